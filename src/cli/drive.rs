//! What `run`, `serve` and `launch` share: start the emulation, follow it, and end in good order.
#![expect(
    clippy::disallowed_methods,
    reason = "the wall clock gives `wall_s`, and says when to refresh the server"
)]

use super::signals::Signals;
use super::{ExitResult, console};
use crate::actors::{Emulation, RunConfig};
use crate::base::{Error, Place, Result};
use crate::cluster::{self, Access};
use crate::hosting::{self, Custom};
use crate::observe::{Ending, Observer, Server};
use crate::program::{Echo, OutputOptions};
use crate::scenario::{App, Scenario};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use uuid::Uuid;

const REFRESH: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub(super) struct Options {
    /// Write summary.json, slots.csv, nodes.csv and report.html into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write messages.csv, with a row for every message
    #[arg(long, requires = "out")]
    trace: bool,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    /// Threads for the nodes; results do not depend on it [default: by the scenario's size]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), conflicts_with = "nats")]
    threads: Option<u16>,
    /// Share the nodes among this many workers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), requires = "nats", help_heading = "Cluster")]
    workers: Option<u16>,
    #[command(flatten)]
    access: Access,
}

/// How a subcommand wants its run.
#[derive(Default)]
pub(super) struct RunOptions {
    /// Whether to go on past the default number of slots.
    pub is_open_ended: bool,
    pub speed: Speed,
    pub listen: Option<String>,
    pub watch: Vec<String>,
    /// Whether to keep serving after the last slot, until a signal.
    pub lingers: bool,
    /// Where programs' stdout is shown, if not on stderr.
    pub echo: Option<Echo>,
    pub custom: Option<Custom>,
}

/// Emulated seconds to a wall-clock second, or no limit.
#[derive(Clone, Copy, Default)]
pub(super) struct Speed(Option<f64>);

impl std::str::FromStr for Speed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(speed) if speed > 0.0 && speed.is_finite() => Ok(Self(Some(speed))),
            _ if text.eq_ignore_ascii_case("max") => Ok(Self(None)),
            _ => Err("give a number above 0, or max"),
        }
    }
}

pub(super) fn drive(
    options: &Options,
    run_options: RunOptions,
    load: impl FnOnce() -> Result<Scenario>,
) -> ExitResult {
    let (run_id, began) = (Uuid::new_v4(), Instant::now());
    let _span = tracing::error_span!("run", %run_id).entered();
    let scenario = Arc::new(load()?.runnable(run_options.custom.is_some())?);
    let watched = run_options
        .watch
        .iter()
        .map(|node| {
            scenario
                .roster
                .find(node)
                .map_err(|error| error.at(Place::Named("--watch".into())))
        })
        .collect::<Result<_>>()?;
    let signals = Signals::catch()?;
    let mut observer = Observer::new(
        scenario.clone(),
        options.out.as_deref().map(|folder| (folder, options.trace)),
        run_options.listen.is_some(),
    )?;
    let server = run_options
        .listen
        .as_deref()
        .map(|listen| Server::start(listen, observer.snapshot(), watched))
        .transpose()?;
    server.iter().for_each(|server| {
        console::say(&format!(
            "serving http://{}/ (metrics at /metrics); Ctrl-C stops",
            server.address
        ))
    });

    let is_endless = run_options.is_open_ended && scenario.is_open_ended;
    let config = RunConfig {
        slots: if is_endless {
            scenario.last_possible_slots()
        } else {
            scenario.slots
        },
        is_endless,
        speed: run_options.speed.0,
        is_traced: options.trace,
    };
    let emulation = match (
        start(&scenario, config, options, &run_options, run_id, &signals),
        signals.status(),
    ) {
        (Err(_), Some(status)) => return Ok(status),
        (started, _) => started?,
    };
    tracing::info!(
        scenario = scenario.name,
        nodes = scenario.roster.len(),
        seed = scenario.conditions.seed,
        "started"
    );
    // Programs print as they like, and would tear the bar.
    let bar = (!is_endless && !matches!(scenario.app, App::Program(_)))
        .then(|| console::show_progress(config.slots));
    let (mut refreshed, mut is_stale) = (Instant::now(), false);
    let ending = loop {
        if signals.status().is_some() {
            break Ok(Ending::Interrupted);
        }
        match emulation.next() {
            Ok(Some(records)) => {
                if let Err(error) = records.iter().try_for_each(|record| observer.add(record)) {
                    break Err(error);
                }
                is_stale |= !records.is_empty();
            }
            Ok(None) => break Ok(Ending::Finished),
            Err(error) => break Err(error),
        }
        bar.iter()
            .for_each(|bar| bar.set_position(observer.slots().into()));
        if let Some(server) = server
            .as_ref()
            .filter(|_| is_stale && refreshed.elapsed() >= REFRESH)
        {
            server.publish(observer.snapshot());
            (refreshed, is_stale) = (Instant::now(), false);
        }
    };
    bar.iter().for_each(|bar| bar.finish_and_clear());
    drop(emulation);

    // After a write has failed, the files under way are not whole, and are dropped.
    if let Some(error) = ending
        .as_ref()
        .err()
        .filter(|error| error.exit_status() == 2)
    {
        return Err(error.clone());
    }
    let summary = observer.finish(
        *ending.as_ref().unwrap_or(&Ending::Failed),
        run_id,
        began.elapsed().as_secs_f64(),
    )?;
    server
        .iter()
        .for_each(|server| server.publish(observer.snapshot()));
    tracing::info!(slots = observer.slots(), digest = summary.digest(), "ended");
    if options.json {
        console::print_json(&summary)
    } else {
        console::print(&summary.to_string())
    }?;
    if summary.is_stalled() && ending.is_ok() {
        return Err(
            Error::failed("the run stalled: some nodes wait for ever").help(
                "the summary says who waits for whom; in clocked mode, a deadline ends each wait",
            ),
        );
    }
    ending?;
    if run_options.lingers && signals.status().is_none() {
        console::say("the run has ended, and is still served; Ctrl-C stops");
    }
    while run_options.lingers && signals.status().is_none() {
        std::thread::sleep(REFRESH);
    }
    Ok(signals
        .status()
        .filter(|_| !run_options.lingers)
        .unwrap_or(0))
}

fn start<'a>(
    scenario: &'a Scenario,
    config: RunConfig,
    options: &Options,
    run_options: &RunOptions,
    run_id: Uuid,
    signals: &Signals,
) -> Result<Emulation<'a>> {
    match (&options.access.nats, options.workers) {
        (Some(_), Some(workers)) => {
            Emulation::start(scenario, config, workers.into(), |placement, reports| {
                cluster::place(
                    &options.access,
                    run_id,
                    &scenario.app,
                    placement,
                    reports,
                    &|| signals.status().is_some(),
                )
            })
        }
        (Some(_), None) => Err(Error::new("--nats needs --workers")
            .help("say how many workers are to share the nodes, like --workers 2")),
        (None, _) => {
            let output = OutputOptions {
                echo: run_options.echo.unwrap_or(Echo::Stderr),
                logs: options.out.as_ref().map(|folder| folder.join("logs")),
            };
            hosting::start_here(
                scenario,
                config,
                options.threads.map(usize::from),
                run_options.custom.as_ref(),
                &output,
            )
        }
    }
}
