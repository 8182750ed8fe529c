//! One node's machine with deadlines, crashes, pauses, skips and a capacity. Each message has one
//! of a few times, or is lost, and the notices come in every order. Every end must be the one that
//! the specification gives for those times, so the order never matters.

use super::specification::{Case, LISTS, MESSAGES, SLOT_TICKS, Trouble, play};
use crate::base::{Slot, Time};
use crate::protocol::{
    Fault, Loss, Mode, NodeMachine, NodeRecord, Offer, Outcome, SlotFaults, Status, Timeline,
};
use crate::verify::machine::{Fate, OWN, Tag};
use stateright::{Checker, HasDiscoveries, Model, Property};

struct Timed;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    case: Case,
    machine: NodeMachine<Tag>,
    /// While a slot is open: when the machine sent, if it did.
    open: Option<Option<Time>>,
    /// `None` until the message's notice has come.
    fates: [Option<Fate>; MESSAGES.len()],
    records: Vec<NodeRecord>,
    outcomes: Vec<Outcome>,
    /// Whether what it sent, and what the application heard, fitted the records and outcomes.
    is_consistent: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Step {
    Open,
    Notice(usize, Fate),
    Close,
}

/// Before any opening; and at the boundary before the slot's own, at its own, at its deadline, and
/// just after that.
fn fates(slot: usize) -> [Fate; 6] {
    let boundary = slot as i64 * SLOT_TICKS;
    let deadline = boundary + SLOT_TICKS;
    let at = |tick| Fate::ArrivesAt(Time(tick));
    [
        at(-2),
        at(boundary - SLOT_TICKS),
        at(boundary),
        at(deadline),
        at(deadline + 1),
        Fate::Lost,
    ]
}

fn cases() -> Vec<Case> {
    let troubles = [
        Trouble::None,
        Trouble::Compute { ticks: 5 },
        Trouble::ClockAhead { ticks: 1 },
        Trouble::Pause { slot: 0, ticks: 5 },
        Trouble::Pause { slot: 1, ticks: 4 },
        Trouble::Crash { slot: 1 },
        Trouble::Skip { slot: 1 },
        Trouble::Exit { slot: 1 },
    ];
    let mut cases = Vec::new();
    for mode in [Mode::Clocked, Mode::Free] {
        for capacity in [None, Some(0), Some(1), Some(2)] {
            cases.extend(troubles.map(|trouble| Case {
                mode,
                capacity,
                trouble,
            }));
        }
    }
    cases
}

impl State {
    fn is_done(&self) -> bool {
        self.records.len() == LISTS.len()
    }

    fn has_status(&self, status: Status) -> bool {
        self.records.iter().any(|record| record.status == status)
    }

    fn has_outcome(&self, test: fn(&Outcome) -> bool) -> bool {
        self.outcomes.iter().any(test)
    }

    fn open(&mut self) {
        let now = self.records.len();
        let at = |slot: usize| Slot(slot as u32);
        let mut faults = Vec::new();
        let mut offer = Offer::to_all(Tag::new(now as u32, OWN), 0, LISTS[now].len());
        match self.case.trouble {
            Trouble::Pause { slot, ticks } => faults.push(Fault::Pause {
                node: OWN,
                slot: at(slot),
                length: Time(ticks),
            }),
            Trouble::Crash { slot } => faults.push(Fault::Crash {
                known_after: None,
                node: OWN,
                slots: at(slot)..=at(slot),
            }),
            Trouble::Skip { slot } if slot == now => offer = Offer::Skip,
            Trouble::Exit { slot } if slot == now => offer = Offer::Exit,
            _ => {}
        }
        let faults = SlotFaults::new(at(now), &faults, &[]);
        let sending = self.machine.open(Some(LISTS[now]), &faults, offer);
        self.open = Some(sending.payloads.first().map(|_| sending.at));
    }

    fn close(&mut self) {
        let slot = self.records.len();
        let closed = self.machine.close();
        let record = closed.record;
        self.is_consistent &= self.open.take() == Some((record.sent > 0).then_some(record.opened));
        for (at, &peer) in LISTS[slot].iter().enumerate() {
            let (named, outcome) = closed.outcomes[at];
            let is_delivered = matches!(outcome, Outcome::Delivered { .. });
            let heard = closed.heard[at].as_ref().map(|heard| heard.message);
            self.is_consistent &=
                named == peer && heard == is_delivered.then_some(Tag::new(slot as u32, peer));
            self.outcomes.push(outcome);
        }
        self.records.push(record);
    }
}

