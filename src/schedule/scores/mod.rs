//! Scores for any schedule, gathered slot by slot. Only usable links count.

mod bound;
mod frames;
mod ground;

pub(super) use bound::counting_bound;
pub(crate) use ground::SlotDelay;

use super::{Antennas, Graph, Plan, VectorClock};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::SlotFaults;
use crate::world::{Scene, Truth};
use bound::Bound;
use frames::FramePartners;
use glam::DMat3;
use ground::GroundScorer;
use serde::Serialize;
use std::collections::BTreeSet;
use std::io;

/// Up to this many satellites every score is exact; beyond, those that are quadratic follow a
/// sample.
const EXACT_SATELLITES: usize = 256;
const SAMPLE: usize = 64;
/// Ranging geometry is taken over windows of this many slots.
const PDOP_WINDOW: u32 = 20;

/// How good a schedule is. Only usable links count. `None` stands for "never within these slots", or
/// for a score that does not apply.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scores {
    /// The share of the antennas' slots that have a link.
    pub antenna_use: f64,
    /// What is left of that share after acquisition.
    pub useful_antenna_share: f64,
    /// The fewest different partners that any satellite has.
    pub partners_min: usize,
    /// The mean number of a satellite's different partners.
    pub partners_mean: f64,
    /// The fewest satellites that any satellite meets in one frame.
    pub frame_partners_min: Option<usize>,
    /// The longest that any satellite is with no link.
    pub longest_wait_slots: u32,
    /// The most slots that data takes from a satellite to a station, at one link a slot.
    pub slots_to_station: Option<u32>,
    /// The mean of those slots, over satellites and starting slots.
    pub mean_slots_to_station: Option<f64>,
    /// No schedule can have a lower `slots_to_station` than this.
    pub slots_to_station_bound: Option<u32>,
    /// The most slots that news takes from a satellite to all the others.
    pub slots_to_all: Option<u32>,
    /// The mean position dilution of precision, from ranging to a satellite's partners.
    pub pdop_mean: Option<f64>,
    /// The worst position dilution of precision.
    pub pdop_max: Option<f64>,
    /// The share of windows in which a satellite's partners do not span three dimensions.
    pub pdop_undefined_share: Option<f64>,
    /// Jain's index of the satellites' links. It is 1 if all have equally many.
    pub fairness: f64,
    /// How many satellites the partners, slots-to-all and PDOP scores follow, if not all.
    pub sampled_satellites: Option<usize>,
    /// All the room of the links from satellites to stations, unless one has no limit on its rate.
    pub ground_bytes: Option<u64>,
    /// The slots to a station, in equal spans of the run.
    #[serde(skip)]
    pub(crate) delays_over_time: Vec<SlotDelay>,
    /// The satellite and the slot of the news that takes longest to a station.
    #[serde(skip)]
    pub(crate) slowest_news: Option<(NodeId, Slot)>,
}

pub(crate) struct Scorer {
    antennas: Vec<u32>,
    first_ground: usize,
    slots: u32,
    links: Vec<u64>,
    /// For each satellite, the slot after its last link.
    idle_since: Vec<u32>,
    longest_wait: u32,
    sources: Vec<NodeId>,
    followed: Vec<Followed>,
    clocks: Vec<VectorClock>,
    spare: VectorClock,
    pdop: Pdop,
    slot_length: Time,
    /// Antenna-slots that were wholly spent on acquiring, and all the time that was, in slots.
    blind: u64,
    acquiring: f64,
    frames: FramePartners,
    /// Both are absent where there are no stations.
    ground: Option<GroundScorer>,
    bound: Option<Bound>,
}

/// A satellite whose quadratic scores are kept.
#[derive(Default)]
struct Followed {
    partners: BTreeSet<NodeId>,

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
    /// The slot after the satellite was last down. Earlier news no longer counts.
    resumes: u32,
}

impl Journey {
    fn observe(&mut self, slot: Slot, arrived: i64) {
        self.longest = self
            .longest
            .max(slot.0 + 1 - self.pending.max(self.resumes));
        self.pending = (arrived + 1) as u32;
    }

