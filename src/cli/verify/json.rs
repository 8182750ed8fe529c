//! What `slotlink verify --json` prints.

use super::{ASSUMES, Finding};
use crate::base::Time;
use crate::protocol::{Path, Silence};
use crate::verify::{Problem, Timing};
use serde_json::{Value, json};

impl Finding<'_> {
    pub(super) fn json(&self) -> Value {
        let verdict = &self.verdict;
        let problems = verdict
            .problems
            .iter()
            .map(|problem| self.problem_json(problem));
        let mut json = json!({
            "version": 1,
            "passes": self.passes(),
            "assumes": ASSUMES,
            "terminates": verdict.problems.is_empty(),
            "problems": problems.collect::<Value>(),
            "problem_count": verdict.problem_count,
            "stash_bound": verdict.stash_bound.as_ref().map(|bounds| self.by_id(bounds)),
            "stash_bound_proved": self.proved_bounds().is_some(),
            "stash_bound_paper": self.paper_bound(),
            "stash_fits": self.fits(),
            "timing": verdict.timing.as_ref().map(|timing| self.timing_json(timing)),
            "exhaustive": verdict.search,
            "warnings": self.scenario.remarks.warnings,
            "skipped": self.scenario.remarks.skipped,
        });
        self.add_needs_to(&mut json);
        json
    }

    fn by_id(&self, counts: &[u32]) -> Value {
        let ids = self.scenario.roster.nodes().map(|node| self.id(node));
        ids.zip(counts.iter().copied()).collect()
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
