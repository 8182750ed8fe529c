//! A mean with Student's 95% interval.

use std::f64::consts::{FRAC_PI_2, PI};

/// The mean of a measure over some seeds, with its 95% interval.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interval {
    /// The mean.
    pub mean: f64,
    /// How far the interval reaches to each side. It is `None` for a single value.
    pub half_width: Option<f64>,
}

impl Interval {
    /// `None` if there are no values.
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        let first = *values.first()?;
        let count = values.len() as f64;
        // Sums of differences from the first, so that equal values give exactly that value.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        let squares: f64 = values
            .iter()
            .map(|value| (value - mean) * (value - mean))
            .sum();
        let half_width = match values.len() {
            1 => None,
            _ if squares == 0.0 => Some(0.0),
            length => Some(critical_t(length - 1) * (squares / (count - 1.0) / count).sqrt()),
        };
        Some(Self { mean, half_width })
    }

    pub(super) fn low(self) -> Option<f64> {
        Some(self.mean - self.half_width?)
    }

    pub(super) fn high(self) -> Option<f64> {
        Some(self.mean + self.half_width?)
    }
}

/// The t that 95% of Student's distribution is nearer to 0 than, by bisection.
fn critical_t(freedom: usize) -> f64 {
    let mut low = 0.0;
    let mut high = FRAC_PI_2;
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if share_within(middle, freedom) < 0.95 {
            low = middle;
        } else {
            high = middle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

/// P(|T| < sqrt(freedom) tan(angle)), by the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn share_within(angle: f64, freedom: usize) -> f64 {
    let cosine = libm::cos(angle);
    let is_odd = freedom % 2 == 1;
    let mut term = if is_odd { cosine } else { 1.0 };
    let mut sum = 0.0;
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    let series = libm::sin(angle) * sum;
    if is_odd {
        2.0 / PI * (angle + series)
    } else {
        series
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        for (freedom, printed) in [
            (1, 12.706),
            (2, 4.303),
            (3, 3.182),
            (9, 2.262),
            (30, 2.042),
            (100_000, 1.960),
        ] {
            assert!((critical_t(freedom) - printed).abs() < 5e-4, "{freedom}");
        }
    }
}
