//! The order in which a large shard serves its nodes. It changes no result, only what is in the cache.
//!
//! A node with its links and mailboxes takes a few kilobytes, so handing over each message as it
//! comes would fetch an actor from memory for every one. Instead, mail is held by group of nodes, and
//! a front moves over the groups. After each step it goes back over the few that are still cached.
//! Where peers have nearby numbers, as in a grid, nodes get through several slots in one pass; where
//! they do not, a node still gets all of a slot's mail in one visit.

use std::collections::BTreeSet;

const GROUP_NODES: usize = 32;
/// About as many as fit in a core's own cache.
const CACHED_GROUPS: usize = 8;

pub(super) struct Sweep<T> {
    held: Vec<Vec<T>>,
    /// The groups that have mail.
    waiting: BTreeSet<usize>,
    front: usize,
    /// The group being served.
    current: usize,
}

impl<T> Sweep<T> {
    pub fn new(nodes: usize) -> Self {
        Self {
            held: (0..nodes.div_ceil(GROUP_NODES)).map(|_| Vec::new()).collect(),
            waiting: BTreeSet::new(),
            front: 0,
            current: 0,
        }
    }

    /// Holds mail for the shard's `place`th node, or gives it back if that node is in the cache now.
    pub fn hold(&mut self, place: usize, mail: T) -> Option<T> {
        let group = place / GROUP_NODES;
        if group == self.current || self.held.len() <= CACHED_GROUPS {
            return Some(mail);
        }
        if self.held[group].is_empty() {
            self.waiting.insert(group);
        }
        self.held[group].push(mail);
        None
    }

    /// The mail of the next group that has some.
    pub fn advance(&mut self) -> impl Iterator<Item = T> {
        let behind = self.waiting.range((self.front + 1).saturating_sub(CACHED_GROUPS)..self.current).next_back();
        if let Some(&group) = behind {
            self.current = group;
        } else if let Some(&group) = self.waiting.range(self.front + 1..).next().or(self.waiting.first()) {
            (self.front, self.current) = (group, group);
        }
        self.waiting.remove(&self.current);
        self.held[self.current].drain(..)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cached_groups_are_served_again_before_the_front_moves_on_and_others_after() {
        let mut sweep = Sweep::new(100 * GROUP_NODES);
        let mut after_mail_for = |groups: &[usize]| {
            groups.iter().for_each(|&group| assert_eq!(sweep.hold(group * GROUP_NODES, group), None));
            sweep.advance().collect::<Vec<_>>()
        };
        let served = [&[50, 50, 60][..], &[3, 48, 49], &[], &[], &[], &[]].map(&mut after_mail_for);
        assert_eq!(served, [&[50, 50][..], &[49], &[48], &[60], &[3], &[]]);
    }
}
