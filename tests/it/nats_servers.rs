//! NATS servers as operators set them up: with few rights, with limits, and three together.

use crate::cluster::Cluster;
use crate::harness::{Running, Sandbox, free_port};
use rustix::process::Signal;

const SCENARIO: &str = "iridium --slots 60";

fn with_login(configuration: &str) -> Cluster {
    let mut cluster = Cluster::with(Sandbox::new(), configuration);
    cluster.access = cluster.access.replace("://", "://u:p@");
    cluster
}

/// A server that gives its user the rights in the manual, less those `taken` out of that text.
fn with_rights_less(taken: &str) -> Cluster {
    let manual = include_str!("../../docs/clusters.md");
    let rights = manual
        .split("```text\n")
        .find(|block| block.starts_with("permissions"))
        .unwrap();
    let rights = rights.split("```").next().unwrap();
    assert!(rights.contains(taken));
    let rights = rights.replacen(taken, "", 1);
    with_login(&format!(
        "authorization {{ users = [{{\nuser: u\npassword: p\n{rights}}}] }}"
    ))
}

fn assert_runs(cluster: &Cluster) {
    let _workers = [(); 2].map(|()| cluster.worker(""));
    let ran = cluster
        .sandbox
        .run(&cluster.on(&format!("run {SCENARIO}"), 2))
        .exits(0);
    assert_eq!(ran.json()["digest"], cluster.digest(SCENARIO));
}

#[test]
#[ignore = "needs nats-server"]
fn the_rights_in_the_manual_are_enough() {
    assert_runs(&with_rights_less(""));
}

#[test]
#[ignore = "needs nats-server"]
fn a_right_that_is_missing_is_named_and_not_taken_for_a_time_out() {
    for (taken, refused) in [
        (r#", "$JS.ACK.>""#, r#"publish to "$js.ack."#),
        (r#""_INBOX.>", "#, r#"publish to "_inbox."#),
        (r#""$JS.API.>", "#, r#"publish to "$js.api."#),
        ("subscribing", r#"subscription to "_inbox."#),
    ] {
        let cluster = if taken == "subscribing" {
            with_login(
                r#"authorization { users = [{user: u, password: p, permissions: {subscribe: ["slotlink.>"]}}] }"#,
            )
        } else {
            with_rights_less(taken)
        };
        let _worker = cluster.worker("");
        let ran = cluster
            .sandbox
            .run(&cluster.on(&format!("run {SCENARIO}"), 1));
        assert_ne!(ran.status, Some(0));
        assert!(
            ran.stderr.to_lowercase().contains(refused),
            "{taken}: {}",
            ran.stderr
        );
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_keeps_within_the_limits_of_the_server_and_the_account() {
    let login = "authorization { user: u, password: p }";
    let account = |quota| {
        format!(
            "accounts {{ A {{ jetstream {{ max_file: {quota}, max_bytes_required: true }}, users = [{{user: u, password: p}}] }} }}"
        )
    };
    for configuration in [
        format!("jetstream {{ limits {{ duplicate_window: 10s }} }}\n{login}"),
        format!("jetstream {{ limits {{ max_request_batch: 25 }} }}\n{login}"),
        account("1G"),
        account("20M"),
    ] {
        assert_runs(&with_login(&configuration));
    }
}

#[test]
#[ignore = "needs nats-server"]
fn with_three_servers_a_run_survives_the_loss_of_the_one_that_leads_its_stream() {
    let route_ports = [(); 3].map(|()| free_port());
    let routes = route_ports
        .map(|port| format!("nats://127.0.0.1:{port}"))
        .join(", ");
    let servers = route_ports.map(|port| {
        let cluster =
            format!("cluster {{ name: c, listen: 127.0.0.1:{port}, routes: [{routes}] }}");
        Cluster::with(Sandbox::new(), &format!("server_name: n{port}\n{cluster}"))
    });
    let list = servers
        .each_ref()
        .map(|server| server.access.as_str())
        .join(",");
    let [mut first, second, third] = servers;
    first.access = list;
    let _workers = [(); 2].map(|()| first.worker(""));
    let run = first.under_way();
    let all: [&Running; 3] = [&first.server, &second.server, &third.server];
    let leader = all
        .iter()
        .find(|server| server.await_words("").contains("new stream leader"));
    leader.unwrap().signal(Signal::KILL);
    first.assert_ends_well(run);
}
