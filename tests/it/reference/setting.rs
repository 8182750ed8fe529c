//! What the reference emulator runs, and the same thing as the product's files.

use crate::harness::Sandbox;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;

pub const MILLISECOND: i64 = 1_000_000;

#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub seed: u64,
    pub slots: usize,
    pub slot_length: i64,
    pub is_clocked: bool,
    pub delay: i64,
    pub jitter: i64,
    pub loss: f64,
    pub rate_bps: Option<i64>,
    /// For each slot of the frame and each node: its peers, or `None` if it skips.
    pub frame: Vec<Vec<Option<Vec<usize>>>>,
    pub clocks: Vec<Clock>,
    /// Every node's, and then those of single nodes.
    pub capacity: Option<usize>,
    pub own_capacities: BTreeMap<usize, usize>,
    pub faults: Vec<Fault>,
    /// Each (node, slot) in which the application has nothing to send.
    pub app_skips: BTreeSet<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub ahead: i64,
    pub compute: i64,
}

#[derive(Clone, Debug)]
pub enum Fault {
    Crash {
        node: usize,
        from: usize,
        to: usize,
    },
    Cut {
        a: usize,
        b: usize,
        from: usize,
        to: usize,
    },
    Pause {
        node: usize,
        slot: usize,
        length: i64,
    },
}

fn seconds(nanoseconds: i64) -> f64 {
    nanoseconds as f64 / 1e9
}

impl Setting {
    pub fn nodes(&self) -> usize {
        self.clocks.len()
    }

    pub(super) fn peers(&self, node: usize, slot: usize) -> &[usize] {
        let lists = &self.frame[slot % self.frame.len()];
        lists[node].as_deref().unwrap_or(&[])
    }

    pub(super) fn capacity(&self, node: usize) -> Option<usize> {
        self.own_capacities.get(&node).copied().or(self.capacity)
    }

    pub(super) fn boundary(&self, node: usize, slot: usize) -> i64 {
        slot as i64 * self.slot_length - self.clocks[node].ahead
    }

    /// With a rate, the sizes are those that `tests/programs/skipping_average.rs` sends.
    pub(super) fn transit(&self, sender: usize, slot: usize) -> i64 {
        let bytes = 10 * (1 + (sender + slot) % 3) as i64;
        self.delay + self.rate_bps.map_or(0, |rate| bytes * 8_000_000_000 / rate)
    }

    pub(super) fn is_crashed(&self, who: usize, slot: usize) -> bool {
        self.faults.iter().any(|fault| match *fault {
            Fault::Crash { node, from, to } => node == who && (from..=to).contains(&slot),
            _ => false,
        })
    }

    pub(super) fn is_cut(&self, sender: usize, receiver: usize, slot: usize) -> bool {
        self.faults.iter().any(|fault| match *fault {
            Fault::Cut { a, b, from, to } => {
                [(a, b), (b, a)].contains(&(sender, receiver)) && (from..=to).contains(&slot)
            }
            _ => false,
        })
    }

    pub(super) fn pause(&self, who: usize, when: usize) -> i64 {
        let lengths = self.faults.iter().map(|fault| match *fault {
            Fault::Pause { node, slot, length } if node == who && slot == when => length,
            _ => 0,
        });
        lengths.sum()
    }

