//! The `[[satellites]]` section: groups, each of them a Walker constellation, a list of
//! geostationary longitudes, a file of elements or ephemerides.

use super::catalogue::{Catalogue, CatalogueKeys};
use super::ephemerides::{self, Clocks, End, Ephemerides, EphemerisKeys};
use super::filters::FilterKeys;
use super::terminals::{RateKeys, TerminalKeys};
use super::top::DEFAULT_START;
use super::walker::{self, WalkerKeys};
use crate::base::{Result, counted, listed};
use crate::formats::Remarks;
use crate::hosting::WalkerOrbits;
use crate::keys::{Key, Section, keys_of};
use crate::nodes::{Roster, prefixed};
use crate::physics::moon::Body;
use crate::physics::orientation::Orientation;
use crate::world::{Geostationary, LunarOrbit, Trajectory, Walker};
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
    /// Antennas for stations alone. With this key, `antennas` serve satellites alone.
    ground_antennas: Option<u32>,
    /// The most data that a satellite's radio holds. By default, there is no limit.
    #[schemars(range(min = 1))]
    storage_bytes: Option<u64>,
    /// Goes before the group's ids, as in `G1-P0S0`. By default, Walker groups after the first have
    /// `G1`, `G2` and so on, and other groups have none.
    pub prefix: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct GeostationaryKeys {
    /// Geostationary satellites at these longitudes, in place of `walker`.
    #[schemars(inner(range(min = -180, max = 360)))]
    longitudes_deg: Option<Vec<f64>>,
}

pub(super) struct Satellites {
    pub roster: Roster,
    /// In the roster's order.
    pub trajectories: Vec<Box<dyn Trajectory>>,
    /// For each satellite: its group, and its plane if that is a Walker group.
    pub groups: Vec<(u32, Option<u32>)>,
    pub start: Timestamp,
    pub orientation: Orientation,
    /// The end of the ephemeris that ends first.
    pub end: Option<End>,
    /// A line on each group, for people.
    pub facts: Vec<String>,
    /// Present if every group is a Walker constellation.
    pub walkers: Option<Vec<Walker>>,
}

enum Group {
    Walker(Walker),
    Geostationary(Vec<f64>),
    Catalogue(Catalogue),
    Ephemerides(Ephemerides),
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
    let from_files = || {
        groups.iter().filter_map(|group| match group {
            Group::Ephemerides(files) => Some(files),
            _ => None,
        })
    };
    let start = start
        .or_else(|| from_files().map(Ephemerides::begin).max())
        .or_else(|| median_epoch(&groups))
        .unwrap_or(DEFAULT_START);
    let ends = from_files()
        .map(|files| files.end(start, root.place("start")))
        .collect::<Result<Vec<End>>>()?;
    let clocks = if root.section("timing").has("oscillator") {
        Clocks::OfScenario
    } else {
        Clocks::FromFiles
    };
    let mut all = Satellites {
        roster: Roster::default(),
        trajectories: Vec::new(),
        groups: Vec::new(),
        start,
        orientation: ephemerides::orientation(from_files(), start),
        end: ends.into_iter().min_by_key(|end| end.time),
        facts: Vec::new(),
        walkers: None,
    };
    let mut walkers = Vec::new();
    for ((section, group), number) in sections.iter().zip(groups).zip(0..) {
        let keys: GroupKeys = section.read();
        let mut per_plane = None;
        let fact = match group {
            Group::Walker(walker) => {
                per_plane = Some(walker.per_plane);
                all.add_walker(section, &walker, walkers.len(), orbits)?;
                walkers.push(walker);
                walker::describe(&walker)
            }
            Group::Geostationary(longitudes_deg) => {
                all.add_geostationary(section, &longitudes_deg, orbits)?
            }
            Group::Ephemerides(files) => {
                let (orbits, fact) = files.enrol(
                    start,
                    &all.orientation,
                    clocks,
                    &keys,
                    &mut all.roster,
                    remarks,
                )?;
                for orbit in orbits {
                    all.trajectories.push(Box::new(orbit));
                }
                fact
            }
            Group::Catalogue(catalogue) => {
                let (orbits, fact) = catalogue.enrol(all.start, &keys, &mut all.roster, remarks)?;
                for orbit in orbits {
                    all.trajectories.push(Box::new(orbit));
                }
                fact
            }
        };
        let azimuths_deg = section.read::<TerminalKeys>().antenna_azimuths_deg;
        let antennas = azimuths_deg
            .as_ref()
            .map_or(keys.antennas, |list| list.len() as u32);
        let facing = azimuths_deg.map_or(String::new(), |list| {
            format!(
                ", facing {} degrees",
                listed(list.iter().map(f64::to_string), 8)
            )
        });
        for (node, place) in all.roster.nodes().skip(all.groups.len()).zip(0..) {
            all.roster.set_antennas(node, antennas);
            all.roster.set_ground_antennas(node, keys.ground_antennas);
            all.roster.set_storage_bytes(node, keys.storage_bytes);
            all.groups
                .push((number, per_plane.map(|count| place / count)));
        }
        let for_ground = keys.ground_antennas.map_or(String::new(), |count| {
            format!(", and {count} for the ground")
        });
        all.facts.push(format!(
            "{fact}, {} each{facing}{for_ground}",
            counted(antennas, "antenna")
        ));
    }
    remarks.warnings.extend(all.in_one_place());
    all.walkers = (walkers.len() == sections.len()).then_some(walkers);
    Ok(all)
}

