//! From a scenario to a run in this process.

use super::Scenario;
use crate::actors::{Emulation, RunConfig, RunSetup, Steering};
use crate::base::Result;
use crate::hosting::{Custom, Host, Requirement};
use crate::program::{Echo, OutputOptions};
use crate::schedule::{Acquisition, Lookahead, slots_in_view};
use std::sync::Arc;

impl Scenario {
    pub(crate) fn run_setup(&self, steering: Option<Steering>) -> RunSetup {
        let copy = self.clone();
        RunSetup {
            roster: self.roster.clone(),
            conditions: self.conditions.clone(),
            plans: self.plans(),
            acquisition: Acquisition::new(&self.antennas, self.conditions.slot_length),
            lookahead: Arc::new(Lookahead::new(move || copy.plans())),
            slots_in_view: slots_in_view(self.antennas.in_all() + self.roster.len() as u64),
            has_programs: self.app.requirement() == Requirement::Command,
            nodes_choose_peers: self.app.chooses_peers(),
            size_advice: self.app.size_advice(),
            steering,
        }
    }

    /// Runs all its slots, and shows nothing that programs print.
    pub(crate) fn start_quietly(
        &self,
        threads: Option<usize>,
        custom: Option<&Custom>,
    ) -> Result<Emulation> {
        self.check_runnable()?;
        let config = RunConfig {
            slots: self.slots,
            is_endless: false,
            speed: None,
            is_traced: false,
        };
        let output = OutputOptions {
            echo: Echo::Nowhere,
            logs: None,
            debug_node: None,
        };
        self.start_here(config, threads, custom, &output, None)
    }

    pub(crate) fn start_here(
        &self,
        config: RunConfig,
        threads: Option<usize>,
        custom: Option<&Custom>,
        output: &OutputOptions,
        steering: Option<Steering>,
    ) -> Result<Emulation> {
        let agents = self.app.agents(&Host {
            conditions: &self.conditions,
            nodes: self.roster.len(),
            output,
            command: &[],
            custom,
        })?;
        let threads = threads.unwrap_or_else(|| self.default_threads());
        Emulation::start(
            self.run_setup(steering),
            config,
            threads,
            |placement, schedule| {
                agents.start(placement, 0..placement.layout.shards, schedule, None)
            },
        )
    }

    /// Shards wait for each other in every slot, so a thread pays only if it has enough to do in
    /// one.
    fn default_threads(&self) -> usize {
        // A planner keeps a core of its own busy, so shards need more to gain from the rest.
        // Beside a light application it needs all of that core.
        let antennas_per_thread = if self.schedule.is_cheap() { 300 } else { 1000 };
        let antennas = self.antennas.in_all() as usize;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let free_cores = cores - usize::from(!self.schedule.is_cheap() && self.app.is_light());
        (antennas / antennas_per_thread).clamp(1, free_cores.max(1))
    }
}
