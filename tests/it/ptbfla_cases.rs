//! Programs under `tests/cases/programs`, with what PTB-FLA itself prints for them.

use crate::harness::{ROOT, Ran, Running, Sandbox, number};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

fn launch(case: &str, arguments: &str) -> Ran {
    Sandbox::new().run(&format!(
        "launch {{root}}/tests/cases/programs/{case}/prog.py {arguments}"
    ))
}

fn results(ran: Ran) -> String {
    let ran = ran.exits(0);
    let lines = ran.stdout.lines().chain(ran.stderr.lines());
    let mut results: Vec<&str> = lines
        .filter_map(|line| Some(line.split_once("RESULT ")?.1))
        .collect();
    results.sort_unstable();
    results.join(" / ")
}

/// Each case, its arguments, and PTB-FLA's results.
const CASES: [(&str, &str, &str); 11] = [
    (
        "asyncio-module",
        "3 id localhost",
        "0 14 3 [10, 20] 2 / 1 6 0 [20, 0] 2 / 2 8 -3 [0, 10] 2",
    ),
    (
        "attributes",
        "3 id",
        "0 4.0 mine 3 2 / 1 3.0 mine 3 2 / 2 6.0 mine 3 2",
    ),
    ("beside-the-package", "3 id", "0 7 / 1 3 / 2 4"),
    (
        "big-model",
        "3 id 1000000",
        "0 1000000 7.626871 / 1 1000000 -23.916278 / 2 1000000 39.17002",
    ),
    (
        "client-changes-local-data",
        "3 id",
        "0 {'served': 2} / 1 {'served': 2} / 2 {'served': 2}",
    ),
    ("keyword-names", "3 id", "0 7 7 / 1 3 8 / 2 4 9"),
    (
        "mpapi-module",
        "3 id",
        "0 {'from': 2} / 1 {'from': 0} / 2 {'from': 1}",
    ),
    ("one-node", "1 id", "['server ran', []] ['server ran', []]"),
    ("star-names", "1 id", "missing: [] / {\"node\": 0}"),
    (
        "uneven-slots-then-new-object",
        "4 id",
        "0 2 / 1 3 / 2 0 / 3 1",
    ),
    ("uneven-slots-then-round", "4 id", "0 12 / 1 3 / 2 4 / 3 5"),
];

