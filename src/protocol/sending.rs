//! The one way for a message through a node's machine: in as an [`Offer`], with a message for each
//! peer, and out as a [`Sending`], which gives each link its own.

use super::{Outgoing, Path, PerPeer, SlotFaults};
use crate::base::{NodeId, Slot, Time};

/// A message, with its size on a link.
#[derive(Clone, Debug)]
pub(crate) struct Payload<M> {
    pub message: M,
    pub bytes: u32,
}

impl<M> Payload<M> {
    pub fn new(message: M, bytes: usize) -> Self {
        Self {
            message,
            // A message that is larger is far over the limit too, and fails the run.
            bytes: bytes.try_into().unwrap_or(u32::MAX),
        }
    }
}

/// What the application does with a slot.
#[derive(Debug)]
pub(crate) enum Offer<M> {
    /// A message for each peer, in their order.
    Send(PerPeer<Payload<M>>),
    Skip,
    /// Skips this slot and all later ones.
    Exit,
}

impl<M: Clone> Offer<M> {
    /// The same message for so many `peers`.
    #[inline]
    pub fn to_all(message: M, bytes: usize, peers: usize) -> Self {
        Self::Send(PerPeer::from_elem(Payload::new(message, bytes), peers))
    }
}

/// What a node sends as it opens a slot.
#[derive(Debug)]
pub(crate) struct Sending<M> {
    pub from: NodeId,
    pub slot: Slot,
    pub at: Time,
    /// One for each peer, or none at all if the node sends nothing.
    pub payloads: PerPeer<Payload<M>>,
}

impl<M> Sending<M> {
    /// What goes to each link. `routes` has each peer, with the path to it. If the node sends
    /// nothing, its links still have to tell the peers so.
    #[inline]
    pub fn outgoing(
        self,
        routes: impl Iterator<Item = (NodeId, Path)>,
        faults: &SlotFaults,
    ) -> impl Iterator<Item = Outgoing<M>> {
        let mut payloads = self.payloads.into_iter();
        routes.map(move |(to, path)| {
            let payload = payloads.next();
            Outgoing {
                slot: self.slot,
                to,
                path,
                is_cut: faults.is_cut(self.from, to),
                sent: self.at,
                bytes: payload.as_ref().map_or(0, |payload| payload.bytes),
                message: payload.map(|payload| payload.message),
            }
        })
    }
}
