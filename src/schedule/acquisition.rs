//! A schedule says where antennas point. A new link carries nothing until its antennas have found
//! each other. The links of slot 0 are not new.

use super::aims::Aims;
use super::{Antennas, Graph};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Channel, Obstacle, Path};
use crate::world::{Scene, World};
use std::sync::Arc;

/// Follows the links from slot to slot.
#[derive(Clone)]
pub(crate) struct Acquisition {
    antennas: Antennas,
    slot_length: Time,
    /// The last slot's links in order, each with the time that it still needed as that slot began.
    links: Vec<((NodeId, NodeId), Time)>,
    /// In place of `links`, where it matters which antenna serves a link.
    aims: Option<Aims>,
}

impl Acquisition {
    /// `None` if no antenna needs any time, and none is aimed.
    pub fn new(antennas: &Antennas, world: &World, slot_length: Time) -> Option<Self> {
        let aimed = world.sky().filter(|_| antennas.are_aimed);
        (antennas.longest_acquisition() > Time::ZERO || aimed.is_some()).then(|| Self {
            antennas: antennas.clone(),
            slot_length,
            links: Vec::new(),
            aims: aimed.map(|sky| Aims::new(antennas, &sky.limits, slot_length)),
        })
    }

    pub(super) fn aims(&self) -> Option<&Aims> {
        self.aims.as_ref()
    }

    /// Goes on to the next slot, in which antennas point along the links of these graphs. If aimed
    /// antennas are too few, an earlier graph gets them.
    pub fn point(&mut self, slot: Slot, scene: &Scene, graphs: &[&Graph]) {
        if let Some((aims, sky)) = self.aims.as_mut().zip(scene.sky()) {
            return aims.point(slot, sky, graphs);
        }
        let links = graphs.iter().flat_map(|graph| graph.links());
        let still_needs = |(a, b)| match self.needs(a, b) {
            _ if slot == Slot(0) => Time::ZERO,
            Some(needed) => (needed - self.slot_length).max(Time::ZERO),
            None => self.antennas.acquisition(a, b),
        };
        let mut links: Vec<_> = links.map(|link| (link, still_needs(link))).collect();
        links.sort_unstable();
        links.dedup();
        self.links = links;
    }

    /// What a link still needed as this slot began. `None` if no antennas point along it.
    #[inline]
    pub fn needs(&self, a: NodeId, b: NodeId) -> Option<Time> {
        if let Some(aims) = &self.aims {
            return aims.link(a.min(b), a.max(b)).map(|link| link.needs);
        }
        let found = self
            .links
            .binary_search_by_key(&(a.min(b), a.max(b)), |&(link, _)| link);
        found.ok().map(|at| self.links[at].1)
    }

    /// A clear path, with how far into this slot it is ready.
    #[inline]
    pub(super) fn path(&self, a: NodeId, b: NodeId, channel: Channel) -> Path {
        match self.needs(a, b) {
            None if self.aims.is_some() => Path::Blocked(Obstacle::AntennaAzimuth),
            Some(needs) if needs >= self.slot_length => Path::Blocked(Obstacle::Acquiring),
            needs => Path::Clear(Channel {
                wait: needs.unwrap_or_default(),
                ..channel
            }),
        }
    }

    /// Who are peers in this slot: `pointing`, less the links that need all of it.
    pub(super) fn peers(&self, pointing: &Graph) -> Graph {
        pointing.only(|node, peer| {
            self.needs(node, peer)
                .is_none_or(|needs| needs < self.slot_length)
        })
    }

    /// Adds the antenna of each link, where antennas are aimed.
    pub(super) fn with_antennas(&self, graph: Arc<Graph>) -> Arc<Graph> {
        match &self.aims {
            Some(aims) => Arc::new(aims.label(Arc::unwrap_or_clone(graph))),
            None => graph,
        }
    }
}
