//! A study as CSV, as JSON, and as a table for people.

use super::groups::{Combination, Measure, Study};
use super::interval::Interval;
use crate::base::{printable, rounded};
use crate::formats::spreadsheet_safe;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use std::fmt;
use std::io::{self, Write};

const COUNTS: [&str; 3] = ["runs", "stalled", "failed"];
const SHOWN_MEASURES: usize = 5;
const SHOWN_OF_DATA: usize = 3;
const SHOWN_GROUPS: usize = 200;

fn cell(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

fn texts<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> impl Iterator<Item = String> {
    texts
        .into_iter()
        .map(|text| spreadsheet_safe(text.as_ref()).into_owned())
}

impl Measure {
    fn columns(&self) -> [String; 3] {
        ["mean", "low", "high"].map(|part| format!("{}_{part}", self.name))
    }
}

fn parts(interval: &Option<Interval>) -> [Option<f64>; 3] {
    interval.map_or([None; 3], |interval| {
        [Some(interval.mean), interval.low(), interval.high()]
    })
}

impl Study {
    fn counts(&self, group: &Combination) -> [usize; 3] {
        [self.design.runs_in_group(), group.stalled, group.failed]
    }

    pub(super) fn write_runs(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(out);
        // Programs may find `problem` and `command` by their positions.
        let first_of_data = self
            .measures
            .partition_point(|measure| !measure.is_of_data());
        let (measures, of_data) = self.measures.split_at(first_of_data);
        let header = self
            .design
            .keys()
            .chain(["seed", "ended", "digest"])
            .chain(measures.iter().map(|measure| measure.name.as_str()))
            .chain(["problem", "command"])
            .chain(of_data.iter().map(|measure| measure.name.as_str()));
        table.write_record(texts(header))?;
        for (run, row) in self.rows.iter().enumerate() {
            let mut cells: Vec<String> =
                texts(&self.groups[run / self.design.runs_in_group()].labels).collect();
            cells.push(row.seed.map_or(String::new(), |seed| seed.to_string()));
            cells.push(row.ended.name().into());
            cells.extend(texts([row.digest.as_deref().unwrap_or("")]));
            cells.extend(measures.iter().map(|measure| cell(measure.of(row))));
            cells.extend(texts([&row.problem, &self.design.command(run)]));
            cells.extend(of_data.iter().map(|measure| cell(measure.of(row))));
            table.write_record(cells)?;
        }
        table.flush()
    }

    pub(super) fn write_groups(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(out);
        let measures = texts(self.measures.iter().flat_map(Measure::columns));
        table.write_record(texts(self.design.keys().chain(COUNTS)).chain(measures))?;
        for group in &self.groups {
            let counts = self.counts(group).map(|count| count.to_string());
            let numbers = group.intervals.iter().flat_map(parts).map(cell);
            table.write_record(texts(&group.labels).chain(counts).chain(numbers))?;
        }
        table.flush()
    }

    fn json(&self) -> Value {
        let mut groups = Vec::new();
        for group in &self.groups {
            let mut fields = Map::new();
            for (key, label) in self.design.keys().zip(&group.labels) {
                fields.insert(
                    key.into(),
                    label.parse().map_or_else(|_| json!(label), Value::Number),
                );
            }
            for (name, count) in COUNTS.into_iter().zip(self.counts(group)) {
                fields.insert(name.into(), json!(count));
            }
            let names = self.measures.iter().flat_map(Measure::columns);
            fields.extend(
                names.zip(
                    group
                        .intervals
                        .iter()
                        .flat_map(parts)
                        .map(|part| json!(part)),
                ),
            );
            groups.push(fields);
        }
        json!({"version": 1, "of": self.design.subject, "runs": self.rows.len(), "groups": groups, "warnings": self.warnings})
    }

    /// Whether the mean of the measure at this place is 0 in every group.
    pub(super) fn is_always_0(&self, place: usize) -> bool {
        let mut intervals = self
            .groups
            .iter()
            .filter_map(|group| group.intervals[place]);
        intervals.all(|interval| interval.mean == 0.0)
    }

    /// The places of the measures that have values. First come the two that lead the tables, unless no
    /// message was sent. Then come the application's figures, any transfers, and the messages that went
    /// wrong.
    pub(super) fn measures_by_interest(&self) -> Vec<usize> {
        let has_values = |&place: &usize| {
            self.groups
                .iter()
                .any(|group| group.intervals[place].is_some())
        };
        let mut places: Vec<usize> = (0..self.measures.len()).filter(has_values).collect();
        let is_always_0 = |place| self.is_always_0(place);
        let place_of = |name: &str| {
            self.measures
                .iter()
                .position(|measure| measure.name == name)
        };
        let has_no_messages = place_of("sent").is_some_and(is_always_0);
        let is_of_transfers = |name: &str| {
            name.starts_with("transfers_")
                || ["storage_peak_bytes", "ground_bytes"].contains(&name)
                || name.ends_with("_p95_s")
        };
        places.sort_by_key(|&place| match &self.measures[place] {
            measure if place < 2 && !has_no_messages || measure.is_figure() => 0,
            measure if is_of_transfers(&measure.name) && !is_always_0(place) => 0,
            measure if ["late", "lost"].contains(&measure.name.as_str()) => 1,
            _ => 2,
        });
        places
    }

    /// The header, and then a row for each of the first groups.
    pub(super) fn brief_table(&self) -> Vec<Vec<String>> {
        let mut shown = self.measures_by_interest();
        let others = shown.split_off(SHOWN_MEASURES.min(shown.len()));
        // Whoever sizes a store or a downlink needs the losses and the delays side by side.
        let is_needed = |&place: &usize| {
            let name = &self.measures[place].name;
            (name == "transfers_lost" || name.ends_with("_p95_s")) && !self.is_always_0(place)
        };
        shown.extend(others.into_iter().filter(is_needed).take(SHOWN_OF_DATA));
        let mut header: Vec<String> = self
            .design
            .keys()
            .chain(["runs"])
            .map(String::from)
            .collect();
        header.extend(shown.iter().map(|&place| self.measures[place].name.clone()));
        let mut rows = vec![header];
        for group in self.groups.iter().take(SHOWN_GROUPS) {
            let mut runs = self.design.runs_in_group().to_string();
            for (count, what) in [(group.stalled, "stalled"), (group.failed, "failed")] {
                if count > 0 {
                    runs += &format!(", {count} {what}");
                }
            }
            let mut row = group.labels.clone();
            row.push(runs);
            row.extend(
                shown
                    .iter()
                    .map(|&place| plus_minus(group.intervals[place])),
            );
            rows.push(row);
        }
        rows
    }

    pub(super) fn brief_note(&self) -> String {
        let mut note = "groups.csv has every measure".to_owned();
        if !self.has_folder {
            note = "--out DIR writes every measure".into();
        }
        if self.design.runs_in_group() > 1 {
            note.insert_str(0, "± gives the 95% interval of the mean. ");
        }
        if self.groups.len() > SHOWN_GROUPS {
            note += &format!(
                ", and the other {} groups",
                self.groups.len() - SHOWN_GROUPS
            );
        }
        note + "."
    }
}

impl Serialize for Study {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json().serialize(serializer)
    }
}

impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = self.brief_table();
        let mut widths = vec![0; rows[0].len()];
        for row in &mut rows {
            for (cell, width) in row.iter_mut().zip(&mut widths) {
                *cell = printable(cell);
                *width = cell.chars().count().clamp(*width, 60.max(*width));
            }
        }
        for row in rows {
            let cells = row.iter().zip(&widths);
            let line: String = cells
                .map(|(cell, width)| format!("{cell:<width$}  "))
                .collect();
            writeln!(f, "{}", line.trim_end())?;
        }
        writeln!(f, "{}", self.brief_note())
    }
}

fn plus_minus(interval: Option<Interval>) -> String {
    match interval {
        None => "-".into(),
        Some(Interval {
            mean,
            half_width: Some(half),
        }) if half > 1e-9 * mean.abs() => {
            let two_digits: f64 = format!("{half:.1e}").parse().unwrap_or(half);
            format!("{} ± {two_digits}", rounded(mean))
        }
        Some(Interval { mean, .. }) => rounded(mean),
    }
}
