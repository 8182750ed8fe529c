//! The metrics of bytes, transfers, traffic and stores, for the run as a whole.

use super::Families;
use crate::observe::Snapshot;
use crate::observe::data::{DataTotals, WaitCause, traffic_summaries};
use crate::transfers::LossCause;

pub(super) fn add(out: &mut Families, snapshot: &Snapshot) {
    let data = &snapshot.stats.data;
    add_totals(out, data);
    out.counts(
        "transfers_lost_total",
        "Transfers that will never arrive, by reason.",
        "reason",
        &LossCause::ALL.map(|cause| (cause.name(), data.lost[cause as usize])),
    );
    let waiting = snapshot.waiting();
    out.counts(
        "transfers_waiting",
        "Pending transfers, by why they wait.",
        "cause",
        &WaitCause::ALL.map(|cause| (cause.name(), waiting.count(cause))),
    );
    let mut fullest = 0.0_f64;
    for (&bytes, node) in data
        .stored_bytes
        .iter()
        .zip(&snapshot.scenario.conditions.nodes)
    {
        fullest = fullest.max(
            node.storage_bytes
                .map_or(0.0, |most| bytes as f64 / most as f64),
        );
    }
    out.one(
        "run_storage_ratio",
        "The greatest share of its storage_bytes that any store held in the last slot.",
        fullest,
    );
    add_traffic(out, snapshot);
}

fn add_totals(out: &mut Families, data: &DataTotals) {
    let all = data.all;
    for (name, help, value) in [
        (
            "sent_bytes_total",
            "Bytes that were put on links.",
            all.bytes.sent,
        ),
        (
            "delivered_bytes_total",
            "Bytes that the other end of a link took.",
            all.bytes.delivered,
        ),
        (
            "transfers_sent_total",
            "Transfers that were handed over, or made as traffic.",
            all.transfers.sent,
        ),
        (
            "transfers_delivered_total",
            "Transfers that arrived whole.",
            all.transfers.delivered,
        ),
        (
            "transfers_pending",
            "Transfers that are neither delivered nor lost.",
            all.transfers.pending(),
        ),
        (
            "transfer_delay_slots_total",
            "The slots that the delivered transfers took, summed.",
            data.delay_sum_slots,
        ),
        (
            "relay_bytes",
            "The most that any relay held for others after the last slot.",
            data.relay_bytes,
        ),
        (
            "relay_peak_bytes",
            "The most that any relay has held.",
            data.relay_peak_bytes,
        ),
        (
            "relay_dropped_total",
            "Pieces that a full relay dropped.",
            data.dropped,
        ),
        (
            "run_storage_bytes",
            "The most that any store held in the last slot.",
            data.last.storage.value,
        ),
        (
            "run_storage_peak_bytes",
            "The most that any store has held.",
            all.storage.value,
        ),
    ] {
        out.one(name, help, value as f64);
    }
}

fn add_traffic(out: &mut Families, snapshot: &Snapshot) {
    let traffic = traffic_summaries(&snapshot.stats.data, &snapshot.scenario);
    let mut counts = Vec::new();
    let mut pending = Vec::new();
    let mut delays = Vec::new();
    for flow in &traffic {
        let name = ("traffic", flow.name.as_str());
        for (outcome, count) in [
            ("sent", flow.sent),
            ("delivered", flow.delivered),
            ("lost", flow.lost),
        ] {
            counts.push((vec![name, ("outcome", outcome)], count as f64));
        }
        pending.push((vec![name], flow.pending as f64));
        for (stat, seconds) in [
            ("mean", flow.delay_mean_s),
            ("median", flow.delay_median_s),
            ("p95", flow.delay_p95_s),
            ("max", flow.delay_max_s),
        ] {
            delays.extend(seconds.map(|seconds| (vec![name, ("stat", stat)], seconds)));
        }
    }
    let help = "The transfers of an entry of traffic that were sent, delivered and lost.";
    out.add("traffic_transfers_total", help, counts);
    let help = "The transfers of an entry of traffic that are neither delivered nor lost.";
    out.add("traffic_pending", help, pending);
    let help = "How long the delivered transfers of an entry of traffic took, over the whole run.";
    out.add("traffic_delay_seconds", help, delays);
}
