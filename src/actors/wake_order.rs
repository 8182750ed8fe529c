//! The order in which a shard gives its nodes turns. It changes no result, only what is in the
//! cache.
//!
//! A node with its links and mailboxes takes a few kilobytes, so handing over each notice as it
//! comes would fetch an actor from memory for every one. Instead, a node's mail is held until there
//! is enough for it to act on, and a front moves over groups of nodes. After each step it goes back
//! over the few groups that are still cached. So where peers have nearby numbers, as in a grid,
//! nodes get through several slots in one pass.

use std::collections::BTreeSet;

const GROUP_NODES: usize = 128;
/// About as many as fit in a core's own cache.
const CACHED_GROUPS: usize = 3;

/// Nodes are known by their place in the shard.
pub(super) struct WakeOrder<T> {
    counts: Vec<Count>,
    inboxes: Vec<Vec<T>>,
    groups: Vec<NodeGroup<T>>,
    /// The groups that have a node that is due.
    due_groups: BTreeSet<usize>,
    front: usize,
}

#[derive(Clone, Copy, Default)]
struct Count {
    /// In the node's inbox, and in its group's unsorted mail.
    mail: u32,
    /// How much mail makes the node due. `None` if it is due already, or has not asked.
    needed: Option<u32>,
}

struct NodeGroup<T> {
    due: Vec<usize>,
    /// Mail for its nodes, with their places. Peers in orbit have unrelated numbers, so putting each
    /// item straight into its inbox would miss the cache each time.
    unsorted: Vec<(usize, T)>,
}

impl<T> WakeOrder<T> {
    pub fn new(nodes: usize) -> Self {
        let empty_group = |_| NodeGroup {
            due: Vec::new(),
            unsorted: Vec::new(),
        };
        Self {
            counts: vec![Count::default(); nodes],
            inboxes: (0..nodes).map(|_| Vec::new()).collect(),
            groups: (0..nodes.div_ceil(GROUP_NODES)).map(empty_group).collect(),
            due_groups: BTreeSet::new(),
            front: 0,
        }
    }

    #[inline(always)]
    pub fn hold(&mut self, place: usize, mail: T) {
        self.groups[place / GROUP_NODES]
            .unsorted
            .push((place, mail));
        self.counts[place].mail += 1;
        self.check(place);
    }

    /// Makes the node due, one time, when it has this much mail.
    pub fn wake_at(&mut self, place: usize, mail: u32) {
        self.counts[place].needed = Some(mail);
        self.check(place);
    }

    #[inline]
    fn check(&mut self, place: usize) {
        let count = self.counts[place];
        if count.needed.is_some_and(|needed| count.mail >= needed) {
            self.make_due(place);
        }
    }

    #[inline(never)]
    fn make_due(&mut self, place: usize) {
        self.counts[place].needed = None;
        let group = place / GROUP_NODES;
        if self.groups[group].due.is_empty() {
            self.due_groups.insert(group);
        }
        self.groups[group].due.push(place);
    }

    pub fn is_any_due(&self) -> bool {
        !self.due_groups.is_empty()
    }

    /// The mail of each node that is due, in the next group that has one.
    pub fn next_group(&mut self) -> impl Iterator<Item = (usize, Vec<T>)> {
        let group = self.cached_group().unwrap_or_else(|| self.move_front());
        self.due_groups.remove(&group);
        let group = &mut self.groups[group];
        // Actors lie in memory in this order, which lets the processor fetch ahead.
        group.due.sort_unstable();
        for &place in &group.due {
            let inbox = &mut self.inboxes[place];
            let mail = std::mem::take(&mut self.counts[place].mail);
            inbox.reserve_exact(mail as usize - inbox.len());
        }
        for (place, mail) in group.unsorted.drain(..) {
            self.inboxes[place].push(mail);
        }
        let due = group.due.drain(..);
        due.map(|place| (place, std::mem::take(&mut self.inboxes[place])))
    }

    fn cached_group(&self) -> Option<usize> {
        let oldest = (self.front + 1).saturating_sub(CACHED_GROUPS);
        self.due_groups
            .range(oldest..=self.front)
            .next_back()
            .copied()
    }

    /// Forwards, and from the last group round to the first.
    fn move_front(&mut self) -> usize {
        let ahead = self.due_groups.range(self.front..).next();
        if let Some(&group) = ahead.or(self.due_groups.first()) {
            self.front = group;
        }
        self.front
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_gets_its_mail_in_order_once_it_has_as_much_as_it_asked_for() {
        let mut order = WakeOrder::new(3);
        for (place, mail) in [(2, 'a'), (0, 'b'), (1, 'c')] {
            order.hold(place, mail);
        }
        order.wake_at(0, 1);
        order.wake_at(2, 2);
        assert_eq!(order.next_group().collect::<Vec<_>>(), [(0, vec!['b'])]);
        for (place, mail) in [(2, 'd'), (0, 'e'), (2, 'f')] {
            order.hold(place, mail);
        }
        assert_eq!(
            order.next_group().collect::<Vec<_>>(),
            [(2, vec!['a', 'd', 'f'])]
        );
        assert!(!order.is_any_due());
    }

    #[test]
    fn cached_groups_are_served_again_before_the_front_moves_on_and_others_after() {
        let mut order = WakeOrder::<()>::new(100 * GROUP_NODES);
        let after_due = |groups: &[usize]| {
            for &group in groups {
                order.wake_at(group * GROUP_NODES, 0);
            }
            order
                .next_group()
                .map(|(place, _)| place / GROUP_NODES)
                .collect::<Vec<_>>()
        };
        let served = [&[50, 60][..], &[3, 48, 50], &[], &[], &[], &[]].map(after_due);
        assert_eq!(served, [&[50][..], &[50], &[48], &[60], &[3], &[]]);
    }
}
