//! A node's clock and ranging receiver: the only way that the truth reaches on-board code.

use crate::apps::Instruments;
use crate::base::earth::{LIGHT_M_S, LONGEST_RANGING_LAG_S};
use crate::base::{Draws, NodeId, Purpose, Time};
use crate::nodes::Conditions;
use crate::protocol::Mode;
use crate::schedule::Plan;
use crate::world::Truth;

pub(super) struct Avionics<'a> {
    node: NodeId,
    conditions: &'a Conditions,
    plan: &'a Plan,
}

impl<'a> Avionics<'a> {
    pub fn new(node: NodeId, conditions: &'a Conditions, plan: &'a Plan) -> Self {
        Self {
            node,
            conditions,
            plan,
        }
    }

    fn offset(&self, node: NodeId) -> Time {
        self.conditions.nodes[node.index()].offset
    }

    /// Free-running nodes have no tie to the slot's nominal time, so measure as if at its start.
    fn seconds_into(&self, truth: &Truth, time: Time) -> f64 {
        if self.conditions.mode == Mode::Clocked {
            (time - truth.time).seconds()
        } else {
            0.0
        }
    }
}

impl Instruments for Avionics<'_> {
    fn clock_s(&self, node: NodeId, time: Time) -> f64 {
        let error_m = self.plan.truth.as_ref().map_or(0.0, |truth| {
            truth.clock_bias_m(node, self.seconds_into(truth, time))
        });
        (time + self.offset(node)).seconds() + error_m / LIGHT_M_S
    }

    fn pseudorange_m(&self, sender: NodeId, sent: Time) -> Option<f64> {
        let truth = self.plan.truth.as_ref()?;
        let noise = Draws::for_link(
            self.conditions.seed,
            Purpose::RangeNoise,
            sender,
            self.node,
            self.plan.slot,
        )
        .normal();
        let offsets_m = (self.offset(self.node) - self.offset(sender)).seconds() * LIGHT_M_S;
        let lag_s = self.seconds_into(truth, sent);
        let lag_s = if lag_s.abs() <= LONGEST_RANGING_LAG_S {
            lag_s
        } else {
            0.0
        };
        Some(
            truth.pseudorange_m(sender, self.node, lag_s)
                + offsets_m
                + self.conditions.range_noise_m * noise,
        )
    }
}
