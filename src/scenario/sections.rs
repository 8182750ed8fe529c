//! Every section of a scenario, with the structs that declare its keys.

use super::catalogue::CatalogueKeys;
use super::columns;
use super::ephemerides::EphemerisKeys;
use super::faults::FaultKeys;
use super::filters::FilterKeys;
use super::links::LinkKeys;
use super::planning::ScheduleKeys;
use super::population::NodeKeys;
use super::satellites::{GeostationaryKeys, GroupKeys};
use super::stations::StationKeys;
use super::terminals::{GroundLinkKeys, RateKeys, TerminalKeys};
use super::timing::{OverrideKeys, TimingKeys};
use super::top::TopKeys;
use super::traffic::TrafficKeys;
use super::walker::WalkerKeys;
use crate::formats::{contacts, schedules, stations};
use crate::hosting::{self, CommandKeys};
use crate::keys::{self, Key, Shape, declared, keys_of};
use crate::schedule::kinds;
use schemars::JsonSchema;
use std::sync::LazyLock;

pub(crate) static SHAPE: LazyLock<Shape> = LazyLock::new(|| {
    let satellites = Shape::table([
        keys_of::<GroupKeys>(),
        keys_of::<TerminalKeys>(),
        keys_of::<RateKeys>(),
        keys_of::<WalkerKeys>(),
        keys_of::<GeostationaryKeys>(),
        keys_of::<CatalogueKeys>(),
        keys_of::<EphemerisKeys>(),
        keys_of::<FilterKeys>(),
    ]);
    let sections = vec![
        Key::new("satellites", "Groups of satellites.", satellites.repeated()),
        Key::new(
            "stations",
            "Ground stations.",
            Shape::table([
                keys_of::<StationKeys>(),
                keys_of::<GroundLinkKeys>(),
                keys_of::<RateKeys>(),
                columns::declare("file", &stations::COLUMN_KEYS),
            ])
            .repeated(),
        ),
        Key::new("nodes", "Nodes that have no orbits.", table::<NodeKeys>()),
        Key::new("schedule", "Who talks to whom in each slot.", schedule()),
        Key::new(
            "links",
            "Which links are usable, and what they do to messages.",
            Shape::table([
                keys_of::<LinkKeys>(),
                columns::declare("contacts", &contacts::COLUMN_KEYS),
            ]),
        ),
        Key::new(
            "timing",
            "Clocks, compute time and stashes.",
            table::<TimingKeys>(),
        ),
        Key::new(
            "overrides",
            "Settings for single nodes.",
            table::<OverrideKeys>().repeated(),
        ),
        Key::new(
            "faults",
            "Crashes, cuts and pauses.",
            table::<FaultKeys>().repeated(),
        ),
        Key::new(
            "traffic",
            "Data with a size and no content, which nodes make and send.",
            table::<TrafficKeys>().repeated(),
        ),
        Key::new("app", "What runs on the nodes.", app()),
        Key::new(
            "launch",
            "A program that runs as under `slotlink launch`, in place of the app.",
            table::<CommandKeys>(),
        ),
    ];
    Shape::table([keys_of::<TopKeys>(), sections])
});

pub(crate) fn json_schema() -> serde_json::Value {
    keys::json_schema("slotlink scenario", &SHAPE)
}

fn table<Keys: JsonSchema>() -> Shape {
    Shape::table([keys_of::<Keys>()])
}

/// The keys that every kind of schedule has.
pub(super) fn schedule_keys() -> Vec<Key> {
    let names = kinds::KINDS.iter().map(|kind| kind.name.to_owned());
    let help = "How peers are chosen. By default `fair`, or `clique` for a count of nodes.";
    let mut keys = vec![Key::new("kind", help, Shape::Choice(names.collect()))];
    keys.extend(keys_of::<ScheduleKeys>());
    keys.extend(columns::declare("file", &schedules::COLUMN_KEYS));
    keys
}

fn schedule() -> Shape {
    let own_keys = kinds::KINDS.iter().map(|kind| declared(kind.keys));
    Shape::table([schedule_keys()].into_iter().chain(own_keys))
}

/// The keys that every application has.
pub(super) fn app_keys() -> Vec<Key> {
    let names = hosting::KINDS.iter().map(|kind| kind.name.to_owned());
    let mut kind = Key::new("kind", "The application.", Shape::Choice(names.collect()));
    kind.default = Some(hosting::KINDS[0].name.into());
    let help = "Whether nodes can send data of any size to any node, and relay it for each other.";
    let mut transfers = Key::new("transfers", help, Shape::Boolean);
    transfers.default = Some(false.into());
    vec![kind, transfers]
}

fn app() -> Shape {
    let own_keys = hosting::KINDS.iter().map(|kind| declared(kind.keys));
    Shape::table([app_keys()].into_iter().chain(own_keys))
}
