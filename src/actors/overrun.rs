//! Messages that need longer than a slot to cross their link. Nothing about them is decided here:
//! they are only counted, so that the user can be told why they are late.

use crate::base::{NodeId, Time};
use crate::protocol::Path;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// How many there were, and the one that needs longest.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Overruns {
    pub count: u64,
    pub needs: Time,
    pub bytes: u32,
    pub from: NodeId,
    pub to: NodeId,
}

impl Overruns {
    /// The overrun of one message, if it needs longer than a slot.
    #[inline]
    pub(super) fn of(
        (from, to): (NodeId, NodeId),
        path: Path,
        bytes: u32,
        slot_length: Time,
    ) -> Option<Self> {
        let Path::Clear(channel) = path else {
            return None;
        };
        let needs = channel.arrival(Time::ZERO, bytes as usize);
        (needs > slot_length).then_some(Self {
            count: 1,
            needs,
            bytes,
            from,
            to,
        })
    }

    /// The result does not depend on the order of adding.
    pub fn add_to(self, all: &mut Option<Self>) {
        let Some(all) = all else {
            *all = Some(self);
            return;
        };
        let rank = |one: &Self| (one.needs, one.bytes, Reverse((one.from, one.to)));
        let count = all.count + self.count;
        *all = Self {
            count,
            ..std::cmp::max_by_key(*all, self, rank)
        };
    }
}
