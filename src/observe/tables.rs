//! The rows of the CSV files that `--out` writes.

use super::data::{Throughput, TrafficSummary};
use super::stats::{MessageCounts, RunStats};
use crate::actors::{PeerRecord, SlotRecord};
use crate::base::{NodeId, Slot, Time};
use crate::formats::spreadsheet_safe;
use crate::nodes::Roster;
use crate::protocol::Outcome;
use std::io::{self, Write};

pub(super) const MESSAGE_COLUMNS: [&str; 8] = [
    "slot",
    "from",
    "to",
    "sent_s",
    "arrived_s",
    "outcome",
    "reason",
    "stashed",
];
pub(super) const NOTE_COLUMNS: [&str; 3] = ["slot", "node", "note"];
/// In `slots.csv` and `nodes.csv`, these follow the two columns that say what the row is for.
pub(super) const TOTAL_COLUMNS: [&str; 8] = [
    "completion",
    "sent",
    "delivered",
    "stashed",
    "late",
    "lost",
    "stash_peak",
    "lag_peak_s",
];
/// These follow the figures, because programs may find a figure by its position.
pub(super) const DATA_COLUMNS: [&str; 6] = [
    "bytes_sent",
    "bytes_delivered",
    "transfers_sent",
    "transfers_delivered",
    "transfers_lost",
    "storage_peak_bytes",
];

