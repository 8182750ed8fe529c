//! Faults and the pace of a live run, and repeating it afterwards.

use crate::cluster::Cluster;
use crate::harness::{Running, Sandbox, eventually, metrics, number, request, request_with};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::time::Duration;

const JSON: &str = "Content-Type: application/json";

fn send(address: &str, line: &str, body: &Value) -> (u16, Value) {
    let (status, text) = request_with(address, line, JSON, &body.to_string()).unwrap();
    (status, serde_json::from_str(&text).unwrap())
}

fn get(address: &str, path: &str) -> Value {
    serde_json::from_str(&request(address, "GET", path).unwrap().1).unwrap()
}

fn set_speed(address: &str, speed: impl Into<Value>) {
    assert_eq!(
        send(address, "POST /pace", &json!({"speed": speed.into()})).0,
        200
    );
}

/// Holds the run, and returns its status once every slot that was broadcast is done.
fn hold(address: &str) -> Value {
    set_speed(address, 0);
    let mut last = Value::Null;
    eventually("the run to rest", || {
        std::thread::sleep(Duration::from_millis(150));
        let status = get(address, "/status");
        let is_resting =
            status["slots"] == status["first_open_slot"] && status["slots"] == last["slots"];
        last = status;
        is_resting.then(|| last.clone())
    })
}

