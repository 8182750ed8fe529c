//! The kinds of schedule that `schedule.kind` can name.
//!
//! To add one, write a file here with a struct of its keys, implement [`Kind`] for that struct, and
//! register it below. The reader, `--set`, the schema and `plan --explain` then know it.

mod fair;
mod fixed;
mod grid;
mod meetings;
mod nearest;
mod optimised;
mod rings;

pub(crate) use grid::listed_grid;

use super::Schedule;
use crate::base::Result;
use crate::world::{Walker, World};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use std::sync::Arc;

pub(crate) const CLIQUE: &str = fixed::Clique::NAME;

pub(crate) const KINDS: &[Registered] = &[
    register::<fixed::Clique>(),
    register::<fixed::Ring>(),
    register::<fixed::Bus>(),
    register::<fixed::Star>(),
    register::<grid::GridKeys>(),
    register::<rings::RingsKeys>(),
    register::<nearest::NearestKeys>(),
    register::<fair::FairKeys>(),
    register::<optimised::OptimisedKeys>(),
];

/// Implemented by the struct that declares a kind's own keys under `[schedule]`.
trait Kind: DeserializeOwned + JsonSchema {
    const NAME: &'static str;

    /// An error needs no place. It is shown at the scenario's `kind`.
    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>>;
}

/// The rest of the scenario, as far as schedules depend on it.
pub(crate) struct Setting<'a> {
    pub nodes: usize,
    pub world: &'a World,
    /// Present if every satellite is in a Walker group.
    pub walkers: Option<&'a [Walker]>,
    /// For each satellite: its group, and its plane if that is a Walker group.
    pub groups: &'a [(u32, Option<u32>)],
    pub has_stations: bool,
    pub hold: Hold,
}

/// The least that a usable link should be kept for, in slots.
#[derive(Clone, Copy)]
pub(crate) struct Hold {
    /// From `hold_slots`. It includes the time to acquire the link.
    pub given: Option<u32>,
    /// How long the application needs two nodes to be peers.
    pub for_app: u32,
}

type Build = fn(serde_json::Value, &Setting<'_>) -> Result<Arc<dyn Schedule>>;

/// A kind, with its type hidden.
pub(crate) struct Registered {
    pub name: &'static str,
    pub keys: fn(&mut SchemaGenerator) -> Schema,
    /// Takes the section's values, which have been checked against `keys`.
    pub build: Build,
}

const fn register<K: Kind>() -> Registered {
    Registered {
        name: K::NAME,
        keys: K::json_schema,
        build: |values, setting| {
            let keys: K = serde_json::from_value(values).expect("the values have been checked");
            keys.build(setting)
        },
    }
}
