//! The `ensemble` filter. In place of a covariance, each node carries made-up errors, and does to them
//! all that happens to its real error. Sample s of one node is then correlated with sample s of another
//! as their real errors are, by whatever path news has gone between them.
//!
//! Some errors are large and shared by all nodes, such as a turn of the whole constellation. Fresh
//! noise would be correlated with them by chance, and the filter would take that for knowledge. So
//! it is first cleared of all correlation with the node's own samples.

use super::model::{gravity_gradient, steps};
use super::ranging::{Belief, Measurement, Range, Ranges};
use super::samples::{Basis, Samples};
use super::{INITIAL_M, INITIAL_M_S, Navigator, OdtsConfig};
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::{Draws, NodeId, Purpose, Slot};
use crate::physics::earth::Motion;
use crate::physics::solve;
use glam::{DMat2, DVec2, DVec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One sigma of the solar pressure before it is estimated.
const INITIAL_PRESSURE_M_S2: f64 = 2e-7;
/// The samples misjudge correlations a little, and over many links that adds up. So this share of a
/// peer's variance is taken as if it were independent of ours.
const DISTRUST: f64 = 0.07;

/// A belief, with its made-up errors.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Estimate {
    belief: Belief,
    /// Position and then velocity.
    orbit: [Samples; 6],
    /// Bias and drift.
    clock: [Samples; 2],
}

impl Estimate {
    fn position_variance(&self) -> f64 {
        self.orbit[..3].iter().map(Samples::variance).sum()
    }
}

/// The sender's prior for the slot before, and the ranges that it measured then.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Beacon {
    estimate: Estimate,
    ranges: Ranges,
}

pub(crate) struct EnsembleNavigator {
    config: OdtsConfig,
    /// What it will send next.
    now: Box<Beacon>,
    pressure_m_s2: f64,
    pressure: Box<Samples>,
}

/// One scalar measurement, as the samples see it.
struct Innovation {
    /// The made-up error in what was predicted.
    predicted: Samples,
    /// The made-up innovation: the noise, less that error.
    made_up: Samples,
    real_m: f64,
    variance_m2: f64,
}

impl Innovation {
    fn new(
        own: &[Samples],
        peer: &[Samples],
        row: &[f64],
        mut noise: Samples,
        variance_m2: f64,
        real_m: f64,
    ) -> Self {
        let theirs = Samples::combined(peer, row);
        let mut predicted = Samples::combined(own, row);
        predicted.add(-1.0, &theirs);
        noise.add(-1.0, &predicted);
        Self {
            variance_m2: predicted.variance() + variance_m2 + DISTRUST * theirs.variance(),
            predicted,
            made_up: noise,
            real_m,
        }
    }

    /// Corrects one number's samples, and returns the correction of the number itself.
    fn correct(&self, samples: &mut Samples) -> f64 {
        let gain = samples.covariance(&self.predicted) / self.variance_m2;
        samples.add(gain, &self.made_up);
        gain * self.real_m
    }
}

impl EnsembleNavigator {
    pub fn new(config: OdtsConfig) -> Self {
        let estimate = Estimate {
            belief: config.first,
            orbit: [Samples::ZERO; 6],
            clock: [Samples::ZERO; 2],
        };
        let mut navigator = Self {
            config,
            now: Box::new(Beacon {
                estimate,
                ranges: Ranges::none(&config),
            }),
            pressure_m_s2: 0.0,
            pressure: Box::new(Samples::ZERO),
        };
        if config.first.motion == Motion::Orbit {
            navigator.restart(config.first, Slot(0));
        }
        navigator
    }

