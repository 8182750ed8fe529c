//! Walker constellations: circular orbits whose planes and phases drift under J2.

use super::trajectory::{Step, Trajectory};
use crate::base::earth::{J2, MU_M3_S2, RADIUS_M, State, turned};
use crate::base::forces::{Gravity, Push};
use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Pattern {
    /// Ascending nodes spread over 360 degrees.
    Delta,
    /// Over 180 degrees, so that the first and last planes pass in opposite directions.
    Star,
}

/// inclination:total/planes/phasing. Satellites are numbered plane by plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Walker {
    pub inclination_deg: f64,
    pub planes: u32,
    pub per_plane: u32,
    pub phasing: u32,
    pub altitude_km: f64,
    pub pattern: Pattern,
    /// The ascending node of the first plane.
    pub raan_deg: f64,
}

/// Mean elements of a circular orbit at the start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Circular {
    radius_m: f64,
    inclination_rad: f64,
    ascending_node_rad: f64,
    /// The argument of latitude.
    phase_rad: f64,
}

/// Kepler's third law.
pub(crate) fn period_s(radius_m: f64) -> f64 {
    TAU * (radius_m * radius_m * radius_m / MU_M3_S2).sqrt()
}

pub(super) fn radius_m(period_s: f64) -> f64 {
    libm::cbrt(MU_M3_S2 * (period_s / TAU) * (period_s / TAU))
}

impl Walker {
    pub fn total(&self) -> u32 {
        self.planes * self.per_plane
    }

    pub fn orbit(&self, plane: u32, place: u32) -> Circular {
        let spread = if self.pattern == Pattern::Delta {
            TAU
        } else {
            PI
        };
        let steps = f64::from(place * self.planes) + f64::from(self.phasing) * f64::from(plane);
        Circular {
            radius_m: RADIUS_M + self.altitude_km * 1e3,
            inclination_rad: self.inclination_deg.to_radians(),
            ascending_node_rad: spread * f64::from(plane) / f64::from(self.planes)
                + self.raan_deg.to_radians(),
            phase_rad: TAU * steps / f64::from(self.total()),
        }
    }
}

impl Circular {
    /// The mean motion n, and k = J2 (R/a)^2.
    fn rates(&self) -> (f64, f64) {
        (
            TAU / period_s(self.radius_m),
            J2 * (RADIUS_M / self.radius_m) * (RADIUS_M / self.radius_m),
        )
    }

    /// The mean orbit after `seconds`: the node turns at -3/2 n k cos i, and the phase at
    /// n (1 + 3/2 k (4 cos^2 i - 1)).
    pub fn mean_state(&self, seconds: f64) -> State {
        let (n, k) = self.rates();
        let cos_i = libm::cos(self.inclination_rad);
        let node_rate = -1.5 * n * k * cos_i;
        let phase_rate = n * (1.0 + 1.5 * k * (4.0 * cos_i * cos_i - 1.0));
        let (out, along) = axes(
            self.inclination_rad,
            self.ascending_node_rad + node_rate * seconds,
            self.phase_rad + phase_rate * seconds,
        );
        State {
            position_m: out * self.radius_m,
            velocity_m_s: (along * phase_rate + DVec3::Z.cross(out) * node_rate) * self.radius_m,
        }
    }

    /// The state to integrate from: the mean one plus J2's first-order short-period terms. Without
    /// them each satellite in a plane gets another period, and neighbours meet within days.
    pub fn osculating_state(&self) -> State {
        let (n, k) = self.rates();
        let a = self.radius_m;
        let (sin_i, cos_i) = libm::sincos(self.inclination_rad);
        let (sin_2u, cos_2u) = libm::sincos(2.0 * self.phase_rad);
        let sin2_i = sin_i * sin_i;
        let zonal = 3.0 * cos_i * cos_i - 1.0;
        let (out, along) = axes(
            self.inclination_rad + 0.75 * k * cos_i * sin_i * cos_2u,
            self.ascending_node_rad + 0.75 * k * cos_i * sin_2u,
            self.phase_rad - k / 8.0 * (7.0 * cos_i * cos_i - 1.0) * sin_2u,
        );
        State {
            position_m: out * a * (1.0 - 0.75 * k * zonal + k / 4.0 * sin2_i * cos_2u),
            velocity_m_s: (along * (1.0 + k / 2.0 * (sin2_i * cos_2u + 1.5 * zonal))
                - out * (k / 2.0 * sin2_i * sin_2u))
                * n
                * a,
        }
    }
}

