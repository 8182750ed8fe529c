//! What `fair` remembers of who met whom.

use crate::base::{NodeId, Slot};
use crate::schedule::candidates::EXACT_NODES;

/// How many partners a node remembers in a large constellation.
const REMEMBERED: usize = 64;

/// When nodes last met, in a table of fixed width per node. A partner's place is its number modulo
/// the width, so nothing is forgotten while the width is at least the number of nodes.
#[derive(Clone)]
pub(super) struct Meetings {
    /// A power of two.
    width: usize,
    /// Each partner's number divided by the width, which with its place gives the number. Most
    /// lookups end here, so it is kept small enough for the cache.
    partners: Vec<u16>,
    /// One more than the slot of each meeting.
    slots: Vec<u32>,
}

impl Meetings {
    pub fn new(nodes: usize) -> Self {
        let width = if nodes <= EXACT_NODES {
            nodes.next_power_of_two()
        } else {
            REMEMBERED
        };
        Self {
            width,
            partners: vec![0; nodes * width],
            slots: vec![0; nodes * width],
        }
    }

    fn place(&self, node: NodeId, partner: NodeId) -> usize {
        node.index() * self.width + (partner.index() & (self.width - 1))
    }

    fn quotient(&self, partner: NodeId) -> u16 {
        (partner.index() >> self.width.trailing_zeros()) as u16
    }

    /// 0 if they never met, as far as the lower node remembers.
    pub fn last_met(&self, a: NodeId, b: NodeId) -> u32 {
        let place = self.place(a, b);
        if self.partners[place] == self.quotient(b) {
            self.slots[place]
        } else {
            0
        }
    }

    pub fn meet(&mut self, a: NodeId, b: NodeId, slot: Slot) {
        let place = self.place(a, b);
        self.partners[place] = self.quotient(b);
        self.slots[place] = slot.0 + 1;
    }
}
