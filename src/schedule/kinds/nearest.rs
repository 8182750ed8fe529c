//! The `nearest` planner: a link is kept while it is usable, and free antennas take the closest
//! partners, stations first.

use super::{Kind, Setting};
use crate::base::{Error, NodeId, Result};
use crate::schedule::cells::Cells;
use crate::schedule::planner::{NEVER_TWO_STATIONS, Planner, Situation};
use crate::schedule::seating::Seating;
use crate::schedule::{Antennas, Fleet, Graph, PassedOver, Schedule};
use crate::world::{Scene, SkyScene, World};
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::Range;
use std::sync::Arc;

/// The first search for partners reaches the longest link's length, halved this many times.
const HALVINGS: u32 = 6;
/// Up to this many pairs of nodes with free antennas, all are looked at.
const FEW_PAIRS: usize = 1 << 18;

#[derive(Deserialize, JsonSchema)]
pub(super) struct NearestKeys {}

impl Kind for NearestKeys {
    const NAME: &'static str = "nearest";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        if let World::Abstract(_) = setting.world {
            return Err(
                Error::new("no node is nearest where nodes have no positions")
                    .help("use kind = \"fair\", or add [[satellites]]"),
            );
        }
        Ok(Arc::new(Nearest))
    }
}

struct Nearest;

impl Schedule for Nearest {
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner> {
        Box::new(NearestPlanner::new(fleet))
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        nearer_come_first(link)
    }
}

pub(super) fn nearer_come_first(link: &PassedOver<'_>) -> String {
    if link.stations == 2 {
        return NEVER_TWO_STATIONS.into();
    }
    format!(
        "{}; links that are nearer, or already there, come first",
        link.busy
    )
}

#[derive(Clone)]
pub(super) struct NearestPlanner {
    antennas: Antennas,
    /// The links that this planner made in the last slot.
    links: Vec<(NodeId, NodeId)>,
}

impl Planner for NearestPlanner {
    fn checks_links(&self) -> bool {
        true
    }

    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph> {
        let mut linking = Linking::new(self, &[], now);
        match &now.scenes[0] {
            Scene::Sky(sky) => {
                linking.fill_all(sky, Some(&|_, _| true));
            }
            // With no positions, the delay stands for the distance.
            Scene::Contacts(usable) => {
                let pairs = usable
                    .iter()
                    .map(|(&(a, b), channel)| (channel.delay.seconds(), a, b));
                linking.take_shortest(pairs.collect());
            }
            Scene::Abstract(_) => {}
        }
        let (links, graph) = linking.finish(&[]);
        self.links = links;
        Arc::new(graph)
    }
}

impl NearestPlanner {
    pub fn new(fleet: Fleet<'_>) -> Self {
        Self {
            antennas: fleet.antennas.clone(),
            links: Vec::new(),
        }
    }

    /// The `fixed` links, and links from stations to the antennas that those leave free. The rest go to the
    /// pairs of satellites that `may_link`.
    pub fn beside(
        &mut self,
        fixed: &[(NodeId, NodeId)],
        now: &Situation<'_>,
        may_link: Option<MayLink<'_>>,
    ) -> Graph {
        let mut linking = Linking::new(self, fixed, now);
        if let Some(sky) = now.scenes[0].sky() {
            linking.fill_all(sky, may_link);
        }
        let (links, graph) = linking.finish(fixed);
        self.links = links;
        graph
    }
}

type MayLink<'a> = &'a dyn Fn(NodeId, NodeId) -> bool;

/// One slot, as its links are being made.
struct Linking<'a> {
    antennas: &'a Antennas,
    first_station: usize,
    peers: Vec<Vec<NodeId>>,
    /// How many antennas each bank has left.
    free: Vec<u32>,
    seating: Seating<'a>,
}

impl<'a> Linking<'a> {
    /// Starts with the last slot's links, as far as they are usable and `fixed` leaves room.
    fn new(planner: &'a NearestPlanner, fixed: &[(NodeId, NodeId)], now: &Situation<'a>) -> Self {
        let antennas = &planner.antennas;
        let mut linking = Self {
            antennas,
            first_station: antennas.first_station,
            peers: vec![Vec::new(); antennas.node_count()],
            free: antennas.working_banks(now.known),
            seating: Seating::new(now),
        };
        for bank in fixed.iter().flat_map(|&(a, b)| antennas.ends(a, b)) {
            // A fixed link stays even where its node is known to be down.
            linking.free[bank] = linking.free[bank].saturating_sub(1);
        }
        if now.aims.is_some() {
            linking
                .seating
                .seat_all(&Graph::from_links(antennas.node_count(), fixed));
        }
        for &(a, b) in &planner.links {
            if linking.has_room(a, b) && linking.seating.try_keep(&now.scenes[0], a, b) {
                linking.link(a, b);
            }
        }
        linking
    }

    fn stations(&self) -> Range<usize> {
        self.first_station..self.antennas.node_count()
    }

    /// The links that were made, and a graph of them and the `fixed` ones.
    fn finish(self, fixed: &[(NodeId, NodeId)]) -> (Vec<(NodeId, NodeId)>, Graph) {
        let mut links = Vec::new();
        for (a, peers) in (0..).map(NodeId).zip(&self.peers) {
            links.extend(peers.iter().filter(|&&b| a < b).map(|&b| (a, b)));
        }
        let graph = Graph::from_links(self.antennas.node_count(), &[fixed, &links].concat());
        (links, self.seating.label(graph))
    }

