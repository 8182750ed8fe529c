//! Ephemerides: SP3, and CCSDS OEM as KVN or XML. Several files join into one track for each object.

mod joining;
mod oem;
mod oem_text;
mod sp3;

pub(super) use oem_text::{is_kvn_line as is_oem_line, is_xml as is_oem_xml};
pub(super) use sp3::recognises as is_sp3;

use super::{Flaw, Kind, Remarks, Skipped, Source};
use crate::base::{Result, rounded};
use crate::physics::moon::Body;
use crate::world::ephemeris::{FEWEST_POSITIONS, Sample, Segment, TOLERATED_M};
use glam::DVec3;
use jiff::Timestamp;

/// In a step, a satellite may go this far round its centre. A longer step is a gap.
const LONGEST_STEP_DEG: f64 = 30.0;
const FARTHEST_M: f64 = 1e10;

/// One object's orbit and clock.
#[derive(Debug)]
pub(crate) struct Track {
    pub id: String,
    /// Its other name in an OEM.
    pub alias: Option<String>,
    /// In SP3, the navigation system that it belongs to.
    pub system: Option<&'static str>,
    /// Where it first comes: the place among the files, and the line.
    pub file: usize,
    pub line: usize,
    /// At least one, in order. Their usable parts do not overlap.
    pub segments: Vec<Segment>,
    /// Readings in metres, at times in TAI.
    pub clock: Vec<(Timestamp, f64)>,
    /// What the user should know if the object is used.
    pub notes: Vec<&'static str>,
    /// The same, for notes that have a distance. `{}` in the text stands for it.
    pub errors_m: Vec<(&'static str, f64)>,
}

impl Track {
    /// Checks the orbit between its epochs, and notes what is wrong there.
    pub fn examine(&mut self) {
        for segment in &mut self.segments {
            let findings = segment.examine();
            if let Some(error_m) = findings.velocity_error_m {
                let note = "the velocities do not fit the positions, and would give errors of {} m; \
                            only the positions are used";
                self.errors_m.push((note, error_m));
            }
            if findings.error_m > TOLERATED_M {
                let note = "positions between the epochs may be off by about {} m; the steps are too \
                            long, or some states do not fit their neighbours";
                self.errors_m.push((note, findings.error_m));
            }
            if findings.defies_gravity {
                self.notes.push(
                    "the positions do not move as an orbit does; check the file's frame, times and units",
                );
            }
        }
    }
}

pub(crate) fn read(sources: &[&Source], remarks: &mut Remarks) -> Result<Vec<Track>> {
    let mut precise = sp3::Records::default();
    let mut messages = oem::Objects::default();
    for (file, source) in sources.iter().enumerate() {
        match Kind::of(source)? {
            Kind::Sp3 => precise.read(source, file, remarks)?,
            Kind::OemKvn => messages.add(oem_text::read_kvn(source), source, file, remarks)?,
            Kind::OemXml => messages.add(oem_text::read_xml(source)?, source, file, remarks)?,
            other => return Err(other.misplaced(source, "an ephemeris")),
        }
    }
    let mut tracks = Vec::new();
    let joined = joining::tracks(precise, sources)?;
    for mut track in joined.into_iter().chain(messages.tracks()) {
        let is_empty = track.segments.iter().all(|part| part.samples.is_empty());
        let is_told = |skipped: &Skipped| skipped.id.as_ref() == Some(&track.id);
        // Each of its records was skipped for a reason, and that reason is the cause.
        if is_empty && remarks.skipped.iter().any(is_told) {
            continue;
        }
        match make_usable(&mut track) {
            Ok(()) => tracks.push(track),
            Err(flaw) => remarks.skip(sources[track.file], track.line, Some(track.id), flaw),
        }
    }
    if tracks.is_empty() {
        return Err(remarks.nothing_left(sources[0]));
    }
    Ok(tracks)
}

const IN_METRES: &str = "the values look like metres; write them in km, and velocities in km/s";

fn check_position(position_m: DVec3, centre: Body) -> Result<DVec3, Flaw> {
    let radius_m = position_m.length();
    let orbits_m = 0.99 * centre.radius_m()..FARTHEST_M;
    if orbits_m.contains(&radius_m) {
        return Ok(position_m);
    }
    let reason = format!(
        "the position is {} km from the {}'s centre, which is no orbit",
        rounded(radius_m / 1e3),
        centre.name()
    );
    if orbits_m.contains(&(radius_m / 1e3)) {
        return Err(Flaw::new(reason, IN_METRES));
    }
    Err(Flaw::new(reason, "it must be in km, from the centre"))
}

fn step_s(a: &Sample, b: &Sample) -> f64 {
    b.tai.duration_since(a.tai).as_secs_f64()
}

/// The longest step that can be interpolated at the lower of two samples.
fn longest_step_s(a: &Sample, b: &Sample, centre: Body) -> f64 {
    let radius_m = a.position_m.length().min(b.position_m.length());
    LONGEST_STEP_DEG.to_radians() * radius_m * (radius_m / centre.mu_m3_s2()).sqrt()
}

/// Cuts the segments at their gaps, drops what is too short, and lets the first of two that overlap hold.
fn make_usable(track: &mut Track) -> Result<(), Flaw> {
    let steps = || {
        track.segments.iter().flat_map(|segment| {
            segment
                .samples
                .array_windows()
                .map(|[a, b]| (step_s(a, b), longest_step_s(a, b, segment.centre)))
        })
    };
    let coarse: Vec<_> = steps()
        .filter(|(step_s, longest_s)| step_s > longest_s)
        .collect();
    if let Some(&(step_s, longest_s)) = coarse
        .get(coarse.len() / 2)
        .filter(|_| 2 * coarse.len() > steps().count())
    {
        let reason = format!(
            "steps of {} s are too coarse for this orbit, which needs {:.0} s or less",
            rounded(step_s),
            longest_s.floor()
        );
        return Err(Flaw::new(
            reason,
            "write the ephemeris again with a shorter step",
        ));
    }
    let mut pieces: Vec<Segment> = track.segments.iter().flat_map(without_gaps).collect();
    pieces.sort_by_key(|piece| piece.begin);
    track.segments.clear();
    for mut piece in pieces {
        if let Some(last) = track.segments.last().filter(|last| last.end > piece.begin) {
            piece.begin = last.end;
            track.notes.push(
                "segments overlap, and the one that begins first is used; if they are different \
                              satellites, give each file a group with a `prefix`",
            );
        }
        if piece.begin < piece.end {
            track.segments.push(piece);
        }
    }
    if track.segments.is_empty() {
        return Err(Flaw::new(
            "it has too few positions in a row to interpolate",
            "give at least 6 in SP3, or 2 in an OEM",
        ));
    }
    if track.segments.array_windows().any(|[a, b]| a.end < b.begin) {
        track
            .notes
            .push("the ephemeris has a gap or a manoeuvre, and the satellite is down there");
    }
    Ok(())
}

/// A gap is a step that is too coarse, or several times as long as those beside it.
fn without_gaps(segment: &Segment) -> Vec<Segment> {
    let samples = &segment.samples;
    let steps_s: Vec<f64> = samples.array_windows().map(|[a, b]| step_s(a, b)).collect();
    let is_gap = |at: usize| {
        let beside = steps_s[at.saturating_sub(1)..at]
            .iter()
            .chain(steps_s.get(at + 1));
        let longest_beside = beside
            .copied()
            .reduce(f64::max)
            .filter(|_| steps_s.len() > 2);
        steps_s[at] > longest_step_s(&samples[at], &samples[at + 1], segment.centre)
            || longest_beside.is_some_and(|beside_s| steps_s[at] > 4.0 * beside_s)
    };
    let mut pieces = Vec::new();
    let mut first = 0;
    for last in (0..samples.len()).filter(|&at| at == steps_s.len() || is_gap(at)) {
        let fewest = if samples[last].velocity_m_s.is_some() {
            2
        } else {
            FEWEST_POSITIONS
        };
        if last + 1 - first >= fewest {
            pieces.push(Segment {
                samples: samples[first..=last].to_vec(),
                begin: segment.begin.max(samples[first].tai),
                end: segment.end.min(samples[last].tai),
                ..*segment
            });
        }
        first = last + 1;
    }
    pieces
}
