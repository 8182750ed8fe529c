//! The field's own reference scenarios, as they are published.

use crate::harness::{Sandbox, data, number};
use serde_json::Value;
use std::collections::BTreeMap;

const MANUAL: &str = include_str!("../../docs/rates.md");

/// The manual's first block in this language.
fn shown(language: &str) -> &'static str {
    let (_, rest) = MANUAL.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

fn read(path: &str) -> String {
    std::fs::read_to_string(data(path)).unwrap()
}

fn assert_near(value: &Value, expected: f64, share: f64) {
    assert!(
        (number(value) / expected - 1.0).abs() <= share,
        "{value} is not {expected}"
    );
}

/// DtnSim stores a mean of 2,625.9 s. Slots of 10 s can only add to that.
#[test]
#[ignore = "needs the public data files"]
fn data_dtnsims_walker_plan_delivers_all() {
    let mut scenario = format!(
        "app.kind = 'none'\nlinks.contacts = '{}'\n",
        data("contacts/ion/dtnsim-walker-delta.txt")
    );
    for row in read("contacts/ion/dtnsim-walker-delta-destinations.csv")
        .lines()
        .skip(1)
    {
        let (from, to) = row.split_once(',').unwrap();
        scenario += &format!(
            "[[traffic]]\nfrom = {from}\nto = {to}\nbytes = 100\nevery_s = 3600\ncount = 10\n"
        );
    }
    let transfers = &Sandbox::with("s.toml", &scenario).json("run s.toml")["transfers"];
    assert_eq!([&transfers["sent"], &transfers["delivered"]], [1000, 1000]);
    println!("mean delay {}", transfers["delay_mean_s"]);
    assert!((2625.0..=2710.0).contains(&number(&transfers["delay_mean_s"])));
}

/// The reference values are those of a simulation in steps of a second, with no slots or headers.
#[test]
#[ignore = "needs the public data files"]
fn data_the_manuals_ccsds_scenario_runs_its_30_days() {
    let sandbox = Sandbox::with("leo.toml", shown("toml leo.toml"));
    sandbox.write(
        "leo-planned_contacts.csv",
        &read("contacts/ccsds/leo-planned_contacts.csv"),
    );
    let summary = sandbox.json("run leo.toml");
    println!("{} {}", summary["traffic"], summary["storage_peak_bytes"]);
    let expected = [
        [2_551_904.0, 22_539.0, 40_783.0],
        [43_161.0, 8132.0, 20_315.0],
        [8633.0, 11_194.0, 21_692.0],
    ];
    for (place, [delivered, median_s, p95_s]) in expected.into_iter().enumerate() {
        let flow = &summary["traffic"][place];
        assert_near(&flow["delivered"], delivered, 0.001);
        assert_near(&flow["delay_median_s"], median_s, 0.02);
        assert_near(&flow["delay_p95_s"], p95_s, 0.02);
    }
    assert_near(&summary["storage_peak_bytes"], 466.0e9, 0.005);
}

struct Contact {
    from: String,
    to: String,
    start_s: f64,
    end_s: f64,
    delay_s: f64,
}

/// When a small transfer that is made at `made_s` can be at each node. It crosses one link in a slot
/// of 10 s, and goes on from the next boundary after its light time.
fn earliest_arrivals_s<'a>(
    contacts: &[&'a Contact],
    from: &'a str,
    made_s: f64,
) -> BTreeMap<&'a str, f64> {
    let boundary_from = |time_s: f64| (time_s / 10.0).ceil() * 10.0;
    let mut arrivals = BTreeMap::from([(from, boundary_from(made_s))]);
    let mut is_changing = true;
    while std::mem::take(&mut is_changing) {
        for contact in contacts {
            let Some(&ready_s) = arrivals.get(&*contact.from) else {
                continue;
            };
            let leaves_s = ready_s.max(contact.start_s);
            let arrives_s = boundary_from(leaves_s + contact.delay_s + 1e-6);
            if leaves_s < contact.end_s
                && arrivals
                    .get(&*contact.to)
                    .is_none_or(|&known| arrives_s < known)
            {
                arrivals.insert(&contact.to, arrives_s);
                is_changing = true;
            }
        }
    }
    arrivals
}

