//! The search of single nodes: what it proves, and that it agrees with the unreduced search.

use super::whole::{self, Behaviour};
use super::{Lists, check, listed, named, replay, symmetric};
use crate::base::{Draws, NodeId, Purpose, Slot};
use crate::protocol::{Mode, NodeMachine};
use crate::scenario::Scenario;
use crate::verify::exhaustive::explore;
use crate::verify::local::{DEADLOCK_FREE, Early, Local, Orders, State};
use crate::verify::machine::Tag;
use crate::verify::view::NodeView;
use crate::verify::{stash, verify};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stateright::{Checker, Model, StateRecorder};
use std::collections::BTreeSet;

type Real = NodeMachine<Tag>;

/// Each node's view, with its bound.
fn views(scenario: &Scenario) -> Vec<NodeView> {
    let replay = replay(scenario);
    let nodes: Vec<NodeId> = scenario.roster.nodes().collect();
    let mut views = NodeView::of_block(&replay, &nodes, scenario.slots, u64::MAX).unwrap();
    for (view, bound) in views.iter_mut().zip(stash::bounds(&replay)) {
        view.stash_bound = Some(bound);
    }
    views
}

#[test]
fn the_papers_graphs_pass_with_these_many_states() {
    let states = ["clique", "ring", "bus", "star"].map(|kind| {
        let search = check::<Real>(&named(kind, 4, 3));
        assert!(
            search.complete && search.deadlines && search.lead_slots.is_none(),
            "{kind}: {search:?}"
        );
        search.states
    });
    assert_eq!(states, [1330, 436, 264, 1376]);
}

/// Every order of a list.
fn orders(peers: &[NodeId]) -> Vec<Vec<NodeId>> {
    let Some((&last, others)) = peers.split_last() else {
        return vec![Vec::new()];
    };
    let mut all = Vec::new();
    for order in orders(others) {
        for at in 0..=order.len() {
            all.push([&order[..at], &[last], &order[at..]].concat());
        }
    }
    all
}

/// The view with its lists in every order. The order of one node's list is in no other's view.
fn in_every_order(view: &NodeView) -> Vec<NodeView> {
    let mut all = vec![view.clone()];
    for (slot, list) in view.lists.iter().enumerate() {
        let Some(peers) = list else { continue };
        for mut view in std::mem::take(&mut all) {
            for order in orders(peers) {
                view.lists[slot] = Some(order);
                all.push(view.clone());
            }
        }
    }
    all
}

/// Every schedule of one slot or two in which all lists agree.
fn valid_schedules(nodes: u32) -> Vec<Vec<Lists>> {
    let mut slots = BTreeSet::new();
    for links in 0..1 << (nodes * (nodes - 1) / 2) {
        slots.extend((0..1 << nodes).map(|skips| symmetric(nodes, links, skips)));
    }
    let mut schedules = Vec::new();
    for first in &slots {
        schedules.push(vec![first.clone()]);
        schedules.extend(
            slots
                .iter()
                .map(|second| vec![first.clone(), second.clone()]),
        );
    }
    schedules
}

#[test]
fn every_valid_schedule_of_up_to_four_nodes_and_two_slots_passes() {
    let mut distinct = BTreeSet::new();
    for (nodes, valid_slots) in [(1, 2), (2, 5), (3, 18), (4, 113)] {
        let schedules = valid_schedules(nodes);
        assert_eq!(schedules.len(), valid_slots + valid_slots * valid_slots);
        for schedule in schedules {
            for mut view in views(&listed(&schedule)) {
                view.renumber();
                distinct.insert(view);
            }
        }
    }
    for view in distinct.iter().flat_map(in_every_order) {
        let clocked = Local::<Real>::new(view.with_lead(2), Mode::Clocked, Orders::All);
        for model in [clocked, Local::new(view.clone(), Mode::Free, Orders::All)] {
            let failure = explore(&model).failure;
            assert_eq!(failure.map(|(property, _)| property), None, "{view:?}");
        }
    }
}

/// Sends its own tag, and expects its peers'.
impl Behaviour for NodeId {
    type Message = Tag;

    fn offer(&mut self, slot: Slot) -> Tag {
        Tag::new(slot.0, *self)
    }

    fn take(&mut self, slot: Slot, peers: &[NodeId], results: Vec<Option<Tag>>) -> bool {
        let due = peers.iter().map(|&peer| Some(Tag::new(slot.0, peer)));
        results.into_iter().eq(due)
    }
}

fn small_schedules() -> impl Strategy<Value = Vec<Lists>> {
    let of = |nodes: u32, slots| {
        let slot = any::<[u32; 3]>().prop_map(move |[links, thinning, skips]| {
            // Four nodes get fewer links, or their search would take too long.
            let links = if nodes > 3 { links & thinning } else { links };
            symmetric(nodes, links, skips)
        });
        prop::collection::vec(slot, slots)
    };
    prop_oneof![of(3, 1..5), of(4, 1..4)]
}

/// A node's slot, whether it is open, the notices that have come, and how many the machine says
/// are missing and early. The two models use different emulated times, so those are left out.
type Position = (u32, bool, BTreeSet<(u32, NodeId)>, u32, u32);

