//! What actors say to each other. All that can cross a thread is `serde`, so it can cross a
//! machine.

use super::declarations::Declared;
use super::local::{LocalAddress, LocalMailbox};
use super::record::{ClosedSlot, ShardRecord};
use crate::base::{NodeId, Slot};
use crate::protocol::{Arrival, Outgoing};
use crate::schedule::Plan;
use crate::transfers::{Load, OutgoingLoad};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// From the schedule actor to every shard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    /// The next slots may open. Their records are reported together.
    Boundaries(Vec<Plan>),
    /// A slot's plan, as made from the nodes' declarations.
    Settled(Plan),
    /// The last slot has closed: let the applications finish.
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
        lists: Vec<Declared>,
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

/// From a node to one of its links: the slot's message, or word that there is none.
pub(super) struct SendMessage<M>(pub Outgoing<M>);

/// From a node to one of its links: the slot's pieces, if there are any.
pub(super) struct SendLoad(pub OutgoingLoad);

/// From a link to its shard, which takes it to the node `to`.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Post<M> {
    pub to: NodeId,
    pub mail: Mail<M>,
}

/// What comes to a node over a link.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Mail<M> {
    /// For the node's machine.
    Notice(Arrival<M>),
    /// For its radio.
    Load(Box<Load>),
}

/// From a shard to another: post for its nodes.
pub(super) struct Batch<M>(pub Vec<Post<M>>);

/// A batch for a shard in another process.
pub(crate) struct EncodedBatch {
    pub shard: usize,
    pub bytes: Vec<u8>,
}

/// From a shard to one of its nodes: what the node said that it waits for has come.
pub(super) struct Turn<M> {
    /// All that has come for the node since its last turn.
    pub mail: Vec<Mail<M>>,
    /// The next plan that the node needs, if the shard has it.
    pub plan: Option<Arc<Plan>>,
}

/// From a shard to one of its nodes: the run is over.
pub(super) struct Finish;

/// From a node, or one of its links, to its shard.
#[derive(Debug)]
pub(super) enum NodeEvent {
    /// Ends each turn. The node gets no other until this is met.
    Waits(NodeId, Wait),
    Declared(NodeId, Box<Declared>),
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
    /// For the notices and loads that this slot needs before it can close.
    Mail { slot: Slot, missing: u32 },
}

/// Where nodes and links send to their shard.
pub(super) struct ShardAddress<M> {
    pub events: LocalAddress<NodeEvent>,
    pub post: LocalAddress<Post<M>>,
}

/// The shard's end of its [`ShardAddress`].
pub(super) struct ShardMailbox<M> {
    pub events: LocalMailbox<NodeEvent>,
    pub post: LocalMailbox<Post<M>>,
}

impl<M> ShardAddress<M> {
    pub fn with_mailbox() -> (Self, ShardMailbox<M>) {
        let (events, event_mailbox) = LocalAddress::with_mailbox();
        let (post, post_mailbox) = LocalAddress::with_mailbox();
        let mailbox = ShardMailbox {
            events: event_mailbox,
            post: post_mailbox,
        };
        (Self { events, post }, mailbox)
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
            post: self.post.clone(),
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

impl<M> actix::Message for Turn<M> {
    type Result = ();
}

impl actix::Message for Finish {
    type Result = ();
}

impl<M> actix::Message for SendMessage<M> {
    type Result = ();
}

impl actix::Message for SendLoad {
    type Result = ();
}
