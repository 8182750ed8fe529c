//! The Moon as a body that nodes orbit and stand on: a sphere, which turns by Cassini's laws.
//! `days` count in UTC from J2000, and vectors are in the Earth's inertial frame.

use super::bodies::{lunar_arguments_deg, moon_m, obliquity_deg};
use super::earth::{self, State};
use super::forces::Force;
use glam::{DMat3, DVec3};
use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) const RADIUS_M: f64 = 1_737_400.0;
const MU_M3_S2: f64 = 4.902_800_066e12;
const SPIN_RAD_S: f64 = 2.661_7e-6;
/// Further from the Moon than this, the Earth takes a satellite away.
pub(crate) const REACH_M: f64 = 60e6;
/// The Moon cannot come between two nodes that are nearer than this to the Earth.
pub(crate) const NEAREST_M: f64 = 300e6;
/// The angle between the Moon's equator and the ecliptic.
const TILT_DEG: f64 = 1.5424;
/// The series count in TT, which has been this far ahead of UTC since 2017.
const TT_AHEAD_DAYS: f64 = 69.184 / 86_400.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Body {
    #[default]
    Earth,
    Moon,
}

impl Body {
    pub fn name(self) -> &'static str {
        match self {
            Self::Earth => "Earth",
            Self::Moon => "Moon",
        }
    }

    pub fn radius_m(self) -> f64 {
        match self {
            Self::Earth => earth::RADIUS_M,
            Self::Moon => RADIUS_M,
        }
    }

    pub fn mu_m3_s2(self) -> f64 {
        match self {
            Self::Earth => earth::MU_M3_S2,
            Self::Moon => MU_M3_S2,
        }
    }
}

/// The Moon's centre.
pub(crate) fn centre(days: f64) -> State {
    const HALF_STEP_S: f64 = 30.0;
    let at = |seconds: f64| moon_m(days + TT_AHEAD_DAYS + seconds / 86_400.0);
    State {
        position_m: at(0.0),
        velocity_m_s: (at(HALF_STEP_S) - at(-HALF_STEP_S)) / (2.0 * HALF_STEP_S),
    }
}

/// From axes that are fixed to the Moon, to inertial ones: Rx(obliquity) Rz(N + 180) Rx(tilt) Rz(F).
pub(crate) fn axes(days: f64) -> DMat3 {
    let [_, _, from_node_deg, _, node_deg] = lunar_arguments_deg(days + TT_AHEAD_DAYS);
    DMat3::from_rotation_x(obliquity_deg(days).to_radians())
        * DMat3::from_rotation_z((node_deg + 180.0).to_radians())
        * DMat3::from_rotation_x(TILT_DEG.to_radians())
        * DMat3::from_rotation_z(from_node_deg.to_radians())
}

/// The state of a place that is fixed to the Moon.
pub(crate) fn station(fixed_m: DVec3, days: f64) -> State {
    let axes = axes(days);
    let position_m = axes * fixed_m;
    centre(days)
        + State {
            position_m,
            velocity_m_s: axes.z_axis.cross(position_m) * SPIN_RAD_S,
        }
}

/// The pull of a Moon that has this state as the integration starts. It is good for some minutes.
pub(crate) struct Pull(pub State);

impl Force for Pull {
    fn acceleration(&self, seconds: f64, position_m: DVec3) -> DVec3 {
        let to_moon = self.0.position_m + self.0.velocity_m_s * seconds - position_m;
        to_moon * (MU_M3_S2 / (to_moon.length_squared() * to_moon.length()))
    }
}
