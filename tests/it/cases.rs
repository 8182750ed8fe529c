//! Scenarios and schedules with exact expected results, under `tests/cases`.

use crate::harness::{ROOT, Sandbox, number};
use crate::properties::assert_agrees;
use crate::reference::{self, Results, Setting};
use serde_json::Value;

/// A case that stalls records only who waits for whom.
fn assert_expected(results: &Results, expected: &Value) {
    assert_eq!(results.stalled, expected["stalled"]);
    if expected["stalled"][0].is_object() {
        return;
    }
    let numbers = |key: &str| -> Vec<f64> {
        expected[key]
            .as_array()
            .unwrap()
            .iter()
            .map(number)
            .collect()
    };
    assert_eq!(results.messages, expected["messages"]);
    assert_eq!(
        results.lost_by_reason["overflow"].as_u64().unwrap_or(0),
        expected["overflow"].as_u64().unwrap_or(0)
    );
    assert!((results.completion - number(&expected["completion"])).abs() < 1e-12);
    assert_eq!(results.node_stash_peaks, numbers("stash_peak"));
    assert_eq!(results.values.len(), numbers("value").len());
    for (value, expected) in results.values.iter().zip(numbers("value")) {
        assert!((value.unwrap() - expected).abs() < 1e-12);
    }
}

/// The reference is held to what a case records, and the product to all that the reference gives.
#[test]
fn every_run_gives_its_expected_results() {
    let cases = std::fs::read_dir(format!("{ROOT}/tests/cases/runs")).unwrap();
    let cases: Vec<_> = cases.map(|entry| entry.unwrap().path()).collect();
    assert_eq!(cases.len(), 25);
    for case in cases {
        let name = case.file_name().unwrap().display();
        println!("{name}");
        let expected = std::fs::read(case.join("expected.json")).unwrap();
        let results = reference::run(&Setting::of_case(&case));
        assert_expected(&results, &serde_json::from_slice(&expected).unwrap());
        for threads in [1, 3] {
            let sandbox = Sandbox::new();
            let scenario = format!("{{root}}/tests/cases/runs/{name}/scenario.toml");
            let ran = sandbox
                .run(&format!(
                    "run {scenario} --json --out out --threads {threads}"
                ))
                .exits(results.stalled[0].is_object().into());
            let written: Value = serde_json::from_str(&sandbox.read("out/summary.json")).unwrap();
            assert_eq!(written, ran.json());
            assert_agrees(&sandbox, &results);
        }
    }
}

#[test]
fn every_schedule_gets_its_verdict_and_its_stash_bounds() {
    let cases = include_str!("../cases/verify.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert_eq!(cases.clone().count(), 24);
    for case in cases {
        let sandbox = Sandbox::with("schedule.json", &case["schedule"].to_string());
        let terminates = case["terminates"] == true;
        let verdict = sandbox
            .run("verify schedule.json --json --exhaustive")
            .exits((!terminates).into())
            .json();
        let bounds = verdict["stash_bound"].as_object().map(|bounds| {
            (0..bounds.len())
                .map(|node| bounds[&node.to_string()].clone())
                .collect::<Value>()
        });
        assert_eq!(
            (&verdict["terminates"], &bounds.unwrap_or_default()),
            (&case["terminates"], &case["stash_bound"]),
            "{}",
            case["name"]
        );
        assert_eq!(
            (
                verdict["exhaustive"]["complete"] == true,
                verdict["exhaustive"]["failure"].is_null()
            ),
            (terminates, terminates)
        );
    }
}
