//! The report and the live page: one self-contained HTML document. Users' text reaches it only
//! through maud's escaping, or as JSON that the script sets as text.

mod chart;
mod data;
mod passes;
mod schedule;

pub(crate) use schedule::SchedulePage;

use super::history::{Column, History};
use super::results::{app_figures, result_rows};
use super::words::{Row, setup_rows};
use super::{Ending, Snapshot, ranking};
use crate::base::{percent, rounded, size};
use chart::{Point, Range, Span, chart};
use data::data;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const WORST_NODES: usize = 10;
const MOST_ROWS: usize = 40;
/// How many of the application's figures stand among the headline's.
const HEADLINE_FIGURES: usize = 3;
/// Nothing may be loaded from anywhere; the live page may fetch itself.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; connect-src 'self'";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A file that stands alone.
    Report,
    /// Served, and refreshed for as long as the run goes on.
    Live,
}

pub(super) fn render(snapshot: &Snapshot, kind: Kind) -> String {
    let Some(history) = &snapshot.history else {
        return String::new();
    };
    let body = html! {
        header #headline data-refreshed { (headline(snapshot)) }
        div #timelines .charts data-refreshed { (timelines(snapshot, history)) }
        div.pair { (heat_map()) (constellation()) }
        section #worst data-refreshed { (worst_nodes(snapshot)) }
        section #figures data-refreshed { (figures(snapshot, history)) }
        section #details data-refreshed { (details(snapshot)) }
        script #data type="application/json" data-refreshed {
            (PreEscaped(data(snapshot, history, kind)))
        }
        script { (PreEscaped(include_str!("page.js"))) }
    };
    document(&snapshot.scenario.name, body)
}

pub(crate) fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { "slotlink: " (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { (body) }
        }
    };
    page.into_string()
}

fn headline(snapshot: &Snapshot) -> Markup {
    let Snapshot {
        scenario,
        stats,
        ending,
        ..
    } = snapshot;
    let state = match ending {
        None => "running",
        Some(Ending::Finished) => "finished",
        Some(Ending::Stalled) => "stalled",
        Some(Ending::Interrupted) => "stopped",
        Some(Ending::Failed) => "failed",
    };
    let messages = stats.all.messages;
    let mut tiles = vec![
        ("completion", percent(stats.all.completion.ratio())),
        ("slots", stats.slots.to_string()),
        ("stash peak", stats.all.stash.to_string()),
        ("sent", messages.sent.to_string()),
        ("bytes sent", size(stats.traffic.all.bytes.sent)),
        ("late", messages.late.to_string()),
        ("lost", messages.lost.to_string()),
    ];
    for (name, value) in app_figures(snapshot).into_iter().take(HEADLINE_FIGURES) {
        tiles.push((name, rounded(value)));
    }
    html! {
        h1 { "slotlink " span { (scenario.name) } " " small #state { (state) } }
        dl.tiles {
            @for (name, value) in tiles { div { dt { (name) } dd { (value) } } }
        }
    }
}

fn span(snapshot: &Snapshot) -> Span {
    Span {
        slots: snapshot.stats.slots,
        slot_length: snapshot.scenario.conditions.slot_length,
    }
}

fn timelines(snapshot: &Snapshot, history: &History) -> Markup {
    let mut completion = Vec::new();

    for column in &history.columns {
        let share = 100.0 * column.completion.ratio();
        completion.push(Some(Point {
            value: share,
            low: 100.0 * column.worst_completion,
            high: share,
        }));
    }
    let caption = if history.slots_per_column > 1 {
        "% of nodes that heard every peer, shaded down to the worst slot"
    } else {
        "% of nodes that heard every peer"
    };
    let slots = span(snapshot);
    let from_zero = |value: fn(&Column) -> f64| -> Vec<_> {
        history
            .columns
            .iter()
            .map(|column| {
                Some(Point {
                    value: value(column),
                    low: 0.0,
                    high: value(column),
                })
            })
            .collect()
    };
    let stash = from_zero(|column| column.stash.into());
    let kilobytes = from_zero(|column| column.bytes_sent as f64 / 1e3);
    let pending = from_zero(|column| column.transfers_pending as f64);
    html! {
        (chart("Completion", caption, &completion, slots, Range::AroundPoints))
        (chart("Stash", "messages waiting in the fullest node", &stash, slots, Range::FromZero))
        @if snapshot.stats.traffic.all.transfers_sent > 0 {
            (chart("Traffic", "kB sent in a slot", &kilobytes, slots, Range::FromZero))
            (chart("Transfers", "under way", &pending, slots, Range::FromZero))
        }
    }
}

/// Each colour, with what it means.
fn legend<const N: usize>(keys: [(&str, &str); N]) -> Markup {
    html! {
        p.legend { @for (colour, meaning) in keys { span { i class=(colour) {} (meaning) } } }
    }
}

fn heat_map() -> Markup {
    let keys = [
        ("down", "down or stalled"),
        ("lag", "opened late"),
        ("gap", "missed a peer"),
        ("stash", "stash"),
    ];
    html! {
        section {
            h2 { "Nodes by slot" }
            (legend(keys))
            canvas #heat role="img" aria-label="Heat map of nodes by slot" {}
            p #heat-note .note {
                "A stronger colour is more. Point at a cell to read it. "
                "Click to see that slot's links."
            }
        }
    }
}

