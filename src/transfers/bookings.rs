//! The bytes that one node has counted on, for any link in any slot. Other nodes do not know of them.

use super::contact_graph::ContactGraph;
use super::piece::HEADER_BYTES;
use super::room::{Outlook, Room};
use super::route::Hop;
use crate::apps::Urgency;
use crate::base::{NodeId, Slot};
use rangemap::RangeSet;
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Booked {
    all: u64,
    urgent: u64,
}

#[derive(Default)]
pub(super) struct Bookings {
    booked: BTreeMap<Hop, Booked>,
    /// For a link and an urgency, slots that searches have found full. A long backlog would otherwise
    /// be walked through for every piece.
    full: BTreeMap<(NodeId, NodeId, Urgency), RangeSet<Slot>>,
}

impl Bookings {
    pub fn book(&mut self, hops: &[Hop], bytes: u64, urgency: Urgency) {
        for &hop in hops {
            let booked = self.booked.entry(hop).or_default();
            booked.all += bytes;
            booked.urgent += if urgency == Urgency::Urgent { bytes } else { 0 };
        }
    }

    /// Takes back what [`Self::book`] did, for the slots that have not passed.
    pub fn release(&mut self, hops: &[Hop], bytes: u64, urgency: Urgency) {
        for hop in hops {
            let Some(booked) = self.booked.get_mut(hop) else {
                continue;
            };
            booked.all -= bytes;
            booked.urgent -= if urgency == Urgency::Urgent { bytes } else { 0 };
            let link = (hop.from, hop.to, Urgency::Normal)..=(hop.from, hop.to, Urgency::Urgent);
            for (_, full) in self.full.range_mut(link) {
                full.remove(hop.slot..hop.slot.next());
            }
        }
    }

    pub fn forget_before(&mut self, slot: Slot) {
        while let Some(first) = self.booked.first_entry()
            && first.key().slot < slot
        {
            first.remove();
        }
    }

    /// Makes searches look at every slot again.
    pub fn forget_what_is_full(&mut self) {
        self.full.clear();
    }

    pub fn is_overbooked(&self, hop: Hop, room: Room) -> bool {
        self.booked
            .get(&hop)
            .is_some_and(|booked| booked.all > room.parts[hop.part as usize])
    }

    /// What is left of a hop's room. Urgent data is booked against urgent data alone.
    pub fn free(&self, hop: Hop, room: Room, urgency: Urgency) -> u64 {
        let bytes = room.parts[hop.part as usize];
        if bytes == 0 {
            return 0;
        }
        let booked = self.booked.get(&hop).copied().unwrap_or_default();
        bytes.saturating_sub(if urgency == Urgency::Urgent {
            booked.urgent
        } else {
            booked.all
        })
    }

    /// The least that is left on any of the hops.
    pub fn free_along(
        &self,
        hops: &[Hop],
        urgency: Urgency,
        outlook: &Outlook<'_>,
        graph: &ContactGraph,
    ) -> u64 {
        let free = |&hop: &Hop| {
            graph.link(hop.from, hop.to, hop.slot).map_or(0, |link| {
                self.free(hop, outlook.room(hop.from, hop.slot, link), urgency)
            })
        };
        hops.iter().map(free).min().unwrap_or(0)
    }

    /// The first hop of a contact that has room for more than a header, and when that arrives. The
    /// contact is that of the link in the first of the `slots`.
    pub fn first_opening(
        &mut self,
        (from, to): (NodeId, NodeId),
        slots: Range<Slot>,
        urgency: Urgency,
        outlook: &Outlook<'_>,
        graph: &ContactGraph,
    ) -> Option<(Hop, Slot)> {
        let key = (from, to, urgency);
        let mut slot = slots.start;
        let mut opening = None;
        while slot < slots.end
            && let Some(link) = graph.link(from, to, slot)
        {
            let room = outlook.room(from, slot, link);
            let hops = [0, 1].map(|part| Hop {
                slot,
                from,
                to,
                part,
            });
            let has_room = |&hop: &Hop| self.free(hop, room, urgency) > HEADER_BYTES;
            if let Some(hop) = hops.into_iter().find(has_room) {
                opening = Some((hop, room.arrival(hop.part)));
                break;
            }
            slot = slot.next();
            if let Some(full) = self.full.get(&key).and_then(|full| full.get(&slot)) {
                slot = full.end;
            }
        }
        // A few slots are quicker to walk through than to note.
        if slot.0 > slots.start.0 + 2 {
            self.full.entry(key).or_default().insert(slots.start..slot);
        }
        opening
    }
}
