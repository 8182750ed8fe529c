//! The nodes' antennas. A *bank* is a set of antennas that can stand in for each other. A node has
//! one bank, or two if it has antennas for the ground alone. A node's antennas count from 0, and those for
//! the ground come last.

use crate::base::{NodeId, Time};
use crate::protocol::SlotFaults;
use std::ops::Range;

/// What one node has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Equipment {
    pub is_station: bool,
    pub antennas: u32,
    pub ground_antennas: Option<u32>,
    /// How long an antenna needs to find a new partner.
    pub acquisition: Time,
    /// Whether this is a station whose time holds for both ends.
    pub sets_acquisition: bool,
    /// Whether its antennas face somewhere, or turn at a rate.
    pub is_aimed: bool,
    pub slew_deg_s: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Antennas {
    /// The size of each node's own bank, in node order, and then of the banks for the ground.
    banks: Vec<u32>,
    /// For each node, the bank that serves stations.
    ground_banks: Vec<usize>,
    equipment: Vec<Equipment>,
    /// Where each node's antennas begin in a list of all, and then the length of that list.
    starts: Vec<usize>,
    /// Whether it matters which antenna serves a link.
    pub are_aimed: bool,
    /// What the slowest antenna needs for 180 degrees.
    pub half_turn_s: f64,
    /// The first node that news is to reach. To planners and scores, a station on the Moon that must
    /// reach the Earth is a source like any satellite.
    pub(super) first_ground: usize,
    /// The first of all stations, which `ground_antennas` serve.
    pub(super) first_station: usize,
}

impl Antennas {
    pub fn new(nodes: Vec<Equipment>, first_ground: usize) -> Self {
        let mut banks: Vec<u32> = nodes.iter().map(|node| node.antennas).collect();
        let mut ground_banks: Vec<usize> = (0..nodes.len()).collect();
        for (node, bank) in nodes.iter().zip(&mut ground_banks) {
            if let Some(count) = node.ground_antennas {
                *bank = banks.len();
                banks.push(count);
            }
        }
        let mut starts = vec![0];
        for node in &nodes {
            let count = node.antennas as usize + node.ground_antennas.unwrap_or(0) as usize;
            starts.push(starts[starts.len() - 1] + count);
        }
        let rates_deg_s = nodes.iter().filter_map(|node| node.slew_deg_s);
        Self {
            banks,
            ground_banks,
            starts,
            are_aimed: nodes.iter().any(|node| node.is_aimed),
            half_turn_s: rates_deg_s.map(|rate| 180.0 / rate).fold(0.0, f64::max),
            first_station: nodes
                .iter()
                .position(|node| node.is_station)
                .unwrap_or(first_ground),
            equipment: nodes,
            first_ground,
        }
    }

    pub fn node_count(&self) -> usize {
        self.ground_banks.len()
    }

    pub(super) fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        NodeId::all(self.node_count())
    }

    pub(super) fn is_ground(&self, node: NodeId) -> bool {
        node.index() >= self.first_ground
    }

    pub(super) fn is_station(&self, node: NodeId) -> bool {
        node.index() >= self.first_station
    }

    /// The size of every bank. Planners copy it to count the antennas that are still free.
    pub fn banks(&self) -> &[u32] {
        &self.banks
    }

    /// The same, with none for the nodes that are known to be down.
    pub(super) fn working_banks(&self, known: &SlotFaults) -> Vec<u32> {
        let mut banks = self.banks.clone();
        for &node in known.crashed() {
            banks[node.index()] = 0;
            banks[self.ground_bank(node)] = 0;
        }
        banks
    }

    /// These antennas, less those of the nodes that are known to be down.
    pub(super) fn working(&self, known: &SlotFaults) -> Self {
        Self {
            banks: self.working_banks(known),
            ..self.clone()
        }
    }

    /// The places of a node's antennas in a list of all.
    #[inline]
    pub(super) fn places(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }

    #[inline]
    pub(super) fn place(&self, node: NodeId, antenna: u32) -> usize {
        self.starts[node.index()] + antenna as usize
    }

    pub(super) fn place_count(&self) -> usize {
        self.starts[self.node_count()]
    }

    /// The antennas in the bank with which `node` links to `peer`.
    #[inline]
    pub fn in_bank(&self, node: NodeId, peer: NodeId) -> Range<u32> {
        let own = &self.equipment[node.index()];
        match own.ground_antennas {
            Some(count) if self.is_station(peer) => own.antennas..own.antennas + count,
            _ => 0..own.antennas,
        }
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

    /// The slower end decides, unless a station has a time of its own.
    pub fn acquisition(&self, a: NodeId, b: NodeId) -> Time {
        let [first, last] = [a.min(b), a.max(b)].map(|end| &self.equipment[end.index()]);
        if last.sets_acquisition {
            return last.acquisition;
        }
        first.acquisition.max(last.acquisition)
    }

    pub fn longest_acquisition(&self) -> Time {
        self.equipment
            .iter()
            .map(|own| own.acquisition)
            .max()
            .unwrap_or_default()
    }
}
