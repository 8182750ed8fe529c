//! What the page's script draws, as JSON.

use super::{PageKind, WORST_NODES};
use crate::base::{NodeId, percent, rounded};
use crate::observe::history::{Cell, Health, History};
use crate::observe::picture::RADIUS_UNITS;
use crate::observe::{Snapshot, ranking};
use crate::physics::moon::Body;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const LABEL_BYTES: usize = 80;

pub(super) fn data(snapshot: &Snapshot, history: &History, kind: PageKind) -> String {
    let scenario = &snapshot.scenario;
    let stats = &snapshot.stats;
    let label = |node: NodeId| {
        let mut title = scenario.roster.title(node);
        title.truncate(title.floor_char_boundary(LABEL_BYTES));
        title
    };
    let nodes: Vec<NodeId> = scenario.roster.nodes().collect();
    let rows = nodes.chunks(history.nodes_per_row).map(|row| match *row {
        [first, .., last] => format!("{} to {}", label(first), label(last)),
        _ => label(row[0]),
    });
    let columns = history
        .columns
        .iter()
        .map(|column| column.cells.iter().map(cell).collect::<Value>());
    let known = history
        .followed
        .iter()
        .copied()
        .chain(ranking::worst(stats, WORST_NODES));
    let facts = known.map(|node| {
        let totals = &stats.nodes[node.index()];
        let mut facts = vec![format!("completion {}", percent(totals.completion.ratio()))];
        if totals.completion.due == 0 {
            facts[0] = "it has had no peer".into();
        }
        facts.extend(ranking::reasons(stats, node, &scenario.roster));
        let id = scenario.roster.id(node);
        (
            node.0,
            json!({"id": id, "label": label(node), "facts": facts.join("; ")}),
        )
    });
    let is_lunar = |&node: &NodeId| {
        scenario
            .world
            .sky()
            .is_some_and(|sky| sky.body(node) == Body::Moon)
    };
    let lunar: Vec<NodeId> = scenario.roster.nodes().filter(is_lunar).collect();
    let data = json!({
        "lunar": lunar,
        "live": kind != PageKind::Report && snapshot.ending.is_none(),
        "nodes": nodes.len(),
        "firstStation": scenario.conditions.first_station,
        "bodyRadius": scenario.world.sky().map(|_| RADIUS_UNITS),
        "slots": stats.slots,
        "slotsPerColumn": history.slots_per_column,
        "nodesPerRow": history.nodes_per_row,
        "stashPeak": stats.all.stash,
        "lagPeak": stats.all.lag.seconds(),
        "rows": rows.collect::<Value>(),
        "columns": columns.collect::<Value>(),
        "known": facts.collect::<BTreeMap<_, _>>(),
        "pictures": history.pictures,
    });
    // Only `<` can end a script element early.
    data.to_string().replace('<', "\\u003c")
}

/// Most cells have no trouble. Those are just their stash, which keeps the page small.
fn cell(cell: &Cell) -> Value {
    if cell.health == Health::Up && cell.lag_s <= 0.0 && cell.incomplete == 0 {
        return json!(cell.stash);
    }
    let lag_s: f64 = rounded(cell.lag_s.into()).parse().unwrap_or(0.0);
    json!([cell.stash, cell.incomplete, lag_s, cell.health as u8])
}
