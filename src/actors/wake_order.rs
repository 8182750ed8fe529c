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
    inboxes: Vec<Inbox<T>>,
    /// For each group, its nodes that are due.
    due: Vec<Vec<usize>>,
    /// The groups that have any.
    due_groups: BTreeSet<usize>,
    front: usize,
}

struct Inbox<T> {
    mail: Vec<T>,
    /// How much mail makes the node due. `None` if it is due already, or has not asked.
    needed: Option<u32>,
}

impl<T> WakeOrder<T> {
    pub fn new(nodes: usize) -> Self {
        let empty = |_| Inbox {
            mail: Vec::new(),
            needed: None,
        };
        Self {
            inboxes: (0..nodes).map(empty).collect(),
            due: vec![Vec::new(); nodes.div_ceil(GROUP_NODES)],
            due_groups: BTreeSet::new(),
            front: 0,
        }
    }

    pub fn hold(&mut self, place: usize, mail: T) {
        self.inboxes[place].mail.push(mail);
        self.check(place);
    }

    /// Makes the node due, one time, when it has this much mail.
    pub fn wake_at(&mut self, place: usize, mail: u32) {
        self.inboxes[place].needed = Some(mail);
        self.check(place);
    }

    fn check(&mut self, place: usize) {
        let inbox = &mut self.inboxes[place];
        if inbox
            .needed
            .is_none_or(|needed| inbox.mail.len() < needed as usize)
        {
            return;
        }
        inbox.needed = None;
        let group = place / GROUP_NODES;
        if self.due[group].is_empty() {
            self.due_groups.insert(group);
        }
        self.due[group].push(place);
    }

    pub fn is_any_due(&self) -> bool {
        !self.due_groups.is_empty()
    }

    /// The mail of each node that is due, in the next group that has one.
    pub fn next_group(&mut self) -> impl Iterator<Item = (usize, Vec<T>)> {
        let group = self.cached_group().unwrap_or_else(|| self.move_front());
        self.due_groups.remove(&group);
        // Actors lie in memory in this order, which lets the processor fetch ahead.
        self.due[group].sort_unstable();
        self.due[group].drain(..).map(|place| {
            // Room for the next mail is made now, in the same order, and not when it comes.
            let mail = &mut self.inboxes[place].mail;
            (
                place,
                std::mem::replace(mail, Vec::with_capacity(mail.len())),
            )
        })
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