    /// `basis` is that of this node's prior, which the peer has been sent too.
    fn update(
        &mut self,
        basis: &Basis,
        peer_id: NodeId,
        peer: &Estimate,
        ours: &Range,
        theirs: &Range,
        slot: Slot,
    ) {
        let OdtsConfig {
            node,
            seed,
            range_noise_m,
            ..
        } = self.config;
        let own = &self.now.estimate;
        let measured = Measurement::new(&own.belief, &peer.belief, ours, theirs, range_noise_m);
        // Both ends have the same two ranges, so both must make up the same noise.
        let mut draws = Draws::for_link(
            seed,
            Purpose::EnsembleRange,
            node.min(peer_id),
            node.max(peer_id),
            slot,
        );
        let sigma_m = measured.variance_m2.sqrt();

        let row = measured.orbit_row.map(|part| part.to_array());
        let variance_m2 =
            measured.orbit_variance_m2(own.position_variance() + peer.position_variance());
        let mut noise = Samples::random(sigma_m, &mut draws);
        if node < peer_id {
            basis.clear(&mut noise);
        } else {
            Basis::of(&peer.orbit).clear(&mut noise);
        }
        let innovation = Innovation::new(
            &own.orbit,
            &peer.orbit,
            row.as_flattened(),
            noise,
            variance_m2,
            measured.orbit_m,
        );
        self.correct_orbit(&innovation);
        let own = &mut self.now.estimate;

        // The difference of the two ranges has the other sign at the other end.
        let noise = Samples::random(if node < peer_id { sigma_m } else { -sigma_m }, &mut draws);
        let innovation = Innovation::new(
            &own.clock,
            &peer.clock,
            &measured.clock_row.to_array(),
            noise,
            measured.variance_m2,
            measured.clock_m,
        );
        own.belief.clock += DVec2::from_array(
            own.clock
                .each_mut()
                .map(|samples| innovation.correct(samples)),
        );
    }

    fn correct_orbit(&mut self, innovation: &Innovation) {
        let own = &mut self.now.estimate;
        let corrections = own
            .orbit
            .each_mut()
            .map(|samples| innovation.correct(samples));
        own.belief.state.position_m += DVec3::from_slice(&corrections[..3]);
        own.belief.state.velocity_m_s += DVec3::from_slice(&corrections[3..]);
        if self.config.model.has_surroundings {
            self.pressure_m_s2 += innovation.correct(&mut self.pressure);
        }
    }

    /// From the start of `slot` to that of the next.
    fn predict(&mut self, basis: &Basis, slot: Slot) {
        let OdtsConfig {
            node,
            seed,
            slot_s,
            model,
            ..
        } = self.config;
        let start_s = f64::from(slot.0) * slot_s;
        let Estimate {
            belief,
            orbit,
            clock,
        } = &mut self.now.estimate;
        if belief.motion == Motion::Ground {
            belief.state = model.carry_station(belief.state, start_s, slot_s);
            return;
        }
        let mut draws = Draws::for_node(seed, Purpose::EnsembleMotion, node, slot);

        let (positions, velocities) = orbit.split_at_mut(3);
        for (from_s, step_s) in steps(start_s, slot_s) {
            let gradient = gravity_gradient(belief.state, step_s);
            let sunlight;
            (belief.state, sunlight) = model.step(belief.state, self.pressure_m_s2, from_s, step_s);
            // The errors drift for half the step, take all of its acceleration, and drift again.
            for (position, velocity) in positions.iter_mut().zip(&*velocities) {
                position.add(step_s / 2.0, velocity);
            }
            for (axis, velocity) in velocities.iter_mut().enumerate() {
                for (position, pull) in positions.iter().zip(gradient.col(axis).to_array()) {
                    velocity.add(step_s * pull, position);
                }
                if model.has_surroundings {
                    velocity.add(step_s * sunlight[axis], &self.pressure);
                }
            }
            for (position, velocity) in positions.iter_mut().zip(&mut *velocities) {
                wander(
                    position,
                    velocity,
                    (0.0, model.orbit_noise),
                    step_s,
                    &mut draws,
                    basis,
                );
            }
        }
        let [bias, drift] = clock;
        belief.clock.x += belief.clock.y * slot_s;
        bias.add(slot_s / 2.0, drift);
        wander(
            bias,
            drift,
            model.clock_noise,
            slot_s,
            &mut draws,
            &Basis::EMPTY,
        );
    }
}

