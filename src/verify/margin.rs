//! The message that comes closest to its deadline, for one length of slot.
//!
//! The [`Timeline`]'s clocked rules are called with every quantity at its worst: senders on the
//! slowest clocks that their bounds allow, receivers on the fastest, and full jitter. Openings and
//! closings only grow with these, so what is on time here is on time in any run without loss or
//! faults. All times count from the nominal start of their slot.

use super::replay::Replay;
use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::protocol::{Mode, Path, Timeline};
use crate::schedule::Plan;

/// Times count from the start of their own slot, so the rules see every slot as the first.
const THIS_SLOT: Slot = Slot(0);
const NEXT_SLOT: Slot = Slot(1);

/// The message that comes closest to its deadline, or is furthest past it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Worst {
    pub margin: Time,
    pub slot: Slot,
    pub from: NodeId,
    pub to: NodeId,
}

/// `None` if no message is ever sent.
///
/// With a `receiver`, only the messages to it count, and its clock alone is fast. That is exact. With
/// none, each node is slow as a sender and fast as a receiver at once. That takes one pass for all
/// nodes, and is safe, but it can be too small where nodes open late.
pub(super) fn worst(
    replay: &Replay<'_>,
    slot_length: Time,
    bytes: usize,
    receiver: Option<NodeId>,
) -> Option<Worst> {
    let rules = Rules {
        conditions: &replay.scenario.conditions,
        slot_length,
        bytes,
        receiver,
    };
    match &replay.constant {
        Some(plan) => rules.in_leaps(plan, replay.scenario.slots),
        None => rules.slot_by_slot(replay.plans()),
    }
}

/// Of two with one margin, the earlier is kept.
fn worse(earlier: Option<Worst>, later: Option<Worst>) -> Option<Worst> {
    earlier
        .into_iter()
        .chain(later)
        .min_by_key(|worst| worst.margin)
}

struct Rules<'a> {
    conditions: &'a Conditions,
    slot_length: Time,
    bytes: usize,
    receiver: Option<NodeId>,
}

struct Receiver {
    deadline: Time,
    last_arrival: Time,
}

/// What follows from the openings of a slot, or of two in a row.
struct Advance {
    next_openings: Vec<Time>,
    /// For each node in each slot: whether it waited until its deadline.
    at_deadline: Vec<bool>,
    worst: Option<Worst>,
}

