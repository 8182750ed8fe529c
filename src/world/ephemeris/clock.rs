//! A real clock: its readings, less the straight line that fits them best.
//!
//! A satellite's clock may be milliseconds off. The ground knows that much, so what is left for the
//! filter to find is how it wanders.

use crate::world::oscillator::ClockError;

pub(crate) struct RealClock {
    /// Seconds after the start, and metres. There are at least two, in order.
    readings: Vec<(f64, f64)>,
}

impl RealClock {
    pub(super) fn new(mut readings: Vec<(f64, f64)>) -> Option<Self> {
        if readings.len() < 2 {
            return None;
        }
        let count = readings.len() as f64;
        let middle_s = readings.iter().map(|reading| reading.0).sum::<f64>() / count;
        let mean_m = readings.iter().map(|reading| reading.1).sum::<f64>() / count;
        let mut together = 0.0;
        let mut spread = 0.0;
        for &(seconds, metres) in &readings {
            together += (seconds - middle_s) * (metres - mean_m);
            spread += (seconds - middle_s) * (seconds - middle_s);
        }
        for (seconds, metres) in &mut readings {
            *metres -= mean_m + together / spread * (*seconds - middle_s);
        }
        Some(Self { readings })
    }

    /// Along straight lines between the readings. Beyond them it stands still.
    pub(in crate::world) fn error(&self, seconds: f64) -> ClockError {
        let after = self
            .readings
            .partition_point(|reading| reading.0 <= seconds);
        let before = self.readings[after.saturating_sub(1)];
        let drift_m_s = match self.readings.get(after) {
            Some(next) if after > 0 => (next.1 - before.1) / (next.0 - before.0),
            _ => 0.0,
        };
        ClockError {
            bias_m: before.1 + drift_m_s * (seconds - before.0),
            drift_m_s,
        }
    }

    /// The density of white noise on the bias, in m^2/s, that gives its Allan variance at the
    /// readings' own step.
    pub fn white_noise(&self) -> f64 {
        let mut sum = 0.0;
        for [a, b, c] in self.readings.array_windows() {
            let change = (c.1 - b.1) / (c.0 - b.0) - (b.1 - a.1) / (b.0 - a.0);
            sum += change * change / (1.0 / (c.0 - b.0) + 1.0 / (b.0 - a.0));
        }
        sum / (self.readings.len() - 1) as f64
    }
}
