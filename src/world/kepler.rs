//! Designed orbits: ellipses whose planes, perigees and phases drift under J2.

use super::trajectory::{Perturbed, Step, Trajectory};
use crate::physics::earth::{J2, MU_M3_S2, RADIUS_M, State, turned};
use crate::physics::moon::Body;
use glam::DVec3;
use std::f64::consts::{PI, TAU};

const TROPICAL_YEAR_S: f64 = 365.242_19 * 86_400.0;

/// Mean elements at the start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MeanOrbit {
    pub(super) axis_m: f64,
    pub(super) eccentricity: f64,
    pub(super) inclination_rad: f64,
    pub(super) ascending_node_rad: f64,
    pub(super) perigee_rad: f64,
    /// The mean argument of latitude: the perigee plus the mean anomaly.
    pub(super) phase_rad: f64,
}

/// Kepler's third law.
pub(super) fn period_s(axis_m: f64, body: Body) -> f64 {
    TAU * (axis_m * axis_m * axis_m / body.mu_m3_s2()).sqrt()
}

pub(super) fn radius_m(period_s: f64) -> f64 {
    libm::cbrt(MU_M3_S2 * (period_s / TAU) * (period_s / TAU))
}

/// The mean motion n, and k = J2 (R/p)^2, where p = a (1 - e^2).
fn rates(axis_m: f64, eccentricity: f64) -> (f64, f64) {
    let p = axis_m * (1.0 - eccentricity * eccentricity);
    (
        TAU / period_s(axis_m, Body::Earth),
        J2 * (RADIUS_M / p) * (RADIUS_M / p),
    )
}

/// The inclination at which the node turns once a year. `None` where J2 is too weak for that.
pub(crate) fn sun_synchronous_deg(axis_m: f64, eccentricity: f64) -> Option<f64> {
    let (n, k) = rates(axis_m, eccentricity);
    let cos_i = -(TAU / TROPICAL_YEAR_S) / (1.5 * n * k);
    (cos_i >= -1.0).then(|| libm::acos(cos_i).to_degrees())
}

/// Solves Kepler's equation M = E - e sin E. From pi, Newton's method converges for any e.
pub(super) fn eccentric_anomaly(mean_anomaly: f64, e: f64) -> f64 {
    let mean_anomaly = mean_anomaly.rem_euclid(TAU);
    let mut anomaly = PI;
    for _ in 0..50 {
        let (sin, cos) = libm::sincos(anomaly);
        let step = (anomaly - e * sin - mean_anomaly) / (1.0 - e * cos);
        anomaly -= step;
        if step.abs() < 1e-13 {
            break;
        }
    }
    anomaly
}

impl MeanOrbit {
    fn rates(&self) -> (f64, f64) {
        rates(self.axis_m, self.eccentricity)
    }

    /// The mean orbit after `seconds`. The node turns at -3/2 n k cos i.
    pub fn mean_state(&self, seconds: f64) -> State {
        let (n, k) = self.rates();
        let cos_i = libm::cos(self.inclination_rad);
        let node_rate = -1.5 * n * k * cos_i;
        let node_rad = self.ascending_node_rad + node_rate * seconds;
        if self.eccentricity > 0.0 {
            let mut state = self.on_ellipse(seconds, node_rad);
            state.velocity_m_s += DVec3::Z.cross(state.position_m) * node_rate;
            return state;
        }
        // On a circle, the rates of the perigee and of the anomaly add up to this.
        let phase_rate = n * (1.0 + 1.5 * k * (4.0 * cos_i * cos_i - 1.0));
        let (out, along) = axes(
            self.inclination_rad,
            node_rad,
            self.phase_rad + phase_rate * seconds,
        );
        State {
            position_m: out * self.axis_m,
            velocity_m_s: (along * phase_rate + DVec3::Z.cross(out) * node_rate) * self.axis_m,
        }
    }

