//! A satellite's two Kalman filters: its orbit, and its oscillator's error in metres.

use super::model::{OrbitModel, gravity_gradient, steps};
use crate::physics::earth::{MU_M3_S2, State};
use glam::{DMat2, DMat3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// Position and velocity, with their covariance in three blocks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct OrbitFilter {
    pub state: State,
    rr: DMat3,
    rv: DMat3,
    vv: DMat3,
}

/// Bias and drift.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ClockFilter {
    pub state: DVec2,
    pub covariance: DMat2,
}

/// What a filter must offer to take a scalar measurement with the row `H`.
pub(super) trait Filter {
    type Row: Copy;

    /// H P H'.
    fn variance_along(&self, row: Self::Row) -> f64;
    /// The trace of P and of P H' H P, with rates weighted to be comparable with distances.
    fn traces(&self, row: Self::Row) -> (f64, f64);
    fn inflate(&mut self, factor: f64);
    fn update(&mut self, row: Self::Row, innovation: f64, noise: f64);
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

fn trace(matrix: DMat3) -> f64 {
    matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z
}

impl OrbitFilter {
    pub fn new(state: State, sigma_m: f64, sigma_m_s: f64) -> Self {
        Self {
            state,
            rr: DMat3::IDENTITY * (sigma_m * sigma_m),
            rv: DMat3::ZERO,
            vv: DMat3::IDENTITY * (sigma_m_s * sigma_m_s),
        }
    }

    pub(super) fn position_variance(&self) -> f64 {
        trace(self.rr)
    }

    /// P = F P F' + Q, with F = [[A, B], [C, A]] from the gravity gradient G at mid-step, and Q
    /// from white acceleration of density q.
    pub(super) fn predict(&mut self, model: &OrbitModel, start_s: f64, length_s: f64) {
        let q = model.orbit_noise;
        for (from_s, t) in steps(start_s, length_s) {
            let g = gravity_gradient(self.state, t);
            let a = DMat3::IDENTITY + g * (t * t / 2.0);
            let b = DMat3::IDENTITY * t + g * (t * t * t / 6.0);
            let c = g * b;
            let Self { rr, rv, vv, .. } = *self;
            let top_left = a * rr + b * rv.transpose();
            let top_right = a * rv + b * vv;
            let low_left = c * rr + a * rv.transpose();
            let low_right = c * rv + a * vv;
            let symmetric = |matrix: DMat3| (matrix + matrix.transpose()) * 0.5;
            self.rr =
                symmetric(top_left * a + top_right * b) + DMat3::IDENTITY * (q * t * t * t / 3.0);
            self.rv = top_left * c + top_right * a + DMat3::IDENTITY * (q * t * t / 2.0);
            self.vv = symmetric(low_left * c + low_right * a) + DMat3::IDENTITY * (q * t);
            (self.state, _) = model.step(self.state, 0.0, from_s, t);
        }
    }

    /// P H'.
    fn cross(&self, [position, velocity]: [DVec3; 2]) -> [DVec3; 2] {
        [
            self.rr * position + self.rv * velocity,
            self.rv.transpose() * position + self.vv * velocity,
        ]
    }

    /// e' P^-1 e for an error in the state, through the Schur complement.
    pub fn normalised_square(&self, position_m: DVec3, velocity_m_s: DVec3) -> f64 {
        let inverse = self.rr.inverse();
        let rest = velocity_m_s - self.rv.transpose() * (inverse * position_m);
        position_m.dot(inverse * position_m)
            + rest.dot((self.vv - self.rv.transpose() * inverse * self.rv).inverse() * rest)
    }
}

impl Filter for OrbitFilter {
    type Row = [DVec3; 2];

    fn variance_along(&self, row: Self::Row) -> f64 {
        let [position, velocity] = self.cross(row);
        row[0].dot(position) + row[1].dot(velocity)
    }

    fn traces(&self, row: Self::Row) -> (f64, f64) {
        let r = self.state.position_m.length();
        let per_mean_motion2 = r * r * r / MU_M3_S2;
        let [position, velocity] = self.cross(row);
        (
            trace(self.rr) + trace(self.vv) * per_mean_motion2,
            position.length_squared() + velocity.length_squared() * per_mean_motion2,
        )
    }

    fn inflate(&mut self, factor: f64) {
        for block in [&mut self.rr, &mut self.rv, &mut self.vv] {
            *block *= factor;
        }
    }

    fn update(&mut self, row: Self::Row, innovation: f64, noise: f64) {
        let [position, velocity] = self.cross(row);
        let weight = 1.0 / (self.variance_along(row) + noise);
        self.state.position_m += position * (weight * innovation);
        self.state.velocity_m_s += velocity * (weight * innovation);
        self.rr -= outer(position, position) * weight;
        self.rv -= outer(position, velocity) * weight;
        self.vv -= outer(velocity, velocity) * weight;
    }
}

impl ClockFilter {
    /// Drift is weighed against bias over about this long.
    const HORIZON_S: f64 = 100.0;

    pub fn new(sigma_m: f64, sigma_m_s: f64) -> Self {
        Self {
            state: DVec2::ZERO,
            covariance: DMat2::from_diagonal(DVec2::new(sigma_m * sigma_m, sigma_m_s * sigma_m_s)),
        }
    }

    /// `white` and `walk` are the noise densities on the bias and on the drift.
    pub(super) fn predict(&mut self, t: f64, (white, walk): (f64, f64)) {
        let transition = DMat2::from_cols_array(&[1.0, 0.0, t, 1.0]);
        let noise = DMat2::from_cols_array(&[
            white * t + walk * t * t * t / 3.0,
            walk * t * t / 2.0,
            walk * t * t / 2.0,
            walk * t,
        ]);
        self.state = transition * self.state;
        self.covariance = transition * self.covariance * transition.transpose() + noise;
    }
}

impl Filter for ClockFilter {
    type Row = DVec2;

    fn variance_along(&self, row: DVec2) -> f64 {
        row.dot(self.covariance * row)
    }

    fn traces(&self, row: DVec2) -> (f64, f64) {
        let scale = DVec2::new(1.0, Self::HORIZON_S);
        (
            self.covariance.x_axis.x + self.covariance.y_axis.y * scale.y * scale.y,
            (self.covariance * row * scale).length_squared(),
        )
    }

    fn inflate(&mut self, factor: f64) {
        self.covariance *= factor;
    }

    fn update(&mut self, row: DVec2, innovation: f64, noise: f64) {
        let cross = self.covariance * row;
        let weight = 1.0 / (row.dot(cross) + noise);
        self.state += cross * (weight * innovation);
        self.covariance -= DMat2::from_cols(cross * cross.x, cross * cross.y) * weight;
    }
}
