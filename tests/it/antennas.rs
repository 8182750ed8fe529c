//! Acquisition, ground antennas and the limits of terminals, in every command.

use crate::harness::{Sandbox, number};
use crate::plan::links;
use std::collections::BTreeMap;

/// 0-1 is there from the start. 2-3 is new in slot 1, and again in slot 6.
fn two_links() -> Sandbox {
    let mut rows = String::from("slot,a,b\n");
    for slot in 0..8 {
        rows += &format!("{slot},0,1\n");
        if ![0, 5].contains(&slot) {
            rows += &format!("{slot},2,3\n");
        }
    }
    Sandbox::with("s.csv", &rows)
}

fn times_sent(sandbox: &Sandbox, line: &str, from: &str) -> Vec<String> {
    sandbox.run(&format!("{line} --trace --out o")).exits(0);
    let rows = sandbox.table("o/messages.csv");
    rows.iter()
        .filter(|row| row["from"] == from)
        .map(|row| format!("{}@{}", row["slot"], row["sent_s"]))
        .collect()
}

#[test]
fn a_new_link_spends_whole_slots_acquiring_and_then_waits_for_the_rest() {
    let sandbox = two_links();
    let sent = |seconds: u32, from| {
        times_sent(
            &sandbox,
            &format!("run s.csv --set links.acquisition_s={seconds}"),
            from,
        )
    };
    assert_eq!(sent(25, "2"), ["3@35", "4@40"]);
    assert_eq!(sent(10, "2"), ["2@20", "3@30", "4@40", "7@70"]);
    assert_eq!(
        sent(4, "3"),
        ["1@14", "2@20", "3@30", "4@40", "6@64", "7@70"]
    );
    assert_eq!(sent(25, "0").len(), 8);
}

#[test]
fn plan_explain_verify_and_the_exports_know_of_acquisition() {
    let sandbox = two_links();
    let line = "s.csv --set links.acquisition_s=25";
    let plan = sandbox.json(&format!("plan {line}"));
    assert_eq!(
        [
            &plan["links"],
            &plan["acquiring_links"],
            &plan["unusable_links"]
        ],
        [14, 4, 0]
    );
    assert_eq!(plan["scores"]["antenna_use"], 28.0 / 32.0);
    assert_eq!(plan["scores"]["useful_antenna_share"], 19.0 / 32.0);
    sandbox
        .run(&format!("plan {line} --explain 2 3 --slot 2"))
        .prints("new in slot 1, and acquisition_s is 25, so they can be peers from slot 3");
    sandbox
        .run(&format!("plan {line} --explain 2 3 --slot 3"))
        .prints("after the last 5 s of acquisition");
    sandbox
        .run(&format!("run {line}"))
        .prints("32.14% of the links' time");
    assert_eq!(
        sandbox.json(&format!("verify {line}"))["timing"]["margin_s"],
        4.99
    );

    let late = "s.csv --set links.acquisition_s=29.995";
    sandbox.run(&format!("verify {late}")).exits(1);
    assert_eq!(sandbox.json(&format!("run {late}"))["messages"]["late"], 2);

    sandbox.run(&format!("plan {line} --out p.ionrc")).exits(0);
    assert!(sandbox.read("p.ionrc").contains("a contact +35 +50 3 4"));
}

#[test]
fn an_export_holds_the_pointing_and_so_gives_the_same_run() {
    let sandbox = Sandbox::new();
    for (name, kind) in [
        ("p.csv", "optimised"),
        ("p.json", "fair"),
        ("p.csv", "nearest"),
    ] {
        let scenario = "optical --slots 30 --set links.acquisition_s=25";
        let planned = format!("{scenario} --set schedule.kind={kind}");
        assert!(
            number(&sandbox.json(&format!("plan {planned} --out {name}"))["acquiring_links"]) > 0.0
        );
        let digest = &sandbox.json(&format!("run {planned} --threads 2"))["digest"];
        assert_eq!(
            sandbox.json(&format!("run {scenario} --set schedule.file={name}"))["digest"],
            *digest
        );
    }
}

