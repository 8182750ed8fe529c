//! Scores for any schedule, gathered slot by slot. Only usable links count.

use super::{Graph, Plan, VectorClock};
use crate::base::{NodeId, Slot};
use crate::world::Truth;
use glam::DMat3;
use serde::Serialize;
use std::collections::BTreeSet;

/// Up to this many satellites every score is exact; beyond, those that are quadratic follow a
/// sample.
const EXACT_SATELLITES: usize = 256;
const SAMPLE: usize = 64;
/// Ranging geometry is taken over windows of this many slots.
const PDOP_WINDOW: u32 = 20;

/// `None` stands for "never within these slots", or for a score that does not apply.
#[derive(Debug, Serialize)]
pub(crate) struct Scores {
    pub antenna_use: f64,
    pub partners_min: usize,
    pub partners_mean: f64,
    pub longest_wait_slots: u32,
    pub slots_to_station: Option<u32>,
    pub slots_to_all: Option<u32>,
    pub pdop_mean: Option<f64>,
    pub pdop_max: Option<f64>,
    /// The share of windows in which a satellite's partners do not span three dimensions.
    pub pdop_undefined_share: Option<f64>,
    pub fairness: f64,
    /// How many satellites the partners, slots-to and PDOP scores follow, if not all.
    pub sampled_satellites: Option<usize>,
}

pub(crate) struct Scorer {
    antennas: Vec<u32>,
    first_station: usize,
    slots: u32,
    links: Vec<u64>,
    /// For each satellite, the slot after its last link.
    idle_since: Vec<u32>,
    longest_wait: u32,
    sources: Vec<NodeId>,
    followed: Vec<Followed>,
    clocks: Vec<VectorClock<i32>>,
    spare: VectorClock<i32>,
    pdop: Pdop,
}

/// A satellite whose quadratic scores are kept.
#[derive(Default)]
struct Followed {
    partners: BTreeSet<NodeId>,
    to_station: Journey,
    to_all: Journey,
    /// The partners of this window, and the sum of u u' over the directions to them.
    window: Vec<NodeId>,
    directions: Option<DMat3>,
}

/// The longest that news from a satellite has taken to arrive somewhere, over every starting slot.
#[derive(Default)]
struct Journey {
    /// The first slot whose news is still under way.
    pending: u32,
    longest: u32,
}

impl Journey {
    fn observe(&mut self, slot: Slot, arrived: i64) {
        self.longest = self.longest.max(slot.0 + 1 - self.pending);
        self.pending = (arrived + 1) as u32;
    }

    fn worst(&self) -> Option<u32> {
        (self.pending > 0).then_some(self.longest)
    }
}

#[derive(Default)]
struct Pdop {
    windows: u64,
    defined: u64,
    sum: f64,
    max: f64,
}

impl Scorer {
    pub fn new(antennas: &[u32], first_station: usize) -> Self {
        let count = if first_station <= EXACT_SATELLITES {
            first_station
        } else {
            SAMPLE
        };
        let sources: Vec<NodeId> = (0..count)
            .map(|index| NodeId((index * first_station / count) as u32))
            .collect();
        Self {
            antennas: antennas.to_vec(),
            first_station,
            slots: 0,
            links: vec![0; antennas.len()],
            idle_since: vec![0; first_station],
            longest_wait: 0,
            followed: sources.iter().map(|_| Followed::default()).collect(),
            clocks: sources
                .chunks(VectorClock::<i32>::WIDTH)
                .map(|_| VectorClock::new(antennas.len()))
                .collect(),
            spare: VectorClock::new(antennas.len()),
            sources,
            pdop: Pdop::default(),
        }
    }

    pub fn add(&mut self, plan: &Plan) {
        let usable: Vec<_> = plan.usable_links().collect();
        let graph = Graph::from_links(self.antennas.len(), &usable);
        self.slots += 1;
        self.count_links(&graph);
        self.follow_news(plan.slot, &graph);
        for (&source, followed) in self.sources.iter().zip(&mut self.followed) {
            followed.meet(source, graph.peers(source), plan.truth.as_deref());
        }
        if self.slots.is_multiple_of(PDOP_WINDOW) {
            self.close_window();
        }
    }

    fn count_links(&mut self, graph: &Graph) {
        for node in graph.nodes() {
            self.links[node.index()] += graph.peers(node).len() as u64;
        }
        for (satellite, since) in graph.nodes().zip(&mut self.idle_since) {
            if graph.peers(satellite).is_empty() {
                self.longest_wait = self.longest_wait.max(self.slots - *since);
            } else {
                *since = self.slots;
            }
        }
    }

