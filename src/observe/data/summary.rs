//! What the summary says of transfers, traffic and stores: as values, and as lines of text.

use super::{DataTotals, PendingTransfer, WaitCause, Waiting};
use crate::base::{counted, duration, listed, rounded, size};
use crate::output::SummaryLine;
use crate::scenario::Scenario;
use crate::transfers::LossCause;
use serde::Serialize;
use std::collections::BTreeMap;

/// How many of the pending transfers the text names.
const SHOWN: usize = 3;

/// What has become of a run's transfers, with those of its traffic. The delays are `None` if none was
/// delivered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TransferSummary {
    /// How many transfers were handed over or made.
    pub sent: u64,
    /// How many arrived whole.
    pub delivered: u64,
    /// How many were neither delivered nor lost when the run ended.
    pub pending: u64,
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
    /// How many pieces a full relay dropped, in whole or in part.
    pub relay_dropped: u64,
    /// The oldest 1,000 of the pending transfers.
    pub waiting: Vec<PendingTransfer>,
    /// How many will never arrive.
    pub lost: u64,
    /// Each reason for which transfers were lost, with their number.
    pub lost_by_reason: BTreeMap<&'static str, u64>,
    /// Each cause for which transfers are pending, with their number.
    pub pending_by_cause: BTreeMap<&'static str, u64>,
}

/// What has become of one `[[traffic]]` entry. A delay runs from when a transfer is made to the first
/// boundary at which all of it has arrived. The delays are `None` if none was delivered.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TrafficSummary {
    /// The entry's name.
    pub name: String,
    /// How many transfers its sources made.
    pub sent: u64,
    /// How many arrived whole.
    pub delivered: u64,
    /// How many will never arrive.
    pub lost: u64,
    /// How many were neither delivered nor lost when the run ended.
    pub pending: u64,
    /// The mean delay.
    pub delay_mean_s: Option<f64>,
    /// The delay that half of them kept to. It may be up to 1% too high.
    pub delay_median_s: Option<f64>,
    /// The delay that 95% of them kept to. It may be up to 1% too high.
    pub delay_p95_s: Option<f64>,
    /// The longest delay.
    pub delay_max_s: Option<f64>,
}

impl TrafficSummary {
    pub(crate) const COLUMNS: [&str; 9] = [
        "name",
        "sent",
        "delivered",
        "lost",
        "pending",
        "delay_mean_s",
        "delay_median_s",
        "delay_p95_s",
        "delay_max_s",
    ];

    /// The values of the columns after the name.
    pub(crate) fn numbers(&self) -> [Option<f64>; 8] {
        [
            Some(self.sent as f64),
            Some(self.delivered as f64),
            Some(self.lost as f64),
            Some(self.pending as f64),
            self.delay_mean_s,
            self.delay_median_s,
            self.delay_p95_s,
            self.delay_max_s,
        ]
    }
}

fn losses(data: &DataTotals) -> impl Iterator<Item = (LossCause, u64)> {
    let all = LossCause::ALL.into_iter().zip(data.lost);
    all.filter(|&(_, count)| count > 0)
}

fn causes(waiting: &Waiting<'_>) -> impl Iterator<Item = (WaitCause, u64)> {
    let all = WaitCause::ALL.map(|cause| (cause, waiting.count(cause)));
    all.into_iter().filter(|&(_, count)| count > 0)
}

pub(in crate::observe) fn transfer_summary(
    data: &DataTotals,
    waiting: &Waiting<'_>,
) -> TransferSummary {
    let counts = data.all.transfers;
    let delivered = counts.delivered;
    TransferSummary {
        sent: counts.sent,
        delivered,
        pending: counts.pending(),
        delay_mean_slots: (delivered > 0).then(|| data.delay_sum_slots as f64 / delivered as f64),
        delay_max_slots: (delivered > 0).then_some(data.delay_peak_slots),
        delay_mean_s: data.delays.mean_s(),
        delay_max_s: data.delays.max_s(),
        relay_peak_bytes: data.relay_peak_bytes,
        relay_dropped: data.dropped,
        waiting: waiting.listed(),
        lost: counts.lost,
        lost_by_reason: losses(data)
            .map(|(cause, count)| (cause.name(), count))
            .collect(),
        pending_by_cause: causes(waiting)
            .map(|(cause, count)| (cause.name(), count))
            .collect(),
    }
}

