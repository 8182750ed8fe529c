//! From two one-way ranges to one measurement of the orbits and one of the clocks.

use super::OdtsConfig;
use crate::apps::Heard;
use crate::base::{MAX_NODES, NodeId, Slot};
use crate::physics::earth::{LIGHT_M_S, LONGEST_RANGING_LAG_S, Motion, State};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// The worst oscillator takes over a year to be this far off. A diverged filter can claim any bias,
/// and following an orbit through all that time would take for ever.
const GREATEST_BIAS_S: f64 = 100.0;
/// Ranges are never trusted beyond a millimetre, which keeps the covariances positive.
const LEAST_RANGE_NOISE_M: f64 = 1e-3;

/// What a node believes of itself at the nominal start of a slot.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Belief {
    pub state: State,
    /// The bias in metres, and the drift.
    pub clock: DVec2,
    /// A station is an anchor: it is never wrong.
    pub motion: Motion,
}

impl Belief {
    fn bias_after(&self, seconds: f64) -> f64 {
        self.clock.x + self.clock.y * seconds
    }
}

/// A pseudorange with the slot-timing offsets taken out.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Range {
    sender: NodeId,
    metres: f64,
    /// When it was sent, after the slot's nominal start, by the sender's oscillator.
    sent_s: Option<f64>,
}

/// What every filter's message holds: the ranges that its sender measured in the slot before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ranges {
    offset_s: f64,
    ranges: Vec<Range>,
}

impl Ranges {
    pub fn none(config: &OdtsConfig) -> Self {
        Self {
            offset_s: config.offset_s.unwrap_or(0.0),
            ranges: Vec::new(),
        }
    }

    /// As large as they can be with this many peers.
    pub fn largest(peers: usize) -> Self {
        let range = Range {
            sender: NodeId(MAX_NODES as u32),
            metres: 0.0,
            sent_s: Some(0.0),
        };
        Self {
            offset_s: 0.0,
            ranges: vec![range; peers],
        }
    }

    /// Measures a message. `theirs` came in it.
    pub fn add<M>(&mut self, heard: &Heard<'_, M>, theirs: &Self, slot: Slot, config: &OdtsConfig) {
        let range = |metres| Range {
            sender: heard.peer(),
            metres: metres - LIGHT_M_S * (self.offset_s - theirs.offset_s),
            sent_s: config
                .offset_s
                .map(|_| heard.sent_s() - theirs.offset_s - f64::from(slot.0) * config.slot_s),
        };
        self.ranges.extend(heard.pseudorange_m().map(range));
    }

    pub fn from(&self, sender: NodeId) -> Option<&Range> {
        self.ranges.iter().find(|range| range.sender == sender)
    }
}

/// A one-way range held against the estimates of its two ends.
struct Residual {
    metres: f64,
    /// From the sender to the receiver.
    path: DVec3,
    sent_s: f64,
}

impl Residual {
    fn new(range: &Range, sender: &Belief, receiver: &Belief) -> Self {
        let bias_s = |sent_s| {
            (sender.bias_after(sent_s) / LIGHT_M_S).clamp(-GREATEST_BIAS_S, GREATEST_BIAS_S)
        };
        let sent_s = range.sent_s.map_or(0.0, |sent_s| sent_s - bias_s(sent_s));
        let sent_s = if sent_s.abs() <= LONGEST_RANGING_LAG_S {
            sent_s
        } else {
            0.0
        };
        let source = sender.state.after(sent_s, sender.motion).position_m;
        let path = receiver
            .state
            .after(sent_s, receiver.motion)
            .light_path_from(source, receiver.motion);
        let clocks =
            receiver.bias_after(sent_s + path.length() / LIGHT_M_S) - sender.bias_after(sent_s);
        Self {
            metres: range.metres - path.length() - clocks,
            path,
            sent_s,
        }
    }
}

/// How far two ranges are from what their two ends believe.
pub(super) struct Measurement {
    pub orbit_m: f64,
    /// How that depends on our position and velocity. On the peer's, it is the opposite.
    pub orbit_row: [DVec3; 2],
    pub clock_m: f64,
    pub clock_row: DVec2,
    /// The variance of the noise on each range.
    pub variance_m2: f64,
    length_m: f64,
}

impl Measurement {
    /// `ours` is the range that this node measured.
    pub fn new(
        own: &Belief,
        peer: &Belief,
        ours: &Range,
        theirs: &Range,
        range_noise_m: f64,
    ) -> Self {
        let inward = Residual::new(ours, peer, own);
        let outward = Residual::new(theirs, own, peer);
        let u_in = inward.path.normalize_or_zero();
        let u_out = -outward.path.normalize_or_zero();
        let sigma_m = range_noise_m.max(LEAST_RANGE_NOISE_M);
        Self {
            orbit_m: (inward.metres + outward.metres) / 2.0,
            orbit_row: [
                (u_in + u_out) / 2.0,
                (u_in * inward.sent_s + u_out * outward.sent_s) / 2.0,
            ],
            clock_m: (inward.metres - outward.metres) / 2.0,
            clock_row: DVec2::new(1.0, (inward.sent_s + outward.sent_s) / 2.0),
            variance_m2: sigma_m * sigma_m / 2.0,
            length_m: inward.path.length(),
        }
    }

    /// A range is not linear in errors across the line of sight. `position_m2` is the sum of the two
    /// ends' variances.
    pub fn orbit_variance_m2(&self, position_m2: f64) -> f64 {
        let bend_m = position_m2 / self.length_m.max(1.0);
        self.variance_m2 + bend_m * bend_m / 2.0
    }
}
