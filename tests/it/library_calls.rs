//! The library's own ways to load, run, plan, verify and sweep, held against the command's.

use crate::harness::{Running, Sandbox, example};
use serde_json::{Value, json};
use slotlink::{
    Application, Axis, Closing, ErrorKind, NodeId, Opening, PlanOptions, Report, RunOptions,
    Scenario, Subject, SweepOptions, VerifyOptions,
};
use std::sync::{Arc, Mutex};
use std::time::Duration;

fn without_run_details(mut summary: Value) -> Value {
    for key in ["run_id", "wall_s"] {
        summary[key].take();
    }
    summary
}

#[test]
fn each_result_is_what_the_command_prints_and_writes() {
    let sandbox = Sandbox::new();
    let words = "iridium --slots 30 --set links.loss=0.1";
    let builder = Scenario::builder("iridium")
        .set("slots", 30)
        .set("links.loss", 0.1);
    let scenario = builder.load().unwrap();

    let mut options = RunOptions::default();
    options.threads = Some(2);
    options.out = Some(sandbox.path("ours"));
    options.trace = true;
    let summary = scenario.run(&options).unwrap();
    let printed = sandbox.json(&format!("run {words} --trace --out theirs"));
    assert_eq!(printed["messages"]["lost"], summary.messages().lost);
    assert_eq!(
        without_run_details(json!(summary)),
        without_run_details(printed)
    );
    assert_eq!(
        sandbox.read("ours/messages.csv"),
        sandbox.read("theirs/messages.csv")
    );

    let mut options = PlanOptions::default();
    options.out = Some(sandbox.path("ours.csv"));
    let plan = scenario.plan(&options).unwrap();
    assert_eq!(
        json!(plan),
        sandbox.json(&format!("plan {words} --out theirs.csv"))
    );
    assert_eq!(sandbox.read("ours.csv"), sandbox.read("theirs.csv"));

    let verdict = scenario.verify(&VerifyOptions::default()).unwrap();
    let printed = sandbox.json(&format!("verify {words}"));
    assert_eq!(printed["timing"]["margin_s"], json!(verdict.margin_s()));
    assert_eq!(
        printed["stash_needed"][scenario.label(NodeId(7))],
        json!(verdict.stash_needed(NodeId(7)))
    );
    assert_eq!(json!(verdict), printed);

    for (of, name) in [
        (Subject::Run, "run"),
        (Subject::Plan, "plan"),
        (Subject::Verify, "verify"),
    ] {
        let mut options = SweepOptions::default();
        options.vary = vec![Axis::new("satellites.antennas", 1..=2).unwrap()];
        options.seeds = vec![4, 5];
        options.of = of;
        let line = format!("sweep {words} --vary satellites.antennas=1,2 --seeds 4,5 --of {name}");
        assert_eq!(json!(builder.sweep(&options).unwrap()), sandbox.json(&line));
    }
}

#[test]
fn errors_tell_bad_input_from_a_refusal_by_the_system() {
    let sandbox = Sandbox::with("file", "");
    let bad_key = Scenario::builder("ring").set("links.los", 0.1).load();
    let error = bad_key.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(format!("{error:?}").starts_with("unknown key `los`"));
    let missing = Scenario::builder("iridium")
        .set("stations.file", "absent.csv")
        .load();
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::Io);

    let ring = Scenario::load("ring").unwrap();
    let mut options = RunOptions::default();
    options.figures = true;
    assert_eq!(ring.run(&options).unwrap_err().kind(), ErrorKind::Input);
    options.out = Some(sandbox.path("file/results"));
    assert_eq!(ring.run(&options).unwrap_err().kind(), ErrorKind::Io);

    assert!(Axis::new("slots", [1, 1]).is_err() && Axis::new("slots", 0..0).is_err());
    let mut options = SweepOptions::default();
    options.seeds = vec![1, 1];
    assert_eq!(
        Scenario::builder("ring")
            .sweep(&options)
            .unwrap_err()
            .kind(),
        ErrorKind::Input
    );
}

/// Writes down how it ends. It is slow to drop, as one that saves a large model would be.
struct Saver {
    node: NodeId,
    log: Arc<Mutex<Vec<String>>>,
    has_room: bool,
}

impl Saver {
    fn note(&self, what: &str) {
        self.log
            .lock()
            .unwrap()
            .push(format!("{what} {}", self.node));
    }
}

impl Application for Saver {
    type Message = Vec<u8>;

    fn open(&mut self, opening: &Opening<'_>) -> Option<Vec<u8>> {
        (self.node != NodeId(0) || opening.slot().0 != 1).then(Vec::new)
    }

