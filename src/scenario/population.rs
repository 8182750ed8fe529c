//! Builds the roster and the world: from satellites and stations, from a contact plan, or from a
//! count.

use super::ephemerides::End;
use super::links::LinkKeys;
use super::top::DEFAULT_START;
use super::{contacts, satellites, stations, terminals};
use crate::base::{MAX_NODES, Result, Time, counted};
use crate::formats::Remarks;
use crate::hosting::WalkerOrbits;
use crate::keys::Section;
use crate::nodes::{Roster, too_many_nodes};
use crate::physics::moon::Body;
use crate::world::{ContactPlan, Oscillator, Sky, Walker, World};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
pub(super) struct NodeKeys {
    /// How many nodes there are, with no positions.
    #[schemars(range(min = 1))]
    count: Option<u64>,
    /// The most peers that a node has in a slot. By default, as many as the schedule or the contact
    /// plan needs, or 4 for `fair` on a count.
    pub antennas: Option<u32>,
    /// The most data that a node's radio holds. By default, there is no limit.
    #[schemars(range(min = 1))]
    pub storage_bytes: Option<u64>,
}

pub(super) struct Population {
    /// Empty if the schedule file is to say what the nodes are.
    pub roster: Roster,
    pub world: World,
    pub start: Timestamp,
    /// A line on each group, for people.
    pub facts: Vec<String>,
    /// Present if every satellite is in a Walker group.
    pub walkers: Option<Vec<Walker>>,
    /// For each satellite: its group, and its plane if that is a Walker group.
    pub groups: Arc<[(u32, Option<u32>)]>,
    /// From a contact plan: when it ends, and the slot length that it was exported with.
    pub plan_end: Option<Time>,
    pub plan_slot_s: Option<f64>,
    /// From a contact plan: the contacts that were not skipped, and whether one-way ones are among them.
    pub radio_contacts: Option<ContactPlan>,
    pub keeps_one_way_contacts: bool,
    /// From ephemerides.
    pub end: Option<End>,
}

impl Population {
    pub fn new(roster: Roster, world: World, start: Option<Timestamp>) -> Self {
        Self {
            roster,
            world,
            start: start.unwrap_or(DEFAULT_START),
            facts: Vec::new(),
            walkers: None,
            groups: Arc::default(),
            plan_end: None,
            plan_slot_s: None,
            radio_contacts: None,
            keeps_one_way_contacts: false,
            end: None,
        }
    }

    /// The longest that a run may be.
    pub fn longest(&self) -> Time {
        self.end
            .as_ref()
            .map_or(Time::HORIZON, |end| end.time.min(Time::HORIZON))
    }

    pub fn describe(&self) -> Vec<String> {
        if self.facts.is_empty() {
            let nodes = counted(self.roster.len(), "node");
            return vec![format!("{nodes} with no positions")];
        }
        self.facts.clone()
    }
}

/// The parts of a scenario that say what the nodes are.
pub(super) struct Builder<'a> {
    pub root: Section<'a>,
    pub links: &'a LinkKeys,
    pub start: Option<Timestamp>,
    pub oscillator: Oscillator,
    pub walker_orbits: WalkerOrbits,
    pub remarks: &'a mut Remarks,
}

impl Builder<'_> {
    pub fn build(self) -> Result<Population> {
        if self.links.contacts.is_none() {
            self.root.section("links").refuse(
                &["one_way_contacts", "contact_column", "columns"],
                "without `contacts`",
            )?;
        }
        if self.root.sections("satellites").is_empty() {
            self.without_positions()
        } else {
            self.in_orbit()
        }
    }

    fn in_orbit(self) -> Result<Population> {
        let links = self.root.section("links");
        self.root.refuse(&["nodes"], "beside [[satellites]]")?;
        links.refuse(&["contacts"], "where satellites have orbits")?;
        let mut satellites =
            satellites::read(&self.root, self.start, self.walker_orbits, self.remarks)?;
        satellites.roster.begin_stations();
        let stations = stations::read(&self.root, &mut satellites.roster, self.remarks)?;
        let (stations, entries): (Vec<_>, Vec<u32>) = stations.into_iter().unzip();
        let mut facts = satellites.facts;
        if !stations.is_empty() {
            let mut fact = counted(stations.len(), "station");
            let lunar = stations.iter().filter(|own| own.body == Body::Moon).count();
            if lunar > 0 {
                fact += &format!(", {lunar} of them on the Moon");
            }
            facts.push(fact);
        }

        let terminals = terminals::read(&self.root, self.links)?;
        let mut groups: Vec<u32> = satellites.groups.iter().map(|&(group, _)| group).collect();
        let satellite_groups = self.root.sections("satellites").len();
        groups.extend(entries.iter().map(|entry| satellite_groups as u32 + entry));
        let world = World::Sky(Arc::new(Sky {
            satellites: satellites.trajectories,
            stations,

            orientation: satellites.orientation,
            limits: self.links.limits(terminals, satellite_groups, groups),
            oscillator: self.oscillator,
        }));
        Ok(Population {
            facts,
            walkers: satellites.walkers,
            groups: satellites.groups.into(),
            end: satellites.end,
            ..Population::new(satellites.roster, world, Some(satellites.start))
        })
    }

    fn without_positions(self) -> Result<Population> {
        if let Some(station) = self.root.sections("stations").first() {
            let error = station.error("", "stations need satellites to talk to");
            return Err(error.help("add a [[satellites]] group, with `elements` or `walker`"));
        }
        let links = self.root.section("links");
        self.links.terminal(&links)?;

        let nodes = self.root.section("nodes");
        let NodeKeys {
            count, antennas, ..
        } = nodes.read();
        let channel = self.links.channel();
        if let Some(file) = &self.links.contacts {
            let source = links.open(file, self.remarks)?;
            nodes.refuse(&["count"], "to a contact plan, which names its own nodes")?;
            return contacts::read(&source, &self.root, self.start, antennas, self.remarks);
        }
        let count = count.unwrap_or(0);
        if count > MAX_NODES as u64 {
            return Err(nodes
                .error("count", too_many_nodes(count))
                .help("use fewer"));
        }
        let mut roster = Roster::default();
        for number in 0..count {
            roster.add(number.to_string(), None, antennas)?;
        }
        Ok(Population::new(
            roster,
            World::Abstract(channel),
            self.start,
        ))
    }
}
