//! Seeded random scenarios: the actors against the reference, and runs against their proofs.
//! Each test counts how often its checks had something to check, and fails if that was seldom.

use crate::harness::{Running, Sandbox, example, number};
use crate::reference::{self, Clock, Fault, MILLISECOND, Results, Setting};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

/// Most times are multiples of this, so that arrivals often fall exactly on openings and deadlines.
const STEP: i64 = 10 * MILLISECOND;

/// How many cases had each thing worth checking.
#[derive(Default)]
struct Coverage(RefCell<BTreeMap<String, u32>>);

impl Coverage {
    #[allow(
        clippy::fn_params_excessive_bools,
        reason = "a condition, not a switch"
    )]
    fn count(&self, what: &str, happened: bool) {
        *self.0.borrow_mut().entry(what.into()).or_default() += u32::from(happened);
    }

    #[track_caller]
    fn assert_each_at_least(&self, least: u32) {
        let counts = self.0.borrow();
        println!("{counts:?}");
        assert!(
            !counts.is_empty() && counts.values().all(|&count| count >= least),
            "{counts:?}"
        );
    }
}

fn for_cases<S: Strategy>(seed: u64, cases: u32, strategy: &S, check: impl Fn(S::Value)) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    };
    let outcome = TestRunner::new(config).run(strategy, |case| {
        check(case);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("with seed {seed}: {failure}");
    }
}

/// A slot's lists in a random order. A node skips while it has peers with the chance `unruly`.
fn lists(nodes: usize, unruly: f64) -> impl Strategy<Value = Vec<Option<Vec<usize>>>> {
    let pairs: Vec<(usize, usize)> = (0..nodes)
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .collect();
    let most_links = pairs.len().min(3 * nodes);
    let links = prop::sample::subsequence(pairs, 0..=most_links).prop_shuffle();
    let skips = prop::collection::vec((prop::bool::weighted(unruly), any::<bool>()), nodes);
    (links, skips).prop_map(move |(links, skips)| {
        let mut lists = vec![Vec::new(); nodes];
        for (a, b) in links {
            lists[a].push(b);
            lists[b].push(a);
        }
        let unless_skipped = |(list, (anyway, if_idle)): (Vec<usize>, (bool, bool))| {
            let skips = anyway || if_idle && list.is_empty();
            (!skips).then_some(list)
        };
        lists.into_iter().zip(skips).map(unless_skipped).collect()
    })
}

fn faults(nodes: usize) -> impl Strategy<Value = Fault> {
    let parts = (0..3, 0..nodes, 1..nodes, 0..10_usize, 0..3_usize, 1..40_i64);
    parts.prop_map(move |(kind, node, apart, from, more, steps)| match kind {
        0 => Fault::Crash {
            node,
            from,
            to: from + more,
        },
        1 => Fault::Cut {
            a: node,
            b: (node + apart) % nodes,
            from,
            to: from + more,
        },
        _ => Fault::Pause {
            node,
            slot: from,
            length: steps * STEP,
        },
    })
}

/// No loss, faults or skips by the application. Clocks and compute times reach `spread` steps.
fn calm(nodes: usize, spread: i64, unruly: f64) -> impl Strategy<Value = Setting> {
    let clock =
        (-spread..=spread, prop_oneof![Just(0), 0..=spread]).prop_map(|(ahead, compute)| Clock {
            ahead: ahead * STEP,
            compute: compute * STEP,
        });
    let clocks = prop::collection::vec(clock, nodes);
    let frame = prop::collection::vec(lists(nodes, unruly), 1..5);
    let jitter = prop_oneof![Just(0), 1..3 * STEP];
    let rate_bps = prop::sample::select(vec![None, Some(8000), Some(64_000)]);
    let run = (0..1000_u64, 1..14_usize, prop::bool::weighted(0.6));
    let links = (1..6_i64, jitter, rate_bps);
    (run, links, frame, clocks).prop_map(|(run, links, frame, clocks)| {
        let (seed, slots, is_clocked) = run;
        let (delay, jitter, rate_bps) = links;
        Setting {
            seed,
            slots,
            slot_length: 10 * STEP,
            is_clocked,
            delay: delay * STEP,
            jitter,
            rate_bps,
            frame,
            clocks,
            ..Setting::default()
        }
    })
}

fn rough(nodes: Range<usize>) -> impl Strategy<Value = Setting> {
    nodes.prop_flat_map(|nodes| {
        let loss = prop::sample::select(vec![0.0, 0.0, 0.02, 0.2]);
        let faults = prop::collection::vec(faults(nodes), 0..4);
        let app_skips = prop::collection::btree_set((0..nodes, 0..12_usize), 0..3);
        let capacity = prop::option::of(0..7_usize);
        let own_capacities = prop::collection::btree_map(0..nodes, 0..9_usize, 0..2);
        let parts = (
            calm(nodes, 15, 0.02),
            loss,
            faults,
            app_skips,
            capacity,
            own_capacities,
        );
        parts.prop_map(
            |(calm, loss, faults, app_skips, capacity, own_capacities)| Setting {
                loss,
                faults,
                app_skips,
                capacity,
                own_capacities,
                ..calm
            },
        )
    })
}

