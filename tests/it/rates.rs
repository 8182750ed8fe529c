//! Links with their own rates and directions.

use crate::harness::{Sandbox, number};
use crate::routes::{job, play};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use slotlink::parts::WaitCause;

/// A polar orbit of 14.34 turns a day, from 2026-01-01.
const POLAR: &str = "\
1 90001U 26001A   26001.00000000  .00000000  00000-0  00000+0 0    11
2 90001  86.4000   0.0000 0000001   0.0000   0.0000 14.34000000    14
";

fn over_svalbard() -> Sandbox {
    let sandbox = Sandbox::with("sat.tle", POLAR);
    sandbox.write(
        "s.toml",
        "slots = 8640\nsatellites = [{ elements = 'sat.tle', ground_rate_bps = 100e6 }]\n\
         stations = [{ name = 'Svalbard', lat_deg = 78.2, lon_deg = 15.4, rate_bps = 64e3 }]\n\
         app.kind = 'none'",
    );
    sandbox
}

fn assert_near(value: f64, expected: f64, share: f64) {
    assert!(
        (value / expected - 1.0).abs() <= share,
        "{value} is not {expected}"
    );
}

/// The reference values are Skyfield's.
#[test]
fn a_day_over_svalbard_carries_what_its_passes_and_ranges_allow() {
    let sandbox = over_svalbard();
    let full = sandbox.json("plan s.toml");
    assert_eq!(full["links"], 812);
    assert_near(number(&full["scores"]["ground_bytes"]), 101.44e9, 0.005);

    let by_range = "s.toml --set satellites.ground_full_rate_km=1000";
    let planned = number(&sandbox.json(&format!("plan {by_range}"))["scores"]["ground_bytes"]);
    assert_near(planned, 44.81e9, 0.005);
    let traffic = "--set traffic=[{from='satellites',bytes=1e6,every_s=10}]";
    let summary = sandbox.json(&format!("run {by_range} {traffic}"));
    assert!(
        (number(&summary["storage_peak_bytes"]) - 558e6).abs() <= 2e6,
        "{summary}"
    );
    // With more data than fits, a run fills all the room that `plan` has counted.
    let flooded = sandbox.json(&format!(
        "run {by_range} --set traffic=[{{from='satellites',bytes=1e12}}]"
    ));
    assert_eq!(number(&flooded["bytes"]["sent"]), planned);
    assert!(sandbox.json("plan iridium --slots 9")["scores"]["ground_bytes"].is_null());
}

/// The reference values are those of lox-space.
#[test]
fn the_manuals_link_budget_gives_the_full_range_and_the_rate_falls_with_its_square() {
    let decibels = |ratio: f64| 10.0 * libm::log10(ratio);
    let budget_db =
        40.0 + 10.0 + 228.599 - 92.448 - 2.0 * decibels(23.0) - 4.0 - 3.0 - decibels(100e6);
    let full_rate_km = libm::pow(10.0, budget_db / 20.0);
    assert_eq!(full_rate_km.round(), 3943.0);

    // Geostationary satellites keep their range.
    let apart_deg = 2.0 * libm::asin(2500.0 / 42_164.17).to_degrees();
    let scenario = format!(
        "satellites = [{{ longitudes_deg = [0], full_rate_km = {full_rate_km} }}, \
         {{ longitudes_deg = [{apart_deg}], full_rate_km = 5001 }}]\nlinks.rate_bps = 100e6"
    );
    let told = Sandbox::with("s.toml", &scenario)
        .run("plan s.toml --explain GEO0 GEO1")
        .exits(0);
    let told = told
        .prints("5000.0 km apart")
        .prints("and GEO1 at 100000000 bit/s")
        .stdout;
    let rate = told
        .split("GEO0 sends at ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert_near(rate.parse::<u64>().unwrap() as f64, 62.19e6, 1e-4);
}

#[test]
fn messages_and_exports_have_the_senders_rate_for_that_kind_of_peer() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slots = 1\nlinks.rate_bps = 640\nschedule.kind = 'clique'
        satellites = [
            { longitudes_deg = [0], rate_bps = 64, ground_rate_bps = 32 },
            { longitudes_deg = [10], full_rate_km = 0.001, ground_full_rate_km = 1e6 },
        ]
        stations = [{ name = 'S', lat_deg = 0, lon_deg = 5, antennas = 2, rate_bps = 16 }]",
    );
    sandbox
        .run("run s.toml --set slot_s=100 --trace --out .")
        .exits(0);
    sandbox.run("plan s.toml --out p.hdtn.json").exits(0);
    let exported = sandbox.read("p.hdtn.json");
    let ids = ["GEO0", "GEO1", "S"];
    for (from, to, rate_bps) in [
        (0, 1, 64),
        (0, 2, 32),
        (1, 0, 1),
        (1, 2, 640),
        (2, 0, 16),
        (2, 1, 16),
    ] {
        let rows = sandbox.table("messages.csv");
        let row = rows
            .iter()
            .find(|row| row["from"] == ids[from] && row["to"] == ids[to])
            .unwrap();
        let light_s = row["arrived_s"].parse::<f64>().unwrap() - 64.0 / f64::from(rate_bps);
        assert!((0.02..0.13).contains(&light_s), "{row:?}");
        let contact = format!(
            "\"source\": {}, \"dest\": {}, \"startTime\": 0, \"endTime\": 10, \"rateBitsPerSec\": {rate_bps},",
            from + 1,
            to + 1
        );
        assert!(exported.contains(&contact), "{contact}");
    }
}

