//! The search behind `optimised`. It plans a window of slots, fixes the first part, and moves on.
//!
//! Time is cut into *blocks*, in which antennas do not move. A block is one slot, unless links must
//! be held or acquired. The window has three parts: blocks that are past, whose news is still under
//! way; the *stride*, which is to be fixed now; and a look ahead, so that the stride does not end
//! badly. A greedy pass fills the window, and annealing improves it.

mod anneal;
mod choices;
mod cost;
mod greedy;
mod lists;
mod news;
mod outline;
mod partners;
mod turns;
mod window;

use super::candidates::candidates;
use super::planner::{PartnerFrame, Planner, Situation};
use super::{Antennas, Fleet, Graph};
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use choices::Choices;
use cost::Weights;
use outline::Outline;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::VecDeque;
use std::sync::Arc;
use window::Window;

/// News to everyone is followed to this many nodes, evenly spread.
const TARGETS: usize = 64;
/// With more nodes than this, the look ahead is halved.
const MANY_NODES: usize = 256;
/// In a large constellation, a station chooses among at least this many of the satellites in sight.
const STATION_CHOICE: u32 = 60;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Aim {
    Ground,
    Everyone,
    Ranging,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub aim: Aim,
    pub frame: PartnerFrame,
    pub block_slots: usize,
}

impl Settings {
    /// At least a frame, and long enough for news to cross several links.
    fn stride_blocks(&self) -> usize {
        (self.frame.slots.max(20) as usize)
            .div_ceil(self.block_slots)
            .max(8)
    }

    fn ahead_blocks(&self, nodes: usize) -> usize {
        if nodes > MANY_NODES {
            self.stride_blocks() / 2
        } else {
            self.stride_blocks()
        }
    }

    pub fn window_slots(&self, nodes: usize) -> usize {
        (2 * self.stride_blocks() + self.ahead_blocks(nodes)) * self.block_slots
    }
}

pub(super) fn planner(settings: Settings, fleet: Fleet<'_>) -> Box<dyn Planner> {
    Box::new(Optimiser {
        settings,
        antennas: fleet.antennas.clone(),
        slot_length: fleet.slot_length,
        seed: fleet.seed,
        blind_slots: fleet.blind_slots() + fleet.half_turn_slots().min(1e6) as u32,
        stride_start: Slot(0),
        carried: VecDeque::new(),
        blocks: VecDeque::new(),
        choices: VecDeque::new(),
    })
}

#[derive(Clone)]
struct Optimiser {
    settings: Settings,
    antennas: Antennas,
    slot_length: Time,
    seed: u64,
    /// The most slots that a new link can lose.
    blind_slots: u32,
    stride_start: Slot,
    /// Where antennas are aimed: the links that carried data in each of the last slots.
    carried: VecDeque<Vec<(NodeId, NodeId)>>,
    /// The links of the stride that is under way, and of the look ahead.
    blocks: VecDeque<Arc<Graph>>,
    /// The usable pairs of the look ahead, which the next window needs again.
    choices: VecDeque<Choices>,
}

impl Planner for Optimiser {
    fn slots_ahead(&self) -> usize {
        let settings = &self.settings;
        (settings.stride_blocks() + settings.ahead_blocks(self.antennas.node_count()))
            * settings.block_slots
            - 1
    }

    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph> {
        let block_slots = self.settings.block_slots;
        let stride = self.settings.stride_blocks();
        let done_slots = (now.slot.0 - self.stride_start.0) as usize;
        if let Some(aims) = now.aims {
            self.carried.push_front(aims.ready_links());
            self.carried.truncate(stride * block_slots);
        }
        if now.has_learnt {
            self.blocks.truncate(done_slots.div_ceil(block_slots));
            self.choices.clear();
        }
        if now.has_learnt || done_slots.is_multiple_of(stride * block_slots) {
            self.stride_start = now.slot;
            let antennas = self.antennas.working(now.known);
            self.find_choices(now, &antennas);
            match self.settings.aim {
                Aim::Everyone => self.plan::<TARGETS>(now, &antennas),
                Aim::Ground | Aim::Ranging => self.plan::<1>(now, &antennas),
            }
            self.choices.drain(..stride);
        }
        self.blocks[(now.slot.0 - self.stride_start.0) as usize / block_slots].clone()
    }
}

impl Optimiser {
    /// For each block from now on, pairs that are usable in all of its slots.
    fn find_choices(&mut self, now: &Situation<'_>, antennas: &Antennas) {
        let Situation { slot, scenes, .. } = *now;
        let wanted = |node| match antennas.of(node) {
            count @ 1.. if antennas.is_ground(node) => count.max(STATION_CHOICE),
            count => count,
        };
        let wanted: Vec<u32> = antennas.nodes().map(wanted).collect();
        let block_slots = self.settings.block_slots;
        for (block, scenes) in scenes
            .chunks(block_slots)
            .enumerate()
            .skip(self.choices.len())
        {
            let first = Slot(slot.0 + (block * block_slots) as u32);
            let mut pairs =
                candidates(&scenes[0], &wanted, antennas.first_ground, self.seed, first);
            pairs.sort_unstable();
            pairs.dedup();
            pairs.retain(|&(a, b)| {
                antennas
                    .ends(a, b)
                    .iter()
                    .all(|&bank| antennas.banks()[bank] > 0)
                    && !now.known.is_cut(a, b)
                    && scenes[1..].iter().all(|scene| scene.is_usable(a, b))
            });
            self.choices.push_back(match now.aims {
                Some(_) => Choices::aimed(antennas.node_count(), &pairs, scenes),
                None => Choices::new(antennas.node_count(), &pairs),
            });
        }
    }

    /// `LANES` is the number of places that news is followed to.
    fn plan<const LANES: usize>(&mut self, now: &Situation<'_>, antennas: &Antennas) {
        let slot = now.slot;
        let stride = self.settings.stride_blocks();
        let past = self.blocks.len().min(stride);
        let outline = Outline {
            settings: self.settings,
            weights: Weights::new(self.settings.aim, self.blind_slots),
            antennas,
            slot_length: self.slot_length,
            first_slot: (slot.0 as usize).saturating_sub(past * self.settings.block_slots),
            past,
            now,
            choices: self.choices.make_contiguous(),
        };
        // News that is under way counts on the first blocks of the last look ahead, so they stay.
        let kept = self.blocks.len().min(past + 2 * stride / 5);
        let start = || {
            let mut window = Window::<LANES>::new(&outline);
            window.add_past(self.carried.iter());
            for (block, graph) in self.blocks.iter().enumerate().take(kept) {
                for (a, b) in graph.links().filter(|&(a, b)| now.known.spares(a, b)) {
                    window.link_on(
                        block,
                        a,
                        b,
                        graph.antenna(a, b).zip(graph.antenna(b, a)).map(Into::into),
                    );
                }
            }
            window
        };
        let mut draws = Draws::for_node(self.seed, Purpose::Search, NodeId(0), slot);
        let mut window = start();
        greedy::backwards(&mut window, kept, &mut draws);
        if self.blind_slots > 0 {
            // With several antennas it is better to keep links, and with one to change them.
            let mut steady = start();
            greedy::steadily(&mut steady, kept);
            if steady.total_cost() < window.total_cost() {
                window = steady;
            }
        }
        if !window.has_every_choice() {
            anneal::improve(&mut window, &mut draws);
            // One more link never delays any news.
            greedy::steadily(&mut window, past);
        }
        self.blocks = window
            .free_blocks()
            .map(|block| Arc::new(window.graph(block)))
            .collect();
    }
}
