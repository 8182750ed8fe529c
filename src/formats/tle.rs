//! Two-line element sets, with or without names: which lines belong together.

use super::elements::{Checksums, Record, catalogue_number};
use super::{Flaw, Remarks, Source, tle_fields};
use std::borrow::Cow;

pub(super) fn is_data_line(line: &str) -> bool {
    let line = unmarked(line);
    line.len() >= 40 && line_number(&line).is_some()
}

/// 1 or 2 for an element line, even a cut-off one, and its catalogue number. "1 HOPE" is a name.
fn line_number(line: &str) -> Option<(u8, String)> {
    let mut words = line.split_whitespace();
    let number = words.next()?;
    let id = words.next()?;
    let unclassified = id.trim_end_matches(['U', 'C', 'S', 'u']);
    let goes_on = unclassified != id
        || words
            .next()
            .is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    (matches!(number, "1" | "2") && goes_on)
        .then(|| Some((number.parse().ok()?, catalogue_number(unclassified)?)))?
}

/// The line without what a web page or a spreadsheet puts around it.
fn unmarked(line: &str) -> Cow<'_, str> {
    let line = line
        .strip_prefix('"')
        .and_then(|line| line.strip_suffix('"'))
        .unwrap_or(line);
    if !line.contains(['<', '&', '\u{2013}']) {
        return line.into();
    }
    let mut text = line
        .replace("&nbsp;", " ")
        .replace("&amp;", "&")
        .replace('\u{2013}', "-");
    for tag in ["pre", "br", "code", "p", "div", "span", "body", "html"] {
        for opening in [
            format!("<{tag}"),
            format!("</{tag}"),
            format!("<{}", tag.to_uppercase()),
            format!("</{}", tag.to_uppercase()),
        ] {
            let pieces: Vec<&str> = text.split(&opening).collect();
            let after = pieces[1..].iter().map(|piece| {
                piece
                    .split_once('>')
                    .filter(|_| piece.starts_with(['>', ' ', '/']))
                    .map_or(format!("{opening}{piece}"), |(_, rest)| rest.into())
            });
            text = std::iter::once(pieces[0].to_owned()).chain(after).collect();
        }
    }
    text.trim().to_owned().into()
}

/// `lines` come with their numbers in the file.
pub(super) fn read<'a>(
    source: &Source,
    lines: impl Iterator<Item = (usize, &'a str)>,
    checksums: Checksums,
    remarks: &mut Remarks,
) -> Vec<Record> {
    let mut lines = lines
        .map(|(at, line)| (at, unmarked(line)))
        .filter(|(_, line)| !line.is_empty())
        .peekable();
    let promised = lines.peek().and_then(|(_, line)| promised_count(line));
    lines.next_if(|_| promised.is_some());
    let mut records = Vec::new();
    let mut seen = 0;
    let mut is_named = false;
    let mut name = None;
    while let Some((at, line)) = lines.next() {
        let Some((number, id)) = line_number(&line) else {
            if lines
                .peek()
                .is_some_and(|(_, next)| line_number(next).is_some())
            {
                name = Some(line.strip_prefix("0 ").unwrap_or(&line).trim().to_owned());
            } else if is_named || line.starts_with("1 ") && seen > 0 {
                // Text before the first record is a title. Among named records, it is one that has
                // lost its lines, except perhaps for a stub.
                lines.next_if(|(_, stub)| *stub == "1" || stub.starts_with("1 ") && stub.len() < 8);
                remarks.skip(
                    source,
                    at,
                    None,
                    Flaw::cut_off(format!("no element lines follow \"{line}\"")),
                );
            }
            continue;
        };
        seen += 1;
        let name = name.take();
        is_named = name.is_some();
        let elements = if number == 2 {
            Err((at, Flaw::cut_off("line 2 has no line 1")))
        } else if let Some((second_at, second)) =
            lines.next_if(|(_, next)| is_second_line(next, &id))
        {
            tle_fields::parse((at, &line), (second_at, &second), checksums)
        } else {
            Err((
                at,
                Flaw::cut_off("no line 2 with this number follows line 1"),
            ))
        };
        match elements {
            Ok(elements) => records.push(Record {
                line: at,
                id,
                name,
                elements,
            }),
            Err((at, flaw)) => remarks.skip(source, at, Some(id), flaw),
        }
    }
    if let Some(promised) = promised.filter(|&promised| promised != seen) {
        remarks.warnings.push(format!(
            "{} starts by promising {promised} satellites, and holds {seen}",
            source.name
        ));
    }
    records
}

/// Even one that is cut off within its catalogue number.
fn is_second_line(line: &str, id: &str) -> bool {
    match line_number(line) {
        Some((number, other)) => number == 2 && other == id,
        None => format!("2 {id:0>5}").starts_with(line),
    }
}

/// Hypatia's first line: the number of planes, and of satellites in each.
fn promised_count(line: &str) -> Option<u64> {
    let (planes, each) = line.split_once(char::is_whitespace)?;
    planes
        .parse::<u64>()
        .ok()?
        .checked_mul(each.trim().parse().ok()?)
}
