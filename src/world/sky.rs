//! Satellites and stations in motion, and the lines of sight between them.

use super::ephemeris::RealClock;
use super::{Limits, Oscillator, Station, Trajectory, Truth};
use crate::base::{NodeId, Time};
use crate::physics::earth::{LIGHT_M_S, RADIUS_M};
use crate::physics::moon::{self, Body};
use crate::physics::orientation::Orientation;
use crate::protocol::{Channel, Obstacle};
use glam::{DMat3, DVec3};
use std::sync::Arc;

/// A line of sight is checked at least this often within a slot.
pub(crate) const SAMPLE_EVERY_S: f64 = 30.0;

pub(crate) struct Sky {
    pub satellites: Vec<Box<dyn Trajectory>>,
    /// Those on the Moon come first.
    pub stations: Vec<Station>,
    pub orientation: Orientation,
    pub limits: Limits,
    pub oscillator: Oscillator,
}

impl Sky {
    pub fn body(&self, node: NodeId) -> Body {
        match self.satellites.get(node.index()) {
            Some(satellite) => satellite.body(),
            None => self.stations[node.index() - self.satellites.len()].body,
        }
    }

    pub fn has_lunar_nodes(&self) -> bool {
        NodeId::all(self.satellites.len() + self.stations.len())
            .any(|node| self.body(node) == Body::Moon)
    }

    /// The clock that a satellite's file gives it, unless the scenario has chosen an oscillator.
    pub fn real_clock(&self, node: NodeId) -> Option<&RealClock> {
        let ephemeris = self.satellites.get(node.index())?.ephemeris()?;
        ephemeris.clock.as_ref()
    }

    /// Why a satellite that is down has no links.
    pub fn why_down(&self, node: NodeId) -> Obstacle {
        match self.satellites[node.index()].ephemeris() {
            Some(_) => Obstacle::NoEphemeris,
            None => Obstacle::Decayed,
        }
    }
}

/// The sky during one slot.
#[derive(Clone)]
pub(crate) struct SkyScene {
    pub sky: Arc<Sky>,
    pub truth: Arc<Truth>,
    /// Seconds from the slot's start to each sample, the first 0 and the last the slot's end.
    pub samples_s: Vec<f64>,
    /// Each node's position at every sample.
    pub(super) tracks: Vec<DVec3>,
    /// Each station's zenith at every sample.
    pub(super) zeniths: Vec<DVec3>,
    /// Each node's frame at every sample, if some antennas are aimed.
    pub(super) frames: Vec<DMat3>,
    pub(super) has_azimuth_gaps: bool,
    pub(super) has_slew_limits: bool,
    /// Each node's velocity at every sample, if range rates have a limit.
    pub(super) velocities: Vec<DVec3>,
    /// The Sun's position at every sample, if links must keep away from it.
    pub(super) suns_m: Vec<DVec3>,
    /// The Moon's centre at every sample, if some node is far enough out for it to matter.
    pub(super) moons_m: Vec<DVec3>,
    pub(super) cos_sun_exclusion: f64,
    /// The range of every satellite, if that and the Earth are the only limits between them.
    pub(super) only_range_m: Option<f64>,
    /// No usable link is longer than this at the slot's start.
    pub longest_link_m: f64,
}

/// The line of sight between two nodes at one sample, for people to read.
pub(crate) struct Sight {
    pub range_m: f64,
    /// The least height of the line above the Earth's sphere.
    pub grazing_m: f64,
    /// The same above the Moon's, if that can matter.
    pub lunar_grazing_m: Option<f64>,
    /// At each end: a station's elevation, or a satellite's angle from nadir.
    pub angles_deg: [f64; 2],
}

impl SkyScene {
    pub fn is_station(&self, node: NodeId) -> bool {
        node.index() >= self.truth.first_station
    }

    #[inline]
    pub(super) fn track(&self, node: NodeId) -> &[DVec3] {
        &self.tracks[node.index() * self.samples_s.len()..][..self.samples_s.len()]
    }

    fn zenith(&self, station: NodeId, sample: usize) -> DVec3 {
        self.zeniths[(station.index() - self.truth.first_station) * self.samples_s.len() + sample]
    }

    /// The same as having no obstacle, but quick to turn down the many pairs that are far apart.
    #[inline]
    pub fn is_usable(&self, a: NodeId, b: NodeId) -> bool {
        if self.frames.is_empty() {
            return self.is_in_sight(a, b);
        }
        self.is_in_sight(a, b) && self.aim_obstacle(a, b).is_none()
    }

