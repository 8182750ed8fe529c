//! The report and the live page: one self-contained HTML document. Users' text reaches it only
//! through maud's escaping, or as JSON that the script sets as text.

mod chart;

use super::history::{Cell, EARTH_RADIUS_UNITS, History};
use super::results::{app_figures, result_rows};
use super::words::setup_rows;
use super::{Ending, Snapshot, ranking};
use crate::base::{NodeId, percent, rounded};
use chart::{Point, chart};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::json;
use std::collections::BTreeMap;

const WORST_NODES: usize = 10;
const MOST_ROWS: usize = 40;
const LABEL_BYTES: usize = 80;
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
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { "slotlink: " (snapshot.scenario.name) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header #headline data-refreshed { (headline(snapshot)) }
                div #timelines .charts data-refreshed { (timelines(snapshot, history)) }
                div.pair { (heat_map()) (constellation()) }
                section #worst data-refreshed { (worst_nodes(snapshot)) }
                section #figures data-refreshed { (figures(snapshot, history)) }
                section #details data-refreshed { (details(snapshot)) }
                script #data type="application/json" data-refreshed { (PreEscaped(data(snapshot, history, kind))) }
                script { (PreEscaped(include_str!("page.js"))) }
            }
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
    let counts = [
        ("slots", stats.slots.into()),
        ("stash peak", stats.all.stash.into()),
        ("sent", messages.sent),
        ("late", messages.late),
        ("lost", messages.lost),
    ];
    let tiles = [("completion", percent(stats.all.completion.ratio()))]
        .into_iter()
        .chain(counts.map(|(name, count): (_, u64)| (name, count.to_string())));
    html! {
        h1 { "slotlink " span { (scenario.name) } " " small #state { (state) } }
        dl.tiles {
            @for (name, value) in tiles.chain(app_figures(snapshot).into_iter().take(3).map(|(name, value)| (name, rounded(value)))) {
                div { dt { (name) } dd { (value) } }
            }
        }
    }
}

fn timelines(snapshot: &Snapshot, history: &History) -> Markup {
    let (completion, stash): (Vec<_>, Vec<_>) = history
        .columns
        .iter()
        .map(|column| {
            let share = 100.0 * column.completion.ratio();
            let stash = column.stash.into();
            (
                Some(Point {
                    value: share,
                    low: 100.0 * column.worst_completion,
                    high: share,
                }),
                Some(Point {
                    value: stash,
                    low: 0.0,
                    high: stash,
                }),
            )
        })
        .unzip();
    let caption = if history.slots_per_column > 1 {
        "% of nodes that heard every peer, shaded down to the worst slot"
    } else {
        "% of nodes that heard every peer"
    };
    html! {
        (chart("Completion", caption, &completion, snapshot.stats.slots, false))
        (chart("Stash", "messages waiting in the fullest node", &stash, snapshot.stats.slots, true))
    }
}

fn legend(keys: [(&str, &str); 4]) -> Markup {
    html! { p.legend { @for (colour, meaning) in keys { span { i class=(colour) {} (meaning) } } } }
}

fn heat_map() -> Markup {
    html! {
        section {
            h2 { "Nodes by slot" }
            (legend([("down", "down or stalled"), ("lag", "opened late"), ("gap", "missed a peer"), ("stash", "stash")]))
            canvas #heat role="img" aria-label="Heat map of nodes by slot" {}
            p #heat-note .note { "A stronger colour is more. Point at a cell to read it. Click to see that slot's links." }
        }
    }
}

fn constellation() -> Markup {
    html! {
        section {
            h2 { "Links" }
            (legend([("stash", "link"), ("gap", "a message went missing"), ("down", "node down"), ("lag", "node late")]))
            canvas #globe role="img" aria-label="The nodes and one slot's links" {}
            input #slider type="range" min="0" value="0" aria-label="Slot";
            p #globe-note .note {}
        }
    }
}

