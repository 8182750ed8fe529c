//! An agent with a courier beside it. The pieces of transfers travel in the slot's ordinary messages,
//! so they meet the same delays, loss and faults.

use super::agent::{Agent, Answer, Decision, Relaying};
use super::declarations::{Declaration, Stance};
use crate::apps::{Closing, Opening, Report};
use crate::base::{Handover, NodeId, Outbox, Slot, Stamped, Time, mix};
use crate::nodes::{Conditions, Transfers};
use crate::protocol::{Channel, Mode, Offer, Path};
use crate::schedule::{Plan, View};
use crate::transfers::{Courier, Piece, TransferLog};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// A link with no limit on its rate takes this much in a slot.
const MOST_FREIGHT_BYTES: usize = 2 << 30;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Packet<M> {
    /// `None` if the application skips the slot.
    own: Option<M>,
    pieces: Vec<Piece>,
}

pub(super) struct Carrier<A> {
    inner: A,
    conditions: Arc<Conditions>,
    /// Shared with the answers that are on their way.
    state: Rc<RefCell<State>>,
    view: Rc<View>,
}

struct State {
    courier: Courier,
    outbox: Outbox,
    relays: bool,
    /// Whether the application has a message in the open slot.
    is_sending: bool,
    has_exited: bool,
    log: Option<TransferLog>,
}

impl State {
    /// Gives the courier the transfers that start in `slot`.
    fn hand_over(&mut self, slot: Slot, starts: fn(&mut Handover) -> bool) -> Result<(), String> {
        let mut items = self.outbox.items();
        for item in items.extract_if(.., starts) {
            self.relays = true;
            self.courier.hand_over(item.to, item.data, slot)?;
        }
        Ok(())
    }

    fn decide<M>(
        &mut self,
        decision: Decision<M>,
        slot: Slot,
    ) -> Result<Decision<Packet<M>>, String> {
        match decision.offer {
            // It has no closing at which to hand over the rest.
            Offer::Exit => self.hand_over(slot, |_| true)?,
            _ => self.hand_over(slot, |item| item.is_before_slot)?,
        }
        let mut declaration = decision.declaration;
        self.relays |= declaration
            .as_ref()
            .is_some_and(|declared| declared.stance == Stance::Waiting);
        self.is_sending = matches!(decision.offer, Offer::Send(_));
        let own = match decision.offer {
            Offer::Send(message) => Some(message),
            Offer::Skip if !self.relays => {
                return Ok(Decision {
                    offer: Offer::Skip,
                    declaration,
                });
            }
            Offer::Exit if !self.relays => return Ok(Offer::Exit.into()),
            Offer::Skip => None,
            Offer::Exit => {
                self.has_exited = true;
                declaration = Some(Box::new(Declaration::GONE));
                None
            }
        };
        if let Some(declaration) = &mut declaration {
            declaration.relays = self.relays;
        }
        Ok(Decision {
            offer: Offer::Send(Packet {
                own,
                pieces: Vec::new(),
            }),
            declaration,
        })
    }
}

impl<A: Agent> Carrier<A> {
    /// `inner` puts its transfers into `outbox`.
    pub fn new(
        node: NodeId,
        inner: A,
        outbox: Outbox,
        conditions: Arc<Conditions>,
        view: Rc<View>,
    ) -> Self {
        for item in outbox.items().iter_mut() {
            item.is_before_slot = true;
        }
        let state = State {
            courier: Courier::new(node),
            outbox,
            relays: conditions.transfers == Transfers::On,
            is_sending: false,
            has_exited: false,
            log: None,
        };
        Self {
            inner,
            conditions,
            state: Rc::new(RefCell::new(state)),
            view,
        }
    }

    /// How many bytes can leave at `opened` and reach the peer before its slot ends, whatever the jitter.
    fn room(&self, peer: NodeId, channel: Channel, slot: Slot, opened: Time) -> usize {
        let Conditions {
            slot_length,
            mode,
            jitter,
            ..
        } = *self.conditions;
        let left = match mode {
            Mode::Clocked => {
                slot_length.start_of(slot.next())
                    - self.conditions.nodes[peer.index()].offset
                    - opened
            }
            Mode::Free if channel.rate_bps.is_infinite() => return MOST_FREIGHT_BYTES,
            Mode::Free => slot_length,
        };
        let sending = left - channel.wait - channel.delay - jitter;
        if sending < Time::ZERO {
            return 0;
        }
        if channel.rate_bps.is_infinite() {
            return MOST_FREIGHT_BYTES;
        }
        MOST_FREIGHT_BYTES.min((sending.seconds() * channel.rate_bps / 8.0) as usize)
    }
}

