//! The model of one node: the real exchange, against every order of its inputs that its view allows.

use super::view::View;
use crate::base::{NodeId, Slot};
use crate::protocol::Exchange;
use stateright::{Model, Property};
use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;

/// A payload that says where it belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tag {
    pub slot: u32,
    pub sender: NodeId,
    pub is_copy: bool,
}

/// The exchange's interface, so that tests can show that the checker catches a faulty one.
pub(super) trait Protocol<T>:
    Default + Clone + Debug + Eq + Hash + Send + Sync + 'static
{
    fn open(&mut self, peers: &[NodeId]);
    fn skip(&mut self);
    fn receive(&mut self, slot: Slot, sender: NodeId, message: T);
    fn is_complete(&self) -> bool;
    fn close(&mut self) -> Vec<Option<T>>;
    fn stash_len(&self) -> usize;
}

impl<T: Clone + Debug + Eq + Hash + Send + Sync + 'static> Protocol<T> for Exchange<T> {
    fn open(&mut self, peers: &[NodeId]) {
        Exchange::open(self, peers);
    }

    fn skip(&mut self) {
        Exchange::skip(self);
    }

    fn receive(&mut self, slot: Slot, sender: NodeId, message: T) {
        Exchange::receive(self, slot, sender, message);
    }

    fn is_complete(&self) -> bool {
        Exchange::is_complete(self)
    }

    fn close(&mut self) -> Vec<Option<T>> {
        Exchange::close(self).collect()
    }

    fn stash_len(&self) -> usize {
        Exchange::stash_len(self)
    }
}

pub(super) const DEADLOCK_FREE: &str = "it is free of deadlock";
pub(super) const REACHES_TERMINATION: &str = "it reaches termination";
pub(super) const ALWAYS_TERMINATES: &str = "it always eventually terminates";
pub(super) const RIGHT_DATA: &str = "each result is the right peer's data for the right slot";
pub(super) const ENDS_EMPTY: &str = "its stash ends empty";
pub(super) const WITHIN_BOUND: &str = "its stash never passes the bound";
pub(super) const REACHES_BOUND: &str = "its stash reaches the bound";
pub(super) const IGNORES_COPIES: &str = "second copies and late messages change nothing";

#[derive(Clone)]
pub(super) struct Local<P> {
    pub view: View,
    /// Whether a slot may close at any time, and any message be lost, late or repeated.
    has_deadlines: bool,
    /// The one property to check, if not all.
    pub only: Option<&'static str>,
    protocol: PhantomData<P>,
}

/// The exchange, and beside it what the checker knows for itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State<P> {
    pub exchange: P,
    pub slot: u32,
    pub is_open: bool,
    /// The inputs for this slot and later ones that have arrived, in order.
    pub arrived: Vec<u32>,
    pub has_wrong_result: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Open,
    Skip,
    /// This input.
    Arrive(u32),
    Close,
}

impl<P: Protocol<Tag>> Local<P> {
    pub fn new(view: View, has_deadlines: bool) -> Self {
        Self {
            view,
            has_deadlines,
            only: None,
            protocol: PhantomData,
        }
    }

    fn is_done(&self, state: &State<P>) -> bool {
        state.slot as usize == self.view.lists.len()
    }

    fn first_input(&self, slot: u32) -> usize {
        self.view.inputs.partition_point(|input| input.slot < slot)
    }

    fn steps(&self, state: &State<P>) -> impl Iterator<Item = Step> {
        let own = match self.view.lists.get(state.slot as usize) {
            None => None,
            Some(None) => Some(Step::Skip),
            Some(Some(_)) if !state.is_open => Some(Step::Open),
            Some(Some(_)) => {
                (self.has_deadlines || state.exchange.is_complete()).then_some(Step::Close)
            }
        };
        let (first, openings) = (
            self.first_input(state.slot),
            state.slot + u32::from(state.is_open),
        );
        let inputs = (first as u32..).zip(&self.view.inputs[first..]);
        let can_arrive = inputs.filter(move |(at, input)| {
            input.after_openings <= openings && !state.arrived.contains(at)
        });
        own.into_iter()
            .chain(can_arrive.map(|(at, _)| Step::Arrive(at)))
    }

