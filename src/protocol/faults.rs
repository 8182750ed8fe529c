//! Faults as a scenario states them, and those in force in one slot. The second kind travels in the
//! slot's plan, so the nodes and links need to know nothing of faults before it comes.

use crate::base::{NodeId, Slot, Time};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::ops::RangeInclusive;

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Crash {
        node: NodeId,
        slots: RangeInclusive<Slot>,
        /// How long planners and routes need to learn of its start and of its end, if they ever do.
        known_after: Option<Time>,
    },
    Cut {
        a: NodeId,
        b: NodeId,
        slots: RangeInclusive<Slot>,
        known_after: Option<Time>,
    },
    Pause {
        node: NodeId,
        slot: Slot,
        length: Time,
    },
}

impl Fault {
    /// A fault that has no end lasts until this slot, which no run reaches.
    pub const NO_END: Slot = Slot(u32::MAX);

    pub fn slots(&self) -> RangeInclusive<Slot> {
        match self {
            Self::Crash { slots, .. } | Self::Cut { slots, .. } => slots.clone(),
            Self::Pause { slot, .. } => *slot..=*slot,
        }
    }

    pub fn known_after(&self) -> Option<Time> {
        match self {
            Self::Crash { known_after, .. } | Self::Cut { known_after, .. } => *known_after,
            Self::Pause { .. } => None,
        }
    }

    /// The same fault, in the slots in which it is believed to be in force.
    fn as_believed(&self, slot_length: Time) -> Option<Self> {
        let late_slots = (self.known_after()?.0 as u64).div_ceil(slot_length.0 as u64);
        let later =
            |slot: &Slot| Slot((u64::from(slot.0) + late_slots).min(Self::NO_END.0.into()) as u32);
        let mut believed = self.clone();
        if let Self::Crash { slots, .. } | Self::Cut { slots, .. } = &mut believed {
            *slots = later(slots.start())..=later(slots.end());
        }
        Some(believed)
    }

    /// As a scenario names it.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Crash { .. } => "crash",
            Self::Cut { .. } => "cut",
            Self::Pause { .. } => "pause",
        }
    }
}

/// Goes through the slots in order, and keeps the faults that are in force. So a slot costs no more than
/// its own faults, however many the run has.
#[derive(Clone, Default)]
pub(crate) struct FaultWalk {
    /// Those that have not begun, with the next one last.
    waiting: Vec<Fault>,
    in_force: Vec<Fault>,
}

impl FaultWalk {
    pub fn new(mut faults: Vec<Fault>) -> Self {
        faults.sort_by_key(|fault| Reverse(*fault.slots().start()));
        Self {
            waiting: faults,
            in_force: Vec::new(),
        }
    }

    /// A walk through what planners and routes believe.
    pub fn of_beliefs(faults: &[Fault], slot_length: Time) -> Self {
        Self::new(
            faults
                .iter()
                .filter_map(|fault| fault.as_believed(slot_length))
                .collect(),
        )
    }

    /// The faults of `slot`, which is not before the last one that was asked for.
    pub fn at(&mut self, slot: Slot) -> &[Fault] {
        while let Some(fault) = self.waiting.pop_if(|fault| *fault.slots().start() <= slot) {
            self.in_force.push(fault);
        }
        self.in_force.retain(|fault| slot <= *fault.slots().end());
        &self.in_force
    }
}

/// The crashes and cuts that planners and routes know of. They take each to last for ever, until they
/// learn of its end. The slots for which this stays the same are an *epoch*.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Knowledge {
    /// The epoch's first slot.
    pub since: Slot,
    pub faults: SlotFaults,
}

/// Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SlotFaults {
    crashed: Vec<NodeId>,
    /// Each cut link, in both directions.
    cuts: Vec<(NodeId, NodeId)>,
    pauses: Vec<(NodeId, Time)>,
}

impl SlotFaults {
    /// A satellite that is `down` counts as crashed.
    pub fn new<'a>(
        slot: Slot,
        faults: impl IntoIterator<Item = &'a Fault>,
        down: &[NodeId],
    ) -> Self {
        let mut own = Self {
            crashed: down.to_vec(),
            ..Self::default()
        };
        for fault in faults {
            match fault {
                Fault::Crash { node, slots, .. } if slots.contains(&slot) => {
                    own.crashed.push(*node)
                }
                Fault::Cut { a, b, slots, .. } if slots.contains(&slot) => {
                    own.cuts.extend([(*a, *b), (*b, *a)]);
                }
                Fault::Pause {
                    node,
                    slot: paused,
                    length,
                } if *paused == slot => {
                    own.pauses.push((*node, *length));
                }
                _ => {}
            }
        }
        own.crashed.sort_unstable();
        own.crashed.dedup();
        own.cuts.sort_unstable();
        own.cuts.dedup();
        own.pauses.sort_unstable();
        own
    }

    pub fn has_crashes(&self) -> bool {
        !self.crashed.is_empty()
    }

    pub fn crashed(&self) -> &[NodeId] {
        &self.crashed
    }

    /// Whether neither end is crashed, and the link is not cut.
    #[inline]
    pub fn spares(&self, a: NodeId, b: NodeId) -> bool {
        !(self.is_crashed(a) || self.is_crashed(b) || self.is_cut(a, b))
    }

    pub fn is_crashed(&self, node: NodeId) -> bool {
        self.crashed.binary_search(&node).is_ok()
    }

    /// Each cut link, in both directions.
    pub fn cuts(&self) -> &[(NodeId, NodeId)] {
        &self.cuts
    }

    pub fn is_cut(&self, from: NodeId, to: NodeId) -> bool {
        self.cuts.binary_search(&(from, to)).is_ok()
    }

    /// A node's pauses in one slot add up.
    pub fn pause(&self, node: NodeId) -> Time {
        let first = self.pauses.partition_point(|&(paused, _)| paused < node);
        let own = self.pauses[first..]
            .iter()
            .take_while(|&&(paused, _)| paused == node);
        own.fold(Time::ZERO, |total, &(_, length)| total + length)
    }
}
