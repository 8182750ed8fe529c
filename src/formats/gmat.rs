//! The report of GMAT's contact locator: a target, and then a list of windows for each observer.

use super::contact_lines::{Moment, Numbering, Span, Terms, Written};
use super::{Remarks, Source, dates};
use crate::base::Result;

pub(super) fn recognises(source: &Source) -> bool {
    let mut lines = source.lines().map(|(_, line)| line);
    lines.next().is_some_and(|line| line.starts_with("Target:"))
        && lines.any(|line| line.starts_with("Observer:"))
}

pub(super) fn read(source: &Source, remarks: &mut Remarks) -> Result<Written> {
    let mut plan = Written::default();
    let mut numbers = Numbering::default();
    let mut target = 0;
    let mut observer = None;
    // The rows of the observer's list, whether they can be read or not.
    let mut rows = 0;
    for (line, text) in source.lines() {
        let after = |label: &str| Some(text.strip_prefix(label)?.trim_start_matches([' ', ':']));
        if let Some(name) = after("Target:") {
            target = numbers.of(name);
            observer = None;
        } else if let Some(name) = after("Observer:") {
            observer = Some(numbers.of(name));
            rows = 0;
        } else if let Some(rest) = after("Start Time") {
            if !rest.starts_with("(UTC") {
                let error = source.error_on(line, "these times are not in UTC");
                return Err(error.help("write the report again, with times in UTCGregorian"));
            }
        } else if let Some(count) = after("Number of events") {
            if count.parse() != Ok(rows) {
                let warning = format!("line {line} counts {count} events, and its list has {rows}");
                remarks.warn(source, warning);
            }
        } else if after("There are no contact events").is_none() {
            rows += 1;
            match (observer, window(text)) {
                (Some(observer), Ok([start, end])) => plan.contacts.push(Span {
                    line,
                    from: target,
                    to: observer,
                    start,
                    end,
                    value: Terms {
                        rate_bps: f64::INFINITY,
                        delay_s: None,
                    },
                }),
                (None, _) => remarks.skip(source, line, None, "no observer comes before this line"),
                (_, Err(reason)) => remarks.skip(source, line, None, reason),
            }
        }
    }
    plan.ids = numbers.into_ids();
    Ok(plan)
}

/// A row has two times like `03 Mar 2026 06:00:00.000`, and a duration.
fn window(row: &str) -> Result<[Moment; 2], String> {
    let words: Vec<&str> = row.split_whitespace().take(10).collect();
    if words.len() != 9 {
        return Err("a row has a start, a stop and a duration".into());
    }
    let time = |first: usize| dates::parse(&words[first..first + 4].join(" ")).map(Moment::at);
    Ok([time(0)?, time(4)?])
}
