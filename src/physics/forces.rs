//! The forces on a satellite, which the truth and on-board models both integrate.

use super::earth::{J2, MU_M3_S2, RADIUS_M};
use glam::DVec3;

/// One force, or a sum of them: a pair of forces is a force too.
pub(crate) trait Force {
    /// In m/s^2, `seconds` after the start of the integration.
    fn acceleration(&self, seconds: f64, position_m: DVec3) -> DVec3;
}

impl<A: Force, B: Force> Force for (A, B) {
    fn acceleration(&self, seconds: f64, position_m: DVec3) -> DVec3 {
        self.0.acceleration(seconds, position_m) + self.1.acceleration(seconds, position_m)
    }
}

/// The Earth's gravity, with its flattening.
pub(crate) struct Gravity;

impl Force for Gravity {
    /// a = -mu r / r^3 (1 + 3/2 J2 (R/r)^2 (1 - 5 z^2/r^2)), with 3 in place of that last 1 along
    /// z.
    fn acceleration(&self, _: f64, position: DVec3) -> DVec3 {
        let inverse2 = 1.0 / position.length_squared();
        let oblate = 1.5 * J2 * RADIUS_M * RADIUS_M * inverse2;
        let factor = DVec3::new(1.0, 1.0, 3.0) - 5.0 * position.z * position.z * inverse2;
        position * (factor * oblate + 1.0) * (-MU_M3_S2 * inverse2 * inverse2.sqrt())
    }
}

/// An acceleration that is the same everywhere and at all times, in m/s^2.
pub(crate) struct Push(pub DVec3);

impl Force for Push {
    fn acceleration(&self, _: f64, _: DVec3) -> DVec3 {
        self.0
    }
}
