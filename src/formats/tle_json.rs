//! TLE lines inside JSON. Every tool has its own keys for them, so they are found by their content.

use super::json::Json;
use super::table::column_name;
use super::{Source, tle};
use crate::base::Result;

/// Keys for a satellite's name, in order of preference, with no `_`.
const NAME_KEYS: [&str; 9] = [
    "name",
    "objectname",
    "satname",
    "satellitename",
    "line0",
    "tleline0",
    "tle0",
    "satellite",
    "title",
];
const DEEPEST: usize = 8;

/// Whether some string starts like line 1, or holds one after a line end.
pub(super) fn recognises(source: &Source) -> bool {
    let mut pieces = source
        .text
        .split('"')
        .flat_map(|string| string.split("\\n"));
    pieces.any(|piece| piece.starts_with("1 ") && tle::is_data_line(piece))
}

/// The lines of a TLE file that says the same, each with its line in the JSON.
pub(super) fn lines(source: &Source) -> Result<Vec<(usize, String)>> {
    let mut lines = Vec::new();
    gather(Json::root(source)?, None, 0, &mut lines)?;
    Ok(lines)
}

/// `name` is the nearest that has been given: that of the object around it, or else its own key.
fn gather(
    value: Json<'_>,
    name: Option<&str>,
    depth: usize,
    lines: &mut Vec<(usize, String)>,
) -> Result<()> {
    let children = value.children()?;
    if depth == DEEPEST {
        return Err(value
            .error("this JSON is nested too deeply")
            .help("give a list of objects with name, line1 and line2"));
    }
    let named = |wanted: &&str| {
        let is_it = |(key, child): &&(String, Json<'_>)| {
            child.is_text() && column_name(key).replace('_', "") == *wanted
        };
        Some(children.iter().find(is_it)?.1.text())
    };
    let own_name = NAME_KEYS.iter().find_map(named);

    let mut own = Vec::new();
    for (key, child) in &children {
        if child.is_text() {
            let text = child.text();
            // In a list or in one long string, names stand among the lines, as they do in a file.
            if value.is_list() || text.lines().any(|line| tle::is_data_line(line.trim())) {
                own.extend(
                    text.lines()
                        .map(|line| (child.line(), line.trim().to_owned())),
                );
            }
        } else if child.is_object() || child.is_list() {
            let key = Some(key.as_str()).filter(|key| !key.is_empty() && !is_structural(key));
            gather(
                *child,
                own_name
                    .as_deref()
                    .or(key)
                    .or(name.filter(|_| value.is_object())),
                depth + 1,
                lines,
            )?;
        }
    }
    if !own.iter().any(|(_, line)| tle::is_data_line(line)) {
        return Ok(());
    }
    if own.len() == 2 && own.iter().all(|(_, line)| tle::is_data_line(line)) {
        // An object's keys may come in any order.
        own.sort_by(|a, b| a.1.cmp(&b.1));
        lines.extend(
            own_name
                .as_deref()
                .or(name)
                .map(|name| (own[0].0, name.to_owned())),
        );
    }
    lines.extend(own);
    Ok(())
}

fn is_structural(key: &str) -> bool {
    ["tle", "tles", "lines", "data", "elements", "satellites"]
        .contains(&key.to_lowercase().as_str())
}
