//! `slotlink sweep`: checks every combination, does the runs that are left, and writes the study.

mod sharing;
mod trial;

pub(super) use trial::do_job;

use super::input::Input;
use super::signals::Signals;
use super::{ExitResult, console, explain};
use crate::base::{Error, Result, counted};
use crate::cluster::Access;
use crate::hosting::{Custom, Requirement};
use crate::study::{Axis, Design, Row, Seeds, Study, StudyFolder, Subject};
use std::path::PathBuf;
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3;

/// How many different warnings of the combinations are shown.
const SHOWN_WARNINGS: usize = 20;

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
    #[arg(long, value_name = "COMMAND", default_value = "run")]
    of: Subject,
    /// Write runs.csv, groups.csv and report.html into this folder. After a stop, the same command goes on
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many runs at once; results do not depend on it [default: the number of cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), conflicts_with = "nats")]
    jobs: Option<u16>,
    /// Print the groups as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    access: Access,
}

/// What checking every combination has shown.
struct Checked {
    hash: u64,
    needs: Requirement,
    warnings: Vec<String>,
}

/// The rows so far.
struct Progress {
    rows: Vec<Option<Row>>,
    done: u32,
    folder: Option<StudyFolder>,
}

impl Progress {
    fn left(&self) -> Vec<usize> {
        (0..self.rows.len())
            .filter(|&run| self.rows[run].is_none())
            .collect()
    }

    fn add(&mut self, run: usize, row: Row) -> Result<()> {
        if let Some(folder) = &mut self.folder {
            folder.add(run, &row)?;
        }
        self.rows[run] = Some(row);
        self.done += 1;
        console::set_progress(self.done);
        Ok(())
    }
}

pub(super) fn main(args: &Args, custom: Option<Custom>) -> ExitResult {
    let axes = args
        .vary
        .iter()
        .map(|axis| Axis::parse(axis))
        .collect::<Result<_>>()?;
    let seeds = args.seeds.as_deref().map(Seeds::parse).transpose()?;
    let design = Arc::new(Design::new(
        args.of,
        args.input.target(),
        args.input.assignments(),
        axes,
        seeds,
    )?);
    console::show_count("combinations checked", design.groups());
    let checked = check(&design, custom.as_ref());
    console::clear_progress();
    let checked = checked?;

    let signals = Signals::catch()?;
    let mut progress = Progress {
        rows: vec![None; design.runs()],
        done: 0,
        folder: None,
    };
    if let Some(path) = &args.out {
        let (folder, rows) = StudyFolder::open(path, &design, checked.hash)?;
        progress.folder = Some(folder);
        progress.rows = rows;
    }
    let left = progress.left().len();
    if left < design.runs() {
        console::say(&format!(
            "going on from {} of {}",
            design.runs() - left,
            counted(design.runs(), "run")
        ));
    }
    console::show_count("runs", left);
    let shared = match args.access.nats {
        _ if left == 0 => Ok(()),
        Some(_) => sharing::on_workers(
            &design,
            &args.access,
            checked.needs,
            &signals,
            &mut progress,
        ),
        None => sharing::here(&design, args.jobs, custom, &signals, &mut progress),
    };
    console::clear_progress();
    shared?;
    let Some(rows) = progress.rows.into_iter().collect() else {
        let remedy = if args.out.is_some() {
            "the same command goes on from there"
        } else {
            "--out would have kept them"
        };
        console::say(&format!(
            "stopped after {}; {remedy}",
            counted(progress.done, "run")
        ));
        return Ok(signals.status().unwrap_or(1));
    };

    let mut study = Study::new(&design, rows);
    for warning in &study.warnings {
        tracing::warn!("{warning}");
    }
    study.warnings.extend(checked.warnings);
    if let Some(folder) = progress.folder {
        folder.finish(&study)?;
    }
    if args.json {
        console::print_json(&study.json())?;
    } else {
        console::print(&study.text())?;
    }
    Ok(u8::from(!study.is_all_finished()))
}

/// Loads the first run of each combination, so that a slip shows before any time is spent.
fn check(design: &Design, custom: Option<&Custom>) -> Result<Checked> {
    let mut hash = Xxh3::new();
    hash.update(env!("CARGO_PKG_VERSION").as_bytes());
    hash.update(&[design.subject as u8, u8::from(custom.is_some())]);
    let mut needs = Requirement::Nothing;
    let mut warnings = Vec::new();
    for run in 0..design.runs() {
        let own = design.own_assignments(run).join(" ");
        hash.update(own.as_bytes());
        if run % design.runs_in_group() != 0 {
            continue;
        }
        let in_combination = |error: Error| {
            if own.is_empty() {
                error
            } else {
                error.within(&format!("with {own}"))
            }
        };
        let mut scenario = design
            .with_request(run, |request| request.load_and_hash(&mut hash))
            .map_err(in_combination)?;
        if custom.is_some() {
            scenario.use_custom_app();
        }
        if design.subject == Subject::Run {
            scenario.check_runnable().map_err(in_combination)?;
        }
        if scenario.app.requirement() != Requirement::Nothing {
            needs = scenario.app.requirement();
        }
        let skipped = scenario.remarks.skipped.first().map(|first| {
            format!(
                "skipped {}, starting with {first}",
                counted(scenario.remarks.skipped.len(), "record")
            )
        });
        let unusable = explain::unusable_links(&scenario);
        for warning in scenario
            .remarks
            .warnings
            .into_iter()
            .chain(skipped)
            .chain(unusable)
        {
            if warnings.len() <= SHOWN_WARNINGS && !warnings.contains(&warning) {
                let is_last = warnings.len() == SHOWN_WARNINGS;
                warnings.push(if is_last {
                    "there are more warnings; a single run shows its own".into()
                } else {
                    warning
                });
                tracing::warn!("{}", warnings[warnings.len() - 1]);
            }
        }
        console::set_progress((run / design.runs_in_group()) as u32);
    }
    Ok(Checked {
        hash: hash.digest(),
        needs,
        warnings,
    })
}
