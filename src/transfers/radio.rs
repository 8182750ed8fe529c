//! A node's radio. It stores and forwards at the node's boundaries, whether the computer skips,
//! pauses, computes or has exited. Only a crash stops it.
//!
//! For each slot, call [`Radio::hand_over_at_opening`] and [`Radio::open`], and pass the loads to the
//! links. Hand it other radios' loads at any time. Once none is missing, call
//! [`Radio::hand_over_at_closing`] and [`Radio::close`]. Nothing flows back from here into the
//! exchange, so transfers cannot change what a proof says of messages.

use super::endpoint::Endpoint;
use super::load::{Load, OutgoingLoad};
use super::log::{LoadRecord, TransferLog};
use super::piece::Piece;
use super::room::Room;
use super::store::Store;
use crate::apps::{Handover, Received};
use crate::base::{NodeId, Slot, Time, mix};
use crate::nodes::Conditions;
use crate::protocol::{Mode, Path};
use crate::schedule::{Plan, View};
use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) struct Radio {
    node: NodeId,
    conditions: Arc<Conditions>,
    /// The slot that is open, or else the next to open.
    slot: Slot,
    /// How many loads the open slot brings, and whether the node is crashed in it.
    links: usize,
    is_crashed: bool,
    /// The loads of the open slot and of later ones, under their slots and senders.
    loads: BTreeMap<Slot, BTreeMap<NodeId, Load>>,
    /// Pieces that are still on a link, or whose computer is not done, under the slot from whose
    /// boundary the radio has them.
    coming: BTreeMap<Slot, Vec<Piece>>,
    /// Transfers of the open slot, whose start is not known until its computing ends.
    handed_over: Vec<Handover>,
    store: Store,
    endpoint: Endpoint,
    log: TransferLog,
}

impl Radio {
    pub fn new(node: NodeId, conditions: Arc<Conditions>) -> Self {
        Self {
            node,
            conditions,
            slot: Slot(0),
            links: 0,
            is_crashed: false,
            loads: BTreeMap::new(),
            coming: BTreeMap::new(),
            handed_over: Vec::new(),
            store: Store::default(),
            endpoint: Endpoint::default(),
            log: TransferLog::default(),
        }
    }

    /// The transfers that have arrived whole since the last call.
    pub fn take_received(&mut self) -> Vec<Received> {
        std::mem::take(&mut self.endpoint.received)
    }

    /// Takes what the application handed over as the computer `opened` this slot.
    pub fn hand_over_at_opening(
        &mut self,
        transfers: Vec<Handover>,
        opened: Time,
    ) -> Result<(), String> {
        for transfer in transfers {
            if transfer.is_before_slot {
                self.begin(transfer, self.slot, opened)?;
            } else {
                self.handed_over.push(transfer);
            }
        }
        Ok(())
    }

    /// Takes the rest of this slot's transfers. The computer is `ready` with them then.
    pub fn hand_over_at_closing(
        &mut self,
        transfers: Vec<Handover>,
        ready: Time,
    ) -> Result<(), String> {
        for transfer in std::mem::take(&mut self.handed_over)
            .into_iter()
            .chain(transfers)
        {
            self.begin(transfer, self.slot.next(), ready)?;
        }
        Ok(())
    }

    fn begin(&mut self, transfer: Handover, earliest: Slot, ready: Time) -> Result<(), String> {
        let start = match self.conditions.mode {
            Mode::Clocked => {
                earliest.max(self.conditions.timeline(self.node).first_slot_from(ready))
            }
            // A free-running computer has no tie to the boundaries, so radios count slots alone.
            Mode::Free => earliest,
        };
        // A transfer to the node itself needs no link, but takes a slot as any other does.
        let has_it_from = Slot(start.0.saturating_add((transfer.to == self.node).into()));
        let piece = self
            .endpoint
            .begin(self.node, transfer, start, &mut self.log)?;
        self.coming.entry(has_it_from).or_default().push(piece);
        Ok(())
    }

    /// Whether it could send a piece in the slot that opens next.
    pub fn may_send(&self) -> bool {
        !self.store.is_empty() || !self.coming.is_empty() || self.endpoint.awaits_answers()
    }

    /// Opens the next slot, and returns a load for each link. `plan` is the schedule's own, and
    /// `messages` has the size of what the application sends to each peer.
    pub fn open(
        &mut self,
        plan: &Plan,
        messages: impl Iterator<Item = (NodeId, u32)>,
        view: &View,
    ) -> Vec<OutgoingLoad> {
        self.open_in_silence(plan);
        let mut loads = Vec::new();
        for (to, path) in plan.routes(self.node) {
            // Such a peer expects no load, and sends none.
            if matches!(path, Path::Unanswered(_)) {
                continue;
            }
            loads.push(OutgoingLoad {
                slot: self.slot,
                to,
                is_cut: plan.faults.is_cut(self.node, to),
                pieces: Vec::new(),
            });
        }
        self.links = loads.len();
        if self.is_crashed {
            return loads;
        }
        self.take_in(self.slot);
        for reminder in self.endpoint.reminders(self.slot) {
            self.store.add(reminder);
        }
        if !self.store.is_empty() {
            self.fill(&mut loads, plan, &messages.collect(), view);
        }
        loads
    }

