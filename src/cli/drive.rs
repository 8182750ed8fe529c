//! What `run`, `serve` and `launch` share: start the emulation, follow it, and end in good order.
#![expect(
    clippy::disallowed_methods,
    reason = "the wall clock gives `wall_s`, and says when to refresh the server"
)]

use super::signals::Signals;
use super::{ExitResult, console};
use crate::actors::Emulation;
use crate::base::{Error, NodeId, Place, Result};
use crate::hosting::Requirement;
use crate::observe::{Observer, Summary};
use crate::program::Echo;
use crate::run::{Run, RunOptions};
use crate::scenario::Scenario;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use uuid::Uuid;

/// How often the server gets a new snapshot.
const REFRESH: Duration = Duration::from_millis(100);

/// Gives the server a new snapshot.
pub(super) type Publish = Box<dyn Fn(&Observer)>;

/// The flags that `run`, `serve` and `launch` share.
#[derive(clap::Args)]
pub(super) struct Flags {
    /// Write summary.json, slots.csv, nodes.csv, report.html and scenario.toml into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write messages.csv, with a row for every message
    #[arg(long, requires = "out")]
    trace: bool,
    /// Also write figures.csv, with each node's figures in every slot
    #[arg(long, requires = "out")]
    figures: bool,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    /// Threads for the nodes; results do not depend on it [default: by the scenario's size]
    #[arg(long, value_name = "N", value_parser = shard_count())]
    #[cfg_attr(feature = "cluster", arg(conflicts_with = "nats"))]
    threads: Option<u16>,
    /// Give this node's program the terminal, so that breakpoint() works
    #[arg(long, value_name = "N")]
    #[cfg_attr(feature = "cluster", arg(conflicts_with = "nats"))]
    debug_node: Option<String>,
    #[cfg(feature = "cluster")]
    #[command(flatten)]
    workers: super::worker::Workers,
}

pub(super) fn shard_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// How a subcommand wants its run.
#[derive(Default)]
pub(super) struct Manner {
    /// Whether to go on past the default number of slots.
    pub is_open_ended: bool,
    pub speed: Speed,
    pub listen: Option<String>,
    pub allowed_hosts: Vec<String>,
    pub has_control: bool,
    pub watch: Vec<String>,
    /// Whether to keep serving after the last slot, until a signal.
    pub lingers: bool,
    /// Where programs' stdout is shown, if not on stderr.
    pub echo: Option<Echo>,
}

/// Emulated seconds to a wall-clock second, or no limit.
#[derive(Clone, Copy, Default)]
pub(super) struct Speed(Option<f64>);

impl std::str::FromStr for Speed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(speed) if speed >= 0.0 && speed.is_finite() => Ok(Self(Some(speed))),
            _ if text.eq_ignore_ascii_case("max") => Ok(Self(None)),
            _ => Err("give a number above 0, or max"),
        }
    }
}

pub(super) fn drive(
    flags: &Flags,
    manner: &Manner,
    load: impl FnOnce() -> Result<Scenario>,
) -> ExitResult {
    let began = Instant::now();
    let run_id = Uuid::new_v4();
    let _span = tracing::error_span!("run", %run_id).entered();
    let scenario = load()?;
    if manner.speed.0 == Some(0.0) && !manner.has_control {
        return Err(Error::new("at --speed 0 the run would never start")
            .help("give a number above 0, or max; or add --control"));
    }
    let watched = manner.watch.iter().map(|node| scenario.roster.find(node));
    let watched: Vec<NodeId> = watched
        .collect::<Result<_>>()
        .map_err(|error| error.at(Place::Named("--watch".into())))?;
    let options = RunOptions {
        threads: flags.threads.map(usize::from),
        out: flags.out.clone(),
        trace: flags.trace,
        figures: flags.figures,
        is_open_ended: manner.is_open_ended,
        speed: manner.speed.0,
    };
    let signals = Signals::catch()?;
    let is_stopped = || signals.status().is_some();
    let mut run = Run::prepare(scenario, &options, run_id, began)?;
    run.output.echo = manner.echo.unwrap_or(Echo::Stderr);
    if let Some(node) = &flags.debug_node {
        let found = node_to_debug(&run.scenario, node);
        run.output.debug_node =
            Some(found.map_err(|error| error.at(Place::Named("--debug-node".into())))?);
    }
    let publish: Publish = match &manner.listen {
        #[cfg(feature = "server")]
        Some(listen) => super::serve::start(&mut run, listen, manner, watched)?,
        _ => Box::new(|_| ()),
    };
    #[cfg(feature = "cluster")]
    let started = flags.workers.start(&run, &is_stopped);
    #[cfg(not(feature = "cluster"))]
    let started = run.start();
    let emulation = match (started, signals.status()) {
        // A signal ends the wait for workers, which is then no error.
        (Err(_), Some(status)) => return Ok(status),
        (started, _) => started?,
    };
    let (summary, failure) = follow(&mut run, emulation, &publish, &is_stopped)?;
    console::print_result(&summary, flags.json)?;
    if let Some(failure) = failure {
        return Err(failure);
    }
    if summary.is_stalled() {
        let help =
            "the summary says who waits for whom; in clocked mode, a deadline ends each wait";
        return Err(Error::failed("the run stalled: some nodes wait for ever").help(help));
    }
    if !manner.lingers {
        return Ok(signals.status().unwrap_or(0));
    }
    if !is_stopped() {
        console::say("the run has ended, and is still served; Ctrl-C stops");
    }
    while !is_stopped() {
        std::thread::sleep(REFRESH);
    }
    Ok(0)
}

/// Finds the node by its id or name, or else by its index.
fn node_to_debug(scenario: &Scenario, text: &str) -> Result<NodeId> {
    if scenario.app.requirement() != Requirement::Command {
        return Err(
            Error::new("these nodes run no program that could be debugged")
                .help("use it with app.kind = \"program\", or with `launch`"),
        );
    }
    let by_index = scenario.nodes().find(|node| text.parse() == Ok(node.0));
    scenario
        .roster
        .find(text)
        .or_else(|error| by_index.ok_or(error))
}

/// Follows the run with a progress bar, where one can be shown, and keeps the server up to date.
fn follow(
    run: &mut Run,
    emulation: Emulation,
    publish: &Publish,
    is_stopped: &dyn Fn() -> bool,
) -> Result<(Summary, Option<Error>)> {
    let scenario = &run.scenario;
    let nodes = scenario.roster.len();
    let seed = scenario.conditions.seed;
    tracing::info!(scenario = scenario.name, nodes, seed, "started");
    // Programs print as they like, and would tear the bar.
    if !run.config.is_endless && scenario.app.requirement() != Requirement::Command {
        console::show_progress(run.config.slots);
    }
    let mut published_at = Instant::now();
    let mut published_slots = 0;
    let ended = run.follow(emulation, is_stopped, &mut |observer| {
        console::set_progress(observer.slots());
        if observer.slots() > published_slots && published_at.elapsed() >= REFRESH {
            publish(observer);
            published_at = Instant::now();
            published_slots = observer.slots();
        }
    });
    console::clear_progress();
    let (summary, failure) = ended?;
    publish(&run.observer);
    tracing::info!(slots = summary.slots(), digest = summary.digest(), "ended");
    Ok((summary, failure))
}
