//! Sorts notices, which come in any order, into their slots. This is the part of the paper's
//! `getMeas` that waits for each peer and keeps what comes early.

use super::{Arrival, Notice};
use crate::base::{NodeId, Slot};
use smallvec::SmallVec;

/// A node with up to four antennas has its lists within itself, which spares a large run many
/// cache misses.
pub(crate) type PerPeer<T> = SmallVec<[T; 4]>;

/// Among this many peers, looking at each is quicker than sorting them first.
const FEW_PEERS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Exchange<M> {
    /// The slot that is open, or else the next to open.
    slot: Slot,
    is_open: bool,
    /// The open slot's peers in their given order, each with its notice once that has come.
    awaited: PerPeer<(NodeId, Option<Notice<M>>)>,
    /// The same peers sorted by id, each with its place in `awaited`. It is empty if they are few.
    places: Vec<(NodeId, u32)>,
    missing: u32,
    /// Notices for slots that are not open yet, sorted by slot and peer.
    early: PerPeer<Arrival<M>>,
}

impl<M> Exchange<M> {
    pub fn new() -> Self {
        Self {
            slot: Slot(0),
            is_open: false,
            awaited: PerPeer::new(),
            places: Vec::new(),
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
        for &peer in peers {
            self.awaited.push((peer, None));
        }
        if peers.len() > FEW_PEERS {
            self.places.extend(peers.iter().copied().zip(0..));
            self.places.sort_unstable_by_key(|&(peer, _)| peer);
        }

        let due = self.early.partition_point(|early| early.slot == self.slot);
        for arrival in self.early.drain(..due) {
            self.missing -= u32::from(file(&mut self.awaited, &self.places, arrival));
        }
    }

    /// A second copy of a notice is ignored, even after its slot has closed.
    #[inline]
    pub fn receive(&mut self, arrival: Arrival<M>) {
        if arrival.slot < self.slot {
            return;
        }
        if arrival.slot == self.slot && self.is_open {
            self.missing -= u32::from(file(&mut self.awaited, &self.places, arrival));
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
        self.places.clear();
        self.awaited
            .drain(..)
            .map(|(peer, notice)| (peer, notice.expect("none is missing")))
    }
}

/// Gives the notice to its peer's place, and says whether it was missing there.
#[inline]
fn file<M>(
    awaited: &mut [(NodeId, Option<Notice<M>>)],
    places: &[(NodeId, u32)],
    arrival: Arrival<M>,
) -> bool {
    let place = if places.is_empty() {
        awaited.iter().position(|&(peer, _)| peer == arrival.peer)
    } else {
        let found = places.binary_search_by_key(&arrival.peer, |&(peer, _)| peer);
        found.ok().map(|at| places[at].1 as usize)
    };
    let Some(place) = place else {
        return false;
    };
    let (_, notice) = &mut awaited[place];
    let was_missing = notice.is_none();
    notice.get_or_insert(arrival.notice);
    was_missing
}
