//! What a run writes, and how it ends.

use crate::harness::{Running, Sandbox, eventually, metrics, number};
use rustix::process::Signal;
use serde_json::Value;

const ROUGH: &str = "run leo --slots 50 --set links.loss=0.1 --set links.jitter_s=4 --set timing.clock_spread_s=4 --set links.rate_bps=9600 --set satellites.antennas=2";

#[test]
fn a_rough_run_writes_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let files = |threads| {
        sandbox
            .run(&format!(
                "{ROUGH} --trace --out {threads} --threads {threads}"
            ))
            .exits(0);
        let lasting = |line: &&str| !line.contains("\"run_id\"") && !line.contains("\"wall_s\"");
        [
            "summary.json",
            "slots.csv",
            "nodes.csv",
            "messages.csv",
            "report.html",
        ]
        .map(|name| {
            sandbox
                .read(&format!("{threads}/{name}"))
                .lines()
                .filter(lasting)
                .collect::<String>()
        })
    };
    assert!([2, 5].map(files) == [files(1), files(1)]);

    let summary: Value = serde_json::from_str(&sandbox.read("1/summary.json")).unwrap();
    let [sent, delivered, late, lost] =
        ["sent", "delivered", "late", "lost"].map(|name| number(&summary["messages"][name]));
    assert!(
        late > 0.0 && (0.09..0.11).contains(&(lost / sent)) && sent == delivered + late + lost,
        "{}",
        summary["messages"]
    );
    let trace = sandbox.table("1/messages.csv");
    for (outcome, count) in [("delivered", delivered), ("late", late), ("lost", lost)] {
        let sums = ["1/slots.csv", "1/nodes.csv"]
            .map(|name| sandbox.column(name, outcome).iter().sum::<f64>());
        assert_eq!(
            (
                trace.iter().filter(|row| row["outcome"] == outcome).count() as f64,
                sums
            ),
            (count, [count; 2])
        );
    }
    assert_ne!(
        sandbox.json(&format!("{ROUGH} --seed 2"))["digest"],
        summary["digest"]
    );
}

#[test]
fn a_message_takes_its_light_time_and_its_size_over_the_rate() {
    let sandbox = Sandbox::new();
    sandbox
        .run("plan iridium --slots 1 --out plan.csv")
        .exits(0);
    sandbox
        .run("run iridium --slots 1 --set links.rate_bps=640 --trace --out .")
        .exits(0);
    let trace = sandbox.table("messages.csv");
    for link in sandbox.table("plan.csv") {
        let arrived_s: f64 = trace
            .iter()
            .find(|row| (&row["from"], &row["to"]) == (&link["a"], &link["b"]))
            .unwrap()["arrived_s"]
            .parse()
            .unwrap();
        assert!(
            (arrived_s - 0.1 - link["range_km"].parse::<f64>().unwrap() / 299_792.458).abs() < 1e-9
        );
    }
}

#[test]
fn the_default_run_says_what_was_run_and_what_happened() {
    let ran = Sandbox::new()
        .run("run")
        .exits(0)
        .prints("altitude 1200 km, period 109.4 min")
        .prints("at random (links.loss)")
        .prints("on node P2S5");
    assert_eq!(ran.stderr, "");
}

#[test]
fn the_default_scenario_still_uses_its_stash_long_after_its_fault() {
    let sandbox = Sandbox::new();
    sandbox.run("run --slots 600 --out .").exits(0);
    assert!(
        sandbox.column("slots.csv", "stashed")[100..]
            .iter()
            .all(|&stashed| stashed > 20.0)
    );
}

