//! A study under way: check every combination, do the runs that are left, and write the results.

use super::{Design, Row, Study, StudyFolder, Subject, SweepOptions};
use crate::base::{Error, Result, counted};
use crate::hosting::Requirement;
use crate::scenario::{Scenario, ScenarioBuilder};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64_with_seed;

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
    /// For each run, a hash of its scenario, its files and its seed.
    inputs: Vec<u64>,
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
            inputs: Vec::new(),
            design: Arc::new(design),
            jobs: options.jobs,
            needs: Requirement::Nothing,
            warnings: Vec::new(),
            done: 0,
            folder: None,
            progress,
        };
        sweep.check()?;
        if let Some(path) = &options.out {
            let hash = sweep.hash_of_code();
            sweep.folder = Some(StudyFolder::open(
                path,
                hash,
                &sweep.inputs,
                &mut sweep.rows,
            )?);
        }
        Ok(sweep)
    }

    /// Loads the first run of each combination, so that a slip shows before any time is spent.
    fn check(&mut self) -> Result<()> {
        let design = self.design.clone();
        for group in 0..design.groups() {
            let run = group * design.runs_in_group();
            let own = design.own_assignments(run);
            let in_group = |error: Error| match own.is_empty() {
                true => error,
                false => error.within(&format!("with {}", own.join(" "))),
            };
            let loaded = design.builder(run).load_and_hash(&own, &design.kept);
            let (scenario, hash) = loaded.map_err(in_group)?;
            self.take_in(&scenario).map_err(in_group)?;
            let own_seed = design.seeds.is_empty().then_some(scenario.conditions.seed);
            for seed in design.seeds.iter().copied().chain(own_seed) {
                self.inputs
                    .push(xxh3_64_with_seed(&seed.to_le_bytes(), hash));
            }
            (self.progress)(group as u32);
        }
        Ok(())
    }

    /// A hash of what all runs share: the version, the command, and a user's own code.
    fn hash_of_code(&self) -> u64 {
        let design = &self.design;
        let own_code = design
            .own_binary()
            .map_or(0, |path| design.kept.hash(&path));
        let version = format!("{} {}", env!("CARGO_PKG_VERSION"), design.subject.name());
        xxh3_64_with_seed(version.as_bytes(), own_code)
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

    pub(super) fn add(&mut self, run: usize, mut row: Row) -> Result<()> {
        self.design.kept.check_programs()?;
        row.inputs = format!("{:016x}", self.inputs[run]);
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
        study.has_folder = self.folder.is_some();
        if let Some(folder) = self.folder {
            folder.finish(&study)?;
        }
        Ok(study)
    }
}
