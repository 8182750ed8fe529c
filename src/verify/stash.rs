//! The exact worst-case stash of every node, over all interleavings of a free run.
//!
//! Let D be the latest slot that v must open before u can open t, which is the latest slot whose
//! news from v has reached u. Then u's message for slot t can wait in v's stash just before v opens
//! any slot s with D < s <= t, and holding v there while all others run lets all such messages wait
//! at once. So the bound is a stash's peak, with slots in place of times.

use super::news::{Ages, News};
use super::replay::Replay;
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Fault, Stash};
use crate::schedule::{Graph, Plan, VectorClock};
use std::sync::Arc;

/// The blocks of one pass take about this much memory.
const PASS_BYTES: usize = 224 << 20;
/// A block goes through this many slots while it is in the cache.
const CHUNK_SLOTS: usize = 32;
/// With few nodes a chunk takes more slots, so that it is worth starting threads for.
const LEAST_CHUNK_NODE_SLOTS: usize = 10_000;

/// Whether the scenario's crashes count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Crashes {
    LeftOut,
    Counted,
}

/// With no faults.
pub(super) fn bounds(replay: &Replay<'_>) -> Vec<u32> {
    bounds_of(replay, Crashes::LeftOut)
}

/// These hold whatever is lost, cut or paused, since that only stops nodes. But a crashed node waits
/// for nobody, so it may be far ahead when it returns.
pub(super) fn bounds_with_crashes(replay: &Replay<'_>) -> Vec<u32> {
    bounds_of(
        replay,
        if replay.has_crashes() {
            Crashes::Counted
        } else {
            Crashes::LeftOut
        },
    )
}

fn bounds_of(replay: &Replay<'_>, crashes: Crashes) -> Vec<u32> {
    // In a graph that never changes, each peer can be one message ahead and no more. A crash stalls
    // all the node's peers there, so when it returns it sends one more message, and stalls too.
    let mut graphs = replay.plans().map(|plan| plan.graph);
    if let Some(first) = graphs.next()
        && (replay.constant.is_some() || graphs.all(|graph| graph == first))
    {
        let returns = |peer: NodeId| {
            replay
                .scenario
                .faults
                .iter()
                .filter(|fault| matches!(fault, Fault::Crash { node, .. } if *node == peer))
                .count() as u32
        };
        let most_from = |&peer: &NodeId| {
            1 + if crashes == Crashes::Counted {
                returns(peer)
            } else {
                0
            }
        };
        if crashes == Crashes::LeftOut || replay.constant.is_some() {
            return first
                .nodes()
                .map(|node| first.peers(node).iter().map(most_from).sum())
                .collect();
        }
    }
    in_passes::<Ages>(replay, PASS_BYTES, crashes)
        .or_else(|| in_passes::<VectorClock>(replay, PASS_BYTES, crashes))
        .expect("wide stamps hold any slot")
}

/// Some nodes v, followed together.
struct Block<'a, N> {
    nodes: &'a [NodeId],
    news: N,
    stashes: Vec<Stash>,
}

/// One slot: who is sent to, and who is waited for.
struct SlotPeers {
    slot: Slot,
    graph: Arc<Graph>,
    waits: Arc<Graph>,
}

impl SlotPeers {
    fn of(plan: Plan, crashes: Crashes) -> Self {
        let mut waits = plan.graph.clone();
        if crashes == Crashes::Counted && plan.faults.has_crashes() {
            let list = |node| (!plan.faults.is_crashed(node)).then(|| plan.graph.peers(node));
            waits = Arc::new(Graph::from_lists(plan.graph.nodes().map(list)));
        }
        Self {
            slot: plan.slot,
            graph: plan.graph,
            waits,
        }
    }
}

