//! A `[[satellites]]` group given as a Walker constellation.

use super::roster::too_many_nodes;
use super::section::Section;
use crate::base::earth::RADIUS_M;
use crate::base::{MAX_NODES, Result, counted};
use crate::world::{Pattern, Walker, period_s};

pub(super) const KEYS: [&str; 5] = ["walker", "altitude_km", "pattern", "prefix", "antennas"];

pub(super) fn read(section: &Section<'_>, text: &str) -> Result<Walker> {
    section.only(&KEYS, "to a Walker group")?;
    let wrong = |message: String, help: String| Err(section.error("walker", message).help(help));
    let Some((inclination_deg, [total, planes, phasing])) = numbers(text) else {
        return wrong(
            format!("\"{text}\" is not a Walker constellation"),
            "write inclination:total/planes/phasing, like \"55:170/10/1\"".into(),
        );
    };
    if total > MAX_NODES as u64 {
        return wrong(too_many_nodes(total), "use fewer satellites".into());
    }
    if !(0.0..=180.0).contains(&inclination_deg) {
        return wrong(
            format!("an inclination of {inclination_deg} degrees is impossible"),
            "use 0 to 180".into(),
        );
    }
    if planes == 0 || planes > total {
        return wrong(
            format!(
                "{} cannot fill {}",
                counted(total, "satellite"),
                counted(planes, "plane")
            ),
            "use at least one plane, and a satellite in each".into(),
        );
    }
    if total % planes != 0 {
        let fewer = (1..planes)
            .rev()
            .find(|count| total % count == 0)
            .unwrap_or(1);
        let more = (planes..total)
            .find(|count| total % count == 0)
            .unwrap_or(total);
        let below = total / planes * planes;
        return wrong(
            format!("{total} satellites do not divide into {planes} planes"),
            format!(
                "use {below} or {} satellites, or {fewer} or {more} planes",
                below + planes
            ),
        );
    }
    if phasing >= planes {
        return wrong(
            format!(
                "a phasing of {phasing} is impossible with {}",
                counted(planes, "plane")
            ),
            format!("use 0 to {}", planes - 1),
        );
    }
    Ok(Walker {
        inclination_deg,
        planes: planes as u32,
        per_plane: (total / planes) as u32,
        phasing: phasing as u32,
        altitude_km: section
            .number("altitude_km", 100.0..=400_000.0)?
            .ok_or_else(|| section.missing("altitude_km", "1200"))?,
        pattern: section
            .choice(
                "pattern",
                &[("delta", Pattern::Delta), ("star", Pattern::Star)],
            )?
            .unwrap_or(Pattern::Delta),
    })
}

fn numbers(text: &str) -> Option<(f64, [u64; 3])> {
    let (inclination, counts) = text.split_once(':')?;
    let counts: Vec<u64> = counts
        .split('/')
        .map(|count| count.trim().parse().ok())
        .collect::<Option<_>>()?;
    Some((
        inclination.trim().trim_end_matches('°').parse().ok()?,
        counts.try_into().ok()?,
    ))
}

pub(super) fn describe(walker: &Walker) -> String {
    let Walker {
        inclination_deg,
        planes,
        phasing,
        altitude_km,
        pattern,
        ..
    } = *walker;
    let pattern = if pattern == Pattern::Delta {
        "delta"
    } else {
        "star"
    };
    let period_min = period_s(RADIUS_M + altitude_km * 1e3) / 60.0;
    let total = walker.total();
    format!(
        "{}, Walker {pattern} {inclination_deg}:{total}/{planes}/{phasing}, altitude {altitude_km} km, period {period_min:.1} min",
        counted(total, "satellite")
    )
}
