//! The side of `odts` that sees the truth: it makes up first estimates, and scores later ones.

use crate::actors::{Agent, Answer, Decision, Inline};
use crate::apps::odts::{Belief, INITIAL_M, INITIAL_M_S, Navigator};
use crate::apps::{Closing, Opening, Report};
use crate::base::{Draws, NodeId, Purpose, Slot};
use crate::physics::earth::{LIGHT_M_S, Motion};
use crate::schedule::Plan;
use crate::world::Truth;
use glam::DVec2;
use serde::{Deserialize, Serialize};

/// What of a clock counts in the NEES.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum ClockScore {
    /// An ideal clock leaves no doubt.
    Nothing,
    /// A real clock has no true drift to compare with.
    Bias,
    BiasAndDrift,
}

/// What the ground would tell a node in this slot.
pub(super) fn first_belief(node: NodeId, truth: &Truth, seed: u64, slot: Slot) -> Belief {
    let mut belief = Belief {
        state: truth.states[node.index()],
        clock: DVec2::ZERO,
        motion: Motion::Ground,
    };
    if node.index() < truth.first_station {
        let mut draws = Draws::for_node(seed, Purpose::InitialError, node, slot);
        belief.state.position_m += draws.normal3() * INITIAL_M;
        belief.state.velocity_m_s += draws.normal3() * INITIAL_M_S;
        belief.motion = Motion::Orbit;
    }
    belief
}

pub(super) struct Scored<N: Navigator> {
    on_board: Inline<N>,
    seed: u64,
    clock_score: ClockScore,
    was_down: bool,
}

impl<N: Navigator> Scored<N> {
    pub fn new(navigator: N, seed: u64, clock_score: ClockScore) -> Self {
        Self {
            on_board: Inline::new(navigator, None),
            seed,
            clock_score,
            was_down: false,
        }
    }

    fn score(&self, truth: &Truth, report: &mut Report) {
        let navigator = &self.on_board.application;
        let belief = navigator.belief();
        let state = truth.states[report.node.index()];
        let oscillator = truth.clock_error(report.node);
        let position_error = belief.state.position_m - state.position_m;
        let velocity_error = belief.state.velocity_m_s - state.velocity_m_s;
        let clock_error = belief.clock - DVec2::new(oscillator.bias_m, oscillator.drift_m_s);
        let covariance = navigator.clock_covariance();
        let (clock_square, clock_freedom) = match self.clock_score {
            ClockScore::Nothing => (0.0, 0.0),
            ClockScore::Bias => (clock_error.x * clock_error.x / covariance.x_axis.x, 1.0),
            ClockScore::BiasAndDrift => (clock_error.dot(covariance.inverse() * clock_error), 2.0),
        };
        let orbit_square = navigator.orbit_square(position_error, velocity_error);
        report.figure("position_rms_m", position_error.length());
        report.figure("clock_rms_ns", clock_error.x.abs() / LIGHT_M_S * 1e9);
        report.figure(
            "nees",
            (orbit_square + clock_square) / (6.0 + clock_freedom),
        );
    }
}

impl<N: Navigator> Agent for Scored<N> {
    type Message = N::Message;

    fn open(&mut self, opening: &Opening<'_>, _: &Plan) -> Answer<Self, Decision<N::Message>> {
        Answer::Now(self.on_board.decide(opening))
    }

    fn close(&mut self, closing: &Closing<'_, N::Message>, plan: &Plan) -> Answer<Self, Report> {
        let node = closing.node;
        let mut report = Report::of(node);
        self.on_board.application.close(closing, &mut report);
        let Some(truth) = plan
            .truth
            .as_deref()
            .filter(|truth| node.index() < truth.first_station)
        else {
            return Answer::Now(Ok(report));
        };
        let was_down = std::mem::replace(&mut self.was_down, truth.is_down(node));
        if !truth.is_down(node) {
            // A gap in an ephemeris often hides a manoeuvre, so the ground gives a new estimate.
            if was_down {
                self.on_board.application.restart(
                    first_belief(node, truth, self.seed, closing.slot),
                    closing.slot,
                );
            }
            self.score(truth, &mut report);
        }
        Answer::Now(Ok(report))
    }
}
