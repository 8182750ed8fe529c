//! The refusal of a file that is in no format that slotlink reads. It says what the file looks like.

use super::kind::is_json;
use super::meanings::way_out;
use super::table::{Table, column_name, long_first_row};
use super::{Source, contact_table};
use crate::base::{Error, listed};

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

/// Formats that are told by their first lines, and are not read.
pub(super) fn foreign_format(source: &Source) -> Option<Error> {
    let (line, first) = source.lines().next()?;
    let has_line = |start: &str| {
        source
            .lines()
            .take(20)
            .any(|(_, line)| line.starts_with(start))
    };
    let to_oem = "convert it to a CCSDS OEM";
    let (what, help) = if first.starts_with('[') && has_line("TLE1=1 ") {
        (
            "gpredict's catalogue of satellites",
            "give the TLE file that it was made from",
        )
    } else if has_line("ephemeris_start:") {
        ("an ephemeris in Starlink's own format", to_oem)
    } else if first.starts_with("stk.v.") {
        (
            "a file in STK's own format",
            "export it as a CCSDS OEM, or as a table in CSV",
        )
    } else {
        return None;
    };
    Some(
        source
            .error_on(line, format!("this is {what}, which is not read"))
            .help(help),
    )
}

/// The refusal of XML or YAML, in which only elements and ephemerides are read.
pub(super) fn markup(source: &Source) -> Option<Error> {
    let (line, first) = source.lines().next()?;
    let is_yaml_key = |text: &str| {
        let (key, value) = text
            .trim_start_matches("- ")
            .split_once(':')
            .unwrap_or_default();
        let is_word = !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_');
        is_word && (value.is_empty() || value.starts_with(' '))
    };
    let message = if first.starts_with('<') {
        "this is XML, which is read only as CCSDS's OMM and OEM"
    } else if first == "---" || source.lines().take(3).all(|(_, text)| is_yaml_key(text)) {
        "this looks like YAML, which is not read"
    } else {
        return None;
    };
    let help = "write a scenario as TOML, and stations, contacts or a schedule as CSV";
    Some(source.error_on(line, message).help(help))
}

fn unknown_table(source: &Source) -> Option<Error> {
    let (line, headers) = Table::likely_header(source)?;
    let names: Vec<String> = headers.iter().map(|header| column_name(header)).collect();
    if contact_table::has_times(&names) {
        let help = format!(
            "add the columns from and to. If it has them under other names, {}",
            way_out(&headers, &contact_table::KEYS[..2])
        );
        let message = "this table has times, but no columns for the two ends of each contact";
        return Some(source.error_on(line, message).help(help));
    }
    let message = format!(
        "this file is in no format that slotlink reads: it is a table with the columns {}",
        listed(&headers, 8)
    );
    let help = format!(
        "a schedule needs slot,a,b, and a contact plan needs from,to,start,stop; {}",
        way_out(&headers, &contact_table::KEYS[..4])
    );
    Some(source.error_on(line, message).help(help))
}

/// `head` is the start of the text, in lower case.
pub(super) fn unrecognised(source: &Source, head: &str) -> Error {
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
    } else if let Some(error) = long_first_row(source)
        .or_else(|| markup(source))
        .or_else(|| unknown_table(source))
    {
        error
    } else {
        source
            .error_on(first_line, "this file is in no format that slotlink reads")
            .help(
                "give a scenario (TOML), elements (TLE or OMM), an ephemeris (SP3 or OEM), a schedule \
                 (CSV with the header slot,a,b, or JSON) or a contact plan (ION, HDTN, or CSV with \
                 from,to,start,stop). Convert any other list of states to an OEM",
            )
    }
}
