//! Two-line element sets, with or without names. Lines are read by column where the columns are in
//! place, and by word where pasting or a longer number has moved them.

use super::elements::{Record, catalogue_number, check_ephemeris_type};
use super::{Remarks, Source, dates, numbers::plain_number};
use crate::world::Elements;
use std::borrow::Cow;

/// Each field's columns, from 0, with the end excluded. A blank stands before each.
const LINE_1: [(usize, usize); 6] = [(2, 7), (18, 32), (33, 43), (44, 52), (53, 61), (62, 63)];
const LINE_2: [(usize, usize); 7] = [
    (2, 7),
    (8, 16),
    (17, 25),
    (26, 33),
    (34, 42),
    (43, 51),
    (52, 63),
];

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

pub(super) fn read(source: &Source, remarks: &mut Remarks) -> Vec<Record> {
    let mut lines = source
        .lines()
        .map(|(at, line)| (at, unmarked(line)))
        .filter(|(_, line)| !line.is_empty())
        .peekable();
    let promised = lines
        .next_if(|(_, line)| promised_count(line).is_some())
        .and_then(|(_, line)| promised_count(&line));
    let mut records = Vec::new();
    let mut seen = 0;
    let mut named = false;
    while let Some((at, line)) = lines.next() {
        let is_numbered =
            |line: &str, wanted| line_number(line).is_some_and(|(number, _)| number == wanted);
        let (name, (at, first)) = match line_number(&line) {
            Some(_) => (None, (at, line)),
            None => match lines.next_if(|(_, next)| line_number(next).is_some()) {
                Some(next) => (
                    Some(line.strip_prefix("0 ").unwrap_or(&line).trim().to_owned()),
                    next,
                ),
                // Text before the first record is a title; among named records it is one that lost
                // its lines.
                None if named || line.starts_with("1 ") && seen > 0 => {
                    lines.next_if(|(_, stub)| {
                        *stub == "1" || stub.starts_with("1 ") && stub.len() < 8
                    });
                    remarks.skip(
                        source,
                        at,
                        None,
                        format!("the record is cut off: no element lines follow \"{line}\""),
                    );
                    continue;
                }
                None => continue,
            },
        };
        let Some((number, id)) = line_number(&first) else {
            continue;
        };
        seen += 1;
        named = name.is_some();
        let is_second = |(_, next): &(usize, Cow<'_, str>)| {
            line_number(next).map_or(format!("2 {id:0>5}").starts_with(&**next), |(_, other)| {
                other == id && is_numbered(next, 2)
            })
        };
        let elements = match (number == 1).then(|| lines.next_if(is_second)) {
            Some(Some((second_at, second))) => parse((at, &first), (second_at, &second)),
            Some(None) => Err((
                at,
                "the record is cut off: no line 2 with this number follows line 1".into(),
            )),
            None => Err((at, "the record is cut off: line 2 has no line 1".into())),
        };
        match elements {
            Ok(elements) => records.push(Record {
                line: at,
                id,
                name,
                elements,
            }),
            Err((at, reason)) => remarks.skip(source, at, Some(id), reason),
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

/// Hypatia's first line: the number of planes, and of satellites in each.
fn promised_count(line: &str) -> Option<u64> {
    let (planes, each) = line.split_once(char::is_whitespace)?;
    planes
        .parse::<u64>()
        .ok()?
        .checked_mul(each.trim().parse().ok()?)
}

fn parse(first: (usize, &str), second: (usize, &str)) -> Result<Elements, (usize, String)> {
    let on = |line: usize| move |reason: String| (line, reason);
    let [_, epoch, _, _, drag, kind] = fields(first.1, LINE_1, first_words).map_err(on(first.0))?;
    let [_, inclination, node, eccentricity, perigee, anomaly, motion] =
        fields(second.1, LINE_2, second_words).map_err(on(second.0))?;
    check_ephemeris_type(kind).map_err(on(first.0))?;
    let number = |text| plain_number(text).map_err(on(second.0));
    Ok(Elements {
        epoch: parse_epoch(epoch)
            .ok_or_else(|| (first.0, format!("\"{epoch}\" is not an epoch")))?,
        inclination_deg: number(inclination)?,
        ascending_node_deg: number(node)?,
        eccentricity: number(&format!(
            ".{}",
            eccentricity
                .replace(' ', "0")
                .trim_start_matches("0.")
                .trim_start_matches('.')
        ))?,
        perigee_deg: number(perigee)?,
        mean_anomaly_deg: number(anomaly)?,
        revolutions_per_day: number(motion)?,
        drag: parse_exponential(drag)
            .ok_or_else(|| (first.0, format!("\"{drag}\" is not a drag term")))?,
        decay: None,
    })
}

/// The fields of a line, and the word that its checksum ends.
type Words<'a, const N: usize> = Option<([&'a str; N], &'a str)>;

fn fields<'a, const N: usize>(
    line: &'a str,
    columns: [(usize, usize); N],
    by_word: fn(&[&'a str]) -> Words<'a, N>,
) -> Result<[&'a str; N], String> {
    let cut_off = || {
        format!(
            "the record is cut off: the line has {} of 69 characters",
            line.chars().count()
        )
    };
    let kept = &line[..line.floor_char_boundary(69)];
    let in_place = kept.is_ascii()
        && kept.len() > 63
        && columns
            .iter()
            .all(|&(start, _)| kept.as_bytes()[start - 1] == b' ');
    if in_place && kept.len() >= 68 {
        if kept.as_bytes().get(68).is_some_and(u8::is_ascii_digit) {
            check_sum(kept)?;
        }
        return Ok(columns.map(|(start, end)| &kept[start..end]));
    }
    let (found, last) =
        by_word(&line.split_whitespace().collect::<Vec<_>>()).ok_or_else(cut_off)?;
    let checked = check_sum(&line[..last.as_ptr().addr() - line.as_ptr().addr() + last.len()]);
    checked
        .map_err(|wrong| if in_place { cut_off() } else { wrong })
        .map(|()| found)
}

fn first_words<'a>(words: &[&'a str]) -> Words<'a, 6> {
    // The designator before the epoch may be absent.
    let epoch_at = words.iter().position(|word| word.contains('.'))?;
    match words[epoch_at..] {
        [epoch, first, second, drag, kind, last, ..] if kind.len() == 1 => {
            Some(([words[1], epoch, first, second, drag, kind], last))
        }
        // The element number touches the type, or the type is blank.
        [epoch, first, second, drag, last, ..] if last.len() > 1 => {
            Some(([words[1], epoch, first, second, drag, ""], last))
        }
        _ => None,
    }
}

