//! Nodes at the Moon. The references are from SPICE and DE421, from 2026-01-01T00:00:00Z on.

use crate::almanac::sensed;
use crate::harness::{Sandbox, number};
use std::collections::BTreeMap;

/// The number that follows `words` in what `plan --explain` says.
fn explained(sandbox: &Sandbox, line: &str, words: &str) -> f64 {
    let said = sandbox
        .run(&format!("plan {line}"))
        .exits(0)
        .prints(words)
        .stdout;
    let (_, rest) = said.split_once(words).unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_near(value: f64, reference: f64, tolerance: f64) {
    assert!(
        (value - reference).abs() <= tolerance,
        "{value} is not {reference}"
    );
}

#[test]
fn elys_relays_have_their_period_and_their_ranges() {
    let sandbox = Sandbox::new();
    assert_near(
        explained(&sandbox, "lunar --slots 1", "period ") / 60.0,
        13.1875,
        0.001,
    );
    assert_near(
        explained(&sandbox, "lunar --explain P0S0 P0S1", "they are "),
        12_103.9,
        0.1,
    );
    assert_near(
        explained(&sandbox, "lunar --explain P0S1 P0S2", "they are "),
        6_525.1,
        0.1,
    );
}

#[test]
fn two_relays_are_always_in_the_south_poles_sky() {
    let sandbox = Sandbox::new();
    let line = "lunar --slots 20160 --set satellites.ground_antennas=9 --set stations.0.antennas=9";
    sandbox
        .run(&format!("plan {line} --out links.csv"))
        .exits(0);
    let (mut of_relay, mut of_slot) = (BTreeMap::<_, f64>::new(), vec![0; 20_160]);
    for row in sandbox
        .table("links.csv")
        .iter()
        .filter(|row| row["b"] == "Lander")
    {
        *of_relay.entry(row["a"].clone()).or_default() += 100.0 / 20_160.0;
        of_slot[row["slot"].parse::<usize>().unwrap()] += 1;
    }
    for (relay, percent) in [("P0S0", 73.9), ("P0S1", 73.3), ("P0S2", 72.8)] {
        assert_near(of_relay[relay], percent, 0.3);
    }
    assert_eq!(of_slot.iter().min(), Some(&2));
}

/// Two opposite places on each body stand in for its centre.
#[test]
fn the_earth_has_its_distance_and_its_height_over_the_south_pole() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slot_s = 60\nslots = 10081\nsatellites = [{ walker = '0:1/1/0', altitude_km = 500 }]
stations = [
    { name = 'N', lat_deg = 90, lon_deg = 0 },
    { name = 'S', lat_deg = -90, lon_deg = 0 },
    { name = 'north', body = 'moon', lat_deg = 90, lon_deg = 0 },
    { name = 'south', body = 'moon', lat_deg = -90, lon_deg = 0 },
]",
    );
    for (slot, distance_km, height_deg) in [(0, 361_025.0, 6.26), (10_080, 385_622.0, -1.07)] {
        let read = |pair: &str, words: &str| {
            explained(
                &sandbox,
                &format!("s.toml --slot {slot} --explain {pair}"),
                words,
            )
        };
        assert_near(
            (read("north N", "they are ") + read("south S", "they are ")) / 2.0,
            distance_km,
            600.0,
        );
        let heights_deg =
            ["south N", "south S"].map(|pair| read(pair, "south looks at an elevation of "));
        assert_near((heights_deg[0] + heights_deg[1]) / 2.0, height_deg, 0.2);
    }
}

#[test]
fn a_ring_at_100_km_needs_ten_satellites() {
    for (count, lost) in [(10, 0.0), (9, 9.0 * 2.0 * 20.0)] {
        let scenario = format!(
            "slots = 20\nschedule.kind = 'ring'\nsatellites = [{{ body = 'moon', walker = '90:{count}/1/0', altitude_km = 100 }}]"
        );
        let ran = Sandbox::with("s.toml", &scenario)
            .run("run s.toml --json")
            .exits(0);
        assert_eq!(
            ran.json()["lost_by_reason"]["moon"].as_f64().unwrap_or(0.0),
            lost
        );
        assert_eq!(
            ran.stderr
                .contains("At 100 km, a ring in one plane needs 10"),
            count == 9
        );
    }
}

