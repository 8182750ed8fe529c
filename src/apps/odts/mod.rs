//! Orbit determination and time synchronisation from paired one-way ranges.
//!
//! Two peers each measure a pseudorange in one slot, and tell each other in the next. Half the sum
//! of the two residuals is free of the clocks and corrects the orbit; half their difference is free
//! of the orbits and corrects the clock. So the filters stay a slot behind until a slot closes.

mod filter;

pub(crate) use filter::{ClockFilter, OrbitFilter};

use super::{Application, Closing, Opening, Report};
use crate::base::NodeId;
use crate::base::earth::{LIGHT_M_S, LONGEST_RANGING_LAG_S, Motion};
use filter::Filter;
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The worst oscillator takes over a year to be this far off. A diverged filter can claim any bias,
/// and following an orbit through all that time would take for ever.
const GREATEST_BIAS_S: f64 = 100.0;
/// Ranges are never trusted beyond a millimetre, which keeps the covariances positive.
const LEAST_RANGE_NOISE_M: f64 = 1e-3;

/// How a peer's uncertainty enters an update.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Fusion {
    /// A peer's error is correlated with ours through past meetings, so its variance counts
    /// `inflation` times over for each antenna.
    Paired { inflation: f64 },
    /// Covariance intersection: safe for any correlation, and less accurate.
    Intersection,
}

/// What a node believes of itself at the nominal start of a slot.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub orbit: OrbitFilter,
    pub clock: ClockFilter,
    /// A station is an anchor: its covariances are zero.
    pub motion: Motion,
}

/// What the ground gives a node before the run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct OdtsConfig {
    pub estimate: Estimate,
    pub fusion: Fusion,
    pub antennas: u32,
    pub slot_s: f64,
    /// The node's slot-timing offset, or `None` in free running, where every range belongs to the
    /// slot's nominal time.
    pub offset_s: Option<f64>,
    pub range_noise_m: f64,
    /// The density of the acceleration that the orbit model misses, in m^2/s^3.
    pub orbit_noise: f64,
    pub clock_noise: (f64, f64),
}

/// A pseudorange with the slot-timing offsets taken out.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Range {
    sender: NodeId,
    metres: f64,
    /// When it was sent, after the slot's nominal start, by the sender's oscillator.
    sent_s: Option<f64>,
}

/// The sender's prior for the slot before, and the ranges that it measured then.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Beacon {
    estimate: Estimate,
    offset_s: f64,
    ranges: Vec<Range>,
}

pub(crate) struct Odts {
    node: NodeId,
    config: OdtsConfig,
    estimate: Estimate,
    /// Measured in the slot before.
    ranges: Vec<Range>,
}

/// A one-way range held against the estimates of its two ends.
struct Residual {
    metres: f64,
    /// From the sender to the receiver.
    path: DVec3,
    sent_s: f64,
}

impl Residual {
    fn new(range: &Range, sender: &Estimate, receiver: &Estimate) -> Self {
        let bias_s = |sent_s| {
            (sender.clock.bias_after(sent_s) / LIGHT_M_S).clamp(-GREATEST_BIAS_S, GREATEST_BIAS_S)
        };
        let sent_s = range.sent_s.map_or(0.0, |sent_s| sent_s - bias_s(sent_s));
        let sent_s = if sent_s.abs() <= LONGEST_RANGING_LAG_S {
            sent_s
        } else {
            0.0
        };
        let source = sender.orbit.state.after(sent_s, sender.motion).position_m;
        let path = receiver
            .orbit
            .state
            .after(sent_s, receiver.motion)
            .light_path_from(source, receiver.motion);
        let clocks = receiver
            .clock
            .bias_after(sent_s + path.length() / LIGHT_M_S)
            - sender.clock.bias_after(sent_s);
        Self {
            metres: range.metres - path.length() - clocks,
            path,
            sent_s,
        }
    }
}

impl Odts {
    pub fn new(node: NodeId, config: OdtsConfig) -> Self {
        Self {
            node,
            config,
            estimate: config.estimate,
            ranges: Vec::new(),
        }
    }

