//! What `slotlink verify` prints for people.

use super::{ASSUMES, Verdict};
use crate::base::{MAX_MESSAGE_BYTES, Time, counted, duration, listed};
use crate::output::{SummaryLine, table};
use crate::protocol::{Loss, Mode, Path, Silence};
use crate::scenario::setup_rows;
use crate::verify::{Search, Timing};
use crate::world::World;
use std::collections::BTreeMap;
use std::fmt;

const SHOWN_PROBLEMS: usize = 50;
const SHOWN_BOUNDS: usize = 3;

fn labelled(label: &'static str, lines: Vec<String>) -> impl Iterator<Item = SummaryLine> {
    lines.into_iter().map(move |line| (label, line))
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = setup_rows(&self.scenario, self.scenario.slots);
        rows.extend(labelled("stash", self.need_lines()));
        rows.extend(labelled("terminates", self.termination_lines()));
        if let Some(bounds) = &self.proofs.stash_bound {
            rows.extend(labelled("stash bound", self.bound_lines(bounds)));
        }
        if let Some(timing) = &self.proofs.timing {
            rows.extend(labelled("margin", self.timing_lines(timing)));
        } else if self.scenario.conditions.mode == Mode::Clocked {
            rows.push((
                "margin",
                "no message is carried, so none can be late".into(),
            ));
        }
        if let Some(search) = &self.proofs.search {
            rows.extend(labelled("exhaustive", search_lines(search)));
        }
        rows.push(("assumes", ASSUMES.into()));
        writeln!(f, "{}\n", self.answer_lines().join("\n"))?;
        f.write_str(&table(&rows))
    }
}

impl Verdict {
    fn termination_lines(&self) -> Vec<String> {
        let problems = &self.proofs.problems;
        if problems.is_empty() {
            return vec!["yes, in every order of events, with no loss and no faults".into()];
        }
        let waits = counted(self.proofs.problem_count, "wait");
        let mut lines = vec![format!("NO: in free running, {waits} would never end")];
        for problem in problems.iter().take(SHOWN_PROBLEMS) {
            let why = match problem.path {
                Path::Unanswered(Silence::Skips) => "which is skipping the slot".into(),
                Path::Unanswered(Silence::OneSided) => {
                    "which does not list it back (one-sided)".into()
                }
                Path::Blocked(obstacle) => {
                    format!("whose message is lost {}", Loss::from(obstacle).meaning())
                }
                Path::Clear(_) => unreachable!("a clear path is no problem"),
            };
            let node = self.id(problem.node);
            let peer = self.id(problem.peer);
            lines.push(format!(
                "slot {}: node {node} waits for {peer}, {why}",
                problem.slot
            ));
        }
        if problems.len() > SHOWN_PROBLEMS {
            lines.push(format!("--json lists the first {}", problems.len()));
        }
        lines
    }

    fn bound_lines(&self, bounds: &[u32]) -> Vec<String> {
        let mut by_bound = BTreeMap::<u32, Vec<&str>>::new();
        for (node, &bound) in self.scenario.roster.nodes().zip(bounds) {
            by_bound.entry(bound).or_default().push(self.id(node));
        }
        let mut lines = vec![format!(
            "in free running and any order of events, a stash holds at most {}; the paper allots (N-1) * slots = {}",
            counted(bounds.iter().max().unwrap_or(&0), "message"),
            self.paper_bound()
        )];
        for (bound, nodes) in by_bound.iter().rev().take(SHOWN_BOUNDS) {
            lines.push(format!("{bound} on {}", listed(nodes, 6)));
        }
        if by_bound.len() > SHOWN_BOUNDS {
            lines.push("less on the rest; --json gives every node's".into());
        }
        lines
    }

    fn timing_lines(&self, timing: &Timing) -> Vec<String> {
        let worst = timing.worst;
        let mut margin = format!(
            "{} s at worst, on the message from {} to {} in slot {}",
            worst.margin.seconds(),
            self.id(worst.from),
            self.id(worst.to),
            worst.slot
        );
        if worst.margin < Time::ZERO {
            margin += ", so it can be LATE";
        }
        let mut lines = vec![margin, self.shortest_slot_line(timing)];
        if timing.message_bytes == MAX_MESSAGE_BYTES {
            let size = "where links have a rate, messages are taken to be 16 MiB; --message-bytes \
                        gives their size";
            lines.push(size.into());
        }
        lines
    }

    fn shortest_slot_line(&self, timing: &Timing) -> String {
        let Some(slot_s) = timing.shortest_slot.map(Time::seconds) else {
            return "no slot is long enough for every message".into();
        };
        let mut line = format!("the shortest slot in which no message can be late is {slot_s} s");
        if !timing.is_least {
            line += ", or perhaps less: this scenario is too large to try each receiver alone";
        }
        if !timing.is_confirmed {
            line += ", with these links; verify again at that length, where they differ";
        }
        if self.acquires_links() {
            line += "; at other lengths links are acquired at other times, so a much shorter slot may do too";
        }
        if !matches!(self.scenario.world, World::Abstract(_)) {
            let slots = counted(self.scenario.slots, "slot");
            let span = duration(slot_s * f64::from(self.scenario.slots));
            line += &format!("; that is for {slots}, which then last {span}");
        }
        line
    }
}

fn search_lines(search: &Search) -> Vec<String> {
    let states = search.states;
    if let Some(failure) = &search.failure {
        let mut lines = vec![format!(
            "FAILS on node {}: it is not true that {}",
            failure.node, failure.property
        )];
        for (number, step) in (1..).zip(&failure.trace) {
            lines.push(format!("{number}. {step}"));
        }
        return lines;
    }
    if !search.complete {
        let done = if states == 0 {
            "nothing was searched"
        } else {
            "only free running was searched, and it holds"
        };
        return vec![format!(
            "incomplete: {done}. The rest needs more than --max-states; try fewer --slots or antennas"
        )];
    }
    let mut lines = vec![
        format!(
            "proved over {states} states: free of deadlock, reaches termination, always eventually \
             terminates"
        ),
        "results are the right peer's data, stashes end empty, and the bound is reached and never \
         passed"
            .into(),
    ];
    if search.reduced {
        lines.push("early messages came in three orders, which stand for all: each such message was checked to commute with every other step".into());
    }
    if search.deadlines {
        let mut line =
            "with deadlines, it terminates with the right data under loss, lateness and \
                        second copies"
                .to_owned();
        if let Some(lead) = search.lead_slots {
            line += &format!(", with senders up to {} ahead", counted(lead, "slot"));
        }
        lines.push(line);
    }
    lines
}
