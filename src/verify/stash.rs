//! The exact worst-case stash of every node, over all interleavings of a free run.
//!
//! Let D be the latest slot that v must open before u can open t, which is the latest slot whose
//! news from v has reached u. Then u's message for slot t can wait in v's stash just before v opens
//! any slot s with D < s <= t, and holding v there while all others run lets all such messages wait
//! at once. So the bound is a stash's peak, with slots in place of times.

use super::replay::Replay;
use crate::base::{NodeId, Time};
use crate::protocol::Stash;
use crate::schedule::{Plan, Stamp, VectorClock};

/// The blocks of one pass take about this much memory.
const PASS_BYTES: usize = 224 << 20;
/// A block goes through this many slots while it is in the cache.
const CHUNK_SLOTS: usize = 32;
/// With few nodes a chunk takes more slots, so that it is worth starting threads for.
const LEAST_CHUNK_NODE_SLOTS: usize = 10_000;

pub(super) fn bounds(replay: &Replay<'_>) -> Vec<u32> {
    // In a graph that never changes, each peer can be one message ahead and no more.
    let mut graphs = replay.plans().map(|plan| plan.graph);
    if let Some(first) = graphs.next()
        && (replay.constant.is_some() || graphs.all(|graph| graph == first))
    {
        return first
            .nodes()
            .map(|node| first.peers(node).len() as u32)
            .collect();
    }
    if replay.scenario.slots <= i16::MAX as u32 {
        in_passes::<i16>(replay, PASS_BYTES)
    } else {
        in_passes::<i32>(replay, PASS_BYTES)
    }
}

/// Some nodes v, followed together.
struct Block<'a, S> {
    nodes: &'a [NodeId],
    clock: VectorClock<S>,
    stashes: Vec<Stash>,
}

impl<S: Stamp> Block<'_, S> {
    fn advance(&mut self, plans: &[Plan], spare: &mut VectorClock<S>) {
        for Plan { slot, graph, .. } in plans {
            for (lane, &node) in self.nodes.iter().enumerate() {
                // With no capacity, the order of one slot's messages does not change the peak.
                for &peer in graph.peers(node) {
                    let since = Time(self.clock.latest(peer, lane));
                    self.stashes[lane].admit(since, Time(slot.0.into()));
                }
            }
            self.clock.advance(*slot, graph, self.nodes, spare);
        }
    }
}

/// Each pass goes through all the slots, for as many blocks as fit in `pass_bytes`.
fn in_passes<S: Stamp>(replay: &Replay<'_>, pass_bytes: usize) -> Vec<u32> {
    let width = VectorClock::<S>::WIDTH;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let block_bytes = replay.nodes() * width * size_of::<S>();
    let blocks_per_pass = (pass_bytes / block_bytes).max(threads);
    let nodes: Vec<NodeId> = NodeId::all(replay.nodes()).collect();
    let mut bounds = Vec::new();
    for pass in nodes.chunks(width * blocks_per_pass) {
        let mut blocks = Vec::new();
        for nodes in pass.chunks(width) {
            blocks.push(Block {
                nodes,
                clock: VectorClock::<S>::new(replay.nodes()),
                stashes: vec![Stash::default(); nodes.len()],
            });
        }
        run_pass(replay, &mut blocks, threads);
        bounds.extend(
            blocks
                .iter()
                .flat_map(|block| &block.stashes)
                .map(Stash::peak),
        );
    }
    bounds
}

fn run_pass<S: Stamp>(replay: &Replay<'_>, blocks: &mut [Block<'_, S>], threads: usize) {
    let nodes = replay.nodes();
    let chunk_slots = CHUNK_SLOTS.max(LEAST_CHUNK_NODE_SLOTS / nodes);
    let blocks_per_thread = blocks.len().div_ceil(threads);
    let mut plans = replay.plans().peekable();
    while plans.peek().is_some() {
        let chunk: Vec<Plan> = plans.by_ref().take(chunk_slots).collect();
        std::thread::scope(|scope| {
            for share in blocks.chunks_mut(blocks_per_thread) {
                scope.spawn(|| {
                    let mut spare = VectorClock::new(nodes);
                    for block in share {
                        block.advance(&chunk, &mut spare);
                    }
                });
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;

    /// Few of the nodes have antennas to spare, so that the bounds differ from node to node.
    fn changing(nodes: usize, slots: u32) -> Scenario {
        let text = format!(
            "slots = {slots}
            nodes = {{ count = {nodes}, antennas = 1 }}
            schedule.kind = 'fair'
            overrides = [{{ node = 1, antennas = 3 }}, {{ node = {}, antennas = 2 }}]",
            nodes - 1
        );
        Scenario::from_toml(&text).unwrap()
    }

    /// The definition: hold `node` before the slot `held`, let all others run, and count its mail.
    fn waiting_while_held(plans: &[Plan], node: NodeId, held: usize) -> u32 {
        let mut can_open = vec![true; plans[0].graph.nodes().len()];
        can_open[node.index()] = false;
        let mut waiting = 0;
        for Plan { graph, .. } in &plans[held..] {
            let opens = |peer: &&NodeId| can_open[peer.index()];
            waiting += graph.peers(node).iter().filter(opens).count() as u32;
            let closes = |other: NodeId| {
                can_open[other.index()] && graph.peers(other).iter().all(|peer| opens(&peer))
            };
            can_open = graph.nodes().map(closes).collect();
            if !can_open.contains(&true) {
                break;
            }
        }
        waiting
    }

    fn by_definition(replay: &Replay<'_>) -> Vec<u32> {
        let plans: Vec<Plan> = replay.plans().collect();
        let worst = |node| {
            let counts = (0..plans.len()).map(|held| waiting_while_held(&plans, node, held));
            counts.max().unwrap()
        };
        NodeId::all(replay.nodes()).map(worst).collect()
    }

    #[test]
    fn bounds_are_exact_across_blocks_passes_and_both_widths_of_stamp() {
        // With no memory to spare, a pass has one block for each core.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        for (nodes, slots) in [(33, 400), (32 * cores + 37, 20)] {
            let scenario = changing(nodes, slots);
            let replay = Replay::new(&scenario, scenario.conditions.slot_length, drop);
            let expected = by_definition(&replay);
            assert!(expected.iter().min() < expected.iter().max());
            assert_eq!(bounds(&replay), expected);
            assert_eq!(in_passes::<i16>(&replay, 0), expected);
            assert_eq!(in_passes::<i32>(&replay, 0), expected);
        }
    }

    #[test]
    fn a_run_too_long_for_narrow_stamps_gets_wide_ones() {
        let scenario = changing(5, i16::MAX as u32 + 10);
        let replay = Replay::new(&scenario, scenario.conditions.slot_length, drop);
        assert_eq!(bounds(&replay), by_definition(&replay));
    }
}
