//! Tells what a file holds from its content.

use super::table::{Table, long_first_row};
use super::{Source, contact_table, ephemerides, ion, omm, schedules, stations, tle, tle_json};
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
    ScheduleCsv,
    ScheduleJson,
    HypatiaLinks,
    Stations,
}

/// What servers say in place of data, in lower case.
const SERVER_ERRORS: [&str; 12] = [
    "invalid query",
    "no gp data",
    "not found",
    "forbidden",
    "unauthorized",
    "logged in",
    "rate limit",
    "too many requests",
    "has not updated",
    "unavailable",
    "bad gateway",
    "error",
];

impl Kind {
    pub fn of(source: &Source) -> Result<Self> {
        let Some((_, first)) = source.lines().find(|(_, line)| !line.starts_with("//")) else {
            return Err(source
                .error("this file is empty, or holds only comments")
                .help("`slotlink init` writes a scenario to start from"));
        };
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
        } else if is_toml_line(first) && !first.to_lowercase().starts_with("sep=") {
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
        } else if schedules::is_link_list(source) {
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
            Self::Ion | Self::Hdtn | Self::ContactTable => "a contact plan",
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
            Self::Ion | Self::Hdtn | Self::ContactTable => "name it as `contacts` under [links]",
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
        .is_some_and(|key| is_key(key.trim()))
}

fn unrecognised(source: &Source, head: &str) -> Error {
    let first_line = source.lines().next().map_or(1, |(line, _)| line);
    let is_page = head.contains("<html") || head.contains("<!doctype html");
    if is_page || source.text.len() < 2000 && SERVER_ERRORS.iter().any(|words| head.contains(words))
    {
        let what = if is_page {
            "a web page, perhaps a server's error page,"
        } else {
            "a server's error message"
        };
        source
            .error_on(
                first_line,
                format!("this is {what} saved as a file, and holds no data"),
            )
            .help("check the query or the login, and download the file again")
    } else if head.split_whitespace().collect::<String>() == "[]" {
        source
            .error("this is an empty list: the query behind it matched nothing")
            .help("check the query, and download the file again")
    } else if is_json(head) {
        let help = "slotlink reads JSON that has OMM elements, TLE lines, HDTN's \"contacts\", a \
                    schedule's \"slots\", or stations with \"lat\" and \"lon\" or as GeoJSON";
        source
            .error_on(first_line, "this JSON is in no format that slotlink reads")
            .help(help)
    } else if let Some(error) = long_first_row(source) {
        error
    } else {
        source
            .error_on(first_line, "this file is in no format that slotlink reads")
            .help(
                "give a scenario (TOML), elements (TLE or OMM), an ephemeris (SP3 or OEM), \
                 a schedule (CSV with the \
                   header slot,a,b, or JSON) or a contact plan (ION, HDTN, or CSV with from,to,start,stop)",
            )
    }
}
