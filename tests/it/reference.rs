//! A second, deliberately plain emulator: one queue of events in emulated time, with a real stash
//! and real deadlines. It shares nothing with the actors. Times are in milliseconds.

use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

pub const SLOT_MS: i64 = 100;

#[derive(Clone, Debug)]
pub struct Setting {
    pub slots: usize,
    pub is_clocked: bool,
    pub delay_ms: i64,
    /// For each slot of the frame and each node: its peers, or `None` if it skips.
    pub frame: Vec<Vec<Option<Vec<usize>>>>,
    /// For each node: how far its clock is ahead, and its compute time.
    pub clocks: Vec<(i64, i64)>,
    pub faults: Vec<Fault>,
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
        ms: i64,
    },
}

/// At one instant a slot opens first, then messages arrive, and then a deadline falls.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Open,
    Arrive { from: usize, value: u64 },
    Deadline,
}

#[derive(Clone, Default)]
struct Node {
    slot: usize,
    /// While a slot is open: what has been heard.
    heard: Option<BTreeMap<usize, f64>>,
    stash: BTreeMap<(usize, usize), (f64, i64)>,
    stash_peak: usize,
    value: f64,
}

#[derive(Default)]
pub struct Reference {
    queue: BTreeSet<(i64, Event, usize, usize)>,
    nodes: Vec<Node>,
    counts: BTreeMap<&'static str, u64>,
    complete: usize,
}

impl Setting {
    fn peers(&self, node: usize, slot: usize) -> &[usize] {
        self.frame[slot % self.frame.len()][node]
            .as_deref()
            .unwrap_or(&[])
    }

    fn is_crashed(&self, who: usize, slot: usize) -> bool {
        self.faults.iter().any(
            |fault| matches!(*fault, Fault::Crash { node, from, to } if node == who && (from..=to).contains(&slot)),
        )
    }

    fn is_lost(&self, sender: usize, receiver: usize, slot: usize) -> bool {
        let is_cut = |fault: &Fault| matches!(*fault, Fault::Cut { a, b, from, to } if [(a, b), (b, a)].contains(&(sender, receiver)) && (from..=to).contains(&slot));
        self.is_crashed(receiver, slot)
            || !self.peers(receiver, slot).contains(&sender)
            || self.faults.iter().any(is_cut)
    }

    fn boundary(&self, node: usize, slot: usize) -> i64 {
        slot as i64 * SLOT_MS - self.clocks[node].0
    }
}

impl Reference {
    pub fn run(setting: &Setting) -> Self {
        let nodes = (0..setting.clocks.len())
            .map(|node| Node {
                value: node as f64 + 1.0,
                ..Node::default()
            })
            .collect();
        let mut this = Self {
            nodes,
            counts: ["sent", "delivered", "stashed", "late", "lost"]
                .map(|name| (name, 0))
                .into(),
            ..Self::default()
        };
        (0..setting.clocks.len()).for_each(|node| {
            this.plan_opening(setting, node, if setting.is_clocked { i64::MIN } else { 0 })
        });
        while let Some((now, event, node, slot)) = this.queue.pop_first() {
            match event {
                Event::Open => this.open(setting, node, now),
                Event::Arrive { from, value } => {
                    this.arrive(setting, (from, node, slot), f64::from_bits(value), now)
                }
                Event::Deadline if this.nodes[node].slot == slot => this.close(setting, node, now),
                Event::Deadline => {}
            }
        }
        for node in 0..this.nodes.len() {
            this.measure_stash(node, i64::MAX);
            this.count("stashed", this.nodes[node].stash.len());
        }
        this
    }

    fn count(&mut self, name: &str, more: usize) {
        *self.counts.get_mut(name).unwrap() += more as u64;
    }

    fn plan_opening(&mut self, setting: &Setting, who: usize, ready: i64) {
        let next = self.nodes[who].slot;
        let pauses = setting.faults.iter().map(|fault| match *fault {
            Fault::Pause { node, slot, ms } if (node, slot) == (who, next) => ms,
            _ => 0,
        });
        let due = if setting.is_clocked {
            ready.max(setting.boundary(who, next))
        } else {
            ready
        };
        self.queue.extend(
            (next < setting.slots).then(|| (due + pauses.sum::<i64>(), Event::Open, who, next)),
        );
    }

