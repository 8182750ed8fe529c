//! Holds ephemerides against the forces that on-board code knows. What is left over tells how the
//! Earth wobbled, so no other file is needed; and how far a filter may trust its model.

use super::Ephemeris;
use crate::physics::earth::MU_M3_S2;
use crate::physics::forces::{Force, Gravity};
use crate::physics::orientation::{Orientation, Wobble};
use crate::physics::solve;
use crate::physics::surroundings::Surroundings;
use glam::DVec3;
use std::ops::Range;

/// Lower down, the gravity that the model lacks hides the wobble.
const MEDIUM_ORBIT_M: Range<f64> = 1.8e7..5e7;
const MOST_SATELLITES: usize = 24;
/// Each orbit is tried at this many times, over at most this long.
const PROBES: usize = 96;
const LONGEST_S: f64 = 3.0 * 86_400.0;
/// The weights of a second derivative from nine evenly spaced points.
const STENCIL: [f64; 9] = [
    -1.0 / 560.0,
    8.0 / 315.0,
    -0.2,
    1.6,
    -205.0 / 72.0,
    1.6,
    -0.2,
    8.0 / 315.0,
    -1.0 / 560.0,
];
/// The usual size of each number of the wobble. A short file leaves it near 0.
const USUAL_WOBBLE: Wobble = [2e-6, 2e-6, 5e-12, 5e-12, 5e-12];
/// What is usually left of a real medium orbit after the fit.
const USUAL_MISFIT_M_S2: f64 = 1e-8;

/// How well a model of the forces follows one orbit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Misfit {
    /// Whether it is the model of [`Surroundings`], or else J2 alone.
    pub has_surroundings: bool,
    /// The median of the acceleration that it misses.
    pub m_s2: f64,
}

/// Nine positions around one time, in axes fixed to the Earth.
struct Probe {
    seconds: f64,
    step_s: f64,
    fixed_m: [DVec3; 9],
}

impl Probe {
    fn position_and_acceleration(&self, orientation: &Orientation) -> (DVec3, DVec3) {
        let mut acceleration = DVec3::ZERO;
        for (steps, (fixed_m, weight)) in (-4..).zip(self.fixed_m.iter().zip(STENCIL)) {
            acceleration += orientation
                .inertial(*fixed_m, self.seconds + f64::from(steps) * self.step_s)
                * weight;
        }
        (
            orientation.inertial(self.fixed_m[4], self.seconds),
            acceleration / (self.step_s * self.step_s),
        )
    }
}

impl Ephemeris {
    fn probes(&self, orientation: &Orientation) -> Vec<Probe> {
        let end_s = self.arcs[self.arcs.len() - 1].span_s.end().min(LONGEST_S);
        let start_s = self.arcs[0].span_s.start().max(end_s - LONGEST_S);
        let mut probes = Vec::new();
        for number in 0..PROBES {
            let seconds = start_s + (end_s - start_s) * (number as f64 + 0.5) / PROBES as f64;
            let radius_m = self.state(seconds).position_m.length();
            // Shorter steps would turn the file's millimetres into a large force.
            let step_s = (0.04 * radius_m * (radius_m / MU_M3_S2).sqrt()).min(600.0);
            let span_s = &self.arcs_from(seconds)[0].span_s;
            if span_s.contains(&(seconds - 4.0 * step_s))
                && span_s.contains(&(seconds + 4.0 * step_s))
            {
                let fixed_m = std::array::from_fn(|at| {
                    let then_s = seconds + (at as f64 - 4.0) * step_s;
                    orientation.fixed(self.state(then_s).position_m, then_s)
                });
                probes.push(Probe {
                    seconds,
                    step_s,
                    fixed_m,
                });
            }
        }
        probes
    }

    fn is_in_medium_orbit(&self) -> bool {
        MEDIUM_ORBIT_M.contains(&self.state(0.0).position_m.length())
    }

    /// The misfit of the model that fits better. `None` if no arc is long enough to tell.
    pub fn misfit(&self, orientation: &Orientation) -> Option<Misfit> {
        let probes = self.probes(orientation);
        let beyond_j2 = probes.iter().map(|probe| {
            let (position_m, acceleration) = probe.position_and_acceleration(orientation);
            acceleration - Gravity.acceleration(0.0, position_m)
        });
        let with_j2 = median_size(&beyond_j2.collect::<Vec<_>>())?;
        let with_all = median_size(&left_over(&probes, orientation, &vec![1.0; probes.len()]))?;
        let has_surroundings = self.is_in_medium_orbit() && with_all < with_j2;
        Some(Misfit {
            has_surroundings,
            m_s2: if has_surroundings { with_all } else { with_j2 },
        })
    }
}

