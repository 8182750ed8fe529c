//! Bytes on the links, and what has become of each transfer.

use crate::actors::SlotRecord;
use crate::base::{NodeId, Slot};
use crate::nodes::Roster;
use crate::protocol::Outcome;
use crate::transfers::{TransferId, TransferLog};
use serde::Serialize;
use std::collections::BTreeMap;

/// The summary lists this many of the pending transfers.
const MOST_LISTED: usize = 1000;

/// The bytes on the links.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ByteCounts {
    /// The bytes that were put on a link.
    pub sent: u64,
    /// The bytes that the other end took.
    pub delivered: u64,
}

/// The bytes and transfers of one slot, of all slots, or of one node as a sender.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flow {
    pub bytes: ByteCounts,
    pub transfers_sent: u64,
    pub transfers_delivered: u64,
}

#[derive(Clone, Default)]
pub(super) struct Traffic {
    pub all: Flow,
    pub last: Flow,
    pub nodes: Vec<Flow>,
    /// Each with its size, and the slot in which it started.
    pending: BTreeMap<TransferId, (u32, Slot)>,
    /// As the last slot ended.
    relayed: Vec<(TransferId, NodeId)>,
    pub relay_bytes: u64,
    pub relay_peak_bytes: u64,
    pub dropped: u64,
    pub delay_sum_slots: u64,
    pub delay_peak_slots: u32,
}

/// What has become of a run's transfers. The delays are `None` if none was delivered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TransferSummary {
    /// How many transfers were handed over.
    pub sent: u64,
    /// How many arrived whole.
    pub delivered: u64,
    /// How many had not arrived when the run ended.
    pub pending: usize,
    /// The mean delay in slots.
    pub delay_mean_slots: Option<f64>,
    /// The longest delay in slots.
    pub delay_max_slots: Option<u32>,
    /// The mean delay in seconds.
    pub delay_mean_s: Option<f64>,
    /// The longest delay in seconds.
    pub delay_max_s: Option<f64>,
    /// The most that any relay held for others.
    pub relay_peak_bytes: u64,
    /// How many pieces a full relay dropped.
    pub relay_dropped: u64,
    /// The first 1,000 of the pending transfers.
    pub waiting: Vec<PendingTransfer>,
}

/// A transfer that has not arrived. Nodes are given by their labels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PendingTransfer {
    /// Its sender.
    pub from: String,
    /// Its destination.
    pub to: String,
    /// Its size.
    pub bytes: u32,
    /// The slot in which it started.
    pub sent_slot: Slot,
    /// The relays that hold some of it, or else its sender.
    pub at: Vec<String>,
}

impl Traffic {
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes: vec![Flow::default(); nodes],
            ..Self::default()
        }
    }

    pub fn add(&mut self, record: &SlotRecord) {
        self.last = Flow::default();
        for (node, bytes) in self.nodes.iter_mut().zip(record.bytes_sent()) {
            node.bytes.sent += bytes;
            node.bytes.delivered += bytes;
            self.last.bytes.sent += bytes;
        }
        self.last.bytes.delivered = self.last.bytes.sent;
        // A peer that sent nothing to this node may still have sent to others.
        for gap in record.gaps().filter(|gap| gap.outcome != Outcome::Unsent) {
            let bytes = record.message_bytes(gap.sender(), gap.receiver());
            self.nodes[gap.sender().index()].bytes.delivered -= bytes;
            self.last.bytes.delivered -= bytes;
        }
        let mut log = TransferLog::default();
        for shard in &record.shards {
            log.merge(&shard.transfers);
        }
        self.add_transfers(log, record.plan.slot);
        self.all.bytes.sent += self.last.bytes.sent;
        self.all.bytes.delivered += self.last.bytes.delivered;
        self.all.transfers_sent += self.last.transfers_sent;
        self.all.transfers_delivered += self.last.transfers_delivered;
    }

    fn add_transfers(&mut self, log: TransferLog, slot: Slot) {
        for load in log.loads {
            for counts in [
                &mut self.nodes[load.from.index()].bytes,
                &mut self.last.bytes,
            ] {
                counts.sent += load.bytes;
                counts.delivered += if load.is_lost { 0 } else { load.bytes };
            }
        }
        for (id, bytes, start) in log.sent {
            self.pending.insert(id, (bytes, start));
            self.nodes[id.from.index()].transfers_sent += 1;
            self.last.transfers_sent += 1;
        }
        for id in log.delivered {
            let Some((_, start)) = self.pending.remove(&id) else {
                continue;
            };
            let delay_slots = slot.0 + 1 - start.0;
            self.delay_sum_slots += u64::from(delay_slots);
            self.delay_peak_slots = self.delay_peak_slots.max(delay_slots);
            self.nodes[id.from.index()].transfers_delivered += 1;
            self.last.transfers_delivered += 1;
        }
        self.relayed = log.relayed;
        self.relay_bytes = log.relay_bytes;
        self.relay_peak_bytes = self.relay_peak_bytes.max(log.relay_bytes);
        self.dropped += log.dropped;
    }

    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn summary(&self, roster: &Roster, slot_s: f64) -> TransferSummary {
        let mut relayed = self.relayed.clone();
        relayed.sort_unstable();
        let id_of = |node| roster.id(node).to_owned();
        let waiting = |(id, &(bytes, sent_slot)): (&TransferId, &(u32, Slot))| {
            let relays = relayed[relayed.partition_point(|(held, _)| held < id)..]
                .iter()
                .take_while(|(held, _)| held == id);
            let mut at: Vec<String> = relays.map(|&(_, relay)| id_of(relay)).collect();
            if at.is_empty() {
                at.push(id_of(id.from));
            }
            PendingTransfer {
                from: id_of(id.from),
                to: id_of(id.to),
                bytes,
                sent_slot,
                at,
            }
        };
        let delivered = self.all.transfers_delivered;
        let delay_mean_slots =
            (delivered > 0).then(|| self.delay_sum_slots as f64 / delivered as f64);
        let delay_max_slots = (delivered > 0).then_some(self.delay_peak_slots);
        TransferSummary {
            sent: self.all.transfers_sent,
            delivered,
            pending: self.pending(),
            delay_mean_slots,
            delay_max_slots,
            delay_mean_s: delay_mean_slots.map(|slots| slots * slot_s),
            delay_max_s: delay_max_slots.map(|slots| f64::from(slots) * slot_s),
            relay_peak_bytes: self.relay_peak_bytes,
            relay_dropped: self.dropped,
            waiting: self.pending.iter().take(MOST_LISTED).map(waiting).collect(),
        }
    }
}
