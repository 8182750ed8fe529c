//! How the Earth is turned within the inertial frame, which is TEME as it is at the start.

use super::earth::{SPIN_RAD_S, State, turned};
use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// Against the stars. [`SPIN_RAD_S`] is against the equinox, which drifts.
const INERTIAL_SPIN_RAD_S: f64 = 7.292_115_146_706_979e-5;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Orientation {
    /// The start, in days after J2000.
    pub start_days: f64,
    /// The Earth's rotation at the start.
    pub sidereal_angle_rad: f64,
    /// With none, the Earth turns evenly about its z axis. That is right to 15 m, but in medium orbit
    /// the error looks like a force several times that of sunlight.
    pub wobble: Option<Wobble>,
}

/// The pole's x and y in radians; then, in radians a second, the drift of the axis about x and about
/// y, and the excess of the spin.
pub(crate) type Wobble = [f64; 5];

impl Orientation {
    pub fn days(&self, seconds: f64) -> f64 {
        self.start_days + seconds / 86_400.0
    }

    fn angle_rad(&self, seconds: f64) -> f64 {
        self.sidereal_angle_rad + SPIN_RAD_S * seconds
    }

    /// From axes that are fixed to the Earth, to inertial ones.
    pub fn matrix(&self, seconds: f64) -> DMat3 {
        let Some([pole_x, pole_y, drift_x, drift_y, excess]) = self.wobble else {
            return DMat3::from_rotation_z(self.angle_rad(seconds));
        };
        DMat3::from_rotation_x(drift_x * seconds)
            * DMat3::from_rotation_y(drift_y * seconds)
            * DMat3::from_rotation_z(
                self.sidereal_angle_rad + (INERTIAL_SPIN_RAD_S + excess) * seconds,
            )
            * DMat3::from_rotation_y(-pole_x)
            * DMat3::from_rotation_x(-pole_y)
    }

    pub fn inertial(&self, fixed: DVec3, seconds: f64) -> DVec3 {
        match self.wobble {
            None => turned(fixed, self.angle_rad(seconds)),
            Some(_) => self.matrix(seconds) * fixed,
        }
    }

    pub fn fixed(&self, inertial: DVec3, seconds: f64) -> DVec3 {
        self.matrix(seconds).transpose() * inertial
    }

    /// The state of a place on the ground.
    pub fn station(&self, fixed_m: DVec3, seconds: f64) -> State {
        State::on_ground(self.inertial(fixed_m, seconds))
    }
}
