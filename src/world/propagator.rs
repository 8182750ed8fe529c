//! Moves the sky forward, a slot at a time.

use super::{Body, Oscillator, SAMPLE_EVERY_S, Sky, SkyScene, Truth};
use crate::base::earth::{RADIUS_M, State, turned};
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use glam::DVec3;
use std::sync::Arc;

/// How long the unknown force on an integrated satellite keeps its direction.
pub(crate) const FORCE_CORRELATION_S: f64 = 1800.0;

pub(super) struct Propagator {
    sky: Arc<Sky>,
    slot_length: Time,
    seed: u64,
    slot: Slot,
    /// The truth at the start of `slot`.
    now: Truth,
    /// The unknown acceleration on each integrated satellite, in units of its sigma.
    forces: Vec<DVec3>,
}

impl Propagator {
    pub fn new(sky: Arc<Sky>, slot_length: Time, seed: u64) -> Self {
        let satellites = NodeId::all(sky.satellites.len());
        let draws = |purpose, node| Draws::for_node(seed, purpose, node, Slot(0));
        let orbiting = sky.satellites.iter().map(|body| match body {
            Body::Mean(orbit) => orbit.mean_state(0.0),
            Body::Integrated { orbit, .. } => orbit.osculating_state(),
            Body::Catalogued(sgp4) => sgp4
                .state(0.0)
                .expect("objects that decayed before the start are skipped"),
        });
        let standing = sky
            .stations
            .iter()
            .map(|station| State::on_ground(turned(station.position_m, sky.earth_angle_rad(0.0))));
        let drifting = satellites
            .clone()
            .filter(|_| sky.oscillator != Oscillator::Ideal);
        let now = Truth {
            time: Time::ZERO,
            states: orbiting.chain(standing).collect(),
            clocks: drifting
                .map(|node| sky.oscillator.start(draws(Purpose::InitialClock, node)))
                .collect(),
            decayed: Vec::new(),
            first_station: sky.satellites.len(),
        };
        let forces = satellites
            .map(|node| draws(Purpose::Force, node).normal3())
            .collect();
        Self {
            sky,
            slot_length,
            seed,
            slot: Slot(0),
            now,
            forces,
        }
    }

    /// Carries one satellite through the slot's samples, and says whether it stayed in orbit.
    fn fly(&mut self, node: NodeId, samples_s: &[f64], track: &mut [DVec3]) -> bool {
        let (state, force) = (
            &mut self.now.states[node.index()],
            &mut self.forces[node.index()],
        );
        let body = &self.sky.satellites[node.index()];
        for (span, position) in samples_s.windows(2).zip(&mut track[1..]) {
            let seconds = self.now.time.seconds() + span[1];
            *state = match body {
                Body::Mean(orbit) => orbit.mean_state(seconds),
                Body::Integrated { force_m_s2, .. } => {
                    state.pushed(span[1] - span[0], *force * *force_m_s2)
                }
                Body::Catalogued(sgp4) => match sgp4.state(seconds) {
                    Some(state) => state,
                    None => return false,
                },
            };
            *position = state.position_m;
        }
        if let Body::Integrated { .. } = body {
            let kept = libm::exp(-self.slot_length.seconds() / FORCE_CORRELATION_S);
            let fresh =
                Draws::for_node(self.seed, Purpose::Force, node, self.slot.next()).normal3();
            *force = *force * kept + fresh * (1.0 - kept * kept).sqrt();
        }
        true
    }
}

impl Iterator for Propagator {
    type Item = SkyScene;

    fn next(&mut self) -> Option<SkyScene> {
        let (sky, length_s) = (self.sky.clone(), self.slot_length.seconds());
        let steps = (length_s / SAMPLE_EVERY_S).ceil();
        let samples_s: Vec<f64> = (0..=steps as u32)
            .map(|step| length_s * f64::from(step) / steps)
            .collect();
        let mut truth = self.now.clone();
        let mut tracks: Vec<DVec3> = truth
            .states
            .iter()
            .flat_map(|state| std::iter::repeat_n(state.position_m, samples_s.len()))
            .collect();
        let mut each_track = tracks.chunks_mut(samples_s.len());

        for (node, track) in NodeId::all(sky.satellites.len()).zip(each_track.by_ref()) {
            if !truth.has_decayed(node) && !self.fly(node, &samples_s, track) {
                self.now.decayed.push(node);
            }
        }
        self.now.decayed.sort_unstable();
        truth.decayed.clone_from(&self.now.decayed);

        let mut zeniths = Vec::new();
        for ((station, track), state) in sky
            .stations
            .iter()
            .zip(each_track)
            .zip(&mut self.now.states[truth.first_station..])
        {
            for (sample_s, position) in samples_s.iter().zip(track) {
                let angle = sky.earth_angle_rad(truth.time.seconds() + sample_s);
                *position = turned(station.position_m, angle);
                *state = State::on_ground(*position);
                zeniths.push(turned(station.up, angle));
            }
        }

        for (node, clock) in (0..).map(NodeId).zip(&mut self.now.clocks) {
            *clock = sky.oscillator.advance(
                *clock,
                length_s,
                Draws::for_node(self.seed, Purpose::Oscillator, node, self.slot),
            );
        }
        self.slot = self.slot.next();
        self.now.time = self.slot_length.start_of(self.slot);

        let (least, greatest) = sky.visibility.off_nadir_deg;
        let cone = (least > 0.0 || greatest < 180.0).then(|| {
            (
                libm::cos(least.to_radians()),
                libm::cos(greatest.to_radians()),
            )
        });
        // Twice the distance to the horizon, on a sphere that lies below every station and its mask.
        let (highest2, low_m) = (
            truth
                .states
                .iter()
                .map(|state| state.position_m.length_squared())
                .fold(0.0, f64::max),
            0.99 * RADIUS_M,
        );
        let longest_link_m =
            (2.0 * (highest2 - low_m * low_m).max(1.0).sqrt()).min(sky.visibility.max_range_m);
        Some(SkyScene {
            longest_link_m,
            sky,
            truth: Arc::new(truth),
            samples_s,
            tracks,
            zeniths,
            cone,
        })
    }
}