pub(super) fn write_rows<Row: IntoIterator<Item: AsRef<[u8]>>>(
    out: &mut dyn Write,
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    for row in rows {
        table.write_record(row)?;
    }
    out.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

/// Exact, with no rounding through a float.
fn seconds(time: Time) -> String {
    let sign = if time.0 < 0 { "-" } else { "" };
    let nanos = time.0.unsigned_abs();
    let text = format!(
        "{sign}{}.{:09}",
        nanos / 1_000_000_000,
        nanos % 1_000_000_000
    );
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A figure with a fixed column's name gets `app_` before it.
fn figure_columns(first: [&str; 2], stats: &RunStats) -> Vec<String> {
    let fixed = [&first[..], &TOTAL_COLUMNS, &DATA_COLUMNS].concat();
    let mut names = Vec::new();
    for column in &stats.figures.columns {
        if fixed.contains(&column.name) {
            names.push(format!("app_{}", column.name));
        } else {
            names.push(spreadsheet_safe(column.name).into());
        }
    }
    names
}

/// For `slots.csv` and `nodes.csv`.
pub(super) fn header(first: [&str; 2], stats: &RunStats) -> Vec<String> {
    let mut header = Vec::from(first.map(String::from));
    header.extend(TOTAL_COLUMNS.map(String::from));
    header.extend(figure_columns(first, stats));
    header.extend(DATA_COLUMNS.map(String::from));
    header
}

pub(super) fn figures_header(stats: &RunStats) -> Vec<String> {
    let first = ["slot", "node"];
    let mut header = Vec::from(first.map(String::from));
    header.extend(figure_columns(first, stats));
    header
}

/// A line for each node that has a figure.
pub(super) fn write_figure_lines(
    out: &mut impl Write,
    slot: Slot,
    stats: &RunStats,
) -> io::Result<()> {
    for node in NodeId::all(stats.nodes.len()) {
        if stats
            .figures
            .of_node(node)
            .all(|(_, value)| value.is_none())
        {
            continue;
        }
        write!(out, "{slot},{node}")?;
        for (_, value) in stats.figures.of_node(node) {
            match value {
                Some(value) => write!(out, ",{value:?}")?,
                None => write!(out, ",")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn data_cells(data: Throughput) -> [u64; DATA_COLUMNS.len()] {
    [
        data.bytes.sent,
        data.bytes.delivered,
        data.transfers.sent,
        data.transfers.delivered,
        data.transfers.lost,
        data.storage.value,
    ]
}

/// The last slot's line of `slots.csv`. It holds only numbers, so nothing needs quoting.
pub(super) fn slot_line(slot: Slot, start: Time, stats: &RunStats) -> String {
    let MessageCounts {
        sent,
        delivered,
        stashed,
        late,
        lost,
    } = stats.last.messages;
    let mut line = format!(
        "{slot},{},{},{sent},{delivered},{stashed},{late},{lost},{},{}",
        seconds(start),
        stats.last.completion.ratio(),
        stats.last.stash,
        seconds(stats.last.lag)
    );
    for column in &stats.figures.columns {
        line += &format!(",{:?}", column.fold.mean);
    }
    for count in data_cells(stats.data.last) {
        line += &format!(",{count}");
    }
    line
}

/// The same line, with an empty cell for each figure that was first reported after it.
pub(super) fn widen_slot_line(line: &str, columns: usize) -> String {
    let mut cells: Vec<&str> = line.split(',').collect();
    let data = cells.split_off(cells.len() - DATA_COLUMNS.len());
    cells.resize(columns - data.len(), "");
    cells.extend(data);
    cells.join(",")
}

pub(super) fn node_row(node: NodeId, stats: &RunStats, roster: &Roster) -> Vec<String> {
    let totals = &stats.nodes[node.index()];
    let trouble = &stats.trouble[node.index()];
    let mut row = vec![
        spreadsheet_safe(roster.id(node)).into(),
        spreadsheet_safe(roster.name(node).unwrap_or("")).into(),
        totals.completion.ratio().to_string(),
        totals.sent.to_string(),
        totals.delivered.to_string(),
        totals.stashed.to_string(),
        trouble.late_in.to_string(),
        trouble.lost_in.to_string(),
        totals.stash_peak.value.to_string(),
        seconds(totals.lag_peak.value),
    ];
    for (_, value) in stats.figures.of_node(node) {
        row.push(value.map_or(String::new(), |value| format!("{value:?}")));
    }
    row.extend(data_cells(stats.data.nodes[node.index()]).map(|count| count.to_string()));
    row
}

pub(super) fn traffic_row(flow: &TrafficSummary) -> Vec<String> {
    let mut row = vec![spreadsheet_safe(&flow.name).into_owned()];
    for value in flow.numbers() {
        row.push(value.map_or(String::new(), |value| value.to_string()));
    }
    row
}

pub(super) fn note_rows(record: &SlotRecord, roster: &Roster) -> impl Iterator<Item = [String; 3]> {
    record.notes().map(|note| {
        [
            record.plan.slot.to_string(),
            spreadsheet_safe(roster.id(note.node)).into(),
            spreadsheet_safe(&note.text).into(),
        ]
    })
}

pub(super) fn message_rows(
    record: &SlotRecord,
    roster: &Roster,
) -> impl Iterator<Item = [String; 8]> {
    record
        .trace()
        .filter_map(|traced| message_row(record.plan.slot, traced, roster))
}

/// `None` if the peer sent no message.
fn message_row(slot: Slot, traced: &PeerRecord, roster: &Roster) -> Option<[String; 8]> {
    let (sent, arrived, outcome, reason) = match traced.outcome {
        Outcome::Delivered { sent, arrived, .. } => (sent, Some(arrived), "delivered", ""),
        Outcome::Late { sent, arrived } => (sent, Some(arrived), "late", ""),
        Outcome::Lost { sent, loss } | Outcome::Refused { sent, loss } => {
            (sent, None, "lost", loss.name())
        }
        Outcome::Unsent => return None,
    };
    let stashed = matches!(traced.outcome, Outcome::Delivered { stashed: true, .. });
    let id = |node| spreadsheet_safe(roster.id(node)).into_owned();
    Some([
        slot.to_string(),
        id(traced.sender()),
        id(traced.receiver()),
        seconds(sent),
        arrived.map(seconds).unwrap_or_default(),
        outcome.into(),
        reason.into(),
        stashed.to_string(),
    ])
}
