//! A `[[satellites]]` group given as a file of elements: filters, one epoch for each object, and
//! what is no longer in orbit.

use super::roster::Roster;
use super::section::Section;
use crate::base::{Error, Result, counted, listed};
use crate::formats::elements::{self, Record, catalogue_number};
use crate::formats::{Remarks, Source};
use crate::world::Sgp4;
use jiff::Timestamp;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub(super) const KEYS: [&str; 8] = [
    "elements",
    "names",
    "ids",
    "min_altitude_km",
    "max_altitude_km",
    "min_inclination_deg",
    "max_inclination_deg",
    "antennas",
];
/// SGP4 drifts by kilometres a day in low orbit.
const STALE_DAYS: f64 = 14.0;

pub(super) struct Catalogue {
    source: Rc<Source>,
    records: Vec<Record>,
}

impl Catalogue {
    pub fn read(section: &Section<'_>, source: Rc<Source>, remarks: &mut Remarks) -> Result<Self> {
        section.only(&KEYS, "to a group read from elements")?;
        let mut records = elements::read(&source, remarks)?;
        if records.is_empty() {
            return Err(nothing_left(&source, remarks));
        }
        let names: Vec<String> = section
            .texts("names")?
            .iter()
            .map(|name| name.to_lowercase())
            .collect();
        let ids: BTreeSet<String> = section
            .texts("ids")?
            .into_iter()
            .map(|id| catalogue_number(&id).unwrap_or(id))
            .collect();
        let present: BTreeSet<&String> = records.iter().map(|record| &record.id).collect();
        if let Some(absent) = ids.iter().find(|id| !present.contains(id)) {
            return Err(section
                .error(
                    "ids",
                    format!("{} has no usable record for {absent}", source.name),
                )
                .help(format!(
                    "give a list like [{}]",
                    listed(present.iter().take(2), 2)
                )));
        }
        let is_unmatched = |part: &&String| {
            !records.iter().any(|record| {
                record
                    .name
                    .as_ref()
                    .is_some_and(|name| name.to_lowercase().contains(*part))
            })
        };
        if let Some(absent) = names.iter().find(is_unmatched) {
            let known = listed(records.iter().filter_map(|record| record.name.as_ref()), 4);
            return Err(section
                .error(
                    "names",
                    format!("no name in {} contains \"{absent}\"", source.name),
                )
                .help(format!("it has {known}")));
        }
        let bounds = |name: &str, most: f64| {
            Ok(section
                .number(&format!("min_{name}"), 0.0..=most)?
                .unwrap_or(f64::MIN)
                ..=section
                    .number(&format!("max_{name}"), 0.0..=most)?
                    .unwrap_or(f64::MAX))
        };
        let (altitudes, inclinations) = (
            bounds("altitude_km", 1e7)?,
            bounds("inclination_deg", 180.0)?,
        );
        records.retain(
            |Record {
                 line,
                 id,
                 name,
                 elements,
                 ..
             }| {
                let name = name.as_deref().unwrap_or("").to_lowercase();
                let tests = [
                    (
                        "name",
                        names.is_empty() || names.iter().any(|part| name.contains(part)),
                    ),
                    ("id", ids.is_empty() || ids.contains(id)),
                    ("altitude", altitudes.contains(&elements.altitude_km())),
                    (
                        "inclination",
                        inclinations.contains(&elements.inclination_deg),
                    ),
                ];
                let Some((filter, _)) = tests.into_iter().find(|&(_, passed)| !passed) else {
                    return true;
                };
                remarks.skip(
                    &source,
                    *line,
                    Some(id.clone()),
                    format!("left out by the filter on {filter}"),
                );
                false
            },
        );
        if records.is_empty() {
            return Err(section
                .error(
                    "elements",
                    format!(
                        "no satellite in {} passes this group's filters",
                        source.name
                    ),
                )
                .help("widen or remove them"));
        }
        Ok(Self { source, records })
    }

    pub fn epochs(&self) -> impl Iterator<Item = Timestamp> {
        self.records.iter().map(|record| record.elements.epoch)
    }

    /// Adds to the roster what is in orbit at `start`. Returns the orbits, and a description.
    pub fn enrol(
        self,
        start: Timestamp,
        antennas: u32,
        roster: &mut Roster,
        remarks: &mut Remarks,
    ) -> Result<(Vec<Sgp4>, String)> {
        let Self { source, records } = self;
        let days_off = |record: &Record| {
            start
                .duration_since(record.elements.epoch)
                .as_secs_f64()
                .abs()
                / 86_400.0
        };
        let mut nearest = BTreeMap::new();
        for record in &records {
            let best: &mut &Record = nearest.entry(&record.id).or_insert(record);
            if days_off(record) < days_off(best) {
                *best = record;
            }
        }
        let (mut orbits, mut kept) = (Vec::new(), Vec::new());
        for record in &records {
            let orbit = if !std::ptr::eq(nearest[&record.id], record) {
                Err(
                    "another record of this object has an epoch as near or nearer to the start"
                        .into(),
                )
            } else if roster.with_id(&record.id).is_some() {
                Err("an earlier group has this object".into())
            } else {
                Sgp4::new(&record.elements, start)
            };
            match orbit {
                Ok(orbit) if orbit.has_decayed() => {
                    remarks.skip(
                        &source,
                        record.line,
                        Some(record.id.clone()),
                        "the object has decayed by the start",
                    );
                }
                Ok(orbit) => {
                    roster
                        .add(record.id.clone(), record.name.clone(), Some(antennas))
                        .map_err(|error| error.at(source.place(record.line, None)))?;
                    orbits.push(orbit);
                    kept.push(record);
                }
                Err(reason) => remarks.skip(&source, record.line, Some(record.id.clone()), reason),
            }
        }
        if kept.is_empty() {
            return Err(nothing_left(&source, remarks));
        }

        let range = |figure: &dyn Fn(&Record) -> f64| {
            kept.iter()
                .map(|record| figure(record))
                .fold((f64::MAX, f64::MIN), |(low, high), value| {
                    (low.min(value), high.max(value))
                })
        };
        let stale = kept
            .iter()
            .filter(|record| days_off(record) > STALE_DAYS)
            .count();
        if stale > 0 {
            let (count, most) = (counted(stale, "satellite"), range(&days_off).1);
            remarks.warnings.push(format!("{}: the elements of {count} are over two weeks from the start (up to {most:.0} days), so positions may be far off; set `start` nearer, or get newer elements", source.name));
        }
        let (altitude, period) = (
            range(&|record| record.elements.altitude_km()),
            range(&|record| 1440.0 / record.elements.revolutions_per_day),
        );
        let count = counted(kept.len(), "satellite");
        Ok((
            orbits,
            format!(
                "{count} from {}, altitude {:.0} to {:.0} km, period {:.1} to {:.1} min",
                source.name, altitude.0, altitude.1, period.0, period.1
            ),
        ))
    }
}

/// The error for a file from which every record was skipped.
pub(super) fn nothing_left(source: &Source, remarks: &Remarks) -> Error {
    let skipped: Vec<_> = remarks
        .skipped
        .iter()
        .filter(|skipped| skipped.file == source.name)
        .collect();
    match skipped.first() {
        Some(first) => source.error_on(
            first.line,
            format!(
                "no record in this file can be used ({} skipped); the first: {}",
                skipped.len(),
                first.reason
            ),
        ),
        None => source.error("this file holds no records"),
    }
    .help("mend the file or get it again, and check `start` against its dates")
}
