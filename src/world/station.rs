//! Stations on the turning WGS84 Earth, or on the Moon. UT1 is taken as UTC.

use crate::physics::earth::{FLATTENING, RADIUS_M, State};
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use glam::DVec3;
use jiff::Timestamp;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Station {
    pub body: Body,
    /// These vectors are fixed to the body.
    position_m: DVec3,
    /// The ellipsoid's normal.
    pub up: DVec3,
    pub east: DVec3,
    pub sin_mask: f64,
}

impl Station {
    pub fn new(
        body: Body,
        lat_deg: f64,
        lon_deg: f64,
        altitude_m: f64,
        min_elevation_deg: f64,
    ) -> Self {
        let (sin_lat, cos_lat) = libm::sincos(lat_deg.to_radians());
        let (sin_lon, cos_lon) = libm::sincos(lon_deg.to_radians());
        let up = DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat);
        let eccentricity2 = FLATTENING * (2.0 - FLATTENING);
        let normal_m = RADIUS_M / (1.0 - eccentricity2 * sin_lat * sin_lat).sqrt();
        let position_m = match body {
            Body::Earth => {
                up * (normal_m + altitude_m) - DVec3::Z * (eccentricity2 * normal_m * sin_lat)
            }
            Body::Moon => up * (moon::RADIUS_M + altitude_m),
        };
        Self {
            body,
            position_m,
            up,
            east: DVec3::new(-sin_lon, cos_lon, 0.0),
            sin_mask: libm::sin(min_elevation_deg.to_radians()),
        }
    }

    pub(super) fn state(&self, orientation: &Orientation, seconds: f64) -> State {
        match self.body {
            Body::Earth => orientation.station(self.position_m, seconds),
            Body::Moon => moon::station(self.position_m, orientation.days(seconds)),
        }
    }

    /// A direction that is fixed to its body, in the inertial frame.
    pub(super) fn inertial(&self, fixed: DVec3, orientation: &Orientation, seconds: f64) -> DVec3 {
        match self.body {
            Body::Earth => orientation.inertial(fixed, seconds),
            Body::Moon => moon::axes(orientation.days(seconds)) * fixed,
        }
    }
}

/// Latitude and longitude in degrees, and height in metres, of a point that is fixed to the Earth.
pub(crate) fn geodetic(position_m: DVec3) -> [f64; 3] {
    let eccentricity2 = FLATTENING * (2.0 - FLATTENING);
    let from_axis_m = position_m.truncate().length();
    // The ellipsoid's normal meets the axis below the centre. Each round finds that point 150 times
    // more exactly.
    let mut z_m = position_m.z;
    let mut normal_m = RADIUS_M;
    for _ in 0..6 {
        let sin_lat = z_m / libm::hypot(from_axis_m, z_m);
        normal_m = RADIUS_M / (1.0 - eccentricity2 * sin_lat * sin_lat).sqrt();
        z_m = position_m.z + eccentricity2 * normal_m * sin_lat;
    }
    [
        libm::atan2(z_m, from_axis_m).to_degrees(),
        libm::atan2(position_m.y, position_m.x).to_degrees(),
        libm::hypot(from_axis_m, z_m) - normal_m,
    ]
}

pub(super) fn days_since_j2000(time: Timestamp) -> f64 {
    const J2000_UNIX_S: i64 = 946_728_000;
    ((time.as_second() - J2000_UNIX_S) as f64 + f64::from(time.subsec_nanosecond()) / 1e9)
        / 86_400.0
}

/// Greenwich mean sidereal time (IAU 1982), which turns Earth-fixed vectors into TEME.
fn sidereal_angle_rad(time: Timestamp) -> f64 {
    sgp4::iau_epoch_to_sidereal_time(days_since_j2000(time) / 365.25)
}

/// An Earth that turns evenly from `start` on.
pub(crate) fn even_orientation(start: Timestamp) -> Orientation {
    Orientation {
        start_days: days_since_j2000(start),
        sidereal_angle_rad: sidereal_angle_rad(start),
        wobble: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pole_is_at_the_polar_radius() {
        assert!(
            (Station::new(Body::Earth, 90.0, 0.0, 0.0, 0.0).position_m.z - 6_356_752.314).abs()
                < 1e-3
        );
    }

    #[test]
    fn sidereal_time_at_j2000_is_the_published_angle() {
        let angle = sidereal_angle_rad("2000-01-01T12:00:00Z".parse().unwrap());
        assert!((angle.to_degrees() - 280.460_618).abs() < 1e-5);
    }
}
