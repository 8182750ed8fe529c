//! The truth: where nodes are, what their oscillators read, and which links are usable.
//! A [`World`] describes it, and [`World::scenes`] plays it forward one slot at a time.

mod contacts;
mod elements;
pub(crate) mod ephemeris;
mod geostationary;
mod kepler;
mod limits;
mod lunar_orbit;
mod mount;
mod oscillator;
mod propagator;
mod sky;
mod station;
mod trajectory;
mod truth;
mod walker;

pub(crate) use contacts::{Contact, ContactPlan};
pub(crate) use elements::{Elements, Sgp4};
pub(crate) use geostationary::Geostationary;
pub(crate) use kepler::sun_synchronous_deg;
pub(crate) use limits::{Limits, Terminal, Transmitter};
pub(crate) use lunar_orbit::LunarOrbit;
pub(crate) use mount::{AntennaSet, Mount};
pub(crate) use oscillator::Oscillator;
pub(crate) use sky::{SAMPLE_EVERY_S, Sky, SkyScene};
use station::days_since_j2000;
pub(crate) use station::{Station, even_orientation, geodetic};
pub(crate) use trajectory::{FORCE_CORRELATION_S, Trajectory};
pub(crate) use truth::Truth;
pub(crate) use walker::{Pattern, Walker};

use crate::base::{NodeId, Slot, Time};
use crate::physics::moon::Body;
use crate::protocol::{Channel, Obstacle};
use std::{collections::BTreeMap, sync::Arc};

#[derive(Clone)]
pub(crate) enum World {
    /// No positions: every link is usable, and alike.
    Abstract(Channel),
    Sky(Arc<Sky>),
    Contacts(Arc<ContactPlan>),
}

/// The scene of every slot from 0, without end.
#[derive(Clone)]
pub(crate) struct Scenes(Course);

#[derive(Clone)]
enum Course {
    Abstract(Channel),
    Sky(Box<propagator::Propagator>),
    /// With the length of a slot, and the next slot.
    Contacts(contacts::Cursor, Time, Slot),
}

impl Iterator for Scenes {
    type Item = Scene;

    fn next(&mut self) -> Option<Scene> {
        match &mut self.0 {
            Course::Abstract(channel) => Some(Scene::Abstract(*channel)),
            Course::Sky(propagator) => propagator.next().map(Scene::Sky),
            Course::Contacts(cursor, slot_length, slot) => {
                let start = slot_length.start_of(*slot);
                *slot = slot.next();
                Some(Scene::Contacts(
                    cursor.usable(start, slot_length.start_of(*slot)),
                ))
            }
        }
    }
}

/// The world during one slot.
#[derive(Clone)]
pub(crate) enum Scene {
    Abstract(Channel),
    Sky(SkyScene),
    /// The usable links, under (from, to).
    Contacts(BTreeMap<(NodeId, NodeId), Channel>),
}

impl Scene {
    pub fn link(&self, from: NodeId, to: NodeId) -> Result<Channel, Obstacle> {
        match self {
            Self::Abstract(channel) => Ok(*channel),
            Self::Sky(sky) => sky
                .obstacle(from, to)
                .map_or_else(|| Ok(sky.channel(from, to)), Err),
            Self::Contacts(usable) => usable.get(&(from, to)).copied().ok_or(Obstacle::NoContact),
        }
    }

    #[inline]
    pub fn is_usable(&self, a: NodeId, b: NodeId) -> bool {
        match self {
            Self::Abstract(_) => true,
            Self::Sky(sky) => sky.is_usable(a, b),
            Self::Contacts(usable) => usable.contains_key(&(a, b)),
        }
    }

    /// The satellites that are down, in order.
    pub fn down(&self) -> &[NodeId] {
        self.sky().map_or(&[], |sky| &sky.truth.down)
    }

    pub fn sky(&self) -> Option<&SkyScene> {
        if let Self::Sky(sky) = self {
            Some(sky)
        } else {
            None
        }
    }
}

impl World {
    pub fn scenes(&self, slot_length: Time, seed: u64) -> Scenes {
        Scenes(match self.clone() {
            Self::Abstract(channel) => Course::Abstract(channel),
            Self::Sky(sky) => Course::Sky(Box::new(propagator::Propagator::new(
                sky,
                slot_length,
                seed,
            ))),
            Self::Contacts(plan) => {
                Course::Contacts(contacts::Cursor::new(plan), slot_length, Slot(0))
            }
        })
    }

    pub fn sky(&self) -> Option<&Sky> {
        if let Self::Sky(sky) = self {
            Some(sky)
        } else {
            None
        }
    }

    /// Stations come after all satellites: this is the first, or `nodes` if there is none.
    pub fn first_station(&self, nodes: usize) -> usize {
        self.sky().map_or(nodes, |sky| sky.satellites.len())
    }

    /// The first of the stations that are the ground: those on the Earth, or with none, those on the Moon.
    pub fn first_ground(&self, nodes: usize) -> usize {
        let is_on_earth = |station: &Station| station.body == Body::Earth;
        let landers = self
            .sky()
            .and_then(|sky| sky.stations.iter().position(is_on_earth));
        self.first_station(nodes) + landers.unwrap_or(0)
    }
}
