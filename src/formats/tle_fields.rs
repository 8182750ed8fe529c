//! The fields of a two-line element set. A line is read by column where the columns are in place,
//! and by word where pasting or a longer number has moved them.

use super::elements::{Checksums, check_ephemeris_type};
use super::numbers::plain_number;
use super::{Flaw, dates};
use crate::world::Elements;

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

const LINE_LENGTH: usize = 69;

/// Each line comes with its number in the file, and a flaw with the number of its line.
pub(super) fn parse(
    (first_at, first): (usize, &str),
    (second_at, second): (usize, &str),
    checksums: Checksums,
) -> Result<Elements, (usize, Flaw)> {
    let on_first = |flaw: Flaw| (first_at, flaw);
    let on_second = |flaw: Flaw| (second_at, flaw);
    let [_, epoch, _, _, drag, kind] =
        fields(first, LINE_1, first_words, checksums).map_err(on_first)?;
    let [_, inclination, node, eccentricity, perigee, anomaly, motion] =
        fields(second, LINE_2, second_words, checksums).map_err(on_second)?;
    check_ephemeris_type(kind).map_err(on_first)?;
    let number = |text: &str| plain_number(text).map_err(|reason| on_second(reason.into()));
    let is_not = |text: &str, what: &str| on_first(format!("\"{text}\" is not {what}").into());
    // The decimal point is left out, though some generators write it.
    let eccentricity = eccentricity.replace(' ', "0");
    let decimals = eccentricity
        .trim_start_matches("0.")
        .trim_start_matches('.');
    Ok(Elements {
        epoch: parse_epoch(epoch).ok_or_else(|| is_not(epoch, "an epoch"))?,
        inclination_deg: number(inclination)?,
        ascending_node_deg: number(node)?,
        eccentricity: number(&format!(".{decimals}"))?,
        perigee_deg: number(perigee)?,
        mean_anomaly_deg: number(anomaly)?,
        revolutions_per_day: number(motion)?,
        drag: parse_exponential(drag).ok_or_else(|| is_not(drag, "a drag term"))?,
        decay: None,
    })
}

/// The fields of a line, and the word that its checksum ends.
type Words<'a, const N: usize> = Option<([&'a str; N], &'a str)>;

fn fields<'a, const N: usize>(
    line: &'a str,
    columns: [(usize, usize); N],
    by_word: fn(&[&'a str]) -> Words<'a, N>,
    checksums: Checksums,
) -> Result<[&'a str; N], Flaw> {
    let kept = &line[..line.floor_char_boundary(LINE_LENGTH)];
    let has_blank_before = |&(start, _): &(usize, usize)| kept.as_bytes()[start - 1] == b' ';
    let is_in_place = kept.is_ascii() && kept.len() > 63 && columns.iter().all(has_blank_before);
    if is_in_place && kept.len() >= LINE_LENGTH - 1 {
        let has_checksum =
            kept.len() == LINE_LENGTH && kept.ends_with(|c: char| c.is_ascii_digit());
        if has_checksum && checksums == Checksums::Check {
            check_sum(kept)?;
        }
        return Ok(columns.map(|(start, end)| &kept[start..end]));
    }
    let words: Vec<&str> = line.split_whitespace().take(LINE_LENGTH).collect();
    let (found, last) = by_word(&words).ok_or_else(|| out_of_shape(line))?;
    match check_sum(&line[..last.as_ptr().addr() - line.as_ptr().addr() + last.len()]) {
        // Its columns are right as far as they go, so its end is missing.
        Err(_) if is_in_place => Err(out_of_shape(line)),
        Err(flaw) if checksums == Checksums::Check => Err(flaw),
        _ => Ok(found),
    }
}

fn out_of_shape(line: &str) -> Flaw {
    let length = line.chars().count();
    // A field holds one decimal point at most.
    let have_joined = line
        .split_whitespace()
        .any(|word| word.matches('.').count() > 1);
    if length < LINE_LENGTH - 1 && !have_joined {
        return Flaw::cut_off(format!("the line has {length} of {LINE_LENGTH} characters"));
    }
    Flaw::new(
        "a field overruns its columns, and touches the next",
        "write angles from 0 to 360, and keep each field in its columns",
    )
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
fn check_sum(line: &str) -> Result<(), Flaw> {
    let mut chars = line.chars();
    let given = chars.next_back().unwrap_or(' ');
    let sum = chars
        .map(|c| c.to_digit(10).unwrap_or(u32::from(c == '-')))
        .sum::<u32>()
        % 10;
    if given.to_digit(10) == Some(sum) {
        Ok(())
    } else {
        Err(Flaw::new(
            format!("wrong checksum: the line ends in {given}, and its digits give {sum}"),
            "if the numbers are right, set satellites.checksums = \"ignore\"",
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
