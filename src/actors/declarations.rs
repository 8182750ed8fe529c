//! In a run where nodes choose their peers: gathers each slot's declarations from the shards.

use crate::base::{NodeId, counted};
use crate::nodes::Roster;
use crate::protocol::{self, Declaration, Settlement};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a node says of a slot before its plan is settled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declared {
    pub declaration: Declaration,
    /// Whether its radio could send in this slot.
    pub may_send_pieces: bool,
}

pub(super) struct Declarations {
    roster: Arc<Roster>,
    /// Each shard's lists for the oldest slot that is not settled, once they have come.
    from_shards: Vec<Option<Vec<Declared>>>,
}

impl Declarations {
    pub fn new(roster: Arc<Roster>, shards: usize) -> Self {
        Self {
            roster,
            from_shards: vec![None; shards],
        }
    }

    pub fn add(&mut self, shard: usize, lists: Vec<Declared>) {
        self.from_shards[shard] = Some(lists);
    }

    pub fn are_all_in(&self) -> bool {
        self.from_shards.iter().all(Option::is_some)
    }

    pub fn are_radios_silent(&self) -> bool {
        let mut all = self.from_shards.iter().flatten().flatten();
        !all.any(|own| own.may_send_pieces)
    }

    /// Makes room for the next slot's.
    pub fn settle(&mut self) -> Settlement {
        let all = self.from_shards.iter_mut().filter_map(Option::take);
        let declarations = all.flatten().map(|own| own.declaration).collect();
        protocol::settle(declarations, |node: NodeId, peers| {
            let excess = self.roster.excess(node, peers)?;
            Some(format!(
                "it lists {} and has {}: raise `{}` in the scenario",
                counted(excess.needs, "peer"),
                counted(excess.has, excess.noun),
                excess.key
            ))
        })
    }
}
