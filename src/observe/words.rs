//! Numbers and settings, put for people.

use crate::base::{Time, counted, printable};
use crate::protocol::Mode;
use crate::scenario::{Conditions, Scenario};

/// How many faults a summary names.
const SHOWN_FAULTS: usize = 5;

/// A line of a summary, after its label.
pub(crate) type Row = (&'static str, String);

/// Four significant digits, and all of a whole part.
pub(crate) fn rounded(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 || !size.is_finite() {
        return value.to_string();
    }
    if !(1e-4..1e12).contains(&size) {
        return format!("{value:.3e}");
    }
    let decimals = (3.0 - libm::log10(size).floor()).max(0.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 {
        return text;
    }
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Never "100%" for anything short of it.
pub(crate) fn percent(ratio: f64) -> String {
    let shown = if ratio < 1.0 {
        ratio.min(0.9999)
    } else {
        ratio
    };
    format!("{}%", rounded(shown * 100.0))
}

/// In the largest unit of which there are at least two.
pub(crate) fn duration(seconds: f64) -> String {
    let (size, unit) = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")]
        .into_iter()
        .find(|&(size, _)| seconds >= 2.0 * size)
        .unwrap_or((1.0, "s"));
    format!("{} {unit}", rounded(seconds / size))
}

/// Labelled lines; a label is not repeated.
pub(crate) fn table(rows: &[Row]) -> String {
    let mut table = String::new();
    let mut last_label = "";
    for (label, text) in rows {
        let shown = if *label == last_label { "" } else { label };
        table += &format!("{shown:<11} {}\n", printable(text));
        last_label = label;
    }
    table
}

/// What a scenario is, when taken over `slots`.
pub(crate) fn setup_rows(scenario: &Scenario, slots: u32) -> Vec<Row> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits_and_a_shortfall_never_rounds_away() {
        assert_eq!(
            [0.0, 1200.0, 123_456.7, 0.012_345_6, 2.5, 1e-7].map(rounded),
            ["0", "1200", "123457", "0.01235", "2.5", "1.000e-7"]
        );
        assert_eq!(
            [1.0, 0.999_999, 0.775].map(percent),
            ["100%", "99.99%", "77.5%"]
        );
    }
}
