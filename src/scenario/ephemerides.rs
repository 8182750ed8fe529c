//! A `[[satellites]]` group given as ephemerides, and the span of time that they allow a run.

use super::filters::{Filters, Object};
use super::satellites::GroupKeys;
use crate::base::{Error, Place, Result, Time, counted, grouped, listed};
use crate::formats::ephemerides::{self, Track};
use crate::formats::{Remarks, Source};
use crate::keys::{InputFile, Section};
use crate::nodes::{Roster, prefixed};
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use crate::world::ephemeris::{Ephemeris, ReferenceFrame, TimeScale, fit_wobble};
use crate::world::{Trajectory, even_orientation};
use glam::DVec3;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(JsonSchema, Deserialize)]
pub(super) struct EphemerisKeys {
    /// An SP3 or OEM file, or a list of them, in place of `walker`.
    #[expect(dead_code, reason = "the section opens the files")]
    ephemeris: Option<Vec<InputFile>>,
}

/// Whose clocks the satellites have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clocks {
    FromFiles,
    OfScenario,
}

/// Where a run must end.
#[derive(Clone)]
pub(super) struct End {
    pub time: Time,
    pub utc: Timestamp,
    pub files: String,
}

pub(super) struct Ephemerides {
    sources: Vec<Rc<Source>>,
    /// Their names, for a sentence.
    files: String,
    tracks: Vec<Track>,
}

impl Ephemerides {
    pub fn read(section: &Section<'_>, remarks: &mut Remarks) -> Result<Self> {
        let sources = section.open_all("ephemeris", remarks)?;
        if sources.is_empty() {
            return Err(section
                .error("ephemeris", "this group has no file")
                .help("name at least one"));
        }
        let files = listed(sources.iter().map(|source| &source.name), 2);
        let all = ephemerides::read(&sources.iter().map(Rc::as_ref).collect::<Vec<_>>(), remarks)?;
        let objects: Vec<Object<'_>> = all.iter().map(as_object).collect();
        let reasons = Filters::new(section).apply(&objects, section, "ephemeris", &files)?;
        let mut tracks = Vec::new();
        for (mut track, reason) in all.into_iter().zip(reasons) {
            match reason {
                Some(reason) => {
                    remarks.skip(&sources[track.file], track.line, Some(track.id), reason)
                }
                None => {
                    track.examine();
                    tracks.push(track);
                }
            }
        }
        Ok(Self {
            sources,
            files,
            tracks,
        })
    }

    /// When the first of its satellites begins, and when the last ends, in TAI.
    fn span(&self) -> (Timestamp, Timestamp) {
        let spans = self.tracks.iter().map(span_of);
        spans
            .reduce(|all, one| (all.0.min(one.0), all.1.max(one.1)))
            .expect("a group has a satellite")
    }

    /// In UTC.
    pub fn begin(&self) -> Timestamp {
        TimeScale::Utc.reading(self.span().0)
    }

    /// Refuses a `start` outside the files. That key is at `place`.
    pub fn end(&self, start: Timestamp, place: Place) -> Result<End> {
        let (begin, end) = self.span();
        let utc = TimeScale::Utc.reading(end);
        if !(begin..end).contains(&TimeScale::Utc.tai(start)) {
            let message = format!(
                "the run would start at {start}, and {} has only {} to {utc}",
                self.files,
                self.begin()
            );
            return Err(Error::new(message)
                .at(place)
                .help("leave `start` out, or give files that cover it; nothing is extrapolated"));
        }
        let length_s = end.duration_since(TimeScale::Utc.tai(start)).as_secs_f64();
        Ok(End {
            time: Time::from_seconds(length_s),
            utc,
            files: self.files.clone(),
        })
    }

