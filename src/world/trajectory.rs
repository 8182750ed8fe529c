//! How a satellite moves. Each kind of orbit implements [`Trajectory`], and nothing else in the
//! world knows which kind it has.

use super::ephemeris::Ephemeris;
use crate::physics::earth::{RADIUS_M, State};
use crate::physics::forces::{Gravity, Push};
use crate::physics::moon::Body;
use glam::DVec3;
use std::panic::RefUnwindSafe;

/// How long the random force on a satellite keeps its direction.
pub(crate) const FORCE_CORRELATION_S: f64 = 1800.0;

/// It holds nothing that changes, so any number of runs and proofs can follow it.
pub(crate) trait Trajectory: Send + Sync + RefUnwindSafe {
    /// The state at the start of the run.
    fn start(&self) -> State;

    /// The state at the end of a step, or `None` if the satellite is no longer in orbit.
    fn advance(&self, step: &Step) -> Option<State>;

    /// What its altitude and nadir belong to. States are from the Earth's centre all the same.
    fn body(&self) -> Body {
        Body::Earth
    }

    /// For a trajectory from a file, which may have gaps and a clock.
    fn ephemeris(&self) -> Option<&Ephemeris> {
        None
    }

    /// For a trajectory that is integrated with a random force: its sigma on each axis.
    fn random_force_m_s2(&self) -> Option<f64> {
        None
    }
}

/// A trajectory in closed form needs only `end_s`. One that is integrated needs the rest.
pub(crate) struct Step {
    /// In seconds from the start of the run.
    pub end_s: f64,
    pub length_s: f64,
    pub from: State,
    /// The random force during the step, in units of its sigma.
    pub random_force: DVec3,
}

/// An orbit that is integrated under J2 and a random force. The random force stands for drag and
/// the higher harmonics of gravity.
pub(crate) struct Perturbed {
    start: State,
    sigma_m_s2: f64,
}

impl Perturbed {
    pub(super) fn new(start: State, axis_m: f64) -> Self {
        // Both fade with height.
        let sigma_m_s2 = if axis_m < RADIUS_M + 5e6 { 1e-6 } else { 1e-7 };
        Self { start, sigma_m_s2 }
    }
}

impl Trajectory for Perturbed {
    fn start(&self) -> State {
        self.start
    }

    fn advance(&self, step: &Step) -> Option<State> {
        let force = (Gravity, Push(step.random_force * self.sigma_m_s2));
        Some(step.from.integrate(step.length_s, &force))
    }

    fn random_force_m_s2(&self) -> Option<f64> {
        Some(self.sigma_m_s2)
    }
}
