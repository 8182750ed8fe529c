//! The nodes' antennas. A *bank* is a set of antennas that can stand in for each other. A node has
//! one bank, or two if it has antennas for the ground alone.

use crate::base::{NodeId, Time};

/// What one node has.
#[derive(Clone, Copy)]
pub(crate) struct Equipment {
    pub antennas: u32,
    pub ground_antennas: Option<u32>,
    /// How long an antenna needs to find a new partner.
    pub acquisition: Time,
}

#[derive(Clone)]
pub(crate) struct Antennas {
    /// The size of each node's own bank, in node order, and then of the banks for the ground.
    banks: Vec<u32>,
    /// For each node, the bank that serves stations.
    ground_banks: Vec<usize>,
    pub(super) acquisition: Vec<Time>,
    pub(super) first_station: usize,
}

impl Antennas {
    pub fn new(nodes: Vec<Equipment>, first_station: usize) -> Self {
        let mut banks: Vec<u32> = nodes.iter().map(|node| node.antennas).collect();
        let mut ground_banks: Vec<usize> = (0..nodes.len()).collect();
        for (node, bank) in nodes.iter().zip(&mut ground_banks) {
            if let Some(count) = node.ground_antennas {
                *bank = banks.len();
                banks.push(count);
            }
        }
        Self {
            banks,
            ground_banks,
            acquisition: nodes.iter().map(|node| node.acquisition).collect(),
            first_station,
        }
    }

    pub fn node_count(&self) -> usize {
        self.ground_banks.len()
    }

    pub(super) fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        NodeId::all(self.node_count())
    }

    pub(super) fn is_station(&self, node: NodeId) -> bool {
        node.index() >= self.first_station
    }

    /// The size of every bank. Planners copy it to count the antennas that are still free.
    pub fn banks(&self) -> &[u32] {
        &self.banks
    }

    /// The bank with which `node` links to `peer`.
    pub fn bank(&self, node: NodeId, peer: NodeId) -> usize {
        if self.is_station(peer) {
            self.ground_bank(node)
        } else {
            node.index()
        }
    }

    pub(super) fn ground_bank(&self, node: NodeId) -> usize {
        self.ground_banks[node.index()]
    }

    /// The banks at the two ends of a link.
    pub(super) fn ends(&self, a: NodeId, b: NodeId) -> [usize; 2] {
        [self.bank(a, b), self.bank(b, a)]
    }

    /// Adds up a node's part of `counts`, which has a number for each bank.
    pub(super) fn sum_for(&self, node: NodeId, counts: &[u32]) -> u32 {
        match self.ground_bank(node) {
            shared if shared == node.index() => counts[shared],
            ground => counts[node.index()] + counts[ground],
        }
    }

    /// All of a node's antennas.
    pub fn of(&self, node: NodeId) -> u32 {
        self.sum_for(node, &self.banks)
    }

    pub fn in_all(&self) -> u64 {
        self.banks.iter().copied().map(u64::from).sum()
    }

    /// The slower end decides.
    pub fn acquisition(&self, a: NodeId, b: NodeId) -> Time {
        self.acquisition[a.index()].max(self.acquisition[b.index()])
    }

    pub fn longest_acquisition(&self) -> Time {
        self.acquisition.iter().copied().max().unwrap_or_default()
    }
}
