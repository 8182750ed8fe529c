//! The error of a satellite's oscillator: white and random-walk frequency noise.

use crate::base::Draws;
use crate::physics::earth::LIGHT_M_S;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Oscillator {
    Ideal,
    Ocxo,
    Rubidium,
    Tcxo,
}

/// How far an oscillator is ahead, as a distance at the speed of light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClockError {
    pub bias_m: f64,
    pub drift_m_s: f64,
}

impl Oscillator {
    /// One sigma of the error at the start: a microsecond, and 0.1 m/s.
    pub const INITIAL: ClockError = ClockError {
        bias_m: 1e-6 * LIGHT_M_S,
        drift_m_s: 0.1,
    };

    /// Noise densities on the bias (c^2 h0 / 2, in m^2/s) and the drift (2 pi^2 c^2 h-2, in
    /// m^2/s^3).
    pub fn noise(self) -> (f64, f64) {
        let (h0, h_minus_2) = match self {
            Self::Ideal => (0.0, 0.0),
            Self::Ocxo => (2e-25, 6e-25),
            Self::Rubidium => (2e-22, 1e-30),
            Self::Tcxo => (2e-19, 2e-20),
        };
        (
            LIGHT_M_S * LIGHT_M_S * h0 / 2.0,
            2.0 * PI * PI * LIGHT_M_S * LIGHT_M_S * h_minus_2,
        )
    }

    pub(super) fn start(self, mut draws: Draws) -> ClockError {
        if self == Self::Ideal {
            return ClockError::default();
        }
        ClockError {
            bias_m: Self::INITIAL.bias_m * draws.normal(),
            drift_m_s: Self::INITIAL.drift_m_s * draws.normal(),
        }
    }

    pub(super) fn advance(self, error: ClockError, seconds: f64, mut draws: Draws) -> ClockError {
        let (white, walk) = self.noise();
        // The walk moves the bias by half its own step, plus a part of variance q T^3 / 12.
        let step = (walk * seconds).sqrt() * draws.normal();
        let own =
            (white * seconds + walk * seconds * seconds * seconds / 12.0).sqrt() * draws.normal();
        ClockError {
            bias_m: error.bias_m + (error.drift_m_s + step / 2.0) * seconds + own,
            drift_m_s: error.drift_m_s + step,
        }
    }
}
