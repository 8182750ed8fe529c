//! A sorted list that grows at its end, loses items anywhere, and counts by value, each in
//! logarithmic time. A plain `Vec` would move half its items at each removal.

use std::fmt;
use std::hash::{Hash, Hasher};

/// Removed items are cleared away once they outnumber the others by this many.
const SLACK: usize = 8;
/// Up to this length, moving items is quicker than keeping counts. Most lists stay so short.
const SHORT: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct SortedList<T> {
    /// In order, with the removed items still in their places.
    items: Vec<T>,
    /// A Fenwick tree. With positions from 1, entry `p - 1` counts the items that are still there
    /// among the `span(p)` positions that end at `p`. It is empty while the list is short, and
    /// then `items` has no removed item.
    counts: Vec<u32>,
    len: u32,
}

/// The lowest bit that is set.
fn span(position: usize) -> usize {
    position & position.wrapping_neg()
}

impl<T: Ord + Copy> SortedList<T> {
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Adds an item that is no less than any before it.
    pub fn push(&mut self, item: T) {
        debug_assert!(self.items.last().is_none_or(|&last| last <= item));
        if !self.counts.is_empty() {
            let position = self.items.len() + 1;
            let covered = self.len - self.count_in_first(position - span(position));
            self.counts.push(covered + 1);
        }
        self.items.push(item);
        self.len += 1;
        if self.counts.is_empty() {
            self.count_afresh();
        }
    }

    /// How many items are no greater than `limit`.
    pub fn count_up_to(&self, limit: T) -> u32 {
        self.count_in_first(self.items.partition_point(|&item| item <= limit))
    }

    /// Removes the item that has `rank` items before it.
    pub fn remove(&mut self, rank: u32) {
        if self.counts.is_empty() {
            self.items.remove(rank as usize);
            self.len -= 1;
            return;
        }
        let mut position = self.index_of(rank) + 1;
        while position <= self.counts.len() {
            self.counts[position - 1] -= 1;
            position += span(position);
        }
        self.len -= 1;
        if self.items.len() > 2 * self.len as usize + SLACK {
            self.items = self.iter().collect();
            self.count_afresh();
        }
    }

    /// `items` must have no removed item.
    fn count_afresh(&mut self) {
        self.counts.clear();
        if self.items.len() > SHORT {
            let positions = 1..=self.items.len();
            self.counts
                .extend(positions.map(|position| span(position) as u32));
        }
    }

    fn iter(&self) -> impl Iterator<Item = T> {
        (0..self.len).map(|rank| self.items[self.index_of(rank)])
    }

    fn count_in_first(&self, mut positions: usize) -> u32 {
        if self.counts.is_empty() {
            return positions as u32;
        }
        let mut count = 0;
        while positions > 0 {
            count += self.counts[positions - 1];
            positions -= span(positions);
        }
        count
    }

    /// Steps over as many positions as it can without passing more than `rank` items.
    fn index_of(&self, mut rank: u32) -> usize {
        if self.counts.is_empty() {
            return rank as usize;
        }
        let mut passed = 0;
        let mut step = self.counts.len().next_power_of_two();
        while step > 0 {
            if let Some(&count) = self.counts.get(passed + step - 1)
                && count <= rank
            {
                passed += step;
                rank -= count;
            }
            step /= 2;
        }
        passed
    }
}

// The model checker tells states apart by these, so they must not see removed items.

impl<T: Ord + Copy> PartialEq for SortedList<T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: Ord + Copy> Eq for SortedList<T> {}

impl<T: Ord + Copy + Hash> Hash for SortedList<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len.hash(state);
        for item in self.iter() {
            item.hash(state);
        }
    }
}

impl<T: Ord + Copy + fmt::Debug> fmt::Debug for SortedList<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Draws, NodeId, Purpose, Slot};

    #[test]
    fn it_agrees_with_a_vec_and_holds_little_more() {
        let mut draws = Draws::for_node(1, Purpose::Data, NodeId(0), Slot(0));
        let mut list = SortedList::default();
        let mut plain = Vec::new();
        for step in 0..6000 {
            // It mostly grows for a thousand steps, and then mostly shrinks.
            let chance_of_growing = if step / 1000 % 2 == 0 { 0.7 } else { 0.3 };
            if plain.is_empty() || draws.uniform() < chance_of_growing {
                list.push(step / 3);
                plain.push(step / 3);
            } else {
                let rank = draws.below(plain.len());
                list.remove(rank as u32);
                plain.remove(rank);
            }
            let limit = draws.below(step / 3 + 2);
            let expected = plain.partition_point(|&item| item <= limit);
            assert_eq!(list.count_up_to(limit) as usize, expected);
            assert!(list.iter().eq(plain.iter().copied()));
            assert!(list.items.len() <= 2 * plain.len() + SLACK);
        }
    }
}