fn read_group(section: &Section<'_>, remarks: &mut Remarks) -> Result<Group> {
    let only = |own, here| {
        section.only(
            &[
                keys_of::<GroupKeys>(),
                keys_of::<TerminalKeys>(),
                keys_of::<RateKeys>(),
                own,
            ],
            here,
        )
    };
    if section.has("walker") {
        only(keys_of::<WalkerKeys>(), "to a Walker group")?;
        return walker::read(section).map(Group::Walker);
    }
    if let Some(longitudes_deg) = section.read::<GeostationaryKeys>().longitudes_deg {
        only(keys_of::<GeostationaryKeys>(), "to a geostationary group")?;
        if longitudes_deg.is_empty() {
            return Err(section
                .error("longitudes_deg", "this group has no satellite")
                .help("give a list like [80, 110.5]"));
        }
        return Ok(Group::Geostationary(longitudes_deg));
    }
    let with_filters = |own: Vec<Key>| [own, keys_of::<FilterKeys>()].concat();
    if section.has("ephemeris") {
        only(
            with_filters(keys_of::<EphemerisKeys>()),
            "to a group read from ephemerides",
        )?;
        return Ephemerides::read(section, remarks).map(Group::Ephemerides);
    }
    let keys: CatalogueKeys = section.read();
    let example = "\"file.tle\", or walker = \"55:170/10/1\"";
    let source = section.open(
        section.need("elements", keys.elements.as_ref(), example)?,
        remarks,
    )?;
    only(
        with_filters(keys_of::<CatalogueKeys>()),
        "to a group read from elements",
    )?;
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
        (!pairs.is_empty()).then(|| {
            format!(
                "these satellites are in one place: {}; `raan_deg` and `phase_deg` move a Walker \
                 group, and `ids` picks among elements",
                listed(&pairs, 3)
            )
        })
    }

    /// Returns a description.
    fn add_geostationary(
        &mut self,
        section: &Section<'_>,
        longitudes_deg: &[f64],
        orbits: WalkerOrbits,
    ) -> Result<String> {
        let GroupKeys {
            antennas, prefix, ..
        } = section.read();
        // A later group goes on from the numbers of an earlier one.
        let mut ids = (0..).map(|number| prefixed(prefix.as_deref(), &format!("GEO{number}")));
        for &longitude_deg in longitudes_deg {
            let id = ids
                .find(|id| self.roster.with_id(id).is_none())
                .expect("the ids never end");
            let added = self.roster.add(id, None, Some(antennas));
            added.map_err(|error| error.at(section.place("longitudes_deg")))?;
            let orbit = Geostationary::new(longitude_deg, self.orientation.sidereal_angle_rad);
            self.trajectories.push(match orbits {
                WalkerOrbits::Mean => Box::new(orbit),
                WalkerOrbits::Perturbed => Box::new(orbit.perturbed()),
            });
        }
        let longitudes = listed(longitudes_deg.iter().map(f64::to_string), 6);
        Ok(format!(
            "{} at {longitudes} degrees east",
            counted(longitudes_deg.len(), "geostationary satellite")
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
        let GroupKeys {
            antennas, prefix, ..
        } = section.read();
        let prefix = prefix.or_else(|| (earlier > 0).then(|| format!("G{earlier}")));
        for plane in 0..walker.planes {
            for place in 0..walker.per_plane {
                let id = prefixed(prefix.as_deref(), &format!("P{plane}S{place}"));
                let added = self.roster.add(id, None, Some(antennas));
                added.map_err(|error| error.at(section.place("walker")))?;
                let orbit = walker.orbit(plane, place);
                self.trajectories.push(match orbits {
                    _ if walker.body == Body::Moon => {
                        Box::new(LunarOrbit::new(orbit, self.orientation))
                    }
                    WalkerOrbits::Mean => Box::new(orbit),
                    WalkerOrbits::Perturbed => Box::new(orbit.perturbed()),
                });
            }
        }
        Ok(())
    }
}
