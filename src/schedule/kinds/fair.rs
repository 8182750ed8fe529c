//! The `fair` planner. In order, it keeps held links, serves stations, makes as many links as it
//! can, and prefers partners that were met least recently.

use super::meetings::Meetings;
use super::{Hold, Kind, Setting};
use crate::base::{NodeId, Result, counted, mix};
use crate::schedule::candidates::{EXACT_NODES, candidates};
use crate::schedule::matching::{SEARCH_LIMIT, SHORT_SEARCH};
use crate::schedule::planner::{NEVER_TWO_STATIONS, Planner, Situation};
use crate::schedule::seating::Seating;
use crate::schedule::{Antennas, Fleet, Graph, PassedOver, Schedule, matching};
use crate::world::SkyScene;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

/// How many satellites near a station with one antenna must be taken before it is crowded.
const CROWD: u32 = 7;
/// By default a link is held this many times as long as it takes to acquire.
const HOLD_IN_ACQUISITIONS: f64 = 10.0;

#[derive(Deserialize, JsonSchema)]
pub(super) struct FairKeys {}

impl Kind for FairKeys {
    const NAME: &'static str = "fair";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        Ok(Arc::new(Fair { hold: setting.hold }))
    }
}

struct Fair {
    hold: Hold,
}

impl Fair {
    fn hold_for(&self, fleet: Fleet<'_>) -> u32 {
        let acquisition_slots =
            fleet.antennas.longest_acquisition().seconds() / fleet.slot_length.seconds();
        // A usual turn is about a quarter of the longest.
        let usual_slots = acquisition_slots + fleet.half_turn_slots() / 4.0;
        let worthwhile = (HOLD_IN_ACQUISITIONS * usual_slots).ceil() as u32;
        self.hold
            .given
            .unwrap_or(worthwhile.max(fleet.blind_slots() + self.hold.for_app))
    }
}

impl Schedule for Fair {
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner> {
        Box::new(FairPlanner {
            antennas: fleet.antennas.clone(),
            first_ground: fleet.first_ground,
            hold_slots: self.hold_for(fleet).into(),
            seed: fleet.seed,
            held: Vec::new(),
            history: Meetings::new(fleet.antennas.node_count()),
        })
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        if link.stations == 2 {
            return NEVER_TWO_STATIONS.into();
        }
        if link.busy.is_empty() {
            return "the pair was not in the sample that `fair` takes of a large constellation"
                .into();
        }
        let met = match link.last_met {
            Some(slot) => format!("they last met in slot {slot}"),
            None => "they have not met yet".into(),
        };
        format!(
            "{}; {met}, and `fair` puts held links, stations and the number of links before that",
            link.busy
        )
    }

    fn hold_slots(&self, fleet: Fleet<'_>) -> Option<u32> {
        Some(self.hold_for(fleet))
    }

    fn warning(&self, fleet: Fleet<'_>) -> Option<String> {
        let hold = self.hold_for(fleet);
        (hold <= fleet.blind_slots()).then(|| {
            format!(
                "a new link needs {} to acquire, and hold_slots = {hold} gives it up before it \
                 carries anything: take hold_slots out, or raise it",
                counted(fleet.blind_slots(), "slot")
            )
        })
    }
}

/// Links always have the lower node first, so the second is a station if either is.
#[derive(Clone)]
struct FairPlanner {
    antennas: Antennas,
    first_ground: usize,
    hold_slots: u64,
    seed: u64,
    /// Links in force, in order, each with the slot in which it is released.
    held: Vec<((NodeId, NodeId), u64)>,
    history: Meetings,
}

impl Planner for FairPlanner {
    fn checks_links(&self) -> bool {
        true
    }

