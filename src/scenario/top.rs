//! The keys outside any section: the seed, the start and the length of a run.

use super::population::Population;
use crate::base::{Result, Time, counted};
use crate::formats::{Remarks, dates};
use crate::keys::Section;
use crate::world::{SAMPLE_EVERY_S, World};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;

/// 2026-01-01T00:00:00Z.
pub(super) const DEFAULT_START: Timestamp = Timestamp::constant(1_767_225_600, 0);
/// The version of the format.
pub(crate) const VERSION: u32 = 1;
const SHORTEST_SLOT_S: f64 = 1e-6;
const LONGEST_SLOT_S: f64 = 1e7;
const DEFAULT_SLOT_S: f64 = 10.0;
const MOST_SLOTS: u32 = 2_000_000_000;
const DEFAULT_SLOTS: u32 = 360;
/// A file's length is the default length of a run, up to this.
const MOST_DEFAULT_SLOTS: i64 = 100_000;
const MOST_POSITIONS: f64 = 2e7;

#[derive(Deserialize, JsonSchema)]
pub(super) struct TopKeys {
    /// The version of this format.
    #[schemars(range(min = 1, max = VERSION), extend("default" = VERSION))]
    #[expect(dead_code, reason = "it is checked before any other key is looked at")]
    version: u32,
    /// Fixes every random draw.
    #[schemars(extend("default" = 1))]
    pub seed: u64,
    /// When slot 0 starts, in UTC unless it has an offset. By default, where the ephemerides
    /// begin, the elements' median epoch, a contact plan's first date, or 2026-01-01.
    start: Option<String>,
    /// The length of a run. By default, that of the schedule file, the contact plan or the
    /// ephemerides, or 360; `serve` and `launch` then go on as long as they can.
    #[schemars(range(min = 1, max = MOST_SLOTS))]
    slots: Option<u32>,
    /// The length of a slot. By default 10, or what a contact plan was exported with.
    #[schemars(range(min = SHORTEST_SLOT_S, max = LONGEST_SLOT_S))]
    slot_s: Option<f64>,
}

impl TopKeys {
    pub fn start(&self, root: &Section<'_>) -> Result<Option<Timestamp>> {
        let parsed = self.start.as_deref().map(dates::parse).transpose();
        parsed.map_err(|cause| {
            root.error("start", cause)
                .help("write it like \"2026-04-27T12:00:00Z\"")
        })
    }

    pub fn slot_length(&self, population: &Population) -> Time {
        let is_allowed = |seconds: &f64| (SHORTEST_SLOT_S..=LONGEST_SLOT_S).contains(seconds);
        let exported_s = population.plan_slot_s.filter(is_allowed);
        Time::from_seconds(self.slot_s.or(exported_s).unwrap_or(DEFAULT_SLOT_S))
    }

    /// `file_slots` is the length of the schedule file.
    pub fn slots(
        &self,
        root: &Section<'_>,
        slot_length: Time,
        file_slots: Option<u32>,
        population: &Population,
        remarks: &mut Remarks,
    ) -> Result<u32> {
        let most = most_slots(population.longest(), slot_length);
        if let Some(end) = population
            .end
            .as_ref()
            .filter(|_| self.slots.unwrap_or(1) > most)
        {
            let message = format!(
                "the run would pass the end of {}, at {}",
                end.files, end.utc
            );
            let help = format!(
                "it holds {} of {} s from the start; add the next file to `ephemeris`, or run fewer",
                counted(most, "slot"),
                slot_length.seconds()
            );
            return Err(root.error("slots", message).help(help));
        }
        let plan_end = population
            .plan_end
            .or(population.end.as_ref().map(|end| end.time));
        let what = if population.end.is_some() {
            "ephemeris"
        } else {
            "contact plan"
        };
        if let Some(slots) = self.slots {
            root.check_within("slots", slots, 1..=most)?;
            return Ok(slots);
        }
        let default = match (file_slots, plan_end) {
            (Some(slots), _) => slots,
            (None, Some(end)) => {
                let slots = (end.0 / slot_length.0).max(1);
                if slots > MOST_DEFAULT_SLOTS {
                    remarks.warnings.push(format!(
                        "the {what} lasts {slots} slots, of which a run takes the first \
                         {MOST_DEFAULT_SLOTS}: set `slots` for more"
                    ));
                }
                slots.min(MOST_DEFAULT_SLOTS) as u32
            }
            (None, None) => DEFAULT_SLOTS,
        };
        Ok(default.min(most))
    }
}

/// How many slots' scenes fit in the limit on positions. A scene has one for each node and sample.
pub(super) fn most_scenes(world: &World, nodes: usize, slot_length: Time) -> usize {
    match world.sky() {
        Some(_) => {
            (MOST_POSITIONS / (nodes as f64 * slot_length.seconds() / SAMPLE_EVERY_S)) as usize
        }
        None => usize::MAX,
    }
}

/// Refuses slots so long that a planner that looks `slots_ahead` cannot hold them.
pub(super) fn check_positions(
    root: &Section<'_>,
    population: &Population,
    slot_length: Time,
    slots_ahead: usize,
) -> Result<()> {
    if slots_ahead < most_scenes(&population.world, population.roster.len(), slot_length) {
        return Ok(());
    }
    let message = format!(
        "slots this long are over the limit of 20,000,000 positions, at one for each node every 30 s, \
         in the {} that the planner holds at once",
        counted(1 + slots_ahead, "slot")
    );
    Err(root.error("slot_s", message).help("shorten the slot"))
}

pub(super) fn most_slots(longest: Time, slot_length: Time) -> u32 {
    (longest.0 / slot_length.0).min(MOST_SLOTS.into()) as u32
}