#[test]
#[ignore = "needs the public data files"]
fn data_the_lunar_scenarios_commands_arrive_as_soon_as_its_contacts_allow() {
    const END_S: f64 = 30.0 * 86_400.0;
    let json = |name: &str| -> Vec<Value> {
        serde_json::from_str(&read(&format!("contacts/ccsds/lunar-{name}.json"))).unwrap()
    };
    let nodes = json("nodes");
    let label = |endpoint: &Value| {
        let number = |id: &Value| id.as_str().unwrap().split('.').next().unwrap().to_owned();
        let node = nodes
            .iter()
            .find(|node| number(&node["node_id"]) == number(endpoint));
        node.unwrap()["node_label"].as_str().unwrap()
    };
    let plan = "contacts/ccsds/lunar-planned_contacts.csv";
    let mut scenario = format!(
        "slots = 259200\napp.kind = 'none'\nlinks = {{ contacts = '{}', one_way_contacts = 'keep' }}\n",
        data(plan)
    );
    let flows = json("traffic");
    for flow in &flows {
        scenario += &format!(
            "[[traffic]]\nfrom = '{}'\nto = '{}'\nbytes = {}\nevery_s = {}\nurgent = {}\n",
            label(&flow["src"]),
            label(&flow["dst"]),
            flow["adu_size"],
            flow["interval"],
            flow["interval"] != 1
        );
    }
    let summary = Sandbox::with("s.toml", &scenario).json("run s.toml");
    assert_eq!(summary["transfers"]["lost"], 0);
    // What is left was made in the last slots, or after its node's last contact.
    let causes = summary["transfers"]["pending_by_cause"]
        .as_object()
        .unwrap();
    assert_eq!(causes.keys().collect::<Vec<_>>(), ["no_route", "under_way"]);

    let mut contacts = Vec::new();
    for row in read(plan).lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        let [start_s, end_s, delay_s] = [2, 3, 5].map(|column| cells[column].parse().unwrap());
        let end_s = if end_s < 0.0 { f64::INFINITY } else { end_s };
        contacts.push(Contact {
            from: cells[0].into(),
            to: cells[1].into(),
            start_s,
            end_s,
            delay_s,
        });
    }
    let mut compared = 0;
    for (flow, got) in flows.iter().zip(summary["traffic"].as_array().unwrap()) {
        if flow["adu_size"] != 512 {
            continue;
        }
        let mut delays_s = Vec::new();
        for made_s in (0..END_S as u32).step_by(300).map(f64::from) {
            let near: Vec<_> = contacts
                .iter()
                .filter(|contact| contact.end_s > made_s && contact.start_s < made_s + 3e5)
                .collect();
            let arrivals = earliest_arrivals_s(&near, label(&flow["src"]), made_s);
            let arrived_s = arrivals
                .get(label(&flow["dst"]))
                .filter(|&&time_s| time_s <= END_S);
            delays_s.extend(arrived_s.map(|time_s| time_s - made_s));
        }
        let mean_s = delays_s.iter().sum::<f64>() / delays_s.len() as f64;
        println!("{got}, against {} with a mean of {mean_s}", delays_s.len());
        assert_eq!(got["delivered"], delays_s.len());
        assert_near(&got["delay_mean_s"], mean_s, 0.001);
        assert_near(
            &got["delay_max_s"],
            delays_s.into_iter().fold(0.0, f64::max),
            0.001,
        );
        compared += 1;
    }
    assert_eq!(compared, 6);
}

/// Hypatia's own test has 29.4231 ms from Manila to Dalian at 0 s, 25.3187 at 20 s and 41.1356 at 30 s.
/// It links a station with every satellite within 1,260 km.
#[test]
#[ignore = "needs Python, and the public data files"]
fn data_the_manuals_script_gives_hypatias_round_trips_on_kuiper() {
    let sandbox = Sandbox::with(
        "s.toml",
        &format!(
            "slots = 301\nslot_s = 0.1\nschedule.file = '{}'
            satellites = [{{ elements = '{}', antennas = 8, max_range_km = 5000 }}]
            links.max_range_km = 1260
            stations = [
                {{ name = 'Manila', lat_deg = 14.6042, lon_deg = 120.9822, antennas = 9, min_elevation_deg = 0 }},
                {{ name = 'Dalian', lat_deg = 38.913811, lon_deg = 121.602322, antennas = 9, min_elevation_deg = 0 }},
            ]",
            data("contacts/hypatia/isls.txt"),
            data("elements/hypatia/tles.txt")
        ),
    );
    sandbox.run("plan s.toml --out links.csv").exits(0);
    let function = shown("python").split("\n\nprint").next().unwrap();
    let calls = "for slot in [0, 200, 300]: print(2 * light_time_ms('links.csv', slot, 'Manila', 'Dalian'))";
    sandbox.write("script.py", &format!("{function}\n{calls}"));
    let printed = sandbox.tool("python3", "script.py").stdout;
    println!("{printed}");
    let trips_ms: Vec<f64> = printed.lines().map(|line| line.parse().unwrap()).collect();
    for (place, expected_ms) in [29.4231, 25.3187, 41.1356].into_iter().enumerate() {
        assert!(
            (trips_ms[place] - expected_ms).abs() <= 0.005,
            "{trips_ms:?}"
        );
    }
}
