//! Contact plans in any form, reduced to contacts in emulated time.

use super::contact_lines::{SixthColumn, Span, Written};
use super::ranges::Ranges;
use super::{Flaw, Kind, Meanings, Remarks, Source, contact_table, gmat, hdtn, ion};
use crate::base::{Result, Time, counted};
use crate::protocol::Channel;
use crate::world::Contact;
use jiff::Timestamp;
use std::collections::BTreeSet;

pub(crate) use contact_table::KEYS as COLUMN_KEYS;

/// What the scenario says about reading a plan.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// The date of time 0. Without it, that is the earliest start in the plan.
    pub start: Option<Timestamp>,
    /// The date of time 0 in a plan whose only dates are ends.
    pub default_start: Timestamp,
    /// For contacts that have no delay.
    pub default_delay: Time,
    pub sixth_column: SixthColumn,
}

/// A contact, or the part of one that has one delay.
#[derive(Clone, Copy)]
pub(crate) struct ContactPart {
    pub line: usize,
    pub from: u64,
    pub to: u64,
    pub contact: Contact,
}

pub(crate) struct ContactFile {
    /// Every node's number and id, in order of number.
    pub nodes: Vec<(u64, String)>,
    /// In the file's order.
    pub pieces: Vec<ContactPart>,
    pub start: Timestamp,
    pub slot_s: Option<f64>,
    /// Whether it is a plain table, where one row may stand for both directions.
    pub is_table: bool,
}

pub(crate) fn read(
    source: &Source,
    reading: Reading,
    meanings: &Meanings,
    remarks: &mut Remarks,
) -> Result<ContactFile> {
    let kind = if meanings.is_empty() {
        Kind::of(source)?
    } else {
        Kind::ContactTable
    };
    let written = match kind {
        Kind::Ion => ion::read(source, reading.sixth_column, remarks)?,
        Kind::Hdtn => hdtn::read(source, remarks)?,
        Kind::ContactTable => contact_table::read(source, meanings, remarks)?,
        Kind::GmatReport => gmat::read(source, remarks)?,
        other => return Err(other.misplaced(source, "a contact plan")),
    };
    if kind != Kind::Ion && reading.sixth_column != SixthColumn::Confidence {
        let error = source.error("this plan has no `a contact` lines, and so no sixth number");
        return Err(error.help("remove links.contact_column"));
    }
    let earliest = written
        .contacts
        .iter()
        .filter_map(|span| span.start.date)
        .min();
    let zero = reading.start.or(earliest).unwrap_or(reading.default_start);
    let ranges = Ranges::new(written.ranges.iter().map(|range| {
        let times = range.start.since(zero)..range.end.since(zero);
        (range.from, range.to, times, Time::from_seconds(range.value))
    }));

    let mut pieces = Vec::new();
    let mut unranged = BTreeSet::new();
    let mut scheduled = ion::Scheduled::default();
    for span in &written.contacts {
        let Span {
            line,
            from,
            to,
            value: terms,
            ..
        } = *span;
        let times = span.start.since(zero)..span.end.since(zero);
        let mut checked = check(from, to, &times);
        if kind == Kind::Ion {
            checked = checked.and_then(|()| scheduled.add(from, to, &times));
        }
        if let Err(flaw) = checked {
            remarks.skip(source, line, None, flaw);
            continue;
        }
        let parts = match terms.delay_s {
            Some(delay_s) => vec![(times, Some(Time::from_seconds(delay_s)))],
            None => ranges.over(from, to, times),
        };
        for (times, delay) in parts {
            if delay.is_none() {
                unranged.insert(line);
            }
            let channel = Channel::new(delay.unwrap_or(reading.default_delay), terms.rate_bps);
            let contact = Contact {
                start: times.start,
                end: times.end,
                channel,
            };
            pieces.push(ContactPart {
                line,
                from,
                to,
                contact,
            });
        }
    }
    if let Some(first) = unranged.first() {
        let count = counted(unranged.len(), "contact");
        let seconds = reading.default_delay.seconds();
        remarks.warn(source, format!("no range covers {count} (the first on line {first}), so links.delay_s ({seconds} s) is used"));
    }
    Ok(ContactFile {
        nodes: written.nodes(),
        pieces,
        start: zero,
        slot_s: written.slot_s,
        is_table: matches!(kind, Kind::ContactTable | Kind::GmatReport),
    })
}

fn check(from: u64, to: u64, times: &std::ops::Range<Time>) -> Result<(), Flaw> {
    if from == to {
        Err("the contact is from a node to itself".into())
    } else if times.end < Time::ZERO || times.end == Time::ZERO && !times.is_empty() {
        Err(Flaw::new(
            "the contact is over before the run starts",
            "set `start` before the plan's dates",
        ))
    } else if times.is_empty() {
        Err("the contact does not end after it starts".into())
    } else {
        Ok(())
    }
}

impl Written {
    fn nodes(&self) -> Vec<(u64, String)> {
        let mut numbers: BTreeSet<u64> = self.ids.keys().copied().collect();
        for span in &self.contacts {
            numbers.extend([span.from, span.to]);
        }
        let id = |number: u64| {
            self.ids
                .get(&number)
                .cloned()
                .unwrap_or_else(|| number.to_string())
        };
        numbers
            .into_iter()
            .map(|number| (number, id(number)))
            .collect()
    }
}
