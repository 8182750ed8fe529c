//! The worst timing margin of a clocked scenario, and the shortest slot in which nothing is late.

use super::margin::{Worst, worst};
use super::replay::Replay;
use crate::base::{NodeId, Time};

/// How often a slot length is tried against the ranges that it would itself give.
const REPLANS: usize = 4;
/// Geometry is sampled all through a slot, so slots of days would take hours to plan. With orbits, no
/// length is tried that is longer than both this and ten of the scenario's slots.
const LONGEST_REPLANNED_S: f64 = 3600.0;
const MICROSECOND: i64 = 1000;
/// Each receiver gets passes of its own if they come to no more links than this, over all slots.
const MOST_WORK: usize = 200_000_000;

#[derive(Debug)]
pub(crate) struct Timing {
    pub worst: Worst,
    pub message_bytes: usize,
    /// `None` if no length will do.
    pub shortest_slot: Option<Time>,
    /// Whether no shorter slot is safe with the scenario's links. If not, it is only safe.
    pub is_least: bool,
    /// Whether it holds for the links that slots of that length would have, and not only for these.
    pub is_confirmed: bool,
}

/// `None` if no message is ever sent.
pub(super) fn analyse(replay: &Replay<'_>, message_bytes: usize) -> Option<Timing> {
    let scenario = replay.scenario;
    let margins = Margins {
        replay,
        bytes: message_bytes,
    };
    let worst = margins.exact(replay.slot_length)?;
    let (shortest_slot, is_least) = margins.shortest().unzip();
    let mut timing = Timing {
        worst,
        message_bytes,
        shortest_slot,
        is_least: is_least == Some(true),
        is_confirmed: scenario.has_links_for_any_slot_length(),
    };
    for _ in 0..REPLANS {
        let Some(length) = timing.shortest_slot else {
            break;
        };
        let longest_s = LONGEST_REPLANNED_S.max(10.0 * replay.slot_length.seconds());
        let is_too_long = scenario.world.sky().is_some() && length.seconds() > longest_s;
        if timing.is_confirmed || is_too_long || !scenario.allows_slots_of(length) {
            break;
        }
        let rounded_up = Time((length.0 + MICROSECOND - 1) / MICROSECOND * MICROSECOND);
        let replanned = Margins {
            replay: &Replay::new(scenario, rounded_up, replay.progress),
            bytes: message_bytes,
        };
        timing.is_confirmed = replanned.margin(rounded_up, None) >= Time::ZERO
            || replanned
                .exact(rounded_up)
                .is_none_or(|worst| worst.margin >= Time::ZERO);
        timing.shortest_slot = if timing.is_confirmed {
            Some(rounded_up)
        } else {
            replanned.shortest().map(|(length, _)| length)
        };
    }
    Some(timing)
}

struct Margins<'a> {
    replay: &'a Replay<'a>,
    bytes: usize,
}

impl Margins<'_> {
    fn margin(&self, slot_length: Time, receiver: Option<NodeId>) -> Time {
        worst(self.replay, slot_length, self.bytes, receiver)
            .map_or(Time::NEVER, |worst| worst.margin)
    }

    /// All the nodes, if there is time for passes for each.
    fn receivers(&self) -> Option<impl Iterator<Item = NodeId> + use<>> {
        // A graph that never changes is passed through in a few leaps.
        let plans = self.replay.plans().take(if self.replay.constant.is_some() {
            16
        } else {
            usize::MAX
        });
        let links: usize = plans.map(|plan| plan.graph.entry_count()).sum();
        let nodes = self.replay.nodes();
        // The searches for a length add about this many passes.
        (links.saturating_mul(nodes + 100) <= MOST_WORK).then(|| NodeId::all(nodes))
    }

    /// The worst margin: exact if there is time, and else safe.
    fn exact(&self, slot_length: Time) -> Option<Worst> {
        let safe = worst(self.replay, slot_length, self.bytes, None)?;
        if self.margin(slot_length, Some(safe.to)) == safe.margin {
            return Some(safe);
        }
        let Some(receivers) = self.receivers() else {
            return Some(safe);
        };
        let each = receivers
            .filter_map(|receiver| worst(self.replay, slot_length, self.bytes, Some(receiver)));
        each.min_by_key(|worst| worst.margin)
    }

    /// A safe length, and whether it is the least.
    fn shortest(&self) -> Option<(Time, bool)> {
        let longest = Time(Time::HORIZON.0 / i64::from(self.replay.scenario.slots));
        // In slots this long nobody opens late, so the slack is the most that could be saved.
        let slack = self.margin(longest, None).min(longest);
        let roomy = (longest - slack).max(Time(MICROSECOND));
        if slack < Time::ZERO || roomy > longest {
            return None;
        }
        let safe = self.least_from(roomy, longest, None);
        let just_below = safe - Time(1);
        let is_really_late = || {
            let worst = worst(self.replay, just_below, self.bytes, None);
            worst.is_some_and(|worst| self.margin(just_below, Some(worst.to)) < Time::ZERO)
        };
        if safe == roomy || is_really_late() {
            return Some((safe, true));
        }
        let Some(receivers) = self.receivers() else {
            return Some((safe, false));
        };
        Some((
            receivers.fold(roomy, |least, receiver| {
                self.least_from(least, safe, Some(receiver))
            }),
            true,
        ))
    }

    /// The least length from `low` on whose margin is not negative. That of `high` is not.
    fn least_from(&self, mut low: Time, mut high: Time, receiver: Option<NodeId>) -> Time {
        let mut tried = low;
        let mut last_unsafe: Option<(Time, Time)> = None;
        for tries in 0.. {
            let margin = self.margin(tried, receiver);
            let mut guess = None;
            // The margin grows with the slot, and by at least as much. So a margin of -m is cured by m more.
            if margin < Time::ZERO {
                low = tried + Time(1);
                high = high.min(tried - margin);
                guess = last_unsafe.and_then(|earlier| root(earlier, (tried, margin)));
                last_unsafe = Some((tried, margin));
            } else {
                high = tried;
                low = low.max(tried - margin);
            }
            if low >= high {
                break;
            }
            // The margin is made of straight pieces, so a guess is often right. Halving bounds the tries.
            let guess = guess.filter(|guess| tries % 3 != 0 && (low..high).contains(guess));
            tried = guess.unwrap_or(Time(low.0.midpoint(high.0)));
        }
        high
    }
}

/// Where the line through two lengths and their margins comes to 0, rounded up.
fn root((first, at_first): (Time, Time), (second, at_second): (Time, Time)) -> Option<Time> {
    let rise = i128::from((at_second - at_first).0);
    let rest = i128::from(at_second.0) * i128::from((second - first).0);
    Some(second - Time(rest.checked_div_euclid(rise)?.try_into().ok()?))
}
