//! What actors say to each other. All that can cross a thread is `serde`, so it can cross a
//! machine.

use super::agent::Relaying;
use super::declarations::Declaration;
use super::local::{LocalAddress, LocalMailbox};
use super::overrun::Overruns;
use super::record::ShardRecord;
use crate::apps::Report;
use crate::base::{NodeId, Slot};
use crate::protocol::{Arrival, Delivery, NodeRecord, Outcome};
use crate::schedule::Plan;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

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
    pub kind: FailureKind,
}

/// The failures that call for something of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum FailureKind {
    MessageTooLarge,
    /// A node's or a link's actor is gone or never started, so its slot will never end.
    DeadActor,
    Other,
}

impl Failure {
    pub fn of_run(reason: impl Into<String>) -> Self {
        Self {
            place: None,
            reason: reason.into(),
            kind: FailureKind::Other,
        }
    }

    pub(super) fn of_node(node: NodeId, slot: Slot, reason: impl Into<String>) -> Self {
        Self {
            place: Some((slot, node)),
            reason: reason.into(),
            kind: FailureKind::Other,
        }
    }

    pub(super) fn because(self, kind: FailureKind) -> Self {
        Self { kind, ..self }
    }
}

/// From a shard to another: deliveries for its nodes.
pub(super) struct Batch<M>(pub Vec<Delivery<M>>);

/// A batch for a shard in another process.
pub(crate) struct EncodedBatch {
    pub shard: usize,
    pub bytes: Vec<u8>,
}

/// From a shard to one of its nodes.
pub(super) enum Turn<M> {
    /// What the node said that it waits for has come.
    Advance {
        /// All that has come for the node since its last turn.
        arrivals: Vec<Arrival<M>>,
        /// The next plan that the node needs, if the shard has it.
        plan: Option<Rc<Plan>>,
    },
    /// The run is over. Only nodes that host programs are told.
    Finish,
}

/// From a node, or one of its links, to its shard.
#[derive(Debug)]
pub(super) enum NodeEvent {
    /// Ends each turn. The node gets no other until this is met.
    Waits(NodeId, Wait),
    Declared(NodeId, Box<Declaration>),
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
    pub sent: SentMessage,
    pub report: Report,
    pub relaying: Option<Box<Relaying>>,
}

/// What the records need to know of the message that a node sent.
#[derive(Debug, Default)]
pub(super) struct SentMessage {
    /// To all peers together.
    pub bytes: u64,
    /// Each peer with the size of its message, if they do not all get the same one.
    pub each: Vec<(NodeId, u32)>,
    pub fingerprint: Option<u64>,
    pub overruns: Option<Overruns>,
}

/// Where nodes and links send to their shard.
pub(super) struct ShardAddress<M> {
    pub events: LocalAddress<NodeEvent>,
    pub deliveries: LocalAddress<Delivery<M>>,
}

/// The shard's end of its [`ShardAddress`].
pub(super) struct ShardMailbox<M> {
    pub events: LocalMailbox<NodeEvent>,
    pub deliveries: LocalMailbox<Delivery<M>>,
}

impl<M> ShardAddress<M> {
    pub fn with_mailbox() -> (Self, ShardMailbox<M>) {
        let (events, event_mailbox) = LocalAddress::with_mailbox();
        let (deliveries, delivery_mailbox) = LocalAddress::with_mailbox();
        let mailbox = ShardMailbox {
            events: event_mailbox,
            deliveries: delivery_mailbox,
        };
        (Self { events, deliveries }, mailbox)
    }

    /// A panic kills only its own actor, and the others would wait for ever. So nodes and links
    /// call this as they are dropped.
    pub fn fail_if_panicking(&self, node: NodeId, slot: Slot, actor: &str) {
        if std::thread::panicking() {
            let reason = format!("its {actor} actor panicked");
            let failure = Failure::of_node(node, slot, reason).because(FailureKind::DeadActor);
            self.events.send(NodeEvent::Failed(failure));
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

impl actix::Message for Order {
    type Result = ();
}

impl actix::Message for ShardReport {
    type Result = ();
}

impl<M> actix::Message for Batch<M> {
    type Result = ();
}

impl actix::Message for EncodedBatch {
    type Result = ();
}
