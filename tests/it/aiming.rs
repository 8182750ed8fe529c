//! Antennas that face somewhere and turn at a rate: values from Skyfield, and every command.

use crate::harness::{ROOT, Sandbox, number};

/// A, and its neighbours AHEAD, BEHIND, BESIDE and CROSSING. Only A has the keys `own`.
fn neighbours(own: &str, schedule: &str) -> Sandbox {
    let file = format!("elements = '{ROOT}/tests/samples/neighbours.tle'");
    let sandbox = Sandbox::with("s.csv", &format!("slot,a,b\n{schedule}"));
    let groups = format!(
        "[[satellites]]\n{file}\nids = [90001]\n{own}\n[[satellites]]\n{file}\nids = [90002, 90003, 90004, 90005]"
    );
    sandbox.write(
        "s.toml",
        &format!("start = '2026-01-01T00:00:00Z'\nslots = 200\nschedule.file = 's.csv'\n{groups}"),
    );
    sandbox
}

fn explain(sandbox: &Sandbox, peer: &str, slot: u32) -> String {
    sandbox
        .run(&format!("plan s.toml --explain A {peer} --slot {slot}"))
        .exits(0)
        .stdout
}

#[track_caller]
fn assert_says(text: &str, before: &str, expected: f64) {
    let (_, rest) = text.split_once(before).unwrap_or_else(|| panic!("{text}"));
    let found: f64 = rest.split(' ').next().unwrap().parse().unwrap();
    assert!(
        ((found - expected + 180.0).rem_euclid(360.0) - 180.0).abs() <= 0.05,
        "{text}"
    );
}

#[test]
fn azimuths_are_skyfields() {
    let sandbox = neighbours("antenna_azimuths_deg = [0]", "0,,");
    for (peer, slot, degrees) in [
        ("AHEAD", 0, 0.0),
        ("BEHIND", 0, 180.0),
        ("BESIDE", 0, 65.78),
        ("BESIDE", 120, 13.39),
        ("BESIDE", 180, 303.09),
    ] {
        assert_says(&explain(&sandbox, peer, slot), "at an azimuth of ", degrees);
    }
}

#[test]
fn an_antenna_serves_a_link_until_that_leaves_its_reach() {
    let sandbox = neighbours(
        "antenna_azimuths_deg = [90]\nantenna_reach_deg = 60",
        "0,A,BESIDE",
    );
    assert!(explain(&sandbox, "BESIDE", 100).contains("degrees, with antenna 0."));
    assert!(explain(&sandbox, "BESIDE", 101).contains("which none of its antennas reaches"));
    let summary = sandbox.json("run s.toml --slots 105");
    assert!(
        summary["messages"]["delivered"] == 2 * 101
            && summary["lost_by_reason"]["antenna_azimuth"] == 2 * 4
    );
}

#[test]
fn a_new_link_needs_its_turn_and_then_its_acquisition() {
    let later: String = (1..20).map(|slot| format!("{slot},A,BEHIND\n")).collect();
    let sandbox = neighbours(
        "antennas = 1\nslew_deg_s = 2\nacquisition_s = 30",
        &format!("0,A,AHEAD\n{later}"),
    );
    assert_says(&explain(&sandbox, "BEHIND", 1), "it still needs ", 103.6);
    sandbox
        .run("run s.toml --slots 20 --trace --out o")
        .exits(0);
    assert!((sandbox.column("o/messages.csv", "sent_s")[2] - 113.62).abs() < 0.025);
    // Proofs take that time from the plan: 6.38 s of its slot are left, less the light time.
    assert!(
        (number(&sandbox.json("verify s.toml --slots 20")["timing"]["margin_s"]) - 6.366).abs()
            < 0.025
    );
}

#[test]
fn a_link_that_turns_too_fast_is_unusable() {
    let sandbox = neighbours("slew_deg_s = 1.1", "0,A,CROSSING");
    for (slot, rate) in (6..).zip([1.49, 3.00, 4.04, 2.54, 1.25]) {
        assert_says(&explain(&sandbox, "CROSSING", slot), "would turn at ", rate);
    }
    assert_eq!(
        sandbox.json("run s.toml --slots 20")["lost_by_reason"]["slew"],
        10
    );
}

#[test]
fn a_stations_own_keys_hold_for_both_ends() {
    let sandbox = Sandbox::new();
    let to_station = |more: &str| {
        let line = format!(
            "plan lasers --slots 150 --set schedule.kind=nearest --set satellites.ground_antennas=1 {more}"
        );
        number(&sandbox.json(&line)["scores"]["antenna_use"]) * 1e3
            + number(&sandbox.json(&line)["acquiring_links"]) * 1e6
    };
    let usual = to_station("");
    assert!(to_station("--set stations.acquisition_s=0") < usual);
    assert!(to_station("--set stations.slew_deg_s=1000") < usual);
    let downlinks = |more: &str| {
        sandbox
            .run(&format!("plan galileo --slots 5 --out p.csv {more}"))
            .exits(0);
        sandbox
            .table("p.csv")
            .iter()
            .filter(|row| !row["b"].contains(char::is_numeric))
            .count()
    };
    assert!(downlinks("") > 0 && downlinks("--set stations.sun_exclusion_deg=90") == 0);
    let blinded = "plan galileo --slots 5 --set links.sun_exclusion_deg=90";
    assert_eq!(sandbox.json(blinded)["links"], 0);
    assert!(
        number(&sandbox.json(&format!("{blinded} --set stations.sun_exclusion_deg=0"))["links"])
            > 0.0
    );
}

