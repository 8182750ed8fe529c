//! `slotlink plan`.

mod files;
mod text;

use super::input::Input;
use super::{ExitResult, console, explain};
use crate::base::{Error, Place, Result, Slot, counted, percent, printable};
use crate::formats::Skipped;
use crate::observe::SchedulePage;
use crate::output::{WholeFile, table};
use crate::scenario::Scenario;
use crate::schedule::{Plan, Scorer, Scores};
use crate::world::Scene;
use files::OutFormat;
use serde::Serialize;
use std::io;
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

#[derive(Serialize)]
struct Output<'a> {
    version: u32,
    start: String,
    nodes: usize,
    slots: u32,
    links: u64,
    unusable_links: u64,
    acquiring_links: u64,
    scores: Scores,
    warnings: Vec<String>,
    skipped: &'a [Skipped],
}

/// What is added up over the slots.
struct Tally {
    scorer: Scorer,
    page: Option<SchedulePage>,
    links: u64,
    usable_links: u64,
    acquiring_links: u64,
    unanswered: usize,
}

impl Tally {
    fn add(&mut self, plan: &Plan, scene: &Scene) -> io::Result<()> {
        self.links += plan.pointing().links().count() as u64;
        self.usable_links += plan.usable_links().count() as u64;
        self.acquiring_links += plan.acquiring_antennas() as u64 / 2;
        self.unanswered += plan.graph.unanswered().count();
        if let Some(page) = &mut self.page {
            page.add(plan, scene);
        }
        self.scorer.add(plan, scene)
    }

    fn finish(self, scenario: &Scenario) -> Result<Output<'_>> {
        let scores = self.scorer.finish().map_err(no_room)?;
        Ok(Output {
            version: 1,
            start: scenario.start.to_string(),
            nodes: scenario.roster.len(),
            slots: scenario.slots,
            links: self.links,
            unusable_links: self.links - self.usable_links - self.acquiring_links,
            acquiring_links: self.acquiring_links,
            warnings: [
                scenario.remarks.warnings.clone(),
                warnings(&scores, scenario),
            ]
            .concat(),
            scores,
            skipped: &scenario.remarks.skipped,
        })
    }
}

fn no_room(error: io::Error) -> Error {
    Error::new(format!(
        "the scores need a temporary file, which failed: {error}"
    ))
    .help("make room there, or set TMPDIR to another folder")
}

pub(super) fn main(args: &Args) -> ExitResult {
    let scenario = args.input.load()?;
    if let [a, b] = &args.explain[..] {
        let sentence = explained(&scenario, a, b, Slot(args.slot.unwrap_or(0)))?;
        if args.json {
            console::print_json(&serde_json::json!({ "explanation": sentence }))?;
        } else {
            console::print(&(printable(&sentence) + "\n"))?;
        }
        return Ok(0);
    }
    for path in args.out.iter().chain(&args.positions) {
        scenario.recording.protect_inputs(path)?;
    }
    if args.out.is_some() && args.out == args.positions {
        return Err(Error::new("--out and --positions name one file").help("give each its own"));
    }
    let format = args
        .out
        .as_ref()
        .map(|path| OutFormat::of(path, args.format, &scenario))
        .transpose()?;
    if let Some(path) = &args.positions {
        files::write_positions(path, &scenario)?;
    }
    console::show_progress(scenario.slots);
    let tally = score_and_export(
        args.out.as_ref().zip(format),
        &scenario,
        console::set_progress,
    );
    console::clear_progress();
    let mut tally = tally?;
    if tally.unanswered > 0 {
        tracing::warn!(
            "{} will not be answered: only JSON can hold them, and they are in no score; `slotlink \
             verify` lists them",
            counted(tally.unanswered, "listed peer")
        );
    }
    let page = tally.page.take();
    let output = tally.finish(&scenario)?;
    for warning in &output.warnings[scenario.remarks.warnings.len()..] {
        tracing::warn!("{warning}");
    }
    let rows = text::rows(&scenario, &output);
    if let Some((path, page)) = args.out.as_ref().zip(page) {
        let html = page.render(&scenario, &rows, &output.scores.delays_over_time);
        WholeFile::write(path, |out| out.write_all(html.as_bytes()))?;
    }
    if args.json {
        console::print_json(&output)?;
    } else {
        console::print(&table(&rows))?;
    }
    Ok(0)
}

/// What `--json` prints, for a study.
pub(super) fn json(scenario: &Scenario) -> Result<serde_json::Value> {
    let output = score_and_export(None, scenario, |_| ())?.finish(scenario)?;
    Ok(serde_json::json!(output))
}

/// Where the schedule falls short of what the user would expect.
fn warnings(scores: &Scores, scenario: &Scenario) -> Vec<String> {
    let mut warnings = Vec::new();
    let wanted = scenario.schedule.frame().min_partners as usize;
    if let Some(least) = scores.frame_partners_min.filter(|&least| least < wanted) {
        warnings.push(format!("some satellite meets only {least} in a frame, and min_partners is {wanted}: it may see \
             too few; lower min_partners, or raise frame_slots"));
    }
    if scores.useful_antenna_share < scores.antenna_use / 2.0 {
        warnings.push(format!(
            "only {} of antenna time is useful after acquisition: keep links longer, with \
             schedule.hold_slots",
            percent(scores.useful_antenna_share)
        ));
    }
    warnings
}

/// Plans are made on a thread of their own, while this one scores and writes them.
fn score_and_export(
    out: Option<(&PathBuf, OutFormat)>,
    scenario: &Scenario,
    progress: fn(u32),
) -> Result<Tally> {
    let is_page = out.is_some_and(|(_, format)| format == OutFormat::Html);
    let mut tally = Tally {
        scorer: Scorer::new(
            &scenario.antennas,
            scenario.conditions.slot_length,
            scenario.schedule.frame().slots,
        ),
        page: is_page.then(|| SchedulePage::new(scenario)),
        links: 0,
        usable_links: 0,
        acquiring_links: 0,
        unanswered: 0,
    };
    let (sender, steps) = std::sync::mpsc::sync_channel(16);
    let mut plans = scenario.plans();
    let mut slots = 0..scenario.slots;
    // It stops early if this thread does, after an error.
    let planning = std::thread::spawn(move || slots.all(|_| sender.send(plans.step()).is_ok()));
    // An export is written whole even if the scores fail.
    let mut scored = Ok(());
    let plans = steps.into_iter().map(|(plan, scene)| {
        progress(plan.slot.0);
        if scored.is_ok() {
            scored = tally.add(&plan, &scene);
        }
        plan
    });
    match out.and_then(|(path, format)| Some((path, format.export()?))) {
        Some((path, format)) => files::write_export(path, format, scenario, plans)?,
        None => for _plan in plans {},
    }
    planning
        .join()
        .map_err(|_| Error::failed("the planner panicked"))?;
    scored.map_err(no_room)?;
    Ok(tally)
}

fn explained(scenario: &Scenario, a: &str, b: &str, slot: Slot) -> Result<String> {
    let find = |name| {
        scenario
            .roster
            .find(name)
            .map_err(|error| error.at(Place::Named("--explain".into())))
    };
    let a = find(a)?;
    let b = find(b)?;
    if a == b {
        return Err(
            Error::new("a node is never its own peer").help("give --explain two different nodes")
        );
    }
    if slot.0 >= scenario.slots {
        let message = format!(
            "slot {slot} is past the run's {}",
            counted(scenario.slots, "slot")
        );
        return Err(Error::new(message).help("raise --slots"));
    }
    Ok(explain::link(scenario, a, b, slot))
}
