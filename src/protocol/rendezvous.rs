//! Who talks to whom in a slot, where programs choose their own peers.
//!
//! PTB-FLA matches two nodes by where their programs are, and the emulator by slot. So a node that is
//! ahead of a peer is *held*: its move is tried again in the next slot.

use crate::base::{MAX_ANTENNAS, NodeId};
use serde::{Deserialize, Serialize};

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stance {
    Moving,
    /// It cannot move until something comes.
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
    };
}

/// A slot's peers, once all nodes have declared theirs.
pub(crate) struct Settlement {
    /// For each node; `None` if it skips the slot or is held.
    pub lists: Vec<Option<Vec<NodeId>>>,
    /// The nodes that are held, in order.
    pub held: Vec<NodeId>,
    /// The first node whose list is refused, with the reason. All such nodes are held.
    pub refusal: Option<(NodeId, String)>,
}

/// `declarations` has one for each node. `excess` gives the reason if a node has too few antennas
/// for a list.
pub(crate) fn settle(
    declarations: Vec<Declaration>,
    excess: impl Fn(NodeId, &[NodeId]) -> Option<String>,
) -> Settlement {
    let are_held = held(&declarations);
    let mut settlement = Settlement {
        lists: Vec::new(),
        held: Vec::new(),
        refusal: None,
    };
    let mut antennas = 0;
    for (node, declaration) in NodeId::all(declarations.len()).zip(declarations) {
        let mut is_held = are_held[node.index()];
        if let Some(peers) = declaration.peers.as_ref().filter(|_| !is_held) {
            antennas += peers.len() as u64;
            let too_many = "the lists of peers are over the limit of 1,000,000 antennas in all";
            let over_limit = || (antennas > MAX_ANTENNAS).then(|| too_many.into());
            if let Some(reason) = excess(node, peers).or_else(over_limit) {
                settlement.refusal.get_or_insert((node, reason));
                is_held = true;
            }
        }
        settlement
            .lists
            .push(declaration.peers.filter(|_| !is_held));
        if is_held {
            settlement.held.push(node);
        }
    }
    settlement
}

/// For each node, whether it must wait for one that is behind it.
fn held(all: &[Declaration]) -> Vec<bool> {
    let is_moving = |own: &Declaration| own.stance == Stance::Moving;
    let must_be_waited_for = |own: &Declaration, other: &Declaration| match other.stance {
        Stance::Waiting => other.step <= own.step,
        Stance::Moving => other.step.is_some() && other.step < own.step,
        Stance::Gone => false,
    };
    let mut is_held = vec![false; all.len()];
    let mut newly_held = Vec::new();
    for (node, own) in all
        .iter()
        .enumerate()
        .filter(|(_, own)| is_moving(own) && own.step.is_some())
    {
        let peers = own.peers.iter().flatten().map(|peer| &all[peer.index()]);
        if peers
            .chain(all.iter().take(own.meets as usize))
            .any(|other| must_be_waited_for(own, other))
        {
            is_held[node] = true;
            newly_held.push(node);
        }
    }
    if newly_held.is_empty() {
        return is_held;
    }

    // A held node sends nothing, so those that list it are held too.
    let mut listed_by = vec![Vec::new(); all.len()];
    for (node, own) in all.iter().enumerate() {
        for peer in own.peers.iter().flatten() {
            listed_by[peer.index()].push(node);
        }
    }
    while let Some(node) = newly_held.pop() {
        for &other in &listed_by[node] {
            if !std::mem::replace(&mut is_held[other], true) {
                newly_held.push(other);
            }
        }
    }
    // If all wait for each other, their steps cannot be compared, and slots alone match them.
    if all
        .iter()
        .zip(&is_held)
        .all(|(own, &is_held)| is_held || own.stance == Stance::Gone)
    {
        is_held.fill(false);
    }
    is_held
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(step: u32, peers: &[u32]) -> Declaration {
        Declaration {
            peers: Some(peers.iter().copied().map(NodeId).collect()),
            stance: Stance::Moving,
            step: Some([step, 0, 0, 0]),
            meets: 0,
        }
    }

    fn waiting_at(step: u32) -> Declaration {
        Declaration {
            peers: None,
            stance: Stance::Waiting,
            ..at(step, &[])
        }
    }

    fn held_of(declarations: &[Declaration]) -> Vec<u32> {
        let settlement = settle(declarations.to_vec(), |_, _| None);
        for node in &settlement.held {
            assert_eq!(settlement.lists[node.index()], None);
        }
        settlement.held.iter().map(|node| node.0).collect()
    }

    #[test]
    fn a_node_waits_for_a_peer_that_is_behind_and_holds_up_those_that_list_it() {
        assert!(held_of(&[at(1, &[1]), at(1, &[0])]).is_empty());
        let chain = [at(1, &[]), at(2, &[0, 2]), at(2, &[1]), at(5, &[])];
        assert_eq!(held_of(&chain), [1, 2]);
    }

    #[test]
    fn a_node_waits_for_a_waiting_peer_at_its_own_step_but_not_for_one_that_is_gone() {
        assert_eq!(held_of(&[waiting_at(2), at(2, &[0])]), [1]);
        assert!(held_of(&[waiting_at(3), at(2, &[0])]).is_empty());
        assert!(held_of(&[Declaration::GONE, at(2, &[0])]).is_empty());
    }

    #[test]
    fn a_meeting_waits_for_nodes_that_are_no_peers() {
        let meeting = Declaration {
            meets: 2,
            ..at(2, &[])
        };
        assert_eq!(held_of(&[at(1, &[]), meeting]), [1]);
    }

    #[test]
    fn none_is_held_if_all_would_be() {
        assert!(held_of(&[at(1, &[1]), at(2, &[0])]).is_empty());
    }

    #[test]
    fn every_refused_list_is_held_and_the_first_is_reported() {
        let declarations = vec![at(0, &[1]), at(0, &[0, 2]), at(0, &[0, 1])];
        let settlement = settle(declarations, |_, peers| {
            (peers.len() > 1).then(|| "one antenna".into())
        });
        assert_eq!(settlement.lists, [Some(vec![NodeId(1)]), None, None]);
        assert_eq!(settlement.held, [NodeId(1), NodeId(2)]);
        assert_eq!(settlement.refusal, Some((NodeId(1), "one antenna".into())));
    }
}