/// Adds and ends faults at random times. Both saved scenarios must then give the live digests.
fn steer_and_repeat(
    sandbox: &Sandbox,
    (server, address): (Running, String),
    ids: &[&str],
    seed: u8,
) {
    let mut draws = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    let mut added = vec![json!(0)];
    for step in 0..24 {
        let first = draws.random_range(0..ids.len());
        let node = ids[first];
        let mut fault = match step % 4 {
            0 => json!({"kind": "crash", "node": node}),
            1 => json!({"kind": "pause", "node": node, "seconds": draws.random_range(0.0..30.0)}),
            2 => json!({"kind": "cut", "a": node, "b": ids[(first + 1) % ids.len()], "slots": 9}),
            _ => json!({"kind": "crash", "node": node, "slots": 3}),
        };
        if step % 4 != 1 && step % 3 != 0 {
            fault["known_after_s"] = json!(draws.random_range(0..3) * 15);
        }
        let (status, reply) = send(&address, "POST /faults", &fault);
        assert_eq!(status, 201, "{reply}");
        added.push(reply["id"].clone());
        std::thread::sleep(Duration::from_millis(draws.random_range(0..30)));
        if draws.random_bool(0.6) {
            let id = added.swap_remove(draws.random_range(0..added.len()));
            assert!(matches!(
                send(&address, &format!("DELETE /faults/{id}"), &json!({})).0,
                200 | 409
            ));
        }
        if step % 6 == 0 {
            let slots = get(&address, "/status")["slots"].clone();
            set_speed(&address, draws.random_range(500..3000));
            eventually("another slot", || {
                (get(&address, "/status")["slots"] != slots).then_some(())
            });
        }
    }
    let status = hold(&address);
    // Routed learning sends only transfers, whose pieces are not messages.
    if status["transfers"]["sent"] == 0 {
        assert!(number(&status["lost_by_reason"]["crashed"]) > 0.0);
    }
    sandbox.write(
        "saved.toml",
        &request(&address, "GET", "/scenario.toml").unwrap().1,
    );
    assert_eq!(sandbox.json("run saved.toml")["digest"], status["digest"]);
    let unharmed = sandbox.json("run saved.toml --set faults=[]");
    assert_ne!(unharmed["bytes"], status["bytes"]);

    set_speed(&address, 2000);
    eventually("more slots", || {
        (get(&address, "/status")["slots"] != status["slots"]).then_some(())
    });
    server.signal(Signal::INT);
    let live = server.wait().json();
    let repeated = sandbox.json("run live/scenario.toml");
    assert_eq!(repeated["digest"], live["digest"]);
    let idle_cuts = |summary: &Value| {
        summary["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .find(|warning| warning.to_string().contains("hit no link"))
            .cloned()
    };
    assert_eq!(idle_cuts(&repeated), idle_cuts(&live));
}

const LIVE: &str = "--control --speed 1000 --json --out live --set faults=[{kind='crash',node='P5S0'}] --set links.loss=0.02";
const SATELLITES: [&str; 4] = ["P0S0", "P0S1", "P1S1", "P3S7"];

#[test]
fn a_steered_run_repeats_from_its_saved_scenario_on_any_threads() {
    for (threads, app) in [(1, "iridium"), (2, "federated --set app.relay=routed")] {
        let sandbox = Sandbox::new();
        let served = sandbox.serve(&format!("serve {app} {LIVE} --threads {threads}"));
        steer_and_repeat(&sandbox, served, &SATELLITES, threads);
    }
}

#[test]
fn a_live_fault_on_an_ephemeris_takes_effect_and_repeats() {
    let sandbox = Sandbox::new();
    let (server, address) = sandbox.serve(
        "serve {root}/tests/samples/ephemeris.sp3 --slots 30 --control --speed 0 --json --out live",
    );
    let crash = json!({"kind": "crash", "node": "E01", "slots": 5});
    assert_eq!(send(&address, "POST /faults", &crash).0, 201);
    set_speed(&address, "max");
    server.await_words("the run has ended");
    server.signal(Signal::INT);
    let live = server.wait().exits(0).json();
    assert_eq!(live["lost_by_reason"]["crashed"], 5);
    assert_eq!(
        sandbox.json("run live/scenario.toml")["digest"],
        live["digest"]
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_steered_run_on_workers_repeats_too() {
    let cluster = Cluster::with(Sandbox::new(), "");
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let served = cluster.sandbox.serve(&format!(
        "serve iridium {LIVE} --set timing.stash_capacity=3 --nats {} --workers 2",
        cluster.access
    ));
    steer_and_repeat(&cluster.sandbox, served, &SATELLITES, 3);
    let aimed = "--set satellites.antenna_azimuths_deg=[0,90,180,270] --set satellites.antenna_reach_deg=70";
    let served = cluster.sandbox.serve(&format!(
        "serve federated --set app.relay=routed --set satellites.antennas=4 {aimed} {LIVE} --nats {} --workers 2",
        cluster.access
    ));
    steer_and_repeat(&cluster.sandbox, served, &SATELLITES, 5);
}

#[test]
#[ignore = "needs Python"]
fn a_launch_can_be_steered_and_its_programs_never_see_the_token() {
    let program = "from ptbfla_pkg.ptbfla import *\nimport os\nassert 'SLOTLINK_CONTROL_TOKEN' not in os.environ\n\
        ptb = PtbFla(4, int(sys.argv[2]))\nwhile True: ptb.getMeas(ptb.plannedPeers(), 1)";
    let sandbox = Sandbox::with("p.py", program);
    let line = "launch p.py 4 id --set timing.mode=clocked --set faults=[{kind='crash',node=0}] --control --speed 1000 --json --out live";
    steer_and_repeat(&sandbox, sandbox.serve(line), &["1", "2", "3"], 4);
    let (_server, address) = Sandbox::serve_with(
        sandbox
            .slotlink(line)
            .env("SLOTLINK_CONTROL_TOKEN", "secret"),
    );
    eventually("some slots", || {
        (number(&get(&address, "/status")["slots"]) > 3.0).then_some(())
    });
}

#[test]
fn a_fault_starts_in_the_first_open_slot_and_shows_in_the_metrics_and_the_page() {
    let (_server, address) = Sandbox::new().serve("serve iridium --control --speed 0");
    let crash = |keys: Value| {
        let mut fault = json!({"kind": "crash", "node": "p0s0"});
        fault
            .as_object_mut()
            .unwrap()
            .extend(keys.as_object().unwrap().clone());
        send(&address, "POST /faults", &fault)
    };
    let (status, fault) = crash(json!({"slots": 2}));
    assert_eq!(
        (
            status,
            [&fault["id"], &fault["from_slot"], &fault["to_slot"]]
        ),
        (201, [&json!(0), &json!(0), &json!(1)])
    );
    assert_eq!(crash(json!({"from_slot": 3})).1["to_slot"], Value::Null);
    crash(json!({"from_slot": 2_000_000}));
    assert_eq!(
        send(&address, "DELETE /faults/2", &json!({})).1["state"],
        "withdrawn"
    );
    set_speed(&address, 500);
    eventually("five slots", || {
        (number(&get(&address, "/status")["slots"]) > 5.0).then_some(())
    });
    let open = hold(&address)["first_open_slot"].clone();

    let (status, refusal) = crash(json!({"from_slot": 4}));
    assert_eq!((status, &refusal["first_open_slot"]), (409, &open));
    assert_eq!(send(&address, "DELETE /faults/0", &json!({})).0, 409);
    assert_eq!(send(&address, "DELETE /faults/2", &json!({})).0, 404);
    let now = metrics(&address);
    assert_eq!(
        now[r#"slotlink_fault_active{kind="crash",target="P0S0",from_slot="3"}"#],
        1.0
    );
    assert_eq!(
        [
            now[r#"slotlink_faults_total{kind="crash"}"#],
            now[r#"slotlink_faults_active{kind="crash"}"#]
        ],
        [2.0, 1.0]
    );
    assert!(
        request(&address, "GET", "/")
            .unwrap()
            .1
            .contains(r#"title="P0S0 is crashed in slots 0 to 1""#)
    );
    assert_eq!(
        number(&send(&address, "DELETE /faults/1", &json!({})).1["to_slot"]) + 1.0,
        number(&open)
    );
    assert_eq!(get(&address, "/faults").as_array().unwrap().len(), 2);

    for (keys, words) in [
        (json!({"node": "P0S99"}), "P0S99"),
        (json!({"nod": 1}), "did you mean `node`"),
        (json!({"kind": "melt"}), "`kind` cannot be"),
        (json!({"seconds": 3}), "does not apply to a crash"),
        (json!({"slots": 0}), "`slots` cannot be 0"),
        (json!({"slots": 2, "to_slot": 9_000_000}), "given twice"),
        (
            json!({"kind": "pause", "seconds": 1, "slots": 2}),
            "does not apply to a pause",
        ),
        (json!({"from_slot": -1}), "`from_slot` cannot be"),
    ] {
        let (status, refusal) = crash(keys);
        assert!(
            status == 400 && refusal.to_string().contains(words),
            "{refusal}"
        );
    }
    for pace in [
        json!({"speed": -1}),
        json!({"speed": "fast"}),
        json!({"sped": 1}),
        json!([1]),
    ] {
        assert_eq!(send(&address, "POST /pace", &pace).0, 400);
    }
}

#[test]
fn only_its_own_page_and_plain_clients_may_steer() {
    let sandbox = Sandbox::new();
    let fault = r#"{"kind": "pause", "node": 0, "seconds": 1}"#;
    let routes = [
        "POST /faults",
        "DELETE /faults/0",
        "POST /pace",
        "GET /scenario.toml",
    ];
    let (_read_only, address) = sandbox.serve("serve ring --speed max");
    assert_eq!(
        routes.map(|line| request_with(&address, line, JSON, fault).unwrap().0),
        [403; 4]
    );
    assert_eq!(
        (get(&address, "/faults"), &get(&address, "/status")["nodes"]),
        (json!([]), &json!(5))
    );
    assert!(
        !request(&address, "GET", "/")
            .unwrap()
            .1
            .contains("Add fault")
    );

    let (_server, address) = sandbox.serve("serve ring --control --speed 0");
    let status = |line: &str, headers: &str, body: &str| {
        request_with(&address, line, headers, body).unwrap().0
    };
    for foreign in [
        "Host: rebound.example".to_owned(),
        format!("Host: {address}\nOrigin: http://other.example"),
        format!("Host: {address}\nOrigin: http://127.0.0.1:1"),
        format!("Host: {address}\nOrigin: null"),
    ] {
        assert_eq!(
            routes.map(|line| status(line, &format!("{JSON}\n{foreign}"), fault)),
            [403; 4],
            "{foreign}"
        );
    }
    assert_eq!(
        ["GET /status", "GET /faults"].map(|line| status(line, "Host: rebound.example", "")),
        [403; 2]
    );
    assert_eq!(
        status("POST /faults", "Content-Type: text/plain", fault),
        415
    );
    assert_eq!(status("POST /faults", JSON, "{"), 400);
    assert_eq!(
        status(
            "POST /faults",
            JSON,
            &format!("{fault}{}", " ".repeat(4096))
        ),
        413
    );
    assert_eq!(get(&address, "/faults"), json!([]));
    let own = format!("{JSON}\nHost: {address}\nOrigin: http://{address}");
    assert!((0..1000).all(|_| status("POST /faults", &own, fault) == 201));
    assert_eq!(status("POST /faults", &own, fault), 409);
    set_speed(&address, "max");
    eventually("the end", || {
        (get(&address, "/status")["ended"] == "finished").then_some(())
    });
    assert!(
        request_with(&address, "POST /faults", JSON, fault)
            .unwrap()
            .1
            .contains("last slot has been broadcast")
    );
    sandbox
        .run("serve ring --speed 0")
        .exits(2)
        .tells("add --control");
}

#[test]
fn beyond_loopback_it_needs_a_token_which_is_never_shown() {
    let sandbox = Sandbox::new();
    // It refuses before it binds the address.
    sandbox
        .run("serve ring --control --listen 0.0.0.0:0")
        .exits(2)
        .tells("SLOTLINK_CONTROL_TOKEN");
    let mut command = sandbox.slotlink("serve ring --control --speed 0");
    let (server, address) = Sandbox::serve_with(
        command
            .env("SLOTLINK_CONTROL_TOKEN", "open-sesame")
            .env("RUST_LOG", "debug"),
    );
    let status = |token: &str| {
        let headers = format!("{JSON}\nAuthorization: Bearer {token}");
        request_with(&address, "POST /pace", &headers, r#"{"speed": 0}"#)
            .unwrap()
            .0
    };
    assert_eq!(
        ["", "open", "open-sesamE", "open-sesame!", "open-sesame"].map(status),
        [401, 401, 401, 401, 200]
    );
    assert_eq!(request(&address, "GET", "/scenario.toml").unwrap().0, 401);
    let pages = ["/", "/status", "/metrics"]
        .map(|path| request(&address, "GET", path).unwrap().1)
        .concat();
    server.signal(Signal::INT);
    let ran = server.wait();
    assert!(!(pages + &ran.stdout + &ran.stderr).contains("sesame"));
}

#[test]
fn the_page_and_the_metrics_tell_the_truth_about_a_stall() {
    let line =
        "serve bus --set slots=100000 --speed 50 --set faults=[{kind='crash',node=0,from_slot=1}]";
    let (_server, address) = Sandbox::new().serve(line);
    let now = eventually("all to stall", || {
        Some(metrics(&address)).filter(|now| now["slotlink_slot"] > 9.0)
    });
    assert!(now["slotlink_run_stash_messages"] >= 1.0 && now["slotlink_running"] == 1.0);
    assert!(
        request(&address, "GET", "/")
            .unwrap()
            .1
            .contains(">stalled: 4 of 5 nodes<")
    );
}

#[test]
#[ignore = "needs Chromium, and Python with Playwright"]
fn a_node_is_crashed_from_the_page_by_keyboard_and_completion_falls() {
    let sandbox = Sandbox::new();
    let (_server, address) = sandbox.serve("serve iridium --control --speed 100");
    sandbox.tool(
        "python3",
        &format!("{{root}}/tests/tools/steer.py http://{address}/"),
    );
    assert!(number(&sandbox.json("run saved.toml")["lost_by_reason"]["crashed"]) > 0.0);
}
