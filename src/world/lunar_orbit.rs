//! A designed orbit round the Moon: a two-body ellipse. It is given in the Moon's axes at the start,
//! and then stays fixed in space.

use super::kepler::{MeanOrbit, axes, eccentric_anomaly};
use super::trajectory::{Step, Trajectory};
use crate::physics::earth::State;
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use glam::DVec3;

pub(crate) struct LunarOrbit {
    orbit: MeanOrbit,
    orientation: Orientation,
    /// Inertial unit vectors in the orbit's plane.
    to_perilune: DVec3,
    across: DVec3,
}

impl LunarOrbit {
    pub fn new(orbit: MeanOrbit, orientation: Orientation) -> Self {
        let (to_perilune, across) = axes(
            orbit.inclination_rad,
            orbit.ascending_node_rad,
            orbit.perigee_rad,
        );
        let turn = moon::axes(orientation.start_days);
        Self {
            orbit,
            orientation,
            to_perilune: turn * to_perilune,
            across: turn * across,
        }
    }

    fn state(&self, seconds: f64) -> State {
        let (a, e) = (self.orbit.axis_m, self.orbit.eccentricity);
        let mean_motion = (Body::Moon.mu_m3_s2() / (a * a * a)).sqrt();
        let mean_anomaly = self.orbit.phase_rad - self.orbit.perigee_rad + mean_motion * seconds;
        let (sin, cos) = libm::sincos(eccentric_anomaly(mean_anomaly, e));
        let minor = self.across * (1.0 - e * e).sqrt();
        moon::centre(self.orientation.days(seconds))
            + State {
                position_m: (self.to_perilune * (cos - e) + minor * sin) * a,
                velocity_m_s: (minor * cos - self.to_perilune * sin)
                    * (a * mean_motion / (1.0 - e * cos)),
            }
    }
}

impl Trajectory for LunarOrbit {
    fn start(&self) -> State {
        self.state(0.0)
    }

    fn advance(&self, step: &Step) -> Option<State> {
        Some(self.state(step.end_s))
    }

    fn body(&self) -> Body {
        Body::Moon
    }
}
