//! The `scenario.toml` that `--out` writes repeats the run, from anywhere, and harms no user's
//! file.

use crate::harness::{ROOT, Running, Sandbox, eventually, metrics};
use rustix::process::Signal;
use serde_json::Value;

/// Moves the results to another folder, runs their scenario there, and compares the two runs.
#[track_caller]
fn assert_repeats(sandbox: &Sandbox) {
    let elsewhere = Sandbox::new();
    std::fs::rename(sandbox.path("out"), elsewhere.path("moved")).unwrap();
    let first: Value = serde_json::from_str(&elsewhere.read("moved/summary.json")).unwrap();
    let second = elsewhere
        .run("run moved/scenario.toml --json --out again")
        .json();
    for field in ["digest", "slots", "start", "seed"] {
        assert_eq!(first[field], second[field], "{field}");
    }
    assert_eq!(
        elsewhere.read("moved/nodes.csv"),
        elsewhere.read("again/nodes.csv")
    );
}

#[test]
fn every_kind_of_input_and_every_set_is_recorded() {
    let lines = [
        "leo --slots 40 --seed 18446744073709551615 --set satellites.antennas=2 --set \
         links.loss=1e-1",
        "iridium --slots 9 --set faults.0.kind=cut --set faults.0.a=P0S0 --set faults.0.b=P0S1",
        "ring --set timing.mode=CLOCKED --set timing.stash_capacity=0 --set \
         timing.clock_spread_s=0.1",
        "federated --slots 20 --set app.data=inputs/examples.csv",
        "galileo --slots 5 --set stations=[] --set stations.file=inputs/stations.csv",
        "inputs/scenario.toml",
        "inputs/elements.tle --slots 5",
        "inputs/schedule.json",
        "inputs/contacts.ionrc",
        "ring --slots 6 --set app.kind=program --set app.command=['bash','v1/raw.sh']",
    ];
    for line in lines {
        println!("{line}");
        let sandbox = Sandbox::new();
        std::os::unix::fs::symlink(format!("{ROOT}/tests/samples"), sandbox.path("inputs"))
            .unwrap();
        std::os::unix::fs::symlink(format!("{ROOT}/tests/v1"), sandbox.path("v1")).unwrap();
        sandbox.run(&format!("run {line} --out out")).exits(0);
        assert_repeats(&sandbox);
    }
}

#[test]
fn names_come_back_exactly_whatever_they_hold() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.slotlink("run galileo --slots 2 --out out --set");
    command.arg("stations.0.name=Ré \"a\\b\" '\u{a0}\u{2028}\u{2212}\u{7f}\n[app] 🛰");
    Running::start(&mut command).wait().exits(0);
    assert_repeats(&sandbox);
}

#[test]
fn an_input_that_came_through_a_pipe_is_copied() {
    let sandbox = Sandbox::new();
    let script = format!("\"$0\" run <(cat {ROOT}/tests/samples/elements.tle) --slots 5 --out out");
    let mut command = sandbox.command("bash", "-c");
    command.args([&script, env!("CARGO_BIN_EXE_slotlink")]);
    Running::start(&mut command).wait().exits(0);
    assert_repeats(&sandbox);
}

#[test]
fn an_endless_run_is_repeated_as_far_as_it_went() {
    let sandbox = Sandbox::new();
    let (server, address) = sandbox.serve("serve iridium --speed 500 --out out");
    eventually("some slots", || {
        (metrics(&address)["slotlink_slot"] > 3.0).then_some(())
    });
    server.signal(Signal::INT);
    server.wait().exits(0);
    assert_repeats(&sandbox);
}

#[test]
#[ignore = "needs Python"]
fn run_repeats_a_launch() {
    for nodes in [
        "4 id",
        "30 id --scenario galileo --set links.loss=0.1 --set app.round_slots=4",
    ] {
        let sandbox = Sandbox::with("p.py", include_str!("../v1/rounds.py"));
        sandbox
            .run(&format!("launch p.py {nodes} --out out"))
            .exits(0);
        assert_repeats(&sandbox);
    }
}

#[test]
fn a_users_own_scenario_is_never_replaced() {
    let own = "nodes.count = 3 # mine";
    let sandbox = Sandbox::with("scenario.toml", own);
    for line in ["ring", "scenario.toml --slots 7"] {
        sandbox
            .run(&format!("run {line} --out ."))
            .exits(0)
            .tells("scenario is in ./scenario.2.toml");
        assert_eq!(sandbox.read("scenario.toml"), own);
    }
    assert_eq!(sandbox.json("run scenario.2.toml")["slots"], 7);

    // One that slotlink wrote is replaced by the next run, unless that run reads it.
    sandbox.run("run bus --out out").exits(0);
    assert_eq!(sandbox.run("run ring --out out").exits(0).stderr, "");
    let recorded = sandbox.read("out/scenario.toml");
    assert!(recorded.contains("\"ring\""));
    assert_eq!(
        sandbox
            .run("run out/scenario.toml --out out")
            .exits(0)
            .stderr,
        ""
    );
    sandbox
        .run("run out/scenario.toml --slots 9 --out out")
        .exits(0)
        .tells("left as it is");
    assert_eq!(sandbox.read("out/scenario.toml"), recorded);
}
