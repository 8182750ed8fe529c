//! `slotlink run`.

use super::ExitResult;
use super::drive::{Flags, RunOptions, drive};
use super::input::Input;
use crate::hosting::Custom;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn main(args: Args, custom: Option<Custom>) -> ExitResult {
    drive(
        &args.flags,
        RunOptions {
            custom,
            ..RunOptions::default()
        },
        || args.input.load(),
    )
}
