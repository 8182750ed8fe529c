//! How large each stash must be in the scenario as it is, and whether its faults can make a
//! message late.
//!
//! A message can wait from its earliest arrival until its slot's latest opening. No run has more
//! waiting at once than those spans overlap.

use super::envelope::{Assumptions, Envelope, Passage, TimeRange};
use super::replay::Replay;
use super::stash;
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Mode, SlotFaults, Stash};
use crate::schedule::Plan;
use std::collections::VecDeque;

/// How many links, summed over the slots, a graph that never changes is followed for. In free mode
/// there is a good bound to fall back on.
const MOST_WORK: usize = 400_000_000;
const MOST_WORK_IF_FREE: usize = 20_000_000;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Need {
    pub messages: u32,
    /// The slot of the message which fills the stash, if the proof follows the times.
    pub slot: Option<Slot>,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Its peers' clocks may be ahead of its own.
    #[default]
    Clocks,
    /// It is still computing, or waiting for an earlier slot's messages.
    Lag,
    /// Its pause at this slot.
    Pause(Slot),
    Stall,
    /// Free running, in the worst order of events.
    AnyOrder,
}

/// A message that may be late.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lateness {
    /// The message's slot.
    pub slot: Slot,
    /// Its sender.
    pub from: NodeId,
    /// Its receiver.
    pub to: NodeId,
}

#[derive(Debug)]
pub(crate) struct Needs {
    pub nodes: Vec<Need>,
    /// The first.
    pub lateness: Option<Lateness>,
}

/// `free_bounds` are those for free running with no faults. `None` if nothing can be proved.
pub(super) fn analyse(
    replay: &Replay<'_>,
    assumed: Assumptions,
    free_bounds: Option<&[u32]>,
) -> Option<Needs> {
    let conditions = &replay.scenario.conditions;
    let mut needs = in_mode(replay, assumed, free_bounds)?;
    let is_short = |node: usize, need: &Need| {
        conditions.nodes[node]
            .stash_capacity
            .is_some_and(|capacity| capacity < need.messages)
    };
    // A stash that overflows loses messages, which changes what the others need.
    if !assumed.is_lossy
        && (0..)
            .zip(&needs.nodes)
            .any(|(node, need)| is_short(node, need))
    {
        let lossy = in_mode(
            replay,
            Assumptions {
                is_lossy: true,
                ..assumed
            },
            free_bounds,
        )?;
        for (node, (need, with_loss)) in needs.nodes.iter_mut().zip(lossy.nodes).enumerate() {
            if !is_short(node, need) {
                *need = with_loss;
            }
        }
        needs.lateness = lossy.lateness;
    }
    Some(needs)
}

fn in_mode(
    replay: &Replay<'_>,
    assumed: Assumptions,
    free_bounds: Option<&[u32]>,
) -> Option<Needs> {
    if replay.scenario.conditions.mode == Mode::Clocked {
        return follow(replay, assumed, MOST_WORK);
    }
    // With loss, any node may stall at any time, and times bound nothing.
    let timed = if assumed.is_lossy {
        None
    } else {
        follow(replay, assumed, MOST_WORK_IF_FREE)
    };
    let bounds = match free_bounds {
        Some(bounds) if !replay.has_crashes() => bounds.to_vec(),
        _ => stash::bounds_with_crashes(replay),
    };
    let need = |(node, messages): (usize, u32)| {
        let in_time = timed.as_ref().map(|timed| timed.nodes[node]);
        in_time
            .filter(|need| need.messages <= messages)
            .unwrap_or(Need {
                messages,
                slot: None,
                cause: Cause::AnyOrder,
            })
    };
    Some(Needs {
        nodes: bounds.into_iter().enumerate().map(need).collect(),
        lateness: None,
    })
}

struct Follower<'a> {
    envelope: Envelope<'a>,
    stashes: Vec<Stash>,
    /// For each node: the slot of its last pause, and the latest that it ends.
    pauses: Vec<Option<(Slot, Time)>>,
    needs: Needs,
}