#[test]
fn fair_holds_links_long_enough_to_be_worth_acquiring_or_says_that_it_does_not() {
    let sandbox = Sandbox::new();
    let line = "optical --set schedule.kind=fair --slots 120";
    assert!(
        number(&sandbox.json(&format!("plan {line}"))["scores"]["useful_antenna_share"]) > 0.88
    );
    sandbox
        .run(&format!("plan {line} --set schedule.hold_slots=1"))
        .exits(0)
        .tells("gives it up before it carries anything")
        .tells("of antenna time is useful");
    sandbox
        .run(&format!("run {line} --set schedule.hold_slots=4"))
        .exits(0)
        .prints("of their time acquiring");
}

#[test]
#[ignore = "needs Python"]
fn a_link_that_a_program_adds_must_be_acquired() {
    let program = "from ptbfla_pkg.ptbfla import *\nme = int(sys.argv[2])\nptb = PtbFla(4, me)\n\
for slot in range(5):\n    ptb.getMeas([(me + 2) % 4] if slot else [], me)\n";
    let sandbox = Sandbox::with("p.py", program);
    let summary = sandbox.json("launch p.py 4 id --scenario ring --set nodes.count=4 --set timing.mode=clocked --slots 5 --set links.acquisition_s=20");
    assert_eq!(
        [
            &summary["lost_by_reason"]["acquiring"],
            &summary["messages"]["delivered"]
        ],
        [8, 8]
    );
}

#[test]
fn ground_antennas_serve_stations_alone_under_every_planner() {
    let sandbox = Sandbox::new();
    for (kind, antennas) in [("fair", 1), ("nearest", 1), ("optimised", 1), ("grid", 4)] {
        let line = format!(
            "galileo --slots 4 --set schedule.kind={kind} --set stations.antennas=30 --set satellites.antennas={antennas} --set satellites.ground_antennas=2"
        );
        let mut counts = BTreeMap::<_, [u32; 2]>::new();
        let is_satellite = |id: &&String| id.ends_with(char::is_numeric);
        for (slot, ends) in links(&sandbox, &line) {
            let to_ground = !ends.iter().all(|id| is_satellite(&id));
            for satellite in ends.iter().filter(is_satellite) {
                counts.entry((slot.clone(), satellite.clone())).or_default()
                    [usize::from(to_ground)] += 1;
            }
        }
        assert!(
            counts
                .values()
                .all(|&[relays, stations]| relays <= antennas && stations <= 2),
            "{kind}"
        );
        assert!(counts.values().any(|&used| used == [antennas, 2]), "{kind}");
    }
    sandbox.write(
        "s.csv",
        "slot,a,b\n0,P0S0,P0S1\n0,P0S0,Madrid\n0,P0S0,Perth",
    );
    sandbox
        .run("plan galileo --set schedule.file=s.csv --set satellites.ground_antennas=1")
        .exits(2)
        .tells("s.csv:4")
        .tells("raise `ground_antennas`");
}

#[test]
fn more_antennas_on_the_ground_never_starve_the_relays() {
    let crowd: String = (0..20)
        .map(|at| format!("S{at},{},{}\n", 25 + at / 2, 100 + at))
        .collect();
    let sandbox = Sandbox::with("crowd.csv", &crowd);
    let worst = |change: &str| {
        number(
            &sandbox.json(&format!(
                "plan beidou --slots 100 --set schedule.kind=fair {change}"
            ))["scores"]["slots_to_station"],
        )
    };
    let with_one = worst("");
    for antennas in [2, 3, 4, 6, 30] {
        assert!(
            worst(&format!("--set stations.antennas={antennas}")) <= with_one,
            "{antennas}"
        );
    }
    assert!(worst("--set stations.file=crowd.csv") <= with_one);
}

