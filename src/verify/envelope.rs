//! The earliest and the latest that each node can open each slot, under the scenario's own mode,
//! faults and loss.
//!
//! Every time in a run only grows with a slower clock, more jitter, a larger message or a loss. So
//! following the rules once with all of these least, and once with all greatest, encloses every run.

use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::protocol::{Mode, Path, SlotFaults};
use crate::schedule::Plan;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TimeRange {
    pub earliest: Time,
    pub latest: Time,
}

impl TimeRange {
    const NEVER: Self = Self::at(Time::NEVER);

    const fn at(time: Time) -> Self {
        Self {
            earliest: time,
            latest: time,
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.max(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }

    fn min(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.min(other.latest),
        }
    }

    pub fn after(self, span: Time) -> Self {
        Self {
            earliest: self.earliest + span,
            latest: self.latest + span,
        }
    }
}

/// What a proof may assume of the messages.
#[derive(Clone, Copy)]
pub(super) struct Assumptions {
    pub least_bytes: usize,
    pub most_bytes: usize,
    /// Whether any of them may be lost. Only a clocked run can go on after that.
    pub is_lossy: bool,
}

/// A message that can reach its receiver.
pub(super) struct Passage {
    pub from: NodeId,
    pub to: NodeId,
    pub arrival: TimeRange,
    /// The receiver's.
    pub opening: TimeRange,
    pub deadline: TimeRange,
    /// Whether the receiver may open after its boundary.
    pub may_lag: bool,
}

pub(super) struct Envelope<'a> {
    conditions: &'a Conditions,
    assumed: Assumptions,
    /// The slots that it has been through.
    pub slots: u32,
    /// When each node is ready for the next.
    pub ready: Vec<TimeRange>,
}

impl<'a> Envelope<'a> {
    pub fn new(conditions: &'a Conditions, assumed: Assumptions) -> Self {
        let mut envelope = Self {
            conditions,
            assumed,
            slots: 0,
            ready: Vec::new(),
        };
        envelope.ready = NodeId::all(conditions.nodes.len())
            .map(|node| envelope.boundary(node, 0))
            .collect();
        envelope
    }

    fn boundary(&self, node: NodeId, slot: u32) -> TimeRange {
        let own = &self.conditions.nodes[node.index()];
        let start = self.conditions.slot_length.start_of(Slot(slot));
        TimeRange {
            earliest: start - own.greatest_offset,
            latest: start - own.least_offset,
        }
    }

    /// Goes through one slot, and shows each message to `visit`.
    pub fn advance(&mut self, plan: &Plan, faults: &SlotFaults, mut visit: impl FnMut(Passage)) {
        let is_clocked = self.conditions.mode == Mode::Clocked;
        let mut openings = Vec::with_capacity(self.ready.len());
        let mut deadlines = vec![TimeRange::NEVER; self.ready.len()];
        for (node, &ready) in plan.graph.nodes().zip(&self.ready) {
            let due = if is_clocked {
                ready.max(self.boundary(node, self.slots))
            } else {
                ready
            };
            let opening = due.after(faults.pause(node));
            if is_clocked {
                deadlines[node.index()] = opening.max(self.boundary(node, self.slots + 1));
            }
            openings.push(opening);
        }
        // A node that has stalled stays so, even if it is also crashed.
        let listens =
            |node: NodeId| !faults.is_crashed(node) || openings[node.index()] == TimeRange::NEVER;

        let mut closings = openings.clone();
        for (from, peer, path) in plan.all_routes() {
            let (to, mut arrival) = match path {
                Path::Unanswered(_) => (from, TimeRange::NEVER),
                Path::Clear(channel) if !faults.is_crashed(from) && !faults.is_cut(from, peer) => {
                    let sent = openings[from.index()].after(channel.wait);
                    let earliest = sent.earliest + channel.transit(self.assumed.least_bytes);
                    let latest = sent.latest
                        + channel.transit(self.assumed.most_bytes)
                        + self.conditions.jitter;
                    (peer, TimeRange { earliest, latest })
                }
                Path::Clear(_) | Path::Blocked(_) => (peer, TimeRange::NEVER),
            };
            if !listens(to) {
                continue;
            }
            let opening = openings[to.index()];
            let deadline = deadlines[to.index()];
            if arrival.earliest < Time::NEVER {
                let may_lag = !is_clocked || opening.latest > self.boundary(to, self.slots).latest;
                visit(Passage {
                    from,
                    to,
                    arrival,
                    opening,
                    deadline,
                    may_lag,
                });
            }
            if self.assumed.is_lossy {
                arrival.latest = Time::NEVER;
            }
            closings[to.index()] = closings[to.index()].max(arrival.min(deadline));
        }
        for ((ready, closing), own) in self
            .ready
            .iter_mut()
            .zip(closings)
            .zip(&self.conditions.nodes)
        {
            *ready = closing.after(own.compute);
        }
        self.slots += 1;
    }
}
