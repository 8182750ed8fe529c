//! Where the Sun and the Moon are, from the short series of the Astronomical Almanac and of
//! Montenbruck and Gill. The Sun is good to 0.01 degrees, and the Moon to a few minutes of arc.

use glam::DVec3;

pub(crate) const ASTRONOMICAL_UNIT_M: f64 = 1.495_978_707e11;

fn sin_deg(degrees: f64) -> f64 {
    libm::sin(degrees.to_radians())
}

fn cos_deg(degrees: f64) -> f64 {
    libm::cos(degrees.to_radians())
}

/// From the Earth's centre, on the equator and equinox of the date, `days` after J2000.
pub(crate) fn sun_m(days: f64) -> DVec3 {
    let anomaly = 357.528 + 0.985_600_3 * days;
    let longitude =
        280.466 + 0.985_647_36 * days + 1.915 * sin_deg(anomaly) + 0.020 * sin_deg(2.0 * anomaly);
    let distance = 1.000_14 - 0.016_71 * cos_deg(anomaly) - 0.000_14 * cos_deg(2.0 * anomaly);
    from_ecliptic(longitude, 0.0, days) * (distance * ASTRONOMICAL_UNIT_M)
}

/// Each term's size, and how many times it has the Moon's anomaly, the Sun's anomaly, the Moon's
/// argument of latitude and its elongation.
type Term = (f64, [i8; 4]);

#[rustfmt::skip]
const MOON_LONGITUDE_ARCSEC: [Term; 14] = [
    (22640.0, [1, 0, 0, 0]), (769.0, [2, 0, 0, 0]), (-4586.0, [1, 0, 0, -2]),
    (2370.0, [0, 0, 0, 2]), (-668.0, [0, 1, 0, 0]), (-412.0, [0, 0, 2, 0]),
    (-212.0, [2, 0, 0, -2]), (-206.0, [1, 1, 0, -2]), (192.0, [1, 0, 0, 2]),
    (-165.0, [0, 1, 0, -2]), (148.0, [1, -1, 0, 0]), (-125.0, [0, 0, 0, 1]),
    (-110.0, [1, 1, 0, 0]), (-55.0, [0, 0, 2, -2]),
];
#[rustfmt::skip]
const MOON_LATITUDE_ARCSEC: [Term; 7] = [
    (-526.0, [0, 0, 1, -2]), (44.0, [1, 0, 1, -2]), (-31.0, [-1, 0, 1, -2]),
    (-25.0, [-2, 0, 1, 0]), (-23.0, [0, 1, 1, -2]), (21.0, [-1, 0, 1, 0]),
    (11.0, [0, -1, 1, -2]),
];
#[rustfmt::skip]
const MOON_DISTANCE_KM: [Term; 8] = [
    (-20905.0, [1, 0, 0, 0]), (-3699.0, [-1, 0, 0, 2]), (-2956.0, [0, 0, 0, 2]),
    (-570.0, [2, 0, 0, 0]), (246.0, [2, 0, 0, -2]), (-205.0, [0, 1, 0, -2]),
    (-171.0, [1, 0, 0, 2]), (-152.0, [1, 1, 0, -2]),
];

/// The four angles that a [`Term`] counts, and then the longitude of the Moon's ascending node.
pub(crate) fn lunar_arguments_deg(days: f64) -> [f64; 5] {
    let centuries = days / 36_525.0;
    [
        134.962_92 + 477_198.867_53 * centuries,
        357.525_43 + 35_999.049_44 * centuries,
        93.272_83 + 483_202.018_73 * centuries,
        297.850_27 + 445_267.111_35 * centuries,
        125.044_52 - 1_934.136_26 * centuries,
    ]
}

/// The sum of so many times each argument.
pub(crate) fn combined_deg(counts: &[i8], arguments_deg: &[f64]) -> f64 {
    counts
        .iter()
        .zip(arguments_deg)
        .map(|(&count, angle)| f64::from(count) * angle)
        .sum()
}

/// In the same frame as the Sun.
pub(crate) fn moon_m(days: f64) -> DVec3 {
    let arguments = lunar_arguments_deg(days);
    let series = |terms: &[Term], wave: fn(f64) -> f64| -> f64 {
        terms
            .iter()
            .map(|(size, counts)| size * wave(combined_deg(counts, &arguments)))
            .sum()
    };
    let [_, sun_anomaly, from_node, ..] = arguments;
    let ahead_deg = series(&MOON_LONGITUDE_ARCSEC, sin_deg) / 3600.0;
    let longitude = 218.316_17 + 481_267.880_88 * days / 36_525.0 + ahead_deg;
    let correction_deg = (412.0 * sin_deg(2.0 * from_node) + 541.0 * sin_deg(sun_anomaly)) / 3600.0;
    let latitude_arcsec = 18_520.0 * sin_deg(from_node + ahead_deg + correction_deg)
        + series(&MOON_LATITUDE_ARCSEC, sin_deg);
    let distance_km = 385_000.0 + series(&MOON_DISTANCE_KM, cos_deg);
    from_ecliptic(longitude, latitude_arcsec / 3600.0, days) * (distance_km * 1e3)
}

pub(super) fn obliquity_deg(days: f64) -> f64 {
    23.439_291 - 3.563e-7 * days
}

fn from_ecliptic(longitude_deg: f64, latitude_deg: f64, days: f64) -> DVec3 {
    let obliquity = obliquity_deg(days);
    let x = cos_deg(latitude_deg) * cos_deg(longitude_deg);
    let y = cos_deg(latitude_deg) * sin_deg(longitude_deg);
    let z = sin_deg(latitude_deg);
    DVec3::new(
        x,
        y * cos_deg(obliquity) - z * sin_deg(obliquity),
        y * sin_deg(obliquity) + z * cos_deg(obliquity),
    )
}