    fn choose(&mut self, situation: &Situation<'_>) -> Arc<Graph> {
        let (slot, scene) = (situation.slot, &situation.scenes[0]);
        let now = u64::from(slot.0);
        let grounded = self.grounded();
        let mut seating = Seating::new(situation);
        self.held
            .retain(|&((a, b), release)| now < release && seating.try_keep(scene, a, b));
        let mut free = self.antennas.working_banks(situation.known);
        for &((a, b), _) in &self.held {
            for bank in self.antennas.ends(a, b) {
                free[bank] -= 1;
            }
        }

        let mut pairs = self.ranked(situation, &free);
        let mut put_off = self.spare_relays(&mut pairs, &grounded);
        let matched = Matched {
            antennas: &self.antennas,
            aimed: scene.sky().filter(|_| situation.aims.is_some()),
        };
        free.resize(
            free.len() + matched.aimed.map_or(0, |_| self.antennas.place_count()),
            1,
        );
        let mut seats = matched.seats(&mut pairs, &seating);
        let mut between_banks = matched.ends(&pairs, &seats);
        let mut chosen = Vec::new();
        let to_stations = pairs.partition_point(|(_, b)| b.index() >= self.first_ground);
        if to_stations > 0 {
            matching::extend(
                &between_banks[..to_stations],
                &mut chosen,
                &mut free,
                SEARCH_LIMIT,
            );
        }
        let is_large = self.antennas.node_count() > EXACT_NODES;
        let limit = if is_large && matched.aimed.is_some() {
            SHORT_SEARCH
        } else {
            SEARCH_LIMIT
        };
        matching::extend(&between_banks, &mut chosen, &mut free, limit);
        let first_put_off = pairs.len();
        let late_seats = matched.seats(&mut put_off, &seating);
        between_banks.extend(matched.ends(&put_off, &late_seats));
        seats.extend(late_seats);
        pairs.extend(put_off);
        matching::take_greedily(&between_banks, first_put_off, &mut chosen, &mut free);

        // Links are released together, at multiples of the hold. Otherwise nodes would fall out of
        // step, and could only choose among the few that come free in the same slot.
        let release = (now + self.hold_slots).next_multiple_of(self.hold_slots);
        for (at, &(a, b)) in pairs.iter().enumerate().filter(|&(at, _)| chosen[at]) {
            self.held.push(((a, b), release));
            seating.take(a, b, seats.get(at).copied());
        }
        self.held
            .sort_unstable_by_key(|&((a, b), _)| u64::from(a.0) << 32 | u64::from(b.0));
        let links: Vec<_> = self.held.iter().map(|&(link, _)| link).collect();
        for &(a, b) in &links {
            self.history.meet(a, b, slot);
        }
        Arc::new(seating.label(Graph::from_links(self.antennas.node_count(), &links)))
    }
}

/// To the matching, each bank of antennas is a node, and so is each antenna that faces somewhere.
struct Matched<'a> {
    antennas: &'a Antennas,
    /// Present if antennas are aimed.
    aimed: Option<&'a SkyScene>,
}

impl Matched<'_> {
    /// Where antennas are aimed: those that each pair would take. A pair that has none is taken out.
    fn seats(&self, pairs: &mut Vec<(NodeId, NodeId)>, seating: &Seating<'_>) -> Vec<[u32; 2]> {
        let mut seats = Vec::new();
        if let Some(sky) = self.aimed {
            pairs.retain(|&(a, b)| {
                let best = seating.best(a, b).filter(|_| !sky.turns_too_fast(a, b));
                seats.extend(best);
                best.is_some()
            });
        }
        seats
    }

    fn ends(&self, pairs: &[(NodeId, NodeId)], seats: &[[u32; 2]]) -> Vec<(NodeId, NodeId)> {
        let antennas = self.antennas;
        let end = |at: usize, side: usize, node, peer| match self.aimed {
            Some(sky) if sky.faces(node, peer) => {
                NodeId((antennas.banks().len() + antennas.place(node, seats[at][side])) as u32)
            }
            _ => NodeId(antennas.bank(node, peer) as u32),
        };
        let both = |(at, &(a, b))| (end(at, 0, a, b), end(at, 1, b, a));
        pairs.iter().enumerate().map(both).collect()
    }
}

impl FairPlanner {
    /// For each satellite, whether stations had all of its antennas in the last slot.
    fn grounded(&self) -> Vec<bool> {
        let mut left = self.antennas.banks().to_vec();
        let mut grounded = vec![false; self.first_ground];
        for &((a, b), _) in self
            .held
            .iter()
            .filter(|((_, b), _)| self.antennas.is_ground(*b))
        {
            left[self.antennas.bank(a, b)] -= 1;
            grounded[a.index()] = left[a.index()] == 0 && self.antennas.ground_bank(a) == a.index();
        }
        grounded
    }

