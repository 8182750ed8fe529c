//! A second emulator, kept as plain as possible: one queue of events in emulated time, with a real
//! stash and real deadlines. It shares no code with the product. Times are in nanoseconds.

mod draws;
mod setting;

pub use setting::{Clock, Fault, MILLISECOND, Setting};

use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// At one instant a slot opens first, then messages arrive, and then a deadline falls.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Open,
    Arrive { from: usize, value_bits: u64 },
    Deadline,
}

#[derive(Clone, Default)]
struct Node {
    slot: usize,
    /// While a slot is open: what has been heard from each peer.
    heard: Option<BTreeMap<usize, f64>>,
    /// Values under (slot, arrival, sender).
    stash: BTreeMap<(usize, i64, usize), f64>,
    stash_peak: usize,
    value: f64,
}

/// What a run came to, in the forms that the product writes.
#[derive(Debug)]
pub struct Results {
    pub messages: Value,
    pub lost_by_reason: Value,
    pub stalled: Value,
    pub completion: f64,
    pub node_stash_peaks: Vec<f64>,
    pub slot_stash_peaks: Vec<f64>,
    /// A node that never closed a slot has reported no value.
    pub values: Vec<Option<f64>>,
}

pub fn run(setting: &Setting) -> Results {
    // A node that has stalled never reaches its later crashes and skips, so it still takes the
    // messages for those slots. Senders cannot know that yet: a first pass finds the stalls.
    let first = Emulator::play(setting, vec![usize::MAX; setting.nodes()]);
    let last_slots = first.nodes.iter().map(|node| node.slot).collect();
    Emulator::play(setting, last_slots).results()
}

struct Emulator<'a> {
    setting: &'a Setting,
    /// The last slot that each node opens.
    last_slots: Vec<usize>,
    /// (time, event, node, slot).
    queue: BTreeSet<(i64, Event, usize, usize)>,
    nodes: Vec<Node>,
    sent: usize,
    stashed: usize,
    late: usize,
    lost: BTreeMap<&'static str, usize>,
    complete: usize,
    slot_stash_peaks: Vec<usize>,
}

impl<'a> Emulator<'a> {
    fn play(setting: &'a Setting, last_slots: Vec<usize>) -> Self {
        let mut this = Self {
            setting,
            last_slots,
            queue: BTreeSet::new(),
            nodes: vec![Node::default(); setting.nodes()],
            sent: 0,
            stashed: 0,
            late: 0,
            lost: BTreeMap::new(),
            complete: 0,
            slot_stash_peaks: vec![0; setting.slots],
        };
        for node in 0..setting.nodes() {
            this.nodes[node].value = node as f64 + 1.0;
            this.plan_opening(node, if setting.is_clocked { i64::MIN } else { 0 });
        }
        let mut touched = BTreeSet::new();
        while let Some((now, event, node, slot)) = this.queue.pop_first() {
            match event {
                Event::Open => this.open(node, now),
                Event::Arrive { from, value_bits } => {
                    this.arrive(from, node, slot, f64::from_bits(value_bits), now);
                }
                Event::Deadline if this.nodes[node].slot == slot => this.close(node, now),
                Event::Deadline => {}
            }
            touched.insert(node);
            // A message has waited only if it is still in the stash when time moves on.
            if this.queue.first().is_none_or(|next| next.0 > now) {
                for node in std::mem::take(&mut touched) {
                    this.drop_overflow(node);
                    this.measure_stash(node);
                }
            }
        }
        let still_waiting: usize = this.nodes.iter().map(|node| node.stash.len()).sum();
        this.stashed += still_waiting;
        this
    }

    /// The stash is in the order of need, so the last in it goes.
    fn drop_overflow(&mut self, node: usize) {
        let Some(capacity) = self.setting.capacity(node) else {
            return;
        };
        while self.nodes[node].stash.len() > capacity {
            let ((slot, ..), _) = self.nodes[node].stash.pop_last().unwrap();
            *self.lost.entry("overflow").or_default() += 1;
            // The message has met a full stash.
            self.slot_stash_peaks[slot] = self.slot_stash_peaks[slot].max(capacity);
        }
    }

    fn measure_stash(&mut self, node: usize) {
        let own = &mut self.nodes[node];
        own.stash_peak = own.stash_peak.max(own.stash.len());
        for (before, &(slot, ..)) in own.stash.keys().enumerate() {
            self.slot_stash_peaks[slot] = self.slot_stash_peaks[slot].max(before + 1);
        }
    }

    fn plan_opening(&mut self, node: usize, ready: i64) {
        let slot = self.nodes[node].slot;
        if slot == self.setting.slots {
            return;
        }
        let due = if self.setting.is_clocked {
            ready.max(self.setting.boundary(node, slot))
        } else {
            ready
        };
        let opening = due + self.setting.pause(node, slot);
        self.queue.insert((opening, Event::Open, node, slot));
    }