/// Holds the files in `out` against the reference's results.
#[track_caller]
pub fn assert_agrees(sandbox: &Sandbox, expected: &Results) {
    let summary: Value = serde_json::from_str(&sandbox.read("out/summary.json")).unwrap();
    assert_eq!(summary["stalled"], expected.stalled);
    assert_eq!(summary["messages"], expected.messages);
    assert_eq!(summary["lost_by_reason"], expected.lost_by_reason);
    assert_eq!(number(&summary["completion"]), expected.completion);
    assert_eq!(
        sandbox.column("out/nodes.csv", "stash_peak"),
        expected.node_stash_peaks
    );
    assert_eq!(
        sandbox.column("out/slots.csv", "stash_peak"),
        expected.slot_stash_peaks
    );
    let rows = sandbox.table("out/nodes.csv");
    let values: Vec<Option<f64>> = rows
        .iter()
        .map(|row| row.get("value")?.parse().ok())
        .collect();
    assert_eq!(values, expected.values);
}

fn compare_with_reference(setting: &Setting, threads: u32) -> Results {
    let expected = reference::run(setting);
    let sandbox = setting.sandbox();
    let line = format!("run s.toml --out out --threads {threads}");
    let mut command = sandbox.command(example("skipping_average"), &line);
    command.env("SKIPS", json!(setting.app_skips).to_string());
    let stalls = expected.stalled[0].is_object();
    Running::start(&mut command).wait().exits(stalls.into());
    assert_agrees(&sandbox, &expected);
    expected
}

fn compare_rough_runs(seeds: Range<u64>, cases: u32, nodes: Range<usize>) -> Coverage {
    let coverage = Coverage::default();
    for seed in seeds {
        for_cases(
            seed,
            cases,
            &(rough(nodes.clone()), 1..5_u32),
            |(setting, threads)| {
                let results = compare_with_reference(&setting, threads);
                for reason in ["random", "cut", "crashed", "skipped", "overflow"] {
                    coverage.count(reason, results.lost_by_reason[reason].is_number());
                }
                for outcome in ["stashed", "late"] {
                    coverage.count(outcome, results.messages[outcome] != 0);
                }
                coverage.count("stalled", results.stalled[0].is_object());
            },
        );
    }
    coverage
}

#[test]
fn the_actors_agree_with_an_event_queue_on_a_few_nodes() {
    compare_rough_runs(1..4, 100, 2..7).assert_each_at_least(15);
}

#[test]
fn the_actors_agree_with_an_event_queue_on_dozens_of_nodes() {
    compare_rough_runs(4..7, 40, 7..60).assert_each_at_least(3);
}

#[test]
fn the_actors_agree_with_an_event_queue_when_nodes_fall_far_behind() {
    // Node 0 is slowest, and its two peers run ahead of it at different rates.
    let compute_steps = [30, 0, 17];
    let setting = Setting {
        slots: 1200,
        slot_length: 10 * STEP,
        is_clocked: true,
        delay: STEP,
        jitter: STEP,
        loss: 0.05,
        frame: vec![vec![Some(vec![2, 1]), Some(vec![0]), Some(vec![0])]],
        clocks: compute_steps
            .map(|steps| Clock {
                ahead: 0,
                compute: steps * STEP,
            })
            .into(),
        faults: vec![Fault::Pause {
            node: 1,
            slot: 600,
            length: 9000 * STEP,
        }],
        ..Setting::default()
    };
    let results = compare_with_reference(&setting, 2);
    assert!(results.node_stash_peaks[0] > 500.0, "{results:?}");
    let limited = compare_with_reference(
        &Setting {
            capacity: Some(300),
            ..setting
        },
        2,
    );
    assert!(number(&limited.lost_by_reason["overflow"]) > 100.0);
}

#[test]
fn no_run_breaks_what_was_proved_of_it() {
    let coverage = Coverage::default();
    let settings = (2..7_usize).prop_flat_map(|nodes| calm(nodes, 4, 0.0));
    for_cases(1, 200, &settings, |setting| {
        let sandbox = setting.sandbox();
        let verdict = sandbox.run("verify s.toml --json").json();
        let summary = sandbox.json("run s.toml --out out");
        if verdict["stash_bound_proved"] == true {
            let mut is_reached = false;
            for (node, peak) in sandbox
                .column("out/nodes.csv", "stash_peak")
                .iter()
                .enumerate()
            {
                let bound = number(&verdict["stash_bound"][node.to_string()]);
                assert!(*peak <= bound, "node {node}: {peak} > {bound}");
                is_reached |= *peak == bound && bound > 0.0;
            }
            assert_eq!(summary["messages"]["late"], 0);
            let bounds = verdict["stash_bound"].as_object().unwrap().values();
            let largest = bounds.map(number).fold(0.0, f64::max);
            let limited =
                sandbox.json(&format!("run s.toml --set timing.stash_capacity={largest}"));
            assert_eq!(limited["digest"], summary["digest"]);
            let mode = if setting.is_clocked {
                "clocked"
            } else {
                "free"
            };
            coverage.count(&format!("a {mode} run reached its bound"), is_reached);
        }
        if let Some(shortest_s) = verdict["timing"]["shortest_slot_s"].as_f64() {
            let tight = sandbox.json(&format!("run s.toml --set slot_s={shortest_s}"));
            assert_eq!(tight["messages"]["late"], 0);
            coverage.count("the shortest slot was shorter", shortest_s < 0.1);
            coverage.count(
                "the shortest slot cured lateness",
                summary["messages"]["late"] != 0,
            );
        }
    });
    coverage.assert_each_at_least(10);
}

