//! Tells what a file holds from its content.

use super::table::Table;
use super::unknown::{foreign_format, unrecognised};
use super::{
    Source, contact_table, ephemerides, gmat, ion, omm, schedules, stations, tle, tle_json,
};
use crate::base::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Scenario,
    Tle,
    TleJson,
    OmmJson,
    OmmXml,
    OmmKvn,
    OmmCsv,
    Sp3,
    OemKvn,
    OemXml,
    Ion,
    Hdtn,
    ContactTable,
    GmatReport,
    ScheduleCsv,
    ScheduleJson,
    HypatiaLinks,
    Stations,
}

impl Kind {
    pub fn of(source: &Source) -> Result<Self> {
        let Some((_, first)) = source.lines().find(|(_, line)| !line.starts_with("//")) else {
            return Err(source
                .error("this file is empty, or holds only comments")
                .help("`slotlink init` writes a scenario to start from"));
        };
        if let Some(error) = foreign_format(source) {
            return Err(error);
        }
        let text = &source.text[source.offset_of(first)..];
        let head = text[..text.floor_char_boundary(1 << 16)].to_lowercase();
        let kind = if is_json(text) {
            Self::of_json(source, &head)?
        } else if ephemerides::is_sp3(source) {
            Some(Self::Sp3)
        } else if text.starts_with('<') && ephemerides::is_oem_xml(&head) {
            Some(Self::OemXml)
        } else if source
            .lines()
            .take(100)
            .any(|(_, line)| ephemerides::is_oem_line(line))
        {
            Some(Self::OemKvn)
        } else if text.starts_with('<') && head.contains("mean_motion") {
            Some(Self::OmmXml)
        } else {
            Self::of_lines(source, first)
        };
        kind.ok_or_else(|| unrecognised(source, &head))
    }

    /// `head` is the start of the text, in lower case.
    fn of_json(source: &Source, head: &str) -> Result<Option<Self>> {
        let has_key = |key: &str| {
            let quoted = format!("\"{key}\"");
            head.contains(&quoted) || source.text.contains(&quoted)
        };
        if has_key("vertices") && has_key("edges") {
            return Err(source
                .error("this is a graph of vertices and edges, as tvg-util writes, and that is not read")
                .help("convert it to an ION contact plan, or to a table with from,to,start,stop"));
        }
        // Space-Track's OMM has the TLE lines too, but fewer digits in them.
        let is_whole_omm = has_key("mean_motion") && has_key("ra_of_asc_node");
        Ok(if !is_whole_omm && tle_json::recognises(source) {
            Some(Self::TleJson)
        } else if has_key("mean_motion") {
            Some(Self::OmmJson)
        } else if has_key("contacts") {
            Some(Self::Hdtn)
        } else if has_key("slots") {
            Some(Self::ScheduleJson)
        } else if stations::is_in_json(head) {
            Some(Self::Stations)
        } else {
            None
        })
    }

    fn of_lines(source: &Source, first: &str) -> Option<Self> {
        let any_line = |test: fn(&str) -> bool| source.lines().any(|(_, line)| test(line));
        Some(if any_line(omm::is_kvn_line) {
            Self::OmmKvn
        } else if stations::is_qth(first) {
            Self::Stations
        } else if gmat::recognises(source) {
            Self::GmatReport
        } else if is_toml_line(first) {
            // Ahead of the tables, whose header may be a comment, and so look like one of a
            // scenario's.
            Self::Scenario
        } else if Table::with_header(source, omm::is_header).is_some() {
            Self::OmmCsv
        } else if Table::with_header(source, schedules::is_header).is_some() {
            Self::ScheduleCsv
        } else if Table::with_header(source, contact_table::is_header).is_some() {
            Self::ContactTable
        } else if any_line(tle::is_data_line) {
            Self::Tle
        } else if any_line(ion::is_plan_line) {
            Self::Ion
        } else if schedules::is_link_list(source) && !stations::recognises(source) {
            Self::HypatiaLinks
        } else if !first.starts_with('<') && any_line(is_toml_line) {
            Self::Scenario
        } else if stations::recognises(source) {
            Self::Stations
        } else {
            return None;
        })
    }

    /// What the file is, for a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Scenario => "a scenario",
            Self::Tle
            | Self::TleJson
            | Self::OmmJson
            | Self::OmmXml
            | Self::OmmKvn
            | Self::OmmCsv => "orbital elements",
            Self::Ion | Self::Hdtn | Self::ContactTable | Self::GmatReport => "a contact plan",
            Self::ScheduleCsv | Self::ScheduleJson | Self::HypatiaLinks => "a schedule",
            Self::Stations => "a list of stations",
            Self::Sp3 | Self::OemKvn | Self::OemXml => "an ephemeris",
        }
    }

    /// The error for a file of this kind given where `wanted` belongs.
    pub(super) fn misplaced(self, source: &Source, wanted: &str) -> Error {
        let help = match self {
            Self::Scenario => "give it on the command line",
            Self::Sp3 | Self::OemKvn | Self::OemXml => {
                "name it as `ephemeris` under [[satellites]]"
            }
            Self::Tle
            | Self::TleJson
            | Self::OmmJson
            | Self::OmmXml
            | Self::OmmKvn
            | Self::OmmCsv => "name it as `elements` under [[satellites]]",
            Self::Ion | Self::Hdtn | Self::ContactTable | Self::GmatReport => {
                "name it as `contacts` under [links]"
            }
            Self::ScheduleCsv | Self::ScheduleJson | Self::HypatiaLinks => {
                "name it as `file` under [schedule]"
            }
            Self::Stations => "name it as `file` under [[stations]]",
        };
        source
            .error(format!("this file holds {}, not {wanted}", self.noun()))
            .help(help)
    }
}

/// An object, or a list of objects, lists or TLE lines. A TOML section such as ["links"] is none.
pub(super) fn is_json(text: &str) -> bool {
    let inside = text.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    let first_string = inside
        .strip_prefix('"')
        .and_then(|rest| rest.split_once('"'));
    let starts_list = first_string.is_some_and(|(_, after)| after.trim_start().starts_with(','));
    inside.starts_with('{') || text.starts_with('[') && starts_list
}

/// A spreadsheet may start a table with `sep=;`.
fn is_toml_line(line: &str) -> bool {
    let is_key = |key: &str| {
        !key.is_empty()
            && key
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "_-.\"".contains(c))
    };
    let header = line
        .starts_with('[')
        .then(|| line.trim_start_matches('[').split(']').next().unwrap_or(""));
    header
        .or(line.split_once('=').map(|(key, _)| key))
        .is_some_and(|key| is_key(key.trim()) && !key.eq_ignore_ascii_case("sep"))
}
