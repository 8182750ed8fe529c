//! A contact plan as its file has it. Each format's reader makes this, and `contacts` takes it on.

use crate::base::Time;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;

/// A time beyond this (the year 2001) is Unix time, not seconds into the plan.
const UNIX_FROM_S: f64 = 1e9;

// What the sixth number of `a contact` means. Three tools use the same syntax.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SixthColumn {
    Confidence,
    LightTime,
    FailurePercent,
}

/// Seconds after a date, or after the run's start if there is no date.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub date: Option<Timestamp>,
    pub seconds: f64,
}

impl Moment {
    pub const NEVER: Self = Self {
        date: None,
        seconds: f64::INFINITY,
    };

    pub fn at(date: Timestamp) -> Self {
        Self {
            date: Some(date),
            seconds: 0.0,
        }
    }

    /// Seconds into the plan, or Unix time.
    pub fn of_number(seconds: f64) -> Result<Self, String> {
        if seconds <= UNIX_FROM_S {
            return Ok(Self {
                date: None,
                seconds,
            });
        }
        let date = Timestamp::from_second(seconds as i64)
            .map_err(|_| format!("{seconds} is too large for Unix time in seconds"))?;
        Ok(Self {
            date: Some(date),
            seconds: seconds.fract(),
        })
    }

    pub fn since(self, start: Timestamp) -> Time {
        let date_s = self
            .date
            .map_or(0.0, |date| date.duration_since(start).as_secs_f64());
        Time::from_seconds(date_s + self.seconds)
    }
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

#[derive(Clone, Copy)]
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
    /// For the nodes that are called something other than their number.
    pub ids: BTreeMap<u64, String>,
    /// The slot length of the scenario that an exported plan came from.
    pub slot_s: Option<f64>,
}

/// Gives each node's name a number, in the order in which the names come.
#[derive(Default)]
pub(super) struct Numbering(BTreeMap<String, u64>);

impl Numbering {
    pub fn of(&mut self, name: &str) -> u64 {
        let next = self.0.len() as u64;
        *self.0.entry(name.to_owned()).or_insert(next)
    }

    pub fn into_ids(self) -> BTreeMap<u64, String> {
        self.0
            .into_iter()
            .map(|(id, number)| (number, id))
            .collect()
    }
}

/// A number, or ION's allocator.node, which stands for allocator * 2^32 + node.
pub(super) fn node_number(text: &str) -> Result<u64, String> {
    let dotted = || {
        let (allocator, node) = text.trim().split_once('.')?;
        let [allocator, node] =
            [allocator, node].map(|part| part.parse::<u32>().ok().map(u64::from));
        Some(allocator? << 32 | node?)
    };
    let number = text.trim().parse().ok().or_else(dotted);
    number.ok_or_else(|| format!("\"{text}\" is not a node number"))
}

pub(super) fn non_negative(text: &str) -> Result<f64, String> {
    match super::numbers::plain_number(text)? {
        ..0.0 => Err(format!("{text} is negative")),
        number => Ok(number),
    }
}
