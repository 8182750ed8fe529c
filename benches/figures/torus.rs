//! Averaging on a torus with four links a node: beside other engines, and at scale.

use crate::measure::{ranked, slotlink, time, time_and_memory, write};
use std::path::Path;
use std::process::Command;

const SIZES: [(usize, usize); 3] = [(17, 10), (22, 72), (100, 100)];
/// NeXosim gets fewer, since with delays it is slow; rates are what is compared.
const MESSAGES: usize = 4_000_000;
const NEXOSIM_MESSAGES: usize = 2_000_000;
/// The median is taken, since a ratio of two best times is mostly luck on a shared machine.
const ROUNDS: usize = 5;
/// Two builds differ by a few in a hundred, and with 5 rounds that is lost in the noise.
const BASELINE_ROUNDS: usize = 31;

/// Writes the schedule, and returns the arguments that run it.
pub fn scenario(width: usize, height: usize, slots: usize) -> String {
    let at = |x: usize, y: usize| y % height * width + x % width;
    let lists = (0..width * height).map(|node| {
        let x = node % width;
        let y = node / width;
        format!(
            "\"{node}\":{:?}",
            [
                at(x + width - 1, y),
                at(x + 1, y),
                at(x, y + height - 1),
                at(x, y + 1)
            ]
        )
    });
    let name = format!("torus-{width}x{height}.json");
    write(
        &name,
        &format!(
            "{{\"nodes\":{},\"slots\":[{{\"peers\":{{{}}}}}]}}",
            width * height,
            lists.collect::<Vec<_>>().join(",\n")
        ),
    );
    format!("run {name} --slots {slots} --json")
}

pub fn peers() {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/Cargo.toml");
    time(
        Command::new(env!("CARGO"))
            .args([
                "build",
                "--release",
                "--examples",
                "--locked",
                "--manifest-path",
                manifest,
                "--target-dir",
            ])
            .arg(scratch.join("peers")),
    );
    println!(
        "Millions of messages a second, the median of {ROUNDS}; the others on 1 or 2 threads, whichever is faster.\n"
    );
    println!(
        "| Nodes | slotlink | slotlink on 1 thread | slotlink on 2 threads | Bare actix | Plain NeXosim | NeXosim with links | NeXosim with delays | slotlink / actix | slotlink / NeXosim with links | slotlink / the best NeXosim |\n|{}",
        "---|".repeat(11)
    );
    for (width, height) in SIZES {
        let per_slot = 4 * width * height;
        let peer = |name: &str, slots: usize, threads: usize, option: &str| {
            let mut command = Command::new(scratch.join("peers/release/examples").join(name));
            command
                .args([width, height, slots, threads].map(|number| number.to_string()))
                .arg(option);
            command
        };
        let engines = [
            ("bare_actix", MESSAGES, ""),
            ("nexosim", NEXOSIM_MESSAGES, ""),
            ("nexosim", NEXOSIM_MESSAGES, "links"),
            ("nexosim", NEXOSIM_MESSAGES / 2, "delays"),
        ];

        // A few slots, so that the values have not yet run together.
        time(&mut slotlink(&format!(
            "{} --out values",
            scenario(width, height, 25)
        )));
        let table =
            std::fs::read_to_string(scratch.join("values/nodes.csv")).expect("the run's output");
        let mut rows = table.lines().map(|row| row.split(','));
        let column = rows
            .next()
            .and_then(|mut header| header.position(|name| name == "value"))
            .expect("`average` reports a value");
        let values: Vec<&str> = rows.filter_map(|mut row| row.nth(column)).collect();
        for (name, _, option) in engines {
            assert_eq!(
                time(&mut peer(name, 25, 2, option))
                    .stdout
                    .lines()
                    .collect::<Vec<_>>(),
                values,
                "{name} {option} gives other values"
            );
        }

        let own = scenario(width, height, MESSAGES / per_slot);
        let ours = ["", "--threads 1", "--threads 2"]
            .map(|threads| (MESSAGES, slotlink(&format!("{own} {threads}"))));
        let theirs = engines.iter().flat_map(|&(name, messages, option)| {
            [1, 2].map(|threads| (messages, peer(name, messages / per_slot, threads, option)))
        });
        let (messages, mut commands): (Vec<_>, Vec<_>) = ours.into_iter().chain(theirs).unzip();
        let rates: Vec<f64> = ranked(ROUNDS, &mut commands)
            .iter()
            .zip(messages)
            .map(|(runs, messages)| {
                (messages / per_slot * per_slot) as f64 / runs[ROUNDS / 2].seconds / 1e6
            })
            .collect();
        let [actix, plain, linked, delayed] = [3, 5, 7, 9].map(|at| rates[at].max(rates[at + 1]));
        let cells = [
            rates[0],
            rates[1],
            rates[2],
            actix,
            plain,
            linked,
            delayed,
            rates[0] / actix,
            rates[0] / linked,
            rates[0] / plain.max(linked).max(delayed),
        ];
        println!(
            "| {} | {} |",
            width * height,
            cells.map(|cell| format!("{cell:.2}")).join(" | ")
        );
    }
}

/// Beside another build, which `SLOTLINK_BASELINE` names.
pub fn baseline() {
    let other = std::env::var("SLOTLINK_BASELINE")
        .expect("SLOTLINK_BASELINE names another slotlink binary");
    let starlink = format!(
        "run {} --set links.max_range_km=5000",
        crate::parts::starlink_file()
    );
    let mut runs = vec![("An hour of Starlink".to_owned(), starlink, 3)];
    for (width, height) in SIZES {
        let nodes = width * height;
        runs.push((
            format!("The torus of {nodes}"),
            scenario(width, height, MESSAGES / 4 / nodes),
            BASELINE_ROUNDS,
        ));
    }
    println!(
        "| Run | Seconds for the baseline | Now | Now on 1 thread | Times as fast |\n|---|---|---|---|---|"
    );
    for (name, line, rounds) in runs {
        let mut old = Command::new(&other);
        old.args(line.split_whitespace())
            .current_dir(env!("CARGO_TARGET_TMPDIR"));
        let times = ranked(
            rounds,
            &mut [
                old,
                slotlink(&line),
                slotlink(&format!("{line} --threads 1")),
            ],
        );
        let [old, new, alone] = [0, 1, 2].map(|at| times[at][rounds / 2].seconds);
        println!(
            "| {name} | {old:.2} | {new:.2} | {alone:.2} | {:.2} |",
            old / new
        );
    }
}

pub fn scale() {
    println!("| Run | Seconds | Peak MB |\n|---|---|---|");
    let runs = [
        ("100,000 nodes, 40 slots", scenario(250, 400, 40)),
        ("1,584 nodes, 1,000 slots", scenario(22, 72, 1000)),
        ("1,584 nodes, 10,000 slots", scenario(22, 72, 10_000)),
        (
            "a clique of 500, 20 slots",
            "run clique --set nodes.count=500 --slots 20".into(),
        ),
    ];
    for (name, line) in runs {
        let (seconds, megabytes) = time_and_memory(&mut slotlink(&line));
        println!("| {name} | {seconds:.2} | {megabytes:.0} |");
    }
}
