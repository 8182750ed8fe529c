//! A `[[satellites]]` group given as a Walker constellation.

use crate::base::{Error, MAX_NODES, Result, counted};
use crate::keys::Section;
use crate::nodes::too_many_nodes;
use crate::physics::earth::RADIUS_M;
use crate::physics::moon::{self, Body};
use crate::world::{Pattern, Walker, sun_synchronous_deg};
use schemars::JsonSchema;
use serde::Deserialize;

const LOWEST_M: f64 = 100e3;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WalkerKeys {
    /// A Walker constellation, as `"inclination:total/planes/phasing"`. The inclination `sso` is
    /// sun-synchronous.
    walker: Option<String>,
    /// The altitude of a Walker constellation's semi-major axis. Round the Earth, it is at least 100.
    #[schemars(range(min = 1, max = 400_000))]
    altitude_km: Option<f64>,
    /// What a Walker constellation goes round.
    #[schemars(extend("default" = "earth"))]
    body: Body,
    /// `delta` spreads the planes over 360 degrees, and `star` over 180.
    #[schemars(extend("default" = "delta"))]
    pattern: Pattern,
    /// Added to the ascending node of every plane.
    #[schemars(range(min = -360, max = 360), extend("default" = 0))]
    raan_deg: f64,
    /// Added to every satellite's place in its plane, which is its mean anomaly.
    #[schemars(range(min = -360, max = 360), extend("default" = 0))]
    phase_deg: f64,
    /// The angle from one plane's ascending node to the next. By default, that of the pattern.
    #[schemars(range(min = 0, max = 360))]
    plane_spacing_deg: Option<f64>,
    /// The eccentricity of every orbit.
    #[schemars(range(min = 0, max = 0.99), extend("default" = 0))]
    eccentricity: f64,
    /// The argument of perigee.
    #[schemars(range(min = -360, max = 360), extend("default" = 0))]
    perigee_deg: f64,
}

/// What "inclination:total/planes/phasing" says, before any check.
struct Notation {
    /// `None` for a sun-synchronous orbit.
    inclination_deg: Option<f64>,
    total: u64,
    planes: u64,
    phasing: u64,
}

pub(super) fn read(section: &Section<'_>) -> Result<Walker> {
    let keys: WalkerKeys = section.read();
    let text = section.need("walker", keys.walker, "\"55:170/10/1\"")?;
    let Some(notation) = Notation::parse(&text) else {
        let error = section.error(
            "walker",
            format!("\"{text}\" is not a Walker constellation"),
        );
        return Err(error.help("write inclination:total/planes/phasing, like \"55:170/10/1\""));
    };
    notation
        .check()
        .map_err(|error| error.at(section.place("walker")))?;
    let altitude_km = section.need("altitude_km", keys.altitude_km, "1200")?;
    let axis_m = keys.body.radius_m() + altitude_km * 1e3;
    let checked = match keys.body {
        Body::Earth => check_perigee(axis_m, keys.eccentricity),
        Body::Moon => check_lunar(axis_m, keys.eccentricity),
    };
    let key = if keys.eccentricity > 0.0 {
        "eccentricity"
    } else {
        "altitude_km"
    };
    checked.map_err(|error| error.at(section.place(key)))?;
    if keys.body == Body::Moon && notation.inclination_deg.is_none() {
        let error = section.error(
            "walker",
            "orbits round the Moon do not drift here, so none is sun-synchronous",
        );
        return Err(error.help("give an inclination in place of `sso`"));
    }
    let Some(inclination_deg) = notation
        .inclination_deg
        .or_else(|| sun_synchronous_deg(axis_m, keys.eccentricity))
    else {
        let error = section.error(
            "altitude_km",
            format!("no orbit at {altitude_km} km is sun-synchronous"),
        );
        return Err(error.help("stay below 5,970 km, or give an inclination"));
    };
    Ok(Walker {
        body: keys.body,
        inclination_deg,
        planes: notation.planes as u32,
        per_plane: (notation.total / notation.planes) as u32,
        phasing: notation.phasing as u32,
        altitude_km,
        pattern: keys.pattern,
        raan_deg: keys.raan_deg,
        phase_deg: keys.phase_deg,
        plane_spacing_deg: keys.plane_spacing_deg,
        eccentricity: keys.eccentricity,
        perigee_deg: keys.perigee_deg,
    })
}

fn check_perigee(axis_m: f64, eccentricity: f64) -> Result<()> {
    let perigee_m = axis_m * (1.0 - eccentricity) - RADIUS_M;
    if axis_m < RADIUS_M + LOWEST_M {
        return Err(
            Error::new("`altitude_km` cannot be under 100 round the Earth")
                .help("use 100 to 400000"),
        );
    }
    if eccentricity == 0.0 || perigee_m >= LOWEST_M {
        return Ok(());
    }
    let most = ((1.0 - (RADIUS_M + LOWEST_M) / axis_m) * 1e4).floor() / 1e4;
    let message = format!(
        "the perigee would be at an altitude of {:.0} km, and must be at 100 km or more",
        perigee_m / 1e3
    );
    Err(Error::new(message).help(format!(
        "use an eccentricity of at most {most}, or raise altitude_km"
    )))
}

