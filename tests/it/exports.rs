//! The timed model against the real TChecker, and the CSP# model against an interpreter.

use crate::harness::{Sandbox, number};
use serde_json::{Value, json};

const SKEWED: &str = "--slots 3 --set nodes.count=3 --set timing.mode=clocked --set links.jitter_s=0.004 --set timing.clock_spread_s=0.003";

/// The verdict, and which of the `labels` TChecker can reach in the export.
fn timed<const N: usize>(line: &str, labels: [&str; N]) -> (Value, [bool; N]) {
    let python = std::env::var("SLOTLINK_TCHECKER")
        .expect("SLOTLINK_TCHECKER names a Python that can load TChecker");
    let sandbox = Sandbox::new();
    let verdict = sandbox
        .run(&format!("verify {line} --uppaal model.xml --json"))
        .json();
    let reached = sandbox
        .tool(
            &python,
            &format!(
                "{{root}}/tests/tools/timed.py model.xml {}",
                labels.join(" ")
            ),
        )
        .json();
    (
        verdict,
        labels.map(|label| reached[label].as_bool().unwrap()),
    )
}

#[test]
#[ignore = "needs TChecker: see .ci/tchecker"]
fn tchecker_finds_lateness_only_below_the_shortest_slot() {
    for scenario in [
        format!("ring {SKEWED} --set timing.compute_s=0.02"),
        // Here one node cannot be slow as a sender and fast as a receiver.
        format!("bus {SKEWED} --set overrides=[{{node=1,compute_s=0.03}}]"),
    ] {
        let shortest_s = number(
            &Sandbox::new().json(&format!("verify {scenario}"))["timing"]["shortest_slot_s"],
        );
        for (slot_s, is_late) in [(shortest_s, false), (shortest_s - 1e-9, true)] {
            let (verdict, reached) = timed(
                &format!("{scenario} --set slot_s={slot_s}"),
                ["Late", "Done"],
            );
            assert_eq!(
                (reached, &verdict["passes"]),
                ([is_late, true], &json!(!is_late)),
                "{scenario}"
            );
        }
    }
}

#[test]
#[ignore = "needs TChecker: see .ci/tchecker"]
fn tchecker_finds_an_overflow_only_below_the_stash_that_is_needed() {
    let fixed =
        "--slots 3 --set nodes.count=3 --set faults=[{kind='pause',node=1,from_slot=1,seconds=15}]";
    for (scenario, expected) in [
        ("bus --slots 2 --set nodes.count=3 --set timing.mode=clocked --set timing.clock_spread_s=0.3".to_owned(), 2),
        (
            format!("bus {fixed} --set timing.mode=clocked --set links.loss=0.1"),
            4,
        ),
        (format!("bus {fixed}"), 2),
    ] {
        let (verdict, reached) = timed(&scenario, ["Over"]);
        assert_eq!(
            (reached, &verdict["greatest_need"]["messages"]),
            ([false], &json!(expected)),
            "{scenario}"
        );
        assert_eq!(
            timed(
                &format!("{scenario} --stash-capacity {}", expected - 1),
                ["Over"]
            )
            .1,
            [true],
            "{scenario}"
        );
    }
}

#[test]
#[ignore = "needs TChecker: see .ci/tchecker"]
fn in_tchecker_a_crash_stalls_a_free_run_and_not_a_clocked_one() {
    let crash =
        "bus --set nodes.count=3 --set faults=[{kind='crash',node=0,from_slot=1,to_slot=1}]";
    assert_eq!(timed(crash, ["Done", "dead_end"]).1, [false, true]);
    assert_eq!(
        timed(
            &format!("{crash} --set timing.mode=clocked"),
            ["Done", "dead_end"]
        )
        .1,
        [true, false]
    );
}

#[test]
#[ignore = "needs Python"]
fn the_csp_model_ends_and_hangs_where_verify_says() {
    let sandbox = Sandbox::with(
        "skips.json",
        r#"{"nodes": 3, "slots": [{"peers": {"0": [1], "1": [0]}, "skip": [2]}, {"peers": {"0": [2, 1], "1": [0], "2": [0]}}]}"#,
    );
    sandbox.write(
        "hangs.json",
        r#"{"nodes": 3, "slots": [{"peers": {"0": [1], "1": [0, 2], "2": [1]}, "skip": [2]}]}"#,
    );
    // Whether each assertion holds: no deadlock, it can end, it always ends, and the data is right.
    let assertions = |scenario: &str, status: i32, [old, new]: [&str; 2]| {
        sandbox
            .run(&format!("verify {scenario} --csp model.csp"))
            .exits(status);
        let model = sandbox.read("model.csp");
        assert!(model.contains(old));
        sandbox.write("model.csp", &model.replace(old, new));
        sandbox
            .tool("python3", "{root}/tests/tools/csp.py model.csp")
            .json()
    };
    for scenario in [
        "skips.json",
        "bus --set nodes.count=3 --slots 2",
        "clique --set nodes.count=3 --slots 1",
    ] {
        assert_eq!(
            assertions(scenario, 0, ["", ""]),
            json!([true, true, true, true]),
            "{scenario}"
        );
    }
    assert_eq!(
        assertions("hangs.json", 1, ["", ""]),
        json!([false, false, false, true])
    );

    // Two of the paper's traps: no brackets, and an exchange that takes any peer's message.
    let unbracketed = [
        "(|||node:{0..NODES - 1}@Node(node, 0));",
        "|||node:{0..NODES - 1}@Node(node, 0);",
    ];
    assert_eq!(
        assertions("hangs.json", 1, unbracketed),
        json!([false, true, true, true])
    );
    let any_sender = ["itsSlot == slot && sender == peer", "itsSlot == slot"];
    assert_eq!(
        assertions("clique --set nodes.count=3 --slots 1", 0, any_sender),
        json!([true, true, true, false])
    );
}
