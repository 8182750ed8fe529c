//! Bytes on the links, what has become of each transfer, and how full the stores are.

mod delays;
mod ledger;
mod summary;
mod waiting;

pub(super) use delays::Delays;
pub use summary::{TrafficSummary, TransferSummary};
pub(super) use summary::{rows, traffic_summaries, transfer_summary};
pub(super) use waiting::Waiting;
pub use waiting::{PendingTransfer, WaitCause};

use super::stats::Peak;
use crate::actors::SlotRecord;
use crate::base::{NodeId, Slot, Time};
use crate::nodes::{Conditions, Destination};
use crate::protocol::{Outcome, SlotFaults};
use crate::transfers::{Hindrance, LossCause, Origin, TransferLog};
use delays::Quantiles;
use ledger::{Ledger, Settled};
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The bytes on the links.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ByteCounts {
    /// The bytes that were put on a link.
    pub sent: u64,
    /// The bytes that the other end took.
    pub delivered: u64,
}

impl ByteCounts {
    /// Traffic that goes round in circles can pass any count.
    fn add(&mut self, sent: u64, delivered: u64) {
        self.sent = self.sent.saturating_add(sent);
        self.delivered = self.delivered.saturating_add(delivered);
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TransferCounts {
    pub sent: u64,
    pub delivered: u64,
    pub lost: u64,
}

impl TransferCounts {
    pub fn pending(self) -> u64 {
        self.sent - self.delivered - self.lost
    }
}

/// The data of one slot, of all slots, or of one node as a sender.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Throughput {
    pub bytes: ByteCounts,
    pub transfers: TransferCounts,
    /// The most that a store held.
    pub storage: Peak<u64>,
}

#[derive(Clone, Default)]
pub(super) struct FlowTotals {
    pub transfers: TransferCounts,
    pub delays: Delays,
    pub quantiles: Quantiles,
}

#[derive(Clone, Default)]
pub(super) struct DataTotals {
    pub all: Throughput,
    pub last: Throughput,
    pub nodes: Vec<Throughput>,
    /// In the order of the scenario's traffic.
    pub flows: Vec<FlowTotals>,
    pub lost: [u64; LossCause::ALL.len()],
    /// Of all the delivered transfers, and of those of the last slot.
    pub delays: Delays,
    pub last_delays: Delays,
    pub delay_sum_slots: u64,
    delay_peak_slots: u32,
    /// The most that each node's store held in the last slot.
    pub stored_bytes: Vec<u64>,
    /// The most that any relay held for others as the last slot ended.
    pub relay_bytes: u64,
    pub relay_peak_bytes: u64,
    pub dropped: u64,
    ledger: Ledger,
    /// What kept each node's data from a destination in the last slot, and the faults of that slot.
    hindrances: BTreeMap<(NodeId, Destination), Hindrance>,
    faults: Arc<SlotFaults>,
    next_slot: Slot,
}

impl DataTotals {
    pub fn new(conditions: &Conditions) -> Self {
        Self {
            nodes: vec![Throughput::default(); conditions.nodes.len()],
            flows: vec![FlowTotals::default(); conditions.traffic.len()],
            stored_bytes: vec![0; conditions.nodes.len()],
            ..Self::default()
        }
    }

    pub fn add(&mut self, record: &SlotRecord, conditions: &Conditions) {
        self.last = Throughput::default();
        self.add_messages(record);
        if conditions.has_radios() {
            self.add_radios(record, conditions);
        }
        self.all
            .bytes
            .add(self.last.bytes.sent, self.last.bytes.delivered);
    }

    fn add_messages(&mut self, record: &SlotRecord) {
        for (node, bytes) in self.nodes.iter_mut().zip(record.bytes_sent()) {
            node.bytes.add(bytes, bytes);
            self.last.bytes.sent += bytes;
        }
        self.last.bytes.delivered = self.last.bytes.sent;
        // A peer that sent nothing to this node may still have sent to others.
        for gap in record.gaps().filter(|gap| gap.outcome != Outcome::Unsent) {
            let bytes = record.message_bytes(gap.sender(), gap.receiver());
            self.nodes[gap.sender().index()].bytes.delivered -= bytes;
            self.last.bytes.delivered -= bytes;
        }
    }