#[test]
fn keys_for_rates_that_could_do_nothing_are_refused_or_warned_of() {
    let sandbox = Sandbox::new();
    for key in [
        "links.full_rate_km",
        "satellites.ground_full_rate_km",
        "stations.full_rate_km",
    ] {
        sandbox
            .run(&format!("plan galileo --set {key}=900"))
            .exits(2)
            .tells("give `rate_bps` too");
    }
    for (line, words) in [
        (
            "ring --set links.full_rate_km=9",
            "no effect, since the nodes have no positions",
        ),
        (
            "iridium --set links.ground_network=true",
            "no effect, since there is no [[traffic]]",
        ),
        (
            "ring --set links.ground_network=true --set app.transfers=true",
            "fewer than two stations",
        ),
    ] {
        sandbox
            .run(&format!("run {line} --slots 1"))
            .exits(0)
            .tells(words);
    }
}

#[test]
fn what_is_proved_holds_in_runs_with_unequal_rates() {
    let mut draws = TestRng::from_seed(RngAlgorithm::ChaCha, &[29; 32]);
    // How often a need was reached, the margin held, a message was late, and the shortest slot was tight.
    let mut seen = [0; 4];
    for seed in 0..40 {
        let mut rate = || [10, 24, 64, 640][draws.random_range(0..4)];
        let rates = [(); 4].map(|()| rate());
        let mut scenario = format!(
            "seed = {seed}\nslots = 25\nslot_s = 8\ntiming.mode = '{}'
            satellites = [
                {{ walker = '56:4/2/1', altitude_km = 20000, antennas = 2, rate_bps = {}, ground_rate_bps = {} }},
                {{ longitudes_deg = [0, 70], antennas = 2, rate_bps = {}, full_rate_km = 40000 }},
            ]
            stations = [{{ name = 'S', lat_deg = 10, lon_deg = 30, antennas = 2, rate_bps = {} }}]\n",
            ["clocked", "clocked", "free"][seed % 3], rates[0], rates[1], rates[2], rates[3]
        );
        for node in ["P0S0", "GEO0", "S"] {
            let offset_s = draws.random_range(-1.5..1.5);
            let compute_s = draws.random_range(0.0..3.0);
            scenario += &format!(
                "[[overrides]]\nnode = '{node}'\nclock_offset_s = {offset_s}\ncompute_s = {compute_s}\n"
            );
        }
        let sandbox = Sandbox::with("s.toml", &scenario);
        let verdict = sandbox.run("verify s.toml --json").json();
        let late = sandbox.json("run s.toml --out out")["messages"]["late"] != 0;
        for row in sandbox.table("out/nodes.csv") {
            let peak: f64 = row["stash_peak"].parse().unwrap();
            let needed = number(&verdict["stash_needed"][&row["node"]]);
            assert!(peak <= needed, "seed {seed}");
            seen[0] += u32::from(peak == needed && peak > 0.0);
        }
        if let Some(margin_s) = verdict["timing"]["margin_s"].as_f64() {
            assert!(margin_s < 0.0 || !late, "seed {seed}");
            seen[1] += u32::from(margin_s >= 0.0);
            seen[2] += u32::from(late);
        }
        if let Some(shortest_s) = verdict["timing"]["shortest_slot_s"].as_f64() {
            let late_in = |slot_s: f64| {
                sandbox.json(&format!("run s.toml --set slot_s={slot_s}"))["messages"]["late"] != 0
            };
            assert!(!late_in(shortest_s), "seed {seed}");
            seen[3] += u32::from(late_in(0.98 * shortest_s));
        }
    }
    assert!(seen.iter().all(|&count| count >= 5), "{seen:?}");
}

const CONTACTS: &str = "links.contacts = 'plan'\n";

/// ION's lines for contacts of 1,000 bytes a second. Each row is two nodes, a start and a stop.
fn one_way(rows: &[[u32; 4]]) -> String {
    let line = |[from, to, start, stop]: &[u32; 4]| {
        format!(
            "a contact +{start} +{stop} {from} {to} 1000\na range +{start} +{stop} {from} {to} 0\n"
        )
    };
    rows.iter().map(line).collect()
}

fn two_way(rows: &[[u32; 4]]) -> String {
    let both = rows
        .iter()
        .flat_map(|&[a, b, start, stop]| [[a, b, start, stop], [b, a, start, stop]]);
    one_way(&both.collect::<Vec<_>>())
}

