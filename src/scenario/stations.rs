//! The `[[stations]]` section.

use super::columns;
use crate::base::{Result, listed};
use crate::formats::stations::{self, ALTITUDES_M, LATITUDES, LONGITUDES, MASKS, StationRow};
use crate::formats::{Remarks, Source};
use crate::keys::{InputFile, Section};
use crate::nodes::{Roster, prefixed};
use crate::physics::moon::Body;
use crate::world::Station;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Deserialize, JsonSchema)]
pub(super) struct StationKeys {
    /// The station's name, which is also its id.
    name: Option<String>,
    /// What it stands on.
    #[schemars(extend("default" = "earth"))]
    body: Body,
    /// Its latitude. On the Earth, that is on WGS84.
    #[schemars(range(min = *LATITUDES.start(), max = *LATITUDES.end()))]
    lat_deg: Option<f64>,
    /// Its longitude, eastwards.
    #[schemars(range(min = *LONGITUDES.start(), max = *LONGITUDES.end()))]
    lon_deg: Option<f64>,
    /// A list of stations, in place of `name`, `lat_deg` and `lon_deg`.
    file: Option<InputFile>,
    /// Goes before the ids, as in `DSN-Madrid`.
    prefix: Option<String>,
    /// The height above the ellipsoid.
    #[schemars(range(min = *ALTITUDES_M.start(), max = *ALTITUDES_M.end()), extend("default" = 0))]
    altitude_m: f64,
    /// The mask: the station has no link to anything lower in its sky.
    #[schemars(range(min = *MASKS.start(), max = *MASKS.end()), extend("default" = 10))]
    min_elevation_deg: f64,
    /// The most peers that it has in a slot.
    #[schemars(extend("default" = 1))]
    antennas: u32,
    /// The most data that its radio holds. By default, there is no limit.
    #[schemars(range(min = 1))]
    storage_bytes: Option<u64>,
}

/// Adds the stations to the roster, and returns them in the same order. Each comes with the number
/// of its entry. Those on the Moon come first, so that the stations of the ground are the last nodes.
pub(super) fn read(
    root: &Section<'_>,
    roster: &mut Roster,
    remarks: &mut Remarks,
) -> Result<Vec<(Station, u32)>> {
    let mut all = Vec::new();
    let mut entries: Vec<_> = root.sections("stations").into_iter().zip(0..).collect();
    entries.sort_by_key(|(section, _)| section.read::<StationKeys>().body == Body::Earth);
    for (section, entry) in entries {
        let keys: StationKeys = section.read();
        let Some(file) = &keys.file else {
            section.refuse(&["columns"], "without `file`")?;
            all.push((read_one(&section, keys, roster)?, entry));
            continue;
        };
        let source = section.open(file, remarks)?;
        section.refuse(&["name", "lat_deg", "lon_deg"], "beside `file`")?;
        let rows = stations::read(&source, &columns::read(&section)?, remarks)?;
        let rows = without_repeats(rows, &source, remarks);
        let ids = ids(&rows, keys.prefix.as_deref(), roster, &source, remarks);
        // The section's values stand in for those that a row leaves out.
        for (row, id) in rows.into_iter().zip(ids) {
            let added = roster.add(id, row.name, Some(row.antennas.unwrap_or(keys.antennas)));
            let node = added.map_err(|error| error.at(source.place(row.line, None)))?;
            roster.set_storage_bytes(node, keys.storage_bytes);
            let altitude_m = row.altitude_m.unwrap_or(keys.altitude_m);
            let mask_deg = row.min_elevation_deg.unwrap_or(keys.min_elevation_deg);
            all.push((
                Station::new(keys.body, row.lat_deg, row.lon_deg, altitude_m, mask_deg),
                entry,
            ));
        }
    }
    Ok(all)
}

fn without_repeats(
    mut rows: Vec<StationRow>,
    source: &Source,
    remarks: &mut Remarks,
) -> Vec<StationRow> {
    let mut seen = BTreeSet::new();
    rows.retain(|row| {
        let place = (row.lat_deg.to_bits(), row.lon_deg.to_bits());
        let is_new = row.name.is_none() || seen.insert((row.name.clone(), place));
        if !is_new {
            remarks.skip(
                source,
                row.line,
                row.name.clone(),
                "an earlier row has this name and place",
            );
        }
        is_new
    });
    rows
}

/// An id for each row. It is the name, unless that is missing or taken.
fn ids(
    rows: &[StationRow],
    prefix: Option<&str>,
    roster: &Roster,
    source: &Source,
    remarks: &mut Remarks,
) -> Vec<String> {
    let names = rows
        .iter()
        .zip(1..)
        .map(|(row, number)| row.name.clone().unwrap_or_else(|| number.to_string()));
    let names: Vec<String> = names.collect();
    let is_taken_number =
        |name: &String| name.parse::<u64>().is_ok() && roster.with_id(name).is_some();
    let needs_prefix =
        rows.iter().any(|row| row.name.is_none()) || names.iter().any(is_taken_number);
    let prefix = prefix.or(needs_prefix.then_some("station"));
    let mut ids: Vec<String> = names.iter().map(|name| prefixed(prefix, name)).collect();
    if needs_prefix {
        remarks.warn(source, format!("the stations have no names, or numbers that other nodes have, so their ids are {}; `prefix` changes them", listed(&ids, 2)));
    }

    let wanted: BTreeSet<String> = ids.iter().cloned().collect();
    // For each id that is wanted, the last number that was put after it.
    let mut last_suffix = BTreeMap::new();
    let mut renamed = Vec::new();
    for id in &mut ids {
        let is_first = !last_suffix.contains_key(id);
        let suffix = last_suffix.entry(id.clone()).or_insert(1);
        if is_first && roster.with_id(id).is_none() {
            continue;
        }
        *id = loop {
            *suffix += 1;
            let other = format!("{id}-{suffix}");
            if !wanted.contains(&other) && roster.with_id(&other).is_none() {
                break other;
            }
        };
        renamed.push(id.clone());
    }
    if !renamed.is_empty() {
        remarks.warn(
            source,
            format!(
                "some names are taken, so those stations are {}",
                listed(&renamed, 4)
            ),
        );
    }
    ids
}

fn read_one(section: &Section<'_>, keys: StationKeys, roster: &mut Roster) -> Result<Station> {
    let name = keys.name.filter(|name| !name.trim().is_empty());
    let name = section.need("name", name, "\"Madrid\"")?;
    let lat_deg = section.need("lat_deg", keys.lat_deg, "40.4")?;
    let lon_deg = section.need("lon_deg", keys.lon_deg, "-3.7")?;
    let added = roster.add(
        prefixed(keys.prefix.as_deref(), &name),
        Some(name),
        Some(keys.antennas),
    );
    let node = added.map_err(|error| error.at(section.place("name")))?;
    roster.set_storage_bytes(node, keys.storage_bytes);
    Ok(Station::new(
        keys.body,
        lat_deg,
        lon_deg,
        keys.altitude_m,
        keys.min_elevation_deg,
    ))
}
