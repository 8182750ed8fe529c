//! The model of one node: its real machine, against every order of notices that its view allows.
//!
//! A message's emulated time does not depend on when its notice comes, as in a run. In free mode it
//! is the earliest that the schedule allows, which fills the stash the most. In clocked mode it is
//! the deadline itself, and the node may give up on any peer, whose message is then late or lost.

use super::machine::{Fate, Machine, Tag};
use super::view::{Input, NodeView};
use crate::base::{NodeId, Time};
use crate::protocol::{Closed, Mode, Status, Timeline};
use stateright::{Model, Property};
use std::marker::PhantomData;

pub(super) const DEADLOCK_FREE: &str = "it is free of deadlock";
pub(super) const REACHES_TERMINATION: &str = "it reaches termination";
pub(super) const ALWAYS_TERMINATES: &str = "it always eventually terminates";
pub(super) const RIGHT_DATA: &str = "each result is the right peer's data for the right slot";
pub(super) const ENDS_EMPTY: &str = "its stash ends empty";
pub(super) const WITHIN_BOUND: &str = "its stash never passes the bound";
pub(super) const REACHES_BOUND: &str = "its stash reaches the bound";
pub(super) const REPORTS_BOUND: &str = "the stash that it reports reaches the bound";
pub(super) const COMMUTES: &str =
    "an early message and any other step give the same in either order";
pub(super) const IGNORES_COPIES: &str = "second copies and late messages change nothing";

/// In both modes, slot k opens at k times this. That leaves a tick between two openings.
const SLOT_TICKS: i64 = 2;

#[derive(Clone)]
pub(super) struct Local<M> {
    pub view: NodeView,
    mode: Mode,
    pub orders: Orders,
    /// For each count of openings: the end of the inputs that can have arrived.
    horizons: Vec<u32>,
    /// The one property to check, if not all.
    pub only: Option<&'static str>,
    machine: PhantomData<M>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orders {
    All,
    /// The open slot's messages come in every order, and those of later slots as an [`Early`] says.
    Reduced,
}

/// Which messages come before their slot opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Early {
    /// Any of them, at any time.
    Any,
    None,
    /// Each as soon as it can. This fills the stash the most.
    All,
    EverySecond,
}

/// The machine, and beside it what the checker knows for itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State<M> {
    pub machine: M,
    pub slot: u32,
    pub is_open: bool,
    pub early: Early,
    /// The inputs for this slot and later ones that have arrived, as sorted places in the view.
    pub arrived: Vec<u32>,
    /// The largest stash that the machine has reported.
    reported_stash: u32,
    is_stalled: bool,
    has_wrong_result: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Open,
    Skip,
    /// The input at this place in the view.
    Arrive(u32),
    Close(Unheard),
}

/// Why the messages that have not arrived are missing when a slot closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unheard {
    Lost,
    Late,
}

impl<M: Machine> Local<M> {
    pub fn new(view: NodeView, mode: Mode, orders: Orders) -> Self {
        let mut horizons = vec![0; view.lists.len() + 1];
        for (input, end) in view.inputs.iter().zip(1..) {
            horizons[input.after_openings as usize] = end;
        }
        for openings in 1..horizons.len() {
            horizons[openings] = horizons[openings].max(horizons[openings - 1]);
        }
        Self {
            view,
            mode,
            orders,
            horizons,
            only: None,
            machine: PhantomData,
        }
    }

    fn is_done(&self, state: &State<M>) -> bool {
        state.slot as usize == self.view.lists.len()
    }

    pub fn peers(&self, slot: u32) -> &[NodeId] {
        let list = self.view.lists.get(slot as usize);
        list.and_then(Option::as_deref).unwrap_or_default()
    }

    pub fn has_arrived(&self, state: &State<M>, sender: NodeId) -> bool {
        let input = self.view.find(state.slot, sender);
        input.is_some_and(|at| state.arrived.contains(&at))
    }

