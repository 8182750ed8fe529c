//! Builds the roster and the world: from satellites and stations, from a contact plan, or from a count.

use super::catalogue::{self, Catalogue, nothing_left};
use super::roster::{Roster, too_many_nodes};
use super::section::Section;
use super::walker;
use crate::base::{MAX_NODES, NodeId, Result, Time, counted};
use crate::formats::stations::{self, ALTITUDES_M, LATITUDES, LONGITUDES, MASKS};
use crate::formats::{Remarks, Source, contacts};
use crate::protocol::Channel;
use crate::world::{
    ContactPlan, Oscillator, Perturbed, Sky, Station, Trajectory, Visibility, Walker, World,
    sidereal_angle_rad,
};
use jiff::Timestamp;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(super) const DEFAULT_ANTENNAS: u32 = 4;
const STATION_KEYS: [&str; 7] = [
    "file",
    "min_elevation_deg",
    "antennas",
    "altitude_m",
    "name",
    "lat_deg",
    "lon_deg",
];
const SIGHT_KEYS: [&str; 4] = [
    "min_grazing_km",
    "max_range_km",
    "min_off_nadir_deg",
    "max_off_nadir_deg",
];
/// 2026-01-01T00:00:00Z.
const DEFAULT_START_S: i64 = 1_767_225_600;

/// The parts of a scenario that say what the nodes are.
pub(super) struct Builder<'a> {
    pub root: &'a Section<'a>,
    pub links: &'a Section<'a>,
    pub start: Option<Timestamp>,
    pub remarks: &'a mut Remarks,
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
    /// From a contact plan: when it ends, and the slot length that it was exported with.
    pub plan_end: Option<Time>,
    pub plan_slot_s: Option<f64>,
}

enum Group {
    Walker(Walker),
    Catalogue(Catalogue),
}

pub(super) fn antennas(section: &Section<'_>) -> Result<Option<u32>> {
    section.whole("antennas", 0..=u32::MAX)
}

