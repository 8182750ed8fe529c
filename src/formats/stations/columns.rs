//! What a column or a key of a list of stations holds, told from its name.
//!
//! A name is taken for a field only if every word in it is known for that field. So "longitude
//! west" and "max elevation" are left unused, and said to be, rather than misread.

use super::measures::{ANGLE_UNITS, LENGTH_UNITS};
use crate::formats::Meanings;

/// What `columns` can name. A table with no header has its columns in this order.
pub(crate) const KEYS: [&str; 6] = [
    "name",
    "lat_deg",
    "lon_deg",
    "altitude_m",
    "min_elevation_deg",
    "antennas",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Name,
    Latitude,
    Longitude,
    Height,
    Mask,
    Antennas,
}

impl Field {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Latitude => "latitude",
            Self::Longitude => "longitude",
            Self::Height => "altitude",
            Self::Mask => "elevation mask",
            Self::Antennas => "number of antennas",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Column {
    pub field: Field,
    /// Degrees or metres in the unit that the name gives, if it gives one.
    pub scale: Option<f64>,
    /// Of several columns for one field, the lowest is used.
    rank: usize,
}

/// In order of preference.
const NAMES: &str = "name station stationname site sitename groundstation city id gsname groundstationname \
                     location locationname place label title gateway facility code stationid siteid gsid";
const ANTENNAS: &str = "antennas antennacount numantennas nantennas numberofantennas";
/// These words may stand in any name.
const FILLERS: &str = "station site ground gs geodetic wgs84 in";
const LATITUDE: &str = "latitude lat";
const LONGITUDE: &str = "longitude long lon lng";
const HEIGHT: &str = "altitude alt height hgt";
const ELEVATION: &str = "elevation elev el";
const LEAST: &str = "minimum min mask cutoff threshold limit";
const DATUMS: &str = "above mean sea level amsl msl asl ellipsoidal ellipsoid";

impl Column {
    pub fn plain(field: Field) -> Self {
        Self {
            field,
            scale: None,
            rank: 0,
        }
    }

    /// What a name means by the user's word, or else by its spelling.
    pub fn meant(name: &str, meanings: &Meanings) -> Option<Self> {
        if let Some(key) = meanings.key_of(name) {
            return Self::named(key);
        }
        let is_taken = |field| {
            meanings
                .keys()
                .filter_map(Self::named)
                .any(|own| own.field == field)
        };
        Self::named(name).filter(|column| !is_taken(column.field))
    }

    pub fn named(name: &str) -> Option<Self> {
        let name = letters(name)?;
        let place_in = |names: &str| names.split_whitespace().position(|known| known == name);
        if let Some(rank) = place_in(NAMES) {
            return Some(Self {
                rank,
                ..Self::plain(Field::Name)
            });
        }
        if place_in(ANTENNAS).is_some() {
            return Some(Self::plain(Field::Antennas));
        }
        let spelt = |field, main: &str, others: &[&str], units: &[(&str, f64)]| {
            let lists = [&[main, FILLERS], others].concat();
            let mut known: Vec<&str> = lists.iter().flat_map(|list| list.split(' ')).collect();
            known.extend(units.iter().map(|&(unit, _)| unit));
            let words = split(&name, &known)?;
            let unit = units.iter().find(|(unit, _)| words.contains(unit));
            let scale = unit.map(|&(_, scale)| scale);
            let has_main = main.split(' ').any(|word| words.contains(&word));
            has_main.then_some(Self {
                field,
                scale,
                rank: usize::from(scale.is_none()),
            })
        };
        let has_unit = |column: &Self| column.scale.is_some();
        let is_angle = |column: &Self| has_unit(column) || name.contains("angle");
        let is_above_datum =
            |column: &Self| has_unit(column) || name.contains("sl") || name.contains("sea");
        let is_of_elevation = |_: &Self| {
            ["el", "mask", "horizon"]
                .iter()
                .any(|word| name.contains(word))
        };
        spelt(
            Field::Latitude,
            LATITUDE,
            &["decimal dd dms north n"],
            &ANGLE_UNITS,
        )
        .or_else(|| {
            spelt(
                Field::Longitude,
                LONGITUDE,
                &["decimal dd dms east e"],
                &ANGLE_UNITS,
            )
        })
        .or_else(|| {
            spelt(Field::Height, HEIGHT, &[DATUMS], &LENGTH_UNITS).filter(|_| !name.contains("min"))
        })
        .or_else(|| {
            // "min elevation" is not "m in elevation".
            spelt(Field::Height, ELEVATION, &[DATUMS], &LENGTH_UNITS)
                .filter(|column| is_above_datum(column) && !name.contains("min"))
        })
        .or_else(|| {
            spelt(
                Field::Mask,
                LEAST,
                &[ELEVATION, "angle horizon"],
                &ANGLE_UNITS,
            )
            .filter(is_of_elevation)
        })
        .or_else(|| spelt(Field::Mask, ELEVATION, &["angle"], &ANGLE_UNITS).filter(is_angle))
    }
}

/// A name with no spaces or marks, since people write `min_el`, `minEl` and `Min. el`.
fn letters(name: &str) -> Option<String> {
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    (name.len() <= 48).then(|| letters.flat_map(char::to_lowercase).collect())
}

/// The known words that `name` is made of, with none used twice.
fn split<'a>(name: &str, known: &[&'a str]) -> Option<Vec<&'a str>> {
    if name.is_empty() {
        return Some(Vec::new());
    }
    known.iter().find_map(|&word| {
        let rest = name.strip_prefix(word)?;
        let others: Vec<&str> = known
            .iter()
            .copied()
            .filter(|&other| other != word)
            .collect();
        let mut words = split(rest, &others)?;
        words.push(word);
        Some(words)
    })
}

