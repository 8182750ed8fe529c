//! Which runs a study has, in their fixed order: the first key changes slowest, and the seed fastest.

use super::values::{Axis, MOST_RUNS, check_distinct, too_many_runs};
use crate::base::{Error, Result};
use crate::scenario::{KeptFiles, ScenarioBuilder};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;

/// What a study repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Subject {
    /// [`Scenario::run`](crate::scenario::Scenario::run).
    #[default]
    Run,
    /// [`Scenario::plan`](crate::scenario::Scenario::plan).
    Plan,
    /// [`Scenario::verify`](crate::scenario::Scenario::verify).
    Verify,
}

impl Subject {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Plan => "plan",
            Self::Verify => "verify",
        }
    }
}

/// Which runs [`ScenarioBuilder::sweep`] makes, and what it writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// The keys to vary. Plots are against the first.
    pub vary: Vec<Axis>,
    /// The seeds of each combination. With none, it has one run, with the scenario's own seed.
    pub seeds: Vec<u64>,
    /// What to repeat.
    pub of: Subject,
    /// A folder for `runs.csv`, `groups.csv` and `report.html`. A study that was stopped, or that has
    /// more seeds or values than before, goes on from the runs that the folder has.
    pub out: Option<PathBuf>,
    /// How many runs go at once. By default, one for each core. No result depends on it.
    pub jobs: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Design {
    pub(super) subject: Subject,
    /// What every run has in common.
    pub(super) base: ScenarioBuilder,
    pub(super) axes: Vec<Axis>,
    /// With none, each combination has one run, with the scenario's own seed.
    pub(super) seeds: Vec<u64>,
    pub(super) kept: Arc<KeptFiles>,
}

impl Design {
    pub fn new(mut base: ScenarioBuilder, options: &SweepOptions) -> Result<Self> {
        check_distinct(options.seeds.iter().map(u64::to_string))?;
        let key_of = |assignment: &String| {
            assignment
                .split('=')
                .next()
                .unwrap_or("")
                .trim()
                .to_lowercase()
        };
        let mut keys: Vec<String> = base.assignments.iter().map(key_of).collect();
        let varied = options.vary.iter().map(|axis| axis.key.as_str());
        for key in varied.chain(options.seeds.first().map(|_| "seed")) {
            if keys.iter().any(|earlier| earlier == key) {
                return Err(
                    Error::new(format!("{key} is given twice")).help("set it or vary it, once")
                );
            }
            keys.push(key.into());
        }
        let target = base.target();
        if target.exists() && !target.is_file() && !target.is_dir() {
            let message = format!(
                "{} can be read only once, so no command could repeat a run of the study",
                target.display()
            );
            return Err(Error::new(message).help("save it to a file"));
        }
        let kept = Arc::<KeptFiles>::default();
        base.kept = Some(kept.clone());
        let design = Self {
            kept,
            subject: options.of,
            base,
            axes: options.vary.clone(),
            seeds: options.seeds.clone(),
        };
        let sizes = design.axes.iter().map(|axis| axis.values.len());
        if sizes.fold(design.runs_in_group(), usize::saturating_mul) > MOST_RUNS {
            return Err(too_many_runs());
        }
        Ok(design)
    }

    pub fn groups(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    pub fn runs_in_group(&self) -> usize {
        self.seeds.len().max(1)
    }

    pub fn runs(&self) -> usize {
        self.groups() * self.runs_in_group()
    }

    /// Each key, with the place of its value in this group.
    fn places(&self, group: usize) -> impl Iterator<Item = (&Axis, usize)> {
        let mut stride = self.groups();
        self.axes.iter().map(move |axis| {
            stride /= axis.values.len();
            (axis, group / stride % axis.values.len())
        })
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(|axis| axis.key.as_str())
    }

    pub(super) fn labels(&self, group: usize) -> Vec<String> {
        self.places(group)
            .map(|(axis, place)| axis.label(place))
            .collect()
    }

    /// What sets this run apart, as `key=value`.
    pub fn own_assignments(&self, run: usize) -> Vec<String> {
        let places = self.places(run / self.runs_in_group());
        let varied = places.map(|(axis, place)| format!("{}={}", axis.key, axis.values[place]));
        let seed = self.seeds.get(run % self.runs_in_group());
        varied
            .chain(seed.map(|seed| format!("seed={seed}")))
            .collect()
    }

    pub fn builder(&self, run: usize) -> ScenarioBuilder {
        let mut builder = self.base.clone();
        builder.assignments.extend(self.own_assignments(run));
        builder
    }

    /// The running program, if a user's own application is built into it.
    pub(super) fn own_binary(&self) -> Option<PathBuf> {
        self.base
            .custom
            .as_ref()
            .and_then(|_| std::env::current_exe().ok())
    }

    /// The line for a shell that repeats this run alone.
    pub(super) fn command(&self, run: usize) -> String {
        let target = shell_word(&self.base.target().to_string_lossy());
        let own = self.own_binary();
        let name = own.as_ref().and_then(|path| path.file_name());
        let program = name.map_or("slotlink".into(), |name| {
            shell_word(&name.to_string_lossy())
        });
        let mut line = format!("{program} {} {target}", self.subject.name());
        for assignment in self.builder(run).assignments {
            line += &format!(" --set {}", shell_word(&assignment));
        }
        line
    }
}

fn shell_word(text: &str) -> String {
    if text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_-+=.,/:".contains(c))
    {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
