//! The `[schedule]` section, and how many antennas every node ends up with.

use super::population::{NodeKeys, Population};
use super::satellites::DEFAULT_ANTENNAS;
use super::{columns, frame, sections, timing};
use crate::base::{Error, MAX_ANTENNAS, NodeId, Result, Time, counted};
use crate::formats::schedules::{self, ScheduleFile};
use crate::formats::{Remarks, Source};
use crate::keys::{InputFile, Section, declared};
use crate::nodes::{Excess, Roster};
use crate::schedule::kinds::{CLIQUE, Hold, KINDS, Setting, listed_grid};
use crate::schedule::{Antennas, Equipment, Graph, Schedule};
use crate::world::World;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
pub(super) struct ScheduleKeys {
    /// A schedule file, in place of `kind`.
    file: Option<InputFile>,
    /// A planner keeps each link at least this long, while it is usable. By default 1, or 2 under
    /// `odts`; or longer where links must be acquired.
    #[schemars(range(min = 1, max = 1_000_000))]
    hold_slots: Option<u32>,
}

/// The schedule, and what came with it.
pub(super) struct Planned {
    pub schedule: Arc<dyn Schedule>,
    pub description: String,
    /// Whether the kind of schedule is the one that links every node with every other.
    pub is_clique: bool,
    /// The length of a schedule file.
    pub file_slots: Option<u32>,
    /// The error for running a schedule file that has a one-sided list.
    pub one_sided: Option<Error>,
}

/// Also completes the roster: a schedule file names the nodes if nothing else has, and overrides
/// give single nodes their antennas.
pub(super) fn read(
    root: &Section<'_>,
    default_hold: u32,
    population: &mut Population,
    remarks: &mut Remarks,
) -> Result<Planned> {
    let section = root.section("schedule");
    let keys: ScheduleKeys = section.read();
    let Some(file) = &keys.file else {
        section.refuse(&["columns"], "without `file`")?;
        complete_roster(root, population)?;
        return from_kind(
            &section,
            Hold {
                given: keys.hold_slots,
                for_app: default_hold,
            },
            population,
        );
    };
    let source = section.open(file, remarks)?;
    let file = schedules::read(&source, &columns::read(&section)?)?;
    if population.roster.len() == 0 {
        let NodeKeys { antennas, .. } = root.section("nodes").read();
        population.roster = frame::enrol(&file, &source, antennas)?;
    }
    complete_roster(root, population)?;
    section.refuse(&["kind"], "beside `file`")?;
    section.only(&[sections::schedule_keys()], "beside `file`")?;
    if keys.hold_slots.is_some_and(|hold| hold > 1) {
        section.refuse(&["hold_slots"], "to a file, which is followed slot by slot")?;
    }
    from_file(file, &source, population)
}

fn complete_roster(root: &Section<'_>, population: &mut Population) -> Result<()> {
    let Population { roster, world, .. } = population;
    if roster.len() == 0 {
        let error = root.error("nodes", "this scenario has no nodes");
        return Err(error.help("add [[satellites]], or [nodes] with count = 5"));
    }
    for ((node, keys), section) in timing::overrides(root, roster)?
        .into_iter()
        .zip(root.sections("overrides"))
    {
        let Some(antennas) = keys.antennas else {
            continue;
        };
        let facing = world
            .sky()
            .map_or(0, |sky| sky.limits.terminal(node).mount.facing_count());
        if facing > 0 && facing != antennas as usize {
            let message = format!(
                "`antenna_azimuths_deg` gives this node {}",
                counted(facing, "antenna")
            );
            return Err(section
                .error("antennas", message)
                .help("give the node a group of its own"));
        }
        roster.set_antennas(node, antennas);
    }
    Ok(())
}

fn from_kind(section: &Section<'_>, hold: Hold, population: &Population) -> Result<Planned> {
    let values = section.values();
    let name = match (values["kind"].as_str(), &population.world) {
        (Some(name), _) => name,
        (None, World::Abstract(_)) => CLIQUE,
        (None, _) => "fair",
    };
    let kind = KINDS
        .iter()
        .find(|kind| kind.name == name)
        .expect("the key has only these choices");
    let allowed = [sections::schedule_keys(), declared(kind.keys)];
    let kinds: Vec<_> = KINDS.iter().map(|kind| (kind.name, kind.keys)).collect();
    section.only_for_kind(&allowed, &format!("to a {name} schedule"), &kinds)?;

    let setting = Setting {
        nodes: population.roster.len(),
        world: &population.world,
        walkers: population.walkers.as_deref(),
        groups: &population.groups,
        hold,
        has_stations: population.world.first_station(population.roster.len())
            < population.roster.len(),
    };
    let schedule =
        (kind.build)(values, &setting).map_err(|error| error.at(section.place("kind")))?;

    Ok(Planned {
        schedule,
        description: kind.name.into(),
        is_clique: kind.name == CLIQUE,
        file_slots: None,
        one_sided: None,
    })
}

