//! A study under way: check every combination, do the runs that are left, and write the results.

use super::{Design, Row, Study, StudyFolder, Subject, SweepOptions};
use crate::base::{Error, Result, counted};
use crate::hosting::Requirement;
use crate::scenario::{Scenario, ScenarioBuilder};
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3;

/// How many different warnings of the combinations are shown.
const SHOWN_WARNINGS: usize = 20;

impl ScenarioBuilder {
    /// Runs every combination of some keys' values, with every seed. A run that stalls or fails is no
    /// error: see [`Study::is_all_finished`].
    ///
    /// ```
    /// use slotlink::{Axis, Scenario, SweepOptions};
    ///
    /// let mut options = SweepOptions::default();
    /// options.vary = vec![Axis::new("links.loss", [0.0, 0.2])?];
    /// options.seeds = vec![1, 2, 3];
    /// let study = Scenario::builder("ring").set("timing.mode", "clocked").sweep(&options)?;
    /// assert_eq!(study.interval(0, "completion").unwrap().mean, 1.0);
    /// assert!(study.interval(1, "completion").unwrap().mean < 0.9);
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    ///
    /// # Errors
    /// If some combination does not load, or the folder holds another study or cannot be written.
    pub fn sweep(&self, options: &SweepOptions) -> Result<Study, Error> {
        let mut sweep = Sweep::prepare(Design::new(self.clone(), options)?, options, |_| ())?;
        sweep.run_here(&|| false)?;
        sweep.finish()
    }
}

pub(crate) struct Sweep {
    pub(super) design: Arc<Design>,
    pub(super) jobs: Option<usize>,
    /// What a worker needs for these runs.
    pub needs: Requirement,
    /// The warnings of the combinations' scenarios.
    warnings: Vec<String>,
    /// A row for each run that is done.
    rows: Vec<Option<Row>>,
    /// How many runs were done since the folder was opened.
    pub done: u32,
    folder: Option<StudyFolder>,
    /// It is told how many combinations are checked, and later how many runs are done.
    progress: fn(u32),
}

impl Sweep {
    /// Checks the combinations, and takes the rows that the folder has already.
    pub fn prepare(design: Design, options: &SweepOptions, progress: fn(u32)) -> Result<Self> {
        let mut sweep = Self {
            rows: vec![None; design.runs()],
            design: Arc::new(design),
            jobs: options.jobs,
            needs: Requirement::Nothing,
            warnings: Vec::new(),
            done: 0,
            folder: None,
            progress,
        };
        let hash = sweep.check()?;
        if let Some(path) = &options.out {
            sweep.folder = Some(StudyFolder::open(path, hash, &mut sweep.rows)?);
        }
        Ok(sweep)
    }

    /// Loads the first run of each combination, so that a slip shows before any time is spent. Returns
    /// a hash of all that decides the results.
    fn check(&mut self) -> Result<u64> {
        let design = self.design.clone();
        let mut hash = Xxh3::new();
        hash.update(env!("CARGO_PKG_VERSION").as_bytes());
        hash.update(&[design.subject as u8, u8::from(design.base.custom.is_some())]);
        for run in 0..design.runs() {
            let own = design.own_assignments(run).join(" ");
            hash.update(own.as_bytes());
            if run % design.runs_in_group() != 0 {
                continue;
            }
            let loaded = design.builder(run).load_and_hash(&mut hash);
            match loaded.and_then(|scenario| self.take_in(&scenario)) {
                Ok(()) => (self.progress)((run / design.runs_in_group()) as u32),
                Err(error) if own.is_empty() => return Err(error),
                Err(error) => return Err(error.within(&format!("with {own}"))),
            }
        }
        Ok(hash.digest())
    }

    /// Notes what a combination's scenario needs, and what it warns of.
    fn take_in(&mut self, scenario: &Scenario) -> Result<()> {
        if self.design.subject == Subject::Run {
            scenario.check_runnable()?;
        }
        if scenario.app.requirement() != Requirement::Nothing {
            self.needs = scenario.app.requirement();
        }
        let skipped = scenario.skipped().first().map(|first| {
            let records = counted(scenario.skipped().len(), "record");
            format!("skipped {records}, starting with {first}")
        });
        for mut warning in scenario.warnings().iter().cloned().chain(skipped) {
            if self.warnings.len() > SHOWN_WARNINGS || self.warnings.contains(&warning) {
                continue;
            }
            if self.warnings.len() == SHOWN_WARNINGS {
                warning = "there are more warnings; a single run shows its own".into();
            }
            tracing::warn!("{warning}");
            self.warnings.push(warning);
        }
        Ok(())
    }

    /// The runs that are not done.
    pub fn left(&self) -> Vec<usize> {
        let runs = 0..self.rows.len();
        runs.filter(|&run| self.rows[run].is_none()).collect()
    }

    pub(super) fn add(&mut self, run: usize, row: Row) -> Result<()> {
        if let Some(folder) = &mut self.folder {
            folder.add(run, &row)?;
        }
        self.rows[run] = Some(row);
        self.done += 1;
        (self.progress)(self.done);
        Ok(())
    }

    pub fn finish(self) -> Result<Study> {
        let rows: Option<Vec<Row>> = self.rows.into_iter().collect();
        let rows = rows.ok_or_else(|| Error::failed("some runs of the study were not done"))?;
        let mut study = Study::new(self.design, rows);
        for warning in &study.warnings {
            tracing::warn!("{warning}");
        }
        study.warnings.extend(self.warnings);
        if let Some(folder) = self.folder {
            folder.finish(&study)?;
        }
        Ok(study)
    }
}