/// Two satellites on opposite sides of a circle at 100 km, whose centre moves as `centre_km` says.
fn opposite_pair(centre: &str, centre_km: [f64; 3], speed_km_s: [f64; 3]) -> String {
    let mut text = "CCSDS_OEM_VERS = 2.0\n".to_owned();
    for (name, radius_km) in [("A", 1837.4), ("B", -1837.4)] {
        text += &format!(
            "META_START\nOBJECT_NAME = {name}\nCENTER_NAME = {centre}\nREF_FRAME = ICRF\nTIME_SYSTEM = UTC\nMETA_STOP\n"
        );
        let rate = (4902.8 / 1837.4_f64.powi(3)).sqrt();
        for minute in 0..=10 {
            let seconds = 60.0 * f64::from(minute);
            let (sin, cos) = (rate * seconds).sin_cos();
            let place = [0, 1, 2].map(|at| {
                centre_km[at] + speed_km_s[at] * seconds + radius_km * [cos, 0.0, sin][at]
            });
            let speed =
                [0, 1, 2].map(|at| speed_km_s[at] + radius_km * rate * [-sin, 0.0, cos][at]);
            let numbers: Vec<String> = place
                .iter()
                .chain(&speed)
                .map(|number| format!("{number:.9}"))
                .collect();
            text += &format!("2026-01-01T00:{minute:02}:00 {}\n", numbers.join(" "));
        }
    }
    text
}

#[test]
fn the_moon_blocks_links_whatever_a_file_is_centred_on() {
    let from_earth = opposite_pair(
        "EARTH",
        [144_256.0, 289_611.0, 160_171.0],
        [-1.004, 0.384, 0.172],
    );
    for text in [opposite_pair("MOON", [0.0; 3], [0.0; 3]), from_earth] {
        let sandbox = Sandbox::with("e.oem", &text);
        let plan = sandbox.json("plan e.oem");
        assert_eq!(
            (number(&plan["links"]), number(&plan["slots"])),
            (0.0, 60.0)
        );
        assert!(!plan["warnings"].to_string().contains("orbit does"));
        assert!(explained(&sandbox, "e.oem --explain A B", "sight goes ") > 1200.0);
        assert_eq!(
            sandbox.json("run e.oem --set schedule.kind=clique")["lost_by_reason"]["moon"],
            120
        );
    }
    let sandbox = Sandbox::with("e.oem", &opposite_pair("MOON", [0.0; 3], [0.0; 3]));
    sandbox
        .run("plan e.oem --positions p.csv --set satellites.max_altitude_km=101")
        .exits(0);
    assert!(
        sandbox
            .column("p.csv", "altitude_km")
            .iter()
            .all(|km| (km - 100.0).abs() < 0.001)
    );
    assert!(
        sandbox
            .table("p.csv")
            .iter()
            .all(|row| row["body"] == "moon")
    );
}

#[test]
fn places_nadir_and_azimuths_are_the_moons() {
    let ring =
        "slots = 707\nsatellites = [{ body = 'moon', walker = '0:12/1/0', altitude_km = 100 }]";
    // The Sun is within 1.6 degrees of the Moon's equator, so the shadow has asin(R / r) / pi of an orbit.
    assert_near(
        sensed(ring, "dark") / 707.0,
        (1737.4_f64 / 1837.4).asin() / std::f64::consts::PI,
        0.002,
    );
    let sandbox = Sandbox::with("s.toml", ring);
    let aimed = "s.toml --set satellites.antenna_azimuths_deg=[0,180] --set satellites.antenna_reach_deg=1 --set schedule.kind=rings";
    assert_eq!(sandbox.json(&format!("plan {aimed}"))["unusable_links"], 0);
    let narrow = "s.toml --set links.max_off_nadir_deg=70 --explain P0S0 P0S1";
    assert_near(explained(&sandbox, narrow, "would point "), 75.0, 0.01);

    sandbox
        .run("plan lunar --slots 500 --positions p.csv")
        .exits(0);
    let rows = sandbox.table("p.csv");
    let place = |row: &BTreeMap<String, String>| {
        ["lat_deg", "altitude_km"].map(|key| row[key].parse::<f64>().unwrap())
    };
    assert_near(place(&rows[0])[0], 63.0, 1e-6);
    assert_near(place(&rows[0])[1], 6541.4 * 0.4 - 1737.4, 1e-3);
    for row in rows.iter().filter(|row| row["node"] == "Lander") {
        assert!(
            place(row)[0] < -89.999_99 && place(row)[1].abs() < 1e-5,
            "{row:?}"
        );
    }
}

