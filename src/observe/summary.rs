//! The summary of a run, as JSON and as text.

use super::figures::Figures;
use super::stats::{Messages, ODTS_WINDOW_S};
use super::words::{duration, percent, rounded, setup_rows, table};
use super::{Snapshot, ranking};
use crate::base::{NodeId, counted};
use crate::formats::Skipped;
use crate::scenario::App;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// The version of the files that a run writes.
const VERSION: u32 = 1;
/// A consistent filter has a NEES near 1.
const DIVERGED_NEES: f64 = 10.0;
const ODTS_SETTLES_S: f64 = 7200.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    Finished,
    Stalled,
    Interrupted,
    Failed,
}

/// What a run came to. It displays as the text that `slotlink run` prints, and serialises as `--json` does.
#[derive(Clone, Serialize)]
pub struct Summary {
    version: u32,
    run_id: uuid::Uuid,
    seed: u64,
    start: String,
    nodes: usize,
    slots: u32,
    ended: Ending,
    messages: Messages,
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

#[derive(Clone, Serialize)]
struct StalledNode {
    node: String,
    slot: u32,
    waits_for: Vec<String>,
}

impl Summary {
    pub(super) fn new(snapshot: &Snapshot, ended: Ending, run_id: uuid::Uuid, wall_s: f64) -> Self {
        let Snapshot {
            scenario, stats, ..
        } = snapshot;
        let id = |node: NodeId| scenario.roster.id(node).to_owned();
        let digest = format!("{:016x}", stats.digest);
        let mut rows = setup_rows(scenario, stats.slots);
        rows.extend(result_rows(snapshot));
        rows.push((
            "digest",
            format!("{digest}, in {} s", rounded((wall_s * 1e3).ceil() / 1e3)),
        ));
        Self {
            version: VERSION,
            run_id,
            seed: scenario.conditions.seed,
            start: scenario.start.to_string(),
            nodes: scenario.roster.len(),
            slots: stats.slots,
            ended,
            messages: stats.all.messages,
            lost_by_reason: stats
                .losses()
                .map(|(loss, count)| (loss.name(), count))
                .collect(),
            completion: stats.all.completion.ratio(),
            stash_peak: stats.all.stash,
            stalled: stats
                .stalls
                .iter()
                .map(|stall| StalledNode {
                    node: id(stall.node),
                    slot: stall.slot.0,
                    waits_for: stall.waits_for.iter().map(|&(peer, _)| id(peer)).collect(),
                })
                .collect(),
            app: app_figures(snapshot).into_iter().collect(),
            warnings: scenario
                .remarks
                .warnings
                .iter()
                .cloned()
                .chain(cautions(snapshot))
                .collect(),
            skipped: scenario.remarks.skipped.clone(),
            digest,
            wall_s,
            text: table(&rows),
            figures: stats.figures.clone(),
        }
    }

    /// The share of node-slots with peers in which every peer was heard.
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