/// Along the mean orbit.
impl Trajectory for Circular {
    fn start(&self) -> State {
        self.mean_state(0.0)
    }

    fn advance(&self, step: &Step) -> Option<State> {
        Some(self.mean_state(step.end_s))
    }
}

/// A circular orbit that is integrated under J2 and a random force. The random force stands for
/// drag and the higher harmonics of gravity.
pub(crate) struct Perturbed(pub Circular);

impl Perturbed {
    /// Both fade with height.
    fn sigma_m_s2(&self) -> f64 {
        if self.0.radius_m < RADIUS_M + 5e6 {
            1e-6
        } else {
            1e-7
        }
    }
}

impl Trajectory for Perturbed {
    fn start(&self) -> State {
        self.0.osculating_state()
    }

    fn advance(&self, step: &Step) -> Option<State> {
        let force = (Gravity, Push(step.random_force * self.sigma_m_s2()));
        Some(step.from.integrate(step.length_s, &force))
    }

    fn random_force_m_s2(&self) -> Option<f64> {
        Some(self.sigma_m_s2())
    }
}

/// Unit vectors outwards and along the track.
fn axes(inclination: f64, ascending_node: f64, phase: f64) -> (DVec3, DVec3) {
    let (sin_i, cos_i) = libm::sincos(inclination);
    let (sin_u, cos_u) = libm::sincos(phase);
    let node = turned(DVec3::X, ascending_node);
    let summit = DVec3::new(-node.y * cos_i, node.x * cos_i, sin_i);
    (node * cos_u + summit * sin_u, summit * cos_u - node * sin_u)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::earth::Motion;

    const LEO: Walker = Walker {
        inclination_deg: 55.0,
        planes: 10,
        per_plane: 17,
        phasing: 1,
        altitude_km: 1200.0,
        pattern: Pattern::Delta,
        raan_deg: 0.0,
    };

    #[test]
    fn each_plane_leads_the_last_by_the_phasing() {
        let orbit = Walker { phasing: 3, ..LEO }.orbit(2, 1);
        assert!(
            (orbit.phase_rad.to_degrees() - (360.0 / 17.0 + 2.0 * 3.0 * 360.0 / 170.0)).abs()
                < 1e-9
        );
        assert!((orbit.ascending_node_rad.to_degrees() - 72.0).abs() < 1e-9);
        let star = Walker {
            pattern: Pattern::Star,
            ..LEO
        }
        .orbit(2, 0);
        assert!((star.ascending_node_rad.to_degrees() - 36.0).abs() < 1e-9);
    }

    #[test]
    fn a_sun_synchronous_plane_turns_a_degree_a_day() {
        let state = Walker {
            inclination_deg: 98.6,
            altitude_km: 800.0,
            ..LEO
        }
        .orbit(0, 0)
        .mean_state(86_400.0);
        let normal = state.position_m.cross(state.velocity_m_s);
        assert!((libm::atan2(normal.x, -normal.y).to_degrees() - 0.9856).abs() < 0.01);
    }

    #[test]
    fn integrated_orbits_stay_with_the_mean_ones_for_three_days() {
        for place in 0..5 {
            let orbit = LEO.orbit(1, place);
            let integrated = orbit
                .osculating_state()
                .after(3.0 * 86_400.0, Motion::Orbit);
            let apart_m = integrated
                .position_m
                .distance(orbit.mean_state(3.0 * 86_400.0).position_m);
            assert!(apart_m < 15e3, "{apart_m}");
        }
    }
}
