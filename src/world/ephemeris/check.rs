//! An ephemeris is exact at its own epochs, whatever is wrong with it. So these checks look between
//! them: at the interpolation, at the velocities, and at whether the motion is that of an orbit.

use super::arc::{OrbitArc, Point};
use super::{Ephemeris, FEWEST_POSITIONS, Sample, Segment, TimeScale};
use crate::physics::moon::Body;
use crate::world::even_orientation;
use glam::DVec3;
use jiff::Timestamp;
use std::slice::from_ref;

/// Smaller errors are not told of. A good file reaches half of this where a burn begins.
pub(crate) const TOLERATED_M: f64 = 100.0;
/// The Earth's flattening changes gravity by 0.3% at most. A wrong frame changes it by over 5%.
const TOLERATED_PULL_SHARE: f64 = 0.02;
/// Further out, the Moon and the Sun pull too much for that test.
const FARTHEST_TESTED_M: f64 = 1e8;
/// Round the Moon, the Earth does that sooner.
const FARTHEST_FROM_MOON_M: f64 = 1e7;

#[derive(Default)]
pub(crate) struct Findings {
    /// About the most that interpolation errs by.
    pub error_m: f64,
    /// Present if the velocities were taken out: the most that they would have erred by.
    pub velocity_error_m: Option<f64>,
    pub defies_gravity: bool,
}

impl Segment {
    /// Also takes the velocities out, if they do not fit the positions.
    pub fn examine(&mut self) -> Findings {
        let start = TimeScale::Utc.reading(self.begin);
        let mut arc = Ephemeris::new(from_ref(self), &[], start, &even_orientation(start))
            .arcs
            .remove(0);
        let times_s = times_between(&arc);
        let mut findings = Findings::default();
        if arc.points[0].velocity_m_s.is_some() && arc.points.len() >= FEWEST_POSITIONS {
            let mut plain = arc.clone();
            for point in &mut plain.points {
                point.velocity_m_s = None;
            }
            let errors_m = velocity_errors_m(&arc, &plain, &times_s);
            let worst_m = errors_m.iter().copied().fold(0.0, f64::max);
            if 2 * errors_m.len() > times_s.len() {
                findings.velocity_error_m = Some(worst_m);
                arc = plain;
                for sample in &mut self.samples {
                    sample.velocity_m_s = None;
                }
            } else {
                findings.error_m = worst_m;
            }
        }
        for &seconds in &times_s {
            findings.error_m = findings.error_m.max(arc.error_m(seconds));
        }
        findings.defies_gravity = defies_gravity(&arc);
        findings
    }
}

/// One time in each step. In the very middle, equal errors in two velocities would cancel.
fn times_between(arc: &OrbitArc) -> Vec<f64> {
    let steps = arc.points.array_windows();
    steps
        .map(|[a, b]| a.seconds + 0.35 * (b.seconds - a.seconds))
        .filter(|seconds| arc.span_s.contains(seconds))
        .collect()
}

/// How far the velocities move the position, at the times where positions alone surely do better.
fn velocity_errors_m(arc: &OrbitArc, plain: &OrbitArc, times_s: &[f64]) -> Vec<f64> {
    let mut errors_m = Vec::new();
    for &seconds in times_s {
        let [with, without] = [arc, plain].map(|arc| arc.state(seconds).position_m);
        let apart_m = with.distance(without);
        if apart_m > TOLERATED_M && apart_m > 10.0 * plain.error_m(seconds) {
            errors_m.push(apart_m);
        }
    }
    errors_m
}

/// Whether the acceleration is mostly not the centre's pull. A manoeuvre here and there does not count.
fn defies_gravity(arc: &OrbitArc) -> bool {
    const TESTS: u32 = 20;
    /// Over less time, the rounding of the positions would look like a force.
    const SHORTEST_S: f64 = 10.0;
    let (&first_s, &last_s) = (arc.span_s.start(), arc.span_s.end());
    let position_m = |seconds| arc.state(seconds).position_m;
    let farthest_m = match arc.centre {
        Body::Earth => FARTHEST_TESTED_M,
        Body::Moon => FARTHEST_FROM_MOON_M,
    };
    let mut failed = 0;
    for test in 1..=TESTS {
        let now_s = first_s + (last_s - first_s) * f64::from(test) / f64::from(TESTS + 1);
        let here_m = position_m(now_s);
        let radius_m = here_m.length();
        let rate_squared = arc.centre.mu_m3_s2() / (radius_m * radius_m * radius_m);
        let step_s = (0.1 / rate_squared.sqrt())
            .min(now_s - first_s)
            .min(last_s - now_s);
        if step_s < SHORTEST_S || radius_m > farthest_m {
            continue;
        }
        let bend_m = position_m(now_s + step_s) - 2.0 * here_m + position_m(now_s - step_s);
        let pulled_m = -rate_squared * step_s * step_s * here_m;
        failed += u32::from(bend_m.distance(pulled_m) > TOLERATED_PULL_SHARE * pulled_m.length());
    }
    2 * failed > TESTS
}

/// The position at `tai` in the samples' own frame. There are at least two samples, in order.
pub(crate) fn position_at(samples: &[Sample], tai: Timestamp) -> DVec3 {
    const EACH_SIDE: usize = 8;
    let after = samples.partition_point(|sample| sample.tai <= tai);
    let near = &samples[after.saturating_sub(EACH_SIDE)..samples.len().min(after + EACH_SIDE)];
    let point = |sample: &Sample| Point {
        seconds: sample.tai.duration_since(tai).as_secs_f64(),
        position_m: sample.position_m,
        velocity_m_s: sample.velocity_m_s,
    };
    let arc = OrbitArc {
        centre: Body::Earth,
        points: near.iter().map(point).collect(),
        span_s: 0.0..=0.0,
    };
    arc.state(0.0).position_m
}
