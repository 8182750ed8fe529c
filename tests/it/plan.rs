//! `slotlink plan`: exports, explanations, and choosing satellites from a file.

use crate::harness::Sandbox;
use std::collections::BTreeSet;

pub fn links(sandbox: &Sandbox, line: &str) -> BTreeSet<(String, BTreeSet<String>)> {
    sandbox
        .run(&format!("plan {line} --out links.csv"))
        .exits(0);
    sandbox
        .table("links.csv")
        .into_iter()
        .map(|row| {
            (
                row["slot"].clone(),
                [row["a"].clone(), row["b"].clone()].into(),
            )
        })
        .collect()
}

#[test]
fn every_export_reads_back_to_the_same_links() {
    let sandbox = Sandbox::new();
    for scenario in [
        "leo --slots 12 --set slot_s=3",
        "ring",
        "{root}/tests/samples/contacts.ionrc",
        "{root}/tests/samples/schedule.json",
    ] {
        let planned = links(&sandbox, scenario);
        assert!(planned.len() >= 4);
        for name in ["p.csv", "p.json", "p.ionrc", "p.hdtn.json"] {
            sandbox
                .run(&format!("plan {scenario} --out {name}"))
                .exits(0);
            assert_eq!(links(&sandbox, name), planned, "{scenario} through {name}");
        }
    }
    sandbox
        .run("plan ring --set slot_s=0.5 --out p.ionrc")
        .exits(2)
        .tells("whole seconds");
}

#[test]
fn an_exported_schedule_runs_on_its_orbits_to_the_same_results() {
    let sandbox = Sandbox::new();
    for name in ["p.csv", "p.json"] {
        sandbox
            .run(&format!("plan iridium --slots 9 --out {name}"))
            .exits(0);
        assert_eq!(
            sandbox.json(&format!("run iridium --set schedule.file={name}"))["digest"],
            sandbox.json("run iridium --slots 9")["digest"]
        );
    }
}

#[test]
fn a_contact_plan_gives_each_direction_its_delay_and_rate() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.json("run {root}/tests/samples/contacts.ionrc --trace --out .")["slots"],
        6
    );
    let first = |from: &str, to: &str| {
        sandbox
            .table("messages.csv")
            .iter()
            .find(|row| row["from"] == from && row["to"] == to)
            .unwrap()["arrived_s"]
            .clone()
    };
    assert_eq!(
        [
            first("1", "2"),
            first("2", "1"),
            first("2", "3"),
            first("3", "2")
        ],
        ["2.008", "2.016", "41.008", "43.008"]
    );
}

#[test]
fn explanations_give_the_cause_with_its_numbers() {
    let sandbox = Sandbox::new();
    let cases = [
        (
            "iridium --set schedule.kind=grid --explain P0S0 P0S1",
            "are linked in slot 0: at the slot's start they are 4033.4 km apart, and the line of \
             sight clears the Earth by 490.0 km",
        ),
        (
            "iridium --explain P0S0 P0S5 --slot 3",
            "cannot be linked in slot 3: at the slot's start they are 14170.6 km apart, and the \
             line of sight goes 5359.4 km deep",
        ),
        (
            "iridium --set links.max_range_km=4000 --explain P0S0 P0S1",
            "links.max_range_km is 4000",
        ),
        (
            "iridium --set links.max_off_nadir_deg=60 --explain P0S0 P0S1",
            "73.64 and 73.64 degrees from nadir, where 0 to 60 is allowed",
        ),
        ("leo --explain madrid P0S0", "degrees where the mask is 10"),
        (
            "galileo --explain P0S0 P0S1 --slot 70",
            "has given its 1 antenna to",
        ),
        (
            "ring --explain 0 2",
            "the schedule (ring) does not list the link",
        ),
        (
            "{root}/tests/samples/contacts.ionrc --explain 2 3",
            "no contact from 2 to 3 covers 0 s to 10 s; the next is from 40 s to 60 s",
        ),
    ];
    for (line, words) in cases {
        sandbox.run(&format!("plan {line}")).exits(0).prints(words);
    }
}

#[test]
fn a_ring_through_the_earth_is_told_before_the_run_with_its_remedy() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slots = 3\nschedule.kind = 'ring'\n[[satellites]]\nwalker = '53:5/1/0'\naltitude_km = 550",
    );
    let ran = sandbox
        .run("run s.toml --json")
        .exits(0)
        .tells("15 of the 15 links")
        .tells("At 550 km, a ring in one plane needs 9 satellites");
    assert_eq!(ran.json()["lost_by_reason"]["earth"], 30);
    assert_eq!(
        sandbox.run("verify s.toml --json").exits(1).json()["problems"][0]["cause"],
        "unusable"
    );
    assert_eq!(
        sandbox
            .run("run s.toml --set satellites.walker=53:9/1/0")
            .exits(0)
            .prints("completion  100%")
            .stderr,
        ""
    );
}

