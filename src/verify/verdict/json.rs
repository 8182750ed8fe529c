//! What `slotlink verify --json` prints.

use super::{ASSUMES, Verdict};
use crate::base::{NodeId, Time};
use crate::protocol::{Path, Silence};
use crate::verify::{Cause, Need, Problem, Timing};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json().serialize(serializer)
    }
}

impl Verdict {
    fn json(&self) -> Value {
        let problems = self
            .problems()
            .iter()
            .map(|problem| self.problem_json(problem));
        json!({
            "version": 1,
            "passes": self.passes(),
            "assumes": ASSUMES,
            "terminates": self.terminates(),
            "problems": problems.collect::<Value>(),
            "problem_count": self.problem_count(),
            "stash_bound": self.stash_bounds().map(|bounds| self.by_id(|node| json!(bounds[node.index()]))),
            "stash_bound_proved": self.are_bounds_proved(),
            "stash_bound_paper": self.paper_bound(),
            "stash_fits": self.stash_fits(),
            "timing": self.proofs.timing.as_ref().map(|timing| self.timing_json(timing)),
            "exhaustive": self.exhaustive(),
            "warnings": self.scenario.remarks.warnings,
            "skipped": self.scenario.remarks.skipped,
            "stash_needed": self.by_id(|node| json!(self.stash_needed(node))),
            "stash_needed_bytes": self.by_id(|node| json!(self.stash_needed_bytes(node))),
            "greatest_need": self.greatest_need().map(|(node, need)| self.need_json(node, need)),
            "stall": self.stall().map(|stall| json!({
                "slot": stall.slot,
                "node": self.id(stall.node),
                "peer": self.id(stall.peer),
                "cause": stall.loss.name(),
            })),
            "may_be_late": self.may_be_late().map(|late| json!({
                "slot": late.slot,
                "from": self.id(late.from),
                "to": self.id(late.to),
            })),
        })
    }

    fn by_id(&self, value: impl Fn(NodeId) -> Value) -> Value {
        let nodes = self.scenario.nodes();
        nodes.map(|node| (self.id(node), value(node))).collect()
    }

    fn need_json(&self, node: NodeId, need: Need) -> Value {
        let cause = match need.cause {
            Cause::Clocks => "clocks",
            Cause::Lag => "lag",
            Cause::Pause(_) => "pause",
            Cause::Stall => "stall",
            Cause::AnyOrder => "any_order",
        };
        let cause = (need.messages > 0).then_some(cause);
        json!({"messages": need.messages, "node": self.id(node), "slot": need.slot, "cause": cause})
    }

    fn problem_json(&self, problem: &Problem) -> Value {
        let cause = match problem.path {
            Path::Unanswered(Silence::Skips) => "skipping",
            Path::Unanswered(Silence::OneSided) => "one-sided",
            Path::Blocked(_) => "unusable",
            Path::Clear(_) => unreachable!("a clear path is no problem"),
        };
        json!({
            "slot": problem.slot,
            "node": self.id(problem.node),
            "peer": self.id(problem.peer),
            "cause": cause,
        })
    }

    fn timing_json(&self, timing: &Timing) -> Value {
        json!({
            "margin_s": timing.worst.margin.seconds(),
            "slot": timing.worst.slot,
            "from": self.id(timing.worst.from),
            "to": self.id(timing.worst.to),
            "message_bytes": timing.message_bytes,
            "shortest_slot_s": timing.shortest_slot.map(Time::seconds),
            "shortest_slot_least": timing.is_least,
            "shortest_slot_confirmed": timing.is_confirmed,
        })
    }
}
