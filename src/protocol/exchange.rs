//! Sorts notices, which come in any order, into their slots. This is the part of the paper's
//! `getMeas` that waits for each peer and keeps what comes early.

use super::{Arrival, Notice};
use crate::base::{NodeId, Slot};
use smallvec::SmallVec;

/// A node with up to four antennas has its lists within itself, which spares a large run many
/// cache misses.
pub(crate) type PerPeer<T> = SmallVec<[T; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Exchange<M> {
    /// The slot that is open, or else the next to open.
    slot: Slot,
    is_open: bool,
    /// The open slot's peers, sorted by id.
    awaited: PerPeer<Awaited<M>>,
    missing: u32,
    /// Notices for slots that are not open yet, sorted by slot and peer.
    early: PerPeer<Arrival<M>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Awaited<M> {
    peer: NodeId,
    /// The peer's place in the list that the slot was opened with.
    place: u32,
    notice: Option<Notice<M>>,
}

impl<M> Exchange<M> {
    pub fn new() -> Self {
        Self {
            slot: Slot(0),
            is_open: false,
            awaited: PerPeer::new(),
            missing: 0,
            early: PerPeer::new(),
        }
    }

    pub fn slot(&self) -> Slot {
        self.slot
    }

    pub fn missing(&self) -> u32 {
        self.missing
    }

    pub fn early_notices(&self) -> u32 {
        self.early.len() as u32
    }

    /// The `peers` are distinct.
    pub fn open(&mut self, peers: &[NodeId]) {
        assert!(!self.is_open, "slot {} is already open", self.slot);
        self.is_open = true;
        self.missing = peers.len() as u32;
        for (&peer, place) in peers.iter().zip(0..) {
            self.awaited.push(Awaited {
                peer,
                place,
                notice: None,
            });
        }
        self.awaited.sort_unstable_by_key(|awaited| awaited.peer);

        let due = self.early.partition_point(|early| early.slot == self.slot);
        for arrival in self.early.drain(..due) {
            self.missing -= u32::from(file(&mut self.awaited, arrival));
        }
    }

    /// A second copy of a notice is ignored, even after its slot has closed.
    #[inline]
    pub fn receive(&mut self, arrival: Arrival<M>) {
        if arrival.slot < self.slot {
            return;
        }
        if arrival.slot == self.slot && self.is_open {
            self.missing -= u32::from(file(&mut self.awaited, arrival));
            return;
        }
        let key = |arrival: &Arrival<M>| (arrival.slot, arrival.peer);
        if let Err(at) = self.early.binary_search_by_key(&key(&arrival), key) {
            self.early.insert(at, arrival);
        }
    }

    /// Each peer's notice, in the order that the slot was opened with.
    pub fn close(&mut self) -> impl Iterator<Item = (NodeId, Notice<M>)> {
        assert!(
            self.is_open && self.missing == 0,
            "slot {} cannot close yet",
            self.slot
        );
        self.is_open = false;
        self.slot = self.slot.next();
        self.awaited.sort_unstable_by_key(|awaited| awaited.place);
        self.awaited
            .drain(..)
            .map(|awaited| (awaited.peer, awaited.notice.expect("none is missing")))
    }
}

/// Gives the notice to its peer's place, and says whether it was missing there.
#[inline]
fn file<M>(awaited: &mut [Awaited<M>], arrival: Arrival<M>) -> bool {
    match awaited.binary_search_by_key(&arrival.peer, |awaited| awaited.peer) {
        Ok(at) if awaited[at].notice.is_none() => {
            awaited[at].notice = Some(arrival.notice);
            true
        }
        _ => false,
    }
}
