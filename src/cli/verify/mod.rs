//! `slotlink verify`: runs the proofs, and decides whether the scenario passes.

mod json;
mod text;

use super::input::Input;
use super::{ExitResult, console};
use crate::base::{NodeId, Time};
use crate::hosting::Custom;
use crate::observe::WholeFile;
use crate::scenario::Scenario;
use crate::verify::{Verdict, promela, verify};
use std::path::PathBuf;

const ASSUMES: &str = "no loss and no faults, and that nodes follow the schedule";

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
    if scenario.conditions.loss > 0.0 || !scenario.faults.is_empty() {
        let warning = "this scenario has loss or faults, which the proofs leave out: its runs can \
                       pass the stash bound, be late or stall";
        tracing::warn!("{warning}");
        scenario.remarks.warnings.push(warning.into());
    }
    if let Some(path) = &args.promela {
        scenario.recording.protect_inputs(path)?;
        let model = promela(&scenario)?;
        WholeFile::write(path, |out| out.write_all(model.as_bytes()))?;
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
    if args.json {
        console::print_json(&finding.json())?;
    } else {
        console::print(&finding.text())?;
    }
    Ok(u8::from(!finding.passes()))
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

    /// The nodes to which the scenario gives a `stash_capacity`, each with it.
    fn own_capacities(&self) -> impl Iterator<Item = (NodeId, u32)> {
        let nodes = self
            .scenario
            .roster
            .nodes()
            .zip(&self.scenario.conditions.nodes);
        nodes.filter_map(|(node, own)| Some((node, own.stash_capacity?)))
    }

    /// Whether every capacity is proved to be enough. `None` if there is no capacity.
    fn fits(&self) -> Option<bool> {
        let mut capacities: Vec<(NodeId, u32)> = self.own_capacities().collect();
        if let Some(asked) = self.asked_capacity {
            capacities.extend(self.scenario.roster.nodes().map(|node| (node, asked)));
        }
        let all_fit = |bounds: &[u32]| {
            capacities
                .iter()
                .all(|&(node, most)| bounds[node.index()] <= most)
        };
        (!capacities.is_empty()).then(|| self.proved_bounds().is_some_and(all_fit))
    }

    fn passes(&self) -> bool {
        let timing = self.verdict.timing.as_ref();
        let search = self.verdict.search.as_ref();
        self.verdict.problems.is_empty()
            && timing.is_none_or(|timing| timing.worst.margin >= Time::ZERO)
            && self.fits() != Some(false)
            && search.is_none_or(|search| search.complete)
    }
}