    fn open(&mut self, node: usize, now: i64) {
        let setting = self.setting;
        let own = &mut self.nodes[node];
        let slot = own.slot;
        let mut heard = BTreeMap::new();
        for ((_, arrival, from), value) in own.stash.extract_if(.., |key, _| key.0 == slot) {
            self.stashed += usize::from(arrival < now);
            heard.insert(from, value);
        }
        own.heard = Some(heard);
        if setting.is_crashed(node, slot) || setting.app_skips.contains(&(node, slot)) {
            self.close(node, now);
            return;
        }
        for &peer in setting.peers(node, slot) {
            self.send(node, peer, slot, now);
        }
        if setting.is_clocked {
            let deadline = now.max(setting.boundary(node, slot + 1));
            self.queue.insert((deadline, Event::Deadline, node, slot));
        }
        self.close_if_complete(node, now);
    }

    fn send(&mut self, from: usize, to: usize, slot: usize, now: i64) {
        self.sent += 1;
        if let Some(reason) = self.reason_for_loss(from, to, slot) {
            *self.lost.entry(reason).or_default() += 1;
            return;
        }
        let share = draws::jitter(self.setting.seed, from, to, slot);
        let jitter = (share * self.setting.jitter as f64) as i64;
        let arrival = now + self.setting.transit(from, slot) + jitter;
        let value_bits = self.nodes[from].value.to_bits();
        self.queue
            .insert((arrival, Event::Arrive { from, value_bits }, to, slot));
    }

    fn reason_for_loss(&self, from: usize, to: usize, slot: usize) -> Option<&'static str> {
        let setting = self.setting;
        let is_reached = slot <= self.last_slots[to];
        if !setting.peers(to, slot).contains(&from) {
            Some("skipped")
        } else if setting.is_cut(from, to, slot) {
            Some("cut")
        } else if draws::loss(setting.seed, from, to, slot) < setting.loss {
            Some("random")
        } else if is_reached && setting.is_crashed(to, slot) {
            Some("crashed")
        } else if is_reached && setting.app_skips.contains(&(to, slot)) {
            Some("skipped")
        } else {
            None
        }
    }

    fn arrive(&mut self, from: usize, node: usize, slot: usize, value: f64, now: i64) {
        let own = &mut self.nodes[node];
        if slot < own.slot {
            self.late += 1;
        } else if let Some(heard) = own.heard.as_mut().filter(|_| slot == own.slot) {
            heard.insert(from, value);
            self.close_if_complete(node, now);
        } else {
            own.stash.insert((slot, now, from), value);
        }
    }

    fn close_if_complete(&mut self, node: usize, now: i64) {
        let own = &self.nodes[node];
        let peers = self.setting.peers(node, own.slot).len();
        if own.heard.as_ref().is_some_and(|heard| heard.len() == peers) {
            self.complete += usize::from(peers > 0);
            self.close(node, now);
        }
    }

    fn close(&mut self, node: usize, now: i64) {
        let own = &mut self.nodes[node];
        let heard = own.heard.take().unwrap();
        let mut sum = 0.0;
        for peer in self.setting.peers(node, own.slot) {
            sum += heard.get(peer).unwrap_or(&0.0);
        }
        own.value = (own.value + sum) / (1 + heard.len()) as f64;
        own.slot += 1;
        self.plan_opening(node, now + self.setting.clocks[node].compute);
    }

    /// The run ends early once every node has stalled.
    fn slots_run(&self) -> usize {
        let furthest = self.nodes.iter().map(|node| node.slot).max().unwrap();
        self.setting.slots.min(furthest + 1)
    }

    fn completion(&self) -> f64 {
        let setting = self.setting;
        let mut due = 0;
        for slot in 0..self.slots_run() {
            for (node, own) in self.nodes.iter().enumerate() {
                let is_skipped = slot < own.slot
                    && setting.app_skips.contains(&(node, slot))
                    && !setting.is_crashed(node, slot);
                due += usize::from(!is_skipped && !setting.peers(node, slot).is_empty());
            }
        }
        if due == 0 {
            return 1.0;
        }
        self.complete as f64 / due as f64
    }

    fn stalled(&self) -> Value {
        let mut stalled = Vec::new();
        for (node, own) in self.nodes.iter().enumerate() {
            let Some(heard) = &own.heard else { continue };
            let peers = self.setting.peers(node, own.slot).iter();
            let waits_for: Vec<String> = peers
                .filter(|peer| !heard.contains_key(peer))
                .map(usize::to_string)
                .collect();
            stalled.push(
                json!({ "node": node.to_string(), "slot": own.slot, "waits_for": waits_for }),
            );
        }
        stalled.into()
    }

    fn results(&self) -> Results {
        let lost: usize = self.lost.values().sum();
        let nodes = || self.nodes.iter();
        let slot_peaks = &self.slot_stash_peaks[..self.slots_run()];
        Results {
            messages: json!({
                "sent": self.sent,
                "delivered": self.sent - self.late - lost,
                "stashed": self.stashed,
                "late": self.late,
                "lost": lost,
            }),
            lost_by_reason: json!(self.lost),
            stalled: self.stalled(),
            completion: self.completion(),
            node_stash_peaks: nodes().map(|node| node.stash_peak as f64).collect(),
            slot_stash_peaks: slot_peaks.iter().map(|&peak| peak as f64).collect(),
            values: nodes()
                .map(|node| (node.slot > 0).then_some(node.value))
                .collect(),
        }
    }
}
