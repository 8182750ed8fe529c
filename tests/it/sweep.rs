//! `slotlink sweep`, `run --figures`, and the commands from Python.

use crate::cluster::Cluster;
use crate::harness::{ROOT, Running, Sandbox, eventually};
use rustix::process::Signal;
use std::path::Path;

const SMALL: &str = "sweep iridium --slots 20 --vary links.loss=0,0.05,0.2 --vary satellites.antennas=1,4 --seeds 1..3";
/// Long enough to be stopped part of the way.
const LONG: &str = "sweep iridium --slots 400 --vary links.loss=0.1,0.2 --seeds 1..12";

pub fn files(sandbox: &Sandbox, folder: &str) -> [String; 4] {
    ["runs.csv", "groups.csv", "report.html", "study.jsonl"]
        .map(|name| sandbox.read(&format!("{folder}/{name}")))
}

fn await_rows(sandbox: &Sandbox, folder: &str, rows: usize) {
    eventually("some runs", || {
        let journal =
            std::fs::read_to_string(sandbox.path(&format!("{folder}/study.jsonl"))).ok()?;
        (journal.lines().count() > rows).then_some(())
    });
}

/// Runs a Python script with the package and the binary under test.
pub fn script(sandbox: &Sandbox, path: &str) -> crate::harness::Ran {
    let binaries = Path::new(env!("CARGO_BIN_EXE_slotlink")).parent().unwrap();
    let mut command = sandbox.command("python3", path);
    command.env("PYTHONPATH", format!("{ROOT}/src/program/python"));
    command.env(
        "PATH",
        format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()),
    );
    Running::start(&mut command).wait().exits(0)
}

#[test]
fn each_rows_command_repeats_its_digest_and_jobs_change_no_byte() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("{SMALL} --out one --jobs 1"))
        .exits(0)
        .prints(" ± ");
    sandbox
        .run(&format!("{SMALL} --out five --jobs 5"))
        .exits(0);
    assert_eq!(files(&sandbox, "one"), files(&sandbox, "five"));
    let rows = sandbox.table("one/runs.csv");
    let keys =
        |at: usize| ["links.loss", "satellites.antennas", "seed"].map(|key| rows[at][key].as_str());
    assert_eq!(
        (rows.len(), keys(1), keys(3), keys(17)),
        (18, ["0", "1", "2"], ["0", "4", "1"], ["0.2", "4", "3"])
    );
    for row in &rows {
        let alone = sandbox.json(row["command"].strip_prefix("slotlink ").unwrap());
        assert_eq!(alone["digest"], row["digest"].as_str());
        assert_eq!(alone["messages"]["lost"].to_string(), row["lost"]);
        assert_eq!(alone["app"]["value"], row["value"].parse::<f64>().unwrap());
    }
    let report = sandbox.read("one/report.html");
    assert!(
        report.contains("satellites.antennas = 4")
            && report.contains("download=\"completion.svg\"")
    );
}

#[test]
fn plans_and_proofs_are_swept_too_over_text_lists_and_files() {
    let sandbox = Sandbox::with("<b>,.tle", include_str!("../samples/elements.tle"));
    sandbox
        .run("sweep galileo --of plan --slots 40 --vary schedule.kind=fair,nearest --out plan")
        .exits(0);
    let alone = sandbox.json("plan galileo --slots 40");
    assert_eq!(
        alone["scores"]["partners_mean"],
        sandbox.column("plan/runs.csv", "partners_mean")[0]
    );
    sandbox
        .run("sweep ring --of verify --set timing.mode=clocked --vary slot_s=0.001,1 --out verify")
        .exits(0);
    assert_eq!(sandbox.column("verify/runs.csv", "passes"), [0.0, 1.0]);
    let line = "sweep iridium --slots 3 --vary satellites.elements='<b>,.tle',{root}/tests/samples/elements.csv --vary faults=[],[{kind='pause',node=90001,seconds=20}] --out files";
    sandbox
        .run(
            &line.replace(
                "90001",
                &sandbox.json("verify <b>,.tle --slots 1")["stash_bound"]
                    .as_object()
                    .unwrap()
                    .keys()
                    .next()
                    .unwrap()
                    .clone(),
            ),
        )
        .exits(0);
    assert_eq!(
        sandbox.table("files/runs.csv")[1]["satellites.elements"],
        "<b>,.tle"
    );
    assert!(!sandbox.read("files/report.html").contains("<b>,"));
}

#[test]
fn a_slip_in_any_combination_is_refused_before_the_first_run() {
    let sandbox = Sandbox::new();
    for (options, words) in [
        ("--vary links.loss=0,0.5,2", "`loss` cannot be 2"),
        ("--vary slot_s=1,1e7 --slots 400", "with slot_s=1e7"),
        ("--vary links.los=0,1", "did you mean `loss`"),
        ("--vary links.loss", "gives no values"),
        ("--vary links.loss=0,,1", "a value is missing"),
        ("--vary seed=1,2", "--seeds 1..10"),
        ("--vary slots=1,2 --slots 4", "slots is given twice"),
        ("--seeds 1..3 --seed 4", "seed is given twice"),
        ("--seeds 1..3,2", "2 is given twice"),
        ("--seeds 3..1", "lower end first"),
        ("--seeds one", "is not a seed"),
        ("--seeds 1..99999999999999", "1,000,000 runs"),
        ("--seeds 1..1001 --vary slots=1..1000", "1,000,000 runs"),
    ] {
        sandbox
            .run(&format!("sweep ring {options} --out study"))
            .exits(2)
            .tells(words);
        assert!(!sandbox.path("study").exists());
    }
}

