//! Who talks to whom: fixed graphs, planners and scores. A [`Planner`] turns the world's scenes
//! into a stream of slot plans.

mod candidates;
mod cells;
mod fair;
pub(crate) mod fixed;
mod graph;
mod matching;
mod nearest;
mod plan;
mod scores;
mod vector_clock;

pub(crate) use fixed::Grid;
pub(crate) use graph::Graph;
pub(crate) use plan::Plan;
pub(crate) use scores::{Scorer, Scores};
pub(crate) use vector_clock::{Stamp, VectorClock};

use crate::base::{Slot, Time};
use crate::protocol::{Fault, SlotFaults};
use crate::world::{Scene, World};
use std::{collections::BTreeMap, sync::Arc};

/// How each slot's peers are chosen.
#[derive(Clone)]
pub(crate) enum Schedule {
    Frame(Arc<Frame>),
    Grid(Arc<Grid>),
    Nearest,
    Fair { hold_slots: u32 },
}

/// Graphs fixed in advance, which repeat.
pub(crate) struct Frame {
    pub length: u32,
    /// A slot that is absent has no links.
    pub graphs: BTreeMap<u32, Arc<Graph>>,
}

impl Frame {
    pub fn constant(graph: Graph) -> Self {
        Self {
            length: 1,
            graphs: [(0, Arc::new(graph))].into(),
        }
    }
}

enum Chooser {
    Frame {
        frame: Arc<Frame>,
        empty: Arc<Graph>,
    },
    Grid(Arc<Grid>, nearest::Nearest),
    Nearest(nearest::Nearest),
    Fair(Box<fair::Fair>),
}

/// Yields the plan of every slot from 0, without end.
pub(crate) struct Planner {
    scenes: Box<dyn Iterator<Item = Scene> + Send>,
    chooser: Chooser,
    faults: Vec<Fault>,
    /// The last slot's, which the next will most likely share.
    slot_faults: Arc<SlotFaults>,
    slot: Slot,
    /// The last plan, kept where the next may share its paths.
    previous: Option<Plan>,
}

impl Planner {
    pub fn new(
        schedule: &Schedule,
        world: &World,
        antennas: &[u32],
        slot_length: Time,
        seed: u64,
        faults: Vec<Fault>,
    ) -> Self {
        let first_station = world.first_station(antennas.len());
        let nearest = || nearest::Nearest::new(antennas, first_station);
        let chooser = match schedule {
            Schedule::Frame(frame) => Chooser::Frame {
                frame: frame.clone(),
                empty: Arc::new(Graph::from_links(antennas.len(), &[])),
            },
            Schedule::Grid(grid) => Chooser::Grid(grid.clone(), nearest()),
            Schedule::Nearest => Chooser::Nearest(nearest()),
            Schedule::Fair { hold_slots } => Chooser::Fair(Box::new(fair::Fair::new(
                antennas,
                first_station,
                *hold_slots,
                seed,
            ))),
        };
        Self {
            scenes: world.scenes(slot_length, seed),
            chooser,
            faults,
            slot_faults: Arc::default(),
            slot: Slot(0),
            previous: None,
        }
    }

    /// The next slot's plan, with the scene that it was made in.
    pub fn step(&mut self) -> (Plan, Scene) {
        let scene = self.scenes.next().expect("scenes never end");
        let slot = self.slot;
        self.slot = slot.next();
        let graph = match &mut self.chooser {
            Chooser::Frame { frame, empty } => frame
                .graphs
                .get(&(slot.0 % frame.length))
                .unwrap_or(empty)
                .clone(),
            Chooser::Grid(grid, stations) => Arc::new(stations.beside(&grid.links(&scene), &scene)),
            Chooser::Nearest(nearest) => Arc::new(nearest.choose(&scene)),
            Chooser::Fair(fair) => Arc::new(fair.choose(slot, &scene)),
        };
        let faults = SlotFaults::new(slot, &self.faults, scene.decayed());
        if faults != *self.slot_faults {
            self.slot_faults = Arc::new(faults);
        }
        let faults = self.slot_faults.clone();
        let plan = match &self.previous {
            Some(previous) if Arc::ptr_eq(&previous.graph, &graph) => Plan {
                slot,
                faults,
                ..previous.clone()
            },
            _ => Plan::new(slot, graph, &scene, faults),
        };
        if let Scene::Abstract(_) = scene {
            self.previous = Some(plan.clone());
        }
        (plan, scene)
    }
}

impl Iterator for Planner {
    type Item = Plan;

    fn next(&mut self) -> Option<Plan> {
        Some(self.step().0)
    }
}

#[cfg(test)]
mod tests;
