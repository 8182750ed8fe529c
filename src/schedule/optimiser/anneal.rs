//! Simulated annealing. A move makes one link, and finds new partners for the nodes that lost theirs.
//! The effort is a count of moves, so the result does not depend on the machine.

use super::window::Window;
use crate::base::{Draws, NodeId};
use std::ops::Range;

/// The moves for each node in each block. A move costs more where links are acquired, and where news
/// is followed to many nodes.
const MOVES: usize = 50;
const MOVES_WHERE_BLIND: usize = 8;
const MOVES_WITH_LANES: usize = 5;
/// A larger constellation gets as many moves in all as one of this size, and starts colder.
const FULL_EFFORT_NODES: usize = 200;
/// Past this size the window outgrows the cache. Moves are then dear, and become fewer.
const SLOW_NODES: usize = 2000;
/// With aimed antennas it holds more for each node, and does so sooner.
const SLOW_NODES_WHERE_AIMED: usize = 1000;
/// How often the blocks that late news passes through are searched again. If they are no more than
/// `FEW_BLOCKS`, success is likely, and worth more tries.
const REPAIRS: usize = 3;
const REPAIRS_OF_FEW: usize = 12;
const FEW_BLOCKS: usize = 6;
/// How many nodes in a row a move may leave without a partner.
const CHAIN: usize = 3;
/// Half of the moves start at the slowest of this many nodes.
const DRAWN_NODES: usize = 8;

pub(super) fn improve<const LANES: usize>(window: &mut Window<'_, LANES>, draws: &mut Draws) {
    let outline = window.outline;
    let nodes = outline.antennas.node_count();
    let is_blind = outline.is_blind();
    let each = match (is_blind, LANES) {
        (false, 1) => MOVES,
        (true, 1) => MOVES_WHERE_BLIND,
        (false, _) => MOVES_WITH_LANES,
        (true, _) => 1,
    };
    let slow_nodes = match outline.now.aims {
        Some(_) => SLOW_NODES_WHERE_AIMED,
        None => SLOW_NODES,
    };
    let moves_per_block = each * nodes.min(FULL_EFFORT_NODES) * nodes.min(slow_nodes) / nodes;
    let blocks: Vec<usize> = window.free_blocks().collect();
    let mut search = Annealing {
        window,
        draws,
        is_blind,
    };
    search.cool(&blocks, moves_per_block * blocks.len());
    // The worst delay is what users ask for, and often only a few slots keep it above the deadline.
    for tries in 0..REPAIRS_OF_FEW {
        let late = search.window.late_blocks();
        let is_worth_it = tries < REPAIRS || late.len() <= FEW_BLOCKS && !is_blind;
        if late.is_empty() || 2 * late.len() > blocks.len() || !is_worth_it {
            break;
        }
        // The mean delay must give way if need be, but not the antennas' useful time, nor partners.
        if !is_blind && outline.settings.frame.min_partners == 0 {
            search.window.news.lateness = outline.weights.lateness * (2 + tries as u32);
        }
        search.cool(&late, moves_per_block * blocks.len() / 2);
    }
}

struct Annealing<'w, 'a, const LANES: usize> {
    window: &'w mut Window<'a, LANES>,
    draws: &'w mut Draws,
    /// Whether a new link loses whole slots. A move then covers many blocks.
    is_blind: bool,
}

impl<const LANES: usize> Annealing<'_, '_, LANES> {
    /// Makes moves that start in these blocks.
    fn cool(&mut self, blocks: &[usize], moves: usize) {
        let outline = self.window.outline;
        // With few moves for each node, heat would only undo the greedy pass.
        let effort = (FULL_EFFORT_NODES as f64 / outline.antennas.node_count() as f64).min(1.0);
        let (hottest, coldest) = outline.weights.temperatures;
        let mut temperature = hottest * effort;
        let cooling = libm::pow(coldest / hottest, 1.0 / moves as f64);
        for _ in 0..moves {
            let block = blocks[self.draws.below(blocks.len())];
            self.make_move(block);
            let change = self.window.cost_of_changes();
            // Past 20 times the temperature, the chance is too small to be worth a draw.
            let is_taken = change <= 0.0
                || change < 20.0 * temperature
                    && self.draws.uniform() < libm::exp(-change / temperature);
            if is_taken {
                self.window.keep();
            } else {
                self.window.undo();
            }
            temperature *= cooling;
        }
    }

