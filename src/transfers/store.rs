//! The pieces that wait in a radio to leave: its own, and those that it relays.

use super::log::TransferLog;
use super::piece::{Piece, TransferId};
use super::routes::{self, Route};
use crate::base::{NodeId, Slot};
use crate::nodes::Conditions;
use crate::schedule::View;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// What a relay holds for others. It drops what comes beyond that, and the sender sends it again.
const MOST_RELAYED_BYTES: usize = 1 << 30;
const MOST_RELAYED_PIECES: usize = 100_000;

#[derive(Default)]
pub(super) struct Store {
    /// Answers come first, and then data in the order that it came.
    queue: VecDeque<Piece>,
    relayed_bytes: usize,
    relayed_pieces: usize,
    /// For a destination, a slot before which nothing can leave for it.
    quiet_until: BTreeMap<NodeId, Slot>,
}

impl Store {
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether it can take this piece. It always takes the node's own.
    pub fn has_room_for(&self, piece: &Piece) -> bool {
        !piece.is_relayed()
            || self.relayed_bytes + piece.size() <= MOST_RELAYED_BYTES
                && self.relayed_pieces < MOST_RELAYED_PIECES
    }

    pub fn add(&mut self, piece: Piece) {
        self.count(&piece);
        if piece.is_answer() {
            self.queue.push_front(piece);
        } else {
            self.queue.push_back(piece);
        }
    }

    fn count(&mut self, piece: &Piece) {
        if piece.is_relayed() {
            self.relayed_bytes += piece.size();
            self.relayed_pieces += 1;
        }
    }

    /// Shows `send` each piece in turn, and keeps what that gives back.
    pub fn offer_each(&mut self, mut send: impl FnMut(Piece) -> Option<Piece>) {
        self.relayed_bytes = 0;
        self.relayed_pieces = 0;
        for piece in std::mem::take(&mut self.queue) {
            if let Some(rest) = send(piece) {
                self.count(&rest);
                self.queue.push_back(rest);
            }
        }
    }

    /// The best routes for what it holds, if they leave `node` in this slot.
    pub fn routes_from_now(
        &mut self,
        conditions: &Conditions,
        view: &View,
        node: NodeId,
        now: Slot,
    ) -> BTreeMap<NodeId, Route> {
        self.quiet_until.retain(|_, until| *until > now);
        let destinations: BTreeSet<NodeId> = self.queue.iter().map(Piece::destination).collect();
        let mut wanted = Vec::from_iter(destinations);
        wanted.retain(|destination| !self.quiet_until.contains_key(destination));
        if wanted.is_empty() {
            return BTreeMap::new();
        }
        let mut routes = routes::search(conditions, view, node, now, &wanted);
        // Where there is no route, it searches again before one could be missed that takes up to
        // half of the view.
        let half_a_view_later = Slot(now.0.saturating_add(view.slots_ahead() / 2));
        for destination in wanted {
            let leaves = routes.get(&destination).map(|route| route.leaves);
            self.quiet_until
                .insert(destination, leaves.unwrap_or(half_a_view_later));
        }
        routes.retain(|_, route| route.leaves == now);
        routes
    }

    /// Says what `node` holds for others.
    pub fn report(&self, node: NodeId, log: &mut TransferLog) {
        let relayed = self
            .queue
            .iter()
            .filter(|piece| piece.is_relayed() && !piece.is_answer());
        let held: BTreeSet<TransferId> = relayed.map(|piece| piece.id).collect();
        log.relayed = held.into_iter().map(|id| (id, node)).collect();
        log.relay_bytes = self.relayed_bytes as u64;
    }
}
