//! Schedules as CSV and as JSON. They say where antennas point, so they include acquisition.

use super::{Export, lasting_json};
use crate::base::NodeId;
use crate::formats::source::is_rare_line_end;
use crate::formats::{schedules, spreadsheet_safe};
use crate::schedule::Plan;
use csv::{QuoteStyle, WriterBuilder};
use serde_json::json;
use std::io::{self, Write};

pub(super) fn write_csv(
    plans: impl Iterator<Item = Plan>,
    Export {
        ids, has_antennas, ..
    }: &Export<'_>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut plans = plans.peekable();
    let has_ranges = plans.peek().is_some_and(|plan| plan.truth.is_some());
    let columns = 3 + usize::from(has_ranges) + 2 * usize::from(*has_antennas);
    // A line end before a comma reads as a quote that was left open. A space finds the same node.
    let cell = |id: &String| {
        let id = if id.contains(',') {
            id.replace(['\n', '\r'], " ")
        } else {
            id.clone()
        };
        spreadsheet_safe(&id).into_owned()
    };
    let cells: Vec<String> = ids.iter().map(cell).collect();
    // The writer does not know that these end a line unless they are quoted.
    let quotes = if ids.iter().any(|id| id.contains(is_rare_line_end)) {
        QuoteStyle::NonNumeric
    } else {
        QuoteStyle::Necessary
    };
    let mut table = WriterBuilder::new().quote_style(quotes).from_writer(out);
    table.write_record(&["slot", "a", "b", "range_km", "antenna_a", "antenna_b"][..columns])?;
    while let Some(plan) = plans.next() {
        let slot = plan.slot.to_string();
        for (a, b) in plan.pointing().links() {
            let range_m = plan.truth.as_ref().map(|truth| truth.range_m(a, b));
            let range_km = range_m
                .map(|metres| format!("{:.6}", metres / 1e3))
                .unwrap_or_default();
            let [own, theirs] = [(a, b), (b, a)].map(|(node, peer)| {
                let antenna = plan.pointing().antenna(node, peer);
                antenna
                    .map(|antenna| antenna.to_string())
                    .unwrap_or_default()
            });
            let row = [
                &slot,
                &cells[a.index()],
                &cells[b.index()],
                &range_km,
                &own,
                &theirs,
            ];
            table.write_record(&row[..columns])?;
        }
        // Without this row, the frame would read back shorter.
        if plans.peek().is_none() && plan.pointing().links().next().is_none() {
            table.write_record(&[&slot, "", "", "", "", ""][..columns])?;
        }
    }
    table.flush()
}

pub(super) fn write_json(
    plans: impl Iterator<Item = Plan>,
    ids: &[String],
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(
        out,
        "{{\"version\": {}, \"nodes\": {}, \"ids\": {}, \"slots\": [",
        schedules::VERSION,
        ids.len(),
        lasting_json(ids)
    )?;
    for plan in plans {
        let slot = plan.slot;
        let graph = plan.pointing();
        let linked = graph.nodes().filter(|&node| !graph.peers(node).is_empty());
        let lists: Vec<String> = linked
            .map(|node| format!("\"{node}\": {}", json!(graph.peers(node))))
            .collect();
        let skip: Vec<NodeId> = graph.nodes().filter(|&node| graph.skips(node)).collect();
        let comma = if slot.0 == 0 { "" } else { "," };
        write!(
            out,
            "{comma}\n{{\"peers\": {{{}}}, \"skip\": {}}}",
            lists.join(", "),
            json!(skip)
        )?;
    }
    writeln!(out, "\n]}}")
}
