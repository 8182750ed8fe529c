//! In a run where nodes choose their peers: gathers each slot's lists, and holds them to the
//! limits.

use super::messages::{Declaration, Failure};
use crate::base::{MAX_ANTENNAS, NodeId, Slot, counted};
use crate::nodes::Roster;
use crate::schedule::Graph;
use std::sync::Arc;

pub(super) struct Declarations {
    roster: Arc<Roster>,
    /// Each shard's lists for the oldest slot that is not settled, once they have come.
    from_shards: Vec<Option<Vec<Declaration>>>,
}

impl Declarations {
    pub fn new(roster: Arc<Roster>, shards: usize) -> Self {
        Self {
            roster,
            from_shards: vec![None; shards],
        }
    }

    pub fn add(&mut self, shard: usize, lists: Vec<Declaration>) {
        self.from_shards[shard] = Some(lists);
    }

    pub fn are_all_in(&self) -> bool {
        self.from_shards.iter().all(Option::is_some)
    }

    /// Takes the slot's graph, and the first failure. A node whose list is refused skips the slot.
    pub fn take(&mut self, slot: Slot) -> (Graph, Option<Failure>) {
        let from_shards = self.from_shards.iter_mut().filter_map(Option::take);
        let mut lists: Vec<Declaration> = from_shards.flatten().collect();
        let mut failure = None;
        let mut in_all = 0;
        for (node, list) in NodeId::all(lists.len()).zip(&mut lists) {
            let peers = list.as_deref().unwrap_or_default();
            in_all += peers.len() as u64;
            let reason = match self.roster.excess(node, peers) {
                Some(excess) => format!(
                    "it lists {} and has {}: raise `{}` in the scenario",
                    counted(excess.needs, "peer"),
                    counted(excess.has, excess.noun),
                    excess.key
                ),
                _ if in_all > MAX_ANTENNAS => {
                    "the lists of peers are over the limit of 1,000,000 antennas in all".into()
                }
                _ => continue,
            };
            *list = None;
            failure.get_or_insert(Failure::of_node(node, slot, reason));
        }
        (Graph::from_lists(lists), failure)
    }
}
