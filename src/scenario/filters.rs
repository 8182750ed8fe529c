//! The keys that pick some of the objects in a file of elements or an ephemeris.

use crate::base::{Result, listed};
use crate::formats::elements::catalogue_number;
use crate::keys::Section;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

#[derive(Deserialize, JsonSchema)]
pub(super) struct FilterKeys {
    /// Keep only the objects whose name contains one of these, or whose system is one in SP3.
    names: Option<Vec<String>>,
    /// Keep only the objects that have one of these catalogue numbers or ids.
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

/// What the filters look at.
pub(super) struct Object<'a> {
    pub id: &'a str,
    pub other_id: Option<&'a str>,
    pub name: Option<&'a str>,
    /// In lower case.
    pub system: Option<&'a str>,
    pub altitude_km: f64,
    pub inclination_deg: f64,
}

impl Object<'_> {
    fn ids(&self) -> impl Iterator<Item = String> {
        [Some(self.id), self.other_id]
            .into_iter()
            .flatten()
            .map(plain_id)
    }

    /// `part` is in lower case.
    fn is_named(&self, part: &str) -> bool {
        self.system == Some(part) || self.name.unwrap_or("").to_lowercase().contains(part)
    }
}

/// One spelling for each id.
fn plain_id(id: &str) -> String {
    catalogue_number(id).unwrap_or_else(|| id.to_uppercase())
}

pub(super) struct Filters {
    /// In lower case.
    names: Vec<String>,
    ids: BTreeSet<String>,
    altitudes_km: RangeInclusive<f64>,
    inclinations_deg: RangeInclusive<f64>,
}

impl Filters {
    pub fn new(section: &Section<'_>) -> Self {
        let keys: FilterKeys = section.read();
        let between = |least: Option<f64>, most: Option<f64>| {
            least.unwrap_or(f64::MIN)..=most.unwrap_or(f64::MAX)
        };
        Self {
            names: keys
                .names
                .iter()
                .flatten()
                .map(|name| name.to_lowercase())
                .collect(),
            ids: keys.ids.iter().flatten().map(|id| plain_id(id)).collect(),
            altitudes_km: between(keys.min_altitude_km, keys.max_altitude_km),
            inclinations_deg: between(keys.min_inclination_deg, keys.max_inclination_deg),
        }
    }

    /// For each object, why it is left out, if it is. `key` names the `file`.
    pub fn apply(
        &self,
        objects: &[Object<'_>],
        section: &Section<'_>,
        key: &str,
        file: &str,
    ) -> Result<Vec<Option<String>>> {
        self.check_each_matches(objects, section, file)?;
        let reason = |object| {
            Some(format!(
                "left out by the filter on {}",
                self.leaving_out(object)?
            ))
        };
        let reasons: Vec<_> = objects.iter().map(reason).collect();
        if reasons.iter().all(Option::is_some) {
            let message = format!("no satellite in {file} passes this group's filters");
            return Err(section.error(key, message).help("widen or remove them"));
        }
        Ok(reasons)
    }

    /// An id or a name that matches nothing is most likely a slip.
    fn check_each_matches(
        &self,
        objects: &[Object<'_>],
        section: &Section<'_>,
        file: &str,
    ) -> Result<()> {
        let present: BTreeSet<String> = objects.iter().flat_map(Object::ids).collect();
        if let Some(absent) = self.ids.iter().find(|&id| !present.contains(id)) {
            let error = section.error("ids", format!("{file} has no usable record for {absent}"));
            let some = listed(present.iter().take(2), 2);
            return Err(error.help(format!("give a list like [{some}]")));
        }
        let is_matched = |part: &str| objects.iter().any(|object| object.is_named(part));
        if let Some(absent) = self.names.iter().find(|part| !is_matched(part)) {
            let error = section.error("names", format!("no name in {file} contains \"{absent}\""));
            let names = objects.iter().filter_map(|object| object.name);
            return Err(error.help(format!("it has {}", listed(names, 4))));
        }
        Ok(())
    }

    /// The first filter that leaves the object out.
    fn leaving_out(&self, object: &Object<'_>) -> Option<&'static str> {
        if !self.names.is_empty() && !self.names.iter().any(|part| object.is_named(part)) {
            Some("name")
        } else if !self.ids.is_empty() && !object.ids().any(|id| self.ids.contains(&id)) {
            Some("id")
        } else if !self.altitudes_km.contains(&object.altitude_km) {
            Some("altitude")
        } else if !self.inclinations_deg.contains(&object.inclination_deg) {
            Some("inclination")
        } else {
            None
        }
    }
}
