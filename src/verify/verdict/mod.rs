//! Whether a scenario passes its proofs, and what they found: through methods, as JSON and as text.

mod answer;
mod json;
mod needs;
mod text;

use super::{Problem, Proofs, Search, Stall, Timing};
use crate::base::{Error, NodeId, Result, Time};
use crate::scenario::Scenario;

const ASSUMES: &str = "that nodes follow this seed's schedule and take compute_s; the margin, termination \
                       and the bound for any order also assume no loss and no faults";

/// What [`Scenario::verify`] proved. It displays as the text that `slotlink verify` prints, and
/// serialises as `--json` does.
#[derive(Debug)]
pub struct Verdict {
    pub(super) scenario: Scenario,
    pub(super) proofs: Proofs,
    /// The capacity that the options gave every node.
    pub(super) asked_capacity: Option<u32>,
}

impl Verdict {
    /// Whether every proof holds: the run ends, no stall is possible, the margin is not negative, each
    /// capacity is enough, and any exhaustive search is complete.
    pub fn passes(&self) -> bool {
        let timing = self.proofs.timing.as_ref();
        self.terminates()
            && timing.is_none_or(|timing| timing.worst.margin >= Time::ZERO)
            && self.proofs.needs.is_ok()
            && self.stall().is_none()
            && self.stash_fits() != Some(false)
            && self.exhaustive().is_none_or(|search| search.complete)
    }

    /// Whether free running ends in every order of events, with no loss and no faults.
    pub fn terminates(&self) -> bool {
        self.proofs.problems.is_empty()
    }

    /// The first 10,000 waits that would never end in free running, in order of slot.
    pub fn problems(&self) -> &[Problem] {
        &self.proofs.problems
    }

    /// How many such waits there are in all.
    pub fn problem_count(&self) -> u64 {
        self.proofs.problem_count
    }

    /// In free mode, the first wait that the scenario's faults or loss can make endless.
    pub fn stall(&self) -> Option<&Stall> {
        self.proofs.stall.as_ref()
    }

    /// The most messages that each node's stash can hold in free running, in any order of events, with no
    /// loss and no faults. It is `None` if the schedule does not terminate. To size a stash for the
    /// scenario as it is, use [`stash_needed`](Self::stash_needed).
    pub fn stash_bounds(&self) -> Option<&[u32]> {
        self.proofs.stash_bound.as_deref()
    }

    /// The least time between a message's arrival and its deadline. It is negative if one can be late,
    /// and `None` in free mode or if no message is carried.
    pub fn margin_s(&self) -> Option<f64> {
        Some(self.proofs.timing.as_ref()?.worst.margin.seconds())
    }

    /// The shortest slot in which no message can be late. It is `None` if there is no margin to prove,
    /// or no slot is long enough. Links can differ at that length, so verify again with it.
    pub fn shortest_slot_s(&self) -> Option<f64> {
        self.proofs
            .timing
            .as_ref()?
            .shortest_slot
            .map(Time::seconds)
    }

    /// The exhaustive search, if one was asked for.
    pub fn exhaustive(&self) -> Option<&Search> {
        self.proofs.search.as_ref()
    }

    /// Refuses a scenario in which a message can come so late that its time cannot be counted.
    pub(super) fn check_times(&self) -> Result<()> {
        let Some(Timing { worst, .. }) = self.proofs.timing else {
            return Ok(());
        };
        let deadline = self
            .scenario
            .conditions
            .slot_length
            .start_of(worst.slot.next());
        if worst.margin >= deadline - Time::LATEST {
            return Ok(());
        }
        let message = format!(
            "node {} can pass the limit of 280 years of emulated time",
            self.id(worst.from)
        );
        Err(Error::failed(message)
            .help("verify fewer slots, or shorten compute_s, pauses and the time on links"))
    }

    fn id(&self, node: NodeId) -> &str {
        self.scenario.label(node)
    }

    /// Whether the [`stash_bounds`](Self::stash_bounds) hold in the scenario's mode. With deadlines, they
    /// hold only if no slot closes at one.
    pub fn are_bounds_proved(&self) -> bool {
        self.terminates() && self.margin_s().is_none_or(|margin_s| margin_s > 0.0)
    }

    fn paper_bound(&self) -> u64 {
        (self.scenario.roster.len() as u64 - 1) * u64::from(self.scenario.slots)
    }
}
