//! A load is all the pieces that cross one link in one slot.
//!
//! A radio sends a load on each of its links in every slot, even an empty one. So the receiver knows
//! when it has had all that it will.

use super::log::{LoadRecord, TransferLog};
use super::piece::Piece;
use crate::base::{NodeId, Slot, Time, mix};
use crate::protocol::LinkMachine;
use serde::{Deserialize, Serialize};

/// From a radio to one of its links.
#[derive(Debug)]
pub(crate) struct OutgoingLoad {
    pub slot: Slot,
    pub to: NodeId,
    /// Each with the time at which its last byte would arrive with no jitter. A load that is lost has
    /// only notices of the data that is gone.
    pub(super) pieces: Vec<(Time, Piece)>,
    pub(super) fate: Fate,
}

/// From a link to the radio at its other end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Load {
    pub(super) slot: Slot,
    pub(super) from: NodeId,
    /// Each with the time at which its last byte arrives.
    pub(super) pieces: Vec<(Time, Piece)>,
    pub(super) fate: Fate,
}

impl OutgoingLoad {
    pub(super) fn empty(slot: Slot, to: NodeId) -> Self {
        Self {
            slot,
            to,
            pieces: Vec::new(),
            fate: Fate::Crossed,
        }
    }

    /// The load meets the same jitter as the slot's message on that link.
    pub fn cross(mut self, link: &LinkMachine) -> Load {
        if !self.pieces.is_empty()
            && let Ok(jitter) = link.cross(self.to, self.slot)
        {
            for (arrival, _) in &mut self.pieces {
                *arrival = *arrival + jitter;
            }
        }
        Load {
            slot: self.slot,
            from: link.node,
            pieces: self.pieces,
            fate: self.fate,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Fate {
    Crossed,
    Lost,
}

/// Counts the bytes of a load, and adds it to the digest.
pub(super) fn record(
    (from, to): (NodeId, NodeId),
    pieces: &[(Time, Piece)],
    fate: Fate,
    log: &mut TransferLog,
) {
    let mut load = LoadRecord {
        from,
        to,
        bytes: 0,
        is_lost: fate == Fate::Lost,
    };
    let link = u64::from(load.from.0) << 32 | u64::from(load.to.0);
    let mut digest = mix(link, load.is_lost.into());
    for (arrival, piece) in pieces {
        load.bytes += piece.size();
        digest = mix(mix(digest, piece.fingerprint()), arrival.0 as u64);
    }
    log.add_to_digest(digest);
    log.loads.push(load);
}
