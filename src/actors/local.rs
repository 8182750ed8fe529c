//! Mailboxes for actors that share a thread: a shard, its nodes and their links.
//!
//! Each send to an actix mailbox costs two allocations and several atomic operations, because the
//! sender could be on any thread. A large run also pays for each cache line that a message touches.
//! These mailboxes keep the waker and the first message side by side, and allocate nothing for it.

use actix::{Actor, ActorFuture, AsyncContext, Context};
use std::cell::{OnceCell, RefCell};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{self, Poll, Waker};

struct Shared<T> {
    /// The oldest message. A node or a link seldom has more.
    first: RefCell<Option<T>>,
    later: RefCell<Vec<T>>,
    reader: OnceCell<Waker>,
}

pub(super) struct LocalAddress<T>(Rc<Shared<T>>);

pub(super) struct LocalMailbox<T>(Rc<Shared<T>>);

impl<T> LocalAddress<T> {
    pub fn with_mailbox() -> (Self, LocalMailbox<T>) {
        let shared = Rc::new(Shared {
            first: RefCell::default(),
            later: RefCell::default(),
            reader: OnceCell::new(),
        });
        (Self(shared.clone()), LocalMailbox(shared))
    }

    /// If the other actor has panicked, the message is never read. The run is then ending.
    #[inline]
    pub fn send(&self, message: T) {
        let mut first = self.0.first.borrow_mut();
        if first.is_some() {
            // The first has woken the reader already.
            self.0.later.borrow_mut().push(message);
            return;
        }
        *first = Some(message);
        if let Some(reader) = self.0.reader.get() {
            reader.wake_by_ref();
        }
    }
}

// A derived `Clone` would ask the same of `T`.
impl<T> Clone for LocalAddress<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> LocalMailbox<T> {
    /// Hands over all that has come, in order. The first task to call this is woken whenever more
    /// comes, so only one task may read a mailbox.
    #[inline]
    pub fn read(&self, task: &task::Context<'_>, mut handle: impl FnMut(T)) {
        self.0.reader.get_or_init(|| task.waker().clone());
        let Some(first) = self.0.first.take() else {
            return;
        };
        let later = self
            .0
            .later
            .replace_with(|later| Vec::with_capacity(later.len()));
        handle(first);
        for message in later {
            handle(message);
        }
    }

    #[cfg(test)]
    pub fn take(&self, task: &task::Context<'_>) -> Vec<T> {
        let mut messages = Vec::new();
        self.read(task, |message| messages.push(message));
        messages
    }
}

/// An actor that hears only from its own thread.
pub(super) trait LocalActor: Actor<Context = Context<Self>> {
    type Message;

    fn handle(&mut self, message: Self::Message);

    /// Polls whatever else it waits for. Actix polls nothing that it spawns in its context.
    fn poll_awaited(&mut self, _task: &mut task::Context<'_>) {}
}

/// The actor's loop, which never ends.
impl<A: LocalActor> ActorFuture<A> for LocalMailbox<A::Message> {
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        actor: &mut A,
        _: &mut Context<A>,
        task: &mut task::Context<'_>,
    ) -> Poll<()> {
        self.read(task, |message| actor.handle(message));
        actor.poll_awaited(task);
        Poll::Pending
    }
}

/// Starts an actor on this thread. It runs until the thread's system stops.
pub(super) fn start<A: LocalActor>(actor: A) -> LocalAddress<A::Message> {
    let (address, mailbox) = LocalAddress::with_mailbox();
    let mut context = Context::new();
    // While an actor waits, actix does not look into its own mailbox, which would always be empty.
    context.wait(mailbox);
    context.run(actor);
    address
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering};

    #[derive(Default)]
    struct Wakes(AtomicU32);

    impl task::Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    #[test]
    fn messages_keep_their_order_and_the_first_after_each_reading_wakes_the_reader() {
        let wakes = Arc::new(Wakes::default());
        let waker = Waker::from(wakes.clone());
        let task = task::Context::from_waker(&waker);
        let (address, mailbox) = LocalAddress::with_mailbox();
        address.send('a');
        assert_eq!(mailbox.take(&task), ['a']);
        for round in 1..=2 {
            for message in ['b', 'c', 'd'] {
                address.send(message);
            }
            assert_eq!(wakes.0.load(Ordering::Relaxed), round);
            assert_eq!(mailbox.take(&task), ['b', 'c', 'd']);
        }
        assert!(mailbox.take(&task).is_empty());
    }
}
