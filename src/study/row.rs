//! What a study keeps of one run.

use super::Subject;
use crate::base::{Error, shortened};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ended {
    Finished,
    Stalled,
    Failed,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    /// `None` if the scenario did not load.
    pub(super) seed: Option<u64>,
    pub ended: Ended,
    pub(super) digest: Option<String>,
    /// In the order of the subject's `measures`. A value is `None` if there is no such number.
    pub(super) measures: Vec<Option<f64>>,
    pub(super) figures: Vec<(String, Option<f64>)>,
    /// Why it failed, or what it warned of.
    pub(super) problem: String,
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

impl Subject {
    /// Where each measure is in the command's JSON. The last word of the path is its name, except that
    /// `/bytes/sent` is `bytes_sent`.
    fn paths(self) -> &'static [&'static str] {
        match self {
            Self::Run => &[
                "/completion",
                "/stash_peak",
                "/messages/sent",
                "/messages/delivered",
                "/messages/stashed",
                "/messages/late",
                "/messages/lost",
                "/bytes/sent",
                "/bytes/delivered",
                "/transfers/delivered",
                "/transfers/pending",
                "/transfers/delay_mean_s",
            ],
            Self::Plan => &[
                "/scores/slots_to_station",
                "/scores/mean_slots_to_station",
                "/scores/slots_to_all",
                "/scores/partners_min",
                "/scores/pdop_mean",
                "/scores/useful_antenna_share",
                "/scores/slots_to_station_bound",
                "/scores/antenna_use",
                "/scores/partners_mean",
                "/scores/frame_partners_min",
                "/scores/longest_wait_slots",
                "/scores/pdop_max",
                "/scores/pdop_undefined_share",
                "/scores/fairness",
                "/links",
                "/unusable_links",
                "/acquiring_links",
            ],
            Self::Verify => &[
                "/passes",
                "/stash_needed",
                "/timing/margin_s",
                "/timing/shortest_slot_s",
                "/stash_bound",
                "/stash_needed_bytes",
                "/terminates",
                "/problem_count",
            ],
        }
    }

    pub(super) fn measures(self) -> impl Iterator<Item = String> {
        self.paths()
            .iter()
            .map(|path| match path[1..].split_once('/') {
                Some((group @ ("bytes" | "transfers"), name)) => format!("{group}_{name}"),
                Some((_, name)) => name.into(),
                None => path[1..].into(),
            })
    }
}

/// True is 1, and a number for each node stands for the greatest.
fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Bool(is_true) => Some(f64::from(u8::from(*is_true))),
        Value::Object(nodes) => nodes
            .values()
            .try_fold(0.0, |most, own| Some(own.as_f64()?.max(most))),
        _ => value.as_f64(),
    }
}

impl Row {
    /// From what the command prints with `--json`.
    pub fn of(subject: Subject, seed: u64, json: &Value) -> Self {
        let figures = json["app"].as_object().into_iter().flatten();
        let warnings = json["warnings"].as_array().into_iter().flatten();
        let warnings: Vec<&str> = warnings.filter_map(Value::as_str).collect();
        Self {
            seed: Some(seed),
            ended: if json["ended"] == "stalled" {
                Ended::Stalled
            } else {
                Ended::Finished
            },
            digest: json["digest"].as_str().map(String::from),
            measures: subject
                .paths()
                .iter()
                .map(|path| number(json.pointer(path)?))
                .collect(),
            figures: figures
                .map(|(name, value)| (name.clone(), value.as_f64()))
                .collect(),
            problem: shortened(&warnings.join("; ")),
        }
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
            problem: ends.join("; "),
        }
    }
}
