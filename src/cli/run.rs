//! `slotlink run`.

use super::ExitResult;
use super::drive::{Flags, Manner, drive};
use super::input::{Input, load};
use crate::hosting::Custom;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn main(args: Args, custom: Custom) -> ExitResult {
    drive(&args.flags, &Manner::default(), || {
        load(&args.input.builder(custom))
    })
}
