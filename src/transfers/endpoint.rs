//! The application's transfers that start or end at one node.

use super::inbound::Inbound;
use super::log::{Event, TransferLog};
use super::outbound::{Outbound, WayBack};
use super::piece::{Content, Origin, Piece, Portion, Signal, TransferId};
use super::route::Itinerary;
use crate::apps::{Handover, Received, Urgency};
use crate::base::{MAX_TRANSFER_BYTES, NodeId, Slot, mix};
use crate::nodes::Destination;
use std::collections::{BTreeMap, BTreeSet};
use xxhash_rust::xxh3::xxh3_64;

/// What a sender may have that is not yet confirmed.
const MOST_UNCONFIRMED_BYTES: u64 = 16 << 30;
const MOST_UNCONFIRMED: usize = 100_000;

#[derive(Default)]
pub(super) struct Endpoint {
    outbound: BTreeMap<TransferId, Outbound>,
    unconfirmed_bytes: u64,
    /// When to look whether a transfer is to be asked about.
    reminders: BTreeSet<(Slot, TransferId)>,
    /// The next number for each receiver and urgency.
    numbers: BTreeMap<(NodeId, Urgency), u32>,
    /// Under their senders and urgencies.
    inbound: BTreeMap<(NodeId, Urgency), Inbound>,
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
        Handover {
            to, data, urgency, ..
        }: Handover,
        slot: Slot,
        log: &mut TransferLog,
    ) -> Result<Piece, String> {
        if data.len() > MAX_TRANSFER_BYTES {
            return Err(format!(
                "its transfer of {} bytes is over the limit of 256 MiB a transfer",
                data.len()
            ));
        }
        let size = data.len() as u64;
        self.unconfirmed_bytes += size;
        if self.outbound.len() == MOST_UNCONFIRMED
            || self.unconfirmed_bytes > MOST_UNCONFIRMED_BYTES
        {
            let reason = "its transfers that have not arrived are over the limit of 100,000, or of \
                          16 GiB: it sends faster than the schedule carries";
            return Err(reason.into());
        }
        let number = self.numbers.entry((to, urgency)).or_default();
        let id = TransferId {
            from,
            number: *number,
            to,
            urgency,
        };
        *number += 1;
        let origin = Origin::Transfer(id);
        log.started.push((
            Portion {
                origin,
                bytes: 0..size,
            },
            slot,
        ));
        log.add_to_digest(mix(origin.fingerprint(), xxh3_64(&data)));
        let whole = Piece {
            origin,
            bytes: 0..size,
            transfer_bytes: size,
            started: slot,
            to: Destination::Node(to),
            urgency,
            content: Content::Data {
                data,
                is_kept: true,
            },
            hops: 0,
            itinerary: Itinerary::default(),
        };
        self.outbound.insert(id, Outbound::new(whole.clone()));
        Ok(whole)
    }

    /// A question for each transfer whose answer is overdue.
    pub fn questions(&mut self, now: Slot) -> Vec<Piece> {
        let mut questions = Vec::new();
        while let Some(&(slot, id)) = self.reminders.first()
            && slot <= now
        {
            self.reminders.pop_first();
            if let Some(outbound) = self.outbound.get_mut(&id)
                && outbound.ask_at == Some(slot)
            {
                questions.push(outbound.ask());
            }
        }
        questions
    }

    /// Notes that a piece leaves this node for good. `slots_back` says how long an answer takes from
    /// a node that has the piece in a slot, if there is a way.
    pub fn see_off(
        &mut self,
        piece: &mut Piece,
        slots_back: impl FnOnce(NodeId, Slot) -> Option<u32>,
    ) {
        let (Origin::Transfer(id), Some(arrives), false) =
            (piece.origin, piece.itinerary.arrives(), piece.is_relayed())
        else {
            return;
        };
        let Some(outbound) = self.outbound.get_mut(&id) else {
            return;
        };
        if outbound.way_back == WayBack::Unknown {
            outbound.way_back = slots_back(id.to, arrives).map_or(WayBack::None, WayBack::Slots);
        }
        if let Content::Data { is_kept, .. } = &mut piece.content {
            *is_kept = outbound.way_back != WayBack::None;
        }
        outbound.see_off(piece, arrives);
        self.reminders
            .extend(outbound.ask_at.map(|slot| (slot, id)));
        if outbound.is_let_go() {
            self.let_go(id);
        }
    }

    fn let_go(&mut self, id: TransferId) {
        if let Some(outbound) = self.outbound.remove(&id) {
            self.unconfirmed_bytes -= outbound.len();
        }
    }

    /// Takes a piece that has reached its destination, and returns what is to be sent because of it.
    pub fn take(&mut self, id: TransferId, piece: &Piece, log: &mut TransferLog) -> Vec<Piece> {
        match &piece.content {
            Content::Signal(Signal::Done) => {
                self.let_go(id);
                Vec::new()
            }
            Content::Signal(Signal::Missing { question, bytes }) => {
                let outbound = self.outbound.get_mut(&id);
                Vec::from_iter(outbound.and_then(|own| own.repeat(*question, bytes.clone())))
            }
            _ => {
                let inbound = self.inbound.entry((id.from, id.urgency)).or_default();
                let answers = inbound.take(id.number, piece);
                while let Some((number, received)) = inbound.pop(id.from) {
                    let whole = Portion {
                        origin: Origin::Transfer(TransferId { number, ..id }),
                        bytes: 0..received.data.len() as u64,
                    };
                    log.events.push((whole, Event::Delivered));
                    self.received.push(received);
                }
                answers
                    .into_iter()
                    .map(|answer| piece.signal(answer))
                    .collect()
            }
        }
    }
}
