//! Searches every node's view with stateright, and puts what it finds in plain words.

use super::local::{DEADLOCK_FREE, Local, Protocol, State, Step, Tag};
use super::replay::Replay;
use super::view::View;
use crate::base::{NodeId, listed};
use crate::scenario::Roster;
use crate::schedule::VectorClock;
use serde::Serialize;
use stateright::{Checker, Expectation, HasDiscoveries, Model, Property};
use std::collections::BTreeMap;

/// Senders may be any number of slots ahead if that takes no more states than this.
const MOST_FOR_ANY_LEAD: f64 = 5e6;
const WORTH_THREADS: f64 = 1e5;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Search {
    /// Whether every state was visited. A search that finds a failure stops there.
    pub complete: bool,
    pub states: u64,
    /// Whether loss, lateness and second copies were searched too.
    pub deadlines: bool,
    /// With deadlines, how many slots ahead a sender was let be, if there was a limit.
    pub lead_slots: Option<u32>,
    pub failure: Option<Counterexample>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Counterexample {
    pub node: String,
    pub property: &'static str,
    /// The shortest, as that node sees it.
    pub trace: Vec<String>,
}

/// A node that has a view, and who the view's peers are for it.
type Witness = (NodeId, Vec<NodeId>);

pub(super) fn search<P: Protocol<Tag>>(
    replay: &Replay<'_>,
    slots: u32,
    bounds: Option<&[u32]>,
    with_deadlines: bool,
    most_states: u64,
) -> Search {
    let mut search = Search::default();
    let Some(views) = distinct_views(replay, slots, bounds, most_states) else {
        return search;
    };
    let left = most_states as f64 - views.keys().map(View::size).sum::<f64>();
    let roster = &replay.scenario.roster;
    if !search.check::<P>(&views, false, roster) {
        return search;
    }
    if with_deadlines {
        let with_lead = |lead| {
            views
                .iter()
                .map(|(view, witness)| (view.with_lead(lead), witness.clone()))
                .collect::<BTreeMap<_, _>>()
        };
        let fits = |lead, views: &BTreeMap<View, Witness>| {
            views.keys().map(View::size).sum::<f64>()
                <= if lead > 1 {
                    left.min(MOST_FOR_ANY_LEAD)
                } else {
                    left
                }
        };
        let Some((lead, views)) = [slots, 2, 1]
            .into_iter()
            .map(|lead| (lead, with_lead(lead)))
            .find(|(lead, views)| fits(*lead, views))
        else {
            return search;
        };
        (search.deadlines, search.lead_slots) = (true, (lead < slots).then_some(lead));
        if !search.check::<P>(&views, true, roster) {
            return search;
        }
    }
    Search {
        complete: true,
        ..search
    }
}

/// `None` if they would take more than `most_states`.
fn distinct_views(
    replay: &Replay<'_>,
    slots: u32,
    bounds: Option<&[u32]>,
    most_states: u64,
) -> Option<BTreeMap<View, Witness>> {
    let (mut views, mut size) = (BTreeMap::new(), 0.0);
    for block in NodeId::all(replay.nodes())
        .collect::<Vec<_>>()
        .chunks(VectorClock::<i32>::WIDTH)
    {
        for (&node, mut view) in block.iter().zip(View::of_block(
            replay,
            block,
            slots,
            most_states.max(1 << 20),
        )?) {
            let names = view.renumber();
            view.stash_bound = bounds.map(|bounds| bounds[node.index()]);
            views.entry(view).or_insert_with_key(|view| {
                size += view.size();
                (node, names)
            });
            if size > most_states as f64 {
                return None;
            }
        }
    }
    Some(views)
}

impl Search {
    /// Says whether every property holds in every view; if not, keeps the shortest trace.
    fn check<P: Protocol<Tag>>(
        &mut self,
        views: &BTreeMap<View, Witness>,
        has_deadlines: bool,
        roster: &Roster,
    ) -> bool {
        let mut failures = Vec::new();
        for (view, (node, names)) in views {
            let (states, failure) = explore(Local::<P>::new(view.clone(), has_deadlines));
            self.states += states;
            if let Some((property, path)) = failure {
                let name = |peer: NodeId| roster.id(names[peer.index()]);
                let trace = narrate(view, property, &path, roster.id(*node), &name);
                // One that has no trace is a state that should be reachable, and is not.
                failures.push((
                    (trace.is_empty(), trace.len(), *node),
                    Counterexample {
                        node: roster.id(*node).into(),
                        property,
                        trace,
                    },
                ));
            }
        }
        self.failure = failures
            .into_iter()
            .min_by_key(|&(order, _)| order)
            .map(|(_, failure)| failure);
        self.failure.is_none()
    }
}

type Path<P> = Vec<(State<P>, Option<Step>)>;

/// The number of states, and the first property that fails, with a shortest path to its failure.
pub(super) fn explore<P: Protocol<Tag>>(
    mut model: Local<P>,
) -> (u64, Option<(&'static str, Path<P>)>) {
    let run = |model: Local<P>, threads| {
        model
            .checker()
            .threads(threads)
            .finish_when(HasDiscoveries::AnyFailures)
            .spawn_bfs()
            .join()
    };
    let cores = if model.view.size() > WORTH_THREADS {
        std::thread::available_parallelism().map_or(1, usize::from)
    } else {
        1
    };
    let checker = run(model.clone(), cores);
    let fails = |property: &Property<_>| {
        checker.discovery(property.name).is_some()
            != (property.expectation == Expectation::Sometimes)
    };
    let failure = model.properties().into_iter().find(fails).map(|property| {
        // Only one thread searches strictly breadth first, and while other properties are open
        // stateright replaces a counterexample with later ones.
        model.only = Some(property.name);
        (
            property.name,
            run(model, 1)
                .discovery(property.name)
                .map_or_else(Vec::new, stateright::Path::into_vec),
        )
    });
    (checker.unique_state_count() as u64, failure)
}

fn narrate<'a, P: Protocol<Tag>>(
    view: &View,
    property: &str,
    path: &Path<P>,
    node: &str,
    name: &dyn Fn(NodeId) -> &'a str,
) -> Vec<String> {
    let all = |peers: &mut dyn Iterator<Item = NodeId>| {
        Some(listed(peers.map(name), 8))
            .filter(|text| !text.is_empty())
            .unwrap_or("nobody".into())
    };
    let tell = |(state, step): &(State<P>, Option<Step>)| {
        let slot = state.slot;
        let peers = || {
            view.lists
                .get(slot as usize)
                .into_iter()
                .flatten()
                .flatten()
                .copied()
        };
        Some(match *step {
            Some(Step::Open) => format!(
                "node {node} opens slot {slot} and sends to {}",
                all(&mut peers())
            ),
            Some(Step::Skip) => format!("node {node} skips slot {slot}"),
            Some(Step::Arrive(at)) => format!(
                "the message of {} for slot {} arrives",
                name(view.inputs[at as usize].sender),
                view.inputs[at as usize].slot
            ),
            Some(Step::Close) => {
                let result = |(peer, tag): (NodeId, Option<Tag>)| match tag {
                    Some(tag) => format!(
                        "for {} the slot {} data of {}",
                        name(peer),
                        tag.slot,
                        name(tag.sender)
                    ),
                    None => format!("for {} a gap", name(peer)),
                };
                let results = listed(peers().zip(state.exchange.clone().close()).map(result), 8);
                format!(
                    "node {node} closes slot {slot}{}{results}",
                    if results.is_empty() { "" } else { ", and has " }
                )
            }
            None if property == DEADLOCK_FREE => {
                let has_come = |peer| {
                    state
                        .arrived
                        .iter()
                        .map(|&at| view.inputs[at as usize])
                        .any(|input| (input.slot, input.sender) == (slot, peer))
                };
                format!(
                    "nothing more can arrive, and node {node} waits in slot {slot} for ever; not heard: {}",
                    all(&mut peers().filter(|&peer| !has_come(peer)))
                )
            }
            None => return None,
        })
    };
    path.iter().filter_map(tell).collect()
}
