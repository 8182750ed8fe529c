//! `slotlink verify`.

use super::input::Input;
use super::{ExitResult, console};
use crate::base::{MAX_MESSAGE_BYTES, NodeId, Time, counted, listed};
use crate::observe::{WholeFile, duration, setup_rows, table};
use crate::protocol::{Loss, Mode, Path, Silence};
use crate::scenario::{App, Scenario};
use crate::verify::{Problem, Search, Timing, Verdict, promela, verify};
use crate::world::World;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

const SHOWN_PROBLEMS: usize = 50;
const ASSUMES: &str = "no loss and no faults, and that nodes follow the schedule";

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Fail unless a stash of this many messages is proved to be enough
    #[arg(long, value_name = "N")]
    stash_capacity: Option<u32>,
    /// The size of the largest message, for links with a rate [default: the application's, or else 16 MiB]
    #[arg(long, value_name = "BYTES")]
    message_bytes: Option<usize>,
    /// Also model-check the exchange, over every order of events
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
    capacity: Option<u32>,
}

pub(super) fn main(args: &Args, is_custom: bool) -> ExitResult {
    let mut scenario = args.input.load()?;
    if is_custom {
        scenario.app = App::Custom;
    }
    if scenario.conditions.loss > 0.0 || !scenario.description.faults.is_empty() {
        let warning = "this scenario has loss or faults, which the proofs leave out: its runs can pass the stash bound, be late or stall";
        tracing::warn!("{warning}");
        scenario.remarks.warnings.push(warning.into());
    }
    if let Some(path) = &args.promela {
        let model = promela(&scenario)?;
        WholeFile::write(path, |out| out.write_all(model.as_bytes()))?;
    }
    let verdict = verify(
        &scenario,
        args.message_bytes,
        args.exhaustive.then_some(args.max_states),
    );
    let finding = Finding {
        scenario: &scenario,
        verdict,
        capacity: args.stash_capacity,
    };
    if args.json {
        console::print_json(&finding.json())
    } else {
        console::print(&finding.text())
    }?;
    Ok(u8::from(!finding.passes()))
}

