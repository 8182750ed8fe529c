//! Emulates satellite constellations that exchange data over inter-satellite links in time slots.
//!
//! This library does what the `slotlink` command does, with typed results. It can also put your own
//! Rust code on the nodes.
//!
//! # Load a scenario, and run it
//!
//! A [`Scenario`] is a TOML file or a built-in example. You can override any key as you load it.
//!
//! ```
//! use slotlink::{RunOptions, Scenario};
//!
//! let scenario = Scenario::builder("iridium").set("slots", 60).set("links.loss", 0.1).load()?;
//! let summary = scenario.run(&RunOptions::default())?;
//! assert!(summary.messages().lost > 0);
//! println!("{summary}");
//! # Ok::<(), slotlink::Error>(())
//! ```
//!
//! Each result displays as the command's text, and serialises as its `--json`. An [`Error`] displays its
//! place and a remedy, and [`Error::kind`] says whether the input, the run or the system is to blame.
//! Warnings about files that are being written go to [`tracing`](https://docs.rs/tracing).
//!
//! # Ask more of it
//!
//! | To learn | Call | And get |
//! |---|---|---|
//! | What happens | [`Scenario::run`] | [`Summary`] |
//! | How good the schedule is | [`Scenario::plan`] | [`PlanSummary`] |
//! | What can never happen | [`Scenario::verify`] | [`Verdict`] |
//! | How a result depends on a key | [`ScenarioBuilder::sweep`] | [`Study`] |
//!
//! Each takes a struct of options. Begin with its default, and set the fields that you need.
//!
//! ```
//! use slotlink::{RunOptions, Scenario, VerifyOptions};
//!
//! let base = Scenario::builder("leo").set("slots", 40);
//! let verdict = base.load()?.verify(&VerifyOptions::default())?;
//! let stash = verdict.greatest_stash_needed().expect("the proof holds");
//!
//! let mut options = RunOptions::default();
//! options.threads = Some(1);
//! let summary = base.set("timing.stash_capacity", stash).load()?.run(&options)?;
//! assert!(!summary.lost_by_reason().contains_key("overflow"));
//! # Ok::<(), slotlink::Error>(())
//! ```
//!
//! # Put your own code on the nodes
//!
//! Implement [`Application`], and hand it to [`run()`] or [`Scenario::with_application`]. Or hand it to
//! `main_with`, for the whole command line with its metrics and workers.
//!
//! ```
//! use slotlink::{Application, Closing, Opening, Report, Scenario};
//!
//! /// Every node learns the highest number that any node began with.
//! struct Highest(u32);
//!
//! impl Application for Highest {
//!     type Message = u32;
//!
//!     fn open(&mut self, _: &Opening<'_>) -> Option<u32> {
//!         Some(self.0)
//!     }
//!
//!     fn close(&mut self, closing: &Closing<'_, u32>, report: &mut Report) {
//!         self.0 = closing.heard().fold(self.0, |highest, heard| highest.max(*heard.message()));
//!         report.figure("highest", self.0.into());
//!     }
//! }
//!
//! let summary = slotlink::run(&Scenario::load("iridium")?, |node| Highest(node.id().0))?;
//! assert_eq!(summary.figure("highest"), Some(65.0));
//! # Ok::<(), slotlink::Error>(())
//! ```
//!
//! To send data to a node that is not a peer, set `app.transfers = true`, and keep a clone of the [`Node`]:
//!
//! ```
//! use slotlink::{Application, Closing, Node, Opening, Report, Scenario};
//!
//! /// Each satellite sends one picture to the first station, which counts them.
//! struct Camera {
//!     node: Node,
//!     pictures: u32,
//! }
//!
//! impl Application for Camera {
//!     type Message = ();
//!
//!     fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
//!         if opening.slot().0 == 0 && !self.node.is_station() {
//!             let station = self.node.stations().next().expect("the example has stations");
//!             self.node.send(station, vec![0; 1000]);
//!         }
//!         self.pictures += opening.received().len() as u32;
//!         Some(())
//!     }
//!
//!     fn close(&mut self, _: &Closing<'_, ()>, report: &mut Report) {
//!         if self.pictures > 0 {
//!             report.figure("pictures", self.pictures.into());
//!         }
//!     }
//! }
//!
//! let scenario = Scenario::builder("galileo").set("slots", 30).set("app.transfers", true).load()?;
//! let summary = slotlink::run(&scenario, |node| Camera { node: node.clone(), pictures: 0 })?;
//! assert_eq!(summary.figure("pictures"), Some(24.0));
//! # Ok::<(), slotlink::Error>(())
//! ```
//!
//! # The contract on order
//!
//! - On each node, `open` and `close` alternate, once for each slot, in order of slot.
//! - `close` gets the peers' messages for that slot and no other, in the order of the peers. A
//!   message that was lost, or came after the deadline, is a gap.
//! - Nodes run on several threads, and may be slots apart. They must share nothing but messages.
//! - Then the scenario and its seed fix every result, at any number of threads or machines.
//!   [`Summary::digest`] tells two runs apart.
//! - After the last slot, `finish` is called on every node. Every application is then dropped, before
//!   the run returns.
//!
//! # Features
//!
//! All are on by default. For the library alone, set `default-features = false`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` | The `slotlink` command, and `main_with` |
//! | `server` | `serve` and `--listen`: the live page and the metrics. It turns on `cli`. |
//! | `cluster` | `worker` and `--nats`: several machines. It turns on `cli`. |

