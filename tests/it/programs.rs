//! Programs as nodes, and PTB-FLA programs through `launch`.

use crate::harness::{Ran, Running, Sandbox, eventually, number};
use rustix::process::Signal;
use std::io::{BufRead, BufReader, Read, Write};

const PRELUDE: &str = "from ptbfla_pkg.ptbfla import *\nn, me = int(sys.argv[1]), int(sys.argv[2])\nptb = PtbFla(n, me)\n";

fn ptbfla(body: &str) -> Sandbox {
    Sandbox::with("p.py", &format!("{PRELUDE}{body}\n"))
}

fn launch(count: usize, options: &str, body: &str) -> Ran {
    ptbfla(body).run(&format!("launch p.py {count} id {options}"))
}

/// A scenario of three nodes that run `command`.
fn scenario(file: &str, text: &str, command: &str) -> Sandbox {
    let sandbox = Sandbox::with(file, text);
    sandbox.write("s.toml", &format!("slots = 4\nnodes.count = 3\n[app]\nkind = 'program'\ncommand = ['{command}', '{file}', '{{node}}; $HOME', '{{node}}']"));
    sandbox
}

#[test]
fn a_shell_script_can_speak_the_protocol() {
    let script = r#"exec <&"$SLOTLINK_READ_FD" 9>&"$SLOTLINK_WRITE_FD"; echo "$1 $2"; read -r start
        while read -r line; do case $line in
            *'"open"'*) printf '{"type":"send"}\nfrom %s\n' "$2" >&9 ;;
            *'"close"'*) read -r one; read -r two; echo "$one, $two" >&2; echo '{"type":"report","figures":{"seen":2}}' >&9 ;;
            *) exit 0 ;;
        esac; done"#;
    let sandbox = scenario("node.sh", script, "bash");
    let ran = sandbox
        .run("run s.toml --json --out .")
        .exits(0)
        .tells("[1] {node}; $HOME 1")
        .tells("[1] from 0, from 2");
    assert_eq!(
        (
            number(&ran.json()["app"]["seen"]),
            sandbox.read("logs/2.log").lines().count()
        ),
        (2.0, 5)
    );
    sandbox.write("node.sh", "echo nonsense >&$SLOTLINK_WRITE_FD; sleep 600");
    sandbox
        .run("run s.toml")
        .exits(1)
        .tells("node 0 failed in slot 0: the program broke the protocol");
    sandbox
        .run("run s.toml --set app.command=no-such-program")
        .exits(2)
        .tells("no program named");
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_gives_what_average_gives_and_repeats() {
    let sandbox = Sandbox::new();
    sandbox.run("init python").exits(0);
    sandbox
        .run("run python.toml --slots 12 --set app.kind=average --out inline")
        .exits(0);
    let digests = [1, 3].map(|threads| {
        sandbox.json(&format!(
            "run python.toml --slots 12 --threads {threads} --trace --out {threads}"
        ))["digest"]
            .clone()
    });
    assert!(
        digests[0] == digests[1]
            && ["messages.csv", "report.html", "logs/0.log"]
                .iter()
                .all(
                    |name| sandbox.read(&format!("1/{name}")) == sandbox.read(&format!("3/{name}"))
                )
    );
    assert!(
        sandbox
            .column("1/nodes.csv", "value")
            .iter()
            .zip(sandbox.column("inline/nodes.csv", "value"))
            .all(|(a, b)| (a - b).abs() < 1e-12)
    );
    assert!(
        sandbox
            .column("1/nodes.csv", "farthest_km")
            .iter()
            .all(|km| (1000.0..60_000.0).contains(km))
    );
}

#[test]
#[ignore = "needs Python"]
fn a_loop_may_skip_leave_early_and_take_its_time() {
    let program = "import slotlink, sys, time\nnode = slotlink.Node()\nfor slot in node:\n  time.sleep(float(sys.argv[3]) * node.index)\n  if (node.index, slot.number) == (1, 1): continue\n  \
        slot.report(gaps=slot.exchange(None).count(None), time=slot.time_s)\n  if (node.index, slot.number) == (2, 2): slot.note('=bye'); break";
    let sandbox = scenario("node.py", program, "python3");
    let digests = ["0", "0.05"].map(|pause| {
        sandbox.json(&format!(
            "run s.toml --set app.command=['python3','node.py','','','{pause}'] --out ."
        ))["digest"]
            .clone()
    });
    assert_eq!(digests[0], digests[1]);
    assert_eq!(
        (
            sandbox.column("nodes.csv", "gaps"),
            sandbox.column("nodes.csv", "time")
        ),
        (vec![1.0, 1.0, 0.0], vec![30.0, 30.0, 20.0])
    );
    assert_eq!(sandbox.read("notes.csv"), "slot,node,note\n2,2,'=bye\n");
}

