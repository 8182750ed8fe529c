//! The exact worst-case stash of every node, over all interleavings of a free run.
//!
//! Let D be the latest slot that v must open before u can open t, which is the latest slot whose
//! news from v has reached u. Then u's message for slot t can wait in v's stash just before v opens
//! any slot s with D < s <= t, and holding v there while all others run lets all such messages wait
//! at once. So the bound is a stash's peak, with slots in place of times.

use super::replay::Replay;
use crate::base::{NodeId, PeakMeter};
use crate::schedule::{Plan, Reach, Stamp};

/// The blocks of one pass take about this much memory.
const PASS_BYTES: usize = 224 << 20;
/// A block goes through this many slots while it is in the cache.
const CHUNK_SLOTS: usize = 32;

pub(super) fn bounds(replay: &Replay<'_>) -> Vec<u32> {
    let mut plans = replay.plans();
    // In a graph that never changes, each peer can be one message ahead and no more.
    if let Some(first) = plans
        .next()
        .filter(|first| plans.all(|plan| plan.graph == first.graph))
    {
        return first
            .graph
            .nodes()
            .map(|node| first.graph.peers(node).len() as u32)
            .collect();
    }
    if replay.scenario.slots <= i16::MAX as u32 {
        in_passes::<i16>(replay)
    } else {
        in_passes::<i32>(replay)
    }
}

/// Some nodes v, followed together.
struct Block<'a, S> {
    nodes: &'a [NodeId],
    reach: Reach<S>,
    stashes: Vec<(PeakMeter<i64>, u32)>,
}

impl<S: Stamp> Block<'_, S> {
    fn pass(&mut self, plans: &[Plan], spare: &mut Reach<S>) {
        let mut since = Vec::new();
        for Plan { slot, graph, .. } in plans {
            for (lane, (&node, (meter, peak))) in
                self.nodes.iter().zip(&mut self.stashes).enumerate()
            {
                since.clear();
                since.extend(
                    graph
                        .peers(node)
                        .iter()
                        .map(|&peer| self.reach.latest(peer, lane)),
                );
                *peak = meter.open(slot.0.into(), &mut since).max(*peak);
            }
            self.reach.advance(*slot, graph, self.nodes, spare);
        }
    }
}

fn in_passes<S: Stamp>(replay: &Replay<'_>) -> Vec<u32> {
    let (count, width) = (replay.nodes(), Reach::<S>::WIDTH);
    let nodes: Vec<NodeId> = NodeId::all(count).collect();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let mut bounds = Vec::new();
    for pass in nodes.chunks(width * (PASS_BYTES / (count * width * size_of::<S>())).max(threads)) {
        let mut blocks: Vec<_> = pass
            .chunks(width)
            .map(|nodes| Block {
                nodes,
                reach: Reach::<S>::new(count),
                stashes: vec![Default::default(); nodes.len()],
            })
            .collect();
        let share = blocks.len().div_ceil(threads);
        let mut plans = replay.plans().peekable();
        while plans.peek().is_some() {
            let chunk: Vec<Plan> = plans
                .by_ref()
                .take(CHUNK_SLOTS.max(10_000 / count))
                .collect();
            std::thread::scope(|scope| {
                for blocks in blocks.chunks_mut(share) {
                    scope.spawn(|| {
                        let mut spare = Reach::new(count);
                        blocks
                            .iter_mut()
                            .for_each(|block| block.pass(&chunk, &mut spare));
                    });
                }
            });
        }
        bounds.extend(
            blocks
                .iter()
                .flat_map(|block| &block.stashes)
                .map(|&(_, peak)| peak),
        );
    }
    bounds
}
