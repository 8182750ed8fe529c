//! For data that is to be on the ground by some slot: the last slot in which each node can have it.
//!
//! In a large constellation, most nodes that a search reaches are too far from any station. One pass
//! backwards through the slots finds them, and serves every search of every node. It knows nothing of
//! room, so it rules out only what could never be part of the route.

use super::contact_graph::ContactGraph;
use crate::base::{NodeId, Slot};
use crate::nodes::Conditions;
use std::collections::BTreeMap;

pub(super) struct Deadlines {
    /// The slots from this one on have been passed through.
    known_from: Slot,
    /// For each node, the first slot in which it is too late.
    too_late: Vec<Slot>,
}

impl Deadlines {
    /// Whether data that is at `node` in `slot` may still be in time.
    pub fn allow(&self, node: NodeId, slot: Slot) -> bool {
        slot < self.too_late[node.index()]
    }
}

/// Under the slots before which the data must leave on its last link.
#[derive(Default)]
pub(super) struct GroundDeadlines(BTreeMap<Slot, Deadlines>);

impl GroundDeadlines {
    /// The deadlines for data that starts in `start` or later. The graph must hold those slots.
    pub fn of(
        &mut self,
        start: Slot,
        end: Slot,
        graph: &ContactGraph,
        conditions: &Conditions,
    ) -> &Deadlines {
        while let Some(first) = self.0.first_entry()
            && *first.key() < graph.oldest()
        {
            first.remove();
        }
        let nodes = NodeId::all(conditions.nodes.len());
        let deadlines = self.0.entry(end).or_insert_with(|| {
            let too_late = |node| {
                Slot(if conditions.is_ground(node) {
                    u32::MAX
                } else {
                    0
                })
            };
            Deadlines {
                known_from: end,
                too_late: nodes.clone().map(too_late).collect(),
            }
        });
        while deadlines.known_from > start {
            let next = deadlines.known_from;
            let slot = Slot(next.0 - 1);
            for node in nodes.clone() {
                if !deadlines.allow(node, slot)
                    && graph
                        .contacts(node, slot..next)
                        .any(|(_, peer)| deadlines.allow(peer, next))
                {
                    deadlines.too_late[node.index()] = next;
                }
            }
            deadlines.known_from = slot;
        }
        deadlines
    }
}
