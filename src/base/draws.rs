//! Random draws as pure functions of (seed, purpose, node or link, slot), so that no result
//! depends on which thread asks first.

use super::{NodeId, Slot};
use glam::DVec3;

/// What a draw is for. The numbers are part of every result: never reuse or change one.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    ClockOffset = 1,
    Loss = 2,
    Jitter = 3,
    Planning = 4,
    Force = 5,
    Oscillator = 6,
    RangeNoise = 7,
    InitialError = 8,
    Data = 9,
    InitialClock = 10,
    Search = 11,
    RangeRateNoise = 12,
    EnsembleMotion = 13,
    EnsembleRange = 14,
    EnsembleStart = 15,
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Folds `word` into `state` with the SplitMix64 finaliser.
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let mut z = (state ^ word).wrapping_add(GOLDEN);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The stream of draws under one key.
pub(crate) struct Draws(u64);

impl Draws {
    pub fn for_link(seed: u64, purpose: Purpose, from: NodeId, to: NodeId, slot: Slot) -> Self {
        let link = u64::from(from.0) << 32 | u64::from(to.0);
        let occasion = (purpose as u64) << 32 | u64::from(slot.0);
        Self(mix(mix(mix(seed, 0), occasion), link))
    }

    pub fn for_node(seed: u64, purpose: Purpose, node: NodeId, slot: Slot) -> Self {
        Self::for_link(seed, purpose, node, node, slot)
    }

    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0, 0)
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Standard normal, by Box and Muller.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::log(1.0 - self.uniform())).sqrt();
        radius * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    pub fn normal3(&mut self) -> DVec3 {
        DVec3::new(self.normal(), self.normal(), self.normal())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_the_key_changes_the_draw() {
        let draw = |seed, purpose, from, to, slot| {
            Draws::for_link(seed, purpose, NodeId(from), NodeId(to), Slot(slot)).bits()
        };
        let draws = std::collections::BTreeSet::from([
            draw(1, Purpose::Loss, 1, 2, 3),
            draw(2, Purpose::Loss, 1, 2, 3),
            draw(1, Purpose::Jitter, 1, 2, 3),
            draw(1, Purpose::Loss, 2, 1, 3),
            draw(1, Purpose::Loss, 1, 2, 4),
        ]);
        assert_eq!(draws.len(), 5);
    }

    #[test]
    fn first_draws_of_neighbouring_keys_are_standard_normal() {
        let draws: Vec<f64> = (0..40_000)
            .map(|slot| Draws::for_node(1, Purpose::Force, NodeId(0), Slot(slot)).normal())
            .collect();
        let mean = draws.iter().sum::<f64>() / 4e4;
        let variance = draws.iter().map(|x| x * x).sum::<f64>() / 4e4;
        assert!(
            mean.abs() < 0.02 && (variance - 1.0).abs() < 0.03,
            "{mean} {variance}"
        );
    }
}
