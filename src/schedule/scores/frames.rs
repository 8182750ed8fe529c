//! The fewest other satellites that any satellite meets in any whole frame.

use crate::base::NodeId;
use crate::schedule::Graph;

pub(super) struct FramePartners {
    frame_slots: u32,
    /// For each satellite, its partners in this frame, in order.
    met: Vec<Vec<NodeId>>,
    slots: u32,
    /// `None` until a frame is whole.
    pub fewest: Option<usize>,
}

impl FramePartners {
    pub fn new(satellites: usize, frame_slots: u32) -> Self {
        Self {
            frame_slots,
            met: vec![Vec::new(); satellites],
            slots: 0,
            fewest: None,
        }
    }

    pub fn add(&mut self, graph: &Graph) {
        let satellites = self.met.len();
        for (node, met) in graph.nodes().zip(&mut self.met) {
            for &peer in graph
                .peers(node)
                .iter()
                .filter(|peer| peer.index() < satellites)
            {
                if let Err(at) = met.binary_search(&peer) {
                    met.insert(at, peer);
                }
            }
        }
        self.slots += 1;
        if self.slots.is_multiple_of(self.frame_slots) {
            self.fewest = self.met.iter().map(Vec::len).chain(self.fewest).min();
            for met in &mut self.met {
                met.clear();
            }
        }
    }
}
