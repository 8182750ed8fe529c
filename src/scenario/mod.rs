//! TOML in, one validated [`Scenario`] out. Past this module nothing is checked again.
//! Each section's keys are declared in the file that reads them, and `sections.rs` lists them all.

mod builder;
mod catalogue;
mod columns;
mod contacts;
mod description;
mod ephemerides;
mod examples;
mod explain;
mod explain_antennas;
mod explain_facts;
mod faults;
mod filters;
mod fingerprint;
mod frame;
mod idle_keys;
mod kept_files;
mod links;
mod live_faults;
mod load;
mod objects;
mod planning;
mod population;
mod portable;
mod radios;
mod satellites;
mod sections;
mod stations;
mod terminals;
mod timing;
mod top;
mod traffic;
mod unusable;
mod walker;

pub(crate) use builder::Launch;
pub use builder::ScenarioBuilder;
pub(crate) use description::{Description, setup_rows};
pub(crate) use examples::EXAMPLES;
pub(crate) use explain::explain;
pub(crate) use kept_files::KeptFiles;
pub(crate) use portable::PortableScenario;
pub(crate) use sections::{SHAPE, json_schema};
pub(crate) use top::VERSION;

use crate::apps::{Application, Node};
use crate::base::{Error, NodeId, Result, Time};
use crate::formats::{Remarks, Skipped, Source};
use crate::hosting::{self, App, Requirement};
use crate::keys::{Document, Recording};
use crate::nodes::{Conditions, Roster};
use crate::output::table;
use crate::protocol::Fault;
use crate::schedule::{Acquisition, Antennas, Fleet, Plans, Schedule};
use crate::world::World;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A checked scenario: nodes, orbits, schedule, timing and faults.
#[derive(Clone)]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) roster: Arc<Roster>,
    pub(crate) start: jiff::Timestamp,
    /// The length of a run.
    pub(crate) slots: u32,
    /// Whether `slots` is only the default, which `serve` and `launch` go on past.
    pub(crate) is_open_ended: bool,
    /// Where the ephemerides end or the traffic reaches its limit, or else the longest that any run
    /// may be.
    pub(crate) longest: Time,
    pub(crate) world: World,
    pub(crate) schedule: Arc<dyn Schedule>,
    pub(crate) antennas: Antennas,
    pub(crate) radios: radios::Radios,
    pub(crate) conditions: Arc<Conditions>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) app: Arc<dyn App>,
    /// What a one-sided schedule is refused with, by all but `verify` and `plan`.
    pub(crate) one_sided: Option<Error>,
    /// What a command is refused with, if it is in a file that is not named as a scenario.
    pub(crate) hidden_command: Option<Error>,
    pub(crate) description: Description,
    pub(crate) recording: Arc<Recording>,
    pub(crate) remarks: Remarks,
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&table(&setup_rows(self, self.slots)))
    }
}

