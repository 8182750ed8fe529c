//! What passes between the machines: from a node to its link, and from the link to a node.

use super::{Loss, Path};
use crate::base::{NodeId, Slot, Stamped, Time};
use serde::{Deserialize, Serialize};

/// From a node to one of its links.
#[derive(Debug, PartialEq)]
pub(crate) struct Outgoing<M> {
    pub slot: Slot,
    pub to: NodeId,
    pub path: Path,
    /// Whether a fault cuts this link in this slot.
    pub is_cut: bool,
    pub sent: Time,
    pub bytes: u32,
    /// `None` if the node sends nothing. The peer is told that too.
    pub message: Option<M>,
}

/// From a link: an arrival, and the node that it is for.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delivery<M> {
    pub to: NodeId,
    pub arrival: Arrival<M>,
}

/// All that a node will hear of `peer` in `slot`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Arrival<M> {
    pub slot: Slot,
    pub peer: NodeId,
    pub notice: Notice<M>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
// A notice is copied at each step of its way. With a tag of one byte, each copy is made of pieces
// that overlap, and the processor stalls on them.
#[repr(u64)]
pub(crate) enum Notice<M> {
    /// The peer's message crossed the link. The node decides whether it came in time.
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