impl<N: News> Block<'_, N> {
    /// `None` if some news is too old to tell.
    fn advance(&mut self, chunk: &[SlotPeers], spare: &mut N) -> Option<()> {
        for SlotPeers { slot, graph, waits } in chunk {
            for (lane, &node) in self.nodes.iter().enumerate() {
                // With no capacity, the order of one slot's messages does not change the peak.
                for &peer in graph.peers(node) {
                    let since = Time(self.news.latest(peer, lane, *slot)?);
                    self.stashes[lane].admit(since, Time(slot.0.into()));
                }
            }
            self.news.advance(*slot, waits, self.nodes, spare);
        }
        Some(())
    }
}

/// Each pass goes through all the slots, for as many blocks as fit in `pass_bytes`.
fn in_passes<N: News>(
    replay: &Replay<'_>,
    pass_bytes: usize,
    crashes: Crashes,
) -> Option<Vec<u32>> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let blocks_per_pass = (pass_bytes / (replay.nodes() * N::ROW_BYTES)).max(threads);
    let nodes: Vec<NodeId> = NodeId::all(replay.nodes()).collect();
    let mut bounds = Vec::new();
    for pass in nodes.chunks(N::LANES * blocks_per_pass) {
        let mut blocks = Vec::new();
        for nodes in pass.chunks(N::LANES) {
            blocks.push(Block {
                nodes,
                news: N::new(replay.nodes()),
                stashes: vec![Stash::default(); nodes.len()],
            });
        }
        run_pass(replay, &mut blocks, threads, crashes)?;
        bounds.extend(
            blocks
                .iter()
                .flat_map(|block| &block.stashes)
                .map(Stash::peak),
        );
    }
    Some(bounds)
}

fn run_pass<N: News>(
    replay: &Replay<'_>,
    blocks: &mut [Block<'_, N>],
    threads: usize,
    crashes: Crashes,
) -> Option<()> {
    let nodes = replay.nodes();
    let chunk_slots = CHUNK_SLOTS.max(LEAST_CHUNK_NODE_SLOTS / nodes);
    let blocks_per_thread = blocks.len().div_ceil(threads);
    let mut slots = replay
        .plans()
        .map(|plan| SlotPeers::of(plan, crashes))
        .peekable();
    while slots.peek().is_some() {
        let chunk: Vec<SlotPeers> = slots.by_ref().take(chunk_slots).collect();
        let advance = |share: &mut [Block<'_, N>]| {
            let mut spare = N::new(nodes);
            share
                .iter_mut()
                .try_for_each(|block| block.advance(&chunk, &mut spare))
        };
        std::thread::scope(|scope| {
            let shares = blocks.chunks_mut(blocks_per_thread);
            let running: Vec<_> = shares.map(|share| scope.spawn(|| advance(share))).collect();
            running
                .into_iter()
                .try_for_each(|thread| thread.join().expect("it does not panic"))
        })?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;
    use crate::verify::tests::{listed, symmetric};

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
        for (nodes, slots) in [(33, 400), (64 * cores + 37, 20)] {
            let scenario = changing(nodes, slots);
            let replay = Replay::new(&scenario, scenario.conditions.slot_length, drop);
            let expected = by_definition(&replay);
            assert!(expected.iter().min() < expected.iter().max());
            assert_eq!(bounds(&replay), expected);
            assert_eq!(
                in_passes::<Ages>(&replay, 0, Crashes::LeftOut).unwrap(),
                expected
            );
            assert_eq!(
                in_passes::<VectorClock>(&replay, 0, Crashes::LeftOut).unwrap(),
                expected
            );
        }
    }

    #[test]
    fn news_too_old_for_a_byte_gets_wide_stamps() {
        // Nodes 0 and 1 meet in slot 0, and next in slot 299.
        let mut slots = vec![symmetric(3, 0b100, 0); 299];
        slots[0] = symmetric(3, 0b001, 0);
        slots.push(slots[0].clone());
        let scenario = listed(&slots);
        let replay = Replay::new(&scenario, scenario.conditions.slot_length, drop);
        assert_eq!(in_passes::<Ages>(&replay, 0, Crashes::LeftOut), None);
        assert_eq!(bounds(&replay), by_definition(&replay));
    }
}
