//! Emulates satellite constellations that exchange data over inter-satellite links in time slots.
//!
//! Most users want the `slotlink` command. This library is for putting your own Rust code on the
//! nodes: implement [`Application`], and hand it to [`run`], or to [`main_with`] for the whole
//! command line with its outputs, metrics and workers.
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
//! # The contract on order
//!
//! - On each node, `open` and `close` alternate, once for each slot, in order of slot.
//! - `close` gets the peers' messages for that slot and no other, in the order of the peers. A
//!   message that was lost, or came after the deadline, is a gap.
//! - Nodes run on several threads, and may be slots apart. They must share nothing but messages.
//! - Then the scenario and its seed fix every result, at any number of threads or machines.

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

pub use apps::{Application, Closing, Heard, Node, Opening, Received, Report, federated};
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
        ByteCounts, MessageCounts, PendingTransfer, StalledNode, TransferSummary,
    };
    pub use crate::schedule::Scores;
    pub use crate::study::{Combination, Interval};
    pub use crate::verify::{Counterexample, Lateness, Problem, Search, Stall};
}

/// Runs a scenario to its end, with the application that `make` gives each node in place of the
/// scenario's own. A stall is no error: see [`Summary::is_stalled`].
///
/// # Errors
/// If the schedule has a one-sided list, an application panics, or a message is over 16 MiB.
pub fn run<A: Application>(
    scenario: &Scenario,
    make: impl Fn(&Node) -> A + Send + Sync + 'static,
) -> Result<Summary, Error> {
    let scenario = scenario.clone().with_application(make);
    scenario.run(&RunOptions::default())
}

/// The `slotlink` command line, with the application that `make` gives each node in place of the
/// scenario's own, in `run`, `serve` and `worker`.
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
