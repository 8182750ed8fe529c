//! Keeps programs together that have used different numbers of slots.
//!
//! PTB-FLA matches two nodes by where their programs are, and the emulator by slot. So a node that is
//! ahead of a peer is *held*: its move is tried again in the next slot.

use super::declarations::{Declaration, Stance};

/// For each node, whether it is held.
pub(super) fn held(all: &[Declaration]) -> Vec<bool> {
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
