//! The stash in emulated time: how many messages wait at once, and which ones a full stash drops.
//!
//! A message waits from its arrival until its slot opens. Think of the stash as a row of places,
//! each of which is free again from some opening on. A message takes the place that came free last
//! before it arrived, or a new place if none is free. That never uses more places than there were
//! messages waiting at one instant, so the number of places is the stash's exact peak.
//!
//! Messages are taken in the order of need: by slot, then arrival, then sender. One that finds no
//! place would have met a full stash of messages that are needed sooner, so it is the one to drop.
//! Nothing that comes later in the order can change that, so no look-ahead is needed.

use crate::base::{SortedList, Time};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stash {
    capacity: Option<u32>,
    /// When each place is free again.
    places: SortedList<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Admission {
    Kept,
    Dropped,
}

impl Stash {
    pub fn new(capacity: Option<u32>) -> Self {
        Self {
            capacity,
            places: SortedList::default(),
        }
    }

    /// Takes the next message in the order of need, which `arrived` before its slot's `opening`.
    pub fn admit(&mut self, arrived: Time, opening: Time) -> Admission {
        // A slot that opens at the instant of an arrival makes room first.
        let free = self.places.count_up_to(arrived);
        if free > 0 {
            self.places.remove(free - 1);
        } else if Some(self.places.len()) == self.capacity {
            return Admission::Dropped;
        }
        self.places.push(opening);
        Admission::Kept
    }

    /// Of the messages so far, the most that waited together at any instant from `time` on.
    pub fn peak_since(&self, time: Time) -> u32 {
        self.places.len() - self.places.count_up_to(time)
    }

    pub fn peak(&self) -> u32 {
        self.places.len()
    }
}
