//! Contact graph routing: the route that arrives first, and of those the one with the fewest links.
//!
//! It is Dijkstra's search by time of arrival. A node is taken again if a later way there has fewer
//! links, since the data may have to wait at that node anyway.

use super::contact_graph::ContactGraph;
use super::deadlines::{Deadlines, GroundDeadlines};
use super::route::{AvoidedLink, Hop, Route};
use crate::base::{NodeId, Slot};
use crate::nodes::{Conditions, Destination};
use crate::schedule::View;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// Routes to the ground that take up to so many slots are searched for with [`Deadlines`].
const FEW_SLOTS: u32 = 32;

/// What a route is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    /// The boundary at which it is asked, which sets the horizon.
    pub now: Slot,
    pub from: NodeId,
    /// The first slot in which the data can leave.
    pub start: Slot,
    pub to: Destination,
    pub avoids: &'a [AvoidedLink],
    /// A guess at how many slots it takes. The route found does not depend on it.
    pub likely_slots: u32,
}

/// Gives the first hop with room that a link has in some slots, and when that arrives.
pub(super) type Openings<'a> =
    dyn FnMut(&ContactGraph, (NodeId, NodeId), Range<Slot>) -> Option<(Hop, Slot)> + 'a;

/// A link that the search may take next. The least comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The soonest that it could arrive. Most are never taken, so its room is looked at only then.
    arrives: Slot,
    is_on_the_way: bool,
    hops: u32,
    /// The place of the stop that it leaves from, and its own place among that node's contacts. So
    /// equal routes are told apart by the schedule's order of peers.
    stop: u32,
    contact: u32,
    to: NodeId,
    leaves: Slot,
}

/// A node that the search has reached.
struct Stop {
    node: NodeId,
    /// The place of the stop before, and the hop from there.
    came_by: Option<(u32, Hop)>,
}

/// One for each thread, so that its nodes share the links ahead and the search's memory.
pub(crate) struct RouteFinder {
    view: Rc<View>,
    pub(super) graph: ContactGraph,
    /// The graphs and deadlines of other epochs, in which some nodes of the thread may still be.
    set_aside: BTreeMap<Slot, (ContactGraph, GroundDeadlines)>,
    conditions: Arc<Conditions>,
    deadlines: GroundDeadlines,
    frontier: Frontier,
}

/// How far one search has come.
struct Frontier {
    candidates: BinaryHeap<Reverse<Candidate>>,
    stops: Vec<Stop>,
    /// For each node, the fewest links over which it has been reached.
    fewest_hops: Vec<u32>,
}

/// One search, over the hops that leave before `end`.
struct Attempt<'a> {
    query: Query<'a>,
    end: Slot,
    graph: &'a ContactGraph,
    conditions: &'a Conditions,
    deadlines: Option<&'a Deadlines>,
}

impl RouteFinder {
    pub fn new(view: Rc<View>, conditions: Arc<Conditions>) -> Self {
        Self {
            graph: ContactGraph::new(view.clone(), Slot(0), &conditions),
            view,
            set_aside: BTreeMap::new(),
            deadlines: GroundDeadlines::default(),
            frontier: Frontier {
                candidates: BinaryHeap::new(),
                stops: Vec::new(),
                fewest_hops: vec![u32::MAX; conditions.nodes.len()],
            },
            conditions,
        }
    }

    /// From now on, it searches the links as they look in this epoch.
    pub(super) fn enter(&mut self, epoch: Slot) {
        if epoch == self.graph.epoch {
            return;
        }
        let (graph, deadlines) = self.set_aside.remove(&epoch).unwrap_or_else(|| {
            let graph = ContactGraph::new(self.view.clone(), epoch, &self.conditions);
            (graph, GroundDeadlines::default())
        });
        let left = std::mem::replace(&mut self.graph, graph);
        let deadlines = std::mem::replace(&mut self.deadlines, deadlines);
        self.set_aside.insert(left.epoch, (left, deadlines));
        self.view.forget_past_epochs(&mut self.set_aside);
    }

