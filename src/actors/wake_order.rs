//! The order in which a shard serves its nodes. It changes no result, only what is in the cache.
//!
//! A node with its links and mailboxes takes a few kilobytes, so handing over each message as it
//! comes would fetch an actor from memory for every one. Instead, a node's mail is held until there
//! is enough for it to act on, and a front moves over groups of nodes. After each step it goes back
//! over the few that are still cached, so where peers have nearby numbers, as in a grid, nodes get
//! through several slots in one pass.

use smallvec::SmallVec;
use std::collections::BTreeSet;

const GROUP_NODES: usize = 128;
/// About as many as fit in a core's own cache.
const CACHED_GROUPS: usize = 3;

/// One node's mail. A slot's worth for the usual four antennas needs no allocation.
pub(super) type Pile<T> = SmallVec<[T; 4]>;

/// Nodes are known by their place in the shard.
pub(super) struct WakeOrder<T> {
    inboxes: Vec<Inbox<T>>,
    /// For each group, its nodes that are due.
    due: Vec<Vec<usize>>,
    /// The groups that have any.
    waiting: BTreeSet<usize>,
    front: usize,
}

struct Inbox<T> {
    mail: Pile<T>,
    /// With less mail than this the node can do nothing.
    needed: Option<u32>,
    is_due: bool,
}

impl<T> WakeOrder<T> {
    pub fn new(nodes: usize) -> Self {
        Self {
            inboxes: (0..nodes)
                .map(|_| Inbox {
                    mail: Pile::new(),
                    needed: None,
                    is_due: false,
                })
                .collect(),
            due: vec![Vec::new(); nodes.div_ceil(GROUP_NODES)],
            waiting: BTreeSet::new(),
            front: 0,
        }
    }

    pub fn hold(&mut self, place: usize, mail: T) {
        self.inboxes[place].mail.push(mail);
        self.check(place);
    }

    /// Makes the node due once it has this much mail. Serving it uses the wish up.
    pub fn serve_at(&mut self, place: usize, mail: u32) {
        self.inboxes[place].needed = Some(mail);
        self.check(place);
    }

    fn check(&mut self, place: usize) {
        let (inbox, group) = (&mut self.inboxes[place], place / GROUP_NODES);
        if !inbox.is_due
            && inbox
                .needed
                .is_some_and(|needed| inbox.mail.len() >= needed as usize)
        {
            inbox.is_due = true;
            if self.due[group].is_empty() {
                self.waiting.insert(group);
            }
            self.due[group].push(place);
        }
    }

    /// The mail of each node that is due, in the next group that has one.
    pub fn advance(&mut self) -> impl Iterator<Item = (usize, Pile<T>)> {
        let cached = self
            .waiting
            .range((self.front + 1).saturating_sub(CACHED_GROUPS)..=self.front)
            .next_back();
        let group = cached.copied().unwrap_or_else(|| {
            self.front = *self
                .waiting
                .range(self.front..)
                .next()
                .or(self.waiting.first())
                .unwrap_or(&self.front);
            self.front
        });
        self.waiting.remove(&group);
        self.due[group].drain(..).map(|place| {
            let inbox = &mut self.inboxes[place];
            (inbox.needed, inbox.is_due) = (None, false);
            (place, std::mem::take(&mut inbox.mail))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use smallvec::smallvec;

    #[test]
    fn a_node_gets_its_mail_in_order_once_it_has_as_much_as_it_asked_for() {
        let mut wake_order = WakeOrder::new(3);
        [(2, 'a'), (0, 'b'), (1, 'c')]
            .into_iter()
            .for_each(|(place, mail)| wake_order.hold(place, mail));
        wake_order.serve_at(0, 1);
        wake_order.serve_at(2, 2);
        assert_eq!(
            wake_order.advance().collect::<Vec<_>>(),
            [(0, smallvec!['b'])]
        );
        [(2, 'd'), (0, 'e'), (2, 'f')]
            .into_iter()
            .for_each(|(place, mail)| wake_order.hold(place, mail));
        assert_eq!(
            wake_order.advance().collect::<Vec<_>>(),
            [(2, smallvec!['a', 'd', 'f'])]
        );
        assert_eq!(wake_order.advance().count(), 0);
    }

    #[test]
    fn cached_groups_are_served_again_before_the_front_moves_on_and_others_after() {
        let mut wake_order = WakeOrder::<()>::new(100 * GROUP_NODES);
        let mut after_due = |groups: &[usize]| {
            groups
                .iter()
                .for_each(|&group| wake_order.serve_at(group * GROUP_NODES, 0));
            wake_order
                .advance()
                .map(|(place, _)| place / GROUP_NODES)
                .collect::<Vec<_>>()
        };
        let served = [&[50, 60][..], &[3, 48, 50], &[], &[], &[], &[]].map(&mut after_due);
        assert_eq!(served, [&[50][..], &[50], &[48], &[60], &[3], &[]]);
    }
}
