//! Searches every node's view with stateright, within a limit on the number of states.

use super::local::{Local, Orders};
use super::machine::Machine;
use super::replay::Replay;
use super::trace::{Trace, narrate};
use super::view::NodeView;
use crate::base::NodeId;
use crate::protocol::Mode;
use crate::schedule::VectorClock;
use serde::Serialize;
use stateright::{Checker, Expectation, HasDiscoveries, Model, Path, Property};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// Every order is searched if that takes no more than this share of the states that are allowed.
const SHARE_FOR_ALL_ORDERS: f64 = 0.1;
/// A search of fewer states than this is done sooner on one thread.
const WORTH_THREADS: f64 = 1e5;

/// An exhaustive search over the nodes' machines.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Search {
    /// Whether every state was visited. A search that finds a failure stops there.
    pub complete: bool,
    /// How many states were visited.
    pub states: u64,
    /// Whether early messages came in three orders, which stand for all since arrivals commute.
    pub reduced: bool,
    /// Whether loss, lateness and second copies were searched too.
    pub deadlines: bool,
    /// With deadlines, how many slots ahead a sender could be, if there was a limit.
    pub lead_slots: Option<u32>,
    /// What went wrong, if anything did.
    pub failure: Option<Counterexample>,
}

/// An order of events in which a property does not hold.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The label of the node on which it fails.
    pub node: String,
    /// The property, in words.
    pub property: &'static str,
    /// The shortest such order, as that node sees it.
    pub trace: Vec<String>,
}

/// A node that has a view, and who the view's peers are for it.
#[derive(Clone)]
struct Witness {
    node: NodeId,
    peers: Vec<NodeId>,
}

type Views = BTreeMap<NodeView, Witness>;

/// Searches in free mode, and then with deadlines too if `mode` has them. Each search takes the
/// `wanted` orders if the states allow, and else the reduced ones.
pub(super) fn search<M: Machine>(
    replay: &Replay<'_>,
    slots: u32,
    bounds: Option<&[u32]>,
    mode: Mode,
    most_states: u64,
    wanted: Orders,
) -> Search {
    let mut search = Search::default();
    let Some(views) = distinct_views(replay, slots, bounds, most_states) else {
        return search;
    };
    let few = SHARE_FOR_ALL_ORDERS * most_states as f64;
    let fits = size(&views, wanted) <= few.max(size(&views, Orders::Reduced));
    let orders = if fits { wanted } else { Orders::Reduced };
    if size(&views, orders) > most_states as f64 {
        return search;
    }
    search.check::<M>(&views, Mode::Free, orders, replay);
    if mode == Mode::Clocked && search.failure.is_none() {
        let states_left = most_states.saturating_sub(search.states) as f64;
        let Some((lead, orders, views)) = longest_lead(&views, slots, orders, few, states_left)
        else {
            return search;
        };
        search.deadlines = true;
        search.lead_slots = (lead < slots).then_some(lead);
        search.check::<M>(&views, Mode::Clocked, orders, replay);
    }
    search.complete = search.failure.is_none();
    search
}

fn size(views: &Views, orders: Orders) -> f64 {
    views.keys().map(|view| view.size(orders)).sum()
}

/// `None` if they would take more than `most_states`.
fn distinct_views(
    replay: &Replay<'_>,
    slots: u32,
    bounds: Option<&[u32]>,
    most_states: u64,
) -> Option<Views> {
    let nodes: Vec<NodeId> = NodeId::all(replay.nodes()).collect();
    let mut views = Views::new();
    let mut states = 0.0;
    for block in nodes.chunks(VectorClock::WIDTH) {
        let own_views = NodeView::of_block(replay, block, slots, most_states.max(1 << 20))?;
        for (&node, mut view) in block.iter().zip(own_views) {
            let peers = view.renumber();
            view.stash_bound = bounds.map(|bounds| bounds[node.index()]);
            if let Entry::Vacant(new) = views.entry(view) {
                states += new
                    .key()
                    .size(Orders::All)
                    .min(new.key().size(Orders::Reduced));
                new.insert(Witness { node, peers });
            }
            if states > most_states as f64 {
                return None;
            }
        }
    }
    Some(views)
}

/// The views with senders as far ahead as the states allow: any number of slots, or 2, or 1.
fn longest_lead(
    views: &Views,
    slots: u32,
    wanted: Orders,
    few: f64,
    states_left: f64,
) -> Option<(u32, Orders, Views)> {
    let in_full = [
        (slots, Orders::All, few),
        (2, Orders::All, few),
        (1, Orders::All, few),
    ];
    let tries = in_full.into_iter().filter(|_| wanted == Orders::All);
    for (lead, orders, most) in tries.chain([
        (2, Orders::Reduced, states_left),
        (1, Orders::All, states_left),
    ]) {
        let mut with_lead = Views::new();
        for (view, witness) in views {
            with_lead.insert(view.with_lead(lead), witness.clone());
        }
        if size(&with_lead, orders) <= most {
            return Some((lead, orders, with_lead));
        }
    }
    None
}

impl Search {
    /// Keeps the failure that has the shortest trace, if any property fails in any view.
    fn check<M: Machine>(
        &mut self,
        views: &Views,
        mode: Mode,
        orders: Orders,
        replay: &Replay<'_>,
    ) {
        let roster = &replay.scenario.roster;
        self.reduced |= orders == Orders::Reduced;
        let mut failures = Vec::new();
        for (done, (view, witness)) in views.iter().enumerate() {
            (replay.progress)((done * replay.scenario.slots as usize / views.len()) as u32);
            let model = Local::<M>::new(view.clone(), mode, orders);
            let explored = explore(&model);
            self.states += explored.states;
            if let Some((property, trace)) = explored.failure {
                let node = roster.id(witness.node);
                let name = |peer: NodeId| roster.id(witness.peers[peer.index()]);
                let trace = narrate(&model, property, &trace, node, &name);
                // One that has no trace is a state that should be reachable, and is not.
                let order = (trace.is_empty(), trace.len(), witness.node);
                failures.push((
                    order,
                    Counterexample {
                        node: node.into(),
                        property,
                        trace,
                    },
                ));
            }
        }
        let shortest = failures.into_iter().min_by_key(|&(order, _)| order);
        self.failure = shortest.map(|(_, failure)| failure);
    }
}

pub(super) struct Explored<M> {
    pub states: u64,
    /// The first property that fails, with a shortest way to its failure.
    pub failure: Option<(&'static str, Trace<M>)>,
}

pub(super) fn explore<M: Machine>(model: &Local<M>) -> Explored<M> {
    let run = |model: Local<M>, threads| {
        let checker = model.checker().threads(threads);
        checker
            .finish_when(HasDiscoveries::AnyFailures)
            .spawn_bfs()
            .join()
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if model.view.size(model.orders) > WORTH_THREADS {
        cores
    } else {
        1
    };
    let checker = run(model.clone(), threads);
    let fails = |property: &Property<_>| {
        let should_be_found = property.expectation == Expectation::Sometimes;
        checker.discovery(property.name).is_some() != should_be_found
    };
    let failure = model.properties().into_iter().find(fails).map(|property| {
        // Only one thread searches strictly breadth first, and while other properties are open
        // stateright replaces a counterexample with later ones. So search again, for this alone.
        let mut model = model.clone();
        model.only = Some(property.name);
        let found = run(model, 1).discovery(property.name);
        (property.name, found.map(Path::into_vec).unwrap_or_default())
    });
    Explored {
        states: checker.unique_state_count() as u64,
        failure,
    }
}