    fn own_steps(&self, state: &State<M>) -> &'static [Step] {
        match (self.view.lists.get(state.slot as usize), self.mode) {
            (None, _) => &[],
            (Some(None), _) => &[Step::Skip],
            _ if !state.is_open => &[Step::Open],
            (_, Mode::Clocked) => &[Step::Close(Unheard::Lost), Step::Close(Unheard::Late)],
            (_, Mode::Free) if state.machine.missing() == 0 => &[Step::Close(Unheard::Lost)],
            (_, Mode::Free) => &[],
        }
    }

    /// The inputs that can arrive now, each with whether it would be early.
    fn arrivals(&self, state: &State<M>) -> impl Iterator<Item = (u32, bool)> {
        let openings = state.slot + u32::from(state.is_open);
        let places = self.view.first_input(state.slot)..self.horizons[openings as usize];
        places
            .filter(move |at| {
                self.view.input(*at).after_openings <= openings && !state.arrived.contains(at)
            })
            .map(move |at| (at, self.view.input(at).slot >= openings))
    }

    /// In a reduced search: the early message that comes next, if one does.
    fn next_early(&self, state: &State<M>) -> Option<u32> {
        let every = match state.early {
            Early::Any | Early::None => return None,
            Early::All => 1,
            Early::EverySecond => 2,
        };
        self.arrivals(state)
            .find(|&(at, is_early)| is_early && at % every == 0)
            .map(|(at, _)| at)
    }

    fn steps(&self, state: &State<M>, steps: &mut Vec<Step>) {
        if state.is_stalled {
            return;
        }
        if let Some(at) = self.next_early(state) {
            steps.push(Step::Arrive(at));
            return;
        }
        steps.extend(self.own_steps(state));
        for (at, is_early) in self.arrivals(state) {
            if !is_early || state.early == Early::Any {
                steps.push(Step::Arrive(at));
            }
        }
    }

    /// What the reduction rests on, tried for each step that it puts after an early message.
    fn commutes(&self, state: &State<M>) -> bool {
        let Some(early) = self.next_early(state).filter(|_| !state.is_stalled) else {
            return true;
        };
        let both = |first, second| self.next_state(&self.next_state(state, first)?, second);
        let others = self
            .arrivals(state)
            .filter(|&(at, _)| at != early)
            .map(|(at, _)| Step::Arrive(at));
        let mut steps = self.own_steps(state).iter().copied().chain(others);
        steps.all(|step| both(Step::Arrive(early), step) == both(step, Step::Arrive(early)))
    }

    fn fate(&self, input: Input) -> Fate {
        Fate::ArrivesAt(match self.mode {
            // Just after the last opening that the message has to wait for.
            Mode::Free => Time(SLOT_TICKS * i64::from(input.after_openings) - 1),
            Mode::Clocked => deadline(input.slot),
        })
    }

    fn open(&self, state: &mut State<M>) {
        let peers = self.peers(state.slot);
        state.machine.open(Some(peers));
        state.is_open = true;
        // Where no message can ever come, the link says so.
        for &peer in peers {
            if self.view.find(state.slot, peer).is_none() {
                state
                    .machine
                    .receive(Tag::new(state.slot, peer).carried(Fate::Lost));
            }
        }
    }

    /// Gives the machine a notice for each peer that has not been heard, and closes its slot.
    /// `None` if the machine still cannot close.
    pub fn close_machine(&self, state: &mut State<M>, unheard: Unheard) -> Option<Closed<Tag>> {
        let fate = match unheard {
            Unheard::Lost => Fate::Lost,
            Unheard::Late => Fate::ArrivesAt(deadline(state.slot) + Time(1)),
        };
        for &peer in self.peers(state.slot) {
            if !self.has_arrived(state, peer) {
                state
                    .machine
                    .receive(Tag::new(state.slot, peer).carried(fate));
            }
        }
        (state.machine.missing() == 0).then(|| state.machine.close())
    }

    fn close(&self, state: &mut State<M>, unheard: Unheard) {
        let closed = self.close_machine(state, unheard);
        let Some(closed) = closed.filter(|closed| closed.record.status != Status::StallsHere)
        else {
            state.is_stalled = true;
            return;
        };
        let due = self.peers(state.slot).iter().map(|&peer| {
            let must_be_heard = self.mode == Mode::Free || self.has_arrived(state, peer);
            must_be_heard.then_some(Tag::new(state.slot, peer))
        });
        let heard = closed.heard.into_iter().map(|heard| Some(heard?.message));
        state.has_wrong_result |= !heard.eq(due);
        state.reported_stash = state.reported_stash.max(closed.record.stash);
        state.slot += 1;
        state.is_open = false;
        let first = self.view.first_input(state.slot);
        state.arrived.retain(|&at| at >= first);
    }

    /// Steps that must change nothing need no states of their own: they are tried in every state.
    fn ignores_copies(&self, state: &State<M>) -> bool {
        let recent =
            self.view.first_input(state.slot.saturating_sub(2))..self.view.first_input(state.slot);
        let mut machine = state.machine.clone();
        for at in recent.chain(state.arrived.iter().copied()) {
            let input = self.view.input(at);
            let copy = Tag {
                is_copy: true,
                ..Tag::new(input.slot, input.sender)
            };
            machine.receive(copy.carried(self.fate(input)));
        }
        machine == state.machine
    }
}

