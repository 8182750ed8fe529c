//! Model-checking tests. The machines are checked with times, faults and capacities. The search of
//! single nodes is held against the unreduced search, and against machines that are wrong on
//! purpose.

mod federated;
mod flaws;
mod needs;
mod reduction;
mod specification;
mod timed;
mod whole;

use super::exhaustive::{Search, search};
use super::local::Orders;
use super::machine::Machine;
use super::replay::Replay;
use super::stash;
use crate::base::NodeId;
use crate::protocol::Mode;
use crate::scenario::Scenario;
use crate::schedule::{Frame, Graph};
use std::sync::Arc;

/// For each node: its peers, or `None` if it skips.
type Lists = Vec<Option<Vec<NodeId>>>;

fn named(kind: &str, nodes: usize, slots: usize) -> Scenario {
    let text = format!("slots = {slots}\nnodes.count = {nodes}\nschedule.kind = '{kind}'");
    Scenario::from_toml(&text).unwrap()
}

pub(super) fn listed(slots: &[Lists]) -> Scenario {
    let graphs = slots
        .iter()
        .map(|lists| Arc::new(Graph::from_lists(lists.clone())));
    let frame = Frame::new(
        slots[0].len(),
        slots.len() as u32,
        (0..).zip(graphs).collect(),
    );
    Scenario {
        schedule: Arc::new(frame),
        ..named("bus", slots[0].len(), slots.len())
    }
}

/// `links` has a bit for each pair of nodes, and `skips` one for each node. Only a node with no
/// link skips.
pub(super) fn symmetric(nodes: u32, links: u32, skips: u32) -> Lists {
    let mut lists = vec![Vec::new(); nodes as usize];
    let pairs = (0..nodes).flat_map(|b| (0..b).map(move |a| (NodeId(a), NodeId(b))));
    for (bit, (a, b)) in pairs.enumerate() {
        if links >> bit & 1 == 1 {
            lists[a.index()].push(b);
            lists[b.index()].push(a);
        }
    }
    let unless_skipped = |(node, peers): (usize, Vec<NodeId>)| {
        (!peers.is_empty() || skips >> node & 1 == 0).then_some(peers)
    };
    lists.into_iter().enumerate().map(unless_skipped).collect()
}

fn replay(scenario: &Scenario) -> Replay<'_> {
    Replay::new(scenario, scenario.conditions.slot_length, drop)
}

fn check<M: Machine>(scenario: &Scenario) -> Search {
    check_in::<M>(scenario, Orders::All)
}

fn check_in<M: Machine>(scenario: &Scenario, orders: Orders) -> Search {
    let replay = replay(scenario);
    let bounds = stash::bounds(&replay);
    search::<M>(
        &replay,
        scenario.slots,
        Some(&bounds),
        Mode::Clocked,
        1 << 20,
        orders,
    )
}
