//! The `[schedule]` section, and how many antennas every node ends up with.

use super::nodes::{DEFAULT_ANTENNAS, Population};
use super::section::Section;
use crate::base::{MAX_ANTENNAS, Result, counted};
use crate::schedule::{Frame, Graph, Grid, Schedule, fixed};
use crate::world::World;
use std::sync::Arc;

pub(super) const KEYS: [&str; 4] = ["kind", "file", "hold_slots", "max_latitude_deg"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Clique,
    Ring,
    Bus,
    Star,
    Grid,
    Nearest,
    Fair,
}

const KINDS: [(&str, Kind); 7] = [
    ("clique", Kind::Clique),
    ("ring", Kind::Ring),
    ("bus", Kind::Bus),
    ("star", Kind::Star),
    ("grid", Kind::Grid),
    ("nearest", Kind::Nearest),
    ("fair", Kind::Fair),
];

fn too_many_antennas(count: u64) -> String {
    format!("{count} antennas are over the limit of 1,000,000 antennas in all")
}

/// A schedule of the section's `kind`, and what to call it.
pub(super) fn read(
    section: &Section<'_>,
    population: &Population,
    default_hold: u32,
) -> Result<(Schedule, String)> {
    let nodes = population.roster.len();
    let is_abstract = matches!(population.world, World::Abstract(_));
    let kind = section.choice("kind", &KINDS)?.unwrap_or(if is_abstract {
        Kind::Clique
    } else {
        Kind::Fair
    });
    let name = KINDS
        .iter()
        .find(|&&(_, other)| other == kind)
        .map_or("", |&(name, _)| name);
    // The other kinds keep a link for as long as they can, so any hold is honoured.
    let hold_slots = section
        .whole("hold_slots", 1..=1_000_000)?
        .unwrap_or(default_hold);
    if kind != Kind::Grid {
        section.refuse(&["max_latitude_deg"], &format!("to a {name} schedule"))?;
    }
    let constant = |graph| Schedule::Frame(Arc::new(Frame::constant(graph)));
    let schedule = match kind {
        Kind::Clique if (nodes * (nodes - 1)) as u64 > MAX_ANTENNAS => {
            let message = format!(
                "a clique of {nodes}: {}",
                too_many_antennas((nodes * (nodes - 1)) as u64)
            );
            return Err(section.error("kind", message).help(
                "use at most 1,000 nodes, or another schedule.kind, such as \"ring\" or \"fair\"",
            ));
        }
        Kind::Clique => constant(fixed::clique(nodes)),
        Kind::Ring => constant(fixed::ring(nodes)),
        Kind::Bus => constant(fixed::bus(nodes)),
        Kind::Star => constant(fixed::star(nodes)),
        Kind::Grid => {
            let no_planes = || {
                section
                    .error(
                        "kind",
                        "a grid needs every satellite to be in a Walker group",
                    )
                    .help("use kind = \"nearest\" for satellites from elements")
            };
            let walkers = population.walkers.as_ref().ok_or_else(no_planes)?;
            Schedule::Grid(Arc::new(Grid::new(
                walkers,
                section
                    .number("max_latitude_deg", 0.0..=90.0)?
                    .unwrap_or(90.0),
            )))
        }
        Kind::Nearest if is_abstract => {
            return Err(section
                .error("kind", "no node is nearest where nodes have no positions")
                .help("use kind = \"fair\", or add [[satellites]]"));
        }
        Kind::Nearest => Schedule::Nearest,
        Kind::Fair => Schedule::Fair { hold_slots },
    };
    let held = if kind == Kind::Fair && hold_slots > 1 {
        format!(", links held {hold_slots} slots")
    } else {
        String::new()
    };
    Ok((schedule, format!("{name}{held}")))
}

/// What the scenario gives each node or, where it gives no number, what the schedule needs.
pub(super) fn antennas(
    section: &Section<'_>,
    schedule: &Schedule,
    population: &Population,
) -> Result<Vec<u32>> {
    let roster = &population.roster;
    let mut needed = vec![0; roster.len()];
    let mut cover = |graph: &Graph| {
        graph.nodes().for_each(|node| {
            needed[node.index()] = needed[node.index()].max(graph.peers(node).len() as u32)
        })
    };
    match schedule {
        Schedule::Frame(frame) => frame.graphs.values().for_each(|graph| cover(graph)),
        Schedule::Grid(grid) => cover(&Graph::from_links(roster.len(), &grid.all_links())),
        Schedule::Nearest | Schedule::Fair { .. } => {}
    }
    if let Some((node, has)) = roster.nodes().find_map(|node| {
        Some((
            node,
            roster
                .antennas(node)
                .filter(|&has| has < needed[node.index()])?,
        ))
    }) {
        let needs = needed[node.index()];
        let message = format!(
            "this schedule gives node {} {needs} peers, which is more than its {}",
            roster.title(node),
            counted(has, "antenna")
        );
        return Err(section
            .error("kind", message)
            .help(format!("set antennas = {needs}, or use kind = \"fair\"")));
    }
    match (schedule, &population.world) {
        (Schedule::Frame(_) | Schedule::Grid(_), _) => {}
        (_, World::Contacts(plan)) => plan
            .directions()
            .for_each(|(from, _)| needed[from.index()] += 1),
        _ => needed.fill(DEFAULT_ANTENNAS.min(roster.len() as u32 - 1)),
    }
    let antennas: Vec<u32> = roster
        .nodes()
        .map(|node| roster.antennas(node).unwrap_or(needed[node.index()]))
        .collect();
    let total = antennas.iter().copied().map(u64::from).sum();
    if total > MAX_ANTENNAS {
        return Err(section
            .error("", too_many_antennas(total))
            .help("lower `antennas`, or use fewer nodes"));
    }
    Ok(antennas)
}

/// A warning if a grid leaves no antenna for the stations.
pub(super) fn idle_stations(
    schedule: &Schedule,
    antennas: &[u32],
    population: &Population,
) -> Option<String> {
    let Schedule::Grid(grid) = schedule else {
        return None;
    };
    let satellites = population.world.first_station(antennas.len());
    let spare = antennas[..satellites].iter().sum::<u32>() as usize - 2 * grid.all_links().len();
    (spare == 0 && satellites < antennas.len()).then(|| "the grid takes every antenna, so stations get a link only while a cut-off frees one: give the satellites one more".into())
}
