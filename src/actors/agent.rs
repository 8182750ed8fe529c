//! What a node actor needs of the code that it hosts, which may answer at once or later.

use super::declarations::Declaration;
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::{NodeId, Time};
use crate::protocol::Offer;
use crate::schedule::Plan;
use crate::transfers::TransferLog;
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An answer on its way, or the reason why the run cannot go on.
pub(crate) type Later<T> = LocalBoxFuture<'static, Result<T, String>>;

pub(crate) enum Answer<T> {
    Now(T),
    Later(Later<T>),
}

impl<T: 'static> Answer<T> {
    /// The same answer with `then` applied, whenever it comes.
    pub(super) fn and_then<U: 'static>(
        self,
        then: impl FnOnce(T) -> Result<U, String> + 'static,
    ) -> Answer<U> {
        match self {
            Self::Now(answer) => match then(answer) {
                Ok(answer) => Answer::Now(answer),
                Err(reason) => Answer::Later(Box::pin(std::future::ready(Err(reason)))),
            },
            Self::Later(answer) => Answer::Later(Box::pin(async { then(answer.await?) })),
        }
    }
}

/// An agent's answer to the opening of a slot.
pub(crate) struct Decision<M> {
    pub offer: Offer<M>,
    /// In a run where nodes choose their peers. Without it, they are the schedule's.
    pub declaration: Option<Box<Declaration>>,
}

impl<M> From<Offer<M>> for Decision<M> {
    fn from(offer: Offer<M>) -> Self {
        Self {
            offer,
            declaration: None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Relaying {
    pub log: TransferLog,
    /// Whether its application has exited, so that the node only relays.
    pub has_exited: bool,
}

pub(crate) trait Agent: 'static {
    type Message: Clone + Send + Serialize + DeserializeOwned + 'static;

    /// Whether it lives in a child process, and so needs I/O on its thread and a word at the end.
    const IS_PROCESS: bool = false;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan) -> Answer<Decision<Self::Message>>;

    /// What is to go to each peer in place of the `message` that it offered, if not just that. It
    /// leaves at `opened`.
    fn for_each_peer(
        &mut self,
        _message: &Self::Message,
        _node: NodeId,
        _plan: &Plan,
        _opened: Time,
    ) -> Result<Option<Vec<Self::Message>>, String> {
        Ok(None)
    }

    /// The plan's truth is for scoring, and is never passed on board.
    fn close(&mut self, closing: &Closing<'_, Self::Message>, plan: &Plan) -> Answer<Report>;

    /// What its node did for transfers in the slot that has just closed.
    fn take_relaying(&mut self) -> Option<Box<Relaying>> {
        None
    }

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

    /// How much of a message is pieces of transfers, which the limit on its size leaves out.
    fn freight_size(_message: &Self::Message) -> usize {
        0
    }

    /// A hash of the message, if the run's digest is to cover what it holds.
    fn fingerprint(_message: &Self::Message) -> Option<u64> {
        None
    }
}

/// An application that runs on its node's thread.
pub(crate) struct Inline<A: Application> {
    pub application: A,
    /// From `open_each`, until it is sent.
    each: Option<Vec<A::Message>>,
}

impl<A: Application> Inline<A> {
    pub fn new(application: A) -> Self {
        Self {
            application,
            each: None,
        }
    }
}

impl<A: Application> Agent for Inline<A> {
    type Message = A::Message;

    fn open(&mut self, opening: &Opening<'_>, _: &Plan) -> Answer<Decision<A::Message>> {
        self.each = self.application.open_each(opening);
        let message = match &self.each {
            Some(each) => {
                assert!(
                    each.len() == opening.peers.len(),
                    "open_each gave {} messages for {} peers",
                    each.len(),
                    opening.peers.len()
                );
                each.first().cloned()
            }
            None => self.application.open(opening),
        };
        Answer::Now(message.map_or(Offer::Skip, Offer::Send).into())
    }

    fn for_each_peer(
        &mut self,
        _: &A::Message,
        _: NodeId,
        _: &Plan,
        _: Time,
    ) -> Result<Option<Vec<A::Message>>, String> {
        Ok(self.each.take())
    }

    fn close(&mut self, closing: &Closing<'_, A::Message>, _: &Plan) -> Answer<Report> {
        let mut report = Report::of(closing.node);
        self.application.close(closing, &mut report);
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
