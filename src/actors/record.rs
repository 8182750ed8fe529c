//! What happened in a slot. Each shard writes a record of its own nodes, and those in order make
//! the slot's record.

use super::overrun::Overruns;
use super::sent::SentMessages;
use crate::apps::{Figure, Note, Report};
use crate::base::{NodeId, Slot, Spans, mix};
use crate::protocol::{NodeRecord, Outcome};
use crate::schedule::Plan;
use crate::transfers::TransferLog;
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(crate) struct SlotRecord {
    pub plan: Plan,
    pub shards: Vec<ShardRecord>,
    /// In a paced run, how long after it was due the slot was done, in wall-clock seconds.
    pub behind_s: f64,
}

/// All but the figures come in node order, and for one node in peer order.
impl SlotRecord {
    pub fn nodes(&self) -> impl Iterator<Item = &NodeRecord> + Clone {
        self.shards.iter().flat_map(|shard| &shard.nodes)
    }

    /// Every peer that a node did not hear.
    pub fn gaps(&self) -> impl Iterator<Item = &PeerRecord> {
        self.shards.iter().flat_map(|shard| &shard.gaps)
    }

    /// Every peer of every node, if the run is traced.
    pub fn trace(&self) -> impl Iterator<Item = &PeerRecord> {
        self.shards
            .iter()
            .flat_map(|shard| shard.trace.iter().flatten())
    }

    /// The bytes that each node sent to all its peers.
    pub fn bytes_sent(&self) -> impl Iterator<Item = u64> {
        self.shards
            .iter()
            .flat_map(|shard| shard.bytes_sent.iter().copied())
    }

    /// The size of the message that a node sent to a peer, or 0 if it sent none.
    pub fn message_bytes(&self, from: NodeId, to: NodeId) -> u64 {
        let shard = &self.shards[self
            .shards
            .partition_point(|shard| shard.first_node <= from.index())
            - 1];
        let place = from.index() - shard.first_node;
        match shard
            .sizes
            .binary_search_by_key(&(from, to), |&(from, to, _)| (from, to))
        {
            Ok(at) => shard.sizes[at].2.into(),
            Err(_) => shard.bytes_sent[place] / u64::from(shard.nodes[place].sent.max(1)),
        }
    }

    /// The reports of the radios that were not idle and empty.
    pub fn radios(&self) -> impl Iterator<Item = &TransferLog> {
        self.shards.iter().flat_map(|shard| &shard.radios)
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.shards.iter().flat_map(|shard| &shard.figures)
    }

    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.shards.iter().flat_map(|shard| &shard.notes)
    }
}

/// What a node reports as it closes a slot.
#[derive(Debug)]
pub(super) struct ClosedSlot {
    pub node: NodeId,
    pub slot: Slot,
    pub record: NodeRecord,
    pub outcomes: Vec<(NodeId, Outcome)>,
    pub sent: SentMessages,
    pub report: Report,
    /// Present if the node has a radio that has something to report.
    pub transfers: Option<Box<TransferLog>>,
}

/// What a node made of one of its peers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PeerRecord {
    pub node: NodeId,
    pub peer: NodeId,
    pub outcome: Outcome,
}

impl PeerRecord {
    /// The peer, unless it is the node's own message that was refused.
    pub fn sender(&self) -> NodeId {
        match self.outcome {
            Outcome::Refused { .. } => self.node,
            _ => self.peer,
        }
    }

    pub fn receiver(&self) -> NodeId {
        match self.outcome {
            Outcome::Refused { .. } => self.peer,
            _ => self.node,
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct ShardRecord {
    first_node: usize,
    pub(super) nodes: Vec<NodeRecord>,
    bytes_sent: Vec<u64>,
    /// Each message of the nodes whose messages differ in size: from, to and size.
    sizes: Vec<(NodeId, NodeId, u32)>,
    radios: Vec<TransferLog>,
    gaps: Vec<PeerRecord>,
    trace: Option<Vec<PeerRecord>>,
    figures: Vec<Figure>,
    notes: Vec<Note>,
    /// The times on the link of the messages that were delivered or late.
    pub delays: Spans,
    pub overruns: Option<Overruns>,
    /// A wrapping sum, so that the order of its terms does not matter.
    pub digest: u64,
}

impl ShardRecord {
    pub(super) fn new(nodes: Range<usize>) -> Self {
        Self {
            first_node: nodes.start,
            nodes: vec![NodeRecord::default(); nodes.len()],
            figures: Vec::with_capacity(nodes.len()),
            bytes_sent: vec![0; nodes.len()],
            ..Self::default()
        }
    }

    /// Makes it keep every message, and not only the gaps.
    pub(super) fn start_trace(&mut self) {
        self.trace = Some(Vec::new());
    }

    pub(super) fn add(&mut self, closed: ClosedSlot) {
        let node = closed.node;
        self.nodes[node.index() - self.first_node] = closed.record;
        for &(peer, outcome) in &closed.outcomes {
            self.add_peer(PeerRecord {
                node,
                peer,
                outcome,
            });
        }
        self.bytes_sent[node.index() - self.first_node] = closed.sent.bytes;
        self.sizes.extend(
            closed
                .sent
                .each
                .iter()
                .map(|&(to, bytes)| (node, to, bytes)),
        );
        if let Some(log) = closed.transfers {
            self.digest = self.digest.wrapping_add(log.digest);
            self.radios.push(*log);
        }
        if let Some(overruns) = closed.sent.overruns {
            overruns.add_to(&mut self.overruns);
        }
        if let Some(fingerprint) = closed.sent.fingerprint {
            self.digest = self.digest.wrapping_add(mix(fingerprint, node.0.into()));
        }
        self.figures.extend(closed.report.figures);
        self.notes.extend(closed.report.notes);
    }

    fn add_peer(&mut self, record: PeerRecord) {
        let link = mix(0, u64::from(record.node.0) << 32 | u64::from(record.peer.0));
        let mut digest = |word: u64| self.digest = self.digest.wrapping_add(mix(link, word));
        if let Outcome::Delivered { sent, arrived, .. } | Outcome::Late { sent, arrived } =
            record.outcome
        {
            self.delays.add((arrived - sent).0);
            digest(arrived.0 as u64);
        }
        let gap = match record.outcome {
            Outcome::Delivered { .. } => None,
            Outcome::Late { .. } | Outcome::Unsent => Some(0),
            Outcome::Lost { loss, .. } | Outcome::Refused { loss, .. } => Some(1 + loss as u64),
        };
        if let Some(cause) = gap {
            digest(cause);
            self.gaps.push(record);
        }
        if let Some(trace) = &mut self.trace {
            trace.push(record);
        }
    }

    /// Nodes close in whatever order the threads give. The sorts are stable, and keep peer order.
    pub(super) fn sort_by_node(&mut self) {
        self.gaps.sort_by_key(|gap| gap.node);
        self.sizes.sort_unstable();
        self.radios.sort_unstable_by_key(|log| log.node);
        self.notes.sort_by_key(|note| note.node);
        if let Some(trace) = &mut self.trace {
            trace.sort_by_key(|record| record.node);
        }
    }
}
