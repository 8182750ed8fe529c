//! The two ways to write an Orbit Ephemeris Message (CCSDS 502.0). Both come down to the same segments.

use crate::base::Result;
use crate::formats::Source;
use crate::formats::xml::{entity, invalid};
use quick_xml::events::Event;
use std::collections::BTreeMap;

const STATE_TAGS: [&str; 7] = ["EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"];

/// A segment as it is written.
#[derive(Default)]
pub(super) struct Written {
    pub line: usize,
    /// Under each key in upper case, its line and its value.
    pub metadata: BTreeMap<String, (usize, String)>,
    /// Each state's line, and its epoch and numbers with spaces between.
    pub states: Vec<(usize, String)>,
}

impl Written {
    fn starting_on(line: usize) -> Self {
        Self {
            line,
            ..Self::default()
        }
    }
}

pub(in crate::formats) fn is_kvn_line(line: &str) -> bool {
    line.split_once('=')
        .is_some_and(|(key, _)| key.trim().eq_ignore_ascii_case("CCSDS_OEM_VERS"))
}

/// `head` is the start of the text, in lower case.
pub(in crate::formats) fn is_xml(head: &str) -> bool {
    head.contains("ccsds_oem_vers") || head.contains("<oem")
}

pub(super) fn read_kvn(source: &Source) -> Vec<Written> {
    let mut segments: Vec<Written> = Vec::new();
    let mut block = "";
    for (line, text) in source.lines() {
        let word = text.split_whitespace().next().unwrap_or("").to_uppercase();
        match (word.as_str(), segments.last_mut()) {
            ("COMMENT", _) => {}
            ("META_START", _) => {
                block = "metadata";
                segments.push(Written::starting_on(line));
            }
            ("META_STOP" | "COVARIANCE_STOP", _) => block = "states",
            ("COVARIANCE_START", _) => block = "covariance",
            // Another message follows in the same file.
            _ if is_kvn_line(text) => block = "",
            (_, Some(segment)) if block == "metadata" => {
                let (key, value) = text.split_once('=').unwrap_or((text, ""));
                segment
                    .metadata
                    .insert(key.trim().to_uppercase(), (line, value.trim().into()));
            }
            (_, Some(segment)) if block == "states" => segment.states.push((line, text.into())),
            _ => {}
        }
    }
    segments
}

pub(super) fn read_xml(source: &Source) -> Result<Vec<Written>> {
    let mut segments: Vec<Written> = Vec::new();
    let mut reader = quick_xml::Reader::from_str(&source.text);
    // What has been read inside the element that is open, which is metadata or a state.
    let mut fields = BTreeMap::new();
    let mut value = String::new();
    let mut state_line = 0;
    loop {
        let at = reader.buffer_position() as usize;
        let line = source.line_of(at);
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                value.clear();
                let units = tag.try_get_attribute("units").ok().flatten();
                if let Some(units) =
                    units.filter(|units| !units.value.to_lowercase().starts_with("km"))
                {
                    return Err(source
                        .error_at(
                            at,
                            format!("the unit {} is not that of an OEM", units.value),
                        )
                        .help("use km and km/s"));
                }
                match tag.local_name().as_ref().to_uppercase().as_str() {
                    "METADATA" => {
                        segments.push(Written::starting_on(line));
                        fields.clear();
                    }
                    "STATEVECTOR" => {
                        state_line = line;
                        fields.clear();
                    }
                    _ => {}
                }
            }
            Ok(Event::Text(text)) => value.push_str(&text.xml10_content()),
            Ok(Event::CData(text)) => value.push_str(&text.xml10_content()),
            Ok(Event::GeneralRef(name)) => value.push_str(&entity(&name.xml10_content())),
            Ok(Event::End(tag)) => {
                let name = tag.local_name().as_ref().to_uppercase();
                match (name.as_str(), segments.last_mut()) {
                    ("METADATA", Some(segment)) => segment.metadata = std::mem::take(&mut fields),
                    ("STATEVECTOR", Some(segment)) => {
                        let words = STATE_TAGS.map(|tag| {
                            fields
                                .remove(tag)
                                .map_or(format!("no-{tag}"), |(_, value)| value)
                        });
                        segment.states.push((state_line, words.join(" ")));
                    }
                    _ => {
                        fields.insert(name, (line, value.trim().to_owned()));
                    }
                }
            }
            // A file that is cut off keeps its whole states. They then end before its STOP_TIME.
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) => return Ok(segments),
            Err(error) => return Err(invalid(source, at, &error)),
            Ok(_) => {}
        }
    }
}
