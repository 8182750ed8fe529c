//! Joins the SP3 records of one satellite, from any number of files. The order of the files plays no
//! part: where they overlap, an observation holds over a prediction, and then the later file holds.

use super::Track;
use super::sp3::{Record, Records};
use crate::base::{Result, rounded};
use crate::formats::Source;
use crate::physics::moon::Body;
use crate::world::ephemeris::{FEWEST_POSITIONS, Sample, Segment, TOLERATED_M, position_at};
use jiff::Timestamp;
use std::cmp::Reverse;

/// Two sources that differ by this share of the orbit's radius are not of one satellite.
const OTHER_SATELLITE_SHARE: f64 = 0.02;

const SYSTEMS: [(char, &str); 6] = [
    ('G', "gps"),
    ('R', "glonass"),
    ('E', "galileo"),
    ('C', "beidou"),
    ('J', "qzss"),
    ('I', "navic"),
];

pub(super) fn tracks(records: Records, sources: &[&Source]) -> Result<Vec<Track>> {
    let mut tracks = Vec::new();
    for (id, all) in records.0 {
        let Record { file, line, .. } = all[0];
        let stretches = stretches(&all);
        let mut errors_m = Vec::new();
        if let Some((apart_m, record, other)) = greatest_disagreement(&stretches) {
            let radius_m = record.position_m.unwrap_or_default().length();
            if apart_m > OTHER_SATELLITE_SHARE * radius_m {
                let message = format!(
                    "this position of {id} is {} km from its orbit in {}",
                    rounded(apart_m / 1e3),
                    sources[other].name
                );
                let help = "if they are two satellites, give each file a group with a `prefix`";
                return Err(sources[record.file]
                    .error_on(record.line, message)
                    .help(help));
            }
            let note = "the files disagree by {} m; observed positions are used before predicted \
                        ones, and then those of the later file";
            errors_m.extend((apart_m > TOLERATED_M).then_some((note, apart_m)));
        }
        let records = merged(&stretches);
        let mut notes = Vec::new();
        if records.iter().any(|record| record.is_predicted) {
            notes.push("some values are predicted, and not observed");
        }
        tracks.push(Track {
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
            errors_m,
        });
    }
    Ok(tracks)
}

/// Records in a row from one file, with no break. A record with no position is a stretch by itself.
struct Stretch<'a> {
    records: &'a [Record],
    samples: Vec<Sample>,
}

impl Stretch<'_> {
    fn covers(&self, tai: Timestamp) -> bool {
        (self.records[0].tai..=self.records[self.records.len() - 1].tai).contains(&tai)
    }

    /// How far another stretch's record is from this one's orbit, if this one reaches that far.
    fn distance_m(&self, record: &Record) -> Option<f64> {
        let position_m = record.position_m?;
        let (first, last) = (&self.records[0], &self.records[self.records.len() - 1]);
        if first.frame != record.frame {
            return None;
        }
        if let Ok(at) = self
            .samples
            .binary_search_by_key(&record.tai, |own| own.tai)
        {
            return Some(self.samples[at].position_m.distance(position_m));
        }
        let past_s = record.tai.duration_since(last.tai).as_secs_f64();
        let is_just_past = (0.0..=last.step_s).contains(&past_s) && record.file != last.file;
        if self.samples.len() < FEWEST_POSITIONS || !(self.covers(record.tai) || is_just_past) {
            return None;
        }
        let apart_m = position_at(&self.samples, record.tai).distance(position_m);
        // Extrapolation is rough, so past the end it can only tell one satellite from another.
        (!is_just_past || apart_m > 5.0 * OTHER_SATELLITE_SHARE * position_m.length())
            .then_some(apart_m)
    }
}

/// Those that hold come first.
fn stretches(records: &[Record]) -> Vec<Stretch<'_>> {
    let is_alike = |a: &Record, b: &Record| {
        a.file == b.file && a.is_predicted == b.is_predicted && a.tai < b.tai && goes_on(a, b)
    };
    let stretch = |records| Stretch {
        records,
        samples: samples(records),
    };
    let mut stretches: Vec<_> = records.chunk_by(is_alike).map(stretch).collect();
    stretches.sort_by_cached_key(|stretch| {
        let first = &stretch.records[0];
        // Between equals, any rule will do that does not depend on the order.
        let bits = |sample: &Sample| sample.position_m.to_array().map(f64::to_bits);
        (
            stretch.samples.is_empty(),
            first.is_predicted,
            Reverse(first.tai),
            first.clock_m.is_none(),
            stretch.samples.iter().map(bits).collect::<Vec<_>>(),
            first.clock_m.map(f64::to_bits),
        )
    });
    stretches
}

/// The distance, the record, and the file that it disagrees with.
fn greatest_disagreement<'a>(stretches: &[Stretch<'a>]) -> Option<(f64, &'a Record, usize)> {
    let mut in_order: Vec<&Stretch<'a>> = stretches.iter().collect();
    in_order.sort_by_key(|stretch| stretch.records[0].tai);
    let mut greatest = None;
    // Each is held against the earlier stretch that reaches furthest.
    let mut furthest: Option<&Stretch<'a>> = None;
    for stretch in in_order.into_iter().filter(|own| !own.samples.is_empty()) {
        let earlier = *furthest.get_or_insert(stretch);
        for record in stretch.records {
            if let Some(apart_m) = earlier.distance_m(record)
                && greatest.is_none_or(|(most_m, _, _)| apart_m > most_m)
            {
                greatest = Some((apart_m, record, earlier.records[0].file));
            }
        }
        if !earlier.covers(stretch.records[stretch.records.len() - 1].tai) {
            furthest = Some(stretch);
        }
    }
    greatest
}

/// The records that no better stretch covers, in order of time.
fn merged(stretches: &[Stretch<'_>]) -> Vec<Record> {
    let mut covered = rangemap::RangeSet::new();
    let mut records = Vec::new();
    for stretch in stretches {
        let is_free = |record: &&Record| !covered.contains(&record.tai);
        records.extend(stretch.records.iter().filter(is_free).cloned());
        let last = stretch.records[stretch.records.len() - 1].tai;
        covered.insert(stretch.records[0].tai..last + jiff::SignedDuration::from_nanos(1));
    }
    records.sort_by_key(|record| record.tai);
    records
}

fn is_next(a: &Record, b: &Record) -> bool {
    b.tai.duration_since(a.tai).as_secs_f64() < 1.5 * a.step_s.max(b.step_s)
}

fn goes_on(a: &Record, b: &Record) -> bool {
    let have_positions = a.position_m.is_some() && b.position_m.is_some();
    have_positions && a.frame == b.frame && !b.has_manoeuvred && is_next(a, b)
}

fn samples(records: &[Record]) -> Vec<Sample> {
    let sample = |record: &Record| {
        Some(Sample {
            tai: record.tai,
            position_m: record.position_m?,
            velocity_m_s: None,
        })
    };
    records.iter().filter_map(sample).collect()
}

fn segments(records: &[Record]) -> Vec<Segment> {
    let segment = |run: &[Record]| Segment {
        centre: Body::Earth,
        frame: run[0].frame,
        frame_epoch: None,
        samples: samples(run),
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
