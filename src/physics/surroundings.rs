//! The forces that matter in medium orbit: the Earth's gravity to degree and order 4, the Sun, the
//! Moon, and sunlight.

use super::bodies::{ASTRONOMICAL_UNIT_M, moon_m, sun_m};
use super::earth::{MU_M3_S2, RADIUS_M};
use super::forces::Force;
use super::orientation::Orientation;
use glam::{DMat3, DVec2, DVec3};
use std::sync::LazyLock;

const SUN_MU_M3_S2: f64 = 1.327_124_400_18e20;
const MOON_MU_M3_S2: f64 = 4.9028e12;
const SUN_RADIUS_M: f64 = 6.96e8;

const DEGREE: usize = 4;
const EGM96_RADIUS_M: f64 = 6_378_136.3;
/// Degree, order, and the normalised C and S of EGM96, times a million.
const EGM96: [(usize, usize, f64, f64); 12] = [
    (2, 0, -484.165_371_736, 0.0),
    (2, 1, -0.000_186_988, 0.001_195_280),
    (2, 2, 2.439_143_524, -1.400_166_837),
    (3, 0, 0.957_254_174, 0.0),
    (3, 1, 2.029_988_822, 0.248_513_159),
    (3, 2, 0.904_627_769, -0.619_025_944),
    (3, 3, 0.721_072_657, 1.414_356_270),
    (4, 0, 0.539_873_864, 0.0),
    (4, 1, -0.536_321_617, -0.473_440_266),
    (4, 2, 0.350_694_106, 0.662_671_573),
    (4, 3, 0.990_771_804, -0.200_928_369),
    (4, 4, -0.188_560_803, 0.308_853_169),
];

/// The complex numbers K = (C - iS) sqrt((2 - [m = 0]) (2n + 1) (n - m)! / (n + m)!).
static COEFFICIENTS: LazyLock<[(usize, usize, DVec2); 12]> = LazyLock::new(|| {
    EGM96.map(|(n, m, c, s)| {
        let factorials: usize = (n - m + 1..=n + m).product();
        let twice = if m == 0 { 1 } else { 2 };
        let scale = ((twice * (2 * n + 1)) as f64 / factorials as f64).sqrt();
        (n, m, DVec2::new(c, -s) * (scale * 1e-6))
    })
});

/// The Earth, the Sun and the Moon at one instant. As a force, it serves for a short step around it.
pub(crate) struct Surroundings {
    earth: DMat3,
    sun_m: DVec3,
    moon_m: DVec3,
}

impl Surroundings {
    pub fn at(orientation: &Orientation, seconds: f64) -> Self {
        let days = orientation.days(seconds);
        Self {
            earth: orientation.matrix(seconds),
            sun_m: sun_m(days),
            moon_m: moon_m(days),
        }
    }

    /// The acceleration for a pressure of 1 m/s^2 at 1 AU. It points at the Sun, so a real pressure
    /// is negative. It fades through the Earth's half shadow.
    pub fn sunlight(&self, position_m: DVec3) -> DVec3 {
        let distance_m = self.sun_m.distance(position_m);
        let to_sun = (self.sun_m - position_m) / distance_m;
        let sun_size = SUN_RADIUS_M / distance_m;
        let earth_size = libm::asin((RADIUS_M / position_m.length()).min(1.0));
        let apart = libm::acos(to_sun.dot(-position_m.normalize()).clamp(-1.0, 1.0));
        let lit = ((apart - earth_size + sun_size) / (2.0 * sun_size)).clamp(0.0, 1.0);
        let nearness = ASTRONOMICAL_UNIT_M / distance_m;
        to_sun * (lit * nearness * nearness)
    }
}

/// All but sunlight, whose pressure depends on the satellite.
impl Force for Surroundings {
    fn acceleration(&self, _: f64, position_m: DVec3) -> DVec3 {
        // A body pulls on the Earth too.
        let tide = |mu, body_m: DVec3| pull(mu, body_m - position_m) - pull(mu, body_m);
        pull(MU_M3_S2, -position_m)
            + self.earth * harmonics(self.earth.transpose() * position_m)
            + tide(SUN_MU_M3_S2, self.sun_m)
            + tide(MOON_MU_M3_S2, self.moon_m)
    }
}

fn pull(mu_m3_s2: f64, towards_m: DVec3) -> DVec3 {
    towards_m * (mu_m3_s2 / (towards_m.length_squared() * towards_m.length()))
}

/// Cunningham's recursion, in the Earth's own axes. A `DVec2` is a complex number here, and `rotate`
/// multiplies two.
fn harmonics(position_m: DVec3) -> DVec3 {
    let k = EGM96_RADIUS_M / position_m.length_squared();
    let mut u = [[DVec2::ZERO; DEGREE + 2]; DEGREE + 2];
    u[0][0].x = EGM96_RADIUS_M / position_m.length();
    for n in 1..DEGREE + 2 {
        let odd = (2 * n - 1) as f64;
        u[n][n] = position_m.truncate().rotate(u[n - 1][n - 1]) * (odd * k);
        let two_below = if n > 1 {
            u[n - 2]
        } else {
            [DVec2::ZERO; DEGREE + 2]
        };
        for (m, two_below) in two_below.into_iter().enumerate().take(n) {
            u[n][m] = (u[n - 1][m] * (odd * k * position_m.z)
                - two_below * ((n + m - 1) as f64 * k * EGM96_RADIUS_M))
                / (n - m) as f64;
        }
    }
    let mut across = DVec2::ZERO;
    let mut along_axis = 0.0;
    for &(n, m, coefficient) in COEFFICIENTS.iter() {
        let term = |order: usize| coefficient.rotate(u[n + 1][order]);
        across += if m == 0 {
            -term(1)
        } else {
            let conjugate = term(m - 1) * DVec2::new(1.0, -1.0);
            (conjugate * ((n - m + 2) * (n - m + 1)) as f64 - term(m + 1)) / 2.0
        };
        along_axis -= (n - m + 1) as f64 * term(m).x;
    }
    across.extend(along_axis) * (MU_M3_S2 / (EGM96_RADIUS_M * EGM96_RADIUS_M))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::forces::Gravity;

    #[test]
    fn the_series_give_the_values_of_an_independent_program() {
        let position_m = DVec3::new(15e6, -20e6, 16e6);
        let beyond_j2 = pull(MU_M3_S2, -position_m) + harmonics(position_m)
            - Gravity.acceleration(0.0, position_m);
        assert!(beyond_j2.distance(DVec3::new(1.41561e-7, 1.39134e-7, 2.4456e-9)) < 2e-12);
        assert!(
            sun_m(8400.5).distance(DVec3::new(2.629_320_8e10, -1.327_925_3e11, -5.756_436_8e10))
                < 2e4
        );
        assert!(
            moon_m(8400.5).distance(DVec3::new(3.242_713_8e8, 2.000_704_4e8, 8.138_728_7e7)) < 20.0
        );
    }

    #[test]
    fn sunlight_stops_behind_the_earth() {
        let around = Surroundings {
            earth: DMat3::IDENTITY,
            sun_m: DVec3::X * ASTRONOMICAL_UNIT_M,
            moon_m: DVec3::ZERO,
        };
        let lit = |y_m| around.sunlight(DVec3::new(-3e7, y_m, 0.0)).x;
        assert!(lit(0.0) == 0.0 && (0.4..0.6).contains(&lit(RADIUS_M)) && lit(7e6) > 0.999);
    }
}