impl<A: Agent> Agent for Carrier<A> {
    type Message = Packet<A::Message>;
    const IS_PROCESS: bool = A::IS_PROCESS;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan) -> Answer<Decision<Self::Message>> {
        let received = std::mem::take(&mut self.state.borrow_mut().courier.received);
        let answer = if self.state.borrow().has_exited {
            Answer::Now(Offer::Exit.into())
        } else {
            self.inner.open(
                &Opening {
                    received: &received,
                    ..*opening
                },
                plan,
            )
        };
        let state = self.state.clone();
        let slot = opening.slot;
        answer.and_then(move |decision| state.borrow_mut().decide(decision, slot))
    }

    fn for_each_peer(
        &mut self,
        packet: &Self::Message,
        node: NodeId,
        plan: &Plan,
        opened: Time,
    ) -> Result<Option<Vec<Self::Message>>, String> {
        let own = packet.own.as_ref().filter(|_| !plan.is_held(node));
        let each = own
            .map(|message| self.inner.for_each_peer(message, node, plan, opened))
            .transpose()?
            .flatten();
        let mut packets = Vec::new();
        let mut rooms = Vec::new();
        for (place, (peer, path)) in plan.routes(node).enumerate() {
            let own = each.as_ref().map_or(own, |each| each.get(place));
            let room = match path {
                Path::Clear(channel) => self.room(peer, channel, plan.slot, opened),
                Path::Blocked(_) | Path::Unanswered(_) => 0,
            };
            rooms.push((peer, room.saturating_sub(own.map_or(Ok(0), A::size)?)));
            packets.push(Packet {
                own: own.cloned(),
                pieces: Vec::new(),
            });
        }
        let loads = self
            .state
            .borrow_mut()
            .courier
            .load(plan.slot, &self.view, &rooms);
        for (packet, pieces) in packets.iter_mut().zip(loads) {
            packet.pieces = pieces;
        }
        Ok(Some(packets))
    }

    fn close(&mut self, closing: &Closing<'_, Self::Message>, plan: &Plan) -> Answer<Report> {
        let mut state = self.state.borrow_mut();
        let is_sending = state.is_sending;
        let own = |result: &Option<Stamped<Self::Message>>| {
            let Stamped {
                message,
                sent,
                arrived,
            } = result.as_ref().filter(|_| is_sending)?;
            Some(Stamped {
                message: message.own.clone()?,
                sent: *sent,
                arrived: *arrived,
            })
        };
        let results: Vec<_> = closing.results.iter().map(own).collect();
        let pieces = closing
            .results
            .iter()
            .flatten()
            .flat_map(|heard| heard.message.pieces.iter().cloned());
        state.log = Some(state.courier.unload(pieces));
        if state.has_exited {
            return Answer::Now(Report::default());
        }
        drop(state);
        let answer = self.inner.close(
            &Closing {
                node: closing.node,
                slot: closing.slot,
                peers: closing.peers,
                results: &results,
                instruments: closing.instruments,
            },
            plan,
        );
        let state = self.state.clone();
        let next = closing.slot.next();
        answer.and_then(move |report| {
            state
                .borrow_mut()
                .hand_over(next, |_| true)
                .map(|()| report)
        })
    }

    fn take_relaying(&mut self) -> Option<Box<Relaying>> {
        let mut state = self.state.borrow_mut();
        let mut log = state.log.take()?;
        log.sent.extend(state.courier.take_sent());
        Some(Box::new(Relaying {
            log,
            has_exited: state.has_exited,
        }))
    }

    fn finish(&mut self) -> Answer<()> {
        if self.state.borrow().has_exited {
            self.inner.abandon()
        } else {
            self.inner.finish()
        }
    }

    fn abandon(&mut self) -> Answer<()> {
        self.inner.abandon()
    }

    fn size(packet: &Self::Message) -> Result<usize, String> {
        Ok(packet.own.as_ref().map_or(Ok(0), A::size)? + Self::freight_size(packet))
    }

    fn freight_size(packet: &Self::Message) -> usize {
        packet.pieces.iter().map(Piece::size).sum()
    }

    fn fingerprint(packet: &Self::Message) -> Option<u64> {
        let own = packet.own.as_ref().and_then(A::fingerprint);
        let pieces = packet.pieces.iter().map(Piece::fingerprint);
        own.into_iter().chain(pieces).reduce(mix)
    }
}
