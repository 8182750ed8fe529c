//! The summary of a run, which is public: as JSON, as text, and through its methods.

use super::data::{self, ByteCounts, TrafficSummary, TransferSummary};
use super::figures::Figures;
use super::results::{app_figures, result_rows, warnings};
use super::stats::MessageCounts;
use super::{Ending, Snapshot};
use crate::base::{NodeId, rounded};
use crate::formats::Skipped;
use crate::output::table;
use crate::scenario::setup_rows;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use uuid::Uuid;

/// The version of the files that a run writes.
const VERSION: u32 = 1;

/// What a run came to. It displays as the text that `slotlink run` prints, and serialises as
/// `--json` does.
#[derive(Clone, Serialize)]
pub struct Summary {
    version: u32,
    run_id: Uuid,
    seed: u64,
    start: String,
    nodes: usize,
    slots: u32,
    ended: Ending,
    messages: MessageCounts,
    bytes: ByteCounts,
    transfers: TransferSummary,
    traffic: Vec<TrafficSummary>,
    storage_peak_bytes: u64,
    lost_by_reason: BTreeMap<&'static str, u64>,
    completion: f64,
    stash_peak: u32,
    stalled: Vec<StalledNode>,
    app: BTreeMap<&'static str, f64>,
    warnings: Vec<String>,
    skipped: Vec<Skipped>,
    digest: String,
    wall_s: f64,
    #[serde(skip)]
    text: String,
    #[serde(skip)]
    figures: Figures,
}

/// A free-running node that waits for ever.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StalledNode {
    /// Its label.
    pub node: String,
    /// The slot that it cannot close.
    pub slot: u32,
    /// The labels of the peers that it has not heard.
    pub waits_for: Vec<String>,
}

impl Summary {
    pub(super) fn new(snapshot: &Snapshot, ended: Ending, run_id: Uuid, wall_s: f64) -> Self {
        let scenario = &snapshot.scenario;
        let stats = &snapshot.stats;
        let digest = format!("{:016x}", stats.digest);
        let mut rows = setup_rows(scenario, stats.slots);
        let waiting = snapshot.waiting();
        rows.extend(result_rows(snapshot, &waiting));
        let whole_ms_s = (wall_s * 1e3).ceil() / 1e3;
        rows.push(("digest", format!("{digest}, in {} s", rounded(whole_ms_s))));

        let id = |node: NodeId| scenario.roster.id(node).to_owned();
        let stalled = stats.stalls.iter().map(|stall| StalledNode {
            node: id(stall.node),
            slot: stall.slot.0,
            waits_for: stall.waits_for.iter().map(|&(peer, _)| id(peer)).collect(),
        });
        Self {
            version: VERSION,
            run_id,
            seed: scenario.conditions.seed,
            start: scenario.start.to_string(),
            nodes: scenario.roster.len(),
            slots: stats.slots,
            ended,
            messages: stats.all.messages,
            bytes: stats.data.all.bytes,
            transfers: data::transfer_summary(&stats.data, &waiting),
            traffic: data::traffic_summaries(&stats.data, scenario),
            storage_peak_bytes: stats.data.all.storage.value,
            lost_by_reason: stats
                .losses()
                .map(|(loss, count)| (loss.name(), count))
                .collect(),
            completion: stats.all.completion.ratio(),
            stash_peak: stats.all.stash,
            stalled: stalled.collect(),
            app: app_figures(snapshot).into_iter().collect(),
            warnings: [
                scenario.remarks.warnings.clone(),
                warnings(snapshot, &waiting),
            ]
            .concat(),
            skipped: scenario.remarks.skipped.clone(),
            digest,
            wall_s,
            text: table(&rows),
            figures: stats.figures.clone(),
        }
    }

    /// The seed of every random draw.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many slots were run.
    pub fn slots(&self) -> u32 {
        self.slots
    }

    /// How the messages of the exchange ended.
    pub fn messages(&self) -> &MessageCounts {
        &self.messages
    }

    /// Each reason for which messages were lost, with their number.
    pub fn lost_by_reason(&self) -> &BTreeMap<&'static str, u64> {
        &self.lost_by_reason
    }

    /// The bytes on the links, in messages and in the pieces of transfers.
    pub fn bytes(&self) -> &ByteCounts {
        &self.bytes
    }

    /// What has become of the transfers.
    pub fn transfers(&self) -> &TransferSummary {
        &self.transfers
    }

    /// What has become of each `[[traffic]]` entry.
    pub fn traffic(&self) -> &[TrafficSummary] {
        &self.traffic
    }

    /// The most that any node's store held.
    pub fn storage_peak_bytes(&self) -> u64 {
        self.storage_peak_bytes
    }

    /// The nodes that wait for ever.
    pub fn stalled(&self) -> &[StalledNode] {
        &self.stalled
    }

    /// All the application's figures, in order of name.
    pub fn figures(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.app.iter().map(|(&name, &value)| (name, value))
    }

    /// The scenario's warnings, and then what the figures alone would not tell.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How long the run took by the wall clock.
    pub fn wall_s(&self) -> f64 {
        self.wall_s
    }

    /// The share of node-slots with peers in which every peer was heard; 1 if there were none.
    pub fn completion(&self) -> f64 {
        self.completion
    }

    /// The most messages that waited at once in any node's stash.
    pub fn stash_peak(&self) -> u32 {
        self.stash_peak
    }

    /// Whether some free-running node waits for ever.
    pub fn is_stalled(&self) -> bool {
        !self.stalled.is_empty()
    }

    /// One of the application's figures, over all the nodes that have it.
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.app.get(name).copied()
    }

    /// The last value that one node gave a figure.
    pub fn node_figure(&self, node: NodeId, name: &str) -> Option<f64> {
        *self.figures.column(name)?.values.get(node.index())?
    }

    /// A hash of every opening, closing, arrival, loss, stash, figure and note. It covers what
    /// programs send, but not the content of a Rust application's messages: to have that covered,
    /// report a figure that depends on it.
    pub fn digest(&self) -> &str {
        &self.digest
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