#[test]
fn a_grid_that_leaves_stations_no_antenna_is_told() {
    let plan = |antennas| {
        Sandbox::new().run(&format!(
            "plan leo --set schedule.kind=grid --set satellites.antennas={antennas} --slots 30"
        ))
    };
    plan(4)
        .tells("takes every antenna")
        .prints("to station  not within");
    assert!(
        !plan(5)
            .prints("to station  at most")
            .stderr
            .contains("takes every antenna")
    );
}

#[test]
fn filters_and_repeated_epochs_account_for_every_record() {
    let rows = include_str!("../samples/elements.csv")
        .replace("86.4,40.5", "53,40.5")
        .replace(
            "14.34,0.0002,86.4,10.0,90,50.25",
            "2,0.0002,86.4,10.0,90,50.25",
        );
    let sandbox = Sandbox::with(
        "e.csv",
        &format!(
            "{rows}{}\n",
            rows.lines().nth(1).unwrap().replace("04-27", "06-01")
        ),
    );
    let skipped = |changes: &str| {
        let plan = sandbox.json(&format!("plan e.csv --slots 1 {changes}"));
        let lines: Vec<u64> = plan["skipped"]
            .as_array()
            .unwrap()
            .iter()
            .map(|skipped| skipped["line"].as_u64().unwrap())
            .collect();
        assert_eq!(plan["nodes"], 4 - lines.len());
        lines
    };
    assert_eq!(skipped(""), [5]);
    assert_eq!(skipped("--set start=2026-05-25"), [2]);
    assert_eq!(skipped("--set satellites.names=bravo"), [2, 4, 5]);
    assert_eq!(skipped("--set satellites.ids=[90002,90003]"), [2, 5]);
    assert_eq!(
        skipped(
            "--set start=2026-04-28 --set satellites.max_altitude_km=2000 --set \
             satellites.min_inclination_deg=80"
        ),
        [3, 4, 5]
    );
    sandbox
        .run("plan e.csv --slots 1 --set start=2026-05-25")
        .tells("2 satellites are over two weeks from the start (up to 28 days)");
}

#[test]
fn a_satellite_that_decays_goes_down_and_stays_down() {
    let low = include_str!("../samples/elements.csv")
        .replace("14.34", "16.3")
        .replacen("-1.2345e-05", "0.05", 1)
        .replace("90,50.25", "90,21");
    let sandbox = Sandbox::with("e.csv", &low);
    sandbox
        .run(
            "run e.csv --set slot_s=300 --slots 2000 --set links.min_grazing_km=0 --set \
                 schedule.kind=ring --trace --out .",
        )
        .exits(0);
    let trace = sandbox.table("messages.csv");
    let slots = |column: &str, value: &str| {
        trace
            .iter()
            .filter(|row| row[column] == value)
            .map(|row| row["slot"].parse().unwrap())
            .collect::<BTreeSet<u32>>()
    };
    let sending = slots("from", "90001");
    let decayed = slots("reason", "decayed");
    assert!(
        !sending.is_empty()
            && !decayed.is_empty()
            && sending.iter().chain(&decayed).copied().eq(0..2000)
    );
    sandbox.write(
        "told.csv",
        &include_str!("../samples/elements.csv")
            .replace("MEAN_MOTION_DOT", "DECAY_DATE")
            .replacen("1e-06", "2026-04-27T12:00:45", 1)
            .replace("1e-06", ""),
    );
    sandbox
        .run("run told.csv --slots 9 --set app.kind=odts --out .")
        .exits(0);
    assert!(
        sandbox
            .read("report.html")
            .contains("down for 5 slots, from slot 4")
            && sandbox.table("nodes.csv")[0]["nees"].is_empty()
    );
    sandbox.run("run told.csv --slots 9 --out .").exits(0);
    let values: Vec<bool> = sandbox
        .table("nodes.csv")
        .iter()
        .map(|row| row["value"].is_empty())
        .collect();
    assert_eq!(values, [true, false, false]);
    sandbox
        .run("plan e.csv --slots 1 --set start=2026-05-07")
        .exits(0)
        .tells("e.csv:2 (90001): the object has decayed");
}

#[test]
fn the_summary_says_whose_news_is_slowest_and_when() {
    // One cut keeps a satellite from the hub of a star, which is next to the station, for slots 4 to 6.
    let sandbox = Sandbox::with(
        "s.toml",
        "slots = 12\nschedule.kind = 'star'\n\
         satellites = { longitudes_deg = [0, 10, 20] }\n\
         stations = { name = 'S', lat_deg = 0, lon_deg = 0 }\n\
         faults = { kind = 'cut', a = 'GEO0', b = 'GEO2', from_slot = 4, to_slot = 6 }",
    );
    sandbox
        .run("plan s.toml")
        .prints("at most 5 slots")
        .prints("the slowest news is that of GEO2 in slot 4");
}
