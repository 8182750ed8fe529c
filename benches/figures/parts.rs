//! Planning, proofs, applications, programs and clusters.

use crate::measure::{
    best, data_file, memory_mb, processor_s, ranked, slotlink, time, time_and_memory, write,
};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// Killed when it goes out of scope.
struct Background(Child);

impl Background {
    /// Returns it with the first line of its stderr that holds `ready`.
    fn start(command: &mut Command, ready: &str) -> (Self, String) {
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut lines = BufReader::new(child.stderr.take().expect("a pipe"))
            .lines()
            .map_while(Result::ok);
        let line = lines
            .find(|line| line.contains(ready))
            .expect("it says that it is ready");
        std::thread::spawn(move || lines.for_each(drop));
        (Self(child), line)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn get(address: &str, path: &str) -> String {
    let mut stream = TcpStream::connect(address).expect("the server");
    let mut reply = String::new();
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n")
        .and_then(|()| stream.read_to_string(&mut reply))
        .expect("a reply");
    reply
}

fn number_after(text: &str, label: &str) -> f64 {
    let digits = text
        .split(label)
        .nth(1)
        .and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next());
    digits
        .and_then(|digits| digits.parse().ok())
        .unwrap_or_else(|| panic!("no {label}"))
}

pub fn serve() {
    let line = "serve ring --listen 127.0.0.1:0 --speed max --slots 1000000 --set nodes.count=20 \
                --set timing.mode=clocked --set timing.clock_spread_s=2 --set links.loss=0.01";
    let (server, said) = Background::start(&mut slotlink(line), "http://");
    let address = said.split('/').nth(2).expect("an address");
    println!(
        "`slotlink {line}`, with the page and the metrics being read.\n\n| Slots done | Resident MB |\n|---|---|"
    );
    for mark in [250_000.0, 500_000.0, 750_000.0, 1e6] {
        while number_after(&get(address, "/metrics"), "\nslotlink_slot ") < mark {
            get(address, "/");
            std::thread::sleep(Duration::from_millis(50));
        }
        println!(
            "| {mark} | {:.0} |",
            memory_mb(server.0.id(), "VmRSS").expect("it still serves")
        );
    }
}

pub fn starlink_file() -> String {
    data_file("elements/starlink_2026-04-23.tle")
}

pub fn starlink() {
    let text = std::fs::read_to_string(starlink_file()).expect("the Starlink file");
    let lines: Vec<&str> = text.lines().collect();
    println!(
        "`fair`, 4 antennas, 5,000 km. A plan's time includes loading, SGP4 and the scores.\n\n| Satellites | ms a slot | µs a satellite |\n|---|---|---|"
    );
    for step in [8, 4, 2, 1] {
        write(
            "starlink.tle",
            &lines
                .chunks(3)
                .step_by(step)
                .flatten()
                .copied()
                .collect::<Vec<_>>()
                .join("\n"),
        );
        let plan = best(
            3,
            &mut [slotlink(
                "plan starlink.tle --set links.max_range_km=5000 --slots 120 --json",
            )],
        )
        .remove(0);
        let nodes = plan.json()["nodes"].as_f64().expect("a count");
        let milliseconds = plan.seconds / 0.12;
        println!(
            "| {nodes} | {milliseconds:.1} | {:.2} |",
            1e3 * milliseconds / nodes
        );
    }
    let (seconds, megabytes) = time_and_memory(&mut slotlink(
        "run starlink.tle --set links.max_range_km=5000",
    ));
    println!(
        "\n360 slots planned and run in {seconds:.1} s, {:.0} times real time, in {megabytes:.0} MB.",
        3600.0 / seconds
    );
}

pub fn planner() {
    const FAIR: &str = " --set schedule.kind=fair";
    const AZIMUTHS: &str = " --set satellites.antenna_azimuths_deg=[0,90,180,270] --set satellites.antenna_reach_deg=60";
    println!("| Plan | Slots | Seconds | ms a slot | MB |\n|---|---|---|---|---|");
    let shell = |walker| {
        format!(
            "optical --set links.acquisition_s=0 --set links.sun_exclusion_deg=0 \
             --set satellites=[{{walker='{walker}',altitude_km=550}}]"
        )
    };
    let rows = [
        ("`beidou`, an hour", "beidou".into(), 1200),
        ("`optical`, an hour", "optical".into(), 360),
        ("1,584 satellites", shell("53:1584/72/1"), 100),
        ("1,584 under `fair`", shell("53:1584/72/1") + FAIR, 1000),
        ("10,000 satellites", shell("53:10000/100/1"), 100),
    ];
    for (name, line, slots) in rows {
        let (seconds, megabytes) =
            time_and_memory(&mut slotlink(&format!("plan {line} --slots {slots}")));
        println!(
            "| {name} | {slots} | {seconds:.1} | {:.1} | {megabytes:.0} |",
            1e3 * seconds / f64::from(slots)
        );
    }

    println!(
        "\n| Kind | ms a slot with no azimuths | ms a slot with them | Ratio of the two |\n|---|---|---|---|"
    );
    for (kind, slots) in [
        ("optimised", 100),
        ("fair", 500),
        ("grid", 500),
        ("nearest", 500),
    ] {
        let line = format!(
            "plan {} --set schedule.kind={kind} --slots {slots}",
            shell("53:1584/72/1")
        );
        let times = ranked(9, &mut [slotlink(&line), slotlink(&(line + AZIMUTHS))]);
        let [plain_ms, aimed_ms] = [0, 1].map(|at| 1e3 * times[at][4].seconds / f64::from(slots));
        println!(
            "| `{kind}` | {plain_ms:.2} | {aimed_ms:.2} | {:.1} |",
            aimed_ms / plain_ms
        );
    }
}

pub fn verify() {
    println!("| slotlink verify | Seconds | Peak MB |\n|---|---|---|");
    let runs = [
        "ring --set nodes.count=10000 --set schedule.kind=fair --set timing.mode=clocked --set \
         timing.compute_s=1 --set timing.clock_spread_s=0.3 --slots 360",
        "iridium --set satellites.walker=53:10000/100/1 --set links.max_range_km=5000 --set \
         timing.clock_spread_s=0.3",
        "leo --exhaustive",
        "iridium --exhaustive",
        "clique --set nodes.count=8 --exhaustive",
        "clique --set nodes.count=8 --set timing.mode=clocked --exhaustive",
        "ring --set nodes.count=1000 --set timing.mode=clocked --exhaustive",
    ];
    for line in runs {
        let (seconds, megabytes) = time_and_memory(&mut slotlink(&format!("verify {line}")));
        println!("| `{line}` | {seconds:.2} | {megabytes:.0} |");
    }
}

pub fn odts() {
    let runs = best(
        3,
        &mut [1, 4].map(|antennas| {
            slotlink(&format!(
                "run leo --slots 2160 --set satellites.antennas={antennas}"
            ))
        }),
    );
    println!(
        "Six hours of `leo`: {:.2} s with one antenna, {:.2} s with four.",
        runs[0].seconds, runs[1].seconds
    );
}

pub fn programs() {
    write("four_peers.py", include_str!("four_peers.py"));
    let runs = best(
        3,
        &mut [1, 2001]
            .map(|slots| slotlink(&format!("launch four_peers.py 170 id {slots} --json"))),
    );
    println!(
        "170 PTB-FLA processes with 4 peers each start in {:.1} s, and then exchange {:.0} \
         messages a second for 2,000 slots ({:.0} with the start).",
        runs[0].seconds,
        (runs[1].messages() - runs[0].messages()) / (runs[1].seconds - runs[0].seconds),
        runs[1].messages() / runs[1].seconds
    );
}

pub fn arrays() {
    write("arrays.py", include_str!("arrays.py"));
    let [short, long] = [2, 12].map(|slots| {
        processor_s(&mut slotlink(&format!(
            "run ring --slots {slots} --set nodes.count=66 --set schedule.kind=fair \
             --set app.kind=program --set app.command=['python3','arrays.py']"
        )))
    });
    println!(
        "66 nodes exchange 1,000,000 float32 with 4 peers: {:.1} ms of processor time a node and slot.",
        1e3 * (long - short) / 660.0
    );
}

/// The start of the programs is that of a run of one slot.
pub fn rings() {
    write("rings.toml", include_str!("../../examples/rings.toml"));
    write("rings.py", include_str!("../../examples/rings.py"));
    let cost = |words: &str| processor_s(&mut slotlink(&format!("run rings.toml {words}")));
    let average = cost("--set app={kind='average'}");
    let start = cost("--slots 1");
    println!(
        "Three days take {average:.1} s of processor time under `average`. The programs start in {start:.1} s."
    );
    for way in ["ground", "rings"] {
        let days = cost(&format!("--set app.command.2={way}")) - start;
        println!(
            "With `{way}` they take {days:.1} s more, or {:.1} times as long.",
            days / average
        );
    }
}

pub fn sweep() {
    let mut xargs = Command::new("sh");
    xargs.args([
        "-c",
        "seq 200 | xargs -P 2 -n 1 \"$0\" run iridium --slots 30 --json --seed",
        env!("CARGO_BIN_EXE_slotlink"),
    ]);
    let runs = best(
        3,
        &mut [
            slotlink("sweep iridium --slots 30 --seeds 1..200 --jobs 2"),
            xargs,
        ],
    );
    println!(
        "200 short runs: {:.2} s as a sweep, and {:.2} s under `xargs -P 2`, a ratio of {:.2}.",
        runs[0].seconds,
        runs[1].seconds,
        runs[0].seconds / runs[1].seconds
    );
}

pub fn cluster() {
    let [port, monitor] = [1, 2]
        .map(|_| TcpListener::bind("127.0.0.1:0").expect("a free port"))
        .map(|listener| {
            listener
                .local_addr()
                .expect("its number")
                .port()
                .to_string()
        });
    let bytes_in = || {
        number_after(
            &get(&format!("127.0.0.1:{monitor}"), "/varz"),
            "\"in_bytes\": ",
        )
    };
    let store = tempfile::tempdir().expect("a folder");
    let _server = Background::start(
        Command::new("nats-server")
            .args(["-js", "-a", "127.0.0.1", "-p", &port, "-m", &monitor, "-sd"])
            .arg(store.path()),
        "Server is ready",
    );
    let url = format!("nats://127.0.0.1:{port}");
    write("node.py", include_str!("../../examples/node.py"));
    write("python.toml", include_str!("../../examples/python.toml"));
    let _workers = [1, 2].map(|_| {
        Background::start(
            &mut slotlink(&format!("worker --nats {url} -- python3 node.py")),
            "waiting",
        )
    });
    println!(
        "All on one machine.\n\n| Scenario | ms a slot: one process | 1 worker | 2 workers | kB a slot through the server, 2 workers |\n|{}",
        "---|".repeat(5)
    );
    let scenarios = [
        (
            "torus, 1,584 nodes",
            crate::torus::scenario(22, 72, 1000),
            1000.0,
        ),
        ("leo", "run leo --slots 1000 --json".into(), 1000.0),
        (
            "python, 24 nodes",
            "run python.toml --slots 2000 --json".into(),
            2000.0,
        ),
    ];
    for (name, line, slots) in scenarios {
        let on = |workers| slotlink(&format!("{line} --nats {url} --workers {workers}"));
        let runs = best(3, &mut [slotlink(&line), on(1), on(2)]);
        assert!(
            runs.iter()
                .all(|run| run.json()["digest"] == runs[0].json()["digest"])
        );
        let before = bytes_in();
        time(&mut on(2));
        let bytes = bytes_in() - before;
        println!(
            "| {name} | {} | {:.1} |",
            runs.iter()
                .map(|run| format!("{:.2}", 1e3 * run.seconds / slots))
                .collect::<Vec<_>>()
                .join(" | "),
            bytes / slots / 1e3
        );
    }
}
