//! What actors say to each other. All that can cross a thread is `serde`, so it can cross a machine.

use super::record::ShardRecord;
use crate::apps::Report;
use crate::base::{NodeId, Slot};
use crate::protocol::{Arrival, Delivery, NodeRecord, Outcome, Outgoing};
use crate::schedule::Plan;
use local_channel::mpsc::{Receiver, Sender, channel};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// From the schedule actor to every shard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    /// The next slots may open. Their records are reported together.
    Boundaries(Vec<Plan>),
    /// A slot's plan, as made from the nodes' declarations.
    Settled(Plan),
    /// The last slot has closed: let programs end.
    Finish,
    Stop,
}

/// The peers that a node chose for a slot, or `None` if it skips the slot.
pub(crate) type Declaration = Option<Vec<NodeId>>;

/// From a shard to the schedule actor.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ShardReport {
    Records {
        shard: usize,
        records: Vec<ShardRecord>,
    },
    /// One for each of the shard's nodes, for the next slot that is not settled.
    Declarations {
        shard: usize,
        lists: Vec<Declaration>,
    },
    Failed(Failure),
    Finished,
}

/// Why the run cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Failure {
    /// Absent if no one node is to blame.
    pub place: Option<(Slot, NodeId)>,
    pub reason: String,
}

impl Failure {
    pub fn of_run(reason: impl Into<String>) -> Self {
        Self {
            place: None,
            reason: reason.into(),
        }
    }

    pub(super) fn of_node(node: NodeId, slot: Slot, reason: impl Into<String>) -> Self {
        Self {
            place: Some((slot, node)),
            reason: reason.into(),
        }
    }
}

/// From a shard to another: deliveries for its nodes.
pub(super) struct Batch<M>(pub Vec<Delivery<M>>);

/// A batch for a shard in another process.
pub(crate) struct EncodedBatch {
    pub shard: usize,
    pub bytes: Vec<u8>,
}

/// From a shard to one of its nodes: what the node said that it waits for.
pub(super) struct Turn<M> {
    /// All that has come for the node since its last turn.
    pub arrivals: Vec<Arrival<M>>,
    /// The next plan that the node needs, if the shard has it.
    pub plan: Option<Arc<Plan>>,
}

/// From a shard to a node that hosts a program: the run is over.
pub(super) struct Finish;

/// From a node, or one of its links, to its shard.
#[derive(Debug)]

pub(super) enum NodeEvent {
    /// Ends each turn. The node gets no other until this is met.
    Waits(NodeId, Wait),
    Declared(NodeId, Declaration),
    /// Boxed, because moving a value of this size costs more than allocating it.
    Closed(Box<ClosedSlot>),
    Failed(Failure),
    Finished,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wait {
    /// For the plan of this slot, to open it.
    Plan(Slot),
    /// For the plan that is made from this slot's declarations.
    SettledPlan(Slot),
    /// For the notices that this slot needs before it can close.
    Notices { slot: Slot, missing: u32 },
}

#[derive(Debug)]
pub(super) struct ClosedSlot {
    pub node: NodeId,
    pub slot: Slot,
    pub record: NodeRecord,
    pub outcomes: Vec<(NodeId, Outcome)>,
    /// Of the message that the node sent.
    pub fingerprint: Option<u64>,
    pub report: Report,
}

/// Where nodes and links send to their shard. They share its thread, so these channels can do
/// without the atomic operations and the allocation that each send to an actix mailbox costs.
pub(super) struct ShardAddress<M> {
    events: Sender<NodeEvent>,
    deliveries: Sender<Delivery<M>>,
}

/// The shard's end of its [`ShardAddress`].
pub(super) struct ShardMailbox<M> {
    pub events: Receiver<NodeEvent>,
    pub deliveries: Receiver<Delivery<M>>,
}

impl<M> ShardAddress<M> {
    pub fn with_mailbox() -> (Self, ShardMailbox<M>) {
        let (events, event_receiver) = channel();
        let (deliveries, delivery_receiver) = channel();
        let mailbox = ShardMailbox {
            events: event_receiver,
            deliveries: delivery_receiver,
        };
        (Self { events, deliveries }, mailbox)
    }

    // A send fails only if the shard has stopped, and then the run is over.

    pub fn tell(&self, event: NodeEvent) {
        let _ = self.events.send(event);
    }

    pub fn deliver(&self, delivery: Delivery<M>) {
        let _ = self.deliveries.send(delivery);
    }

    /// A panic kills only its own actor, and the others would wait for ever. So nodes and links
    /// call this as they are dropped.
    pub fn fail_if_panicking(&self, node: NodeId, slot: Slot, actor: &str) {
        if std::thread::panicking() {
            let reason = format!("its {actor} actor panicked");
            self.tell(NodeEvent::Failed(Failure::of_node(node, slot, reason)));
        }
    }
}

// A derived `Clone` would ask the same of `M`.
impl<M> Clone for ShardAddress<M> {
    fn clone(&self) -> Self {
        Self {
            events: self.events.clone(),
            deliveries: self.deliveries.clone(),
        }
    }
}

/// Makes each type an actix message that gets no reply.
macro_rules! one_way {
    ($($name:ident $(<$payload:ident>)?),*) => {
        $(impl $(<$payload>)? actix::Message for $name $(<$payload>)? {
            type Result = ();
        })*
    };
}

one_way!(
    Order,
    ShardReport,
    Outgoing<M>,
    Batch<M>,
    EncodedBatch,
    Turn<M>,
    Finish
);
