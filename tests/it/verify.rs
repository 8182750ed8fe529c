//! `slotlink verify`.

use crate::harness::{Running, Sandbox, number};
use serde_json::json;

const BAD: &str = r#"{"nodes": 3, "slots": [{"peers": {"0": [1], "1": [0, 2], "2": [1]}, "skip": [2]}, {"peers": {"0": [2]}}]}"#;

#[test]
fn each_cause_of_a_hang_is_listed() {
    let sandbox = Sandbox::with("s.json", BAD);
    let expected = json!([{ "slot": 0, "node": "1", "peer": "2", "cause": "skipping" }, { "slot": 1, "node": "0", "peer": "2", "cause": "one-sided" }]);
    assert_eq!(
        sandbox.run("verify s.json --json").exits(1).json()["problems"],
        expected
    );
    sandbox
        .run("verify s.json --exhaustive")
        .exits(1)
        .prints("1. node 1 opens slot 0 and sends to 0, 2")
        .prints("3. nothing more can arrive");
}

#[test]
fn a_capacity_passes_only_against_a_proved_bound() {
    let sandbox = Sandbox::new();
    sandbox
        .run("verify clique --stash-capacity 4")
        .exits(0)
        .prints("at most 4 messages")
        .prints("= 12")
        .prints("no loss and no faults");
    let leo = sandbox
        .run("verify leo --stash-capacity 10")
        .exits(1)
        .prints("NOT enough");
    leo.prints("13 messages")
        .prints("on node P2S5 by slot 42: it pauses at slot 30");
    sandbox
        .run("verify leo --stash-capacity 13")
        .exits(0)
        .prints("The scenario passes.\nThe stash is large enough. It holds at most 13 messages.\nThe run cannot hang.\n")
        .prints("LATE, first from P2S5");
    let iridium = sandbox.json("verify iridium --set timing.clock_spread_s=0.3 --stash-capacity 4");
    assert_eq!(
        [
            &iridium["greatest_need"]["messages"],
            &iridium["stash_needed_bytes"]["P0S0"]
        ],
        [4, 32]
    );
    let paused = "ring --slots 200 --set timing.mode=clocked --set faults=[{kind='pause',node=2,from_slot=5,seconds=1000}]";
    assert_eq!(
        sandbox.json(&format!("verify {paused}"))["stash_needed"]["2"],
        200
    );
    assert_eq!(sandbox.json(&format!("run {paused}"))["stash_peak"], 200);
}

#[test]
fn a_scenario_that_stalls_or_cannot_be_proved_fails() {
    let sandbox = Sandbox::new();
    sandbox
        .run("verify ring --slots 1000000000 --set slot_s=1 --set faults=[{kind='cut',a=1,b=2,from_slot=999999}]")
        .exits(1)
        .prints("STALLS: in slot 999999, node 2 waits for 1");
    sandbox
        .run("verify ring --set links.loss=0.01")
        .exits(1)
        .prints("can STALL");
    let launched = sandbox
        .run("verify ring --set launch.command=cat --json")
        .exits(1);
    assert_eq!(launched.json()["stash_needed"]["0"], json!(null));
    sandbox
        .run("verify ring --set launch.command=cat")
        .prints("NOTHING is proved");
}

#[test]
fn a_scenarios_own_capacities_are_held_to_each_nodes_need() {
    let sandbox = Sandbox::new();
    let bus = "verify bus --set links.jitter_s=1 --set timing.stash_capacity=2 --set overrides.stash_capacity=1";
    let at_an_end = format!("{bus} --set overrides.node=0");
    sandbox
        .run(&at_an_end)
        .exits(0)
        .prints("stash_capacity is enough");
    assert_eq!(sandbox.json(&at_an_end)["stash_fits"], true);
    sandbox
        .run(&format!("{bus} --set overrides.node=3"))
        .exits(1)
        .prints("BELOW the need on 3 (1 of 2)");
    // With a margin of exactly 0 nothing is late, but a slot may close at its deadline.
    let tight = sandbox
        .json("verify clique --set timing.mode=clocked --set slot_s=0.01 --stash-capacity 0");
    assert_eq!(tight["stash_bound_proved"], false);
}

#[test]
fn the_margin_takes_every_bound_at_its_worst() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slot_s = 1\nnodes.count = 3\nlinks = { delay_s = 0.1, jitter_s = 0.05, rate_bps = 6400 }\ntiming.clock_spread_s = 0.2",
    );
    let timing = &sandbox.json("verify s.toml")["timing"];
    assert_eq!(
        [
            number(&timing["margin_s"]),
            number(&timing["shortest_slot_s"])
        ],
        [0.44, 0.56]
    );
    let timing = &sandbox
        .run(
            "verify s.toml --json --set overrides.node=2 --set overrides.clock_offset_s=-0.7 \
              --message-bytes 80",
        )
        .exits(1)
        .json()["timing"];
    assert_eq!(
        (
            number(&timing["margin_s"]),
            &timing["from"],
            &timing["slot"]
        ),
        (-0.15, &json!("2"), &json!(0))
    );
}

