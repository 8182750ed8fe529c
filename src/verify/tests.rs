//! The checker is held against the unreduced search, and against exchanges that are wrong on purpose.

use super::exhaustive::{Search, explore, search};
use super::local::{
    DEADLOCK_FREE, IGNORES_COPIES, Local, Protocol, REACHES_BOUND, RIGHT_DATA, Tag, WITHIN_BOUND,
};
use super::replay::Replay;
use super::view::View;
use super::whole::{Behaviour, Whole};
use super::{stash, verify};
use crate::apps::Node;
use crate::apps::federated::{Algorithm, Bundle, Federation};
use crate::base::{NodeId, Slot};
use crate::protocol::Exchange;
use crate::scenario::Scenario;
use crate::schedule::{Frame, Graph, Schedule};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stateright::{Checker, Model, StateRecorder};
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

type Lists = Vec<Option<Vec<NodeId>>>;

fn named(kind: &str, nodes: usize, slots: usize) -> Scenario {
    Scenario::from_toml(&format!(
        "slots = {slots}\nnodes.count = {nodes}\nschedule.kind = '{kind}'"
    ))
    .unwrap()
}

fn listed(slots: &[Lists]) -> Scenario {
    let graphs = (0..)
        .zip(slots)
        .map(|(slot, lists)| (slot, Arc::new(Graph::from_lists(lists.clone()))))
        .collect();
    Scenario {
        schedule: Schedule::Frame(Arc::new(Frame {
            length: slots.len() as u32,
            graphs,
        })),
        ..named("bus", slots[0].len(), slots.len())
    }
}

/// The links and the skips are given as bits; a node skips only if it has no link.
fn symmetric(nodes: u32, links: u32, skips: u32) -> Lists {
    let is_linked =
        |a: u32, b: u32| a != b && links >> (a.max(b) * (a.max(b) - 1) / 2 + a.min(b)) & 1 == 1;
    let list = |node| {
        (0..nodes)
            .filter(|&peer| is_linked(node, peer))
            .map(NodeId)
            .collect::<Vec<_>>()
    };
    (0..nodes)
        .map(|node| Some(list(node)).filter(|peers| !peers.is_empty() || skips >> node & 1 == 0))
        .collect()
}

fn replay(scenario: &Scenario) -> Replay<'_> {
    Replay::new(scenario, scenario.conditions.slot_length)
}

fn views(scenario: &Scenario) -> Vec<View> {
    View::of_block(
        &replay(scenario),
        &scenario.roster.nodes().collect::<Vec<_>>(),
        scenario.slots,
        u64::MAX,
    )
    .unwrap()
}

fn check<P: Protocol<Tag>>(scenario: &Scenario) -> Search {
    search::<P>(
        &replay(scenario),
        scenario.slots,
        Some(&stash::bounds(&replay(scenario))),
        true,
        1 << 20,
    )
}

#[test]
fn the_papers_graphs_pass_with_these_many_states() {
    let states = ["clique", "ring", "bus", "star"].map(|kind| {
        let search = check::<Exchange<Tag>>(&named(kind, 4, 3));
        assert!(
            search.complete && search.deadlines && search.lead_slots.is_none(),
            "{kind}: {search:?}"
        );
        search.states
    });
    assert_eq!(states, [1330, 436, 264, 1376]);
}

fn orders(list: Option<&Vec<NodeId>>) -> Vec<Option<Vec<NodeId>>> {
    let Some(list) = list else { return vec![None] };
    let insertions = |orders: Vec<Vec<NodeId>>, &peer| {
        orders
            .iter()
            .flat_map(|order| {
                (0..=order.len()).map(move |at| [&order[..at], &[peer], &order[at..]].concat())
            })
            .collect()
    };
    list.iter()
        .fold(vec![Vec::new()], insertions)
        .into_iter()
        .map(Some)
        .collect()
}

