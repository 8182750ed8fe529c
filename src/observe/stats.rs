//! The running totals of a run: overall, for its last slot, and for each node.

use super::data::DataTotals;
use super::figures::Figures;
use super::warning_signs::WarningSigns;
use crate::actors::{PeerRecord, SlotRecord};
use crate::base::{Histogram, NodeId, Result, Slot, Spans, Time, mix};
use crate::protocol::{Loss, NodeRecord, Outcome, Status};
use crate::scenario::Scenario;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const KEPT_NOTES: usize = 3;

/// How messages ended. Senders count `sent`, and receivers the rest.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// All messages: those delivered, late and lost.
    pub sent: u64,
    /// The messages that the application got.
    pub delivered: u64,
    /// The delivered messages that came before their slot, and waited in the stash.
    pub stashed: u64,
    /// The messages that came after the deadline.
    pub late: u64,
    /// The messages that never came, or found the stash full.
    pub lost: u64,
}

/// Node-slots with peers, and those in which every peer was heard.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Completion {
    pub due: u64,
    pub complete: u64,
}

impl Completion {
    pub fn of(record: &NodeRecord) -> Self {
        let is_due = record.peers > 0 && !matches!(record.status, Status::Skipped | Status::Exited);
        Self {
            due: is_due.into(),
            complete: (is_due && record.status == Status::Complete).into(),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.due += other.due;
        self.complete += other.complete;
    }

    pub fn ratio(self) -> f64 {
        if self.due == 0 {
            1.0
        } else {
            self.complete as f64 / self.due as f64
        }
    }
}

/// The totals of one slot, or of all. The stash and the lag are the largest of any node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub messages: MessageCounts,
    pub completion: Completion,
    pub stash: u32,
    pub lag: Time,
    pub antennas_used: u64,
    /// Antenna time that went to acquiring links, in slots.
    pub acquiring: f64,
}

impl Totals {
    fn add(&mut self, slot: &Self) {
        self.messages.sent += slot.messages.sent;
        self.messages.delivered += slot.messages.delivered;
        self.messages.stashed += slot.messages.stashed;
        self.messages.late += slot.messages.late;
        self.messages.lost += slot.messages.lost;
        self.completion.add(slot.completion);
        self.stash = self.stash.max(slot.stash);
        self.lag = self.lag.max(slot.lag);
        self.antennas_used += slot.antennas_used;
        self.acquiring += slot.acquiring;
    }
}

/// The largest value so far, and the slot in which it was first reached.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Peak<T> {
    pub value: T,
    pub slot: Slot,
}

impl<T: PartialOrd> Peak<T> {
    pub fn see(&mut self, value: T, slot: Slot) {
        if value > self.value {
            *self = Self { value, slot };
        }
    }
}

/// What every slot adds to.
#[derive(Clone, Debug, Default)]
pub(super) struct NodeTotals {
    pub completion: Completion,
    pub sent: u64,
    pub delivered: u64,
    pub stashed: u64,
    pub stash: u32,
    /// What has come for slots that it will never open, after a stall.
    stranded: u32,
    pub stash_peak: Peak<u32>,
    pub lag: Time,
    pub lag_peak: Peak<Time>,
}

/// What only trouble adds to.
#[derive(Clone, Debug, Default)]
pub(super) struct NodeTrouble {
    pub late_in: u64,
    pub lost_in: u64,
    pub late_out: u64,
    pub lost_out: u64,
    /// Messages that peers waited for, and that it did not send.
    pub unsent: u64,
    /// The messages of `lost_out` that a cut or the geometry took.
    pub cut: u64,
    pub unusable: u64,
    /// The messages of `lost_in` that its full stash dropped.
    pub overflowed: u64,
    pub crashed: Option<Downtime>,
}

/// The first and last slots in which a node was crashed, and how many there were.
#[derive(Clone, Copy, Debug)]
pub(super) struct Downtime {
    pub first: Slot,
    pub last: Slot,
    pub slots: u32,
}

#[derive(Clone, Debug)]
pub(super) struct StallRecord {
    pub node: NodeId,
    pub slot: Slot,
    /// Each with why it was not heard.
    pub waits_for: Vec<(NodeId, String)>,
}

