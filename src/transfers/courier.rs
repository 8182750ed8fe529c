//! One node's part in all transfers: as sender, relay and receiver.

use super::inbound::Inbound;
use super::outbound::Outbound;
use super::piece::{Content, Part, Piece, TransferId};
use super::routes::{self, Route};
use crate::base::{MAX_TRANSFER_BYTES, NodeId, Received, Slot};
use crate::schedule::View;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// What a relay holds for others. It drops what comes beyond that, and the sender sends it again.
const MOST_RELAYED_BYTES: usize = 1 << 30;
const MOST_PIECES: usize = 100_000;
/// What a sender may have that is not yet confirmed.
const MOST_UNCONFIRMED_BYTES: u64 = 16 << 30;
const MOST_UNCONFIRMED: usize = 100_000;

/// What couriers did in a slot.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TransferLog {
    /// Each with its size, and the slot in which it starts.
    pub sent: Vec<(TransferId, u32, Slot)>,
    pub delivered: Vec<TransferId>,
    /// The relays that hold some of a transfer as the slot ends.
    pub relayed: Vec<(TransferId, NodeId)>,
    /// The most that any of them holds.
    pub relay_bytes: u64,
    /// Pieces that a full relay dropped.
    pub dropped: u64,
}

impl TransferLog {
    pub fn merge(&mut self, other: &Self) {
        self.sent.extend(&other.sent);
        self.delivered.extend(&other.delivered);
        self.relayed.extend(&other.relayed);
        self.relay_bytes = self.relay_bytes.max(other.relay_bytes);
        self.dropped += other.dropped;
    }
}

pub(crate) struct Courier {
    node: NodeId,
    /// What waits to leave, its own and others'. Answers go first.
    queue: VecDeque<Piece>,
    relayed_bytes: usize,
    /// For a destination, a slot before which nothing can leave for it.
    quiet_until: BTreeMap<NodeId, u32>,
    outbound: BTreeMap<TransferId, Outbound>,
    unconfirmed_bytes: u64,
    /// The next number for each receiver.
    numbers: BTreeMap<NodeId, u32>,
    inbound: BTreeMap<NodeId, Inbound>,
    /// For the application, as its next slot opens.
    pub received: Vec<Received>,
    log: TransferLog,
}

impl Courier {
    pub fn new(node: NodeId) -> Self {
        Self {
            node,
            queue: VecDeque::new(),
            relayed_bytes: 0,
            quiet_until: BTreeMap::new(),
            outbound: BTreeMap::new(),
            unconfirmed_bytes: 0,
            numbers: BTreeMap::new(),
            inbound: BTreeMap::new(),
            received: Vec::new(),
            log: TransferLog::default(),
        }
    }

