//! The report and the live page: one self-contained HTML document. Users' text reaches it only
//! through maud's escaping, or as JSON that the script sets as text.

mod antennas;
mod chart;
mod controls;
mod data;
mod headline;
mod passes;
mod schedule;
mod transfers;

pub(crate) use schedule::SchedulePage;

use super::data::Waiting;
use super::history::{Column, History};
use super::results::result_rows;
use super::{Snapshot, ranking};
use crate::base::percent;
use crate::output::{SummaryLine, document, file_name};
use crate::protocol::Fault;
use crate::scenario::setup_rows;
use chart::{Point, Range, Span, chart};
use data::data;
use headline::{headline, plain_name};
use maud::{Markup, PreEscaped, html};

const WORST_NODES: usize = 10;
const MOST_ROWS: usize = 40;
/// How many faults a chart marks.
const MOST_MARKS: usize = 100;
const SCRIPTS: [&str; 5] = [
    include_str!("drawing.js"),
    include_str!("heat.js"),
    include_str!("globe.js"),
    include_str!("node.js"),
    include_str!("page.js"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PageKind {
    /// A file that stands alone.
    Report,
    /// Served, and refreshed for as long as the run goes on.
    Live,
    /// The same, with controls.
    Steered,
    SteeredWithToken,
}

pub(super) fn render(snapshot: &Snapshot, kind: PageKind) -> String {
    let Some(history) = &snapshot.history else {
        return String::new();
    };
    let is_steered = matches!(kind, PageKind::Steered | PageKind::SteeredWithToken);
    let waiting = snapshot.waiting();
    let body = html! {
        header #headline data-refreshed { (headline(snapshot)) }
        @if is_steered { (controls::steering(kind)) }
        div #timelines .charts data-refreshed { (timelines(snapshot, history)) }
        div #transfers data-refreshed { (transfers::tables(snapshot, &waiting)) }
        div.pair { (heat_map()) (constellation()) }
        (controls::node_chooser())
        section #worst data-refreshed { (worst_nodes(snapshot)) }
        section #figures data-refreshed { (figures(snapshot, history)) }
        section #details data-refreshed { (details(snapshot, &waiting)) }
        script #data type="application/json" data-refreshed {
            (PreEscaped(data(snapshot, history, kind)))
        }
        script #coasts type="text/plain" { (include_str!("coasts.txt")) }
        script { (PreEscaped(SCRIPTS.concat())) }
        @if is_steered { script { (PreEscaped(include_str!("steering.js"))) } }
    };
    document(&snapshot.scenario.name, body)
}

fn span(snapshot: &Snapshot) -> Span {
    let scenario = &snapshot.scenario;
    let slots = snapshot.stats.slots;
    let begun = scenario
        .faults
        .iter()
        .filter(|fault| fault.slots().start().0 < slots);
    let mark = |fault: &Fault| {
        let (first, last) = fault.slots().into_inner();
        (
            first.0..=last.0.min(slots - 1),
            scenario.describe_fault(fault),
        )
    };
    Span {
        slots,
        slot_length: scenario.conditions.slot_length,
        faults: begun.rev().take(MOST_MARKS).map(mark).collect(),
    }
}

fn timelines(snapshot: &Snapshot, history: &History) -> Markup {
    // Where no node had a peer, there is no completion to show.
    let completion = |column: &Column| {
        let share = 100.0 * column.completion.ratio();
        (column.completion.due > 0).then_some(Point {
            line: [share; 2],
            band: [100.0 * column.worst_completion, share],
        })
    };
    let completion: Vec<_> = history.columns.iter().map(completion).collect();
    let mut caption = "% of nodes that heard every peer".to_owned();
    if history.slots_per_column > 1 {
        caption += ", shaded down to the worst slot";
    }
    let slots = &span(snapshot);
    if !slots.faults.is_empty() {
        caption += ". Red marks a fault";
    }
    let stash = from_zero(history, |column| column.stash.into());
    html! {
        @if snapshot.scenario.app.has_exchange() {
            (chart("Completion", &caption, &completion, slots, Range::Percent))
            (chart("Stash", "messages waiting in the fullest node", &stash, slots, Range::FromZero))
        }
        @if snapshot.stats.data.all.transfers.sent > 0 { (transfers::charts(history, slots)) }
    }
}

/// A value of each column, shaded down to zero.
fn from_zero(history: &History, value: impl Fn(&Column) -> f64) -> Vec<Option<Point>> {
    let point = |value: f64| {
        Some(Point {
            line: [value; 2],
            band: [0.0, value],
        })
    };
    history.columns.iter().map(value).map(point).collect()
}

/// Each colour, with what it means.
fn legend<const N: usize>(keys: [(&str, &str); N]) -> Markup {
    html! {
        p.legend { @for (colour, meaning) in keys { span { i class=(colour) {} (meaning) } } }
    }
}

fn heat_map() -> Markup {
    let keys = [
        ("down", "crashed"),
        ("stalled", "stalled"),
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
                "Click to choose that node and slot."
            }
        }
    }
}

fn constellation() -> Markup {
    let keys = [
        ("stash", "link"),
        ("gap", "a message went missing"),
        ("down", "crashed"),
        ("stalled", "stalled"),
        ("lag", "late"),
    ];
    html! {
        section {
            h2 { "Links" }
            (legend(keys))
            canvas #globe tabindex="0" role="img" aria-label="The nodes and one slot's links" {}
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
            let spread = column.figures.get(at)?;
            Some(Point {
                line: spread.mean,
                band: spread.nodes,
            })
        };
        let points: Vec<_> = history.columns.iter().map(point).collect();
        let (name, _) = plain_name(figure.name);
        let caption = format!(
            "{} over the nodes, shaded from least to greatest",
            figure.name
        );
        charts.push(chart(
            &name,
            &caption,
            &points,
            &span(snapshot),
            Range::AroundPoints,
        ));
    }
    html! {
        h2 { "Application: " (snapshot.scenario.app.name()) }
        @if charts.is_empty() { p { "It has reported no figures." } }
        div.charts { @for chart in charts { (chart) } }
    }
}

fn details(snapshot: &Snapshot, waiting: &Waiting<'_>) -> Markup {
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
        .chain(result_rows(snapshot, waiting))
        .collect();
    html! {
        h2 { "The run" }
        (labelled_rows(&rows))
    }
}

fn labelled_rows(rows: &[SummaryLine]) -> Markup {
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
