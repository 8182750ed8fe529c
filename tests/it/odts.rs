//! Orbit determination and time synchronisation, held to their accuracy.

use crate::harness::{Sandbox, data, number};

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
    on_five_seeds_with_and_without_loss("leo --set app.filter=paired", 3.0, 10.0);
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
    on_five_seeds_with_and_without_loss("galileo --set app.filter=paired", 0.6, 0.5);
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

const STAR: &str = "--set satellites.walker=86.4:66/6/2 --set satellites.altitude_km=780 --set satellites.pattern=star";

#[track_caller]
fn assert_ends_within(line: &str, position_m: f64, clock_ns: f64) {
    let app = &Sandbox::new().json(&format!("run {line}"))["app"];
    assert!(
        number(&app["position_rms_m"]) < position_m
            && number(&app["clock_rms_ns"]) < clock_ns
            && (0.1..2.0).contains(&number(&app["nees"])),
        "{line}: {app}"
    );
}

#[test]
fn the_older_filters_keep_the_results_of_version_1() {
    let digest =
        |changes: &str| Sandbox::new().json(&format!("run leo {changes}"))["digest"].clone();
    assert_eq!(digest("--set app.filter=paired"), "b9c691c75b05ee33");
    assert_eq!(digest("--set app.inflation=16"), "b9c691c75b05ee33");
    Sandbox::new()
        .run("run leo --set app.filter=ensemble --set app.inflation=4")
        .exits(2)
        .tells("to the ensemble filter");
}

#[test]
fn the_first_run_gives_a_figure_that_its_nodes_bear_out() {
    let sandbox = Sandbox::new();
    let figure = number(&sandbox.json("run leo --out .")["app"]["position_rms_m"]);
    let at_end = *sandbox
        .column("slots.csv", "position_rms_m")
        .last()
        .unwrap();
    assert!(
        figure < 0.35 && (0.7..1.4).contains(&(figure / at_end)),
        "{figure} {at_end}"
    );
}

#[test]
fn the_ensemble_holds_on_fixed_partners_with_offsets_loss_and_faults() {
    let trouble = "--set links.loss=0.1 --set timing.clock_spread_s=3 --set faults=[{kind='crash',node='P1S1',from_slot=100,to_slot=400},{kind='crash',node='Madrid',from_slot=50}]";
    for kind in ["grid", "nearest"] {
        assert_ends_within(
            &format!(
                "leo {STAR} --slots 1080 --set satellites.antennas=5 --set schedule.kind={kind} {trouble}"
            ),
            2.5,
            2.0,
        );
    }
}

#[test]
fn one_station_is_enough_for_a_day() {
    for seed in 1..=3 {
        assert_ends_within(
            &format!(
                "galileo --seed {seed} --slots 8640 --set stations=[{{name='Madrid',lat_deg=40.4,lon_deg=-3.7}}]"
            ),
            5.0,
            0.5,
        );
    }
}

#[test]
#[ignore = "needs the public data files"]
fn data_real_galileo_and_beidou_are_within_10_cm_and_survive_a_day_alone() {
    let day = |day: u32| {
        format!(
            "'{}'",
            data(&format!(
                "ephemerides/sp3/GBM0MGXRAP_2024{day}0000_01D_05M_ORB.SP3.gz"
            ))
        )
    };
    let real = |files: &str, system: &str| {
        format!(
            "galileo --set timing={{}} --set satellites.ephemeris=[{files}] --set satellites.names={system} --set satellites.max_altitude_km=25000"
        )
    };
    assert_ends_within(&real(&day(168), "galileo"), 0.1, 0.15);
    assert_ends_within(&real(&day(169), "beidou"), 0.1, 0.15);
    let crashes = [
        "Madrid",
        "Kourou",
        "Hartebeesthoek",
        "Perth",
        "Hawaii",
        "Tsukuba",
    ]
    .map(|name| format!("{{kind='crash',node='{name}',from_slot=8640}}"));
    let three_days = real(&[168, 169, 170].map(day).join(","), "galileo");
    assert_ends_within(
        &format!(
            "{three_days} --slots 17280 --set faults=[{}]",
            crashes.join(",")
        ),
        2.0,
        3.0,
    );
}

#[test]
#[ignore = "needs Python"]
fn the_range_rate_is_how_fast_the_pseudorange_grows_with_its_own_noise() {
    let program = "import slotlink\nlast = None\nfor slot in slotlink.Node():\n    heard = slot.exchange(0)[0]\n    peer, data, metres, sent, received = heard\n    \
if last:\n        slot.report(miss_rms=(metres - last.pseudorange_m) / 0.1 - (heard.range_rate_m_s + last.range_rate_m_s) / 2, rate_rms=heard.range_rate_m_s)\n    last = heard\n";
    let sandbox = Sandbox::with("p.py", program);
    let figures = |changes: &str| {
        let scenario = "galileo --slots 3 --set slot_s=0.1 --set stations=[] --set schedule.kind=grid --set satellites.antennas=4 --set links.range_noise_m=0";
        let line = format!(
            "run {scenario} --set timing.mode=free --set app.kind=program --set app.command=['python3','p.py'] {changes}"
        );
        ["miss_rms", "rate_rms"].map(|name| number(&sandbox.json(&line)["app"][name]))
    };
    // Neighbours in a plane keep their distance, so what is left is the drift of two clocks.
    let [miss, rate] =
        figures("--set links.range_rate_noise_m_s=0 --set satellites.walker=56:8/1/0");
    assert!(miss < 0.02 && (0.05..0.3).contains(&rate), "{miss} {rate}");
    let [miss, rate] = figures(
        "--set timing.oscillator=ideal --set links.range_rate_noise_m_s=0 --set satellites.walker=56:8/1/0 --set satellites.eccentricity=0.2",
    );
    assert!(miss < 1e-4 && rate > 100.0, "{miss} {rate}");
    assert!((0.7..2.5).contains(&figures("--set links.range_rate_noise_m_s=2")[0]));
}
