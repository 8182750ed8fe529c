//! The frames that ephemerides come in, with the precession of 1976 and the largest terms of the
//! nutation of 1980. That is within 0.1 seconds of arc of today's models.

use crate::physics::bodies::{combined_deg, lunar_arguments_deg};
use glam::DMat3;
use std::f64::consts::PI;

const ARCSEC_RAD: f64 = PI / 648_000.0;

/// In longitude and in obliquity, in 0.0001 seconds of arc, with the counts of the lunar arguments.
const NUTATION: [(f64, f64, [i8; 5]); 13] = [
    (-171_996.0, 92_025.0, [0, 0, 0, 0, 1]),
    (-13_187.0, 5736.0, [0, 0, 2, -2, 2]),
    (-2274.0, 977.0, [0, 0, 2, 0, 2]),
    (2062.0, -895.0, [0, 0, 0, 0, 2]),
    (1426.0, 54.0, [0, 1, 0, 0, 0]),
    (712.0, -7.0, [1, 0, 0, 0, 0]),
    (-517.0, 224.0, [0, 1, 2, -2, 2]),
    (-386.0, 200.0, [0, 0, 2, 0, 1]),
    (-301.0, 129.0, [1, 0, 2, 0, 2]),
    (217.0, -95.0, [0, -1, 2, -2, 2]),
    (-158.0, -1.0, [1, 0, 0, -2, 0]),
    (129.0, -70.0, [0, 0, 2, -2, 1]),
    (123.0, -53.0, [-1, 0, 2, 0, 2]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReferenceFrame {
    /// Any realisation of the ITRF.
    EarthFixed,
    /// EME2000, GCRF or ICRF, which differ by 0.02 seconds of arc.
    J2000,
    /// The true equator and equinox of a date.
    TrueOfDate,
    /// The true equator and mean equinox of a date.
    Teme,
}

impl ReferenceFrame {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_uppercase().as_str() {
            // SP3 has five letters for a name.
            "EME2000" | "EME2K" | "EME00" | "J2000" | "GCRF" | "GCRS" | "ICRF" => Self::J2000,
            "GRC" | "TDR" => Self::EarthFixed,
            "TOD" => Self::TrueOfDate,
            "TEME" => Self::Teme,
            other if other.starts_with("ITRF") => Self::EarthFixed,
            _ => return None,
        })
    }

    /// To TEME at `days` after J2000, from an inertial frame as it is at `own_days`.
    pub(super) fn into_teme(self, own_days: f64, days: f64) -> DMat3 {
        Self::Teme.out_of_j2000(days) * self.out_of_j2000(own_days).transpose()
    }

    fn out_of_j2000(self, days: f64) -> DMat3 {
        if matches!(self, Self::J2000 | Self::EarthFixed) {
            return DMat3::IDENTITY;
        }
        let t = days / 36_525.0;
        let angle = |rate: f64, curve: f64| (rate + curve * t) * t * ARCSEC_RAD;
        let precession = DMat3::from_rotation_z(angle(2306.2181, 1.09468))
            * DMat3::from_rotation_y(-angle(2004.3109, -0.42665))
            * DMat3::from_rotation_z(angle(2306.2181, 0.30188));

        let arguments = lunar_arguments_deg(days);
        let mut in_longitude = 0.0;
        let mut in_obliquity = 0.0;
        for (longitude, obliquity, counts) in NUTATION {
            let (sin, cos) = libm::sincos(combined_deg(&counts, &arguments).to_radians());
            in_longitude += longitude * sin * 1e-4 * ARCSEC_RAD;
            in_obliquity += obliquity * cos * 1e-4 * ARCSEC_RAD;
        }
        let obliquity = (84_381.448 - 46.815 * t) * ARCSEC_RAD;
        let true_of_date = DMat3::from_rotation_x(obliquity + in_obliquity)
            * DMat3::from_rotation_z(in_longitude)
            * DMat3::from_rotation_x(-obliquity)
            * precession;
        if self == Self::TrueOfDate {
            return true_of_date;
        }
        DMat3::from_rotation_z(-in_longitude * libm::cos(obliquity)) * true_of_date
    }
}
