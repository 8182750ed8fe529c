//! Lists of stations as JSON: GeoJSON, a list of objects, or an object with a key for each station.

use super::List;
use super::columns::{Column, Field};
use crate::base::Result;
use crate::formats::json::Json;

/// How deep the list may lie in the file, and a value in a station.
const DEEPEST: usize = 4;

pub(super) fn read(list: &mut List<'_>) -> Result<()> {
    find(Json::root(list.source)?, "", 0, list)
}

impl List<'_> {
    fn is_for(&self, key: &str, field: Field) -> bool {
        Column::meant(key, self.meanings).is_some_and(|column| column.field == field)
    }

    fn has_own_position(&self, members: &[(String, Json<'_>)]) -> bool {
        members
            .iter()
            .any(|(key, _)| key == "geometry" || self.is_for(key, Field::Latitude))
    }
}

/// `key` is what the value stands under, which may be a station's name.
fn find(value: Json<'_>, key: &str, depth: usize, list: &mut List<'_>) -> Result<()> {
    let children = value.children()?;
    let is_position = |(key, child): &(String, Json<'_>)| {
        child.is_object()
            && [
                "location",
                "position",
                "coordinates",
                "coords",
                "pos",
                "geo",
            ]
            .contains(&key.to_lowercase().as_str())
    };
    if list.has_own_position(&children) || children.iter().any(is_position) {
        return add(value, key, list);
    }
    let before = list.stations.len();
    let mut barren = None;
    for (key, child) in children {
        let count = list.stations.len();
        if depth < DEEPEST {
            find(child, &key, depth + 1, list)?;
        }
        if list.stations.len() == count && (value.is_list() || child.is_object()) {
            barren.get_or_insert((key, child));
        }
    }
    match barren.filter(|_| list.stations.len() > before) {
        Some((_, item)) if value.is_list() => Err(item
            .error("this station has no position")
            .help("give it \"lat_deg\" and \"lon_deg\"")),
        Some((key, _)) => {
            list.unused.insert(key);
            Ok(())
        }
        None => Ok(()),
    }
}

fn add(station: Json<'_>, key: &str, list: &mut List<'_>) -> Result<()> {
    let mut pairs = Vec::new();
    flatten(station, 0, &mut pairs)?;
    pairs.retain(|(key, text)| !(key == "type" && text == "Feature"));
    if !key.is_empty() && !pairs.iter().any(|(key, _)| list.is_for(key, Field::Name)) {
        pairs.push(("name".into(), key.into()));
    }
    list.add_keyed(station.line(), pairs)
}

fn flatten(object: Json<'_>, depth: usize, pairs: &mut Vec<(String, String)>) -> Result<()> {
    let mut members = object.members()?;
    // The geometry is where GeoJSON has the position, whatever its properties say.
    members.sort_by_key(|(key, _)| key != "geometry");
    for (key, value) in members {
        if key == "geometry" {
            pairs.extend(point(value)?);
        } else if value.is_object() && depth < DEEPEST {
            flatten(value, depth + 1, pairs)?;
        } else if value.is_list() && Column::named(&key).is_some() {
            // Such as a list of antennas. Under another key it is reported as unused.
            pairs.push((format!("the list {key}"), String::new()));
        } else {
            pairs.push((key, value.text().trim().to_owned()));
        }
    }
    Ok(())
}

/// GeoJSON has longitude first, then latitude, then perhaps a height in metres (RFC 7946).
fn point(geometry: Json<'_>) -> Result<Vec<(String, String)>> {
    let members = geometry.children()?;
    let member = |wanted: &str| Some(members.iter().find(|(key, _)| key == wanted)?.1);
    let is_point = member("type").is_some_and(|kind| kind.text() == "Point");
    let Some(coordinates) = member("coordinates").filter(|_| is_point) else {
        let help =
            "a station's geometry is {\"type\": \"Point\", \"coordinates\": [longitude, latitude]}";
        return Err(geometry.error("this geometry is not a point").help(help));
    };
    let keys = ["lon_deg", "lat_deg", "altitude_m"].map(String::from);
    let values = coordinates
        .items()?
        .into_iter()
        .map(|value| value.text().into_owned());
    Ok(keys.into_iter().zip(values).collect())
}
