//! An unbroken stretch of an orbit, and interpolation within it.

use crate::physics::earth::State;
use crate::physics::moon::Body;
use glam::DVec3;
use std::ops::RangeInclusive;

/// With steps of 15 minutes a polynomial needs two more points, which cost accuracy at the ends.
const POINTS: usize = 10;
const POINTS_IF_COARSE: usize = 12;
const COARSE_S: f64 = 899.0;
/// Where velocities are given, each point counts twice.
const POINTS_WITH_VELOCITY: usize = 4;

/// In the inertial frame, at so many seconds after the start.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub seconds: f64,
    pub position_m: DVec3,
    pub velocity_m_s: Option<DVec3>,
}

#[derive(Clone)]
pub(super) struct OrbitArc {
    /// What the points are measured from.
    pub centre: Body,
    /// At least two, in order.
    pub points: Vec<Point>,
    /// The part that may be used.
    pub span_s: RangeInclusive<f64>,
}

/// The coefficients of Newton's polynomial through these nodes.
fn divided_differences(nodes: &[&Point]) -> Vec<DVec3> {
    let mut differences: Vec<DVec3> = nodes.iter().map(|node| node.position_m).collect();
    for order in 1..nodes.len() {
        for at in (order..nodes.len()).rev() {
            let apart_s = nodes[at].seconds - nodes[at - order].seconds;
            differences[at] = match nodes[at].velocity_m_s {
                Some(velocity) if apart_s == 0.0 => velocity,
                _ => (differences[at] - differences[at - 1]) / apart_s,
            };
        }
    }
    differences
}

impl OrbitArc {
    pub fn state(&self, seconds: f64) -> State {
        let nodes = self.nodes(seconds, 0);
        let differences = divided_differences(&nodes);
        let mut state = State::default();
        for (node, &difference) in nodes.iter().zip(&differences).rev() {
            state.velocity_m_s = state.velocity_m_s * (seconds - node.seconds) + state.position_m;
            state.position_m = state.position_m * (seconds - node.seconds) + difference;
        }
        state
    }

    /// About how far `state` is off: the term that one more point would add to its polynomial.
    pub fn error_m(&self, seconds: f64) -> f64 {
        let used = self.nodes(seconds, 0);
        let differences = divided_differences(&self.nodes(seconds, 1));
        let next = match differences.get(used.len()) {
            Some(next) => next.length(),
            // There is no other point. On a circle, each derivative is the last times the rate of turn.
            None => {
                let state = self.state(seconds);
                let turn_rad_s = state.velocity_m_s.length() / state.position_m.length();
                differences[used.len() - 1].length() * turn_rad_s / used.len() as f64
            }
        };
        let product: f64 = used.iter().map(|node| seconds - node.seconds).product();
        next * product.abs()
    }

    /// A point that has a velocity stands twice, which makes the polynomial Hermite's.
    fn nodes(&self, seconds: f64, extra_points: usize) -> Vec<&Point> {
        let mut nodes = Vec::with_capacity(POINTS_IF_COARSE + 1);
        for point in self.nearest(seconds, extra_points) {
            nodes.push(point);
            nodes.extend(point.velocity_m_s.map(|_| point));
        }
        nodes
    }

    /// The two points around `seconds`, and others on both sides. Points that are crowded, as they
    /// are around a manoeuvre, would make the polynomial swing, and are passed over.
    fn nearest(&self, seconds: f64, extra_points: usize) -> Vec<&Point> {
        let points = &self.points;
        let after = points
            .partition_point(|point| point.seconds <= seconds)
            .clamp(1, points.len() - 1);
        let step_s = points[after].seconds - points[after - 1].seconds;
        let wanted = match points[after].velocity_m_s {
            Some(_) => POINTS_WITH_VELOCITY,
            None if step_s > COARSE_S => POINTS_IF_COARSE,
            None => POINTS,
        };
        let mut chosen = vec![&points[after - 1], &points[after]];
        let [mut first, mut last] = [after - 1, after];
        let [mut left, mut right] = [first, last];
        while chosen.len() < wanted + extra_points {
            let earliest_s = points[first].seconds - step_s / 4.0;
            let latest_s = points[last].seconds + step_s / 4.0;
            while left > 0 && points[left].seconds > earliest_s {
                left -= 1;
            }
            while right + 1 < points.len() && points[right].seconds < latest_s {
                right += 1;
            }
            let has_left = points[left].seconds <= earliest_s;
            let has_right = points[right].seconds >= latest_s;
            if has_left && (!has_right || chosen.len() % 2 == 0) {
                first = left;
                chosen.push(&points[left]);
            } else if has_right {
                last = right;
                chosen.push(&points[right]);
            } else {
                break;
            }
        }
        chosen
    }
}
