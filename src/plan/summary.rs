//! What planning came to: as JSON, as text, and through its methods.

use super::{Tally, no_room};
use crate::base::{Result, counted, percent, rounded, size};
use crate::formats::Skipped;
use crate::output::{SummaryLine, table};
use crate::protocol::Fault;
use crate::scenario::{Scenario, setup_rows};
use crate::schedule::Scores;
use serde::Serialize;
use std::fmt;

/// What [`Scenario::plan`] found. It displays as the text that `slotlink plan` prints, and serialises
/// as `--json` does.
#[derive(Clone, Debug, Serialize)]
pub struct PlanSummary {
    version: u32,
    start: String,
    nodes: usize,
    slots: u32,
    links: u64,
    unusable_links: u64,
    acquiring_links: u64,
    scores: Scores,
    warnings: Vec<String>,
    skipped: Vec<Skipped>,
    /// The crashes and cuts, in words.
    faults: Vec<String>,
    #[serde(skip)]
    unanswered_peers: usize,
    /// The text, which the page of a schedule shows too.
    #[serde(skip)]
    pub(super) rows: Vec<SummaryLine>,
}

impl PlanSummary {
    pub(super) fn new(scenario: &Scenario, tally: Tally) -> Result<Self> {
        let mut scores = tally.scorer.finish().map_err(no_room)?;
        let has_stations = scenario.conditions.first_station < scenario.roster.len();
        scores.ground_bytes = tally.ground_bytes.filter(|_| has_stations);
        let mut summary = Self {
            version: 1,
            start: scenario.start.to_string(),
            nodes: scenario.roster.len(),
            slots: scenario.slots,
            links: tally.links,
            unusable_links: tally.links - tally.usable_links - tally.acquiring_links,
            acquiring_links: tally.acquiring_links,
            warnings: [scenario.warnings(), &warnings(&scores, scenario)].concat(),
            scores,
            skipped: scenario.skipped().to_vec(),
            faults: scenario
                .faults
                .iter()
                .filter(|fault| !matches!(fault, Fault::Pause { .. }))
                .map(|fault| scenario.describe_fault(fault))
                .collect(),
            unanswered_peers: tally.unanswered,
            rows: Vec::new(),
        };
        summary.rows = rows(scenario, &summary);
        Ok(summary)
    }

    /// The links of all slots. A link counts once for each slot that it is in.
    pub fn links(&self) -> u64 {
        self.links
    }

    /// How many of the links lose their messages. They are in no score.
    pub fn unusable_links(&self) -> u64 {
        self.unusable_links
    }

    /// How many of the links spend their whole slot on acquisition.
    pub fn acquiring_links(&self) -> u64 {
        self.acquiring_links
    }

    /// How often a node lists a peer that does not list it back. No score has these, and of the exports
    /// only JSON holds them.
    pub fn unanswered_peers(&self) -> usize {
        self.unanswered_peers
    }

    /// How good the schedule is.
    pub fn scores(&self) -> &Scores {
        &self.scores
    }

    /// The scenario's warnings, and then those about its schedule.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for PlanSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&table(&self.rows))
    }
}

/// Where the schedule falls short of what the user would expect.
fn warnings(scores: &Scores, scenario: &Scenario) -> Vec<String> {
    let mut warnings = Vec::new();
    let wanted = scenario.schedule.frame().min_partners as usize;
    if let Some(least) = scores.frame_partners_min.filter(|&least| least < wanted) {
        warnings.push(format!("some satellite meets only {least} in a frame, and min_partners is {wanted}: it may see \
             too few; lower min_partners, or raise frame_slots"));
    }
    if scores.useful_antenna_share < scores.antenna_use / 2.0 {
        warnings.push(format!(
            "only {} of antenna time is useful after acquisition: keep links longer, with \
             schedule.hold_slots",
            percent(scores.useful_antenna_share)
        ));
    }
    warnings
}

fn rows(scenario: &Scenario, summary: &PlanSummary) -> Vec<SummaryLine> {
    let scores = &summary.scores;
    let within = |slots: Option<u32>| match slots {
        Some(slots) => format!("at most {}", counted(slots, "slot")),
        None => "not within this run".into(),
    };
    let mut rows = setup_rows(scenario, scenario.slots);
    rows.retain(|(label, _)| {
        *label != "timing" && (*label != "faults" || !summary.faults.is_empty())
    });

    let mut links = summary.links.to_string();
    if summary.unusable_links > 0 {
        links += &format!(
            ", of which {} are unusable and in no score",
            summary.unusable_links
        );
    }
    rows.push(("links", links));
    let mut antenna_use = percent(scores.antenna_use);
    if scores.useful_antenna_share < scores.antenna_use {
        antenna_use += &format!(
            "; {} is useful after acquisition",
            percent(scores.useful_antenna_share)
        );
    }
    rows.push(("antenna use", antenna_use));
    let least = scores.partners_min;
    let mean = rounded(scores.partners_mean);
    rows.push((
        "partners",
        format!("at least {least} a satellite, {mean} on average"),
    ));
    if let Some(least) = scores.frame_partners_min {
        let frame = counted(scenario.schedule.frame().slots, "slot");
        rows.push((
            "partners",
            format!(
                "at least {} in every frame of {frame}",
                counted(least, "satellite")
            ),
        ));
    }
    let wait = counted(scores.longest_wait_slots, "slot");
    rows.push(("waits", format!("at most {wait} with no link")));
    rows.push(("to everyone", within(scores.slots_to_all)));
    if scenario.conditions.first_station < scenario.roster.len() {
        let mut line = within(scores.slots_to_station);
        if let Some(mean) = scores.mean_slots_to_station {
            line += &format!(", {} on average", rounded(mean));
        }
        if let Some(bound) = scores.slots_to_station_bound {
            line += &format!("; the lower bound for the worst is {bound}");
        }
        rows.push(("to station", line));
        if let Some((node, slot)) = scores.slowest_news {
            let node = scenario.roster.title(node);
            rows.push((
                "to station",
                format!("the slowest news is that of {node} in slot {slot}"),
            ));
        }
    }
    if let Some(bytes) = scores.ground_bytes.filter(|&bytes| bytes > 0) {
        rows.push(("to station", format!("room for {} in all", size(bytes))));
    }
    rows.extend(pdop_line(scores).map(|line| ("PDOP", line)));
    let fairness = rounded(scores.fairness);
    rows.push(("fairness", format!("{fairness} (Jain's index; 1 is even)")));
    if let Some(count) = scores.sampled_satellites {
        let scores = "partners, PDOP and the slots to everyone";
        rows.push(("sampled", format!("{scores} follow {count} satellites")));
    }
    rows
}

/// `None` where nodes have no positions.
fn pdop_line(scores: &Scores) -> Option<String> {
    let undefined = scores.pdop_undefined_share?;
    let mut parts = Vec::new();
    if let (Some(mean), Some(max)) = (scores.pdop_mean, scores.pdop_max) {
        parts.push(format!(
            "{} on average, {} at worst",
            rounded(mean),
            rounded(max)
        ));
    }
    if undefined > 0.0 {
        parts.push(format!("undefined in {} of windows", percent(undefined)));
    }
    Some(parts.join("; "))
}
