//! Walker constellations: planes that are evenly spread, with satellites evenly spread in each.

use super::kepler::{MeanOrbit, period_s};
use crate::physics::moon::Body;
use schemars::JsonSchema;
use serde::Deserialize;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Pattern {
    /// Ascending nodes spread over 360 degrees.
    #[default]
    Delta,
    /// Over 180 degrees, so that the first and last planes pass in opposite directions.
    Star,
}

/// inclination:total/planes/phasing. Satellites are numbered plane by plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Walker {
    pub body: Body,
    pub inclination_deg: f64,
    pub planes: u32,
    pub per_plane: u32,
    pub phasing: u32,
    /// The semi-major axis, less the body's radius.
    pub altitude_km: f64,
    pub pattern: Pattern,
    /// The ascending node of the first plane.
    pub raan_deg: f64,
    /// The mean anomaly of the first satellite.
    pub phase_deg: f64,
    /// In place of the pattern's.
    pub plane_spacing_deg: Option<f64>,
    pub eccentricity: f64,
    pub perigee_deg: f64,
}

impl Walker {
    pub fn total(&self) -> u32 {
        self.planes * self.per_plane
    }

    pub fn axis_m(&self) -> f64 {
        self.body.radius_m() + self.altitude_km * 1e3
    }

    pub fn period_s(&self) -> f64 {
        period_s(self.axis_m(), self.body)
    }

    pub fn orbit(&self, plane: u32, place: u32) -> MeanOrbit {
        let turn_rad = match (self.plane_spacing_deg, self.pattern) {
            (Some(spacing_deg), _) => spacing_deg.to_radians() * f64::from(plane),
            (None, Pattern::Delta) => TAU * f64::from(plane) / f64::from(self.planes),
            (None, Pattern::Star) => PI * f64::from(plane) / f64::from(self.planes),
        };
        let steps = f64::from(place * self.planes) + f64::from(self.phasing) * f64::from(plane);
        MeanOrbit {
            axis_m: self.axis_m(),
            eccentricity: self.eccentricity,
            inclination_rad: self.inclination_deg.to_radians(),
            ascending_node_rad: turn_rad + self.raan_deg.to_radians(),
            perigee_rad: self.perigee_deg.to_radians(),
            phase_rad: TAU * steps / f64::from(self.total())
                + (self.perigee_deg + self.phase_deg).to_radians(),
        }
    }

    /// Whether the last plane is a neighbour of the first, as the others are of each other.
    pub fn closes_round(&self) -> bool {
        match self.plane_spacing_deg {
            Some(spacing_deg) => (360.0 / spacing_deg - f64::from(self.planes)).abs() < 0.5,
            None => self.pattern == Pattern::Delta,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::earth::Motion;

    const LEO: Walker = Walker {
        body: Body::Earth,
        inclination_deg: 55.0,
        planes: 10,
        per_plane: 17,
        phasing: 1,
        altitude_km: 1200.0,
        pattern: Pattern::Delta,
        raan_deg: 0.0,
        phase_deg: 0.0,
        plane_spacing_deg: None,
        eccentricity: 0.0,
        perigee_deg: 0.0,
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

    #[test]
    fn integrated_eccentric_orbits_keep_the_mean_period_wherever_they_start() {
        let molniya = Walker {
            inclination_deg: 63.4,
            altitude_km: 20_180.0,
            eccentricity: 0.7,
            perigee_deg: 270.0,
            ..LEO
        };
        let slight = Walker {
            eccentricity: 0.05,
            perigee_deg: 40.0,
            ..LEO
        };
        for (walker, place) in [(molniya, 0), (molniya, 5), (slight, 0), (slight, 5)] {
            let orbit = walker.orbit(0, place);
            let integrated = orbit.osculating_state().after(86_400.0, Motion::Orbit);
            let apart_m = integrated
                .position_m
                .distance(orbit.mean_state(86_400.0).position_m);
            assert!(apart_m < 60e3, "{apart_m}");
        }
    }
}
