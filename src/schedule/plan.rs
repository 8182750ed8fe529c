//! All that the actors need to know about one slot.

use super::radio_links::{RadioLinks, RadioReach};
use super::{Acquisition, Graph};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Knowledge, Obstacle, Path, SlotFaults};
use crate::world::{Scene, Truth};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Cheap to clone: the parts are shared.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub slot: Slot,
    /// Who are peers.
    pub graph: Arc<Graph>,
    /// Where antennas point, if links must be acquired. Shards have no use for it.
    #[serde(skip)]
    pub pointing: Option<Arc<Graph>>,
    /// One for each entry of the graph.
    pub paths: Arc<[Path]>,
    pub radio_reach: RadioReach,
    pub faults: Arc<SlotFaults>,
    /// `None` until some fault has been known.
    pub known: Option<Arc<Knowledge>>,
    /// Present where nodes have positions.
    pub truth: Option<Arc<Truth>>,
    /// Where nodes choose their peers: those whose move must wait for a later slot, in order.
    pub held: Vec<NodeId>,
    /// Where nodes choose their peers: whether no radio has anything to send, so that none needs to
    /// wait for the others.
    pub are_radios_silent: bool,
}

impl Plan {
    pub fn new(slot: Slot, graph: Arc<Graph>, scene: &Scene, faults: Arc<SlotFaults>) -> Self {
        let path = |(entry, (node, peer))| match graph.silence(entry) {
            Some(silence) => Path::Unanswered(silence),
            None => scene
                .link(node, peer)
                .map_or_else(Path::Blocked, Path::Clear),
        };
        let paths = graph.directed().enumerate().map(path).collect();
        Self::with_paths(slot, graph, paths, scene, faults)
    }

    /// The same, sooner, for two-way links that are known to be usable.
    pub fn of_usable(
        slot: Slot,
        graph: Arc<Graph>,
        scene: &Scene,
        faults: Arc<SlotFaults>,
    ) -> Self {
        let mut paths = Vec::with_capacity(graph.entry_count());
        match scene {
            Scene::Abstract(channel) => paths.resize(graph.entry_count(), Path::Clear(*channel)),
            Scene::Sky(sky) => {
                for node in graph.nodes() {
                    paths.extend(
                        graph
                            .peers(node)
                            .iter()
                            .map(|&peer| Path::Clear(sky.channel(node, peer))),
                    );
                }
            }
            Scene::Contacts(_) => return Self::new(slot, graph, scene, faults),
        }
        Self::with_paths(slot, graph, paths.into(), scene, faults)
    }

    fn with_paths(
        slot: Slot,
        graph: Arc<Graph>,
        paths: Arc<[Path]>,
        scene: &Scene,
        faults: Arc<SlotFaults>,
    ) -> Self {
        let truth = scene.sky().map(|sky| sky.truth.clone());
        Self {
            slot,
            graph,
            pointing: None,
            radio_reach: RadioReach::Schedule,
            paths,
            faults,
            known: None,
            truth,
            held: Vec::new(),
            are_radios_silent: false,
        }
    }

    /// Takes from each link the time that it still needs in this slot.
    pub fn wait_for(&mut self, acquisition: &Acquisition) {
        let waited = |(node, peer, path)| match path {
            Path::Clear(channel) => acquisition.path(node, peer, channel),
            _ => path,
        };
        self.paths = self.all_routes().map(waited).collect();
    }

    /// Puts the peers that nodes have chosen in place of the schedule's. The schedule's antennas go on
    /// pointing, so only a link that a node adds is new.
    pub fn settle(&mut self, chosen: Graph, scene: &Scene, acquisition: Option<&mut Acquisition>) {
        let mut chosen = Arc::new(chosen);
        let acquisition = acquisition.map(|acquisition| {
            acquisition.point(self.slot, scene, &[self.pointing(), &chosen]);
            &*acquisition
        });
        if let Some(acquisition) = acquisition {
            chosen = acquisition.with_antennas(chosen);
        }
        let mut settled = Self::new(self.slot, chosen, scene, self.faults.clone());
        if let Some(acquisition) = acquisition {
            settled.wait_for(acquisition);
        }
        settled.known = self.known.take();
        *self = settled;
    }

    /// The first slot from which all that is now known of faults was known.
    pub fn epoch(&self) -> Slot {
        self.known.as_ref().map_or(Slot(0), |known| known.since)
    }

    /// For scores: the same plan, with the links that a crash or a cut breaks as unusable.
    pub fn after_faults(&self) -> Self {
        let mut plan = self.clone();
        if self.faults.has_crashes() || !self.faults.cuts().is_empty() {
            let blocked = |(node, peer, path)| match path {
                Path::Clear(_) if !self.faults.spares(node, peer) => Path::Blocked(Obstacle::Fault),
                _ => path,
            };
            plan.paths = self.all_routes().map(blocked).collect();
        }
        plan
    }

    pub fn is_held(&self, node: NodeId) -> bool {
        self.held.binary_search(&node).is_ok()
    }

    /// The peers, and the links that are being acquired.
    pub fn pointing(&self) -> &Graph {
        self.pointing.as_ref().unwrap_or(&self.graph)
    }

    /// How many antennas spend all of this slot acquiring.
    pub fn acquiring_antennas(&self) -> usize {
        self.pointing().entry_count() - self.graph.entry_count()
    }

    /// The time that antennas lose to acquisition in this slot, in slots.
    pub fn acquiring_slots(&self, slot_length: Time) -> f64 {
        if self.pointing.is_none() {
            return 0.0;
        }
        let mut waits_s = 0.0;
        for path in self.paths.iter() {
            if let Path::Clear(channel) = path {
                waits_s += channel.wait.seconds();
            }
        }
        self.acquiring_antennas() as f64 + waits_s / slot_length.seconds()
    }

    /// A node's peers, each with the path to it.
    #[inline]
    pub fn routes(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Path)> {
        self.graph
            .peers(node)
            .iter()
            .copied()
            .zip(self.paths[self.graph.entries(node)].iter().copied())
    }

    pub fn radio_links(&self) -> RadioLinks<'_> {
        RadioLinks {
            graph: &self.graph,
            paths: &self.paths,
            reach: &self.radio_reach,
            known: self.known.as_deref(),
        }
    }

    /// Every entry, as (node, peer, path).
    pub fn all_routes(&self) -> impl Iterator<Item = (NodeId, NodeId, Path)> {
        self.graph
            .directed()
            .zip(self.paths.iter())
            .map(|((node, peer), &path)| (node, peer, path))
    }

    /// The links that can carry messages, lower node first.
    pub fn usable_links(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.all_routes()
            .filter(|(a, b, path)| a < b && matches!(path, Path::Clear(_)))
            .map(|(a, b, _)| (a, b))
    }
}
