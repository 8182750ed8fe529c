//! The files that `--out` writes.

use super::stats::{Messages, RunStats};
use super::whole_file::{WholeFile, cannot_write};
use super::{Snapshot, Summary, page};
use crate::actors::{PeerRecord, SlotRecord};
use crate::base::{Result, Slot, Time};
use crate::formats::spreadsheet_safe;
use crate::protocol::Outcome;
use crate::scenario::{Roster, Scenario};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

const SLOT_COLUMNS: [&str; 10] = [
    "slot",
    "time_s",
    "completion",
    "sent",
    "delivered",
    "stashed",
    "late",
    "lost",
    "stash_peak",
    "lag_peak_s",
];
const NODE_COLUMNS: [&str; 10] = [
    "node",
    "name",
    "completion",
    "sent",
    "delivered",
    "stashed",
    "late",
    "lost",
    "stash_peak",
    "lag_peak_s",
];

pub(super) struct Files {
    folder: PathBuf,
    /// The rows of `slots.csv`. Its header waits for the end, since a figure may first come late.
    slot_rows: BufWriter<File>,
    messages: Option<WholeFile>,
    notes: Option<WholeFile>,
}

fn write_rows<R: IntoIterator<Item: AsRef<[u8]>>>(
    out: &mut dyn Write,
    rows: impl IntoIterator<Item = R>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| table.write_record(row))?;
    out.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

fn start_table(path: &Path, columns: &[&str]) -> Result<WholeFile> {
    let mut file = WholeFile::create(path)?;
    file.append(|out| write_rows(out, [columns]))?;
    Ok(file)
}

/// Exact, with no rounding through a float.
fn seconds(time: Time) -> String {
    let (sign, nanos) = (if time.0 < 0 { "-" } else { "" }, time.0.unsigned_abs());
    format!(
        "{sign}{}.{:09}",
        nanos / 1_000_000_000,
        nanos % 1_000_000_000
    )
    .trim_end_matches('0')
    .trim_end_matches('.')
    .to_owned()
}

/// The fixed columns, then the figures; one that has a fixed column's name gets `app_` before it.
fn header(fixed: &[&str], stats: &RunStats) -> Vec<String> {
    let figures = stats.figures.columns.iter().map(|column| {
        if fixed.contains(&column.name) {
            format!("app_{}", column.name)
        } else {
            spreadsheet_safe(column.name).into()
        }
    });
    fixed
        .iter()
        .map(|&name| name.into())
        .chain(figures)
        .collect()
}

impl Files {
    pub fn create(folder: &Path, is_traced: bool) -> Result<Self> {
        let slot_rows = std::fs::create_dir_all(folder)
            .and_then(|()| tempfile::tempfile_in(folder))
            .map_err(|error| cannot_write(folder, &error))?;
        let columns = [
            "slot",
            "from",
            "to",
            "sent_s",
            "arrived_s",
            "outcome",
            "reason",
            "stashed",
        ];
        let messages = is_traced
            .then(|| start_table(&folder.join("messages.csv"), &columns))
            .transpose()?;
        Ok(Self {
            folder: folder.into(),
            slot_rows: BufWriter::new(slot_rows),
            messages,
            notes: None,
        })
    }

