//! A schedule as one node sees it: its own lists, and when each message to it can first arrive.

use super::replay::Replay;
use crate::base::NodeId;
use crate::schedule::{Path, VectorClock};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct View {
    /// Each slot's peers, or `None` where the node skips.
    pub lists: Vec<Option<Vec<NodeId>>>,
    /// Every message that is sent to the node, in order of slot.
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

impl View {
    /// The views of a block of consecutive nodes, over the first `slots`. `None` if one has more
    /// than `most_inputs`.
    pub fn of_block(
        replay: &Replay<'_>,
        nodes: &[NodeId],
        slots: u32,
        most_inputs: u64,
    ) -> Option<Vec<Self>> {
        let mut views = vec![Self::default(); nodes.len()];
        let (mut clock, mut spare) = (
            VectorClock::<i32>::new(replay.nodes()),
            VectorClock::new(replay.nodes()),
        );
        for plan in replay.plans().take(slots as usize) {
            for (sender, to, path) in plan.all_routes() {
                let lane = to.index().wrapping_sub(nodes[0].index());
                if let Some(view) = views
                    .get_mut(lane)
                    .filter(|_| !matches!(path, Path::Blocked(_)))
                {
                    view.inputs.push(Input {
                        slot: plan.slot.0,
                        sender,
                        after_openings: (clock.latest(sender, lane) + 1) as u32,
                    });
                }
            }
            for (view, &node) in views.iter_mut().zip(nodes) {
                view.lists
                    .push((!plan.graph.skips(node)).then(|| plan.graph.peers(node).to_vec()));
            }
            if views
                .iter()
                .map(|view| (view.inputs.len() + view.lists.len()) as u64)
                .sum::<u64>()
                > most_inputs
            {
                return None;
            }
            clock.advance(plan.slot, &plan.graph, nodes, &mut spare);
        }
        Some(views)
    }

    /// Numbers the peers from 0 in their order, and returns who they were. The exchange only ever
    /// compares ids, so nodes whose views then agree need one search between them.
    pub fn renumber(&mut self) -> Vec<NodeId> {
        let named: BTreeSet<NodeId> = self
            .lists
            .iter()
            .flatten()
            .flatten()
            .copied()
            .chain(self.inputs.iter().map(|input| input.sender))
            .collect();
        let names: Vec<NodeId> = named.into_iter().collect();
        for node in self
            .lists
            .iter_mut()
            .flatten()
            .flatten()
            .chain(self.inputs.iter_mut().map(|input| &mut input.sender))
        {
            *node = NodeId(names.partition_point(|name| name < node) as u32);
        }
        names
    }

    /// With deadlines no node holds another back, so a sender can be up to `lead` slots ahead.
    pub fn with_lead(&self, lead: u32) -> Self {
        let inputs = self.inputs.iter().map(|&input| Input {
            after_openings: (input.slot + 1).saturating_sub(lead),
            ..input
        });
        Self {
            lists: self.lists.clone(),
            inputs: inputs.collect(),
            stash_bound: None,
        }
    }

    /// An upper bound on the states of a correct exchange: before and after each opening, any
    /// subset of the messages that can have come.
    pub fn size(&self) -> f64 {
        // A message can be held from the step at which it can arrive until its slot closes.
        let mut change = vec![0_i64; 2 * self.lists.len() + 1];
        for input in &self.inputs {
            change[(2 * input.after_openings as usize).saturating_sub(1)] += 1;
            change[2 * input.slot as usize + 2] -= 1;
        }
        let held = change.iter().scan(0, |held, change| {
            *held += change;
            Some(libm::exp2(*held as f64))
        });
        held.sum()
    }
}
