//! The `fair` planner. In order, it keeps held links, serves stations, makes as many links as it
//! can, and prefers partners that were met least recently.

use super::candidates::{EXACT_NODES, candidates};
use super::{Graph, matching};
use crate::base::{NodeId, Slot, mix};
use crate::world::Scene;

/// How many partners a node remembers in a large constellation.
const REMEMBERED: usize = 64;

pub(super) struct Fair {
    antennas: Vec<u32>,
    first_station: usize,
    hold_slots: u32,
    seed: u64,
    /// Links in force, each with the slot in which it is released.
    held: Vec<(NodeId, NodeId, u64)>,
    history: History,
}

/// When nodes last met, in a table of fixed width per node. A partner's place is its number modulo
/// the width, so nothing is forgotten while the width is the number of nodes.
struct History {
    width: usize,
    /// (partner, slot + 1).
    met: Vec<(NodeId, u32)>,
}

impl History {
    fn place(&self, node: NodeId, partner: NodeId) -> usize {
        node.index() * self.width + (partner.index() & (self.width - 1))
    }

    /// 0 if they never met, as far as the lower node remembers.
    fn last_met(&self, a: NodeId, b: NodeId) -> u32 {
        let (partner, when) = self.met[self.place(a, b)];
        if partner == b { when } else { 0 }
    }

    fn meet(&mut self, a: NodeId, b: NodeId, slot: Slot) {
        let place = self.place(a, b);
        self.met[place] = (b, slot.0 + 1);
    }
}

impl Fair {
    pub fn new(antennas: &[u32], first_station: usize, hold_slots: u32, seed: u64) -> Self {
        let nodes = antennas.len();
        let width = if nodes <= EXACT_NODES {
            nodes.next_power_of_two()
        } else {
            REMEMBERED
        };
        let history = History {
            width,
            met: vec![(NodeId(0), 0); nodes * width],
        };
        Self {
            antennas: antennas.to_vec(),
            first_station,
            hold_slots,
            seed,
            held: Vec::new(),
            history,
        }
    }

    pub fn choose(&mut self, slot: Slot, scene: &Scene) -> Graph {
        self.held
            .retain(|&(a, b, release)| u64::from(slot.0) < release && scene.link(a, b).is_ok());
        let mut free = self.antennas.clone();
        for &(a, b, _) in &self.held {
            free[a.index()] -= 1;
            free[b.index()] -= 1;
        }
        let pairs = self.ranked(slot, scene, &free);
        let mut chosen = Vec::new();
        let to_stations = pairs.partition_point(|(_, b)| b.index() >= self.first_station);
        if to_stations > 0 {
            matching::extend(&pairs[..to_stations], &mut chosen, &mut free);
        }
        matching::extend(&pairs, &mut chosen, &mut free);

        // Links are released together, at multiples of the hold. Otherwise nodes would fall out of
        // step, and could only choose among the few that come free in the same slot.
        let release = (u64::from(slot.0) + u64::from(self.hold_slots))
            .next_multiple_of(self.hold_slots.into());
        self.held.extend(
            pairs
                .iter()
                .zip(chosen)
                .filter(|&(_, chosen)| chosen)
                .map(|(&(a, b), _)| (a, b, release)),
        );
        self.held.sort_unstable();
        let links: Vec<_> = self.held.iter().map(|&(a, b, _)| (a, b)).collect();
        links
            .iter()
            .for_each(|&(a, b)| self.history.meet(a, b, slot));
        Graph::from_links(self.antennas.len(), &links)
    }

    /// Distinct new pairs: those with a station first, then by last meeting, then by a keyed draw.
    fn ranked(&self, slot: Slot, scene: &Scene, free: &[u32]) -> Vec<(NodeId, NodeId)> {
        let salt = mix(mix(self.seed, 0), slot.0.into());
        let is_held = |pair| {
            self.held
                .binary_search_by_key(&pair, |&(a, b, _)| (a, b))
                .is_ok()
        };
        let pairs = candidates(scene, free, self.first_station, self.seed, slot)
            .into_iter()
            .filter(|&pair| !is_held(pair));
        let mut keyed: Vec<u128> = pairs
            .map(|(a, b)| {
                let pair = u64::from(a.0) << 32 | u64::from(b.0);
                let rank = u64::from(b.index() < self.first_station) << 63
                    | u64::from(self.history.last_met(a, b)) << 31
                    | mix(salt, pair) >> 33;
                u128::from(rank) << 64 | u128::from(pair)
            })
            .collect();
        keyed.sort_unstable();
        keyed.dedup();
        keyed
            .into_iter()
            .map(|key| (NodeId((key >> 32) as u32), NodeId(key as u32)))
            .collect()
    }
}