    fn close(&mut self, _: &Closing<'_, Vec<u8>>, _: &mut Report) {}

    fn finish(&mut self) -> Result<(), Box<dyn std::error::Error>> {
        self.note("finish");
        if self.has_room {
            Ok(())
        } else {
            Err("the disk is full".into())
        }
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        std::thread::sleep(Duration::from_millis(100));
        self.note("drop");
    }
}

#[test]
fn every_application_finishes_once_and_is_dropped_before_the_run_returns() {
    // In free mode, the skip stalls node 1.
    for (mode, full_node) in [
        ("clocked", None),
        ("free", None),
        ("clocked", Some(NodeId(1))),
    ] {
        let log = Arc::new(Mutex::new(Vec::new()));
        let shared = log.clone();
        let text = format!("slots = 3\nnodes.count = 2\ntiming.mode = '{mode}'");
        let scenario = Scenario::from_toml(&text)
            .unwrap()
            .with_application(move |node| Saver {
                node: node.id(),
                log: shared.clone(),
                has_room: full_node != Some(node.id()),
            });
        let mut options = RunOptions::default();
        options.threads = Some(2);
        match scenario.run(&options) {
            Ok(summary) => assert_eq!((summary.is_stalled(), full_node), (mode == "free", None)),
            Err(error) => {
                assert_eq!((error.kind(), full_node), (ErrorKind::Run, Some(NodeId(1))));
                let text = error.to_string();
                assert!(
                    text.starts_with("node 1 ") && text.ends_with("the disk is full"),
                    "{text}"
                );
            }
        }
        let mut log = log.lock().unwrap().clone();
        log.sort();
        assert_eq!(log, ["drop 0", "drop 1", "finish 0", "finish 1"]);
    }
}

#[test]
fn the_example_finds_the_stash_and_the_slot_that_verify_prints() {
    let sandbox = Sandbox::with(
        "s.toml",
        "nodes.count = 4\ntiming = { clock_spread_s = 0.5, compute_s = 1 }",
    );
    let verdict = sandbox.json("verify s.toml");
    let stash = &verdict["greatest_need"]["messages"];
    let slot_s = &verdict["timing"]["shortest_slot_s"];
    assert!(stash.as_u64() > Some(0));
    Running::start(&mut sandbox.command(example("least_buffers"), "s.toml"))
        .wait()
        .exits(0)
        .prints(&format!(
            "the least stash is {stash}; a run with it drops 0 messages"
        ))
        .prints(&format!(
            "the shortest slot is {slot_s} s; a run with it has 0 late messages"
        ));
}

#[test]
fn the_library_starts_programs_through_the_command_and_never_through_its_caller() {
    let program = "read -r line <&$SLOTLINK_READ_FD; echo $line > started";
    let sandbox = Sandbox::with(
        "s.toml",
        "nodes.count = 1\napp = { kind = 'program', command = ['/bin/bash', 'node.sh'] }",
    );
    sandbox.write("node.sh", program);
    let run_with_path = |folder: &std::path::Path| {
        Running::start(
            sandbox
                .command(example("least_buffers"), "s.toml")
                .env("PATH", folder),
        )
        .wait()
    };
    run_with_path(&sandbox.path(""))
        .exits(1)
        .tells("put it on the PATH");
    let command = std::path::Path::new(env!("CARGO_BIN_EXE_slotlink"));
    run_with_path(command.parent().unwrap()).exits(0);
    assert!(sandbox.read("started").contains(r#""type":"start""#));
}

struct Tiny;

impl Application for Tiny {
    type Message = u8;

    fn open(&mut self, _: &Opening<'_>) -> Option<u8> {
        Some(1)
    }

    fn close(&mut self, _: &Closing<'_, u8>, _: &mut Report) {}
}

#[test]
fn a_saved_scenario_says_that_it_lacks_the_users_own_application() {
    let sandbox = Sandbox::new();
    let built_in = Scenario::load("ring").unwrap();
    let own = built_in.clone().with_application(|_| Tiny);
    let mut options = RunOptions::default();
    options.out = Some(sandbox.path("r"));
    for (scenario, is_said) in [(own, true), (built_in, false)] {
        scenario.run(&options).unwrap();
        let saved = sandbox.read("r/scenario.toml");
        assert_eq!(saved.contains("Only that program repeats"), is_said);
    }
}

#[test]
fn a_verdict_that_fails_on_an_assumed_size_says_so_before_it_explains() {
    let builder = Scenario::builder("iridium")
        .set("slots", 3)
        .set("links.rate_bps", 1e6);
    let scenario = builder.application(|_| Tiny).load().unwrap();
    let mut options = VerifyOptions::default();
    let text = scenario.verify(&options).unwrap().to_string();
    let (answer, _) = text.split_once("\n\n").unwrap();
    assert!(
        answer.contains("FAILS") && answer.contains("16 MiB"),
        "{text}"
    );
    options.message_bytes = Some(1);
    assert!(scenario.verify(&options).unwrap().passes());
}
