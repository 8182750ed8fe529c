//! Catalogued satellites: mean elements, and their propagation with SGP4.

use super::kepler::radius_m;
use super::trajectory::{Step, Trajectory};
use crate::physics::earth::{RADIUS_M, State};
use glam::DVec3;
use jiff::Timestamp;
use std::f64::consts::TAU;

/// One element set, from a TLE or an OMM.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Elements {
    pub epoch: Timestamp,
    pub inclination_deg: f64,
    pub ascending_node_deg: f64,
    pub eccentricity: f64,
    pub perigee_deg: f64,
    pub mean_anomaly_deg: f64,
    pub revolutions_per_day: f64,
    /// B*, per Earth radius.
    pub drag: f64,
    /// When the catalogue says that the object came down.
    pub decay: Option<Timestamp>,
}

impl Elements {
    /// The semi-major axis less the equatorial radius.
    pub fn altitude_km(&self) -> f64 {
        (radius_m(86_400.0 / self.revolutions_per_day) - RADIUS_M) / 1e3
    }
}

/// SGP4 with the catalogue's WGS72 constants, and time counted from a run's start. The crate's own
/// default is WGS84, which is hundreds of metres off; its AFSPC propagator departs from Vallado's
/// vectors by a kilometre at low inclinations.
pub(crate) struct Sgp4 {
    constants: sgp4::Constants,
    /// How long before the start the epoch was.
    age_s: f64,
    /// How long after the start the catalogue says that it came down.
    decay_s: f64,
}

impl Sgp4 {
    /// Fails, with the reason, for elements that describe no orbit.
    pub fn new(elements: &Elements, start: Timestamp) -> Result<Self, String> {
        let refused =
            |error: &dyn std::fmt::Display| format!("SGP4 cannot use these elements: {error}");
        let orbit = sgp4::Orbit::from_kozai_elements(
            &sgp4::WGS72,
            elements.inclination_deg.to_radians(),
            elements.ascending_node_deg.to_radians(),
            elements.eccentricity,
            elements.perigee_deg.to_radians(),
            elements.mean_anomaly_deg.to_radians(),
            elements.revolutions_per_day * TAU / 1440.0,
        )
        .map_err(|error| refused(&error))?;
        let years = super::station::days_since_j2000(elements.epoch) / 365.25;
        let constants = sgp4::Constants::new(
            sgp4::WGS72,
            sgp4::iau_epoch_to_sidereal_time,
            years,
            elements.drag,
            orbit,
        )
        .map_err(|error| refused(&error))?;
        let decay_s = elements.decay.map_or(f64::INFINITY, |decay| {
            decay.duration_since(start).as_secs_f64()
        });
        Ok(Self {
            constants,
            age_s: start.duration_since(elements.epoch).as_secs_f64(),
            decay_s,
        })
    }

    /// The state `seconds` after the start, or `None` if the object is no longer in orbit.
    pub fn state(&self, seconds: f64) -> Option<State> {
        let minutes = sgp4::MinutesSinceEpoch((self.age_s + seconds) / 60.0);
        let prediction = self.constants.propagate(minutes).ok()?;
        let state = State {
            position_m: DVec3::from(prediction.position) * 1e3,
            velocity_m_s: DVec3::from(prediction.velocity) * 1e3,
        };
        (seconds < self.decay_s
            && state.position_m.is_finite()
            && state.position_m.length() >= RADIUS_M)
            .then_some(state)
    }

    /// Whether the object came down between its epoch and the start. Long after a decay SGP4's drag
    /// polynomial lifts an object out of the Earth again, so the start alone does not tell; its
    /// time underground is over 15% of the time since the epoch, which sets the step.
    pub fn has_decayed(&self) -> bool {
        let earlier = std::iter::successors(Some(self.age_s / 1.15), |age| Some(age / 1.15))
            .take_while(|&age| age > 7200.0);
        self.state(0.0).is_none()
            || earlier
                .into_iter()
                .any(|age| self.state(age - self.age_s).is_none())
    }
}

impl Trajectory for Sgp4 {
    fn start(&self) -> State {
        self.state(0.0)
            .expect("objects that decayed before the start are skipped")
    }

    fn advance(&self, step: &Step) -> Option<State> {
        self.state(step.end_s)
    }
}
