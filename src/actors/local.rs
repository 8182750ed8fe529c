//! Mailboxes for actors that share a thread: a shard, its nodes and their links.
//!
//! Each send to an actix mailbox costs two allocations and several atomic operations, because the
//! sender could be on any thread. These mailboxes cost neither.

use actix::{Actor, AsyncContext, Context, StreamHandler};
use local_channel::mpsc::{Receiver, Sender, channel};

pub(super) struct LocalAddress<T>(Sender<T>);

impl<T> LocalAddress<T> {
    pub fn with_mailbox() -> (Self, Receiver<T>) {
        let (sender, receiver) = channel();
        (Self(sender), receiver)
    }

    /// A send fails only if the other actor has stopped or panicked, and then the run is ending.
    pub fn send(&self, message: T) {
        let _ = self.0.send(message);
    }
}

// A derived `Clone` would ask the same of `T`.
impl<T> Clone for LocalAddress<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Starts an actor on this thread. It stops when its address is dropped.
pub(super) fn start<A, T: 'static>(actor: A) -> LocalAddress<T>
where
    A: Actor<Context = Context<A>> + StreamHandler<T>,
{
    let (address, mailbox) = LocalAddress::with_mailbox();
    let mut context = Context::new();
    context.add_stream(mailbox);
    context.run(actor);
    address
}