/// Runs `skipping_average` into the folder `out`. With `fill`, each node has transfers of that
/// size for all others.
fn run_average(sandbox: &Sandbox, setting: &Setting, fill: Option<u32>, more: &str) -> Value {
    let line = format!("run s.toml --out out --trace --json {more}");
    let mut command = sandbox.command(example("skipping_average"), &line);
    command.env("SKIPS", json!(setting.app_skips).to_string());
    if let Some(bytes) = fill {
        command.env("FILL", bytes.to_string());
        command.args(["--set", "app.transfers=true"]);
    }
    Running::start(&mut command).wait().json()
}

/// More than any of these links carries in a whole run.
const FILLS_EVERY_SLOT: u32 = 20_000;

/// Whether the radios sent far more than the applications did, whose messages have up to 30 bytes.
fn were_slots_filled(summary: &Value) -> bool {
    number(&summary["bytes"]["sent"]) > 60.0 * number(&summary["messages"]["sent"])
}

#[test]
fn transfers_change_no_message() {
    let coverage = Coverage::default();
    let cases = (rough(2..7), prop_oneof![Just(FILLS_EVERY_SLOT), 0..200_u32]);
    for_cases(8, 150, &(cases, 1..4_u32), |((setting, fill), threads)| {
        let sandbox = setting.sandbox();
        let alone = run_average(&sandbox, &setting, None, "");
        let messages = sandbox.read("out/messages.csv");
        let threads = format!("--threads {threads}");
        let beside = run_average(&sandbox, &setting, Some(fill), &threads);
        assert_eq!(sandbox.read("out/messages.csv"), messages);
        assert_agrees(&sandbox, &reference::run(&setting));

        let has_pieces = beside["bytes"]["sent"] != alone["bytes"]["sent"];
        for reason in ["random", "cut", "crashed", "skipped", "overflow"] {
            let happened = alone["lost_by_reason"][reason].is_number();
            coverage.count(reason, has_pieces && happened);
        }
        for outcome in ["stashed", "late"] {
            coverage.count(outcome, has_pieces && alone["messages"][outcome] != 0);
        }
        coverage.count("stalled", has_pieces && alone["stalled"][0].is_object());
        coverage.count("arrived", beside["transfers"]["delivered"] != 0);
        let is_full = setting.rate_bps.is_some() && were_slots_filled(&beside);
        coverage.count("full", is_full);
    });
    coverage.assert_each_at_least(8);
}

#[test]
fn no_run_whose_pieces_fill_its_slots_breaks_what_was_proved_of_it() {
    let coverage = Coverage::default();
    let settings = (2..6_usize).prop_flat_map(|nodes| calm(nodes, 4, 0.0));
    let rates = prop::sample::select(vec![16_000, 64_000]);
    for_cases(9, 80, &(settings, rates), |(mut setting, rate_bps)| {
        setting.rate_bps = Some(rate_bps);
        let sandbox = setting.sandbox();
        let line = "verify s.toml --json --message-bytes 30 --set app.transfers=true";
        let mut verify = sandbox.command(example("skipping_average"), line);
        let verdict = Running::start(verify.env("SKIPS", "[]")).wait().json();
        let run = |more: &str| run_average(&sandbox, &setting, Some(FILLS_EVERY_SLOT), more);

        let summary = run("");
        let is_full = were_slots_filled(&summary);
        for (node, &peak) in sandbox
            .column("out/nodes.csv", "stash_peak")
            .iter()
            .enumerate()
        {
            let needed = number(&verdict["stash_needed"][node.to_string()]);
            let bytes = number(&verdict["stash_needed_bytes"][node.to_string()]);
            assert!(peak <= needed, "node {node}: {peak} > {needed}");
            assert_eq!(bytes, 30.0 * needed);
            coverage.count(
                "a need was reached",
                is_full && peak == needed && peak > 0.0,
            );
        }
        if let Some(margin_s) = verdict["timing"]["margin_s"].as_f64() {
            assert!(margin_s < 0.0 || summary["messages"]["late"] == 0);
            coverage.count("the margin held", is_full && margin_s >= 0.0);
        }
        if let Some(shortest_s) = verdict["timing"]["shortest_slot_s"].as_f64() {
            let tight = run(&format!("--set slot_s={shortest_s}"));
            assert_eq!(tight["messages"]["late"], 0);
            coverage.count("the shortest slot held", were_slots_filled(&tight));
        }
    });
    coverage.assert_each_at_least(8);
}
