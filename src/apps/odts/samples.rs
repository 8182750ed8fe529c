//! One number's error in each of the ensemble's samples, four at a time.

use crate::base::Draws;
use glam::Vec4;
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

const SAMPLES: usize = 256;
pub(super) const GROUPS: usize = SAMPLES / 4;

/// Every four signs, under the bits that pick them.
static SIGNS: LazyLock<[Vec4; 16]> = LazyLock::new(|| {
    std::array::from_fn(|bits| {
        Vec4::from_array([0, 1, 2, 3].map(|bit| if bits >> bit & 1 == 0 { 1.0 } else { -1.0 }))
    })
});

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<Vec4>", into = "Vec<Vec4>")]
pub(super) struct Samples(pub [Vec4; GROUPS]);

impl Samples {
    pub const ZERO: Self = Self([Vec4::ZERO; GROUPS]);

    /// Each is `sigma` or its negative. Only variances matter, and one draw gives 64 signs.
    pub fn random(sigma: f64, draws: &mut Draws) -> Self {
        let signs = &*SIGNS;
        let mut samples = Self::ZERO;
        for sixteen in samples.0.chunks_mut(16) {
            let mut bits = draws.bits();
            for four in sixteen {
                *four = signs[bits as usize & 15] * sigma as f32;
                bits >>= 4;
            }
        }
        samples
    }

    /// Like `random`, but 256 numbers in a row give samples that have no correlation at all: the
    /// Walsh functions, with one set of random signs for the whole family.
    pub fn uncorrelated(sigma: f64, number: usize, scramble: impl Fn(u32) -> Draws) -> Self {
        let mut samples = Self::random(sigma, &mut scramble((number / SAMPLES) as u32));
        for at in (0..SAMPLES).filter(|at| (at & number).count_ones() % 2 == 1) {
            samples.0[at / 4][at % 4] *= -1.0;
        }
        samples
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        let factor = Vec4::splat(factor as f32);
        for group in 0..GROUPS {
            self.0[group] += other.0[group] * factor;
        }
    }

    /// The sum of each of the `rows` times its factor.
    pub fn combined(rows: &[Self], factors: &[f64]) -> Self {
        let mut sum = Self::ZERO;
        for (row, &factor) in rows.iter().zip(factors) {
            sum.add(factor, row);
        }
        sum
    }

    /// The mean of the products. The errors' true mean is 0, so the samples' own is not taken out.
    pub fn covariance(&self, other: &Self) -> f64 {
        let mut even = Vec4::ZERO;
        let mut odd = Vec4::ZERO;
        for pair in 0..GROUPS / 2 {
            even += self.0[2 * pair] * other.0[2 * pair];
            odd += self.0[2 * pair + 1] * other.0[2 * pair + 1];
        }
        // Added in a fixed order, so that the result is the same on every processor.
        (even + odd)
            .to_array()
            .into_iter()
            .map(f64::from)
            .sum::<f64>()
            / SAMPLES as f64
    }

    pub fn variance(&self) -> f64 {
        self.covariance(self)
    }
}

// serde knows only short arrays.
impl From<Samples> for Vec<Vec4> {
    fn from(samples: Samples) -> Self {
        samples.0.to_vec()
    }
}

impl TryFrom<Vec<Vec4>> for Samples {
    type Error = &'static str;

    fn try_from(groups: Vec<Vec4>) -> Result<Self, Self::Error> {
        groups
            .try_into()
            .map(Self)
            .map_err(|_| "the wrong number of samples")
    }
}

/// Uncorrelated samples of unit variance that span some rows.
pub(super) struct Basis(Vec<Samples>);

impl Basis {
    pub const EMPTY: Self = Self(Vec::new());

    pub fn of(rows: &[Samples]) -> Self {
        let mut basis = Self(Vec::with_capacity(rows.len()));
        for row in rows {
            let mut rest = row.clone();
            basis.clear(&mut rest);
            let variance = rest.variance();
            if variance > 0.0 {
                basis
                    .0
                    .push(Samples::combined(&[rest], &[1.0 / variance.sqrt()]));
            }
        }
        basis
    }

    /// Takes out all correlation with those rows.
    pub fn clear(&self, samples: &mut Samples) {
        for unit in &self.0 {
            samples.add(-samples.covariance(unit), unit);
        }
    }
}
