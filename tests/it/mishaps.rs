//! A full disk, too many clients, too little memory and a server that refuses: nothing is lost or mixed.

use crate::cluster::Cluster;
use crate::harness::{Running, Sandbox, request};
use rustix::process::Signal;
use std::net::TcpStream;
use std::process::Command;

/// Runs slotlink after these commands of the shell.
fn limited(sandbox: &Sandbox, limits: &str, line: &str) -> Command {
    let mut command = sandbox.command("sh", "-c");
    command.arg(format!("{limits}; exec \"$0\" {line} \"$@\""));
    command.arg(env!("CARGO_BIN_EXE_slotlink"));
    command
}

#[test]
fn idle_clients_leave_room_for_the_results() {
    let sandbox = Sandbox::new();
    let (server, address) = Sandbox::serve_with(&mut limited(
        &sandbox,
        "ulimit -n 100",
        "serve ring --slots 9999 --out o",
    ));
    let _idle: Vec<_> = (0..150)
        .map(|_| TcpStream::connect(&address).unwrap())
        .collect();
    std::thread::sleep(std::time::Duration::from_millis(300));
    server.signal(Signal::INT);
    server.wait().exits(0);
    assert!(sandbox.read("o/summary.json").contains("digest"));
}

#[test]
fn unknown_routes_and_methods_are_refused_in_json() {
    let (_server, address) = Sandbox::new().serve("serve ring --control");
    for (method, path, status) in [
        ("GET", "/nope", 404),
        ("PUT", "/faults", 405),
        ("GET", "/pace", 405),
    ] {
        let (found, body) = request(&address, method, path).unwrap();
        let body: serde_json::Value = serde_json::from_str(&body).unwrap();
        assert!(
            found == status
                && body["error"].as_str().unwrap().contains(path)
                && body["help"].is_string()
        );
    }
}

#[test]
fn a_full_disk_leaves_both_files_of_a_plan_as_they_were() {
    let sandbox = Sandbox::new();
    let files = "--out a.csv --positions b.csv";
    sandbox
        .run(&format!("plan iridium --slots 100 {files}"))
        .exits(0);
    let [links, positions] = ["a.csv", "b.csv"].map(|name| sandbox.read(name).len());
    assert!(
        positions < links,
        "the first file must fit, and the second not"
    );
    sandbox
        .run(&format!("plan iridium --slots 3 {files}"))
        .exits(0);
    let before = ["a.csv", "b.csv"].map(|name| sandbox.read(name));
    let limits = format!("trap '' XFSZ; ulimit -f {}", (links + positions) / 2 / 512);
    let line = format!("plan iridium --slots 100 {files}");
    Running::start(&mut limited(&sandbox, &limits, &line))
        .wait()
        .exits(2)
        .tells("free some disk space");
    assert_eq!(["a.csv", "b.csv"].map(|name| sandbox.read(name)), before);
}

#[test]
fn a_run_does_not_replace_the_page_of_a_study() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep ring --seeds 1..3 --out s").exits(0);
    let page = sandbox.read("s/report.html");
    sandbox
        .run("run ring --out s")
        .exits(2)
        .tells("holds a study");
    assert_eq!(sandbox.read("s/report.html"), page);
}

#[test]
fn the_limit_on_positions_counts_all_the_slots_that_the_planner_holds() {
    let ran = Sandbox::new().run("plan optical --slots 1 --set slot_s=4e6");
    ran.exits(2)
        .tells("20,000,000 positions")
        .tells("slots that the planner holds at once");
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_in_a_study_ends_when_the_server_refuses_it() {
    let rights = r#"publish: ["slotlink.>", "_INBOX.>", "$JS.API.>"], subscribe: ["slotlink.>", "_INBOX.>"]"#;
    let users = format!(
        "authorization {{ users: [{{user: ok, password: p}}, {{user: noack, password: p, permissions: {{ {rights} }}}}] }}"
    );
    let cluster = Cluster::with(Sandbox::new(), &users);
    let nats = |user: &str| format!("--nats nats://{user}:p@127.0.0.1:{}", cluster.port);
    let worker = cluster
        .sandbox
        .start(&format!("worker {} -- sleep 100", nats("noack")));
    worker.await_words("waiting for runs");
    let _study = cluster.sandbox.start(&format!(
        "sweep ring --set app.kind=program --set app.command=sleep {}",
        nats("ok")
    ));
    worker.wait().exits(2).tells("$JS.ACK");
}
