//! A contact plan as radios use it: every contact, in its own direction, for as much of a slot as it
//! covers.

use super::radio_links::{ContactLinks, LinkKind, RadioLink};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::Channel;
use crate::world::{Contact, ContactPlan};
use std::cmp::Reverse;
use std::sync::Arc;

/// Goes through a plan slot by slot.
#[derive(Clone)]
pub(crate) struct ContactWalk {
    slot_length: Time,
    /// The contacts that have not begun, with the next one last.
    coming: Vec<(NodeId, NodeId, Contact)>,
    /// Those that have, in order of sender, receiver and time.
    current: Vec<(NodeId, NodeId, Contact)>,
    /// The last slot's links, if every contact covered all of that slot.
    steady: Option<Arc<ContactLinks>>,
}

impl ContactWalk {
    pub fn new(plan: &ContactPlan, slot_length: Time) -> Self {
        let mut coming: Vec<_> = plan.all().collect();
        coming.sort_unstable_by_key(|(.., contact)| Reverse(contact.start));
        Self {
            slot_length,
            coming,
            current: Vec::new(),
            steady: None,
        }
    }

    /// Calls come in order of slot.
    pub(super) fn links(&mut self, slot: Slot) -> Arc<ContactLinks> {
        let [start, end] = [slot, slot.next()].map(|slot| self.slot_length.start_of(slot));
        let known = self.current.len();
        while let Some(next) = self.coming.pop_if(|(.., contact)| contact.start < end) {
            self.current.push(next);
        }
        let covers = |(.., contact): &(_, _, Contact)| contact.start <= start && contact.end >= end;
        if let Some(steady) = &self.steady
            && self.current.len() == known
            && self.current.iter().all(covers)
        {
            return steady.clone();
        }
        self.current.retain(|(.., contact)| contact.end > start);
        self.current
            .sort_unstable_by_key(|&(from, to, contact)| (from, to, contact.start));

        let mut links = Vec::new();
        for contacts in self.current.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (from, to, _) = contacts[0];
            let reverse = self
                .current
                .binary_search_by_key(&(to, from), |&(from, to, _)| (from, to));
            let kind = if reverse.is_ok() {
                LinkKind::TwoWay
            } else {
                LinkKind::OneWay
            };
            links.push((from, join(contacts, kind, start, end)));
        }
        let mut by_receiver: Vec<_> = links.iter().map(|&(from, link)| (link.to, from)).collect();
        by_receiver.sort_unstable();
        let links = Arc::new(ContactLinks { links, by_receiver });
        self.steady = self.current.iter().all(covers).then(|| links.clone());
        links
    }
}

/// One link for all the contacts of one direction in a slot. It lasts from the first to the last, and
/// carries as much as they do together.
fn join(
    contacts: &[(NodeId, NodeId, Contact)],
    kind: LinkKind,
    start: Time,
    end: Time,
) -> RadioLink {
    let (_, to, first) = contacts[0];
    let begins = first.start.max(start);
    let ends = contacts[contacts.len() - 1].2.end.min(end);
    let mut channel = Channel {
        wait: begins - start,
        ..Channel::new(Time::ZERO, 0.0)
    };
    for (.., contact) in contacts {
        let covered = contact.end.min(end) - contact.start.max(start);
        channel.rate_bps +=
            contact.channel.rate_bps * (covered.0 as f64 / (ends - begins).0 as f64);
        channel.delay = channel.delay.max(contact.channel.delay);
    }
    RadioLink {
        to,
        kind,
        channel,
        ends_early: end - ends,
    }
}