    /// Takes a transfer that starts in `slot`.
    pub fn hand_over(&mut self, to: NodeId, data: Bytes, slot: Slot) -> Result<(), String> {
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
            return Err(
                "its transfers that have not arrived are over the limit of 100,000, or of 16 GiB: \
                        it sends faster than the schedule carries"
                    .into(),
            );
        }
        let number = self.numbers.entry(to).or_default();
        let id = TransferId {
            from: self.node,
            to,
            number: *number,
        };
        *number += 1;
        self.log.sent.push((id, data.len() as u32, slot));
        let (outbound, piece) = Outbound::new(id, data, slot);
        self.outbound.insert(id, outbound);
        self.queue.push_back(piece);
        Ok(())
    }

    /// The pieces for each of this slot's peers, which come with the bytes that there is room for.
    pub fn load(&mut self, slot: Slot, view: &View, peers: &[(NodeId, usize)]) -> Vec<Vec<Piece>> {
        let reminders = self
            .outbound
            .values_mut()
            .filter_map(|outbound| outbound.reminder(slot));
        self.queue.extend(reminders);
        let routes = self.routes_from_now(slot, view);
        let mut rooms: BTreeMap<NodeId, (usize, usize)> = peers
            .iter()
            .enumerate()
            .map(|(place, &(peer, room))| (peer, (place, room)))
            .collect();
        let mut loads = vec![Vec::new(); peers.len()];
        for mut piece in std::mem::take(&mut self.queue) {
            let route = routes.get(&piece.destination());
            let Some((route, (place, room))) =
                route.and_then(|route| Some((route, rooms.get_mut(&route.next)?)))
            else {
                self.queue.push_back(piece);
                continue;
            };
            let leaving = if piece.size() <= *room {
                Some(piece)
            } else {
                let start = piece.split_to(*room);
                self.queue.push_back(piece);
                start
            };
            if let Some(piece) = leaving {
                *room -= piece.size();
                if let Content::Data(Part {
                    question: Some(question),
                    ..
                }) = piece.content
                    && let Some(outbound) = self.outbound.get_mut(&piece.id)
                {
                    outbound.has_asked(question, slot, route.takes);
                }
                loads[*place].push(piece);
            }
        }
        self.relayed_bytes = self.relayed().map(Piece::size).sum();
        loads
    }

    /// For the destinations in the queue whose best route leaves in this slot.
    fn routes_from_now(&mut self, slot: Slot, view: &View) -> BTreeMap<NodeId, Route> {
        self.quiet_until.retain(|_, until| *until > slot.0);
        let destinations = self.queue.iter().map(Piece::destination);
        let wanted: BTreeSet<NodeId> = destinations
            .filter(|node| *node != self.node && !self.quiet_until.contains_key(node))
            .collect();
        if wanted.is_empty() {
            return BTreeMap::new();
        }
        let mut routes = routes::search(view, slot, self.node, wanted.iter().copied().collect());
        for node in wanted {
            // Where there is no route, it searches again before one could be missed that takes up to
            // half of the view.
            let wait = routes
                .get(&node)
                .map_or(view.slots_ahead().div_ceil(2), |route| route.leaves_in);
            self.quiet_until.insert(node, slot.0 + wait);
        }
        routes.retain(|_, route| route.leaves_in == 0);
        routes
    }

    fn relayed(&self) -> impl Iterator<Item = &Piece> {
        self.queue.iter().filter(|piece| piece.hops > 0)
    }

    /// Takes the pieces that came in a slot, and returns what the courier did in it.
    pub fn unload(&mut self, pieces: impl Iterator<Item = Piece>) -> TransferLog {
        let mut arrived: Vec<Piece> = pieces
            .map(|piece| Piece {
                hops: piece.hops + 1,
                ..piece
            })
            .collect();
        // What a node sends to itself needs no link.
        let (own, others): (VecDeque<Piece>, _) = std::mem::take(&mut self.queue)
            .into_iter()
            .partition(|piece| piece.destination() == self.node);
        self.queue = others;
        arrived.extend(own);
        for piece in arrived {
            if piece.destination() == self.node {
                self.take(piece);
            } else if self.relayed_bytes + piece.size() > MOST_RELAYED_BYTES
                || self.queue.len() >= MOST_PIECES + self.outbound.len()
            {
                self.log.dropped += 1;
            } else {
                self.relayed_bytes += piece.size();
                self.enqueue(piece);
            }
        }
        let held: BTreeSet<TransferId> = self
            .relayed()
            .filter(|piece| !piece.is_answer())
            .map(|piece| piece.id)
            .collect();
        self.log.relayed = held.into_iter().map(|id| (id, self.node)).collect();
        self.log.relay_bytes = self.relayed_bytes as u64;
        std::mem::take(&mut self.log)
    }

    /// The transfers that were handed over since the last log.
    pub fn take_sent(&mut self) -> Vec<(TransferId, u32, Slot)> {
        std::mem::take(&mut self.log.sent)
    }

    fn enqueue(&mut self, piece: Piece) {
        if piece.is_answer() {
            self.queue.push_front(piece);
        } else {
            self.queue.push_back(piece);
        }
    }

    fn take(&mut self, piece: Piece) {
        let id = piece.id;
        let link_bytes = piece.size() as u64 * u64::from(piece.hops);
        match piece.content {
            Content::Data(part) => {
                let inbound = self.inbound.entry(id.from).or_default();
                let answer = inbound.take(id.number, part, link_bytes);
                while let Some((number, received)) = inbound.pop(id.from) {
                    self.log.delivered.push(TransferId { number, ..id });
                    self.received.push(received);
                }
                if let Some(content) = answer {
                    self.enqueue(Piece {
                        id,
                        hops: 0,
                        content,
                    });
                }
            }
            Content::Answer { missing, .. } if missing.is_empty() => {
                if let Some(outbound) = self.outbound.remove(&id) {
                    self.unconfirmed_bytes -= outbound.data.len() as u64;
                }
            }
            Content::Answer { question, missing } => {
                if let Some(outbound) = self.outbound.get_mut(&id) {
                    self.queue.extend(outbound.repeats(question, &missing));
                }
            }
        }
    }
}