    /// Adds the satellites to the roster. Returns their orbits, and a description.
    pub fn enrol(
        self,
        start: Timestamp,
        orientation: &Orientation,
        clocks: Clocks,
        group: &GroupKeys,
        roster: &mut Roster,
        remarks: &mut Remarks,
    ) -> Result<(Vec<Ephemeris>, String)> {
        let span = self.span();
        let has_clocks =
            clocks == Clocks::FromFiles && self.tracks.iter().any(|track| track.clock.len() > 1);
        let mut orbits = Vec::new();
        // Each note's satellites, and its greatest distance if it has one.
        let mut notes = BTreeMap::<&str, (BTreeSet<&str>, f64)>::new();
        for track in &self.tracks {
            let id = prefixed(group.prefix.as_deref(), &track.id);
            let added = roster.add(id, track.alias.clone(), Some(group.antennas));
            added.map_err(|error| error.at(self.sources[track.file].place(track.line, None)))?;
            let clock = if has_clocks { &track.clock[..] } else { &[] };
            orbits.push(Ephemeris::new(&track.segments, clock, start, orientation));
            let is_short = (span_of(track) != span).then_some("the ephemeris begins later or ends sooner than the others, and the satellite is down outside it");
            let lacks_clock = (has_clocks && clock.len() < 2)
                .then_some("there is no clock, so the satellite has the scenario's oscillator");
            let plain = track
                .notes
                .iter()
                .copied()
                .chain(is_short)
                .chain(lacks_clock);
            let with_distances = track.errors_m.iter().copied();
            for (note, error_m) in plain.map(|note| (note, 0.0)).chain(with_distances) {
                let (ids, most_m) = notes.entry(note).or_default();
                ids.insert(&track.id);
                *most_m = most_m.max(error_m);
            }
        }
        for (note, (ids, most_m)) in notes {
            let note = note.replace("{}", &grouped(most_m.round() as u64));
            remarks
                .warnings
                .push(format!("{}: for {}, {note}", self.files, listed(ids, 4)));
        }
        let with_clocks = if has_clocks { " with their clocks" } else { "" };
        Ok((
            orbits,
            format!(
                "{}{with_clocks} from {}",
                counted(self.tracks.len(), "satellite"),
                self.files
            ),
        ))
    }
}

fn span_of(track: &Track) -> (Timestamp, Timestamp) {
    (
        track.segments[0].begin,
        track.segments[track.segments.len() - 1].end,
    )
}

/// The Earth's orientation, fitted to those of the groups' orbits that are given in its own axes.
pub(super) fn orientation<'a>(
    groups: impl Iterator<Item = &'a Ephemerides>,
    start: Timestamp,
) -> Orientation {
    let even = even_orientation(start);
    let mut orbits = Vec::new();
    for track in groups.flat_map(|group| &group.tracks) {
        if track
            .segments
            .iter()
            .all(|segment| segment.frame == ReferenceFrame::EarthFixed)
        {
            orbits.push(Ephemeris::new(&track.segments, &[], start, &even));
        }
    }
    Orientation {
        wobble: fit_wobble(orbits.iter(), &even),
        ..even
    }
}

/// With the orbit that it has at its first instant.
fn as_object(track: &Track) -> Object<'_> {
    let start = TimeScale::Utc.reading(track.segments[0].begin);
    let orientation = even_orientation(start);
    let mut state = Ephemeris::new(&track.segments[..1], &[], start, &orientation).start();
    let body = track.segments[0].centre;
    let mut pole = DVec3::Z;
    if body == Body::Moon {
        state = state - moon::centre(orientation.start_days);
        pole = moon::axes(orientation.start_days).z_axis;
    }
    let axis_m = 1.0
        / (2.0 / state.position_m.length() - state.velocity_m_s.length_squared() / body.mu_m3_s2());
    let normal = state
        .position_m
        .cross(state.velocity_m_s)
        .normalize_or_zero();
    Object {
        id: &track.id,
        other_id: track.alias.as_deref(),
        name: Some(&track.id),
        system: track.system,
        altitude_km: (axis_m - body.radius_m()) / 1e3,
        inclination_deg: libm::acos(normal.dot(pole)).to_degrees(),
    }
}
