//! Orbits and clocks that a file gives point by point. They are never extrapolated, nor interpolated
//! across a gap: the satellite is down there.

mod arc;
mod check;
mod clock;
mod fit;
mod frames;
mod scales;

pub(crate) use check::{TOLERATED_M, position_at};
pub(crate) use clock::RealClock;
pub(crate) use fit::{Misfit, fit_wobble};
pub(crate) use frames::ReferenceFrame;
pub(crate) use scales::TimeScale;

use super::days_since_j2000;
use super::trajectory::{Step, Trajectory};
use crate::physics::earth::{SPIN_RAD_S, State};
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use arc::{OrbitArc, Point};

use glam::DVec3;
use jiff::Timestamp;

/// Times are kept to a nanosecond, and a slot's end may round past the file's.
const SLACK_S: f64 = 1e-6;
/// With no velocities, interpolation needs this many positions in a row.
pub(crate) const FEWEST_POSITIONS: usize = 6;

/// One point as a file gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub tai: Timestamp,
    pub position_m: DVec3,
    pub velocity_m_s: Option<DVec3>,
}

/// Samples with no gap between them.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    /// What the positions are measured from.
    pub centre: Body,
    pub frame: ReferenceFrame,
    /// The date of a frame that is not that of each sample.
    pub frame_epoch: Option<Timestamp>,
    /// At least two, in order.
    pub samples: Vec<Sample>,
    /// The part that may be used, in TAI.
    pub begin: Timestamp,
    pub end: Timestamp,
}

pub(crate) struct Ephemeris {
    /// At least one, in order. They do not overlap.
    arcs: Vec<OrbitArc>,
    pub clock: Option<RealClock>,
    orientation: Orientation,
}

impl Ephemeris {
    /// `clock` has readings in metres at times in TAI. `start` is in UTC.
    pub fn new(
        segments: &[Segment],
        clock: &[(Timestamp, f64)],
        start: Timestamp,
        orientation: &Orientation,
    ) -> Self {
        let start = TimeScale::Utc.tai(start);
        let seconds = |tai: Timestamp| tai.duration_since(start).as_secs_f64();
        let arc = |segment: &Segment| OrbitArc {
            centre: segment.centre,
            points: segment
                .samples
                .iter()
                .map(|sample| inertial(sample, segment, seconds(sample.tai), orientation))
                .collect(),
            span_s: seconds(segment.begin)..=seconds(segment.end),
        };
        Self {
            arcs: segments.iter().map(arc).collect(),
            orientation: *orientation,
            clock: RealClock::new(
                clock
                    .iter()
                    .map(|&(tai, metres)| (seconds(tai), metres))
                    .collect(),
            ),
        }
    }

    /// The arcs from the one that holds this time, or else the one before it, or else the first.
    fn arcs_from(&self, seconds: f64) -> &[OrbitArc] {
        let begun = self
            .arcs
            .partition_point(|arc| *arc.span_s.start() <= seconds + SLACK_S);
        &self.arcs[begun.saturating_sub(1)..]
    }

    /// Whether it has every instant of the span. That may take several arcs, if they touch.
    pub fn covers(&self, start_s: f64, end_s: f64) -> bool {
        let mut covered_s = start_s;
        for arc in self.arcs_from(start_s) {
            if *arc.span_s.start() > covered_s + SLACK_S {
                return false;
            }
            covered_s = covered_s.max(*arc.span_s.end());
            if covered_s + SLACK_S >= end_s {
                return true;
            }
        }
        false
    }

    /// Outside its arcs, this is a state at the end of one.
    pub fn state(&self, seconds: f64) -> State {
        let arc = &self.arcs_from(seconds)[0];
        let state = arc.state(seconds.clamp(*arc.span_s.start(), *arc.span_s.end()));
        match arc.centre {
            Body::Earth => state,
            Body::Moon => state + moon::centre(self.orientation.days(seconds)),
        }
    }
}

/// Every frame goes through axes that are fixed to the Earth, so that all nodes keep their places
/// over the ground, whatever wobble the orientation has.
fn inertial(sample: &Sample, segment: &Segment, seconds: f64, orientation: &Orientation) -> Point {
    let mut turn = orientation.matrix(seconds);
    if segment.frame != ReferenceFrame::EarthFixed {
        let even = Orientation {
            wobble: None,
            ..*orientation
        };
        let days = orientation.days(seconds);
        let own_days = segment.frame_epoch.map_or(days, days_since_j2000);
        turn = turn * even.matrix(seconds).transpose() * segment.frame.into_teme(own_days, days);
    }
    let position_m = turn * sample.position_m;
    let carried = match segment.frame {
        ReferenceFrame::EarthFixed => DVec3::Z.cross(position_m) * SPIN_RAD_S,
        _ => DVec3::ZERO,
    };
    Point {
        seconds,
        position_m,
        velocity_m_s: sample
            .velocity_m_s
            .map(|velocity| turn * velocity + carried),
    }
}

impl Trajectory for Ephemeris {
    fn start(&self) -> State {
        self.state(0.0)
    }

    fn advance(&self, step: &Step) -> Option<State> {
        Some(self.state(step.end_s))
    }

    fn body(&self) -> Body {
        self.arcs_from(0.0)[0].centre
    }

    fn ephemeris(&self) -> Option<&Ephemeris> {
        Some(self)
    }
}
