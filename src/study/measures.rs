//! The numbers that a study reads from each result. Their order is that of the columns, and of the
//! stored rows, so a new one goes last.

use super::Subject;
use crate::observe::{Summary, TrafficSummary};
use crate::plan::PlanSummary;
use crate::verify::Verdict;

/// Each measure's name, and how it is read.
pub(super) type Readings<T> = &'static [(&'static str, fn(&T) -> Option<f64>)];

pub(super) const OF_RUN: Readings<Summary> = &[
    ("completion", |run| Some(run.completion())),
    ("stash_peak", |run| Some(run.stash_peak().into())),
    ("sent", |run| Some(run.messages().sent as f64)),
    ("delivered", |run| Some(run.messages().delivered as f64)),
    ("stashed", |run| Some(run.messages().stashed as f64)),
    ("late", |run| Some(run.messages().late as f64)),
    ("lost", |run| Some(run.messages().lost as f64)),
    ("bytes_sent", |run| Some(run.bytes().sent as f64)),
    ("bytes_delivered", |run| Some(run.bytes().delivered as f64)),
    ("transfers_delivered", |run| {
        Some(run.transfers().delivered as f64)
    }),
    ("transfers_pending", |run| {
        Some(run.transfers().pending as f64)
    }),
    ("transfers_delay_mean_s", |run| run.transfers().delay_mean_s),
];

/// These depend on the scenario's traffic, and so come after all other columns.
pub(super) fn of_data(run: &Summary) -> Vec<(String, Option<f64>)> {
    let mut measures = vec![
        ("transfers_lost".into(), Some(run.transfers().lost as f64)),
        (
            "storage_peak_bytes".into(),
            Some(run.storage_peak_bytes() as f64),
        ),
    ];
    for flow in run.traffic() {
        for (column, value) in TrafficSummary::COLUMNS[1..].iter().zip(flow.numbers()) {
            measures.push((format!("traffic_{}_{column}", flow.name), value));
        }
    }
    measures
}

pub(super) const OF_PLAN: Readings<PlanSummary> = &[
    ("slots_to_station", |plan| {
        Some(plan.scores().slots_to_station?.into())
    }),
    ("mean_slots_to_station", |plan| {
        plan.scores().mean_slots_to_station
    }),
    ("slots_to_all", |plan| {
        Some(plan.scores().slots_to_all?.into())
    }),
    ("partners_min", |plan| {
        Some(plan.scores().partners_min as f64)
    }),
    ("pdop_mean", |plan| plan.scores().pdop_mean),
    ("useful_antenna_share", |plan| {
        Some(plan.scores().useful_antenna_share)
    }),
    ("slots_to_station_bound", |plan| {
        Some(plan.scores().slots_to_station_bound?.into())
    }),
    ("antenna_use", |plan| Some(plan.scores().antenna_use)),
    ("partners_mean", |plan| Some(plan.scores().partners_mean)),
    ("frame_partners_min", |plan| {
        Some(plan.scores().frame_partners_min? as f64)
    }),
    ("longest_wait_slots", |plan| {
        Some(plan.scores().longest_wait_slots.into())
    }),
    ("pdop_max", |plan| plan.scores().pdop_max),
    ("pdop_undefined_share", |plan| {
        plan.scores().pdop_undefined_share
    }),
    ("fairness", |plan| Some(plan.scores().fairness)),
    ("links", |plan| Some(plan.links() as f64)),
    ("unusable_links", |plan| Some(plan.unusable_links() as f64)),
    (
        "acquiring_links",
        |plan| Some(plan.acquiring_links() as f64),
    ),
];

/// True is 1. Where each node has a number, the measure is the greatest.
pub(super) const OF_VERDICT: Readings<Verdict> = &[
    ("passes", |verdict| Some(verdict.passes().into())),
    ("stash_needed", |verdict| {
        Some(verdict.greatest_stash_needed()?.into())
    }),
    ("margin_s", Verdict::margin_s),
    ("shortest_slot_s", Verdict::shortest_slot_s),
    ("stash_bound", |verdict| {
        Some((*verdict.stash_bounds()?.iter().max()?).into())
    }),
    ("stash_needed_bytes", |verdict| {
        Some(verdict.stash_needed_bytes(verdict.greatest_need()?.0)? as f64)
    }),
    ("terminates", |verdict| Some(verdict.terminates().into())),
    ("problem_count", |verdict| {
        Some(verdict.problem_count() as f64)
    }),
];

pub(super) fn names(subject: Subject) -> Vec<&'static str> {
    match subject {
        Subject::Run => OF_RUN.iter().map(|&(name, _)| name).collect(),
        Subject::Plan => OF_PLAN.iter().map(|&(name, _)| name).collect(),
        Subject::Verify => OF_VERDICT.iter().map(|&(name, _)| name).collect(),
    }
}
