//! Proofs about a scenario: termination, the worst-case stash, the timing margin, and an exhaustive
//! search over the machines that a run drives. `docs/verification.md` has the arguments.

mod exhaustive;
mod local;
mod machine;
mod margin;
mod promela;
mod replay;
mod stash;
mod timing;
mod trace;
mod view;

pub(crate) use exhaustive::Search;
pub(crate) use promela::promela;
pub(crate) use timing::Timing;

use crate::base::{MAX_MESSAGE_BYTES, NodeId, Slot};
use crate::protocol::{Mode, NodeMachine, Path};
use crate::scenario::Scenario;
use machine::Tag;
use replay::{Progress, Replay};

/// A schedule can be wrong in millions of places; this many are kept.
const KEPT_PROBLEMS: usize = 10_000;

/// A node that waits for a peer whose message never comes.
pub(crate) struct Problem {
    pub slot: Slot,
    pub node: NodeId,
    pub peer: NodeId,
    /// Anything but a clear one.
    pub path: Path,
}

pub(crate) struct Verdict {
    /// The first ones, in order of slot. There are none exactly when free running terminates.
    pub problems: Vec<Problem>,
    pub problem_count: u64,
    /// For each node, if the schedule terminates.
    pub stash_bound: Option<Vec<u32>>,
    /// For a clocked scenario.
    pub timing: Option<Timing>,
    pub search: Option<Search>,
}

/// `message_bytes` replaces what is known of the application's messages. With `most_states`, the
/// node's machine is also searched exhaustively.
pub(crate) fn verify(
    scenario: &Scenario,
    message_bytes: Option<usize>,
    most_states: Option<u64>,
    progress: Progress,
) -> Verdict {
    let mode = scenario.conditions.mode;
    let replay = Replay::new(scenario, scenario.conditions.slot_length, progress);
    let (problems, problem_count) = find_problems(&replay);
    let stash_bound = problems.is_empty().then(|| stash::bounds(&replay));

    // Every node can reach the first bad slot, so the slots up to it hold a counterexample.
    let slots = problems
        .first()
        .map_or(scenario.slots, |problem| problem.slot.0 + 1);
    let search = most_states.map(|most| {
        exhaustive::search::<NodeMachine<Tag>>(&replay, slots, stash_bound.as_deref(), mode, most)
    });

    let bytes = message_bytes.or(scenario.app.message_bytes());
    let timing = match mode {
        Mode::Clocked => timing::analyse(replay, bytes.unwrap_or(MAX_MESSAGE_BYTES)),
        Mode::Free => None,
    };
    Verdict {
        problems,
        problem_count,
        stash_bound,
        timing,
        search,
    }
}

/// The first problems, and how many there are in all.
fn find_problems(replay: &Replay<'_>) -> (Vec<Problem>, u64) {
    let mut problems = Vec::new();
    let mut count = 0;
    for plan in replay.plans() {
        for (node, peer, path) in plan.all_routes() {
            if matches!(path, Path::Clear(_)) {
                continue;
            }
            count += 1;
            if problems.len() < KEPT_PROBLEMS {
                problems.push(Problem {
                    slot: plan.slot,
                    node,
                    peer,
                    path,
                });
            }
        }
        // Where all slots are alike, the rest would only repeat this one.
        if replay.constant.is_some() && (count == 0 || problems.len() == KEPT_PROBLEMS) {
            let each_slot = count / u64::from(plan.slot.next().0);
            return (problems, each_slot * u64::from(replay.scenario.slots));
        }
    }
    (problems, count)
}

#[cfg(test)]
mod tests;