    /// Searches ever more slots, until no later one could give a better route. So slots are planned
    /// ahead only as far as they are needed.
    pub(super) fn find(&mut self, query: Query<'_>, openings: &mut Openings<'_>) -> Option<Route> {
        let has_deadlines = |slots| query.to == Destination::Ground && slots <= FEW_SLOTS;
        let mut slots = query.likely_slots.max(1);
        // Deadlines rule out most when there is no slot to spare, so those searches grow one by one.
        if has_deadlines(slots) {
            slots = 1;
        }
        loop {
            let wanted = Slot(query.start.0.saturating_add(slots));
            let end = self.graph.grow(query.now, wanted);
            let is_at_horizon = end < wanted || wanted.0 == u32::MAX;
            // No link leads to a node that is known to be down, so a day of plans would be wasted.
            let is_down = |node| self.graph.is_known_down(node, query.start);
            if end <= query.start || nodes_at(query.to, &self.conditions).all(is_down) {
                return None;
            }
            let Self {
                graph,
                conditions,
                deadlines,
                frontier,
                ..
            } = self;
            let deadlines =
                has_deadlines(slots).then(|| deadlines.of(query.start, end, graph, conditions));
            let attempt = Attempt {
                query,
                end,
                graph,
                conditions,
                deadlines,
            };
            match frontier.search(&attempt, openings) {
                Some(route) if route.arrives > end && !is_at_horizon => {
                    slots = route.arrives.0 - query.start.0;
                }
                None if !is_at_horizon && has_deadlines(slots) => slots += 1,
                None if !is_at_horizon => slots = slots.saturating_mul(2),
                route => return route,
            }
        }
    }
}

fn nodes_at(to: Destination, conditions: &Conditions) -> impl Iterator<Item = NodeId> {
    let indexes = match to {
        Destination::Node(node) => node.index()..node.index() + 1,
        Destination::Ground => conditions.first_ground..conditions.nodes.len(),
    };
    indexes.map(|index| NodeId(index as u32))
}

impl Attempt<'_> {
    fn is_in_time(&self, node: NodeId, slot: Slot) -> bool {
        self.deadlines
            .is_none_or(|deadlines| deadlines.allow(node, slot))
    }

    /// This spares a search of the whole graph for a station that no satellite passes.
    fn is_hopeless(&self) -> bool {
        let Query {
            from, start, to, ..
        } = self.query;
        let mut nodes = nodes_at(to, self.conditions);
        !self.is_in_time(from, start) || !nodes.any(|node| self.graph.can_reach(node, start))
    }
}

impl Frontier {
    fn search(&mut self, attempt: &Attempt<'_>, openings: &mut Openings<'_>) -> Option<Route> {
        if attempt.is_hopeless() {
            return None;
        }
        for stop in self.stops.drain(..) {
            self.fewest_hops[stop.node.index()] = u32::MAX;
        }
        self.candidates.clear();
        let start = Stop {
            node: attempt.query.from,
            came_by: None,
        };
        self.reach(start, 0, attempt.query.start, attempt);

        while let Some(Reverse(next)) = self.candidates.pop() {
            if self.fewest_hops[next.to.index()] <= next.hops {
                continue;
            }
            let link = (self.stops[next.stop as usize].node, next.to);
            let Some((hop, arrives)) = openings(attempt.graph, link, next.leaves..attempt.end)
            else {
                continue;
            };
            if arrives > next.arrives {
                self.candidates.push(Reverse(Candidate {
                    arrives,
                    leaves: hop.slot,
                    ..next
                }));
            } else if next.is_on_the_way {
                let stop = Stop {
                    node: next.to,
                    came_by: Some((next.stop, hop)),
                };
                self.reach(stop, next.hops, arrives, attempt);
            } else {
                return Some(Route {
                    hops: self.hops_up_to(next.stop, hop),
                    arrives,
                    avoids: attempt.query.avoids.into(),
                    epoch: attempt.graph.epoch,
                });
            }
        }
        None
    }

    /// Takes a stop that is so many `hops` away, and that has the data from `slot` on.
    fn reach(&mut self, stop: Stop, hops: u32, slot: Slot, attempt: &Attempt<'_>) {
        let node = stop.node;
        let place = self.stops.len() as u32;
        self.stops.push(stop);
        self.fewest_hops[node.index()] = hops;
        if slot >= attempt.end {
            return;
        }
        for ((mut leaves, to), contact) in attempt.graph.contacts(node, slot..attempt.end).zip(0..)
        {
            if self.fewest_hops[to.index()] <= hops + 1 || !attempt.is_in_time(to, leaves.next()) {
                continue;
            }
            for avoided in attempt.query.avoids {
                if (avoided.from, avoided.to) == (node, to) {
                    leaves = leaves.max(avoided.until);
                }
            }
            self.candidates.push(Reverse(Candidate {
                arrives: leaves.next(),
                is_on_the_way: !attempt.conditions.is_at(to, attempt.query.to),
                hops: hops + 1,
                to,
                stop: place,
                contact,
                leaves,
            }));
        }
    }

    /// The hops to a stop, and then the `last`.
    fn hops_up_to(&self, mut stop: u32, last: Hop) -> Vec<Hop> {
        let mut hops = vec![last];
        while let Some((before, hop)) = self.stops[stop as usize].came_by {
            hops.push(hop);
            stop = before;
        }
        hops.reverse();
        hops
    }
}
