//! The earliest and the latest that each node can open each slot, under the scenario's own mode,
//! faults and loss.
//!
//! Every time in a run only grows with a slower clock, more jitter, a larger message or a loss. So
//! calling the [`Timeline`]'s rules once with all of these least, and once with all greatest,
//! encloses every run.

use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::protocol::{Mode, Path, SlotFaults, Timeline};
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

/// One node's rules of time, on the fastest clock and on the slowest that any seed can give it.
struct Clocks {
    fastest: Timeline,
    slowest: Timeline,
}

impl Clocks {
    /// Applies a rule to both ends of a range.
    fn apply(&self, times: TimeRange, rule: impl Fn(&Timeline, Time) -> Time) -> TimeRange {
        TimeRange {
            earliest: rule(&self.fastest, times.earliest),
            latest: rule(&self.slowest, times.latest),
        }
    }
}

pub(super) struct Envelope<'a> {
    conditions: &'a Conditions,
    clocks: Vec<Clocks>,
    assumed: Assumptions,
    /// The slots that it has been through.
    pub slots: u32,
    /// When each node is ready for the next.
    pub ready: Vec<TimeRange>,
}

impl<'a> Envelope<'a> {
    pub fn new(conditions: &'a Conditions, assumed: Assumptions) -> Self {
        let mut clocks = Vec::new();
        let mut ready = Vec::new();
        for own in &conditions.nodes {
            let fastest = own.fastest(conditions.mode, conditions.slot_length);
            let slowest = own.slowest(conditions.mode, conditions.slot_length);
            ready.push(TimeRange {
                earliest: fastest.boundary(Slot(0)),
                latest: slowest.boundary(Slot(0)),
            });
            clocks.push(Clocks { fastest, slowest });
        }
        Self {
            conditions,
            clocks,
            assumed,
            slots: 0,
            ready,
        }
    }

    /// Goes through one slot, and shows each message to `visit`.
    pub fn advance(&mut self, plan: &Plan, faults: &SlotFaults, mut visit: impl FnMut(Passage)) {
        let slot = Slot(self.slots);
        let mut openings = Vec::with_capacity(self.ready.len());
        for (node, clocks) in plan.graph.nodes().zip(&self.clocks) {
            let pause = faults.pause(node);
            let opening = |rules: &Timeline, ready| rules.opening(slot, ready, pause);
            openings.push(clocks.apply(self.ready[node.index()], opening));
        }
        // A node that has stalled stays so, even if it is also crashed.
        let listens =
            |node: NodeId| !faults.is_crashed(node) || openings[node.index()] == TimeRange::NEVER;

        let mut last_arrivals = openings.clone();
        for (from, peer, path) in plan.all_routes() {
            let (to, mut arrival) = match path {
                Path::Unanswered(_) => (from, TimeRange::NEVER),
                Path::Clear(channel) if !faults.is_crashed(from) && !faults.is_cut(from, peer) => {
                    let opened = openings[from.index()];
                    let earliest = channel.arrival(opened.earliest, self.assumed.least_bytes);
                    let latest = channel.arrival(opened.latest, self.assumed.most_bytes)
                        + self.conditions.jitter;
                    (peer, TimeRange { earliest, latest })
                }
                Path::Clear(_) | Path::Blocked(_) => (peer, TimeRange::NEVER),
            };
            if !listens(to) {
                continue;
            }
            if arrival.earliest < Time::NEVER {
                let clocks = &self.clocks[to.index()];
                let opening = openings[to.index()];
                visit(Passage {
                    from,
                    to,
                    arrival,
                    opening,
                    deadline: clocks.apply(opening, |rules, opened| rules.deadline(slot, opened)),
                    may_lag: self.conditions.mode == Mode::Free
                        || opening.latest > clocks.slowest.boundary(slot),
                });
            }
            if self.assumed.is_lossy {
                arrival.latest = Time::NEVER;
            }
            last_arrivals[to.index()] = last_arrivals[to.index()].max(arrival);
        }
        for (node, Clocks { fastest, slowest }) in self.clocks.iter().enumerate() {
            let ready = |rules: &Timeline, opened, last_arrival| {
                rules.ready(rules.closing(slot, opened, last_arrival))
            };
            let (opened, last_arrival) = (openings[node], last_arrivals[node]);
            self.ready[node] = TimeRange {
                earliest: ready(fastest, opened.earliest, last_arrival.earliest),
                latest: ready(slowest, opened.latest, last_arrival.latest),
            };
        }
        self.slots += 1;
    }
}
