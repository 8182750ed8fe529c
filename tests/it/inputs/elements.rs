//! Files of elements, and groups of satellites.

use super::case;
use crate::harness::Sandbox;

/// The ranges are python-sgp4's.
#[track_caller]
fn assert_range_km(sandbox: &Sandbox, scenario: &str, ends: [&str; 2], expected: f64) {
    sandbox.run(&format!("plan {scenario} --slots 1 --set schedule.kind=clique --set satellites.antennas=99 --out links.csv")).exits(0);
    let links = sandbox.table("links.csv");
    let link = links
        .iter()
        .find(|row| [&row["a"], &row["b"]] == ends)
        .unwrap();
    let range_km: f64 = link["range_km"].parse().unwrap();
    assert!((range_km - expected).abs() < 0.002, "{range_km}");
}

/// The numbers of nodes, and of records that were skipped.
fn loaded(sandbox: &Sandbox, scenario: &str) -> (u64, usize) {
    let plan = sandbox.json(&format!("plan {scenario} --slots 1"));
    (
        plan["nodes"].as_u64().unwrap(),
        plan["skipped"].as_array().unwrap().len(),
    )
}

#[test]
fn groups_that_share_numbers_need_a_prefix_and_are_told_so() {
    let sandbox = case("shared-catalogue-number");
    sandbox
        .run("run s.toml")
        .exits(0)
        .tells("give this group a `prefix`");
    let prefixed = "s.toml --set satellites.1.prefix=High";
    assert_eq!(loaded(&sandbox, prefixed), (5, 0));
    assert_range_km(&sandbox, prefixed, ["1", "High-1"], 1712.007);
}

#[test]
fn wrong_checksums_are_ignored_on_request() {
    let sandbox = case("unchecked-checksum");
    sandbox
        .run("run made.tle")
        .exits(2)
        .tells("help: if the numbers are right, set satellites.checksums");
    let ignoring = "made.tle --set satellites.checksums=ignore";
    assert_eq!(loaded(&sandbox, ignoring), (4, 0));
    assert_range_km(&sandbox, ignoring, ["1", "2"], 2526.985);
}

#[test]
fn objects_under_one_number_are_told_apart_with_names_or_without() {
    let sandbox = case("unchecked-checksum");
    let mut text = sandbox.read("made.tle");
    for number in ["00002", "00003", "00004"] {
        text = text.replace(number, "00001");
    }
    let unnamed: Vec<&str> = text.lines().filter(|line| !line.starts_with('N')).collect();
    for text in [text.clone(), unnamed.join("\n")] {
        sandbox.write("one.tle", &format!("{text}\n{text}"));
        let scenario = "one.tle --set satellites.checksums=ignore";
        sandbox
            .run(&format!("plan {scenario}"))
            .tells("several objects share a number: 1 (4 objects)");
        assert_eq!(loaded(&sandbox, scenario), (4, 4));
        assert_range_km(&sandbox, scenario, ["1", "1-2"], 2526.985);
    }
}

#[test]
fn a_field_that_overruns_is_skipped_for_that_reason() {
    case("negative-angle")
        .run("plan made.tle")
        .exits(0)
        .tells("made.tle:6 (2): a field overruns its columns");
}

#[test]
fn tle_lines_are_found_in_json_of_any_shape() {
    let sandbox = case("tle-in-json");
    assert_range_km(&sandbox, "sats.json", ["81001", "81002"], 1458.988);
    let records: Vec<serde_json::Value> = serde_json::from_str(&sandbox.read("sats.json")).unwrap();
    let [(a1, a2), (b1, b2)] = [0, 1].map(|at| (&records[at]["line1"], &records[at]["line2"]));
    let joined = |name, one: &serde_json::Value, two: &serde_json::Value| {
        serde_json::json!(format!(
            "{name}\n{}\n{}",
            one.as_str().unwrap(),
            two.as_str().unwrap()
        ))
    };
    for text in [
        format!(
            r#"{{"member": [{{"second": {a2}, "first": {a1}, "Name": "A"}}, {{"name": "B", "tle": [{b1}, {b2}]}}]}}"#
        ),
        format!(r#"{{"A": [{a1}, {a2}], "B": {{"tle": {{"l1": {b1}, "l2": {b2}}}}}}}"#),
        format!(r#"["A", {a1}, {a2}, "B", {b1}, {b2}]"#),
        format!(
            r#"[{{"tle": {}}}, {{"tle": {}}}]"#,
            joined("A", a1, a2),
            joined("B", b1, b2)
        ),
    ] {
        sandbox.write("other.json", &text);
        sandbox
            .run("run other.json --slots 1 --out o")
            .exits(0)
            .prints("2 satellites");
        let names: Vec<String> = sandbox
            .table("o/nodes.csv")
            .iter()
            .map(|row| row["name"].clone())
            .collect();
        assert_eq!(names, ["A", "B"], "{text}");
    }
}

#[test]
fn legal_omm_is_read() {
    for (name, file, nodes) in [
        ("omm-kvn-bstar-last", "e.kvn", 3),
        ("omm-kvn-comment-rule", "e.kvn", 2),
        ("omm-theory-tle", "e.xml", 2),
        ("omm-type-3", "e.json", 2),
    ] {
        assert_eq!(loaded(&case(name), file), (nodes, 0), "{name}");
    }
    let decay = case("omm-kvn-decay");
    decay.write(
        "wrapped.json",
        &format!(r#"{{"count": 3, "data": {}}}"#, decay.read("e.json")),
    );
    for file in ["e.kvn", "e.json", "wrapped.json"] {
        assert_eq!(loaded(&decay, file), (3, 0), "{file}");
        assert_eq!(
            loaded(&decay, &format!("{file} --set start=2026-05-03")),
            (2, 1),
            "{file}"
        );
    }
}

#[test]
fn shells_in_one_place_are_told_and_can_be_turned() {
    let sandbox = case("shells-coincide");
    sandbox
        .run("plan s.toml")
        .exits(0)
        .tells("are in one place: P0S0 and G1-P0S0")
        .tells("raan_deg");
    let turned = "s.toml --set satellites.1.raan_deg=30";
    assert_eq!(sandbox.run(&format!("plan {turned}")).stderr, "");
    assert_range_km(&sandbox, turned, ["P0S0", "G1-P0S0"], 3591.444);
}
