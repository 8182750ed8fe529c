//! Runs over a real NATS server, on loopback.

use crate::harness::{Running, Sandbox, eventually, example, free_port, metrics, request};
use futures_util::StreamExt;
use rustix::process::Signal;
use serde_json::Value;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

const ROUGH: &str =
    "iridium --slots 120 --set links.loss=0.1 --set timing.clock_spread_s=6 --set links.jitter_s=1";

pub struct Cluster {
    pub sandbox: Sandbox,
    pub server: Running,
    line: String,
    pub port: u16,
    monitor: String,
    /// Follows `--nats` on every command line.
    pub access: String,
}

impl Cluster {
    fn new() -> Self {
        Self::with(Sandbox::new(), "")
    }

    pub fn with(sandbox: Sandbox, configuration: &str) -> Self {
        let port = free_port();
        let monitor = free_port();
        sandbox.write("nats.conf", configuration.trim());
        let configured = if configuration.is_empty() {
            ""
        } else {
            "-c nats.conf"
        };
        let line = format!("-js -a 127.0.0.1 -p {port} -m {monitor} -sd store {configured}");
        let server = Self::server(&sandbox, &line);
        Self {
            sandbox,
            server,
            line,
            port,
            monitor: format!("127.0.0.1:{monitor}"),
            access: format!("nats://127.0.0.1:{port}"),
        }
    }

    pub fn server(sandbox: &Sandbox, line: &str) -> Running {
        let server = Running::start(&mut sandbox.command("nats-server", line));
        server.await_words("Server is ready");
        server
    }

    pub fn worker(&self, more: &str) -> Running {
        let worker = self
            .sandbox
            .start(&format!("worker --nats {} {more}", self.access));
        worker.await_words("waiting for runs");
        worker
    }

    pub fn on(&self, line: &str, workers: usize) -> String {
        format!("{line} --json --nats {} --workers {workers}", self.access)
    }

    pub fn digest(&self, scenario: &str) -> Value {
        self.sandbox.json(&format!("run {scenario}"))["digest"].clone()
    }

    fn streams(&self) -> u64 {
        serde_json::from_str::<Value>(&request(&self.monitor, "GET", "/jsz").unwrap().1).unwrap()["streams"]
            .as_u64()
            .unwrap()
    }

    /// A paced run on two workers that is well under way, and its address.
    pub fn under_way(&self) -> (Running, String) {
        let (running, address) = self
            .sandbox
            .serve(&self.on(&format!("serve {ROUGH} --speed 300 --out ."), 2));
        eventually("ten slots", || {
            (metrics(&address)["slotlink_slot"] >= 10.0).then_some(())
        });
        (running, address)
    }

    pub fn assert_ends_well(&self, (running, _): (Running, String)) {
        running.await_words("\"digest\"");
        running.signal(Signal::INT);
        assert_eq!(running.wait().exits(0).json()["digest"], self.digest(ROUGH));
    }
}

#[test]
#[ignore = "needs nats-server and Python"]
fn one_two_and_three_workers_give_the_digest_of_one_process() {
    // A small payload limit makes every plan and assignment travel in pieces.
    let cluster = Cluster::with(Sandbox::new(), "max_payload: 16384");
    cluster.sandbox.run("init python").exits(0);
    let _workers = [(); 3].map(|()| cluster.worker("-- python3 node.py"));
    for scenario in [
        ROUGH,
        "leo --slots 60",
        "leo --slots 60 --set timing.stash_capacity=8",
        "python.toml --slots 10",
        "federated --slots 20",
        "{root}/tests/samples/elements.tle --slots 5",
    ] {
        let digest = cluster.digest(scenario);
        for workers in 1..=3 {
            assert_eq!(
                cluster
                    .sandbox
                    .run(&cluster.on(&format!("run {scenario}"), workers))
                    .exits(0)
                    .json()["digest"],
                digest,
                "{scenario} on {workers}"
            );
        }
    }
    assert_eq!(cluster.streams(), 0);
}

