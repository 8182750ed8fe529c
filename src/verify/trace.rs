//! Puts a counterexample into plain sentences, as the failing node sees it.

use super::local::{DEADLOCK_FREE, Local, State, Step, Unheard};
use super::machine::Machine;
use crate::base::{NodeId, listed};
use crate::protocol::Status;

/// Each state with the step that leaves it. The last has none.
pub(super) type Trace<M> = Vec<(State<M>, Option<Step>)>;

const MOST_NAMED: usize = 8;

pub(super) fn narrate<'a, M: Machine>(
    model: &Local<M>,
    property: &str,
    trace: &Trace<M>,
    node: &str,
    name: &dyn Fn(NodeId) -> &'a str,
) -> Vec<String> {
    let names = |peers: &[NodeId]| match peers {
        [] => "nobody".to_owned(),
        _ => listed(peers.iter().map(|&peer| name(peer)), MOST_NAMED),
    };
    let mut sentences = Vec::new();
    for (state, step) in trace {
        let slot = state.slot;
        sentences.push(match *step {
            Some(Step::Open) => {
                let peers = names(model.peers(slot));
                format!("node {node} opens slot {slot} and sends to {peers}")
            }
            Some(Step::Skip) => format!("node {node} skips slot {slot}"),
            Some(Step::Arrive(at)) => {
                let input = model.view.input(at);
                let sender = name(input.sender);
                format!("the message of {sender} for slot {} arrives", input.slot)
            }
            Some(Step::Close(unheard)) => match results(model, state, unheard, name) {
                Some(results) if results.is_empty() => format!("node {node} closes slot {slot}"),
                Some(results) => format!("node {node} closes slot {slot}, and has {results}"),
                None => continue,
            },
            None if property == DEADLOCK_FREE => {
                let mut unheard = model.peers(slot).to_vec();
                unheard.retain(|&peer| !model.has_arrived(state, peer));
                format!(
                    "nothing more can arrive, and node {node} waits in slot {slot} for ever; \
                     not heard: {}",
                    names(&unheard)
                )
            }
            None => continue,
        });
    }
    sentences
}

/// What closing the slot gives for each peer. `None` if the node stalls instead.
fn results<'a, M: Machine>(
    model: &Local<M>,
    state: &State<M>,
    unheard: Unheard,
    name: &dyn Fn(NodeId) -> &'a str,
) -> Option<String> {
    let closed = model.close_machine(&mut state.clone(), unheard)?;
    if closed.record.status == Status::StallsHere {
        return None;
    }
    let mut results = Vec::new();
    for (&peer, heard) in model.peers(state.slot).iter().zip(closed.heard) {
        let data = heard.map_or("a gap".into(), |heard| {
            let tag = heard.message;
            format!("the slot {} data of {}", tag.slot, name(tag.sender))
        });
        results.push(format!("for {} {data}", name(peer)));
    }
    Some(listed(results, MOST_NAMED))
}
