//! An error's remedy is true, and works at the first try.

use crate::harness::Sandbox;

#[test]
fn each_remedy_names_what_would_work() {
    let sandbox = Sandbox::with(
        "st.json",
        "// exported\n[{\"name\":\"Madrid\",\"lat\":40.4,\"lon\":-3.7}]",
    );
    for (line, told) in [
        ("run iridium --set loss=0.1", "`links.loss`"),
        ("run iridium --set timing.seed=2", "put it above the first"),
        ("run imaging --set satellites.storage_bytes=3.5GB", "3.5e9"),
        ("sweep iridium --vary loss=0,0.1", "`links.loss`"),
        ("run iridium --set antennas=2", "`satellites.antennas`"),
        (
            "run iridium --set timing.acquisition_s=2",
            "`links.acquisition_s`",
        ),
        (
            "run iridium --set links.stash_capacity=2",
            "`timing.stash_capacity`",
        ),
        ("plan galileo --set stations.file=st.json", "st.json:1"),
        (
            "plan iridium --set schedule.kind=grid --set satellites.antennas=2",
            "set antennas = 4",
        ),
        (
            "run beidou --set satellites.elements={root}/tests/samples/elements.tle",
            "to all 3 groups",
        ),
        (
            "run iridium --set schedule.aim=ground",
            "set kind = \"optimised\"",
        ),
        ("run iridium --set app.filter=paired", "set kind = \"odts\""),
        (
            "sweep iridium --vary satellites.0.antennas=1,2 --vary satellites.antennas=3,4",
            "a later key overrides",
        ),
        (
            "sweep beidou --vary satellites.MEO.antennas=1,2 --vary satellites.0.antennas=3,4",
            "a later key overrides",
        ),
        (
            "sweep ring --vary links.loss=0,0.1 --vary links={jitter_s=1}",
            "a later key overrides",
        ),
    ] {
        sandbox.run(line).exits(2).tells(told);
    }
    sandbox.run("plan beidou --slots 1 --set satellites=[{elements='{root}/tests/samples/elements.tle'}]").exits(0);
    sandbox.run("sweep beidou --of plan --slots 1 --vary satellites.antennas=2 --vary satellites.0.antennas=3,4").exits(0);
    sandbox
        .run("sweep ring --seeds 10")
        .exits(0)
        .prints("--out DIR writes every measure");
}

#[test]
fn verify_tells_of_an_assumption_that_the_scenario_contradicts() {
    let sandbox = Sandbox::new();
    let told =
        |line: &str| sandbox.json(&format!("verify {line} --slots 5"))["warnings"].to_string();
    assert!(
        told("galileo --set links.rate_bps=5000 --message-bytes 8")
            .contains("those of odts can be 8")
    );
    assert!(told("galileo --set app.filter=paired --message-bytes 300").contains("those of odts"));
    assert!(told("iridium --message-bytes 1").contains("those of average"));
    assert_eq!(told("galileo --message-bytes 9000"), "[]");
    let slow = "ring --slots 200 --set timing.mode=clocked --set overrides.node=0 --set overrides.compute_s=1e8";
    sandbox
        .run(&format!("verify {slow}"))
        .exits(1)
        .tells("the limit of 280 years");
}

#[test]
fn a_timed_model_keeps_to_the_ranges_of_uppaal() {
    let sandbox = Sandbox::new();
    for more in [
        "--set links.jitter_s=0.9",
        "--set timing.compute_s=60",
        "--stash-capacity 4000000000",
    ] {
        sandbox
            .run(&format!("verify ring --uppaal x.xml {more}"))
            .exits(0);
        let model = sandbox.read("x.xml");
        let numbers = model
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|word| word.parse::<u64>().ok());
        assert!(numbers.max().unwrap() <= 536_870_910, "{more}");
    }
    let long =
        "verify ring --set nodes.count=1 --set schedule.kind=clique --slots 17000 --uppaal y.xml ";
    sandbox.run(long).exits(2).tells("16383 slots");
    sandbox
        .run("verify ring --csp y.csp --uppaal absent/y.xml")
        .exits(2);
    assert!(!sandbox.path("y.csp").exists());
}

#[test]
fn a_contact_plan_says_when_it_loses_the_slot_in_which_acquisition_ends() {
    let sandbox = Sandbox::new();
    for (acquisition_s, is_lost) in [(25, true), (0, false), (20, false), (3, true)] {
        let scenario = format!(
            "galileo --slots 20 --set app.kind=average --set schedule.hold_slots=4 --set links.acquisition_s={acquisition_s}"
        );
        let sent = |line: &str| sandbox.json(&format!("run {line}"))["messages"]["sent"].clone();
        for name in ["x.ionrc", "x.hdtn.json"] {
            let ran = sandbox
                .run(&format!("plan {scenario} --out {name}"))
                .exits(0);
            assert_eq!(ran.stderr.contains("loses those slots"), is_lost);
            assert_eq!(sent(name) != sent(&scenario), is_lost);
        }
    }
}