#[derive(Clone)]
pub(super) struct RunStats {
    pub slots: u32,
    pub all: Totals,
    pub last: Totals,
    /// After the last slot. Unlike `last.stash`, it counts what stays in a stalled node.
    pub fullest_stash: u32,
    /// Antenna-slots in which an antenna pointed at another.
    pub pointing: u64,
    pub lost: [u64; Loss::ALL.len()],
    pub nodes: Vec<NodeTotals>,
    pub trouble: Vec<NodeTrouble>,
    /// In node order.
    pub stalls: Vec<StallRecord>,
    pub figures: Figures,
    pub warning_signs: WarningSigns,
    pub data: DataTotals,
    pub close_times: Spans,
    pub lags: Spans,
    pub delays: Spans,
    pub stashes: Histogram<1>,
    pub behind_s: f64,
    pub behind_peak_s: f64,
    pub notes: u64,
    pub first_notes: Vec<(Slot, NodeId, String)>,
    pub digest: u64,
}

impl RunStats {
    pub fn new(scenario: &Scenario) -> Self {
        let nodes = scenario.roster.len();

        Self {
            slots: 0,
            all: Totals::default(),
            last: Totals::default(),
            fullest_stash: 0,
            pointing: 0,
            lost: Default::default(),
            nodes: vec![NodeTotals::default(); nodes],
            trouble: vec![NodeTrouble::default(); nodes],
            stalls: Vec::new(),
            figures: Figures::new(nodes, summary_slots(scenario, u32::MAX)),
            warning_signs: WarningSigns::new(scenario),
            data: DataTotals::new(&scenario.conditions),
            close_times: Spans::default(),
            lags: Spans::default(),
            delays: Spans::default(),
            stashes: Histogram::default(),
            behind_s: 0.0,
            behind_peak_s: 0.0,
            notes: 0,
            first_notes: Vec::new(),
            digest: 0,
        }
    }

    pub fn add(&mut self, record: &SlotRecord, scenario: &Scenario) -> Result<()> {
        let slot = record.plan.slot;
        self.warning_signs.add(record, scenario)?;
        self.data.add(record, &scenario.conditions);
        // Within a slot the digest is a wrapping sum, so it does not depend on the sharding.
        let mut digest = self.figures.add(record)?;
        self.last = Totals {
            acquiring: record.plan.acquiring_slots(scenario.conditions.slot_length),
            ..Totals::default()
        };
        self.pointing += record.plan.pointing().entry_count() as u64;
        self.fullest_stash = 0;
        let mut stalling = Vec::new();
        for (node, own) in scenario.roster.nodes().zip(record.nodes()) {
            self.add_node(node, slot, own);
            digest = digest.wrapping_add(node_digest(node, own));
            if own.status == Status::StallsHere {
                stalling.push(node);
            }
        }
        for gap in record.gaps() {
            self.add_gap(gap);
        }
        self.add_stalls(&stalling, record);
        for shard in &record.shards {
            self.delays.merge(&shard.delays);
            digest = digest.wrapping_add(shard.digest);
        }
        for note in record.notes() {
            self.notes += 1;
            digest =
                digest.wrapping_add(xxh3_64_with_seed(note.text.as_bytes(), note.node.0.into()));
            if self.first_notes.len() < KEPT_NOTES {
                self.first_notes.push((slot, note.node, note.text.clone()));
            }
        }

        self.all.add(&self.last);
        self.behind_s = record.behind_s;
        self.behind_peak_s = self.behind_peak_s.max(record.behind_s);
        self.digest = mix(self.digest, digest);
        self.slots += 1;
        Ok(())
    }

    fn add_node(&mut self, node: NodeId, slot: Slot, own: &NodeRecord) {
        let completion = Completion::of(own);
        let totals = &mut self.nodes[node.index()];
        totals.completion.add(completion);
        totals.sent += u64::from(own.sent);
        totals.delivered += u64::from(own.delivered);
        totals.stashed += u64::from(own.stashed);
        if own.status == Status::Stalled {
            totals.stranded = totals.stranded.max(own.stash);
        }
        totals.stash = own.stash.max(totals.stranded);
        totals.stash_peak.see(own.stash, slot);
        totals.lag = own.lag;
        totals.lag_peak.see(own.lag, slot);

        let last = &mut self.last;
        last.completion.add(completion);
        last.messages.sent += u64::from(own.sent);
        last.messages.delivered += u64::from(own.delivered);
        last.messages.stashed += u64::from(own.stashed);
        last.antennas_used += u64::from(own.peers);
        last.stash = last.stash.max(own.stash);
        self.fullest_stash = self.fullest_stash.max(totals.stash);
        last.lag = last.lag.max(own.lag);

        self.stashes.add(own.stash.into());
        self.lags.add(own.lag.0);
        if completion.due > 0 && matches!(own.status, Status::Complete | Status::Incomplete) {
            self.close_times.add((own.closed - own.opened).0);
        }
        if own.status == Status::Crashed {
            let downtime = &mut self.trouble[node.index()].crashed;
            let downtime = downtime.get_or_insert(Downtime {
                first: slot,
                last: slot,
                slots: 0,
            });
            downtime.last = slot;
            downtime.slots += 1;
        }
    }

