//! The schedule ahead, as nodes know it. It says nothing of faults.

use super::{Graph, Plan};
use crate::base::NodeId;
use crate::protocol::Path;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Nodes see this many slots ahead, or as many as hold `MOST_ENTRIES` peers in all.
const MOST_SLOTS: u64 = 512;
const FEWEST_SLOTS: u64 = 16;
const MOST_ENTRIES: u64 = 2_000_000;

/// `size` is the number of nodes plus that of antennas.
pub(crate) fn forecast_slots(size: u64) -> usize {
    (MOST_ENTRIES / size).clamp(FEWEST_SLOTS, MOST_SLOTS) as usize
}

/// One slot's links.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Foreseen {
    pub graph: Arc<Graph>,
    paths: Arc<[Path]>,
}

impl Foreseen {
    pub fn of(plan: &Plan) -> Self {
        Self {
            graph: plan.graph.clone(),
            paths: plan.paths.clone(),
        }
    }

    /// The peers that a message from `node` would reach.
    pub fn usable(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let routes = self
            .graph
            .peers(node)
            .iter()
            .zip(&self.paths[self.graph.entries(node)]);
        routes
            .filter(|(_, path)| matches!(path, Path::Clear(_)))
            .map(|(&peer, _)| peer)
    }
}

/// This slot, and then those ahead.
pub(crate) type Forecast = Arc<[Arc<Foreseen>]>;

/// A node's peers in the next `slots`, as far as they are known.
pub(crate) fn upcoming(
    forecast: Option<&Forecast>,
    node: NodeId,
    slots: usize,
) -> Vec<Vec<NodeId>> {
    let ahead = forecast.into_iter().flat_map(|forecast| &forecast[1..]);
    ahead
        .take(slots)
        .map(|links| links.graph.peers(node).to_vec())
        .collect()
}