fn second_words<'a>(words: &[&'a str]) -> Words<'a, 7> {
    let [
        _,
        id,
        inclination,
        node,
        eccentricity,
        perigee,
        anomaly,
        motion,
        ref rest @ ..,
    ] = *words
    else {
        return None;
    };
    // The mean motion has eight decimals, and a long revolution count follows with no blank.
    let (exact, count) = motion
        .split_at_checked(motion.find('.')? + 9)
        .unwrap_or((motion, ""));
    let (motion, last) = if count.len() > 1 {
        (exact, count)
    } else {
        (motion, *rest.first()?)
    };
    Some((
        [
            id,
            inclination,
            node,
            eccentricity,
            perigee,
            anomaly,
            motion,
        ],
        last,
    ))
}

/// The last digit is the sum of the others, a minus counting 1, modulo 10.
fn check_sum(line: &str) -> Result<(), String> {
    let mut chars = line.chars();
    let given = chars.next_back().unwrap_or(' ');
    let sum = chars
        .map(|c| c.to_digit(10).unwrap_or(u32::from(c == '-')))
        .sum::<u32>()
        % 10;
    if given.to_digit(10) == Some(sum) {
        Ok(())
    } else {
        Err(format!(
            "wrong checksum: the line ends in {given}, and its digits give {sum}"
        ))
    }
}

/// Two digits of the year, from 1957 to 2056, and the day of the year.
fn parse_epoch(text: &str) -> Option<jiff::Timestamp> {
    let text = if text.find('.') == Some(5) {
        text
    } else {
        text.trim_start()
    };
    let (year, day) = text.split_at_checked(2)?;
    let year = i16::from(year.trim().parse::<u8>().ok()?);
    dates::day_of_year(
        if year < 57 { 2000 + year } else { 1900 + year },
        day.trim().parse().ok()?,
    )
}

/// "-12345-3" is -0.12345e-3.
fn parse_exponential(text: &str) -> Option<f64> {
    let text = text.trim();
    let (sign, digits) = text
        .strip_prefix('-')
        .map_or(("", text.trim_start_matches('+')), |rest| ("-", rest));
    let (mantissa, exponent) = digits
        .rfind(['-', '+', ' '])
        .map_or((digits, "0"), |at| digits.split_at(at));
    plain_number(&format!(
        "{sign}0.{}e{}",
        mantissa.trim_start_matches('.'),
        exponent.trim()
    ))
    .ok()
}
