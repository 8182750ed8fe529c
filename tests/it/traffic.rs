//! `[[traffic]]` and `storage_bytes`: when data is made, what becomes of it, and where that is shown.

use crate::harness::{Sandbox, eventually, metrics, number, request, request_with};
use rustix::process::Signal;
use serde_json::{Value, json};
use slotlink::{RunOptions, Scenario, Summary};

/// A line of three nodes with no application. A link carries 1,000 bytes a slot.
const LINE: &str = "nodes.count = 3\nschedule.kind = 'bus'\napp.kind = 'none'\n\
                    links = { rate_bps = 800, delay_s = 0 }\n";

fn run(scenario: &str) -> Summary {
    Scenario::from_toml(scenario)
        .unwrap()
        .run(&RunOptions::default())
        .unwrap()
}

/// Sent, delivered, lost and pending, of the first entry.
fn counts(summary: &Summary) -> [u64; 4] {
    let flow = &summary.traffic()[0];
    [flow.sent, flow.delivered, flow.lost, flow.pending]
}

#[test]
fn a_delay_runs_from_when_a_transfer_is_made_to_the_boundary_after_its_last_byte() {
    // Made at 3, 10, 17 and 24 s, they start in slots 1, 1, 2 and 3, and cross two links.
    let summary = run(&format!(
        "{LINE}traffic = [{{ from = 0, to = 2, bytes = 100, start_s = 3, every_s = 7, count = 4 }}]"
    ));
    let expected = json!([{
        "name": "0", "sent": 4, "delivered": 4, "lost": 0, "pending": 0,
        "delay_mean_s": 24.0, "delay_median_s": 23.0, "delay_p95_s": 27.0, "delay_max_s": 27.0,
    }]);
    assert_eq!(serde_json::to_value(summary.traffic()).unwrap(), expected);
    assert_eq!(summary.transfers().delay_mean_slots, Some(2.0));
    assert_eq!(summary.transfers().delay_mean_s, Some(24.0));
    assert_eq!(summary.bytes().sent, 4 * 2 * 124);
    assert_eq!(
        (summary.storage_peak_bytes(), summary.messages().sent),
        (200, 0)
    );
}

#[test]
fn each_transfer_of_a_backlog_is_charged_its_own_header() {
    // A slot carries ten of 76 bytes exactly.
    let backlog = "slots = 7\ntraffic = [{ from = 0, to = 1, bytes = 76, count = 1000 }]";
    assert_eq!(
        counts(&run(&format!("{LINE}{backlog}"))),
        [1000, 70, 0, 930]
    );
}

#[test]
fn a_full_source_refuses_whole_transfers_and_a_full_relay_keeps_what_fits() {
    let traffic = "traffic = [{ from = 0, to = 2, bytes = 200, count = 4 }]";
    for (node, reason) in [(0, "source_full"), (1, "relay_full")] {
        let store = format!("overrides = [{{ node = {node}, storage_bytes = 500 }}]");
        let summary = run(&format!("{LINE}{traffic}\n{store}"));
        assert_eq!(counts(&summary), [4, 2, 2, 0]);
        assert_eq!(summary.transfers().lost_by_reason, [(reason, 2)].into());
        assert_eq!(summary.transfers().relay_peak_bytes, [400, 500][node]);
    }
    let destination = "overrides = [{ node = 2, storage_bytes = 1 }]";
    assert_eq!(
        counts(&run(&format!("{LINE}{traffic}\n{destination}"))),
        [4, 4, 0, 0]
    );
}

#[test]
fn a_crashed_node_makes_no_traffic() {
    let summary = run(&format!(
        "{LINE}slots = 20\ntraffic = [{{ from = 0, to = 1, bytes = 10, every_s = 5 }}]\n\
         faults = [{{ kind = 'crash', node = 0, from_slot = 4, to_slot = 6 }}]"
    ));
    assert_eq!(counts(&summary), [33, 33, 0, 0]);
}

#[test]
fn overload_of_terabytes_shows_as_pending_with_the_oldest_listed() {
    let flood = "slots = 1000\ntraffic = [{ from = 0, to = 2, bytes = 1e6, every_s = 1e-4 }]";
    let summary = run(&format!("{LINE}{flood}"));
    assert_eq!(counts(&summary), [99_900_001, 0, 0, 99_900_001]);
    let transfers = summary.transfers();
    assert_eq!(
        transfers.pending_by_cause,
        [("queued", 99_900_000), ("under_way", 1)].into()
    );
    let starts: Vec<u32> = transfers
        .waiting
        .iter()
        .map(|one| one.sent_slot.0)
        .collect();
    assert_eq!(starts, [vec![0], vec![1; 999]].concat());
}

