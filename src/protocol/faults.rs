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
    },
    Cut {
        a: NodeId,
        b: NodeId,
        slots: RangeInclusive<Slot>,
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

    /// The faults of `slot`, which is not before the last one that was asked for.
    pub fn at(&mut self, slot: Slot) -> &[Fault] {
        while let Some(fault) = self.waiting.pop_if(|fault| *fault.slots().start() <= slot) {
            self.in_force.push(fault);
        }
        self.in_force.retain(|fault| slot <= *fault.slots().end());
        &self.in_force
    }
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
                Fault::Crash { node, slots } if slots.contains(&slot) => own.crashed.push(*node),
                Fault::Cut { a, b, slots } if slots.contains(&slot) => {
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
        own.cuts.sort_unstable();
        own.pauses.sort_unstable();
        own
    }

    pub fn has_crashes(&self) -> bool {
        !self.crashed.is_empty()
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
