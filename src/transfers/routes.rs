//! The way to each node that arrives soonest, and of those the one with the fewest links.
//! Every relay searches again, and finds a way that is as good.

use super::room::Room;
use crate::base::{NodeId, Slot};
use crate::nodes::Conditions;
use crate::protocol::Path;
use crate::schedule::View;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub(super) struct Route {
    pub next: NodeId,
    pub leaves: Slot,
    /// The first slot in which the destination has the data.
    pub arrives: Slot,
    hops: u32,
}

/// The routes to those of the `wanted` nodes that links in view lead to. `from` is not among them.
pub(super) fn search(
    conditions: &Conditions,
    view: &View,
    from: NodeId,
    now: Slot,
    wanted: &[NodeId],
) -> BTreeMap<NodeId, Route> {
    let mut search = RouteSearch {
        best: vec![None; conditions.nodes.len()],
        reached: Vec::new(),
        on_the_way: BTreeMap::new(),
        wanted,
        found: BTreeMap::new(),
    };
    let start = Route {
        next: from,
        leaves: now,
        arrives: now,
        hops: 0,
    };
    search.reach(from, start);
    for (slot, links) in view.from(now) {
        for &node in &search.reached {
            let so_far = search.best[node.index()].expect("it has been reached");
            let hops = so_far.hops + 1;
            for (peer, path) in links.routes(node) {
                let Path::Clear(channel) = path else { continue };
                if search.best[peer.index()].is_some_and(|known| known.hops <= hops) {
                    continue;
                }
                let room = Room::new(conditions, (node, peer), slot, channel, 0);
                let Some(arrives) = room.earliest_arrival() else {
                    continue;
                };
                let (next, leaves) = if node == from {
                    (peer, slot)
                } else {
                    (so_far.next, so_far.leaves)
                };
                let route = Route {
                    next,
                    leaves,
                    arrives,
                    hops,
                };
                search
                    .on_the_way
                    .entry(arrives)
                    .or_default()
                    .push((peer, route));
            }
        }
        search.arrive_by(slot.next());
        if search.found.len() == wanted.len() {
            return search.found;
        }
    }
    // Light may take longer than the view is long.
    search.arrive_by(Slot(u32::MAX));
    search.found
}

struct RouteSearch<'a> {
    /// For each node, the route with the fewest links that has arrived there so far.
    best: Vec<Option<Route>>,
    /// The nodes that have one.
    reached: Vec<NodeId>,
    /// Routes whose last link has been taken, under the slots in which they arrive.
    on_the_way: BTreeMap<Slot, Vec<(NodeId, Route)>>,
    /// In order.
    wanted: &'a [NodeId],
    found: BTreeMap<NodeId, Route>,
}

impl RouteSearch<'_> {
    fn arrive_by(&mut self, slot: Slot) {
        while let Some(first) = self
            .on_the_way
            .first_entry()
            .filter(|first| *first.key() <= slot)
        {
            for (node, route) in first.remove() {
                self.reach(node, route);
            }
        }
    }

    fn reach(&mut self, node: NodeId, route: Route) {
        match self.best[node.index()] {
            Some(known) if known.hops <= route.hops => return,
            Some(_) => {}
            None => self.reached.push(node),
        }
        self.best[node.index()] = Some(route);
        // Fewer links are worth a later slot only on the way, and not at the destination.
        let is_soonest = self
            .found
            .get(&node)
            .is_none_or(|known| known.arrives == route.arrives);
        if is_soonest && self.wanted.binary_search(&node).is_ok() {
            self.found.insert(node, route);
        }
    }
}
