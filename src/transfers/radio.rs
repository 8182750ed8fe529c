//! A node's radio. It stores and forwards at the node's boundaries, whether the computer skips,
//! pauses, computes or has exited. Only a crash stops it.
//!
//! For each slot, call [`Radio::hand_over_at_opening`] and [`Radio::open`], and pass the loads to the
//! links. Hand it other radios' loads at any time. Once none is missing, call
//! [`Radio::hand_over_at_closing`] and [`Radio::close`]. Nothing flows back from here into the
//! exchange, so transfers cannot change what a proof says of messages.

use super::confirmations::{Confirmation, Confirmations};
use super::endpoint::Endpoint;
use super::intake::{Intake, admit_relayed, lose};
use super::load::{self, Fate, Load, OutgoingLoad};
use super::log::{Event, LossCause, TransferLog};
use super::piece::{Content, Origin, Piece};
use super::prospects::unbooked_route;
use super::room::Outlook;
use super::router::{Boundary, Router};
use super::search::RouteFinder;
use super::store::Store;
use crate::apps::{Handover, Received};
use crate::base::{NodeId, Slot, Time};
use crate::nodes::{Conditions, Destination};
use crate::protocol::{Channel, Mode, SlotFaults};
use crate::schedule::{LinkKind, Plan, RadioLink};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// No load has more of applications' data, even with no limit on the rate. This guards memory.
const MOST_DATA_BYTES: u64 = 2 << 30;

pub(crate) struct Radio {
    node: NodeId,
    conditions: Arc<Conditions>,
    /// The slot that is open, or else the next to open.
    slot: Slot,
    /// How many loads the open slot brings, and whether the node is crashed in it.
    links: usize,
    is_crashed: bool,
    /// The loads of the open slot and of later ones, in order of slot and sender.
    loads: VecDeque<Load>,
    /// Pieces that are still on a link, or whose computer is not done, under the slot from whose
    /// boundary the radio has them.
    coming: BTreeMap<Slot, Vec<Piece>>,
    /// Transfers of the open slot, whose start is not known until its computing ends.
    handed_over: Vec<Handover>,
    /// The size of the application's last message.
    last_message_bytes: u32,
    intake: Intake,
    store: Store,
    router: Router,
    confirmations: Confirmations,
    endpoint: Endpoint,
    log: TransferLog,
}