    /// A satellite that only ever talks to stations brings them no news of the others. So where most
    /// of a station's satellites were `grounded`, those relay first. Returns the pairs that it takes out.
    fn spare_relays(
        &self,
        pairs: &mut Vec<(NodeId, NodeId)>,
        grounded: &[bool],
    ) -> Vec<(NodeId, NodeId)> {
        let to_stations = pairs.partition_point(|(_, b)| b.index() >= self.first_ground);
        let stations = self.antennas.node_count() - self.first_ground;
        let mut in_sight = vec![0; stations];
        let mut taken = vec![0; stations];
        for &(a, b) in &pairs[..to_stations] {
            in_sight[b.index() - self.first_ground] += 1;
            taken[b.index() - self.first_ground] += u32::from(grounded[a.index()]);
        }
        let is_crowded = |station: NodeId| {
            let at = station.index() - self.first_ground;
            // A station with one antenna, among others far away, can look crowded for a slot by chance.
            if self.antennas.of(station) == 1 {
                taken[at] >= CROWD && 4 * taken[at] > 3 * in_sight[at]
            } else {
                taken[at] >= 2 && 2 * taken[at] > in_sight[at]
            }
        };
        pairs
            .extract_if(..to_stations, |&mut (a, b)| {
                grounded[a.index()] && is_crowded(b)
            })
            .collect()
    }

    /// Distinct new pairs: those with a station first, then by last meeting, then by a keyed draw.
    fn ranked(&self, now: &Situation<'_>, free: &[u32]) -> Vec<(NodeId, NodeId)> {
        let (slot, scene) = (now.slot, &now.scenes[0]);
        let salt = mix(mix(self.seed, 0), slot.0.into());
        // Sorting is much of the work, and plain integers sort fastest. From the top, a key has 1
        // bit for having no station, 32 for the last meeting, 31 for the draw, and 64 for the pair.
        let free: Vec<u32> = self
            .antennas
            .nodes()
            .map(|node| self.antennas.sum_for(node, free))
            .collect();
        let mut pairs = candidates(scene, &free, self.first_ground, self.seed, slot);
        if !now.known.cuts().is_empty() {
            pairs.retain(|&(a, b)| !now.known.is_cut(a, b));
        }
        if !self.held.is_empty() {
            pairs.retain(|pair| {
                self.held
                    .binary_search_by_key(pair, |&(link, _)| link)
                    .is_err()
            });
        }
        let key = |(a, b): (NodeId, NodeId)| {
            let pair = u64::from(a.0) << 32 | u64::from(b.0);
            let has_no_station = u64::from(b.index() < self.first_ground);
            let last_met = u64::from(self.history.last_met(a, b));
            let rank = has_no_station << 63 | last_met << 31 | mix(salt, pair) >> 33;
            u128::from(rank) << 64 | u128::from(pair)
        };
        let keys: Vec<u128> = pairs.into_iter().map(key).collect();
        // In a large constellation most pairs are two satellites that have not met, and their draws
        // spread them evenly over these buckets.
        let bits = keys.len().max(1).ilog2().min(16);
        let bucket = |key: u128| match ((key >> 64) as u64).checked_sub(1 << 63) {
            None => 0,
            Some(rank) => 1 + (rank >> (31 - bits)).min(1 << bits) as usize,
        };
        let mut keys = sorted_in_buckets(&keys, (1 << bits) + 2, bucket);
        keys.dedup();
        let pair = |key: u128| (NodeId((key >> 32) as u32), NodeId(key as u32));
        keys.into_iter().map(pair).collect()
    }
}

/// `bucket` must not fall as the key grows.
fn sorted_in_buckets(keys: &[u128], buckets: usize, bucket: impl Fn(u128) -> usize) -> Vec<u128> {
    let mut ends = vec![0_u32; buckets + 1];
    for &key in keys {
        ends[bucket(key) + 1] += 1;
    }
    for at in 1..ends.len() {
        ends[at] += ends[at - 1];
    }
    // Each is its bucket's start, and moves on to its end as the bucket fills.
    let mut sorted = vec![0; keys.len()];
    for &key in keys {
        let next = &mut ends[bucket(key)];
        sorted[*next as usize] = key;
        *next += 1;
    }
    let mut start = 0;
    for end in ends {
        sorted[start..end as usize].sort_unstable();
        start = end as usize;
    }
    sorted
}
