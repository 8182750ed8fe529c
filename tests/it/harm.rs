//! What slotlink must never do to its user: run a hidden command, replace an input, mix the files
//! of two runs, answer a foreign web page, or flood a terminal.

use crate::harness::{Running, Sandbox, eventually, request_as};
use rustix::process::Signal;
use std::collections::BTreeMap;

const TOUCH: &str =
    "nodes.count = 1\nslots = 1\n[app]\nkind = 'program'\ncommand = ['touch', 'ran']\n";

#[test]
fn only_a_toml_file_or_the_command_line_may_start_a_program() {
    let sandbox = Sandbox::with("x.tle", TOUCH);
    sandbox.write(
        "launch.csv",
        "nodes.count = 1\nlaunch.command = ['touch', 'ran']",
    );
    sandbox.write(
        "later.json",
        &TOUCH.replace("kind = 'program'\n", "kind = 'program'\nfolder = '.'\n"),
    );
    for line in [
        "x.tle",
        "launch.csv",
        "x.tle --set app.command.1=ran",
        "later.json --set app.command=echo",
    ] {
        sandbox
            .run(&format!("run {line}"))
            .exits(2)
            .tells("only a .toml file, --set or `launch`");
        assert!(!sandbox.path("ran").exists(), "{line}");
    }
    sandbox.run("plan x.tle").exits(0);
    sandbox
        .run("run x.tle --set app.command=['touch','set']")
        .exits(0);
    sandbox.write("x.TOML", TOUCH);
    sandbox.run("run x.TOML").exits(0);
    assert!(sandbox.path("set").exists() && sandbox.path("ran").exists());
}

#[test]
fn no_output_replaces_an_input() {
    let schedule = "slot,a,b\n0,0,1\n";
    let sandbox = Sandbox::with("e.csv", schedule);
    sandbox.write("s.toml", "nodes.count = 2");
    sandbox.write("nodes.csv", "Madrid,40.4,-3.7\n");
    std::os::unix::fs::symlink("e.csv", sandbox.path("link.csv")).unwrap();
    let before = contents(&sandbox, ".");
    for line in [
        "plan e.csv --out ./e.csv",
        "plan e.csv --out link.csv",
        "verify s.toml --promela s.toml",
        "run galileo --set stations.file=nodes.csv --out .",
    ] {
        sandbox
            .run(line)
            .exits(2)
            .tells("is an input of this scenario");
        assert_eq!(contents(&sandbox, "."), before, "{line}");
    }
}

/// Every file under the folder, hidden ones too.
fn contents(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(sandbox.path(folder)).unwrap() {
        let name = format!("{folder}/{}", entry.unwrap().file_name().display());
        if sandbox.path(&name).is_dir() {
            files.extend(contents(sandbox, &name));
        } else {
            files.insert(name.clone(), sandbox.read(&name));
        }
    }
    files
}

const PROGRAMS: &str = "nodes.count = 3\n[app]\nkind = 'program'\ncommand = ['echo', 'hello']\n";

#[test]
fn a_folder_holds_one_whole_run_and_the_users_own_files() {
    let sandbox = Sandbox::with("p.toml", PROGRAMS);
    sandbox.run("run p.toml --trace --out o").exits(0);
    assert_eq!(sandbox.read("o/logs/2.log"), "hello\n");
    sandbox.write("o/notes.csv", "my own notes");
    let first = contents(&sandbox, "o");

    let (endless, _) = sandbox.serve("serve iridium --trace --out o");
    sandbox
        .run("run ring --out o")
        .exits(2)
        .tells("another run is writing into o");
    drop(endless);
    assert_eq!(contents(&sandbox, "o"), first, "after a kill");

    // The limit on a file's size lets the small files through, and stops the page.
    let limited = format!(
        "trap '' XFSZ; ulimit -f 8; exec {} run ring --out o",
        env!("CARGO_BIN_EXE_slotlink")
    );
    Running::start(sandbox.command("sh", "-c").arg(limited))
        .wait()
        .exits(2)
        .tells("cannot write o/report.html");
    assert_eq!(contents(&sandbox, "o"), first, "after a failed write");

    sandbox.run("run ring --out o").exits(0);
    let names: Vec<String> = contents(&sandbox, "o").into_keys().collect();
    let expected = [
        "nodes.csv",
        "notes.csv",
        "report.html",
        "scenario.toml",
        "slots.csv",
        "summary.json",
    ];
    assert_eq!(names, expected.map(|name| format!("o/{name}")));
    assert_eq!(sandbox.read("o/notes.csv"), "my own notes");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_ends_a_run_in_good_order_unless_it_is_under_nohup() {
    let sandbox = Sandbox::new();
    let start = |wrapper: &str| {
        let line = format!(
            "{} run ring --slots 300000000 --out o",
            env!("CARGO_BIN_EXE_slotlink")
        );
        // The tests themselves may be under `nohup`.
        let line = format!("--default-signal=HUP RUST_LOG=info {wrapper} {line}");
        let running = Running::start(&mut sandbox.command("env", &line));
        running.await_words("started");
        running
    };
    let plain = start("");
    plain.signal(Signal::HUP);
    plain.wait().exits(129);
    assert!(sandbox.read("o/summary.json").contains("interrupted"));

    let protected = start("nohup");
    let status = std::fs::read_to_string(format!("/proc/{}/status", protected.id())).unwrap();
    let ignored = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))
        .unwrap();
    assert_eq!(u64::from_str_radix(ignored.trim(), 16).unwrap() & 1, 1);
}