    /// What came at this very instant has not waited.
    fn measure_stash(&mut self, node: usize, now: i64) {
        let own = &mut self.nodes[node];
        own.stash_peak = own.stash_peak.max(
            own.stash
                .values()
                .filter(|&&(_, since)| since < now)
                .count(),
        );
    }

    fn open(&mut self, setting: &Setting, node: usize, now: i64) {
        self.measure_stash(node, now);
        let Node { slot, value, .. } = self.nodes[node];
        let waiting: Vec<_> = self.nodes[node]
            .stash
            .extract_if(.., |&(of, _), _| of == slot)
            .collect();
        self.count(
            "stashed",
            waiting
                .iter()
                .filter(|&&(_, (_, since))| since < now)
                .count(),
        );
        self.nodes[node].heard = Some(
            waiting
                .into_iter()
                .map(|((_, from), (value, _))| (from, value))
                .collect(),
        );
        if setting.is_crashed(node, slot) {
            return self.close(setting, node, now);
        }
        for &peer in setting.peers(node, slot) {
            self.count("sent", 1);
            if setting.is_lost(node, peer, slot) {
                self.count("lost", 1);
            } else {
                self.queue.insert((
                    now + setting.delay_ms,
                    Event::Arrive {
                        from: node,
                        value: value.to_bits(),
                    },
                    peer,
                    slot,
                ));
            }
        }
        self.queue.extend(setting.is_clocked.then(|| {
            (
                now.max(setting.boundary(node, slot + 1)),
                Event::Deadline,
                node,
                slot,
            )
        }));
        self.close_if_complete(setting, node, now);
    }

    fn arrive(
        &mut self,
        setting: &Setting,
        (from, node, slot): (usize, usize, usize),
        value: f64,
        now: i64,
    ) {
        if slot < self.nodes[node].slot {
            return self.count("late", 1);
        }
        self.count("delivered", 1);
        let own = &mut self.nodes[node];
        match &mut own.heard {
            Some(heard) if slot == own.slot => drop(heard.insert(from, value)),
            _ => drop(own.stash.insert((slot, from), (value, now))),
        }
        self.close_if_complete(setting, node, now);
    }

    fn close_if_complete(&mut self, setting: &Setting, node: usize, now: i64) {
        let peers = setting.peers(node, self.nodes[node].slot).len();
        if self.nodes[node]
            .heard
            .as_ref()
            .is_some_and(|heard| heard.len() == peers)
        {
            self.complete += usize::from(peers > 0);
            self.close(setting, node, now);
        }
    }

    fn close(&mut self, setting: &Setting, node: usize, now: i64) {
        let own = &mut self.nodes[node];
        let heard = own.heard.take().unwrap();
        let sum = setting
            .peers(node, own.slot)
            .iter()
            .filter_map(|peer| heard.get(peer))
            .fold(0.0, |sum, value| sum + value);
        own.value = (own.value + sum) / (1 + heard.len()) as f64;
        own.slot += 1;
        self.plan_opening(setting, node, now + setting.clocks[node].1);
    }

    pub fn messages(&self) -> Value {
        json!(self.counts)
    }

    pub fn completion(&self, setting: &Setting) -> f64 {
        let due = (0..setting.slots)
            .flat_map(|slot| {
                (0..self.nodes.len()).filter(move |&node| !setting.peers(node, slot).is_empty())
            })
            .count();
        if due == 0 {
            1.0
        } else {
            self.complete as f64 / due as f64
        }
    }

    pub fn stalled(&self, setting: &Setting) -> Value {
        let stall = |(id, node): (usize, &Node)| {
            let heard = node.heard.as_ref()?;
            let waits_for: Vec<String> = setting
                .peers(id, node.slot)
                .iter()
                .filter(|peer| !heard.contains_key(peer))
                .map(usize::to_string)
                .collect();
            Some(json!({ "node": id.to_string(), "slot": node.slot, "waits_for": waits_for }))
        };
        self.nodes.iter().enumerate().filter_map(stall).collect()
    }

    /// Each node's stash peak and value. One that never closed a slot has reported no value.
    pub fn nodes(&self) -> Vec<(usize, Option<f64>)> {
        self.nodes
            .iter()
            .map(|node| (node.stash_peak, (node.slot > 0).then_some(node.value)))
            .collect()
    }
}
