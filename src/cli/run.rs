//! `slotlink run`.

use super::ExitResult;
use super::drive::{Options, RunOptions, drive};
use super::input::Input;
use crate::hosting::Custom;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: Options,
}

pub(super) fn main(args: Args, custom: Option<Custom>) -> ExitResult {
    drive(
        &args.options,
        RunOptions {
            custom,
            ..RunOptions::default()
        },
        || args.input.load(),
    )
}
