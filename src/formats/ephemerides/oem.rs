//! What the segments of an Orbit Ephemeris Message mean.

use super::oem_text::Written;
use super::{IN_METRES, Track, check_position};
use crate::base::Result;
use crate::formats::numbers::plain_number;
use crate::formats::{Flaw, Remarks, Source, dates};
use crate::physics::moon::Body;
use crate::world::ephemeris::{ReferenceFrame, Sample, Segment, TimeScale};
use glam::DVec3;
use jiff::Timestamp;
use std::collections::BTreeMap;

const FASTEST_KM_S: f64 = 100.0;

#[derive(Default)]
pub(super) struct Objects {
    tracks: Vec<Track>,
    /// The place of each track, under its OBJECT_NAME and then its OBJECT_ID.
    places: BTreeMap<String, BTreeMap<String, usize>>,
}

impl Objects {
    pub fn add(
        &mut self,
        segments: Vec<Written>,
        source: &Source,
        file: usize,
        remarks: &mut Remarks,
    ) -> Result<()> {
        for written in segments {
            let metadata = Metadata {
                written: &written,
                source,
            };
            let (_, name) = metadata
                .needed("OBJECT_NAME")
                .or_else(|_| metadata.needed("OBJECT_ID"))?;
            let designator = metadata.get("OBJECT_ID").map(|(_, text)| text.to_owned());
            let segment = metadata.segment(name, remarks)?;
            let namesakes = self.places.entry(name.into()).or_default();
            let id = match namesakes.len() {
                0 => name.into(),
                earlier => format!("{name}-{}", earlier + 1),
            };
            let place = *namesakes
                .entry(designator.clone().unwrap_or_default())
                .or_insert(self.tracks.len());
            if place == self.tracks.len() {
                self.tracks.push(Track {
                    id,
                    alias: designator,
                    system: None,
                    file,
                    line: written.line,
                    segments: Vec::new(),
                    clock: Vec::new(),
                    notes: Vec::new(),
                    errors_m: Vec::new(),
                });
            }
            let track = &mut self.tracks[place];
            if segment
                .samples
                .last()
                .is_some_and(|last| segment.end.duration_since(last.tai).as_secs() >= 1)
            {
                track
                    .notes
                    .push("the states end before STOP_TIME, so the file may be cut off");
            }
            track.segments.push(segment);
        }
        Ok(())
    }

    pub fn tracks(self) -> Vec<Track> {
        self.tracks
    }
}

struct Metadata<'a> {
    written: &'a Written,
    source: &'a Source,
}

impl<'a> Metadata<'a> {
    fn get(&self, key: &str) -> Option<(usize, &'a str)> {
        let (line, value) = self.written.metadata.get(key)?;
        (!value.is_empty()).then_some((*line, value))
    }

    fn needed(&self, key: &str) -> Result<(usize, &'a str)> {
        self.get(key).ok_or_else(|| {
            self.source
                .error_on(self.written.line, format!("this segment has no {key}"))
                .help("add it, or download the file again")
        })
    }

    /// The meaning of a key that has only some values that can be used.
    fn choice<T>(&self, key: &str, meaning: impl Fn(&str) -> Option<T>, help: &str) -> Result<T> {
        let (line, value) = self.needed(key)?;
        meaning(value).ok_or_else(|| {
            self.source
                .error_on(line, format!("{key} = {value} cannot be used"))
                .help(help)
        })
    }

    /// The first of these keys that is given, in TAI.
    fn time(&self, keys: &[&str], scale: TimeScale) -> Result<Option<Timestamp>> {
        let Some((line, text)) = keys.iter().find_map(|key| self.get(key)) else {
            return Ok(None);
        };
        let tai = instant(text, scale).map_err(|cause| {
            self.source
                .error_on(line, cause)
                .help("write it like 2026-04-27T12:00:00")
        })?;
        Ok(Some(tai))
    }

    fn segment(&self, name: &str, remarks: &mut Remarks) -> Result<Segment> {
        let centre = self.choice(
            "CENTER_NAME",
            |name| [Body::Earth, Body::Moon].into_iter().find(|body| name.eq_ignore_ascii_case(body.name())),
            "only the Earth and the Moon block links here; for other bodies, give a contact plan as links.contacts",
        )?;
        // With the Moon as centre, tools disagree on whose equator the frames of a date have.
        let frame = self.choice(
            "REF_FRAME",
            |name| {
                ReferenceFrame::named(name)
                    .filter(|&frame| centre == Body::Earth || frame == ReferenceFrame::J2000)
            },
            match centre {
                Body::Earth => "use EME2000, GCRF, ICRF, TOD, TEME, ITRF, GRC or TDR",
                Body::Moon => "round the Moon, use EME2000 or ICRF",
            },
        )?;
        let scale = self.choice(
            "TIME_SYSTEM",
            TimeScale::named,
            "use UTC, UT1, TAI, GPS or TT",
        )?;
        let mut samples: Vec<Sample> = Vec::new();
        for (line, text) in &self.written.states {
            match state(text, scale, centre) {
                Ok(sample) if samples.last().is_none_or(|last| last.tai < sample.tai) => {
                    samples.push(sample)
                }
                Ok(_) => remarks.skip(
                    self.source,
                    *line,
                    Some(name.into()),
                    "this state is no later than the one before it",
                ),
                Err(flaw) => remarks.skip(self.source, *line, Some(name.into()), flaw),
            }
        }
        let last = samples.last().map_or(Timestamp::MIN, |last| last.tai);
        Ok(Segment {
            centre,
            frame,
            frame_epoch: self.time(&["REF_FRAME_EPOCH"], scale)?,
            begin: self
                .time(&["USEABLE_START_TIME", "START_TIME"], scale)?
                .unwrap_or(Timestamp::MIN),
            end: self
                .time(&["USEABLE_STOP_TIME", "STOP_TIME"], scale)?
                .unwrap_or(last),
            samples,
        })
    }
}

fn instant(text: &str, scale: TimeScale) -> Result<Timestamp, String> {
    // A leap second is one second after the 59th.
    let in_leap = text.replacen("T23:59:60", "T23:59:59", 1);
    let tai = scale.tai(dates::parse(&in_leap)?);
    let late = jiff::SignedDuration::from_secs((in_leap != text).into());
    Ok(tai.checked_add(late).unwrap_or(tai))
}

/// An epoch, a position and a velocity. An acceleration may follow.
fn state(text: &str, scale: TimeScale, centre: Body) -> Result<Sample, Flaw> {
    let words: Vec<&str> = text.split_whitespace().take(11).collect();
    if ![7, 10].contains(&words.len()) {
        return Err(Flaw::cut_off("a state has an epoch, and 6 or 9 numbers"));
    }
    let vector = |first: usize| {
        Ok::<_, String>(DVec3::new(
            plain_number(words[first])?,
            plain_number(words[first + 1])?,
            plain_number(words[first + 2])?,
        ))
    };
    let velocity_km_s = vector(4)?;
    if velocity_km_s.length() > FASTEST_KM_S {
        return Err(Flaw::new("the speed is over 100 km/s", IN_METRES));
    }
    Ok(Sample {
        tai: instant(words[0], scale)?,
        position_m: check_position(vector(1)? * 1e3, centre)?,
        velocity_m_s: Some(velocity_km_s * 1e3),
    })
}
