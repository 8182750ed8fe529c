//! How a run's files go into the folder of `--out`: they replace all of an earlier run's together.

use super::tables::{DATA_COLUMNS, MESSAGE_COLUMNS, NOTE_COLUMNS, TOTAL_COLUMNS};
use super::{TrafficSummary, scenario_file};
use crate::base::Result;
use crate::keys::Recording;
use crate::output::{Folder, HIDDEN_PREFIX, Sealed, cannot_write, open_plain_file, starts_with};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const FIGURES: &str = "figures.csv";
pub(super) const TRAFFIC: &str = "traffic.csv";

impl Folder {
    /// The summary goes first and comes back last, so its presence says that the rest is whole.
    pub(super) fn publish(
        self,
        files: Vec<Sealed>,
        summary: Sealed,
        recording: &Recording,
    ) -> Result<()> {
        let mut leftovers = self.earlier_files();
        if summary
            .path
            .symlink_metadata()
            .is_ok_and(|earlier| earlier.is_file())
        {
            remove(&summary.path)?;
        }
        for file in files {
            leftovers.remove(&file.path);
            file.publish()?;
        }
        for path in leftovers.iter().filter(|path| !recording.is_input(path)) {
            remove(path)?;
        }
        summary.publish()?;
        // A process that was killed just as it gave its files their names leaves these.
        for path in entries(&self.path).filter(|path| is_hidden_draft(path)) {
            remove(&path)?;
        }
        Ok(())
    }

    /// The files of an earlier run that not every run writes. Users keep files of their own in the
    /// folder too, so a name alone is not enough.
    fn earlier_files(&self) -> BTreeSet<PathBuf> {
        let mut files = BTreeSet::new();
        for (name, columns) in [
            ("messages.csv", &MESSAGE_COLUMNS[..]),
            ("notes.csv", &NOTE_COLUMNS),
            (TRAFFIC, &TrafficSummary::COLUMNS),
        ] {
            let path = self.path.join(name);
            if starts_with(&path, &(columns.join(",") + "\n")) {
                files.insert(path);
            }
        }
        let Some(nodes) = self.earlier_nodes() else {
            return files;
        };
        files.extend(entries(&self.path).filter(|path| scenario_file::is_written_by_run(path)));
        if let Some(header) = self.earlier_figures_header()
            && starts_with(&self.path.join(FIGURES), &header)
        {
            files.insert(self.path.join(FIGURES));
        }
        let log = |node| self.path.join(format!("logs/{node}.log"));
        if (0..nodes).all(|node| log(node).is_file()) {
            files.extend((0..nodes).map(log));
        }
        files
    }

    /// The first line that the earlier run would have given `figures.csv`.
    fn earlier_figures_header(&self) -> Option<String> {
        let slots = BufReader::new(open_plain_file(&self.path.join("slots.csv"))?);
        let header = slots.lines().next()?.ok()?;
        let (_, rest) = header.split_once(&TOTAL_COLUMNS.join(","))?;
        // An earlier version wrote fewer columns after this one.
        let (figures, _) = rest.rsplit_once(&format!(",{},", DATA_COLUMNS[0]))?;
        Some(format!("slot,node{figures}\n"))
    }

    /// How many nodes the earlier run had, if there was one.
    fn earlier_nodes(&self) -> Option<u32> {
        #[derive(serde::Deserialize)]
        struct Earlier {
            #[serde(rename = "run_id")]
            _run_id: uuid::Uuid,
            nodes: u32,
        }
        let file = open_plain_file(&self.path.join(SUMMARY))?;
        let earlier: Earlier = serde_json::from_reader(BufReader::new(file)).ok()?;
        Some(earlier.nodes)
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten();
    entries.filter_map(|entry| Some(entry.ok()?.path()))
}

fn is_hidden_draft(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.strip_prefix(HIDDEN_PREFIX)
        .is_some_and(|rest| rest.len() == 6)
        && path.is_file()
}

fn remove(path: &Path) -> Result<()> {
    std::fs::remove_file(path).map_err(|error| cannot_write(path, &error))
}
