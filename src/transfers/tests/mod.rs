//! Radios alone, joined by a wire that can lose, repeat and reorder. There are no threads.

mod radio;
mod routes;

use super::log::LoadRecord;
use super::{Load, Radio, RouteFinder, TransferLog};
use crate::apps::Handover;
use crate::base::{NodeId, Time};
use crate::nodes::Conditions;
use crate::scenario::Scenario;
use crate::schedule::{Lookahead, Plans, View};
use std::rc::Rc;
use std::sync::Arc;

/// Nodes with slots of 10 s, and all their radios.
struct Network {
    conditions: Arc<Conditions>,
    plans: Plans,
    finder: RouteFinder,
    radios: Vec<Radio>,
    /// The size of the application's message on every link.
    message_bytes: u32,
    /// Does what it likes with each slot's loads.
    wire: fn(&mut Vec<Load>),
    /// To hand over as the next slot closes: the node, the transfer, and when the computer is ready.
    answers: Vec<(usize, Handover, Time)>,
    /// Each transfer that has arrived, with the first slot that has it.
    arrivals: Vec<(u32, Vec<u8>)>,
    /// The radios' logs of each slot.
    logs: Vec<Vec<TransferLog>>,
}

impl Network {
    /// A line of nodes.
    fn new(nodes: usize, more: &str) -> Self {
        Self::of(&format!(
            "nodes.count = {nodes}\nschedule.kind = 'bus'\n{more}"
        ))
    }

    fn of(text: &str) -> Self {
        let scenario = Scenario::from_toml(&format!("slot_s = 10\n{text}")).unwrap();
        let conditions = scenario.conditions.clone();
        let radio = |node| Radio::new(node, conditions.clone());
        let plans = scenario.plans_with_radios();
        let view = View::new(
            Arc::new(Lookahead::new(move || scenario.plans_with_radios())),
            64,
        );
        Self {
            radios: NodeId::all(conditions.nodes.len()).map(radio).collect(),
            finder: RouteFinder::new(Rc::new(view), conditions.clone()),
            conditions,
            plans,
            message_bytes: 0,
            wire: |_| {},
            answers: Vec::new(),
            arrivals: Vec::new(),
            logs: Vec::new(),
        }
    }

    /// Hands over a transfer that can start in the next slot.
    fn send(&mut self, from: usize, to: u32, data: Vec<u8>) {
        self.hand_over(from, transfer(to, data));
    }

    fn hand_over(&mut self, from: usize, transfer: Handover) {
        let radio = &mut self.radios[from];
        let long_ago = Time::from_seconds(-100.0);
        radio
            .hand_over_at_opening(vec![transfer], long_ago)
            .unwrap();
    }

    fn run(&mut self, slots: u32) {
        for _ in 0..slots {
            self.step();
        }
    }

    fn step(&mut self) {
        let (plan, _) = self.plans.step();
        let mut loads = Vec::new();
        let mut receivers = Vec::new();
        for (node, radio) in NodeId::all(self.radios.len()).zip(&mut self.radios) {
            let peers = plan.graph.peers(node).iter();
            let messages: Vec<_> = peers.map(|&peer| (peer, self.message_bytes)).collect();
            for load in radio.open(&plan, &messages, &mut self.finder) {
                receivers.push(load.to);
                loads.push(load.cross(&self.conditions.link_machine(node)));
            }
        }
        for (node, radio) in NodeId::all(self.radios.len()).zip(&mut self.radios) {
            let own = loads.iter().zip(&receivers).filter(|(_, to)| **to == node);
            let mut own = own.map(|(load, _)| load.clone()).collect();
            (self.wire)(&mut own);
            for load in own {
                radio.receive(load);
            }
        }
        for (node, transfer, ready) in self.answers.drain(..) {
            self.radios[node]
                .hand_over_at_closing(vec![transfer], ready)
                .unwrap();
        }
        let mut logs = Vec::new();
        for radio in &mut self.radios {
            logs.extend(radio.close());
            for received in radio.take_received() {
                let next_slot = plan.slot.next().0;
                self.arrivals.push((next_slot, received.data().into()));
            }
        }
        self.logs.push(logs);
    }

    fn arrival_slots(&self) -> Vec<u32> {
        self.arrivals.iter().map(|&(slot, _)| slot).collect()
    }

    fn loads_in(&self, slot: usize) -> impl Iterator<Item = &LoadRecord> {
        self.logs[slot].iter().flat_map(|log| &log.loads)
    }

    fn all_loads(&self) -> impl Iterator<Item = &LoadRecord> {
        self.logs.iter().flatten().flat_map(|log| &log.loads)
    }

    /// What node 0 sent in each of the first slots.
    fn bytes_from_first(&self, slots: usize) -> Vec<u64> {
        let of_slot = |slot| {
            let own = self.loads_in(slot).filter(|load| load.from == NodeId(0));
            own.map(|load| load.bytes).sum()
        };
        (0..slots).map(of_slot).collect()
    }

    /// The slots in which pieces were sent from one node to another.
    fn slots_of_link(&self, from: u32, to: u32) -> Vec<usize> {
        let is_on_it = |load: &LoadRecord| (load.from.0, load.to.0) == (from, to);
        (0..self.logs.len())
            .filter(|&slot| self.loads_in(slot).any(is_on_it))
            .collect()
    }
}

fn transfer(to: u32, data: Vec<u8>) -> Handover {
    Handover {
        is_before_slot: true,
        ..Handover::new(NodeId(to), data)
    }
}

/// The slots in which one transfer of so many `bytes` arrives at the end of the line.
fn arrival(nodes: usize, bytes: usize, more: &str) -> Vec<u32> {
    let mut network = Network::new(nodes, more);
    network.send(0, nodes as u32 - 1, vec![7; bytes]);
    network.run(120);
    network.arrival_slots()
}

/// 1,000 bytes a slot, with no light time.
const NARROW: &str = "links = { rate_bps = 800, delay_s = 0 }\n";
