//! The transfers that start or end at one node.
//!
//! A link may never come again, so relays do not confirm pieces. The sender keeps the data, and asks
//! the receiver what is missing until nothing is.

use super::inbound::Inbound;
use super::log::TransferLog;
use super::outbound::Outbound;
use super::piece::{Content, Part, Piece, TransferId};
use crate::apps::{Handover, Received};
use crate::base::{MAX_TRANSFER_BYTES, NodeId, Slot, mix};
use std::collections::BTreeMap;
use xxhash_rust::xxh3::xxh3_64;

/// What a sender may have that is not yet confirmed.
const MOST_UNCONFIRMED_BYTES: u64 = 16 << 30;
const MOST_UNCONFIRMED: usize = 100_000;

#[derive(Default)]
pub(super) struct Endpoint {
    outbound: BTreeMap<TransferId, Outbound>,
    unconfirmed_bytes: u64,
    /// The next number for each receiver.
    numbers: BTreeMap<NodeId, u32>,
    /// Under their senders.
    inbound: BTreeMap<NodeId, Inbound>,
    /// The transfers that are whole, until the application takes them.
    pub received: Vec<Received>,
}

impl Endpoint {
    pub fn awaits_answers(&self) -> bool {
        !self.outbound.is_empty()
    }

    /// Takes a transfer of the node `from` that starts in `slot`, and returns it as one piece.
    pub fn begin(
        &mut self,
        from: NodeId,
        Handover { to, data, .. }: Handover,
        slot: Slot,
        log: &mut TransferLog,
    ) -> Result<Piece, String> {
        if data.len() > MAX_TRANSFER_BYTES {
            return Err(format!(
                "its transfer of {} bytes is over the limit of 256 MiB a transfer",
                data.len()
            ));
        }
        self.unconfirmed_bytes += data.len() as u64;
        if self.outbound.len() == MOST_UNCONFIRMED
            || self.unconfirmed_bytes > MOST_UNCONFIRMED_BYTES
        {
            let reason = "its transfers that have not arrived are over the limit of 100,000, or of \
                          16 GiB: it sends faster than the schedule carries";
            return Err(reason.into());
        }
        let number = self.numbers.entry(to).or_default();
        let id = TransferId {
            from,
            to,
            number: *number,
        };
        *number += 1;
        log.sent.push((id, data.len() as u32, slot));
        log.add_to_digest(mix(id.fingerprint(), xxh3_64(&data)));
        let (outbound, piece) = Outbound::new(id, data, slot);
        self.outbound.insert(id, outbound);
        Ok(piece)
    }

    /// A bare question for each transfer whose answer is overdue.
    pub fn reminders(&mut self, slot: Slot) -> impl Iterator<Item = Piece> {
        self.outbound
            .values_mut()
            .filter_map(move |outbound| outbound.reminder(slot))
    }

    /// The piece leaves in `slot`, on a route that `takes` so many.
    pub fn see_off(&mut self, piece: &Piece, slot: Slot, takes: u32) {
        if let Content::Data(Part {
            question: Some(question),
            ..
        }) = piece.content
            && let Some(outbound) = self.outbound.get_mut(&piece.id)
        {
            outbound.has_asked(question, slot, takes);
        }
    }

    /// Takes a piece that has reached its destination, and returns what is to be sent because of it.
    pub fn take(&mut self, piece: Piece, log: &mut TransferLog) -> Vec<Piece> {
        let id = piece.id;
        let link_bytes = piece.size() as u64 * u64::from(piece.hops);
        match piece.content {
            Content::Data(part) => {
                let inbound = self.inbound.entry(id.from).or_default();
                let answer = inbound.take(id.number, part, link_bytes);
                while let Some((number, received)) = inbound.pop(id.from) {
                    log.delivered.push(TransferId { number, ..id });
                    self.received.push(received);
                }
                Vec::from_iter(answer.map(|content| Piece {
                    id,
                    hops: 0,
                    content,
                }))
            }
            Content::Answer { missing, .. } if missing.is_empty() => {
                if let Some(outbound) = self.outbound.remove(&id) {
                    self.unconfirmed_bytes -= outbound.data.len() as u64;
                }
                Vec::new()
            }
            Content::Answer { question, missing } => match self.outbound.get_mut(&id) {
                Some(outbound) => outbound.repeats(question, &missing),
                None => Vec::new(),
            },
        }
    }
}
