//! The files that `--out` writes. Some grow slot by slot, and all appear at the end.

use super::page::{self, PageKind};
use super::publishing::{FIGURES, SUMMARY, TRAFFIC};
use super::stats::RunStats;
use super::tables::{self, MESSAGE_COLUMNS, NOTE_COLUMNS, write_rows};
use super::{Snapshot, Summary, TrafficSummary, scenario_file};
use crate::actors::{RunConfig, SlotRecord};
use crate::base::{Error, NodeId, Result};
use crate::formats::spreadsheet_safe;
use crate::hosting::Requirement;
use crate::nodes::Roster;
use crate::output::{Folder, JOURNAL, Sealed, WholeFile, cannot_write};
use crate::program::Logs;
use crate::scenario::Scenario;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

pub(super) struct Files {
    folder: Folder,
    config: RunConfig,
    /// The lines of `slots.csv`. Its header waits for the end, since a figure may first come late.
    slot_lines: BufWriter<File>,
    /// The lines of `figures.csv`, with each node's number in place of its id.
    figure_lines: Option<BufWriter<File>>,
    messages: Option<WholeFile>,
    /// Started when the first note comes.
    notes: Option<WholeFile>,
    pub logs: Logs,
}

fn start_table(path: &Path, columns: &[&str]) -> Result<WholeFile> {
    let mut file = WholeFile::create(path)?;
    file.append(|out| write_rows(out, [columns]))?;
    Ok(file)
}

impl Files {
    pub fn create(path: &Path, config: RunConfig, scenario: &Scenario) -> Result<Self> {
        let mut names = vec![
            SUMMARY,
            "slots.csv",
            "nodes.csv",
            "report.html",
            "notes.csv",
        ];
        if config.is_traced {
            names.push("messages.csv");
        }
        if !scenario.conditions.traffic.is_empty() {
            names.push(TRAFFIC);
        }
        for name in names {
            scenario.recording.protect_inputs(&path.join(name))?;
        }
        if scenario.app.requirement() == Requirement::Command {
            for node in scenario.roster.nodes() {
                scenario
                    .recording
                    .protect_inputs(&path.join(format!("logs/{node}.log")))?;
            }
        }
        let folder = Folder::claim(path)?;
        if path.join(JOURNAL).exists() {
            let message = format!(
                "{} holds a study, whose page would be replaced",
                path.display()
            );
            return Err(Error::new(message).help("give another --out"));
        }
        let slot_lines = tempfile::tempfile_in(path).map_err(|error| cannot_write(path, &error))?;
        let mut messages = None;
        if config.is_traced {
            messages = Some(start_table(&path.join("messages.csv"), &MESSAGE_COLUMNS)?);
        }
        Ok(Self {
            folder,
            config,
            slot_lines: BufWriter::new(slot_lines),
            figure_lines: None,
            messages,
            notes: None,
            logs: Logs::new(path),
        })
    }

    pub fn keep_figures(&mut self, scenario: &Scenario) -> Result<()> {
        let path = &self.folder.path;
        scenario.recording.protect_inputs(&path.join(FIGURES))?;
        let lines = tempfile::tempfile_in(path).map_err(|error| cannot_write(path, &error))?;
        self.figure_lines = Some(BufWriter::new(lines));
        Ok(())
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
            .map_err(|error| cannot_write(&self.folder.path.join("slots.csv"), &error))?;

        if let Some(lines) = &mut self.figure_lines {
            tables::write_figure_lines(lines, slot, stats)
                .map_err(|error| cannot_write(&self.folder.path.join(FIGURES), &error))?;
        }
        if let Some(file) = &mut self.messages {
            file.append(|out| write_rows(out, tables::message_rows(record, &scenario.roster)))?;
        }
        if record.notes().next().is_some() {
            let file = match self.notes.take() {
                Some(file) => file,
                None => start_table(&self.folder.path.join("notes.csv"), &NOTE_COLUMNS)?,
            };
            let rows = tables::note_rows(record, &scenario.roster);
            self.notes
                .insert(file)
                .append(|out| write_rows(out, rows))?;
        }
        Ok(())
    }

    pub fn finish(self, snapshot: &Snapshot, summary: &Summary) -> Result<()> {
        let stats = &snapshot.stats;
        let roster = &snapshot.scenario.roster;
        let path = |name| self.folder.path.join(name);
        let mut files = scenario_file::write(&self.folder.path, snapshot, self.config)?;
        files.push(Sealed::write(&path("slots.csv"), |out| {
            write_slots(out, self.slot_lines, stats)
        })?);
        files.push(Sealed::write(&path("nodes.csv"), |out| {
            write_rows(out, [tables::header(["node", "name"], stats)])?;
            let rows = roster
                .nodes()
                .map(|node| tables::node_row(node, stats, roster));
            write_rows(out, rows)
        })?);
        if !summary.traffic().is_empty() {
            files.push(Sealed::write(&path(TRAFFIC), |out| {
                write_rows(out, [TrafficSummary::COLUMNS])?;
                write_rows(out, summary.traffic().iter().map(tables::traffic_row))
            })?);
        }
        if let Some(lines) = self.figure_lines {
            files.push(Sealed::write(&path(FIGURES), |out| {
                write_figures(out, lines, stats, roster)
            })?);
        }
        for table in [self.messages, self.notes].into_iter().flatten() {
            files.push(table.seal()?);
        }
        let report = page::render(snapshot, PageKind::Report);
        files.push(Sealed::write(&path("report.html"), |out| {
            out.write_all(report.as_bytes())
        })?);
        for (node, log) in self.logs.take() {
            let logs = path("logs");
            std::fs::create_dir_all(&logs).map_err(|error| cannot_write(&logs, &error))?;
            files.push(Sealed::of(&log, &logs.join(format!("{node}.log")))?);
        }
        let summary = Sealed::write(&path(SUMMARY), |out| {
            writeln!(out, "{}", serde_json::to_string_pretty(summary)?)
        })?;
        self.folder
            .publish(files, summary, &snapshot.scenario.recording)
    }
}

fn write_slots(out: &mut dyn Write, lines: BufWriter<File>, stats: &RunStats) -> io::Result<()> {
    let header = tables::header(["slot", "time_s"], stats);
    write_rows(out, [&header])?;
    let mut lines = lines.into_inner()?;
    lines.rewind()?;
    for line in BufReader::new(lines).lines() {
        writeln!(out, "{}", tables::widen_slot_line(&line?, header.len()))?;
    }
    Ok(())
}

fn write_figures(
    out: &mut dyn Write,
    lines: BufWriter<File>,
    stats: &RunStats,
    roster: &Roster,
) -> io::Result<()> {
    let header = tables::figures_header(stats);
    let mut table = csv::Writer::from_writer(out);
    table.write_record(&header)?;
    let mut lines = lines.into_inner()?;
    lines.rewind()?;
    for line in BufReader::new(lines).lines() {
        let line = line?;
        let mut cells: Vec<&str> = line.split(',').collect();
        let id = spreadsheet_safe(roster.id(NodeId(cells[1].parse().map_err(io::Error::other)?)));
        cells[1] = &id;
        cells.resize(header.len(), "");
        table.write_record(cells)?;
    }
    table.flush()
}
