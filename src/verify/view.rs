//! A schedule as one node sees it: its own lists, and when each message to it can first arrive.

use super::local::Orders;
use super::replay::Replay;
use crate::base::NodeId;
use crate::protocol::Path;
use crate::schedule::VectorClock;
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeView {
    /// Each slot's peers, or `None` where the node skips.
    pub lists: Vec<Option<Vec<NodeId>>>,
    /// Every message that can reach the node, in order of slot and sender.
    pub inputs: Vec<Input>,
    /// The bound to hold the stash to, if there is one.
    pub stash_bound: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Input {
    pub slot: u32,
    pub sender: NodeId,
    /// How many slots the node must have opened before this can arrive.
    pub after_openings: u32,
}

impl NodeView {
    /// The views of a block of consecutive nodes, over the first `slots`. `None` if together they
    /// have more than `most_entries` inputs and lists.
    pub fn of_block(
        replay: &Replay<'_>,
        nodes: &[NodeId],
        slots: u32,
        most_entries: u64,
    ) -> Option<Vec<Self>> {
        let mut views = vec![Self::default(); nodes.len()];
        let mut clock = VectorClock::new(replay.nodes());
        let mut spare = VectorClock::new(replay.nodes());
        let mut entries = 0;
        for plan in replay.plans().take(slots as usize) {
            for (sender, to, path) in plan.all_routes() {
                // For a node before the block this wraps, and is past its end too.
                let lane = to.index().wrapping_sub(nodes[0].index());
                if let (Some(view), Path::Clear(_)) = (views.get_mut(lane), path) {
                    let after_openings = (clock.latest(sender, lane) + 1) as u32;
                    view.inputs.push(Input {
                        slot: plan.slot.0,
                        sender,
                        after_openings,
                    });
                    entries += 1;
                }
            }
            for (view, &node) in views.iter_mut().zip(nodes) {
                view.lists
                    .push(plan.graph.list(node).map(<[NodeId]>::to_vec));
                entries += 1;
            }
            if entries > most_entries {
                return None;
            }
            clock.advance(plan.slot, &plan.graph, nodes, &mut spare);
        }
        Some(views)
    }

    pub fn input(&self, at: u32) -> Input {
        self.inputs[at as usize]
    }

    /// The place of the first input for this slot or a later one.
    pub fn first_input(&self, slot: u32) -> u32 {
        self.inputs.partition_point(|input| input.slot < slot) as u32
    }

    /// The place of a peer's message, if it can arrive at all.
    pub fn find(&self, slot: u32, sender: NodeId) -> Option<u32> {
        let key = |input: &Input| (input.slot, input.sender);
        let at = self
            .inputs
            .binary_search_by_key(&(slot, sender), key)
            .ok()?;
        Some(at as u32)
    }

    /// Numbers the peers from 0 in their order, and returns who they were. The machine only ever
    /// compares ids, so nodes whose views then agree need one search between them.
    pub fn renumber(&mut self) -> Vec<NodeId> {
        let named: BTreeSet<NodeId> = self.lists.iter().flatten().flatten().copied().collect();
        let names: Vec<NodeId> = named.into_iter().collect();
        let listed = self.lists.iter_mut().flatten().flatten();
        let senders = self.inputs.iter_mut().map(|input| &mut input.sender);
        for node in listed.chain(senders) {
            *node = NodeId(names.partition_point(|name| name < node) as u32);
        }
        names
    }

    /// With deadlines no node holds another back, so a sender can be up to `lead` slots ahead.
    pub fn with_lead(&self, lead: u32) -> Self {
        let mut view = Self {
            stash_bound: None,
            ..self.clone()
        };
        for input in &mut view.inputs {
            input.after_openings = (input.slot + 1).saturating_sub(lead);
        }
        view
    }

    /// An upper bound on the states of a correct machine.
    pub fn size(&self, orders: Orders) -> f64 {
        if orders == Orders::Reduced {
            // For each of three kinds of early arrival: those arrivals, and any subset in each open slot.
            let in_slot = |list: &Option<Vec<NodeId>>| {
                1.0 + libm::exp2(list.as_ref().map_or(0, Vec::len) as f64)
            };
            return 3.0
                * (1.0 + self.inputs.len() as f64 + self.lists.iter().map(in_slot).sum::<f64>());
        }
        // Before and after each opening, any subset of the messages that can have come.
        // A message can be held from the step at which it can arrive until its slot closes.
        let mut changes = vec![0_i64; 2 * self.lists.len() + 1];
        for input in &self.inputs {
            changes[(2 * input.after_openings as usize).saturating_sub(1)] += 1;
            changes[2 * input.slot as usize + 2] -= 1;
        }
        let mut held = 0;
        let mut states = 0.0;
        for change in changes {
            held += change;
            states += libm::exp2(held as f64);
        }
        states
    }
}
