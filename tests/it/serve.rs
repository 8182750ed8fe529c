//! The server and the report, without a browser.

use crate::harness::{Sandbox, eventually, metrics, request};
use rustix::process::Signal;
use std::collections::BTreeSet;
use std::io::Write;
use std::net::TcpStream;

pub const HOSTILE_NAME: &str = "</script><script>window.broken = 1</script> \"it's\"\n\\ & <b>";

/// A paused station with that name, where it always sees a satellite.
pub fn hostile_scenario() -> Sandbox {
    let name = serde_json::json!(HOSTILE_NAME);
    let stations = format!(
        "stations = [{{ name = {name}, lat_deg = 0, lon_deg = 0 }}]\nfaults = [{{ kind = 'pause', node = {name}, from_slot = 5, seconds = 75 }}]"
    );
    Sandbox::with(
        "s.toml",
        &format!("{stations}\n[[satellites]]\nwalker = '56:24/3/1'\naltitude_km = 23222"),
    )
}

#[test]
fn completion_and_stashes_move_while_idle_clients_hang_on() {
    let (server, address) = Sandbox::new().serve("serve --speed 400");
    let mut idle: Vec<TcpStream> = (0..20)
        .map(|_| TcpStream::connect(&address).unwrap())
        .collect();
    idle[0].write_all(b"GET /metr").unwrap();
    idle[1]
        .write_all("GET / HTTP/1.1\r\nHost: x\r\n\r\n".repeat(8).as_bytes())
        .unwrap();
    let mut seen: [BTreeSet<u64>; 3] = Default::default();
    eventually("the metrics to move", || {
        let now = metrics(&address);
        let stashed = now
            .iter()
            .filter(|(series, _)| series.starts_with("slotlink_stash_messages{"))
            .map(|(_, value)| value)
            .sum();
        for (seen, value) in seen.iter_mut().zip([
            now["slotlink_slot"],
            now["slotlink_slot_completion_ratio"],
            stashed,
        ]) {
            seen.insert(value.to_bits());
        }
        seen.iter().all(|seen| seen.len() >= 3).then_some(())
    });
    assert_eq!(
        request(&address, "GET", "/healthz"),
        Some((200, "ok\n".into()))
    );
    assert_eq!(
        ["/", "/metrics", "/other"].map(|path| request(&address, "POST", path).unwrap().0),
        [405, 405, 404]
    );
    Sandbox::new()
        .run(&format!("serve --listen {address}"))
        .exits(2)
        .tells("in use")
        .tells("another --listen");
    server.signal(Signal::TERM);
    server.wait().exits(0).prints("completion");
}

#[test]
fn a_spike_outlasts_its_slot_and_names_stay_text() {
    let sandbox = hostile_scenario();
    let (_server, address) = sandbox.serve("serve s.toml --speed max --slots 30");
    let last = eventually("the end", || {
        Some(metrics(&address)).filter(|now| now["slotlink_running"] == 0.0)
    });
    let label = r#"{node="</script><script>window.broken = 1</script> \"it's\"\n\\ & <b>"}"#;
    assert_eq!(
        [
            last[&format!("slotlink_stash_messages{label}")],
            last[&format!("slotlink_stash_peak_messages{label}")]
        ],
        [0.0, 8.0]
    );
    assert_eq!(
        last["slotlink_stash_size_messages_count"]
            - last["slotlink_stash_size_messages_bucket{le=\"5\"}"],
        3.0
    );
    let page = request(&address, "GET", "/").unwrap().1;
    assert!(page.contains("&lt;script&gt;window.broken") && !page.contains("<script>window"));
}

#[test]
fn past_a_thousand_nodes_only_the_worst_and_the_watched_have_series() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slots = 9\nnodes.count = 1001\nschedule.kind = 'ring'\nfaults = [{ kind = 'pause', node = 777, from_slot = 1, seconds = 25 }]",
    );
    let nodes = |changes: &str| {
        let (_server, address) =
            sandbox.serve(&format!("serve s.toml --speed max --watch 555 {changes}"));
        let last = eventually("the end", || {
            Some(metrics(&address)).filter(|now| now["slotlink_running"] == 0.0)
        });
        last.keys()
            .filter_map(|series| {
                series
                    .strip_prefix("slotlink_stash_messages{node=\"")?
                    .strip_suffix("\"}")?
                    .parse()
                    .ok()
            })
            .collect::<Vec<u32>>()
    };
    let shown = nodes("");
    assert!(
        shown.len() <= 41 && shown.contains(&555) && shown.contains(&777),
        "{shown:?}"
    );
    assert_eq!(nodes("--set nodes.count=1000").len(), 1000);
}

#[test]
fn the_report_puts_the_node_that_a_fault_hit_first() {
    let faults = [
        (
            "kind = 'pause', node = 'P3S4', seconds = 2",
            "opened slot 9 late by 2 s",
        ),
        (
            "kind = 'crash', node = 'P3S4', to_slot = 9",
            "down for 1 slot, from slot 9",
        ),
    ];
    for ((fault, reason), (timing, loss)) in faults
        .into_iter()
        .flat_map(|fault| [(fault, ("clocked", 0.05)), (fault, ("free", 0.0))])
    {
        let sandbox = Sandbox::with(
            "s.toml",
            &format!(
                "faults = [{{ {fault}, from_slot = 9 }}]\n{}",
                include_str!("../../examples/iridium.toml")
            ),
        );
        let line = format!(
            "run s.toml --slots 60 --set timing.mode={timing} --set links.loss={loss} --set \
             timing.clock_spread_s=0.3 --out ."
        );
        sandbox
            .run(&line)
            .exits((timing == "free" && fault.contains("crash")).into());
        let page = sandbox.read("report.html");
        let first_row = page
            .split("<th>Why</th></tr>")
            .nth(1)
            .unwrap()
            .split("</tr>")
            .next()
            .unwrap();
        assert!(
            first_row.starts_with("<tr><td>P3S4<") && first_row.contains(reason),
            "{first_row}"
        );
    }
}

#[test]
fn the_report_stays_small_at_ten_thousand_nodes() {
    let sandbox = Sandbox::new();
    sandbox
        .run(
            "run iridium --set satellites.walker=53:10000/100/1 --set schedule.kind=grid \
                 --set links.loss=0.3 --slots 45 --out .",
        )
        .exits(0);
    assert!(sandbox.read("report.html").len() < 3_000_000);
}
