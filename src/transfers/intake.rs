//! The ways into a radio's store: new traffic, the application's own data, and pieces that it relays.
//! They differ in what a full store does to them.

use super::log::{Event, LossCause, TransferLog};
use super::piece::{Content, Origin, Piece, Portion, Signal};
use super::route::Itinerary;
use super::store::Store;
use crate::apps::Urgency;
use crate::base::{NodeId, Slot, mix};
use crate::nodes::Conditions;
use std::collections::VecDeque;

pub(super) struct Intake {
    node: NodeId,
    /// The flows of which the node is a source, with the urgent ones first.
    flows: Vec<u32>,
    /// The application's data that waits outside the store: what is urgent, and the rest.
    outside: [VecDeque<Piece>; 2],
}

impl Intake {
    pub fn new(node: NodeId, conditions: &Conditions) -> Self {
        let mut flows = Vec::new();
        for urgency in Urgency::ALL {
            for (flow, number) in conditions.traffic.iter().zip(0..) {
                if flow.urgency == urgency && flow.sources.binary_search(&node).is_ok() {
                    flows.push(number);
                }
            }
        }
        Self {
            node,
            flows,
            outside: Default::default(),
        }
    }

    /// Whether anything may yet come from this node itself.
    pub fn is_active(&self) -> bool {
        !self.flows.is_empty() || self.outside.iter().any(|line| !line.is_empty())
    }

    pub fn add_own(&mut self, piece: Piece) {
        self.outside[usize::from(piece.urgency == Urgency::Normal)].push_back(piece);
    }

    /// The node's own pieces that enter the store at the boundary of `slot`. Traffic that does not fit
    /// is lost, and the application's data waits.
    pub fn admit_own(
        &mut self,
        slot: Slot,
        conditions: &Conditions,
        store: &mut Store,
        log: &mut TransferLog,
    ) -> Vec<Piece> {
        let mut admitted = Vec::new();
        for line in &mut self.outside {
            while let Some(piece) = line.pop_front() {
                let (taken, rest) = store.take(piece);
                admitted.extend(taken);
                if let Some(rest) = rest {
                    line.push_front(rest);
                    break;
                }
            }
        }
        for &flow in &self.flows {
            admitted.extend(self.make(flow, slot, conditions, store, log));
        }
        admitted
    }

    /// The transfers of a flow that start in `slot`, as far as whole ones fit.
    fn make(
        &self,
        number: u32,
        slot: Slot,
        conditions: &Conditions,
        store: &mut Store,
        log: &mut TransferLog,
    ) -> Option<Piece> {
        let flow = &conditions.traffic[number as usize];
        let boundary = conditions.slot_length.start_of(slot);
        let made = flow.made_by(boundary - conditions.slot_length)..flow.made_by(boundary);
        if made.is_empty() {
            return None;
        }
        let origin = Origin::Traffic {
            from: self.node,
            flow: number,
        };
        let portion = |numbers| Portion {
            origin,
            bytes: flow.bytes_of(&numbers),
        };
        let first_refused = made
            .end
            .min(made.start.saturating_add(store.free_bytes() / flow.bytes));
        log.started.push((portion(made.clone()), slot));
        log.add_to_digest(mix(mix(origin.fingerprint(), made.end), first_refused));
        if first_refused < made.end {
            let refused = portion(first_refused..made.end);
            log.events
                .push((refused, Event::Lost(LossCause::SourceFull)));
        }
        if first_refused == made.start {
            return None;
        }
        let piece = Piece {
            origin,
            bytes: flow.bytes_of(&(made.start..first_refused)),
            transfer_bytes: flow.bytes,
            started: slot,
            to: flow.to,
            urgency: flow.urgency,
            content: Content::Traffic,
            hops: 0,
            itinerary: Itinerary::default(),
        };
        store.take(piece).0
    }
}

/// What a relay goes on with of a piece that has come: as much as fits. The rest is dropped.
pub(super) fn admit_relayed(
    piece: Piece,
    store: &mut Store,
    log: &mut TransferLog,
) -> impl Iterator<Item = Piece> + use<> {
    let (taken, dropped) = store.take(piece);
    log.dropped += u64::from(dropped.is_some());
    let notice = dropped.and_then(|piece| lose(&piece, LossCause::RelayFull, log));
    taken.into_iter().chain(notice)
}

/// Reports a piece as lost. Returns a notice for its receiver, if that would otherwise wait for ever.
pub(super) fn lose(piece: &Piece, cause: LossCause, log: &mut TransferLog) -> Option<Piece> {
    let (event, is_awaited) = match piece.content {
        Content::Data { is_kept: true, .. } => (Event::ToBeRepeated, false),
        Content::Data { .. } | Content::Signal(Signal::Gone) => (Event::Lost(cause), true),
        Content::Traffic | Content::Signal(_) => (Event::Lost(cause), false),
    };
    log.note(piece.portion(), event);
    is_awaited.then(|| piece.signal(Signal::Gone))
}