    /// Each vector clock follows the news of a block of sources, one in each of its lanes.
    fn follow_news(&mut self, slot: Slot, graph: &Graph) {
        const WIDTH: usize = VectorClock::<i32>::WIDTH;
        let blocks = self
            .sources
            .chunks(WIDTH)
            .zip(self.followed.chunks_mut(WIDTH));
        for (clock, (sources, followed)) in self.clocks.iter_mut().zip(blocks) {
            clock.advance(slot, graph, sources, &mut self.spare);
            // For each source: the latest slot whose news all nodes have, and some station has.
            let mut everywhere = [i64::MAX; WIDTH];
            let mut on_ground = [-1; WIDTH];
            for node in graph.nodes() {
                for (lane, latest) in everywhere.iter_mut().enumerate() {
                    *latest = clock.latest(node, lane).min(*latest);
                }
            }
            for station in graph.nodes().skip(self.first_station) {
                for (lane, latest) in on_ground.iter_mut().enumerate() {
                    *latest = clock.latest(station, lane).max(*latest);
                }
            }
            for (lane, followed) in followed.iter_mut().enumerate() {
                followed.to_all.observe(slot, everywhere[lane]);
                followed.to_station.observe(slot, on_ground[lane]);
            }
        }
    }

    /// PDOP = sqrt(trace((sum of u u')^-1)). Paired ranges cancel the clocks, so there are three
    /// unknowns.
    fn close_window(&mut self) {
        for followed in &mut self.followed {
            followed.window.clear();
            let Some(directions) = followed.directions.take() else {
                continue;
            };
            self.pdop.windows += 1;
            if directions.determinant() > 1e-6 {
                let inverse = directions.inverse();
                let pdop = (inverse.x_axis.x + inverse.y_axis.y + inverse.z_axis.z).sqrt();
                self.pdop.defined += 1;
                self.pdop.sum += pdop;
                self.pdop.max = self.pdop.max.max(pdop);
            }
        }
    }

    pub fn finish(mut self) -> Scores {
        if self.slots < PDOP_WINDOW {
            self.close_window();
        }
        let antennas: f64 = self.antennas.iter().map(|&count| f64::from(count)).sum();
        let equipped = self
            .links
            .iter()
            .zip(&self.antennas)
            .take(self.first_station)
            .filter(|&(_, &count)| count > 0);
        let shares: Vec<f64> = equipped
            .map(|(&links, &count)| links as f64 / f64::from(count))
            .collect();
        let sum = shares.iter().sum::<f64>();
        let squares = shares.iter().map(|share| share * share).sum::<f64>();
        let partners = self.followed.iter().map(|followed| followed.partners.len());
        let worst = |journey: fn(&Followed) -> &Journey| {
            self.followed.iter().try_fold(0, |worst, followed| {
                Some(journey(followed).worst()?.max(worst))
            })
        };
        let Pdop {
            windows,
            defined,
            sum: pdop_sum,
            max,
        } = self.pdop;
        Scores {
            antenna_use: self.links.iter().sum::<u64>() as f64
                / (antennas * f64::from(self.slots)).max(1.0),
            partners_min: partners.clone().min().unwrap_or(0),
            partners_mean: partners.sum::<usize>() as f64 / self.followed.len().max(1) as f64,
            longest_wait_slots: self.longest_wait,
            slots_to_station: worst(|followed| &followed.to_station),
            slots_to_all: worst(|followed| &followed.to_all),
            pdop_mean: (defined > 0).then(|| pdop_sum / defined as f64),
            pdop_max: (defined > 0).then_some(max),
            pdop_undefined_share: (windows > 0)
                .then(|| (windows - defined) as f64 / windows as f64),
            // Jain's index.
            fairness: if squares > 0.0 {
                sum * sum / (shares.len() as f64 * squares)
            } else {
                1.0
            },
            sampled_satellites: (self.sources.len() < self.first_station)
                .then_some(self.sources.len()),
        }
    }
}

impl Followed {
    fn meet(&mut self, node: NodeId, peers: &[NodeId], truth: Option<&Truth>) {
        self.partners.extend(peers);
        let Some(truth) = truth else { return };
        let directions = self.directions.get_or_insert(DMat3::ZERO);
        for &peer in peers {
            if !self.window.contains(&peer) {
                self.window.push(peer);
                let u = (truth.position_m(peer) - truth.position_m(node)).normalize_or_zero();
                *directions += DMat3::from_cols(u * u.x, u * u.y, u * u.z);
            }
        }
    }
}