#[test]
fn overflow_shows_wherever_reasons_for_loss_do() {
    let sandbox = Sandbox::new();
    // Node 2 sleeps through three slots, and each of its two peers sends in all of them.
    sandbox.write(
        "s.toml",
        "slots = 6
        nodes.count = 5
        schedule.kind = 'ring'
        timing.stash_capacity = 4
        faults = [{ kind = 'pause', node = 2, from_slot = 1, seconds = 25 }]",
    );
    sandbox
        .run("run s.toml --trace --out out")
        .exits(0)
        .prints("stashes hold 4 messages")
        .prints("2 to the overflow of a full stash");
    let mut dropped = sandbox.table("out/messages.csv");
    dropped.retain(|row| row["reason"] == "overflow");
    assert_eq!(dropped.len(), 2);
    assert!(
        dropped
            .iter()
            .all(|row| row["slot"] == "3" && row["to"] == "2")
    );
    assert!(
        sandbox
            .read("out/report.html")
            .contains("2 messages overflowed its stash")
    );

    let (_server, address) = sandbox.serve("serve s.toml --speed max");
    let last = eventually("the end", || {
        Some(metrics(&address)).filter(|now| now["slotlink_running"] == 0.0)
    });
    assert_eq!(
        last[r#"slotlink_messages_lost_total{reason="overflow"}"#],
        2.0
    );
    assert_eq!(last[r#"slotlink_node_overflowed_total{node="2"}"#], 2.0);

    sandbox
        .run("run s.toml --set timing.mode=free --set timing.stash_capacity=1")
        .exits(1)
        .prints("node 2 waits in slot 1 for 3 (its message was lost to the overflow");
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_whole_files_that_match_a_run_of_that_length() {
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let sandbox = Sandbox::new();
        let running = sandbox.start("run ring --slots 100000000 --json --trace --out cut");
        // The files have no names until the run ends.
        let has_trace = || {
            let mut open = std::fs::read_dir(format!("/proc/{}/fd", running.id()))
                .ok()?
                .flatten();
            // As the process starts, its large open files are libraries, and it catches no signal yet.
            let folder = sandbox.path("cut").canonicalize().ok()?;
            open.find(|file| {
                let file = file.path();
                file.read_link().is_ok_and(|name| name.starts_with(&folder))
                    && file.metadata().is_ok_and(|file| file.len() > 100_000)
            })
        };
        eventually("the first slots", has_trace);
        running.signal(signal);
        let summary = running.wait().exits(status).json();
        assert_eq!(summary["ended"], "interrupted");
        assert_eq!(
            sandbox.json(&format!(
                "run ring --slots {} --trace --out whole",
                summary["slots"]
            ))["digest"],
            summary["digest"]
        );
        assert!(
            ["slots.csv", "nodes.csv", "messages.csv"]
                .iter()
                .all(|name| sandbox.read(&format!("cut/{name}"))
                    == sandbox.read(&format!("whole/{name}")))
        );
        assert_eq!(std::fs::read_dir(sandbox.path("cut")).unwrap().count(), 6);
    }
}

#[test]
fn pace_changes_no_result() {
    let sandbox = Sandbox::new();
    let (server, address) = sandbox.serve("serve iridium --slots 20 --speed 500 --json");
    eventually("the last slot", || {
        (metrics(&address)["slotlink_running"] == 0.0).then_some(())
    });
    server.signal(Signal::INT);
    assert_eq!(
        server.wait().exits(0).json()["digest"],
        sandbox.json("run iridium --slots 20")["digest"]
    );
}

#[test]
fn an_endless_run_ends_a_thousand_slots_after_a_stall() {
    let sandbox = Sandbox::with("s.csv", "slot,a,b\n0,0,1\n0,2,3");
    sandbox.write("s.toml", "schedule.file = 's.csv'\ntiming.mode = 'free'\nfaults = [{ kind = 'crash', node = 0, from_slot = 4, to_slot = 4 }]");
    let ran = sandbox.serve("serve s.toml --speed max").0.wait().exits(1);
    ran.prints("1005 of 10 s")
        .prints("node 0 waits in slot 5 for 1 (is stalled itself)")
        .prints("node 1 waits in slot 4 for 0 (is crashed)");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_clear_error() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink("/dev/full", sandbox.path("messages.csv")).unwrap();
    sandbox
        .run("run iridium --trace --out .")
        .exits(2)
        .tells("cannot write ./messages.csv: No space left")
        .tells("free some disk space");
    assert!(!sandbox.path("summary.json").exists());
    sandbox
        .run("plan ring --out /dev/full --format csv")
        .exits(2)
        .tells("No space left");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(
        Sandbox::new()
            .slotlink("run ring")
            .stdout(writer)
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn text_that_a_spreadsheet_would_run_stays_text_and_reads_back() {
    let sandbox = Sandbox::with("s.csv", "slot,a,b\n0,=1+1,@SUM(A1)\n0,-x,\"+y,\"\"z\"");
    let digest = &sandbox.json("run s.csv --trace --out .")["digest"];
    sandbox.run("plan s.csv --out again.csv").exits(0);
    let ids: Vec<String> = sandbox
        .table("nodes.csv")
        .iter()
        .map(|row| row["node"].clone())
        .collect();
    assert_eq!(ids, ["'=1+1", "'@SUM(A1)", "'-x", "'+y,\"z"]);
    assert!(
        [("messages.csv", "from"), ("again.csv", "b")]
            .iter()
            .all(|(name, column)| sandbox
                .table(name)
                .iter()
                .all(|row| ids.contains(&row[*column])))
    );
    assert_eq!(&sandbox.json("run again.csv --out again")["digest"], digest);
    assert_eq!(sandbox.read("again/nodes.csv"), sandbox.read("nodes.csv"));
}

#[test]
fn logs_carry_the_runs_uuid_as_text_and_as_json() {
    let sandbox = Sandbox::new();
    for format in ["text", "json"] {
        let ran = Running::start(
            sandbox
                .slotlink(&format!("run ring --json --log-format {format}"))
                .env("RUST_LOG", "info"),
        )
        .wait()
        .exits(0);
        let is_right = |line: &str| {
            line.contains(ran.json()["run_id"].as_str().unwrap())
                && serde_json::from_str::<Value>(line).is_ok() == (format == "json")
        };
        assert!(
            ran.stderr.lines().count() == 2 && ran.stderr.lines().all(is_right),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn set_reaches_one_group_or_all_and_replaces_a_rival_choice() {
    let sandbox = Sandbox::new();
    let second = "--set satellites[1].walker=56:24/3/1 --set satellites.1.altitude_km=23222";
    sandbox
        .run(&format!(
            "plan iridium --slots 1 {second} --set satellites.antennas=2"
        ))
        .exits(0)
        .prints("100.5 min, 2 antennas")
        .prints("844.7 min, 2 antennas");
    sandbox
        .run("run federated --slots 1 --set app.kind=average")
        .exits(0)
        .prints("value");
    sandbox
        .run("plan galileo --slots 1 --set satellites.elements={root}/tests/samples/elements.tle")
        .exits(0)
        .prints("1 antenna each");
    sandbox
        .run("run --slots 40 --set faults.0.kind=crash --set faults.0.node=P0S0")
        .exits(0)
        .prints("P0S0 is crashed from slot 30 on");
    assert_eq!(
        sandbox.json("run --slots 40 --set faults=[]")["stash_peak"],
        1
    );
    let replaced = "plan galileo --slots 1 --set stations=[] --set \
                    stations.file={root}/tests/samples/stations.csv";
    assert_eq!(sandbox.json(replaced)["nodes"], 24 + 3);
}
