//! A Rust application as a node's agent. It runs on its node's thread, and answers at once.

use super::agent::{Agent, Answer, Decision, Parting};
use crate::apps::{Application, Closing, Handover, Opening, Report};
use crate::base::Slot;
use crate::protocol::{Offer, Payload, PerPeer};
use crate::schedule::Plan;
use serde::Serialize;
use std::ops::Range;
use std::sync::mpsc::Receiver;

pub(crate) struct Inline<A> {
    pub application: A,
    /// What the application gives to `Node::send` comes out here, if transfers are on.
    outbox: Option<Receiver<Handover>>,
    /// What it gave while it was made.
    first_transfers: Vec<Handover>,
    /// The slots of a wait, after its first.
    asleep: Range<Slot>,
}

impl<A: Application> Inline<A> {
    pub fn new(application: A, outbox: Option<Receiver<Handover>>) -> Self {
        let mut first_transfers = Vec::new();
        for transfer in outbox.iter().flat_map(Receiver::try_iter) {
            first_transfers.push(Handover {
                is_before_slot: true,
                ..transfer
            });
        }
        Self {
            application,
            outbox,
            first_transfers,
            asleep: Slot(0)..Slot(0),
        }
    }

    /// Asks the application for the slot's messages.
    #[inline]
    pub fn decide(&mut self, opening: &Opening<'_>) -> Result<Decision<A::Message>, String> {
        if self.asleep.contains(&opening.slot) {
            if opening.received.is_empty() {
                return Ok(Offer::Skip.into());
            }
            self.asleep.end = opening.slot;
        }
        if let Some(slots) = self.application.wait(opening) {
            self.asleep = opening.slot.next()..Slot(opening.slot.0.saturating_add(slots));
            return Ok(Offer::Skip.into());
        }
        let peers = opening.peers.len();
        let offer = match self.application.open_each(opening) {
            Some(each) => offer_each(each, peers)?,
            None => match self.application.open(opening) {
                Some(_) if peers == 0 => Offer::Send(PerPeer::new()),
                Some(message) => {
                    let bytes = size(&message)?;
                    Offer::to_all(message, bytes, peers)
                }
                None => Offer::Skip,
            },
        };
        Ok(offer.into())
    }
}

fn offer_each<M: Serialize>(each: Vec<M>, peers: usize) -> Result<Offer<M>, String> {
    assert!(
        each.len() == peers,
        "open_each gave {} messages for {peers} peers",
        each.len()
    );
    if each.is_empty() {
        return Ok(Offer::Skip);
    }
    let mut payloads = PerPeer::new();
    for message in each {
        let bytes = size(&message)?;
        payloads.push(Payload::new(message, bytes));
    }
    Ok(Offer::Send(payloads))
}

/// A message's size on a link.
fn size(message: &impl Serialize) -> Result<usize, String> {
    postcard::serialize_with_flavor(message, postcard::ser_flavors::Size::default())
        .map_err(|error| format!("its message cannot be encoded: {error}"))
}

impl<A: Application> Agent for Inline<A> {
    type Message = A::Message;

    fn open(&mut self, opening: &Opening<'_>, _: &Plan) -> Answer<Self, Decision<A::Message>> {
        Answer::Now(self.decide(opening))
    }

    fn close(&mut self, closing: &Closing<'_, A::Message>, _: &Plan) -> Answer<Self, Report> {
        let mut report = Report::of(closing.node);
        if !self.asleep.contains(&closing.slot) {
            self.application.close(closing, &mut report);
        }
        Answer::Now(Ok(report))
    }

    fn take_transfers(&mut self) -> Vec<Handover> {
        let mut transfers = std::mem::take(&mut self.first_transfers);
        transfers.extend(self.outbox.iter().flat_map(Receiver::try_iter));
        transfers
    }

    fn finish(&mut self, _: Parting) -> Answer<Self, ()> {
        let finished = self.application.finish();
        Answer::Now(finished.map_err(|error| format!("the application could not finish: {error}")))
    }
}
