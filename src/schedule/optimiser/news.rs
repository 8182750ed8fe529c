//! How long each node's news takes from each slot of the window, kept up to date as links change.
//!
//! The delay d(t, i) is 0 if node i is a goal. Otherwise it is 1 plus the least of d(t + 1, j), where
//! j is i or one of its peers in slot t. After the window it is 0. Each lane has its own goals.

use super::lists::Lists;
use crate::base::NodeId;
use crate::protocol::SlotFaults;
use crate::schedule::Antennas;

pub(super) type Delays<const LANES: usize> = [u8; LANES];

/// The lanes together weigh as much as this many ways to the ground.
const ALL_LANES: f64 = 10.0;

pub(super) struct News<const LANES: usize> {
    /// The links that carry data in each slot.
    pub links: Lists,
    nodes: usize,
    /// Only the news of satellites has a cost.
    satellites: usize,
    /// For each node: 0 in the lanes whose goal it is, and otherwise the longest delay.
    ceilings: Vec<Delays<LANES>>,
    /// Slot by slot, with one more slot of zeros.
    delays: Vec<Delays<LANES>>,
    /// The delay that the best schedule might keep to.
    pub deadline: u8,
    pub lateness: u32,
    /// For each slot, the nodes whose delay may be out of date.
    stale: Vec<Vec<NodeId>>,
    /// The slots before this one have all the stale nodes.
    stale_before: usize,
    stale_count: usize,
    /// Where delays have changed since the last `keep`, with what they were.
    log: Vec<(usize, Delays<LANES>)>,
}

/// With one lane, the goals are the stations. With more, each lane has one node as its goal. A node
/// that is known to be down has no news, and is no goal.
fn ceilings<const LANES: usize>(antennas: &Antennas, known: &SlotFaults) -> Vec<Delays<LANES>> {
    let nodes = antennas.node_count();
    let mut ceilings = vec![[0; LANES]; nodes];
    if LANES == 1 {
        if antennas.first_ground < nodes {
            ceilings[..antennas.first_ground].fill([u8::MAX; LANES]);
        }
    } else {
        let used = LANES.min(nodes);
        for lane in (0..used).filter(|lane| !known.is_crashed(NodeId((lane * nodes / used) as u32)))
        {
            for (node, ceiling) in ceilings.iter_mut().enumerate() {
                ceiling[lane] = if node == lane * nodes / used {
                    0
                } else {
                    u8::MAX
                };
            }
        }
    }
    for node in known.crashed() {
        ceilings[node.index()] = [0; LANES];
    }
    ceilings
}

impl<const LANES: usize> News<LANES> {
    /// The delays are out of date until each slot has been refreshed, the last one first.
    pub fn new(antennas: &Antennas, known: &SlotFaults, slots: usize, lateness: u32) -> Self {
        let nodes = antennas.node_count();
        Self {
            links: Lists::new(antennas, slots),
            nodes,
            satellites: antennas.first_ground,
            ceilings: ceilings(antennas, known),
            delays: vec![[0; LANES]; nodes * (slots + 1)],
            deadline: 0,
            lateness,
            stale: vec![Vec::new(); slots],
            stale_before: 0,
            stale_count: 0,
            log: Vec::new(),
        }
    }

    #[inline]
    pub fn delays(&self, slot: usize, node: NodeId) -> &Delays<LANES> {
        &self.delays[slot * self.nodes + node.index()]
    }

    /// What `node`'s delays would be with these peers, given those of the next slot.
    #[inline]
    pub fn through(&self, next_slot: usize, node: NodeId, peers: &[NodeId]) -> Delays<LANES> {
        let mut best = *self.delays(next_slot, node);
        for &peer in peers {
            for (best, &theirs) in best.iter_mut().zip(self.delays(next_slot, peer)) {
                *best = theirs.min(*best);
            }
        }
        for (best, &ceiling) in best.iter_mut().zip(&self.ceilings[node.index()]) {
            *best = best.saturating_add(1).min(ceiling);
        }
        best
    }

    #[inline]
    pub fn cost(&self, node: NodeId, delays: &Delays<LANES>) -> f64 {
        if node.index() >= self.satellites {
            return 0.0;
        }

        let mut sum = 0;
        let mut squares = 0;
        for &delay in delays {
            let late = u16::from(delay.saturating_sub(self.deadline));
            sum += u32::from(delay);
            squares += u32::from(late * late);
        }
        let cost = f64::from(sum + self.lateness * squares);
        if LANES == 1 {
            cost
        } else {
            cost * (ALL_LANES / LANES.min(self.nodes) as f64)
        }
    }

    /// Sets a slot's delays as if each node had these peers.
    pub fn refresh_with<'a>(&mut self, slot: usize, peers: impl Fn(NodeId) -> &'a [NodeId]) {
        for node in NodeId::all(self.nodes) {
            self.delays[slot * self.nodes + node.index()] =
                self.through(slot + 1, node, peers(node));
        }
    }

    pub fn refresh(&mut self, slot: usize) {
        for node in NodeId::all(self.nodes) {
            self.delays[slot * self.nodes + node.index()] =
                self.through(slot + 1, node, self.links.peers(slot, node));
        }
    }

    pub fn total_cost(&self) -> f64 {
        let mut total = 0.0;
        for slot in 0..self.stale.len() {
            for node in NodeId::all(self.satellites) {
                total += self.cost(node, self.delays(slot, node));
            }
        }
        total
    }

    /// The node's links in this slot have changed.
    #[inline]
    pub fn mark(&mut self, slot: usize, node: NodeId) {
        self.stale[slot].push(node);
        self.stale_count += 1;
        self.stale_before = self.stale_before.max(slot + 1);
    }

    /// Follows the changes back in time, as far as they have any effect. Returns the change in cost.
    pub fn update(&mut self) -> f64 {
        let mut change = 0.0;
        let mut slot = std::mem::take(&mut self.stale_before);
        while self.stale_count > 0 {
            slot -= 1;
            while let Some(node) = self.stale[slot].pop() {
                self.stale_count -= 1;
                let at = slot * self.nodes + node.index();
                let new = self.through(slot + 1, node, self.links.peers(slot, node));
                if new == self.delays[at] {
                    continue;
                }
                let old = std::mem::replace(&mut self.delays[at], new);
                change += self.cost(node, &new) - self.cost(node, &old);
                self.log.push((at, old));
                if slot > 0 {
                    let peers = self.links.peers(slot - 1, node);
                    self.stale[slot - 1].push(node);
                    self.stale[slot - 1].extend_from_slice(peers);
                    self.stale_count += 1 + peers.len();
                }
            }
        }
        change
    }

    pub fn keep(&mut self) {
        self.log.clear();
    }

    /// Puts back the delays of the last `keep`. The caller puts back the links.
    pub fn undo(&mut self) {
        while let Some((at, old)) = self.log.pop() {
            self.delays[at] = old;
        }
    }
}
