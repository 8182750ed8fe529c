//! Emulated time, in signed nanoseconds from the nominal start of slot 0.

use super::Slot;
use serde::{Deserialize, Serialize};
use std::ops::{Add, Sub};

/// An instant or a span. Arithmetic saturates, at about 292 years.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Time(pub i64);

impl Time {
    pub const ZERO: Self = Self(0);
    pub const NEVER: Self = Self(i64::MAX);
    /// No run is longer than this century, which leaves room for offsets and delays on top.
    pub const HORIZON: Self = Self(36_525 * 86_400 * 1_000_000_000);

    /// A node that gets past these 280 years ends the run, since its times would soon saturate.
    pub const LATEST: Self = Self(Self::HORIZON.0 / 100 * 280);

    pub fn from_seconds(seconds: f64) -> Self {
        Self((seconds * 1e9).round() as i64)
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// The nominal start of `slot`, when `self` is the length of a slot.
    pub fn start_of(self, slot: Slot) -> Self {
        Self(self.0.saturating_mul(slot.0.into()))
    }
}

/// A message with the emulated times of its leaving and arriving.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Stamped<M> {
    pub message: M,
    pub sent: Time,
    pub arrived: Time,
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}
