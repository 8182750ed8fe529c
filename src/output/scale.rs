//! An axis of a plot, with round ticks.

use crate::base::rounded;

pub(crate) struct Scale {
    least: f64,
    most: f64,
    pub is_log: bool,
    /// Each with its label.
    pub ticks: Vec<(f64, String)>,
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(least, most), value| {
        (least.min(value), most.max(value))
    })
}

impl Scale {
    /// It is logarithmic if the `values` span two decades. It also covers the `margins`, where it can.
    pub fn around(values: &[f64], margins: &[f64]) -> Self {
        let all = || {
            values
                .iter()
                .chain(margins)
                .copied()
                .filter(|value| value.is_finite())
        };
        let (least, most) = extremes(values.iter().copied());
        if least > 0.0 && most >= 100.0 * least {
            let (least, most) = extremes(all().filter(|&value| value >= least / 10.0));
            return Self::logarithmic(least, most);
        }
        Self::straight(all())
    }

    /// A linear one that covers the values.
    pub fn straight(values: impl Iterator<Item = f64>) -> Self {
        match extremes(values) {
            (least, most) if most - least > 1e-9 * most.abs() => Self::linear(least, most),
            (0.0, _) => Self::linear(0.0, 1.0),
            (value, _) => Self::linear(value.min(0.0), value.max(0.0)),
        }
    }

    /// The names stand at 0, 1 and so on.
    pub fn of_names(names: Vec<String>) -> Self {
        const MOST_TICKS: usize = 12;
        let count = names.len();
        let ticks = names
            .into_iter()
            .enumerate()
            .step_by(count.div_ceil(MOST_TICKS));
        Self {
            least: -0.5,
            most: count as f64 - 0.5,
            is_log: false,
            ticks: ticks.map(|(place, name)| (place as f64, name)).collect(),
        }
    }

    fn linear(least: f64, most: f64) -> Self {
        let rough = (most / 6.0 - least / 6.0).max(f64::MIN_POSITIVE);
        let decade = libm::exp10(libm::log10(rough).floor());
        let multiple = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|multiple| multiple * decade >= rough);
        let step = multiple.unwrap_or(10.0) * decade;
        // The slack keeps rounding from adding a tick.
        let first = (least / step + 1e-6).floor() as i64;
        let last = (most / step - 1e-6).ceil() as i64;
        let decimals = (-libm::log10(step) - 1e-9).ceil().max(0.0) as usize;
        let tick = |count: i64| {
            let value = count as f64 * step;
            let is_plain = (1e-6..1e7).contains(&step);
            (
                value,
                if is_plain {
                    format!("{value:.decimals$}")
                } else {
                    format!("{:e}", value as f32)
                },
            )
        };
        Self {
            least: first as f64 * step,
            most: last as f64 * step,
            is_log: false,
            ticks: (first..=last).map(tick).collect(),
        }
    }

    fn logarithmic(least: f64, most: f64) -> Self {
        let first = (libm::log10(least) + 1e-9).floor() as i32;
        let last = (libm::log10(most) - 1e-9).ceil() as i32;
        let tick = |power: i32| {
            let value = libm::exp10(power.into());
            (
                value,
                if (-3..=5).contains(&power) {
                    rounded(value)
                } else {
                    format!("1e{power}")
                },
            )
        };
        let every = ((last - first) as usize).div_ceil(8);
        Self {
            least: tick(first).0,
            most: tick(last).0,
            is_log: true,
            ticks: (first..=last).step_by(every).map(tick).collect(),
        }
    }

    /// From 0 to 1. What is beyond an end stands at that end.
    pub fn share(&self, value: f64) -> f64 {
        let warp = |value: f64| {
            if self.is_log {
                libm::log10(value)
            } else {
                value
            }
        };
        let value = value.max(self.least).min(self.most);
        (warp(value) - warp(self.least)) / (warp(self.most) - warp(self.least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], margins: &[f64]) -> String {
        let ticks = Scale::around(values, margins).ticks.into_iter();
        ticks.map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_decades_get_a_log_scale() {
        assert_eq!(labels(&[0.0, 0.05, 0.2], &[]), "0.00 0.05 0.10 0.15 0.20");
        assert_eq!(labels(&[13.0, 47.0], &[52.0]), "10 20 30 40 50 60");
        assert_eq!(labels(&[0.3, 700.0], &[-5.0]), "0.1 1 10 100 1000");
        assert_eq!(labels(&[1.0, 1.0], &[]), "0.0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels(&[0.0, 3e9], &[]), "0e0 5e8 1e9 1.5e9 2e9 2.5e9 3e9");
    }
}
