//! A route, and what a piece carries of it.

use crate::base::{NodeId, Slot};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One link in one slot, in one of the two parts of its [room](super::room).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Hop {
    pub slot: Slot,
    pub from: NodeId,
    pub to: NodeId,
    pub part: u8,
}

/// A link that has kept failing, and that routes should not take before a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct AvoidedLink {
    pub from: NodeId,
    pub to: NodeId,
    pub until: Slot,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Route {
    pub hops: Vec<Hop>,
    /// The first slot in which the destination has the data.
    pub arrives: Slot,
    /// The links that it was made to go round. A relay that searches again does so too.
    pub avoids: Vec<AvoidedLink>,
    /// It holds only in the epoch in which it was found.
    pub epoch: Slot,
}

impl AvoidedLink {
    pub fn is_on(&self, hops: &[Hop]) -> bool {
        hops.iter()
            .any(|hop| (hop.from, hop.to) == (self.from, self.to))
    }
}

/// A piece's route, if it has one, and how far along that it is. The pieces of one route share it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Itinerary {
    route: Option<Arc<Route>>,
    hops_done: u32,
}

impl Itinerary {
    pub fn new(route: Arc<Route>) -> Self {
        Self {
            route: Some(route),
            hops_done: 0,
        }
    }

    /// The hops that are still to come.
    pub fn ahead(&self) -> &[Hop] {
        self.route
            .as_ref()
            .map_or(&[], |route| &route.hops[self.hops_done as usize..])
    }

    /// Drops a route of an earlier epoch.
    pub fn keep_within(&mut self, epoch: Slot) {
        if self.route.as_ref().is_some_and(|route| route.epoch < epoch) {
            *self = Self::default();
        }
    }

    pub fn arrives(&self) -> Option<Slot> {
        Some(self.route.as_ref()?.arrives)
    }

    pub fn avoids(&self) -> &[AvoidedLink] {
        self.route.as_ref().map_or(&[], |route| &route.avoids)
    }

    /// Whether some node before this one found the route.
    pub fn is_carried(&self) -> bool {
        self.hops_done > 0
    }

    pub fn take_hop(&mut self) {
        self.hops_done += 1;
    }
}
