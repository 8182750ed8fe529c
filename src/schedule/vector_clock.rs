//! How news spreads over a schedule, one link a slot: vector clocks for a block of sources.
//! The same numbers bound the stash, since a node cannot run further ahead than its news allows.

use super::Graph;
use crate::base::{NodeId, Slot};

/// For every node and each source, the latest slot from which the source's news has reached it.
pub(crate) struct VectorClock {
    latest: Vec<[i32; WIDTH]>,
}

const WIDTH: usize = 32;

impl VectorClock {
    /// The most sources in one block.
    pub const WIDTH: usize = WIDTH;

    pub fn new(nodes: usize) -> Self {
        Self {
            latest: vec![[-1; WIDTH]; nodes],
        }
    }

    /// The latest slot whose news from the `lane`th source has reached `node`, or -1.
    pub fn latest(&self, node: NodeId, lane: usize) -> i64 {
        self.latest[node.index()][lane].into()
    }

    /// Passes one slot. `spare` is working space for as many nodes.
    pub fn advance(&mut self, slot: Slot, graph: &Graph, sources: &[NodeId], spare: &mut Self) {
        let now = i32::try_from(slot.0).expect("a run has at most 2,000,000,000 slots");
        for (lane, source) in sources.iter().enumerate() {
            self.latest[source.index()][lane] = now;
        }
        for (node, next) in graph.nodes().zip(&mut spare.latest) {
            let mut merged = self.latest[node.index()];
            for peer in graph.peers(node) {
                let theirs = &self.latest[peer.index()];
                for lane in 0..WIDTH {
                    merged[lane] = merged[lane].max(theirs[lane]);
                }
            }
            *next = merged;
        }
        std::mem::swap(self, spare);
    }
}