impl Follower<'_> {
    fn advance(&mut self, plan: &Plan, slot: Slot, faults: &SlotFaults) {
        self.envelope.advance(plan, faults, |passage| {
            let Passage {
                from,
                to,
                arrival,
                opening,
                ..
            } = passage;
            if arrival.latest > passage.deadline.earliest {
                self.needs
                    .lateness
                    .get_or_insert(Lateness { slot, from, to });
            }
            if faults.pause(to) > Time::ZERO {
                self.pauses[to.index()] = Some((slot, opening.latest));
            }
            if arrival.earliest >= opening.latest {
                return;
            }
            let stash = &mut self.stashes[to.index()];
            stash.admit(arrival.earliest, opening.latest);
            let need = &mut self.needs.nodes[to.index()];
            if stash.peak() > need.messages {
                let cause = match self.pauses[to.index()] {
                    _ if opening.latest == Time::NEVER => Cause::Stall,
                    Some((slot, end)) if arrival.earliest < end => Cause::Pause(slot),
                    _ if passage.may_lag => Cause::Lag,
                    _ => Cause::Clocks,
                };
                *need = Need {
                    messages: stash.peak(),
                    slot: Some(slot),
                    cause,
                };
            }
        });
    }
}

fn follow(replay: &Replay<'_>, assumed: Assumptions, most_work: usize) -> Option<Needs> {
    let nodes = replay.nodes();
    let mut follower = Follower {
        envelope: Envelope::new(&replay.scenario.conditions, assumed),
        stashes: vec![Stash::default(); nodes],
        pauses: vec![None; nodes],
        needs: Needs {
            nodes: vec![Need::default(); nodes],
            lateness: None,
        },
    };
    let Some(plan) = &replay.constant else {
        for plan in replay.plans() {
            follower.advance(&plan, plan.slot, &plan.faults);
        }
        return Some(follower.needs);
    };
    for (stretch, Plan { faults, .. }) in
        replay.stretches().into_iter().zip(replay.changing_plans())
    {
        let mut steadiness = Steadiness::default();
        let mut slot = stretch.start;
        while slot < stretch.end {
            if follower.envelope.slots as usize * (plan.graph.entry_count() + nodes) > most_work {
                return None;
            }
            follower.advance(plan, Slot(slot), &faults);
            slot += 1;
            if slot.is_multiple_of(1024) {
                (replay.progress)(slot);
            }
            // The rest only repeats, so the proof goes on as if those slots were not there.
            if steadiness.has_settled(&follower.envelope, replay) {
                slot += (stretch.end - slot) / 2 * 2;
            }
        }
    }
    Some(follower.needs)
}

/// Tells when every node's times repeat. Two neighbours can hold each other up in turn, so it
/// compares each slot with the one two before.
#[derive(Default)]
struct Steadiness {
    earlier: VecDeque<Vec<TimeRange>>,
    /// While they repeat: a time by which every slot that was under way at the start has opened.
    settles_at: Option<Time>,
}

impl Steadiness {
    /// Whether they have repeated for so long that no message from before still waits.
    fn has_settled(&mut self, envelope: &Envelope<'_>, replay: &Replay<'_>) -> bool {
        let now = &envelope.ready;
        self.earlier.push_back(now.clone());
        if self.earlier.len() < 3 {
            return false;
        }
        let before = self.earlier.pop_front().unwrap_or_default();
        let running = || now.iter().filter(|range| range.latest < Time::NEVER);
        let Some(first) = now.iter().position(|range| range.latest < Time::NEVER) else {
            return *now == before;
        };
        let shift = match replay.scenario.conditions.mode {
            Mode::Clocked => replay.slot_length.start_of(Slot(2)),
            Mode::Free => now[first].latest - before[first].latest,
        };
        if !before
            .iter()
            .zip(now)
            .all(|(before, now)| before.after(shift) == *now)
        {
            self.settles_at = None;
            return false;
        }
        let earliest = running()
            .map(|range| range.earliest)
            .min()
            .unwrap_or_default();
        let latest = running()
            .map(|range| range.latest)
            .max()
            .unwrap_or_default();
        earliest >= *self.settles_at.get_or_insert(latest + shift + shift)
    }
}