    /// Opens a slot in which it is known that no radio sends anything, so that no loads are needed.
    pub fn open_in_silence(&mut self, plan: &Plan) {
        self.links = 0;
        self.is_crashed = plan.faults.is_crashed(self.node);
    }

    fn fill(
        &mut self,
        loads: &mut [OutgoingLoad],
        plan: &Plan,
        messages: &BTreeMap<NodeId, u32>,
        view: &View,
    ) {
        let Self { node, slot, .. } = *self;
        let routes = self
            .store
            .routes_from_now(&self.conditions, view, node, slot);
        if routes.is_empty() {
            return;
        }
        let mut rooms = BTreeMap::new();
        for (peer, path) in plan.routes(node) {
            if let Path::Clear(channel) = path {
                let message_bytes = messages.get(&peer).map_or(0, |&bytes| bytes as usize);
                let room = Room::new(&self.conditions, (node, peer), slot, channel, message_bytes);
                rooms.insert(peer, (room, Vec::new()));
            }
        }
        self.store.offer_each(|piece| {
            let Some(route) = routes.get(&piece.destination()) else {
                return Some(piece);
            };
            let (room, pieces) = rooms
                .get_mut(&route.next)
                .expect("routes see the same plans");
            let loaded = pieces.len();
            let rest = room.fill(piece, pieces);
            for (_, piece) in &pieces[loaded..] {
                self.endpoint.see_off(piece, slot, route.arrives.0 - slot.0);
            }
            rest
        });
        for load in loads {
            if let Some((_, pieces)) = rooms.remove(&load.to) {
                load.pieces = pieces;
            }
        }
    }

    /// Takes a load for any slot. A second copy is ignored.
    pub fn receive(&mut self, load: Load) {
        if load.slot >= self.slot {
            let of_slot = self.loads.entry(load.slot).or_default();
            of_slot.entry(load.from).or_insert(load);
        }
    }

    /// How many loads the open slot still needs.
    pub fn missing(&self) -> u32 {
        (self.links - self.loads.get(&self.slot).map_or(0, BTreeMap::len)) as u32
    }

    /// Goes on to the next boundary, and says what happened in the slot. No load may be missing.
    pub fn close(&mut self) -> TransferLog {
        assert!(self.missing() == 0, "slot {} cannot close yet", self.slot);
        for load in self
            .loads
            .remove(&self.slot)
            .unwrap_or_default()
            .into_values()
        {
            self.unload(load);
        }
        self.slot = self.slot.next();
        if !self.is_crashed {
            self.take_in(self.slot);
        }
        self.store.report(self.node, &mut self.log);
        std::mem::take(&mut self.log)
    }

    fn unload(&mut self, load: Load) {
        if load.pieces.is_empty() {
            return;
        }
        let is_lost = load.is_lost || self.is_crashed;
        let timeline = self.conditions.timeline(self.node);
        let mut digest = mix(
            u64::from(load.from.0) << 32 | u64::from(self.node.0),
            is_lost.into(),
        );
        let mut bytes = 0;
        for (arrival, mut piece) in load.pieces {
            bytes += piece.size() as u64;
            digest = mix(mix(digest, piece.fingerprint()), arrival.0 as u64);
            if !is_lost {
                piece.hops += 1;
                let goes_on = timeline.first_slot_from(arrival).max(self.slot.next());
                self.coming.entry(goes_on).or_default().push(piece);
            }
        }
        self.log.add_to_digest(digest);
        self.log.loads.push(LoadRecord {
            from: load.from,
            to: self.node,
            bytes,
            is_lost,
        });
    }

    /// Takes the pieces that it has by the boundary of `slot`.
    fn take_in(&mut self, slot: Slot) {
        while let Some(first) = self
            .coming
            .first_entry()
            .filter(|first| *first.key() <= slot)
        {
            for piece in first.remove() {
                self.take(piece);
            }
        }
    }

    fn take(&mut self, piece: Piece) {
        if piece.destination() == self.node {
            for reply in self.endpoint.take(piece, &mut self.log) {
                self.take(reply);
            }
        } else if self.store.has_room_for(&piece) {
            self.store.add(piece);
        } else {
            self.log.dropped += 1;
        }
    }
}