#[test]
#[ignore = "needs Python"]
fn each_case_prints_what_ptbfla_prints_on_a_clique_and_routed() {
    for (case, arguments, expected) in CASES {
        for options in ["", "--set schedule.kind=bus"] {
            let ran = launch(case, &format!("{arguments} {options}"));
            assert_eq!(results(ran), expected, "{case} {options}");
        }
    }
    launch("round-progress", "2 id")
        .exits(0)
        .prints("[0] new model: 3\n")
        .prints("[0] answer of node 1: 6\n")
        .prints("[0] new model: 12\n")
        .prints("[1] model of node 0: 6\n");
    for ids in ["*", "0-2", "ID", "nodeId"] {
        assert_eq!(
            results(launch("keyword-names", &format!("3 {ids}"))),
            CASES[5].2
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn what_an_emulator_cannot_follow_is_told_at_once() {
    launch("own-processes", "2 id")
        .exits(1)
        .tells("in a process of its own");
    launch("attributes", "3 1-2")
        .exits(2)
        .tells("one emulator must run them all");
    launch("typed-answer", "1 id")
        .exits(0)
        .tells("--debug-node 0 gives this node the keyboard");
    launch("program-options", "2 id --seed 42 --rate 0.5")
        .exits(0)
        .tells("slotlink took --seed as its own")
        .tells("put -- before it");
    assert_eq!(
        results(launch("program-options", "2 id -- --seed 42 --slots 3")),
        "0 seed 42 slots 3 rate 0.1 / 1 seed 42 slots 3 rate 0.1"
    );
    let upstream_first = format!(
        "import sys\nsys.path.insert(0, '{ROOT}/tests/cases/programs/beside-the-package')\n\
         from ptbfla_pkg.ptbfla import *\nprint(PtbFla(2, int(sys.argv[2])).get1Meas(1 - int(sys.argv[2]), 5))"
    );
    Sandbox::with("p.py", &upstream_first)
        .run("launch p.py 2 id")
        .exits(0)
        .tells("is first on sys.path")
        .prints("[1] 5");
    Sandbox::with(
        "p.py",
        "from ptbfla_pkg.ptbfla import *\nrcvMsg(PtbFla(1, 0).queue)",
    )
    .run("launch p.py 1 id")
    .exits(1)
    .tells("PTB-FLA would wait here for ever");
}

#[test]
#[ignore = "needs Python"]
fn a_large_model_is_relayed_with_little_more_than_its_size_on_each_link() {
    let scenario = "{root}/tests/cases/programs/relayed-model/twelve.toml";
    let ran = launch(
        "big-model",
        &format!("12 id 110000 --json --scenario {scenario}"),
    );
    let summary = ran.json();
    let on_clique = launch("big-model", "12 id 110000 --json");
    let model_bytes = number(&on_clique.json()["bytes"]["sent"]) / 22.0;
    assert_eq!(results(ran), results(on_clique));

    // The fewest links by which any of these transfers could arrive as soon: from the schedule alone.
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("plan {scenario} --slots 20 --out s.json"))
        .exits(0);
    let schedule: serde_json::Value = serde_json::from_str(&sandbox.read("s.json")).unwrap();
    let route = |from: usize, to: usize, start: usize| {
        let mut links = [usize::MAX; 12];
        links[from] = 0;
        for slot in start.. {
            let before = links;
            for (node, peers) in schedule["slots"][slot]["peers"].as_object().unwrap() {
                let so_far = before[node.parse::<usize>().unwrap()].saturating_add(1);
                for peer in peers
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|peer| number(peer) as usize)
                {
                    links[peer] = links[peer].min(so_far);
                }
            }
            if links[to] < usize::MAX {
                return (links[to], slot + 1);
            }
        }
        unreachable!()
    };
    let mut links = 0;
    for client in 1..12 {
        let (out, arrival) = route(0, client, 0);
        links += out + route(client, 0, arrival).0;
    }
    let least = model_bytes * links as f64;
    for moved in [&summary["bytes"]["sent"], &summary["app"]["round_bytes"]] {
        assert!(
            (0.98..1.02).contains(&(number(moved) / least)),
            "{moved} {least}"
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn routed_rounds_survive_loss_end_at_their_limit_and_leave_nodes_in_step() {
    let program = "from ptbfla_pkg.ptbfla import *\nimport numpy\nme = int(sys.argv[2])\nptb = PtbFla(5, me)\n\
        model = ptb.fl_centralized(lambda _, xs: sum(xs), lambda own, _, x: own + x, numpy.full(9, me), None, 2)\n\
        peers = ptb.plannedPeers()\nassert all(got in (peer, None) for got, peer in zip(ptb.getMeas(peers, me), peers))\nprint('RESULT', model[8])";
    let sandbox = Sandbox::with("p.py", program);
    let line = "launch p.py 5 id --set nodes.antennas=1 --set schedule.kind=fair";
    let clocked = format!("{line} --set timing.mode=clocked");
    assert_eq!(results(sandbox.run(line)), "11 / 12 / 13 / 14 / 50");
    assert_eq!(
        results(sandbox.run(&format!("{clocked} --set links.loss=0.3"))),
        "11 / 12 / 13 / 14 / 50"
    );
    sandbox
        .run(&format!(
            "{clocked} --set nodes.antennas=2 --set schedule.kind=bus --set app.round_slots=30 --set faults=[{{kind='crash',node=4}}]"
        ))
        .exits(0)
        .tells("the round was missed by 4")
        .prints("[0] RESULT 24\n");
}

#[test]
#[ignore = "needs Python"]
fn a_service_is_asked_for_json_and_may_take_its_time() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        let (stream, _) = listener.accept().unwrap();
        let lines = BufReader::new(&stream).lines().map(Result::unwrap);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        std::thread::sleep(std::time::Duration::from_secs(11));
        let accepts = head.contains(&"Accept: application/json".to_owned());
        write!(&stream, "HTTP/1.0 200 OK\r\n\r\n{accepts}").unwrap();
    });
    let program = format!(
        "from ptbfla_pkg.ptbfla import *\nprint(PtbFla(1, 0).service_get('http://{address}/'))"
    );
    let sandbox = Sandbox::with("p.py", &program);
    Running::start(
        sandbox
            .slotlink("launch p.py 1 id")
            .env("no_proxy", "127.0.0.1"),
    )
    .wait()
    .exits(0)
    .prints("[0] True");
}

#[test]
#[ignore = "needs Python"]
fn one_node_stops_at_a_breakpoint_and_the_others_pass_it() {
    let program = "from ptbfla_pkg.ptbfla import *\nme = int(sys.argv[2])\ngot = PtbFla(2, me).get1Meas(1 - me, 40 + me)\nbreakpoint()\nprint('done')";
    let sandbox = Sandbox::with("p.py", program);
    let mut command = sandbox.slotlink("launch p.py 2 id --debug-node 1");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(b"p got * 2\ncontinue\n")
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        output.status.success() && stdout.contains("(Pdb) 80\n"),
        "{stdout}{stderr}"
    );
    assert!(stdout.contains("[0] done") && stderr.contains("give --debug-node 0"));
}

#[test]
#[ignore = "needs Python"]
fn a_crashed_node_that_lists_a_peer_takes_nothing_from_that_peers_bytes() {
    let program = "import sys\n\
        from ptbfla_pkg.ptbfla import PtbFla\n\
        own = int(sys.argv[2])\n\
        PtbFla(4, own).getMeas([3 if own == 2 else 2], 'hello')\n";
    let sandbox = Sandbox::with("one.py", program);
    let crashes = "faults=[{kind='crash',node=0},{kind='crash',node=1}]";
    let line =
        format!("launch --json --set timing.mode=clocked --set {crashes} --out . one.py 4 id");
    let summary = sandbox.run(&line).exits(0).json();
    assert_eq!(
        summary["bytes"],
        serde_json::json!({"sent": 14, "delivered": 14})
    );
    assert_eq!(
        sandbox.column("nodes.csv", "bytes_delivered"),
        [0.0, 0.0, 7.0, 7.0]
    );
}
