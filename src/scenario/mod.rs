//! TOML in, one validated [`Scenario`] out. Past this module nothing is checked again.

mod app;
mod catalogue;
mod conditions;
mod document;
mod examples;
mod frame;
mod load;
mod nodes;
mod planning;
mod roster;
mod section;
mod walker;

pub(crate) use app::{App, PeerChoice, Program};
pub(crate) use conditions::Conditions;
pub(crate) use examples::EXAMPLES;
pub(crate) use load::Request;
pub(crate) use roster::Roster;

use crate::base::{Error, Result, Slot, Time};
use crate::formats::{Remarks, Source};
use crate::protocol::Fault;
use crate::schedule::{Planner, Schedule};
use crate::world::{SAMPLE_EVERY_S, World};
use std::path::Path;
use std::sync::Arc;

/// A checked scenario: nodes, orbits, schedule, timing and faults.
#[derive(Clone)]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) roster: Roster,
    pub(crate) start: jiff::Timestamp,
    /// The length of a run.
    pub(crate) slots: u32,
    /// Whether `slots` is only the default, which `serve` and `launch` go on past.
    pub(crate) is_open_ended: bool,
    pub(crate) world: World,
    pub(crate) schedule: Schedule,
    pub(crate) antennas: Vec<u32>,
    pub(crate) conditions: Arc<Conditions>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) app: App,
    /// What a one-sided schedule is refused with, by all but `verify` and `plan`.
    pub(crate) one_sided: Option<Error>,
    pub(crate) description: Description,
    pub(crate) remarks: Remarks,
}

/// The scenario in words, with derived facts that make a slip show.
#[derive(Clone)]
pub(crate) struct Description {
    pub groups: Vec<String>,
    pub schedule: String,
    /// Each with its first slot.
    pub faults: Vec<(Slot, String)>,
}

impl Scenario {
    /// Loads what the command line takes: a scenario file, the name of a built-in example, or a
    /// file of elements, a schedule or a contact plan.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Request {
            target: Some(name_or_path.as_ref()),
            ..Request::default()
        }
        .load()
    }

    /// Reads a scenario from text. Its paths are relative to the current folder.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        Request::default().assemble(
            "scenario".into(),
            document::Item::parse(Source::new("scenario", text))?,
            Remarks::default(),
        )
    }

    /// Refuses what only `verify` and `plan` take, and makes way for a Rust user's own application.
    pub(crate) fn runnable(mut self, is_custom: bool) -> Result<Self> {
        if is_custom {
            self.app = App::Custom;
        }
        self.one_sided.take().map_or(Ok(self), Err)
    }

    pub(crate) fn planner(&self) -> Planner {
        self.planner_with(self.conditions.slot_length)
    }

    /// The plans that slots of another length would have.
    pub(crate) fn planner_with(&self, slot_length: Time) -> Planner {
        Planner::new(
            &self.schedule,
            &self.world,
            &self.antennas,
            slot_length,
            self.conditions.seed,
            self.faults.clone(),
        )
    }

    /// Whether the run could be planned with slots of another length.
    pub(crate) fn allows_slots_of(&self, slot_length: Time) -> bool {
        self.slots <= most_slots(slot_length)
            && fits_in_samples(&self.world, self.roster.len(), slot_length)
    }

    /// Where even an endless run ends.
    pub(crate) fn last_possible_slots(&self) -> u32 {
        most_slots(self.conditions.slot_length)
    }
}

/// A slot's scene holds a position for each node and sample.
fn fits_in_samples(world: &World, nodes: usize, slot_length: Time) -> bool {
    world.sky().is_none() || nodes as f64 * slot_length.seconds() / SAMPLE_EVERY_S <= 2e7
}

fn most_slots(slot_length: Time) -> u32 {
    (Time::HORIZON.0 / slot_length.0).min(2_000_000_000) as u32
}
