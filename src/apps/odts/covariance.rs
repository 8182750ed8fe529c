//! The `paired` and `intersection` filters. Each node keeps its own covariance, and does not know
//! how its error is correlated with a peer's.

use super::filter::{ClockFilter, Filter, OrbitFilter};
use super::ranging::{Belief, Measurement, Range, Ranges};
use super::{INITIAL_M, INITIAL_M_S, Navigator, OdtsConfig};
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::Slot;
use crate::physics::earth::Motion;
use glam::{DMat2, DVec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// How a peer's uncertainty enters an update.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Fusion {
    /// A peer's error is correlated with ours through past meetings, so its variance counts
    /// `inflation` times over.
    Paired { inflation: f64 },
    /// Covariance intersection: safe for any correlation, and less accurate.
    Intersection,
}

impl Fusion {
    fn fuse<F: Filter>(self, own: &mut F, peer: &F, row: F::Row, innovation: f64, noise: f64) {
        let theirs = peer.variance_along(row);
        if let Fusion::Paired { inflation } = self {
            return own.update(row, innovation, noise + inflation * theirs);
        }
        if theirs == 0.0 {
            return own.update(row, innovation, noise);
        }
        // P / w against a peer's variance / (1 - w), with the w that leaves the least trace.
        let ours = own.variance_along(row);
        let (trace, gain) = own.traces(row);
        let left = |w: f64| trace / w - gain / (w * w) / (ours / w + noise + theirs / (1.0 - w));
        let (low, high) = (0..32).fold((0.0, 1.0), |(low, high): (f64, f64), _| {
            let a = low + (high - low) / 3.0;
            let b = high - (high - low) / 3.0;
            if left(a) < left(b) {
                (low, b)
            } else {
                (a, high)
            }
        });
        let w = (low + high) / 2.0;
        if left(w) < trace {
            own.inflate(1.0 / w);
            own.update(row, innovation, noise + theirs / (1.0 - w));
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Estimate {
    orbit: OrbitFilter,
    clock: ClockFilter,
    motion: Motion,
}

impl Estimate {
    fn new(belief: Belief, config: &OdtsConfig) -> Self {
        let doubt = if belief.motion == Motion::Ground {
            0.0
        } else {
            1.0
        };
        Self {
            orbit: OrbitFilter::new(belief.state, doubt * INITIAL_M, doubt * INITIAL_M_S),
            clock: ClockFilter::new(config.clock_sigmas.x, config.clock_sigmas.y),
            motion: belief.motion,
        }
    }

    fn belief(&self) -> Belief {
        Belief {
            state: self.orbit.state,
            clock: self.clock.state,
            motion: self.motion,
        }
    }
}

/// The sender's prior for the slot before, and the ranges that it measured then.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Beacon {
    estimate: Estimate,
    ranges: Ranges,
}

pub(crate) struct CovarianceNavigator {
    config: OdtsConfig,
    fusion: Fusion,
    estimate: Estimate,
    /// Measured in the slot before.
    ranges: Ranges,
}

impl CovarianceNavigator {
    pub fn new(config: OdtsConfig, mut fusion: Fusion) -> Self {
        if let Fusion::Paired { inflation } = &mut fusion {
            *inflation *= f64::from(config.antennas);
        }
        Self {
            config,
            fusion,
            estimate: Estimate::new(config.first, &config),
            ranges: Ranges::none(&config),
        }
    }

    fn update(&mut self, peer: &Estimate, ours: &Range, theirs: &Range) {
        let measured = Measurement::new(
            &self.estimate.belief(),
            &peer.belief(),
            ours,
            theirs,
            self.config.range_noise_m,
        );
        let Estimate { orbit, clock, .. } = &mut self.estimate;
        let variance_m2 =
            measured.orbit_variance_m2(orbit.position_variance() + peer.orbit.position_variance());
        self.fusion.fuse(
            orbit,
            &peer.orbit,
            measured.orbit_row,
            measured.orbit_m,
            variance_m2,
        );
        self.fusion.fuse(
            clock,
            &peer.clock,
            measured.clock_row,
            measured.clock_m,
            measured.variance_m2,
        );
    }

    fn predict(&mut self, start_s: f64) {
        let OdtsConfig { slot_s, model, .. } = &self.config;
        let Estimate {
            orbit,
            clock,
            motion,
        } = &mut self.estimate;
        if *motion == Motion::Ground {
            orbit.state = model.carry_station(orbit.state, start_s, *slot_s);
        } else {
            orbit.predict(model, start_s, *slot_s);
            clock.predict(*slot_s, model.clock_noise);
        }
    }
}

impl Application for CovarianceNavigator {
    type Message = Arc<Beacon>;

    fn open(&mut self, _: &Opening<'_>) -> Option<Arc<Beacon>> {
        Some(Arc::new(Beacon {
            estimate: self.estimate,
            ranges: self.ranges.clone(),
        }))
    }

    fn close(&mut self, closing: &Closing<'_, Arc<Beacon>>, _: &mut Report) {
        let earlier = std::mem::replace(&mut self.ranges, Ranges::none(&self.config));
        for heard in closing.heard() {
            let beacon = heard.message();
            if let Some((ours, theirs)) = earlier
                .from(heard.peer())
                .zip(beacon.ranges.from(self.config.node))
                && self.estimate.motion == Motion::Orbit
            {
                self.update(&beacon.estimate, ours, theirs);
            }
            self.ranges
                .add(&heard, &beacon.ranges, closing.slot(), &self.config);
        }
        if let Some(before) = closing.slot().0.checked_sub(1) {
            self.predict(f64::from(before) * self.config.slot_s);
        }
    }
}

impl Navigator for CovarianceNavigator {
    fn belief(&self) -> Belief {
        self.estimate.belief()
    }

    fn restart(&mut self, belief: Belief, _: Slot) {
        self.estimate = Estimate::new(belief, &self.config);
    }

    fn orbit_square(&self, position_m: DVec3, velocity_m_s: DVec3) -> f64 {
        self.estimate
            .orbit
            .normalised_square(position_m, velocity_m_s)
    }

    fn clock_covariance(&self) -> DMat2 {
        self.estimate.clock.covariance
    }

    fn message_bytes(&self, peers: usize) -> usize {
        let beacon = Beacon {
            estimate: self.estimate,
            ranges: Ranges::largest(peers),
        };
        postcard::to_stdvec(&beacon).map_or(0, |bytes| bytes.len())
    }
}
