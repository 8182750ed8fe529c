//! What the parties of a run say to each other, and the actor that takes it from the local actors.

use crate::actors::{EncodedBatch, Order, Placement, ShardReport};
use crate::base::Slot;
use crate::hosting::EncodedApp;
use crate::schedule::SlotLinks;
use actix::{Actor, Context, Handler};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use tokio::sync::mpsc::UnboundedSender;

#[derive(Serialize, Deserialize)]
pub(super) enum Envelope {
    /// The first to a worker: all that it needs, so that no disk is shared.
    Assignment(Placement, EncodedApp),
    Order(Order),
    Report(ShardReport),
    EncodedBatch(Vec<u8>),
    /// A worker asks for the links of these slots.
    Fetch {
        shard: usize,
        epoch: Slot,
        slots: Range<u32>,
    },
    Fetched(Vec<SlotLinks>),
}

/// Sends orders and reports to the party `to`, and each batch to the shard that it names.
#[derive(Clone)]
pub(super) struct SendQueue {
    pub to: usize,
    /// A queue for each party.
    pub queues: Vec<UnboundedSender<Vec<u8>>>,
}

impl SendQueue {
    pub fn send(&self, to: usize, envelope: &Envelope) {
        let bytes =
            postcard::to_stdvec(envelope).expect("postcard encodes every type in an envelope");
        // A queue closes only when the run is over.
        let _ = self.queues[to].send(bytes);
    }
}

impl Actor for SendQueue {
    type Context = Context<Self>;
}

impl Handler<Order> for SendQueue {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        self.send(self.to, &Envelope::Order(order));
    }
}

impl Handler<ShardReport> for SendQueue {
    type Result = ();

    fn handle(&mut self, report: ShardReport, _: &mut Context<Self>) {
        self.send(self.to, &Envelope::Report(report));
    }
}

impl Handler<EncodedBatch> for SendQueue {
    type Result = ();

    fn handle(&mut self, batch: EncodedBatch, _: &mut Context<Self>) {
        self.send(batch.shard, &Envelope::EncodedBatch(batch.bytes));
    }
}
