//! A scenario in words: the first lines of what `run`, `plan` and `verify` print.

use super::{Scenario, traffic};
use crate::base::{Slot, Time, counted, duration, percent, rounded, size};
use crate::nodes::Conditions;
use crate::output::SummaryLine;
use crate::protocol::Mode;

/// How many faults a summary names.
const SHOWN_FAULTS: usize = 5;

/// The scenario in words, with derived facts that make a slip show.
#[derive(Clone)]
pub(crate) struct Description {
    pub groups: Vec<String>,
    pub schedule: String,
    /// Each with its first slot.
    pub faults: Vec<(Slot, String)>,
}

/// What a scenario is, when taken over `slots`.
pub(crate) fn setup_rows(scenario: &Scenario, slots: u32) -> Vec<SummaryLine> {
    let Scenario {
        name,
        conditions,
        description,
        ..
    } = scenario;
    let mut rows = vec![("scenario", format!("{name}, seed {}", conditions.seed))];
    rows.extend(
        description
            .groups
            .iter()
            .map(|group| ("nodes", group.clone())),
    );
    if !scenario.remarks.skipped.is_empty() {
        let records = counted(scenario.remarks.skipped.len(), "record");
        rows.push((
            "nodes",
            format!("{records} skipped; --json lists each with its reason"),
        ));
    }

    let slot_s = conditions.slot_length.seconds();
    let mut length = format!(
        "{slots} of {slot_s} s ({})",
        duration(f64::from(slots) * slot_s)
    );
    if scenario.world.sky().is_some() {
        length += &format!(" from {:.0}", scenario.start);
    }
    rows.push(("slots", length));
    rows.push(("schedule", description.schedule.clone()));
    rows.push(("timing", timing(conditions)));
    if let Some(least) = conditions
        .nodes
        .iter()
        .filter_map(|node| node.storage_bytes)
        .min()
    {
        rows.push(("stores", format!("the smallest holds {}", size(least))));
    }
    for flow in &conditions.traffic {
        rows.push(("sources", traffic::describe(flow, &scenario.roster)));
    }

    for (from, text) in description.faults.iter().take(SHOWN_FAULTS) {
        let unreached = if from.0 < slots { "" } else { " (not reached)" };
        rows.push(("faults", format!("{text}{unreached}")));
    }
    if description.faults.len() > SHOWN_FAULTS {
        let more = description.faults.len() - SHOWN_FAULTS;
        rows.push(("faults", format!("and {more} more")));
    }
    rows
}

fn timing(conditions: &Conditions) -> String {
    let mode = match conditions.mode {
        Mode::Clocked => "clocked",
        Mode::Free => "free running",
    };
    let mut parts = vec![mode.to_owned()];
    let nodes = || conditions.nodes.iter();
    let spans = [
        (
            "clocks off by",
            nodes().map(|node| Time(node.offset.0.abs())).max(),
        ),
        ("compute", nodes().map(|node| node.compute).max()),
        ("jitter", Some(conditions.jitter)),
    ];
    for (what, most) in spans {
        if let Some(most) = most.filter(|&most| most > Time::ZERO) {
            parts.push(format!("{what} up to {} s", rounded(most.seconds())));
        }
    }
    if conditions.loss > 0.0 {
        parts.push(format!("loss {}", percent(conditions.loss)));
    }
    if let Some(least) = nodes().filter_map(|node| node.stash_capacity).min() {
        let are_alike = nodes().all(|node| node.stash_capacity == Some(least));
        let which = if are_alike {
            "stashes hold"
        } else {
            "the smallest stash holds"
        };
        parts.push(format!("{which} {}", counted(least, "message")));
    }
    parts.join(", ")
}
