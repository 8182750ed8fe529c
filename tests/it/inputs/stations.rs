//! Lists of stations. The slots of the passes agree with Skyfield's.

use super::{case, spans};
use crate::harness::Sandbox;
use serde_json::Value;

/// The slots of each pass, with no names.
fn passes(sandbox: &Sandbox, scenario: &str) -> Vec<String> {
    spans(sandbox, scenario)
        .iter()
        .map(|span| span.rsplit(' ').next().unwrap().into())
        .collect()
}

fn digest(sandbox: &Sandbox, file: &str) -> Value {
    sandbox.json(&format!("run s.toml --set stations.file={file}"))["digest"].clone()
}

#[test]
fn every_form_of_list_gives_the_passes_of_the_clean_one() {
    let usual = ["24-74", "306-356"];
    for (name, expected) in [
        ("station-angle-notation", &usual[..]),
        ("station-json", &usual),
        ("station-mask-column", &["35-62", "298-365"]),
        ("station-no-name", &usual),
        ("station-number-clash", &usual),
        ("station-qth", &usual[..1]),
        ("station-same-name", &usual),
    ] {
        let sandbox = case(name);
        assert_eq!(passes(&sandbox, "s.toml"), expected, "{name}");
        assert_eq!(
            sandbox.json("run s.toml")["digest"],
            digest(&sandbox, "same-as.csv"),
            "{name}"
        );
    }
}

#[test]
fn masks_and_heights_are_used_in_every_form() {
    let sandbox = case("station-mask-column");
    let expected = digest(&sandbox, "same-as.csv");
    for text in [
        "Ridge,50.28,3.75,300,25,1\nBay,-43.14,165.18,10,3,1",
        "0,Ridge,50.28,3.75,300 m,25\n1,Bay,43.14S,165.18E,0.01 km,3°",
        "50.28 3.75  300 25\n-43.14 165.18 10 3",
        "lng;lat;Height (km);el mask\n3,75;50,28;0,3;25\n165,18;-43,14;0,01;3",
        r#"[{"name": "R", "lat": 50.28, "lon": 3.75, "elevation": 300, "minElevation": 25},
            {"name": "B", "location": {"latitude": "-43.14", "longitude": 165.18, "alt": 10}, "mask": 3}]"#,
        r#"{"stations": {"R": {"lat": 50.28, "lon": 3.75, "alt": 300, "mask": 25},
                         "B": {"lat": -43.14, "lon": 165.18, "alt": 10, "mask": 3}}}"#,
        r#"{"type": "FeatureCollection", "features": [
            {"type": "Feature", "properties": {"min_elevation": 25}, "geometry": {"type": "Point", "coordinates": [3.75, 50.28, 300]}},
            {"type": "Feature", "properties": {"min_elevation": 3}, "geometry": {"type": "Point", "coordinates": [165.18, -43.14, 10]}}]}"#,
    ] {
        sandbox.write("other", text);
        assert_eq!(digest(&sandbox, "other"), expected, "{text}");
    }
}

#[test]
fn doubtful_lists_are_refused_at_their_line() {
    let sandbox = case("station-mask-column");
    for (text, line, cause) in [
        ("name\tlat\tlon\talt\nA\t40.4\t3\t1,500", 2, "ambiguous"),
        ("name;lat;lon\nA;4.0,4;3", 2, "ambiguous"),
        ("40,3,650\n41,4,20", 1, "ids or latitudes"),
        (
            "[{\"lat\": 1, \"lon\": 2},\n{\"name\": \"B\"}]",
            2,
            "no position",
        ),
        (
            "{\"geometry\":\n{\"type\": \"Polygon\", \"coordinates\": []}}",
            2,
            "not a point",
        ),
    ] {
        sandbox.write("sites.csv", text);
        sandbox
            .run("plan s.toml")
            .exits(2)
            .tells(&format!("sites.csv:{line}"))
            .tells(cause);
    }
}

#[test]
fn names_that_repeat_or_clash_get_ids_and_that_is_said() {
    let same = case("station-same-name");
    same.run("plan s.toml")
        .tells("those stations are Newport-2");
    assert_eq!(
        spans(&same, "s.toml --set stations.prefix=US"),
        ["1-US-Newport: 24-74", "1-US-Newport-2: 306-356"]
    );
    case("station-number-clash")
        .run("plan s.toml")
        .tells("station-1, station-2; `prefix`");
}

#[test]
fn stations_beside_hypatias_links_get_the_spare_antennas() {
    let sandbox = case("stations-never-linked");
    let spans = spans(&sandbox, "s.toml");
    assert!(
        spans[0] == "1-2: 0-719"
            && spans[1].contains("Town: 7-")
            && spans.last().unwrap().ends_with("-74"),
        "{spans:?}"
    );
    assert_eq!(sandbox.json("plan s.toml")["links"], 720 + 68);
}

#[test]
fn a_file_replaces_the_stations_of_an_example() {
    let sandbox = case("station-json");
    assert_eq!(
        sandbox.json("plan leo --slots 1 --set stations.file=sites.geojson")["nodes"],
        172
    );
}

#[test]
fn a_name_with_a_rare_line_end_reads_back_from_every_export() {
    let sandbox = case("station-json");
    let station = "[[stations]]\nname = \"A\\u2028B, \\u0085C\"\nlat_deg = 50.28\nlon_deg = 3.75";
    sandbox.write(
        "t.toml",
        &format!("slots = 80\n[[satellites]]\nelements = 'sat.tle'\n{station}"),
    );
    let expected = spans(&sandbox, "t.toml");
    assert_eq!(expected, ["1-A\u{2028}B, \u{85}C: 24-74"]);
    for file in ["e.csv", "e.json", "e.ionrc", "e.hdtn.json"] {
        sandbox.run(&format!("plan t.toml --out {file}")).exits(0);
        assert_eq!(spans(&sandbox, file), expected, "{file}");
    }
}