fn positions_alone(view: &NodeView) -> BTreeSet<Position> {
    let (recorder, states) = StateRecorder::new_with_accessor();
    let model = Local::<Real>::new(view.clone(), Mode::Free, Orders::All);
    model.checker().visitor(recorder).spawn_bfs().join();
    let mut positions = BTreeSet::new();
    for state in states() {
        let inputs = state.arrived.iter().map(|&at| view.input(at));
        let arrived = inputs.map(|input| (input.slot, input.sender)).collect();
        let machine = &state.machine;
        let position = (
            state.slot,
            state.is_open,
            arrived,
            machine.missing(),
            machine.early_notices(),
        );
        assert!(positions.insert(position), "two orders gave two states");
    }
    positions
}

fn compare_with_the_unreduced_search(schedule: &[Lists]) {
    let scenario = listed(schedule);
    let whole = whole::explore(&scenario, |node| node);
    assert_eq!(whole.broken, [""; 0]);
    assert_eq!(whole.ends.len(), 1, "every order gives one result");
    for (node, view) in views(&scenario).iter().enumerate() {
        let members = || whole.states.iter().map(|system| &system.members[node]);
        let mut in_whole = BTreeSet::new();
        for member in members() {
            let machine = &member.machine;
            let arrived = member.arrived.clone();
            in_whole.insert((
                machine.slot().0,
                member.is_open,
                arrived,
                machine.missing(),
                machine.early_notices(),
            ));
        }
        assert_eq!(positions_alone(view), in_whole);
        assert!(in_whole.len() as f64 <= view.size(Orders::All));
        let most_early = members().map(|member| member.machine.early_notices()).max();
        assert_eq!(most_early, view.stash_bound);
    }
}

fn states(view: &NodeView, mode: Mode, orders: Orders) -> Vec<State<Real>> {
    let (recorder, states) = StateRecorder::new_with_accessor();
    Local::<Real>::new(view.clone(), mode, orders)
        .checker()
        .visitor(recorder)
        .spawn_bfs()
        .join();
    let mut states = states();
    for state in &mut states {
        state.early = Early::Any;
    }
    states
}

/// Returns whether it left any state out.
fn compare_the_orders(view: &NodeView, mode: Mode) -> bool {
    let [all, reduced] = [Orders::All, Orders::Reduced].map(|orders| states(view, mode, orders));
    assert!(reduced.len() as f64 <= view.size(Orders::Reduced));
    assert!(reduced.iter().all(|state| all.contains(state)));
    // Apart from the early messages that it holds, it is in every state of the full search.
    let core = |state: &State<Real>| {
        let due = state
            .arrived
            .iter()
            .filter(|&&at| state.is_open && view.input(at).slot == state.slot);
        (
            state.slot,
            state.is_open,
            due.copied().collect::<Vec<_>>(),
            state.machine.missing(),
        )
    };
    let cores = |states: &[State<Real>]| states.iter().map(core).collect::<BTreeSet<_>>();
    assert_eq!(cores(&reduced), cores(&all));
    let fullest = |states: &[State<Real>]| {
        states
            .iter()
            .map(|state| state.machine.early_notices())
            .max()
    };
    assert_eq!(fullest(&reduced), fullest(&all));
    assert_eq!(
        explore(&Local::<Real>::new(view.clone(), mode, Orders::Reduced))
            .failure
            .map(|(name, _)| name),
        None
    );
    all.iter().any(|state| !reduced.contains(state))
}

#[test]
fn three_orders_of_early_messages_reach_what_all_orders_reach() {
    let mut reduced = 0;
    for seed in 0..60 {
        let mut draws = Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(0));
        let slots = (0..4).map(|_| symmetric(4, draws.below(64) as u32, draws.below(16) as u32));
        for view in views(&listed(&slots.collect::<Vec<_>>())) {
            reduced += u32::from(compare_the_orders(&view, Mode::Free));
            reduced += u32::from(compare_the_orders(&view.with_lead(2), Mode::Clocked));
        }
    }
    assert!(reduced > 300, "{reduced}");
}

/// Has one node skip a slot, or drop its first peer.
fn damaged_schedules() -> impl Strategy<Value = Vec<Lists>> {
    let damage = (any::<prop::sample::Index>(), 0..3_usize, any::<bool>());
    (small_schedules(), damage).prop_map(|(mut schedule, (slot, node, skips))| {
        let list = &mut slot.get_mut(&mut schedule)[node];
        let kept = list.take().filter(|_| !skips);
        *list = kept.map(|peers| peers.into_iter().skip(1).collect());
        schedule
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_node_has_exactly_the_states_that_it_has_in_the_unreduced_search(
        schedule in small_schedules()
    ) {
        compare_with_the_unreduced_search(&schedule);
    }

    #[test]
    fn all_three_agree_on_whether_a_damaged_schedule_ends(schedule in damaged_schedules()) {
        let scenario = listed(&schedule);
        let deadlocks = whole::explore(&scenario, |node| node).broken.contains(&DEADLOCK_FREE);
        let verdict = verify(&scenario, None, Some(1 << 20), drop);
        prop_assert_eq!(verdict.problems.is_empty(), !deadlocks);
        let failure = verdict.search.unwrap().failure.map(|failure| failure.property);
        prop_assert_eq!(failure, deadlocks.then_some(DEADLOCK_FREE));
    }
}
