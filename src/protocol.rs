//! The exchange (`getMeas` in the paper) as a pure value. It knows no clock and does no I/O: the
//! actors drive it in a run, and the model checker drives the same type in a proof.

use crate::base::{NodeId, Slot};

/// One node's side of the exchange.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Exchange<T> {
    /// The slot that is open, or else the next to open.
    slot: Slot,
    is_open: bool,
    /// The open slot's peers, sorted by id.
    awaited: Vec<Awaited<T>>,
    missing: usize,
    /// Messages for slots not yet open, sorted by (slot, sender).
    stash: Vec<(Slot, NodeId, T)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Awaited<T> {
    peer: NodeId,
    /// The peer's place in the list that the slot was opened with.
    place: u32,
    message: Option<T>,
}

/// What became of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Receipt {
    Heard,
    Stashed,
    SecondCopy,
    /// Its slot has closed.
    Late,
    /// Its sender is not a peer in its slot.
    Unlisted,
}

impl<T> Default for Exchange<T> {
    fn default() -> Self {
        Self {
            slot: Slot(0),
            is_open: false,
            awaited: Vec::new(),
            missing: 0,
            stash: Vec::new(),
        }
    }
}

impl<T> Exchange<T> {
    /// The slot that is open, or else the next to open.
    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// Whether a slot is open and every peer has been heard.
    pub fn is_complete(&self) -> bool {
        self.is_open && self.missing == 0
    }

    /// How many of the open slot's peers have not been heard.
    pub fn missing(&self) -> usize {
        self.missing
    }

    pub fn stash_len(&self) -> usize {
        self.stash.len()
    }

    /// Opens the next slot, whose `peers` are distinct. The caller sends one message to each.
    /// What the stash holds for this slot leaves it: heard if from a peer, else dropped.
    pub fn open(&mut self, peers: &[NodeId]) {
        assert!(!self.is_open, "slot {} is already open", self.slot);
        self.is_open = true;
        self.missing = peers.len();
        self.awaited
            .extend(peers.iter().zip(0..).map(|(&peer, place)| Awaited {
                peer,
                place,
                message: None,
            }));
        self.awaited.sort_unstable_by_key(|awaited| awaited.peer);
        let due = self.stash.partition_point(|&(slot, ..)| slot == self.slot);
        if due > 0 {
            let mut stash = std::mem::take(&mut self.stash);
            for (_, sender, message) in stash.drain(..due) {
                self.hear(sender, message);
            }
            self.stash = stash;
        }
    }

    /// Passes over the next slot, neither sending nor waiting.
    pub fn skip(&mut self) {
        self.open(&[]);
        self.close().for_each(drop);
    }

    pub fn receive(&mut self, slot: Slot, sender: NodeId, message: T) -> Receipt {
        if slot < self.slot {
            return Receipt::Late;
        }
        if slot == self.slot && self.is_open {
            return self.hear(sender, message);
        }
        match self
            .stash
            .binary_search_by_key(&(slot, sender), |&(slot, sender, _)| (slot, sender))
        {
            Ok(_) => Receipt::SecondCopy,
            Err(at) => {
                self.stash.insert(at, (slot, sender, message));
                Receipt::Stashed
            }
        }
    }

    /// Closes the open slot and gives its results in peer order. Before the slot is complete, as
    /// at a deadline, each peer not heard leaves a gap.
    pub fn close(&mut self) -> impl Iterator<Item = Option<T>> {
        assert!(self.is_open, "slot {} is not open", self.slot);
        self.is_open = false;
        self.missing = 0;
        self.slot = self.slot.next();
        self.awaited.sort_unstable_by_key(|awaited| awaited.place);
        self.awaited.drain(..).map(|awaited| awaited.message)
    }

    fn hear(&mut self, sender: NodeId, message: T) -> Receipt {
        let Ok(at) = self
            .awaited
            .binary_search_by_key(&sender, |awaited| awaited.peer)
        else {
            return Receipt::Unlisted;
        };
        if self.awaited[at].message.is_some() {
            return Receipt::SecondCopy;
        }
        self.awaited[at].message = Some(message);
        self.missing -= 1;
        Receipt::Heard
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOB: NodeId = NodeId(1);
    const CAROL: NodeId = NodeId(2);

    fn close(exchange: &mut Exchange<&'static str>) -> Vec<Option<&'static str>> {
        exchange.close().collect()
    }

    #[test]
    fn results_follow_peer_order_not_arrival_or_id_order() {
        let mut exchange = Exchange::default();
        assert_eq!(exchange.receive(Slot(0), BOB, "b"), Receipt::Stashed);
        exchange.open(&[CAROL, BOB]);
        assert!(!exchange.is_complete());
        assert_eq!(exchange.receive(Slot(0), CAROL, "c"), Receipt::Heard);
        assert!(exchange.is_complete());
        assert_eq!(close(&mut exchange), [Some("c"), Some("b")]);
    }

    #[test]
    fn a_message_for_the_next_slot_does_not_answer_this_one() {
        let mut exchange = Exchange::default();
        exchange.open(&[BOB]);
        assert_eq!(exchange.receive(Slot(1), BOB, "next"), Receipt::Stashed);
        assert_eq!(close(&mut exchange), [None]);
        assert_eq!(exchange.receive(Slot(0), BOB, "slow"), Receipt::Late);
        exchange.open(&[BOB]);
        assert_eq!(exchange.stash_len(), 0);
        assert_eq!(close(&mut exchange), [Some("next")]);
    }

    #[test]
    fn second_copies_are_ignored_in_the_stash_and_in_the_open_slot() {
        let mut exchange = Exchange::default();
        exchange.receive(Slot(0), BOB, "first");
        assert_eq!(
            exchange.receive(Slot(0), BOB, "second"),
            Receipt::SecondCopy
        );
        exchange.open(&[BOB, CAROL]);
        assert_eq!(exchange.receive(Slot(0), BOB, "third"), Receipt::SecondCopy);
        assert!(!exchange.is_complete());
        assert_eq!(close(&mut exchange), [Some("first"), None]);
    }

    #[test]
    fn a_skip_uses_one_slot_and_drops_only_that_slots_messages() {
        let mut exchange = Exchange::default();
        exchange.receive(Slot(0), BOB, "unwanted");
        exchange.receive(Slot(1), BOB, "wanted");
        exchange.skip();
        assert_eq!(
            (exchange.slot(), exchange.is_open, exchange.stash_len()),
            (Slot(1), false, 1)
        );
        exchange.open(&[BOB]);
        assert_eq!(
            exchange.receive(Slot(1), CAROL, "stranger"),
            Receipt::Unlisted
        );
        assert_eq!(close(&mut exchange), [Some("wanted")]);
    }
}
