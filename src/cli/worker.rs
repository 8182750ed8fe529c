//! `slotlink worker`.

use super::signals::Signals;
use super::{ExitResult, console};
use crate::cluster::{Abilities, Access, work};
use crate::hosting::Custom;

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
