//! Lists of ground stations. Each form of list is reduced to an [`Entry`] of texts for each
//! station, and all entries are then read in the same way.

mod columns;
mod json;
mod measures;
mod tables;

pub(crate) use columns::KEYS as COLUMN_KEYS;

use super::meanings::way_out;
use super::numbers::Marks;
use super::{Kind, Meanings, Remarks, Source, kind, unknown};
use crate::base::{Result, listed};
use columns::{Column, Field};
use measures::{Axis, degrees, metres};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

pub(crate) const LATITUDES: RangeInclusive<f64> = -90.0..=90.0;
pub(crate) const LONGITUDES: RangeInclusive<f64> = -180.0..=360.0;
pub(crate) const ALTITUDES_M: RangeInclusive<f64> = -1000.0..=50_000.0;
pub(crate) const MASKS: RangeInclusive<f64> = -5.0..=90.0;

pub(crate) struct StationRow {
    pub line: usize,
    /// Absent if the file names no station.
    pub name: Option<String>,
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub altitude_m: Option<f64>,
    pub min_elevation_deg: Option<f64>,
    pub antennas: Option<u32>,
}

/// One station, as written.
struct Entry {
    line: usize,
    cells: Vec<(Column, String)>,
}

/// A list as it is being read.
struct List<'a> {
    source: &'a Source,
    meanings: &'a Meanings,
    /// The names of `meanings` that the file was seen to have.
    meant_names: Vec<String>,
    marks: Marks,
    stations: Vec<StationRow>,
    /// What the file calls the values that nothing is done with.
    unused: BTreeSet<String>,
}

/// For a file of no other kind. A table of bare numbers is read as stations, but not taken for one.
pub(super) fn recognises(source: &Source) -> bool {
    tables::has_names(source)
}

/// gpredict's file for one station.
pub(super) fn is_qth(first_line: &str) -> bool {
    first_line.eq_ignore_ascii_case("[qth]")
}

pub(super) fn is_in_json(head: &str) -> bool {
    let mut keys = head.split('"').filter_map(Column::named);
    head.contains("\"geometry\"") || keys.any(|column| column.field == Field::Latitude)
}

pub(crate) fn read(
    source: &Source,
    meanings: &Meanings,
    remarks: &mut Remarks,
) -> Result<Vec<StationRow>> {
    let mut list = List {
        source,
        meanings,
        meant_names: Vec::new(),
        marks: Marks::of("", ','),
        stations: Vec::new(),
        unused: BTreeSet::new(),
    };
    let first = source.lines().find(|(_, line)| !line.starts_with("//"));
    let first_line = first.map_or("", |(_, line)| line);
    let misplaced = |kind: Kind| kind.misplaced(source, "a list of stations");
    if is_qth(first_line) {
        list.read_qth()?;
    } else if first.is_some() && kind::is_json(&source.text[source.offset_of(first_line)..]) {
        if meanings.is_empty()
            && let kind = Kind::of(source)?
            && kind != Kind::Stations
        {
            return Err(misplaced(kind));
        }
        json::read(&mut list)?;
    } else if !tables::read(&mut list, remarks)? {
        let what = "a station's latitude and longitude";
        return Err(match Kind::of(source) {
            Ok(kind) if kind != Kind::Stations => misplaced(kind),
            _ => unknown::markup(source)
                .unwrap_or_else(|| meanings.refusal(source, what, &COLUMN_KEYS[..3])),
        });
    }
    if let Some(name) = meanings.missing(&list.meant_names) {
        let message = format!("`columns` names \"{name}\", and no station has such a key");
        return Err(source.error(message).help("write the key as the file does"));
    }
    if let Some(first) = list.unused.first() {
        let mut warning = format!("these columns are not used: {}", listed(&list.unused, 8));
        if list
            .unused
            .iter()
            .any(|name| columns::is_bare_elevation(name))
        {
            warning += "; an elevation may be a height or a mask, so name it altitude_m or min_elevation_deg";
        }
        if !first.starts_with("column ") {
            warning += &format!("; {}", way_out(&[first], &["min_elevation_deg"]));
        }
        remarks.warn(source, warning);
    }
    if list.stations.is_empty() {
        return Err(source
            .error("this list has no stations")
            .help("add one, like Madrid,40.4,-3.7"));
    }
    Ok(list.stations)
}

