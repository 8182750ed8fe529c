//! The delays of any number of transfers, in little memory.

use crate::base::Time;
use std::collections::BTreeMap;

/// Delays that agree in so many leading bits share a bucket. They then differ by under 0.8%.
const KEPT_BITS: u32 = 8;

/// The mean and the longest, which are exact.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::observe) struct Delays {
    count: u64,
    sum_ns: u128,
    longest: Time,
}

impl Delays {
    pub fn add(&mut self, delay: Time) {
        self.merge(&Self {
            count: 1,
            sum_ns: delay.0 as u128,
            longest: delay,
        });
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.sum_ns += other.sum_ns;
        self.longest = self.longest.max(other.longest);
    }

    pub fn mean_s(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum_ns as f64 / 1e9 / self.count as f64)
    }

    pub fn max_s(&self) -> Option<f64> {
        (self.count > 0).then(|| self.longest.seconds())
    }
}

#[derive(Clone, Default)]
pub(in crate::observe) struct Quantiles {
    /// Under the least delay that each could have: how many it has, and the longest of them.
    buckets: BTreeMap<i64, (u64, Time)>,
}

impl Quantiles {
    pub fn add(&mut self, delay: Time) {
        let dropped_bits = (i64::BITS - delay.0.leading_zeros()).saturating_sub(KEPT_BITS);
        let least = delay.0 >> dropped_bits << dropped_bits;
        let (count, longest) = self.buckets.entry(least).or_default();
        *count += 1;
        *longest = delay.max(*longest);
    }

    /// A delay that at least so many `percent` of the transfers kept to. It is never too low.
    pub fn percentile_s(&self, percent: u64) -> Option<f64> {
        let all: u64 = self.buckets.values().map(|(count, _)| count).sum();
        let mut missing = (all * percent).div_ceil(100);
        for &(count, longest) in self.buckets.values() {
            if missing <= count {
                return Some(longest.seconds());
            }
            missing -= count;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn a_percentile_is_never_too_low_and_under_one_percent_too_high() {
        for seed in 0..50 {
            let delay = |at| Time((mix(seed, at) >> (10 + seed % 30 + at % 9)) as i64);
            let mut delays: Vec<Time> = (0..1 + seed * 37).map(delay).collect();
            let mut quantiles = Quantiles::default();
            assert_eq!(quantiles.percentile_s(50), None);
            for &delay in &delays {
                quantiles.add(delay);
            }
            delays.sort_unstable();
            for percent in [50, 95] {
                let exact = delays[(delays.len() * percent).div_ceil(100) - 1].seconds();
                let given = quantiles.percentile_s(percent as u64).unwrap();
                assert!((exact..=1.01 * exact).contains(&given), "seed {seed}");
            }
        }
    }
}