#[test]
#[ignore = "needs nats-server"]
fn runs_share_a_server_and_take_turns_with_its_workers() {
    let cluster = Cluster::new();
    let _workers = [(); 4].map(|()| cluster.worker(""));
    let runs = [1, 2, 3].map(|seed| {
        (
            seed,
            cluster
                .sandbox
                .start(&cluster.on(&format!("run {ROUGH} --seed {seed}"), 2)),
        )
    });
    for (seed, running) in runs {
        assert_eq!(
            running.wait().exits(0).json()["digest"],
            cluster.digest(&format!("{ROUGH} --seed {seed}"))
        );
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_restart_changes_no_result() {
    let mut cluster = Cluster::new();
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let run = cluster.under_way();
    cluster.server.signal(Signal::KILL);
    std::thread::sleep(std::time::Duration::from_secs(1));
    cluster.server = Cluster::server(&cluster.sandbox, &cluster.line);
    cluster.assert_ends_well(run);
}

#[test]
#[ignore = "needs nats-server"]
fn cuts_in_the_connections_change_no_result() {
    let mut cluster = Cluster::new();
    let relay = TcpListener::bind("127.0.0.1:0").unwrap();
    let open = Arc::new(Mutex::new(Vec::new()));
    cluster.access = format!("nats://{}", relay.local_addr().unwrap());
    let port = cluster.port;
    let accepted = open.clone();
    std::thread::spawn(move || {
        for near in relay.incoming().map_while(Result::ok) {
            let Ok(far) = TcpStream::connect(("127.0.0.1", port)) else {
                return;
            };
            for (mut from, mut to) in [(&near, &far), (&far, &near)]
                .map(|(from, to)| (from.try_clone().unwrap(), to.try_clone().unwrap()))
            {
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
            accepted.lock().unwrap().extend([near, far]);
        }
    });
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let run = cluster.under_way();
    for slot in [20.0, 50.0] {
        eventually("more slots", || {
            (metrics(&run.1)["slotlink_slot"] >= slot).then_some(())
        });
        for stream in open.lock().unwrap().drain(..) {
            drop(stream.shutdown(Shutdown::Both));
        }
    }
    cluster.assert_ends_well(run);
}

#[test]
#[ignore = "needs nats-server"]
fn a_killed_worker_ends_the_run_with_the_finished_slots_written() {
    let cluster = Cluster::new();
    let workers = [(); 2].map(|()| cluster.worker(""));
    let (running, _) = cluster.under_way();
    workers[1].signal(Signal::KILL);
    let summary = running
        .wait()
        .exits(1)
        .tells(&format!("worker {} on", workers[1].id()))
        .tells("gone silent")
        .json();
    assert_eq!(summary["slots"], cluster.sandbox.table("slots.csv").len());
    assert_eq!(
        summary["digest"],
        cluster.digest(&ROUGH.replace("120", &summary["slots"].to_string()))
    );
    assert_eq!(cluster.streams(), 0);
}

#[test]
#[ignore = "needs nats-server"]
fn workers_outlive_a_killed_coordinator_and_clear_its_stream() {
    let cluster = Cluster::new();
    let _workers = [(); 2].map(|()| cluster.worker(""));
    drop(cluster.under_way());
    assert_eq!(
        cluster
            .sandbox
            .run(&cluster.on(&format!("run {ROUGH}"), 2))
            .exits(0)
            .json()["digest"],
        cluster.digest(ROUGH)
    );
    assert_eq!(cluster.streams(), 0);
}

#[test]
#[ignore = "needs nats-server"]
fn the_stream_of_a_run_that_nobody_outlived_expires() {
    let cluster = Cluster::new();
    drop(([(); 2].map(|()| cluster.worker("")), cluster.under_way()));
    assert_eq!(cluster.streams(), 1);
    let _later = cluster.worker("");
    eventually("the stream to go", || {
        (cluster.streams() == 0).then_some(())
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_that_comes_back_empty_ends_the_run() {
    let mut cluster = Cluster::new();
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let (running, _) = cluster.under_way();
    cluster.server.signal(Signal::KILL);
    std::thread::sleep(std::time::Duration::from_secs(1));
    cluster.server = Cluster::server(&cluster.sandbox, &cluster.line.replace("store", "another"));
    running
        .wait()
        .exits(1)
        .tells("may have lost the run's stream");
}

#[test]
#[ignore = "needs nats-server"]
fn workers_of_another_version_or_with_no_command_are_refused_and_so_too_few() {
    let cluster = Cluster::new();
    let _worker = cluster.worker("");
    let url = cluster.access.clone();
    std::thread::spawn(move || {
        actix::System::new().block_on(async {
            let client = async_nats::connect(url).await.unwrap();
            let mut calls = client.subscribe("slotlink.hire").await.unwrap();
            while let Some(call) = calls.next().await {
                let offer =
                    r#"{"version": "99.0.0", "name": "newer", "has_command": true, "more": 1}"#;
                client
                    .publish(call.reply.unwrap(), offer.into())
                    .await
                    .unwrap();
            }
        });
    });
    cluster.sandbox.write(
        "s.toml",
        "nodes.count = 2\napp = { kind = 'program', command = ['touch', 'ran'] }",
    );
    cluster
        .sandbox
        .run(&cluster.on("run s.toml", 1))
        .exits(1)
        .tells("too few workers")
        .tells("newer is version 99.0.0")
        .tells("was given no command");
    assert!(!cluster.sandbox.path("ran").exists() && cluster.streams() == 0);
}

#[test]
#[ignore = "needs nats-server and Python"]
fn a_worker_runs_its_own_command_and_never_the_scenarios() {
    let cluster = Cluster::new();
    cluster.sandbox.run("init ptbfla").exits(0);
    let workers = [(); 2].map(|()| cluster.worker("-- python3 ptbfla_mean.py 3 {node}"));
    cluster.sandbox.write("decoy.py", "open('ran', 'w')");
    let digest = &cluster
        .sandbox
        .run(&cluster.on("launch decoy.py 3 id", 2))
        .exits(0)
        .json()["digest"];
    assert_eq!(
        digest,
        &cluster.sandbox.json("launch ptbfla_mean.py 3 id")["digest"]
    );
    assert!(
        !cluster.sandbox.path("ran").exists()
            && workers.iter().all(|worker| worker
                .await_words("decentralised")
                .contains("centralised: 1.7"))
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_rust_users_binary_serves_its_own_application() {
    let cluster = Cluster::new();
    let own =
        |line: &str| Running::start(&mut cluster.sandbox.command(example("own_application"), line));
    let _workers = [
        own(&format!("worker --nats {}", cluster.access)),
        own(&format!("worker --nats {}", cluster.access)),
    ];
    assert_eq!(
        own(&cluster.on(&format!("run {ROUGH}"), 2))
            .wait()
            .exits(0)
            .json()["digest"],
        own(&format!("run {ROUGH} --json")).wait().json()["digest"]
    );
}
