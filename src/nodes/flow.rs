//! Traffic: data that has a size and no content. Each `[[traffic]]` entry is a flow.
//!
//! What one source makes for one flow is a stream of bytes, in which transfer n takes the bytes from
//! n times its size on. So any backlog is one range of numbers, and costs no memory.

use crate::apps::Urgency;
use crate::base::{NodeId, Slot, Time};
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Destination {
    Node(NodeId),
    /// Any stations.
    Ground,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Flow {
    pub name: String,
    /// The nodes that make its transfers, in order.
    pub sources: Vec<NodeId>,
    pub to: Destination,
    /// The size of each transfer.
    pub bytes: u64,
    pub start: Time,
    /// Zero if all transfers are made at once.
    pub every: Time,
    /// How many transfers each source makes.
    pub count: u64,
    pub urgency: Urgency,
}

impl Flow {
    pub fn made_at(&self, number: u64) -> Time {
        self.start + Time(self.every.0.saturating_mul(number as i64))
    }

    /// How many transfers each source has made by `time`, and at it.
    pub fn made_by(&self, time: Time) -> u64 {
        if time < self.start {
            return 0;
        }
        let later = (time - self.start).0.checked_div(self.every.0);
        later.map_or(self.count, |later| self.count.min(later as u64 + 1))
    }

    pub fn start_slot(&self, number: u64, slot_length: Time) -> Slot {
        Slot((self.made_at(number).0 as u64).div_ceil(slot_length.0 as u64) as u32)
    }

    /// The numbers of the transfers that have some of these bytes of a stream.
    pub fn numbers(&self, bytes: &Range<u64>) -> Range<u64> {
        bytes.start / self.bytes..bytes.end.div_ceil(self.bytes)
    }

    /// The bytes that these transfers take in a stream.
    pub fn bytes_of(&self, numbers: &Range<u64>) -> Range<u64> {
        numbers.start * self.bytes..numbers.end * self.bytes
    }
}
