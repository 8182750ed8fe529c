//! `slotlink verify`.

use super::input::{Input, load};
use super::{ExitResult, console};
use crate::hosting::Custom;
use crate::verify::VerifyOptions;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Fail unless a stash of this many messages is proved to be enough
    #[arg(long, value_name = "N")]
    stash_capacity: Option<u32>,
    /// The size of the largest message, for links with a rate [default: the application's, or
    /// else 16 MiB]
    #[arg(long, value_name = "BYTES")]
    message_bytes: Option<usize>,
    /// Also model-check the nodes' machines, over every order of events
    #[arg(long)]
    exhaustive: bool,
    /// Call the search incomplete if it needs more states than this
    #[arg(
        long,
        value_name = "N",
        default_value = "20000000",
        requires = "exhaustive"
    )]
    max_states: u64,
    /// Write the paper's model of this schedule, for Spin
    #[arg(long, value_name = "FILE")]
    promela: Option<PathBuf>,
    /// Write the paper's model of this schedule in CSP#, for PAT
    #[arg(long, value_name = "FILE")]
    csp: Option<PathBuf>,
    /// Write the scenario as timed automata, for UPPAAL
    #[arg(long, value_name = "FILE")]
    uppaal: Option<PathBuf>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn main(args: Args, custom: Custom) -> ExitResult {
    let scenario = load(&args.input.builder(custom))?;
    console::show_passes(scenario.slots);
    let verdict = scenario.verify(&VerifyOptions {
        stash_capacity: args.stash_capacity,
        message_bytes: args.message_bytes,
        exhaustive_states: args.exhaustive.then_some(args.max_states),
        promela: args.promela,
        csp: args.csp,
        uppaal: args.uppaal,
        progress: Some(console::set_progress),
    });
    console::clear_progress();
    let verdict = verdict?;
    console::print_result(&verdict, args.json)?;
    Ok(u8::from(!verdict.passes()))
}
