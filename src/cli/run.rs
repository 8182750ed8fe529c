//! `slotlink run`.

use super::Outcome;
use super::drive::{Manner, Options, drive};
use super::input::Input;
use crate::missions::Custom;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: Options,
}

pub(super) fn main(args: Args, custom: Option<Custom>) -> Outcome {
    drive(
        &args.options,
        Manner {
            custom,
            ..Manner::default()
        },
        || args.input.load(),
    )
}
