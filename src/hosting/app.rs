//! What every application offers. The rest of the program knows applications only by these traits.

use crate::actors::{Agent, AgentFactory, Drivers, Inline, factory};
use crate::apps::{Application, Node};
use crate::base::Result;
use crate::formats::Remarks;
use crate::keys::Section;
use crate::nodes::{Conditions, Roster};
use crate::program::OutputOptions;
use crate::schedule::Antennas;
use crate::world::{Oscillator, World};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::mpsc::channel;

/// The keys that only matter to an application that measures, or that hands over transfers of its own.
pub(super) const OF_MEASURING_OR_SENDING: [&str; 4] = [
    "app.transfers",
    "links.range_noise_m",
    "links.range_rate_noise_m_s",
    "timing.oscillator",
];

/// An application with all that it starts with.
pub(crate) trait App: Portable + Send + Sync + RefUnwindSafe {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>>;

    fn requirement(&self) -> Requirement {
        Requirement::Nothing
    }

    /// Whether its nodes compute next to nothing.
    fn is_light(&self) -> bool {
        false
    }

    /// Whether its nodes can send messages at all. If not, summaries leave the exchange out.
    fn has_exchange(&self) -> bool {
        true
    }

    /// Whether plans wait for the nodes to declare their peers.
    fn chooses_peers(&self) -> bool {
        false
    }

    /// Whether it needs transfers, whatever `app.transfers` says.
    fn uses_transfers(&self) -> bool {
        false
    }

    /// The dotted keys that change nothing under this application.
    fn unused_keys(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// The largest message, where that is known before the run.
    fn message_bytes(&self) -> Option<usize> {
        None
    }

    /// No message is smaller.
    fn least_message_bytes(&self) -> usize {
        0
    }

    /// What to do about a message that is over the limit.
    fn size_advice(&self) -> &'static str {
        "send less in each slot, and the rest in later ones"
    }

    /// The summary takes its figures over this much of the end of a run of this length, or else in the
    /// last slot.
    fn summary_window_s(&self, _length_s: f64) -> Option<f64> {
        None
    }

    /// The line above its figures in the summary of a run of this length.
    fn heading(&self, _length_s: f64) -> String {
        self.name().into()
    }

    /// Figures for the summary that no node reports.
    fn own_figures(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// What the figures alone would not tell.
    fn warning(&self, _results: &Results<'_>) -> Option<String> {
        None
    }
}

/// An application that `app.kind` can name. It is sent whole to workers, which read no files.
pub(super) trait BuiltIn: App + Serialize + DeserializeOwned + 'static {
    const NAME: &'static str;
    /// What a sentence calls it.
    const NOUN: &'static str = Self::NAME;
    const DEFAULTS: Defaults = Defaults::USUAL;

    /// Its own keys under `[app]`.
    type Keys: DeserializeOwned + JsonSchema;

    fn prepare(keys: Self::Keys, setting: &mut AppSetting<'_>) -> Result<Self>;
}

/// The part of [`App`] that every built-in application gets without writing it.
pub(crate) trait Portable {
    fn name(&self) -> &'static str;
    fn encode(&self) -> Vec<u8>;
}

impl<A: BuiltIn> Portable for A {
    fn name(&self) -> &'static str {
        A::NAME
    }

    fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("applications hold only types that postcard encodes")
    }
}

/// What a process must have, apart from slotlink, to host an application's nodes.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Requirement {
    Nothing,
    /// A command to start a child process with, for each node.
    Command,
    /// The user's own Rust code, built in.
    CustomCode,
}

/// What an application wants of the rest of the scenario, where the scenario does not say.
#[derive(Clone, Copy)]
pub(crate) struct Defaults {
    pub hold_slots: u32,
    pub oscillator: Oscillator,
    pub walker_orbits: WalkerOrbits,
}

impl Defaults {
    const USUAL: Self = Self {
        hold_slots: 1,
        oscillator: Oscillator::Ideal,
        walker_orbits: WalkerOrbits::Mean,
    };
}

#[derive(Clone, Copy)]
pub(crate) enum WalkerOrbits {
    Mean,
    /// Integrated with a random force, so that there is something to estimate.
    Perturbed,
}

/// The rest of the scenario, as an application is prepared.
pub(crate) struct AppSetting<'a> {
    /// `[app]`, for errors and for files.
    pub section: Section<'a>,
    pub roster: &'a Roster,
    pub world: &'a World,
    /// How long the planner keeps a link, if it ever gives up one that is still usable.
    pub hold_slots: Option<u32>,
    pub antennas: &'a Antennas,
    pub conditions: &'a Conditions,
    pub remarks: &'a mut Remarks,
}

/// The process that is to run some of the nodes.
pub(crate) struct Host<'a> {
    pub conditions: &'a Arc<Conditions>,
    /// How many of the nodes.
    pub nodes: usize,
    pub output: &'a OutputOptions,
    /// On a worker, the command that its operator gave it.
    pub command: &'a [String],
}

impl Host<'_> {
    /// Agents for an application that runs on its node's thread, and is not scored. `wrap` may
    /// hide its type.
    pub(super) fn inline<A: Application, W: Agent>(
        &self,
        make: impl Fn(&Node) -> A + Send + Sync + 'static,
        wrap: fn(Inline<A>) -> W,
    ) -> Box<dyn AgentFactory> {
        let conditions = self.conditions.clone();
        factory(Drivers::None, move |id, _| {
            let (sender, outbox) = conditions.has_transfers.then(channel).unzip();
            let node = Node {
                id,
                labels: conditions.ids.clone(),
                first_station: conditions.first_station,
                groups: conditions.groups.clone(),
                seed: conditions.seed,
                slots: conditions.slots,
                slot_s: conditions.slot_length.seconds(),
                outbox: sender,
            };
            Ok(wrap(Inline::new(make(&node), outbox)))
        })
    }
}

/// How a run has gone so far.
pub(crate) struct Results<'a> {
    pub slots: u32,
    /// Whether it came to its end, and did not stall, fail or get stopped.
    pub is_finished: bool,
    /// What the nodes reported, as the summary gives it.
    pub figures: &'a [(&'static str, f64)],
}
