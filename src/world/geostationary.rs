//! A satellite that stays over one longitude of the equator.

use super::kepler::radius_m;
use super::trajectory::{Perturbed, Step, Trajectory};
use crate::physics::earth::{J2, RADIUS_M, SPIN_RAD_S, State, turned};
use glam::DVec3;
use std::f64::consts::TAU;

pub(crate) struct Geostationary {
    /// At the start.
    position_m: DVec3,
}

impl Geostationary {
    pub fn new(longitude_deg: f64, sidereal_angle_rad: f64) -> Self {
        let direction = turned(DVec3::X, sidereal_angle_rad + longitude_deg.to_radians());
        Self {
            position_m: direction * radius_m(TAU / SPIN_RAD_S),
        }
    }

    /// The same orbit, integrated with a random force.
    pub fn perturbed(&self) -> Perturbed {
        // J2 pulls a little harder, so the orbit that keeps pace with the Earth is 0.5 km higher.
        let radius_m = self.position_m.length();
        let raised = 1.0 + 0.5 * J2 * (RADIUS_M / radius_m) * (RADIUS_M / radius_m);
        Perturbed::new(State::on_ground(self.position_m * raised), radius_m)
    }
}

impl Trajectory for Geostationary {
    fn start(&self) -> State {
        State::on_ground(self.position_m)
    }

    fn advance(&self, step: &Step) -> Option<State> {
        Some(State::on_ground(turned(
            self.position_m,
            SPIN_RAD_S * step.end_s,
        )))
    }
}
