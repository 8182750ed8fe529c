//! Where each antenna points, for antennas that face somewhere or turn at a rate. A link joins two
//! antennas, and is new if either changes.

use super::graph::place_among;
use super::seating::Seating;
use super::{Antennas, Graph};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::SlotFaults;
use crate::world::{Limits, SkyScene};
use glam::DVec3;

/// A link, as one of its antennas has it.
#[derive(Clone, Copy)]
pub(super) struct AimedLink {
    pub peer: NodeId,
    /// This antenna, and the peer's.
    pub antennas: [u32; 2],
    /// The time that it still needed as the last slot began.
    pub needs: Time,
}

/// The lists have a place for each antenna.
#[derive(Clone)]
pub(crate) struct Aims {
    pub(super) antennas: Antennas,
    slot_length: Time,
    /// In its node's frame, at the end of the last slot. An idle antenna stays where it was.
    directions: Vec<DVec3>,
    links: Vec<Option<AimedLink>>,
}

impl Aims {
    pub(super) fn new(antennas: &Antennas, limits: &Limits, slot_length: Time) -> Self {
        let mut directions = Vec::new();
        for node in antennas.nodes() {
            let for_satellites = antennas.in_bank(node, NodeId(0));
            for antenna in 0..antennas.of(node) {
                // That is the zenith on a station, and nadir on a satellite.
                let is_upright = antennas.is_station(node) || !for_satellites.contains(&antenna);
                directions.push(if is_upright {
                    DVec3::Z
                } else {
                    limits.terminal(node).mount.at_rest(antenna)
                });
            }
        }
        Self {
            antennas: antennas.clone(),
            slot_length,
            links: vec![None; directions.len()],
            directions,
        }
    }

    /// The last slot's link from `node` to `peer`.
    #[inline]
    pub(super) fn link(&self, node: NodeId, peer: NodeId) -> Option<&AimedLink> {
        let own = &self.links[self.antennas.places(node)];
        own[place_among(own, |link| link.is_some_and(|link| link.peer == peer))?].as_ref()
    }

    #[inline]
    pub(super) fn direction(&self, node: NodeId, antenna: u32) -> DVec3 {
        self.directions[self.antennas.place(node, antenna)]
    }

    /// What a link on these antennas would still need in the next slot, if it is there already.
    pub(super) fn still_needs(&self, a: NodeId, b: NodeId, antennas: [u32; 2]) -> Option<Time> {
        let link = self.link(a, b).filter(|link| link.antennas == antennas)?;
        Some((link.needs - self.slot_length).max(Time::ZERO))
    }

    /// What a new link needs, if the antenna of each end starts `from` some direction.
    pub(super) fn new_link_needs(
        &self,
        sky: &SkyScene,
        a: NodeId,
        b: NodeId,
        from: impl Fn(NodeId) -> DVec3,
    ) -> Time {
        let turn_s = sky
            .turn_s(a, b, || from(a))
            .max(sky.turn_s(b, a, || from(b)));
        self.antennas.acquisition(a, b) + Time::from_seconds(turn_s)
    }

    /// The links that carried data in the last slot, lower node first.
    pub(super) fn ready_links(&self) -> Vec<(NodeId, NodeId)> {
        let mut ready = Vec::new();
        for node in self.antennas.nodes() {
            for link in self.links[self.antennas.places(node)].iter().flatten() {
                if node < link.peer && link.needs < self.slot_length {
                    ready.push((node, link.peer));
                }
            }
        }
        ready
    }

    pub(super) fn label(&self, graph: Graph) -> Graph {
        graph.with_antennas(|node, peer| Some(self.link(node, peer)?.antennas[0]))
    }

    /// Goes on to the next slot. A link that gets no antennas is left out.
    pub(super) fn point(&mut self, slot: Slot, sky: &SkyScene, graphs: &[&Graph]) {
        let no_faults = SlotFaults::default();
        let mut seating = Seating::over(Some((self, sky)), &no_faults);
        for graph in graphs {
            seating.seat_all(graph);
        }
        let seated = seating.into_links();
        let mut links = vec![None; self.links.len()];
        for (a, b, antennas) in seated {
            let from = |end| self.direction(end, antennas[usize::from(end == b)]);
            let needs = match self.still_needs(a, b, antennas) {
                _ if slot == Slot(0) => Time::ZERO,
                Some(needs) => needs,
                None => self.new_link_needs(sky, a, b, from),
            };
            for (node, peer, antennas) in [(a, b, antennas), (b, a, [antennas[1], antennas[0]])] {
                let place = self.antennas.place(node, antennas[0]);
                links[place] = Some(AimedLink {
                    peer,
                    antennas,
                    needs,
                });
                let wanted = sky.last_direction(node, peer);
                // A link may be given up before its antennas have come round.
                self.directions[place] = match sky.slew_deg_s(node, peer) {
                    Some(rate) if needs > self.slot_length => self.directions[place]
                        .rotate_towards(wanted, rate.to_radians() * self.slot_length.seconds()),
                    _ => wanted,
                };
            }
        }
        self.links = links;
    }
}
