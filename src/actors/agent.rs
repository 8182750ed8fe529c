//! What a node actor needs of the code that it hosts, which may answer at once or later.

use crate::apps::{Closing, Handover, Opening, Report};
use crate::protocol::{Declaration, Offer};
use crate::schedule::Plan;
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An answer of the agent `A`. An error is the reason why the run cannot go on.
pub(crate) enum Answer<A, T> {
    Now(Result<T, String>),
    /// A future cannot borrow the agent. So it takes along what it needs, and its last step gives
    /// that back.
    Later(LocalBoxFuture<'static, LastStep<A, T>>),
}

pub(crate) type LastStep<A, T> = Box<dyn FnOnce(&mut A) -> Result<T, String>>;

/// An agent's answer to the opening of a slot.
pub(crate) struct Decision<M> {
    pub offer: Offer<M>,
    /// A hash of the messages, if the run's digest is to cover what they hold.
    pub fingerprint: Option<u64>,
    /// In a run where nodes choose their peers, every agent that has not exited gives this.
    pub declaration: Option<Box<Declaration>>,
}

impl<M> From<Offer<M>> for Decision<M> {
    fn from(offer: Offer<M>) -> Self {
        Self {
            offer,
            fingerprint: None,
            declaration: None,
        }
    }
}

/// How the run has ended for one agent.
pub(crate) enum Parting {
    SawEverySlot,
    /// It has exited, has failed, or waits for a slot that never closes.
    Halted,
}

/// The node asks one thing at a time.
pub(crate) trait Agent: Sized + 'static {
    type Message: Clone + Send + Serialize + DeserializeOwned + 'static;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan)
    -> Answer<Self, Decision<Self::Message>>;

    /// The plan's truth is for scoring, and is never passed on board.
    fn close(&mut self, closing: &Closing<'_, Self::Message>, plan: &Plan) -> Answer<Self, Report>;

    /// The transfers that it has handed over since the last call.
    fn take_transfers(&mut self) -> Vec<Handover> {
        Vec::new()
    }

    /// The run is over.
    fn finish(&mut self, _: Parting) -> Answer<Self, ()> {
        Answer::Now(Ok(()))
    }
}

/// Runs the user's code, and turns a panic into a reason.
pub(super) fn guarded<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let text = literal.or(formatted).unwrap_or("with no message");
        format!("the application panicked: {text}")
    })
}