    /// A folder with this setting as `s.toml`.
    pub fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::with("schedule.json", &self.schedule_json().to_string());
        let mut text = String::new();
        self.write_toml(&mut text).unwrap();
        sandbox.write("s.toml", &text);
        sandbox
    }

    fn schedule_json(&self) -> Value {
        let mut slots = Vec::new();
        for lists in &self.frame {
            let mut peers = serde_json::Map::new();
            let mut skip = Vec::new();
            for (node, list) in lists.iter().enumerate() {
                match list {
                    Some(list) => drop(peers.insert(node.to_string(), json!(list))),
                    None => skip.push(node),
                }
            }
            slots.push(json!({ "peers": peers, "skip": skip }));
        }
        json!({ "nodes": self.nodes(), "slots": slots })
    }

    fn write_toml(&self, out: &mut String) -> std::fmt::Result {
        let mode = if self.is_clocked { "clocked" } else { "free" };
        writeln!(out, "seed = {}\nslots = {}", self.seed, self.slots)?;
        writeln!(out, "slot_s = {}", seconds(self.slot_length))?;
        writeln!(out, "schedule.file = 'schedule.json'")?;
        writeln!(out, "timing.mode = '{mode}'")?;
        writeln!(out, "links.delay_s = {}", seconds(self.delay))?;
        writeln!(out, "links.jitter_s = {}", seconds(self.jitter))?;
        writeln!(out, "links.loss = {}", self.loss)?;
        if let Some(rate_bps) = self.rate_bps {
            writeln!(out, "links.rate_bps = {rate_bps}")?;
        }
        if let Some(capacity) = self.capacity {
            writeln!(out, "timing.stash_capacity = {capacity}")?;
        }
        for (node, clock) in self.clocks.iter().enumerate() {
            writeln!(out, "[[overrides]]\nnode = {node}")?;
            writeln!(out, "clock_offset_s = {}", seconds(clock.ahead))?;
            writeln!(out, "compute_s = {}", seconds(clock.compute))?;
            if let Some(capacity) = self.own_capacities.get(&node) {
                writeln!(out, "stash_capacity = {capacity}")?;
            }
        }
        for fault in &self.faults {
            writeln!(out, "[[faults]]")?;
            match *fault {
                Fault::Crash { node, from, to } => {
                    writeln!(out, "kind = 'crash'\nnode = {node}")?;
                    writeln!(out, "from_slot = {from}\nto_slot = {to}")?;
                }
                Fault::Cut { a, b, from, to } => {
                    writeln!(out, "kind = 'cut'\na = {a}\nb = {b}")?;
                    writeln!(out, "from_slot = {from}\nto_slot = {to}")?;
                }
                Fault::Pause { node, slot, length } => {
                    writeln!(out, "kind = 'pause'\nnode = {node}")?;
                    writeln!(out, "from_slot = {slot}\nseconds = {}", seconds(length))?;
                }
            }
        }
        Ok(())
    }

    /// Reads a folder of `tests/cases/runs`. It knows only the keys that those cases use.
    pub fn of_case(folder: &Path) -> Self {
        let read = |name| std::fs::read_to_string(folder.join(name)).unwrap();
        let scenario: Value = toml::from_str(&read("scenario.toml")).unwrap();
        let schedule: Value = serde_json::from_str(&read("schedule.json")).unwrap();
        let nodes = whole(&schedule["nodes"]);
        let mut clocks = vec![Clock::default(); nodes];
        for own in items(&scenario["overrides"]) {
            clocks[whole(&own["node"])] = Clock {
                ahead: time(&own["clock_offset_s"]),
                compute: time(&own["compute_s"]),
            };
        }
        let mut frame = Vec::new();
        for slot in items(&schedule["slots"]) {
            let list = |node: usize| {
                let skips = items(&slot["skip"]).any(|other| whole(other) == node);
                (!skips).then(|| items(&slot["peers"][node.to_string()]).map(whole).collect())
            };
            frame.push((0..nodes).map(list).collect());
        }
        Self {
            slots: whole(&scenario["slots"]),
            slot_length: time(&scenario["slot_s"]),
            is_clocked: scenario["timing"]["mode"] == "clocked",
            delay: time(&scenario["links"]["delay_s"]),
            frame,
            clocks,
            capacity: scenario["timing"].get("stash_capacity").map(whole),
            faults: items(&scenario["faults"]).map(fault).collect(),
            ..Self::default()
        }
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The cases write node numbers both with quotes and without.
fn whole(value: &Value) -> usize {
    value.to_string().trim_matches('"').parse().unwrap()
}

fn time(seconds: &Value) -> i64 {
    (seconds.as_f64().unwrap_or(0.0) * 1e9).round() as i64
}

fn fault(keys: &Value) -> Fault {
    let number = |key| whole(&keys[key]);
    match keys["kind"].as_str().unwrap() {
        "crash" => Fault::Crash {
            node: number("node"),
            from: number("from_slot"),
            to: number("to_slot"),
        },
        "cut" => Fault::Cut {
            a: number("a"),
            b: number("b"),
            from: number("from_slot"),
            to: number("to_slot"),
        },
        _ => Fault::Pause {
            node: number("node"),
            slot: number("from_slot"),
            length: time(&keys["seconds"]),
        },
    }
}
