//! Antennas that face somewhere and turn at a rate, and the frame that they are fixed in.
//!
//! A satellite's frame has x ahead, y to the right and z towards nadir. A station's has east, north
//! and up. Yaw steering is not modelled.

use super::SkyScene;
use crate::base::NodeId;
use crate::physics::earth::State;
use crate::protocol::Obstacle;
use glam::{DMat3, DVec2, DVec3};
use std::f64::consts::FRAC_PI_2;

/// The sine of one degree. Nearer than that to nadir or zenith, any azimuth passes.
const SIN_KEYHOLE: f64 = 0.017_452_406_437_283_51;

/// How the antennas of a group, or of a station, can move.
#[derive(Clone, Default)]
pub(crate) struct Mount {
    /// Where each antenna faces, in the plane of x and y. Empty if all reach everywhere.
    facings: Vec<DVec2>,
    cos_reach: f64,
    /// Whether the reaches of some two neighbouring antennas do not overlap.
    pub has_gap: bool,
    pub slew_deg_s: Option<f64>,
    /// If so, links to stations need none of the antennas that face somewhere.
    pub has_ground_antennas: bool,
}

/// Some of a node's antennas, as a bit for each; or all of them, however many.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct AntennaSet(u64);

impl AntennaSet {
    pub const ALL: Self = Self(u64::MAX);
    pub const NONE: Self = Self(0);
    /// No node has more antennas that face somewhere.
    pub const MOST: usize = 32;

    pub fn has(self, antenna: u32) -> bool {
        // Only `ALL` has the last bit.
        self.0 >> antenna.min(63) & 1 == 1
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// The antenna, if there is just one.
    pub fn sole(self) -> Option<u32> {
        self.0.is_power_of_two().then(|| self.0.trailing_zeros())
    }

    pub fn count(self) -> u32 {
        self.0.count_ones()
    }
}

impl Mount {
    pub fn face(&mut self, azimuths_deg: &[f64], reach_deg: f64) {
        let facing = |degrees: &f64| DVec2::from_angle(degrees.to_radians());
        self.facings = azimuths_deg.iter().map(facing).collect();
        // Rounding must not keep an antenna from the very edge of its reach.
        self.cos_reach = libm::cos(reach_deg.to_radians()) - 1e-12;
        self.has_gap = azimuths_deg.iter().any(|own| {
            let mut steps_deg = azimuths_deg
                .iter()
                .map(|other| 360.0 - (own - other).rem_euclid(360.0));
            steps_deg.all(|step_deg| step_deg >= 2.0 * reach_deg)
        });
    }

    pub fn facing_count(&self) -> usize {
        self.facings.len()
    }

    pub fn is_aimed(&self) -> bool {
        !self.facings.is_empty() || self.slew_deg_s.is_some()
    }

    /// Where a satellite's antenna points before its first link.
    pub fn at_rest(&self, antenna: u32) -> DVec3 {
        self.facings
            .get(antenna as usize)
            .map_or(DVec3::X, |facing| facing.extend(0.0))
    }

    #[inline]
    fn reaching(&self, line: DVec3) -> AntennaSet {
        let level = line.truncate();
        if level.length_squared() < SIN_KEYHOLE * SIN_KEYHOLE * line.length_squared() {
            return AntennaSet((1 << self.facings.len()) - 1);
        }
        let least = self.cos_reach * level.length();
        let mut bits = 0;
        for facing in self.facings.iter().rev() {
            bits = bits << 1 | u64::from(facing.dot(level) >= least);
        }
        AntennaSet(bits)
    }
}

/// Turns inertial vectors into a satellite's frame.
pub(super) fn satellite_frame(state: &State) -> DMat3 {
    let z = -state.position_m.normalize();
    let y = z.cross(state.velocity_m_s).normalize_or_zero();
    DMat3::from_cols(y.cross(z), y, z).transpose()
}

pub(super) fn station_frame(east: DVec3, up: DVec3) -> DMat3 {
    DMat3::from_cols(east, up.cross(east), up).transpose()
}

/// The angle between two unit vectors.
fn angle_deg(a: DVec3, b: DVec3) -> f64 {
    2.0 * libm::asin((a.distance(b) / 2.0).min(1.0)).to_degrees()
}

/// These need the frames, which a scene has only if some antennas are aimed.
impl SkyScene {
    /// From `node` to `peer` in metres, in the frame of `node`.
    #[inline]
    pub fn line(&self, node: NodeId, peer: NodeId, sample: usize) -> DVec3 {
        let at = |node: NodeId| node.index() * self.samples_s.len() + sample;
        self.frames[at(node)] * (self.tracks[at(peer)] - self.tracks[at(node)])
    }