#[test]
fn every_valid_schedule_of_up_to_four_nodes_and_two_slots_passes() {
    let (mut schedules, mut distinct) = (0, BTreeSet::new());
    for nodes in 1..=4 {
        let slots: BTreeSet<Lists> = (0..1 << (nodes * (nodes - 1) / 2))
            .flat_map(|links| (0..1 << nodes).map(move |skips| symmetric(nodes, links, skips)))
            .collect();
        for schedule in slots.iter().flat_map(|first| {
            slots
                .iter()
                .map(|second| vec![first.clone(), second.clone()])
                .chain([vec![first.clone()]])
        }) {
            let scenario = listed(&schedule);
            schedules += 1;
            for (mut view, bound) in views(&scenario)
                .into_iter()
                .zip(stash::bounds(&replay(&scenario)))
            {
                view.renumber();
                distinct.insert(View {
                    stash_bound: Some(bound),
                    ..view
                });
            }
        }
    }
    assert_eq!(
        schedules,
        [2, 5, 18, 113]
            .map(|slots| slots * slots + slots)
            .iter()
            .sum::<i32>()
    );
    // The order of one node's list is in no other node's view.
    for view in distinct {
        for (first, second) in orders(view.lists[0].as_ref())
            .into_iter()
            .flat_map(|first| {
                orders(view.lists.last().unwrap().as_ref())
                    .into_iter()
                    .map(move |second| (first.clone(), second))
            })
        {
            let view = View {
                lists: [first, second][..view.lists.len()].to_vec(),
                ..view.clone()
            };
            for model in [
                Local::<Exchange<Tag>>::new(view.with_lead(2), true),
                Local::new(view.clone(), false),
            ] {
                assert_eq!(
                    explore(model).1.map(|(property, _)| property),
                    None,
                    "{view:?}"
                );
            }
        }
    }
}

/// Sends its own tag, and expects its peers'.
impl Behaviour for NodeId {
    type Message = Tag;

    fn offer(&mut self, slot: Slot) -> Tag {
        Tag {
            slot: slot.0,
            sender: *self,
            is_copy: false,
        }
    }

    fn take(&mut self, slot: Slot, peers: &[NodeId], results: Vec<Option<Tag>>) -> bool {
        results
            .into_iter()
            .eq(peers.iter().map(|peer| Some(peer.clone().offer(slot))))
    }
}

fn whole<C>(scenario: &Scenario, behaviour: impl Fn(NodeId) -> C) -> Whole<C> {
    Whole {
        plans: replay(scenario).plans().collect(),
        behaviours: scenario.roster.nodes().map(behaviour).collect(),
    }
}

fn small_schedules() -> impl Strategy<Value = Vec<Lists>> {
    let of = |nodes: u32, slots| {
        prop::collection::vec((any::<u32>(), any::<u32>(), any::<u32>()), slots).prop_map(
            move |slots| {
                slots
                    .into_iter()
                    .map(|(links, thinning, skips)| {
                        symmetric(
                            nodes,
                            if nodes > 3 { links & thinning } else { links },
                            skips,
                        )
                    })
                    .collect()
            },
        )
    };
    prop_oneof![of(3, 1..5), of(4, 1..4)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn each_node_has_exactly_the_states_that_it_has_in_the_unreduced_search(schedule in small_schedules()) {
        let scenario = listed(&schedule);
        let (systems, broken) = whole(&scenario, |node| node).explore();
        prop_assert!(broken.is_empty(), "{broken:?}");
        for ((node, view), bound) in views(&scenario).into_iter().enumerate().zip(stash::bounds(&replay(&scenario))) {
            let (recorder, states) = StateRecorder::new_with_accessor();
            let size = view.size();
            Local::<Exchange<Tag>>::new(view, false).checker().visitor(recorder).spawn_bfs().join();
            let exchanges = || systems.iter().map(|system| &system.members[node].exchange);
            let alone: BTreeSet<String> = states().iter().map(|state| format!("{:?}", state.exchange)).collect();
            prop_assert_eq!(&alone, &exchanges().map(|exchange| format!("{exchange:?}")).collect());
            prop_assert_eq!(exchanges().map(Exchange::stash_len).max(), Some(bound as usize));
            prop_assert!(alone.len() as f64 <= size);
        }
    }

    #[test]
    fn all_three_agree_on_whether_a_damaged_schedule_ends(mut schedule in small_schedules(), slot: prop::sample::Index, node in 0..3_usize, skips: bool) {
        let list = &mut slot.get_mut(&mut schedule)[node];
        *list = list.take().filter(|_| !skips).map(|peers| peers.into_iter().skip(1).collect());
        let scenario = listed(&schedule);
        let deadlocks = whole(&scenario, |node| node).explore().1.contains(&DEADLOCK_FREE);
        let verdict = verify(&scenario, None, Some(1 << 20));
        prop_assert_eq!(verdict.problems.is_empty(), !deadlocks);
        prop_assert_eq!(verdict.search.unwrap().failure.map(|failure| failure.property), deadlocks.then_some(DEADLOCK_FREE));
    }
}

const FILES_UNDER_AWAITED: u8 = 0;
const NEVER_LOOKS_IN_STASH: u8 = 1;
const FALLS_THROUGH_SKIP: u8 = 2;
const KEEPS_COPIES: u8 = 3;

/// The real exchange with one flaw.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Flawed<const FLAW: u8> {
    real: Exchange<Tag>,
    /// The open slot's peers that have not been heard, in order.
    awaited: Vec<NodeId>,
    forgotten: usize,
}