fn constellation() -> Markup {
    let keys = [
        ("stash", "link"),
        ("gap", "a message went missing"),
        ("down", "node down"),
        ("lag", "node late"),
    ];
    html! {
        section {
            h2 { "Links" }
            (legend(keys))
            canvas #globe role="img" aria-label="The nodes and one slot's links" {}
            input #slider type="range" min="0" value="0" aria-label="Slot";
            p #globe-note .note {}
        }
    }
}

fn worst_nodes(snapshot: &Snapshot) -> Markup {
    let stats = &snapshot.stats;
    let roster = &snapshot.scenario.roster;
    let worst = ranking::worst(stats, WORST_NODES);
    html! {
        h2 { "Worst nodes" }
        @if worst.is_empty() {
            p { "No node lagged, stashed a message or missed a peer." }
        } @else {
            table {
                tr { th { "Node" } th { "Completion" } th { "Why" } }
                @for node in worst {
                    tr {
                        td { (roster.title(node)) }
                        td { (percent(stats.nodes[node.index()].completion.ratio())) }
                        td { (ranking::reasons(stats, node, roster).join("; ")) }
                    }
                }
            }
        }
    }
}

fn figures(snapshot: &Snapshot, history: &History) -> Markup {
    let stats = &snapshot.stats;
    let mut charts = Vec::new();
    for (at, figure) in stats.figures.columns.iter().enumerate() {
        let point = |column: &Column| {
            let fold = column.figures.get(at)?;
            Some(Point {
                value: fold.mean,
                low: fold.min,
                high: fold.max,
            })
        };
        let points: Vec<_> = history.columns.iter().map(point).collect();
        let caption = "over the nodes, shaded from least to greatest";
        charts.push(chart(
            figure.name,
            caption,
            &points,
            span(snapshot),
            Range::AroundPoints,
        ));
    }
    html! {
        h2 { "Application: " (snapshot.scenario.app.name()) }
        @if charts.is_empty() { p { "It has reported no figures." } }
        div.charts { @for chart in charts { (chart) } }
    }
}

fn details(snapshot: &Snapshot) -> Markup {
    let Snapshot {
        scenario, stats, ..
    } = snapshot;
    let warnings = scenario
        .remarks
        .warnings
        .iter()
        .map(|warning| ("warning", warning.clone()));
    let rows: Vec<_> = setup_rows(scenario, stats.slots)
        .into_iter()
        .chain(warnings)
        .chain(result_rows(snapshot))
        .collect();
    html! {
        h2 { "The run" }
        (labelled_rows(&rows))
    }
}

fn labelled_rows(rows: &[Row]) -> Markup {
    html! {
        table {
            @for group in rows.chunk_by(|a, b| a.0 == b.0) {
                tr {
                    th { (group[0].0) }
                    td {
                        @for (_, text) in group.iter().take(MOST_ROWS) { div { (text) } }
                        @if group.len() > MOST_ROWS {
                            div { "and " (group.len() - MOST_ROWS) " more" }
                        }
                    }
                }
            }
        }
    }
}
