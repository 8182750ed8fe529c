//! Contact plans from either tool, reduced to contacts in emulated time.

use super::{Kind, Remarks, Source, hdtn, ion};
use crate::base::{Result, Time, counted};
use crate::protocol::Channel;
use crate::world::Contact;
use jiff::Timestamp;
use std::collections::{BTreeMap, BTreeSet};

/// Seconds after a date, or after the run's start if there is no date.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub date: Option<Timestamp>,
    pub seconds: f64,
}

/// A line of the plan: from one node to another, for a time.
pub(super) struct Span<T> {
    pub line: usize,
    pub from: u64,
    pub to: u64,
    pub start: Moment,
    pub end: Moment,
    pub value: T,
}

pub(super) struct Terms {
    pub rate_bps: f64,
    pub delay_s: Option<f64>,
}

/// A plan as written.
#[derive(Default)]
pub(super) struct Written {
    pub contacts: Vec<Span<Terms>>,
    /// One-way light times, in seconds.
    pub ranges: Vec<Span<f64>>,
    /// The ids and the slot length of the scenario that an exported plan came from.
    pub ids: BTreeMap<u64, String>,
    pub slot_s: Option<f64>,
}

pub(crate) struct ContactFile {
    /// Every node's number and id, in order of number.
    pub nodes: Vec<(u64, String)>,
    /// (line, from, to, contact).
    pub contacts: Vec<(usize, u64, u64, Contact)>,
    /// The date of time 0, if the scenario or the plan gives one.
    pub start: Option<Timestamp>,
    pub slot_s: Option<f64>,
}

/// The ranges of one direction, as (start, end, delay).
#[derive(Default)]
struct Ranges {
    spans: Vec<(Time, Time, Time)>,
    /// The latest end among the spans up to each.
    reach: Vec<Time>,
}

impl Ranges {
    fn index(&mut self) {
        self.spans.sort_by_key(|span| span.0);
        for &(_, end, _) in &self.spans {
            self.reach
                .push(self.reach.last().map_or(end, |&reach| reach.max(end)));
        }
    }

    fn overlapping(&self, start: Time, end: Time) -> impl Iterator<Item = &(Time, Time, Time)> {
        let from = self.reach.partition_point(|&reach| reach <= start);
        self.spans[from..]
            .iter()
            .take_while(move |span| span.0 < end)
            .filter(move |span| start < span.1)
    }
}

/// With no `start`, time 0 is the earliest date in the plan. `default_delay` serves where no range
/// does.
pub(crate) fn read(
    source: &Source,
    start: Option<Timestamp>,
    default_delay: Time,
    remarks: &mut Remarks,
) -> Result<ContactFile> {
    let written = match Kind::of(source)? {
        Kind::Ion => ion::read(source, remarks),
        Kind::Hdtn => hdtn::read(source, remarks)?,
        other => return Err(other.misplaced(source, "a contact plan")),
    };
    let start = start.or_else(|| {
        written
            .contacts
            .iter()
            .filter_map(|span| span.start.date)
            .min()
    });
    let time = |moment: Moment| {
        Time::from_seconds(
            moment.date.zip(start).map_or(0.0, |(date, start)| {
                date.duration_since(start).as_secs_f64()
            }) + moment.seconds,
        )
    };
    let mut ranges = BTreeMap::<_, Ranges>::new();
    for range in &written.ranges {
        ranges
            .entry((range.from, range.to))
            .or_default()
            .spans
            .push((
                time(range.start),
                time(range.end),
                Time::from_seconds(range.value),
            ));
    }
    for of_pair in ranges.values_mut() {
        of_pair.index();
    }

    let mut contacts = Vec::new();
    let mut unranged = BTreeSet::new();
    for &Span {
        line,
        from,
        to,
        start,
        end,
        value: Terms { rate_bps, delay_s },
    } in &written.contacts
    {
        let start = time(start);
        let end = time(end);
        let flaws = [
            (from == to, "the contact is from a node to itself"),
            (end <= start, "the contact does not end after it starts"),
            (
                end <= Time::ZERO,
                "the contact is over before the run starts",
            ),
        ];
        if let Some((_, reason)) = flaws.into_iter().find(|&(applies, _)| applies) {
            remarks.skip(source, line, None, reason);
            continue;
        }
        // A range from the lower number to the higher also serves the way back, unless that has its
        // own.
        let directions = [(from, to), (from.min(to), from.max(to))];
        let overlapping: Vec<_> = directions
            .iter()
            .filter_map(|pair| ranges.get(pair))
            .flat_map(|ranges| ranges.overlapping(start, end))
            .collect();
        let cuts: BTreeSet<Time> = overlapping
            .iter()
            .flat_map(|range| [range.0.max(start), range.1.min(end)])
            .chain([start, end])
            .collect();
        for (&start, &end) in cuts.iter().zip(cuts.iter().skip(1)) {
            let ranged = overlapping
                .iter()
                .find(|range| range.0 <= start && end <= range.1)
                .map(|range| range.2);
            let delay = delay_s
                .map(Time::from_seconds)
                .or(ranged)
                .unwrap_or_else(|| {
                    unranged.insert(line);
                    default_delay
                });
            contacts.push((
                line,
                from,
                to,
                Contact {
                    start,
                    end,
                    channel: Channel { delay, rate_bps },
                },
            ));
        }
    }
    if let Some(first) = unranged.first() {
        let count = counted(unranged.len(), "contact");
        remarks.warnings.push(format!(
            "{}: no range covers {count} (the first on line {first}), so links.delay_s ({} s) is \
             used",
            source.name,
            default_delay.seconds()
        ));
    }
    let numbers: BTreeSet<u64> = written
        .contacts
        .iter()
        .flat_map(|span| [span.from, span.to])
        .chain(written.ids.keys().copied())
        .collect();
    let nodes = numbers
        .into_iter()
        .map(|number| {
            (
                number,
                written
                    .ids
                    .get(&number)
                    .cloned()
                    .unwrap_or_else(|| number.to_string()),
            )
        })
        .collect();
    Ok(ContactFile {
        nodes,
        contacts,
        start,
        slot_s: written.slot_s,
    })
}

pub(super) fn node_number(text: &str) -> Result<u64, String> {
    text.trim()
        .parse()
        .map_err(|_| format!("\"{text}\" is not a node number"))
}

pub(super) fn non_negative(text: &str) -> Result<f64, String> {
    super::numbers::plain_number(text).and_then(|number| {
        if number < 0.0 {
            Err(format!("{text} is negative"))
        } else {
            Ok(number)
        }
    })
}
