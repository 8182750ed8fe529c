//! The pairs that the search chooses among in one block, and the aimed antennas that can serve them.

use crate::base::NodeId;
use crate::schedule::Graph;
use crate::world::{AntennaSet, Scene, SkyScene};

#[derive(Clone)]
pub(super) struct Choices {
    pub graph: Graph,
    /// For each entry of the graph, the antennas of the node and of the peer that reach the other
    /// throughout. It is empty where no antenna is aimed.
    reaching: Vec<[AntennaSet; 2]>,
}

impl Choices {
    pub fn new(nodes: usize, pairs: &[(NodeId, NodeId)]) -> Self {
        Self {
            graph: Graph::from_links(nodes, pairs),
            reaching: Vec::new(),
        }
    }

    /// Takes those of the pairs that aimed antennas can serve in all these scenes.
    pub fn aimed(nodes: usize, pairs: &[(NodeId, NodeId)], scenes: &[Scene]) -> Self {
        let mut served = Vec::new();
        let mut sets = Vec::new();
        for &(a, b) in pairs {
            let ends = reaching(scenes, a, b);
            if !ends.contains(&AntennaSet::NONE) && !sky_of(&scenes[0]).turns_too_fast(a, b) {
                served.push((a, b));
                sets.push(ends);
            }
        }
        let graph = Graph::from_links(nodes, &served);
        let mut reaching = vec![[AntennaSet::NONE; 2]; graph.entry_count()];
        for (&(a, b), [of_a, of_b]) in served.iter().zip(sets) {
            for (node, peer, ends) in [(a, b, [of_a, of_b]), (b, a, [of_b, of_a])] {
                reaching[graph.entry(node, peer).expect("they are linked")] = ends;
            }
        }
        Self { graph, reaching }
    }

    /// `None` for a pair that is not among the choices.
    #[inline]
    pub fn reaching(&self, node: NodeId, peer: NodeId) -> Option<[AntennaSet; 2]> {
        Some(self.reaching[self.graph.entry(node, peer)?])
    }
}

pub(super) fn sky_of(scene: &Scene) -> &SkyScene {
    scene
        .sky()
        .expect("only nodes with positions have aimed antennas")
}

/// The antennas of each end that reach the other in all these scenes.
pub(super) fn reaching(scenes: &[Scene], a: NodeId, b: NodeId) -> [AntennaSet; 2] {
    let mut ends = [AntennaSet::ALL; 2];
    for sky in scenes.iter().map(sky_of) {
        ends = [
            ends[0].and(sky.reaching(a, b)),
            ends[1].and(sky.reaching(b, a)),
        ];
    }
    ends
}
