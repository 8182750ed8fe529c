//! What a node's machine says of a slot when it closes it.

use super::Loss;
use crate::base::{NodeId, Stamped, Time};
use serde::{Deserialize, Serialize};

/// Both lists are in peer order.
#[derive(Debug)]
pub(crate) struct Closed<M> {
    pub record: NodeRecord,
    /// What the application gets. `None` is a gap.
    pub heard: Vec<Option<Stamped<M>>>,
    pub outcomes: Vec<(NodeId, Outcome)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct NodeRecord {
    pub status: Status,
    /// [`Time::NEVER`] where a stall keeps it from happening.
    pub opened: Time,
    pub closed: Time,
    /// How long after its boundary the slot opened. In free mode, only a pause causes lag.
    pub lag: Time,
    pub peers: u32,
    pub sent: u32,
    pub delivered: u32,
    pub stashed: u32,
    /// The most messages that waited together with one of this slot's.
    pub stash: u32,
}

/// A status's place in this list is part of every digest, so add new ones at the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Status {
    /// It heard every peer, if it had any.
    #[default]
    Complete,
    Incomplete,
    Skipped,
    Crashed,
    /// It opened this slot, and can never close it.
    StallsHere,
    /// It stalled in an earlier slot.
    Stalled,
    Exited,
}

impl Status {
    /// Whether the node will never open another slot.
    pub fn is_final(self) -> bool {
        matches!(self, Self::StallsHere | Self::Stalled | Self::Exited)
    }
}

/// What became of one peer's message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Outcome {
    Delivered {
        sent: Time,
        arrived: Time,
        stashed: bool,
    },
    Late {
        sent: Time,
        arrived: Time,
    },
    Lost {
        sent: Time,
        loss: Loss,
    },
    /// The peer sent nothing.
    Unsent,
    /// The node's own message was lost, for a reason that also keeps the peer silent.
    Refused {
        sent: Time,
        loss: Loss,
    },
}
