//! When a node opens and closes its slots, in emulated time.

use crate::base::{Slot, Time};
use crate::scenario::{Conditions, Mode, NodeConditions};

pub(super) struct Timeline {
    mode: Mode,
    slot_length: Time,
    offset: Time,
    compute: Time,
    /// When the node can open its next slot.
    ready: Time,
}

impl Timeline {
    pub fn new(conditions: &Conditions, node: &NodeConditions) -> Self {
        let Conditions {
            mode, slot_length, ..
        } = *conditions;
        Self {
            mode,
            slot_length,
            offset: node.offset,
            compute: node.compute,
            ready: Time::ZERO - node.offset,
        }
    }

    fn boundary(&self, slot: Slot) -> Time {
        self.slot_length.start_of(slot) - self.offset
    }

    /// When the slot opens, pauses apart.
    pub fn opening(&self, slot: Slot) -> Time {
        match self.mode {
            Mode::Clocked => self.ready.max(self.boundary(slot)),
            Mode::Free => self.ready,
        }
    }

    /// Free running has no boundaries to be late for, so there only a pause counts.
    pub fn lag(&self, slot: Slot, opened: Time) -> Time {
        opened
            - if self.mode == Mode::Clocked {
                self.boundary(slot)
            } else {
                self.ready
            }
    }

    /// `None` in free running.
    pub fn deadline(&self, slot: Slot, opened: Time) -> Option<Time> {
        (self.mode == Mode::Clocked).then(|| opened.max(self.boundary(slot.next())))
    }

    pub fn close(&mut self, closed: Time) {
        self.ready = closed + self.compute;
    }
}