#[test]
#[ignore = "needs Python"]
fn the_known_answers_come_out_over_direct_links_and_relayed() {
    let body = "client, server = lambda local, _, model: (local + model) / 2, lambda _, answers: sum(answers) / len(answers)\n\
        print(*(run(server, client, me + 1, None, rounds) for run, rounds in [(ptb.fl_centralized, 1), (ptb.fl_centralized, 10), (ptb.fl_decentralized, 1), (ptb.fl_decentralized, 3)]))\n\
        input('press any key to continue...')";
    for options in [
        "--no_terminal",
        "--set schedule.kind=bus --set app.round_slots=4",
    ] {
        launch(3, options, body)
            .exits(0)
            .prints("[0] 1.75 1.75 1.75 1.984375\n")
            .prints("[1] 1.5 1.74951171875 2.0 2.0\n")
            .prints("[2] 2.0 1.75048828125 2.25 2.015625\n");
    }
    assert!(!launch(3, "--silent", body).exits(0).stdout.contains("[0]"));
}

#[test]
#[ignore = "needs Python"]
fn data_travels_as_python_writes_it() {
    let body = "data = lambda node: [0.1 + node, float('nan'), -float('inf'), 10**40, 'é\\n\\u2028', {'a': None}, 'x' * 3_000_000]\n\
        peers = [peer for peer in (2, 0, 1) if peer != me]\nassert repr(ptb.getMeas(peers, data(me))) == repr([data(peer) for peer in peers])\n\
        assert ptb.getMeas(peers, None) is None and ptb.getMeas([], 1) == [] and ptb.timeSlot == 3\nassert sys.argv[3:] == ['-1', '--epochs', '3', '--seed']\ndel ptb\n\
        if me < 2:\n  ptb = PtbFla(2, me)\n  assert ptb.get1Meas(1 - me, me) == 1 - me and (ptb.timeSlot, ptb.noNodes, ptb.flSrvId) == (1, 2, 0)";
    let summary = launch(3, "-1 --json --epochs 3 -- --seed", body)
        .exits(0)
        .json();
    assert_eq!(
        [
            number(&summary["slots"]),
            number(&summary["messages"]["delivered"])
        ],
        [4.0, 8.0]
    );
}

/// The module builds its encoder from a part of `json` that is not documented, and has a fallback.
#[test]
#[ignore = "needs Python"]
fn a_python_without_the_fast_encoder_sends_the_same_bytes() {
    let body = r#"ptb.get1Meas(1 - me, [0.1, float('nan'), 10**40, 'é\n', {'a': None, 1: (True,)}])
print(type(sys.modules['slotlink._codec']._pieces).__name__)"#;
    let digest = |before: &str, encoder: &str| {
        let sandbox = Sandbox::with("p.py", &format!("{before}\n{PRELUDE}{body}\n"));
        let ran = sandbox.run("launch p.py 2 id --json").exits(0);
        ran.tells(encoder).json()["digest"].clone()
    };
    let without = "import json.encoder\njson.encoder.c_make_encoder = None";
    assert_eq!(digest("", "[0] Encoder"), digest(without, "[0] function"));
}

#[test]
#[ignore = "needs Python"]
fn a_program_moves_onto_real_orbits_with_one_line() {
    let sandbox = ptbfla(
        "for _ in range(6):\n  peers = ptb.plannedPeers()\n  assert all(heard in (peer, None) for heard, peer in zip(ptb.getMeas(peers, me), peers))",
    );
    let messages =
        |line: &str| sandbox.json(&format!("{line} --set links.loss=0.2"))["messages"].clone();
    assert_eq!(
        messages("launch p.py 30 id --scenario galileo"),
        messages("run galileo --slots 6")
    );
    sandbox
        .run("launch p.py 3 id --scenario galileo")
        .exits(2)
        .tells("give 30");
    let greedy = launch(
        3,
        "--set nodes.antennas=1 --set schedule.kind=fair",
        "print('returned', ptb.getMeas([peer for peer in range(3) if peer != me], 1))",
    )
    .exits(1)
    .tells("lists 2 peers and has 1 antenna");
    assert!(!greedy.stdout.contains("returned"));
}