#[test]
fn every_planner_brings_the_landers_data_to_the_earth() {
    let sandbox = Sandbox::new();
    for kind in ["nearest", "fair", "optimised", "rings", "grid"] {
        let line = format!("lunar --slots 120 --set schedule.kind={kind}");
        let run = sandbox.json(&format!("run {line} --threads 1"));
        assert!(
            number(&run["transfers"]["delivered"]) >= 57.0,
            "{kind}: {run}"
        );
        assert_eq!(
            sandbox.json(&format!("run {line} --threads 3"))["digest"],
            run["digest"]
        );
        let scores = &sandbox.json(&format!("plan {line}"))["scores"];
        assert!(number(&scores["slots_to_station_bound"]) <= number(&scores["slots_to_station"]));
        // The lander is a source, and it sees the Earth too low for its mask.
        assert!(number(&scores["slots_to_station"]) >= 2.0);
    }
    let direct = "lunar --slots 120 --set stations.0.min_elevation_deg=0 --set satellites.ground_antennas=0 --set satellites.max_range_km=20000";
    for kind in ["nearest", "fair", "optimised"] {
        let run = sandbox.json(&format!("run {direct} --set schedule.kind={kind}"));
        assert!(
            number(&run["transfers"]["delivered"]) >= 57.0,
            "{kind}: {run}"
        );
    }
    let to_lander = "run lunar --slots 20 --set stations=[{name='Lander',body='moon',lat_deg=-90,lon_deg=0}] --set traffic.from=satellites";
    // Each relay makes 10 transfers, and P0S0 is over the north with no link.
    assert_eq!(sandbox.json(to_lander)["transfers"]["delivered"], 20);
}

#[test]
fn proofs_and_studies_count_the_light_time() {
    let sandbox = Sandbox::new();
    for (slot_s, is_late) in [(1.1, true), (1.3, false)] {
        let line = format!("lunar --slots 50 --set slot_s={slot_s}");
        assert_eq!(
            number(&sandbox.json(&format!("run {line}"))["messages"]["late"]) > 0.0,
            is_late
        );
        assert_eq!(
            sandbox.run(&format!("verify {line} --json")).json()["passes"],
            !is_late
        );
    }
    sandbox
        .run("sweep lunar --slots 50 --vary slot_s=1.1,1.3 --out s")
        .exits(0);
    let completion = sandbox.column("s/runs.csv", "completion");
    assert!(completion[0] < 1.0 && completion[1] == 1.0);
}

#[test]
#[ignore = "needs nats-server"]
fn workers_give_the_same_lunar_run() {
    let cluster = crate::cluster::Cluster::with(Sandbox::new(), "");
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let shared = cluster
        .sandbox
        .run(&cluster.on("run lunar --slots 60", 2))
        .exits(0)
        .json();
    assert_eq!(shared["digest"], cluster.digest("lunar --slots 60"));
}

#[test]
fn what_the_model_cannot_do_is_refused_or_warned_of() {
    let sandbox = Sandbox::with(
        "e.oem",
        &opposite_pair("MOON", [0.0; 3], [0.0; 3]).replace("ICRF", "TOD"),
    );
    sandbox.write("mars.oem", &opposite_pair("MARS", [0.0; 3], [0.0; 3]));
    for (line, words) in [
        (
            "lunar --set satellites.eccentricity=0.8",
            "under the Moon's surface",
        ),
        (
            "lunar --set satellites.altitude_km=50000",
            "the Earth would pull it away",
        ),
        (
            "lunar --set satellites.walker=sso:3/1/0",
            "none is sun-synchronous",
        ),
        ("lunar --set app.kind=odts", "know only the Earth's gravity"),
        ("lunar --set satellites.body=mars", "`body` cannot be"),
        (
            "iridium --set satellites.altitude_km=50",
            "under 100 round the Earth",
        ),
        ("e.oem", "round the Moon, use EME2000"),
        ("mars.oem", "give a contact plan"),
    ] {
        sandbox.run(&format!("plan {line}")).exits(2).tells(words);
    }
    for (slots, warns) in [(1008, false), (1009, true)] {
        let ran = sandbox
            .run(&format!("plan lunar --set slot_s=600 --slots {slots}"))
            .exits(0);
        assert_eq!(ran.stderr.contains("leave out the Earth's pull"), warns);
    }
}