    /// For a caller that goes on to find antennas for the link. Where they reach all round, that
    /// seldom fails, and is not worth trying twice.
    #[inline]
    pub fn is_likely_usable(&self, a: NodeId, b: NodeId) -> bool {
        if self.has_azimuth_gaps {
            self.is_usable(a, b)
        } else {
            self.is_in_sight(a, b)
        }
    }

    /// Whether the link would be usable if antennas could point anywhere at once.
    #[inline]
    pub fn is_in_sight(&self, a: NodeId, b: NodeId) -> bool {
        let start = |node: NodeId| self.tracks[node.index() * self.samples_s.len()];
        if start(a).distance_squared(start(b)) > self.longest_link_m * self.longest_link_m {
            return false;
        }
        let (a, b) = (a.min(b), a.max(b));
        let Some(max_range_m) = self.only_range_m.filter(|_| !self.is_station(b)) else {
            return self.first_in_the_way(a, b).is_none();
        };
        let floor_m = RADIUS_M + self.sky.limits.min_grazing_m;
        // The answer is hard to guess. With no branch on it, the processor can start on the next pair.
        let mut is_blocked = self.truth.is_down(a) || self.truth.is_down(b);
        for (&from, &to) in self.track(a).iter().zip(self.track(b)) {
            is_blocked |= (to - from).length_squared() > max_range_m * max_range_m;
            is_blocked |= closest_approach2(from, to) < floor_m * floor_m;
        }
        !is_blocked
    }

    pub fn channel(&self, from: NodeId, to: NodeId) -> Channel {
        let terminal = self.sky.limits.terminal(from);
        let transmitter = if self.is_station(to) {
            terminal.to_ground
        } else {
            terminal.to_space
        };
        let mut rate_bps = transmitter.rate_bps;
        if transmitter.depends_on_range() {
            let ends = self.track(from).iter().zip(self.track(to));
            let greatest_m = ends
                .map(|(from, &to)| from.distance(to))
                .fold(0.0, f64::max);
            rate_bps = transmitter.rate_bps_at(greatest_m);
        }
        Channel::new(
            Time::from_seconds(self.truth.range_m(from, to) / LIGHT_M_S),
            rate_bps,
        )
    }

    /// The first thing that makes the link unusable in this slot.
    pub fn obstacle(&self, a: NodeId, b: NodeId) -> Option<Obstacle> {
        self.first_obstacle(a, b).map(|(_, obstacle)| obstacle)
    }

    /// The same, with the sample at which it is found.
    pub fn first_obstacle(&self, a: NodeId, b: NodeId) -> Option<(usize, Obstacle)> {
        self.first_in_the_way(a, b)
            .or_else(|| Some((0, self.aim_obstacle(a, b)?)))
    }

    fn first_in_the_way(&self, a: NodeId, b: NodeId) -> Option<(usize, Obstacle)> {
        // One order for both directions, so that rounding cannot make a link one-sided.
        let (a, b) = (a.min(b), a.max(b));
        if let Some(down) = [a, b].into_iter().find(|&end| self.truth.is_down(end)) {
            return Some((0, self.sky.why_down(down)));
        }
        let limits = &self.sky.limits;
        // Stations come last, so `b` is one if either is.
        let is_in_orbit = !self.is_station(b);
        if is_in_orbit && !(limits.reaches(a, b) && limits.reaches(b, a)) {
            return Some((0, Obstacle::Group));
        }
        let floor_m = RADIUS_M + limits.min_grazing_m;
        let max_range_m = limits
            .terminal(a)
            .max_range_m
            .min(limits.terminal(b).max_range_m);
        // A station's mask stands in for its own body.
        let must_clear = |body| {
            [a, b]
                .iter()
                .all(|&end| !self.is_station(end) || self.truth.body(end) != body)
        };
        let must_clear_earth = is_in_orbit || must_clear(Body::Earth);
        let must_clear_moon = !self.moons_m.is_empty() && must_clear(Body::Moon);
        let of_station = limits.terminal(b).sun_exclusion_deg;
        let cos_sun_exclusion = of_station.map_or(self.cos_sun_exclusion, |degrees| {
            libm::cos(degrees.to_radians())
        });
        for (sample, (&from, &to)) in self.track(a).iter().zip(self.track(b)).enumerate() {
            let line = to - from;
            let obstacle = if self.is_masked(b, sample, -line) || self.is_masked(a, sample, line) {
                Obstacle::Elevation
            } else if must_clear_earth && closest_approach2(from, to) < floor_m * floor_m {
                Obstacle::Earth
            } else if must_clear_moon
                && self
                    .lunar_grazing_m(from, to, sample)
                    .is_some_and(|metres| metres < 0.0)
            {
                Obstacle::Moon
            } else if line.length_squared() > max_range_m * max_range_m {
                Obstacle::Range
            } else if is_in_orbit
                && (self.is_outside_cone(a, b, sample) || self.is_outside_cone(b, a, sample))
            {
                Obstacle::AntennaAngle
            } else if self
                .cos_to_sun(a, b, sample)
                .is_some_and(|cos| cos > cos_sun_exclusion)
            {
                Obstacle::Sun
            } else if self
                .range_rate_m_s(a, b, sample)
                .is_some_and(|rate| rate.abs() > limits.max_range_rate_m_s)
            {
                Obstacle::RangeRate
            } else {
                continue;
            };
            return Some((sample, obstacle));
        }
        None
    }

