//! `slotlink worker`, and the flags with which a run asks for workers.

use super::drive::shard_count;
use super::signals::Signals;
use super::{ExitResult, console};
use crate::actors::Emulation;
use crate::base::{Error, Result};
use crate::cluster::{Abilities, Access, place, work};
use crate::hosting::Custom;
use crate::run::Run;

#[derive(clap::Args)]
#[command(mut_arg("nats", |nats| nats.required(true)))]
pub(super) struct Args {
    /// What to run for each `program` node, like: -- python3 node.py. An argument {node} becomes
    /// the node's number
    #[arg(last = true)]
    command: Vec<String>,
    #[command(flatten)]
    access: Access,
}

pub(super) fn main(Args { command, access }: Args, custom: Custom) -> ExitResult {
    let signals = Signals::catch()?;
    let abilities = Abilities { command, custom };
    work(
        &access,
        &abilities,
        &|| signals.status().is_some(),
        |name| console::say(&format!("worker {name} is waiting for runs; Ctrl-C stops")),
    )
    .map(|()| 0)
}

#[derive(clap::Args)]
pub(super) struct Workers {
    /// Share the nodes among this many workers
    #[arg(long, value_name = "N", value_parser = shard_count(), requires = "nats")]
    #[arg(help_heading = "Cluster")]
    workers: Option<u16>,
    #[command(flatten)]
    access: Access,
}

impl Workers {
    /// Starts the run on workers, or here if none are asked for.
    pub fn start(&self, run: &Run, is_stopped: &dyn Fn() -> bool) -> Result<Emulation> {
        if self.access.nats.is_none() {
            return run.start();
        }
        let Some(workers) = self.workers else {
            return Err(Error::new("--nats needs --workers")
                .help("say how many workers are to share the nodes, like --workers 2"));
        };
        let setup = run.scenario.run_setup(run.steering.clone());
        Emulation::start(setup, run.config, workers.into(), |placement, schedule| {
            place(
                &self.access,
                run.id,
                &run.scenario.app,
                placement,
                schedule,
                is_stopped,
            )
        })
    }
}