    fn add_gap(&mut self, gap: &PeerRecord) {
        let sender = gap.sender().index();
        let receiver = gap.receiver().index();
        match gap.outcome {
            Outcome::Delivered { .. } => {}
            Outcome::Unsent => self.trouble[sender].unsent += 1,
            Outcome::Late { .. } => {
                self.last.messages.late += 1;
                self.trouble[receiver].late_in += 1;
                self.trouble[sender].late_out += 1;
            }
            Outcome::Lost { loss, .. } | Outcome::Refused { loss, .. } => {
                self.last.messages.lost += 1;
                self.lost[loss as usize] += 1;
                self.trouble[receiver].lost_in += 1;
                self.trouble[sender].lost_out += 1;
                match loss {
                    Loss::Cut => self.trouble[sender].cut += 1,
                    Loss::Overflow => self.trouble[receiver].overflowed += 1,
                    Loss::Random | Loss::Crashed | Loss::Skipped | Loss::Unlisted => {}
                    _ => self.trouble[sender].unusable += 1,
                }
            }
        }
    }

    /// `stalling` is in node order.
    fn add_stalls(&mut self, stalling: &[NodeId], record: &SlotRecord) {
        if stalling.is_empty() {
            return;
        }
        let statuses: Vec<Status> = record.nodes().map(|node| node.status).collect();
        let gaps: Vec<&PeerRecord> = record.gaps().collect();
        for own in gaps.chunk_by(|a, b| a.node == b.node) {
            let node = own[0].node;
            if stalling.binary_search(&node).is_ok() {
                let explained = own
                    .iter()
                    .map(|gap| (gap.peer, why_unheard(gap, statuses[gap.peer.index()])));
                self.stalls.push(StallRecord {
                    node,
                    slot: record.plan.slot,
                    waits_for: explained.collect(),
                });
            }
        }
        self.stalls.sort_by_key(|stall| stall.node);
    }

    /// The share of the links' time that went to acquiring them.
    pub fn acquiring_share(&self) -> f64 {
        self.all.acquiring / self.pointing.max(1) as f64
    }

    pub fn stall_of(&self, node: NodeId) -> Option<&StallRecord> {
        let at = self
            .stalls
            .binary_search_by_key(&node, |stall| stall.node)
            .ok()?;
        Some(&self.stalls[at])
    }

    /// Each reason for which some message was lost, with how many were.
    pub fn losses(&self) -> impl Iterator<Item = (Loss, u64)> {
        Loss::ALL
            .into_iter()
            .zip(self.lost)
            .filter(|&(_, count)| count > 0)
    }
}

/// How many of the last slots the summary's figures cover, in a run of so many.
pub(super) fn summary_slots(scenario: &Scenario, slots: u32) -> usize {
    let slot_s = scenario.conditions.slot_length.seconds();
    let window_s = scenario.app.summary_window_s(f64::from(slots) * slot_s);
    // A window of the whole run must not round down to a slot less.
    (window_s.unwrap_or(0.0) / slot_s + 1e-9).clamp(1.0, 1e6) as usize
}

fn node_digest(node: NodeId, own: &NodeRecord) -> u64 {
    let state = u64::from(node.0) << 36 | u64::from(own.stash) << 4 | own.status as u64;
    mix(mix(state, own.opened.0 as u64), own.closed.0 as u64)
}

fn why_unheard(gap: &PeerRecord, peer: Status) -> String {
    match (gap.outcome, peer) {
        (_, Status::Stalled) => "is stalled itself".into(),
        (_, Status::Exited) => "has exited".into(),
        (_, Status::Skipped) => "skipped the slot".into(),
        (Outcome::Refused { .. }, _) => "does not list it back".into(),
        (Outcome::Lost { loss, .. }, _) => format!("its message was lost {}", loss.meaning()),
        // In free mode nothing is late, so only a crash is left to keep a peer from sending.
        _ => "is crashed".into(),
    }
}
