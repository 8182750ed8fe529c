//! What a node actor needs of the code that it hosts, which may answer at once or later.

use crate::apps::{Application, Closing, Opening, Report};
use crate::base::NodeId;
use crate::protocol::Offer;
use crate::world::Truth;
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An answer on its way, or the reason why the run cannot go on.
pub(crate) type Later<T> = LocalBoxFuture<'static, Result<T, String>>;

pub(crate) enum Answer<T> {
    Now(T),
    Later(Later<T>),
}

/// An agent's answer to the opening of a slot.
pub(crate) struct Decision<M> {
    pub offer: Offer<M>,
    /// Replaces the schedule's peers, in a run where nodes choose their own.
    pub peers: Option<Vec<NodeId>>,
}

impl<M> From<Offer<M>> for Decision<M> {
    fn from(offer: Offer<M>) -> Self {
        Self { offer, peers: None }
    }
}

pub(crate) trait Agent: 'static {
    type Message: Clone + Send + Serialize + DeserializeOwned + 'static;

    /// Whether it lives in a child process, and so needs I/O on its thread and a word at the end.
    const IS_PROCESS: bool = false;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Decision<Self::Message>>;

    /// The truth is for scoring, and is never passed on board.
    fn close(
        &mut self,
        closing: &Closing<'_, Self::Message>,
        truth: Option<&Truth>,
    ) -> Answer<Report>;

    /// The run is over, and the agent has seen every slot.
    fn finish(&mut self) -> Answer<()> {
        Answer::Now(())
    }

    /// The run is over, and the agent has exited, has failed, or waits for a slot that never
    /// closes.
    fn abandon(&mut self) -> Answer<()> {
        Answer::Now(())
    }

    /// A message's size on a link.
    fn size(message: &Self::Message) -> Result<usize, String> {
        postcard::serialize_with_flavor(message, postcard::ser_flavors::Size::default())
            .map_err(|error| format!("its message cannot be encoded: {error}"))
    }

    /// A hash of the message, if the run's digest is to cover what it holds.
    fn fingerprint(_message: &Self::Message) -> Option<u64> {
        None
    }
}

/// An application that runs on its node's thread.
pub(crate) struct Inline<A>(pub A);

impl<A: Application> Agent for Inline<A> {
    type Message = A::Message;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Decision<A::Message>> {
        let offer = self.0.open(opening).map_or(Offer::Skip, Offer::Send);
        Answer::Now(offer.into())
    }

    fn close(&mut self, closing: &Closing<'_, A::Message>, _: Option<&Truth>) -> Answer<Report> {
        let mut report = Report::of(closing.node);
        self.0.close(closing, &mut report);
        Answer::Now(report)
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