#[test]
fn sources_are_nodes_groups_or_all_of_a_kind_and_ground_is_any_station() {
    let scenario = |traffic: &str| {
        format!(
            "slots = 30\napp.kind = 'none'\ntraffic = [{{ bytes = 5, {traffic} }}]
            satellites = [
                {{ name = 'High', walker = '56:12/3/1', altitude_km = 23222, storage_bytes = 1000 }},
                {{ name = 'Still', longitudes_deg = [0, 90] }},
            ]
            stations = [{{ name = 'A', lat_deg = 0, lon_deg = 0 }}, {{ name = 'B', lat_deg = 0, lon_deg = 90, storage_bytes = 4 }}]"
        )
    };
    for (traffic, sent, lost) in [
        ("from = 'satellites'", 14, 0),
        ("from = ['still', 'GEO0', 'P0S0', 'A']", 3, 0),
        ("from = ['High', 'GEO1'], to = 'GEO1'", 12, 0),
        ("from = 'stations', to = 'P0S0'", 2, 1),
    ] {
        let mut text = scenario(traffic);
        if lost == 0 {
            text = text.replace(", storage_bytes = 4", "");
        }
        let summary = run(&text);
        assert_eq!(counts(&summary), [sent, sent - lost, lost, 0], "{traffic}");
        let is_warned = summary
            .warnings()
            .iter()
            .any(|text| text.contains("larger than the store of B"));
        assert_eq!(is_warned, lost > 0);
    }
}

#[test]
fn bad_traffic_is_refused_with_its_line_and_a_remedy() {
    for (keys, line, words) in [
        ("from = 7\nto = 1\nbytes = 1", 3, "there is no node \"7\""),
        (
            "from = 0\nto = 'Madrid'\nbytes = 1",
            4,
            "there is no node \"Madrid\"",
        ),
        (
            "from = 0\nbytes = 1",
            2,
            "goes to `ground`, and there is no station",
        ),
        (
            "from = 'stations'\nto = 1\nbytes = 1",
            3,
            "there is no station",
        ),
        ("from = 1\nto = 1\nbytes = 1", 3, "has no source"),
        ("from = 0\nto = 1\nbytes = 0", 5, "`bytes` cannot be 0"),
        ("from = 0\nto = 1", 2, "needs `bytes`"),
        (
            "from = 0\nto = 1\nbytes = 1\nevery_s = 1e-6",
            6,
            "10000000 transfers in one slot, over the limit of 1,000,000",
        ),
        (
            "from = 0\nto = 1\nbytes = 1e15\nevery_s = 1",
            5,
            "over the limit of 10^18 bytes",
        ),
        (
            "from = 0\nto = 1\nbytes = 1\n[[traffic]]\nname = 0\nfrom = 0\nto = 1\nbytes = 1",
            7,
            "two entries of traffic are named",
        ),
    ] {
        let sandbox = Sandbox::with("s.toml", &format!("nodes.count = 3\n[[traffic]]\n{keys}"));
        sandbox
            .run("run s.toml")
            .exits(2)
            .tells(words)
            .tells(&format!("s.toml:{line}:"))
            .tells("help:");
    }
    Sandbox::new()
        .run("run ring --set nodes.storage_bytes=9")
        .exits(0)
        .tells("storage_bytes has no effect");
}

/// Traffic beside `average`, with loss, faults and small stores.
const TROUBLED: &str = "slots = 150
    nodes = { count = 12, antennas = 2, storage_bytes = 4000 }
    schedule.kind = 'fair'
    links = { rate_bps = 800, loss = 0.15, jitter_s = 1 }
    timing.clock_spread_s = 2
    traffic = [
        { name = '=bulk', from = [1, 2, 3, 4], to = 0, bytes = 700, every_s = 9 },
        { name = '<b>alarm', from = [5, 6], to = 7, bytes = 20, every_s = 33, urgent = true },
    ]
    faults = [{ kind = 'crash', node = 2, from_slot = 60 }, { kind = 'cut', a = 0, b = 1, from_slot = 9 }]";

fn sum(object: &Value) -> f64 {
    object.as_object().unwrap().values().map(number).sum()
}

#[test]
fn every_transfer_is_delivered_lost_with_a_reason_or_pending_with_a_cause_on_any_threads() {
    let sandbox = Sandbox::with("s.toml", TROUBLED);
    for seed in 0..8 {
        let summary = sandbox.json(&format!("run s.toml --seed {seed} --out . --threads 1"));
        let transfers = &summary["transfers"];
        assert!(
            ["delivered", "lost", "pending"]
                .iter()
                .all(|key| number(&transfers[key]) > 0.0)
        );
        assert_eq!(
            sum(&transfers["lost_by_reason"]),
            number(&transfers["lost"])
        );
        assert_eq!(
            sum(&transfers["pending_by_cause"]),
            number(&transfers["pending"])
        );
        assert_eq!(
            transfers["waiting"].as_array().unwrap().len(),
            transfers["pending"]
        );
        for key in ["sent", "delivered", "lost"] {
            let column = format!("transfers_{key}");
            let tables = [
                ("slots.csv", &*column),
                ("nodes.csv", &column),
                ("traffic.csv", key),
            ];
            let totals =
                tables.map(|(table, column)| sandbox.column(table, column).iter().sum::<f64>());
            assert_eq!(totals, [number(&transfers[key]); 3], "seed {seed}");
        }
        let peaks = sandbox.column("nodes.csv", "storage_peak_bytes");
        assert_eq!(peaks.into_iter().fold(0.0, f64::max), 4000.0);

        let threaded = sandbox.json(&format!("run s.toml --seed {seed} --threads 4"));
        for key in [
            "digest",
            "transfers",
            "traffic",
            "storage_peak_bytes",
            "warnings",
        ] {
            assert_eq!(threaded[key], summary[key], "seed {seed}");
        }
        let without = sandbox.json(&format!("run s.toml --seed {seed} --set traffic=[]"));
        assert_eq!(
            [&without["messages"], &without["app"]],
            [&summary["messages"], &summary["app"]]
        );
    }
    assert_eq!(sandbox.table("traffic.csv")[0]["name"], "'=bulk");
    let page = sandbox.read("report.html");
    for words in [
        "&lt;b&gt;alarm",
        "Fullest stores",
        "held up by a node that is down",
    ] {
        assert!(page.contains(words), "{words}");
    }
    sandbox.run("run ring --out .").exits(0);
    assert!(!sandbox.path("traffic.csv").exists());
}

