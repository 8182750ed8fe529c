//! Where the Sun is, from the Astronomical Almanac's short series. It is good to 0.01 degrees.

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

fn from_ecliptic(longitude_deg: f64, latitude_deg: f64, days: f64) -> DVec3 {
    let obliquity = 23.439_291 - 3.563e-7 * days;
    let x = cos_deg(latitude_deg) * cos_deg(longitude_deg);
    let y = cos_deg(latitude_deg) * sin_deg(longitude_deg);
    let z = sin_deg(latitude_deg);
    DVec3::new(
        x,
        y * cos_deg(obliquity) - z * sin_deg(obliquity),
        y * sin_deg(obliquity) + z * cos_deg(obliquity),
    )
}
