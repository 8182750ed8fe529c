//! The `nearest` planner: a link is kept while it is usable, and free antennas take the closest
//! partners, stations first.

use super::{Graph, cells::Cells};
use crate::base::NodeId;
use crate::world::{Scene, SkyScene};
use std::ops::Range;

pub(super) struct Nearest {
    antennas: Vec<u32>,
    first_station: usize,
    /// The peers that this planner has given each node.
    peers: Vec<Vec<NodeId>>,
    free: Vec<u32>,
}

impl Nearest {
    pub fn new(antennas: &[u32], first_station: usize) -> Self {
        Self {
            antennas: antennas.to_vec(),
            first_station,
            peers: vec![Vec::new(); antennas.len()],
            free: Vec::new(),
        }
    }

    pub fn choose(&mut self, scene: &Scene) -> Graph {
        self.keep_usable(&[], scene);
        if let Some(sky) = scene.sky() {
            self.fill(self.stations(), sky);
            self.make_room_for_stations(sky);
            self.fill(0..self.first_station, sky);
        } else if let Scene::Contacts(usable) = scene {
            self.take_shortest(
                usable
                    .iter()
                    .map(|(&(a, b), channel)| (channel.delay.seconds(), a, b))
                    .collect(),
            );
        }
        self.graph(&[])
    }

    /// The `fixed` links, and links from stations to the antennas that those leave free.
    pub fn beside(&mut self, fixed: &[(NodeId, NodeId)], scene: &Scene) -> Graph {
        self.keep_usable(fixed, scene);
        if let Some(sky) = scene.sky() {
            self.fill(self.stations(), sky);
        }
        self.graph(fixed)
    }

    fn stations(&self) -> Range<usize> {
        self.first_station..self.antennas.len()
    }

    fn links(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        NodeId::all(self.peers.len()).flat_map(|a| {
            self.peers[a.index()]
                .iter()
                .filter(move |&&b| a < b)
                .map(move |&b| (a, b))
        })
    }

    fn graph(&self, fixed: &[(NodeId, NodeId)]) -> Graph {
        Graph::from_links(
            self.antennas.len(),
            &fixed
                .iter()
                .copied()
                .chain(self.links())
                .collect::<Vec<_>>(),
        )
    }

    fn keep_usable(&mut self, fixed: &[(NodeId, NodeId)], scene: &Scene) {
        let kept: Vec<_> = self
            .links()
            .filter(|&(a, b)| scene.link(a, b).is_ok())
            .collect();
        self.peers.iter_mut().for_each(Vec::clear);
        self.free.clone_from(&self.antennas);
        fixed
            .iter()
            .flat_map(|&(a, b)| [a, b])
            .for_each(|node| self.free[node.index()] -= 1);
        kept.into_iter().for_each(|(a, b)| self.try_link(a, b));
    }

    fn try_link(&mut self, a: NodeId, b: NodeId) {
        if self.free[a.index()] > 0
            && self.free[b.index()] > 0
            && !self.peers[a.index()].contains(&b)
        {
            for (node, peer) in [(a, b), (b, a)] {
                self.peers[node.index()].push(peer);
                self.free[node.index()] -= 1;
            }
        }
    }

    fn take_shortest(&mut self, mut pairs: Vec<(f64, NodeId, NodeId)>) {
        pairs.sort_unstable_by(|x, y| x.0.total_cmp(&y.0).then((x.1, x.2).cmp(&(y.1, y.2))));
        pairs.into_iter().for_each(|(_, a, b)| self.try_link(a, b));
    }

    /// Links `seekers` to satellites, shortest link first. The search widens in steps, each among
    /// the nodes still free, so it never lists all the pairs of a large constellation.
    fn fill(&mut self, seekers: Range<usize>, sky: &SkyScene) {
        let mut near = Vec::new();
        for halvings in (0..7).rev() {
            let radius_m = sky.longest_link_m / f64::from(1 << halvings);
            let open = |range: Range<usize>| {
                range
                    .filter(|&node| self.free[node] > 0)
                    .map(|node| NodeId(node as u32))
            };
            if open(seekers.clone()).next().is_none() {
                return;
            }
            let cells = Cells::new(&sky.truth, open(0..self.first_station), radius_m);
            let mut pairs = Vec::new();
            for b in open(seekers.clone()) {
                cells.around(sky.truth.position_m(b), &mut near);
                let ranged = near
                    .iter()
                    .filter(|&&a| a < b)
                    .map(|&a| (sky.truth.range_m(a, b), a, b));
                pairs.extend(
                    ranged.filter(|&(range_m, a, b)| range_m <= radius_m && sky.is_usable(a, b)),
                );
            }
            self.take_shortest(pairs);
        }
    }

    /// Links within a plane last for ever, so a station could wait for ever. One that is still
    /// free takes an antenna of the nearest satellite, which drops its longest link to another.
    fn make_room_for_stations(&mut self, sky: &SkyScene) {
        let first_station = self.first_station;
        for station in self.stations().map(|node| NodeId(node as u32)) {
            while self.free[station.index()] > 0 {
                let by_range = |from| {
                    move |&a: &NodeId, &b: &NodeId| {
                        sky.truth
                            .range_m(from, a)
                            .total_cmp(&sky.truth.range_m(from, b))
                    }
                };
                let longest = |satellite: NodeId| {
                    self.peers[satellite.index()]
                        .iter()
                        .copied()
                        .filter(|peer| peer.index() < first_station)
                        .max_by(by_range(satellite))
                };
                let visible = NodeId::all(first_station)
                    .filter(|&satellite| sky.is_usable(satellite, station));
                let able = visible.filter(|&satellite| {
                    !self.peers[station.index()].contains(&satellite)
                        && longest(satellite).is_some()
                });
                let Some((satellite, dropped)) = able
                    .min_by(by_range(station))
                    .and_then(|satellite| Some((satellite, longest(satellite)?)))
                else {
                    break;
                };
                for (node, peer) in [(satellite, dropped), (dropped, satellite)] {
                    self.peers[node.index()].retain(|&other| other != peer);
                    self.free[node.index()] += 1;
                }
                self.try_link(satellite, station);
            }
        }
    }
}
