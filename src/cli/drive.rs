//! What `run`, `serve` and `launch` share: start the emulation, follow it, and end in good order.
#![expect(
    clippy::disallowed_methods,
    reason = "the wall clock gives `wall_s`, and says when to refresh the server"
)]

use super::signals::Signals;
use super::{ExitResult, console};
use crate::actors::{Emulation, RunConfig, Steering};
use crate::base::{Error, NodeId, Place, Result};
use crate::cluster::{self, Access};
use crate::hosting::{Custom, Requirement};
use crate::observe::{Ending, Observer, Server, ServerOptions};
use crate::program::{Echo, Logs, OutputOptions};
use crate::scenario::Scenario;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use uuid::Uuid;

/// How often the server gets a new snapshot.
const REFRESH: Duration = Duration::from_millis(100);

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
    #[arg(long, value_name = "N", value_parser = shard_count(), conflicts_with = "nats")]
    threads: Option<u16>,
    /// Give this node's program the terminal, so that breakpoint() works
    #[arg(long, value_name = "N", conflicts_with = "nats")]
    debug_node: Option<String>,
    /// Share the nodes among this many workers
    #[arg(long, value_name = "N", value_parser = shard_count(), requires = "nats")]
    #[arg(help_heading = "Cluster")]
    workers: Option<u16>,
    #[command(flatten)]
    access: Access,
}

fn shard_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// How a subcommand wants its run.
#[derive(Default)]
pub(super) struct RunOptions {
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
    pub custom: Option<Custom>,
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

/// A run, from the command line's side.
struct Driver<'a> {
    flags: &'a Flags,
    options: RunOptions,
    scenario: Arc<Scenario>,
    config: RunConfig,
    run_id: Uuid,
    signals: Signals,
    observer: Observer,
    logs: Option<Logs>,
    server: Option<Server>,
    steering: Steering,
    /// That of the faults which the observer has.
    revision: u64,
}

pub(super) fn drive(
    flags: &Flags,
    options: RunOptions,
    load: impl FnOnce() -> Result<Scenario>,
) -> ExitResult {
    let began = Instant::now();
    let run_id = Uuid::new_v4();
    let _span = tracing::error_span!("run", %run_id).entered();
    let mut driver = Driver::new(flags, options, load()?, run_id, began)?;
    let emulation = match (driver.start(), driver.signals.status()) {
        // A signal ends the wait for workers, which is then no error.
        (Err(_), Some(status)) => return Ok(status),
        (started, _) => started?,
    };
    let ending = driver.follow(emulation);
    driver.conclude(ending, began)
}

impl<'a> Driver<'a> {
    fn new(
        flags: &'a Flags,
        options: RunOptions,
        mut scenario: Scenario,
        run_id: Uuid,
        began: Instant,
    ) -> Result<Self> {
        if options.speed.0 == Some(0.0) && !options.has_control {
            return Err(Error::new("at --speed 0 the run would never start")
                .help("give a number above 0, or max; or add --control"));
        }
        if options.custom.is_some() {
            scenario.use_custom_app();
        }
        scenario.check_runnable()?;
        let is_endless = options.is_open_ended && scenario.is_open_ended;
        if is_endless {
            Arc::make_mut(&mut scenario.conditions).slots = None;
        }
        let scenario = Arc::new(scenario);
        let watched = options.watch.iter().map(|node| scenario.roster.find(node));
        let watched: Vec<NodeId> = watched
            .collect::<Result<_>>()
            .map_err(|error| error.at(Place::Named("--watch".into())))?;
        let config = RunConfig {
            slots: if is_endless {
                scenario.last_possible_slots()
            } else {
                scenario.slots
            },
            is_endless,
            speed: options.speed.0,
            is_traced: flags.trace,
        };

        let signals = Signals::catch()?;
        let mut observer = Observer::new(scenario.clone());
        let mut logs = None;
        if let Some(folder) = &flags.out {
            logs = Some(observer.write_files(folder, config)?);
        }
        if flags.figures {
            observer.write_figures()?;
        }
        let steering = Steering::new(&scenario.faults, config.slots, config.speed);
        let mut server = None;
        if let Some(listen) = &options.listen {
            observer.keep_history();
            let server_options = ServerOptions {
                listen,
                allowed_hosts: &options.allowed_hosts,
                has_control: options.has_control,
                watched,
                steering: steering.clone(),
                config,
                run_id,
                began,
            };
            let started = Server::start(server_options, observer.snapshot());
            let address = server.insert(started?).address;
            console::say(&format!(
                "serving http://{address}/ (metrics at /metrics); Ctrl-C stops"
            ));
        }
        Ok(Self {
            flags,
            options,
            scenario,
            config,
            run_id,
            signals,
            observer,
            logs,
            server,
            steering,
            revision: 0,
        })
    }

    fn is_signalled(&self) -> bool {
        self.signals.status().is_some()
    }

