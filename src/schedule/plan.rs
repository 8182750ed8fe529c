//! All that the actors need to know about one slot.

use super::Graph;
use crate::base::{NodeId, Slot};
use crate::protocol::{Path, SlotFaults};
use crate::world::{Scene, Truth};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Cheap to clone: the parts are shared.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub slot: Slot,
    pub graph: Arc<Graph>,
    /// One for each entry of the graph.
    pub paths: Arc<[Path]>,
    pub faults: Arc<SlotFaults>,
    /// Present where nodes have positions.
    pub truth: Option<Arc<Truth>>,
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
        let truth = scene.sky().map(|sky| sky.truth.clone());
        Self {
            slot,
            graph,
            paths,
            faults,
            truth,
        }
    }

    /// A node's peers, each with the path to it.
    pub fn routes(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Path)> {
        self.graph
            .peers(node)
            .iter()
            .copied()
            .zip(self.paths[self.graph.entries(node)].iter().copied())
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
