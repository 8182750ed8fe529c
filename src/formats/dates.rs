//! Dates as people and programs spell them. One with no offset is UTC.

use jiff::{SignedDuration, Timestamp, civil::Date, tz::TimeZone};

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
    let unreadable = || format!("\"{text}\" is not a date like 2026-04-27T12:00:00Z");
    let lower = text.trim().to_ascii_lowercase();
    // The time of day starts at the digits before the first colon.
    let clock_at = lower.find(':').map(|colon| {
        lower[..colon]
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .len()
    });
    let (date, clock) = lower.split_at(clock_at.unwrap_or(lower.len()));
    let date = date
        .strip_suffix('t')
        .filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()))
        .unwrap_or(date);
    let (year, month, day) = calendar(date)
        .ok_or_else(unreadable)?
        .map_err(|doubt| format!("\"{text}\" is ambiguous: {doubt}; write it like 2026-04-27"))?;
    let midnight = match month {
        Some(month) => i8::try_from(day)
            .ok()
            .and_then(|day| start_of(year, month, day)),
        None => day_of_year(year, day.into()),
    };
    let time = if clock.is_empty() {
        Some(SignedDuration::ZERO)
    } else {
        time_of_day(clock)
    };
    midnight
        .zip(time)
        .and_then(|(midnight, time)| midnight.checked_add(time).ok())
        .ok_or_else(unreadable)
}

/// Day 1.0 starts the year. Day 0 and days past its end roll over, as they do in element sets.
pub(super) fn day_of_year(year: i16, day: f64) -> Option<Timestamp> {
    let micros = (0.0..400.0)
        .contains(&day)
        .then(|| ((day - 1.0) * 86_400e6).round() as i64)?;
    start_of(year, 1, 1)?
        .checked_add(SignedDuration::from_micros(micros))
        .ok()
}

fn start_of(year: i16, month: i8, day: i8) -> Option<Timestamp> {
    TimeZone::UTC
        .to_timestamp(Date::new(year, month, day).ok()?.at(0, 0, 0, 0))
        .ok()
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
        (5, Ok(both)) if offset.starts_with(['+', '-']) => both / 100 * 60 + both % 100,
        _ => return None,
    };
    (hour <= 24 && minute < 60 && second < 61.0).then(|| {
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