impl Rules<'_> {
    fn boundaries(&self) -> Vec<Time> {
        NodeId::all(self.conditions.nodes.len())
            .map(|node| self.timeline(node).boundary(THIS_SLOT))
            .collect()
    }

    /// The clock that the node opens and closes by: its slowest, unless it is the one receiver.
    fn timeline(&self, node: NodeId) -> Timeline {
        if self.receiver == Some(node) {
            return self.fastest_timeline(node);
        }
        self.conditions.nodes[node.index()].slowest(Mode::Clocked, self.slot_length)
    }

    fn fastest_timeline(&self, node: NodeId) -> Timeline {
        self.conditions.nodes[node.index()].fastest(Mode::Clocked, self.slot_length)
    }

    fn step(&self, plan: &Plan, slot: Slot, openings: &[Time]) -> Advance {
        let nodes = &self.conditions.nodes;
        let mut worst = None::<Worst>;
        // This runs for every message in every pass, so each reads only one small entry.
        let mut receivers = Vec::with_capacity(nodes.len());
        for node in plan.graph.nodes() {
            // A node that opens late has a later deadline, so the earliest is that of no lag.
            let fastest = self.fastest_timeline(node);
            receivers.push(Receiver {
                deadline: fastest.deadline(THIS_SLOT, fastest.boundary(THIS_SLOT)),
                last_arrival: Time(i64::MIN),
            });
        }
        let mut least = Time::NEVER;
        for (from, &opened) in plan.graph.nodes().zip(openings) {
            for (to, path) in plan.routes(from) {
                let Path::Clear(channel) = path else {
                    let waiter = if matches!(path, Path::Blocked(_)) {
                        to
                    } else {
                        from
                    };
                    receivers[waiter.index()].last_arrival = Time::NEVER;
                    continue;
                };
                let arrival = channel.arrival(opened, self.bytes) + self.conditions.jitter;
                let own = &mut receivers[to.index()];
                own.last_arrival = own.last_arrival.max(arrival);
                let margin = own.deadline - arrival;
                if margin < least && self.receiver.is_none_or(|receiver| receiver == to) {
                    least = margin;
                    worst = Some(Worst {
                        margin,
                        slot,
                        from,
                        to,
                    });
                }
            }
        }
        let mut step = Advance {
            next_openings: Vec::with_capacity(nodes.len()),
            at_deadline: Vec::with_capacity(nodes.len()),
            worst,
        };
        for (node, (&opened, Receiver { last_arrival, .. })) in
            plan.graph.nodes().zip(openings.iter().zip(receivers))
        {
            let rules = self.timeline(node);
            let ready = rules.ready(rules.closing(THIS_SLOT, opened, last_arrival));
            let next_opening = rules.opening(NEXT_SLOT, ready, Time::ZERO);
            step.next_openings.push(next_opening - self.slot_length);
            step.at_deadline
                .push(last_arrival >= rules.boundary(NEXT_SLOT));
        }
        step
    }

    fn slot_by_slot(&self, plans: impl Iterator<Item = Plan>) -> Option<Worst> {
        let mut openings = self.boundaries();
        let mut worst = None;
        for plan in plans {
            let step = self.step(&plan, plan.slot, &openings);
            worst = worse(worst, step.worst);
            openings = step.next_openings;
        }
        worst
    }

    /// Two neighbours can hold each other up in turn, so delays repeat after two slots, not one.
    fn two_steps(&self, plan: &Plan, slot: u32, openings: &[Time]) -> Advance {
        let first = self.step(plan, Slot(slot), openings);
        let mut both = self.step(plan, Slot(slot + 1), &first.next_openings);
        both.at_deadline.extend(first.at_deadline);
        both.worst = worse(first.worst, both.worst);
        both
    }

    /// For a plan that never changes, this passes over the slots in which each node's lag grows at
    /// a steady rate. Openings never get earlier, so the worst margin is never in those slots alone.
    fn in_leaps(&self, plan: &Plan, slots: u32) -> Option<Worst> {
        let mut openings = self.boundaries();
        let mut worst = None;
        let mut slot = 0;
        while slots - slot >= 2 {
            let step = self.two_steps(plan, slot, &openings);
            let line = Trend {
                from: &openings,
                step: &step,
            };
            let pairs = self.steady_pairs(plan, &line, (slots - slot) / 2 - 1);
            worst = worse(worst, step.worst);
            openings = line.after(pairs);
            slot += 2 * pairs;
        }
        if slot < slots {
            worst = worse(worst, self.step(plan, Slot(slot), &openings).worst);
        }
        worst
    }

    /// For how many pairs of slots the openings follow the line: at least 1, and else up to `most`.
    ///
    /// While the same nodes wait for their deadlines, a step takes only maxima and sums, so it is
    /// convex along the line. A convex function that meets a line at three points follows it all
    /// the way between them. So it is enough to try the first two pairs and the last.
    fn steady_pairs(&self, plan: &Plan, line: &Trend<'_>, most: u32) -> u32 {
        let holds_at = |pairs: u32| {
            let step = self.two_steps(plan, 0, &line.after(pairs));
            step.at_deadline == line.step.at_deadline && step.next_openings == line.after(pairs + 1)
        };
        if most <= 1 || !holds_at(1) {
            return 1;
        }
        if holds_at(most) {
            return most;
        }
        let mut steady = 1;
        let mut broken = most;
        while broken - steady > 1 {
            let middle = steady.midpoint(broken);
            if holds_at(middle) {
                steady = middle
            } else {
                broken = middle
            }
        }
        steady
    }
}

/// The openings to come, if each pair of slots adds what `step` added.
struct Trend<'a> {
    from: &'a [Time],
    step: &'a Advance,
}

impl Trend<'_> {
    fn after(&self, pairs: u32) -> Vec<Time> {
        let ends = self.from.iter().zip(&self.step.next_openings);
        ends.map(|(&from, &to)| from + Time((to - from).0.saturating_mul(pairs.into())))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Draws, Purpose};
    use crate::scenario::Scenario;

    #[test]
    fn leaps_find_the_margin_that_every_slot_in_turn_gives() {
        let mut decided_late = 0;
        for seed in 0..400 {
            let mut draws = Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(0));
            let kind = ["ring", "bus", "star", "clique"][draws.below(4)];
            let nodes = 2 + draws.below(6);
            let mut text = format!(
                "slots = {}\nnodes.count = {nodes}\nschedule.kind = '{kind}'\nlinks.delay_s = 0.1\n",
                1 + draws.below(3000)
            );
            for node in 0..nodes {
                // Near the length of a slot, lag grows slowly, and meets a deadline only late.
                let compute_s = [0.0, 9.89, 9.9, 9.91, 9.93, 10.02][draws.below(6)];
                let offset_s = draws.below(3) as f64 * 0.7;
                text += &format!(
                    "[[overrides]]\nnode = {node}\ncompute_s = {compute_s}\nclock_offset_s = {offset_s}\n"
                );
            }
            let scenario = Scenario::from_toml(&text).unwrap();
            let slot_length = scenario.conditions.slot_length;
            let replay = Replay::new(&scenario, slot_length, drop);
            let rules = Rules {
                conditions: &scenario.conditions,
                slot_length,
                bytes: 8,
                receiver: None,
            };
            let expected = rules.slot_by_slot(replay.plans()).unwrap();
            let found = rules
                .in_leaps(replay.constant.as_ref().unwrap(), scenario.slots)
                .unwrap();
            assert_eq!(
                (found.margin, found.slot),
                (expected.margin, expected.slot),
                "{text}"
            );
            decided_late += u32::from(expected.slot.0 > 100);
        }
        assert!(decided_late > 100, "{decided_late}");
    }
}
