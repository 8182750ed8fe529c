//! Programs and files from version 1, under `tests/v1`. Every result here is what commit c0a3132
//! gave, or 24ad6b9 for `second_release`, so none may be edited to make a test pass.

use crate::harness::{ROOT, Running, Sandbox, example};
use serde_json::Value;

const RUN: &str = "run {root}/tests/v1/scenario.toml";

fn program(interpreter: &str, file: &str) -> String {
    format!(
        "{RUN} --set app.kind=program --set \
         app.command=['{interpreter}','{{root}}/tests/v1/{file}']"
    )
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/v1/{name}")).unwrap()
}

#[test]
fn a_rust_program_gives_what_it_gave() {
    let sandbox = Sandbox::new();
    let run = |line: &str| {
        let mut command = sandbox.command(example("v1_application"), line);
        Running::start(&mut command).wait().exits(0)
    };
    assert_eq!(run("").stdout, stored("application.txt"));
    assert_eq!(
        run(&format!("{RUN} --json")).json()["digest"],
        "e72d883483b67578"
    );
}

#[test]
fn a_program_that_speaks_the_protocol_itself_gives_what_it_gave() {
    let summary = Sandbox::new().json(&program("bash", "raw.sh"));
    assert_eq!(summary["digest"], "b689d56e61f56bbd");
}

#[test]
#[ignore = "needs Python"]
fn python_programs_give_what_they_gave() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.json(&program("python3", "node.py"))["digest"],
        "4792565533ea04b6"
    );
    assert_eq!(
        sandbox.json("launch {root}/tests/v1/rounds.py 4 id")["digest"],
        "43cd4aacd2cce778"
    );
}

/// Later versions may add fields, and columns after the old ones.
#[test]
fn a_scenario_still_writes_every_field_and_cell_that_it_wrote() {
    let sandbox = Sandbox::new();
    let summary = sandbox.json(&format!("{RUN} --trace --out out"));
    let mut old: Value = serde_json::from_str(&stored("results/summary.json")).unwrap();
    // That was true then too, and was not told.
    let idle = "timing.oscillator has no effect, since the application does not use it";
    old["warnings"].as_array_mut().unwrap().push(idle.into());
    for (field, value) in old.as_object().unwrap() {
        let differs_by_run = ["run_id", "wall_s"].contains(&field.as_str());
        assert!(differs_by_run || summary[field] == *value, "{field}");
    }
    for name in ["slots.csv", "nodes.csv", "messages.csv"] {
        let old = stored(&format!("results/{name}"));
        let new = sandbox.read(&format!("out/{name}"));
        assert_eq!(old.lines().count(), new.lines().count(), "{name}");
        for (old, new) in old.lines().zip(new.lines()) {
            let is_kept = new == old || new.starts_with(&format!("{old},"));
            assert!(is_kept, "{name}:\n{old}\n{new}");
        }
    }
}

fn second_program(interpreter: &str, file: &str) -> String {
    program(interpreter, &format!("second_release/{file}"))
        .replace("v1/scenario.toml", "v1/second_release/scenario.toml")
}

#[test]
fn a_rust_program_of_the_second_release_gives_what_it_gave() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(example("v1_second_application"), "");
    let ran = Running::start(&mut command).wait().exits(0);
    assert_eq!(ran.stdout, stored("second_release/application.txt"));
}

#[test]
fn a_program_of_the_second_release_that_speaks_the_protocol_itself_gets_its_transfer() {
    let sandbox = Sandbox::new();
    let line = second_program("bash", "raw.sh");
    sandbox.json(&format!("{line} --set app.transfers=true --out ."));
    assert!(sandbox.read("notes.csv").contains("\n3,P1S1,hello\n"));
}

#[test]
#[ignore = "needs Python"]
fn python_programs_of_the_second_release_give_what_they_gave() {
    let sandbox = Sandbox::new();
    let summary = sandbox.json(&second_program("python3", "node.py"));
    assert_eq!(summary["digest"], "b30fc14232e041cd");
    let line = second_program("python3", "sender.py");
    sandbox.json(&format!("{line} --set app.transfers=true --out ."));
    // Relays now send the oldest first. So transfers from different nodes that arrive in one slot
    // may come in another order.
    let sorted = |text: String| {
        let mut rows: Vec<String> = text.lines().map(String::from).collect();
        rows.sort();
        rows
    };
    assert_eq!(
        sorted(sandbox.read("notes.csv")),
        sorted(stored("second_release/sender.csv"))
    );
}
