//! For a block of source nodes: the latest slot from which each one's news has reached each node.

use crate::base::{NodeId, Slot};
use crate::schedule::{Graph, VectorClock};

pub(super) trait News: Send {
    /// The most sources in a block.
    const LANES: usize;
    const ROW_BYTES: usize;

    fn new(nodes: usize) -> Self;
    /// As `now` opens. It is -1 if none has come, and `None` if it is too old to tell.
    fn latest(&self, node: NodeId, lane: usize, now: Slot) -> Option<i64>;
    /// Passes one slot. `spare` is working space for as many nodes.
    fn advance(&mut self, slot: Slot, graph: &Graph, sources: &[NodeId], spare: &mut Self);
}

impl News for VectorClock {
    const LANES: usize = Self::WIDTH;
    const ROW_BYTES: usize = Self::WIDTH * size_of::<i32>();

    fn new(nodes: usize) -> Self {
        Self::new(nodes)
    }

    fn latest(&self, node: NodeId, lane: usize, _: Slot) -> Option<i64> {
        Some(self.latest(node, lane))
    }

    fn advance(&mut self, slot: Slot, graph: &Graph, sources: &[NodeId], spare: &mut Self) {
        self.advance(slot, graph, sources, spare);
    }
}

/// How many slots old the news is. In most schedules one byte holds that, so a cache line takes 64
/// sources.
pub(super) struct Ages(Vec<Row>);

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u8; 64]);

const TOO_OLD: u8 = u8::MAX;

impl News for Ages {
    const LANES: usize = size_of::<Row>();
    const ROW_BYTES: usize = size_of::<Row>();

    fn new(nodes: usize) -> Self {
        Self(vec![Row([TOO_OLD; Self::LANES]); nodes])
    }

    fn latest(&self, node: NodeId, lane: usize, now: Slot) -> Option<i64> {
        match self.0[node.index()].0[lane] {
            TOO_OLD => (now.0 < TOO_OLD.into()).then_some(-1),
            age => Some(i64::from(now.0) - i64::from(age)),
        }
    }

    fn advance(&mut self, _: Slot, graph: &Graph, sources: &[NodeId], spare: &mut Self) {
        for (lane, source) in sources.iter().enumerate() {
            self.0[source.index()].0[lane] = 0;
        }
        for (node, next) in graph.nodes().zip(&mut spare.0) {
            let Row(mut youngest) = self.0[node.index()];
            for peer in graph.peers(node) {
                for (own, &theirs) in youngest.iter_mut().zip(&self.0[peer.index()].0) {
                    *own = theirs.min(*own);
                }
            }
            // Taken by value, the array would be read at odd offsets, which is much slower.
            for (next, age) in next.0.iter_mut().zip(&youngest) {
                *next = age.saturating_add(1);
            }
        }
        std::mem::swap(self, spare);
    }
}
