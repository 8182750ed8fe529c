//! The unreduced model: every node at once, with every message in flight. It only copes with small
//! schedules, and serves to check the reduction and what runs over the exchange.

use super::local::{DEADLOCK_FREE, ENDS_EMPTY, Protocol, REACHES_TERMINATION, RIGHT_DATA};
use crate::base::{NodeId, Slot};
use crate::protocol::Exchange;
use crate::schedule::Plan;
use stateright::{Checker, Model, Property, StateRecorder};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hash;

/// What a node does with the exchange.
pub(super) trait Behaviour: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    type Message: Clone + Debug + Eq + Hash + Send + Sync + 'static;

    fn offer(&mut self, slot: Slot) -> Self::Message;
    /// Says whether all is still as it should be.
    fn take(&mut self, slot: Slot, peers: &[NodeId], results: Vec<Option<Self::Message>>) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Member<C: Behaviour> {
    pub exchange: Exchange<C::Message>,
    pub behaviour: C,
    pub is_open: bool,
    is_right: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct System<C: Behaviour> {
    pub members: Vec<Member<C>>,
    /// Under (to, slot, from).
    in_flight: BTreeMap<(NodeId, Slot, NodeId), C::Message>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Event {
    Step(NodeId),
    Deliver((NodeId, Slot, NodeId)),
}

pub(super) struct Whole<C> {
    pub plans: Vec<Plan>,
    pub behaviours: Vec<C>,
}

impl<C: Behaviour> Whole<C> {
    pub fn is_done(&self, system: &System<C>) -> bool {
        system
            .members
            .iter()
            .all(|member| member.exchange.slot().0 as usize == self.plans.len())
    }

    /// Every state, and the properties that fail.
    pub fn explore(self) -> (Vec<System<C>>, Vec<&'static str>) {
        let (recorder, states) = StateRecorder::new_with_accessor();
        let checker = self.checker().visitor(recorder).spawn_bfs().join();
        let broken = [DEADLOCK_FREE, RIGHT_DATA, ENDS_EMPTY]
            .into_iter()
            .filter(|name| checker.discovery(name).is_some());
        (
            states(),
            broken
                .chain(
                    checker
                        .discovery(REACHES_TERMINATION)
                        .is_none()
                        .then_some(REACHES_TERMINATION),
                )
                .collect(),
        )
    }

    fn events(&self, system: &System<C>) -> Vec<Event> {
        let can_step = |member: &Member<C>| {
            if member.is_open {
                member.exchange.is_complete()
            } else {
                (member.exchange.slot().0 as usize) < self.plans.len()
            }
        };
        let steps = NodeId::all(system.members.len())
            .filter(|node| can_step(&system.members[node.index()]))
            .map(Event::Step);
        steps
            .chain(system.in_flight.keys().copied().map(Event::Deliver))
            .collect()
    }
}

impl<C: Behaviour> Model for Whole<C> {
    type State = System<C>;
    type Action = Event;

    fn init_states(&self) -> Vec<System<C>> {
        let member = |behaviour: &C| Member {
            exchange: Exchange::default(),
            behaviour: behaviour.clone(),
            is_open: false,
            is_right: true,
        };
        vec![System {
            members: self.behaviours.iter().map(member).collect(),
            in_flight: BTreeMap::new(),
        }]
    }

    fn actions(&self, system: &System<C>, events: &mut Vec<Event>) {
        events.extend(self.events(system));
    }

    fn next_state(&self, last: &System<C>, event: Event) -> Option<System<C>> {
        let mut system = last.clone();
        match event {
            Event::Deliver(key @ (to, slot, from)) => {
                system.members[to.index()].exchange.receive(
                    slot,
                    from,
                    system.in_flight.remove(&key)?,
                );
            }
            Event::Step(node) => {
                let member = &mut system.members[node.index()];
                let slot = member.exchange.slot();
                let graph = &self.plans[slot.0 as usize].graph;
                if member.is_open {
                    member.is_right &= member.behaviour.take(
                        slot,
                        graph.peers(node),
                        Protocol::close(&mut member.exchange),
                    );
                    member.is_open = false;
                } else if graph.skips(node) {
                    member.exchange.skip();
                } else {
                    let message = member.behaviour.offer(slot);
                    member.exchange.open(graph.peers(node));
                    member.is_open = true;
                    system.in_flight.extend(
                        graph
                            .peers(node)
                            .iter()
                            .map(|&peer| ((peer, slot, node), message.clone())),
                    );
                }
            }
        }
        Some(system)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::<Self>::always(DEADLOCK_FREE, |model, system| {
                model.is_done(system) || !model.events(system).is_empty()
            }),
            Property::<Self>::always(RIGHT_DATA, |_, system| {
                system.members.iter().all(|member| member.is_right)
            }),
            Property::<Self>::always(ENDS_EMPTY, |model, system| {
                !model.is_done(system)
                    || system
                        .members
                        .iter()
                        .all(|member| member.exchange.stash_len() == 0)
            }),
            Property::<Self>::sometimes(REACHES_TERMINATION, Self::is_done),
        ]
    }
}
