//! The true state of every node at a slot's start, and what instruments would read from it.

use super::geodetic;
use super::oscillator::ClockError;
use crate::apps::Place;
use crate::base::{NodeId, Time};
use crate::physics::bodies::sun_m;
use crate::physics::earth::{LIGHT_M_S, Motion, RADIUS_M, State};
use crate::physics::forces::Gravity;
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use glam::DVec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Truth {
    /// The slot's nominal start.
    pub time: Time,
    /// A satellite that is down keeps its last state.
    pub states: Vec<State>,
    /// One for each satellite, or none if oscillators are ideal.
    pub(super) clocks: Vec<ClockError>,
    /// The satellites that have decayed or have no ephemeris for some of the slot, in order.
    pub down: Vec<NodeId>,
    pub first_station: usize,
    /// The nodes whose body is the Moon, in order.
    pub lunar: Vec<NodeId>,
    /// The Moon's centre, if some node is far enough out for it to matter.
    pub(super) moon: Option<State>,
}

impl Truth {
    pub fn position_m(&self, node: NodeId) -> DVec3 {
        self.states[node.index()].position_m
    }

    pub fn range_m(&self, a: NodeId, b: NodeId) -> f64 {
        self.position_m(a).distance(self.position_m(b))
    }

    pub fn is_down(&self, node: NodeId) -> bool {
        self.down.binary_search(&node).is_ok()
    }

    pub fn body(&self, node: NodeId) -> Body {
        match self.lunar.binary_search(&node) {
            Ok(_) => Body::Moon,
            Err(_) => Body::Earth,
        }
    }

    /// A node's position in the axes that are fixed to its own body.
    pub fn fixed_m(&self, node: NodeId, orientation: &Orientation) -> DVec3 {
        let (position_m, seconds) = (self.position_m(node), self.time.seconds());
        match self.moon.filter(|_| self.body(node) == Body::Moon) {
            Some(moon) => {
                moon::axes(orientation.days(seconds)).transpose() * (position_m - moon.position_m)
            }
            None => orientation.fixed(position_m, seconds),
        }
    }

    /// `None` for a satellite that is down.
    pub fn place(&self, node: NodeId, orientation: &Orientation) -> Option<Place> {
        let fixed_m = self.fixed_m(node, orientation);
        let [lat_deg, lon_deg, altitude_m] = match self.body(node) {
            Body::Earth => geodetic(fixed_m),
            Body::Moon => [
                libm::atan2(fixed_m.z, fixed_m.truncate().length()).to_degrees(),
                libm::atan2(fixed_m.y, fixed_m.x).to_degrees(),
                fixed_m.length() - moon::RADIUS_M,
            ],
        };
        let sun_m = sun_m(orientation.days(self.time.seconds()));
        let shades = |centre_m: DVec3, radius_m: f64| {
            let (offset_m, to_sun) = (
                self.position_m(node) - centre_m,
                (sun_m - centre_m).normalize(),
            );
            offset_m.dot(to_sun) < 0.0 && offset_m.cross(to_sun).length() < radius_m
        };
        let is_in_shadow = shades(DVec3::ZERO, RADIUS_M)
            || self
                .moon
                .is_some_and(|moon| shades(moon.position_m, moon::RADIUS_M));
        (!self.is_down(node)).then_some(Place {
            lat_deg,
            lon_deg,
            altitude_km: altitude_m / 1e3,
            is_sunlit: !is_in_shadow,
        })
    }

    /// How far a node's oscillator is ahead, `seconds` after the slot's start.
    pub fn clock_bias_m(&self, node: NodeId, seconds: f64) -> f64 {
        let ClockError { bias_m, drift_m_s } = self.clock_error(node);
        bias_m + drift_m_s * seconds
    }

    pub fn clock_error(&self, node: NodeId) -> ClockError {
        self.clocks.get(node.index()).copied().unwrap_or_default()
    }

    /// A station on the Moon falls round the Earth with it.
    fn motion(&self, node: NodeId) -> Motion {
        if node.index() < self.first_station || self.body(node) == Body::Moon {
            Motion::Orbit
        } else {
            Motion::Ground
        }
    }

    /// The Moon, if this is a satellite within its reach.
    fn moon_near(&self, node: NodeId) -> Option<State> {
        let is_near =
            |moon: &State| moon.position_m.distance(self.position_m(node)) < moon::REACH_M;
        self.moon
            .filter(|moon| node.index() < self.first_station && is_near(moon))
    }

    fn state_after(&self, node: NodeId, seconds: f64) -> State {
        let state = self.states[node.index()];
        match self.moon_near(node) {
            Some(moon) => state.integrate(seconds, &(Gravity, moon::Pull(moon))),
            None => state.after(seconds, self.motion(node)),
        }
    }

    /// The light path of a signal sent `seconds` after the slot's start, plus the receiver's
    /// oscillator error as it arrives, less the sender's as it leaves.
    pub fn pseudorange_m(&self, sender: NodeId, receiver: NodeId, seconds: f64) -> f64 {
        let source_m = self.state_after(sender, seconds).position_m;
        let mut path_m = self
            .state_after(receiver, seconds)
            .light_path_from(source_m, self.motion(receiver))
            .length();
        if self.moon_near(receiver).is_some() {
            // That left out the Moon's pull during the flight, which can take over a second.
            path_m = self
                .state_after(receiver, seconds + path_m / LIGHT_M_S)
                .position_m
                .distance(source_m);
        }
        path_m + self.clock_bias_m(receiver, seconds + path_m / LIGHT_M_S)
            - self.clock_bias_m(sender, seconds)
    }

    /// How fast that pseudorange changes. It includes the drift of both oscillators.
    pub fn pseudorange_rate_m_s(&self, sender: NodeId, receiver: NodeId, seconds: f64) -> f64 {
        const HALF_STEP_S: f64 = 0.01;
        let [before, after] = [-HALF_STEP_S, HALF_STEP_S]
            .map(|step_s| self.pseudorange_m(sender, receiver, seconds + step_s));
        (after - before) / (2.0 * HALF_STEP_S)
    }
}