/// Three geostationary satellites in two groups.
const GROUPS: &str = "slots = 1\nschedule.kind = 'clique'\n\
[[satellites]]\nname = 'east'\nlongitudes_deg = [0, 10]\n\
[[satellites]]\nname = 'west'\nlongitudes_deg = [-20]\n";

#[test]
fn a_link_must_meet_the_limits_of_both_ends_and_each_has_its_reason() {
    let sandbox = Sandbox::with("s.toml", GROUPS);
    for (change, reason, lost, explained) in [
        (
            "satellites.1.links_with=west",
            "group",
            4,
            "the group of GEO2 does not have that of GEO1 in its links_with",
        ),
        (
            "satellites.0.links_with=east",
            "group",
            4,
            "the group of GEO1 does not have that of GEO2",
        ),
        (
            "satellites.1.max_range_km=20000",
            "range",
            2,
            "max_range_km is 20000 in the group of GEO2",
        ),
        (
            "satellites.1.min_off_nadir_deg=78",
            "antenna_angle",
            2,
            "75.00 and 75.00 degrees from nadir, where 0 to 180 and 78 to 180 are allowed",
        ),
        (
            "links.sun_exclusion_deg=89",
            "sun",
            6,
            "from the Sun, where links.sun_exclusion_deg is 89",
        ),
    ] {
        let line = format!("s.toml --set {change}");
        assert_eq!(
            sandbox.json(&format!("run {line}"))["lost_by_reason"][reason],
            lost,
            "{change}"
        );
        sandbox
            .run(&format!("plan {line} --explain GEO1 GEO2"))
            .prints(explained);
        sandbox.run(&format!("verify {line}")).exits(1);
        assert_eq!(
            sandbox.json(&format!("plan {line} --set schedule.kind=fair"))["links"],
            3 - lost / 2
        );
    }
    let longer = "run s.toml --set links.max_range_km=1 --set satellites.0.max_range_km=9000";
    assert_eq!(sandbox.json(longer)["messages"]["delivered"], 2);
    sandbox
        .run("run s.toml --set satellites.0.links_with=wesst")
        .exits(2)
        .tells("did you mean \"west\"");
}

#[test]
fn the_slower_group_decides_how_long_a_link_takes_to_acquire() {
    let sandbox = Sandbox::with("s.toml", GROUPS);
    sandbox.write("s.csv", "slot,a,b\n1,GEO0,GEO1\n1,GEO0,GEO2");
    let line = "run s.toml --slots 2 --set schedule.file=s.csv --set links.acquisition_s=2 --set satellites.1.acquisition_s=7";
    assert_eq!(times_sent(&sandbox, line, "GEO0"), ["1@12", "1@17"]);
}

#[test]
fn a_limit_on_the_range_rate_leaves_only_links_whose_length_changes_slowly() {
    let sandbox = Sandbox::new();
    let fastest_km_s = |limit: f64| {
        let line = format!(
            "plan iridium --slots 2 --set slot_s=1 --set satellites.antennas=30 --out p.csv --set links.max_range_rate_km_s={limit}"
        );
        sandbox.run(&line).exits(0);
        let mut ranges = BTreeMap::new();
        let mut fastest = 0.0_f64;
        for row in sandbox.table("p.csv") {
            let km: f64 = row["range_km"].parse().unwrap();
            if let Some(before) = ranges.insert((row["a"].clone(), row["b"].clone()), km) {
                fastest = fastest.max((km - before).abs());
            }
        }
        fastest
    };
    assert!(fastest_km_s(100.0) > 10.0 && (3.5..4.0).contains(&fastest_km_s(4.0)));
    let line = "iridium --slots 1 --set schedule.kind=grid --set links.max_range_rate_km_s=0.1";
    assert!(number(&sandbox.json(&format!("run {line}"))["lost_by_reason"]["range_rate"]) > 0.0);
    sandbox
        .run(&format!("plan {line} --explain P0S1 P1S1"))
        .prints("where links.max_range_rate_km_s is 0.1");
}
