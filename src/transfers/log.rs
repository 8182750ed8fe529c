//! What a radio reports of a slot. From these reports the observer follows every byte.

use super::Portion;
use crate::base::{NodeId, Slot};
use crate::nodes::Destination;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct TransferLog {
    pub node: NodeId,
    /// The transfers that were handed over or made here, each with the slot in which it starts.
    pub started: Vec<(Portion, Slot)>,
    /// In the order in which they happened.
    pub events: Vec<(Portion, Event)>,
    /// The loads with pieces that came to this radio, and those of its own that were lost.
    pub loads: Vec<LoadRecord>,
    pub hindrances: Vec<(Destination, Hindrance)>,
    /// The most that its store held in the slot.
    pub stored_bytes: u64,
    /// What it holds for others as the slot ends.
    pub relayed_bytes: u64,
    /// The pieces of which it dropped some, for want of storage.
    pub dropped: u64,
    /// A wrapping sum, which is 0 if nothing was handed over or sent.
    pub digest: u64,
}

/// What happened to some bytes at the radio that reports it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Event {
    /// They were sent to it, and it has them from this slot.
    Comes(Slot),
    /// It sent them to this peer, and they did not cross.
    NotConfirmed(NodeId),
    /// They are at their destination from this slot.
    Arrived(Slot),
    /// Their transfer went to the application.
    Delivered,
    /// They were lost, and their sender has a copy.
    ToBeRepeated,
    Lost(LossCause),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum LossCause {
    SourceFull,
    RelayFull,
    OneWay,
}

impl LossCause {
    pub const ALL: [Self; 3] = [Self::SourceFull, Self::RelayFull, Self::OneWay];

    /// What outputs and metrics call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::SourceFull => "source_full",
            Self::RelayFull => "relay_full",
            Self::OneWay => "one_way",
        }
    }

    /// The end of a sentence that starts "the transfer was lost".
    pub fn meaning(self) -> &'static str {
        match self {
            Self::SourceFull => "at a source whose store was full",
            Self::RelayFull => "at a relay whose store was full",
            Self::OneWay => "on a one-way link, which cannot confirm",
        }
    }
}

/// Why no piece can get from a node to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Hindrance {
    NoRoute,
    /// There would be a route, but this link on it has room for only so many bytes in a slot.
    NoRoom {
        from: NodeId,
        to: NodeId,
        bytes: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LoadRecord {
    pub from: NodeId,
    pub to: NodeId,
    pub bytes: u64,
    pub is_lost: bool,
}

impl TransferLog {
    pub(super) fn new(node: NodeId) -> Self {
        Self {
            node,
            ..Self::default()
        }
    }

    /// Signals have no portion, and are not followed.
    pub(super) fn note(&mut self, portion: Option<Portion>, event: Event) {
        self.events.extend(portion.map(|portion| (portion, event)));
    }

    pub(super) fn add_to_digest(&mut self, word: u64) {
        self.digest = self.digest.wrapping_add(word);
    }
}