    /// For the end that looks nearer to the Sun. `None` if there is no limit on it.
    #[inline]
    pub fn cos_to_sun(&self, a: NodeId, b: NodeId, sample: usize) -> Option<f64> {
        let sun_m = *self.suns_m.get(sample)?;
        let [from, to] = [a, b].map(|node| self.track(node)[sample]);
        let line = (to - from).normalize_or_zero();
        Some(
            line.dot((sun_m - from).normalize())
                .max(-line.dot((sun_m - to).normalize())),
        )
    }

    /// `None` if there is no limit on it.
    #[inline]
    pub fn range_rate_m_s(&self, a: NodeId, b: NodeId, sample: usize) -> Option<f64> {
        let velocity = |node: NodeId| {
            self.velocities
                .get(node.index() * self.samples_s.len() + sample)
        };
        let relative = velocity(b)? - velocity(a)?;
        Some(relative.dot((self.track(b)[sample] - self.track(a)[sample]).normalize_or_zero()))
    }

    fn is_masked(&self, node: NodeId, sample: usize, line: DVec3) -> bool {
        let Some(station) = node.index().checked_sub(self.truth.first_station) else {
            return false;
        };
        self.zenith(node, sample).dot(line) < self.sky.stations[station].sin_mask * line.length()
    }

    fn lunar_grazing_m(&self, from: DVec3, to: DVec3, sample: usize) -> Option<f64> {
        let moon_m = *self.moons_m.get(sample)?;
        Some(closest_approach2(from - moon_m, to - moon_m).sqrt() - moon::RADIUS_M)
    }

    fn cos_off_nadir(&self, node: NodeId, peer: NodeId, sample: usize) -> f64 {
        let [from, to] = [node, peer].map(|end| self.track(end)[sample]);
        let down = match self.truth.body(node) {
            Body::Earth => -from,
            Body::Moon => self.moons_m[sample] - from,
        };
        down.normalize_or_zero()
            .dot((to - from).normalize_or_zero())
            .clamp(-1.0, 1.0)
    }

    fn is_outside_cone(&self, node: NodeId, peer: NodeId, sample: usize) -> bool {
        let cone = self.sky.limits.terminal(node).cone;
        cone.is_some_and(|(narrowest, widest)| {
            !(widest..=narrowest).contains(&self.cos_off_nadir(node, peer, sample))
        })
    }

    pub fn sight(&self, a: NodeId, b: NodeId, sample: usize) -> Sight {
        let at = |node| self.track(node)[sample];
        let angle_deg = |from, to| {
            if self.is_station(from) {
                libm::asin(
                    self.zenith(from, sample)
                        .dot((at(to) - at(from)).normalize_or_zero())
                        .clamp(-1.0, 1.0),
                )
                .to_degrees()
            } else {
                libm::acos(self.cos_off_nadir(from, to, sample)).to_degrees()
            }
        };
        Sight {
            range_m: at(a).distance(at(b)),
            grazing_m: closest_approach2(at(a), at(b)).sqrt() - RADIUS_M,
            lunar_grazing_m: self.lunar_grazing_m(at(a), at(b), sample),
            angles_deg: [angle_deg(a, b), angle_deg(b, a)],
        }
    }
}

/// The squared distance from the origin to the nearest point of a segment.
fn closest_approach2(a: DVec3, b: DVec3) -> f64 {
    let line = b - a;
    let along = (-a.dot(line) / line.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (a + line * along).length_squared()
}
