//! Orbits by design, and `plan --positions`.

use crate::harness::{Sandbox, number};

fn group(keys: &str) -> Sandbox {
    Sandbox::with("s.toml", &format!("slots = 1\n[[satellites]]\n{keys}"))
}

/// Latitude, longitude and altitude in every row.
fn positions(sandbox: &Sandbox, changes: &str) -> Vec<[f64; 3]> {
    sandbox
        .run(&format!("plan s.toml --positions p.csv {changes}"))
        .exits(0);
    let rows = sandbox.table("p.csv");
    rows.iter()
        .map(|row| ["lat_deg", "lon_deg", "altitude_km"].map(|column| row[column].parse().unwrap()))
        .collect()
}

#[test]
fn node_phase_and_spacing_move_satellites_by_their_angles() {
    let sandbox = group("walker = '90:2/2/0'\naltitude_km = 1000");
    let plain = positions(&sandbox, "");
    let moved = positions(
        &sandbox,
        "--set satellites.raan_deg=10 --set satellites.plane_spacing_deg=31.6",
    );
    assert!(
        (moved[0][1] - plain[0][1] - 10.0).abs() < 1e-6
            && (moved[1][1] - moved[0][1] - 31.6).abs() < 1e-6
    );
    let [lat_deg, _, altitude_km] = positions(&sandbox, "--set satellites.phase_deg=-90")[0];
    // The poles are 21.385 km nearer to the centre than the equator is.
    assert!((lat_deg + 90.0).abs() < 1e-6 && (altitude_km - 1021.385).abs() < 1e-3);
}

#[test]
fn stations_and_geostationary_satellites_stay_where_they_are_put() {
    let sandbox = group(
        "longitudes_deg = [80, 200.5]\n[[stations]]\nname = 'a'\nlat_deg = -43.1\nlon_deg = 5\naltitude_m = 650",
    );
    let expected = [
        [0.0, 80.0, 35_786.03],
        [0.0, -159.5, 35_786.03],
        [-43.1, 5.0, 0.65],
    ];
    let found = positions(&sandbox, "--slots 5 --set slot_s=20000");
    assert_eq!(found.len(), 15);
    for (found, expected) in found.iter().zip(expected.iter().cycle()) {
        assert!(
            (0..3).all(|at| (found[at] - expected[at]).abs() < 0.005),
            "{found:?}"
        );
    }
    let integrated = positions(&sandbox, "--slots 5 --set slot_s=20000 --set app.kind=odts")[12];
    assert!((integrated[1] - 80.0).abs() < 0.005, "{integrated:?}");
}

#[test]
fn orbits_that_cannot_be_are_refused_with_what_can() {
    for (keys, told) in [
        (
            "walker = '63:1/1/0'\naltitude_km = 1000\neccentricity = 0.2",
            "at most 0.1219",
        ),
        (
            "walker = 'sso:1/1/0'\naltitude_km = 8000",
            "no orbit at 8000 km is sun-synchronous",
        ),
        ("longitudes_deg = []", "has no satellite"),
        ("longitudes_deg = [400]", "cannot be 400"),
        (
            "longitudes_deg = [4]\naltitude_km = 500",
            "does not apply to a geostationary group",
        ),
    ] {
        group(keys)
            .run("plan s.toml")
            .exits(2)
            .tells(told)
            .tells("s.toml:");
    }
    Sandbox::new()
        .run("plan ring --positions p.csv")
        .exits(2)
        .tells("no positions");
    group("longitudes_deg = [4, 4]")
        .run("plan s.toml")
        .exits(0)
        .tells("in one place: GEO0 and GEO1");
    group("longitudes_deg = 4")
        .run("plan s.toml --positions s.toml")
        .exits(2);
}

#[test]
#[ignore = "needs Python with sgp4 and pyerfa"]
fn designed_orbits_and_the_sun_agree_with_sgp4_and_erfa() {
    let sandbox = Sandbox::new();
    let found = sandbox
        .tool(
            "python3",
            &format!(
                "{{root}}/tests/tools/designed.py {}",
                env!("CARGO_BIN_EXE_slotlink")
            ),
        )
        .json();
    println!("{found}");
    // SGP4 has short-period terms and higher harmonics, and in high orbits the Sun and the Moon.
    for (name, most) in [
        ("eccentric_km", 50.0),
        ("molniya_km", 150.0),
        ("sso_drift_deg", 0.01),
        ("geo_range_km", 0.1),
        ("sun_deg", 0.03),
    ] {
        assert!(number(&found[name]) < most, "{name}: {found}");
    }
}
