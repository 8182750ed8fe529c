//! Slot records in; metrics, HTTP, a summary, CSV and HTML out. Memory does not grow with the slots.

mod figures;
mod files;
mod history;
mod http;
mod metrics;
mod page;
mod ranking;
mod stats;
mod summary;
mod whole_file;
mod words;

pub(crate) use http::Server;
pub(crate) use summary::Ending;
pub use summary::Summary;
pub(crate) use whole_file::WholeFile;
pub(crate) use words::{Row, duration, percent, rounded, setup_rows, table};

use crate::actors::SlotRecord;
use crate::base::Result;
use crate::scenario::Scenario;
use files::Files;
use history::History;
use stats::RunStats;
use std::path::Path;
use std::sync::Arc;

/// All that is known of a run so far. The server works on copies of it.
#[derive(Clone)]
pub(crate) struct Snapshot {
    scenario: Arc<Scenario>,
    stats: RunStats,
    /// Kept only if some page will show it.
    history: Option<History>,
    ending: Option<Ending>,
}

pub(crate) struct Observer {
    snapshot: Snapshot,
    files: Option<Files>,
}

impl Observer {
    /// `out` is the folder for files, and whether they include every message.
    pub fn new(
        scenario: Arc<Scenario>,
        out: Option<(&Path, bool)>,
        is_served: bool,
    ) -> Result<Self> {
        let files = out
            .map(|(folder, is_traced)| Files::create(folder, is_traced))
            .transpose()?;
        let history = (is_served || files.is_some()).then(|| History::new(&scenario));
        Ok(Self {
            snapshot: Snapshot {
                stats: RunStats::new(&scenario),
                scenario,
                history,
                ending: None,
            },
            files,
        })
    }

    pub fn add(&mut self, record: &SlotRecord) -> Result<()> {
        let Snapshot {
            scenario,
            stats,
            history,
            ..
        } = &mut self.snapshot;
        stats.add(record, scenario)?;
        history
            .iter_mut()
            .for_each(|history| history.add(record, stats, scenario));
        self.files
            .iter_mut()
            .try_for_each(|files| files.add(record, stats, scenario))
    }

    pub fn slots(&self) -> u32 {
        self.snapshot.stats.slots
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Writes the files for the slots that were added. A run that came to its end may yet have stalled.
    pub fn finish(&mut self, ending: Ending, run_id: uuid::Uuid, wall_s: f64) -> Result<Summary> {
        let ending = if ending == Ending::Finished && !self.snapshot.stats.stalls.is_empty() {
            Ending::Stalled
        } else {
            ending
        };
        self.snapshot.ending = Some(ending);
        let summary = Summary::new(&self.snapshot, ending, run_id, wall_s);
        self.files
            .take()
            .map(|files| files.finish(&self.snapshot, &summary))
            .transpose()?;
        Ok(summary)
    }
}
