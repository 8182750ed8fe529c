//! SP3 and OEM files as the truth.

use crate::harness::{Sandbox, data, number};
use std::io::Write;

const SP3: &str = include_str!("../samples/ephemeris.sp3");
const OEM: &str = include_str!("../samples/ephemeris.oem");

fn positions(sandbox: &Sandbox, line: &str) -> String {
    sandbox
        .run(&format!("plan {line} --positions p.csv"))
        .exits(0);
    sandbox.read("p.csv")
}

/// The slots in which E01 has no position.
fn slots_down(sp3: &str) -> Vec<u32> {
    let table = positions(&Sandbox::with("e.sp3", sp3), "e.sp3 --set slot_s=300");
    (0..24)
        .filter(|slot| !table.contains(&format!("\n{slot},E01,")))
        .collect()
}

/// The sample, with the line of E01 at one epoch changed.
fn with_record(epoch: usize, change: impl Fn(&str) -> String) -> String {
    let line = SP3
        .lines()
        .filter(|line| line.starts_with("PE01"))
        .nth(epoch)
        .unwrap();
    SP3.replace(line, &change(line))
}

#[test]
fn a_file_alone_runs_from_its_first_epoch_to_its_last_and_no_further() {
    let sandbox = Sandbox::with("e.sp3", SP3);
    let summary = sandbox.json("run e.sp3 --out o");
    assert!(
        summary["slots"] == 720
            && summary["start"] == "2026-04-26T23:59:42Z"
            && summary["completion"] == 1.0
    );
    assert_eq!(
        sandbox.json("run o/scenario.toml")["digest"],
        summary["digest"]
    );
    sandbox
        .run("run e.sp3 --slots 721")
        .exits(2)
        .tells("would pass the end of e.sp3")
        .tells("it holds 720 slots");
    sandbox
        .run("verify e.sp3 --set start=2026-04-26")
        .exits(2)
        .tells("nothing is extrapolated");
    sandbox.run("verify e.sp3").exits(0);
    let (server, _) = sandbox.serve("serve e.sp3 --speed max");
    server.await_words("720 of 10 s");

    sandbox
        .run("plan e.sp3 --set slot_s=7 --out links.csv")
        .exits(0);
    let chord_km = 2.0 * 29_600.0 * (2.0 - 2.0_f64.sqrt()).sqrt() / 2.0;
    assert!(
        sandbox
            .column("links.csv", "range_km")
            .iter()
            .all(|km| (km - chord_km).abs() < 2e-5)
    );
}

#[test]
fn days_join_in_any_order_and_gzip_changes_nothing() {
    let sandbox = Sandbox::with("whole.sp3", SP3);
    let header = &SP3[..SP3.find("\n*").unwrap() + 1];
    let (first, second) = SP3.split_at(SP3.find("*  2026  4 27  1  5").unwrap());
    sandbox.write("a.sp3", first);
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    // The second day's clocks have another reference.
    packed
        .write_all(
            [header, &second.replace("    100.0", "    103.0")]
                .concat()
                .as_bytes(),
        )
        .unwrap();
    let packed = packed.finish().unwrap();
    std::fs::write(sandbox.path("b.gz"), &packed).unwrap();
    let joined = "whole.sp3 --set satellites.ephemeris=['b.gz','a.sp3']";
    assert_eq!(
        positions(&sandbox, joined),
        positions(&sandbox, "whole.sp3")
    );
    let figures = &sandbox.json(&format!("run {joined} --set app.kind=odts"))["app"];
    assert!(number(&figures["clock_rms_ns"]) < 5.0, "{figures}");

    std::fs::write(sandbox.path("cut.gz"), &packed[..packed.len() / 2]).unwrap();
    sandbox
        .run("run cut.gz")
        .exits(2)
        .tells("damaged or cut off");
    std::fs::write(sandbox.path("e.Z"), [0x1f, 0x9d, 0x90]).unwrap();
    sandbox.run("run e.Z").exits(2).tells("a .Z file");
}

#[test]
fn a_satellite_is_down_in_a_gap_and_in_a_manoeuvre_and_comes_back() {
    let absent = with_record(10, |_| format!("PE01{}", "      0.000000".repeat(4)));
    assert_eq!(slots_down(&absent), [9, 10]);
    assert_eq!(slots_down(&with_record(10, |_| String::new())), [9, 10]);
    assert_eq!(
        slots_down(&with_record(10, |line| format!("{line:<78}M"))),
        [9]
    );
    assert_eq!(
        slots_down(&with_record(3, |line| line[..30].into())),
        [0, 1, 2, 3]
    );

    let sandbox = Sandbox::with("e.sp3", &absent);
    let ran = sandbox
        .run("run e.sp3 --set schedule.kind=ring --json")
        .exits(0)
        .tells("for E01, the ephemeris has a gap");
    assert_eq!(ran.json()["lost_by_reason"]["no_ephemeris"], 60);
    sandbox
        .run("plan e.sp3 --explain E01 E02 --slot 300")
        .prints("E01 is down, as its ephemeris does not cover");
    let late = Sandbox::with("e.sp3", &with_record(3, |_| String::new()));
    let figures = &late.json("run e.sp3 --set app.kind=odts")["app"];
    assert!(
        number(&figures["position_rms_m"]) < 2e3,
        "a late satellite gets its own first estimate: {figures}"
    );
}