    /// A hash of all results: two runs that agree in it agree in every message, time and figure.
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

pub(super) fn app_figures(
    Snapshot {
        scenario, stats, ..
    }: &Snapshot,
) -> Vec<(&'static str, f64)> {
    let pooled = if let App::Federated(task) = &scenario.app {
        Some(("pooled_accuracy", task.pooled_accuracy))
    } else {
        None
    };
    stats
        .figures
        .columns
        .iter()
        .map(|column| (column.name, column.overall()))
        .chain(pooled)
        .collect()
}

/// What the figures alone would not tell.
fn cautions(
    Snapshot {
        scenario,
        stats,
        ending,
        ..
    }: &Snapshot,
) -> Vec<String> {
    let not_finite = stats
        .figures
        .columns
        .iter()
        .filter(|column| !column.overall().is_finite());
    let mut cautions: Vec<String> = not_finite
        .map(|column| {
            format!(
                "the figure {} is not a finite number on some node",
                column.name
            )
        })
        .collect();
    let nees = stats.figures.column("nees").map(|column| column.overall());
    match (&scenario.app, nees) {
        (App::Odts(_), Some(nees)) if nees > DIVERGED_NEES || nees.is_nan() => {
            cautions.push(format!("the filter has diverged: its NEES is {}, so its errors are far larger than it believes; try app.filter = \"intersection\"", rounded(nees)));
        }
        (App::Federated(task), _) if stats.figures.columns.is_empty() => cautions.push(format!(
            "no round has ended: one takes {} slots",
            task.round_slots
        )),
        (App::Program(_), _) if stats.slots == 0 && *ending == Some(Ending::Finished) => {
            cautions.push("every program exited before the first slot".into())
        }
        _ => {}
    }
    if stats.slots > 0 && stats.all.completion.due == 0 {
        cautions
            .push("no node had a peer in any slot; `slotlink plan --explain A B` says why two are not linked".into());
    }
    cautions
}

/// What happened.
pub(super) fn result_rows(snapshot: &Snapshot) -> Vec<(&'static str, String)> {
    let Snapshot {
        scenario,
        stats,
        ending,
        ..
    } = snapshot;
    let (roster, completion) = (&scenario.roster, stats.all.completion);
    let Messages {
        sent,
        delivered,
        stashed,
        late,
        lost,
    } = stats.all.messages;
    let mut rows = vec![
        (
            "completion",
            format!(
                "{} ({} of {} node-slots heard every peer)",
                percent(completion.ratio()),
                completion.complete,
                completion.due
            ),
        ),
        (
            "messages",
            format!(
                "{sent} sent: {delivered} delivered ({stashed} of them stashed), {late} late, {lost} lost"
            ),
        ),
    ];
    rows.extend(
        stats
            .losses()
            .map(|(loss, count)| ("lost", format!("{count} {}", loss.meaning()))),
    );
    let fullest = roster
        .nodes()
        .zip(&stats.nodes)
        .find(|(_, totals)| totals.stash_peak.value == stats.all.stash && stats.all.stash > 0);
    rows.push((
        "stash peak",
        fullest.map_or("0".into(), |(node, totals)| {
            format!(
                "{}, on node {} at slot {}",
                stats.all.stash,
                roster.title(node),
                totals.stash_peak.slot
            )
        }),
    ));

    let length_s = f64::from(stats.slots) * scenario.conditions.slot_length.seconds();
    rows.push((
        "app",
        match scenario.app {
            App::Odts(_) => {
                let early = if length_s < ODTS_SETTLES_S {
                    "; the filters take about 2 h to settle"
                } else {
                    ""
                };
                format!(
                    "odts, over the last {}{early}",
                    duration(length_s.min(ODTS_WINDOW_S))
                )
            }
            _ => scenario.app.name().into(),
        },
    ));
    rows.extend(app_figures(snapshot).into_iter().map(|(name, value)| {
        let spread = stats
            .figures
            .column(name)
            .map(|column| [column.fold.min, column.fold.max].map(rounded))
            .filter(|[min, max]| min != max);
        (
            "app",
            format!(
                "{name} {}{}",
                rounded(value),
                spread
                    .map(|[min, max]| format!(" (nodes end from {min} to {max})"))
                    .unwrap_or_default()
            ),
        )
    }));
    rows.extend(stats.first_notes.iter().map(|(slot, node, text)| {
        (
            "notes",
            format!(
                "slot {slot}, node {}: {}",
                roster.id(*node),
                &text[..text.floor_char_boundary(200)]
            ),
        )
    }));
    let more = stats.notes - stats.first_notes.len() as u64;
    rows.extend((more > 0).then(|| ("notes", format!("and {more} more; --out writes them all"))));
    rows.extend(
        cautions(snapshot)
            .into_iter()
            .map(|caution| ("warning", caution)),
    );
    let first = stats
        .stalls
        .iter()
        .min_by_key(|stall| stall.slot)
        .filter(|_| stats.stalls.len() > 2);
    rows.extend(first.map(|stall| {
        (
            "first stall",
            format!(
                "in slot {}, on node {}: {}",
                stall.slot,
                roster.title(stall.node),
                ranking::waits(stall, roster)
            ),
        )
    }));
    rows.extend(stats.stalls.iter().map(|stall| {
        (
            "stalled",
            format!(
                "node {} waits in slot {} for {}",
                roster.title(stall.node),
                stall.slot,
                ranking::waits(stall, roster)
            ),
        )
    }));
    match ending {
        Some(Ending::Interrupted) => rows.push((
            "ended",
            format!("stopped by a signal after {}", counted(stats.slots, "slot")),
        )),
        Some(Ending::Failed) => rows.push((
            "ended",
            format!("failed after {}", counted(stats.slots, "slot")),
        )),
        _ => {}
    }
    rows
}
