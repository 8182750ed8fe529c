//! Puts a scenario's application on the nodes. This is the one place that sees both on-board code
//! and the truth, and so where applications are scored.

mod navigation;
mod programs;

use crate::actors::{AgentFactory, Emulation, Inline, Placement, RunConfig, factory};
use crate::apps::average::Average;
use crate::apps::{Application, Node};
use crate::base::{Error, Result};
use crate::program::{Launcher, OutputOptions};
use crate::scenario::{App, Conditions, Scenario};
use crate::schedule::Schedule;
use std::sync::Arc;

/// A Rust user's application, with its type hidden.
pub(crate) type Custom = Arc<dyn Fn(&Arc<Conditions>) -> Box<dyn AgentFactory> + Send + Sync>;

pub(crate) fn custom<A: Application>(make: impl Fn(&Node) -> A + Send + Sync + 'static) -> Custom {
    let make = Arc::new(make);
    Arc::new(move |conditions| {
        let make = make.clone();
        inline(conditions, move |node| make(node))
    })
}

fn inline<A: Application>(
    conditions: &Arc<Conditions>,
    make: impl Fn(&Node) -> A + Send + Sync + 'static,
) -> Box<dyn AgentFactory> {
    let conditions = conditions.clone();
    factory(move |id| {
        Ok(Inline(make(&Node {
            id,
            labels: conditions.ids.clone(),
            is_station: id.index() >= conditions.first_station,
            seed: conditions.seed,
        })))
    })
}

/// The factory for `nodes` of a run's nodes.
pub(crate) fn assemble(
    app: &App,
    custom: Option<&Custom>,
    Placement { conditions, .. }: &Placement,
    nodes: usize,
    output: &OutputOptions,
) -> Result<Box<dyn AgentFactory>> {
    Ok(match app.clone() {
        App::Average => inline(conditions, Average::new),
        App::Federated(task) => inline(conditions, move |node| task.federation(node)),
        App::Odts(configs) => {
            factory(move |node| Ok(navigation::Scored::new(node, configs[node.index()])))
        }
        App::Program(program) => {
            let launcher = Arc::new(Launcher::new(
                program,
                conditions.clone(),
                nodes,
                output.clone(),
            )?);
            factory(move |node| {
                launcher
                    .spawn(node)
                    .map(programs::Hosted::new)
                    .map_err(|error| format!("the program cannot be started: {error}"))
            })
        }
        App::Custom => custom
            .ok_or_else(|| Error::new("this binary has no application of its own"))?(
            conditions
        ),
    })
}

/// Starts a run in this process.
pub(crate) fn start_here<'a>(
    scenario: &'a Scenario,
    config: RunConfig,
    threads: Option<usize>,
    custom: Option<&Custom>,
    output: &OutputOptions,
) -> Result<Emulation<'a>> {
    Emulation::start(
        scenario,
        config,
        threads.unwrap_or_else(|| default_threads(scenario)),
        |placement, reports| {
            assemble(
                &scenario.app,
                custom,
                placement,
                scenario.roster.len(),
                output,
            )?
            .start(placement, 0..placement.layout.shards, reports, None)
        },
    )
}

/// Shards wait for each other in every slot, so a thread pays only if it has enough to do in one.
fn default_threads(scenario: &Scenario) -> usize {
    // A planner keeps a core of its own busy, so shards need more to gain from the rest.
    let per_thread = if matches!(scenario.schedule, Schedule::Frame(_)) {
        300
    } else {
        1000
    };
    let antennas: usize = scenario.antennas.iter().map(|&count| count as usize).sum();
    (antennas / per_thread).clamp(
        1,
        std::thread::available_parallelism().map_or(1, usize::from),
    )
}
