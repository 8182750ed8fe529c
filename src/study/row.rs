//! What a study keeps of one run.

use super::measures::{self, Readings};
use crate::base::{Error, shortened};
use crate::observe::Summary;
use crate::plan::PlanSummary;
use crate::verify::Verdict;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ended {
    Finished,
    Stalled,
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    /// `None` if the scenario did not load.
    pub(super) seed: Option<u64>,
    pub ended: Ended,
    pub(super) digest: Option<String>,
    /// In the order of the subject's `measures`. A value is `None` if there is no such number.
    pub(super) measures: Vec<Option<f64>>,
    pub(super) figures: Vec<(String, Option<f64>)>,
    /// The numbers of stores, traffic and room, under the names of their columns.
    #[serde(default)]
    pub(super) data: Vec<(String, Option<f64>)>,
    /// Why it failed, or what it warned of.
    pub(super) problem: String,
    /// A hash of the run's scenario, files and seed. The study fills it in.
    #[serde(default)]
    pub(super) inputs: String,
}

impl Ended {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Stalled => "stalled",
            Self::Failed => "failed",
        }
    }
}

/// The journal is JSON, which has only finite numbers.
fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl Row {
    fn of<T>(seed: u64, result: &T, readings: Readings<T>, warnings: &[String]) -> Self {
        Self {
            seed: Some(seed),
            ended: Ended::Finished,
            digest: None,
            measures: readings
                .iter()
                .map(|(_, read)| finite(read(result)?))
                .collect(),
            figures: Vec::new(),
            data: Vec::new(),
            inputs: String::new(),
            problem: shortened(&warnings.join("; ")),
        }
    }

    pub fn of_run(summary: &Summary) -> Self {
        let mut row = Self::of(
            summary.seed(),
            summary,
            measures::OF_RUN,
            summary.warnings(),
        );
        row.digest = Some(summary.digest().into());
        for (name, value) in summary.figures() {
            row.figures.push((name.into(), finite(value)));
        }
        row.data = measures::of_data(summary);
        if summary.is_stalled() {
            row.ended = Ended::Stalled;
        }
        row
    }

    pub fn of_plan(seed: u64, summary: &PlanSummary) -> Self {
        let ground_bytes = summary.scores().ground_bytes.map(|bytes| bytes as f64);
        Self {
            data: vec![("ground_bytes".into(), ground_bytes)],
            ..Self::of(seed, summary, measures::OF_PLAN, summary.warnings())
        }
    }

    pub fn of_verdict(seed: u64, verdict: &Verdict) -> Self {
        Self::of(seed, verdict, measures::OF_VERDICT, &[])
    }

    pub fn failed(seed: Option<u64>, error: &Error) -> Self {
        // The lines between are a traceback, whose temporary paths differ from run to run.
        let text = error.to_string();
        let mut lines = text.lines().map(str::trim);
        let ends: Vec<&str> = [lines.next(), lines.next_back()]
            .into_iter()
            .flatten()
            .collect();
        Self {
            seed,
            ended: Ended::Failed,
            digest: None,
            measures: Vec::new(),
            figures: Vec::new(),
            data: Vec::new(),
            inputs: String::new(),
            problem: ends.join("; "),
        }
    }
}