    /// The unit vector from `node` to `peer`, in the frame of `node`.
    #[inline]
    pub fn direction(&self, node: NodeId, peer: NodeId, sample: usize) -> DVec3 {
        self.line(node, peer, sample).normalize_or(DVec3::X)
    }

    pub fn last_direction(&self, node: NodeId, peer: NodeId) -> DVec3 {
        self.direction(node, peer, self.samples_s.len() - 1)
    }

    /// From 0 to 360.
    pub fn azimuth_deg(&self, node: NodeId, peer: NodeId, sample: usize) -> f64 {
        let line = self.line(node, peer, sample);
        libm::atan2(line.y, line.x).to_degrees().rem_euclid(360.0)
    }

    /// Whether it matters which antenna `node` takes for `peer`.
    #[inline]
    pub fn faces(&self, node: NodeId, peer: NodeId) -> bool {
        let mount = &self.sky.limits.terminal(node).mount;
        !(mount.facings.is_empty() || mount.has_ground_antennas && self.is_station(peer))
    }

    /// The antennas of `node` that reach `peer` at every sample.
    #[inline]
    pub fn reaching(&self, node: NodeId, peer: NodeId) -> AntennaSet {
        let mut set = AntennaSet::ALL;
        if self.faces(node, peer) {
            let mount = &self.sky.limits.terminal(node).mount;
            let frames = &self.frames[node.index() * self.samples_s.len()..];
            let ends = self.track(node).iter().zip(self.track(peer));
            for (frame, (from, to)) in frames.iter().zip(ends) {
                set = set.and(mount.reaching(frame * (to - from)));
            }
        }
        set
    }

    /// How fast the antenna of `node` turns for `peer`. A station's own rate holds for both ends.
    pub fn slew_deg_s(&self, node: NodeId, peer: NodeId) -> Option<f64> {
        let own = |node| self.sky.limits.terminal(node).mount.slew_deg_s;
        let station = Some(node.max(peer)).filter(|&last| self.is_station(last));
        station.and_then(own).or(own(node))
    }

    /// How long that antenna needs to turn `from` a direction to `peer`, at the slot's start.
    pub fn turn_s(&self, node: NodeId, peer: NodeId, from: impl FnOnce() -> DVec3) -> f64 {
        let slew_deg_s = self.slew_deg_s(node, peer);
        slew_deg_s.map_or(0.0, |rate| {
            angle_deg(from(), self.direction(node, peer, 0)) / rate
        })
    }

    /// The rate of the fastest turn between two samples, if the antenna of `node` cannot follow it.
    pub fn excess_turn_deg_s(&self, node: NodeId, peer: NodeId) -> Option<f64> {
        let most_deg_s = self.slew_deg_s(node, peer)?;
        let step_s = self.samples_s[1];
        let mut before = self.direction(node, peer, 0);
        let mut fastest_deg_s = 0.0_f64;
        for sample in 1..self.samples_s.len() {
            let now = self.direction(node, peer, sample);
            // An arc is at most this much longer than its chord. Most links turn far slower.
            if (before.distance(now) * FRAC_PI_2).to_degrees() > most_deg_s * step_s {
                fastest_deg_s = fastest_deg_s.max(angle_deg(before, now) / step_s);
            }
            before = now;
        }
        (fastest_deg_s > most_deg_s).then_some(fastest_deg_s)
    }

    #[inline]
    pub fn turns_too_fast(&self, a: NodeId, b: NodeId) -> bool {
        self.has_slew_limits
            && (self.excess_turn_deg_s(a, b).is_some() || self.excess_turn_deg_s(b, a).is_some())
    }

    /// Why no antennas could serve a link, even if all were free.
    #[inline]
    pub(super) fn aim_obstacle(&self, a: NodeId, b: NodeId) -> Option<Obstacle> {
        if self.frames.is_empty() {
            None
        } else if self.reaching(a, b) == AntennaSet::NONE || self.reaching(b, a) == AntennaSet::NONE
        {
            Some(Obstacle::AntennaAzimuth)
        } else {
            self.turns_too_fast(a, b).then_some(Obstacle::Slew)
        }
    }
}
