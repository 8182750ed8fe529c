//! Gives one node's waiting pieces their routes, and books the room for them.
//!
//! A piece that is routed later cannot change the routes before it. So at a boundary the router stops
//! as soon as nothing more can leave in that slot, and a long backlog costs nothing while it waits.

use super::bookings::Bookings;
use super::log::Hindrance;
use super::piece::{HEADER_BYTES, Piece};
use super::prospects::Prospects;
use super::queue::Queue;
use super::room::{Outlook, Room};
use super::route::{AvoidedLink, Hop, Itinerary, Route};
use super::search::{Query, RouteFinder};
use super::store::Store;
use crate::apps::Urgency;
use crate::base::{NodeId, Slot};
use crate::nodes::{Conditions, Destination};
use crate::schedule::RadioLink;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

/// What the router works with at one boundary.
pub(super) struct Boundary<'a> {
    pub outlook: Outlook<'a>,
    /// The node's links in this slot.
    pub links: &'a [RadioLink],
    /// Those of its links that it avoids.
    pub avoids: &'a [AvoidedLink],
    pub finder: &'a mut RouteFinder,
    pub store: &'a mut Store,
}

#[derive(Default)]
pub(super) struct Router {
    queue: Queue,
    /// The pieces that have booked routes, under their first hops.
    booked: BTreeMap<Hop, Vec<Piece>>,
    bookings: Bookings,
    /// The routes found at this boundary, each with the links that it was asked to avoid. A route is
    /// still the best for as long as it has room.
    found: BTreeMap<Destination, (Vec<AvoidedLink>, Arc<Route>)>,
    likely_slots: u32,
    /// The largest message that the bookings have left room for.
    message_bytes: u32,
    prospects: Prospects,
    epoch: Slot,
}

