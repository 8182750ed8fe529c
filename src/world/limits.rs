//! What a line of sight must meet: limits for every link, and those of the terminal at each end.

use super::Mount;
use crate::base::{NodeId, Time};

pub(crate) struct Limits {
    pub min_grazing_m: f64,
    /// How far from the Sun both ends must point.
    pub sun_exclusion_deg: f64,
    /// Infinite where there is no limit.
    pub max_range_rate_m_s: f64,
    /// One for each group of satellites, then one for each entry of stations, and last the one that
    /// `[links]` describes.
    pub terminals: Vec<Terminal>,
    pub satellite_groups: usize,
    /// For each node, its place among the terminals.
    pub groups: Vec<u32>,
}

impl Limits {
    pub fn terminal(&self, node: NodeId) -> &Terminal {
        &self.terminals[self.groups[node.index()] as usize]
    }

    /// The terminal that `[links]` describes.
    pub fn usual(&self) -> &Terminal {
        &self.terminals[self.terminals.len() - 1]
    }

    /// Whether the terminals of the satellite `from` can work with those of the satellite `to`.
    pub fn reaches(&self, from: NodeId, to: NodeId) -> bool {
        let groups = self.terminal(from).links_with.as_ref();
        groups.is_none_or(|groups| groups.contains(&self.groups[to.index()]))
    }

    /// Whether some antennas face somewhere, or turn at a rate.
    pub fn has_aimed_antennas(&self) -> bool {
        self.any_mount(Mount::is_aimed)
    }

    pub(super) fn any_mount(&self, has: impl Fn(&Mount) -> bool) -> bool {
        self.terminals.iter().any(|own| has(&own.mount))
    }

    pub(super) fn avoids_sun(&self) -> bool {
        let of_stations = self
            .terminals
            .iter()
            .filter_map(|own| own.sun_exclusion_deg);
        of_stations
            .chain([self.sun_exclusion_deg])
            .any(|degrees| degrees > 0.0)
    }

    /// The range of every satellite, if they all have one and no other limit but the Earth.
    pub(super) fn only_range_m(&self) -> Option<f64> {
        let range_m = self.terminals[0].max_range_m;
        let is_plain = |own: &Terminal| {
            own.max_range_m == range_m && own.links_with.is_none() && own.cone.is_none()
        };
        let are_plain = self.terminals[..self.satellite_groups].iter().all(is_plain);
        (are_plain && self.sun_exclusion_deg == 0.0 && self.max_range_rate_m_s.is_infinite())
            .then_some(range_m)
    }

    pub(super) fn longest_range_m(&self) -> f64 {
        let of_satellites = &self.terminals[..self.satellite_groups];
        of_satellites
            .iter()
            .map(|terminal| terminal.max_range_m)
            .fold(0.0, f64::max)
    }
}

/// The equipment of one group, or of one entry of stations.
#[derive(Clone)]
pub(crate) struct Terminal {
    pub max_range_m: f64,
    pub acquisition: Time,
    pub mount: Mount,
    /// A station's own values, which hold for both ends of its links.
    pub has_own_acquisition: bool,
    pub sun_exclusion_deg: Option<f64>,
    /// How it sends to satellites, and to stations.
    pub to_space: Transmitter,
    pub to_ground: Transmitter,
    /// The groups that it can reach, if not all.
    pub links_with: Option<Vec<u32>>,
    /// The least and greatest angle from nadir at which it can point at a satellite.
    pub off_nadir_deg: (f64, f64),
    /// The cosines of those angles, unless they allow everything.
    pub(super) cone: Option<(f64, f64)>,
}

impl Terminal {
    pub fn new(
        max_range_m: f64,
        off_nadir_deg: (f64, f64),
        acquisition: Time,
        transmitter: Transmitter,
    ) -> Self {
        let (least, greatest) = off_nadir_deg;
        let cosine = |degrees: f64| libm::cos(degrees.to_radians());
        Self {
            max_range_m,
            acquisition,
            mount: Mount::default(),
            has_own_acquisition: false,
            sun_exclusion_deg: None,
            to_space: transmitter,
            to_ground: transmitter,
            links_with: None,
            off_nadir_deg,
            cone: (least > 0.0 || greatest < 180.0).then(|| (cosine(least), cosine(greatest))),
        }
    }
}

/// The rate at which a terminal sends.
#[derive(Clone, Copy)]
pub(crate) struct Transmitter {
    /// Each of these is infinite where there is no limit.
    pub rate_bps: f64,
    pub full_rate_m: f64,
}

impl Transmitter {
    pub fn depends_on_range(self) -> bool {
        self.rate_bps.is_finite() && self.full_rate_m.is_finite()
    }

    /// Past `full_rate_m`, the rate falls with the received power: as the square of the range.
    pub(super) fn rate_bps_at(self, range_m: f64) -> f64 {
        let share = self.full_rate_m / range_m;
        if share >= 1.0 {
            return self.rate_bps;
        }
        (self.rate_bps * share * share)
            .floor()
            .max(1.0)
            .min(self.rate_bps)
    }
}
