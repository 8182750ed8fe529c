//! In a run where nodes choose their peers: gathers each slot's lists, and holds them to the
//! limits.

use super::messages::Failure;
use super::rendezvous;
use crate::base::{MAX_ANTENNAS, NodeId, Slot, counted};
use crate::nodes::Roster;
use crate::schedule::Graph;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a node wants of a slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Declaration {
    /// `None` if its application skips the slot.
    pub peers: Option<Vec<NodeId>>,
    pub stance: Stance,
    /// Where its program is, if it says. Steps only grow.
    pub step: Option<[u32; 4]>,
    /// It waits for this many first nodes to reach its step, as well as for its peers.
    pub meets: u32,
    /// Whether its radio could send in this slot.
    pub may_send_pieces: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stance {
    Moving,
    /// For a transfer.
    Waiting,
    /// It will never move again.
    Gone,
}

impl Declaration {
    pub const GONE: Self = Self {
        peers: None,
        stance: Stance::Gone,
        step: None,
        meets: 0,
        may_send_pieces: false,
    };
}

/// A slot's peers, once all nodes have declared theirs.
pub(super) struct Settlement {
    pub graph: Graph,
    /// In order.
    pub held: Vec<NodeId>,
    pub are_radios_silent: bool,
    /// The first. A node whose list is refused is held.
    pub failure: Option<Failure>,
}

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

    pub fn take(&mut self, slot: Slot) -> Settlement {
        let from_shards = self.from_shards.iter_mut().filter_map(Option::take);
        let declarations: Vec<Declaration> = from_shards.flatten().collect();
        let are_radios_silent = !declarations.iter().any(|own| own.may_send_pieces);
        let mut is_held = rendezvous::held(&declarations);
        let list = |(own, &is_held): (Declaration, &bool)| own.peers.filter(|_| !is_held);
        let mut lists: Vec<_> = declarations.into_iter().zip(&is_held).map(list).collect();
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
            is_held[node.index()] = true;
            failure.get_or_insert(Failure::of_node(node, slot, reason));
        }
        Settlement {
            graph: Graph::from_lists(lists),
            held: NodeId::all(is_held.len())
                .filter(|node| is_held[node.index()])
                .collect(),
            are_radios_silent,
            failure,
        }
    }
}
