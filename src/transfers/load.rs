//! A load is all the pieces that cross one link in one slot.
//!
//! A radio sends a load on each of its links in every slot, even an empty one, and a link passes on
//! even one that it loses. So the receiver knows when it has had all that it will.

use super::piece::Piece;
use crate::base::{NodeId, Slot, Time};
use crate::protocol::LinkMachine;
use serde::{Deserialize, Serialize};

/// From a radio to one of its links.
#[derive(Debug)]
pub(crate) struct OutgoingLoad {
    pub slot: Slot,
    pub to: NodeId,
    /// Whether a fault cuts this link in this slot.
    pub(super) is_cut: bool,
    /// Each with the time at which its last byte would arrive with no jitter.
    pub(super) pieces: Vec<(Time, Piece)>,
}

/// From a link to the radio at its other end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Load {
    pub(super) slot: Slot,
    pub(super) from: NodeId,
    /// The pieces of a load that is lost are only counted.
    pub(super) is_lost: bool,
    /// Each with the time at which its last byte arrives.
    pub(super) pieces: Vec<(Time, Piece)>,
}

impl OutgoingLoad {
    /// The load meets the same loss and jitter as the slot's message on that link.
    pub fn cross(self, link: &LinkMachine) -> Load {
        let mut load = Load {
            slot: self.slot,
            from: link.node,
            is_lost: self.is_cut,
            pieces: self.pieces,
        };
        match link.cross(self.to, self.slot) {
            Ok(jitter) => {
                for (arrival, _) in &mut load.pieces {
                    *arrival = *arrival + jitter;
                }
            }
            Err(_) => load.is_lost = true,
        }
        load
    }
}