impl<const FLAW: u8> Protocol<Tag> for Flawed<FLAW> {
    fn open(&mut self, peers: &[NodeId]) {
        self.real.open(peers);
        self.awaited = peers
            .iter()
            .zip(self.real.clone().close())
            .filter(|(_, heard)| heard.is_none())
            .map(|(&peer, _)| peer)
            .collect();
    }

    fn skip(&mut self) {
        self.real.skip();
        if FLAW == FALLS_THROUGH_SKIP {
            self.real.skip();
        }
    }

    fn receive(&mut self, slot: Slot, mut sender: NodeId, message: Tag) {
        let is_awaited = slot == self.real.slot() && !self.awaited.is_empty();
        match FLAW {
            FILES_UNDER_AWAITED if is_awaited => sender = self.awaited.remove(0),
            NEVER_LOOKS_IN_STASH if !is_awaited => return,
            KEEPS_COPIES => self.forgotten += usize::from(message.is_copy),
            _ => {}
        }
        self.real.receive(slot, sender, message);
    }

    fn is_complete(&self) -> bool {
        self.real.is_complete()
    }

    fn close(&mut self) -> Vec<Option<Tag>> {
        self.awaited.clear();
        self.real.close().collect()
    }

    fn stash_len(&self) -> usize {
        self.real.stash_len()
    }
}

fn failure<P: Protocol<Tag>>(scenario: &Scenario) -> (&'static str, Vec<String>) {
    let search = check::<P>(scenario);
    assert!(!search.complete);
    search
        .failure
        .map(|failure| (failure.property, failure.trace))
        .expect("the flaw went unseen")
}

#[test]
fn an_exchange_that_files_under_the_awaited_peer_is_caught() {
    let trace = [
        "node 0 opens slot 0 and sends to 1, 2",
        "the message of 2 for slot 0 arrives",
        "the message of 1 for slot 0 arrives",
        "node 0 closes slot 0, and has for 1 the slot 0 data of 2, for 2 the slot 0 data of 1",
    ];
    assert_eq!(
        failure::<Flawed<FILES_UNDER_AWAITED>>(&named("clique", 3, 2)),
        (RIGHT_DATA, trace.map(String::from).to_vec())
    );
}

#[test]
fn an_exchange_that_never_looks_in_its_stash_is_caught() {
    let (property, trace) = failure::<Flawed<NEVER_LOOKS_IN_STASH>>(&named("bus", 2, 1));
    assert_eq!(
        (property, &*trace[0], trace.len()),
        (DEADLOCK_FREE, "the message of 1 for slot 0 arrives", 3)
    );
}

