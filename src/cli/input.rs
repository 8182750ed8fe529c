//! The arguments that name a scenario, and what the user is told as it loads.

use crate::base::{Result, counted};
use crate::formats::Skipped;
use crate::hosting::Custom;
use crate::scenario::{SHAPE, Scenario, ScenarioBuilder};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use std::path::PathBuf;

/// How many different reasons for skipping are shown.
const SHOWN_REASONS: usize = 8;

#[derive(clap::Args)]
pub(super) struct Input {
    /// A TOML file; an example (leo, iridium, galileo, beidou, optical, lasers, imaging, federated, clique,
    /// ring, bus); or elements, an ephemeris, a schedule or a contact plan [default: leo]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
}

#[derive(clap::Args)]
pub(super) struct Changes {
    /// Override any key, like links.loss=0.1 or satellites.antennas=4
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Short for --set slots=N
    #[arg(long, value_name = "N")]
    slots: Option<u64>,
    /// Short for --set seed=N
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Input {
    pub fn builder(&self, custom: Custom) -> ScenarioBuilder {
        self.changes.builder(self.scenario.clone(), custom)
    }
}

impl Changes {
    pub fn builder(&self, target: Option<PathBuf>, custom: Custom) -> ScenarioBuilder {
        let short = [("slots", self.slots), ("seed", self.seed)]
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key}={}", value?)));
        ScenarioBuilder {
            target,
            assignments: self.set.iter().cloned().chain(short).collect(),
            launch: None,
            custom,
            kept: None,
        }
    }
}

/// Loads a scenario, and shows its warnings.
pub(super) fn load(builder: &ScenarioBuilder) -> Result<Scenario> {
    let scenario = builder.load()?;
    warn_of_skipped(scenario.skipped());
    for warning in scenario.warnings() {
        tracing::warn!("{warning}");
    }
    Ok(scenario)
}

/// An option that does not exist is often a key of the scenario. If so, that is the error's only tip.
pub(super) fn point_to_key(error: &mut clap::Error) {
    let (ErrorKind::UnknownArgument, Some(ContextValue::String(option))) =
        (error.kind(), error.get(ContextKind::InvalidArg))
    else {
        return;
    };
    let name = option.trim_start_matches('-').replace('-', "_");
    let mut tips = Vec::new();
    for key in SHAPE.dotted_keys(&name) {
        tips.push(format!("to change the scenario, use '--set {key}=VALUE'").into());
    }
    // A single letter is a short option, even though `a` and `b` are keys too.
    if name.len() > 1 && !tips.is_empty() {
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tips));
    }
}

/// A line for each reason, with the first record that it applies to.
fn warn_of_skipped(skipped: &[Skipped]) {
    let mut reasons = Vec::<(&Skipped, usize)>::new();
    let mut others = 0;
    // Reasons that differ only in their numbers are one.
    let wording = |record: &Skipped| record.reason.replace(|c: char| c.is_ascii_digit(), "");
    for record in skipped {
        match reasons
            .iter()
            .position(|(first, _)| wording(first) == wording(record) && first.file == record.file)
        {
            Some(at) => reasons[at].1 += 1,
            None if reasons.len() < SHOWN_REASONS => reasons.push((record, 0)),
            None => others += 1,
        }
    }
    for (first, more) in reasons {
        tracing::warn!(
            "skipped {first}{}",
            if more > 0 {
                format!(" (and {more} more like it)")
            } else {
                String::new()
            }
        );
    }
    if others > 0 {
        tracing::warn!(
            "skipped {} for other reasons; --json lists them all",
            counted(others, "more record")
        );
    }
}
