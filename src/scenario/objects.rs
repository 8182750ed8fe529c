//! Which records are the same object. A catalogue number usually says, but generators of
//! constellations often give every satellite one number.

use crate::base::{counted, listed};
use crate::formats::elements::Record;
use crate::world::Elements;
use std::collections::BTreeMap;

/// Gives each further object under one number an id of its own: 99999-2, 99999-3 and so on.
/// Returns a warning if there was any.
pub(super) fn tell_apart(records: &mut [Record]) -> Option<String> {
    let mut by_number = BTreeMap::<String, Vec<&mut Record>>::new();
    for record in records {
        by_number.entry(record.id.clone()).or_default().push(record);
    }
    let mut shared = Vec::new();
    for (number, records) in by_number {
        if !are_several(records.iter().map(|record| &**record)) {
            continue;
        }
        let mut by_name = BTreeMap::<_, Vec<&Record>>::new();
        for record in &records {
            by_name.entry(record.name.clone()).or_default().push(record);
        }
        let names_suffice = by_name
            .into_values()
            .all(|named| !are_several(named.into_iter()));
        let mut objects = BTreeMap::new();
        for record in records {
            let orbit = (!names_suffice).then(|| format!("{:?}", record.elements));
            let next = objects.len() + 1;
            let object = *objects.entry((record.name.clone(), orbit)).or_insert(next);
            if object > 1 {
                record.id = format!("{number}-{object}");
            }
        }
        shared.push(format!("{number} ({})", counted(objects.len(), "object")));
    }
    (!shared.is_empty()).then(|| format!(
        "several objects share a number: {}. The first keeps it as its id, and the others get -2, \
         -3 and so on after it",
        listed(&shared, 3)
    ))
}

/// Whether the records cannot be the history of one object.
fn are_several<'a>(records: impl Iterator<Item = &'a Record>) -> bool {
    let mut records: Vec<&Record> = records.collect();
    records.sort_by_key(|record| record.elements.epoch);
    records.windows(2).any(|pair| {
        let [a, b] = [pair[0], pair[1]];
        // Given time, one object can fire its engine. So it takes another name, or one instant.
        let is_same_time = b.elements.epoch.duration_since(a.elements.epoch).as_secs() < 60;
        (is_same_time || a.name != b.name) && are_apart(&a.elements, &b.elements)
    })
}

/// Whether one object cannot get from the first orbit to the second in the time between them.
fn are_apart(a: &Elements, b: &Elements) -> bool {
    let days = b.epoch.duration_since(a.epoch).as_secs_f64() / 86_400.0;
    let off_deg = |difference: f64| (difference + 180.0).rem_euclid(360.0) - 180.0;
    let longitude = |of: &Elements| of.ascending_node_deg + of.perigee_deg + of.mean_anomaly_deg;
    let travelled_deg = 360.0 * a.revolutions_per_day * days;
    let along = off_deg(longitude(b) - longitude(a) - travelled_deg);
    // Near the equator the node can be anywhere, and hardly moves the plane.
    let node = off_deg(b.ascending_node_deg - a.ascending_node_deg)
        * libm::sin(a.inclination_deg.to_radians());
    let tilt = b.inclination_deg - a.inclination_deg;
    let speed = 360.0 * (b.revolutions_per_day - a.revolutions_per_day) / 100.0;
    // J2 and drag move an orbit by under 40 degrees a day from what its mean motion says.
    let allowed_deg = 0.5 + 40.0 * days;
    [along, node, tilt, speed]
        .iter()
        .any(|off| off.abs() > allowed_deg)
}
