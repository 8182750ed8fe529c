//! A `[[satellites]]` group given as a file of elements: filters, one epoch for each object, and
//! what is no longer in orbit.

use super::objects;
use super::satellites::GroupKeys;
use crate::base::{Result, counted, listed};
use crate::formats::elements::{self, Checksums, Record, catalogue_number};
use crate::formats::{Flaw, Remarks, Source};
use crate::keys::{InputFile, Section};
use crate::nodes::{Roster, prefixed};
use crate::world::Sgp4;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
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
    /// Keep only the objects whose name contains one of these.
    names: Option<Vec<String>>,
    /// Keep only the objects that have one of these catalogue numbers.
    ids: Option<Vec<String>>,
    /// Keep only the objects whose semi-major axis is at least this high.
    #[schemars(range(min = 0, max = 1e7))]
    min_altitude_km: Option<f64>,
    /// Keep only the objects whose semi-major axis is at most this high.
    #[schemars(range(min = 0, max = 1e7))]
    max_altitude_km: Option<f64>,
    /// Keep only the objects with at least this inclination.
    #[schemars(range(min = 0, max = 180))]
    min_inclination_deg: Option<f64>,
    /// Keep only the objects with at most this inclination.
    #[schemars(range(min = 0, max = 180))]
    max_inclination_deg: Option<f64>,
}

struct Filters {
    /// In lower case.
    names: Vec<String>,
    ids: BTreeSet<String>,
    altitudes_km: RangeInclusive<f64>,
    inclinations_deg: RangeInclusive<f64>,
}

impl Filters {
    fn new(keys: &CatalogueKeys) -> Self {
        let between = |least: Option<f64>, most: Option<f64>| {
            least.unwrap_or(f64::MIN)..=most.unwrap_or(f64::MAX)
        };
        let number = |id: &String| catalogue_number(id).unwrap_or_else(|| id.clone());
        Self {
            names: keys
                .names
                .iter()
                .flatten()
                .map(|name| name.to_lowercase())
                .collect(),
            ids: keys.ids.iter().flatten().map(number).collect(),
            altitudes_km: between(keys.min_altitude_km, keys.max_altitude_km),
            inclinations_deg: between(keys.min_inclination_deg, keys.max_inclination_deg),
        }
    }

    /// An id or a name that matches nothing is most likely a slip.
    fn check_each_matches(
        &self,
        records: &[Record],
        section: &Section<'_>,
        file: &str,
    ) -> Result<()> {
        let present: BTreeSet<&String> = records.iter().map(|record| &record.id).collect();
        if let Some(absent) = self.ids.iter().find(|id| !present.contains(id)) {
            let error = section.error("ids", format!("{file} has no usable record for {absent}"));
            let some = listed(present.iter().take(2), 2);
            return Err(error.help(format!("give a list like [{some}]")));
        }
        let names = || records.iter().filter_map(|record| record.name.as_ref());
        let is_matched = |part: &str| names().any(|name| name.to_lowercase().contains(part));
        if let Some(absent) = self.names.iter().find(|part| !is_matched(part)) {
            let error = section.error("names", format!("no name in {file} contains \"{absent}\""));
            return Err(error.help(format!("it has {}", listed(names(), 4))));
        }
        Ok(())
    }

    /// The first filter that leaves the record out.
    fn leaving_out(&self, record: &Record) -> Option<&'static str> {
        let name = record.name.as_deref().unwrap_or("").to_lowercase();
        if !self.names.is_empty() && !self.names.iter().any(|part| name.contains(part)) {
            Some("name")
        } else if !self.ids.is_empty() && !self.ids.contains(&record.id) {
            Some("id")
        } else if !self.altitudes_km.contains(&record.elements.altitude_km()) {
            Some("altitude")
        } else if !self
            .inclinations_deg
            .contains(&record.elements.inclination_deg)
        {
            Some("inclination")
        } else {
            None
        }
    }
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
        let filters = Filters::new(keys);
        filters.check_each_matches(&all, section, &source.name)?;
        let mut records = Vec::new();
        for record in all {
            match filters.leaving_out(&record) {
                Some(filter) => {
                    let reason = format!("left out by the filter on {filter}");
                    remarks.skip(&source, record.line, Some(record.id), reason);
                }
                None => records.push(record),
            }
        }
        if records.is_empty() {
            let message = format!(
                "no satellite in {} passes this group's filters",
                source.name
            );
            return Err(section
                .error("elements", message)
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
