//! Keys that are allowed, and change nothing beside the rest of the scenario. Each gets a warning,
//! since a study of such a key would show that it does not matter.

use super::population::Population;
use crate::hosting::App;
use crate::keys::Section;
use crate::nodes::Conditions;
use crate::protocol::Mode;
use crate::schedule::Schedule;

pub(super) const UNUSED_BY_APP: &str = "the application does not use it";

const OF_POSITIONS: [&str; 10] = [
    "links.full_rate_km",
    "links.sun_exclusion_deg",
    "links.max_range_rate_km_s",
    "links.min_grazing_km",
    "links.max_range_km",
    "links.min_off_nadir_deg",
    "links.max_off_nadir_deg",
    "links.range_noise_m",
    "links.range_rate_noise_m_s",
    "timing.oscillator",
];

/// What decides whether a key has an effect.
pub(super) struct Parts<'a> {
    pub population: &'a Population,
    pub schedule: &'a dyn Schedule,
    pub hold_slots: Option<u32>,
    pub conditions: &'a Conditions,
    pub app: &'a dyn App,
}

impl Parts<'_> {
    pub fn warnings(&self, root: &Section<'_>) -> Vec<String> {
        let has_positions = self.population.world.sky().is_some();
        let are_aimed = self
            .population
            .world
            .sky()
            .is_some_and(|sky| sky.limits.has_aimed_antennas());
        let is_constant =
            self.schedule.is_constant() && !are_aimed && self.population.radio_contacts.is_none();
        let asks_to_hold = root.section("schedule").values()["hold_slots"].as_u64() > Some(1);
        let rules: [(bool, &[&str], &str); 6] = [
            (!has_positions, &OF_POSITIONS, "the nodes have no positions"),
            (
                has_positions,
                &["links.delay_s"],
                "messages between positions take their light time",
            ),
            (
                is_constant,
                &[
                    "links.acquisition_s",
                    "satellites.acquisition_s",
                    "stations.acquisition_s",
                ],
                "the links never change, and those of slot 0 are ready",
            ),
            (
                asks_to_hold && self.hold_slots.is_none(),
                &["schedule.hold_slots"],
                "this schedule never gives up a usable link",
            ),
            (
                self.conditions.mode == Mode::Free,
                &["timing.clock_spread_s", "overrides.clock_offset_s"],
                "clocks play no part in free mode",
            ),
            (true, &self.app.unused_keys(), UNUSED_BY_APP),
        ];
        let mut told = Vec::new();
        let mut warnings = Vec::new();
        for (applies, keys, reason) in rules {
            for &key in keys {
                if applies && is_changed(root, key) && !told.contains(&key) {
                    told.push(key);
                    warnings.push(format!("{key} has no effect, since {reason}"));
                }
            }
        }
        warnings
    }
}

fn is_changed(root: &Section<'_>, dotted: &str) -> bool {
    let (name, key) = dotted.split_once('.').expect("the key is in a section");
    root.section(name).changes(key) || root.sections(name).iter().any(|entry| entry.changes(key))
}
