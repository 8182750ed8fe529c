//! Federated rounds on top of the machines, in every order of events.

use super::named;
use super::whole::{self, Behaviour};
use crate::apps::Node;
use crate::apps::federated::{Algorithm, Bundle, Federation};
use crate::base::{NodeId, Slot};
use std::fmt;
use std::hash::{Hash, Hasher};

/// A federation over whole numbers, whose folds show which answers went in, and in what order.
#[derive(Clone)]
struct Learner(Federation<i64, ()>);

impl PartialEq for Learner {
    fn eq(&self, other: &Self) -> bool {
        self.0.state == other.0.state
    }
}

impl Eq for Learner {}

impl Hash for Learner {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.state.hash(state);
    }
}

impl fmt::Debug for Learner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.state.fmt(f)
    }
}

impl Behaviour for Learner {
    type Message = Bundle<i64>;

    fn offer(&mut self, slot: Slot) -> Bundle<i64> {
        self.0.offer(slot)
    }

    fn take(&mut self, slot: Slot, _: &[NodeId], results: Vec<Option<Bundle<i64>>>) -> bool {
        self.0.absorb(slot, results.iter().flatten());
        self.0.missed().is_empty()
    }
}

#[test]
fn federated_rounds_end_with_the_same_answers_in_every_order() {
    let client = |local: &i64, (): &(), model: &i64| 10 * local + model;
    let server =
        |(): &(), answers: &[i64]| answers.iter().fold(0, |all, answer| 100 * all + answer);
    let central = Algorithm::Centralised(NodeId(0));
    // Between two points of a star, a model and its answer each take two slots.
    let cases = [
        ("clique", central, 2, 2, vec![236_541, 2341, 2441]),
        ("star", central, 2, 1, vec![213_141, 21, 31, 41]),
        (
            "star",
            Algorithm::Centralised(NodeId(2)),
            4,
            1,
            vec![13, 23, 1323],
        ),
        (
            "clique",
            Algorithm::Decentralised,
            2,
            1,
            vec![2131, 1232, 1323],
        ),
        (
            "star",
            Algorithm::Decentralised,
            4,
            1,
            vec![2131, 1232, 1323],
        ),
    ];
    for (kind, algorithm, round_slots, rounds, expected) in cases {
        let scenario = named(kind, expected.len(), round_slots as usize * rounds);
        let explored = whole::explore(&scenario, |id| {
            let node = Node {
                groups: [].into(),
                id,
                labels: scenario.conditions.ids.clone(),
                first_station: expected.len(),
                slots: None,
                slot_s: 10.0,
                outbox: None,
                seed: 1,
            };
            let start = i64::from(id.0) + 1;
            Learner(Federation::new(
                &node,
                algorithm,
                round_slots,
                start,
                (),
                client,
                server,
            ))
        });
        assert_eq!(explored.broken, [""; 0], "{kind} {algorithm:?}");
        let [end] = &explored.ends[..] else {
            panic!("{kind} {algorithm:?} has more than one result")
        };
        let models = end.members.iter().map(|member| *member.behaviour.0.local());
        assert_eq!(models.collect::<Vec<_>>(), expected, "{kind} {algorithm:?}");
    }
}
