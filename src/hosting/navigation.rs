//! Holds each satellite's estimate of itself against the truth.

use crate::actors::{Agent, Answer, Inline, Later, Offer};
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

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Offer<Arc<Beacon>>> {
        self.on_board.open(opening)
    }

    fn close(
        &mut self,
        closing: &Closing<'_, Arc<Beacon>>,
        truth: Option<&Truth>,
        report: &mut Report,
    ) -> Option<Later<Report>> {
        self.on_board.0.close(closing, report);
        let Estimate {
            orbit,
            clock,
            motion,
        } = self.on_board.0.estimate();
        let truth =
            truth.filter(|truth| *motion == Motion::Orbit && !truth.has_decayed(self.node))?;
        let (state, oscillator) = (
            truth.states[self.node.index()],
            truth.clock_error(self.node),
        );
        let position_error = orbit.state.position_m - state.position_m;
        let clock_error = clock.state - DVec2::new(oscillator.bias_m, oscillator.drift_m_s);
        let orbit_square = orbit.normalised_square(
            position_error,
            orbit.state.velocity_m_s - state.velocity_m_s,
        );
        report.figure("position_rms_m", position_error.length());
        report.figure("clock_rms_ns", clock_error.x.abs() / LIGHT_M_S * 1e9);
        report.figure(
            "nees",
            clock
                .normalised_square(clock_error)
                .map_or(orbit_square / 6.0, |clock_square| {
                    (orbit_square + clock_square) / 8.0
                }),
        );
        None
    }
}
