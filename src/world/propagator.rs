//! Moves the sky forward, a slot at a time: satellites, stations and oscillators.

use super::mount::{satellite_frame, station_frame};
use super::trajectory::Step;
use super::{FORCE_CORRELATION_S, Oscillator, SAMPLE_EVERY_S, Sky, SkyScene, Truth};
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use crate::physics::bodies::sun_m;
use crate::physics::earth::{RADIUS_M, State};
use crate::physics::moon::{self, Body, NEAREST_M};
use glam::{DMat3, DVec3};
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Propagator {
    sky: Arc<Sky>,
    slot_length: Time,
    seed: u64,
    /// Seconds from a slot's start to each sample, the first 0 and the last the slot's end.
    samples_s: Vec<f64>,
    slot: Slot,
    /// The truth at the start of `slot`.
    now: Truth,
    /// The random force on each satellite, in units of its sigma.
    random_forces: Vec<DVec3>,
    /// The satellites that have an ephemeris.
    from_files: Vec<NodeId>,
}

impl Propagator {
    pub fn new(sky: Arc<Sky>, slot_length: Time, seed: u64) -> Self {
        let mut states: Vec<State> = sky.satellites.iter().map(|orbit| orbit.start()).collect();
        for station in &sky.stations {
            states.push(station.state(&sky.orientation, 0.0));
        }
        let from_files: Vec<NodeId> = NodeId::all(sky.satellites.len())
            .filter(|node| sky.satellites[node.index()].ephemeris().is_some())
            .collect();
        let has_real_clocks = from_files
            .iter()
            .any(|&node| sky.real_clock(node).is_some());
        let mut clocks = Vec::new();
        let mut random_forces = Vec::new();
        for node in NodeId::all(sky.satellites.len()) {
            let draws = |purpose| Draws::for_node(seed, purpose, node, Slot(0));
            if sky.oscillator != Oscillator::Ideal || has_real_clocks {
                clocks.push(sky.oscillator.start(draws(Purpose::InitialClock)));
            }
            random_forces.push(draws(Purpose::Force).normal3());
        }
        let lunar = NodeId::all(states.len())
            .filter(|&node| sky.body(node) == Body::Moon)
            .collect();
        let now = Truth {
            lunar,
            moon: None,
            time: Time::ZERO,
            states,
            clocks,
            down: Vec::new(),
            first_station: sky.satellites.len(),
        };

        let length_s = slot_length.seconds();
        let steps = (length_s / SAMPLE_EVERY_S).ceil();
        let samples_s = (0..=steps as u32)
            .map(|step| length_s * f64::from(step) / steps)
            .collect();
        Self {
            sky,
            slot_length,
            seed,
            samples_s,
            slot: Slot(0),
            now,
            random_forces,
            from_files,
        }
    }

    /// Carries one satellite through the slot's samples, and says whether it stayed in orbit.
    fn move_satellite(&mut self, node: NodeId, track: &mut [State]) -> bool {
        let trajectory = &self.sky.satellites[node.index()];
        let state = &mut self.now.states[node.index()];
        let random_force = &mut self.random_forces[node.index()];
        for (span, sample) in self.samples_s.windows(2).zip(&mut track[1..]) {
            let step = Step {
                end_s: self.now.time.seconds() + span[1],
                length_s: span[1] - span[0],
                from: *state,
                random_force: *random_force,
            };
            let Some(moved) = trajectory.advance(&step) else {
                return false;
            };
            *state = moved;
            *sample = moved;
        }
        if trajectory.random_force_m_s2().is_some() {
            // A Gauss-Markov process: part of the force is kept, and fresh noise restores its size.
            let kept = libm::exp(-self.slot_length.seconds() / FORCE_CORRELATION_S);
            let mut draws = Draws::for_node(self.seed, Purpose::Force, node, self.slot.next());
            *random_force = *random_force * kept + draws.normal3() * (1.0 - kept * kept).sqrt();
        }
        true
    }

    /// Fills in the stations' tracks, and returns each station's zenith at every sample.
    fn move_stations(&mut self, tracks: &mut [State]) -> Vec<DVec3> {
        let mut zeniths = Vec::new();
        for (index, track) in tracks.chunks_mut(self.samples_s.len()).enumerate() {
            let station = &self.sky.stations[index];
            for (sample_s, sample) in self.samples_s.iter().zip(track) {
                let seconds = self.now.time.seconds() + sample_s;
                *sample = station.state(&self.sky.orientation, seconds);
                self.now.states[self.now.first_station + index] = *sample;
                zeniths.push(station.inertial(station.up, &self.sky.orientation, seconds));
            }
        }
        zeniths
    }

    /// Sets the states and clocks that come from files for the slot's start, and finds the satellites
    /// that have a gap in the slot. Unlike one that decays, these come back.
    fn read_ephemerides(&mut self) {
        let start_s = self.now.time.seconds();
        let end_s = self.slot_length.start_of(self.slot.next()).seconds();
        self.now
            .down
            .retain(|node| self.from_files.binary_search(node).is_err());
        for &node in &self.from_files {
            let Some(ephemeris) = self.sky.satellites[node.index()].ephemeris() else {
                continue;
            };
            self.now.states[node.index()] = ephemeris.state(start_s);
            if let Some(clock) = &ephemeris.clock {
                self.now.clocks[node.index()] = clock.error(start_s);
            }
            if !ephemeris.covers(start_s, end_s) {
                self.now.down.push(node);
            }
        }
        self.now.down.sort_unstable();
    }