impl Builder<'_> {
    fn population(&self, roster: Roster, world: World, facts: Vec<String>) -> Population {
        Population {
            roster,
            world,
            start: self.start(),
            facts,
            walkers: None,
            plan_end: None,
            plan_slot_s: None,
        }
    }

    fn start(&self) -> Timestamp {
        self.start
            .unwrap_or_else(|| Timestamp::from_second(DEFAULT_START_S).unwrap_or_default())
    }

    fn channel(&self) -> Result<Channel> {
        let delay = self
            .links
            .span("delay_s")?
            .unwrap_or(Time::from_seconds(0.01));
        Ok(Channel {
            delay,
            rate_bps: self
                .links
                .number("rate_bps", 0.001..=1e15)?
                .unwrap_or(f64::INFINITY),
        })
    }

    /// `integrated` asks for Walker orbits that feel forces beyond the mean drift.
    pub fn build(mut self, integrated: bool, oscillator: Oscillator) -> Result<Population> {
        let groups = self.root.sections(
            "satellites",
            &[&walker::KEYS[..4], &catalogue::KEYS].concat(),
        )?;
        let stations = self.root.sections("stations", &STATION_KEYS)?;
        if !groups.is_empty() {
            self.root.refuse(&["nodes"], "beside [[satellites]]")?;
            self.links
                .refuse(&["contacts"], "where satellites have orbits")?;
            return self.in_orbit(&groups, &stations, integrated, oscillator);
        }
        if let Some(station) = stations.first() {
            return Err(station
                .error("", "stations need satellites to talk to")
                .help("add a [[satellites]] group, with `elements` or `walker`"));
        }
        if let Some(key) = SIGHT_KEYS.iter().find(|key| self.links.has(key)) {
            self.visibility()?;
            self.remarks.warnings.push(format!(
                "links.{key} has no effect, since the nodes have no positions"
            ));
        }
        let nodes = self.root.section("nodes", &["count", "antennas"])?;
        if let Some(source) = self.links.source("contacts", self.remarks)? {
            nodes.refuse(&["count"], "to a contact plan, which names its own nodes")?;
            return self.in_contact(&source, antennas(&nodes)?);
        }
        let count = nodes.whole("count", 1..=u64::MAX)?.unwrap_or(0);
        if count > MAX_NODES as u64 {
            return Err(nodes
                .error("count", too_many_nodes(count))
                .help("use fewer"));
        }
        let mut roster = Roster::default();
        for number in 0..count {
            roster.add(number.to_string(), None, antennas(&nodes)?)?;
        }
        Ok(self.population(roster, World::Abstract(self.channel()?), Vec::new()))
    }

    fn in_orbit(
        &mut self,
        sections: &[Section<'_>],
        stations: &[Section<'_>],
        integrated: bool,
        oscillator: Oscillator,
    ) -> Result<Population> {
        let mut groups = Vec::new();
        for section in sections {
            groups.push(match section.text("walker")? {
                Some(text) => Group::Walker(walker::read(section, &text)?),
                None => {
                    let source = section.source("elements", self.remarks)?.ok_or_else(|| {
                        section.missing("elements", "\"file.tle\", or walker = \"55:170/10/1\"")
                    })?;
                    Group::Catalogue(Catalogue::read(section, source, self.remarks)?)
                }
            });
        }
        let mut epochs: Vec<_> = groups
            .iter()
            .flat_map(|group| {
                if let Group::Catalogue(catalogue) = group {
                    Some(catalogue.epochs())
                } else {
                    None
                }
            })
            .flatten()
            .collect();
        epochs.sort_unstable();
        self.start = self.start.or(epochs.get(epochs.len() / 2).copied());

        let (mut roster, mut satellites, mut facts, mut walkers) =
            (Roster::default(), Vec::new(), Vec::new(), Vec::new());
        for (section, group) in sections.iter().zip(groups) {
            let antennas = antennas(section)?.unwrap_or(DEFAULT_ANTENNAS);
            let fact = match group {
                Group::Walker(walker) => {
                    let prefix = section
                        .text("prefix")?
                        .or_else(|| (!walkers.is_empty()).then(|| format!("G{}", walkers.len())));
                    let prefix = prefix.map(|prefix| prefix + "-").unwrap_or_default();

                    for (plane, place) in (0..walker.planes)
                        .flat_map(|plane| (0..walker.per_plane).map(move |place| (plane, place)))
                    {
                        roster
                            .add(format!("{prefix}P{plane}S{place}"), None, Some(antennas))
                            .map_err(|error| error.at(section.place("walker")))?;
                        let orbit = walker.orbit(plane, place);
                        satellites.push(if integrated {
                            Box::new(Perturbed(orbit)) as Box<dyn Trajectory>
                        } else {
                            Box::new(orbit)
                        });
                    }
                    walkers.push(walker);
                    walker::describe(&walker)
                }
                Group::Catalogue(catalogue) => {
                    let (orbits, fact) =
                        catalogue.enrol(self.start(), antennas, &mut roster, self.remarks)?;
                    satellites.extend(
                        orbits
                            .into_iter()
                            .map(|orbit| Box::new(orbit) as Box<dyn Trajectory>),
                    );
                    fact
                }
            };
            facts.push(format!("{fact}, {} each", counted(antennas, "antenna")));
        }
        let stations = self.stations(stations, &mut roster)?;
        facts.extend((!stations.is_empty()).then(|| counted(stations.len(), "station")));

        let Channel { delay, rate_bps } = self.channel()?;
        if delay != Time::from_seconds(0.01) {
            self.remarks
                .warnings
                .push("links.delay_s has no effect, since messages between positions take their light time".into());
        }
        let sky = Sky {
            satellites,
            stations,
            sidereal_angle_rad: sidereal_angle_rad(self.start()),
            visibility: self.visibility()?,
            rate_bps,
            oscillator,
        };
        Ok(Population {
            walkers: (walkers.len() == sections.len()).then_some(walkers),
            ..self.population(roster, World::Sky(Arc::new(sky)), facts)
        })
    }

    fn visibility(&self) -> Result<Visibility> {
        let least = self
            .links
            .number("min_off_nadir_deg", 0.0..=180.0)?
            .unwrap_or(0.0);
        Ok(Visibility {
            min_grazing_m: self
                .links
                .number("min_grazing_km", 0.0..=1e6)?
                .unwrap_or(80.0)
                * 1e3,
            max_range_m: self
                .links
                .number("max_range_km", 0.001..=1e9)?
                .unwrap_or(f64::INFINITY)
                * 1e3,
            off_nadir_deg: (
                least,
                self.links
                    .number("max_off_nadir_deg", least..=180.0)?
                    .unwrap_or(180.0),
            ),
        })
    }

    fn stations(&mut self, sections: &[Section<'_>], roster: &mut Roster) -> Result<Vec<Station>> {
        let mut all = Vec::new();
        for section in sections {
            let mask = section.number("min_elevation_deg", MASKS)?.unwrap_or(10.0);
            let altitude_m = section.number("altitude_m", ALTITUDES_M)?.unwrap_or(0.0);
            let antennas = antennas(section)?.unwrap_or(1);
            if let Some(source) = section.source("file", self.remarks)? {
                section.only(&STATION_KEYS[..4], "beside `file`")?;
                for row in stations::read(&source, self.remarks)? {
                    roster
                        .add(row.name, None, Some(row.antennas.unwrap_or(antennas)))
                        .map_err(|error| error.at(source.place(row.line, None)))?;
                    all.push(Station::new(
                        row.lat_deg,
                        row.lon_deg,
                        row.altitude_m.unwrap_or(altitude_m),
                        row.min_elevation_deg.unwrap_or(mask),
                    ));
                }
            } else {
                let name = section
                    .text("name")?
                    .filter(|name| !name.trim().is_empty())
                    .ok_or_else(|| section.missing("name", "\"Madrid\""))?;
                let lat_deg = section
                    .number("lat_deg", LATITUDES)?
                    .ok_or_else(|| section.missing("lat_deg", "40.4"))?;
                let lon_deg = section
                    .number("lon_deg", LONGITUDES)?
                    .ok_or_else(|| section.missing("lon_deg", "-3.7"))?;
                roster
                    .add(name, None, Some(antennas))
                    .map_err(|error| error.at(section.place("name")))?;
                all.push(Station::new(lat_deg, lon_deg, altitude_m, mask));
            }
        }
        Ok(all)
    }

    fn in_contact(&mut self, source: &Source, antennas: Option<u32>) -> Result<Population> {
        let Channel { delay, rate_bps } = self.channel()?;
        let file = contacts::read(source, self.start, delay, self.remarks)?;
        if file.contacts.is_empty() {
            return Err(nothing_left(source, self.remarks));
        }
        self.start = file.start;
        let mut roster = Roster::default();
        let add = |(number, id): &(u64, String)| {
            Ok((
                *number,
                roster
                    .add(id.clone(), None, antennas)
                    .map_err(|error| error.at(source.place(1, None)))?,
            ))
        };
        let nodes: BTreeMap<u64, NodeId> = file.nodes.iter().map(add).collect::<Result<_>>()?;
        let plan = ContactPlan::new(file.contacts.iter().map(|&(_, from, to, mut contact)| {
            contact.channel.rate_bps = contact.channel.rate_bps.min(rate_bps);
            (nodes[&from], nodes[&to], contact)
        }));

        let is_answered = |from, to, contact: &crate::world::Contact| {
            plan.after(nodes[&to], nodes[&from], contact.start)
                .first()
                .is_some_and(|back| back.start < contact.end)
        };
        let answered: BTreeSet<_> = file
            .contacts
            .iter()
            .filter(|(_, from, to, contact)| is_answered(*from, *to, contact))
            .map(|&(line, from, to, _)| (line, from, to))
            .collect();
        let all: BTreeSet<_> = file
            .contacts
            .iter()
            .map(|&(line, from, to, _)| (line, from, to))
            .collect();
        for &(line, ..) in all.difference(&answered) {
            self.remarks.skip(
                source,
                line,
                None,
                "the contact is one-way: a link needs both directions at once",
            );
        }
        if answered.is_empty() {
            return Err(nothing_left(source, self.remarks));
        }
        // A contact with no end does not say how long the plan is.
        let plan_end = file
            .contacts
            .iter()
            .map(|(.., contact)| contact.end)
            .filter(|&end| end < Time::HORIZON)
            .max();
        let facts = vec![format!(
            "{} with {} from {}",
            counted(roster.len(), "node"),
            counted(answered.len(), "contact"),
            source.name
        )];
        Ok(Population {
            plan_end,
            plan_slot_s: file.slot_s,
            ..self.population(roster, World::Contacts(Arc::new(plan)), facts)
        })
    }
}
