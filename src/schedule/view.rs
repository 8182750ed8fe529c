//! The schedule ahead, as the nodes of one thread see it.

use super::{Foresight, SlotLinks};
use crate::base::{NodeId, Slot};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

/// Nodes see this many slots ahead, or as many as hold `MOST_ENTRIES` peers in all.
const MOST_SLOTS: u64 = 512;
const FEWEST_SLOTS: u64 = 16;
const MOST_ENTRIES: u64 = 2_000_000;
/// Each fetch may cross the network, so it takes some more slots than are needed now.
const SPARE_SLOTS: u32 = 8;

/// How far ahead nodes see. `size` is the number of nodes plus that of antennas.
pub(crate) fn slots_in_view(size: u64) -> u32 {
    (MOST_ENTRIES / size).clamp(FEWEST_SLOTS, MOST_SLOTS) as u32
}

/// A cache. What it answers depends only on the question, and not on who asked what before.
pub(crate) struct View {
    source: Arc<dyn Foresight>,
    slots_ahead: u32,
    /// The slot of `links[0]`.
    first: Cell<u32>,
    links: RefCell<VecDeque<Rc<SlotLinks>>>,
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

    /// The links of slot `now`, and of those that are in view from it. Each slot is planned only
    /// when the iterator comes near it.
    pub fn from(&self, now: Slot) -> impl Iterator<Item = (Slot, Rc<SlotLinks>)> {
        let last = now.0.saturating_add(self.slots_ahead).min(u32::MAX - 1);
        (now.0..=last).map_while(|slot| Some((Slot(slot), self.links_of(slot)?)))
    }

    /// A node's peers in the `slots` after `now`, as far as they are in view.
    pub fn upcoming(&self, node: NodeId, now: Slot, slots: usize) -> Vec<Vec<NodeId>> {
        let ahead = self.from(now).skip(1).take(slots);
        ahead.map(|(_, links)| links.peers(node).to_vec()).collect()
    }

    /// Every node of the thread has closed the slots before this one.
    pub fn forget_before(&self, slot: Slot) {
        let mut links = self.links.borrow_mut();
        let past = (slot.0 - self.first.replace(slot.0)) as usize;
        let past = past.min(links.len());
        links.drain(..past);
    }

    /// How often the thread has stopped to wait for plans.
    pub fn fetches(&self) -> u64 {
        self.fetches.get()
    }

    fn links_of(&self, slot: u32) -> Option<Rc<SlotLinks>> {
        let mut links = self.links.borrow_mut();
        let end = self.first.get() + links.len() as u32;
        if slot >= end {
            let fetched = self.source.links(end..slot.saturating_add(1 + SPARE_SLOTS));
            links.extend(fetched.into_iter().map(Rc::new));
            self.fetches.set(self.fetches.get() + 1);
        }
        links.get((slot - self.first.get()) as usize).cloned()
    }
}

#[cfg(test)]
mod tests;
