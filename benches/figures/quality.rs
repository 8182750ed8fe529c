//! How good the filters, the learning and the planners are. These figures do not depend on the
//! machine.

use crate::measure::{data_file, slotlink, time};
use serde_json::Value;

const STAR: &str = "--set satellites.walker=86.4:66/6/2 --set satellites.altitude_km=780 \
                    --set satellites.pattern=star";
const MADRID: &str = "{name='Madrid',lat_deg=40.4,lon_deg=-3.7}";
const PERTH: &str = "{name='Perth',lat_deg=-31.0,lon_deg=116.2}";
const HAWAII: &str = "{name='Hawaii',lat_deg=19.0,lon_deg=-155.7}";
const BEIDOU_3: &str = "--set satellites.ids=[43001,43002,43107,43108,43207,43208,43245,43246,43581,\
                        43582,43602,43603,43622,43623,43647,43648,43683,43706,43707,44204,44337,\
                        44542,44543,44709,44793,44794,44864,44865,45344,45807]";

/// The least and the greatest.
fn range(values: impl Iterator<Item = f64>) -> String {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    format!("{:.3} to {:.3}", values[0], values[values.len() - 1])
}

fn number(result: &Value, name: &str) -> f64 {
    result[name].as_f64().expect("the result has it")
}

fn range_of(results: &[Value], name: &str) -> String {
    range(results.iter().map(|result| number(result, name)))
}

/// The application's figures with each of the seeds 1 to 5.
fn figures(scenario: &str) -> Vec<Value> {
    let run = |seed| {
        time(&mut slotlink(&format!(
            "run {scenario} --seed {seed} --json"
        )))
    };
    (1..=5).map(|seed| run(seed).json()["app"].take()).collect()
}

/// `galileo`, with the orbits and clocks of one system in these files.
fn real(system: &str, files: &[&str]) -> String {
    let quoted = |file: &&str| format!("'{}'", data_file(&format!("ephemerides/sp3/{file}")));
    let files: Vec<String> = files.iter().map(quoted).collect();
    format!(
        "galileo --set timing={{}} --set satellites.ephemeris=[{}] \
         --set satellites.names={system} --set satellites.max_altitude_km=25000",
        files.join(",")
    )
}

pub fn accuracy() {
    let galileo = real("galileo", &["WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz"]) + " --slots 8600";
    let days = [168, 169, 170].map(|day| format!("GBM0MGXRAP_2024{day}0000_01D_05M_ORB.SP3.gz"));
    let days = days.each_ref().map(String::as_str);
    let crashes = [
        "Madrid",
        "Kourou",
        "Hartebeesthoek",
        "Perth",
        "Hawaii",
        "Tsukuba",
    ]
    .map(|name| format!("{{kind='crash',node='{name}',from_slot=8640}}"))
    .join(",");
    let grid = "leo --slots 2160 --set schedule.kind=grid --set satellites.antennas=5";
    let nearest = "leo --slots 2160 --set schedule.kind=nearest --set satellites.antennas=4";
    let rows = [
        ("Real Galileo", galileo.clone()),
        ("Real BeiDou-3", real("beidou", &days[1..2])),
        (
            "3 stations",
            format!("{galileo} --set stations=[{MADRID},{PERTH},{HAWAII}]"),
        ),
        (
            "A day alone",
            real("galileo", &days) + &format!(" --slots 17280 --set faults=[{crashes}]"),
        ),
        ("`leo`, 1 h", "leo".into()),
        ("`leo`, 6 h", "leo --slots 2160".into()),
        ("66 on `grid`", format!("{grid} {STAR}")),
        ("170 on `grid`", grid.into()),
        ("66 on `nearest`", format!("{nearest} {STAR}")),
        ("170 on `nearest`", nearest.into()),
        (
            "One station",
            format!("galileo --slots 8640 --set stations=[{MADRID}]"),
        ),
    ];
    println!("| Scenario | Position (m) | Clock (ns) | NEES |\n|---|---|---|---|");
    for (name, scenario) in rows {
        let results = figures(&scenario);
        let cells = ["position_rms_m", "clock_rms_ns", "nees"].map(|name| range_of(&results, name));
        println!("| {name} | {} |", cells.join(" | "));
    }
}

pub fn learning() {
    println!("| Algorithm | Pooled accuracy | Below that by |\n|---|---|---|");
    let data = data_file("ml/breast_cancer.csv");
    for algorithm in ["centralised", "decentralised", "gossip"] {
        let results = figures(&format!(
            "federated --set app.data={data} --set app.algorithm={algorithm}"
        ));
        let shortfall = |result| number(result, "pooled_accuracy") - number(result, "accuracy");
        println!(
            "| {algorithm} | {} | {} |",
            range_of(&results, "pooled_accuracy"),
            range(results.iter().map(shortfall))
        );
    }
}

/// The scores of 360 slots from each of 8 start times.
fn scores(scenario: &str, kind: &str) -> Vec<Value> {
    let mut results = Vec::new();
    for day in 0..8 {
        let start = format!("2026-04-{}T{:02}:41:00Z", 22 + day, (5 * day + 2) % 24);
        let line = format!(
            "plan {scenario} --slots 360 --json --set start={start} --set schedule.kind={kind}"
        );
        results.push(time(&mut slotlink(&line)).json()["scores"].take());
    }
    results
}

pub fn delays() {
    let beidou = format!(
        "beidou --set satellites=[{{elements='{}',antennas=1}}]",
        data_file("elements/beidou_2026-04-27.tle")
    );
    let own_antennas = "--set satellites.ground_antennas=1 --set stations.antennas=30";
    let low = "optical --set links.sun_exclusion_deg=0";
    let instant = format!("{low} --set links.acquisition_s=0");
    let rows = [
        ("BeiDou-3", format!("{beidou} {BEIDOU_3}")),
        (
            "With antennas for the ground",
            format!("{beidou} {BEIDOU_3} {own_antennas}"),
        ),
        ("All of BeiDou", beidou),
        ("66 in low orbit", instant.clone()),
        (
            "With 1 antenna",
            format!("{instant} --set satellites.antennas=1"),
        ),
        ("With 30 s to acquire", low.into()),
        ("`lasers`", "lasers".into()),
    ];
    println!(
        "| Constellation | `fair` | `optimised` | Bound | Partners | Useful |\n|{}",
        "---|".repeat(6)
    );
    for (name, scenario) in rows {
        let fair = range_of(&scores(&scenario, "fair"), "slots_to_station");
        let optimised = scores(&scenario, "optimised");
        let cells = [
            "slots_to_station",
            "slots_to_station_bound",
            "frame_partners_min",
            "useful_antenna_share",
        ]
        .map(|name| range_of(&optimised, name));
        println!("| {name} | {fair} | {} |", cells.join(" | "));
    }
    let grid = scores("lasers --set satellites.ground_antennas=1", "grid");
    let delays = |results: &[Value]| {
        results
            .iter()
            .map(|scores| scores["slots_to_station"].to_string())
            .collect::<Vec<_>>()
            .join(", ")
    };
    println!(
        "\n`lasers` under `grid`: {}",
        delays(&scores("lasers", "grid"))
    );
    println!("The same with an antenna for the ground: {}", delays(&grid));
}
