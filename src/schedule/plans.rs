//! The stream of slot plans: the world's scenes, the planner's graphs and the faults, put together.

use super::planner::{Planner, Situation};
use super::radio_links::RadioReach;
use super::{Acquisition, ContactWalk, Plan};
use crate::base::{Slot, Time};
use crate::protocol::{Fault, FaultWalk, Knowledge, SlotFaults};
use crate::world::{Scene, Scenes};
use std::collections::VecDeque;
use std::sync::Arc;

/// Where each slot's [`RadioReach`] comes from.
#[derive(Clone)]
pub(crate) enum RadioSource {
    Schedule,
    /// The indexes of the stations.
    GroundNetwork(std::ops::Range<u32>),
    Contacts(ContactWalk),
}

/// Yields the plan of every slot from 0, without end.
#[derive(Clone)]
pub(crate) struct Plans {
    scenes: Scenes,
    /// The scenes from the next slot on, as far as the planner has seen them.
    seen: VecDeque<Scene>,
    planner: Box<dyn Planner>,
    pub acquisition: Option<Acquisition>,
    pub radio_source: RadioSource,
    faults: FaultWalk,
    beliefs: FaultWalk,
    /// `None` until some fault has been known.
    known: Option<Arc<Knowledge>>,
    slot: Slot,
    /// The last slot's faults, which the next slot will most likely share.
    last_faults: Arc<SlotFaults>,
    /// The last plan, where nodes have no positions. The next may share its paths.
    last_plan: Option<Plan>,
}

impl Plans {
    pub fn new(
        scenes: Scenes,
        planner: Box<dyn Planner>,
        acquisition: Option<Acquisition>,
        faults: Vec<Fault>,
        slot_length: Time,
    ) -> Self {
        Self {
            scenes,
            seen: VecDeque::new(),
            planner,
            acquisition,
            radio_source: RadioSource::Schedule,
            beliefs: FaultWalk::of_beliefs(&faults, slot_length),
            known: None,
            faults: FaultWalk::new(faults),
            slot: Slot(0),
            last_faults: Arc::default(),
            last_plan: None,
        }
    }

    /// The next slot's plan, with the scene that it was made in.
    pub fn step(&mut self) -> (Plan, Scene) {
        let believed = SlotFaults::new(self.slot, self.beliefs.at(self.slot), &[]);
        self.step_believing(&believed)
    }

    pub(super) fn next_slot(&self) -> Slot {
        self.slot
    }

    /// The same, if these faults are known in place of those that the scenario makes known.
    pub fn step_believing(&mut self, believed: &SlotFaults) -> (Plan, Scene) {
        let has_learnt = match &self.known {
            Some(known) => known.faults != *believed,
            None => *believed != SlotFaults::default(),
        };
        if has_learnt {
            self.known = Some(Arc::new(Knowledge {
                since: self.slot,
                faults: believed.clone(),
            }));
        }
        let (mut plan, scene) = self.plan_exchange(believed);
        plan.known.clone_from(&self.known);
        plan.radio_reach = match &mut self.radio_source {
            RadioSource::Schedule => RadioReach::Schedule,
            RadioSource::GroundNetwork(stations) => RadioReach::WithGroundNetwork(stations.clone()),
            RadioSource::Contacts(walk) => RadioReach::Contacts(walk.links(plan.slot)),
        };
        (plan, scene)
    }

    fn plan_exchange(&mut self, known: &SlotFaults) -> (Plan, Scene) {
        let slot = self.slot;
        self.slot = slot.next();
        let unseen = 1 + self.planner.slots_ahead() - self.seen.len();
        self.seen.extend(self.scenes.by_ref().take(unseen));
        let graph = self.planner.choose(&Situation {
            slot,
            scenes: self.seen.make_contiguous(),
            known,
            has_learnt: self.known.as_ref().is_some_and(|known| known.since == slot),
            aims: self.acquisition.as_ref().and_then(Acquisition::aims),
        });
        let scene = self.seen.pop_front().expect("scenes never end");

        let faults = SlotFaults::new(slot, self.faults.at(slot), scene.down());
        if faults != *self.last_faults {
            self.last_faults = Arc::new(faults);
        }
        let faults = self.last_faults.clone();
        let new_plan = if self.planner.checks_links() {
            Plan::of_usable
        } else {
            Plan::new
        };
        if let Some(acquisition) = &mut self.acquisition {
            acquisition.point(slot, &scene, &[&graph]);
            let graph = acquisition.with_antennas(graph);
            let mut plan = new_plan(slot, Arc::new(acquisition.peers(&graph)), &scene, faults);
            plan.wait_for(acquisition);
            plan.pointing = Some(graph);
            return (plan, scene);
        }
        let plan = match self.last_plan.take() {
            Some(last) if Arc::ptr_eq(&last.graph, &graph) => Plan {
                slot,
                faults,
                ..last
            },
            _ => new_plan(slot, graph, &scene, faults),
        };
        if let Scene::Abstract(_) = scene {
            self.last_plan = Some(plan.clone());
        }
        (plan, scene)
    }
}

impl Iterator for Plans {
    type Item = Plan;

    fn next(&mut self) -> Option<Plan> {
        Some(self.step().0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{NodeId, Time};
    use crate::protocol::Channel;
    use crate::schedule::Graph;
    use crate::world::{Contact, ContactPlan, World};

    const A: NodeId = NodeId(0);
    const B: NodeId = NodeId(1);

    /// Links two nodes only while their link will last two slots more.
    #[derive(Clone)]
    struct Wary;

    impl Planner for Wary {
        fn slots_ahead(&self) -> usize {
            2
        }

        fn choose(&mut self, Situation { scenes, .. }: &Situation<'_>) -> Arc<Graph> {
            assert_eq!(scenes.len(), 3);
            let lasts = scenes.iter().all(|scene| scene.link(A, B).is_ok());
            Arc::new(Graph::from_links(2, if lasts { &[(A, B)] } else { &[] }))
        }
    }

    #[test]
    fn a_planner_sees_the_slots_ahead_and_each_plan_keeps_its_own_scene() {
        let channel = Channel::new(Time(1), 8.0);
        let contact = Contact {
            start: Time(10),
            end: Time(50),
            channel,
        };
        let world = World::Contacts(Arc::new(ContactPlan::new([
            (A, B, contact),
            (B, A, contact),
        ])));
        let mut plans = Plans::new(
            world.scenes(Time(10), 1),
            Box::new(Wary),
            None,
            Vec::new(),
            Time(10),
        );
        let mut linked = Vec::new();
        let mut usable = Vec::new();
        for _ in 0..6 {
            let (plan, scene) = plans.step();
            linked.push(plan.usable_links().count());
            usable.push(usize::from(scene.link(A, B).is_ok()));
        }
        assert_eq!(usable, [0, 1, 1, 1, 1, 0]);
        assert_eq!(linked, [0, 1, 1, 0, 0, 0]);
    }
}
