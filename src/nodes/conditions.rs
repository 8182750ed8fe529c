//! What nodes and links run under: clocks, compute time, capacities, loss and jitter.

use super::{Destination, Flow};
use crate::base::{NodeId, Time};
use crate::physics::orientation::Orientation;
use crate::protocol::{LinkMachine, Mode, NodeMachine, Timeline};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// All that a shard needs of a scenario, apart from the plans and the application.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conditions {
    pub seed: u64,
    pub slot_length: Time,
    pub mode: Mode,
    pub loss: f64,
    pub jitter: Time,
    pub range_noise_m: f64,
    pub range_rate_noise_m_s: f64,
    pub ids: Arc<[String]>,
    pub first_station: usize,
    /// The nodes from this one on are the ground. Stations on the Moon are not, if the Earth has any.
    pub first_ground: usize,
    /// For each satellite: its group, and its plane if that is a Walker group.
    pub groups: Arc<[(u32, Option<u32>)]>,
    /// Present where nodes have positions.
    pub orientation: Option<Orientation>,
    /// `None` in an endless run.
    pub slots: Option<u32>,
    /// Whether applications can hand over transfers.
    pub has_transfers: bool,
    pub traffic: Vec<Flow>,
    /// Where the contact plan ends, if there is one. Routes look that far ahead.
    pub plan_end: Option<Time>,
    pub nodes: Vec<NodeConditions>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NodeConditions {
    /// How far the clock is ahead; 0 in free mode.
    pub offset: Time,
    /// The least and the greatest that the offset could be, under any seed.
    pub least_offset: Time,
    pub greatest_offset: Time,
    pub compute: Time,
    pub stash_capacity: Option<u32>,
    /// The most that its radio holds.
    pub storage_bytes: Option<u64>,
}

impl NodeConditions {
    /// Gives it an offset that no seed changes.
    pub fn fix_offset(&mut self, offset: Time) {
        self.offset = offset;
        self.least_offset = offset;
        self.greatest_offset = offset;
    }

    /// Its rules of time on the fastest clock that any seed can give it.
    pub fn fastest(&self, mode: Mode, slot_length: Time) -> Timeline {
        Timeline::new(mode, slot_length, self.greatest_offset, self.compute)
    }

    /// Its rules of time on the slowest clock that any seed can give it.
    pub fn slowest(&self, mode: Mode, slot_length: Time) -> Timeline {
        Timeline::new(mode, slot_length, self.least_offset, self.compute)
    }
}

impl Conditions {
    pub fn is_station(&self, node: NodeId) -> bool {
        node.index() >= self.first_station
    }

    pub fn is_ground(&self, node: NodeId) -> bool {
        node.index() >= self.first_ground
    }

    pub fn has_radios(&self) -> bool {
        self.has_transfers || !self.traffic.is_empty()
    }

    /// Whether data for `destination` has arrived once it is at `node`.
    pub fn is_at(&self, node: NodeId, destination: Destination) -> bool {
        match destination {
            Destination::Node(only) => node == only,
            Destination::Ground => self.is_ground(node),
        }
    }

    #[inline]
    pub fn timeline(&self, node: NodeId) -> Timeline {
        let own = &self.nodes[node.index()];
        Timeline::new(self.mode, self.slot_length, own.offset, own.compute)
    }

    pub fn node_machine<M>(&self, node: NodeId) -> NodeMachine<M> {
        let capacity = self.nodes[node.index()].stash_capacity;
        NodeMachine::new(node, self.timeline(node), capacity)
    }

    pub fn link_machine(&self, node: NodeId) -> LinkMachine {
        LinkMachine {
            node,
            seed: self.seed,
            loss: self.loss,
            jitter: self.jitter,
        }
    }
}
