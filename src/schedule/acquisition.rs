//! A schedule says where antennas point. A new link carries nothing until its antennas have found
//! each other. The links of slot 0 are not new.

use super::{Antennas, Graph};
use crate::base::{NodeId, Slot, Time};
use std::sync::Arc;

/// Follows the links from slot to slot.
pub(crate) struct Acquisition {
    antennas: Antennas,
    slot_length: Time,
    /// The last slot's links in order, each with the time that it still needed as that slot began.
    links: Vec<((NodeId, NodeId), Time)>,
}

impl Acquisition {
    /// `None` if no antenna needs any time.
    pub fn new(antennas: &Antennas, slot_length: Time) -> Option<Self> {
        (antennas.longest_acquisition() > Time::ZERO).then(|| Self {
            antennas: antennas.clone(),
            slot_length,
            links: Vec::new(),
        })
    }

    /// Goes on to the next slot, in which antennas point along `links`, lower node first.
    pub fn point(&mut self, slot: Slot, links: impl Iterator<Item = (NodeId, NodeId)>) {
        let still_needs = |(a, b)| match self.find(a, b) {
            _ if slot == Slot(0) => Time::ZERO,
            Some(needed) => (needed - self.slot_length).max(Time::ZERO),
            None => self.antennas.acquisition(a, b),
        };
        let mut links: Vec<_> = links.map(|link| (link, still_needs(link))).collect();
        links.sort_unstable();
        links.dedup();
        self.links = links;
    }

    fn find(&self, a: NodeId, b: NodeId) -> Option<Time> {
        let found = self
            .links
            .binary_search_by_key(&(a.min(b), a.max(b)), |&(link, _)| link);
        found.ok().map(|at| self.links[at].1)
    }

    /// How far into this slot the link is ready, or `None` if it needs all of the slot.
    pub(super) fn wait(&self, a: NodeId, b: NodeId) -> Option<Time> {
        Some(self.find(a, b).unwrap_or_default()).filter(|&needed| needed < self.slot_length)
    }

    /// Who are peers in this slot: `pointing`, less the links that need all of it.
    pub(super) fn peers(&self, pointing: &Graph) -> Arc<Graph> {
        let list = |node| {
            let peers = pointing.list(node)?.iter().copied();
            Some(
                peers
                    .filter(|&peer| self.wait(node, peer).is_some())
                    .collect::<Vec<_>>(),
            )
        };
        Arc::new(Graph::from_lists(pointing.nodes().map(list)))
    }
}
