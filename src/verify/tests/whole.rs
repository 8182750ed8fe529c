//! The unreduced model: the machines of every node and link at once, with every notice in flight.
//! It only copes with small schedules, and serves to check the reduction and what runs on top.

use crate::base::{NodeId, Slot, Time};
use crate::protocol::{
    Arrival, LinkMachine, Mode, NodeMachine, NodeRecord, Offer, Status, Timeline,
};
use crate::scenario::Scenario;
use crate::schedule::Plan;
use crate::verify::local::{DEADLOCK_FREE, ENDS_EMPTY, REACHES_TERMINATION, RIGHT_DATA};
use stateright::{Checker, Model, Property, StateRecorder};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::hash::Hash;

/// What a node's application does.
pub(super) trait Behaviour: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    type Message: Clone + Debug + Eq + Hash + Send + Sync + 'static;

    fn offer(&mut self, slot: Slot) -> Self::Message;
    /// Says whether all is still as it should be.
    fn take(&mut self, slot: Slot, peers: &[NodeId], results: Vec<Option<Self::Message>>) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Member<B: Behaviour> {
    pub machine: NodeMachine<B::Message>,
    pub behaviour: B,
    pub is_open: bool,
    /// The slot and the peer of each notice that has come for a slot that is not closed.
    pub arrived: BTreeSet<(u32, NodeId)>,
    /// Kept so that two orders with different results end in different states.
    records: Vec<NodeRecord>,
    is_right: bool,
}

/// The receiver, the slot and the peer.
type NoticeKey = (NodeId, Slot, NodeId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct System<B: Behaviour> {
    pub members: Vec<Member<B>>,
    in_flight: BTreeMap<NoticeKey, Arrival<B::Message>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Step(NodeId),
    Deliver(NoticeKey),
}

#[derive(Clone)]
pub(super) struct Whole<B> {
    plans: Vec<Plan>,
    behaviours: Vec<B>,
}

pub(super) struct Explored<B: Behaviour> {
    pub states: Vec<System<B>>,
    /// Those in which every node has closed every slot.
    pub ends: Vec<System<B>>,
    /// The properties that fail.
    pub broken: Vec<&'static str>,
}

pub(super) fn explore<B: Behaviour>(
    scenario: &Scenario,
    behaviour: impl Fn(NodeId) -> B,
) -> Explored<B> {
    let model = Whole {
        plans: super::replay(scenario).plans().collect(),
        behaviours: scenario.roster.nodes().map(behaviour).collect(),
    };
    let (recorder, states) = StateRecorder::new_with_accessor();
    let checker = model.clone().checker().visitor(recorder).spawn_bfs().join();
    let mut broken = vec![DEADLOCK_FREE, RIGHT_DATA, ENDS_EMPTY];
    broken.retain(|name| checker.discovery(name).is_some());
    if checker.discovery(REACHES_TERMINATION).is_none() {
        broken.push(REACHES_TERMINATION);
    }
    let states = states();
    let ends = states
        .iter()
        .filter(|system| model.is_done(system))
        .cloned()
        .collect();
    Explored {
        states,
        ends,
        broken,
    }
}

impl<B: Behaviour> Whole<B> {
    fn is_member_done(&self, member: &Member<B>) -> bool {
        member.machine.slot().0 as usize == self.plans.len() && !member.machine.is_halted()
    }

    fn is_done(&self, system: &System<B>) -> bool {
        system
            .members
            .iter()
            .all(|member| self.is_member_done(member))
    }

    fn events(&self, system: &System<B>) -> Vec<Event> {
        let mut events: Vec<Event> = system
            .in_flight
            .keys()
            .copied()
            .map(Event::Deliver)
            .collect();
        for (node, member) in (0..).map(NodeId).zip(&system.members) {
            let is_blocked = member.machine.is_halted() || member.machine.missing() > 0;
            if !is_blocked && !self.is_member_done(member) {
                events.push(Event::Step(node));
            }
        }
        events
    }

    fn open(&self, system: &mut System<B>, node: NodeId) {
        let member = &mut system.members[node.index()];
        let plan = &self.plans[member.machine.slot().0 as usize];
        let peers = plan.graph.peers(node).len();
        let offer = Offer::to_all(member.behaviour.offer(plan.slot), 0, peers);
        let sending = member
            .machine
            .open(plan.graph.list(node), &plan.faults, offer);
        member.is_open = true;
        for outgoing in sending.outgoing(plan.routes(node), &plan.faults) {
            let delivery = LinkMachine::ideal(node).carry(outgoing);
            let key = (delivery.to, plan.slot, delivery.arrival.peer);
            system.in_flight.insert(key, delivery.arrival);
        }
        // A skip is one step, as in the model of one node.
        if plan.graph.skips(node) {
            self.close(system, node);
        }
    }

    fn close(&self, system: &mut System<B>, node: NodeId) {
        let member = &mut system.members[node.index()];
        let plan = &self.plans[member.machine.slot().0 as usize];
        let closed = member.machine.close();
        if closed.record.status != Status::StallsHere {
            let heard = closed.heard.into_iter().map(|heard| Some(heard?.message));
            member.is_right &=
                member
                    .behaviour
                    .take(plan.slot, plan.graph.peers(node), heard.collect());
        }
        member.records.push(closed.record);
        member.arrived.retain(|&(slot, _)| slot > plan.slot.0);
        member.is_open = false;
    }
}

impl<B: Behaviour> Model for Whole<B> {
    type State = System<B>;
    type Action = Event;

    fn init_states(&self) -> Vec<System<B>> {
        let mut members = Vec::new();
        for (node, behaviour) in (0..).map(NodeId).zip(&self.behaviours) {
            // Some nodes are slower than others, so that messages wait in emulated time too.
            let compute = Time::from_seconds(node.0.into());
            let timeline = Timeline::new(Mode::Free, Time::ZERO, Time::ZERO, compute);
            members.push(Member {
                machine: NodeMachine::new(node, timeline, None),
                behaviour: behaviour.clone(),
                is_open: false,
                arrived: BTreeSet::new(),
                records: Vec::new(),
                is_right: true,
            });
        }
        vec![System {
            members,
            in_flight: BTreeMap::new(),
        }]
    }

    fn actions(&self, system: &System<B>, events: &mut Vec<Event>) {
        events.extend(self.events(system));
    }

    fn next_state(&self, last: &System<B>, event: Event) -> Option<System<B>> {
        let mut system = last.clone();
        match event {
            Event::Deliver(key @ (to, slot, peer)) => {
                let member = &mut system.members[to.index()];
                member.machine.receive(system.in_flight.remove(&key)?);
                member.arrived.insert((slot.0, peer));
            }
            Event::Step(node) if system.members[node.index()].is_open => {
                self.close(&mut system, node)
            }
            Event::Step(node) => self.open(&mut system, node),
        }
        Some(system)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        let always = Property::<Self>::always;
        vec![
            always(DEADLOCK_FREE, |model, system| {
                model.is_done(system) || !model.events(system).is_empty()
            }),
            always(RIGHT_DATA, |_, system| {
                system.members.iter().all(|member| member.is_right)
            }),
            always(ENDS_EMPTY, |model, system| {
                let is_empty = |member: &Member<B>| member.machine.early_notices() == 0;
                !model.is_done(system) || system.members.iter().all(is_empty)
            }),
            Property::sometimes(REACHES_TERMINATION, Self::is_done),
        ]
    }
}
