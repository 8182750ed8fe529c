//! The folder that `--out` writes. Some files grow slot by slot, and all appear at the end.

use super::page::{self, Kind};
use super::stats::RunStats;
use super::tables::{self, MESSAGE_COLUMNS, NOTE_COLUMNS, write_rows};
use super::whole_file::{WholeFile, cannot_write};
use super::{Snapshot, Summary, scenario_file};
use crate::actors::{RunConfig, SlotRecord};
use crate::base::Result;
use crate::scenario::Scenario;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

pub(super) struct Files {
    folder: PathBuf,
    config: RunConfig,
    /// The lines of `slots.csv`. Its header waits for the end, since a figure may first come late.
    slot_lines: BufWriter<File>,
    messages: Option<WholeFile>,
    /// Started when the first note comes.
    notes: Option<WholeFile>,
}

fn start_table(path: &Path, columns: &[&str]) -> Result<WholeFile> {
    let mut file = WholeFile::create(path)?;
    file.append(|out| write_rows(out, [columns]))?;
    Ok(file)
}

impl Files {
    pub fn create(folder: &Path, config: RunConfig) -> Result<Self> {
        let slot_lines = std::fs::create_dir_all(folder)
            .and_then(|()| tempfile::tempfile_in(folder))
            .map_err(|error| cannot_write(folder, &error))?;
        let mut messages = None;
        if config.is_traced {
            messages = Some(start_table(&folder.join("messages.csv"), &MESSAGE_COLUMNS)?);
        }
        Ok(Self {
            folder: folder.into(),
            config,
            slot_lines: BufWriter::new(slot_lines),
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
        let slot = record.plan.slot;
        let line = tables::slot_line(slot, scenario.conditions.slot_length.start_of(slot), stats);
        writeln!(self.slot_lines, "{line}")
            .map_err(|error| cannot_write(&self.folder.join("slots.csv"), &error))?;

        if let Some(file) = &mut self.messages {
            file.append(|out| write_rows(out, tables::message_rows(record, &scenario.roster)))?;
        }
        if record.notes().next().is_some() {
            let file = match self.notes.take() {
                Some(file) => file,
                None => start_table(&self.folder.join("notes.csv"), &NOTE_COLUMNS)?,
            };
            let rows = tables::note_rows(record, &scenario.roster);
            self.notes
                .insert(file)
                .append(|out| write_rows(out, rows))?;
        }
        Ok(())
    }

    /// `summary.json` comes last, so its presence says that the rest is whole.
    pub fn finish(self, snapshot: &Snapshot, summary: &Summary) -> Result<()> {
        let stats = &snapshot.stats;
        let roster = &snapshot.scenario.roster;
        let path = |name| self.folder.join(name);
        // It is replaced below, and until then would vouch for the wrong files.
        let summary_path = path("summary.json");
        if summary_path
            .symlink_metadata()
            .is_ok_and(|earlier| earlier.is_file())
        {
            std::fs::remove_file(&summary_path)
                .map_err(|error| cannot_write(&summary_path, &error))?;
        }

        WholeFile::write(&path("slots.csv"), |out| {
            write_slots(out, self.slot_lines, stats)
        })?;
        WholeFile::write(&path("nodes.csv"), |out| {
            write_rows(out, [tables::header(["node", "name"], stats)])?;
            write_rows(
                out,
                roster
                    .nodes()
                    .map(|node| tables::node_row(node, stats, roster)),
            )
        })?;
        for (name, file) in [("messages.csv", self.messages), ("notes.csv", self.notes)] {
            if let Some(file) = file {
                file.finish()?;
            } else if path(name).exists() {
                tracing::warn!("{} is from an earlier run", path(name).display());
            }
        }
        let report = page::render(snapshot, Kind::Report);
        WholeFile::write(&path("report.html"), |out| out.write_all(report.as_bytes()))?;
        scenario_file::write(&self.folder, snapshot, self.config)?;
        WholeFile::write(&summary_path, |out| {
            writeln!(out, "{}", serde_json::to_string_pretty(summary)?)
        })
    }
}

/// Lines from before a figure was first reported get an empty cell for it.
fn write_slots(out: &mut dyn Write, lines: BufWriter<File>, stats: &RunStats) -> io::Result<()> {
    let header = tables::header(["slot", "time_s"], stats);
    write_rows(out, [&header])?;
    let mut lines = lines.into_inner()?;
    lines.rewind()?;
    for line in BufReader::new(lines).lines() {
        let line = line?;
        let missing = header.len() - line.split(',').count();
        writeln!(out, "{line}{}", ",".repeat(missing))?;
    }
    Ok(())
}