fn from_file(mut file: ScheduleFile, source: &Source, population: &Population) -> Result<Planned> {
    let roster = &population.roster;
    let is_constant = file.is_constant;
    let listed = is_constant.then(|| frame::listed_links(&file));
    let are_aimed = population
        .world
        .sky()
        .is_some_and(|sky| sky.limits.has_aimed_antennas());
    if !are_aimed {
        file.forget_antennas();
    }
    let (frame, one_sided) = frame::build(file, source, roster)?;
    let first_station = population.world.first_station(roster.len());
    let is_in_orbit = |&(a, b): &(NodeId, NodeId)| a.max(b).index() < first_station;
    if let Some(links) =
        listed.filter(|links| first_station < roster.len() && links.iter().all(is_in_orbit))
    {
        return Ok(Planned {
            description: format!("{}, and stations on the spare antennas", source.name),
            is_clique: false,
            file_slots: None,
            one_sided,
            schedule: listed_grid(links),
        });
    }
    Ok(Planned {
        description: format!(
            "{}, a frame of {}",
            source.name,
            counted(frame.length, "slot")
        ),
        is_clique: false,
        file_slots: (!is_constant).then_some(frame.length),
        one_sided,
        schedule: Arc::new(frame),
    })
}

/// What the scenario gives each node or, where it gives no number, what the schedule needs.
pub(super) fn antennas(
    section: &Section<'_>,
    schedule: &dyn Schedule,
    population: &Population,
    acquisition: Time,
) -> Result<Antennas> {
    let roster = &population.roster;
    let defaults = match (schedule.fixed_graphs(roster.len()), &population.world) {
        (Some(graphs), _) => {
            let is_grid = section.values()["kind"] == "grid";
            let others = if is_grid {
                "\"rings\", which needs 2, or \"fair\""
            } else {
                "\"fair\""
            };
            check_enough(&graphs, roster, others)
                .map_err(|error| error.at(section.place("kind")))?;
            most_peers(&graphs, roster.len())
        }
        (None, World::Contacts(plan)) if population.keeps_one_way_contacts => {
            plan.partners(roster.len())
        }
        (None, World::Contacts(plan)) => {
            let mut partners = vec![0; roster.len()];
            for (from, _) in plan.directions() {
                partners[from.index()] += 1;
            }
            partners
        }
        (None, _) => vec![DEFAULT_ANTENNAS.min(roster.len() as u32 - 1); roster.len()],
    };
    let own = |node| roster.antennas(node).unwrap_or(defaults[node.index()]);
    let terminal = |node| Some(population.world.sky()?.limits.terminal(node));
    let equipment = |node: NodeId| Equipment {
        is_station: node.index() >= population.world.first_station(roster.len()),
        antennas: own(node),
        ground_antennas: roster.ground_antennas(node),
        acquisition: terminal(node).map_or(acquisition, |own| own.acquisition),
        sets_acquisition: terminal(node).is_some_and(|own| own.has_own_acquisition),
        is_aimed: terminal(node).is_some_and(|own| own.mount.is_aimed()),
        slew_deg_s: terminal(node).and_then(|own| own.mount.slew_deg_s),
    };
    let antennas = Antennas::new(
        roster.nodes().map(equipment).collect(),
        population.world.first_ground(roster.len()),
    );
    let total = antennas.in_all();
    if total > MAX_ANTENNAS {
        let message = format!("{total} antennas are over the limit of 1,000,000 antennas in all");
        return Err(section
            .error("", message)
            .help("lower `antennas`, or use fewer nodes"));
    }
    Ok(antennas)
}

fn most_peers(graphs: &[Arc<Graph>], nodes: usize) -> Vec<u32> {
    let mut most = vec![0; nodes];
    for graph in graphs {
        for (node, most) in graph.nodes().zip(&mut most) {
            *most = (graph.peers(node).len() as u32).max(*most);
        }
    }
    most
}

/// The error is for the node that needs most, so that its remedy serves all. `others` are the kinds to
/// offer.
fn check_enough(graphs: &[Arc<Graph>], roster: &Roster, others: &str) -> Result<()> {
    let mut worst: Option<(NodeId, Excess)> = None;
    for node in roster.nodes() {
        for excess in graphs
            .iter()
            .filter_map(|graph| roster.excess(node, graph.peers(node)))
        {
            if worst
                .as_ref()
                .is_none_or(|(_, most)| excess.needs > most.needs)
            {
                worst = Some((node, excess));
            }
        }
    }
    let Some((
        node,
        Excess {
            key,
            noun,
            has,
            needs,
        },
    )) = worst
    else {
        return Ok(());
    };
    let message = format!(
        "this schedule gives node {} {}, which is more than its {}",
        roster.title(node),
        counted(needs, "peer"),
        counted(has, noun)
    );
    Err(Error::new(message).help(format!("set {key} = {needs}, or use kind = {others}")))
}
