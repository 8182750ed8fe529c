//! The `[[satellites]]` section: groups, each of them a Walker constellation or a file of elements.

use super::catalogue::{Catalogue, CatalogueKeys};
use super::population::DEFAULT_START;
use super::walker::{self, WalkerKeys};
use crate::base::{Result, counted, listed};
use crate::formats::Remarks;
use crate::hosting::WalkerOrbits;
use crate::keys::{Section, keys_of};
use crate::nodes::{Roster, prefixed};
use crate::world::{Perturbed, Trajectory, Walker};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;

pub(super) const DEFAULT_ANTENNAS: u32 = 4;

/// The keys that every kind of group has.
#[derive(Deserialize, JsonSchema)]
pub(super) struct GroupKeys {
    /// The most peers that a satellite has in a slot.
    #[schemars(extend("default" = DEFAULT_ANTENNAS))]
    pub antennas: u32,
    /// Goes before the group's ids, as in `G1-P0S0`. By default, Walker groups after the first have
    /// `G1`, `G2` and so on, and other groups have none.
    pub prefix: Option<String>,
}

pub(super) struct Satellites {
    pub roster: Roster,
    /// In the roster's order.
    pub trajectories: Vec<Box<dyn Trajectory>>,
    pub start: Timestamp,
    /// A line on each group, for people.
    pub facts: Vec<String>,
    /// Present if every group is a Walker constellation.
    pub walkers: Option<Vec<Walker>>,
}

enum Group {
    Walker(Walker),
    Catalogue(Catalogue),
}

pub(super) fn read(
    root: &Section<'_>,
    start: Option<Timestamp>,
    orbits: WalkerOrbits,
    remarks: &mut Remarks,
) -> Result<Satellites> {
    // Which elements are used depends on the start, and the default start on all the elements. So
    // every group is read before any satellite is added.
    let sections = root.sections("satellites");
    let mut groups = Vec::new();
    for section in &sections {
        groups.push(read_group(section, remarks)?);
    }
    let mut all = Satellites {
        roster: Roster::default(),
        trajectories: Vec::new(),
        start: start
            .or_else(|| median_epoch(&groups))
            .unwrap_or(DEFAULT_START),
        facts: Vec::new(),
        walkers: None,
    };
    let mut walkers = Vec::new();
    for (section, group) in sections.iter().zip(groups) {
        let keys: GroupKeys = section.read();
        let fact = match group {
            Group::Walker(walker) => {
                all.add_walker(section, &walker, walkers.len(), orbits)?;
                walkers.push(walker);
                walker::describe(&walker)
            }
            Group::Catalogue(catalogue) => {
                let (orbits, fact) = catalogue.enrol(all.start, &keys, &mut all.roster, remarks)?;
                for orbit in orbits {
                    all.trajectories.push(Box::new(orbit));
                }
                fact
            }
        };
        all.facts.push(format!(
            "{fact}, {} each",
            counted(keys.antennas, "antenna")
        ));
    }
    remarks.warnings.extend(all.in_one_place());
    all.walkers = (walkers.len() == sections.len()).then_some(walkers);
    Ok(all)
}

fn read_group(section: &Section<'_>, remarks: &mut Remarks) -> Result<Group> {
    if section.has("walker") {
        let allowed = [keys_of::<GroupKeys>(), keys_of::<WalkerKeys>()];
        section.only(&allowed, "to a Walker group")?;
        return walker::read(section).map(Group::Walker);
    }
    let keys: CatalogueKeys = section.read();
    let example = "\"file.tle\", or walker = \"55:170/10/1\"";
    let source = section.open(
        section.need("elements", keys.elements.as_ref(), example)?,
        remarks,
    )?;
    let allowed = [keys_of::<GroupKeys>(), keys_of::<CatalogueKeys>()];
    section.only(&allowed, "to a group read from elements")?;
    Catalogue::read(section, &keys, source, remarks).map(Group::Catalogue)
}

fn median_epoch(groups: &[Group]) -> Option<Timestamp> {
    let mut epochs = Vec::new();
    for group in groups {
        if let Group::Catalogue(catalogue) = group {
            epochs.extend(catalogue.epochs());
        }
    }
    epochs.sort_unstable();
    epochs.get(epochs.len() / 2).copied()
}

impl Satellites {
    /// A warning of satellites that fly in one place, where a range between them means nothing.
    /// Two that only cross each other's path at the start have different velocities.
    fn in_one_place(&self) -> Option<String> {
        const CELL_M: f64 = 10.0;
        let mut cells = BTreeMap::new();
        let mut pairs = Vec::new();
        for (node, trajectory) in self.roster.nodes().zip(&self.trajectories) {
            let state = trajectory.start();
            let cell = [state.position_m / CELL_M, state.velocity_m_s]
                .map(|vector| vector.to_array().map(|part| part.round() as i64));
            let first = *cells.entry(cell).or_insert(node);
            if first != node {
                pairs.push(format!(
                    "{} and {}",
                    self.roster.id(first),
                    self.roster.id(node)
                ));
            }
        }
        (!pairs.is_empty()).then(|| format!(
            "these satellites start in one place: {}; `raan_deg` turns a Walker group's planes, and \
             `ids` picks among elements",
            listed(&pairs, 3)
        ))
    }

    /// `earlier` is the number of Walker groups before this one.
    fn add_walker(
        &mut self,
        section: &Section<'_>,
        walker: &Walker,
        earlier: usize,
        orbits: WalkerOrbits,
    ) -> Result<()> {
        let GroupKeys { antennas, prefix } = section.read();
        let prefix = prefix.or_else(|| (earlier > 0).then(|| format!("G{earlier}")));
        for plane in 0..walker.planes {
            for place in 0..walker.per_plane {
                let id = prefixed(prefix.as_deref(), &format!("P{plane}S{place}"));
                let added = self.roster.add(id, None, Some(antennas));
                added.map_err(|error| error.at(section.place("walker")))?;
                let orbit = walker.orbit(plane, place);
                self.trajectories.push(match orbits {
                    WalkerOrbits::Mean => Box::new(orbit),
                    WalkerOrbits::Perturbed => Box::new(Perturbed(orbit)),
                });
            }
        }
        Ok(())
    }
}
