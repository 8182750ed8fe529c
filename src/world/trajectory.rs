//! How a satellite moves. Each kind of orbit implements [`Trajectory`], and nothing else in the
//! world knows which kind it has.

use crate::base::earth::State;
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
