//! Scenarios and schedules with exact expected results, under `tests/cases`.

use crate::harness::{ROOT, Sandbox, number};
use serde_json::Value;

#[test]
fn every_run_gives_its_expected_results() {
    let cases: Vec<_> = std::fs::read_dir(format!("{ROOT}/tests/cases/runs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(cases.len(), 15);
    for (case, threads) in cases.iter().flat_map(|case| [(case, 1), (case, 3)]) {
        let expected: Value =
            serde_json::from_slice(&std::fs::read(case.join("expected.json")).unwrap()).unwrap();
        let (sandbox, name, stalls) = (
            Sandbox::new(),
            case.file_name().unwrap().display(),
            expected["stalled"][0].is_object(),
        );
        let summary = sandbox
            .run(&format!("run {{root}}/tests/cases/runs/{name}/scenario.toml --json --out . --threads {threads}"))
            .exits(stalls.into())
            .json();
        assert_eq!(summary["stalled"], expected["stalled"], "{name}");
        assert_eq!(
            serde_json::from_str::<Value>(&sandbox.read("summary.json")).unwrap(),
            summary
        );
        if stalls {
            continue;
        }
        assert_eq!(summary["messages"], expected["messages"], "{name}");
        assert!(
            (number(&summary["completion"]) - number(&expected["completion"])).abs() < 1e-12,
            "{name}"
        );
        for column in ["stash_peak", "value"] {
            let (ours, theirs) = (
                sandbox.column("nodes.csv", column),
                expected[column].as_array().unwrap(),
            );
            assert!(
                ours.len() == theirs.len()
                    && ours
                        .iter()
                        .zip(theirs)
                        .all(|(a, b)| (a - number(b)).abs() < 1e-12),
                "{name} {column}: {ours:?}"
            );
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
        let (sandbox, terminates) = (
            Sandbox::with("schedule.json", &case["schedule"].to_string()),
            case["terminates"] == true,
        );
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
