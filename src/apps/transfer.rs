//! A transfer as an application sees it, going out and coming in.

use crate::base::{NodeId, Slot};
use bytes::Bytes;
use serde::{Deserialize, Serialize};

/// A transfer that has arrived whole.
#[derive(Clone, Debug)]
pub struct Received {
    pub(crate) sender: NodeId,
    pub(crate) sent_slot: Slot,
    pub(crate) data: Bytes,
    /// The size of each piece that arrived, times the links that it crossed.
    pub(crate) link_bytes: u64,
}

impl Received {
    /// The node that handed it over.
    pub fn sender(&self) -> NodeId {
        self.sender
    }

    /// The slot in which it started.
    pub fn sent_slot(&self) -> Slot {
        self.sent_slot
    }

    /// What was sent.
    pub fn data(&self) -> &[u8] {
        &self.data
    }
}

/// Urgent data goes before all other data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Urgency {
    Normal,
    Urgent,
}

impl Urgency {
    /// In the order in which they are served.
    pub const ALL: [Self; 2] = [Self::Urgent, Self::Normal];
}

/// A transfer on its way from an application to its radio.
#[derive(Debug)]
pub(crate) struct Handover {
    pub to: NodeId,
    pub data: Bytes,
    pub urgency: Urgency,
    /// Whether it was handed over before the slot that is opening, and so can start in it.
    pub is_before_slot: bool,
}

impl Handover {
    pub fn new(to: NodeId, data: impl Into<Bytes>) -> Self {
        Self {
            to,
            data: data.into(),
            urgency: Urgency::Normal,
            is_before_slot: false,
        }
    }
}