fn check_lunar(axis_m: f64, eccentricity: f64) -> Result<()> {
    let depth_km = (moon::RADIUS_M - axis_m * (1.0 - eccentricity)) / 1e3;
    if depth_km > 0.0 {
        let most = ((1.0 - moon::RADIUS_M / axis_m) * 1e4).floor() / 1e4;
        let message = format!("the perilune would be {depth_km:.1} km under the Moon's surface");
        return Err(Error::new(message).help(format!(
            "use an eccentricity of at most {most}, or raise altitude_km"
        )));
    }
    if axis_m * (1.0 + eccentricity) > moon::REACH_M {
        let message =
            "this orbit goes over 60,000 km from the Moon, where the Earth would pull it away";
        return Err(Error::new(message)
            .help("lower altitude_km; for a halo orbit, give an OEM file as `ephemeris`"));
    }
    Ok(())
}

/// The warning for a run that is too long for two-body orbits round the Moon.
pub(super) fn lunar_warning(sections: &[Section<'_>], length_s: f64) -> Option<String> {
    let days = length_s / 86_400.0;
    let is_lunar = |section: &Section<'_>| section.read::<WalkerKeys>().body == Body::Moon;
    (days > 7.0 && sections.iter().any(is_lunar)).then(|| {
        format!(
            "Walker orbits round the Moon leave out the Earth's pull, which moves them by hundreds of km \
             in a week, and this run lasts {days:.1} days; for true orbits, give an OEM file as `ephemeris`"
        )
    })
}

impl Notation {
    fn parse(text: &str) -> Option<Self> {
        let (inclination, counts) = text.split_once(':')?;
        let counts = counts.split('/').map(|count| count.trim().parse().ok());
        let [total, planes, phasing] = counts.collect::<Option<Vec<u64>>>()?[..] else {
            return None;
        };
        let inclination_deg = match inclination.trim().to_lowercase().as_str() {
            "sso" => None,
            degrees => Some(degrees.trim_end_matches('°').parse().ok()?),
        };
        Some(Self {
            inclination_deg,
            total,
            planes,
            phasing,
        })
    }

    fn check(&self) -> Result<()> {
        let Self {
            inclination_deg,
            total,
            planes,
            phasing,
        } = *self;
        if total > MAX_NODES as u64 {
            return Err(Error::new(too_many_nodes(total)).help("use fewer satellites"));
        }
        if let Some(inclination_deg) = inclination_deg
            && !(0.0..=180.0).contains(&inclination_deg)
        {
            let message = format!("an inclination of {inclination_deg} degrees is impossible");
            return Err(Error::new(message).help("use 0 to 180"));
        }
        let in_words = counted(planes, "plane");
        if planes == 0 || planes > total {
            let message = format!("{} cannot fill {in_words}", counted(total, "satellite"));
            return Err(Error::new(message).help("use at least one plane, and a satellite in each"));
        }
        if total % planes != 0 {
            let divides = |count: &u64| total % count == 0;
            let fewer = (1..planes).rev().find(divides).unwrap_or(1);
            let more = (planes..total).find(divides).unwrap_or(total);
            let below = total / planes * planes;
            let above = below + planes;
            let message = format!("{total} satellites do not divide into {planes} planes");
            let help = format!("use {below} or {above} satellites, or {fewer} or {more} planes");
            return Err(Error::new(message).help(help));
        }
        if phasing >= planes {
            let message = format!("a phasing of {phasing} is impossible with {in_words}");
            return Err(Error::new(message).help(format!("use 0 to {}", planes - 1)));
        }
        Ok(())
    }
}

pub(super) fn describe(walker: &Walker) -> String {
    let Walker {
        inclination_deg,
        planes,
        phasing,
        altitude_km,
        ..
    } = *walker;
    let pattern = match walker.pattern {
        Pattern::Delta => "delta",
        Pattern::Star => "star",
    };
    let round = if walker.body == Body::Moon {
        " round the Moon"
    } else {
        ""
    };
    let axis_m = walker.axis_m();
    let period_min = walker.period_s() / 60.0;
    let inclination_deg = (inclination_deg * 1e3).round() / 1e3;
    let swing_km = axis_m * walker.eccentricity / 1e3;
    let altitude_km = if swing_km > 0.0 {
        format!(
            "{:.0} to {:.0}",
            altitude_km - swing_km,
            altitude_km + swing_km
        )
    } else {
        altitude_km.to_string()
    };
    let total = walker.total();
    format!(
        "{}{round}, Walker {pattern} {inclination_deg}:{total}/{planes}/{phasing}, altitude {altitude_km} \
         km, period {period_min:.1} min",
        counted(total, "satellite")
    )
}
