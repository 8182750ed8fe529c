//! Numbers and settings, put for people.

use crate::base::{Time, counted, printable};
use crate::protocol::Mode;
use crate::scenario::Scenario;

/// Four significant digits, and all of a whole part.
pub(crate) fn rounded(value: f64) -> String {
    match value.abs() {
        size if size == 0.0 || !size.is_finite() => value.to_string(),
        size if !(1e-4..1e12).contains(&size) => format!("{value:.3e}"),
        size => {
            let decimals = (3.0 - libm::log10(size).floor()).max(0.0) as usize;
            let text = format!("{value:.decimals$}");
            if decimals == 0 {
                text
            } else {
                text.trim_end_matches('0').trim_end_matches('.').to_owned()
            }
        }
    }
}

/// Never "100%" for anything short of it.
pub(crate) fn percent(ratio: f64) -> String {
    format!(
        "{}%",
        rounded(
            if ratio < 1.0 {
                ratio.min(0.9999)
            } else {
                ratio
            } * 100.0
        )
    )
}

pub(crate) fn duration(seconds: f64) -> String {
    let (size, unit) = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")]
        .into_iter()
        .find(|&(size, _)| seconds >= 2.0 * size)
        .unwrap_or((1.0, "s"));
    format!("{} {unit}", rounded(seconds / size))
}

/// Labelled lines; a label is not repeated.
pub(crate) fn table(rows: &[(&str, String)]) -> String {
    let line = |(at, (label, text)): (usize, &(&str, String))| {
        let label = if at > 0 && rows[at - 1].0 == *label {
            ""
        } else {
            label
        };
        format!("{label:<11} {}\n", printable(text))
    };
    rows.iter().enumerate().map(line).collect()
}

/// What a scenario is, when taken over `slots`.
pub(crate) fn setup_rows(scenario: &Scenario, slots: u32) -> Vec<(&'static str, String)> {
    let (conditions, description) = (&scenario.conditions, &scenario.description);
    let slot_s = conditions.slot_length.seconds();
    let start = if scenario.world.sky().is_some() {
        format!(" from {:.0}", scenario.start)
    } else {
        String::new()
    };
    let widest = conditions
        .nodes
        .iter()
        .map(|node| node.offset.max(Time::ZERO - node.offset))
        .max()
        .unwrap_or_default();
    let slowest = conditions
        .nodes
        .iter()
        .map(|node| node.compute)
        .max()
        .unwrap_or_default();
    let timing = [
        Some(if conditions.mode == Mode::Free {
            "free running".into()
        } else {
            "clocked".into()
        }),
        (widest > Time::ZERO)
            .then(|| format!("clocks off by up to {} s", rounded(widest.seconds()))),
        (slowest > Time::ZERO).then(|| format!("compute up to {} s", rounded(slowest.seconds()))),
        (conditions.jitter > Time::ZERO)
            .then(|| format!("jitter up to {} s", rounded(conditions.jitter.seconds()))),
        (conditions.loss > 0.0).then(|| format!("loss {}", percent(conditions.loss))),
    ];
    let mut rows = vec![(
        "scenario",
        format!("{}, seed {}", scenario.name, conditions.seed),
    )];
    rows.extend(
        description
            .groups
            .iter()
            .map(|group| ("nodes", group.clone())),
    );
    rows.extend((!scenario.remarks.skipped.is_empty()).then(|| {
        (
            "nodes",
            format!(
                "{} skipped; --json lists each with its reason",
                counted(scenario.remarks.skipped.len(), "record")
            ),
        )
    }));
    rows.push((
        "slots",
        format!(
            "{slots} of {slot_s} s ({}){start}",
            duration(f64::from(slots) * slot_s)
        ),
    ));
    rows.push(("schedule", description.schedule.clone()));
    rows.push((
        "timing",
        timing
            .into_iter()
            .flatten()
            .collect::<Vec<String>>()
            .join(", "),
    ));
    rows.extend(description.faults.iter().take(5).map(|(from, text)| {
        (
            "faults",
            if from.0 < slots {
                text.clone()
            } else {
                format!("{text} (not reached)")
            },
        )
    }));
    rows.extend((description.faults.len() > 5).then(|| {
        (
            "faults",
            format!("and {} more", description.faults.len() - 5),
        )
    }));
    rows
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
