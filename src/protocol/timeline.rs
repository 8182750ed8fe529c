//! When a node opens its slots, and when their deadlines fall, in emulated time.

use crate::base::{Slot, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    Clocked,
    Free,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timeline {
    mode: Mode,
    slot_length: Time,
    /// How far the node's clock is ahead.
    offset: Time,
    compute: Time,
    /// When the node can open its next slot.
    ready: Time,
}

impl Timeline {
    pub fn new(mode: Mode, slot_length: Time, offset: Time, compute: Time) -> Self {
        Self {
            mode,
            slot_length,
            offset,
            compute,
            ready: Time::ZERO - offset,
        }
    }

    fn boundary(&self, slot: Slot) -> Time {
        self.slot_length.start_of(slot) - self.offset
    }

    /// When the slot opens, if there is no pause.
    pub(super) fn opening(&self, slot: Slot) -> Time {
        match self.mode {
            Mode::Clocked => self.ready.max(self.boundary(slot)),
            Mode::Free => self.ready,
        }
    }

    /// Free mode has no boundaries to be late for, so there only a pause causes lag.
    pub(super) fn lag(&self, slot: Slot, opened: Time) -> Time {
        match self.mode {
            Mode::Clocked => opened - self.boundary(slot),
            Mode::Free => opened - self.ready,
        }
    }

    pub(super) fn deadline(&self, slot: Slot, opened: Time) -> Option<Time> {
        match self.mode {
            Mode::Clocked => Some(opened.max(self.boundary(slot.next()))),
            Mode::Free => None,
        }
    }

    /// The slot that has just closed takes this long to compute, in place of the usual time.
    pub(super) fn spend(&mut self, compute: Time) {
        self.ready = self.ready - self.compute + compute;
    }

    pub(super) fn close(&mut self, closed: Time) {
        self.ready = closed + self.compute;
    }
}