#[test]
fn with_known_clocks_the_shortest_slot_is_the_shortest_in_which_a_run_has_nothing_late() {
    let scenarios = [
        "ring --slots 30 --set timing.mode=clocked --set timing.compute_s=0.3 --set \
         overrides.node=1 --set overrides.clock_offset_s=0.2",
        "galileo --slots 30",
    ];
    for scenario in scenarios {
        let sandbox = Sandbox::new();
        let shortest_s =
            number(&sandbox.json(&format!("verify {scenario}"))["timing"]["shortest_slot_s"]);
        let late = |slot_s: f64| {
            number(
                &sandbox.json(&format!("run {scenario} --set slot_s={slot_s}"))["messages"]["late"],
            )
        };
        assert!(
            late(shortest_s) == 0.0 && late(0.98 * shortest_s) > 0.0,
            "{scenario}: {shortest_s}"
        );
        sandbox
            .run(&format!("verify {scenario} --set slot_s={shortest_s}"))
            .exits(0);
    }
}

#[test]
fn the_search_reaches_a_clique_of_eight_and_a_ring_of_a_thousand() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.json("verify clique --set nodes.count=8 --exhaustive")["exhaustive"]["states"],
        33_281
    );
    assert_eq!(
        sandbox.json("verify ring --set nodes.count=1000 --set timing.mode=clocked --exhaustive")["exhaustive"]
            ["states"],
        436
    );
}

#[test]
fn the_examples_are_proved_by_the_reduced_search() {
    for scenario in ["leo", "iridium", "federated"] {
        let search = &Sandbox::new().json(&format!("verify {scenario} --slots 60 --exhaustive"))["exhaustive"];
        assert!(
            ["complete", "deadlines", "reduced"]
                .iter()
                .all(|name| search[name] == true),
            "{search}"
        );
    }
}

#[test]
fn a_search_that_cannot_finish_says_so_and_fails() {
    for line in [
        "clique --set nodes.count=200",
        "clique --max-states 10",
        "iridium --max-states 100000",
    ] {
        let ran = Sandbox::new()
            .run(&format!("verify {line} --exhaustive"))
            .exits(1)
            .prints("incomplete");
        assert!(!ran.stdout.contains("proved over"), "{}", ran.stdout);
    }
}

#[test]
#[ignore = "needs Spin and a C compiler"]
fn spin_agrees_on_schedules_that_pass_and_that_deadlock() {
    let sandbox = Sandbox::with("bad.json", BAD);
    sandbox.write(
        "one-sided.json",
        r#"{"nodes": 2, "slots": [{"peers": {"0": [1]}}]}"#,
    );
    for (scenario, status) in [
        ("clique --set nodes.count=3 --slots 2", 0),
        ("{root}/tests/samples/schedule.json", 0),
        ("bad.json", 1),
        ("one-sided.json", 1),
    ] {
        sandbox
            .run(&format!("verify {scenario} --promela model.pml"))
            .exits(status);
        for (check, failure) in [
            ("-noclaim", "pan:1: invalid end state"),
            ("-a", "pan:1: acceptance cycle"),
        ] {
            let spin =
                Running::start(&mut sandbox.command("spin", &format!("-run {check} model.pml")))
                    .wait()
                    .prints(&format!("errors: {status}"));
            assert_eq!(
                (
                    spin.stdout.contains(failure),
                    spin.stdout.contains("depth too small")
                ),
                (status == 1, false),
                "{}",
                spin.stdout
            );
        }
    }
}

#[test]
fn the_text_begins_with_the_answers_and_their_remedies() {
    let sandbox = Sandbox::with("s.json", r#"{"nodes":2,"slots":[{"peers":{"0":[1]}}]}"#);
    for (line, status, answers) in [
        (
            "ring",
            0,
            [
                "No node needs a stash.",
                "The run cannot hang.",
                "since free running has no deadlines",
            ],
        ),
        (
            "leo --slots 60 --stash-capacity 2",
            1,
            [
                "Give it room for 13 messages.",
                "The run cannot hang.",
                "Faults or loss can make messages LATE",
            ],
        ),
        (
            "ring --set timing.mode=clocked --set slot_s=0.004",
            1,
            [
                "stash",
                "cannot hang",
                "by up to 0.006 s. Make slot_s at least 0.01,",
            ],
        ),
        (
            "ring --set links.loss=0.1",
            1,
            [
                "A stash of 2 messages",
                "it would go on at a deadline",
                "No message can be late",
            ],
        ),
        (
            "s.json --set timing.mode=free",
            1,
            ["stash", "The run HANGS: 1 wait", "No message can be late"],
        ),
        (
            "s.json --set timing.mode=clocked",
            1,
            [
                "stash",
                "1 wait can NEVER be answered",
                "No message can be late",
            ],
        ),
        (
            "ring --set launch.command=cat",
            1,
            [
                "No size of stash is proved",
                "on the schedule's own links",
                "late",
            ],
        ),
    ] {
        let text = sandbox.run(&format!("verify {line}")).exits(status).stdout;
        let lines: Vec<&str> = text.lines().collect();
        assert_eq!(lines[0] == "The scenario passes.", status == 0);
        for (said, answer) in lines[1..].iter().zip(answers) {
            assert!(said.contains(answer), "{line}: {said}");
        }
    }
}

#[test]
fn a_link_so_slow_that_it_needs_slots_of_days_is_not_planned_again() {
    let line = "verify lunar --slots 25 --set links.rate_bps=10 --message-bytes 10000000 --json";
    let timing = &Sandbox::new().run(line).exits(1).json()["timing"];
    assert!(timing["shortest_slot_s"].as_f64() > Some(8e6));
    assert_eq!(timing["shortest_slot_confirmed"], false);
}

#[test]
fn a_longer_slot_is_not_advised_where_turning_antennas_would_defeat_it() {
    Sandbox::new()
        .run("verify lasers --slots 90 --set schedule.kind=nearest --set timing.clock_spread_s=2")
        .exits(1)
        .prints("A longer slot may not help");
}
