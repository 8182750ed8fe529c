//! `slotlink sweep`.

use super::input::Input;
use super::signals::Signals;
use super::{ExitResult, console};
use crate::base::{Result, counted};
use crate::hosting::Custom;
use crate::study::{Axis, Design, Subject, Sweep, SweepOptions, parse_seeds};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// A key and its values, like links.loss=0,0.05,0.2 or satellites.antennas=1..4. Plots are
    /// against the first key
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// The seeds of each combination, like 1..10 or 3,5,8 [default: the scenario's]
    #[arg(long, value_name = "LIST")]
    seeds: Option<String>,
    /// The command to repeat
    #[arg(long, value_name = "COMMAND", default_value = "run", value_parser = ["run", "plan", "verify"])]
    of: String,
    /// Write runs.csv, groups.csv and report.html into this folder. After a stop, the same command goes on
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many runs at once; results do not depend on it [default: the number of cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    #[cfg_attr(feature = "cluster", arg(conflicts_with = "nats"))]
    jobs: Option<u16>,
    /// Print the groups as JSON
    #[arg(long)]
    json: bool,
    #[cfg(feature = "cluster")]
    #[command(flatten)]
    access: crate::cluster::Access,
}

pub(super) fn main(args: Args, custom: Custom) -> ExitResult {
    let axes = args.vary.iter().map(|axis| Axis::parse(axis));
    let options = SweepOptions {
        vary: axes.collect::<Result<_>>()?,
        seeds: args.seeds.as_deref().map_or(Ok(Vec::new()), parse_seeds)?,
        of: match args.of.as_str() {
            "plan" => Subject::Plan,
            "verify" => Subject::Verify,
            _ => Subject::Run,
        },
        out: args.out,
        jobs: args.jobs.map(usize::from),
    };
    let design = Design::new(args.input.builder(custom), &options)?;
    let runs = design.runs();
    console::show_count("combinations checked", design.groups());
    let sweep = Sweep::prepare(design, &options, console::set_progress);
    console::clear_progress();
    let mut sweep = sweep?;

    let signals = Signals::catch()?;
    let is_stopped = || signals.status().is_some();
    let left = sweep.left().len();
    if left < runs {
        console::say(&format!(
            "going on from {} of {}",
            runs - left,
            counted(runs, "run")
        ));
    }
    console::show_count("runs", left);
    let shared = match left {
        #[cfg(feature = "cluster")]
        1.. if args.access.nats.is_some() => {
            crate::cluster::share_jobs(&args.access, &mut sweep, &is_stopped)
        }
        _ => sweep.run_here(&is_stopped),
    };
    console::clear_progress();
    shared?;
    if !sweep.left().is_empty() {
        let remedy = if options.out.is_some() {
            "the same command goes on from there"
        } else {
            "--out would have kept them"
        };
        console::say(&format!(
            "stopped after {}; {remedy}",
            counted(sweep.done, "run")
        ));
        return Ok(signals.status().unwrap_or(1));
    }
    let study = sweep.finish()?;
    console::print_result(&study, args.json)?;
    Ok(u8::from(!study.is_all_finished()))
}
