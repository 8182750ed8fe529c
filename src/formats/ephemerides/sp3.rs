//! SP3, versions a to d. Real files have wrong counts in their headers, so only the records and the
//! time system are trusted. Velocities are not read, as some files have them in the wrong unit.

use super::check_position;
use crate::base::Result;
use crate::formats::numbers::plain_number;
use crate::formats::{Flaw, Remarks, Source};
use crate::physics::earth::LIGHT_M_S;
use crate::world::ephemeris::TimeScale;
use glam::DVec3;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use std::collections::BTreeMap;

/// A clock of this many microseconds stands for none.
const NO_CLOCK: f64 = 999_999.0;

pub(super) struct Record {
    pub file: usize,
    pub line: usize,
    pub tai: Timestamp,
    /// The usual time between the epochs of its file.
    pub step_s: f64,
    pub position_m: Option<DVec3>,
    pub clock_m: Option<f64>,
    /// These two happened since the epoch before.
    pub has_manoeuvred: bool,
    pub has_clock_jumped: bool,
    pub is_predicted: bool,
}

/// Under each satellite's id.
#[derive(Default)]
pub(super) struct Records(pub BTreeMap<String, Vec<Record>>);

pub(in crate::formats) fn recognises(source: &Source) -> bool {
    let mut lines = source
        .text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let has_header = lines.next().is_some_and(|line| line.starts_with('#'))
        && lines.next().is_some_and(|line| line.starts_with("##"));
    has_header
        && lines
            .take(400)
            .any(|line| line.starts_with("++") || epoch(line).is_some())
}

fn epoch(line: &str) -> Option<Timestamp> {
    let [year, month, day, hour, minute, second] = line
        .strip_prefix('*')?
        .split_whitespace()
        .collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let small = |text: &str| text.parse::<i8>().ok();
    let year = year
        .parse()
        .ok()
        .filter(|year| (1957..2200).contains(year))?;
    let midnight = DateTime::new(year, small(month)?, small(day)?, 0, 0, 0, 0).ok()?;
    // Some files write a whole hour as the 60th minute of the one before.
    let up_to = |text: &str, most: f64| {
        text.parse()
            .ok()
            .filter(|number| (0.0..=most).contains(number))
    };
    let seconds = 3600.0 * up_to(hour, 24.0)? + 60.0 * up_to(minute, 60.0)? + up_to(second, 60.0)?;
    Some(TimeZone::UTC.to_timestamp(midnight).ok()? + SignedDuration::from_secs_f64(seconds))
}

fn scale(source: &Source) -> Result<TimeScale> {
    let Some((line, text)) = source.lines().find(|(_, text)| text.starts_with("%c")) else {
        return Ok(TimeScale::GPS);
    };
    match text.split_whitespace().nth(3) {
        None | Some("ccc") => Ok(TimeScale::GPS),
        Some(name) => TimeScale::named(name).ok_or_else(|| {
            source
                .error_on(line, format!("the time system {name} is not known"))
                .help("use GPS, GAL, BDT, QZS, IRN, GLO, TAI or UTC")
        }),
    }
}

/// Early files have GPS numbers with no letter.
fn satellite(text: &str) -> Option<String> {
    let (letter, number) = text.get(1..4)?.split_at_checked(1)?;
    let letter = if letter == " " { "G" } else { letter };
    let number: u8 = number.trim().parse().ok()?;
    letter
        .starts_with(char::is_alphabetic)
        .then(|| format!("{}{number:02}", letter.to_uppercase()))
}

/// The position and the clock, each of which may be absent.
fn values(text: &str) -> Result<(Option<DVec3>, Option<f64>), Flaw> {
    let field = |number: usize| {
        text.get(4 + 14 * number..18 + 14 * number)
            .map(|field| plain_number(field.trim()))
    };
    let coordinate = |number| {
        Ok::<_, Flaw>(
            field(number).ok_or_else(|| Flaw::cut_off("it has fewer than three coordinates"))??,
        )
    };
    let position_km = DVec3::new(coordinate(0)?, coordinate(1)?, coordinate(2)?);
    let position_m = (position_km != DVec3::ZERO)
        .then(|| check_position(position_km * 1e3))
        .transpose()?;
    let has_clock = text
        .get(46..60)
        .is_some_and(|field| !field.trim().is_empty());
    let microseconds = field(3)
        .filter(|_| has_clock)
        .transpose()?
        .filter(|clock| clock.abs() < NO_CLOCK);
    Ok((
        position_m,
        microseconds.map(|clock| clock * 1e-6 * LIGHT_M_S),
    ))
}

impl Records {
    pub fn read(&mut self, source: &Source, file: usize, remarks: &mut Remarks) -> Result<()> {
        let scale = scale(source)?;
        let mut epochs: Vec<Timestamp> =
            source.lines().filter_map(|(_, text)| epoch(text)).collect();
        epochs.sort_unstable();
        epochs.dedup();
        let mut steps_s: Vec<f64> = epochs
            .array_windows()
            .map(|[a, b]| b.duration_since(*a).as_secs_f64())
            .collect();
        steps_s.sort_by(f64::total_cmp);
        let step_s = steps_s
            .get(steps_s.len().saturating_sub(1) / 2)
            .copied()
            .unwrap_or(0.0);

        let mut now = None;
        for (line, text) in source.lines() {
            if text.starts_with('*') {
                let Some(reading) = epoch(text) else {
                    return Err(source.error_on(line, "this epoch cannot be read").help(
                        "write it like *  2024  6 16  0  5  0.00000000, or download the file again",
                    ));
                };
                now = Some(scale.tai(reading));
            }
            // The header ends at the first epoch.
            let Some(tai) = now.filter(|_| {
                !["*", "V", "EP", "EV", "EOF", "/*"]
                    .iter()
                    .any(|start| text.starts_with(start))
            }) else {
                continue;
            };
            let Some(id) = satellite(text).filter(|_| text.starts_with('P')) else {
                remarks.skip(source, line, None, "this is no record of SP3");
                continue;
            };
            let has_flag = |column: usize, flag: u8| text.as_bytes().get(column - 1) == Some(&flag);
            match values(text) {
                Ok((position_m, clock_m)) => self.0.entry(id).or_default().push(Record {
                    file,
                    line,
                    tai,
                    step_s,
                    position_m,
                    clock_m,
                    has_manoeuvred: has_flag(79, b'M'),
                    has_clock_jumped: has_flag(75, b'E'),
                    is_predicted: has_flag(76, b'P') || has_flag(80, b'P'),
                }),
                Err(flaw) => remarks.skip(source, line, Some(id), flaw),
            }
        }
        Ok(())
    }
}