    fn move_clocks(&mut self) {
        let length_s = self.slot_length.seconds();
        for (node, clock) in (0..).map(NodeId).zip(&mut self.now.clocks) {
            let draws = Draws::for_node(self.seed, Purpose::Oscillator, node, self.slot);
            *clock = self.sky.oscillator.advance(*clock, length_s, draws);
        }
    }

    /// Each node's frame at every sample, if some antennas are aimed.
    fn frames(
        &self,
        tracks: &[State],
        zeniths: &[DVec3],
        moons: &[State],
        start: Time,
    ) -> Vec<DMat3> {
        if !self.sky.limits.has_aimed_antennas() {
            return Vec::new();
        }
        let in_orbit = &tracks[..tracks.len() - zeniths.len()];
        let mut frames: Vec<DMat3> = in_orbit.iter().map(satellite_frame).collect();
        for node in self
            .now
            .lunar
            .iter()
            .filter(|node| node.index() < self.now.first_station)
        {
            for (at, &moon) in (node.index() * moons.len()..).zip(moons) {
                frames[at] = satellite_frame(&(tracks[at] - moon));
            }
        }
        for (station, zeniths) in self
            .sky
            .stations
            .iter()
            .zip(zeniths.chunks(self.samples_s.len()))
        {
            for (&up, sample_s) in zeniths.iter().zip(&self.samples_s) {
                let east = station.inertial(
                    station.east,
                    &self.sky.orientation,
                    start.seconds() + sample_s,
                );
                frames.push(station_frame(east, up));
            }
        }
        frames
    }

    /// The Moon's centre at every sample, if some node is far enough out for that to matter.
    fn moons(&self, tracks: &[State], start: Time) -> Vec<State> {
        let is_far = |state: &State| state.position_m.length_squared() > NEAREST_M * NEAREST_M;
        if self.now.lunar.is_empty() && !tracks.iter().any(is_far) {
            return Vec::new();
        }
        let at = |sample_s| moon::centre(self.sky.orientation.days(start.seconds() + sample_s));
        self.samples_s.iter().map(at).collect()
    }

    /// Twice the distance from the highest node to its horizon, on a sphere that lies below every
    /// station and its mask.
    fn longest_link_m(&self, truth: &Truth) -> f64 {
        let radii_squared = truth
            .states
            .iter()
            .map(|state| state.position_m.length_squared());
        let highest_squared = radii_squared.fold(0.0, f64::max);
        let low_m = 0.99 * RADIUS_M;
        let horizon_m = (highest_squared - low_m * low_m).max(1.0).sqrt();
        // A station on the Moon can link with one on the Earth, whatever the satellites' ranges are.
        if truth
            .lunar
            .last()
            .is_some_and(|node| node.index() >= truth.first_station)
        {
            return 2.0 * horizon_m;
        }
        (2.0 * horizon_m).min(self.sky.limits.longest_range_m())
    }
}

impl Iterator for Propagator {
    type Item = SkyScene;

    fn next(&mut self) -> Option<SkyScene> {
        self.read_ephemerides();
        let mut truth = self.now.clone();
        let samples = self.samples_s.len();
        // A satellite that is down stays where it last was.
        let mut tracks = Vec::with_capacity(truth.states.len() * samples);
        for state in &truth.states {
            tracks.extend(std::iter::repeat_n(*state, samples));
        }

        let (in_orbit, on_ground) = tracks.split_at_mut(truth.first_station * samples);
        for (node, track) in (0..).map(NodeId).zip(in_orbit.chunks_mut(samples)) {
            if !truth.is_down(node) && !self.move_satellite(node, track) {
                self.now.down.push(node);
            }
        }
        // One that comes down during this slot is down for the whole of it.
        self.now.down.sort_unstable();
        truth.down.clone_from(&self.now.down);
        let zeniths = self.move_stations(on_ground);
        let moons = self.moons(&tracks, truth.time);
        truth.moon = moons.first().copied();
        self.move_clocks();
        self.slot = self.slot.next();
        self.now.time = self.slot_length.start_of(self.slot);

        let limits = &self.sky.limits;
        let mut velocities = Vec::new();
        if limits.max_range_rate_m_s.is_finite() {
            velocities.extend(tracks.iter().map(|state| state.velocity_m_s));
        }
        let mut suns_m = Vec::new();
        if limits.avoids_sun() {
            for sample_s in &self.samples_s {
                suns_m.push(sun_m(
                    self.sky.orientation.days(truth.time.seconds() + sample_s),
                ));
            }
        }
        Some(SkyScene {
            frames: self.frames(&tracks, &zeniths, &moons, truth.time),
            has_azimuth_gaps: limits.any_mount(|mount| mount.has_gap),
            has_slew_limits: limits.any_mount(|mount| mount.slew_deg_s.is_some()),
            sky: self.sky.clone(),
            only_range_m: limits.only_range_m().filter(|_| moons.is_empty()),
            moons_m: moons.iter().map(|moon| moon.position_m).collect(),
            longest_link_m: self.longest_link_m(&truth),
            truth: Arc::new(truth),
            samples_s: self.samples_s.clone(),
            tracks: tracks.iter().map(|state| state.position_m).collect(),
            zeniths,
            velocities,
            suns_m,
            cos_sun_exclusion: libm::cos(limits.sun_exclusion_deg.to_radians()),
        })
    }
}