    fn add_radios(&mut self, record: &SlotRecord, conditions: &Conditions) {
        let slot = record.plan.slot;
        self.next_slot = slot.next();
        self.faults = record.plan.faults.clone();
        self.hindrances.clear();
        self.stored_bytes.fill(0);
        self.relay_bytes = 0;
        self.last_delays = Delays::default();
        // A node of a lower number may already report what became of these.
        for (portion, start) in record.radios().flat_map(|log| &log.started) {
            let count = self.ledger.open(portion, *start, conditions);
            self.count(portion.origin, |counts| counts.sent += count);
        }
        for log in record.radios() {
            self.add_radio(log, slot);
            for (portion, event) in &log.events {
                for settled in self
                    .ledger
                    .enter(portion, *event, log.node, slot, conditions)
                {
                    self.settle(portion.origin, settled, conditions);
                }
            }
        }
        self.delays.merge(&self.last_delays);
        self.all.storage.see(self.last.storage.value, slot);
        self.relay_peak_bytes = self.relay_peak_bytes.max(self.relay_bytes);
    }

    fn add_radio(&mut self, log: &TransferLog, slot: Slot) {
        for load in &log.loads {
            let delivered = if load.is_lost { 0 } else { load.bytes };
            self.nodes[load.from.index()]
                .bytes
                .add(load.bytes, delivered);
            self.last.bytes.add(load.bytes, delivered);
        }
        for &(to, hindrance) in &log.hindrances {
            self.hindrances.insert((log.node, to), hindrance);
        }
        self.stored_bytes[log.node.index()] = log.stored_bytes;
        self.nodes[log.node.index()]
            .storage
            .see(log.stored_bytes, slot);
        self.last.storage.see(log.stored_bytes, slot);
        self.relay_bytes = self.relay_bytes.max(log.relayed_bytes);
        self.dropped += log.dropped;
    }

    /// Changes every count that an origin's transfers are part of.
    fn count(&mut self, origin: Origin, change: impl Fn(&mut TransferCounts)) {
        change(&mut self.all.transfers);
        change(&mut self.last.transfers);
        change(&mut self.nodes[origin.sender().index()].transfers);
        if let Origin::Traffic { flow, .. } = origin {
            change(&mut self.flows[flow as usize].transfers);
        }
    }

    fn settle(&mut self, origin: Origin, settled: Settled, conditions: &Conditions) {
        let slot_length = conditions.slot_length;
        match settled {
            Settled::Lost { count, cause } => {
                self.lost[cause as usize] += count;
                self.count(origin, |counts| counts.lost += count);
            }
            Settled::Transfer { started, arrived } => {
                self.count(origin, |counts| counts.delivered += 1);
                let slots = arrived.0 - started.0;
                self.add_delay(slots, slot_length.start_of(Slot(slots)));
            }
            Settled::Traffic {
                flow: place,
                numbers,
                arrived,
            } => {
                self.count(origin, |counts| {
                    counts.delivered += numbers.end - numbers.start
                });
                let flow = &conditions.traffic[place];
                for number in numbers {
                    let delay = slot_length.start_of(arrived) - flow.made_at(number);
                    self.flows[place].delays.add(delay);
                    self.flows[place].quantiles.add(delay);
                    self.add_delay(arrived.0 - flow.start_slot(number, slot_length).0, delay);
                }
            }
        }
    }

    fn add_delay(&mut self, slots: u32, delay: Time) {
        self.delay_sum_slots += u64::from(slots);
        self.delay_peak_slots = self.delay_peak_slots.max(slots);
        self.last_delays.add(delay);
    }

    /// Up to `count` nodes whose stores have held anything, with the fullest first.
    pub fn fullest_stores(&self, count: usize) -> Vec<(NodeId, Peak<u64>)> {
        let peaks = self.nodes.iter().map(|node| node.storage);
        let mut stores: Vec<_> = NodeId::all(self.nodes.len()).zip(peaks).collect();
        stores.retain(|(_, peak)| peak.value > 0);
        stores.sort_unstable_by_key(|&(node, peak)| (std::cmp::Reverse(peak.value), node));
        stores.truncate(count);
        stores
    }
}
