//! What happened in a slot. Each shard writes a part, and the parts in order are the slot's record.

use crate::apps::Report;
use crate::base::{NodeId, Spans, Time};
use crate::schedule::{Plan, Silence};
use crate::world::Obstacle;
use serde::{Deserialize, Serialize};

pub(crate) struct SlotRecord {
    pub plan: Plan,
    pub parts: Vec<ShardRecord>,
    /// In a paced run, how long after it was due the slot was done, in wall-clock seconds.
    pub behind_s: f64,
}

impl SlotRecord {
    /// In node order.
    pub fn nodes(&self) -> impl Iterator<Item = &NodeRecord> {
        self.parts.iter().flat_map(|part| &part.nodes)
    }

    /// In node order, then peer order.
    pub fn gaps(&self) -> impl Iterator<Item = &Gap> {
        self.parts.iter().flat_map(|part| &part.gaps)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct ShardRecord {
    pub nodes: Vec<NodeRecord>,
    pub gaps: Vec<Gap>,
    /// Empty unless messages are traced.
    pub trace: Vec<MessageRecord>,
    pub report: Report,
    /// Of messages that arrived, late or not.
    pub delays: Spans,
    /// A wrapping sum over messages, so that their order does not matter.
    pub digest: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct NodeRecord {
    pub status: Status,
    /// [`Time::NEVER`] where a stall keeps it from happening.
    pub opened: Time,
    pub closed: Time,
    /// How much later than its boundary, or in free running than the node was ready, the slot opened.
    pub lag: Time,
    pub peers: u32,
    pub sent: u32,
    pub delivered: u32,
    pub stashed: u32,
    /// The most messages that waited together with one of this slot's.
    pub stash: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// A peer that a node did not hear.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Gap {
    pub node: NodeId,
    pub peer: NodeId,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cause {
    Late,
    /// The peer's message was lost.
    Lost(Loss),
    /// The node's own message was lost, for a reason that also keeps the peer silent.
    Refused(Loss),
    Unsent,
}

/// Why a message was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Loss {
    Random,
    Cut,
    Crashed,
    Skipped,
    Unlisted,
    Earth,
    Range,
    Elevation,
    AntennaAngle,
    Decayed,
    NoContact,
}

impl Loss {
    /// Each reason, in the order above, with its name in outputs and its meaning.
    pub const ALL: [(Self, &str, &str); 11] = [
        (Self::Random, "random", "at random (links.loss)"),
        (Self::Cut, "cut", "on a link that a fault cut"),
        (Self::Crashed, "crashed", "to a crashed node"),
        (
            Self::Skipped,
            "skipped",
            "to a node that skipped the slot or had exited",
        ),
        (
            Self::Unlisted,
            "unlisted",
            "to a node that did not list the sender",
        ),
        (Self::Earth, "earth", "with the Earth in the way"),
        (Self::Range, "range", "out of range"),
        (Self::Elevation, "elevation", "below a station's mask"),
        (
            Self::AntennaAngle,
            "antenna_angle",
            "outside an antenna's angles",
        ),
        (
            Self::Decayed,
            "decayed",
            "to or from a satellite that had decayed",
        ),
        (Self::NoContact, "no_contact", "outside the contact plan"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn meaning(self) -> &'static str {
        Self::ALL[self as usize].2
    }
}

impl From<Obstacle> for Loss {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Earth => Self::Earth,
            Obstacle::Range => Self::Range,
            Obstacle::Elevation => Self::Elevation,
            Obstacle::AntennaAngle => Self::AntennaAngle,
            Obstacle::Decayed => Self::Decayed,
            Obstacle::NoContact => Self::NoContact,
        }
    }
}

impl From<Silence> for Loss {
    fn from(silence: Silence) -> Self {
        match silence {
            Silence::Skips => Self::Skipped,
            Silence::OneSided => Self::Unlisted,
        }
    }
}

/// One message, from its sending to its end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MessageRecord {
    /// The node that wrote this record: the receiver, or the sender of a refused message.
    pub witness: NodeId,
    pub from: NodeId,
    pub to: NodeId,
    pub sent: Time,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Outcome {
    Delivered { arrived: Time, stashed: bool },
    Late { arrived: Time },
    Lost(Loss),
}