#[test]
fn an_exchange_that_falls_through_after_a_skip_is_caught() {
    let (property, trace) =
        failure::<Flawed<FALLS_THROUGH_SKIP>>(&listed(&[symmetric(2, 0, 3), symmetric(2, 1, 0)]));
    assert_eq!(
        (property, &*trace[0]),
        (DEADLOCK_FREE, "node 0 skips slot 0")
    );
}

#[test]
fn an_exchange_that_keeps_second_copies_is_caught() {
    assert_eq!(
        failure::<Flawed<KEEPS_COPIES>>(&named("bus", 2, 1)).0,
        IGNORES_COPIES
    );
}

#[test]
fn a_wrong_stash_bound_is_caught_either_way() {
    let scenario = named("clique", 3, 2);
    let broken = |bound| {
        search::<Exchange<Tag>>(&replay(&scenario), 2, Some(&[bound; 3]), false, 1000)
            .failure
            .map(|failure| failure.property)
    };
    assert_eq!(
        [1, 2, 3].map(broken),
        [Some(WITHIN_BOUND), None, Some(REACHES_BOUND)]
    );
}

/// A federation over whole numbers, whose folds show which answers went in, and in what order.
#[derive(Clone)]
struct Learner(Federation<i64, ()>);

impl PartialEq for Learner {
    fn eq(&self, other: &Self) -> bool {
        self.0.state == other.0.state
    }
}

impl Eq for Learner {}

impl Hash for Learner {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.state.hash(state);
    }
}

impl std::fmt::Debug for Learner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.state.fmt(f)
    }
}

impl Behaviour for Learner {
    type Message = Bundle<i64>;

    fn offer(&mut self, slot: Slot) -> Bundle<i64> {
        self.0.offer(slot)
    }

    fn take(&mut self, slot: Slot, _: &[NodeId], results: Vec<Option<Bundle<i64>>>) -> bool {
        self.0.absorb(slot, results.iter().flatten());
        self.0.missed().is_empty()
    }
}

#[test]
fn federated_rounds_end_with_the_same_answers_in_every_order() {
    let client = |local: &i64, (): &(), model: &i64| 10 * local + model;
    let server =
        |(): &(), answers: &[i64]| answers.iter().fold(0, |all, answer| 100 * all + answer);
    let central = Algorithm::Centralised(NodeId(0));
    // Between two points of a star, a model and its answer each take two slots.
    let cases = [
        ("clique", central, 2, 2, vec![236_541, 2341, 2441]),
        ("star", central, 2, 1, vec![213_141, 21, 31, 41]),
        (
            "star",
            Algorithm::Centralised(NodeId(2)),
            4,
            1,
            vec![13, 23, 1323],
        ),
        (
            "clique",
            Algorithm::Decentralised,
            2,
            1,
            vec![2131, 1232, 1323],
        ),
        (
            "star",
            Algorithm::Decentralised,
            4,
            1,
            vec![2131, 1232, 1323],
        ),
    ];
    for (kind, algorithm, round_slots, rounds, expected) in cases {
        let scenario = named(kind, expected.len(), round_slots * rounds);
        let node = |id| Node {
            id,
            labels: scenario.conditions.ids.clone(),
            is_station: false,
            seed: 1,
        };
        let model = || {
            whole(&scenario, |id| {
                Learner(Federation::new(
                    &node(id),
                    algorithm,
                    round_slots as u32,
                    i64::from(id.0) + 1,
                    (),
                    client,
                    server,
                ))
            })
        };
        let ((systems, broken), model) = (model().explore(), model());
        assert_eq!(broken, [""; 0], "{kind} {algorithm:?}");
        let ends = systems
            .iter()
            .filter(|system| model.is_done(system))
            .map(|system| {
                system
                    .members
                    .iter()
                    .map(|member| *member.behaviour.0.local())
                    .collect()
            });
        assert_eq!(
            ends.collect::<Vec<Vec<i64>>>(),
            [expected],
            "{kind} {algorithm:?}"
        );
    }
}
