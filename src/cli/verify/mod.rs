//! `slotlink verify`: runs the proofs, and decides whether the scenario passes.

mod json;
mod needs;
mod text;

use super::input::Input;
use super::{ExitResult, console};
use crate::base::{Error, NodeId, Result, Time};
use crate::hosting::Custom;
use crate::output::WholeFile;
use crate::scenario::Scenario;
use crate::verify::{Verdict, csp, promela, uppaal, verify};
use std::path::{Path, PathBuf};

const ASSUMES: &str = "that nodes follow this seed's schedule and take compute_s; the margin, termination \
                       and the bound for any order also assume no loss and no faults";

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Fail unless a stash of this many messages is proved to be enough
    #[arg(long, value_name = "N")]
    stash_capacity: Option<u32>,
    /// The size of the largest message, for links with a rate [default: the application's, or
    /// else 16 MiB]
    #[arg(long, value_name = "BYTES")]
    message_bytes: Option<usize>,
    /// Also model-check the nodes' machines, over every order of events
    #[arg(long)]
    exhaustive: bool,
    /// Call the search incomplete if it needs more states than this
    #[arg(
        long,
        value_name = "N",
        default_value = "20000000",
        requires = "exhaustive"
    )]
    max_states: u64,
    /// Write the paper's model of this schedule, for Spin
    #[arg(long, value_name = "FILE")]
    promela: Option<PathBuf>,
    /// Write the paper's model of this schedule in CSP#, for PAT
    #[arg(long, value_name = "FILE")]
    csp: Option<PathBuf>,
    /// Write the scenario as timed automata, for UPPAAL
    #[arg(long, value_name = "FILE")]
    uppaal: Option<PathBuf>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

/// A verdict, and what follows from it for this command line.
struct Finding<'a> {
    scenario: &'a Scenario,
    verdict: Verdict,
    /// From `--stash-capacity`.
    asked_capacity: Option<u32>,
}

pub(super) fn main(args: &Args, custom: Option<&Custom>) -> ExitResult {
    let mut scenario = args.input.load()?;
    if custom.is_some() {
        scenario.use_custom_app();
    }
    let exports: Vec<&PathBuf> = [&args.promela, &args.csp, &args.uppaal]
        .into_iter()
        .flatten()
        .collect();
    for (place, path) in exports.iter().enumerate() {
        scenario.recording.protect_inputs(path)?;
        if exports[..place].contains(path) {
            return Err(
                Error::new(format!("two models would be written to {}", path.display()))
                    .help("give each its own file"),
            );
        }
    }
    if let Some(path) = &args.promela {
        write(path, &promela(&scenario)?)?;
    }
    if let Some(path) = &args.csp {
        write(path, &csp(&scenario)?)?;
    }
    let most_states = args.exhaustive.then_some(args.max_states);
    console::show_passes(scenario.slots);
    let verdict = verify(
        &scenario,
        args.message_bytes,
        most_states,
        console::set_progress,
    );
    console::clear_progress();
    let finding = Finding {
        scenario: &scenario,
        verdict,
        asked_capacity: args.stash_capacity,
    };
    if let Some(path) = &args.uppaal {
        write(
            path,
            &uppaal(&scenario, args.message_bytes, &finding.watched_capacities())?,
        )?;
    }
    if args.json {
        console::print_json(&finding.json())?;
    } else {
        console::print(&finding.text())?;
    }
    Ok(u8::from(!finding.passes()))
}

fn write(path: &Path, model: &str) -> Result<()> {
    WholeFile::write(path, |out| out.write_all(model.as_bytes()))
}

/// What `--json` prints, for a study.
pub(super) fn json(scenario: &Scenario) -> serde_json::Value {
    let verdict = verify(scenario, None, None, |_| ());
    Finding {
        scenario,
        verdict,
        asked_capacity: None,
    }
    .json()
}

impl Finding<'_> {
    fn id(&self, node: NodeId) -> &str {
        self.scenario.roster.id(node)
    }

    /// With deadlines, the bounds hold only if no slot closes at one.
    fn proved_bounds(&self) -> Option<&[u32]> {
        let timing = self.verdict.timing.as_ref();
        let has_margin = timing.is_none_or(|timing| timing.worst.margin > Time::ZERO);
        self.verdict.stash_bound.as_deref().filter(|_| has_margin)
    }

    fn paper_bound(&self) -> u64 {
        (self.scenario.roster.len() as u64 - 1) * u64::from(self.scenario.slots)
    }

    fn passes(&self) -> bool {
        let timing = self.verdict.timing.as_ref();
        let search = self.verdict.search.as_ref();
        self.verdict.problems.is_empty()
            && timing.is_none_or(|timing| timing.worst.margin >= Time::ZERO)
            && self.verdict.needs.is_ok()
            && self.verdict.stall.is_none()
            && self.fits() != Some(false)
            && search.is_none_or(|search| search.complete)
    }
}
