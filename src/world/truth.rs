//! The true state of every node at a slot's start, and what instruments would read from it.

use super::geodetic;
use super::oscillator::ClockError;
use crate::apps::Place;
use crate::base::{NodeId, Time};
use crate::physics::bodies::sun_m;
use crate::physics::earth::{LIGHT_M_S, Motion, RADIUS_M, State};
use crate::physics::orientation::Orientation;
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
}

impl Truth {
    pub fn position_m(&self, node: NodeId) -> glam::DVec3 {
        self.states[node.index()].position_m
    }

    pub fn range_m(&self, a: NodeId, b: NodeId) -> f64 {
        self.position_m(a).distance(self.position_m(b))
    }

    pub fn is_down(&self, node: NodeId) -> bool {
        self.down.binary_search(&node).is_ok()
    }

    /// `None` for a satellite that is down.
    pub fn place(&self, node: NodeId, orientation: &Orientation) -> Option<Place> {
        let seconds = self.time.seconds();
        let position_m = self.position_m(node);
        let [lat_deg, lon_deg, altitude_m] = geodetic(orientation.fixed(position_m, seconds));
        let to_sun = sun_m(orientation.days(seconds)).normalize();
        let is_in_shadow =
            position_m.dot(to_sun) < 0.0 && position_m.cross(to_sun).length() < RADIUS_M;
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

    /// The light path of a signal sent `seconds` after the slot's start, plus the receiver's
    /// oscillator error as it arrives, less the sender's as it leaves.
    pub fn pseudorange_m(&self, sender: NodeId, receiver: NodeId, seconds: f64) -> f64 {
        let motion = |node: NodeId| {
            if node.index() < self.first_station {
                Motion::Orbit
            } else {
                Motion::Ground
            }
        };
        let then = |node: NodeId| self.states[node.index()].after(seconds, motion(node));
        let path_m = then(receiver)
            .light_path_from(then(sender).position_m, motion(receiver))
            .length();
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
