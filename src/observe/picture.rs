//! One slot's nodes and links, for the page to draw.

use super::history::{Cell, Health};
use crate::actors::SlotRecord;
use crate::base::NodeId;
use crate::scenario::Scenario;
use serde::Serialize;
use std::collections::BTreeSet;
use std::ops::Range;

/// A picture follows at most this many satellites, as many stations, and this many links.
const DRAWN_NODES: usize = 700;
const DRAWN_LINKS: usize = 1500;
/// Positions are whole numbers, this many to the radius of the node's own body.
pub(super) const RADIUS_UNITS: f64 = 300.0;

/// The lists are flat, which keeps the page small.
#[derive(Serialize)]
pub(super) struct Picture {
    pub slot: u32,
    pub trouble: u32,
    /// For each node: its number; 1 if it is stalled, 2 if crashed, 3 if it lags, else 0; and then x, y and z on its
    /// turning body, if it has a position.
    nodes: Vec<i32>,
    /// For each link: its two nodes, and 1 if a message on it went missing.
    links: Vec<u32>,
    /// How many links the slot has, drawn or not.
    of: usize,
}

/// The nodes whose links are drawn.
pub(super) fn followed_nodes(scenario: &Scenario) -> Vec<NodeId> {
    let sample = |nodes: Range<usize>| {
        let stride = nodes.len().div_ceil(DRAWN_NODES).max(1);
        nodes.step_by(stride).map(|node| NodeId(node as u32))
    };
    let first_station = scenario.conditions.first_station;
    sample(0..first_station)
        .chain(sample(first_station..scenario.roster.len()))
        .collect()
}

fn in_order(a: NodeId, b: NodeId) -> (NodeId, NodeId) {
    (a.min(b), a.max(b))
}

impl Picture {
    pub fn new(record: &SlotRecord, followed: &[NodeId], scenario: &Scenario) -> Self {
        let graph = &record.plan.graph;
        let mut picture = Self {
            slot: record.plan.slot.0,
            trouble: Self::trouble_of(record),
            nodes: Vec::new(),
            links: Vec::new(),
            of: graph.links().count(),
        };

        let gaps: BTreeSet<_> = record
            .gaps()
            .map(|gap| in_order(gap.node, gap.peer))
            .collect();
        let mut links = BTreeSet::new();
        for &node in followed {
            links.extend(graph.peers(node).iter().map(|&peer| in_order(node, peer)));
        }
        let mut drawn: BTreeSet<NodeId> = followed.iter().copied().collect();
        for &(a, b) in links
            .iter()
            .step_by(links.len().div_ceil(DRAWN_LINKS).max(1))
        {
            picture
                .links
                .extend([a.0, b.0, gaps.contains(&(a, b)).into()]);
            drawn.extend([a, b]);
        }

        let cells: Vec<Cell> = record.nodes().map(Cell::of).collect();
        for node in drawn {
            let state = match cells[node.index()] {
                Cell {
                    health: Health::Up,
                    lag_s,
                    ..
                } if lag_s > 0.0 => 3,
                Cell { health, .. } => health as i32,
            };
            picture.nodes.extend([node.0 as i32, state]);
            if let (Some(sky), Some(truth)) = (scenario.world.sky(), &record.plan.truth) {
                let units = truth.fixed_m(node, &sky.orientation)
                    * (RADIUS_UNITS / truth.body(node).radius_m());
                picture
                    .nodes
                    .extend(units.to_array().map(|units| units.round() as i32));
            }
        }
        picture
    }

    /// How much there is to see in a slot. A node that is crashed or late counts for far more than
    /// one that missed a peer, since it is more often a cause.
    pub fn trouble_of(record: &SlotRecord) -> u32 {
        let weight = |cell: Cell| match cell.health {
            Health::Stalled => 1,
            Health::Up if cell.lag_s <= 0.0 => cell.incomplete,
            _ => 100,
        };
        record.nodes().map(Cell::of).map(weight).sum()
    }

    /// How many numbers it holds.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.links.len()
    }
}
