//! What `slotlink verify` says of the scenario as it is: the stash that it needs, and its faults.

use super::Finding;
use crate::base::{MAX_MESSAGE_BYTES, NodeId, Time, counted, listed, size};
use crate::protocol::Loss;
use crate::verify::{Cause, Need};
use serde_json::{Value, json};
use std::cmp::Reverse;

impl Finding<'_> {
    fn needs(&self) -> Option<&[Need]> {
        Some(&self.verdict.needs.as_ref().ok()?.nodes)
    }

    fn need_of(&self, node: NodeId) -> Option<u32> {
        Some(self.needs()?[node.index()].messages)
    }

    /// The first of the nodes that need most.
    fn greatest_need(&self) -> Option<(NodeId, Need)> {
        let needs = self
            .scenario
            .roster
            .nodes()
            .zip(self.needs()?.iter().copied());
        needs.min_by_key(|(_, need)| Reverse(need.messages))
    }

    fn bytes(&self, messages: u32) -> u64 {
        u64::from(messages).saturating_mul(self.verdict.message_bytes as u64)
    }

    /// The nodes to which the scenario gives a `stash_capacity`, each with it.
    fn own_capacities(&self) -> impl Iterator<Item = (NodeId, u32)> {
        let nodes = self
            .scenario
            .roster
            .nodes()
            .zip(&self.scenario.conditions.nodes);
        nodes.filter_map(|(node, own)| Some((node, own.stash_capacity?)))
    }

    /// For the timed model: the capacity that was asked for, or the node's own, or its need.
    pub(super) fn watched_capacities(&self) -> Vec<(NodeId, u32)> {
        let nodes = self
            .scenario
            .roster
            .nodes()
            .zip(&self.scenario.conditions.nodes);
        nodes
            .filter_map(|(node, own)| {
                Some((
                    node,
                    self.asked_capacity
                        .or(own.stash_capacity)
                        .or(self.need_of(node))?,
                ))
            })
            .collect()
    }

    /// Whether every capacity is proved to be enough. `None` if there is no capacity.
    pub(super) fn fits(&self) -> Option<bool> {
        let mut capacities: Vec<(NodeId, u32)> = self.own_capacities().collect();
        if let Some(asked) = self.asked_capacity {
            capacities.extend(self.scenario.roster.nodes().map(|node| (node, asked)));
        }
        let fits = |&(node, capacity): &(NodeId, u32)| {
            self.need_of(node).is_some_and(|need| need <= capacity)
        };
        (!capacities.is_empty()).then(|| capacities.iter().all(fits))
    }

    /// The first message that can be late although the margin is not negative: its slot, sender and receiver.
    pub(super) fn lateness(&self) -> Option<(u32, &str, &str)> {
        let late = self.verdict.needs.as_ref().ok()?.lateness?;
        let has_margin = self
            .verdict
            .timing
            .as_ref()
            .is_none_or(|timing| timing.worst.margin >= Time::ZERO);
        has_margin.then(|| (late.slot.0, self.id(late.from), self.id(late.to)))
    }

    pub(super) fn need_lines(&self) -> Vec<String> {
        let Some((node, need)) = self.greatest_need() else {
            let why = self.verdict.needs.as_ref().err().unwrap_or(&"");
            return vec![format!("NOTHING is proved: {why}")];
        };
        let mut lines = vec!["0 messages: none can come before its slot".to_owned()];
        if need.messages > 0 {
            let bytes = size(self.bytes(need.messages));
            let slot = need
                .slot
                .map_or(String::new(), |slot| format!(" by slot {slot}"));
            let cause = match need.cause {
                Cause::Clocks => "its peers' clocks can be ahead of its own".into(),
                Cause::Lag => "it can still be computing, or waiting in an earlier slot".into(),
                Cause::Pause(slot) => format!("it pauses at slot {slot}"),
                Cause::Stall => "it has stalled".into(),
                Cause::AnyOrder => "it can be held up while all others run on".into(),
            };
            lines = vec![format!(
                "{} ({bytes}), on node {}{slot}: {cause}",
                counted(need.messages, "message"),
                self.id(node)
            )];
            if self.verdict.message_bytes == MAX_MESSAGE_BYTES {
                lines.push(
                    "messages are taken to be 16 MiB; --message-bytes gives their size".into(),
                );
            }
        }
        if let Some(capacity) = self.asked_capacity {
            let verdict = if need.messages <= capacity {
                "enough"
            } else {
                "NOT enough"
            };
            lines.push(format!("a capacity of {capacity} is {verdict}"));
        }
        lines.extend(self.own_capacity_line());
        lines
    }

    fn own_capacity_line(&self) -> Option<String> {
        self.own_capacities().next()?;
        let mut too_small = Vec::new();
        for (node, capacity) in self.own_capacities() {
            let need = self.need_of(node)?;
            if need > capacity {
                too_small.push(format!("{} ({capacity} of {need})", self.id(node)));
            }
        }
        if too_small.is_empty() {
            return Some("the scenario's stash_capacity is enough".into());
        }
        Some(format!(
            "the scenario's stash_capacity is BELOW the need on {}",
            listed(too_small, 6)
        ))
    }

    /// What the scenario's faults and loss can do.
    pub(super) fn trouble_line(&self) -> Option<String> {
        if let Some(stall) = &self.verdict.stall {
            let (how, why) = match stall.loss {
                Loss::Crashed => ("STALLS", "which is crashed"),
                Loss::Cut => ("STALLS", "which is cut off from it"),
                _ => ("can STALL", "whose message can be lost"),
            };
            return Some(format!(
                "the run {how}: in slot {}, node {} waits for {}, {why}",
                stall.slot,
                self.id(stall.node),
                self.id(stall.peer)
            ));
        }
        let (slot, from, to) = self.lateness()?;
        Some(format!(
            "its faults or loss can make messages LATE, first from {from} to {to} in slot {slot}"
        ))
    }

    pub(super) fn add_needs_to(&self, json: &mut Value) {
        let by_id = |value: &dyn Fn(NodeId) -> Value| -> Value {
            self.scenario
                .roster
                .nodes()
                .map(|node| (self.id(node), value(node)))
                .collect()
        };
        json["stash_needed"] = by_id(&|node| json!(self.need_of(node)));
        json["stash_needed_bytes"] =
            by_id(&|node| json!(self.need_of(node).map(|need| self.bytes(need))));
        json["greatest_need"] = json!(self.greatest_need().map(|(node, need)| {
            let cause = match need.cause {
                Cause::Clocks => "clocks",
                Cause::Lag => "lag",
                Cause::Pause(_) => "pause",
                Cause::Stall => "stall",
                Cause::AnyOrder => "any_order",
            };
            json!({"messages": need.messages, "node": self.id(node), "slot": need.slot, "cause": (need.messages > 0).then_some(cause)})
        }));
        json["stall"] = json!(self.verdict.stall.as_ref().map(|stall| {
            json!({"slot": stall.slot, "node": self.id(stall.node), "peer": self.id(stall.peer), "cause": stall.loss.name()})
        }));
        json["may_be_late"] = json!(
            self.lateness()
                .map(|(slot, from, to)| json!({"slot": slot, "from": from, "to": to}))
        );
    }
}