#[test]
fn a_contact_that_is_kept_one_way_carries_transfers_its_own_way_only() {
    let plan = one_way(&[[1, 2, 0, 100]]) + &two_way(&[[2, 3, 200, 300]]);
    let keep = format!("{CONTACTS}links.one_way_contacts = 'keep'");
    let (slots, summary) = play(&keep, &plan, &[job("1", "3", 100), job("2", "1", 100)]);
    assert_eq!(slots, [21]);
    assert_eq!(summary.transfers().waiting[0].cause, WaitCause::NoRoute);
    assert!(play(CONTACTS, &plan, &[job("1", "3", 100)]).0.is_empty());
}

#[test]
fn a_one_way_link_loses_for_good_unless_the_sender_has_a_way_to_ask() {
    let cut =
        "links.one_way_contacts = 'keep'\nfaults = [{ kind = 'cut', a = 1, b = 2, to_slot = 0 }]";
    let jobs = [job("1", "2", 9000), job("1", "2", 9000)];
    let alone = one_way(&[[1, 2, 0, 900]]);
    let (slots, summary) = play(
        &format!("{CONTACTS}{cut}"),
        &alone,
        &[job("1", "2", 9976), jobs[0]],
    );
    assert_eq!(slots, [2]);
    assert_eq!(summary.transfers().lost_by_reason, [("one_way", 1)].into());
    assert_eq!(summary.bytes().delivered, 9024);

    let round = one_way(&[[1, 2, 0, 900], [2, 3, 0, 900], [3, 1, 0, 900]]);
    let (slots, summary) = play(&format!("{CONTACTS}{cut}"), &round, &jobs);
    assert_eq!((slots.len(), summary.transfers().lost), (2, 0));
}

#[test]
fn a_contact_carries_transfers_for_as_much_of_a_slot_as_it_covers() {
    let plan = two_way(&[[1, 2, 3, 18], [2, 3, 0, 100], [1, 3, 50, 60]]);
    // It has 7 s of slot 0 and 8 s of slot 1.
    for (bytes, slot) in [(100, 1), (6976, 1), (6977, 2), (14_952, 2), (14_953, 7)] {
        assert_eq!(
            play(CONTACTS, &plan, &[job("1", "2", bytes)]).0,
            [slot],
            "{bytes}"
        );
    }
    let acquired = format!("{CONTACTS}links.acquisition_s = 8");
    assert_eq!(play(&acquired, &plan, &[job("1", "2", 6976)]).0, [2]);
    let twice = two_way(&[[1, 2, 1, 3], [1, 2, 6, 9], [1, 2, 30, 60]]);
    assert_eq!(play(CONTACTS, &twice, &[job("1", "2", 4976)]).0, [1]);
    assert_eq!(play(CONTACTS, &twice, &[job("1", "2", 4977)]).0, [4]);

    let (_, summary) = play(&format!("{CONTACTS}nodes.antennas = 1"), &plan, &[]);
    assert!(
        summary.warnings()[0].contains("leaves out 20% of the contact time"),
        "{summary}"
    );
    let sandbox = Sandbox::with("plan", &plan);
    sandbox
        .run("plan plan --set app.transfers=true --explain 1 2 --slot 1")
        .prints("cannot be linked")
        .prints("Transfers can go from 2 to 1 for 8 s of the slot.");
}

#[test]
fn the_ground_network_takes_one_slot_whatever_the_clocks_the_rate_and_the_loss() {
    let scenario = "slots = 9\nsatellites = [{ walker = '90:1/1/0', altitude_km = 500 }]
        stations = [{ name = 'Server', lat_deg = 53, lon_deg = 8.8 }, { name = 'Svalbard', lat_deg = 78.2, lon_deg = 15.4 }]
        overrides = [{ node = 'Server', clock_offset_s = 25 }]
        links = { ground_network = true, rate_bps = 8, loss = 1, jitter_s = 30 }\n";
    let jobs = [job("Svalbard", "Server", 1000)];
    assert_eq!(play(scenario, "", &jobs).0, [1]);
    let crash = "faults = [{ kind = 'crash', node = 'Server', to_slot = 1 }]";
    assert_eq!(play(&format!("{scenario}{crash}"), "", &jobs).0, [3]);
    assert!(
        play(&scenario.replace("true", "false"), "", &jobs)
            .0
            .is_empty()
    );
}

#[test]
#[ignore = "needs nats-server"]
fn links_that_only_radios_have_give_the_same_results_on_workers() {
    let plan = one_way(&[
        [1, 2, 3, 95],
        [2, 3, 47, 300],
        [3, 4, 0, 300],
        [4, 3, 120, 133],
    ]);
    let cluster = crate::cluster::Cluster::with(Sandbox::with("plan.ionrc", &plan), "");
    let _workers = [(); 2].map(|()| cluster.worker(""));
    for line in [
        "run plan.ionrc --set links.loss=0.2 --set traffic=[{from=1,to=4,bytes=3000,every_s=4}]",
        "run imaging --slots 700 --set links.ground_network=true --set traffic.to=Fairbanks",
    ] {
        let shared = cluster.sandbox.run(&cluster.on(line, 2)).exits(0).json();
        let alone = cluster.sandbox.json(line);
        assert!(number(&alone["transfers"]["delivered"]) > 5.0);
        assert_eq!(
            [&shared["digest"], &shared["transfers"]],
            [&alone["digest"], &alone["transfers"]]
        );
    }
}
