//! A plain table of contacts, such as a report of access windows: from, to, start and stop.

use super::contact_lines::{Moment, Numbering, Span, Terms, Written};
use super::meanings::way_out;
use super::table::{Row, Table, find_column};
use super::{Meanings, Remarks, Source, dates};
use crate::base::{Result, listed};
use std::ops::Range;

/// What `columns` can name. A table needs the first four.
pub(crate) const KEYS: [&str; 6] = ["from", "to", "start", "stop", "rate_bps", "delay_s"];

/// The names that the two nodes' columns go by.
const ENDS: [[&str; 2]; 12] = [
    ["from", "to"],
    ["from_node", "to_node"],
    ["from_object", "to_object"],
    ["source", "destination"],
    ["source", "dest"],
    ["source", "target"],
    ["src", "dst"],
    ["a", "b"],
    ["node_a", "node_b"],
    ["node1", "node2"],
    ["satellite", "station"],
    ["satellite", "ground_station"],
];
const STARTS: [&str; 5] = ["start", "starttime", "begin", "aos", "tstart"];
const STOPS: [&str; 7] = ["stop", "stoptime", "end", "endtime", "los", "tend", "tstop"];
/// A time in any other unit or scale, such as minutes or Julian days, would be misread.
const TIME_WORDS: [&str; 9] = [
    "time", "date", "utc", "utcg", "gmt", "s", "sec", "seconds", "epsec",
];
/// Days of our time as spreadsheets count them or as modified Julian dates, and as Julian dates.
const DAY_NUMBERS: [Range<f64>; 2] = [30_000.0..90_000.0, 2.44e6..2.49e6];
/// Reports have these too, and they say nothing new.
const DERIVED: [&str; 3] = ["access", "duration", "contact"];

struct Columns {
    ends: [usize; 2],
    times: [usize; 2],
    rate_bps: Option<usize>,
    delay_s: Option<usize>,
}

/// The column of a time whose name begins with one of `firsts`.
fn time_column(names: &[String], firsts: &[&str]) -> Option<usize> {
    names.iter().position(|name| {
        let mut words = name.trim_start_matches("contact_").split('_');
        words.next().is_some_and(|first| firsts.contains(&first))
            && words.all(|word| TIME_WORDS.contains(&word))
    })
}

impl Columns {
    fn of(names: &[String], meanings: &Meanings) -> Option<Self> {
        if meanings.missing(names).is_some() {
            return None;
        }
        let find = |key, usual: &[&str]| meanings.find(key, names, |free| find_column(free, usual));
        let time =
            |key, firsts: &[&str]| meanings.find(key, names, |free| time_column(free, firsts));
        Some(Self {
            ends: ENDS
                .iter()
                .find_map(|&[from, to]| Some([find("from", &[from])?, find("to", &[to])?]))?,
            times: [time("start", &STARTS)?, time("stop", &STOPS)?],
            rate_bps: find("rate_bps", &["rate_bps", "data_rate_bps", "bit_rate_bps"]),
            delay_s: find("delay_s", &["delay_s", "light_time_s", "owlt"]),
        })
    }

    fn has(&self, column: usize) -> bool {
        self.ends.contains(&column)
            || self.times.contains(&column)
            || [self.rate_bps, self.delay_s].contains(&Some(column))
    }
}

pub(super) fn is_header(names: &[String]) -> bool {
    Columns::of(names, &Meanings::default()).is_some()
}

pub(super) fn has_times(names: &[String]) -> bool {
    time_column(names, &STARTS).is_some() && time_column(names, &STOPS).is_some()
}

pub(super) fn read(source: &Source, meanings: &Meanings, remarks: &mut Remarks) -> Result<Written> {
    let mut plan = Written::default();
    let table = Table::with_header(source, |names| Columns::of(names, meanings).is_some());
    let Some((columns, table)) =
        table.and_then(|table| Some((Columns::of(&table.columns, meanings)?, table)))
    else {
        return Err(meanings.refusal(source, "a contact's two nodes and two times", &KEYS[..4]));
    };
    // Letter case is lost in the names of columns, and here it means a factor of 8.
    if columns.rate_bps.is_some() && source.text.contains("Bps") {
        let error = source.error("the rate is in Bps, which may be bytes a second");
        return Err(error.help("give it in bits a second, and name the column rate_bps"));
    }
    let is_unused = |&(at, name): &(usize, &String)| {
        !columns.has(at)
            && !name.is_empty()
            && !DERIVED.iter().any(|derived| name.starts_with(derived))
    };
    let unused: Vec<&String> = table
        .columns
        .iter()
        .enumerate()
        .filter(is_unused)
        .map(|(_, name)| name)
        .collect();
    if !unused.is_empty() {
        remarks.warn(
            source,
            format!(
                "these columns are not used: {}; {}",
                listed(&unused, 8),
                way_out(&unused[..1], &KEYS[4..])
            ),
        );
    }

    let mut numbers = Numbering::default();
    for row in table.rows() {
        let row = row?;
        let (start, end, value) = match times_and_terms(&table, &columns, &row) {
            Ok(read) => read,
            Err(reason) => {
                remarks.skip(source, row.line, None, reason);
                continue;
            }
        };
        let [from, to] = columns.ends.map(|column| numbers.of(row.text(column)));
        plan.contacts.push(Span {
            line: row.line,
            from,
            to,
            start,
            end,
            value,
        });
    }
    plan.ids = numbers.into_ids();
    Ok(plan)
}

fn times_and_terms(
    table: &Table<'_>,
    columns: &Columns,
    row: &Row,
) -> Result<(Moment, Moment, Terms), String> {
    if row.width() > table.columns.len() {
        return Err("the row has more cells than the header".into());
    }
    if columns
        .ends
        .iter()
        .any(|&column| row.text(column).is_empty())
    {
        return Err("a contact needs two nodes".into());
    }
    let [start, end] = columns.times.map(|column| {
        let text = row.text(column);
        match table.number(text) {
            Ok(-1.0) if column == columns.times[1] => Ok(Moment::NEVER),
            Ok(seconds) => Moment::of_number(seconds),
            Err(ambiguity) if table.marks().is_ambiguous(text) => Err(ambiguity),
            Err(_) => dates::parse(text).map(Moment::at),
        }
    });
    if let [Ok(start), Ok(end)] = columns.times.map(|column| table.number(row.text(column)))
        && DAY_NUMBERS.iter().any(|days| days.contains(&start))
        && (0.0..1.0).contains(&(end - start))
    {
        return Err("these times look like numbers of days: write dates, or seconds".into());
    }
    let optional = |column: Option<usize>| {
        let text = column
            .map(|column| row.text(column))
            .filter(|text| !text.is_empty());
        text.map(|text| table.number(text)).transpose()
    };
    let terms = Terms {
        rate_bps: optional(columns.rate_bps)?.unwrap_or(f64::INFINITY),
        delay_s: optional(columns.delay_s)?,
    };
    if terms.rate_bps <= 0.0 || terms.delay_s.is_some_and(|delay_s| delay_s < 0.0) {
        return Err("a rate must be above 0, and a delay cannot be negative".into());
    }
    Ok((start?, end?, terms))
}
