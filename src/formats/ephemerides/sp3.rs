//! SP3, versions a to d. Real files have wrong counts in their headers, so only the records, the
//! frame and the time system are trusted. Velocities are not read, as some files have them in the wrong unit.

use super::check_position;
use crate::base::Result;
use crate::formats::numbers::plain_number;
use crate::formats::{Flaw, Remarks, Source};
use crate::physics::earth::LIGHT_M_S;
use crate::physics::moon::Body;
use crate::world::ephemeris::{ReferenceFrame, TimeScale};
use glam::DVec3;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use std::collections::BTreeMap;

/// A clock of this many microseconds stands for none.
const NO_CLOCK: f64 = 999_999.0;
const DAY: SignedDuration = SignedDuration::from_hours(24);
/// How the names of frames that are fixed to the Earth begin, as in IGS20, ITR97 and WGS84.
const FIXED_FRAMES: [&str; 12] = [
    "ITR", "IGS", "IGB", "IGC", "IER", "WGS", "SLR", "PZ", "CGC", "GTR", "JGS", "EC",
];

#[derive(Clone)]
pub(super) struct Record {
    pub file: usize,
    pub line: usize,
    pub tai: Timestamp,
    pub frame: ReferenceFrame,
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
    let day = small(day)?;
    let date = DateTime::new(year, small(month)?, day.max(1), 0, 0, 0, 0).ok()?;
    let mut midnight = TimeZone::UTC.to_timestamp(date).ok()?;
    // Some files write the last day of a month as day 0 of the next.
    match day {
        ..0 => return None,
        0 => midnight -= DAY,
        1.. => {}
    }
    // Some files write a whole hour as the 60th minute of the one before.
    let up_to = |text: &str, most: f64| {
        text.parse()
            .ok()
            .filter(|number| (0.0..=most).contains(number))
    };
    let seconds = 3600.0 * up_to(hour, 24.0)? + 60.0 * up_to(minute, 60.0)? + up_to(second, 60.0)?;
    Some(midnight + SignedDuration::from_secs_f64(seconds))
}

/// The time of each epoch, under its line. Each is held against its neighbours.
fn epochs(source: &Source) -> Result<BTreeMap<usize, Timestamp>> {
    let help = "write it like *  2024  6 16  0  5  0.00000000, or download the file again";
    let mut epochs = Vec::new();
    let mut at_hour_24 = Vec::new();
    for (line, text) in source.lines().filter(|(_, text)| text.starts_with('*')) {
        let unreadable = || {
            source
                .error_on(line, "this epoch cannot be read")
                .help(help)
        };
        if text[1..].split_whitespace().nth(3) == Some("24") {
            at_hour_24.push(epochs.len());
        }
        epochs.push((line, epoch(text).ok_or_else(unreadable)?));
    }
    // Hour 24 ends the day that is written. But some files have moved the day on already.
    for at in at_hour_24 {
        let beside = at.checked_sub(1).unwrap_or(1);
        if let Some(&(_, neighbour)) = epochs.get(beside)
            && epochs[at].1.duration_since(neighbour) > DAY / 2
        {
            epochs[at].1 -= DAY;
        }
    }
    // Where files were put one after another, the times may go back once. That is no slip.
    for &[(_, before), (line, own), (_, after)] in epochs.array_windows() {
        if before < after && !(before..=after).contains(&own) {
            let message = "this epoch does not lie between those before and after it";
            return Err(source.error_on(line, message).help(help));
        }
    }
    Ok(epochs.into_iter().collect())
}

/// The first line names the frame in columns 47 to 51. Some files have it a little to one side.
fn frame(source: &Source, remarks: &mut Remarks) -> ReferenceFrame {
    let header = source.text.trim_start().lines().next().unwrap_or("");
    let header = header.to_uppercase();
    let words = header.get(39..).unwrap_or("").split_whitespace();
    let known = words
        .chain(header.get(46..51).map(str::trim))
        .find_map(|word| {
            let is_fixed = FIXED_FRAMES.iter().any(|start| word.starts_with(start));
            ReferenceFrame::named(word).or(is_fixed.then_some(ReferenceFrame::EarthFixed))
        });
    let name = header.get(46..51).unwrap_or("").trim();
    if known.is_none() && !name.is_empty() {
        let warning = format!("the frame {name} is not known, and is taken as fixed to the Earth");
        remarks.warn(source, warning);
    }
    known.unwrap_or(ReferenceFrame::EarthFixed)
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
        .then(|| check_position(position_km * 1e3, Body::Earth))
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
        let frame = frame(source, remarks);
        let readings = epochs(source)?;
        let mut epochs: Vec<Timestamp> = readings.values().copied().collect();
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
            if let Some(&reading) = readings.get(&line) {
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
                    frame,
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