    fn deliver(&self, exchange: &mut P, at: usize, is_copy: bool) {
        let input = self.view.inputs[at];
        exchange.receive(
            Slot(input.slot),
            input.sender,
            Tag {
                slot: input.slot,
                sender: input.sender,
                is_copy,
            },
        );
    }

    /// What closing the slot must give.
    fn due(&self, state: &State<P>) -> Vec<Option<Tag>> {
        let has_come = |sender| {
            state
                .arrived
                .iter()
                .map(|&at| self.view.inputs[at as usize])
                .any(|input| (input.slot, input.sender) == (state.slot, sender))
        };
        let peers = self.view.lists[state.slot as usize].iter().flatten();
        peers
            .map(|&sender| {
                (has_come(sender) || !self.has_deadlines).then_some(Tag {
                    slot: state.slot,
                    sender,
                    is_copy: false,
                })
            })
            .collect()
    }

    /// Steps that must change nothing need no states of their own: they are tried in every state.
    fn ignores_copies(&self, state: &State<P>) -> bool {
        let late = self.first_input(state.slot.saturating_sub(2))..self.first_input(state.slot);
        let mut exchange = state.exchange.clone();
        late.chain(state.arrived.iter().map(|&at| at as usize))
            .all(|at| {
                self.deliver(&mut exchange, at, true);
                exchange == state.exchange
            })
    }
}

impl<P: Protocol<Tag>> Model for Local<P> {
    type State = State<P>;
    type Action = Step;

    fn init_states(&self) -> Vec<State<P>> {
        vec![State {
            exchange: P::default(),
            slot: 0,
            is_open: false,
            arrived: Vec::new(),
            has_wrong_result: false,
        }]
    }

    fn actions(&self, state: &State<P>, steps: &mut Vec<Step>) {
        steps.extend(self.steps(state));
    }

    fn next_state(&self, last: &State<P>, step: Step) -> Option<State<P>> {
        let mut state = last.clone();
        match step {
            Step::Open => {
                state
                    .exchange
                    .open(self.view.lists[state.slot as usize].as_ref()?);
                state.is_open = true;
            }
            Step::Arrive(at) => {
                self.deliver(&mut state.exchange, at as usize, false);
                state
                    .arrived
                    .insert(state.arrived.partition_point(|&other| other < at), at);
            }
            Step::Skip => state.exchange.skip(),
            Step::Close => state.has_wrong_result |= state.exchange.close() != self.due(last),
        }
        if let Step::Skip | Step::Close = step {
            (state.slot, state.is_open) = (state.slot + 1, false);
            let first = self.first_input(state.slot) as u32;
            state.arrived.retain(|&at| at >= first);
        }
        Some(state)
    }

    /// Every step moves the slot on or uses up an input, so there are no cycles, and freedom from
    /// deadlock implies termination on every path. That covers the joins that `eventually` can miss.
    fn properties(&self) -> Vec<Property<Self>> {
        let mut properties = vec![
            Property::<Self>::always(RIGHT_DATA, |_, state| !state.has_wrong_result),
            Property::<Self>::always(DEADLOCK_FREE, |model, state| {
                model.is_done(state) || model.steps(state).next().is_some()
            }),
            Property::<Self>::always(ENDS_EMPTY, |model, state| {
                !model.is_done(state) || state.exchange.stash_len() == 0
            }),
            Property::<Self>::eventually(ALWAYS_TERMINATES, Self::is_done),
            Property::<Self>::sometimes(REACHES_TERMINATION, Self::is_done),
        ];
        if self.has_deadlines {
            properties.push(Property::always(IGNORES_COPIES, Self::ignores_copies));
        }
        if self.view.stash_bound.is_some() {
            properties.push(Property::<Self>::always(WITHIN_BOUND, |model, state| {
                Some(state.exchange.stash_len() as u32) <= model.view.stash_bound
            }));
            properties.push(Property::<Self>::sometimes(
                REACHES_BOUND,
                |model, state| Some(state.exchange.stash_len() as u32) == model.view.stash_bound,
            ));
        }
        properties.retain(|property| self.only.is_none_or(|only| only == property.name));
        properties
    }
}
