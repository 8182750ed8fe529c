//! The rules of time for one node: when it opens a slot, when it closes it, and when it is ready
//! for the next. Runs call them with the times that happen, and proofs with the least and the
//! greatest that could.

use crate::base::{Slot, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    Clocked,
    Free,
}

/// No time that it gives gets earlier when a time that it is given gets later, or when the clock
/// gets slower. The proofs rely on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timeline {
    mode: Mode,
    slot_length: Time,
    /// How far the node's clock is ahead.
    offset: Time,
    compute: Time,
}

impl Timeline {
    pub fn new(mode: Mode, slot_length: Time, offset: Time, compute: Time) -> Self {
        Self {
            mode,
            slot_length,
            offset,
            compute,
        }
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// When the node's own clock says that the slot starts. The node is ready for slot 0 then.
    #[inline]
    pub fn boundary(&self, slot: Slot) -> Time {
        self.slot_length.start_of(slot) - self.offset
    }

    /// The first slot whose boundary is not before `time`.
    pub fn first_slot_from(&self, time: Time) -> Slot {
        let on_own_clock = (time + self.offset).max(Time::ZERO);
        let slot = (on_own_clock.0 as u64).div_ceil(self.slot_length.0 as u64);
        Slot(slot.try_into().unwrap_or(u32::MAX))
    }

    /// When the slot opens, on a node that is `ready` for it and then pauses.
    #[inline]
    pub fn opening(&self, slot: Slot, ready: Time, pause: Time) -> Time {
        match self.mode {
            Mode::Clocked => ready.max(self.boundary(slot)) + pause,
            Mode::Free => ready + pause,
        }
    }

    /// Free mode has no boundaries to be late for, so there only a pause causes lag.
    pub(super) fn lag(&self, slot: Slot, ready: Time, opened: Time) -> Time {
        match self.mode {
            Mode::Clocked => opened - self.boundary(slot),
            Mode::Free => opened - ready,
        }
    }

    /// The last instant at which a message of the slot is in time. In free mode it is never.
    #[inline]
    pub fn deadline(&self, slot: Slot, opened: Time) -> Time {
        match self.mode {
            Mode::Clocked => opened.max(self.boundary(slot.next())),
            Mode::Free => Time::NEVER,
        }
    }

    /// When the slot closes. `last_arrival` is [`Time::NEVER`] if some message does not come: the
    /// node cannot know that, so it waits until its deadline.
    #[inline]
    pub fn closing(&self, slot: Slot, opened: Time, last_arrival: Time) -> Time {
        opened.max(last_arrival.min(self.deadline(slot, opened)))
    }

    /// When the node is ready for the next slot, after the usual time to compute.
    #[inline]
    pub fn ready(&self, closed: Time) -> Time {
        closed + self.compute
    }

    /// The same as `ready` said, if the slot takes `compute` in place of the usual time.
    pub(super) fn ready_after_spending(&self, ready: Time, compute: Time) -> Time {
        ready - self.compute + compute
    }
}
