//! What every kind of schedule offers. The rest of the program knows schedules only by these
//! traits.

use super::aims::Aims;
use super::{Antennas, Graph};
use crate::base::{NodeId, Result, Slot, Time};
use crate::protocol::SlotFaults;
use crate::world::Scene;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A way of choosing peers, with its settings. It holds nothing that changes.
pub(crate) trait Schedule: Send + Sync + RefUnwindSafe {
    /// A planner that starts at slot 0. Proofs make several, and each must give the same graphs.
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner>;

    /// Why a link that is usable is not in a slot. It ends a sentence, after "but".
    fn why_not(&self, link: &PassedOver<'_>) -> String;

    /// Graphs with every link that it makes whether or not the link is usable. A schedule that has
    /// them decides how many antennas a node needs.
    fn fixed_graphs(&self, _nodes: usize) -> Option<Vec<Arc<Graph>>> {
        None
    }

    /// Whether every slot has the same graph.
    fn is_constant(&self) -> bool {
        false
    }

    /// Whether planning costs so little that it needs no core of its own.
    fn is_cheap(&self) -> bool {
        false
    }

    /// How long it keeps a link, if it ever gives up one that is still usable.
    fn hold_slots(&self, _fleet: Fleet<'_>) -> Option<u32> {
        None
    }

    /// The frames in which `plan` is to count partners.
    fn frame(&self) -> PartnerFrame {
        PartnerFrame::USUAL
    }

    /// Refuses a fleet that it cannot plan for. The error needs no place.
    fn check(&self, _fleet: Fleet<'_>) -> Result<()> {
        Ok(())
    }

    /// What the user should know before a run with these antennas.
    fn warning(&self, _fleet: Fleet<'_>) -> Option<String> {
        None
    }
}

/// Chooses each slot's links, in order of slot.
pub(crate) trait Planner: Send + CopyPlanner {
    /// How many slots past the current one it needs to see.
    fn slots_ahead(&self) -> usize {
        0
    }

    /// Whether it chooses only usable links, so that they need not be checked again.
    fn checks_links(&self) -> bool {
        false
    }

    /// Where antennas face somewhere, the graph may say which of them serves each link.
    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph>;
}

/// A view ahead goes on from a copy of a planner.
pub(crate) trait CopyPlanner {
    fn copy(&self) -> Box<dyn Planner>;
}

impl<P: Planner + Clone + 'static> CopyPlanner for P {
    fn copy(&self) -> Box<dyn Planner> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Planner> {
    fn clone(&self) -> Self {
        (**self).copy()
    }
}

/// What a planner knows at a boundary.
pub(crate) struct Situation<'a> {
    pub slot: Slot,
    /// This slot's scene, and as many more as the planner asked for.
    pub scenes: &'a [Scene],
    /// The crashes and cuts that it must plan round, and whether they have changed at this boundary.
    pub known: &'a SlotFaults,
    pub has_learnt: bool,
    /// Present where antennas face somewhere, or turn at a rate.
    pub aims: Option<&'a Aims>,
}

/// The nodes that a planner has to link.
#[derive(Clone, Copy)]
pub(crate) struct Fleet<'a> {
    pub antennas: &'a Antennas,
    /// The stations that news is to reach come last.
    pub first_ground: usize,
    pub seed: u64,
    pub slot_length: Time,
}

impl Fleet<'_> {
    /// The time for half a turn of the slowest antenna, in slots.
    pub(super) fn half_turn_slots(&self) -> f64 {
        self.antennas.half_turn_s / self.slot_length.seconds()
    }

    /// The most slots that a new link spends wholly on acquiring, if it needs no turn.
    pub(super) fn blind_slots(&self) -> u32 {
        let slots = self.antennas.longest_acquisition().0 / self.slot_length.0;
        slots.min(1 << 30) as u32
    }
}

/// Each satellite should meet `min_partners` other satellites in every frame of so many `slots`.
#[derive(Clone, Copy)]
pub(crate) struct PartnerFrame {
    pub slots: u32,
    pub min_partners: u32,
}

impl PartnerFrame {
    pub const USUAL: Self = Self {
        slots: 20,
        min_partners: 0,
    };
}

/// A usable link that is not in a slot.
pub(crate) struct PassedOver<'a> {
    pub ends: [NodeId; 2],
    /// How many of the two are stations.
    pub stations: usize,
    /// Says which ends have no antenna left, and who has those antennas. Empty if both have one.
    pub busy: String,
    pub last_met: Option<Slot>,
    /// What the summary calls the schedule.
    pub schedule: &'a str,
}

/// A reason that all the planners share.
pub(super) const NEVER_TWO_STATIONS: &str = "planners never link two stations";