impl List<'_> {
    fn add(&mut self, entry: &Entry) -> Result<()> {
        let station = entry
            .station(self.marks)
            .map_err(|(cause, help)| self.source.error_on(entry.line, cause).help(help))?;
        self.stations.push(station);
        Ok(())
    }

    /// Adds a station that is given as keys and values.
    fn add_keyed(&mut self, line: usize, pairs: Vec<(String, String)>) -> Result<()> {
        let keys: Vec<&str> = pairs.iter().map(|(key, _)| key.as_str()).collect();
        let columns = columns::assign(&keys, self.meanings, |at| {
            measures::is_no_mask(&pairs[at].1)
        });
        let mut cells = Vec::new();
        for (column, (key, text)) in columns.into_iter().zip(pairs) {
            if self.meanings.key_of(&key).is_some() && !self.meant_names.contains(&key) {
                self.meant_names.push(key.clone());
            }
            match column {
                Some(column) => cells.push((column, text)),
                None => drop(self.unused.insert(key)),
            }
        }
        self.add(&Entry { line, cells })
    }

    fn read_qth(&mut self) -> Result<()> {
        let pairs = self
            .source
            .lines()
            .filter_map(|(_, line)| line.split_once('='));
        self.add_keyed(
            1,
            pairs
                .map(|(key, value)| (key.trim().into(), value.trim().into()))
                .collect(),
        )
    }
}

/// What is wrong with a station, and the remedy.
type Slip = (String, &'static str);

impl Entry {
    fn cell(&self, field: Field) -> Option<(Column, &str)> {
        let (column, text) = self
            .cells
            .iter()
            .find(|(column, _)| column.field == field)?;
        Some((*column, text))
    }

    fn station(&self, marks: Marks) -> Result<StationRow, Slip> {
        let name = self.cell(Field::Name).map(|(_, name)| name.to_owned());
        if name.as_deref() == Some("") {
            return Err((
                "this station has no name".into(),
                "give it one, or take the column of names out",
            ));
        }
        if name
            .as_ref()
            .is_some_and(|name| name.eq_ignore_ascii_case("total"))
        {
            return Err((
                "this row is a spreadsheet's total".into(),
                "take it out, or rename the station",
            ));
        }
        let coordinate = |field, axis, range| {
            let (column, text) = self.cell(field).unwrap_or((Column::plain(field), ""));
            let value = degrees(text, column.scale, axis, marks);
            within(field, value, range).map_err(|cause| {
                (
                    cause,
                    "write it in degrees, like 40.4, 40.4 N or 40°24′00″N",
                )
            })
        };
        let given = |field| self.cell(field).filter(|(_, text)| !text.is_empty());
        let altitude_m = given(Field::Height).map(|(column, text)| {
            within(
                Field::Height,
                metres(text, column.scale, marks),
                ALTITUDES_M,
            )
            .map_err(|cause| {
                (
                    cause,
                    "write it in metres, like 650, or with its unit, like 0.65 km",
                )
            })
        });
        let min_elevation_deg = given(Field::Mask).map(|(column, text)| {
            within(
                Field::Mask,
                degrees(text, column.scale, Axis::Up, marks),
                MASKS,
            )
            .map_err(|cause| (cause, "write it in degrees above the horizon, like 10"))
        });
        let antennas = given(Field::Antennas).map(|(_, text)| {
            let whole = |count: f64| {
                if count.fract() == 0.0 {
                    Ok(count)
                } else {
                    Err(format!("{text} is not whole"))
                }
            };
            let count = within(
                Field::Antennas,
                marks.number(text).and_then(whole),
                0.0..=1e6,
            );
            count
                .map(|count| count as u32)
                .map_err(|cause| (cause, "write a whole number of antennas, like 2"))
        });
        Ok(StationRow {
            line: self.line,
            name,
            lat_deg: coordinate(Field::Latitude, Axis::North, LATITUDES)?,
            lon_deg: coordinate(Field::Longitude, Axis::East, LONGITUDES)?,
            altitude_m: altitude_m.transpose()?,
            min_elevation_deg: min_elevation_deg.transpose()?,
            antennas: antennas.transpose()?,
        })
    }
}

fn within(
    field: Field,
    number: Result<f64, String>,
    range: RangeInclusive<f64>,
) -> Result<f64, String> {
    let what = field.noun();
    match number {
        Ok(number) if range.contains(&number) => Ok(number),
        Ok(number) => Err(format!(
            "the {what} is {number}, outside {} to {}",
            range.start(),
            range.end()
        )),
        Err(cause) => Err(format!("{what}: {cause}")),
    }
}
