//! What one link can carry for transfers in one slot, and when it arrives.
//!
//! A link sends from its node's boundary to the next: first it is acquired, then it carries the
//! application's message, and the rest is room. A piece goes on from the receiver's first boundary
//! after its last byte. So where one of those boundaries falls within the room, the room has two
//! parts, and no piece lies in both.

use super::piece::{HEADER_BYTES, Piece};
use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::protocol::Channel;

/// No link takes more in a slot, even with no limit on its rate. This guards memory.
const MOST_BYTES: usize = 2 << 30;
/// A second part is used only if it takes more than one in so many of the slot. The light time alone
/// would otherwise cut a sliver off every load, which then comes a whole slot after the rest.
const SLIVER: i64 = 10;

pub(super) struct Room {
    channel: Channel,
    /// The sender's boundary.
    start: Time,
    /// The bytes that the link sends before the next piece.
    used: usize,
    /// The free bytes before the receiver's boundary, and after it.
    free: [usize; 2],
    /// The slot from which the receiver has the first part, whatever the jitter.
    first_arrival: Slot,
}

impl Room {
    pub fn new(
        conditions: &Conditions,
        (from, to): (NodeId, NodeId),
        slot: Slot,
        channel: Channel,
        message_bytes: usize,
    ) -> Self {
        let start = conditions.timeline(from).boundary(slot);
        let receiver = conditions.timeline(to);
        let latest_arrival = |bytes| channel.arrival(start, bytes) + conditions.jitter;
        let bytes_in = |time: Time| {
            let most = MOST_BYTES + message_bytes;
            if channel.rate_bps.is_infinite() {
                return most;
            }
            most.min((time.0 as f64 * channel.rate_bps / 8e9) as usize)
        };

        let first_arrival = receiver
            .first_slot_from(latest_arrival(message_bytes + 1))
            .max(slot.next());
        let in_slot = bytes_in(conditions.slot_length - channel.wait);
        let before = bytes_in(receiver.boundary(first_arrival) - latest_arrival(0)).min(in_slot);
        let mut after = in_slot.saturating_sub(before.max(message_bytes));
        if channel.sending_time(after) <= Time(conditions.slot_length.0 / SLIVER) {
            after = 0;
        }
        Self {
            channel,
            start,
            used: message_bytes,
            free: [before.saturating_sub(message_bytes), after],
            first_arrival,
        }
    }

    /// The first slot in which the receiver can have any data, or `None` if none fits.
    pub fn earliest_arrival(&self) -> Option<Slot> {
        let part = self.free.iter().position(|&free| free > HEADER_BYTES)?;
        Some(Slot(self.first_arrival.0.saturating_add(part as u32)))
    }

    /// Puts as much of the piece as fits into `load`, and returns the rest.
    pub fn fill(&mut self, mut piece: Piece, load: &mut Vec<(Time, Piece)>) -> Option<Piece> {
        for part in 0..self.free.len() {
            if piece.size() <= self.free[part] {
                load.push(self.place(piece, part));
                return None;
            }
            if let Some(start) = piece.split_to(self.free[part]) {
                load.push(self.place(start, part));
            }
        }
        Some(piece)
    }

    fn place(&mut self, piece: Piece, part: usize) -> (Time, Piece) {
        self.free[part] -= piece.size();
        self.used += piece.size();
        (self.channel.arrival(self.start, self.used), piece)
    }
}