#[test]
fn time_systems_move_the_start_and_filters_pick_satellites() {
    for (system, start) in [
        ("UTC", "2026-04-27T00:00:00Z"),
        ("TAI", "2026-04-26T23:59:23Z"),
        ("BDT", "2026-04-26T23:59:56Z"),
    ] {
        assert_eq!(
            Sandbox::with("e", &SP3.replace("cc GPS", &format!("cc {system}")))
                .json("plan e --slots 1")["start"],
            start
        );
    }
    assert_eq!(
        Sandbox::with("e", &OEM.replace("UTC", "TT")).json("plan e")["start"],
        "2026-04-26T23:58:50.816Z"
    );
    let sandbox = Sandbox::with("e", &SP3.replace("PE02", "PC02"));
    for filter in ["ids=e01", "names=E", "names=BeiDou"] {
        assert_eq!(
            sandbox.json(&format!("plan e --slots 1 --set satellites.{filter}"))["nodes"],
            1
        );
    }
    sandbox
        .run("plan e --set satellites.max_altitude_km=20000")
        .exits(2)
        .tells("passes this group's filters");
}

#[test]
fn an_oem_means_the_same_as_kvn_and_as_xml_and_its_segments_do_not_mix() {
    let sandbox = Sandbox::with("e.oem", OEM);
    let whole = positions(&sandbox, "e.oem");
    assert_eq!(whole.lines().count(), 61);
    assert_eq!(
        positions(&sandbox, "{root}/tests/samples/ephemeris.xml"),
        whole
    );
    let metadata = &OEM[OEM.find("META_START").unwrap()..OEM.find("\n2026").unwrap() + 1];
    sandbox.write(
        "two.oem",
        &OEM.replace(
            "\n2026-04-27T00:06",
            &format!("\n{metadata}2026-04-27T00:06"),
        ),
    );
    let split = positions(&sandbox, "two.oem");
    assert!(
        split.contains("\n23,")
            && !split.contains("\n24,")
            && !split.contains("\n35,")
            && split.contains("\n36,")
    );
}

#[test]
fn what_cannot_be_used_is_refused_by_name() {
    for (text, told) in [
        (OEM.replace("EARTH", "MARS"), "CENTER_NAME = MARS"),
        (OEM.replace("EME2000", "RTN"), "REF_FRAME = RTN"),
        (OEM.replace("UTC", "MET"), "TIME_SYSTEM = MET"),
        (
            OEM.replace("\n2026-04-27T00:", "\n2026-04-27T")
                .replace(":00 ", ":00:00 "),
            "steps of 7200 s are too coarse",
        ),
        (SP3.replace("cc GPS", "cc XYZ"), "the time system XYZ"),
        (
            SP3.replace("4 27  1  5", "4 31  1  5"),
            "this epoch cannot be read",
        ),
    ] {
        Sandbox::with("e", &text)
            .run("run e")
            .exits(2)
            .tells(told)
            .tells("e:");
    }
    Sandbox::with("e", SP3)
        .run("run iridium --set satellites.elements=e")
        .exits(2)
        .tells("name it as `ephemeris`");
}

#[test]
#[ignore = "needs the public data files"]
fn data_every_real_ephemeris_loads_or_is_refused_for_its_reason() {
    let refusals = [
        ("OEMExample5", "too coarse"),
        ("example-c-2", "too few positions"),
        (".Z", "a .Z file"),
    ];
    let mut loaded = 0;
    for folder in ["oem", "sp3"] {
        for file in std::fs::read_dir(data(&format!("ephemerides/{folder}"))).unwrap() {
            let path = file.unwrap().path().display().to_string();
            let ran = Sandbox::new().run(&format!("plan {path} --slots 3"));
            match refusals.iter().find(|(name, _)| path.contains(name)) {
                Some((_, reason)) => drop(ran.exits(2).tells(reason)),
                None => {
                    ran.exits(0);
                    loaded += 1;
                }
            }
        }
    }
    assert_eq!(loaded, 22);
}

#[test]
#[ignore = "needs the public data files, and Python with pyerfa"]
fn data_ranges_agree_with_another_interpolation_and_positions_with_erfa() {
    let line = format!(
        "{{root}}/tests/tools/ephemerides.py {} {{data}}/ephemerides",
        env!("CARGO_BIN_EXE_slotlink")
    );
    let found = Sandbox::new().tool("python3", &line).json();
    println!("{found}");
    for (name, error_m) in found.as_object().unwrap() {
        assert!(
            number(error_m) < if name.contains("SP3") { 0.01 } else { 50.0 },
            "{name}: {found}"
        );
    }
    assert_eq!(found.as_object().unwrap().len(), 8);
}
