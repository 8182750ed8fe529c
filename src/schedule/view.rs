//! The schedule ahead, as the nodes of one thread see it.

use super::{Foresight, Plan, SlotLinks};
use crate::apps::Contact;
use crate::base::{NodeId, Slot, Time};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

/// Applications see this many slots ahead, or as many as hold `MOST_ENTRIES` peers in all.
const MOST_SLOTS: u64 = 512;
const FEWEST_SLOTS: u64 = 16;
const MOST_ENTRIES: u64 = 2_000_000;
/// `contacts` looks past that limit, until it has seen this many links in slots.
const MOST_LINK_SLOTS: usize = 2_000_000;
/// Each fetch may cross the network, so it takes some more slots than are needed now.
const FEWEST_SPARE_SLOTS: u32 = 8;
const MOST_SPARE_SLOTS: u32 = 256;

/// How far ahead applications see. Routes see further. `size` is the number of nodes plus that of
/// antennas.
pub(crate) fn slots_in_view(size: u64) -> u32 {
    (MOST_ENTRIES / size).clamp(FEWEST_SLOTS, MOST_SLOTS) as u32
}

/// A cache. What it answers depends only on the question, and not on who asked what before.
pub(crate) struct View {
    source: Arc<dyn Foresight>,
    slots_ahead: u32,
    first: Cell<u32>,
    /// Under each epoch, the links from its first slot on, or from `first` if that is later.
    links: RefCell<BTreeMap<Slot, VecDeque<Rc<SlotLinks>>>>,
    fetches: Cell<u64>,
}

impl View {
    pub fn new(source: Arc<dyn Foresight>, slots_ahead: u32) -> Self {
        Self {
            source,
            slots_ahead,
            first: Cell::new(0),
            links: RefCell::default(),
            fetches: Cell::new(0),
        }
    }

    pub fn slots_ahead(&self) -> u32 {
        self.slots_ahead
    }

    /// The first slot that some node of the thread has not closed.
    pub fn oldest(&self) -> Slot {
        Slot(self.first.get())
    }

    /// A node's peers in the `slots` after `now`, as far as they are in view.
    pub fn upcoming(&self, node: NodeId, epoch: Slot, now: Slot, slots: usize) -> Vec<Vec<NodeId>> {
        let ahead = (1..=self.slots_ahead).take(slots);
        ahead
            .map_while(|later| self.links_of(epoch, Slot(now.0 + later)))
            .map(|links| links.peers(node).to_vec())
            .collect()
    }

    /// A node's links in the slots that begin from this plan's on, and before `within_s` has passed.
    pub fn contacts(
        &self,
        node: NodeId,
        now: &Plan,
        within_s: f64,
        slot_length: Time,
    ) -> Vec<Contact> {
        let slots = (within_s / slot_length.seconds()).ceil().max(1.0) as u32;
        let mut contacts: Vec<Contact> = Vec::new();
        // The place in `contacts` of each peer's latest.
        let mut latest = BTreeMap::<NodeId, usize>::new();
        let mut link_slots = 0;
        for ahead in 0..slots {
            let slot = Slot(now.slot.0 + ahead);
            let is_in_view = link_slots < MOST_LINK_SLOTS || ahead <= self.slots_ahead;
            let Some(links) = is_in_view
                .then(|| self.links_of(now.epoch(), slot))
                .flatten()
            else {
                break;
            };
            link_slots += (links.entry_count() / 2).max(1);
            for &peer in links.peers(node) {
                match latest.get(&peer).map(|&place| &mut contacts[place]) {
                    Some(contact) if contact.last_slot.next() == slot => contact.last_slot = slot,
                    _ => {
                        latest.insert(peer, contacts.len());
                        contacts.push(Contact {
                            peer,
                            first_slot: slot,
                            last_slot: slot,
                        });
                    }
                }
            }
        }
        contacts
    }

    /// Every node of the thread has closed the slots before this one.
    pub fn forget_before(&self, slot: Slot) {
        let first = self.first.replace(slot.0);
        let mut epochs = self.links.borrow_mut();
        self.forget_past_epochs(&mut epochs);
        for (epoch, links) in epochs.iter_mut() {
            let past = slot.0.saturating_sub(first.max(epoch.0)) as usize;
            links.drain(..past.min(links.len()));
        }
    }

    /// Takes out the epochs that no node of the thread is in any more.
    pub fn forget_past_epochs<T>(&self, epochs: &mut BTreeMap<Slot, T>) {
        while epochs
            .keys()
            .nth(1)
            .is_some_and(|&next| next <= self.oldest())
        {
            epochs.pop_first();
        }
    }

    /// How often the thread has stopped to wait for plans.
    pub fn fetches(&self) -> u64 {
        self.fetches.get()
    }

    /// A slot's links as they look in an epoch. They are planned now if they have not been. Slots in a row that are the same
    /// share one pointer. It is `None` only in a run that has already ended.
    pub fn links_of(&self, epoch: Slot, Slot(slot): Slot) -> Option<Rc<SlotLinks>> {
        let mut epochs = self.links.borrow_mut();
        let links = epochs.entry(epoch).or_default();
        let first = self.first.get().max(epoch.0);
        let end = first + links.len() as u32;
        if slot >= end {
            // One who has looked far ahead is likely to look further.
            let spare = (links.len() as u32 / 8).clamp(FEWEST_SPARE_SLOTS, MOST_SPARE_SLOTS);
            for fetched in self.source.links(epoch, end..slot + 1 + spare) {
                let same = links.back().filter(|&last| **last == fetched).cloned();
                links.push_back(same.unwrap_or_else(|| Rc::new(fetched)));
            }
            self.fetches.set(self.fetches.get() + 1);
        }
        links.get((slot - first) as usize).cloned()
    }
}

#[cfg(test)]
mod tests;