    fn make_move(&mut self, block: usize) {
        let mut node = self.draw_node(block);
        let blocks = self.draw_span(block);
        // The peer that the first node gave up. It is the other loose end of the chain.
        let mut first = None;
        for step in 0..CHAIN {
            let Some(peer) = self.draw_partner(block, node) else {
                return;
            };
            if self.window.are_linked(block, node, peer)
                || step > 0 && !self.window.has_antenna(block, node, peer)
            {
                return;
            }
            let [dropped, loose] = self.force(blocks.clone(), node, peer);
            first = first.or(dropped);
            let Some(next) = loose.or_else(|| first.take()) else {
                return;
            };
            node = next;
            match first {
                Some(first)
                    if first != node
                        && self.window.can_link(block, node, first)
                        && self.window.outline.is_usable(block, node, first) =>
                {
                    self.force(blocks, node, first);
                    return;
                }
                None if self.draws.below(2) == 0 => return,
                _ => {}
            }
        }
    }

    fn draw_node(&mut self, block: usize) -> NodeId {
        let outline = self.window.outline;

        let count = if self.draws.below(2) == 0 {
            DRAWN_NODES
        } else {
            1
        };
        let slot = outline.slots_of(block).start;
        let nodes =
            (0..count).map(|_| NodeId(self.draws.below(outline.antennas.node_count()) as u32));
        let slowest = nodes.max_by_key(|&node| self.window.news.delays(slot, node).iter().max());
        slowest.expect("at least one is drawn")
    }

    fn draw_span(&mut self, block: usize) -> Range<usize> {
        let left = self.window.outline.blocks() - block;
        let length = if !self.is_blind {
            1
        } else if self.draws.below(2) == 0 {
            left
        } else {
            1 + self.draws.below(left.min(4))
        };
        block..block + length
    }

    fn draw_partner(&mut self, block: usize, node: NodeId) -> Option<NodeId> {
        let outline = self.window.outline;
        // A peer of the block before or after needs no acquisition. This moves a handover in time.
        if self.is_blind && self.draws.below(3) == 0 {
            let beside = (block + 2 * self.draws.below(2)).clamp(1, outline.blocks()) - 1;
            let peers = self.window.peers(beside, node);
            let peer = *peers.get(self.draws.below(peers.len()))?;
            return outline.is_usable(block, node, peer).then_some(peer);
        }
        let choices = outline.choices(block).peers(node);
        choices.get(self.draws.below(choices.len())).copied()
    }

    /// Links the two in these blocks, for as long as they can be. Returns the peer that each had to
    /// give up in the first block.
    fn force(&mut self, blocks: Range<usize>, a: NodeId, b: NodeId) -> [Option<NodeId>; 2] {
        let mut dropped = [None; 2];
        let mut dropped_first = [None; 2];
        for block in blocks.clone() {
            if block > blocks.start && !self.window.outline.is_usable(block, a, b) {
                break;
            }
            if self.window.are_linked(block, a, b) {
                continue;
            }
            dropped = [
                self.make_room(block, a, b, dropped[0]),
                self.make_room(block, b, a, dropped[1]),
            ];
            self.window.link(block, a, b);
            if block == blocks.start {
                dropped_first = dropped;
            }
        }
        dropped_first
    }

    /// Frees an antenna of `node` for `wanted`, and returns the peer that had it. That is the one
    /// that was dropped in the block `before`, if it can be.
    fn make_room(
        &mut self,
        block: usize,
        node: NodeId,
        wanted: NodeId,
        before: Option<NodeId>,
    ) -> Option<NodeId> {
        let window = &mut *self.window;
        if window.has_antenna(block, node, wanted) {
            return None;
        }
        let rivals = window.rivals(block, node, wanted);
        let dropped = match before.filter(|&before| rivals.clone().any(|peer| peer == before)) {
            Some(before) => before,
            None => rivals
                .clone()
                .nth(self.draws.below(rivals.clone().count()))?,
        };
        drop(rivals);
        window.unlink(block, node, dropped);
        Some(dropped)
    }
}
