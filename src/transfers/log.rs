//! What radios report of a slot.

use super::TransferId;
use crate::base::{NodeId, Slot};
use serde::{Deserialize, Serialize};

/// What one radio did in a slot, or several.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TransferLog {
    /// The transfers that were handed over, each with its size and the slot in which it starts.
    pub sent: Vec<(TransferId, u32, Slot)>,
    pub delivered: Vec<TransferId>,
    /// The loads that were sent to these radios, if they had any pieces.
    pub loads: Vec<LoadRecord>,
    /// The relays that hold some of a transfer as the slot ends.
    pub relayed: Vec<(TransferId, NodeId)>,
    /// The most that any of those relays holds.
    pub relay_bytes: u64,
    /// Pieces that a full relay dropped.
    pub dropped: u64,
    /// A wrapping sum, which is 0 if nothing was handed over or sent.
    pub digest: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LoadRecord {
    pub from: NodeId,
    pub to: NodeId,
    pub bytes: u64,
    pub is_lost: bool,
}

impl TransferLog {
    pub fn merge(&mut self, other: &Self) {
        self.sent.extend(&other.sent);
        self.delivered.extend(&other.delivered);
        self.loads.extend(&other.loads);
        self.relayed.extend(&other.relayed);
        self.relay_bytes = self.relay_bytes.max(other.relay_bytes);
        self.dropped += other.dropped;
        self.add_to_digest(other.digest);
    }

    pub(super) fn add_to_digest(&mut self, word: u64) {
        self.digest = self.digest.wrapping_add(word);
    }
}