    fn worst(&self) -> Option<u32> {
        (self.pending > 0 || self.resumes > 0).then_some(self.longest)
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
    pub fn new(antennas: &Antennas, slot_length: Time, frame_slots: u32) -> Self {
        let first_ground = antennas.first_ground;
        let nodes = antennas.node_count();
        let count = if first_ground <= EXACT_SATELLITES {
            first_ground
        } else {
            SAMPLE
        };
        let sources: Vec<NodeId> = (0..count)
            .map(|index| NodeId((index * first_ground / count) as u32))
            .collect();
        Self {
            antennas: antennas.nodes().map(|node| antennas.of(node)).collect(),
            first_ground,
            slots: 0,
            links: vec![0; nodes],
            idle_since: vec![0; first_ground],
            longest_wait: 0,
            followed: sources.iter().map(|_| Followed::default()).collect(),
            clocks: sources
                .chunks(VectorClock::WIDTH)
                .map(|_| VectorClock::new(nodes))
                .collect(),
            spare: VectorClock::new(nodes),
            sources,
            pdop: Pdop::default(),
            slot_length,
            blind: 0,
            acquiring: 0.0,
            frames: FramePartners::new(first_ground, frame_slots),
            ground: (first_ground < nodes).then(|| GroundScorer::new(nodes, first_ground)),
            bound: Bound::new(antennas),
        }
    }

    /// Fails if a temporary file cannot be written.
    pub fn add(&mut self, plan: &Plan, scene: &Scene) -> io::Result<()> {
        let usable: Vec<_> = plan.usable_links().collect();
        let graph = Graph::from_links(self.antennas.len(), &usable);
        self.slots += 1;
        self.count_links(&graph, &plan.faults);
        self.blind += plan.acquiring_antennas() as u64;
        self.acquiring += plan.acquiring_slots(self.slot_length);
        self.frames.add(&graph);
        self.follow_news(plan.slot, &graph, &plan.faults);
        for (&source, followed) in self.sources.iter().zip(&mut self.followed) {
            followed.meet(source, graph.peers(source), plan.truth.as_deref());
        }
        if self.slots.is_multiple_of(PDOP_WINDOW) {
            self.close_window();
        }
        if let Some(ground) = &mut self.ground {
            ground.add(&usable, plan.faults.crashed())?;
        }
        self.bound
            .as_mut()
            .map_or(Ok(()), |bound| bound.add(scene, &plan.faults))
    }

    fn count_links(&mut self, graph: &Graph, faults: &SlotFaults) {
        for node in graph.nodes() {
            self.links[node.index()] += graph.peers(node).len() as u64;
        }
        for (satellite, since) in graph.nodes().zip(&mut self.idle_since) {
            if graph.peers(satellite).is_empty() && !faults.is_crashed(satellite) {
                self.longest_wait = self.longest_wait.max(self.slots - *since);
            } else {
                *since = self.slots;
            }
        }
    }

    /// Each vector clock follows the news of a block of sources, one in each of its lanes.
    fn follow_news(&mut self, slot: Slot, graph: &Graph, faults: &SlotFaults) {
        const WIDTH: usize = VectorClock::WIDTH;
        let blocks = self
            .sources
            .chunks(WIDTH)
            .zip(self.followed.chunks_mut(WIDTH));
        for (clock, (sources, followed)) in self.clocks.iter_mut().zip(blocks) {
            clock.advance(slot, graph, sources, &mut self.spare);
            // For each source: the latest slot whose news all nodes have, but those that are down.
            let mut everywhere = [i64::MAX; WIDTH];
            for node in graph.nodes().filter(|&node| !faults.is_crashed(node)) {
                for (lane, latest) in everywhere.iter_mut().enumerate() {
                    *latest = clock.latest(node, lane).min(*latest);
                }
            }
            for (lane, followed) in followed.iter_mut().enumerate() {
                if faults.is_crashed(sources[lane]) {
                    followed.to_all.resumes = slot.0 + 1;
                } else {
                    followed.to_all.observe(slot, everywhere[lane]);
                }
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

    pub fn finish(mut self) -> io::Result<Scores> {
        if self.slots < PDOP_WINDOW {
            self.close_window();
        }
        let antennas: f64 = self.antennas.iter().map(|&count| f64::from(count)).sum();
        let equipped = self
            .links
            .iter()
            .zip(&self.antennas)
            .take(self.first_ground)
            .filter(|&(_, &count)| count > 0);
        let shares: Vec<f64> = equipped
            .map(|(&links, &count)| links as f64 / f64::from(count))
            .collect();
        let sum = shares.iter().sum::<f64>();
        let squares = shares.iter().map(|share| share * share).sum::<f64>();
        let partners = self.followed.iter().map(|followed| followed.partners.len());
        let slots_to_all = self.followed.iter().try_fold(0, |worst, followed| {
            Some(followed.to_all.worst()?.max(worst))
        });
        let ground = self.ground.map(GroundScorer::finish).transpose()?;
        let to_station = ground
            .as_ref()
            .filter(|ground| ground.all_arrive)
            .map(|ground| ground.overall);
        let antenna_slots = (antennas * f64::from(self.slots)).max(1.0);
        let pointing = (self.links.iter().sum::<u64>() + self.blind) as f64;
        let Pdop {
            windows,
            defined,
            sum: pdop_sum,
            max,
        } = self.pdop;
        Ok(Scores {
            antenna_use: pointing / antenna_slots,
            useful_antenna_share: (pointing - self.acquiring) / antenna_slots,
            partners_min: partners.clone().min().unwrap_or(0),
            partners_mean: partners.sum::<usize>() as f64 / self.followed.len().max(1) as f64,
            longest_wait_slots: self.longest_wait,
            slots_to_station: to_station.map(|delay| delay.worst),
            mean_slots_to_station: to_station.map(|delay| delay.mean()),
            slots_to_station_bound: self.bound.map(Bound::finish).transpose()?,
            frame_partners_min: self.frames.fewest,
            slots_to_all,
            ground_bytes: None,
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
            sampled_satellites: (self.sources.len() < self.first_ground)
                .then_some(self.sources.len()),
            slowest_news: ground.as_ref().and_then(|ground| ground.slowest),
            delays_over_time: ground.map(|ground| ground.over_time).unwrap_or_default(),
        })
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
