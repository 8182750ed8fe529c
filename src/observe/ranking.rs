//! Which nodes fared worst, and why.

use super::stats::{Downtime, RunStats, StallRecord};
use crate::base::{NodeId, Slot, Time, counted, listed, rounded};
use crate::nodes::Roster;
use std::cmp::Reverse;

/// Greater is worse, and earlier fields count first. So the nodes that caused trouble come before
/// those that suffered it.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Badness {
    /// It was crashed or cut, in a run that stalled.
    may_have_caused_stall: bool,
    stalled_in: Option<Reverse<Slot>>,
    /// The messages that were missed because of it, not counting random loss.
    missed: u64,
    lag: Time,
    stash: u32,
    incomplete_slots: u64,
}

impl Badness {
    fn of(stats: &RunStats, node: NodeId) -> Self {
        let totals = &stats.nodes[node.index()];
        let trouble = &stats.trouble[node.index()];
        let stall = stats.stall_of(node);
        // A stalled node sends nothing more, but the stall is not its fault.
        let unsent = if stall.is_some() { 0 } else { trouble.unsent };
        let slots_down = trouble.crashed.map_or(0, |downtime| downtime.slots.into());
        let had_fault = trouble.crashed.is_some() || trouble.cut > 0;
        Self {
            may_have_caused_stall: had_fault && !stats.stalls.is_empty(),
            stalled_in: stall.map(|stall| Reverse(stall.slot)),
            missed: unsent
                + trouble.late_out
                + trouble.cut
                + trouble.unusable
                + trouble.overflowed
                + slots_down,
            lag: totals.lag_peak.value,
            stash: totals.stash_peak.value,
            incomplete_slots: totals.completion.due - totals.completion.complete,
        }
    }
}

/// Up to `count` nodes that had trouble, the worst first.
pub(super) fn worst(stats: &RunStats, count: usize) -> Vec<NodeId> {
    let mut troubled = Vec::new();
    for node in NodeId::all(stats.nodes.len()) {
        let badness = Badness::of(stats, node);
        if badness != Badness::default() {
            troubled.push((Reverse(badness), node));
        }
    }
    if troubled.len() > count {
        troubled.select_nth_unstable(count);
        troubled.truncate(count);
    }
    troubled.sort_unstable();
    troubled.into_iter().map(|(_, node)| node).collect()
}

pub(super) fn waits(stall: &StallRecord, roster: &Roster) -> String {
    let peers = stall.waits_for.iter();
    listed(
        peers.map(|(peer, why)| format!("{} ({why})", roster.id(*peer))),
        8,
    )
}

pub(super) fn reasons(stats: &RunStats, node: NodeId, roster: &Roster) -> Vec<String> {
    let trouble = &stats.trouble[node.index()];
    let lag = stats.nodes[node.index()].lag_peak;
    let stash = stats.nodes[node.index()].stash_peak;
    let messages = |count: u64, what: &str| {
        (count > 0).then(|| format!("{} {what}", counted(count, "message")))
    };

    let mut reasons = Vec::new();
    if let Some(stall) = stats.stall_of(node) {
        let peers = waits(stall, roster);
        reasons.push(format!(
            "stalled in slot {}, waiting for {peers}",
            stall.slot
        ));
    }
    if let Some(Downtime { first, last, slots }) = trouble.crashed {
        let length = counted(slots, "slot");
        reasons.push(format!("down for {length}, from slot {first} to {last}"));
    }
    if lag.value > Time::ZERO {
        let seconds = rounded(lag.value.seconds());
        reasons.push(format!("opened slot {} late by {seconds} s", lag.slot));
    }
    reasons.extend(messages(trouble.late_out, "from it came late"));
    reasons.extend(messages(trouble.cut, "from it fell to a cut"));
    reasons.extend(messages(trouble.unusable, "from it had no usable link"));
    if stash.value > 0 {
        reasons.push(format!("stash of {} at slot {}", stash.value, stash.slot));
    }
    reasons.extend(messages(trouble.overflowed, "overflowed its stash"));
    reasons.extend(messages(trouble.late_in, "to it came late"));
    reasons.extend(messages(
        trouble.lost_in - trouble.overflowed,
        "to it got lost",
    ));
    let completion = stats.nodes[node.index()].completion;
    if reasons.is_empty() && completion.complete < completion.due {
        let slots = counted(completion.due - completion.complete, "slot");
        reasons.push(format!("a peer sent nothing in {slots}"));
    }
    reasons
}
