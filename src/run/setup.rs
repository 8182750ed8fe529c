//! What the actors need of a scenario, and how many threads it is worth.

use crate::actors::{RunSetup, Steering};
use crate::hosting::Requirement;
use crate::scenario::Scenario;
use crate::schedule::{Acquisition, Lookahead, slots_in_view};
use std::sync::Arc;

impl Scenario {
    pub(crate) fn run_setup(&self, steering: Option<Steering>) -> RunSetup {
        let copy = self.clone();
        RunSetup {
            roster: self.roster.clone(),
            conditions: self.conditions.clone(),
            plans: self.plans_with_radios(),
            acquisition: Acquisition::new(&self.antennas, &self.world, self.conditions.slot_length),
            lookahead: Arc::new(Lookahead::new(move || copy.plans_with_radios())),
            slots_in_view: slots_in_view(self.antennas.in_all() + self.roster.len() as u64),
            has_programs: self.app.requirement() == Requirement::Command,
            nodes_choose_peers: self.app.chooses_peers(),
            size_advice: self.app.size_advice(),
            steering,
        }
    }

    /// Shards wait for each other in every slot, so a thread pays only if it has enough to do in
    /// one.
    pub(super) fn default_threads(&self) -> usize {
        // A planner keeps a core of its own busy, so shards need more to gain from the rest.
        // Beside a light application it needs all of that core.
        let antennas_per_thread = if self.schedule.is_cheap() { 300 } else { 1000 };
        let antennas = self.antennas.in_all() as usize;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let free_cores = cores - usize::from(!self.schedule.is_cheap() && self.app.is_light());
        (antennas / antennas_per_thread).clamp(1, free_cores.max(1))
    }
}