impl Radio {
    pub fn new(node: NodeId, conditions: Arc<Conditions>) -> Self {
        Self {
            node,
            slot: Slot(0),
            links: 0,
            is_crashed: false,
            loads: VecDeque::new(),
            coming: BTreeMap::new(),
            handed_over: Vec::new(),
            last_message_bytes: 0,
            intake: Intake::new(node, &conditions),
            store: Store::new(conditions.nodes[node.index()].storage_bytes),
            router: Router::default(),
            confirmations: Confirmations::default(),
            endpoint: Endpoint::default(),
            log: TransferLog::new(node),
            conditions,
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
        !self.router.is_empty()
            || !self.coming.is_empty()
            || !self.confirmations.is_empty()
            || self.intake.is_active()
            || self.endpoint.awaits_answers()
    }

    /// Opens the next slot, and returns a load for each link. `plan` is the schedule's own, and
    /// `messages` has the size of what the application sends to each peer.
    pub fn open(
        &mut self,
        plan: &Plan,
        messages: &[(NodeId, u32)],
        finder: &mut RouteFinder,
    ) -> Vec<OutgoingLoad> {
        self.open_in_silence(plan);
        let mut loads = Vec::new();
        for link in plan.radio_links().from(self.node) {
            loads.push(OutgoingLoad::empty(self.slot, link.to));
        }
        self.links = plan.radio_links().count_to(self.node);
        if self.is_crashed {
            return loads;
        }
        // A node with no link has had no chance to send a message.
        if !loads.is_empty() || !messages.is_empty() {
            self.last_message_bytes = messages.iter().map(|&(_, bytes)| bytes).max().unwrap_or(0);
        }
        self.gather();
        if !self.router.is_empty() {
            finder.enter(plan.epoch());
            self.fill(&mut loads, plan, messages, finder);
        }
        loads
    }

    /// Opens a slot in which it is known that no radio sends anything, so that no loads are needed.
    pub fn open_in_silence(&mut self, plan: &Plan) {
        self.router.enter(plan.epoch(), &self.conditions);
        self.links = 0;
        self.is_crashed = plan.faults.is_crashed(self.node);
    }

    /// Gives the router all that is ready to leave at this boundary.
    fn gather(&mut self) {
        self.take_in();
        let conditions = &self.conditions;
        let (lost, failing_peers) = self.confirmations.learn(self.slot);
        for piece in lost {
            self.router.take_back(piece, conditions);
        }
        for peer in failing_peers {
            self.router.give_up_link(peer, conditions);
        }
        let own = self
            .intake
            .admit_own(self.slot, conditions, &mut self.store, &mut self.log);
        for piece in own.into_iter().chain(self.endpoint.questions(self.slot)) {
            self.router.add(piece, conditions);
        }
    }

    fn fill(
        &mut self,
        loads: &mut [OutgoingLoad],
        plan: &Plan,
        messages: &[(NodeId, u32)],
        finder: &mut RouteFinder,
    ) {
        let conditions = self.conditions.clone();
        let outlook = Outlook {
            conditions: &conditions,
            node: self.node,
            now: self.slot,
            messages,
            last_message_bytes: self.last_message_bytes,
        };
        let links: Vec<_> = plan.radio_links().from(self.node).collect();
        let avoids: Vec<_> = self.confirmations.avoided(self.node, self.slot).collect();
        let mut leaving = self.router.route(&mut Boundary {
            outlook,
            links: &links,
            avoids: &avoids,
            finder,
            store: &mut self.store,
        });
        for (load, &link) in loads.iter_mut().zip(&links) {
            let mut pieces = Vec::new();
            for (_, of_part) in leaving.extract_if(.., |(hop, _)| hop.to == load.to) {
                pieces.extend(of_part);
            }
            if !pieces.is_empty() {
                load.pieces = self.pack(pieces, link.channel, outlook.message_to(load.to));
                self.send(load, link, &plan.faults, &outlook, finder);
            }
        }
        assert!(leaving.is_empty(), "routes see the same plans as the run");
    }

    /// Puts pieces on a link behind the message. Each comes with the arrival of its last byte.
    fn pack(
        &mut self,
        pieces: Vec<Piece>,
        channel: Channel,
        message_bytes: u32,
    ) -> Vec<(Time, Piece)> {
        let start = self.conditions.timeline(self.node).boundary(self.slot);
        let mut packed = Vec::with_capacity(pieces.len());
        let mut used_bytes = u64::from(message_bytes);
        let mut data_bytes = 0;
        for piece in pieces {
            if let Content::Data { .. } = piece.content {
                data_bytes += piece.len();
                if data_bytes > MOST_DATA_BYTES {
                    self.router.take_back(piece, &self.conditions);
                    continue;
                }
            }
            used_bytes += piece.size();
            packed.push((channel.arrival(start, used_bytes as usize), piece));
        }
        packed
    }

    /// Settles whether a load crosses. It meets the same faults and the same draw as the slot's
    /// message. The router hears of the result only once the confirmation could have come.
    fn send(
        &mut self,
        load: &mut OutgoingLoad,
        link: RadioLink,
        faults: &SlotFaults,
        outlook: &Outlook<'_>,
        finder: &mut RouteFinder,
    ) {
        let Self { node, slot, .. } = *self;
        let is_unlucky = self
            .conditions
            .link_machine(node)
            .cross(link.to, slot)
            .is_err();
        if faults.is_cut(node, link.to)
            || faults.is_crashed(link.to)
            || is_unlucky && link.kind != LinkKind::GroundNetwork
        {
            load.fate = Fate::Lost;
            load::record((node, link.to), &load.pieces, Fate::Lost, &mut self.log);
        }
        if link.kind != LinkKind::OneWay {
            self.await_confirmation(load, link.channel.delay);
        }
        for (_, piece) in &mut load.pieces {
            self.store.release(piece);
            self.endpoint.see_off(piece, |receiver, arrives| {
                let back =
                    unbooked_route(receiver, arrives, Destination::Node(node), outlook, finder)?;
                Some(back.arrives.0 - arrives.0)
            });
        }
        if load.fate == Fate::Lost {
            // The receiver sees a gap in what it gets, and so can pass word of the loss on.
            for (arrival, piece) in std::mem::take(&mut load.pieces) {
                let notice = lose(&piece, LossCause::OneWay, &mut self.log);
                load.pieces.extend(notice.map(|notice| (arrival, notice)));
            }
        }
    }

    /// Keeps the pieces of a load that is lost.
    fn await_confirmation(&mut self, load: &mut OutgoingLoad, light_time: Time) {
        let mut lost = Vec::new();
        if load.fate == Fate::Lost {
            for (_, piece) in load.pieces.drain(..) {
                self.log.note(piece.portion(), Event::NotConfirmed(load.to));
                lost.push(piece);
            }
        }
        let timeline = self.conditions.timeline(self.node);
        let answered = timeline.boundary(self.slot) + light_time + light_time;
        self.confirmations.expect(
            timeline.first_slot_from(answered).max(self.slot.next()),
            Confirmation {
                peer: load.to,
                sent_in: self.slot,
                lost,
            },
        );
    }

    /// Takes a load for any slot. A second copy is ignored.
    pub fn receive(&mut self, load: Load) {
        let key = |load: &Load| (load.slot, load.from);
        if load.slot >= self.slot
            && let Err(place) = self.loads.binary_search_by_key(&key(&load), key)
        {
            self.loads.insert(place, load);
        }
    }

    /// How many loads the open slot still needs.
    pub fn missing(&self) -> u32 {
        (self.links - self.loads.partition_point(|load| load.slot == self.slot)) as u32
    }

    /// Goes on to the next boundary. No load may be missing. Says what happened in the slot, unless
    /// the radio was idle and empty.
    pub fn close(&mut self) -> Option<TransferLog> {
        assert!(self.missing() == 0, "slot {} cannot close yet", self.slot);
        while let Some(load) = self.loads.pop_front_if(|load| load.slot == self.slot) {
            self.unload(load);
        }
        self.slot = self.slot.next();
        if !self.is_crashed {
            self.take_in();
        }
        self.log.stored_bytes = self.store.take_peak();
        self.log.relayed_bytes = self.store.relayed_bytes;
        self.log.hindrances = self.router.hindrances();
        let empty = TransferLog::new(self.node);
        (self.log != empty).then(|| std::mem::replace(&mut self.log, empty))
    }

    fn unload(&mut self, load: Load) {
        if load.pieces.is_empty() {
            return;
        }
        if load.fate == Fate::Crossed {
            load::record(
                (load.from, self.node),
                &load.pieces,
                Fate::Crossed,
                &mut self.log,
            );
        }
        let timeline = self.conditions.timeline(self.node);
        for (arrival, mut piece) in load.pieces {
            piece.hops += 1;
            piece.itinerary.take_hop();
            let goes_on = timeline.first_slot_from(arrival).max(self.slot.next());
            self.log.note(piece.portion(), Event::Comes(goes_on));
            self.coming.entry(goes_on).or_default().push(piece);
        }
    }

    /// Takes the pieces that it has by this boundary.
    fn take_in(&mut self) {
        while let Some(first) = self.coming.first_entry()
            && *first.key() <= self.slot
        {
            for piece in first.remove() {
                self.take(piece);
            }
        }
    }

    fn take(&mut self, piece: Piece) {
        if self.conditions.is_at(self.node, piece.to) {
            self.log.note(piece.portion(), Event::Arrived(self.slot));
            if let Origin::Transfer(id) = piece.origin {
                for reply in self.endpoint.take(id, &piece, &mut self.log) {
                    self.take(reply);
                }
            }
        } else if piece.is_relayed() || piece.portion().is_none() {
            for piece in admit_relayed(piece, &mut self.store, &mut self.log) {
                self.router.add(piece, &self.conditions);
            }
        } else {
            self.intake.add_own(piece);
        }
    }
}

/// Tests count what a radio holds for themselves.
#[cfg(test)]
impl Radio {
    pub(super) fn stored(&self) -> impl Iterator<Item = &Piece> {
        self.router.pieces().chain(self.confirmations.pieces())
    }

    pub(super) fn on_links(&self) -> impl Iterator<Item = &Piece> {
        self.coming.values().flatten()
    }
}