fn worst_nodes(
    Snapshot {
        scenario, stats, ..
    }: &Snapshot,
) -> Markup {
    let worst = ranking::worst(stats, WORST_NODES);
    html! {
        h2 { "Worst nodes" }
        @if worst.is_empty() { p { "No node lagged, stashed a message or missed a peer." } } @else {
            table {
                tr { th { "Node" } th { "Completion" } th { "Why" } }
                @for node in worst {
                    tr {
                        td { (scenario.roster.title(node)) }
                        td { (percent(stats.nodes[node.index()].completion.ratio())) }
                        td { (ranking::reasons(stats, node, &scenario.roster).join("; ")) }
                    }
                }
            }
        }
    }
}

fn figures(
    Snapshot {
        scenario, stats, ..
    }: &Snapshot,
    history: &History,
) -> Markup {
    let points = |at: usize| {
        history
            .columns
            .iter()
            .map(|column| {
                column.figures.get(at).map(|fold| Point {
                    value: fold.mean,
                    low: fold.min,
                    high: fold.max,
                })
            })
            .collect::<Vec<_>>()
    };
    html! {
        h2 { "Application: " (scenario.app.name()) }
        @if stats.figures.columns.is_empty() { p { "It has reported no figures." } }
        div.charts {
            @for (at, column) in stats.figures.columns.iter().enumerate() {
                (chart(column.name, "over the nodes, shaded from least to greatest", &points(at), stats.slots, false))
            }
        }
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
        table {
            @for group in rows.chunk_by(|a, b| a.0 == b.0) {
                tr {
                    th { (group[0].0) }
                    td {
                        @for (_, text) in group.iter().take(MOST_ROWS) { div { (text) } }
                        @if group.len() > MOST_ROWS { div { "and " (group.len() - MOST_ROWS) " more" } }
                    }
                }
            }
        }
    }
}

/// What the script draws.
fn data(
    Snapshot {
        scenario,
        stats,
        ending,
        ..
    }: &Snapshot,
    history: &History,
    kind: Kind,
) -> String {
    let roster = &scenario.roster;
    let label = |node: NodeId| {
        let title = roster.title(node);
        title[..title.floor_char_boundary(LABEL_BYTES)].to_owned()
    };
    let nodes: Vec<NodeId> = roster.nodes().collect();
    let rows = nodes.chunks(history.nodes_per_row).map(|row| {
        if let [first, .., last] = *row {
            format!("{} to {}", label(first), label(last))
        } else {
            label(row[0])
        }
    });
    let cell = |&Cell {
                    incomplete,
                    is_down,
                    stash,
                    lag_s,
                }: &Cell| match (is_down, lag_s > 0.0, incomplete) {
        (false, false, 0) => json!(stash),
        _ => json!([
            stash,
            incomplete,
            rounded(lag_s.into()).parse::<f64>().unwrap_or(0.0),
            u8::from(is_down)
        ]),
    };
    let data = json!({
        "live": kind == Kind::Live && ending.is_none(),
        "nodes": nodes.len(),
        "firstStation": scenario.conditions.first_station,
        "earthRadius": scenario.world.sky().map(|_| EARTH_RADIUS_UNITS),
        "slots": stats.slots,
        "slotsPerColumn": history.slots_per_column,
        "nodesPerRow": history.nodes_per_row,
        "stashPeak": stats.all.stash,
        "lagPeak": stats.all.lag.seconds(),
        "rows": rows.collect::<Vec<_>>(),
        "columns": history.columns.iter().map(|column| column.cells.iter().map(cell).collect()).collect::<Vec<Vec<_>>>(),
        "labels": history.followed.iter().map(|&node| (node.0, label(node))).collect::<BTreeMap<_, _>>(),
        "pictures": history.pictures,
    });
    // Only `<` can end a script element early.
    data.to_string().replace('<', "\\u003c")
}
