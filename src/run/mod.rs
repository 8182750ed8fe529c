//! The one way to run a scenario, for the library, the command and a study: prepare it, start its
//! actors, and take their records until it ends.
#![expect(clippy::disallowed_methods, reason = "the wall clock gives `wall_s`")]

mod setup;

use crate::actors::{Emulation, RunConfig, Steering};
use crate::base::{Error, ErrorKind, Result};
use crate::hosting::Host;
use crate::observe::{Ending, Observer, Summary};
use crate::program::OutputOptions;
use crate::scenario::Scenario;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;
use uuid::Uuid;

/// How [`Scenario::run`] works, and what it writes. No option changes a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Threads for the nodes. By default, the scenario's size decides.
    pub threads: Option<usize>,
    /// A folder for `summary.json`, `slots.csv`, `nodes.csv`, `report.html` and `scenario.toml`.
    pub out: Option<PathBuf>,
    /// Whether `out` also gets `messages.csv`, with a row for every message.
    pub trace: bool,
    /// Whether `out` also gets `figures.csv`, with each node's figures in every slot.
    pub figures: bool,
    /// Whether to go on past the default number of slots, as `serve` and `launch` do.
    pub(crate) is_open_ended: bool,
    /// Emulated seconds to a wall-clock second, or `None` for no limit.
    pub(crate) speed: Option<f64>,
}

impl Scenario {
    /// Runs the scenario to its end, and returns when its threads have ended. A stall is no error:
    /// see [`Summary::is_stalled`].
    ///
    /// A scenario whose nodes are programs needs the `slotlink` command on the `PATH`, to start them.
    ///
    /// ```
    /// use slotlink::{RunOptions, Scenario};
    ///
    /// let mut options = RunOptions::default();
    /// options.threads = Some(2);
    /// let summary = Scenario::load("ring")?.run(&options)?;
    /// assert_eq!(summary.messages().delivered, summary.messages().sent);
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the schedule has a one-sided list, an application fails, a message is over 16 MiB, or a file
    /// cannot be written. After a failure, the other nodes have 300 s to finish the slot. A thread that is
    /// busy 5 s after that is left running.
    pub fn run(&self, options: &RunOptions) -> Result<Summary, Error> {
        self.run_until(options, &|| false)
    }

    pub(crate) fn run_until(
        &self,
        options: &RunOptions,
        is_stopped: &dyn Fn() -> bool,
    ) -> Result<Summary> {
        let mut run = Run::prepare(self.clone(), options, Uuid::new_v4(), Instant::now())?;
        let emulation = run.start()?;
        let (summary, failure) = run.follow(emulation, is_stopped, &mut |_| ())?;
        failure.map_or(Ok(summary), Err)
    }
}

/// A run, from its preparation to its summary.
pub(crate) struct Run {
    pub id: Uuid,
    pub began: Instant,
    pub scenario: Arc<Scenario>,
    pub config: RunConfig,
    pub observer: Observer,
    /// Where programs print.
    pub output: OutputOptions,
    /// Present if the run can be steered. Other runs are spared its lock.
    pub steering: Option<Steering>,
    /// The revision of the steered faults that the observer has.
    revision: u64,
    threads: Option<usize>,
}

impl Run {
    /// Checks the scenario, and claims the folder for its files.
    pub fn prepare(
        mut scenario: Scenario,
        options: &RunOptions,
        id: Uuid,
        began: Instant,
    ) -> Result<Self> {
        scenario.check_runnable()?;
        let mut config = RunConfig {
            slots: scenario.slots,
            is_endless: options.is_open_ended && scenario.is_open_ended,
            speed: options.speed,
            is_traced: options.trace,
        };
        if config.is_endless {
            config.slots = scenario.last_possible_slots();
            Arc::make_mut(&mut scenario.conditions).slots = None;
        }
        let scenario = Arc::new(scenario);
        let mut observer = Observer::new(scenario.clone());
        let mut output = OutputOptions::default();
        if let Some(folder) = &options.out {
            output.logs = Some(observer.write_files(folder, config)?);
        } else if options.trace || options.figures {
            return Err(Error::new("`trace` and `figures` need a folder").help("set `out` too"));
        }
        if options.figures {
            observer.write_figures()?;
        }
        Ok(Self {
            id,
            began,
            scenario,
            config,
            observer,
            output,
            steering: None,
            revision: 0,
            threads: options.threads,
        })
    }

    /// Starts the nodes in this process.
    pub fn start(&self) -> Result<Emulation> {
        let scenario = &self.scenario;
        let agents = scenario.app.agents(&Host {
            conditions: &scenario.conditions,
            nodes: scenario.roster.len(),
            output: &self.output,
            command: &[],
        })?;
        let threads = self.threads.unwrap_or_else(|| scenario.default_threads());
        let setup = scenario.run_setup(self.steering.clone());
        Emulation::start(setup, self.config, threads, |placement, schedule| {
            agents.start(placement, 0..placement.layout.shards, schedule, None)
        })
    }

    /// Takes the records to the end, and writes the files. `watch` is called many times a second. A
    /// run that fails has a summary too, which comes with the failure.
    pub fn follow(
        &mut self,
        emulation: Emulation,
        is_stopped: &dyn Fn() -> bool,
        watch: &mut dyn FnMut(&Observer),
    ) -> Result<(Summary, Option<Error>)> {
        let ending = self.take_records(emulation, is_stopped, watch);
        if let Some(steering) = &self.steering {
            steering.lock().close();
        }
        self.take_faults();
        let (ending, failure) = match ending {
            Ok(ending) => (ending, None),
            Err(error) if error.kind() == ErrorKind::Run => (Ending::Failed, Some(error)),
            // After a write has failed, the files under way are not whole, and are dropped.
            Err(error) => return Err(error),
        };
        let wall_s = self.began.elapsed().as_secs_f64();
        Ok((self.observer.finish(ending, self.id, wall_s)?, failure))
    }

    fn take_records(
        &mut self,
        mut emulation: Emulation,
        is_stopped: &dyn Fn() -> bool,
        watch: &mut dyn FnMut(&Observer),
    ) -> Result<Ending> {
        while !is_stopped() {
            let Some(records) = emulation.next()? else {
                return Ok(Ending::Finished);
            };
            self.take_faults();
            for record in &records {
                self.observer.add(record)?;
            }
            watch(&self.observer);
        }
        Ok(Ending::Interrupted)
    }

    fn take_faults(&mut self) {
        let Some(steering) = &self.steering else {
            return;
        };
        let steering = steering.lock();
        if steering.revision() != self.revision {
            self.revision = steering.revision();
            let faults = steering.all_faults();
            drop(steering);
            self.observer.set_faults(faults);
        }
    }
}
