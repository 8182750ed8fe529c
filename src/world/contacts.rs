//! A contact plan: when each link is usable, with its delay and rate, where there are no orbits.

use crate::base::{NodeId, Time};
use crate::protocol::Channel;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A span in which one node can send to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contact {
    pub start: Time,
    pub end: Time,
    pub channel: Channel,
}

pub(crate) struct ContactPlan {
    /// Under (from, to): contacts in order, cut so that none overlap.
    contacts: BTreeMap<(NodeId, NodeId), Vec<Contact>>,
}

impl ContactPlan {
    /// Where two contacts overlap, the one that began first holds until it ends.
    pub fn new(all: impl IntoIterator<Item = (NodeId, NodeId, Contact)>) -> Self {
        let mut contacts = BTreeMap::<_, Vec<Contact>>::new();
        for (from, to, contact) in all {
            contacts.entry((from, to)).or_default().push(contact);
        }
        for list in contacts.values_mut() {
            list.sort_by_key(|contact| contact.start);
            let mut covered = Time(i64::MIN);
            list.retain_mut(|contact| {
                contact.start = contact.start.max(covered);
                covered = covered.max(contact.end);
                contact.start < contact.end
            });
        }
        Self { contacts }
    }

    /// The slowest channel among contacts that cover the span without a break.
    pub fn through(&self, from: NodeId, to: NodeId, start: Time, end: Time) -> Option<Channel> {
        let mut worst = Channel::new(Time::ZERO, f64::INFINITY);
        let mut covered = start;
        for contact in self.after(from, to, start) {
            if contact.start > covered {
                break;
            }
            worst = Channel::new(
                worst.delay.max(contact.channel.delay),
                worst.rate_bps.min(contact.channel.rate_bps),
            );
            covered = contact.end;
            if covered >= end {
                return Some(worst);
            }
        }
        None
    }

    /// The contacts that end after `time`, in order.
    pub fn after(&self, from: NodeId, to: NodeId, time: Time) -> &[Contact] {
        let list = self
            .contacts
            .get(&(from, to))
            .map_or(&[][..], Vec::as_slice);
        &list[list.partition_point(|contact| contact.end <= time)..]
    }

    /// Every contact with its sender and receiver, in order of those and of time.
    pub fn all(&self) -> impl Iterator<Item = (NodeId, NodeId, Contact)> {
        self.contacts
            .iter()
            .flat_map(|(&(from, to), list)| list.iter().map(move |&contact| (from, to, contact)))
    }

    /// The last time at which a contact begins or ends.
    pub fn last_change(&self) -> Time {
        let times = self
            .all()
            .flat_map(|(.., contact)| [contact.start, contact.end]);
        times
            .filter(|&time| time < Time::HORIZON)
            .max()
            .unwrap_or_default()
    }

    /// What is left once each link that is new has taken so long to be acquired.
    pub fn after_acquisition(&self, acquisition: Time) -> Self {
        let mut left = Vec::new();
        for (&(from, to), list) in &self.contacts {
            // The links of the run's start are ready.
            let mut linked_until = Time::ZERO;
            let mut ready = Time::ZERO;
            for contact in list {
                if contact.start > linked_until {
                    ready = contact.start + acquisition;
                }
                linked_until = contact.end;
                left.push((
                    from,
                    to,
                    Contact {
                        start: contact.start.max(ready),
                        ..*contact
                    },
                ));
            }
        }
        Self::new(left)
    }

    /// For each of so many nodes, how many others it has a contact with in either direction.
    pub fn partners(&self, nodes: usize) -> Vec<u32> {
        let mut partners = vec![0; nodes];
        for (from, to) in self.directions() {
            partners[from.index()] += 1;
            partners[to.index()] += u32::from(!self.contacts.contains_key(&(to, from)));
        }
        partners
    }

    /// Every (from, to) that has a contact.
    pub fn directions(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.contacts.keys().copied()
    }
}

/// Goes through a plan slot by slot, and looks only at the pairs that are in contact.
#[derive(Clone)]
pub(super) struct Cursor {
    plan: Arc<ContactPlan>,
    /// The contacts from a lower node to a higher that have not begun, with the next one last.
    coming: Vec<(NodeId, NodeId, Contact)>,
    /// The pairs whose contact has begun, each with its end.
    current: BTreeMap<(NodeId, NodeId), Time>,
}

impl Cursor {
    pub fn new(plan: Arc<ContactPlan>) -> Self {
        let mut coming = Vec::new();
        for (&(a, b), contacts) in plan.contacts.iter().filter(|((a, b), _)| a < b) {
            coming.extend(contacts.iter().map(|&contact| (a, b, contact)));
        }
        coming.sort_by_key(|(.., contact)| Reverse(contact.start));
        Self {
            plan,
            coming,
            current: BTreeMap::new(),
        }
    }

    /// The links that have both directions from `start` to `end`. Calls come in order of time.
    pub fn usable(&mut self, start: Time, end: Time) -> BTreeMap<(NodeId, NodeId), Channel> {
        while let Some((a, b, contact)) = self.coming.pop_if(|(.., contact)| contact.start <= start)
        {
            self.current.insert((a, b), contact.end);
        }
        self.current.retain(|_, until| *until > start);
        let both_ways = |&(a, b): &(NodeId, NodeId)| {
            let there = self.plan.through(a, b, start, end)?;
            let back = self.plan.through(b, a, start, end)?;
            Some([((a, b), there), ((b, a), back)])
        };
        self.current
            .keys()
            .filter_map(both_ways)
            .flatten()
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contact(
        from: u32,
        to: u32,
        start: i64,
        end: i64,
        rate_bps: f64,
    ) -> (NodeId, NodeId, Contact) {
        (
            NodeId(from),
            NodeId(to),
            Contact {
                start: Time(start),
                end: Time(end),
                channel: Channel::new(Time(1), rate_bps),
            },
        )
    }

    #[test]
    fn a_link_needs_both_directions_for_the_whole_slot() {
        let plan = ContactPlan::new([contact(0, 1, 0, 30, 8.0), contact(1, 0, 10, 25, 8.0)]);
        let mut cursor = Cursor::new(Arc::new(plan));
        let usable = [0, 10, 20].map(|start| cursor.usable(Time(start), Time(start + 10)).len());
        assert_eq!(usable, [0, 2, 0]);
    }

    #[test]
    fn contacts_that_touch_serve_a_slot_at_the_lower_rate() {
        let plan = ContactPlan::new([
            contact(0, 1, 5, 20, 4.0),
            contact(0, 1, 0, 5, 8.0),
            contact(0, 1, 21, 30, 8.0),
        ]);
        let rate = |start, end| {
            plan.through(NodeId(0), NodeId(1), Time(start), Time(end))
                .map(|channel| channel.rate_bps)
        };
        assert_eq!(
            [rate(0, 5), rate(0, 10), rate(15, 25)],
            [Some(8.0), Some(4.0), None]
        );
    }
}