    /// A run that nobody watches is spared the lock.
    fn steering(&self) -> Option<Steering> {
        self.server.is_some().then(|| self.steering.clone())
    }

    fn start(&self) -> Result<Emulation> {
        if self.flags.access.nats.is_some() {
            return self.start_on_workers();
        }
        let output = OutputOptions {
            echo: self.options.echo.unwrap_or(Echo::Stderr),
            logs: self.logs.clone(),
            debug_node: self
                .flags
                .debug_node
                .as_deref()
                .map(|node| self.node_to_debug(node))
                .transpose()?,
        };
        let threads = self.flags.threads.map(usize::from);
        self.scenario.start_here(
            self.config,
            threads,
            self.options.custom.as_ref(),
            &output,
            self.steering(),
        )
    }

    /// By its id or name, or else by its position.
    fn node_to_debug(&self, text: &str) -> Result<NodeId> {
        let place = || Place::Named("--debug-node".into());
        if self.scenario.app.requirement() != Requirement::Command {
            return Err(
                Error::new("these nodes run no program that could be debugged")
                    .at(place())
                    .help("use it with app.kind = \"program\", or with `launch`"),
            );
        }
        let roster = &self.scenario.roster;
        let by_position = text
            .parse()
            .ok()
            .map(NodeId)
            .filter(|node| node.index() < roster.len());
        roster
            .find(text)
            .or_else(|error| by_position.ok_or_else(|| error.at(place())))
    }

    fn start_on_workers(&self) -> Result<Emulation> {
        let Some(workers) = self.flags.workers else {
            return Err(Error::new("--nats needs --workers")
                .help("say how many workers are to share the nodes, like --workers 2"));
        };
        let setup = self.scenario.run_setup(self.steering());
        Emulation::start(setup, self.config, workers.into(), |placement, schedule| {
            let is_stopped = || self.is_signalled();
            cluster::place(
                &self.flags.access,
                self.run_id,
                &self.scenario.app,
                placement,
                schedule,
                &is_stopped,
            )
        })
    }

    /// Takes the run's records until it ends, with a progress bar where one can be shown.
    fn follow(&mut self, emulation: Emulation) -> Result<Ending> {
        let scenario = &self.scenario;
        let nodes = scenario.roster.len();
        let seed = scenario.conditions.seed;
        tracing::info!(scenario = scenario.name, nodes, seed, "started");
        // Programs print as they like, and would tear the bar.
        if !self.config.is_endless && scenario.app.requirement() != Requirement::Command {
            console::show_progress(self.config.slots);
        }
        let ending = self.take_records(&emulation);
        console::clear_progress();
        ending
    }

    fn take_records(&mut self, emulation: &Emulation) -> Result<Ending> {
        let mut published_at = Instant::now();
        let mut published_slots = 0;
        while !self.is_signalled() {
            let Some(records) = emulation.next()? else {
                return Ok(Ending::Finished);
            };
            self.take_faults();
            for record in &records {
                self.observer.add(record)?;
            }
            let slots = self.observer.slots();
            console::set_progress(slots);
            if slots > published_slots && published_at.elapsed() >= REFRESH {
                self.publish();
                published_at = Instant::now();
                published_slots = slots;
            }
        }
        Ok(Ending::Interrupted)
    }

    fn take_faults(&mut self) {
        let steering = self.steering.lock();
        if steering.revision() != self.revision {
            self.revision = steering.revision();
            let faults = steering.all_faults();
            drop(steering);
            self.observer.set_faults(faults);
        }
    }

    fn publish(&self) {
        if let Some(server) = &self.server {
            server.publish(self.observer.snapshot());
        }
    }

    fn conclude(mut self, ending: Result<Ending>, began: Instant) -> ExitResult {
        self.steering.lock().close();
        self.take_faults();
        let ended = match &ending {
            Ok(ended) => *ended,
            Err(error) if error.is_failed_run() => Ending::Failed,
            // After a write has failed, the files under way are not whole, and are dropped.
            Err(error) => return Err(error.clone()),
        };
        let summary = self
            .observer
            .finish(ended, self.run_id, began.elapsed().as_secs_f64())?;
        self.publish();
        tracing::info!(
            slots = self.observer.slots(),
            digest = summary.digest(),
            "ended"
        );
        if self.flags.json {
            console::print_json(&summary)?;
        } else {
            console::print(&summary.to_string())?;
        }
        ending?;
        if summary.is_stalled() {
            let help =
                "the summary says who waits for whom; in clocked mode, a deadline ends each wait";
            return Err(Error::failed("the run stalled: some nodes wait for ever").help(help));
        }
        if !self.options.lingers {
            return Ok(self.signals.status().unwrap_or(0));
        }
        if !self.is_signalled() {
            console::say("the run has ended, and is still served; Ctrl-C stops");
        }
        while !self.is_signalled() {
            std::thread::sleep(REFRESH);
        }
        Ok(0)
    }
}
