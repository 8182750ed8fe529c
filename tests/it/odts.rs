//! Orbit determination and time synchronisation, held to their accuracy.

use crate::harness::{Sandbox, number};

/// Position, clock and NEES over the 30 minutes up to 2 h, and up to 6 h, from one run.
pub fn errors(line: &str) -> [[f64; 3]; 2] {
    let sandbox = Sandbox::new();
    let app = &sandbox.json(&format!("run {line} --slots 2160 --out ."))["app"];
    let names = ["position_rms_m", "clock_rms_ns", "nees"];
    let at_2_h = names.map(|name| {
        let window = &sandbox.column("slots.csv", name)[540..720];
        if name == "nees" {
            window.iter().sum::<f64>() / 180.0
        } else {
            (window.iter().map(|rms| rms * rms).sum::<f64>() / 180.0).sqrt()
        }
    });
    [at_2_h, names.map(|name| number(&app[name]))]
}

#[track_caller]
fn assert_within(line: &str, position_m: f64, clock_ns: f64) {
    let errors = errors(line);
    assert!(
        errors
            .iter()
            .all(|&[position, clock, nees]| position < position_m
                && clock < clock_ns
                && (0.1..2.0).contains(&nees)),
        "{line}: {errors:?}"
    );
}

fn on_five_seeds_with_and_without_loss(scenario: &str, position_m: f64, clock_ns: f64) {
    for (seed, loss) in (1..=5).flat_map(|seed| [(seed, 0.0), (seed, 0.1)]) {
        assert_within(
            &format!("{scenario} --seed {seed} --set links.loss={loss}"),
            position_m,
            clock_ns,
        );
    }
}

#[test]
fn low_orbit_is_within_3_m_and_10_ns() {
    on_five_seeds_with_and_without_loss("leo", 3.0, 10.0);
}

#[test]
fn with_less_inflation_low_orbit_is_within_half_a_metre_and_3_ns() {
    for seed in 1..=5 {
        assert_within(
            &format!("leo --seed {seed} --set app.inflation=4"),
            0.5,
            3.0,
        );
    }
}

#[test]
fn a_filter_that_runs_away_altogether_still_ends() {
    let fixed_partners = "--set schedule.kind=grid --set satellites.antennas=4 --set \
                          app.inflation=4 --set faults=[]";
    Sandbox::new()
        .run(&format!("run leo --slots 2160 {fixed_partners}"))
        .exits(0)
        .prints("the filter has diverged");
}

#[test]
fn medium_orbit_is_within_60_cm_and_half_a_nanosecond() {
    on_five_seeds_with_and_without_loss("galileo", 0.6, 0.5);
}

#[test]
fn intersection_free_running_and_large_known_offsets_all_converge() {
    for change in [
        "app.filter=intersection",
        "timing.mode=free",
        "timing.clock_spread_s=4",
    ] {
        assert_within(&format!("galileo --set {change}"), 0.6, 0.5);
    }
}

#[test]
fn a_worse_oscillator_gives_a_worse_clock() {
    let clock_ns = ["rubidium", "ocxo", "tcxo"]
        .map(|oscillator| errors(&format!("galileo --set timing.oscillator={oscillator}"))[0][1]);
    assert!(
        2.0 * clock_ns[0] < clock_ns[1] && 2.0 * clock_ns[1] < clock_ns[2],
        "{clock_ns:?}"
    );
}

#[test]
fn with_every_message_lost_the_filter_knows_how_little_it_knows() {
    let app = &Sandbox::new().json("run leo --slots 720 --set links.loss=1")["app"];
    assert!(
        number(&app["position_rms_m"]) > 500.0 && (0.7..1.4).contains(&number(&app["nees"])),
        "{app}"
    );
}

#[test]
fn no_stations_and_divergence_are_both_told() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run galileo --slots 5 --set stations=[]")
        .exits(0)
        .tells("with no stations");
    // So low that drag, which the on-board model lacks, takes them hundreds of kilometres off.
    sandbox.write(
        "e.csv",
        &include_str!("../samples/elements.csv")
            .replace("14.34", "16.1")
            .replace("-1.2345e-05", "0.01"),
    );
    sandbox
        .run("run e.csv --slots 2160 --set app.kind=odts")
        .exits(0)
        .prints("the filter has diverged");
}

#[test]
fn nodes_that_are_hours_or_years_from_their_slot_still_range_truly() {
    let sandbox = Sandbox::new();
    sandbox.run("init galileo").exits(0);
    let mut scenario = sandbox.read("galileo.toml");
    let stations = [
        "Madrid",
        "Kourou",
        "Hartebeesthoek",
        "Perth",
        "Hawaii",
        "Tsukuba",
    ]
    .map(String::from);
    for node in (0..24)
        .map(|number| format!("P{}S{}", number / 8, number % 8))
        .chain(stations)
    {
        scenario += &format!("[[overrides]]\nnode = '{node}'\nclock_offset_s = -7200\n");
    }
    sandbox.write("galileo.toml", &scenario);
    let figures = &sandbox.json("run galileo.toml --slots 720")["app"];
    assert!(
        number(&figures["position_rms_m"]) < 1.0 && number(&figures["nees"]) < 2.0,
        "{figures}"
    );
    sandbox.json("run leo --slots 20 --set timing.clock_spread_s=1e8");
}
