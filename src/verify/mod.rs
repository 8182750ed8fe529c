//! Proofs about a scenario: termination, the worst-case stash, the timing margin, and an exhaustive
//! search over the machines that a run drives. `docs/verification.md` has the arguments.

mod envelope;
mod exhaustive;
mod local;
mod machine;
mod margin;
mod needs;
mod news;
mod packed;
mod replay;
mod request;
mod stash;
mod tables;
mod timing;
mod trace;
mod uppaal;
mod verdict;
mod view;

pub use exhaustive::{Counterexample, Search};
pub use needs::Lateness;
pub use request::VerifyOptions;
pub use verdict::Verdict;

use crate::base::{MAX_MESSAGE_BYTES, NodeId, Slot};
use crate::protocol::{Loss, Mode, NodeMachine, Path};
use crate::scenario::Scenario;
use envelope::Assumptions;
use local::Orders;
use machine::Tag;
use needs::{Cause, Need, Needs};
use replay::{Progress, Replay};
use tables::{csp, promela};
use timing::Timing;
use uppaal::uppaal;

/// A schedule can be wrong in millions of places; this many are kept.
const KEPT_PROBLEMS: usize = 10_000;

/// A node that waits for a peer whose message never comes.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    /// The slot in which it waits.
    pub slot: Slot,
    /// The node that waits.
    pub node: NodeId,
    /// The peer that it waits for.
    pub peer: NodeId,
    /// Any path but a clear one.
    path: Path,
}

/// In free mode: a message that never comes, or may not, so that its receiver waits for ever.
#[derive(Clone, Copy, Debug)]
pub struct Stall {
    /// The message's slot.
    pub slot: Slot,
    /// Its receiver.
    pub node: NodeId,
    /// Its sender.
    pub peer: NodeId,
    loss: Loss,
}

/// All that the proofs found. A [`Verdict`] says what follows from it.
#[derive(Debug)]
struct Proofs {
    /// For the scenario as it is, or why they cannot be proved.
    pub needs: Result<Needs, &'static str>,
    /// The size that the largest message is taken to have.
    pub message_bytes: usize,
    /// The first that the scenario's faults cause, or else the first that its loss can.
    pub stall: Option<Stall>,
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
fn verify(
    scenario: &Scenario,
    message_bytes: Option<usize>,
    most_states: Option<u64>,
    progress: Progress,
) -> Proofs {
    let mode = scenario.conditions.mode;
    let replay = Replay::new(scenario, scenario.conditions.slot_length, progress);
    let assumed = assumed(scenario, message_bytes);
    let bytes = assumed.most_bytes;
    // These two take longest, and both can start on the first plans while the rest are made.
    let (bounds, timing) = std::thread::scope(|scope| {
        let bounds = scope.spawn(|| stash::bounds(&replay));
        let timing = (mode == Mode::Clocked).then(|| timing::analyse(&replay, bytes));
        (bounds.join().expect("it does not panic"), timing.flatten())
    });
    let (problems, problem_count) = find_problems(&replay);
    let stash_bound = problems.is_empty().then_some(bounds);

    // Every node can reach the first bad slot, so the slots up to it hold a counterexample.
    let slots = problems
        .first()
        .map_or(scenario.slots, |problem| problem.slot.0 + 1);
    let search = most_states.map(|most| {
        exhaustive::search::<NodeMachine<Tag>>(
            &replay,
            slots,
            stash_bound.as_deref(),
            mode,
            most,
            Orders::All,
        )
    });

    let needs = if scenario.app.chooses_peers() {
        Err("under `launch`, programs choose their own peers, and the schedule does not bind them")
    } else {
        let mut needs = needs::analyse(&replay, assumed, stash_bound.as_deref());
        // With nothing to disturb the run, the margin is exact, and the envelope is only safe.
        let is_calm = !assumed.is_lossy && scenario.faults.is_empty() && !replay.has_crashes();
        if let Some(needs) = needs.as_mut().filter(|_| is_calm) {
            needs.lateness = None;
        }
        needs.ok_or(
            "nodes fall ever further behind, over too many slots to follow; try fewer --slots",
        )
    };
    let stall = find_stall(&replay);
    Proofs {
        needs,
        message_bytes: bytes,
        stall,
        problems,
        problem_count,
        stash_bound,
        timing,
        search,
    }
}

fn assumed(scenario: &Scenario, message_bytes: Option<usize>) -> Assumptions {
    let most_bytes = message_bytes
        .or(scenario.app.message_bytes())
        .unwrap_or(MAX_MESSAGE_BYTES);
    Assumptions {
        least_bytes: scenario.app.least_message_bytes().min(most_bytes),
        most_bytes,
        is_lossy: scenario.conditions.loss > 0.0,
    }
}

fn find_stall(replay: &Replay<'_>) -> Option<Stall> {
    if replay.scenario.conditions.mode == Mode::Clocked {
        return None;
    }
    let mut by_chance = None;
    for plan in replay.changing_plans() {
        for (peer, node, path) in plan.all_routes() {
            let stall = |loss| {
                Some(Stall {
                    slot: plan.slot,
                    node,
                    peer,
                    loss,
                })
            };
            if !matches!(path, Path::Clear(_)) || plan.faults.is_crashed(node) {
                continue;
            } else if plan.faults.is_crashed(peer) {
                return stall(Loss::Crashed);
            } else if plan.faults.is_cut(peer, node) {
                return stall(Loss::Cut);
            } else if replay.scenario.conditions.loss > 0.0 && by_chance.is_none() {
                by_chance = stall(Loss::Random);
            }
        }
    }
    by_chance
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