impl Model for Timed {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        let start = |case: Case| {
            let timeline = Timeline::new(
                case.mode,
                Time(SLOT_TICKS),
                Time(case.clock_ahead()),
                Time(case.compute()),
            );
            State {
                case,
                machine: NodeMachine::new(OWN, timeline, case.capacity),
                open: None,
                fates: [None; MESSAGES.len()],
                records: Vec::new(),
                outcomes: Vec::new(),
                is_consistent: true,
            }
        };
        cases().into_iter().map(start).collect()
    }

    fn actions(&self, state: &State, steps: &mut Vec<Step>) {
        match state.open {
            None if !state.is_done() => steps.push(Step::Open),
            Some(_) if state.machine.missing() == 0 => steps.push(Step::Close),
            _ => {}
        }
        for (message, &(slot, _)) in MESSAGES.iter().enumerate() {
            if state.fates[message].is_none() {
                steps.extend(fates(slot).map(|fate| Step::Notice(message, fate)));
            }
        }
    }

    fn next_state(&self, last: &State, step: Step) -> Option<State> {
        let mut state = last.clone();
        match step {
            Step::Open => state.open(),
            Step::Close => state.close(),
            Step::Notice(message, fate) => {
                let (slot, sender) = MESSAGES[message];
                state
                    .machine
                    .receive(Tag::new(slot as u32, sender).carried(fate));
                state.fates[message] = Some(fate);
            }
        }
        Some(state)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        let always = Property::<Self>::always;
        let sometimes = Property::<Self>::sometimes;
        vec![
            always("each end is as specified", |_, state| {
                if !state.is_done() {
                    return true;
                }
                let expected = play(state.case, state.fates.map(Option::unwrap));
                state.records == expected.records && state.outcomes == expected.outcomes
            }),
            always("sends and results fit the records", |_, state| {
                state.is_consistent
            }),
            always(
                "it never waits for a notice that has come",
                |model, state| {
                    let mut steps = Vec::new();
                    model.actions(state, &mut steps);
                    state.is_done() || !steps.is_empty()
                },
            ),
            sometimes("a deadline falls", |_, state| {
                state.has_status(Status::Incomplete)
            }),
            sometimes("it crashes", |_, state| state.has_status(Status::Crashed)),
            sometimes("it skips", |_, state| state.has_status(Status::Skipped)),
            sometimes("it exits", |_, state| state.has_status(Status::Exited)),
            sometimes("it stays stalled", |_, state| {
                state.has_status(Status::Stalled)
            }),
            sometimes("all messages wait at once", |_, state| {
                state.records.iter().any(|record| record.stash == 4)
            }),
            sometimes("a message is late", |_, state| {
                state.has_outcome(|outcome| matches!(outcome, Outcome::Late { .. }))
            }),
            sometimes("an overflow stalls it", |_, state| {
                let overflows = |outcome: &Outcome| {
                    matches!(
                        outcome,
                        Outcome::Lost {
                            loss: Loss::Overflow,
                            ..
                        }
                    )
                };
                state.has_outcome(overflows) && state.has_status(Status::StallsHere)
            }),
        ]
    }
}

#[test]
fn the_machine_does_what_the_manual_says_in_every_order_of_notices() {
    let checker = Timed
        .checker()
        .finish_when(HasDiscoveries::AnyFailures)
        .spawn_dfs()
        .join();
    checker.assert_properties();
    // At each of the 7 steps of a run, a message is in one of 7 states, or of 6 once its slot has
    // closed. If the order of notices left any mark on the machine, there would be more.
    let closed_messages = [0, 0, 2, 2, 3, 3, 4];
    let per_case: usize = closed_messages
        .map(|closed| 6_usize.pow(closed) * 7_usize.pow(4 - closed))
        .iter()
        .sum();
    assert_eq!(checker.unique_state_count(), cases().len() * per_case);
}
