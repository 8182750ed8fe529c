//! Pins every name that users' programs and files can depend on. A snapshot may gain lines; one
//! that loses or changes a line breaks a promise.

use crate::harness::{Sandbox, eventually, metrics};
use insta::assert_snapshot;
use serde_json::Value;
use std::collections::BTreeSet;

fn lines(items: impl IntoIterator<Item = String>) -> String {
    items
        .into_iter()
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn commands_and_flags() {
    let sandbox = Sandbox::new();
    let commands = [
        "run",
        "serve",
        "plan",
        "verify",
        "sweep",
        "init",
        "launch",
        "worker",
        "completions",
    ];
    let flags = commands.into_iter().flat_map(|command| {
        let help = sandbox.run(&format!("{command} -h")).exits(0).stdout;
        let entries = help.lines().filter(|line| {
            line.starts_with("      --") || line.starts_with("  <") || line.starts_with("  [")
        });
        entries
            .map(|line| format!("{command} {}", line.trim().split("  ").next().unwrap()))
            .collect::<Vec<_>>()
    });
    assert_snapshot!(lines(flags));
    sandbox
        .run("completions bash")
        .exits(0)
        .prints("--stash-capacity");
}

#[test]
fn keys_and_choices() {
    assert_snapshot!(lines(crate::schema::names()));
}

fn fields(path: &str, value: &Value) -> Vec<String> {
    match value {
        Value::Object(members) => members
            .iter()
            .flat_map(|(key, value)| {
                fields(
                    &format!(
                        "{path}.{}",
                        if key.parse::<u32>().is_ok() {
                            "ID"
                        } else {
                            key
                        }
                    ),
                    value,
                )
            })
            .collect(),
        Value::Array(items) => items
            .iter()
            .flat_map(|item| fields(&format!("{path}[]"), item))
            .collect(),
        Value::Null => Vec::new(),
        Value::Bool(_) => vec![format!("{path}: boolean")],
        Value::Number(_) => vec![format!("{path}: number")],
        Value::String(_) => vec![format!("{path}: string")],
    }
}

#[test]
fn json_fields_and_csv_columns() {
    let sandbox = Sandbox::with(
        "e.tle",
        &include_str!("../samples/elements.tle").replace("40.5000", "40.6000"),
    );
    sandbox.write(
        "bad.json",
        r#"{"nodes": 2, "slots": [{"peers": {"0": [1]}}]}"#,
    );
    let commands = [
        "run galileo --slots 2 --trace --out odts",
        "run bus --slots 2 --set app.kind=federated --set app.round_slots=2 --out federated",
        "run ring --set links.loss=1",
        "run ring --out average",
        "run ring --set traffic=[{from=0,to=2,bytes=1,every_s=10}] --out traffic",
        "run e.tle --set start=2026-06-01",
        "plan galileo --out plan.csv",
        "plan iridium --set satellites.walker=53:300/10/1 --slots 1",
        "plan e.tle",
        "sweep ring --vary slots=1,2 --seeds 1..2 --out study",
        "plan ring --explain 0 1",
        "verify bad.json --exhaustive",
        "verify ring --set links.loss=0.1",
        "verify ring --set timing.mode=clocked --set faults=[{kind='pause',node=0,seconds=15}]",
        "verify e.tle --slots 30 --exhaustive --stash-capacity 1",
        "verify ring --slots 30 --set timing.mode=clocked --exhaustive",
    ];
    let json = commands.into_iter().flat_map(|line| {
        fields(
            line.split(' ').next().unwrap(),
            &sandbox.run(&format!("{line} --json")).json(),
        )
    });
    let json: Vec<String> = json.collect();
    let tables = [
        "odts/slots.csv",
        "odts/nodes.csv",
        "odts/messages.csv",
        "federated/nodes.csv",
        "federated/notes.csv",
        "average/nodes.csv",
        "traffic/traffic.csv",
        "plan.csv",
        "study/runs.csv",
        "study/groups.csv",
    ];
    assert_snapshot!(lines(json.into_iter().chain(tables.map(|name| format!(
        "{name}: {}",
        sandbox.read(name).lines().next().unwrap()
    )))));
}

/// Each with its labels, and their values where those are fixed.
pub fn metric_names() -> BTreeSet<String> {
    let (_server, address) = Sandbox::new()
        .serve("serve ring --speed max --set faults=[{kind='pause',node=0,seconds=1}] --set traffic=[{from=0,to=1,bytes=1}]");
    let last = eventually("the end", || {
        Some(metrics(&address)).filter(|now| now["slotlink_running"] == 0.0)
    });
    let series = last
        .keys()
        .filter(|series| series.starts_with("slotlink_"))
        .map(|series| {
            let (name, labels) = series
                .trim_end_matches('}')
                .split_once('{')
                .unwrap_or((series, ""));
            let is_fixed = |label: &str| {
                ["cause", "outcome", "reason", "result", "stat"]
                    .iter()
                    .any(|fixed| label.starts_with(fixed))
            };
            let labels: Vec<&str> = labels
                .split(',')
                .map(|label| {
                    if is_fixed(label) {
                        label
                    } else {
                        label.split('=').next().unwrap()
                    }
                })
                .collect();
            format!("{name}{{{}}}", labels.join(","))
        });
    series.collect()
}

#[test]
fn metrics_and_labels() {
    assert_snapshot!(lines(metric_names()));
}

/// A digest changes only with a result, which needs a reason.
#[test]
fn results_of_the_examples_and_of_stored_files() {
    let stored = [
        "scenario.toml",
        "schedule.json",
        "schedule.csv",
        "elements.tle",
        "contacts.ionrc",
    ]
    .map(|name| format!("{{root}}/tests/samples/{name}"));
    let scenarios = [
        "leo",
        "iridium",
        "galileo",
        "beidou",
        "optical",
        "federated",
        "clique",
        "ring",
        "bus",
    ]
    .map(String::from)
    .into_iter()
    .chain(stored);
    assert_snapshot!(lines(scenarios.map(|scenario| format!(
        "{scenario} {}",
        Sandbox::new().json(&format!("run {scenario} --slots 60"))["digest"]
    ))));
}

/// The Rust API is pinned by `tests/v1/application.rs`, which must go on compiling.
#[test]
#[ignore = "needs Python"]
fn python_modules() {
    let listing = Sandbox::new()
        .run("launch {root}/tests/programs/list_api.py 1 id")
        .exits(0);
    let names = listing
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("[0] "));
    assert_snapshot!(lines(names.map(String::from)));
}