#[test]
fn a_study_finds_the_store_that_loses_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep imaging --slots 900 --vary satellites.storage_bytes=2e9,32e9 --out study")
        .exits(0)
        .prints("transfers_lost");
    let lost = sandbox.column("study/runs.csv", "traffic_pictures_lost");
    assert!(lost[0] > 0.0 && lost[1] == 0.0, "{lost:?}");
    let peaks = sandbox.column("study/groups.csv", "storage_peak_bytes_mean");
    assert!(peaks[0] <= 2e9 && peaks[1] > 2e9, "{peaks:?}");
}

#[test]
fn a_run_that_is_steered_and_stopped_repeats_and_its_metrics_are_its_summary() {
    let sandbox = Sandbox::with("s.toml", &TROUBLED.replace("slots = 150", ""));
    let (server, address) = sandbox.serve("serve s.toml --control --speed 1000 --out live --json");
    let post = |path: &str, body| {
        let answer = request_with(
            &address,
            &format!("POST {path}"),
            "Content-Type: application/json",
            body,
        );
        assert!(answer.unwrap().0 < 300);
    };
    let slot = || metrics(&address)["slotlink_slot"];
    eventually("some slots", || (slot() > 20.0).then_some(()));
    post("/faults", r#"{"kind": "crash", "node": "0", "slots": 10}"#);
    let crashed_by = slot();
    eventually("more slots", || (slot() > crashed_by + 80.0).then_some(()));
    post("/pace", r#"{"speed": 0}"#);
    let (status, served) = eventually("the hold", || {
        let status: Value = serde_json::from_str(&request(&address, "GET", "/status")?.1).ok()?;
        (status["slots"] == status["first_open_slot"]).then(|| (status, metrics(&address)))
    });
    for (series, value) in [
        (
            "traffic_transfers_total{traffic=\"=bulk\",outcome=\"lost\"}",
            &status["traffic"][0]["lost"],
        ),
        (
            "traffic_delay_seconds{traffic=\"=bulk\",stat=\"p95\"}",
            &status["traffic"][0]["delay_p95_s"],
        ),
        (
            "transfers_waiting{cause=\"node_down\"}",
            &status["transfers"]["pending_by_cause"]["node_down"],
        ),
        ("run_storage_peak_bytes", &status["storage_peak_bytes"]),
    ] {
        assert_eq!(
            served[&format!("slotlink_{series}")],
            value.as_f64().unwrap_or(0.0),
            "{series}"
        );
    }
    assert_eq!(
        served["slotlink_run_storage_ratio"],
        served["slotlink_run_storage_bytes"] / 4000.0
    );
    server.signal(Signal::INT);
    let live = server.wait().exits(0).json();
    let again = sandbox.json("run live/scenario.toml");
    for key in ["digest", "transfers", "traffic"] {
        assert_eq!(again[key], live[key]);
    }
}

#[test]
#[ignore = "needs Python"]
fn traffic_goes_on_after_the_programs_have_exited() {
    let sandbox = Sandbox::with(
        "p.py",
        "import slotlink\nfor slot in slotlink.Node():\n    break\n",
    );
    let traffic =
        "slots = 30\nnodes.count = 3\ntraffic = [{ from = 0, to = 2, bytes = 9, every_s = 10 }]\n";
    for section in [
        "app = { kind = 'program', command = ['python3', 'p.py'] }",
        "launch.command = ['python3', 'p.py']",
    ] {
        sandbox.write("s.toml", &format!("{traffic}{section}"));
        assert_eq!(sandbox.json("run s.toml")["traffic"][0]["delivered"], 30);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn traffic_gives_the_same_results_on_workers() {
    let cluster = crate::cluster::Cluster::with(Sandbox::with("s.toml", TROUBLED), "");
    let _workers = [(); 2].map(|()| cluster.worker(""));
    for line in ["run s.toml", "run imaging --slots 700"] {
        let shared = cluster.sandbox.run(&cluster.on(line, 2)).exits(0).json();
        let alone = cluster.sandbox.json(line);
        for key in ["digest", "transfers", "traffic"] {
            assert_eq!(shared[key], alone[key]);
        }
    }
}