impl Scenario {
    /// Loads what the command line takes: a scenario file, the name of a built-in example, or a
    /// file of elements, a schedule or a contact plan.
    ///
    /// ```
    /// use slotlink::{ErrorKind, Scenario};
    ///
    /// assert_eq!(Scenario::load("iridium")?.nodes().count(), 66);
    /// assert_eq!(Scenario::load("irridium").unwrap_err().kind(), ErrorKind::Input);
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder(name_or_path).load()
    }

    /// Begins like [`load`](Self::load), and lets you override keys first.
    ///
    /// ```
    /// let ring = slotlink::Scenario::builder("ring").set("nodes.count", 12).load()?;
    /// assert_eq!(ring.nodes().count(), 12);
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    pub fn builder(name_or_path: impl AsRef<Path>) -> ScenarioBuilder {
        ScenarioBuilder {
            target: Some(name_or_path.as_ref().into()),
            assignments: Vec::new(),
            launch: None,
            custom: None,
            kept: None,
        }
    }

    /// Reads a scenario from text. Its paths are relative to the current folder. To override its keys or
    /// to make a study, save it as a file, and give that to [`Scenario::builder`].
    ///
    /// ```
    /// let scenario = slotlink::Scenario::from_toml("nodes.count = 3")?;
    /// assert_eq!(scenario.label(slotlink::NodeId(2)), "2");
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        let mut document = Document::parse(&sections::SHAPE, Source::new("scenario", text))?;
        load::load("scenario".into(), &mut document, Remarks::default()).map(unusable::warn)
    }

    /// Gives each node the application that `make` returns, in place of the scenario's own.
    #[must_use]
    pub fn with_application<A: Application>(
        mut self,
        make: impl Fn(&Node) -> A + Send + Sync + 'static,
    ) -> Self {
        self.replace_app(hosting::custom(make));
        self
    }

    pub(crate) fn replace_app(&mut self, app: Arc<dyn App>) {
        self.app = app;
        // A user's own code may use what the scenario's application does not.
        let warnings = &mut self.remarks.warnings;
        warnings.retain(|warning| !warning.contains(idle_keys::UNUSED_BY_APP));
    }

    /// All the nodes: first the satellites, and then the stations.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        NodeId::all(self.roster.len())
    }

    /// What outputs call a node: its catalogue number, Walker label, station name or number.
    ///
    /// # Panics
    /// If the scenario has no such node.
    pub fn label(&self, node: NodeId) -> &str {
        self.roster.id(node)
    }

    /// What looked wrong as the scenario was loaded.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// The records of its files that could not be used.
    pub fn skipped(&self) -> &[Skipped] {
        &self.remarks.skipped
    }

    /// Refuses what only `verify` and `plan` take.
    pub(crate) fn check_runnable(&self) -> Result<()> {
        if let Some(error) = &self.hidden_command
            && self.app.requirement() == Requirement::Command
        {
            return Err(error.clone());
        }
        self.one_sided.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn plans(&self) -> Plans {
        self.plans_with(self.conditions.slot_length)
    }

    /// The plans that slots of another length would have.
    pub(crate) fn plans_with(&self, slot_length: Time) -> Plans {
        let scenes = self.world.scenes(slot_length, self.conditions.seed);
        let planner = self.schedule.planner(self.fleet(slot_length));
        Plans::new(
            scenes,
            planner,
            self.acquisition(slot_length),
            self.faults.clone(),
            slot_length,
        )
    }

    fn fleet(&self, slot_length: Time) -> Fleet<'_> {
        Fleet {
            slot_length,
            ..fleet(&self.antennas, &self.conditions)
        }
    }

    /// `None` if no link of the schedule ever has to be acquired.
    pub(crate) fn acquisition(&self, slot_length: Time) -> Option<Acquisition> {
        let can_change = !self.schedule.is_constant() || self.antennas.are_aimed;
        Acquisition::new(&self.antennas, &self.world, slot_length).filter(|_| can_change)
    }

    /// Whether slots of another length would have the same links.
    pub(crate) fn has_links_for_any_slot_length(&self) -> bool {
        let is_learnt_late = |fault: &Fault| fault.known_after() > Some(Time::ZERO);
        matches!(self.world, World::Abstract(_))
            && self.acquisition(self.conditions.slot_length).is_none()
            && (self.schedule.is_constant() || !self.faults.iter().any(is_learnt_late))
    }

    /// Whether the run could be planned with slots of another length.
    pub(crate) fn allows_slots_of(&self, slot_length: Time) -> bool {
        self.slots <= top::most_slots(self.longest, slot_length)
            && self.schedule.check(self.fleet(slot_length)).is_ok()
            && self.spare_scenes_with(slot_length).is_some()
    }

    /// How many scenes may be held beside those that the planner holds.
    pub(crate) fn spare_scenes(&self) -> usize {
        self.spare_scenes_with(self.conditions.slot_length)
            .unwrap_or(0)
    }

    fn spare_scenes_with(&self, slot_length: Time) -> Option<usize> {
        let held = 1 + self.schedule.planner(self.fleet(slot_length)).slots_ahead();
        top::most_scenes(&self.world, self.roster.len(), slot_length).checked_sub(held)
    }

    /// Where even an endless run ends.
    pub(crate) fn last_possible_slots(&self) -> u32 {
        top::most_slots(self.longest, self.conditions.slot_length)
    }
}

fn fleet<'a>(antennas: &'a Antennas, conditions: &Conditions) -> Fleet<'a> {
    Fleet {
        antennas,
        first_ground: conditions.first_ground,
        seed: conditions.seed,
        slot_length: conditions.slot_length,
    }
}
