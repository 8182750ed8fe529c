//! Lists of ground stations: CSV with a header, and Hypatia's, which has none.

use super::table::{Row, Table, find_column};
use super::{Kind, Remarks, Source};
use crate::base::{Result, listed};
use std::ops::RangeInclusive;

pub(crate) const LATITUDES: RangeInclusive<f64> = -90.0..=90.0;
pub(crate) const LONGITUDES: RangeInclusive<f64> = -180.0..=360.0;
pub(crate) const ALTITUDES_M: RangeInclusive<f64> = -1000.0..=50_000.0;
pub(crate) const MASKS: RangeInclusive<f64> = -5.0..=90.0;

const COLUMNS: [&[&str]; 6] = [
    &[
        "name",
        "station",
        "station_name",
        "site",
        "site_name",
        "ground_station",
        "city",
        "id",
    ],
    &[
        "lat_deg",
        "lat",
        "latitude",
        "latitude_deg",
        "latitude_degrees",
    ],
    &[
        "lon_deg",
        "lon",
        "long",
        "lng",
        "longitude",
        "longitude_deg",
        "longitude_degrees",
    ],
    &[
        "altitude_m",
        "alt_m",
        "height_m",
        "elevation_m",
        "altitude",
        "alt",
        "height",
    ],
    &["min_elevation_deg", "min_elevation", "mask_deg", "mask"],
    &["antennas"],
];

pub(crate) struct StationRow {
    pub line: usize,
    pub name: String,
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub altitude_m: Option<f64>,
    pub min_elevation_deg: Option<f64>,
    pub antennas: Option<u32>,
}

pub(super) fn recognises(source: &Source) -> bool {
    layout(source).is_some()
}

/// The table, and where each of `COLUMNS` is in it.
fn layout(source: &Source) -> Option<(Table<'_>, [Option<usize>; 6])> {
    if let Some(table) = Table::with_header(source, |columns| {
        COLUMNS[..3]
            .iter()
            .all(|names| find_column(columns, names).is_some())
    }) {
        let columns = COLUMNS.map(|names| table.column(names));
        return Some((table, columns));
    }
    // With no header, the first full row must be a station: passing over a header that is not
    // understood could swap latitude and longitude.
    let table = Table::from_row(source, |_, row| {
        row.cells.iter().filter(|cell| !cell.is_empty()).count() >= 3
    })?;
    let first = table.first_rows().next()?;
    let is_number = |column| table.number(first.text(column)).is_ok();
    // Hypatia: number, name, latitude, longitude, altitude. Or the same without the number.
    let name = usize::from(is_number(0));
    let is_station = !is_number(name) && (is_number(name + 1) || is_number(name + 2));
    is_station.then_some((
        table,
        [
            Some(name),
            Some(name + 1),
            Some(name + 2),
            Some(name + 3),
            None,
            None,
        ],
    ))
}

pub(crate) fn read(source: &Source, remarks: &mut Remarks) -> Result<Vec<StationRow>> {
    let Some((table, columns)) = layout(source) else {
        let no_header = || {
            source
                .error("this file has no columns for a station's name, latitude and longitude")
                .help("start it with the header name,lat_deg,lon_deg")
        };
        return Err(Kind::of(source).map_or_else(
            |_| no_header(),
            |kind| kind.misplaced(source, "a list of stations"),
        ));
    };
    let unused: Vec<_> = table
        .columns
        .iter()
        .enumerate()
        .filter(|(at, name)| !name.is_empty() && !columns.contains(&Some(*at)))
        .map(|(_, name)| name)
        .collect();
    if !unused.is_empty() {
        remarks.warnings.push(format!(
            "{}: these columns are not used: {}",
            source.name,
            listed(unused, 8)
        ));
    }
    let stations: Vec<_> = table
        .rows()
        .map(|row| {
            let row = row?;
            station(&table, &row, columns).map_err(|cause| {
                source.error_on(row.line, cause).help(
                    "a station is a name, a latitude and a longitude in degrees, like \
                           Madrid,40.4,-3.7",
                )
            })
        })
        .collect::<Result<_>>()?;
    if stations.is_empty() {
        return Err(source
            .error("this list has no stations")
            .help("add a row under the header"));
    }
    Ok(stations)
}

fn station(
    table: &Table<'_>,
    row: &Row,
    columns: [Option<usize>; 6],
) -> Result<StationRow, String> {
    let [name, lat, lon, altitude, mask, antennas] =
        columns.map(|column| column.map_or("", |column| row.text(column)));
    if !table.columns.is_empty()
        && row
            .cells
            .iter()
            .skip(table.columns.len())
            .any(|cell| !cell.is_empty())
    {
        return Err("this row has more cells than the header: quote any name or number that holds the delimiter".into());
    }
    let within = |what: &str, number: Result<f64, String>, range: RangeInclusive<f64>| match number
    {
        Ok(number) if range.contains(&number) => Ok(number),
        Ok(number) => Err(format!(
            "the {what} is {number}, outside {} to {}",
            range.start(),
            range.end()
        )),
        Err(cause) => Err(format!("{what}: {cause}")),
    };
    let optional = |what, text: &str, range| {
        (!text.is_empty())
            .then(|| within(what, table.number(text), range))
            .transpose()
    };
    let degrees = |text: &str, positive: char, negative: char| {
        let upper = text.to_ascii_uppercase();
        let number = table.number(upper.trim_end_matches([positive, negative, '°', ' ']))?;
        Ok(if upper.ends_with(negative) {
            -number.abs()
        } else {
            number
        })
    };
    let antennas = optional("number of antennas", antennas, 0.0..=1e6)?;
    if name.is_empty() || antennas.is_some_and(|count| count.fract() != 0.0) {
        return Err("a station needs a name, and a whole number of antennas".into());
    }
    Ok(StationRow {
        line: row.line,
        name: name.to_owned(),
        lat_deg: within("latitude", degrees(lat, 'N', 'S'), LATITUDES)?,
        lon_deg: within("longitude", degrees(lon, 'E', 'W'), LONGITUDES)?,
        altitude_m: optional("altitude", altitude, ALTITUDES_M)?,
        min_elevation_deg: optional("elevation mask", mask, MASKS)?,
        antennas: antennas.map(|count| count as u32),
    })
}