fn median_size(vectors: &[DVec3]) -> Option<f64> {
    let mut sizes: Vec<f64> = vectors.iter().map(|vector| vector.length()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied()
}

/// What the model misses at one satellite's probes, once the pressure that fits best is taken out.
fn left_over(probes: &[Probe], orientation: &Orientation, weights: &[f64]) -> Vec<DVec3> {
    let mut rows = Vec::new();
    let mut together = 0.0;
    let mut spread = f64::MIN_POSITIVE;
    for (probe, weight) in probes.iter().zip(weights) {
        let around = Surroundings::at(orientation, probe.seconds);
        let (position_m, acceleration) = probe.position_and_acceleration(orientation);
        let missed = acceleration - around.acceleration(0.0, position_m);
        let sunlight = around.sunlight(position_m);
        together += weight * missed.dot(sunlight);
        spread += weight * sunlight.length_squared();
        rows.push((missed, sunlight));
    }
    rows.into_iter()
        .map(|(missed, sunlight)| missed - sunlight * (together / spread))
        .collect()
}

/// The wobble that makes these orbits follow the forces best, by least squares. `None` if none is in
/// medium orbit, or if no likely wobble explains them. They were made with the orientation `even`.
pub(crate) fn fit_wobble<'a>(
    orbits: impl Iterator<Item = &'a Ephemeris>,
    even: &Orientation,
) -> Option<Wobble> {
    let orbits: Vec<&Ephemeris> = orbits.filter(|orbit| orbit.is_in_medium_orbit()).collect();
    let spread = orbits
        .iter()
        .step_by(orbits.len().div_ceil(MOST_SATELLITES).max(1));
    let probes: Vec<Vec<Probe>> = spread.map(|orbit| orbit.probes(even)).collect();
    let mut weights: Vec<Vec<f64>> = probes.iter().map(|own| vec![1.0; own.len()]).collect();
    let mut wobble = [0.0; 5];
    for _ in 0..3 {
        let all_left = |wobble: Wobble, weights: &[Vec<f64>]| -> Vec<DVec3> {
            let trial = Orientation {
                wobble: Some(wobble),
                ..*even
            };
            probes
                .iter()
                .zip(weights)
                .flat_map(|(own, weights)| left_over(own, &trial, weights))
                .collect()
        };
        // Where two days join, or a satellite fires its engine, a probe is far off and counts little.
        let left = all_left(wobble, &weights);
        let usual = 3.0 * median_size(&left)?.max(USUAL_MISFIT_M_S2);
        for (weight, left) in weights.iter_mut().flatten().zip(&left) {
            *weight = 1.0 / (1.0 + left.length_squared() / (usual * usual));
        }
        let left = all_left(wobble, &weights);
        // What a usual size more of each number does.
        let effects: [Vec<DVec3>; 5] = std::array::from_fn(|number| {
            let mut moved = wobble;
            moved[number] += USUAL_WOBBLE[number];
            all_left(moved, &weights)
                .iter()
                .zip(&left)
                .map(|(moved, left)| moved - left)
                .collect()
        });
        let product = |a: &[DVec3], b: &[DVec3]| -> f64 {
            let terms = a.iter().zip(b).zip(weights.iter().flatten());
            terms
                .map(|((a, b), weight)| weight * a.dot(*b))
                .sum::<f64>()
                / (USUAL_MISFIT_M_S2 * USUAL_MISFIT_M_S2)
        };
        let mut normal: [[f64; 5]; 5] = effects
            .each_ref()
            .map(|a| effects.each_ref().map(|b| product(a, b)));
        let mut pull = effects.each_ref().map(|effect| -product(effect, &left));
        for number in 0..5 {
            normal[number][number] += 1.0;
            pull[number] -= wobble[number] / USUAL_WOBBLE[number];
        }
        let steps = solve(normal, pull);
        for number in 0..5 {
            wobble[number] += steps[number] * USUAL_WOBBLE[number];
        }
    }
    let is_likely = wobble
        .iter()
        .zip(USUAL_WOBBLE)
        .all(|(found, usual)| found.abs() < 3.0 * usual);
    is_likely.then_some(wobble)
}