    fn has_room(&self, a: NodeId, b: NodeId) -> bool {
        let banks = self.antennas.ends(a, b);
        banks.iter().all(|&bank| self.free[bank] > 0) && !self.peers[a.index()].contains(&b)
    }

    fn try_link(&mut self, a: NodeId, b: NodeId) {
        if self.has_room(a, b) && self.seating.try_take(a, b) {
            self.link(a, b);
        }
    }

    fn link(&mut self, a: NodeId, b: NodeId) {
        for (node, peer) in [(a, b), (b, a)] {
            self.peers[node.index()].push(peer);
            self.free[self.antennas.bank(node, peer)] -= 1;
        }
    }

    fn unlink(&mut self, a: NodeId, b: NodeId) {
        self.seating.release(a, b);
        for (node, peer) in [(a, b), (b, a)] {
            self.peers[node.index()].retain(|&other| other != peer);
            self.free[self.antennas.bank(node, peer)] += 1;
        }
    }

    /// Each pair comes after its length.
    fn take_shortest(&mut self, mut pairs: Vec<(f64, NodeId, NodeId)>) {
        pairs.sort_unstable_by(|x, y| x.0.total_cmp(&y.0).then((x.1, x.2).cmp(&(y.1, y.2))));
        for (_, a, b) in pairs {
            self.try_link(a, b);
        }
    }

    fn free_among(&self, nodes: Range<usize>) -> impl Iterator<Item = NodeId> {
        nodes
            .filter(|&node| self.free[node] > 0)
            .map(|node| NodeId(node as u32))
    }

    fn fill_all(&mut self, sky: &SkyScene, may_link: Option<MayLink<'_>>) {
        self.fill(self.stations(), sky, &|_, _| true);
        if let Some(may_link) = may_link {
            self.make_room_for_stations(sky);
            self.fill(0..self.first_station, sky, may_link);
        }
    }

    /// Links `seekers` to satellites, shortest link first. The search widens in steps, each among
    /// the nodes still free, so it never lists all the pairs of a large constellation.
    fn fill(&mut self, seekers: Range<usize>, sky: &SkyScene, may_link: MayLink<'_>) {
        let mut around = Vec::new();
        for halvings in (0..=HALVINGS).rev() {
            let seeking: Vec<NodeId> = self.free_among(seekers.clone()).collect();
            let Some(&seeker) = seeking.first() else {
                return;
            };
            let has_antenna = |&node: &NodeId| self.free[self.antennas.bank(node, seeker)] > 0;
            let open: Vec<NodeId> = NodeId::all(self.antennas.first_ground)
                .filter(has_antenna)
                .collect();
            // Few nodes are quicker to search in one step, with no index.
            let are_few = seeking.len() * open.len() <= FEW_PAIRS;
            let radius_m = sky.longest_link_m / f64::from(1 << if are_few { 0 } else { halvings });
            let cells = (!are_few).then(|| Cells::new(&sky.truth, open.iter().copied(), radius_m));
            let mut pairs = Vec::new();
            for b in seeking {
                let near = match &cells {
                    Some(cells) => {
                        cells.around(sky.truth.position_m(b), &mut around);
                        &around
                    }
                    None => &open[..open.partition_point(|&a| a < b)],
                };
                for &a in near.iter().filter(|&&a| a < b) {
                    let range_m = sky.truth.range_m(a, b);
                    if range_m <= radius_m
                        && may_link(a, b)
                        && self.seating.could_take(a, b)
                        && sky.is_usable(a, b)
                    {
                        pairs.push((range_m, a, b));
                    }
                }
            }
            self.take_shortest(pairs);
            if are_few {
                return;
            }
        }
    }

    /// Links within a plane last for ever, so a station could wait for ever. One that is still
    /// free takes an antenna of the nearest satellite, which drops its longest link to another.
    fn make_room_for_stations(&mut self, sky: &SkyScene) {
        for station in self.stations().map(|node| NodeId(node as u32)) {
            while self.free[station.index()] > 0
                && let Some((satellite, dropped)) = self.link_to_give_up(station, sky)
            {
                self.unlink(satellite, dropped);
                self.try_link(satellite, station);
            }
        }
    }

    /// The nearest satellite that the station could get, and the peer that it would drop.
    fn link_to_give_up(&self, station: NodeId, sky: &SkyScene) -> Option<(NodeId, NodeId)> {
        let by_range = |from, a, b| {
            sky.truth
                .range_m(from, a)
                .total_cmp(&sky.truth.range_m(from, b))
        };
        let with_farthest_peer = |satellite: NodeId| {
            let peers = self.peers[satellite.index()].iter().copied();
            let in_orbit = peers.filter(|&peer| {
                peer.index() < self.first_station
                    && self.seating.could_hand_over(satellite, peer, station)
            });
            Some((
                satellite,
                in_orbit.max_by(|&a, &b| by_range(satellite, a, b))?,
            ))
        };
        NodeId::all(self.first_station)
            .filter(|&satellite| self.antennas.ground_bank(satellite) == satellite.index())
            .filter(|&satellite| sky.is_usable(satellite, station))
            .filter(|satellite| !self.peers[station.index()].contains(satellite))
            .filter_map(with_farthest_peer)
            .min_by(|a, b| by_range(station, a.0, b.0))
    }
}
