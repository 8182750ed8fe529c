//! Dates as people and programs spell them. One with no offset is UTC. jiff reads ISO 8601 and
//! RFC 2822; the rest of this file is for the spellings that it does not know.

use jiff::civil::{Date, DateTime};
use jiff::{SignedDuration, Timestamp, fmt::rfc2822, tz::TimeZone};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The instant, or what is wrong with the text.
pub(crate) fn parse(text: &str) -> Result<Timestamp, String> {
    standard(text.trim()).map_or_else(|| informal(text), Ok)
}

fn standard(text: &str) -> Option<Timestamp> {
    // jiff would take a 60th second for the 59th, and pass over a named zone in brackets.
    if text.contains(":60") || text.contains('[') {
        return None;
    }
    if let Ok(instant) = text.parse() {
        return Some(instant);
    }
    if let Ok(civil) = text.parse::<DateTime>() {
        return TimeZone::UTC.to_timestamp(civil).ok();
    }
    // RFC 2822 takes every zone that it does not know for UTC, so only these are safe.
    let zone = text.rsplit(' ').next()?;
    let is_plain_zone = zone == "GMT" || zone.starts_with(['+', '-']);
    let has_whole_year = text
        .split(' ')
        .any(|word| word.len() == 4 && word.parse::<u16>().is_ok());
    let zoned = rfc2822::parse(text)
        .ok()
        .filter(|_| is_plain_zone && has_whole_year)?;
    Some(zoned.timestamp())
}

fn informal(text: &str) -> Result<Timestamp, String> {
    let unreadable = || format!("\"{text}\" is not a date like 2026-04-27T12:00:00Z");
    let lower = text.trim().to_ascii_lowercase();
    let (date, clock) = split_at_clock(&lower).ok_or_else(unreadable)?;
    let (year, month, day) = calendar(date)
        .ok_or_else(unreadable)?
        .map_err(|doubt| format!("\"{text}\" is ambiguous: {doubt}; write it like 2026-04-27"))?;
    let date = match month {
        Some(month) => i8::try_from(day)
            .ok()
            .and_then(|day| Date::new(year, month, day).ok()),
        None => Date::new(year, 1, 1)
            .and_then(|first| first.with().day_of_year(day).build())
            .ok(),
    };
    let time = if clock.is_empty() {
        Some(SignedDuration::ZERO)
    } else {
        time_of_day(clock)
    };
    let instant = || midnight(date?)?.checked_add(time?).ok();
    instant().ok_or_else(unreadable)
}

/// The date, and the time of day, which starts at the digits before the first colon.
fn split_at_clock(text: &str) -> Option<(&str, &str)> {
    let before = text.split(':').next()?;
    if before.contains('+') {
        return None;
    }
    if before.len() == text.len() {
        return Some((text, ""));
    }
    let (date, clock) = text.split_at(before.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    // In 2026-04-27-02:00 the end could be an offset. With seconds, it is a time.
    if date.ends_with('-') && date.matches('-').count() > 1 && clock.matches(':').count() < 2 {
        return None;
    }
    let without_t = date
        .strip_suffix('t')
        .filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    Some((without_t.unwrap_or(date), clock))
}

/// Day 1.0 starts the year. Day 0 and days past its end roll over, as they do in element sets.
pub(super) fn day_of_year(year: i16, day: f64) -> Option<Timestamp> {
    let micros = (0.0..400.0)
        .contains(&day)
        .then(|| ((day - 1.0) * 86_400e6).round() as i64)?;
    midnight(Date::new(year, 1, 1).ok()?)?
        .checked_add(SignedDuration::from_micros(micros))
        .ok()
}

fn midnight(date: Date) -> Option<Timestamp> {
    TimeZone::UTC.to_timestamp(date.at(0, 0, 0, 0)).ok()
}

/// The year, the month (none with a day of the year) and the day.
type Day = (i16, Option<i8>, i16);

/// The day, or why it is in doubt.
fn calendar(date: &str) -> Option<Result<Day, &'static str>> {
    let words: Vec<&str> = date
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let named = |word: &str| {
        MONTHS
            .iter()
            .position(|month| word.len() >= 3 && month.starts_with(word))
            .map(|at| at as i8 + 1)
    };
    let (year, month, day) = match words[..] {
        [year, day] if year.len() == 4 && day.len() == 3 => {
            return Some(Ok((year.parse().ok()?, None, day.parse().ok()?)));
        }
        [all] if all.len() == 8 && all.is_ascii() => (&all[..4], &all[4..6], &all[6..]),
        [year, month, day] if year.len() == 4 && named(year).is_none() => (year, month, day),
        [_, _, year] if year.len() != 4 => {
            return year
                .parse::<u8>()
                .ok()
                .map(|_| Err("its year has only two digits"));
        }
        [month, day, year] if named(month).is_some() => (year, month, day),
        [day, month, year] if named(month).is_some() || date.contains('.') => (year, month, day),
        [first, second, year] => match (first.parse::<u8>().ok()?, second.parse::<u8>().ok()?) {
            (13.., _) => (year, second, first),
            (a, b) if b > 12 || a == b => (year, first, second),
            _ => return Some(Err("the day and the month could be either way round")),
        },
        _ => return None,
    };
    Some(Ok((
        year.parse().ok()?,
        Some(named(month).or(month.parse().ok())?),
        day.parse().ok()?,
    )))
}