/// The second half of a step for a value and its rate, with the whole step's noise. `white` and `walk`
/// are the densities of the noise on each.
fn wander(
    value: &mut Samples,
    rate: &mut Samples,
    (white, walk): (f64, f64),
    step_s: f64,
    draws: &mut Draws,
    basis: &Basis,
) {
    let mut kick = Samples::random((walk * step_s).sqrt(), draws);
    basis.clear(&mut kick);
    rate.add(1.0, &kick);
    value.add(step_s / 2.0, rate);
    let own_variance = white * step_s + walk * step_s * step_s * step_s / 12.0;
    value.add(1.0, &Samples::random(own_variance.sqrt(), draws));
}

impl Application for EnsembleNavigator {
    type Message = Arc<Beacon>;

    fn open(&mut self, _: &Opening<'_>) -> Option<Arc<Beacon>> {
        Some(Arc::new((*self.now).clone()))
    }

    fn close(&mut self, closing: &Closing<'_, Arc<Beacon>>, _: &mut Report) {
        let basis = Basis::of(&self.now.estimate.orbit);
        let earlier = std::mem::replace(&mut self.now.ranges, Ranges::none(&self.config));
        for heard in closing.heard() {
            let beacon = heard.message();
            if let Some((ours, theirs)) = earlier
                .from(heard.peer())
                .zip(beacon.ranges.from(self.config.node))
                && self.belief().motion == Motion::Orbit
            {
                self.update(
                    &basis,
                    heard.peer(),
                    &beacon.estimate,
                    ours,
                    theirs,
                    closing.slot(),
                );
            }
            self.now
                .ranges
                .add(&heard, &beacon.ranges, closing.slot(), &self.config);
        }
        if let Some(before) = closing.slot().0.checked_sub(1) {
            self.predict(&basis, Slot(before));
        }
    }
}

impl Navigator for EnsembleNavigator {
    fn belief(&self) -> Belief {
        self.now.estimate.belief
    }

    fn restart(&mut self, belief: Belief, slot: Slot) {
        let OdtsConfig { node, seed, .. } = self.config;
        let first_row = |row| {
            let sigma = if row < 3 { INITIAL_M } else { INITIAL_M_S };
            let scramble = |family| {
                Draws::for_link(
                    seed,
                    Purpose::EnsembleStart,
                    NodeId(family),
                    NodeId(u32::MAX),
                    slot,
                )
            };
            Samples::uncorrelated(sigma, 6 * node.index() + row, scramble)
        };
        let mut draws = Draws::for_node(seed, Purpose::EnsembleStart, node, slot);
        let mut random = |sigma| Samples::random(sigma, &mut draws);
        self.now.estimate = Estimate {
            belief,
            orbit: std::array::from_fn(first_row),
            clock: self.config.clock_sigmas.to_array().map(&mut random),
        };
        self.pressure_m_s2 = 0.0;
        *self.pressure = random(INITIAL_PRESSURE_M_S2);
    }

    fn orbit_square(&self, position_m: DVec3, velocity_m_s: DVec3) -> f64 {
        let orbit = &self.now.estimate.orbit;
        let mut covariance = [[0.0; 6]; 6];
        for row in 0..6 {
            for column in 0..=row {
                covariance[row][column] = orbit[row].covariance(&orbit[column]);
                covariance[column][row] = covariance[row][column];
            }
        }
        let error: [f64; 6] = std::array::from_fn(|row| {
            if row < 3 {
                position_m[row]
            } else {
                velocity_m_s[row - 3]
            }
        });
        solve(covariance, error)
            .iter()
            .zip(error)
            .map(|(weighted, error)| weighted * error)
            .sum()
    }

    fn clock_covariance(&self) -> DMat2 {
        let [bias, drift] = &self.now.estimate.clock;
        let together = bias.covariance(drift);
        DMat2::from_cols_array(&[bias.variance(), together, together, drift.variance()])
    }

    fn message_bytes(&self, peers: usize) -> usize {
        let beacon = Beacon {
            estimate: self.now.estimate.clone(),
            ranges: Ranges::largest(peers),
        };
        postcard::to_stdvec(&beacon).map_or(0, |bytes| bytes.len())
    }
}
