//! A study works on the inputs that it checked, knows its runs by them, and can grow.

use crate::harness::{ROOT, Running, Sandbox, eventually, example};
use crate::sweep::files;

/// Runs a study whose first run waits until `change` has been made.
fn changed_meanwhile(sandbox: &Sandbox, change: impl FnOnce()) -> crate::harness::Ran {
    sandbox.write(
        "node.sh",
        "touch begun; while [ ! -e go ]; do sleep 0.01; done",
    );
    let study = sandbox.start("sweep s.toml --seeds 1..3 --jobs 1 --out study");
    eventually("the first run", || {
        sandbox.path("begun").exists().then_some(())
    });
    change();
    sandbox.write("go", "");
    study.wait()
}

const PROGRAMS: &str = "slots = 2\nsatellites.elements = 'e.tle'\napp = { kind = 'program', command = ['sh', 'node.sh'] }";

fn with_programs() -> Sandbox {
    let sandbox = Sandbox::with("s.toml", PROGRAMS);
    sandbox.write("e.tle", include_str!("../samples/elements.tle"));
    sandbox
}

#[test]
fn files_that_are_saved_or_removed_meanwhile_change_no_run() {
    let calm = with_programs();
    changed_meanwhile(&calm, || ()).exits(0);
    let sandbox = with_programs();
    let ran = changed_meanwhile(&sandbox, || {
        sandbox.write("s.toml", "nodes.count = 2");
        std::fs::remove_file(sandbox.path("e.tle")).unwrap();
    });
    ran.exits(0);
    assert_eq!(files(&sandbox, "study"), files(&calm, "study"));
}

#[test]
fn a_program_that_is_saved_meanwhile_stops_the_study() {
    let sandbox = with_programs();
    let ran = changed_meanwhile(&sandbox, || {
        sandbox.write("node.sh", &(sandbox.read("node.sh") + " "))
    });
    ran.exits(1)
        .tells("node.sh was changed while the study ran");
    assert_eq!(sandbox.read("study/study.jsonl").lines().count(), 1);
}

#[test]
fn a_study_grows_by_seeds_and_values_to_the_files_of_a_fresh_one() {
    let sandbox = Sandbox::new();
    let sweep = |values: &str, folder: &str| {
        sandbox.run(&format!(
            "sweep ring --set timing.mode=clocked --vary links.loss={values} --out {folder}"
        ))
    };
    sweep("0.1,0.3", "grown").exits(0);
    sweep("0.1,0.3 --seeds 1..3", "grown")
        .exits(0)
        .tells("going on from 2 of 6 runs");
    sweep("0.3,0.2,0.1 --seeds 0..4", "grown")
        .exits(0)
        .tells("going on from 6 of 15 runs");
    sweep("0.3,0.2,0.1 --seeds 0..4", "fresh").exits(0);
    assert_eq!(files(&sandbox, "grown"), files(&sandbox, "fresh"));
    sweep("0.3,0.2 --seeds 0..9", "grown")
        .exits(2)
        .tells("would lose 5 finished runs");
    assert_eq!(files(&sandbox, "grown"), files(&sandbox, "fresh"));
}

#[test]
fn a_study_of_the_second_release_is_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.tool(
        "cp",
        &format!("-r {ROOT}/tests/v1/second_release/study study"),
    );
    let before = files(&sandbox, "study");
    for line in [
        "sweep ring --seeds 1..2",
        "sweep ring --seeds 1..4",
        "run ring",
    ] {
        sandbox
            .run(&format!("{line} --out study"))
            .exits(2)
            .tells("another --out");
        assert_eq!(files(&sandbox, "study"), before);
    }
}

#[test]
fn a_users_own_binary_is_in_the_hash_and_in_the_command() {
    let sandbox = Sandbox::new();
    let sweep = |name: &str| {
        Running::start(&mut sandbox.command(example(name), "sweep ring --out study")).wait()
    };
    sweep("own_application").exits(0);
    assert_eq!(
        sandbox.table("study/runs.csv")[0]["command"],
        "own_application run ring"
    );
    sweep("own_application")
        .exits(0)
        .tells("going on from 1 of 1");
    sweep("v1_application")
        .exits(2)
        .tells("build of your program");
}

#[test]
fn a_program_is_in_the_hash_whatever_its_size_and_wherever_it_is_found() {
    let sandbox = Sandbox::new();
    let sweep = |last: &str| {
        sandbox.write(
            "prog",
            &format!("#!/bin/sh\nexit 0\n{}{last}", "#".repeat(17 << 20)),
        );
        sandbox.tool("chmod", "+x prog");
        let mut command = sandbox.slotlink("sweep ../s.toml --out study");
        Running::start(
            command
                .current_dir(sandbox.path("other"))
                .env("PATH", sandbox.path("")),
        )
        .wait()
    };
    sandbox.tool("mkdir", "other");
    sandbox.write(
        "s.toml",
        "nodes.count = 1\napp = { kind = 'program', command = 'prog', folder = 'other' }",
    );
    sweep("a").exits(0);
    sweep("a").exits(0).tells("going on from 1 of 1");
    sweep("b").exits(2).tells("holds another study");
}

#[test]
fn measures_that_are_always_0_are_named_and_not_plotted() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep iridium --slots 5 --vary links.loss=0,0.1 --out s")
        .exits(0);
    let page = sandbox.read("s/report.html");
    assert!(page.contains("\"lost.svg\"") && !page.contains("\"late.svg\""));
    assert!(page.contains("have no plot: stash_peak, late,"), "{page}");
}
