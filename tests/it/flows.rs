//! Routes against the maximum flow, which no routing can beat.

use crate::harness::Sandbox;
use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use slotlink::parts::TrafficSummary;
use slotlink::{RunOptions, Scenario};
use std::ops::Range;

const NODES: u32 = 8;
const SLOTS: u32 = 60;
const HEADER_BYTES: u64 = 24;
/// Nodes count from 1, and all data goes to the last.
const TARGET: u32 = NODES;

struct Contact {
    from: u32,
    to: u32,
    slots: Range<u32>,
    bytes_a_slot: u64,
}

/// 50 two-way contacts of up to 8 slots, with a rate for each direction. Those of a pair do not touch.
fn random_plan(draws: &mut TestRng) -> Vec<Contact> {
    let mut plan: Vec<Contact> = Vec::new();
    while plan.len() < 100 {
        let [a, b] = [(); 2].map(|()| draws.random_range(1..=NODES));
        let first = draws.random_range(0..SLOTS - 1);
        let end = SLOTS.min(first + draws.random_range(1..=8));
        let is_near = |other: &Contact| {
            (other.from, other.to) == (a, b)
                && other.slots.start <= end + 1
                && first <= other.slots.end + 1
        };
        if a == b || plan.iter().any(is_near) {
            continue;
        }
        for (from, to) in [(a, b), (b, a)] {
            let bytes_a_slot = [2000, 10_000, 50_000][draws.random_range(0..3)];
            plan.push(Contact {
                from,
                to,
                slots: first..end,
                bytes_a_slot,
            });
        }
    }
    plan
}

/// The most that gets to the target within so many `slots`, if each source has `supply` bytes.
fn most_bytes(plan: &[Contact], sources: &[u32], supply: u64, slots: u32) -> u64 {
    let at = |node: u32, slot: u32| slot * (NODES + 1) + node;
    let mut edges: Vec<_> = sources.iter().map(|&source| (0, source, supply)).collect();
    for slot in 0..slots {
        edges.extend((1..=NODES).map(|node| (at(node, slot), at(node, slot + 1), 1 << 40)));
        for contact in plan.iter().filter(|contact| contact.slots.contains(&slot)) {
            let room = contact.bytes_a_slot - HEADER_BYTES;
            edges.push((at(contact.from, slot), at(contact.to, slot + 1), room));
        }
    }
    let graph = DiGraph::<(), u64>::from_edges(edges);
    dinics(
        &graph,
        NodeIndex::new(0),
        NodeIndex::new(at(TARGET, slots) as usize),
    )
    .0
}

/// Runs the plan with `count` transfers from each source, which all start in slot 0.
fn carry(plan: &[Contact], sources: &[u32], bytes: u64, count: u32) -> TrafficSummary {
    let mut text = String::new();
    for Contact {
        from,
        to,
        slots,
        bytes_a_slot,
    } in plan
    {
        let span = format!("+{} +{} {from} {to}", 10 * slots.start, 10 * slots.end);
        text += &format!("a contact {span} {}\na range {span} 0\n", bytes_a_slot / 10);
    }
    let sandbox = Sandbox::with("plan.ionrc", &text);
    let scenario = format!(
        "slots = {SLOTS}\nlinks.contacts = 'plan.ionrc'\napp.kind = 'none'\n\
         traffic = [{{ from = {sources:?}, to = {TARGET}, bytes = {bytes}, count = {count} }}]"
    );
    sandbox.write("s.toml", &scenario);
    let scenario = Scenario::load(sandbox.path("s.toml")).unwrap();
    scenario.run(&RunOptions::default()).unwrap().traffic()[0].clone()
}

fn draws(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

#[test]
fn one_source_gets_half_of_what_a_plan_can_carry_there_as_soon_as_the_maximum_flow() {
    let mut draws = draws(5);
    let mut slots_behind = Vec::new();
    while slots_behind.len() < 300 {
        let plan = random_plan(&mut draws);
        let bytes = most_bytes(&plan, &[1], 1 << 30, SLOTS) / 2;
        if bytes < 10_000 {
            continue;
        }
        let traffic = carry(&plan, &[1], bytes, 1);
        assert_eq!(traffic.delivered, 1, "plan {}", slots_behind.len());
        let taken = traffic.delay_max_s.unwrap() as u32 / 10;
        let is_enough = |slots: &u32| most_bytes(&plan, &[1], bytes, *slots) == bytes;
        assert!(is_enough(&taken), "nothing is faster than the maximum flow");
        slots_behind.push((1..taken).rev().take_while(is_enough).count());
    }
    let within = |slots| {
        slots_behind
            .iter()
            .filter(|&&behind| behind <= slots)
            .count()
    };
    println!("{} as soon, and {} within a slot", within(0), within(1));
    assert!(within(1) >= 285);
}

/// Four sources offer a share of their joint maximum flow, as ten transfers each. This is how many
/// arrive, of those that could.
fn share_delivered(load: f64) -> f64 {
    let sources = [1, 2, 3, 4];
    let mut draws = draws(6);
    let mut delivered = 0;
    let mut possible = 0;
    for _ in 0..300 {
        let plan = random_plan(&mut draws);
        let bytes = (load * most_bytes(&plan, &sources, 1 << 27, SLOTS) as f64 / 40.0) as u64;
        if bytes >= 500 {
            possible += most_bytes(&plan, &sources, 10 * bytes, SLOTS) / bytes;
            delivered += carry(&plan, &sources, bytes, 10).delivered;
        }
    }
    delivered as f64 / possible as f64
}

#[test]
fn four_sources_that_know_nothing_of_each_other_deliver_most_of_the_maximum_flow() {
    let shares = [0.5, 0.8].map(share_delivered);
    println!("{shares:?} at half load and at four fifths");
    assert!((0.97..=1.0).contains(&shares[0]) && (0.83..=1.0).contains(&shares[1]));
}