impl Router {
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.booked.is_empty()
    }

    #[cfg(test)]
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.queue.pieces().chain(self.booked.values().flatten())
    }

    pub fn add(&mut self, piece: Piece, conditions: &Conditions) {
        self.queue.push(piece, conditions);
    }

    /// Frees the route that a piece was booked on, and lets it wait again. It keeps that route in
    /// mind, and takes as much of it as is free when its turn comes.
    pub fn take_back(&mut self, mut piece: Piece, conditions: &Conditions) {
        piece.itinerary.keep_within(self.epoch);
        self.bookings
            .release(piece.itinerary.ahead(), piece.size(), piece.urgency);
        self.queue.push(piece, conditions);
    }

    /// With each new epoch, all bookings and routes are dropped, since the links ahead may be others.
    pub fn enter(&mut self, epoch: Slot, conditions: &Conditions) {
        if std::mem::replace(&mut self.epoch, epoch) == epoch {
            return;
        }
        self.bookings = Bookings::default();
        self.prospects.forget();
        for hop in self.booked_hops(|_| true) {
            self.take_back_hop(hop, conditions);
        }
    }

    /// Takes back all that is booked to leave for `peer`.
    pub fn give_up_link(&mut self, peer: NodeId, conditions: &Conditions) {
        for hop in self.booked_hops(|hop| hop.to == peer) {
            self.take_back_hop(hop, conditions);
        }
    }

    fn booked_hops(&self, is_wanted: impl Fn(&Hop) -> bool) -> Vec<Hop> {
        self.booked.keys().copied().filter(is_wanted).collect()
    }

    fn take_back_hop(&mut self, hop: Hop, conditions: &Conditions) {
        for piece in self.booked.remove(&hop).unwrap_or_default() {
            self.take_back(piece, conditions);
        }
    }

    /// Routes what waits, and returns the pieces that leave in this slot under their hops.
    pub fn route(&mut self, at: &mut Boundary<'_>) -> Vec<(Hop, Vec<Piece>)> {
        let now = at.outlook.now;
        let mut exits = Vec::new();
        for &link in at.links {
            let (from, to) = (at.outlook.node, link.to);
            let room = at.outlook.room(from, now, link);
            exits.extend([0, 1].map(|part| {
                (
                    Hop {
                        slot: now,
                        from,
                        to,
                        part,
                    },
                    room,
                )
            }));
        }
        self.drop_stale_bookings(at, &exits);
        for urgency in Urgency::ALL {
            self.route_all(urgency, at, &exits);
        }
        if exits.iter().all(|(_, room)| room.widest() <= HEADER_BYTES) {
            // Nothing was searched for, and the user may still ask why the data waits.
            for to in self.queue.destinations() {
                self.prospects.look_into(to, &at.outlook, at.finder);
            }
        }

        let mut leaving = Vec::new();
        while let Some(first) = self.booked.first_entry()
            && first.key().slot == now
        {
            leaving.push(first.remove_entry());
        }
        leaving
    }

    /// Takes back what was booked on room that is not there, or beside room that is.
    fn drop_stale_bookings(&mut self, at: &Boundary<'_>, exits: &[(Hop, Room)]) {
        let Outlook {
            conditions, now, ..
        } = at.outlook;
        // The node was crashed in those slots.
        while let Some((&hop, _)) = self.booked.first_key_value()
            && hop.slot < now
        {
            self.take_back_hop(hop, conditions);
        }
        self.bookings.forget_before(now);
        for &(hop, room) in exits {
            if self.bookings.is_overbooked(hop, room) {
                self.take_back_hop(hop, conditions);
            }
        }
        if self
            .prospects
            .follow_horizon(at.finder.graph.horizon_base(now))
        {
            self.bookings.forget_what_is_full();
        }
        if self.has_message_shrunk(at) {
            self.message_bytes = 0;
            self.prospects.forget();
            self.bookings.forget_what_is_full();
            for mut piece in std::mem::take(&mut self.booked).into_values().flatten() {
                self.bookings
                    .release(piece.itinerary.ahead(), piece.size(), piece.urgency);
                if !piece.itinerary.is_carried() {
                    piece.itinerary = Itinerary::default();
                }
                self.queue.push(piece, conditions);
            }
        }
        self.message_bytes = self.message_bytes.max(at.outlook.last_message_bytes);
    }

    /// Whether some link has over a tenth more room than the bookings counted on. Messages often
    /// differ by a few bytes, and that is not worth routing everything again.
    fn has_message_shrunk(&self, at: &Boundary<'_>) -> bool {
        let Outlook {
            conditions,
            node,
            now,
            last_message_bytes,
            ..
        } = at.outlook;
        last_message_bytes < self.message_bytes
            && at.links.iter().any(|&link| {
                let room = |bytes| Room::new(conditions, node, now, link, bytes).widest();
                let counted_on = room(self.message_bytes);
                room(last_message_bytes) > HEADER_BYTES.max(counted_on + counted_on / 10)
            })
    }

    fn route_all(&mut self, urgency: Urgency, at: &mut Boundary<'_>, exits: &[(Hop, Room)]) {
        let conditions = at.outlook.conditions;
        let mut heads: BinaryHeap<_> = self.queue.heads(urgency).map(Reverse).collect();
        // Bookings only grow here, so an exit that is full stays so.
        let mut open_exits = exits;
        self.found.clear();
        while let Some(Reverse((_, lane))) = heads.pop() {
            while let Some((&(hop, room), others)) = open_exits.split_first()
                && self.bookings.free(hop, room, urgency) <= HEADER_BYTES
            {
                open_exits = others;
            }
            if open_exits.is_empty() {
                return;
            }
            if self.prospects.hindrance(lane.to).is_some() {
                continue;
            }
            let mut piece = self.queue.pop(lane, conditions).expect("it has a head");
            piece.itinerary.keep_within(self.epoch);
            let Some((itinerary, free)) = self.choose(&piece, at) else {
                self.queue.push(piece, conditions);
                self.prospects.look_into(lane.to, &at.outlook, at.finder);
                continue;
            };
            if let Some(rest) = piece.split_off(piece.len_within(free)) {
                at.store.count_cut(&rest);
                self.queue.push(rest, conditions);
            }
            piece.itinerary = itinerary;
            self.book(piece, at);
            heads.extend(self.queue.head(lane).map(Reverse));
        }
    }

    /// The way that a piece is to go, and the least room on it.
    fn choose(&mut self, piece: &Piece, at: &mut Boundary<'_>) -> Option<(Itinerary, u64)> {
        let now = at.outlook.now;
        let carried = piece.itinerary.ahead();
        if let (Some(first), Some(last)) = (carried.first(), carried.last())
            && first.slot >= now
            && !at.avoids.iter().any(|link| link.is_on(carried))
        {
            at.finder.graph.grow(now, last.slot.next());
            let free = self.free_along(carried, piece, at);
            if free > HEADER_BYTES {
                return Some((piece.itinerary.clone(), free));
            }
        }

        let mut avoids = Vec::from(at.avoids);
        for link in piece.itinerary.avoids() {
            if link.until > now && !avoids.contains(link) {
                avoids.push(*link);
            }
        }
        if let Some((asked, route)) = self.found.get(&piece.to)
            && *asked == avoids
        {
            let free = self.free_along(&route.hops, piece, at);
            if free > HEADER_BYTES {
                return Some((Itinerary::new(route.clone()), free));
            }
        }
        let route = Arc::new(self.search(piece, &avoids, at)?);
        let free = self.free_along(&route.hops, piece, at);
        self.found.insert(piece.to, (avoids, route.clone()));
        Some((Itinerary::new(route), free))
    }

    fn free_along(&self, hops: &[Hop], piece: &Piece, at: &Boundary<'_>) -> u64 {
        self.bookings
            .free_along(hops, piece.urgency, &at.outlook, &at.finder.graph)
    }

    fn search(
        &mut self,
        piece: &Piece,
        avoids: &[AvoidedLink],
        at: &mut Boundary<'_>,
    ) -> Option<Route> {
        let outlook = &at.outlook;
        let query = Query {
            now: outlook.now,
            from: outlook.node,
            start: outlook.now,
            to: piece.to,
            avoids,
            likely_slots: self.likely_slots,
        };
        let route = at.finder.find(query, &mut |graph, link, slots| {
            self.bookings
                .first_opening(link, slots, piece.urgency, outlook, graph)
        });
        // If it is quickest to wait until a link is no longer avoided, there is no better way.
        let takes_avoided = |route: &Route| avoids.iter().any(|link| link.is_on(&route.hops));
        if !avoids.is_empty() && route.as_ref().is_none_or(takes_avoided) {
            return self.search(piece, &[], at);
        }
        let route = route?;
        self.likely_slots = route.arrives.0 - outlook.now.0;
        Some(route)
    }

    fn book(&mut self, piece: Piece, at: &Boundary<'_>) {
        let hops = piece.itinerary.ahead();
        let first = hops[0];
        let urgency = piece.urgency;
        self.bookings.book(hops, piece.size(), urgency);
        let pieces = self.booked.entry(first).or_default();
        pieces.push(piece);

        if urgency == Urgency::Urgent
            && let Some(link) = at.finder.graph.link(first.from, first.to, first.slot)
            && self
                .bookings
                .is_overbooked(first, at.outlook.room(first.from, first.slot, link))
        {
            let displaced: Vec<Piece> = pieces
                .extract_if(.., |piece| piece.urgency == Urgency::Normal)
                .collect();
            for piece in displaced {
                self.take_back(piece, at.outlook.conditions);
            }
        }
    }

    /// What keeps the waiting data from each destination, where that is more than a queue.
    pub fn hindrances(&self) -> Vec<(Destination, Hindrance)> {
        let hindered = |to| Some((to, self.prospects.hindrance(to)?));
        self.queue
            .destinations()
            .into_iter()
            .filter_map(hindered)
            .collect()
    }
}