    /// After a slot has closed, the estimate for its nominal start.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The largest message of a node that has this many peers in a slot.
    pub fn message_bytes(config: &OdtsConfig, peers: usize) -> usize {
        let range = Range {
            sender: NodeId(crate::base::MAX_NODES as u32),
            metres: 0.0,
            sent_s: Some(0.0),
        };
        postcard::to_stdvec(&Beacon {
            estimate: config.estimate,
            offset_s: 0.0,
            ranges: vec![range; peers],
        })
        .map_or(0, |bytes| bytes.len())
    }

    fn update(&mut self, peer: &Estimate, ours: &Range, theirs: &Range) {
        let inward = Residual::new(ours, peer, &self.estimate);
        let outward = Residual::new(theirs, &self.estimate, peer);
        let u_in = inward.path.normalize_or_zero();
        let u_out = -outward.path.normalize_or_zero();
        let orbit_row = [
            (u_in + u_out) / 2.0,
            (u_in * inward.sent_s + u_out * outward.sent_s) / 2.0,
        ];
        let clock_row = DVec2::new(1.0, (inward.sent_s + outward.sent_s) / 2.0);
        let sigma_m = self.config.range_noise_m.max(LEAST_RANGE_NOISE_M);
        let noise = sigma_m * sigma_m / 2.0;
        // A range is not linear in errors across the line of sight.
        let bend_m = (self.estimate.orbit.position_variance() + peer.orbit.position_variance())
            / inward.path.length().max(1.0);

        let Estimate { orbit, clock, .. } = &mut self.estimate;
        self.config.fuse(
            orbit,
            &peer.orbit,
            orbit_row,
            (inward.metres + outward.metres) / 2.0,
            noise + bend_m * bend_m / 2.0,
        );
        self.config.fuse(
            clock,
            &peer.clock,
            clock_row,
            (inward.metres - outward.metres) / 2.0,
            noise,
        );
    }

    fn predict(&mut self) {
        let OdtsConfig {
            slot_s,
            orbit_noise,
            clock_noise,
            ..
        } = self.config;
        let Estimate {
            orbit,
            clock,
            motion,
        } = &mut self.estimate;
        if *motion == Motion::Ground {
            orbit.state = orbit.state.after(slot_s, Motion::Ground);
        } else {
            orbit.predict(slot_s, orbit_noise);
            clock.predict(slot_s, clock_noise);
        }
    }
}

impl OdtsConfig {
    fn fuse<F: Filter>(&self, own: &mut F, peer: &F, row: F::Row, innovation: f64, noise: f64) {
        let theirs = peer.variance_along(row);
        if let Fusion::Paired { inflation } = self.fusion {
            return own.update(
                row,
                innovation,
                noise + inflation * f64::from(self.antennas) * theirs,
            );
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

impl Application for Odts {
    type Message = Arc<Beacon>;

    fn open(&mut self, _: &Opening<'_>) -> Option<Arc<Beacon>> {
        Some(Arc::new(Beacon {
            estimate: self.estimate,
            offset_s: self.config.offset_s.unwrap_or(0.0),
            ranges: self.ranges.clone(),
        }))
    }

    fn close(&mut self, closing: &Closing<'_, Arc<Beacon>>, _: &mut Report) {
        let earlier = std::mem::take(&mut self.ranges);
        let OdtsConfig {
            offset_s, slot_s, ..
        } = self.config;
        for heard in closing.heard() {
            let beacon = heard.message();
            let ours = earlier.iter().find(|range| range.sender == heard.peer());
            let theirs = beacon.ranges.iter().find(|range| range.sender == self.node);
            if let (Some(ours), Some(theirs), Motion::Orbit) = (ours, theirs, self.estimate.motion)
            {
                self.update(&beacon.estimate, ours, theirs);
            }
            self.ranges
                .extend(heard.pseudorange_m().map(|metres| Range {
                    sender: heard.peer(),
                    metres: metres - LIGHT_M_S * (offset_s.unwrap_or(0.0) - beacon.offset_s),
                    sent_s: offset_s.map(|_| {
                        heard.sent_s() - beacon.offset_s - f64::from(closing.slot().0) * slot_s
                    }),
                }));
        }
        if closing.slot().0 > 0 {
            self.predict();
        }
    }
}
