//! `slotlink plan`.

use super::input::Input;
use super::{ExitResult, console, explain};
use crate::base::{Error, Place, Result, Slot, counted, percent, rounded};
use crate::formats::Skipped;
use crate::formats::export::{self, Format};
use crate::observe::{WholeFile, setup_rows, table};
use crate::scenario::Scenario;
use crate::schedule::{Scorer, Scores};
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
    #[arg(long, num_args = 2, value_names = ["A", "B"], conflicts_with = "out", action = clap::ArgAction::Set)]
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

pub(super) fn main(args: &Args) -> ExitResult {
    let scenario = args.input.load()?;
    if let [a, b] = &args.explain[..] {
        let sentence = explained(&scenario, [a, b], Slot(args.slot.unwrap_or(0)))?;
        return if args.json {
            console::print_json(&serde_json::json!({ "explanation": sentence }))
        } else {
            console::print(&(crate::base::printable(&sentence) + "\n"))
        }
        .map(|()| 0);
    }
    let mut scorer = Scorer::new(&scenario.antennas, scenario.conditions.first_station);
    let mut links = 0;
    let mut usable = 0;
    let mut unanswered = 0;
    // Plans are made on a thread of their own, while this one scores and writes them.
    let (planned, plans) = std::sync::mpsc::sync_channel(16);
    let mut planner = scenario.plans().take(scenario.slots as usize);
    let planning =
        std::thread::spawn(move || planner.try_for_each(|plan| planned.send(plan)).is_ok());
    let plans = plans.into_iter().inspect(|plan| {
        scorer.add(plan);
        links += plan.graph.links().count() as u64;
        usable += plan.usable_links().count() as u64;
        unanswered += plan.graph.unanswered().count();
    });
    match &args.out {
        Some(path) => {
            let format = format_of(path, args.format, &scenario)?;
            let length = scenario.conditions.slot_length;
            let ids: Vec<&str> = scenario.conditions.ids.iter().map(String::as_str).collect();
            WholeFile::write(path, |out| export::write(format, plans, &ids, length, out))?;
        }
        None => plans.for_each(drop),
    }
    planning
        .join()
        .map_err(|_| Error::failed("the planner panicked"))?;
    if unanswered > 0 {
        tracing::warn!(
            "{} will not be answered: only JSON can hold them, and they are in no score; \
             `slotlink verify` lists them",
            counted(unanswered, "listed peer")
        );
    }
    let output = Output {
        version: 1,
        start: scenario.start.to_string(),
        nodes: scenario.roster.len(),
        slots: scenario.slots,
        links,
        unusable_links: links - usable,
        scores: scorer.finish(),
        warnings: &scenario.remarks.warnings,
        skipped: &scenario.remarks.skipped,
    };
    if args.json {
        console::print_json(&output)
    } else {
        console::print(&text(&scenario, &output))
    }
    .map(|()| 0)
}

fn explained(scenario: &Scenario, names: [&String; 2], slot: Slot) -> Result<String> {
    let [a, b] = names.map(|name| {
        scenario
            .roster
            .find(name)
            .map_err(|error| error.at(Place::Named("--explain".into())))
    });
    let a = a?;
    let b = b?;
    if a == b {
        return Err(
            Error::new("a node is never its own peer").help("give --explain two different nodes")
        );
    }
    if slot.0 >= scenario.slots {
        return Err(Error::new(format!(
            "slot {slot} is past the run's {}",
            counted(scenario.slots, "slot")
        ))
        .help("raise --slots"));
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
    let unknown = || {
        Error::new(format!(
            "the name {} does not say which format to write",
            path.display()
        ))
        .help("end it in .csv, .json, .ionrc or .hdtn.json, or give --format")
    };
    let format = given
        .or(endings
            .iter()
            .find(|(ending, _)| name.ends_with(ending))
            .map(|&(_, format)| format))
        .ok_or_else(unknown)?;
    if matches!(format, Format::Ion | Format::Hdtn)
        && scenario.conditions.slot_length.seconds().fract() != 0.0
    {
        return Err(
            Error::new("ION and HDTN count in whole seconds, and slot_s is not one")
                .help("change slot_s, or write .csv or .json"),
        );
    }
    Ok(format)
}

fn text(
    scenario: &Scenario,
    Output {
        links,
        unusable_links,
        scores,
        ..
    }: &Output<'_>,
) -> String {
    let within = |slots: Option<u32>| {
        slots.map_or("not within this run".into(), |slots| {
            format!("at most {}", counted(slots, "slot"))
        })
    };
    let unusable = if *unusable_links > 0 {
        format!(", of which {unusable_links} are unusable and in no score")
    } else {
        String::new()
    };
    let mut rows = setup_rows(scenario, scenario.slots);
    rows.retain(|(label, _)| !matches!(*label, "timing" | "faults"));
    rows.extend([
        ("links", format!("{links}{unusable}")),
        ("antenna use", percent(scores.antenna_use)),
        (
            "partners",
            format!(
                "at least {} a satellite, {} on average",
                scores.partners_min,
                rounded(scores.partners_mean)
            ),
        ),
        (
            "waits",
            format!(
                "at most {} with no link",
                counted(scores.longest_wait_slots, "slot")
            ),
        ),
        ("to everyone", within(scores.slots_to_all)),
    ]);
    rows.extend(
        (scenario.conditions.first_station < scenario.roster.len())
            .then(|| ("to station", within(scores.slots_to_station))),
    );
    rows.extend(scores.pdop_undefined_share.map(|undefined| {
        let defined = scores
            .pdop_mean
            .zip(scores.pdop_max)
            .map(|(mean, max)| format!("{} on average, {} at worst", rounded(mean), rounded(max)));
        let parts = defined.into_iter().chain(
            (undefined > 0.0).then(|| format!("undefined in {} of windows", percent(undefined))),
        );
        ("PDOP", parts.collect::<Vec<_>>().join("; "))
    }));
    rows.push((
        "fairness",
        format!("{} (Jain's index; 1 is even)", rounded(scores.fairness)),
    ));
    rows.extend(scores.sampled_satellites.map(|count| {
        ("sampled", format!("partners, PDOP and the slots to everyone and to a station follow {count} satellites"))
    }));
    table(&rows)
}
