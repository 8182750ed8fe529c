//! `stash_needed`, stalls, lateness and the shortest slot, against real runs.

use super::{listed, symmetric};
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use crate::protocol::{Mode, Outcome, Status};
use crate::scenario::Scenario;
use crate::verify::{Proofs, verify};
use std::collections::BTreeMap;
use std::sync::Arc;

fn pick<T: Copy>(draws: &mut Draws, choices: &[T]) -> T {
    choices[draws.below(choices.len())]
}

/// Most times are multiples of 10 ms, so that arrivals often fall exactly on openings. A third of the
/// scenarios have nothing random.
fn random_scenario(seed: u64, slots: &[u32]) -> Scenario {
    let draws = &mut Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(0));
    let nodes = 2 + draws.below(5);
    let slots = pick(draws, slots);
    let mut chance = |values: &[f64]| {
        if seed.is_multiple_of(3) {
            0.0
        } else {
            pick(draws, values)
        }
    };
    let [loss, jitter_s, spread_s] = [
        chance(&[0.0, 0.0, 0.2]),
        chance(&[0.0, 0.03]),
        chance(&[0.0, 0.02, 0.15]),
    ];
    let mut text = format!(
        "seed = {seed}\nslots = {slots}\nslot_s = 0.1\nnodes.count = {nodes}\nschedule.kind = '{}'\n\
         links = {{ loss = {loss}, jitter_s = {jitter_s}, delay_s = {}, rate_bps = {} }}\n\
         timing = {{ mode = '{}', clock_spread_s = {spread_s} }}\n",
        pick(draws, &["ring", "bus", "star", "clique"]),
        pick(draws, &[0.01, 0.03]),
        pick(draws, &[6400.0, 1e15]),
        pick(draws, &["clocked", "clocked", "free"]),
    );
    for node in 0..nodes {
        text += &format!(
            "[[overrides]]\nnode = {node}\ncompute_s = {}\n",
            pick(draws, &[0.0, 0.0, 0.0, 0.02, 0.08, 0.13])
        );
        if draws.below(4) == 0 {
            text += &format!(
                "clock_offset_s = {}\n",
                pick(draws, &[-0.25, -0.02, 0.01, 0.04])
            );
        }
    }
    for _ in 0..draws.below(4) {
        let node = draws.below(nodes);
        let first = draws.below(slots as usize);
        let last = first + draws.below(4);
        text += &match draws.below(3) {
            0 => format!("[[faults]]\nkind = 'crash'\nnode = {node}\nto_slot = {last}\n"),
            1 => format!(
                "[[faults]]\nkind = 'cut'\na = {node}\nb = {}\nto_slot = {last}\n",
                (node + 1) % nodes
            ),
            _ => format!(
                "[[faults]]\nkind = 'pause'\nnode = {node}\nseconds = {}\n",
                pick(draws, &[0.01, 0.1, 0.45])
            ),
        };
        text += &format!("from_slot = {first}\n");
    }
    let mut scenario = Scenario::from_toml(&text).unwrap();
    if draws.below(3) > 0 {
        let lists = (0..1 + draws.below(5)).map(|_| {
            symmetric(
                nodes as u32,
                (draws.below(1 << 15) & draws.below(1 << 15)) as u32,
                0,
            )
        });
        scenario.schedule = listed(&lists.collect::<Vec<_>>()).schedule;
    }
    scenario
}

#[derive(Default)]
struct Run {
    peaks: Vec<u32>,
    has_stalled: bool,
    has_late: bool,
    /// Every opening, closing and count of delivered messages.
    events: Vec<(Time, Time, u32)>,
}

#[expect(clippy::disallowed_methods, reason = "a run is told when it began")]
fn run(scenario: &Scenario) -> Run {
    let began = std::time::Instant::now();
    let prepared = crate::run::Run::prepare(
        scenario.clone(),
        &Default::default(),
        Default::default(),
        began,
    );
    let mut emulation = prepared.unwrap().start().unwrap();
    let mut run = Run {
        peaks: vec![0; scenario.roster.len()],
        ..Run::default()
    };
    while let Some(records) = emulation.next().unwrap() {
        for record in records {
            for (peak, own) in run.peaks.iter_mut().zip(record.nodes()) {
                *peak = own.stash.max(*peak);
                run.has_stalled |= own.status == Status::StallsHere;
                run.events.push((own.opened, own.closed, own.delivered));
            }
            run.has_late |= record
                .gaps()
                .any(|gap| matches!(gap.outcome, Outcome::Late { .. }));
        }
    }
    run
}

fn needed(verdict: &Proofs) -> Vec<u32> {
    verdict
        .needs
        .as_ref()
        .unwrap()
        .nodes
        .iter()
        .map(|need| need.messages)
        .collect()
}

fn with_capacities(scenario: &Scenario, capacities: &[u32]) -> Scenario {
    let mut limited = scenario.clone();
    for (own, &capacity) in Arc::make_mut(&mut limited.conditions)
        .nodes
        .iter_mut()
        .zip(capacities)
    {
        own.stash_capacity = Some(capacity);
    }
    limited
}

