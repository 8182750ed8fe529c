//! Slot records in; metrics, HTTP, a summary, CSV and HTML out. Memory does not grow with the
//! slots.

mod data;
mod figures;
mod files;
mod history;
#[cfg(feature = "server")]
mod metrics;
mod page;
mod picture;
mod publishing;
mod ranking;
mod results;
mod scenario_file;
#[cfg(feature = "server")]
mod server;
mod stats;
mod summary;
mod tables;
mod warning_signs;

pub use data::{ByteCounts, PendingTransfer, TrafficSummary, TransferSummary, WaitCause};
pub(crate) use page::SchedulePage;
#[cfg(feature = "server")]
pub(crate) use server::{Server, ServerOptions};
pub use stats::MessageCounts;
pub use summary::{StalledNode, Summary};

use crate::actors::{RunConfig, SlotRecord};
use crate::base::Result;
use crate::program::Logs;
use crate::protocol::Fault;
use crate::scenario::Scenario;
use files::Files;
use history::History;
use serde::Serialize;
use stats::RunStats;
use std::path::Path;
use std::sync::Arc;
use uuid::Uuid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// Only in the summary so far, which the server gives.
    Running,
    Finished,
    Stalled,
    Interrupted,
    Failed,
}

/// All that is known of a run so far. The server works on copies of it.
#[derive(Clone)]
pub(crate) struct Snapshot {
    scenario: Arc<Scenario>,
    stats: RunStats,
    /// Kept only if some page will show it.
    history: Option<History>,
    ending: Option<Ending>,
}

impl Snapshot {
    /// This goes through all the pending transfers.
    fn waiting(&self) -> data::Waiting<'_> {
        data::Waiting::new(&self.stats.data, &self.scenario)
    }
}

pub(crate) struct Observer {
    snapshot: Snapshot,
    files: Option<Files>,
}

impl Observer {
    /// It keeps only what a summary needs, unless it is asked for more before the first slot.
    pub fn new(scenario: Arc<Scenario>) -> Self {
        let snapshot = Snapshot {
            stats: RunStats::new(&scenario),
            scenario,
            history: None,
            ending: None,
        };
        Self {
            snapshot,
            files: None,
        }
    }

    /// Keeps what a page shows.
    pub fn keep_history(&mut self) {
        self.snapshot.history = Some(History::new(&self.snapshot.scenario));
    }

    /// Returns where programs are to put their logs.
    pub fn write_files(&mut self, folder: &Path, config: RunConfig) -> Result<Logs> {
        self.keep_history();
        let files = Files::create(folder, config, &self.snapshot.scenario)?;
        Ok(self.files.insert(files).logs.clone())
    }

    /// Adds `figures.csv` to the files.
    pub fn write_figures(&mut self) -> Result<()> {
        let files = self.files.as_mut().expect("`write_files` comes first");
        files.keep_figures(&self.snapshot.scenario)
    }

    pub fn add(&mut self, record: &SlotRecord) -> Result<()> {
        let Snapshot {
            scenario,
            stats,
            history,
            ..
        } = &mut self.snapshot;
        stats.add(record, scenario)?;
        if let Some(history) = history {
            history.add(record, stats, scenario);
        }
        if let Some(files) = &mut self.files {
            files.add(record, stats, scenario)?;
        }
        Ok(())
    }

    /// Takes the faults of a steered run. Call it before adding a slot that they have changed.
    pub fn set_faults(&mut self, faults: Vec<Fault>) {
        self.snapshot.scenario = Arc::new(self.snapshot.scenario.with_faults(faults));
    }

    pub fn slots(&self) -> u32 {
        self.snapshot.stats.slots
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Writes the files for the slots that were added. A run that came to its end may yet have
    /// stalled.
    pub fn finish(&mut self, mut ending: Ending, run_id: Uuid, wall_s: f64) -> Result<Summary> {
        if ending == Ending::Finished && !self.snapshot.stats.stalls.is_empty() {
            ending = Ending::Stalled;
        }
        self.snapshot.ending = Some(ending);
        let summary = Summary::new(&self.snapshot, ending, run_id, wall_s);
        if let Some(files) = self.files.take() {
            files.finish(&self.snapshot, &summary)?;
        }
        Ok(summary)
    }
}