// Much is written for the command, the server or the cluster alone. The whole build finds dead code.
#![cfg_attr(not(all(feature = "server", feature = "cluster")), allow(unused))]

mod actors;
mod apps;
mod base;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod formats;
mod hosting;
mod keys;
mod nodes;
mod observe;
mod output;
mod physics;
mod plan;
mod program;
mod protocol;
mod run;
mod scenario;
mod schedule;
mod study;
mod transfers;
mod verify;
mod world;

pub use apps::{
    Application, Closing, Contact, Heard, Node, Opening, Place, Received, Report, federated,
};
pub use base::{Error, ErrorKind, NodeId, Slot};
pub use observe::Summary;
pub use plan::{PlanOptions, PlanSummary};
pub use run::RunOptions;
pub use scenario::{Scenario, ScenarioBuilder};
pub use study::{Axis, Study, Subject, SweepOptions};
pub use verify::{Verdict, VerifyOptions};

/// The parts of a [`Summary`], a [`PlanSummary`], a [`Verdict`] and a [`Study`].
pub mod parts {
    pub use crate::formats::Skipped;
    pub use crate::observe::{
        ByteCounts, MessageCounts, PendingTransfer, StalledNode, TrafficSummary, TransferSummary,
        WaitCause,
    };
    pub use crate::schedule::Scores;
    pub use crate::study::{Combination, Interval};
    pub use crate::verify::{Counterexample, Lateness, Problem, Search, Stall};
}

/// Runs a scenario to its end, with the application that `make` gives each node in place of the
/// scenario's own. It is short for [`Scenario::with_application`] and [`Scenario::run`]. The crate's
/// front page has an example.
///
/// # Errors
/// As for [`Scenario::run`].
pub fn run<A: Application>(
    scenario: &Scenario,
    make: impl Fn(&Node) -> A + Send + Sync + 'static,
) -> Result<Summary, Error> {
    let scenario = scenario.clone().with_application(make);
    scenario.run(&RunOptions::default())
}

/// The `slotlink` command line, with the application that `make` gives each node in place of the
/// scenario's own, in every subcommand but `launch`. `examples/own_application.rs` is a whole program
/// that uses it.
#[cfg(feature = "cli")]
pub fn main_with<A: Application>(
    make: impl Fn(&Node) -> A + Send + Sync + 'static,
) -> std::process::ExitCode {
    cli::main(Some(hosting::custom(make)))
}

/// The `slotlink` command line, as the binary runs it.
#[doc(hidden)]
#[cfg(feature = "cli")]
pub fn main() -> std::process::ExitCode {
    cli::main(None)
}
