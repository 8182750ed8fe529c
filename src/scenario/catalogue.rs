//! A `[[satellites]]` group given as a file of elements: filters, one epoch for each object, and
//! what is no longer in orbit.

use super::filters::{Filters, Object};
use super::objects;
use super::satellites::GroupKeys;
use crate::base::{Result, counted};
use crate::formats::elements::{self, Checksums, Record};
use crate::formats::{Flaw, Remarks, Source};
use crate::keys::{InputFile, Section};
use crate::nodes::{Roster, prefixed};
use crate::world::Sgp4;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::rc::Rc;

/// SGP4 drifts by kilometres a day in low orbit.
const STALE_DAYS: f64 = 14.0;

#[derive(Deserialize, JsonSchema)]
pub(super) struct CatalogueKeys {
    /// A file of elements, in place of `walker`.
    pub elements: Option<InputFile>,
    /// Whether a TLE with a wrong checksum is skipped, or read all the same.
    #[schemars(extend("default" = "check"))]
    checksums: Checksums,
}

pub(super) struct Catalogue {
    source: Rc<Source>,
    records: Vec<Record>,
}

impl Catalogue {
    pub fn read(
        section: &Section<'_>,
        keys: &CatalogueKeys,
        source: Rc<Source>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let mut all = elements::read(&source, keys.checksums, remarks)?;
        if all.is_empty() {
            return Err(remarks.nothing_left(&source));
        }
        if let Some(warning) = objects::tell_apart(&mut all) {
            remarks.warn(&source, warning);
        }
        let objects: Vec<Object<'_>> = all.iter().map(as_object).collect();
        let reasons = Filters::new(section).apply(&objects, section, "elements", &source.name)?;
        let mut records = Vec::new();
        for (record, reason) in all.into_iter().zip(reasons) {
            match reason {
                Some(reason) => remarks.skip(&source, record.line, Some(record.id), reason),
                None => records.push(record),
            }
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
        group: &GroupKeys,
        roster: &mut Roster,
        remarks: &mut Remarks,
    ) -> Result<(Vec<Sgp4>, String)> {
        let source = &self.source;
        let nearest = self.nearest_records(start);
        let mut orbits = Vec::new();
        let mut kept = Vec::new();
        for (index, record) in self.records.iter().enumerate() {
            let id = prefixed(group.prefix.as_deref(), &record.id);
            let orbit = if nearest[record.id.as_str()] != index {
                Err(
                    "another record of this object has an epoch as near or nearer to the start"
                        .into(),
                )
            } else if roster.with_id(&id).is_some() {
                let help = "if these are other satellites, give this group a `prefix`";
                Err(Flaw::new("an earlier group has this object", help))
            } else {
                in_orbit(record, start)
            };
            match orbit {
                Ok(orbit) => {
                    let added = roster.add(id, record.name.clone(), Some(group.antennas));
                    added.map_err(|error| error.at(source.place(record.line, None)))?;
                    orbits.push(orbit);
                    kept.push(record);
                }
                Err(reason) => remarks.skip(source, record.line, Some(record.id.clone()), reason),
            }
        }
        if kept.is_empty() {
            return Err(remarks.nothing_left(source));
        }
        remarks
            .warnings
            .extend(stale_warning(&kept, start, &source.name));
        Ok((orbits, describe(&kept, &source.name)))
    }

    /// For each object, the index of its first record whose epoch is nearest to the start.
    fn nearest_records(&self, start: Timestamp) -> BTreeMap<&str, usize> {
        let mut nearest = BTreeMap::new();
        for (index, record) in self.records.iter().enumerate() {
            let best = nearest.entry(record.id.as_str()).or_insert(index);
            if days_off(record, start) < days_off(&self.records[*best], start) {
                *best = index;
            }
        }
        nearest
    }
}

fn as_object(record: &Record) -> Object<'_> {
    Object {
        id: &record.id,
        other_id: None,
        name: record.name.as_deref(),
        system: None,
        altitude_km: record.elements.altitude_km(),
        inclination_deg: record.elements.inclination_deg,
    }
}

fn in_orbit(record: &Record, start: Timestamp) -> Result<Sgp4, Flaw> {
    let orbit = Sgp4::new(&record.elements, start)?;
    if orbit.has_decayed() {
        return Err(Flaw::new(
            "the object has decayed by the start",
            "set `start` nearer to its epoch, or get newer elements",
        ));
    }
    Ok(orbit)
}

fn days_off(record: &Record, start: Timestamp) -> f64 {
    start
        .duration_since(record.elements.epoch)
        .as_secs_f64()
        .abs()
        / 86_400.0
}

fn stale_warning(records: &[&Record], start: Timestamp, file: &str) -> Option<String> {
    let ages = records.iter().map(|record| days_off(record, start));
    let stale: Vec<f64> = ages.filter(|&days| days > STALE_DAYS).collect();
    let most = stale.iter().copied().reduce(f64::max)?;
    Some(format!(
        "{file}: the elements of {} are over two weeks from the start (up to {most:.0} days), so \
         positions may be far off; set `start` nearer, or get newer elements",
        counted(stale.len(), "satellite")
    ))
}

fn describe(records: &[&Record], file: &str) -> String {
    let span = |figure: fn(&Record) -> f64, decimals: usize| {
        let values = || records.iter().map(|record| figure(record));
        let least = values().fold(f64::MAX, f64::min);
        let most = values().fold(f64::MIN, f64::max);
        format!("{least:.decimals$} to {most:.decimals$}")
    };
    format!(
        "{} from {file}, altitude {} km, period {} min",
        counted(records.len(), "satellite"),
        span(|record| record.elements.altitude_km(), 0),
        span(|record| 1440.0 / record.elements.revolutions_per_day, 1)
    )
}
