//! Seeded scenarios that mix every feature, held to what the manual promises across them. A false proof
//! is most likely between two features that each have good tests.
//!
//! `SLOTLINK_MIXTURES=300 cargo test --test it mixtures` makes a long run.

use crate::harness::{Sandbox, number};
use serde_json::Value;
use std::collections::BTreeMap;

/// A linear congruential generator, of which only the high bits are used.
struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    /// One of the choices, or two times in three nothing.
    fn maybe(&mut self, choices: &[&'static str]) -> &'static str {
        if self.below(3) == 0 {
            self.pick(choices)
        } else {
            ""
        }
    }
}

const STORE_BYTES: f64 = 30_000.0;

/// The part of a scenario that says what the nodes are.
struct Nodes {
    text: String,
    /// Lines for `[links]` and `[schedule]`.
    keys: Vec<&'static str>,
    ids: [&'static str; 3],
    apps: &'static [&'static str],
}

const APPS: [&str; 5] = [
    "app.kind = 'average'",
    "app.kind = 'none'",
    "app = { kind = 'federated', algorithm = 'gossip' }",
    "app = { kind = 'federated', relay = 'routed' }",
    "app.kind = 'odts'",
];

fn without_positions(dice: &mut Dice, sandbox: &Sandbox) -> Nodes {
    let mut keys = vec![dice.maybe(&["nodes.storage_bytes = 30000"])];
    if dice.below(2) == 0 {
        keys.push(dice.pick(&["nodes.count = 4", "nodes.count = 7"]));
        keys.push(dice.pick(&[
            "schedule.kind = 'ring'",
            "schedule.kind = 'star'",
            "schedule.kind = 'clique'",
            "schedule.kind = 'fair'",
        ]));
    } else {
        let mut plan = "from,to,start_s,end_s,rate_bps,delay_s\n".to_owned();
        for contact in 0..12 {
            let (from, to, start_s) = (
                contact % 4,
                (contact + 1 + dice.below(3)) % 4,
                83 * (contact / 4) + dice.below(20),
            );
            let rest = format!(
                "{start_s},{},{},{}",
                start_s + 5 + dice.below(55),
                dice.pick(&["2e3", "1e5"]),
                dice.pick(&["0.01", "3"])
            );
            plan += &format!("{from},{to},{rest}\n");
            if contact < 4 || dice.below(4) > 0 {
                plan += &format!("{to},{from},{rest}\n");
            }
        }
        sandbox.write("contacts.csv", &plan);
        keys.extend([
            "links.contacts = 'contacts.csv'",
            dice.maybe(&["links.one_way_contacts = 'keep'"]),
        ]);
    }
    Nodes {
        text: String::new(),
        keys,
        ids: ["0", "1", "3"],
        apps: &APPS[..4],
    }
}

fn in_orbit(dice: &mut Dice) -> Nodes {
    let is_lunar = dice.below(3) == 0;
    let body = if is_lunar { "moon" } else { "earth" };
    let lines = [
        "[[satellites]]\nwalker = '60:12/2/1'\naltitude_km = 5000",
        dice.pick(&[
            "antennas = 4",
            "antennas = 5",
            "antenna_azimuths_deg = [0, 90, 180, 270]\nantenna_reach_deg = 70",
        ]),
        dice.maybe(&["ground_antennas = 1"]),
        dice.maybe(&["slew_deg_s = 4", "slew_deg_s = 20"]),
        dice.maybe(&["storage_bytes = 30000"]),
        dice.maybe(&[
            "ground_rate_bps = 3e4",
            "rate_bps = 1e5\nfull_rate_km = 4000",
        ]),
        &format!(
            "body = '{body}'\n[[stations]]\nname = 'A'\nlat_deg = 40\nlon_deg = 20\nbody = '{body}'"
        ),
        dice.maybe(&["acquisition_s = 2", "rate_bps = 2e4", "antennas = 3"]),
        "[[stations]]\nname = 'B'\nlat_deg = 10\nlon_deg = -40",
    ];
    let kinds = [
        "schedule.kind = 'fair'",
        "schedule = { kind = 'fair', hold_slots = 6 }",
        "schedule.kind = 'nearest'",
        "schedule.kind = 'grid'",
        "schedule.kind = 'rings'",
        "schedule.kind = 'optimised'",
    ];
    Nodes {
        text: lines.join("\n"),
        keys: vec![
            dice.pick(&kinds),
            dice.maybe(&["links.ground_network = true"]),
            dice.maybe(&["links.sun_exclusion_deg = 20"]),
        ],
        ids: ["P0S0", "P0S1", "A"],
        apps: if is_lunar { &APPS[..4] } else { &APPS },
    }
}

fn scenario(dice: &mut Dice, sandbox: &Sandbox) -> String {
    let nodes = if dice.below(3) == 0 {
        without_positions(dice, sandbox)
    } else {
        in_orbit(dice)
    };
    let mut lines = nodes.keys;
    lines.extend([
        "slots = 25\nslot_s = 10",
        dice.pick(nodes.apps),
        dice.pick(&[
            "timing.mode = 'free'",
            "timing.mode = 'clocked'",
            "timing.mode = 'clocked'",
        ]),
        dice.maybe(&["timing.clock_spread_s = 0.4", "timing.clock_spread_s = 6"]),
        dice.maybe(&["timing.compute_s = 2", "timing.compute_s = 11"]),
        dice.maybe(&["timing.stash_capacity = 2", "timing.stash_capacity = 9"]),
        dice.maybe(&["links.loss = 0.02", "links.loss = 0.3"]),
        dice.maybe(&["links.jitter_s = 0.5", "links.jitter_s = 4"]),
        dice.maybe(&["links.acquisition_s = 3", "links.acquisition_s = 14"]),
        dice.maybe(&["links.rate_bps = 2e4", "links.rate_bps = 1e6"]),
    ]);
    let mut text = format!(
        "seed = {}\n{}\n{}\n",
        dice.below(1000),
        lines.join("\n"),
        nodes.text
    );
    for _ in 0..dice.below(5).saturating_sub(1) {
        let (at, slot) = (dice.below(3), dice.below(20));
        let [node, peer] = [nodes.ids[at], nodes.ids[(at + 1) % 3]];
        let span = format!(
            "from_slot = {slot}\nto_slot = {}\n{}",
            slot + 1 + dice.below(9),
            dice.pick(&["", "known_after_s = 0", "known_after_s = 25"])
        );
        text += &match dice.below(3) {
            0 => format!("[[faults]]\nkind = 'crash'\nnode = '{node}'\n{span}\n"),
            1 => format!("[[faults]]\nkind = 'cut'\na = '{node}'\nb = '{peer}'\n{span}\n"),
            _ => format!(
                "[[faults]]\nkind = 'pause'\nnode = '{node}'\nfrom_slot = {slot}\nseconds = 27\n"
            ),
        };
    }
    for source in &nodes.ids[..dice.below(3)] {
        let to = if nodes.text.is_empty() {
            nodes.ids[2]
        } else {
            dice.pick(&["ground", "B", "P1S3"])
        };
        let size = dice.pick(&[
            "bytes = 500\nevery_s = 3",
            "bytes = 20000\nevery_s = 15",
            "bytes = 9000\ncount = 5",
        ]);
        text += &format!(
            "[[traffic]]\nfrom = '{source}'\nto = '{to}'\n{size}\n{}\n",
            dice.maybe(&["urgent = true"])
        );
    }
    text
}

fn sum(object: &Value, keys: &[&str]) -> f64 {
    keys.iter().map(|key| number(&object[key])).sum()
}

fn sum_all(object: &Value) -> f64 {
    object
        .as_object()
        .unwrap()
        .values()
        .map(number)
        .fold(0.0, |sum, count| sum + count)
}

fn assert_counts_add_up(run: &Value) {
    let (messages, transfers) = (&run["messages"], &run["transfers"]);
    assert_eq!(sum_all(&run["lost_by_reason"]), number(&messages["lost"]));
    // A stalled node never takes the messages that wait for it.
    let settled = sum(messages, &["delivered", "late", "lost"]);
    assert!(
        settled == number(&messages["sent"])
            || run["ended"] == "stalled" && settled < number(&messages["sent"])
    );
    for counts in run["traffic"].as_array().unwrap().iter().chain([transfers]) {
        assert_eq!(
            sum(counts, &["delivered", "lost", "pending"]),
            number(&counts["sent"])
        );
    }
    assert_eq!(
        sum_all(&transfers["lost_by_reason"]),
        number(&transfers["lost"])
    );
    assert_eq!(
        sum_all(&transfers["pending_by_cause"]),
        number(&transfers["pending"])
    );
}

/// Returns the names of the checks that had something to check.
fn check(sandbox: &Sandbox, text: &str) -> Vec<&'static str> {
    sandbox.write("s.toml", text);
    let ran = sandbox.run("run s.toml --json --threads 1 --out r");
    assert!(matches!(ran.status, Some(0 | 1)), "{}", ran.stderr);
    let run = ran.json();
    assert_counts_add_up(&run);
    let again = sandbox
        .run("run r/scenario.toml --json --threads 3 --out again")
        .json();
    assert_eq!(again["digest"], run["digest"]);
    for file in ["nodes.csv", "slots.csv"] {
        assert_eq!(
            sandbox.read(&format!("again/{file}")),
            sandbox.read(&format!("r/{file}"))
        );
    }

    let verdict = sandbox.run("verify s.toml --json").json();
    let (mut reaches_need, mut fills_store) = (false, false);
    for row in sandbox.table("r/nodes.csv") {
        let [stash, stored] =
            ["stash_peak", "storage_peak_bytes"].map(|key| row[key].parse::<f64>().unwrap());
        let need = number(&verdict["stash_needed"][&row["node"]]);
        assert!(stash <= need, "{row:?} passes {need}");
        reaches_need |= stash > 0.0 && stash == need;
        if text.contains("storage_bytes") && !["A", "B"].contains(&row["node"].as_str()) {
            assert!(stored <= STORE_BYTES, "{row:?}");
            fills_store |= stored > 0.6 * STORE_BYTES;
        }
    }
    let passes = verdict["passes"] == true;
    let is_late = number(&run["messages"]["late"]) > 0.0;
    let overflows = run["lost_by_reason"]["overflow"].is_number();
    let stalls = run["ended"] == "stalled";
    assert!(stalls || run["ended"] == "finished", "{}", ran.stderr);
    assert!(!passes || !overflows && !stalls);
    assert!(!is_late || !passes || verdict["may_be_late"].is_object());
    let scores = &sandbox.json("plan s.toml")["scores"];
    let delays = ["slots_to_station_bound", "slots_to_station"].map(|key| scores[key].as_f64());
    if let [Some(bound), Some(worst)] = delays {
        assert!(bound <= worst, "{scores}");
    }
    let happened = [
        ("a proof passes", passes),
        ("a message is late", is_late),
        ("a stash overflows", overflows),
        ("a run stalls", stalls),
        ("a stash reaches its need", reaches_need),
        ("a store fills", fills_store),
        ("data arrives", number(&run["transfers"]["delivered"]) > 0.0),
        ("data is lost", number(&run["transfers"]["lost"]) > 0.0),
        ("a delay has a bound", delays.iter().all(Option::is_some)),
    ];
    happened
        .into_iter()
        .filter_map(|(what, did)| did.then_some(what))
        .collect()
}

#[test]
fn counts_add_up_and_proofs_hold_and_runs_repeat_in_any_mixture_of_features() {
    let cases: u64 = std::env::var("SLOTLINK_MIXTURES").map_or(80, |text| text.parse().unwrap());
    let mut seen = BTreeMap::<&str, u32>::new();
    let mut failed = Vec::new();
    for seed in 0..cases {
        let sandbox = Sandbox::new();
        let text = scenario(
            &mut Dice(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)),
            &sandbox,
        );
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&sandbox, &text))) {
            Ok(happened) => happened
                .iter()
                .for_each(|what| *seen.entry(what).or_default() += 1),
            Err(_) => {
                println!(
                    "seed {seed}: {}",
                    text.lines()
                        .filter(|line| !line.is_empty())
                        .collect::<Vec<_>>()
                        .join("; ")
                );
                failed.push(seed);
            }
        }
    }
    println!("{seen:?}");
    assert_eq!(failed, [0; 0]);
    assert!(
        seen.len() == 9 && seen.values().all(|&count| count >= 2),
        "{seen:?}"
    );
}
