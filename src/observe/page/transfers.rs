//! The page's part on transfers: how late data is, how full the stores are, and why data waits.

use super::chart::{Point, Range, Span, chart};
use super::from_zero;
use crate::base::{duration, grouped, listed, percent, size};
use crate::observe::Snapshot;
use crate::observe::data::{WaitCause, Waiting, traffic_summaries};
use crate::observe::history::{Column, History};
use maud::{Markup, html};

const FULLEST_STORES: usize = 6;
const BYTE_UNITS: [(&str, f64); 4] = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];

pub(super) fn charts(history: &History, slots: &Span) -> Markup {
    let of_bytes = |title, what, bytes: fn(&Column) -> u64| {
        let most = history.columns.iter().map(bytes).max().unwrap_or(0) as f64;
        let fits = BYTE_UNITS.into_iter().find(|&(_, one)| most >= one);
        let (unit, one) = fits.unwrap_or(("bytes", 1.0));
        let points = from_zero(history, |column| bytes(column) as f64 / one);
        chart(
            title,
            &format!("{unit} {what}"),
            &points,
            slots,
            Range::FromZero,
        )
    };
    let delay = |column: &Column| {
        let mean_s = column.delays.mean_s()?;
        Some(Point {
            line: [mean_s; 2],
            band: [mean_s, column.delays.max_s()?],
        })
    };
    let delays: Vec<_> = history.columns.iter().map(delay).collect();
    let pending = from_zero(history, |column| column.transfers_pending as f64);
    let of_delays = "mean seconds of the transfers that arrive, shaded up to the longest";
    html! {
        (chart("Delay", of_delays, &delays, slots, Range::FromZero))
        (of_bytes("Storage", "in the fullest store", |column| column.stored_bytes))
        (of_bytes("Data", "sent in a slot", |column| column.bytes_sent))
        (chart("Transfers", "pending", &pending, slots, Range::FromZero))
    }
}

pub(super) fn tables(snapshot: &Snapshot, waiting: &Waiting<'_>) -> Markup {
    html! {
        @if !snapshot.scenario.conditions.traffic.is_empty() { (traffic(snapshot)) }
        @if snapshot.stats.data.all.transfers.sent > 0 {
            div.pair { (stores(snapshot)) (causes(waiting)) }
        }
    }
}

fn traffic(snapshot: &Snapshot) -> Markup {
    let heads = [
        "Name",
        "Sent",
        "Delivered",
        "Lost",
        "Pending",
        "Mean delay",
        "Median delay",
        "95% within",
        "Longest delay",
    ];
    html! {
        section {
            h2 { "Traffic" }
            table {
                tr { @for head in heads { th { (head) } } }
                @for flow in traffic_summaries(&snapshot.stats.data, &snapshot.scenario) {
                    tr {
                        td { (flow.name) }
                        @for count in [flow.sent, flow.delivered, flow.lost, flow.pending] { td { (grouped(count)) } }
                        @for seconds in [flow.delay_mean_s, flow.delay_median_s, flow.delay_p95_s, flow.delay_max_s] {
                            td { (seconds.map_or("none".into(), duration)) }
                        }
                    }
                }
            }
        }
    }
}

fn stores(snapshot: &Snapshot) -> Markup {
    let scenario = &snapshot.scenario;
    html! {
        section {
            h2 { "Fullest stores" }
            table {
                tr { th { "Node" } th { "Held at most" } th { "In slot" } th { "Share of its store" } }
                @for (node, peak) in snapshot.stats.data.fullest_stores(FULLEST_STORES) {
                    @let capacity = scenario.conditions.nodes[node.index()].storage_bytes;
                    tr {
                        td { (scenario.roster.title(node)) }
                        td { (size(peak.value)) }
                        td { (peak.slot) }
                        td { (capacity.map_or("no limit".into(), |bytes| percent(peak.value as f64 / bytes as f64))) }
                    }
                }
            }
        }
    }
}

fn causes(waiting: &Waiting<'_>) -> Markup {
    let oldest = waiting.listed();
    html! {
        section {
            h2 { "Why data waits" }
            @if oldest.is_empty() {
                p { "No transfer is pending." }
            } @else {
                table {
                    tr { th { "Transfers" } th { "Cause" } th { "The oldest" } }
                    @for cause in WaitCause::ALL.into_iter().rev().filter(|&cause| waiting.count(cause) > 0) {
                        tr {
                            td { (grouped(waiting.count(cause))) }
                            td { (cause.meaning()) }
                            td {
                                @if let Some(one) = oldest.iter().find(|one| one.cause == cause) {
                                    "from " (one.from) " to " (one.to) ", of slot " (one.sent_slot) ", at " (listed(&one.at, 3))
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}