/// It is a height to a surveyor, and a mask to an operator.
pub(super) fn is_bare_elevation(name: &str) -> bool {
    letters(name).is_some_and(|name| ELEVATION.split(' ').any(|word| word == name))
}

/// The use of each of these names, if it has one. `is_no_mask` says whether the values under a name
/// could not be masks.
pub(super) fn assign(
    names: &[&str],
    meanings: &Meanings,
    is_no_mask: impl Fn(usize) -> bool,
) -> Vec<Option<Column>> {
    let mut chosen: Vec<(usize, Column)> = Vec::new();
    for (at, name) in names.iter().enumerate() {
        let Some(column) = Column::meant(name, meanings) else {
            continue;
        };
        match chosen
            .iter_mut()
            .find(|(_, other)| other.field == column.field)
        {
            Some(other) if column.rank < other.1.rank => *other = (at, column),
            Some(_) => {}
            None => chosen.push((at, column)),
        }
    }
    let has = |field| chosen.iter().any(|(_, column)| column.field == field);
    if let Some(at) = names.iter().position(|name| is_bare_elevation(name))
        && meanings.key_of(names[at]).is_none()
        && !has(Field::Height)
        && (has(Field::Mask) || is_no_mask(at))
    {
        chosen.push((at, Column::plain(Field::Height)));
    }
    let mut columns = vec![None; names.len()];
    for (at, column) in chosen {
        columns[at] = Some(column);
    }
    columns
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_known_and_doubtful_ones_are_not() {
        let spellings = [
            (
                Some(Field::Latitude),
                "lat|Latitude (°N)|lat_deg|GS Latitude [decimal degrees]",
            ),
            (
                Some(Field::Longitude),
                "lng|Long|Longitude (deg E)|longitude_rad",
            ),
            (
                Some(Field::Height),
                "alt|Height (km)|Elevation_m|elevation ft|Altitude AMSL",
            ),
            (
                Some(Field::Mask),
                "mask|minElevation|Min_Elevation_Angle_deg|el mask|Elevation cutoff (deg)|elevation_deg|min_horizon|Horizon limit",
            ),
            (
                None,
                "longitude west|max elevation|antenna height|latency|min|elevation|altitude_miles",
            ),
        ];
        for (field, names) in spellings {
            for name in names.split('|') {
                assert_eq!(
                    Column::named(name).map(|column| column.field),
                    field,
                    "{name}"
                );
            }
        }
        assert_eq!(Column::named("Height (km)").unwrap().scale, Some(1000.0));
    }
}