#[test]
fn runs_that_stall_or_fail_stay_in_their_groups() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep ring --vary links.loss=0,1 --seeds 1..2 --out stalls")
        .exits(1)
        .prints("2, 2 stalled")
        .tells("2 runs stalled");
    assert_eq!(sandbox.column("stalls/groups.csv", "stalled"), [0.0, 2.0]);
    let fails =
        "sweep ring --set app.kind=program --vary app.command=['true'],['false'] --out fails";
    sandbox.run(fails).exits(1).tells("1 run failed");
    let row = &sandbox.table("fails/runs.csv")[1];
    assert!(
        row["ended"] == "failed"
            && row["problem"].contains("exit status: 1")
            && row["completion"].is_empty()
    );
    assert_eq!(sandbox.column("fails/groups.csv", "failed"), [0.0, 1.0]);
    sandbox
        .run(fails)
        .exits(1)
        .tells("going on from 1 of 2 runs");
}

#[test]
fn a_study_that_is_stopped_and_killed_goes_on_to_the_same_files() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{LONG} --out whole")).exits(0);
    let line = format!("{LONG} --out parts --jobs 1");
    let stopped = sandbox.start(&line);
    await_rows(&sandbox, "parts", 2);
    stopped.signal(Signal::INT);
    stopped.wait().exits(130).tells("the same command goes on");
    let rows = sandbox.read("parts/study.jsonl").lines().count();
    let killed = sandbox.start(&line);
    await_rows(&sandbox, "parts", rows + 1);
    drop(killed);
    sandbox.write(
        "parts/study.jsonl",
        &(sandbox.read("parts/study.jsonl") + "[23,{\"seed\":1"),
    );
    sandbox
        .run(&line)
        .exits(0)
        .tells("going on from")
        .tells("is not whole");
    assert_eq!(files(&sandbox, "parts"), files(&sandbox, "whole"));
}

#[test]
fn a_folder_with_another_study_or_a_run_is_refused() {
    let sandbox = Sandbox::with("node.sh", "exit 0");
    sandbox.write("s.csv", include_str!("../samples/schedule.csv"));
    let line = "sweep s.csv --set app.kind=program --set app.command=['sh','node.sh'] --out study";
    sandbox.run(line).exits(0);
    let refused = |line: &str| drop(sandbox.run(line).exits(2).tells("holds another study"));
    refused(&format!("{line} --seeds 2"));
    refused(&format!("{line} --of plan"));
    sandbox.write("node.sh", "exit 0 # changed");
    refused(line);
    sandbox.write("node.sh", "exit 0");
    sandbox.run(line).exits(0).tells("going on from 1 of 1");
    sandbox.write("s.csv", &(sandbox.read("s.csv") + "\n"));
    refused(line);
    let with_mark = format!("\u{feff}{}", sandbox.read("study/study.jsonl"));
    sandbox.write("study/study.jsonl", &with_mark);
    sandbox.run(line).exits(2).tells("not as slotlink wrote it");
    sandbox.run("run ring --out results").exits(0);
    sandbox
        .run("sweep ring --out results")
        .exits(2)
        .tells("not of a study");
}

#[test]
fn figures_csv_has_each_nodes_curve_and_goes_with_its_run() {
    let sandbox = Sandbox::new();
    sandbox.run("run ring --out . --figures").exits(0);
    let values = sandbox.column("figures.csv", "value");
    assert_eq!((values.len(), &values[1..4]), (15, &[2.0, 3.0, 4.0][..]));
    assert_eq!(values[10..], sandbox.column("nodes.csv", "value"));
    sandbox.run("run ring --out .").exits(0);
    assert!(!sandbox.path("figures.csv").exists());
}

#[test]
#[ignore = "needs Python"]
fn python_gets_tables_errors_and_intervals_that_agree_with_scipy() {
    script(&Sandbox::new(), "{root}/tests/programs/study.py").prints("all hold");
}

#[test]
#[ignore = "needs nats-server and Python"]
fn two_workers_of_which_one_is_killed_give_the_same_files() {
    let cluster = Cluster::with(Sandbox::new(), "max_payload: 4096");
    let sandbox = &cluster.sandbox;
    let nats = format!("--nats {}", cluster.access);
    sandbox.run(&format!("{LONG} --out here")).exits(0);
    let [killed, _other] = [(); 2].map(|()| cluster.worker(""));
    let shared = sandbox.start(&format!("{LONG} --out shared {nats}"));
    await_rows(sandbox, "shared", 4);
    drop(killed);
    shared.wait().exits(0);
    assert_eq!(files(sandbox, "shared"), files(sandbox, "here"));

    // Files travel in pieces, and the worker runs its own command.
    sandbox.run("init python").exits(0);
    let programs =
        "sweep {root}/tests/samples/ephemeris.sp3 --slots 3 --seeds 1..2 --set app.kind=program";
    sandbox
        .run(&format!(
            "{programs} --set app.command=['python3','node.py'] --out own"
        ))
        .exits(0);
    let sent = sandbox.start(&format!(
        "{programs} --set app.command=['touch','ran'] --out sent {nats}"
    ));
    sent.await_words("was given no command");
    let _with_command = cluster.worker("-- python3 node.py");
    sent.wait().exits(0);
    assert_eq!(
        sandbox.read("sent/groups.csv"),
        sandbox.read("own/groups.csv")
    );
    assert!(!sandbox.path("ran").exists());
}

#[test]
#[ignore = "needs nats-server"]
fn a_study_with_no_workers_ends() {
    let cluster = Cluster::with(Sandbox::new(), "");
    cluster
        .sandbox
        .run(&format!("{SMALL} --nats {}", cluster.access))
        .exits(1)
        .tells("no worker has worked");
}
