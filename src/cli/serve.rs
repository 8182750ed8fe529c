//! `slotlink serve`.

use super::ExitResult;
use super::drive::{Flags, Manner, Speed, drive};
use super::input::{Input, load};
use crate::hosting::Custom;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Where to serve the page, /metrics and /healthz
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:9464")]
    listen: String,
    /// Also serve the page under this host name. Addresses and localhost always work
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Let the page and other clients add faults and set the pace
    #[arg(long)]
    control: bool,
    /// How many times faster than real time, or max
    #[arg(long, value_name = "X", default_value = "10")]
    speed: Speed,
    /// Give this node its own metrics, even among more than 1,000
    #[arg(long, value_name = "NODE")]
    watch: Vec<String>,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn main(args: Args, custom: Custom) -> ExitResult {
    let manner = Manner {
        is_open_ended: true,
        speed: args.speed,
        listen: Some(args.listen),
        allowed_hosts: args.allow_host,
        has_control: args.control,
        watch: args.watch,
        lingers: true,
        echo: None,
    };
    drive(&args.flags, &manner, || load(&args.input.builder(custom)))
}
