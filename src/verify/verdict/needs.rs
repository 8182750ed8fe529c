//! What `slotlink verify` says of the scenario as it is: the stash that it needs.

use super::Verdict;
use crate::base::{MAX_MESSAGE_BYTES, NodeId, counted, listed, size};
use crate::verify::{Cause, Lateness, Need};
use std::cmp::Reverse;

impl Verdict {
    fn needs(&self) -> Option<&[Need]> {
        Some(&self.proofs.needs.as_ref().ok()?.nodes)
    }

    /// The messages that a node's stash must hold, with the scenario's own clocks, faults and loss. It
    /// is `None` if nothing can be proved, or there is no such node.
    pub fn stash_needed(&self, node: NodeId) -> Option<u32> {
        Some(self.needs()?.get(node.index())?.messages)
    }

    /// A node's need in bytes, if every message is as large as the largest.
    pub fn stash_needed_bytes(&self, node: NodeId) -> Option<u64> {
        self.stash_needed(node).map(|messages| self.bytes(messages))
    }

    /// The least stash that is enough for every node.
    pub fn greatest_stash_needed(&self) -> Option<u32> {
        Some(self.greatest_need()?.1.messages)
    }

    /// The first of the nodes that need most.
    pub(crate) fn greatest_need(&self) -> Option<(NodeId, Need)> {
        let needs = self.scenario.nodes().zip(self.needs()?.iter().copied());
        needs.min_by_key(|(_, need)| Reverse(need.messages))
    }

    fn bytes(&self, messages: u32) -> u64 {
        u64::from(messages).saturating_mul(self.proofs.message_bytes as u64)
    }

    /// The nodes to which the scenario gives a `stash_capacity`, each with it.
    fn own_capacities(&self) -> impl Iterator<Item = (NodeId, u32)> {
        let nodes = self.scenario.nodes().zip(&self.scenario.conditions.nodes);
        nodes.filter_map(|(node, own)| Some((node, own.stash_capacity?)))
    }

    /// For the timed model: the capacity that was asked for, or the node's own, or its need.
    pub(in crate::verify) fn watched_capacities(&self) -> Vec<(NodeId, u32)> {
        let nodes = self.scenario.nodes().zip(&self.scenario.conditions.nodes);
        nodes
            .filter_map(|(node, own)| {
                Some((
                    node,
                    self.asked_capacity
                        .or(own.stash_capacity)
                        .or(self.stash_needed(node))?,
                ))
            })
            .collect()
    }

    /// Whether every capacity is proved to be enough. `None` if there is no capacity.
    pub fn stash_fits(&self) -> Option<bool> {
        let mut capacities: Vec<(NodeId, u32)> = self.own_capacities().collect();
        if let Some(asked) = self.asked_capacity {
            capacities.extend(self.scenario.nodes().map(|node| (node, asked)));
        }
        let fits = |&(node, capacity): &(NodeId, u32)| {
            self.stash_needed(node).is_some_and(|need| need <= capacity)
        };
        (!capacities.is_empty()).then(|| capacities.iter().all(fits))
    }

    /// The first message that the scenario's faults or loss can make late, although the margin is not
    /// negative. The verdict can pass all the same.
    pub fn may_be_late(&self) -> Option<Lateness> {
        let late = self.proofs.needs.as_ref().ok()?.lateness;
        late.filter(|_| self.margin_s().is_none_or(|margin_s| margin_s >= 0.0))
    }

    pub(super) fn need_lines(&self) -> Vec<String> {
        let Some((node, need)) = self.greatest_need() else {
            let why = self.proofs.needs.as_ref().err().unwrap_or(&"");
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
            if self.proofs.message_bytes == MAX_MESSAGE_BYTES {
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
            let need = self.stash_needed(node)?;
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
}