pub(in crate::observe) fn traffic_summaries(
    data: &DataTotals,
    scenario: &Scenario,
) -> Vec<TrafficSummary> {
    let mut summaries = Vec::new();
    for (flow, totals) in scenario.conditions.traffic.iter().zip(&data.flows) {
        summaries.push(TrafficSummary {
            name: flow.name.clone(),
            sent: totals.transfers.sent,
            delivered: totals.transfers.delivered,
            lost: totals.transfers.lost,
            pending: totals.transfers.pending(),
            delay_mean_s: totals.delays.mean_s(),
            delay_median_s: totals.quantiles.percentile_s(50),
            delay_p95_s: totals.quantiles.percentile_s(95),
            delay_max_s: totals.delays.max_s(),
        });
    }
    summaries
}

fn outcomes(sent: u64, delivered: u64, lost: u64) -> String {
    let pending = sent - delivered - lost;
    let lost = if lost > 0 {
        format!(" {lost} lost,")
    } else {
        String::new()
    };
    format!("{sent} sent: {delivered} delivered,{lost} {pending} pending")
}

pub(in crate::observe) fn rows(
    data: &DataTotals,
    waiting: &Waiting<'_>,
    scenario: &Scenario,
) -> Vec<SummaryLine> {
    let bytes = data.all.bytes;
    let mut rows = vec![(
        "bytes",
        format!(
            "{} sent, {} delivered",
            size(bytes.sent),
            size(bytes.delivered)
        ),
    )];
    if data.all.transfers.sent > 0 {
        let lines = transfer_lines(data, waiting);
        rows.extend(lines.into_iter().map(|line| ("transfers", line)));
    }
    for flow in traffic_summaries(data, scenario) {
        let counts = outcomes(flow.sent, flow.delivered, flow.lost);
        let mut line = format!("{}: {counts}", flow.name);
        if let [Some(median), Some(p95), Some(most)] =
            [flow.delay_median_s, flow.delay_p95_s, flow.delay_max_s].map(|s| s.map(duration))
        {
            let of = if flow.delivered < flow.sent {
                "of those delivered, "
            } else {
                ""
            };
            line += &format!("; {of}half within {median}, 95% within {p95}, all within {most}");
        }
        rows.push(("traffic", line));
    }
    for (node, peak) in data.fullest_stores(1) {
        let node = scenario.roster.title(node);
        let line = format!("{}, on node {node} at slot {}", size(peak.value), peak.slot);
        rows.push(("store peak", line));
    }
    rows
}

fn transfer_lines(data: &DataTotals, waiting: &Waiting<'_>) -> Vec<String> {
    let transfers = transfer_summary(data, waiting);
    let mut lines = vec![outcomes(
        transfers.sent,
        transfers.delivered,
        transfers.lost,
    )];
    if let Some((mean, most)) = transfers.delay_mean_slots.zip(transfers.delay_max_slots) {
        let mut line = format!(
            "they took {} slots on average, and at most {most}",
            rounded(mean)
        );
        if transfers.relay_peak_bytes > 0 {
            line += &format!("; a relay held up to {}", size(transfers.relay_peak_bytes));
        }
        lines.push(line);
    }
    for (cause, count) in losses(data) {
        lines.push(format!("{count} lost {}", cause.meaning()));
    }
    if transfers.relay_dropped > 0 {
        let pieces = counted(transfers.relay_dropped, "piece");
        lines.push(format!("full relays dropped {pieces}"));
    }
    for one in transfers.waiting.iter().take(SHOWN) {
        lines.push(format!(
            "{} from {} to {}, of slot {}, waits at {}: {}",
            size(one.bytes),
            one.from,
            one.to,
            one.sent_slot,
            listed(&one.at, 4),
            one.cause.meaning()
        ));
    }
    if transfers.waiting.len() > SHOWN {
        let counts = causes(waiting).map(|(cause, count)| format!("{count} {}", cause.meaning()));
        lines.push(format!(
            "in all {}; --json lists {} of them",
            listed(counts, WaitCause::ALL.len()),
            transfers.waiting.len()
        ));
    }
    lines
}