fn hold_runs_to_their_proofs(seeds: std::ops::Range<u64>, slots: &[u32], least: u32) {
    let mut fired = BTreeMap::<&str, u32>::new();
    for seed in seeds {
        let scenario = random_scenario(seed, slots);
        let verdict = verify(&scenario, None, None, drop);
        let needed = needed(&verdict);
        let ran = run(&scenario);
        assert!(
            ran.peaks
                .iter()
                .zip(&needed)
                .all(|(peak, need)| peak <= need),
            "seed {seed}: {:?} {needed:?}",
            ran.peaks
        );
        assert!(
            run(&with_capacities(&scenario, &needed)).events == ran.events,
            "seed {seed}"
        );

        let has_margin = verdict
            .timing
            .as_ref()
            .is_none_or(|timing| timing.worst.margin >= Time::ZERO);
        let may_be_late = verdict.needs.as_ref().unwrap().lateness.is_some();
        assert!(!ran.has_late || may_be_late || !has_margin, "seed {seed}");
        assert!(!ran.has_stalled || verdict.stall.is_some(), "seed {seed}");
        let is_fixed = seed.is_multiple_of(3);
        if is_fixed {
            assert_eq!(ran.peaks, needed, "seed {seed}");
            assert_eq!(ran.has_stalled, verdict.stall.is_some(), "seed {seed}");
            assert!(!may_be_late || ran.has_late, "seed {seed}");
        }

        // With one stash too small, the proof must still hold for the others.
        let mut capacities = vec![u32::MAX; needed.len()];
        capacities[0] = needed[0].saturating_sub(1);
        let tight = with_capacities(&scenario, &capacities);
        let overflowed = run(&tight);
        let needed_then = self::needed(&verify(&tight, None, None, drop));
        assert!(
            overflowed
                .peaks
                .iter()
                .zip(needed_then)
                .all(|(&peak, need)| peak <= need),
            "seed {seed}"
        );

        let is_reached = ran
            .peaks
            .iter()
            .zip(&needed)
            .any(|(peak, need)| peak == need && *need > 0);
        for (what, happened) in [
            ("a fixed run reached its need", is_fixed && is_reached),
            (
                "a random clocked run reached it",
                !is_fixed && is_reached && scenario.conditions.mode == Mode::Clocked,
            ),
            (
                "a random free run reached it",
                !is_fixed && is_reached && scenario.conditions.mode == Mode::Free,
            ),
            (
                "a lossy run reached it",
                is_reached && scenario.conditions.loss > 0.0,
            ),
            ("one less overflowed", overflowed.events != ran.events),
            ("a fault made a message late", ran.has_late && has_margin),
            ("it stalled", ran.has_stalled),
        ] {
            *fired.entry(what).or_default() += u32::from(happened);
        }
    }
    println!("{fired:#?}");
    assert!(fired.values().all(|&count| count >= least), "{fired:#?}");
}

#[test]
fn no_run_passes_the_stash_that_it_was_proved_to_need() {
    hold_runs_to_their_proofs(0..3000, &[1, 4, 9, 16], 80);
}

#[test]
fn passing_over_slots_that_repeat_changes_no_need() {
    hold_runs_to_their_proofs(3000..3400, &[101, 150], 5);
}

#[test]
fn the_shortest_slot_is_the_least_that_is_safe_at_every_extreme_of_the_clocks() {
    let mut refined = 0;
    for seed in 0..150 {
        let draws = &mut Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(0));
        let lists: Vec<_> = (0..4)
            .map(|_| symmetric(3, 1 + draws.below(7) as u32, 0))
            .collect();
        let mut scenario = listed(&lists);
        for own in &mut Arc::make_mut(&mut scenario.conditions).nodes {
            own.greatest_offset = Time(1_000_000 * pick(draws, &[1, 3, 6]));
            own.least_offset = Time::ZERO - own.greatest_offset;
            own.compute = Time(1_000_000 * pick(draws, &[0, 10, 20, 30]));
        }
        let timing = verify(&scenario, None, None, drop).timing.unwrap();
        let shortest = timing.shortest_slot.unwrap();
        let is_late_at = |slot_length: Time| {
            (0..8).any(|fast: u32| {
                let mut extreme = scenario.clone();
                let conditions = Arc::make_mut(&mut extreme.conditions);
                conditions.slot_length = slot_length;
                for (node, own) in conditions.nodes.iter_mut().enumerate() {
                    own.offset = if fast >> node & 1 == 1 {
                        own.greatest_offset
                    } else {
                        own.least_offset
                    };
                }
                run(&extreme).has_late
            })
        };
        assert!(
            timing.is_least && !is_late_at(shortest) && is_late_at(shortest - Time(1)),
            "seed {seed}"
        );
        let all_at_once =
            crate::verify::margin::worst(&super::replay(&scenario), shortest, 8, None);
        refined += u32::from(all_at_once.unwrap().margin < Time::ZERO);
    }
    assert!(refined >= 10, "{refined}");
}
