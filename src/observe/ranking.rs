//! Which nodes fared worst, and why.

use super::stats::{NodeTrouble, RunStats, Stall};
use super::words::rounded;
use crate::base::{NodeId, Time, counted, listed};
use crate::scenario::Roster;
use std::cmp::Reverse;

/// Up to `count` nodes that had trouble. Those that caused it come before those that suffered it:
/// the crashed or cut, if there is a stall; the first to stall; then by the messages that peers missed
/// through no chance; then by lag and stash.
pub(super) fn worst(stats: &RunStats, count: usize) -> Vec<NodeId> {
    let badness = |node: NodeId| {
        let (totals, trouble) = (&stats.nodes[node.index()], &stats.trouble[node.index()]);
        let stall = stats.stall_of(node).map(|stall| Reverse(stall.slot));
        let own_unsent = if stall.is_some() { 0 } else { trouble.unsent };
        let missed = own_unsent
            + trouble.late_out
            + trouble.cut
            + trouble.unusable
            + trouble.crashed.map_or(0, |(.., slots)| slots.into());
        let starts_stall =
            !stats.stalls.is_empty() && (trouble.crashed.is_some() || trouble.cut > 0);
        (
            starts_stall,
            stall,
            missed,
            totals.lag_peak.value,
            totals.stash_peak.value,
            totals.completion.due - totals.completion.complete,
        )
    };
    let scored = NodeId::all(stats.nodes.len()).map(|node| (Reverse(badness(node)), node));
    let mut troubled: Vec<_> = scored
        .filter(|(Reverse(badness), _)| *badness != Default::default())
        .collect();
    if troubled.len() > count {
        troubled.select_nth_unstable(count);
        troubled.truncate(count);
    }
    troubled.sort_unstable();
    troubled.into_iter().map(|(_, node)| node).collect()
}

pub(super) fn waits(stall: &Stall, roster: &Roster) -> String {
    listed(
        stall
            .waits_for
            .iter()
            .map(|(peer, why)| format!("{} ({why})", roster.id(*peer))),
        8,
    )
}

pub(super) fn reasons(stats: &RunStats, node: NodeId, roster: &Roster) -> Vec<String> {
    let totals = &stats.nodes[node.index()];
    let NodeTrouble {
        late_in,
        lost_in,
        late_out,
        cut,
        unusable,
        crashed,
        ..
    } = stats.trouble[node.index()];
    let some = |count: u64, what: &str| {
        (count > 0).then(|| format!("{} {what}", counted(count, "message")))
    };
    let (lag, stash) = (totals.lag_peak, totals.stash_peak);
    [
        stats.stall_of(node).map(|stall| {
            format!(
                "stalled in slot {}, waiting for {}",
                stall.slot,
                waits(stall, roster)
            )
        }),
        crashed.map(|(first, last, slots)| {
            format!(
                "down for {}, from slot {first} to {last}",
                counted(slots, "slot")
            )
        }),
        (lag.value > Time::ZERO).then(|| {
            format!(
                "opened slot {} late by {} s",
                lag.slot,
                rounded(lag.value.seconds())
            )
        }),
        some(late_out, "from it came late"),
        some(cut, "from it fell to a cut"),
        some(unusable, "from it had no usable link"),
        (stash.value > 0).then(|| format!("stash of {} at slot {}", stash.value, stash.slot)),
        some(late_in, "to it came late"),
        some(lost_in, "to it got lost"),
    ]
    .into_iter()
    .flatten()
    .collect()
}
