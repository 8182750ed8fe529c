//! Element sets from a file of any kind. Every record is either returned or reported as skipped.

use super::{Flaw, Kind, Remarks, Source, omm, tle, tle_json};
use crate::base::Result;
use crate::world::Elements;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Checksums {
    Check,
    Ignore,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub line: usize,
    /// The catalogue number in decimal.
    pub id: String,
    pub name: Option<String>,
    pub elements: Elements,
}

pub(crate) fn read(
    source: &Source,
    checksums: Checksums,
    remarks: &mut Remarks,
) -> Result<Vec<Record>> {
    let mut records = match Kind::of(source)? {
        Kind::Tle => tle::read(source, source.lines(), checksums, remarks),
        Kind::TleJson => {
            let lines = tle_json::lines(source)?;
            let lines = lines.iter().map(|(at, line)| (*at, line.as_str()));
            tle::read(source, lines, checksums, remarks)
        }
        Kind::OmmJson => omm::read_json(source, remarks)?,
        Kind::OmmXml => omm::read_xml(source, remarks)?,
        Kind::OmmKvn => omm::read_kvn(source, remarks),
        Kind::OmmCsv => omm::read_csv(source, remarks)?,
        other => return Err(other.misplaced(source, "orbital elements")),
    };
    records.retain(|record| {
        let Some(reason) = out_of_range(&record.elements) else {
            return true;
        };
        remarks.skip(source, record.line, Some(record.id.clone()), reason);
        false
    });
    Ok(records)
}

fn out_of_range(elements: &Elements) -> Option<String> {
    let angles = || -360.0..=360.0;
    let limits = [
        ("inclination", elements.inclination_deg, 0.0..=180.0),
        ("eccentricity", elements.eccentricity, 0.0..=0.999_999_9),
        ("mean motion", elements.revolutions_per_day, 0.01..=20.0),
        ("ascending node", elements.ascending_node_deg, angles()),
        ("argument of perigee", elements.perigee_deg, angles()),
        ("mean anomaly", elements.mean_anomaly_deg, angles()),
    ];
    let (name, value, range) = limits
        .into_iter()
        .find(|(_, value, range)| !range.contains(value))?;
    Some(format!(
        "the {name} is {value}, outside {} to {}",
        range.start(),
        range.end()
    ))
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
pub(super) fn check_ephemeris_type(text: &str) -> Result<(), Flaw> {
    match text.trim() {
        "" | "0" | "2" | "3" | "0.0" => Ok(()),
        other => Err(not_for_sgp4("ephemeris type", other)),
    }
}

pub(super) fn not_for_sgp4(what: &str, value: &str) -> Flaw {
    Flaw::new(
        format!("{what} {value} is not covered by SGP4"),
        "get elements that were made for SGP4",
    )
}