    pub fn add(
        &mut self,
        record: &SlotRecord,
        stats: &RunStats,
        scenario: &Scenario,
    ) -> Result<()> {
        let (slot, roster) = (record.plan.slot, &scenario.roster);
        let Messages {
            sent,
            delivered,
            stashed,
            late,
            lost,
        } = stats.last.messages;
        let (time, lag) = (
            seconds(scenario.conditions.slot_length.start_of(slot)),
            seconds(stats.last.lag),
        );
        let figures: String = stats
            .figures
            .columns
            .iter()
            .map(|column| format!(",{:?}", column.fold.mean))
            .collect();
        writeln!(
            self.slot_rows,
            "{slot},{time},{},{sent},{delivered},{stashed},{late},{lost},{},{lag}{figures}",
            stats.last.completion.ratio(),
            stats.last.stash
        )
        .map_err(|error| cannot_write(&self.folder.join("slots.csv"), &error))?;

        if let Some(file) = &mut self.messages {
            file.append(|out| write_rows(out, message_rows(record, roster)))?;
        }
        let mut notes = record.notes().peekable();
        if notes.peek().is_some() {
            let file = self.notes.take().map_or_else(
                || start_table(&self.folder.join("notes.csv"), &["slot", "node", "note"]),
                Ok,
            )?;
            let rows = notes.map(|note| {
                [
                    slot.to_string(),
                    spreadsheet_safe(roster.id(note.node)).into(),
                    spreadsheet_safe(&note.text).into(),
                ]
            });
            self.notes
                .insert(file)
                .append(|out| write_rows(out, rows))?;
        }
        Ok(())
    }

    /// `summary.json` comes last, so its presence says that the rest is whole.
    pub fn finish(self, snapshot: &Snapshot, summary: &Summary) -> Result<()> {
        let Snapshot {
            scenario, stats, ..
        } = snapshot;
        // It is replaced below, and until then would vouch for the wrong files.
        let summary_path = self.folder.join("summary.json");
        if summary_path
            .symlink_metadata()
            .is_ok_and(|earlier| earlier.is_file())
        {
            std::fs::remove_file(&summary_path)
                .map_err(|error| cannot_write(&summary_path, &error))?;
        }
        WholeFile::write(&self.folder.join("slots.csv"), |out| {
            let header = header(&SLOT_COLUMNS, stats);
            write_rows(out, [&header])?;
            let mut rows = self.slot_rows.into_inner()?;
            rows.rewind()?;
            BufReader::new(rows).lines().try_for_each(|row| {
                row.and_then(|row| {
                    writeln!(
                        out,
                        "{row}{}",
                        ",".repeat(header.len() - row.split(',').count())
                    )
                })
            })
        })?;
        let nodes =
            std::iter::once(header(&NODE_COLUMNS, stats)).chain(node_rows(stats, &scenario.roster));
        WholeFile::write(&self.folder.join("nodes.csv"), |out| write_rows(out, nodes))?;
        for (name, file) in [("messages.csv", self.messages), ("notes.csv", self.notes)] {
            match file {
                Some(file) => file.finish()?,
                None if self.folder.join(name).exists() => {
                    tracing::warn!(
                        "{} is from an earlier run",
                        self.folder.join(name).display()
                    )
                }
                None => {}
            }
        }
        WholeFile::write(&self.folder.join("report.html"), |out| {
            out.write_all(page::render(snapshot, false).as_bytes())
        })?;
        WholeFile::write(&summary_path, |out| {
            writeln!(out, "{}", serde_json::to_string_pretty(summary)?)
        })
    }
}

fn node_rows(stats: &RunStats, roster: &Roster) -> impl Iterator<Item = Vec<String>> {
    roster
        .nodes()
        .zip(&stats.nodes)
        .zip(&stats.trouble)
        .map(|((node, totals), trouble)| {
            let texts = [roster.id(node), roster.name(node).unwrap_or("")]
                .map(|text| spreadsheet_safe(text).into_owned());
            let counts = [
                totals.sent,
                totals.delivered,
                totals.stashed,
                trouble.late_in,
                trouble.lost_in,
                totals.stash_peak.value.into(),
            ]
            .map(|count| count.to_string());
            let figures = stats
                .figures
                .of_node(node)
                .map(|(_, value)| value.map(|value| format!("{value:?}")).unwrap_or_default());
            texts
                .into_iter()
                .chain([totals.completion.ratio().to_string()])
                .chain(counts)
                .chain([seconds(totals.lag_peak.value)])
                .chain(figures)
                .collect()
        })
}

fn message_rows(record: &SlotRecord, roster: &Roster) -> impl Iterator<Item = [String; 8]> {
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
