//! Which runs a study has, in their fixed order: the first key changes slowest, and the seed fastest.

use super::values::{Axis, MOST_RUNS, Seeds, too_many_runs};
use crate::base::{Error, Result};
use crate::scenario::Request;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The command that a study repeats.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Subject {
    Run,
    Plan,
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

pub(crate) struct Design {
    pub subject: Subject,
    pub(super) target: PathBuf,
    /// What every run sets.
    assignments: Vec<String>,
    pub(super) axes: Vec<Axis>,
    /// With none, each combination has one run, with the scenario's own seed.
    seeds: Option<Seeds>,
}

impl Design {
    pub fn new(
        subject: Subject,
        target: PathBuf,
        assignments: Vec<String>,
        axes: Vec<Axis>,
        seeds: Option<Seeds>,
    ) -> Result<Self> {
        let key_of = |assignment: &String| {
            assignment
                .split('=')
                .next()
                .unwrap_or("")
                .trim()
                .to_lowercase()
        };
        let mut keys: Vec<String> = assignments.iter().map(key_of).collect();
        let varied = axes.iter().map(|axis| axis.key.as_str());
        for key in varied.chain(seeds.as_ref().map(|_| "seed")) {
            if keys.iter().any(|earlier| earlier == key) {
                return Err(
                    Error::new(format!("{key} is given twice")).help("set it or vary it, once")
                );
            }
            keys.push(key.into());
        }
        if target.exists() && !target.is_file() && !target.is_dir() {
            let message = format!(
                "{} can be read only once, and each run reads it",
                target.display()
            );
            return Err(Error::new(message).help("save it to a file"));
        }
        let design = Self {
            subject,
            target,
            assignments,
            axes,
            seeds,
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
        self.seeds.as_ref().map_or(1, |seeds| seeds.0.len())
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
        let seed = self
            .seeds
            .as_ref()
            .map(|seeds| format!("seed={}", seeds.0[run % seeds.0.len()]));
        varied.chain(seed).collect()
    }

    fn all_assignments(&self, run: usize) -> Vec<String> {
        [self.assignments.clone(), self.own_assignments(run)].concat()
    }

    /// Does something with the request for one run's scenario.
    pub fn with_request<T>(&self, run: usize, action: impl FnOnce(&Request<'_>) -> T) -> T {
        action(&Request {
            target: Some(&self.target),
            assignments: &self.all_assignments(run),
            launch: None,
        })
    }

    /// The line for a shell that repeats this run alone.
    pub(super) fn command(&self, run: usize) -> String {
        let target = shell_word(&self.target.to_string_lossy());
        let mut line = format!("slotlink {} {target}", self.subject.name());
        for assignment in self.all_assignments(run) {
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
