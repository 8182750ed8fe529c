//! The Earth's constants and the laws of motion near it, which the truth and on-board models share.
//! Vectors are in metres, in the inertial frame that SGP4 uses (TEME).

use super::forces::{Force, Gravity};
use glam::DVec3;
use serde::{Deserialize, Serialize};

pub const RADIUS_M: f64 = 6_378_137.0;
pub const FLATTENING: f64 = 1.0 / 298.257_223_563;
pub const MU_M3_S2: f64 = 3.986_004_418e14;
pub const J2: f64 = 1.082_626_68e-3;
pub const SPIN_RAD_S: f64 = 7.292_115_855e-5;
pub const LIGHT_M_S: f64 = 299_792_458.0;

/// One Runge-Kutta step of this length errs by about 10 micrometres in low orbit.
const LONGEST_STEP_S: f64 = 10.0;
/// A range belongs to the time of sending if that is this near to its slot's nominal start, and
/// otherwise to the nominal start, as in free mode. Further off, the orbit that is followed there is
/// no longer the true one. The half second keeps round lags away from the edge.
pub(crate) const LONGEST_RANGING_LAG_S: f64 = 600.5;

/// Where something is and how it moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub position_m: DVec3,
    pub velocity_m_s: DVec3,
}

impl std::ops::Add for State {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            position_m: self.position_m + other.position_m,
            velocity_m_s: self.velocity_m_s + other.velocity_m_s,
        }
    }
}

impl std::ops::Sub for State {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            position_m: self.position_m - other.position_m,
            velocity_m_s: self.velocity_m_s - other.velocity_m_s,
        }
    }
}

/// What carries a node along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Motion {
    Orbit,
    Ground,
}

/// `vector` turned eastwards about the Earth's axis.
pub fn turned(vector: DVec3, angle_rad: f64) -> DVec3 {
    let (sin, cos) = libm::sincos(angle_rad);
    DVec3::new(
        cos * vector.x - sin * vector.y,
        sin * vector.x + cos * vector.y,
        vector.z,
    )
}

impl State {
    pub fn on_ground(position_m: DVec3) -> Self {
        Self {
            position_m,
            velocity_m_s: DVec3::Z.cross(position_m) * SPIN_RAD_S,
        }
    }

    /// The state `seconds` later, or earlier.
    pub fn after(self, seconds: f64, motion: Motion) -> Self {
        match motion {
            Motion::Orbit => self.integrate(seconds, &Gravity),
            Motion::Ground => Self::on_ground(turned(self.position_m, SPIN_RAD_S * seconds)),
        }
    }

    /// The state `seconds` later under `force`, in equal steps.
    pub(crate) fn integrate(mut self, seconds: f64, force: &impl Force) -> Self {
        let steps = (seconds.abs() / LONGEST_STEP_S).ceil();
        let step_s = seconds / steps;
        for step in 0..steps as u64 {
            self = self.runge_kutta_step(step as f64 * step_s, step_s, force);
        }
        self
    }

    /// The classic method of the fourth order, from time `t` over a step of `h`.
    fn runge_kutta_step(self, t: f64, h: f64, force: &impl Force) -> Self {
        let r = self.position_m;
        let v = self.velocity_m_s;
        let a1 = force.acceleration(t, r);
        let a2 = force.acceleration(t + h / 2.0, r + v * (h / 2.0));
        let a3 = force.acceleration(t + h / 2.0, r + v * (h / 2.0) + a1 * (h * h / 4.0));
        let a4 = force.acceleration(t + h, r + v * h + a2 * (h * h / 2.0));
        Self {
            position_m: r + v * h + (a1 + a2 + a3) * (h * h / 6.0),
            velocity_m_s: v + (a1 + (a2 + a3) * 2.0 + a4) * (h / 6.0),
        }
    }

    /// The path of a signal that leaves `source_m` now and reaches this moving receiver.
    pub fn light_path_from(self, source_m: DVec3, motion: Motion) -> DVec3 {
        let acceleration = match motion {
            Motion::Orbit => Gravity.acceleration(0.0, self.position_m),
            Motion::Ground => DVec3::ZERO,
        };
        let direct = self.position_m - source_m;
        let mut path = direct;
        // Each round gains a factor of c / v, which is 40,000.
        for _ in 0..3 {
            let flight_s = path.length() / LIGHT_M_S;
            path = direct + (self.velocity_m_s + acceleration * (flight_s / 2.0)) * flight_s;
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::forces::Push;

    const LOW: State = State {
        position_m: DVec3::new(7e6, 0.0, 0.0),
        velocity_m_s: DVec3::new(0.0, 4500.0, 6000.0),
    };

    #[test]
    fn a_day_of_orbit_keeps_its_energy() {
        let energy = |state: State| {
            let r = state.position_m.length();
            let sin_latitude = state.position_m.z / r;
            let oblate =
                J2 * (RADIUS_M / r) * (RADIUS_M / r) * (1.5 * sin_latitude * sin_latitude - 0.5);
            state.velocity_m_s.length_squared() / 2.0 - MU_M3_S2 / r * (1.0 - oblate)
        };
        assert!((energy(LOW.after(86_400.0, Motion::Orbit)) / energy(LOW) - 1.0).abs() < 1e-9);
    }

    /// Along x, 6 m/s^2 for each second.
    struct Ramp;

    impl Force for Ramp {
        fn acceleration(&self, seconds: f64, _: DVec3) -> DVec3 {
            DVec3::X * 6.0 * seconds
        }
    }

    #[test]
    fn forces_add_up_and_may_change_with_time() {
        let moved = State::default().integrate(25.0, &(Ramp, Push(DVec3::Y * 2.0)));
        let expected = DVec3::new(25.0 * 25.0 * 25.0, 25.0 * 25.0, 0.0);
        assert!(moved.position_m.distance(expected) < 1e-9);
    }

    #[test]
    fn light_meets_the_receiver_where_it_then_is() {
        let source = DVec3::new(2e7, 2e7, 0.0);
        let path = LOW.light_path_from(source, Motion::Orbit);
        let met = LOW
            .after(path.length() / LIGHT_M_S, Motion::Orbit)
            .position_m;
        assert!((source + path).distance(met) < 1e-4);
    }
}
