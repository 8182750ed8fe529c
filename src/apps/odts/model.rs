//! What a node knows of how it moves, and of how far to trust that.

use crate::physics::earth::{MU_M3_S2, Motion, State};
use crate::physics::forces::Push;
use crate::physics::orientation::Orientation;
use crate::physics::surroundings::Surroundings;
use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// A filter's transition matrix is a series in the step, good to this length.
const LONGEST_STEP_S: f64 = 30.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct OrbitModel {
    pub orientation: Orientation,
    /// Whether it has the forces of medium orbit, or else J2 alone.
    pub has_surroundings: bool,
    /// The density of the acceleration that it misses, in m^2/s^3.
    pub orbit_noise: f64,
    /// The densities of the noise on the clock's bias and on its drift.
    pub clock_noise: (f64, f64),
}

/// The start and the length of each of the equal steps that cover a span.
pub(super) fn steps(start_s: f64, length_s: f64) -> impl Iterator<Item = (f64, f64)> {
    let count = (length_s / LONGEST_STEP_S).ceil();
    let step_s = length_s / count;
    (0..count as u32).map(move |step| (start_s + f64::from(step) * step_s, step_s))
}

/// How gravity changes with position, in the middle of a step.
pub(super) fn gravity_gradient(state: State, step_s: f64) -> DMat3 {
    let out = (state.position_m + state.velocity_m_s * (step_s / 2.0)).normalize();
    let r = state.position_m.length();
    (DMat3::from_cols(out * out.x, out * out.y, out * out.z) * 3.0 - DMat3::IDENTITY)
        * (MU_M3_S2 / (r * r * r))
}

impl OrbitModel {
    /// The state after one step, and the acceleration that each unit of solar pressure gave it.
    pub(super) fn step(
        &self,
        state: State,
        pressure_m_s2: f64,
        start_s: f64,
        step_s: f64,
    ) -> (State, DVec3) {
        if !self.has_surroundings {
            return (state.after(step_s, Motion::Orbit), DVec3::ZERO);
        }
        let around = Surroundings::at(&self.orientation, start_s + step_s / 2.0);
        let sunlight = around.sunlight(state.position_m + state.velocity_m_s * (step_s / 2.0));
        (
            state.integrate(step_s, &(around, Push(sunlight * pressure_m_s2))),
            sunlight,
        )
    }

    pub(super) fn carry_station(&self, state: State, start_s: f64, length_s: f64) -> State {
        if self.orientation.wobble.is_none() {
            return state.after(length_s, Motion::Ground);
        }
        self.orientation.station(
            self.orientation.fixed(state.position_m, start_s),
            start_s + length_s,
        )
    }
}
