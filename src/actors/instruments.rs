//! A node's clock and ranging receiver: the only way that the truth reaches on-board code.

use super::setting::ShardSetting;
use crate::apps::{Contact, Instruments, Place};
use crate::base::{Draws, NodeId, Purpose, Time};
use crate::nodes::Conditions;
use crate::physics::earth::{LIGHT_M_S, LONGEST_RANGING_LAG_S};
use crate::protocol::{Mode, Path};
use crate::schedule::{Plan, View};
use crate::world::Truth;

pub(super) struct NodeInstruments<'a> {
    node: NodeId,
    conditions: &'a Conditions,
    view: &'a View,
    plan: &'a Plan,
}

impl<'a> NodeInstruments<'a> {
    pub fn new(node: NodeId, setting: &'a ShardSetting, plan: &'a Plan) -> Self {
        Self {
            node,
            conditions: &setting.placement.conditions,
            view: &setting.view,
            plan,
        }
    }

    fn offset(&self, node: NodeId) -> Time {
        self.conditions.nodes[node.index()].offset
    }

    fn noise(&self, purpose: Purpose, sender: NodeId) -> f64 {
        Draws::for_link(
            self.conditions.seed,
            purpose,
            sender,
            self.node,
            self.plan.slot,
        )
        .normal()
    }

    fn ranging_lag_s(&self, truth: &Truth, sent: Time) -> f64 {
        let lag_s = self.seconds_into(truth, sent);
        if lag_s.abs() <= LONGEST_RANGING_LAG_S {
            lag_s
        } else {
            0.0
        }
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

impl Instruments for NodeInstruments<'_> {
    fn clock_s(&self, node: NodeId, time: Time) -> f64 {
        let error_m = self.plan.truth.as_ref().map_or(0.0, |truth| {
            truth.clock_bias_m(node, self.seconds_into(truth, time))
        });
        (time + self.offset(node)).seconds() + error_m / LIGHT_M_S
    }

    fn rates_bps(&self) -> Vec<Option<f64>> {
        let rate = |(_, path)| match path {
            Path::Clear(channel) => Some(channel.rate_bps).filter(|rate| rate.is_finite()),
            Path::Blocked(_) | Path::Unanswered(_) => Some(0.0),
        };
        self.plan.routes(self.node).map(rate).collect()
    }

    fn upcoming(&self, slots: usize) -> Vec<Vec<NodeId>> {
        self.view
            .upcoming(self.node, self.plan.epoch(), self.plan.slot, slots)
    }

    fn contacts(&self, node: NodeId, within_s: f64) -> Vec<Contact> {
        assert!(
            node.index() < self.conditions.ids.len(),
            "there is no node {node}"
        );
        self.view
            .contacts(node, self.plan, within_s, self.conditions.slot_length)
    }

    fn place(&self) -> Option<Place> {
        self.plan
            .truth
            .as_ref()?
            .place(self.node, self.conditions.orientation.as_ref()?)
    }

    fn pseudorange_m(&self, sender: NodeId, sent: Time) -> Option<f64> {
        let truth = self.plan.truth.as_ref()?;
        let offsets_m = (self.offset(self.node) - self.offset(sender)).seconds() * LIGHT_M_S;
        let noise_m = self.conditions.range_noise_m * self.noise(Purpose::RangeNoise, sender);
        Some(
            truth.pseudorange_m(sender, self.node, self.ranging_lag_s(truth, sent))
                + offsets_m
                + noise_m,
        )
    }

    fn range_rate_m_s(&self, sender: NodeId, sent: Time) -> Option<f64> {
        let truth = self.plan.truth.as_ref()?;
        let noise_m_s =
            self.conditions.range_rate_noise_m_s * self.noise(Purpose::RangeRateNoise, sender);
        Some(
            truth.pseudorange_rate_m_s(sender, self.node, self.ranging_lag_s(truth, sent))
                + noise_m_s,
        )
    }
}
