//! Holds each satellite's estimate of itself against the truth.

use crate::actors::{Agent, Answer, Decision, Inline};
use crate::apps::odts::{Beacon, Estimate, Odts, OdtsConfig};
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::NodeId;
use crate::base::earth::{LIGHT_M_S, Motion};
use crate::world::Truth;
use glam::DVec2;
use std::sync::Arc;

pub(super) struct Scored {
    node: NodeId,
    on_board: Inline<Odts>,
}

impl Scored {
    pub fn new(node: NodeId, config: OdtsConfig) -> Self {
        Self {
            node,
            on_board: Inline(Odts::new(node, config)),
        }
    }
}

impl Agent for Scored {
    type Message = Arc<Beacon>;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Decision<Arc<Beacon>>> {
        self.on_board.open(opening)
    }

    fn close(
        &mut self,
        closing: &Closing<'_, Arc<Beacon>>,
        truth: Option<&Truth>,
    ) -> Answer<Report> {
        let mut report = Report::of(self.node);
        self.on_board.0.close(closing, &mut report);
        let estimate = self.on_board.0.estimate();
        if let Some(truth) = truth
            && estimate.motion == Motion::Orbit
            && !truth.has_decayed(self.node)
        {
            score(estimate, truth, &mut report);
        }
        Answer::Now(report)
    }
}

fn score(Estimate { orbit, clock, .. }: &Estimate, truth: &Truth, report: &mut Report) {
    let state = truth.states[report.node.index()];
    let oscillator = truth.clock_error(report.node);
    let position_error = orbit.state.position_m - state.position_m;
    let velocity_error = orbit.state.velocity_m_s - state.velocity_m_s;
    let clock_error = clock.state - DVec2::new(oscillator.bias_m, oscillator.drift_m_s);
    // An orbit has 6 degrees of freedom, and a clock that is not ideal has 2 more.
    let orbit_square = orbit.normalised_square(position_error, velocity_error);
    let nees = match clock.normalised_square(clock_error) {
        Some(clock_square) => (orbit_square + clock_square) / 8.0,
        None => orbit_square / 6.0,
    };
    report.figure("position_rms_m", position_error.length());
    report.figure("clock_rms_ns", clock_error.x.abs() / LIGHT_M_S * 1e9);
    report.figure("nees", nees);
}
