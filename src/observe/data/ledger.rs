//! Where every byte is that has not arrived. A transfer is delivered once none of its bytes is left
//! here. Bytes in a row that are in one place are one entry, so a source's backlog costs no memory.

use crate::base::{NodeId, Slot};
use crate::nodes::{Conditions, Flow};
use crate::transfers::{Event, LossCause, Origin, Portion};
use rangemap::RangeMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    pub node: NodeId,
    /// The slot from which the node has them. It is 0 for bytes that have not left their sender.
    pub since: Slot,
    /// The peer that they were last sent to, if they did not get there.
    pub failed_towards: Option<NodeId>,
}

impl Place {
    fn at_sender(origin: Origin) -> Self {
        Self {
            node: origin.sender(),
            since: Slot(0),
            failed_towards: None,
        }
    }
}

/// One of an application's transfers, or one stream of traffic.
#[derive(Clone)]
pub(super) struct Account {
    /// The size and the start of an application's transfer.
    pub bytes: u64,
    pub started: Slot,
    pub places: RangeMap<u64, Place>,
}

/// Transfers that are no longer pending.
pub(super) enum Settled {
    Transfer {
        started: Slot,
        arrived: Slot,
    },
    Traffic {
        flow: usize,
        numbers: Range<u64>,
        arrived: Slot,
    },
    Lost {
        count: u64,
        cause: LossCause,
    },
}

#[derive(Clone, Default)]
pub(super) struct Ledger {
    pub accounts: BTreeMap<Origin, Account>,
}

pub(super) fn flow_of(origin: Origin, conditions: &Conditions) -> Option<&Flow> {
    match origin {
        Origin::Transfer(_) => None,
        Origin::Traffic { flow, .. } => Some(&conditions.traffic[flow as usize]),
    }
}

/// An empty transfer is followed as if it had one byte.
fn followed(portion: &Portion) -> Range<u64> {
    portion.bytes.start..portion.bytes.end.max(1)
}

impl Ledger {
    /// Takes new transfers, and returns how many they are.
    pub fn open(&mut self, portion: &Portion, started: Slot, conditions: &Conditions) -> u64 {
        let account = self.accounts.entry(portion.origin).or_insert(Account {
            bytes: portion.bytes.end,
            started,
            places: RangeMap::new(),
        });
        account
            .places
            .insert(followed(portion), Place::at_sender(portion.origin));
        let bytes = portion.bytes.end - portion.bytes.start;
        flow_of(portion.origin, conditions).map_or(1, |flow| bytes / flow.bytes)
    }

    /// Takes what `node` reported in `slot`. Bytes that have arrived before, or whose transfer is
    /// lost, are no longer followed.
    pub fn enter(
        &mut self,
        portion: &Portion,
        event: Event,
        node: NodeId,
        slot: Slot,
        conditions: &Conditions,
    ) -> SmallVec<[Settled; 1]> {
        let origin = portion.origin;
        let Some(account) = self.accounts.get_mut(&origin) else {
            return SmallVec::new();
        };
        let bytes = followed(portion);
        let here = |since, failed_towards| Place {
            node,
            since,
            failed_towards,
        };
        match (event, origin) {
            (Event::Comes(since), _) => account.shift(&bytes, here(since, None)),
            (Event::NotConfirmed(peer), _) => account.shift(&bytes, here(slot.next(), Some(peer))),
            (Event::ToBeRepeated, _) => account.shift(&bytes, Place::at_sender(origin)),
            // An application's transfer may still wait for an earlier one.
            (Event::Arrived(_), Origin::Transfer(_)) => account.places.remove(bytes),
            (Event::Delivered, _) => {
                let started = account.started;
                self.accounts.remove(&origin);
                return smallvec![Settled::Transfer {
                    started,
                    arrived: slot.next()
                }];
            }
            (Event::Lost(cause), Origin::Transfer(_)) => {
                self.accounts.remove(&origin);
                return smallvec![Settled::Lost { count: 1, cause }];
            }
            (Event::Arrived(arrived), Origin::Traffic { flow, .. }) => {
                let flow = flow as usize;
                let whole = account
                    .remove(&bytes, &conditions.traffic[flow])
                    .into_iter();
                return whole
                    .map(|numbers| Settled::Traffic {
                        flow,
                        numbers,
                        arrived,
                    })
                    .collect();
            }
            (Event::Lost(cause), Origin::Traffic { flow, .. }) => {
                let flow = &conditions.traffic[flow as usize];
                let lost = account.remove(&flow.bytes_of(&flow.numbers(&bytes)), flow);
                let count = lost.iter().map(|numbers| numbers.end - numbers.start).sum();
                return smallvec![Settled::Lost { count, cause }];
            }
        }
        SmallVec::new()
    }
}

impl Account {
    /// The parts of these bytes that are still followed.
    fn parts_of(&self, bytes: &Range<u64>) -> SmallVec<[Range<u64>; 2]> {
        let parts = self.places.overlapping(bytes);
        parts
            .map(|(part, _)| part.start.max(bytes.start)..part.end.min(bytes.end))
            .collect()
    }

    fn shift(&mut self, bytes: &Range<u64>, place: Place) {
        for part in self.parts_of(bytes) {
            self.places.insert(part, place);
        }
    }

    /// Stops following some bytes of a stream. Returns the transfers of which these were the last.
    fn remove(&mut self, bytes: &Range<u64>, flow: &Flow) -> SmallVec<[Range<u64>; 2]> {
        let mut ended = SmallVec::new();
        for part in self.parts_of(bytes) {
            let mut numbers = flow.numbers(&part);
            let whole = flow.bytes_of(&numbers);
            self.places.remove(part.clone());
            // Only the first and the last can have bytes outside this part.
            let has_bytes = |bytes: Range<u64>| !bytes.is_empty() && self.places.overlaps(&bytes);
            numbers.start += u64::from(has_bytes(whole.start..part.start));
            numbers.end -= u64::from(has_bytes(part.end..whole.end));
            if !numbers.is_empty() {
                ended.push(numbers);
            }
        }
        ended
    }
}