impl Finding<'_> {
    fn id(&self, node: NodeId) -> &str {
        self.scenario.roster.id(node)
    }

    /// With deadlines, the bound holds only if no slot closes at one.
    fn is_bound_proved(&self) -> bool {
        self.verdict.stash_bound.is_some()
            && self
                .verdict
                .timing
                .as_ref()
                .is_none_or(|timing| timing.worst.margin > Time::ZERO)
    }

    fn largest_bound(&self) -> Option<u32> {
        self.verdict.stash_bound.as_ref()?.iter().copied().max()
    }

    fn paper_bound(&self) -> u64 {
        (self.scenario.roster.len() as u64 - 1) * u64::from(self.scenario.slots)
    }

    fn fits(&self) -> Option<bool> {
        self.capacity
            .map(|capacity| self.is_bound_proved() && self.largest_bound() <= Some(capacity))
    }

    fn passes(&self) -> bool {
        let Verdict {
            problems,
            timing,
            search,
            ..
        } = &self.verdict;
        problems.is_empty()
            && timing
                .as_ref()
                .is_none_or(|timing| timing.worst.margin >= Time::ZERO)
            && self.fits() != Some(false)
            && search.as_ref().is_none_or(|search| search.complete)
    }

    fn json(&self) -> serde_json::Value {
        let Verdict {
            problems,
            problem_count,
            stash_bound,
            timing,
            search,
        } = &self.verdict;
        let problem = |problem: &Problem| json!({ "slot": problem.slot, "node": self.id(problem.node), "peer": self.id(problem.peer), "cause": cause(problem.path).0 });
        let bounds = stash_bound.as_ref().map(|bounds| {
            self.scenario
                .roster
                .nodes()
                .map(|node| (self.id(node), bounds[node.index()]))
                .collect::<BTreeMap<_, _>>()
        });
        json!({
            "version": 1,
            "passes": self.passes(),
            "assumes": ASSUMES,
            "terminates": problems.is_empty(),
            "problems": problems.iter().map(problem).collect::<Vec<_>>(),
            "problem_count": problem_count,
            "stash_bound": bounds,
            "stash_bound_proved": self.is_bound_proved(),
            "stash_bound_paper": self.paper_bound(),
            "stash_fits": self.fits(),
            "timing": timing.as_ref().map(|Timing { worst, message_bytes, shortest_slot, is_confirmed }| json!({
                "margin_s": worst.margin.seconds(),
                "slot": worst.slot,
                "from": self.id(worst.from),
                "to": self.id(worst.to),
                "message_bytes": message_bytes,
                "shortest_slot_s": shortest_slot.map(Time::seconds),
                "shortest_slot_confirmed": is_confirmed,
            })),
            "exhaustive": search,
            "warnings": self.scenario.remarks.warnings,
            "skipped": self.scenario.remarks.skipped,
        })
    }

    fn text(&self) -> String {
        let Verdict {
            problems,
            problem_count,
            timing,
            search,
            ..
        } = &self.verdict;
        let mut rows = setup_rows(self.scenario, self.scenario.slots);
        rows.push(("assumes", ASSUMES.into()));
        rows.push((
            "terminates",
            if problems.is_empty() {
                "yes, in every order of events".into()
            } else {
                format!(
                    "NO: in free running, {} would never end",
                    counted(problem_count, "wait")
                )
            },
        ));
        rows.extend(problems.iter().take(SHOWN_PROBLEMS).map(|problem| {
            (
                "terminates",
                format!(
                    "slot {}: node {} waits for {}, {}",
                    problem.slot,
                    self.id(problem.node),
                    self.id(problem.peer),
                    cause(problem.path).1
                ),
            )
        }));
        rows.extend((problems.len() > SHOWN_PROBLEMS).then(|| {
            (
                "terminates",
                format!("--json lists the first {}", problems.len()),
            )
        }));
        rows.extend(self.stash_lines().into_iter().map(|line| ("stash", line)));
        rows.extend(
            timing
                .iter()
                .flat_map(|timing| self.timing_lines(timing))
                .map(|line| ("margin", line)),
        );
        if timing.is_none() && self.scenario.conditions.mode == Mode::Clocked {
            rows.push((
                "margin",
                "no message is carried, so none can be late".into(),
            ));
        }
        rows.extend(
            search
                .iter()
                .flat_map(search_lines)
                .map(|line| ("exhaustive", line)),
        );
        rows.push((
            "verdict",
            if self.passes() { "pass" } else { "FAIL" }.into(),
        ));
        table(&rows)
    }

    fn stash_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some((bounds, largest)) = self.verdict.stash_bound.as_ref().zip(self.largest_bound())
        {
            lines.push(format!(
                "at most {} on any node in these slots; the paper allots (N-1) * slots = {}",
                counted(largest, "message"),
                self.paper_bound()
            ));
            let mut by_bound = BTreeMap::<u32, Vec<&str>>::new();
            self.scenario.roster.nodes().for_each(|node| {
                by_bound
                    .entry(bounds[node.index()])
                    .or_default()
                    .push(self.id(node))
            });
            lines.extend(
                by_bound
                    .iter()
                    .rev()
                    .take(8)
                    .map(|(bound, nodes)| format!("{bound} on {}", listed(nodes, 6))),
            );
            lines.extend(
                (by_bound.len() > 8).then(|| "less on the rest; --json gives every node's".into()),
            );
            lines.extend((!self.is_bound_proved()).then(|| {
                "NOT PROVED for these clocks: the margin is not positive, so the bound is for free running only".into()
            }));
        }
        lines.extend(self.capacity.zip(self.fits()).map(|(capacity, fits)| {
            match (fits, self.is_bound_proved()) {
                (true, _) => format!("a capacity of {capacity} is enough"),
                (false, true) => format!("a capacity of {capacity} is NOT enough"),
                (false, false) => format!("a capacity of {capacity} is NOT proved to be enough"),
            }
        }));
        lines
    }

    fn timing_lines(
        &self,
        &Timing {
            worst,
            message_bytes,
            shortest_slot,
            is_confirmed,
        }: &Timing,
    ) -> Vec<String> {
        let late = if worst.margin < Time::ZERO {
            ", so it can be LATE"
        } else {
            ""
        };
        let margin = format!(
            "{} s at worst, on the message from {} to {} in slot {}{late}",
            worst.margin.seconds(),
            self.id(worst.from),
            self.id(worst.to),
            worst.slot
        );
        let shortest = shortest_slot.map_or(
            "no slot is long enough for every message".into(),
            |length| {
                let doubt = if is_confirmed {
                    ""
                } else {
                    ", with these links; verify again at that length, where they differ"
                };
                let span = format!(
                    "; that is for {}, which then last {}",
                    counted(self.scenario.slots, "slot"),
                    duration(length.seconds() * f64::from(self.scenario.slots))
                );
                let span = if matches!(self.scenario.world, World::Abstract(_)) {
                    ""
                } else {
                    &span
                };
                format!(
                    "the shortest slot in which no message can be late is {} s{doubt}{span}",
                    length.seconds()
                )
            },
        );
        let size = (message_bytes == MAX_MESSAGE_BYTES).then(|| {
            "where links have a rate, messages are taken to be 16 MiB; --message-bytes gives their size".into()
        });
        [margin, shortest].into_iter().chain(size).collect()
    }
}

/// The cause's name in JSON, and the end of a sentence.
fn cause(path: Path) -> (&'static str, String) {
    match path {
        Path::Unanswered(Silence::Skips) => ("skipping", "which is skipping the slot".into()),
        Path::Unanswered(Silence::OneSided) => (
            "one-sided",
            "which does not list it back (one-sided)".into(),
        ),
        Path::Blocked(obstacle) => (
            "unusable",
            format!("whose message is lost {}", Loss::from(obstacle).meaning()),
        ),
        Path::Clear(_) => unreachable!("a clear path is no problem"),
    }
}

fn search_lines(
    Search {
        complete,
        states,
        deadlines,
        lead_slots,
        failure,
    }: &Search,
) -> Vec<String> {
    if let Some(failure) = failure {
        let steps = failure
            .trace
            .iter()
            .zip(1..)
            .map(|(step, number)| format!("{number}. {step}"));
        return std::iter::once(format!(
            "FAILS on node {}: it is not true that {}",
            failure.node, failure.property
        ))
        .chain(steps)
        .collect();
    }
    if !complete {
        return vec![format!(
            "incomplete after {states} states: the rest needs more than --max-states; try fewer --slots"
        )];
    }
    let lead = lead_slots.map_or(String::new(), |slots| {
        format!(", with senders up to {} ahead", counted(slots, "slot"))
    });
    let with_deadlines = deadlines.then(|| {
        format!("with deadlines, it terminates with the right data under loss, lateness and second copies{lead}")
    });
    let proved = [
        format!("proved over {states} states: free of deadlock, reaches termination, always eventually terminates"),
        "results are the right peer's data, stashes end empty, and the bound is reached and never passed".into(),
    ];
    proved.into_iter().chain(with_deadlines).collect()
}