fn deadline(slot: u32) -> Time {
    Time(SLOT_TICKS * (i64::from(slot) + 1))
}

impl<M: Machine> Model for Local<M> {
    type State = State<M>;
    type Action = Step;

    fn init_states(&self) -> Vec<State<M>> {
        // In free mode, it is the compute time that spaces the openings.
        let compute = match self.mode {
            Mode::Free => Time(SLOT_TICKS),
            Mode::Clocked => Time::ZERO,
        };
        let start = |&early| State {
            early,
            machine: M::new(Timeline::new(
                self.mode,
                Time(SLOT_TICKS),
                Time::ZERO,
                compute,
            )),
            slot: 0,
            is_open: false,
            arrived: Vec::new(),
            reported_stash: 0,
            is_stalled: false,
            has_wrong_result: false,
        };
        let kinds: &[Early] = match self.orders {
            Orders::All => &[Early::Any],
            Orders::Reduced => &[Early::None, Early::All, Early::EverySecond],
        };
        kinds.iter().map(start).collect()
    }

    fn actions(&self, state: &State<M>, steps: &mut Vec<Step>) {
        self.steps(state, steps);
    }

    fn next_state(&self, last: &State<M>, step: Step) -> Option<State<M>> {
        let mut state = last.clone();
        match step {
            Step::Open => self.open(&mut state),
            Step::Skip => {
                state.machine.open(None);
                self.close(&mut state, Unheard::Lost);
            }
            Step::Arrive(at) => {
                let input = self.view.input(at);
                let tag = Tag::new(input.slot, input.sender);
                state.machine.receive(tag.carried(self.fate(input)));
                let place = state.arrived.partition_point(|&other| other < at);
                state.arrived.insert(place, at);
            }
            Step::Close(unheard) => self.close(&mut state, unheard),
        }
        Some(state)
    }

    /// Every step moves the slot on or uses up an input, so there are no cycles, and freedom from
    /// deadlock implies termination on every path. That covers the joins that `eventually` can
    /// miss.
    fn properties(&self) -> Vec<Property<Self>> {
        let always = Property::<Self>::always;
        let sometimes = Property::<Self>::sometimes;
        let mut properties = vec![
            always(RIGHT_DATA, |_, state| !state.has_wrong_result),
            always(DEADLOCK_FREE, |model, state| {
                let mut steps = Vec::new();
                model.steps(state, &mut steps);
                model.is_done(state) || !steps.is_empty()
            }),
            always(ENDS_EMPTY, |model, state| {
                !model.is_done(state) || state.machine.early_notices() == 0
            }),
        ];
        if self.mode == Mode::Clocked {
            properties.push(always(IGNORES_COPIES, Self::ignores_copies));
        }
        if self.orders == Orders::Reduced {
            properties.push(always(COMMUTES, Self::commutes));
        }
        if self.view.stash_bound.is_some() {
            properties.push(always(WITHIN_BOUND, |model, state| {
                let most = state.machine.early_notices().max(state.reported_stash);
                Some(most) <= model.view.stash_bound
            }));
        }
        // The search stops at the first failure, which leaves these unmet. So they come last.
        properties.push(Property::eventually(ALWAYS_TERMINATES, Self::is_done));
        properties.push(sometimes(REACHES_TERMINATION, Self::is_done));
        if self.view.stash_bound.is_some() {
            properties.push(sometimes(REACHES_BOUND, |model, state| {
                Some(state.machine.early_notices()) == model.view.stash_bound
            }));
            properties.push(sometimes(REPORTS_BOUND, |model, state| {
                Some(state.reported_stash) == model.view.stash_bound
            }));
        }
        properties.retain(|property| self.only.is_none_or(|only| only == property.name));
        properties
    }
}
