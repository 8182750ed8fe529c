//! Joins the SP3 records of one satellite, from any number of files.

use super::Track;
use super::sp3::{Record, Records};
use crate::world::ephemeris::{ReferenceFrame, Sample, Segment};
use jiff::Timestamp;

const SYSTEMS: [(char, &str); 6] = [
    ('G', "gps"),
    ('R', "glonass"),
    ('E', "galileo"),
    ('C', "beidou"),
    ('J', "qzss"),
    ('I', "navic"),
];

pub(super) fn tracks(records: Records) -> impl Iterator<Item = Track> {
    records.0.into_iter().map(|(id, mut records)| {
        let Record { file, line, .. } = records[0];
        // Some files end with the next day's first epoch, and have no clock there.
        records.sort_by_key(|record| {
            (
                record.tai,
                record.position_m.is_none(),
                record.clock_m.is_none(),
            )
        });
        records.dedup_by_key(|record| record.tai);
        let mut notes = Vec::new();
        if records.iter().any(|record| record.is_predicted) {
            notes.push("some values are predicted, and not observed");
        }
        Track {
            system: SYSTEMS
                .iter()
                .find(|(letter, _)| id.starts_with(*letter))
                .map(|&(_, name)| name),
            id,
            alias: None,
            file,
            line,
            segments: segments(&records),
            clock: clock(&records, &mut notes),
            notes,
        }
    })
}

fn is_next(a: &Record, b: &Record) -> bool {
    b.tai.duration_since(a.tai).as_secs_f64() < 1.5 * a.step_s.max(b.step_s)
}

fn segments(records: &[Record]) -> Vec<Segment> {
    let goes_on = |a: &Record, b: &Record| {
        a.position_m.is_some() && b.position_m.is_some() && !b.has_manoeuvred && is_next(a, b)
    };
    let sample = |record: &Record| {
        Some(Sample {
            tai: record.tai,
            position_m: record.position_m?,
            velocity_m_s: None,
        })
    };
    let segment = |run: &[Record]| Segment {
        frame: ReferenceFrame::EarthFixed,
        frame_epoch: None,
        samples: run.iter().filter_map(sample).collect(),
        begin: run[0].tai,
        end: run[run.len() - 1].tai,
    };
    records.chunk_by(goes_on).map(segment).collect()
}

/// Each day's clocks have a reference of their own, so they jump at midnight. Such a jump, and any
/// that the file flags, is taken out: the clock goes on at the rate that it had.
fn clock(records: &[Record], notes: &mut Vec<&'static str>) -> Vec<(Timestamp, f64)> {
    /// The rate is taken over this many readings.
    const RECENT: usize = 12;
    let mut readings: Vec<(Timestamp, f64)> = Vec::new();
    let mut shift_m = 0.0;
    let mut last_file = None;
    let mut has_jumped = false;
    for record in records {
        has_jumped |= record.has_clock_jumped;
        let Some(clock_m) = record.clock_m else {
            continue;
        };
        if let [first, .., last] = readings[readings.len().saturating_sub(RECENT)..]
            && (has_jumped || last_file != Some(record.file))
        {
            let since = |then| record.tai.duration_since(then).as_secs_f64();
            let rate_m_s = (last.1 - first.1) / (since(first.0) - since(last.0));
            shift_m = last.1 + rate_m_s * since(last.0) - clock_m;
            notes.extend(
                has_jumped.then_some("the file flags a jump of the clock, which is taken out"),
            );
        }
        readings.push((record.tai, clock_m + shift_m));
        last_file = Some(record.file);
        has_jumped = false;
    }
    let lacks_clock = |record: &Record| record.position_m.is_some() && record.clock_m.is_none();
    if !readings.is_empty() && records[..records.len() - 1].iter().any(lacks_clock) {
        notes.push("the clock is missing at some epochs, and is drawn straight across them");
    }
    readings
}
