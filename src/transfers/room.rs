//! What one link can carry for transfers in one slot, and when it arrives.
//!
//! A link sends from its node's boundary to the next: first it is acquired, then it carries the
//! application's message, and the rest is room. A contact may cover only a part of that time.
//! A piece goes on from the receiver's first boundary
//! after its last byte. So where one of those boundaries falls within the room, the room has two
//! parts, and no piece lies in both.

use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::schedule::RadioLink;

/// The room of a link with no limit on its rate. No run makes so much.
const UNLIMITED: u64 = 1 << 62;
/// A second part is used only if it takes more than one in so many of the slot. The light time alone
/// would otherwise cut a sliver off every load, which then comes a whole slot after the rest.
const SLIVER: i64 = 10;

#[derive(Clone, Copy)]
pub(super) struct Room {
    /// The bytes before the receiver's boundary, and after it.
    pub parts: [u64; 2],
    /// The slot from which the receiver has the first part, whatever the jitter.
    first_arrival: Slot,
}

impl Room {
    pub fn new(
        conditions: &Conditions,
        from: NodeId,
        slot: Slot,
        link: RadioLink,
        message_bytes: u32,
    ) -> Self {
        let RadioLink { to, channel, .. } = link;
        let start = conditions.timeline(from).boundary(slot);
        let receiver = conditions.timeline(to);
        let latest_arrival = |bytes| channel.arrival(start, bytes) + conditions.jitter;
        let bytes_in = |time: Time| {
            if channel.rate_bps.is_infinite() {
                return UNLIMITED;
            }
            UNLIMITED.min((time.0 as f64 * channel.rate_bps / 8e9) as u64)
        };

        let first_arrival = receiver
            .first_slot_from(latest_arrival(message_bytes as usize + 1))
            .max(slot.next());
        let in_slot = bytes_in(link.time_in(conditions.slot_length));
        let before = bytes_in(receiver.boundary(first_arrival) - latest_arrival(0)).min(in_slot);
        let mut after = in_slot.saturating_sub(before.max(message_bytes.into()));
        if channel.sending_time(after as usize) <= Time(conditions.slot_length.0 / SLIVER) {
            after = 0;
        }
        Self {
            parts: [before.saturating_sub(message_bytes.into()), after],
            first_arrival,
        }
    }

    /// The slot from which the receiver has what is sent in this part.
    pub fn arrival(self, part: u8) -> Slot {
        Slot(self.first_arrival.0.saturating_add(part.into()))
    }

    /// The bytes in its larger part.
    pub fn widest(self) -> u64 {
        self.parts[0].max(self.parts[1])
    }
}

/// All the room of a link in a slot with no message.
pub(crate) fn room_bytes(
    conditions: &Conditions,
    from: NodeId,
    slot: Slot,
    link: RadioLink,
) -> u64 {
    Room::new(conditions, from, slot, link, 0)
        .parts
        .iter()
        .sum()
}

/// How one node reckons the room of any link, at one of its boundaries.
#[derive(Clone, Copy)]
pub(super) struct Outlook<'a> {
    pub conditions: &'a Conditions,
    pub node: NodeId,
    pub now: Slot,
    /// The size of the node's message to each peer in this slot.
    pub messages: &'a [(NodeId, u32)],
    /// The size of the node's last message. It stands for every message that the node cannot know.
    pub last_message_bytes: u32,
}

impl Outlook<'_> {
    pub fn room(&self, from: NodeId, slot: Slot, link: RadioLink) -> Room {
        let message_bytes = if (from, slot) == (self.node, self.now) {
            self.message_to(link.to)
        } else {
            self.last_message_bytes
        };
        Room::new(self.conditions, from, slot, link, message_bytes)
    }

    pub fn message_to(&self, peer: NodeId) -> u32 {
        let message = self.messages.iter().find(|&&(to, _)| to == peer);
        message.map_or(0, |&(_, bytes)| bytes)
    }
}
