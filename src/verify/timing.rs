//! The worst timing margin of a clocked scenario, and the shortest slot in which nothing is late.

use super::margin::{Worst, worst};
use super::replay::Replay;
use crate::base::Time;
use crate::world::World;

/// How often a slot length is tried against the ranges that it would itself give.
const REPLANS: usize = 4;
const MICROSECOND: i64 = 1000;

pub(crate) struct Timing {
    pub worst: Worst,
    pub message_bytes: usize,
    /// `None` if no length will do.
    pub shortest_slot: Option<Time>,
    /// Whether it holds for the links that slots of that length would have, and not only for these.
    pub is_confirmed: bool,
}

/// `None` if no message is ever sent.
pub(super) fn analyse(replay: Replay<'_>, message_bytes: usize) -> Option<Timing> {
    let scenario = replay.scenario;
    let mut timing = Timing {
        worst: worst(&replay, replay.slot_length, message_bytes)?,
        message_bytes,
        shortest_slot: shortest(&replay, message_bytes),
        // With no positions and no acquisition, the links do not depend on the length of a slot.
        is_confirmed: matches!(scenario.world, World::Abstract(_))
            && scenario.acquisition(replay.slot_length).is_none(),
    };
    // Its plans may be large, and each try below keeps plans of its own.
    let progress = replay.progress;
    drop(replay);
    for _ in 0..REPLANS {
        let Some(length) = timing.shortest_slot else {
            break;
        };
        if timing.is_confirmed || !scenario.allows_slots_of(length) {
            break;
        }
        let rounded_up = Time((length.0 + MICROSECOND - 1) / MICROSECOND * MICROSECOND);
        let replanned = Replay::new(scenario, rounded_up, progress);
        timing.is_confirmed = is_safe(&replanned, rounded_up, message_bytes);
        timing.shortest_slot = if timing.is_confirmed {
            Some(rounded_up)
        } else {
            shortest(&replanned, message_bytes)
        };
    }
    Some(timing)
}

fn is_safe(replay: &Replay<'_>, slot_length: Time, bytes: usize) -> bool {
    worst(replay, slot_length, bytes).is_none_or(|worst| worst.margin >= Time::ZERO)
}

/// The margin grows with the slot, and by at least as much, so a margin of -m is cured by m more.
fn shortest(replay: &Replay<'_>, bytes: usize) -> Option<Time> {
    let longest = Time(Time::HORIZON.0 / i64::from(replay.scenario.slots));
    // In slots this long nobody opens late, so the slack is the most that could be saved.
    let slack = worst(replay, longest, bytes).map_or(longest, |worst| worst.margin);
    let mut low = (longest - slack).max(Time(MICROSECOND));
    let mut high = (low
        - worst(replay, low, bytes).map_or(Time::ZERO, |worst| worst.margin.min(Time::ZERO)))
    .min(longest);
    if slack < Time::ZERO || !is_safe(replay, high, bytes) {
        return None;
    }
    while low < high {
        let middle = Time(low.0.midpoint(high.0));
        if is_safe(replay, middle, bytes) {
            high = middle
        } else {
            low = middle + Time(1)
        }
    }
    Some(high)
}
