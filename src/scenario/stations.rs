//! The `[[stations]]` section.

use crate::base::Result;
use crate::formats::Remarks;
use crate::formats::stations::{self, ALTITUDES_M, LATITUDES, LONGITUDES, MASKS};
use crate::keys::{InputFile, Section};
use crate::nodes::Roster;
use crate::world::Station;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
pub(super) struct StationKeys {
    /// The station's name, which is also its id.
    name: Option<String>,
    /// Its latitude on WGS84.
    #[schemars(range(min = *LATITUDES.start(), max = *LATITUDES.end()))]
    lat_deg: Option<f64>,
    /// Its longitude, eastwards.
    #[schemars(range(min = *LONGITUDES.start(), max = *LONGITUDES.end()))]
    lon_deg: Option<f64>,
    /// A list of stations, in place of `name`, `lat_deg` and `lon_deg`.
    file: Option<InputFile>,
    /// The height above the ellipsoid.
    #[schemars(range(min = *ALTITUDES_M.start(), max = *ALTITUDES_M.end()), extend("default" = 0))]
    altitude_m: f64,
    /// The mask: the station has no link to anything lower in its sky.
    #[schemars(range(min = *MASKS.start(), max = *MASKS.end()), extend("default" = 10))]
    min_elevation_deg: f64,
    /// The most peers that it has in a slot.
    #[schemars(extend("default" = 1))]
    antennas: u32,
}

/// Adds the stations to the roster, and returns them in the same order.
pub(super) fn read(
    root: &Section<'_>,
    roster: &mut Roster,
    remarks: &mut Remarks,
) -> Result<Vec<Station>> {
    let mut all = Vec::new();
    for section in root.sections("stations") {
        let keys: StationKeys = section.read();
        let Some(file) = &keys.file else {
            all.push(read_one(&section, keys, roster)?);
            continue;
        };
        let source = section.open(file, remarks)?;
        section.refuse(&["name", "lat_deg", "lon_deg"], "beside `file`")?;
        // The section's values stand in for those that a row leaves out.
        for row in stations::read(&source, remarks)? {
            let antennas = row.antennas.unwrap_or(keys.antennas);
            let added = roster.add(row.name, None, Some(antennas));
            added.map_err(|error| error.at(source.place(row.line, None)))?;
            let altitude_m = row.altitude_m.unwrap_or(keys.altitude_m);
            let mask_deg = row.min_elevation_deg.unwrap_or(keys.min_elevation_deg);
            all.push(Station::new(row.lat_deg, row.lon_deg, altitude_m, mask_deg));
        }
    }
    Ok(all)
}

fn read_one(section: &Section<'_>, keys: StationKeys, roster: &mut Roster) -> Result<Station> {
    let name = keys.name.filter(|name| !name.trim().is_empty());
    let name = section.need("name", name, "\"Madrid\"")?;
    let lat_deg = section.need("lat_deg", keys.lat_deg, "40.4")?;
    let lon_deg = section.need("lon_deg", keys.lon_deg, "-3.7")?;
    let added = roster.add(name, None, Some(keys.antennas));
    added.map_err(|error| error.at(section.place("name")))?;
    Ok(Station::new(
        lat_deg,
        lon_deg,
        keys.altitude_m,
        keys.min_elevation_deg,
    ))
}
