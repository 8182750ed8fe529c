//! Element sets from a file of any kind. Every record is either returned or reported as skipped.

use super::{Kind, Remarks, Source, omm, tle};
use crate::base::Result;
use crate::world::Elements;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub line: usize,
    /// The catalogue number in decimal.
    pub id: String,
    pub name: Option<String>,
    pub elements: Elements,
}

pub(crate) fn read(source: &Source, remarks: &mut Remarks) -> Result<Vec<Record>> {
    let mut records = match Kind::of(source)? {
        Kind::Tle => tle::read(source, remarks),
        Kind::OmmJson => omm::read_json(source, remarks)?,
        Kind::OmmXml => omm::read_xml(source, remarks)?,
        Kind::OmmKvn => omm::read_kvn(source, remarks),
        Kind::OmmCsv => omm::read_csv(source, remarks)?,
        other => return Err(other.misplaced(source, "orbital elements")),
    };
    records.retain(
        |Record {
             line, id, elements, ..
         }| {
            let limits = [
                ("inclination", elements.inclination_deg, 0.0..=180.0),
                ("eccentricity", elements.eccentricity, 0.0..=0.999_999_9),
                ("mean motion", elements.revolutions_per_day, 0.01..=20.0),
                (
                    "ascending node",
                    elements.ascending_node_deg,
                    -360.0..=360.0,
                ),
                ("argument of perigee", elements.perigee_deg, -360.0..=360.0),
                ("mean anomaly", elements.mean_anomaly_deg, -360.0..=360.0),
            ];
            let Some((name, value, range)) = limits
                .into_iter()
                .find(|(_, value, range)| !range.contains(value))
            else {
                return true;
            };
            remarks.skip(
                source,
                *line,
                Some(id.clone()),
                format!(
                    "the {name} is {value}, outside {} to {}",
                    range.start(),
                    range.end()
                ),
            );
            false
        },
    );
    Ok(records)
}

/// A catalogue number in decimal, from digits or from Alpha-5, whose letters (without I and O)
/// stand for 10 to 33.
pub(crate) fn catalogue_number(text: &str) -> Option<String> {
    let text = text.trim();
    let letter = "ABCDEFGHJKLMNPQRSTUVWXYZ"
        .find(text.chars().next()?.to_ascii_uppercase())
        .filter(|_| text.len() == 5);
    let (lead, digits) = letter.map_or((0, text), |letter| (letter as u64 + 10, &text[1..]));
    let number: u64 = digits
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| digits.parse().ok())??;
    Some((lead * 10_000 + number).to_string())
}

/// Types 0, 2 and 3 are SGP4 and its deep-space part. 4 is SGP4-XP, whose numbers mean other
/// things.
pub(super) fn check_ephemeris_type(text: &str) -> Result<(), String> {
    match text.trim() {
        "" | "0" | "2" | "3" | "0.0" => Ok(()),
        other => Err(format!("ephemeris type {other} is not covered by SGP4")),
    }
}