/// The time since midnight UTC. 24:00 and a 60th second roll over.
fn time_of_day(clock: &str) -> Option<SignedDuration> {
    let (digits, rest) = clock.split_at(
        clock
            .find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
            .unwrap_or(clock.len()),
    );
    let mut parts = digits.splitn(3, ':');
    let (mut hour, minute): (i64, i64) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let second: f64 = parts
        .next()
        .map_or(Some(0.0), |second| second.replace(',', ".").parse().ok())?;
    let mut zone = rest.trim();
    for (half, hours) in [("am", 0), ("pm", 12)] {
        if let Some(after) = zone.strip_prefix(half) {
            hour = (hour <= 12).then_some(hour % 12 + hours)?;
            zone = after.trim();
        }
    }
    let offset = ["z", "utc", "gmt"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone)
        .replace(':', "");
    let east_minutes = match (offset.len(), offset.parse::<i64>()) {
        (0, _) => 0,
        (2 | 3, Ok(hours)) if offset.starts_with(['+', '-']) => hours * 60,
        (5, Ok(both)) if offset.starts_with(['+', '-']) && both.abs() % 100 < 60 => {
            both / 100 * 60 + both % 100
        }
        _ => return None,
    };
    let is_time =
        hour < 24 && minute < 60 && second < 61.0 || (hour, minute, second) == (24, 0, 0.0);
    (is_time && east_minutes.abs() < 24 * 60).then(|| {
        SignedDuration::from_mins(hour * 60 + minute - east_minutes)
            + SignedDuration::from_nanos((second * 1e9).round() as i64)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_instant_agree() {
        let spellings = [
            "2026-04-27T13:30:00Z",
            "2026-04-27t13:30:00.000",
            "2026-04-27 13:30 UTC",
            "2026/04/27-13:30:00",
            "2026-117T13:30:00",
            "27.04.2026 13:30:00,0",
            "27/04/2026 13:30",
            "4/27/2026 1:30:00 PM",
            "27 Apr 2026 13:30",
            "April 27, 2026 13:30",
            "2026-04-27T15:30:00+02:00",
            "2026-04-27T10:00:00-0330",
            "2026-04-27T13:29:60",
            "20260427T133000Z",
            "20260427T153000+0200",
            "Mon, 27 Apr 2026 13:30:00 GMT",
        ];
        for text in spellings {
            assert_eq!(
                parse(text).map(|time| time.to_string()).as_deref(),
                Ok("2026-04-27T13:30:00Z"),
                "{text}"
            );
        }
    }

    #[test]
    fn doubtful_and_impossible_dates_are_refused() {
        for text in ["01/02/2026", "27/04/26"] {
            assert!(parse(text).unwrap_err().contains("ambiguous"), "{text}");
        }
        for text in [
            "2026-02-30",
            "2026-04-27T25:00",
            "2026-04-27 12:00 CET",
            "2026-04-27+02:00",
            "2026-04-27-02:00",
            "2026-04+02",
            "2026-399",
            "2026-366",
            "2026-000",
            "2026-04-27T24:59",
            "2026-04-27T12:00+99:99",
            "2026-04-27T12:00+01:75",
            "2026-04-27T12:00[Europe/Paris]",
            "27 Apr 2026 12:00 CET",
            "noon",
            "",
        ] {
            assert!(parse(text).unwrap_err().contains("not a date"), "{text}");
        }
    }

    #[test]
    fn epochs_roll_over_the_end_of_the_year() {
        assert_eq!(day_of_year(2025, 366.5), parse("2026-01-01T12:00:00").ok());
        assert_eq!(parse("2025-12-31T24:00:00"), parse("2026-01-01"));
    }
}