#[test]
fn an_export_names_the_antennas_and_gives_the_same_run() {
    let sandbox = Sandbox::new();
    for kind in ["optimised", "fair", "grid"] {
        let scenario = "lasers --slots 70 --set traffic={from='satellites',bytes=1000,every_s=200}";
        let planned = format!("{scenario} --set schedule.kind={kind}");
        sandbox.run(&format!("plan {planned} --out p.csv")).exits(0);
        assert!(
            sandbox
                .read("p.csv")
                .starts_with("slot,a,b,range_km,antenna_a,antenna_b\n")
        );
        let run = |line: &str| sandbox.json(&format!("run {line} --set traffic=[]"));
        let from_file = run(&format!("{scenario} --set schedule.file=p.csv"));
        let from_planner = run(&planned);
        assert_eq!(from_file["messages"], from_planner["messages"]);
        // A grid orders each node's peers by direction, which CSV does not keep.
        assert!(kind == "grid" || from_file["digest"] == from_planner["digest"]);
        let [one, two] =
            [1, 2].map(|threads| sandbox.json(&format!("run {planned} --threads {threads}")));
        assert_eq!(one["digest"], two["digest"]);
    }
    sandbox
        .run("plan lasers --slots 2 --out p.json")
        .exits(0)
        .tells("JSON does not say which antenna");
    sandbox.run("plan lasers --slots 40 --out p.html").exits(0);
    assert!(sandbox.read("p.html").contains("% turning, "));
}

#[test]
fn proofs_hold_against_runs_with_each_links_own_time() {
    let sandbox = Sandbox::new();
    let mut verdicts = Vec::new();
    for spread_s in [0.0, 0.01, 2.0] {
        let line = format!(
            "lasers --slots 90 --set schedule.kind=nearest --set timing.clock_spread_s={spread_s}"
        );
        let verdict = sandbox.run(&format!("verify {line} --json")).json();
        let summary = sandbox.json(&format!("run {line}"));
        let is_late = number(&summary["messages"]["late"]) > 0.0;
        assert!(!is_late || verdict["passes"] == false);
        assert!(number(&summary["stash_peak"]) <= number(&verdict["greatest_need"]["messages"]));
        verdicts.push((is_late, verdict["passes"] == true));
    }
    assert_eq!(verdicts[2], (true, false));
}

#[test]
fn optimised_beats_the_other_planners_on_lasers() {
    let sandbox = Sandbox::new();
    let scores = |kind: &str| {
        sandbox.json(&format!(
            "plan lasers --slots 200 --set schedule.kind={kind}"
        ))["scores"]
            .clone()
    };
    let best = scores("optimised");
    assert!(
        number(&best["slots_to_station"]) <= 12.0 && number(&best["useful_antenna_share"]) >= 0.75,
        "{best}"
    );
    for kind in ["fair", "grid"] {
        assert!(
            scores(kind)["slots_to_station"]
                .as_f64()
                .is_none_or(|slots| slots > number(&best["slots_to_station"]))
        );
    }
}

#[test]
fn bad_antennas_are_refused() {
    let sandbox = Sandbox::new();
    let header = "slot,a,b,antenna_a,antenna_b\n0,P0S0,P0S1,0,2\n";
    sandbox.write("twice.csv", &format!("{header}0,P0S0,P0S2,0,2"));
    sandbox.write("absent.csv", &format!("{header}1,P0S0,P0S2,4,2"));
    sandbox.write("word.csv", &format!("{header}1,P0S0,P0S2,left,2"));
    for (line, told) in [
        (
            "lasers --set satellites.antennas=3",
            "gives this group 4 antennas",
        ),
        (
            "lasers --set overrides={node='P0S0',antennas=2}",
            "gives this node 4 antennas",
        ),
        (
            "lasers --set satellites.antenna_azimuths_deg=[]",
            "has 0 azimuths",
        ),
        (
            "iridium --set satellites.antenna_reach_deg=60",
            "without `antenna_azimuths_deg`",
        ),
        (
            "ring --set nodes.antenna_azimuths_deg=[0]",
            "`satellites.antenna_azimuths_deg`",
        ),
        (
            "lasers --set stations.antenna_azimuths_deg=[0]",
            "`satellites.antenna_azimuths_deg`",
        ),
        (
            "lasers --set schedule.file=twice.csv",
            "uses antenna 0 twice",
        ),
        ("lasers --set schedule.file=absent.csv", "has no antenna 4"),
        ("lasers --set schedule.file=word.csv", "is not an antenna"),
    ] {
        sandbox.run(&format!("plan {line}")).exits(2).tells(told);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_link_that_a_launched_program_adds_needs_a_free_antenna() {
    let sandbox = neighbours(
        "antenna_azimuths_deg = [0, 60, -60]\nantenna_reach_deg = 100",
        "0,A,AHEAD",
    );
    let program = "from ptbfla_pkg.ptbfla import *\nown = int(sys.argv[2])\nptb = PtbFla(5, own)\n\
                   ptb.getMeas({0: [1, 2, 3], 4: []}.get(own, [0]), 1)";
    sandbox.write("p.py", program);
    let summary = sandbox.json("launch p.py 5 id --scenario s.toml");
    assert!(
        summary["messages"]["delivered"] == 4 && summary["lost_by_reason"]["antenna_azimuth"] == 2,
        "{summary}"
    );
}
