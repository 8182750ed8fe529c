//! What actors say to each other. All that can cross a thread is `serde`, so it can cross a machine.

use super::record::{Loss, ShardRecord};
use super::wake_order::Pile;
use crate::apps::Stamped;
use crate::base::{NodeId, Slot, Time};
use crate::schedule::{Path, Plan};
use serde::{Deserialize, Serialize};

/// From the schedule actor to every shard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    /// The next slots may open. Their parts are reported together.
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
    Parts {
        shard: usize,
        parts: Vec<ShardRecord>,
    },
    /// For each of the shard's nodes, its peers in the next unsettled slot, or `None` to skip it.
    Declarations {
        shard: usize,
        lists: Vec<Option<Vec<NodeId>>>,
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

/// From a node to one of its links: one message, or the notice that there is none.
#[derive(Debug, PartialEq)]
pub(super) struct Outgoing<M> {
    pub slot: Slot,
    pub to: NodeId,
    pub path: Path,
    pub sent: Time,
    pub bytes: u32,
    pub message: Option<M>,
}

/// From a link to a node: all that it will hear of `peer` in `slot`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Arrival<M> {
    pub slot: Slot,
    pub peer: NodeId,
    pub notice: Notice<M>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Notice<M> {
    Carried(Stamped<M>),
    Lost {
        loss: Loss,
        sent: Time,
    },
    /// The peer sent nothing.
    Unsent,
    /// The node's own message comes back: the peer neither takes it nor answers.
    Refused {
        loss: Loss,
        sent: Time,
    },
}

/// From a shard to another: arrivals for its nodes.
pub(super) struct Batch<M>(pub Vec<(NodeId, Arrival<M>)>);

/// A batch, encoded for a shard in another process.
pub(crate) struct EncodedBatch {
    pub shard: usize,
    pub bytes: Vec<u8>,
}

/// From a shard to one of its nodes: all that has come for it since it was last served.
pub(super) struct Bundle<M>(pub Pile<Mail<M>>);

pub(super) enum Mail<M> {
    Arrival(Arrival<M>),
    /// The plan that the node waits for has come.
    Boundary,
    Finish,
}

/// From a shard's nodes to the shard: the board has changed.
pub(super) struct Nudge;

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
    Bundle<M>,
    Nudge
);
