//! What a node actor needs of the code that it hosts, which may answer at once or later.

use crate::apps::{Application, Closing, Opening, Report};
use crate::base::NodeId;
use crate::world::Truth;
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};

/// An answer on its way, or the reason why the run cannot go on.
pub(crate) type Later<T> = LocalBoxFuture<'static, Result<T, String>>;

pub(crate) enum Answer<T> {
    Now(T),
    Later(Later<T>),
}

/// What a node does with a slot.
pub(crate) enum Offer<M> {
    /// `peers` replaces the schedule's, in a run where nodes choose their own.
    Send {
        message: M,
        peers: Option<Vec<NodeId>>,
    },
    Skip,
    /// Skips this slot and all later ones.
    Exit,
}

pub(crate) trait Agent: 'static {
    type Message: Clone + Send + Serialize + DeserializeOwned + 'static;

    /// Whether it lives in a child process, and so needs I/O on its thread and a word at the end.
    const IS_PROCESS: bool = false;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Offer<Self::Message>>;

    /// Reports at once, or later. The truth is for scoring, and is never passed on board.
    fn close(
        &mut self,
        closing: &Closing<'_, Self::Message>,
        truth: Option<&Truth>,
        report: &mut Report,
    ) -> Option<Later<Report>>;

    /// The run is over. A halted agent has exited, failed, or waits for a slot that never closes.
    fn finish(&mut self, _is_halted: bool) -> Option<Later<()>> {
        None
    }

    /// A message's size on a link, and what it adds to the run's digest.
    fn measure(message: &Self::Message) -> Result<(usize, u64), String> {
        let size = postcard::serialize_with_flavor(message, postcard::ser_flavors::Size::default());
        size.map(|bytes| (bytes, 0))
            .map_err(|error| format!("its message cannot be encoded: {error}"))
    }
}

/// An application that runs on its node's thread.
pub(crate) struct Inline<A>(pub A);

impl<A: Application> Agent for Inline<A> {
    type Message = A::Message;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Offer<A::Message>> {
        Answer::Now(
            self.0
                .open(opening)
                .map_or(Offer::Skip, |message| Offer::Send {
                    message,
                    peers: None,
                }),
        )
    }

    fn close(
        &mut self,
        closing: &Closing<'_, A::Message>,
        _: Option<&Truth>,
        report: &mut Report,
    ) -> Option<Later<Report>> {
        self.0.close(closing, report);
        None
    }
}

/// Runs the user's code, and turns a panic into a reason.
pub(super) fn guarded<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(code)).map_err(|panic| {
        let text = panic
            .downcast_ref::<&str>()
            .copied()
            .or(panic.downcast_ref::<String>().map(String::as_str));
        format!(
            "the application panicked: {}",
            text.unwrap_or("with no message")
        )
    })
}
