//! Whether a node's data could reach a destination at all, if nothing were booked. This says why data
//! waits, and spares the searches that are sure to fail.

use super::bookings::Bookings;
use super::log::Hindrance;
use super::piece::HEADER_BYTES;
use super::room::Outlook;
use super::route::{Hop, Route};
use super::search::{Query, RouteFinder};
use crate::apps::Urgency;
use crate::base::{NodeId, Slot};
use crate::nodes::Destination;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
enum Prospect {
    /// There is a route that leaves in this slot.
    Leaves(Slot),
    /// This holds until the horizon moves, or messages get smaller.
    Hindered(Hindrance),
}

#[derive(Default)]
pub(super) struct Prospects {
    known: BTreeMap<Destination, Prospect>,
    horizon_base: Slot,
}

impl Prospects {
    pub fn forget(&mut self) {
        self.known.clear();
    }

    /// Forgets all if the horizon has moved, and says whether it has.
    pub fn follow_horizon(&mut self, base: Slot) -> bool {
        let has_moved = std::mem::replace(&mut self.horizon_base, base) != base;
        if has_moved {
            self.forget();
        }
        has_moved
    }

    pub fn hindrance(&self, to: Destination) -> Option<Hindrance> {
        match self.known.get(&to)? {
            Prospect::Leaves(_) => None,
            Prospect::Hindered(hindrance) => Some(*hindrance),
        }
    }

    /// Finds out, unless what it knows still holds.
    pub fn look_into(&mut self, to: Destination, outlook: &Outlook<'_>, finder: &mut RouteFinder) {
        match self.known.get(&to) {
            Some(Prospect::Hindered(_)) => return,
            Some(&Prospect::Leaves(slot)) if slot >= outlook.now => return,
            _ => {}
        }
        let prospect = match unbooked_route(outlook.node, outlook.now, to, outlook, finder) {
            Some(route) => Prospect::Leaves(route.hops[0].slot),
            None => Prospect::Hindered(
                too_narrow_link(to, outlook, finder).unwrap_or(Hindrance::NoRoute),
            ),
        };
        self.known.insert(to, prospect);
    }
}

fn query(from: NodeId, start: Slot, to: Destination, now: Slot) -> Query<'static> {
    Query {
        now,
        from,
        start,
        to,
        avoids: &[],
        likely_slots: 1,
    }
}

/// The best route for a small piece that is at a node from some slot on, if nothing else is sent.
pub(super) fn unbooked_route(
    from: NodeId,
    start: Slot,
    to: Destination,
    outlook: &Outlook<'_>,
    finder: &mut RouteFinder,
) -> Option<Route> {
    let mut nothing = Bookings::default();
    finder.find(
        query(from, start, to, outlook.now),
        &mut |graph, link, slots| {
            nothing.first_opening(link, slots, Urgency::Normal, outlook, graph)
        },
    )
}

/// The first link with no room on the route that there would be if all links had room.
fn too_narrow_link(
    to: Destination,
    outlook: &Outlook<'_>,
    finder: &mut RouteFinder,
) -> Option<Hindrance> {
    let query = query(outlook.node, outlook.now, to, outlook.now);
    let route = finder.find(query, &mut |graph, (from, to), slots| {
        let slot = slots.start;
        let room = outlook.room(from, slot, graph.link(from, to, slot)?);
        Some((
            Hop {
                slot,
                from,
                to,
                part: 0,
            },
            room.arrival(0),
        ))
    })?;
    route.hops.iter().find_map(|&Hop { slot, from, to, .. }| {
        let link = finder.graph.link(from, to, slot)?;
        let bytes = outlook.room(from, slot, link).widest();
        (bytes <= HEADER_BYTES).then_some(Hindrance::NoRoom { from, to, bytes })
    })
}
