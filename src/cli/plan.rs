//! `slotlink plan`.

use super::input::Input;
use super::{ExitResult, console, explain};
use crate::base::{Error, Place, Result, Slot, counted, percent, printable, rounded};
use crate::formats::Skipped;
use crate::formats::export::{Export, Format};
use crate::observe::{WholeFile, setup_rows, table};
use crate::scenario::Scenario;
use crate::schedule::{Plan, Scorer, Scores};
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Write the schedule: FILE.csv, FILE.json, FILE.ionrc or FILE.hdtn.json
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format of --out, if its name does not say
    #[arg(long, requires = "out")]
    format: Option<Format>,
    /// Print the scores as JSON
    #[arg(long)]
    json: bool,
    /// Say why the link between two nodes is or is not in a slot
    #[arg(long, num_args = 2, value_names = ["A", "B"], action = clap::ArgAction::Set)]
    #[arg(conflicts_with = "out")]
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
    scores: Scores,
    warnings: &'a [String],
    skipped: &'a [Skipped],
}

/// What is added up over the slots.
struct Tally {
    scorer: Scorer,
    links: u64,
    usable_links: u64,
    unanswered: usize,
}

impl Tally {
    fn add(&mut self, plan: &Plan) {
        self.scorer.add(plan);
        self.links += plan.graph.links().count() as u64;
        self.usable_links += plan.usable_links().count() as u64;
        self.unanswered += plan.graph.unanswered().count();
    }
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
    if let Some(path) = &args.out {
        scenario.recording.protect_inputs(path)?;
    }
    let tally = score_and_export(args, &scenario)?;
    if tally.unanswered > 0 {
        tracing::warn!(
            "{} will not be answered: only JSON can hold them, and they are in no score; `slotlink \
             verify` lists them",
            counted(tally.unanswered, "listed peer")
        );
    }
    let output = Output {
        version: 1,
        start: scenario.start.to_string(),
        nodes: scenario.roster.len(),
        slots: scenario.slots,
        links: tally.links,
        unusable_links: tally.links - tally.usable_links,
        scores: tally.scorer.finish(),
        warnings: &scenario.remarks.warnings,
        skipped: &scenario.remarks.skipped,
    };
    if args.json {
        console::print_json(&output)?;
    } else {
        console::print(&text(&scenario, &output))?;
    }
    Ok(0)
}

/// Plans are made on a thread of their own, while this one scores and writes them.
fn score_and_export(args: &Args, scenario: &Scenario) -> Result<Tally> {
    let mut tally = Tally {
        scorer: Scorer::new(&scenario.antennas, scenario.conditions.first_station),
        links: 0,
        usable_links: 0,
        unanswered: 0,
    };
    let (sender, plans) = std::sync::mpsc::sync_channel(16);
    let mut to_plan = scenario.plans().take(scenario.slots as usize);
    // It stops early if this thread does, after an error.
    let planning = std::thread::spawn(move || to_plan.all(|plan| sender.send(plan).is_ok()));
    if let Some(path) = &args.out {
        let export = Export {
            format: format_of(path, args.format, scenario)?,
            ids: &scenario.conditions.ids,
            start: scenario.start,
            slot_length: scenario.conditions.slot_length,
        };
        let plans = plans.into_iter().inspect(|plan| tally.add(plan));
        let mut warnings = Vec::new();
        WholeFile::write(path, |out| {
            warnings = export.write(plans, out)?;
            Ok(())
        })?;
        for warning in warnings {
            tracing::warn!("{warning}");
        }
    } else {
        for plan in plans {
            tally.add(&plan);
        }
    }
    planning
        .join()
        .map_err(|_| Error::failed("the planner panicked"))?;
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

fn format_of(path: &Path, given: Option<Format>, scenario: &Scenario) -> Result<Format> {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let endings = [
        ("hdtn.json", Format::Hdtn),
        (".hdtn", Format::Hdtn),
        (".csv", Format::Csv),
        (".json", Format::Json),
        (".ionrc", Format::Ion),
        (".ion", Format::Ion),
        (".rc", Format::Ion),
    ];
    let by_name = endings.iter().find(|(ending, _)| name.ends_with(ending));
    let Some(format) = given.or(by_name.map(|&(_, format)| format)) else {
        let message = format!(
            "the name {} does not say which format to write",
            path.display()
        );
        let help = "end it in .csv, .json, .ionrc or .hdtn.json, or give --format";
        return Err(Error::new(message).help(help));
    };
    let is_whole = scenario.conditions.slot_length.seconds().fract() == 0.0;
    if matches!(format, Format::Ion | Format::Hdtn) && !is_whole {
        return Err(
            Error::new("ION and HDTN count in whole seconds, and slot_s is not one")
                .help("change slot_s, or write .csv or .json"),
        );
    }
    Ok(format)
}

fn text(scenario: &Scenario, output: &Output<'_>) -> String {
    let scores = &output.scores;
    let within = |slots: Option<u32>| match slots {
        Some(slots) => format!("at most {}", counted(slots, "slot")),
        None => "not within this run".into(),
    };
    let mut rows = setup_rows(scenario, scenario.slots);
    rows.retain(|(label, _)| !matches!(*label, "timing" | "faults"));

    let mut links = output.links.to_string();
    if output.unusable_links > 0 {
        links += &format!(
            ", of which {} are unusable and in no score",
            output.unusable_links
        );
    }
    rows.push(("links", links));
    rows.push(("antenna use", percent(scores.antenna_use)));
    let least = scores.partners_min;
    let mean = rounded(scores.partners_mean);
    rows.push((
        "partners",
        format!("at least {least} a satellite, {mean} on average"),
    ));
    let wait = counted(scores.longest_wait_slots, "slot");
    rows.push(("waits", format!("at most {wait} with no link")));
    rows.push(("to everyone", within(scores.slots_to_all)));
    if scenario.conditions.first_station < scenario.roster.len() {
        rows.push(("to station", within(scores.slots_to_station)));
    }
    rows.extend(pdop_line(scores).map(|line| ("PDOP", line)));
    let fairness = rounded(scores.fairness);
    rows.push(("fairness", format!("{fairness} (Jain's index; 1 is even)")));
    if let Some(count) = scores.sampled_satellites {
        let scores = "partners, PDOP and the slots to everyone and to a station";
        rows.push(("sampled", format!("{scores} follow {count} satellites")));
    }
    table(&rows)
}

/// `None` where nodes have no positions.
fn pdop_line(scores: &Scores) -> Option<String> {
    let undefined = scores.pdop_undefined_share?;
    let mut parts = Vec::new();
    if let (Some(mean), Some(max)) = (scores.pdop_mean, scores.pdop_max) {
        parts.push(format!(
            "{} on average, {} at worst",
            rounded(mean),
            rounded(max)
        ));
    }
    if undefined > 0.0 {
        parts.push(format!("undefined in {} of windows", percent(undefined)));
    }
    Some(parts.join("; "))
}
