//! `slotlink plan`.

use super::input::{Input, load};
use super::{ExitResult, console};
use crate::base::{Slot, counted, printable};
use crate::plan::{OutFormat, PlanOptions};
use crate::scenario::explain;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Write the schedule: FILE.csv, FILE.json, FILE.ionrc or FILE.hdtn.json; or a picture of it,
    /// FILE.html
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format of --out, if its name does not say
    #[arg(long, requires = "out")]
    format: Option<OutFormat>,
    /// Write every node's latitude, longitude and altitude in each slot, as CSV
    #[arg(long, value_name = "FILE")]
    positions: Option<PathBuf>,
    /// Print the scores as JSON
    #[arg(long)]
    json: bool,
    /// Say why the link between two nodes is or is not in a slot
    #[arg(long, num_args = 2, value_names = ["A", "B"], action = clap::ArgAction::Set)]
    #[arg(conflicts_with_all = ["out", "positions"])]
    explain: Vec<String>,
    /// The slot to explain [default: 0]
    #[arg(long, value_name = "K", requires = "explain")]
    slot: Option<u32>,
}

pub(super) fn main(args: Args) -> ExitResult {
    let scenario = load(&args.input.builder(None))?;
    if let [a, b] = &args.explain[..] {
        let sentence = explain(&scenario, a, b, Slot(args.slot.unwrap_or(0)))?;
        let text = if args.json {
            format!("{:#}", serde_json::json!({ "explanation": sentence }))
        } else {
            printable(&sentence)
        };
        return console::print(&(text + "\n")).map(|()| 0);
    }
    console::show_progress(scenario.slots);
    let summary = scenario.plan(&PlanOptions {
        out: args.out,
        positions: args.positions,
        format: args.format,
        progress: Some(console::set_progress),
    });
    console::clear_progress();
    let summary = summary?;
    if summary.unanswered_peers() > 0 {
        tracing::warn!(
            "{} will not be answered: only JSON can hold them, and they are in no score; `slotlink \
             verify` lists them",
            counted(summary.unanswered_peers(), "listed peer")
        );
    }
    for warning in &summary.warnings()[scenario.warnings().len()..] {
        tracing::warn!("{warning}");
    }
    console::print_result(&summary, args.json).map(|()| 0)
}
