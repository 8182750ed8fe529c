//! A light mailbox, for what actors on one thread say to each other in every slot. It only delivers:
//! the message goes to the same `Handler` as one that is sent to the actor's `Addr`.
//!
//! Each send to an actix mailbox costs two allocations and several atomic operations, because the
//! sender could be on any thread. A large run also pays for each cache line that a message touches.
//! These mailboxes keep the waker and the first message side by side, and allocate nothing for it.
//! `docs/performance.md` says what that gains.

use actix::{Actor, ActorFuture, Addr, AsyncContext, Context, Handler, Message};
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
    #[inline(always)]
    pub fn send(&self, message: T) {
        let mut first = self.0.first.borrow_mut();
        if first.is_some() {
            // The first has woken the reader already.
            self.0.later.borrow_mut().push(message);
            return;
        }
        first.get_or_insert(message);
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
        if self.0.later.borrow().is_empty() {
            return handle(first);
        }
        let mut later = self.0.later.take();
        handle(first);
        for message in later.drain(..) {
            handle(message);
        }
        // The list keeps its memory, unless the handlers have begun another.
        if self.0.later.borrow().is_empty() {
            self.0.later.replace(later);
        }
    }

    #[cfg(test)]
    pub fn take(&self, task: &task::Context<'_>) -> Vec<T> {
        let mut messages = Vec::new();
        self.read(task, |message| messages.push(message));
        messages
    }
}

/// Hands each message to the actor's handler, for as long as the actor runs.
impl<A, T> ActorFuture<A> for LocalMailbox<T>
where
    A: Actor<Context = Context<A>> + Handler<T, Result = ()>,
    T: Message<Result = ()>,
{
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        actor: &mut A,
        context: &mut Context<A>,
        task: &mut task::Context<'_>,
    ) -> Poll<()> {
        self.read(task, |message| actor.handle(message, context));
        Poll::Pending
    }
}

/// Starts an actor on this thread, with a light mailbox for messages of type `T` beside its own. It
/// runs until the thread's system stops.
pub(super) fn start<A, T>(actor: A) -> (Addr<A>, LocalAddress<T>)
where
    A: Actor<Context = Context<A>> + Handler<T, Result = ()>,
    T: Message<Result = ()> + 'static,
{
    let (address, mailbox) = LocalAddress::with_mailbox();
    let mut context = Context::new();
    context.spawn(mailbox);
    (context.run(actor), address)
}

/// The same for an actor that gets all its messages this way, and spawns nothing. `deliver` passes
/// each to its handler. The actor's own mailbox is then never polled, which for a link would cost
/// more than its work does.
pub(super) fn start_light<A: Actor<Context = Context<A>>, T: 'static>(
    mut actor: A,
    deliver: impl Fn(&mut A, T, &mut Context<A>) + 'static,
) -> LocalAddress<T> {
    let (address, mailbox) = LocalAddress::with_mailbox();
    // Boxed, to keep it out of the cache lines that each message touches.
    let mut context = Box::new(Context::new());
    actix::spawn(std::future::poll_fn(move |task| {
        mailbox.read(task, |message| deliver(&mut actor, message, &mut context));
        Poll::<()>::Pending
    }));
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
