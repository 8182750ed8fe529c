//! Every node's peers in each of many slots or blocks, in one table that is quick to change.

use crate::base::NodeId;
use crate::schedule::Antennas;

pub(super) struct Lists {
    /// Where each node's room begins within a row, and then the length of a row.
    starts: Vec<usize>,
    /// A node's room holds the length of its list, and then the list.
    cells: Vec<NodeId>,
}

impl Lists {
    pub fn new(antennas: &Antennas, rows: usize) -> Self {
        let mut starts = vec![0];
        let mut width = 0;
        for node in antennas.nodes() {
            width += 1 + antennas.node_count().min(antennas.of(node) as usize);
            starts.push(width);
        }
        Self {
            starts,
            cells: vec![NodeId(0); width * rows],
        }
    }

    fn room(&self, row: usize, node: NodeId) -> usize {
        row * self.starts[self.starts.len() - 1] + self.starts[node.index()]
    }

    #[inline]
    pub fn peers(&self, row: usize, node: NodeId) -> &[NodeId] {
        let room = self.room(row, node);
        &self.cells[room + 1..][..self.cells[room].index()]
    }

    #[inline]
    pub fn has(&self, row: usize, a: NodeId, b: NodeId) -> bool {
        self.peers(row, a).contains(&b)
    }

    pub fn add(&mut self, row: usize, a: NodeId, b: NodeId) {
        for (node, peer) in [(a, b), (b, a)] {
            let room = self.room(row, node);
            self.cells[room].0 += 1;
            let last = room + self.cells[room].index();
            self.cells[last] = peer;
        }
    }

    pub fn remove(&mut self, row: usize, a: NodeId, b: NodeId) {
        for (node, peer) in [(a, b), (b, a)] {
            let room = self.room(row, node);
            let at = self
                .peers(row, node)
                .iter()
                .position(|&other| other == peer);
            let last = room + self.cells[room].index();
            self.cells[room + 1 + at.expect("they are linked")] = self.cells[last];
            self.cells[room].0 -= 1;
        }
    }
}
