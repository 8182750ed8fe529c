//! Seeded random scenarios: the actors against the reference, and runs against their proofs.

use crate::harness::{Sandbox, number};
use crate::reference::{Fault, Reference, SLOT_MS, Setting};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

/// A slot's lists in a random order. Only an `unruly` node skips while it has peers.
fn lists(nodes: usize, unruly: f64) -> impl Strategy<Value = Vec<Option<Vec<usize>>>> {
    let pairs: Vec<(usize, usize)> = (0..nodes)
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .collect();
    let links = prop::sample::subsequence(pairs.clone(), 0..=pairs.len()).prop_shuffle();
    (
        links,
        prop::collection::vec((prop::bool::weighted(unruly), any::<bool>()), nodes),
    )
        .prop_map(|(links, skips)| {
            let peers = |node| {
                links
                    .iter()
                    .filter_map(|&(a, b)| {
                        [(a, b), (b, a)].into_iter().find(|&(own, _)| own == node)
                    })
                    .map(|(_, peer)| peer)
                    .collect::<Vec<_>>()
            };
            skips
                .into_iter()
                .enumerate()
                .map(|(node, (anyway, if_idle))| {
                    Some(peers(node)).filter(|peers| !(anyway || if_idle && peers.is_empty()))
                })
                .collect()
        })
}

/// Times are multiples of 10 ms, so that arrivals often fall exactly on openings and deadlines.
fn settings(spread: i64, is_faulty: bool) -> impl Strategy<Value = Setting> {
    (2..7_usize).prop_flat_map(move |nodes| {
        let fault = (0..3, 0..nodes, 1..nodes, 0..10_usize, 0..3_usize, 1..40_i64).prop_map(
            move |(kind, node, step, from, more, tens)| match kind {
                0 => Fault::Crash {
                    node,
                    from,
                    to: from + more,
                },
                1 => Fault::Cut {
                    a: node,
                    b: (node + step) % nodes,
                    from,
                    to: from + more,
                },
                _ => Fault::Pause {
                    node,
                    slot: from,
                    ms: 10 * tens,
                },
            },
        );
        let clocks = prop::collection::vec(
            (-spread..=spread, prop_oneof![Just(0), 0..=spread])
                .prop_map(|(offset, compute)| (10 * offset, 10 * compute)),
            nodes,
        );
        let frame = prop::collection::vec(lists(nodes, if is_faulty { 0.03 } else { 0.0 }), 1..5);
        (
            1..14_usize,
            prop::bool::weighted(0.6),
            1..6_i64,
            frame,
            clocks,
            prop::collection::vec(fault, 0..if is_faulty { 4 } else { 1 }),
        )
            .prop_map(|(slots, is_clocked, tens, frame, clocks, faults)| Setting {
                slots,
                is_clocked,
                delay_ms: 10 * tens,
                frame,
                clocks,
                faults,
            })
    })
}

fn sandbox(setting: &Setting) -> Sandbox {
    let seconds = |ms: i64| ms as f64 / 1e3;
    let slot = |lists: &Vec<Option<Vec<usize>>>| {
        let peers: serde_json::Map<_, _> = lists
            .iter()
            .enumerate()
            .filter_map(|(node, peers)| Some((node.to_string(), json!(peers.as_ref()?))))
            .collect();
        json!({ "peers": peers, "skip": (0..lists.len()).filter(|&node| lists[node].is_none()).collect::<Vec<_>>() })
    };
    let sandbox = Sandbox::with(
        "schedule.json",
        &json!({ "nodes": setting.clocks.len(), "slots": setting.frame.iter().map(slot).collect::<Vec<_>>() })
            .to_string(),
    );
    let mode = if setting.is_clocked {
        "clocked"
    } else {
        "free"
    };
    let mut text = format!(
        "slots = {}\nslot_s = {}\nschedule.file = 'schedule.json'\nlinks.delay_s = {}\ntiming.mode = '{mode}'\n",
        setting.slots,
        seconds(SLOT_MS),
        seconds(setting.delay_ms)
    );
    text.extend(
        setting
            .clocks
            .iter()
            .enumerate()
            .map(|(node, &(offset, compute))| {
                format!(
                    "[[overrides]]\nnode = {node}\nclock_offset_s = {}\ncompute_s = {}\n",
                    seconds(offset),
                    seconds(compute)
                )
            }),
    );
    text.extend(setting.faults.iter().map(|fault| match *fault {
        Fault::Crash { node, from, to } => {
            format!(
                "[[faults]]\nkind = 'crash'\nnode = {node}\nfrom_slot = {from}\nto_slot = {to}\n"
            )
        }
        Fault::Cut { a, b, from, to } => {
            format!(
                "[[faults]]\nkind = 'cut'\na = {a}\nb = {b}\nfrom_slot = {from}\nto_slot = {to}\n"
            )
        }
        Fault::Pause { node, slot, ms } => {
            format!(
                "[[faults]]\nkind = 'pause'\nnode = {node}\nfrom_slot = {slot}\nseconds = {}\n",
                seconds(ms)
            )
        }
    }));
    sandbox.write("scenario.toml", &text);
    sandbox
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 200, ..ProptestConfig::default() })]

    #[test]
    fn the_actors_agree_with_an_event_queue(setting in settings(15, true), threads in 1..5) {
        let (sandbox, reference) = (sandbox(&setting), Reference::run(&setting));
        let stalls = reference.stalled(&setting)[0].is_object();
        let summary = sandbox.run(&format!("run scenario.toml --json --out . --threads {threads}")).exits(stalls.into()).json();
        prop_assert_eq!(&summary["stalled"], &reference.stalled(&setting));
        prop_assert_eq!(&summary["messages"], &reference.messages());
        let nodes: Vec<_> = sandbox.table("nodes.csv").iter().map(|row| (row["stash_peak"].parse().unwrap(), row.get("value").and_then(|value| value.parse().ok()))).collect();
        prop_assert_eq!(nodes, reference.nodes());
        prop_assert!(stalls || number(&summary["completion"]) == reference.completion(&setting));
    }

    #[test]
    fn no_run_breaks_what_was_proved_of_it(setting in settings(4, false), jitter_ms in 0..30, seed in 0..1000) {
        let (sandbox, changes) = (sandbox(&setting), format!("scenario.toml --set links.jitter_s={jitter_ms}e-3 --set links.rate_bps=64000"));
        let verdict = sandbox.run(&format!("verify {changes} --json")).json();
        let summary = sandbox.json(&format!("run {changes} --seed {seed} --out ."));
        if verdict["stash_bound_proved"] == true {
            let peaks = sandbox.column("nodes.csv", "stash_peak");
            prop_assert!(peaks.iter().enumerate().all(|(node, &peak)| peak <= number(&verdict["stash_bound"][node.to_string()])), "{peaks:?}");
            prop_assert_eq!(&summary["messages"]["late"], 0);
        }
        if let Some(shortest_s) = verdict["timing"]["shortest_slot_s"].as_f64() {
            prop_assert_eq!(&sandbox.json(&format!("run {changes} --seed {seed} --set slot_s={shortest_s}"))["messages"]["late"], 0);
        }
    }
}
