//! Angles and heights as people write them.

use super::MASKS;
use crate::formats::numbers::{Marks, plain_number};

const RADIAN_DEG: f64 = 180.0 / std::f64::consts::PI;

/// Each unit with its size. One that ends in another comes before it.
pub(super) const ANGLE_UNITS: [(&str, f64); 5] = [
    ("degrees", 1.0),
    ("degree", 1.0),
    ("deg", 1.0),
    ("radians", RADIAN_DEG),
    ("rad", RADIAN_DEG),
];
pub(super) const LENGTH_UNITS: [(&str, f64); 10] = [
    ("kilometres", 1000.0),
    ("kilometers", 1000.0),
    ("km", 1000.0),
    ("metres", 1.0),
    ("meters", 1.0),
    ("metre", 1.0),
    ("meter", 1.0),
    ("m", 1.0),
    ("feet", 0.3048),
    ("ft", 0.3048),
];

/// The direction in which an angle is positive.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    North,
    East,
    Up,
}

/// A unit in the cell goes before the column's `scale`.
fn measured(
    text: &str,
    scale: Option<f64>,
    units: &[(&str, f64)],
    marks: Marks,
) -> Result<f64, String> {
    let lower = text.to_lowercase();
    let own = units
        .iter()
        .find_map(|&(unit, size)| Some((lower.strip_suffix(unit)?.trim(), size)));
    let (number, size) = own.unwrap_or((text, scale.unwrap_or(1.0)));
    Ok(marks.number(number)? * size)
}

pub(super) fn metres(text: &str, scale: Option<f64>, marks: Marks) -> Result<f64, String> {
    measured(text, scale, &LENGTH_UNITS, marks)
}

pub(super) fn is_no_mask(text: &str) -> bool {
    let is_out_of_range = plain_number(text).is_ok_and(|number| !MASKS.contains(&number));
    is_out_of_range || LENGTH_UNITS.iter().any(|(unit, _)| text.ends_with(unit))
}

/// Decimal degrees, or degrees, minutes and seconds, with a hemisphere before or after.
pub(super) fn degrees(
    text: &str,
    scale: Option<f64>,
    axis: Axis,
    marks: Marks,
) -> Result<f64, String> {
    let lower = text.to_lowercase();
    let (angle, hemisphere) = without_hemisphere(&lower, axis);
    let size = measured(angle, scale, &ANGLE_UNITS, marks).or_else(|cause| {
        sexagesimal(angle, marks).ok_or(if text.is_empty() || cause.contains("ambiguous") {
            cause
        } else {
            format!("\"{text}\" is not an angle")
        })
    })?;
    Ok(if matches!(hemisphere, Some('s' | 'w')) {
        -size.abs()
    } else {
        size
    })
}

fn without_hemisphere(text: &str, axis: Axis) -> (&str, Option<char>) {
    let letters = match axis {
        Axis::North => ['n', 's'],
        Axis::East => ['e', 'w'],
        Axis::Up => return (text, None),
    };
    if let Some(rest) = text.strip_prefix(letters) {
        return (rest.trim(), text.chars().next());
    }
    // In 43d08m24s and in "5 degrees", the s is no hemisphere.
    let ends_in_seconds =
        |rest: &str| rest.contains('m') && rest.ends_with(|c: char| c.is_ascii_digit());
    let is_part_of_unit = |rest: &str| {
        ends_in_seconds(rest) && text.ends_with('s')
            || ANGLE_UNITS.iter().any(|(unit, _)| text.ends_with(unit))
    };
    match text
        .strip_suffix(letters)
        .filter(|rest| !is_part_of_unit(rest))
    {
        Some(rest) => (rest.trim(), text.chars().next_back()),
        None => (text, None),
    }
}

fn sexagesimal(text: &str, marks: Marks) -> Option<f64> {
    const DEGREES: &str = "°º˚d";
    const MINUTES: &str = "′'’m";
    const SECONDS: &str = "″\"”s";
    let text = text.replace("deg", "°").replace("''", "\"");
    let mut rest = text.strip_prefix(['-', '+']).unwrap_or(&text).trim();
    let mut seconds = 0.0;
    for (signs, size) in [(DEGREES, 3600.0), (MINUTES, 60.0), (SECONDS, 1.0)] {
        let end = rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
        let (digits, after) = rest.split_at(end.unwrap_or(rest.len()));
        let part = marks.number(digits).ok()?;
        let after = after.trim_start();
        rest = after
            .strip_prefix(|c| c == ':' || signs.contains(c))
            .unwrap_or(after)
            .trim_start();
        // Only the last part may have a fraction.
        if size < 3600.0 && part >= 60.0 || part.fract() != 0.0 && !rest.is_empty() {
            return None;
        }
        if rest.is_empty() {
            let degrees = if size == 3600.0 {
                part
            } else {
                (seconds + part * size) / 3600.0
            };
            return Some(if text.starts_with('-') {
                -degrees
            } else {
                degrees
            });
        }
        seconds += part * size;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn latitude(text: &str) -> Result<f64, String> {
        degrees(text, None, Axis::North, Marks::default())
    }

    #[test]
    fn spellings_of_one_angle_agree() {
        let spellings = "-43.14|43.14 S|S43.14°|43°08′24″S|43° 8' 24'' s|-43:08:24|43 8.4 S|-43d08m24s|43d08m24sS|-43.14 degrees";
        for text in spellings.split('|') {
            assert_eq!(latitude(text), Ok(-43.14), "{text}");
        }
        assert_eq!(latitude("-0:30"), Ok(-0.5));
        assert_eq!(latitude("0d30m00s"), Ok(0.5));
    }

    #[test]
    fn impossible_angles_are_refused() {
        for text in [
            "43°61′",
            "43.5°10′",
            "43°24″",
            "43.14 E",
            "1 2 3 4",
            "north",
            "4.0,4",
            "",
        ] {
            assert!(latitude(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_unit_in_the_cell_goes_before_that_of_the_column() {
        let height = |text, scale| metres(text, scale, Marks::default()).unwrap();
        assert_eq!(
            [
                height("650 m", Some(1000.0)),
                height("0.65", Some(1000.0)),
                height("0.65km", None)
            ],
            [650.0; 3]
        );
        assert_eq!(height("1000 ft", None), 304.8);
    }
}