#[test]
#[cfg(target_os = "linux")]
fn an_export_that_is_interrupted_leaves_nothing() {
    let sandbox = Sandbox::new();
    let running = sandbox.start("plan ring --slots 300000000 --out links.csv");
    eventually("the export to begin", || {
        let counts = std::fs::read_to_string(format!("/proc/{}/io", running.id())).ok()?;
        (!counts.contains("wchar: 0\n")).then_some(())
    });
    running.signal(Signal::TERM);
    running.wait();
    assert_eq!(contents(&sandbox, "."), BTreeMap::new());
}

#[test]
fn a_program_that_prints_too_much_is_cut_short_and_that_is_said() {
    let flood = "['sh', '-c', 'head -c 17000000 /dev/zero | tr -c a a']";
    let scenario = PROGRAMS
        .replace("['echo', 'hello']", flood)
        .replace("count = 3", "count = 1");
    let sandbox = Sandbox::with("p.toml", &scenario);
    let ran = sandbox.run("run p.toml --out o").exits(0);
    assert!(ran.stderr.contains("has printed over 16 MiB") && ran.stderr.len() < 16_900_000);
    let log = sandbox.read("o/logs/0.log");
    assert!(log.ends_with("the rest is cut]\n") && log.len() < 16_800_000);
}

#[test]
fn the_page_is_refused_under_a_foreign_name_and_the_metrics_are_not() {
    let (_server, address) = Sandbox::new().serve("serve ring --allow-host Lab.example");
    let status = |host, path| request_as(host, &address, "GET", path).unwrap().0;
    for host in [
        "foreign.example",
        "localhost.foreign.example",
        "127.0.0.1.foreign.example:80",
    ] {
        assert_eq!(
            ["/", "/metrics", "/healthz"].map(|path| status(host, path)),
            [403, 200, 200]
        );
    }
    for host in [&address, "LOCALHOST:9464", "[::1]:9464", "lab.example:8080"] {
        assert_eq!(status(host, "/"), 200, "{host}");
    }
}

#[test]
fn a_huge_bad_value_is_cut_short_and_that_is_said() {
    let long = "x".repeat(2_000_000);
    let many_lines = "x\\n".repeat(100_000);
    for text in [
        format!("seed = '{long}'"),
        format!("{long} = 1"),
        format!("start = \"{many_lines}\""),
    ] {
        let ran = Sandbox::with("s.toml", &text)
            .run("run s.toml")
            .exits(2)
            .tells(" are cut")
            .tells("help: ");
        assert!(ran.stderr.len() < 2000, "{}", ran.stderr.len());
    }
}

#[test]
fn a_program_may_write_large_slots_ahead_of_reading_any() {
    let script = r#"data=$(head -c 100000 /dev/zero | tr -c a a)
        for slot in 0 1 2; do printf '{"type":"send"}\n%s\n{"type":"report"}\n' "$data"; done >&"$SLOTLINK_WRITE_FD"
        grep -q -m 1 '"end"' <&"$SLOTLINK_READ_FD""#;
    let sandbox = Sandbox::with(
        "p.toml",
        &PROGRAMS.replace("'echo', 'hello'", "'bash', 'node.sh'"),
    );
    sandbox.write("node.sh", script);
    assert_eq!(
        sandbox.json("run p.toml --slots 3")["messages"]["delivered"],
        18
    );
}

#[test]
fn a_huge_row_is_refused_at_its_line_by_a_stated_limit() {
    let commas = ",".repeat(3_000_000);
    let over_many_lines = "\"\n\",,,,,,".repeat(300_000);
    for (text, line) in [
        (format!("slot,a,b\n0,0,1\n\n{commas}\n"), 4),
        (format!("slot,a,b\n{over_many_lines}"), 2),
        (format!("slot,a,b{commas}"), 1),
    ] {
        let ran = Sandbox::with("s.csv", &text).run("run s.csv").exits(2);
        ran.tells("limit of 1 MiB a row")
            .tells(&format!("s.csv:{line}\n"));
    }
}