#[test]
#[ignore = "needs Python"]
fn where_ptbfla_would_hang_the_run_ends_with_the_reason() {
    launch(2, "", "ptb.getMeas([1] if me == 0 else [], 1)")
        .exits(1)
        .prints("node 0 waits in slot 0 for 1 (does not list it back)");
    launch(2, "", "ptb.get1Meas(1 - me, me or None)")
        .exits(1)
        .prints("node 1 waits in slot 0 for 0 (skipped the slot)");
    launch(2, "", "for _ in range(2 + me): ptb.get1Meas(1 - me, 1)")
        .exits(1)
        .prints("node 1 waits in slot 2 for 0 (has exited)");
    let raises = "for slot in range(5):\n  ptb.get1Meas(1 - me, 1 / (3 * me - slot) if me else 1)";
    launch(2, "--silent", raises)
        .exits(1)
        .tells("node 1 failed in slot 3")
        .tells("p.py\", line 5")
        .tells("ZeroDivisionError");
    launch(2, "", "time.sleep(600) if me else 1 / 0")
        .exits(1)
        .tells("node 0 failed in slot 0");
    for (peers, cause) in [
        ("[me]", "lists itself"),
        ("[1 - me] * 2", "twice"),
        ("[5]", "the nodes are 0 to 1"),
    ] {
        launch(2, "", &format!("ptb.getMeas({peers}, 1)"))
            .exits(1)
            .tells(cause);
    }
    launch(2, "", "ptb.get1Meas(1 - me, 'x' * 2**24)")
        .exits(1)
        .tells("limit of 16 MiB");
}

#[test]
#[ignore = "needs Python"]
fn a_failed_run_keeps_the_same_slots_however_slow_the_other_programs_are() {
    let sandbox = Sandbox::with(
        "p.py",
        "import slotlink, time\nnode = slotlink.Node()\nfor slot in node:\n  time.sleep(3 if (node.index, slot.number) == (1, 0) else 0)\n  slot.exchange(1 / (2 - slot.number))",
    );
    sandbox.write("s.json", r#"{"nodes": 2, "slots": [{}]}"#);
    let ran = sandbox.run(
        "run s.json --slots 5 --json --set app.kind=program --set app.command=['python3','p.py']",
    );
    assert_eq!(
        ran.exits(1).tells("node 0 failed in slot 2").json()["slots"],
        2
    );
}

#[test]
#[ignore = "needs Python"]
fn programs_that_end_too_soon_or_are_cut_short_are_told() {
    launch(2, "", "")
        .exits(0)
        .prints("every program exited before the first slot");
    launch(
        2,
        "--slots 3 --silent",
        "while True: ptb.get1Meas(1 - me, 1)",
    )
    .exits(0)
    .tells("raise --slots")
    .prints("raise --slots");
}

#[test]
#[ignore = "needs Python"]
fn a_silent_program_is_named_and_may_be_given_a_limit() {
    launch(2, "--set app.timeout_s=6", "time.sleep(600 * me)")
        .exits(1)
        .tells("warning: the program of node 1 has been silent for 3 s")
        .tells("node 1 failed in slot 0: the program was silent for 6 s");
}

#[test]
#[ignore = "needs Python"]
#[cfg(target_os = "linux")]
fn no_child_outlives_the_emulator() {
    for signal in [Signal::TERM, Signal::KILL] {
        let sandbox = ptbfla("import os\nprint('process', os.getpid(), 'sleeps')\ntime.sleep(600)");
        let running = sandbox.start("launch p.py 1 id");
        let child = running
            .await_words("sleeps")
            .split(' ')
            .nth(2)
            .unwrap()
            .to_owned();
        let is_alive = || {
            std::fs::read_to_string(format!("/proc/{child}/stat"))
                .is_ok_and(|stat| !stat.contains(") Z "))
        };
        assert!(is_alive());
        running.signal(signal);
        eventually("the child to die", || (!is_alive()).then_some(()));
    }
}

#[test]
#[ignore = "needs Python"]
fn the_limit_on_open_files_is_raised_or_named() {
    let sandbox = ptbfla("");
    let under = |limit: &str| {
        Running::start(
            sandbox
                .command("bash", "-c")
                .arg(format!("ulimit {limit} 40; exec \"$0\" launch p.py 20 id"))
                .arg(env!("CARGO_BIN_EXE_slotlink")),
        )
        .wait()
    };
    under("-Sn").exits(0);
    under("-n").exits(2).tells("ulimit -n 376");
}

#[test]
#[ignore = "needs Python"]
fn services_give_parsed_json_or_none_with_a_warning() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (stream, length) in listener.incoming().map(Result::unwrap).zip([0, 8]) {
            let mut request = BufReader::new(&stream);
            let mut body = vec![0; length];
            request
                .by_ref()
                .lines()
                .find(|line| line.as_ref().unwrap().is_empty());
            request.read_exact(&mut body).unwrap();
            write!(
                &stream,
                "HTTP/1.0 200 OK\r\n\r\n[{}]",
                String::from_utf8(body).unwrap()
            )
            .unwrap();
        }
    });
    let sandbox = ptbfla(&format!(
        "print(ptb.service_get('{url}'), ptb.service_post('{url}', {{'a': 1}}), \
         ptb.service_get('{url}'))"
    ));
    Running::start(
        sandbox
            .slotlink("launch p.py 1 id")
            .env("no_proxy", "127.0.0.1"),
    )
    .wait()
    .exits(0)
    .prints("[0] [] [{'a': 1}] None")
    .tells("warning: no JSON from");
}
