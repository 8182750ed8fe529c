//! Data sets for learning.

use super::case;
use crate::harness::{Sandbox, number};
use serde_json::Value;

fn learned(sandbox: &Sandbox, options: &str) -> Value {
    sandbox.json(&format!("run s.toml {options}"))
}

#[track_caller]
fn assert_accuracy(summary: &Value, expected: f64) {
    for figure in ["accuracy", "pooled_accuracy"] {
        assert!(
            (number(&summary["app"][figure]) - expected).abs() < 1e-4,
            "{}",
            summary["app"]
        );
    }
}

#[test]
fn each_table_gives_what_its_clean_form_gives() {
    for (name, options, clean, accuracy) in [
        ("row-number-learned", "", "same-as.csv", 0.5833),
        ("label-by-position", "--set app.label=2", "same-as.csv", 0.9),
        ("text-feature", "", "same-as-coded.csv", 0.95),
        (
            "text-feature",
            "--set app.features=['glint',4]",
            "same-as.csv",
            1.0,
        ),
    ] {
        let sandbox = case(name);
        let summary = learned(&sandbox, options);
        assert_accuracy(&summary, accuracy);
        assert_eq!(
            summary["digest"],
            learned(&sandbox, &format!("--set app.data={clean}"))["digest"]
        );
    }
}

#[test]
fn what_is_left_out_or_filled_in_is_said() {
    case("row-number-learned")
        .run("run s.toml")
        .tells("column 1, which numbers the rows");
    let sandbox = case("text-feature");
    sandbox
        .run("run s.toml")
        .tells("column 1 (Frame ID), which holds ids")
        .tells("column 2 (Light) is coded");
    sandbox.write(
        "data.csv",
        &(sandbox.read("data.csv") + "1,,NA,0.5,1\n2,day,1,1,\n"),
    );
    let ran = sandbox
        .run("run s.toml --json")
        .exits(0)
        .tells("2 empty cells")
        .tells("data.csv:103: the row has no label");
    assert!(number(&ran.json()["app"]["accuracy"]) > 0.85);
    sandbox
        .run("run s.toml --set app.label=haze")
        .exits(2)
        .tells("so it is no label");
    sandbox
        .run("run s.toml --set app.features=glnt")
        .exits(2)
        .tells("did you mean \"Glint\"");
}

#[test]
fn labels_that_only_look_different_are_one() {
    let sandbox = case("label-by-position");
    let text = sandbox.read("data.csv");
    let expected = learned(&sandbox, "--set app.label=2")["digest"].clone();
    sandbox.write(
        "data.csv",
        &text.replacen('P', "\u{e9}", 9).replace('P', "E\u{301}"),
    );
    assert_eq!(learned(&sandbox, "--set app.label=2")["digest"], expected);
}

#[test]
fn three_classes_are_learned_and_uneven_shares_make_it_harder() {
    let sandbox = case("three-classes");
    let even = learned(&sandbox, "");
    assert_accuracy(&even, 1.0);
    // After two rounds of gossip, a node that holds one class still knows little of the others.
    let early = "--set app.algorithm=gossip --slots 2";
    let even = learned(&sandbox, early);
    let uneven = learned(&sandbox, &format!("{early} --set app.split=by_label"));
    assert!(number(&uneven["app"]["loss"]) > 2.0 * number(&even["app"]["loss"]));
    assert_eq!(uneven["app"]["pooled_accuracy"], 1.0);
}
