//! A histogram in integers, so that parts made on different threads add up to the same whole.

use serde::{Deserialize, Serialize};

/// The upper bounds of the buckets, in units; one more bucket takes the rest.
const BOUNDS: [i64; 26] = [
    0,
    1,
    2,
    5,
    10,
    20,
    50,
    100,
    200,
    500,
    1000,
    2000,
    5000,
    10_000,
    20_000,
    50_000,
    100_000,
    200_000,
    500_000,
    1_000_000,
    2_000_000,
    5_000_000,
    10_000_000,
    20_000_000,
    50_000_000,
    100_000_000,
];

/// Values are `UNIT` to a unit of the bounds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Histogram<const UNIT: i64> {
    counts: [u64; BOUNDS.len() + 1],
    sum: i128,
    /// Exact, where the buckets only give a bound, and none past the last. At least 0.
    pub largest: i64,
}

/// A histogram of nanoseconds, with bounds from a millisecond to 100,000 s.
pub(crate) type Spans = Histogram<1_000_000>;

impl<const UNIT: i64> Histogram<UNIT> {
    #[inline]
    pub fn add(&mut self, value: i64) {
        self.counts[BOUNDS
            .iter()
            .position(|&bound| value <= bound * UNIT)
            .unwrap_or(BOUNDS.len())] += 1;
        self.sum += i128::from(value);
        self.largest = self.largest.max(value);
    }

    pub fn merge(&mut self, other: &Self) {
        for (count, more) in self.counts.iter_mut().zip(other.counts) {
            *count += more;
        }
        self.sum += other.sum;
        self.largest = self.largest.max(other.largest);
    }

    pub fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn sum(&self) -> f64 {
        self.sum as f64
    }

    /// Each bound, with the number of values up to it.
    pub fn cumulative(&self) -> impl Iterator<Item = (i64, u64)> {
        BOUNDS
            .iter()
            .zip(self.counts)
            .scan(0, |total, (bound, count)| {
                *total += count;
                Some((bound * UNIT, *total))
            })
    }
}
