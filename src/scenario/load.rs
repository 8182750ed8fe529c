//! From a document to a scenario: reads the sections in the order that they depend on each other.

use super::links::LinkKeys;
use super::planning::{self, Planned};
use super::population::Builder;
use super::timing::{self, TimingKeys};
use super::top::{self, TopKeys, VERSION};
use super::traffic::{self, TrafficSetting};
use super::{Description, Scenario, faults, fleet, idle_keys, radios, sections};
use crate::base::{Result, rounded};
use crate::formats::Remarks;
use crate::hosting::{self, App, AppKind, AppSetting};
use crate::keys::{Document, Recording, Section, declared};
use crate::nodes::Conditions;
use crate::program::PeerChoice;
use crate::schedule::Antennas;
use std::sync::Arc;

pub(super) fn load(
    name: String,
    document: &mut Document,
    mut remarks: Remarks,
) -> Result<Scenario> {
    document.check_version(VERSION)?;
    document.check()?;
    let root = document.root();
    let top: TopKeys = root.read();
    let links: LinkKeys = root.section("links").read();
    let timing: TimingKeys = root.section("timing").read();
    let kind = app_kind(&root.section("app"));

    let builder = Builder {
        root,
        links: &links,
        start: top.start(&root)?,
        oscillator: timing.oscillator.unwrap_or(kind.defaults.oscillator),
        walker_orbits: kind.defaults.walker_orbits,
        remarks: &mut remarks,
    };
    let mut population = builder.build()?;
    let planned = planning::read(
        &root,
        kind.defaults.hold_slots,
        &mut population,
        &mut remarks,
    )?;
    let antennas = planning::antennas(
        &root.section("schedule"),
        &*planned.schedule,
        &population,
        links.acquisition_s.time(),
    )?;
    let slot_length = top.slot_length(&population);
    let slots = top.slots(
        &root,
        slot_length,
        planned.file_slots,
        &population,
        &mut remarks,
    )?;

    let roster = &population.roster;
    let mut conditions = Conditions {
        slots: Some(slots),
        has_transfers: root.section("app").values()["transfers"] == true || root.has("launch"),
        traffic: Vec::new(),
        plan_end: population
            .radio_contacts
            .as_ref()
            .map(|plan| plan.last_change()),
        seed: top.seed,
        slot_length,
        mode: timing.mode,
        loss: links.loss,
        jitter: links.jitter_s.time(),
        range_noise_m: links.range_noise_m,
        range_rate_noise_m_s: links.range_rate_noise_m_s,
        ids: roster
            .nodes()
            .map(|node| roster.id(node).to_owned())
            .collect(),
        groups: population.groups.clone(),
        orientation: population.world.sky().map(|sky| sky.orientation),
        first_station: population.world.first_station(roster.len()),
        first_ground: population.world.first_ground(roster.len()),
        nodes: timing::read_nodes(&root, &timing, roster, top.seed)?,
    };
    let fleet = fleet(&antennas, &conditions);
    planned
        .schedule
        .check(fleet)
        .map_err(|error| error.at(root.section("schedule").place("kind")))?;
    let slots_ahead = planned.schedule.planner(fleet).slots_ahead();
    top::check_positions(&root, &population, slot_length, slots_ahead)?;
    remarks.warnings.extend(planned.schedule.warning(fleet));
    let hold_slots = planned.schedule.hold_slots(fleet);
    remarks.warnings.extend(roster.lookalikes());
    let length_s = slot_length.seconds() * f64::from(slots);
    remarks.warnings.extend(super::walker::lunar_warning(
        &root.sections("satellites"),
        length_s,
    ));
    let faults = faults::read(&root, roster)?;
    let setting = TrafficSetting {
        root,
        roster,
        world: &population.world,
        conditions: &conditions,
        slots,
    };
    conditions.traffic = setting.read(&mut remarks)?;

    let mut setting = AppSetting {
        section: root.section("app"),
        roster,
        world: &population.world,
        hold_slots,
        antennas: &antennas,
        conditions: &conditions,
        remarks: &mut remarks,
    };
    let app = prepare_app(&root, kind, &planned, &mut setting)?;
    conditions.has_transfers |= app.uses_transfers();
    let radios = radios::read(
        &root.section("links"),
        &population,
        &planned,
        &antennas,
        &conditions,
        &mut remarks.warnings,
    )?;

    let parts = idle_keys::Parts {
        population: &population,
        schedule: &*planned.schedule,
        hold_slots,
        conditions: &conditions,
        app: &*app,
    };
    remarks.warnings.extend(parts.warnings(&root));
    remarks
        .skipped
        .sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
    Ok(Scenario {
        name,
        longest: population
            .longest()
            .min(traffic::longest_run(&conditions.traffic, slot_length)),
        description: Description {
            groups: population.describe(),
            schedule: describe_schedule(planned.description, hold_slots, &antennas),
            faults: faults
                .iter()
                .map(|fault| faults::describe(fault, roster))
                .collect(),
        },
        roster: Arc::new(population.roster),
        start: population.start,
        slots,
        is_open_ended: !root.has("slots"),
        world: population.world,
        schedule: planned.schedule,
        antennas,
        radios,
        conditions: Arc::new(conditions),
        faults,
        app,
        one_sided: planned.one_sided,
        hidden_command: None,
        recording: Arc::new(Recording::of(document)),
        remarks,
    })
}

fn describe_schedule(mut text: String, hold_slots: Option<u32>, antennas: &Antennas) -> String {
    if let Some(hold @ 2..) = hold_slots {
        text += &format!(", links held {hold} slots");
    }
    let acquisition_s = antennas.longest_acquisition().seconds();
    if acquisition_s > 0.0 {
        text += &format!(", up to {acquisition_s} s to acquire a link");
    }
    if antennas.half_turn_s > 0.0 {
        text += &format!(", up to {} s to turn", rounded(antennas.half_turn_s));
    }
    text
}

fn app_kind(app: &Section<'_>) -> &'static AppKind {
    let name = &app.values()["kind"];
    let kind = hosting::KINDS.iter().find(|kind| name == kind.name);
    kind.expect("the key has only these choices")
}

fn prepare_app(
    root: &Section<'_>,
    kind: &AppKind,
    planned: &Planned,
    setting: &mut AppSetting<'_>,
) -> Result<Arc<dyn App>> {
    if root.has("launch") {
        let peers = if planned.is_clique {
            PeerChoice::Direct
        } else {
            PeerChoice::Relayed
        };
        return hosting::launched(&root.section("launch"), &setting.section, peers);
    }
    let allowed = [sections::app_keys(), declared(kind.keys)];
    let kinds: Vec<_> = hosting::KINDS
        .iter()
        .map(|kind| (kind.name, kind.keys))
        .collect();
    setting
        .section
        .only_for_kind(&allowed, &format!("to {}", kind.noun), &kinds)?;
    (kind.prepare)(setting)
}
