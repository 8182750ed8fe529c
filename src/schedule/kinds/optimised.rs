//! The `optimised` schedule: its keys, and what it refuses. The search is in `optimiser`.

use super::{Hold, Kind, Setting};
use crate::base::{Error, Result};
use crate::schedule::optimiser::{self, Aim, Settings};
use crate::schedule::planner::{NEVER_TWO_STATIONS, PartnerFrame, Planner};
use crate::schedule::{Fleet, PassedOver, Schedule};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

/// A move costs more, the longer links are held.
const LONGEST_HOLD_SLOTS: u32 = 200;
/// The search keeps a few words for each node and antenna in each slot of its window.
const MOST_PLACES: u64 = 40_000_000;

#[derive(Deserialize, JsonSchema)]
pub(super) struct OptimisedKeys {
    /// What `optimised` plans for. By default `ground`, or `everyone` where there are no stations.
    aim: Option<Aim>,
    /// `optimised` counts partners in frames of this many slots.
    #[schemars(range(min = 1, max = 1000), extend("default" = PartnerFrame::USUAL.slots))]
    frame_slots: u32,
    /// `optimised` tries to let each satellite meet this many other satellites in every frame.
    #[schemars(range(min = 0, max = 1000), extend("default" = 0))]
    min_partners: u32,
}

impl Kind for OptimisedKeys {
    const NAME: &'static str = "optimised";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        let aim = match (self.aim, setting.has_stations) {
            (Some(Aim::Ground), false) => {
                return Err(Error::new("aim = \"ground\" needs stations")
                    .help("add [[stations]], or aim at \"everyone\" or \"ranging\""));
            }
            (Some(aim), _) => aim,
            (None, true) => Aim::Ground,
            (None, false) => Aim::Everyone,
        };
        Ok(Arc::new(Optimised {
            aim,
            frame: PartnerFrame {
                slots: self.frame_slots,
                min_partners: self.min_partners,
            },
            hold: setting.hold,
        }))
    }
}

struct Optimised {
    aim: Aim,
    frame: PartnerFrame,
    hold: Hold,
}

impl Optimised {
    fn settings(&self, fleet: Fleet<'_>) -> Settings {
        // The window must be several turns long.
        let usual_turn_slots = (fleet.half_turn_slots() / 4.0).ceil() as u32;
        let least = fleet.blind_slots() + 1;
        let hold = self
            .hold
            .given
            .unwrap_or((fleet.blind_slots() + self.hold.for_app).max(usual_turn_slots));
        Settings {
            aim: self.aim,
            frame: self.frame,
            block_slots: hold.max(least) as usize,
        }
    }
}

impl Schedule for Optimised {
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner> {
        optimiser::planner(self.settings(fleet), fleet)
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        if link.stations == 2 {
            return NEVER_TWO_STATIONS.into();
        }
        if link.busy.is_empty() {
            return "`optimised` left it out: the link would not last long enough, or the search \
                    did not try it"
                .into();
        }
        let aim = match self.aim {
            Aim::Ground => "bring news to the ground sooner",
            Aim::Everyone => "bring news to everyone sooner",
            Aim::Ranging => "range better",
        };
        format!(
            "{}; `optimised` found that other links {aim}, or give the partners that are needed",
            link.busy
        )
    }

    fn hold_slots(&self, fleet: Fleet<'_>) -> Option<u32> {
        Some(self.settings(fleet).block_slots as u32)
    }

    fn frame(&self) -> PartnerFrame {
        self.frame
    }

    fn check(&self, fleet: Fleet<'_>) -> Result<()> {
        let settings = self.settings(fleet);
        if settings.block_slots > LONGEST_HOLD_SLOTS as usize {
            let message = format!(
                "links would be held for {} slots, and the limit of `optimised` is {LONGEST_HOLD_SLOTS}",
                settings.block_slots
            );
            return Err(Error::new(message).help(
                "lengthen slot_s, lower hold_slots or acquisition_s, raise slew_deg_s, or use kind = \"fair\"",
            ));
        }
        let nodes = fleet.antennas.node_count();
        let window_slots = settings.window_slots(nodes) as u64;
        if window_slots * (nodes as u64 + fleet.antennas.in_all()) > MOST_PLACES {
            let message = format!(
                "`optimised` would look at {window_slots} slots at once, which is over its limit of \
                 40,000,000 for slots times nodes and antennas"
            );
            return Err(Error::new(message)
                .help("lower frame_slots, hold_slots or the antennas, or use kind = \"fair\""));
        }
        Ok(())
    }

    fn warning(&self, fleet: Fleet<'_>) -> Option<String> {
        let PartnerFrame {
            slots,
            min_partners,
        } = self.frame;
        let changes = slots.div_ceil(self.settings(fleet).block_slots as u32) + 1;
        let fewest = fleet.antennas.banks()[..fleet.first_ground].iter().min()?;
        let most = fewest
            .saturating_mul(changes.min(slots))
            .min(fleet.first_ground as u32 - 1);
        (min_partners > most).then(|| {
            format!(
                "min_partners = {min_partners} cannot be met: some satellite can meet at most \
                 {most} in a frame; lower it, or raise frame_slots"
            )
        })
    }
}