    /// The perigee turns at 3/4 n k (5 cos^2 i - 1), and the mean anomaly grows at
    /// n (1 + 3/4 k eta (3 cos^2 i - 1)), where eta = sqrt(1 - e^2).
    fn on_ellipse(&self, seconds: f64, node_rad: f64) -> State {
        let (n, k) = self.rates();
        let e = self.eccentricity;
        let eta = (1.0 - e * e).sqrt();
        let cos_i = libm::cos(self.inclination_rad);
        let perigee_rate = 0.75 * n * k * (5.0 * cos_i * cos_i - 1.0);
        let anomaly_rate = n * (1.0 + 0.75 * k * eta * (3.0 * cos_i * cos_i - 1.0));
        let mean_anomaly = self.phase_rad - self.perigee_rad + anomaly_rate * seconds;
        let (sin, cos) = libm::sincos(eccentric_anomaly(mean_anomaly, e));
        let (to_perigee, across) = axes(
            self.inclination_rad,
            node_rad,
            self.perigee_rad + perigee_rate * seconds,
        );
        let position_m = (to_perigee * (cos - e) + across * (eta * sin)) * self.axis_m;
        let along_ellipse = (across * (eta * cos) - to_perigee * sin)
            * (self.axis_m * anomaly_rate / (1.0 - e * cos));
        State {
            position_m,
            velocity_m_s: along_ellipse + to_perigee.cross(across).cross(position_m) * perigee_rate,
        }
    }

    /// The same orbit, integrated with a random force.
    pub fn perturbed(&self) -> Perturbed {
        Perturbed::new(self.osculating_state(), self.axis_m)
    }

    /// The state to integrate from. From the mean state, each satellite in a plane would get another
    /// period, and neighbours would meet within days.
    pub(super) fn osculating_state(&self) -> State {
        if self.eccentricity > 0.0 {
            self.with_mean_energy()
        } else {
            self.with_short_period_terms()
        }
    }

    /// The mean state at the speed that gives it the mean orbit's energy, and so its period.
    fn with_mean_energy(&self) -> State {
        let State {
            position_m,
            velocity_m_s,
        } = self.mean_state(0.0);
        let (_, k) = self.rates();
        let eta = (1.0 - self.eccentricity * self.eccentricity).sqrt();
        let cos_i = libm::cos(self.inclination_rad);
        let energy =
            -MU_M3_S2 / (2.0 * self.axis_m) * (1.0 + 0.5 * k * eta * (3.0 * cos_i * cos_i - 1.0));
        let r = position_m.length();
        let sin_latitude = position_m.z / r;
        let oblate =
            J2 * (RADIUS_M / r) * (RADIUS_M / r) * (1.5 * sin_latitude * sin_latitude - 0.5);
        let potential = -MU_M3_S2 / r * (1.0 - oblate);
        State {
            position_m,
            velocity_m_s: velocity_m_s.normalize() * (2.0 * (energy - potential)).sqrt(),
        }
    }

    /// A circle's mean state, plus J2's first-order short-period terms.
    fn with_short_period_terms(&self) -> State {
        let (n, k) = self.rates();
        let a = self.axis_m;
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

impl Trajectory for MeanOrbit {
    fn start(&self) -> State {
        self.mean_state(0.0)
    }

    fn advance(&self, step: &Step) -> Option<State> {
        Some(self.mean_state(step.end_s))
    }
}

/// Unit vectors outwards and along the track.
pub(super) fn axes(inclination: f64, ascending_node: f64, phase: f64) -> (DVec3, DVec3) {
    let (sin_i, cos_i) = libm::sincos(inclination);
    let (sin_u, cos_u) = libm::sincos(phase);
    let node = turned(DVec3::X, ascending_node);
    let summit = DVec3::new(-node.y * cos_i, node.x * cos_i, sin_i);
    (node * cos_u + summit * sin_u, summit * cos_u - node * sin_u)
}
