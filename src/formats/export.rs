//! Writes a stream of plans as a schedule file or a contact plan, each of which reads back.

use super::{ion, schedules, spreadsheet_safe};
use crate::base::{NodeId, Time};
use crate::protocol::{Channel, Path};
use crate::schedule::Plan;
use serde_json::json;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// ION has no way to say "no limit".
const ION_UNLIMITED_BYTES_S: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// A row per link: slot,a,b
    Csv,
    /// The paper's ordered lists
    Json,
    /// An ION contact plan (.ionrc)
    Ion,
    /// An HDTN contact plan (.hdtn.json)
    Hdtn,
}

/// `ids` are the nodes' ids in order. Contact plans need a `slot_length` of whole seconds.
pub(crate) fn write(
    format: Format,
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    slot_length: Time,
    out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Csv => write_csv(plans, ids, out),
        Format::Json => write_json(plans, ids, out),
        Format::Ion => write_ion(plans, ids, slot_length, out),
        Format::Hdtn => write_hdtn(plans, ids, slot_length, out),
    }
}

fn write_csv(
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut plans = plans.peekable();
    let columns = if plans.peek().is_some_and(|plan| plan.truth.is_some()) {
        4
    } else {
        3
    };
    let mut table = csv::Writer::from_writer(out);
    table.write_record(&["slot", "a", "b", "range_km"][..columns])?;
    while let Some(plan) = plans.next() {
        let slot = plan.slot.to_string();
        for (a, b) in plan.graph.links() {
            let range_km = plan
                .truth
                .as_ref()
                .map(|truth| format!("{:.6}", truth.range_m(a, b) / 1e3))
                .unwrap_or_default();
            table.write_record(
                &[
                    &slot,
                    &*spreadsheet_safe(ids[a.index()]),
                    &*spreadsheet_safe(ids[b.index()]),
                    &range_km,
                ][..columns],
            )?;
        }
        // Without this row, the frame would read back shorter.
        if plans.peek().is_none() && plan.graph.links().next().is_none() {
            table.write_record(&[&slot, "", "", ""][..columns])?;
        }
    }
    table.flush()
}

fn write_json(
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(
        out,
        "{{\"version\": {}, \"nodes\": {}, \"ids\": {}, \"slots\": [",
        schedules::VERSION,
        ids.len(),
        json!(ids)
    )?;
    for Plan { slot, graph, .. } in plans {
        let lists = graph
            .nodes()
            .filter(|&node| !graph.peers(node).is_empty())
            .map(|node| format!("\"{node}\": {}", json!(graph.peers(node))));
        let skip: Vec<NodeId> = graph.nodes().filter(|&node| graph.skips(node)).collect();
        let comma = if slot.0 == 0 { "" } else { "," };
        write!(
            out,
            "{comma}\n{{\"peers\": {{{}}}, \"skip\": {}}}",
            lists.collect::<Vec<_>>().join(", "),
            json!(skip)
        )?;
    }
    writeln!(out, "\n]}}")
}

/// Ids that are all distinct positive numbers stay; otherwise nodes are numbered from 1.
fn node_numbers(ids: &[&str]) -> Vec<u64> {
    let own = ids.iter().map(|id| {
        id.parse()
            .ok()
            .filter(|&number: &u64| number > 0 && number.to_string() == *id)
    });
    own.collect::<Option<_>>()
        .unwrap_or_else(|| (1..=ids.len() as u64).collect())
}

/// One direction of a link over consecutive slots, in the whole seconds that both tools use.
struct Run {
    from: u64,
    to: u64,
    start_s: i64,
    end_s: i64,
    delay_s: f64,
    rate_bps: f64,
}

fn for_each_run(
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    slot_length: Time,
    mut emit: impl FnMut(Run) -> io::Result<()>,
) -> io::Result<()> {
    let numbers = node_numbers(ids);
    let mut open = BTreeMap::<_, Run>::new();
    for plan in plans {
        let [start_s, end_s] =
            [plan.slot, plan.slot.next()].map(|slot| slot_length.start_of(slot).0 / 1_000_000_000);
        let mut ended = std::mem::take(&mut open);
        for (a, b, path) in plan.all_routes() {
            let Path::Clear(Channel { delay, rate_bps }) = path else {
                continue;
            };
            let mut run = Run {
                from: numbers[a.index()],
                to: numbers[b.index()],
                start_s,
                end_s,
                delay_s: delay.seconds().round(),
                rate_bps,
            };
            if ended
                .get(&(a, b))
                .is_some_and(|before| (before.delay_s, before.rate_bps) == (run.delay_s, rate_bps))
            {
                run.start_s = ended
                    .remove(&(a, b))
                    .map_or(start_s, |before| before.start_s);
            }
            open.insert((a, b), run);
        }
        ended.into_values().try_for_each(&mut emit)?;
    }
    open.into_values().try_for_each(emit)
}

fn write_ion(
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    slot_length: Time,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{}{}", ion::SLOT_NOTE, slot_length.seconds())?;
    for (number, id) in node_numbers(ids).iter().zip(ids) {
        writeln!(out, "{}{number} {}", ion::NODE_NOTE, json!(id))?;
    }
    for_each_run(
        plans,
        ids,
        slot_length,
        |Run {
             from,
             to,
             start_s,
             end_s,
             delay_s,
             rate_bps,
         }| {
            let bytes_s = if rate_bps.is_finite() {
                (rate_bps / 8.0).round().max(1.0)
            } else {
                ION_UNLIMITED_BYTES_S
            };
            writeln!(
                out,
                "a contact +{start_s} +{end_s} {from} {to} {bytes_s}\na range +{start_s} +{end_s} {from} {to} {delay_s}"
            )
        },
    )
}

fn write_hdtn(
    plans: impl Iterator<Item = Plan>,
    ids: &[&str],
    slot_length: Time,
    out: &mut dyn Write,
) -> io::Result<()> {
    let named: BTreeMap<u64, &str> = node_numbers(ids)
        .into_iter()
        .zip(ids.iter().copied())
        .collect();
    write!(
        out,
        "{{\"slotlink_slot_s\": {}, \"slotlink_ids\": {}, \"contacts\": [",
        slot_length.seconds(),
        json!(named)
    )?;
    let mut contact = 0_u64;
    for_each_run(
        plans,
        ids,
        slot_length,
        |Run {
             from,
             to,
             start_s,
             end_s,
             delay_s,
             rate_bps,
         }| {
            let rate = if rate_bps.is_finite() {
                rate_bps.round().max(1.0)
            } else {
                0.0
            };
            let comma = if contact == 0 { "" } else { "," };
            write!(
                out,
                "{comma}\n{{\"contact\": {contact}, \"source\": {from}, \"dest\": {to}, \"startTime\": {start_s}, \"endTime\": {end_s}, \"rateBitsPerSec\": {rate}, \"owlt\": {delay_s}}}"
            )?;
            contact += 1;
            Ok(())
        },
    )?;
    writeln!(out, "\n]}}")
}
