//! Threads that run actors, and mailboxes for actors that have not started yet.

use crate::base::{Error, Result};
use actix::dev::channel::AddressReceiver;
use actix::{Actor, Addr, System};
use futures_util::future::{LocalBoxFuture, join_all};
use std::cell::RefCell;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// An address for an actor that starts later. `do_send` ignores a mailbox's capacity: it is the
/// window of slots that bounds memory.
pub(super) fn mailbox<A: Actor>() -> (Addr<A>, AddressReceiver<A>) {
    let (sender, receiver) = actix::dev::channel::channel(0);
    (Addr::new(sender), receiver)
}

/// Drivers cost system calls between every few messages, so a thread has them only if it asks.
#[derive(Clone, Copy)]
pub(crate) enum Drivers {
    None,
    IoAndTimers,
}

/// How long a stop waits for threads that have child processes or streams to clear away. An
/// application may be in an endless loop, so there has to be a limit.
const CLEARING: Duration = Duration::from_secs(5);

thread_local! {
    static BEFORE_STOP: RefCell<Vec<LocalBoxFuture<'static, ()>>> = RefCell::default();
}

/// Leaves something for this thread to do when its shard is told to stop.
pub(crate) fn before_stop(task: impl Future<Output = ()> + 'static) {
    BEFORE_STOP.with_borrow_mut(|tasks| tasks.push(Box::pin(task)));
}

/// Stops this thread's system once those tasks are done. Call it only once.
pub(super) fn stop_in_order() {
    let tasks = BEFORE_STOP.take();
    actix::spawn(async move {
        join_all(tasks).await;
        System::current().stop();
    });
}

/// Threads that each run an actix system.
#[derive(Default)]
pub(crate) struct Threads(Vec<(Receiver<()>, JoinHandle<()>)>);

impl Threads {
    /// Runs a system on a new thread, from `start` until it is stopped.
    pub fn spawn(
        &mut self,
        name: String,
        drivers: Drivers,
        start: impl FnOnce() + Send + 'static,
    ) -> Result<()> {
        let refused = |error| {
            Error::io(format!("cannot start a thread: {error}"))
                .help("use fewer --threads, or raise the limits on processes and open files")
        };
        let mut builder = tokio::runtime::Builder::new_current_thread();
        if let Drivers::IoAndTimers = drivers {
            builder.enable_all();
        }
        let runtime = builder.build().map_err(refused)?;
        let span = tracing::Span::current();
        // A join cannot time out, but a wait for this channel to close can.
        let (alive, ended) = channel();
        let thread = std::thread::Builder::new().name(name).spawn(move || {
            let _alive = alive;
            let _span = span.entered();
            let system = System::with_tokio_rt(|| runtime);
            system.block_on(async { start() });
            // This fails only for an exit code, which nothing here sets.
            let _ = system.run();
            drop(BEFORE_STOP.take());
        });
        self.0.push((ended, thread.map_err(refused)?));
        Ok(())
    }

    /// Joins the threads as they end. It gives up, and returns false, when none has ended for `patience`.
    pub fn join(&mut self, patience: Duration) -> bool {
        while let Some((ended, thread)) = self.0.pop() {
            if ended.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
                self.0.push((ended, thread));
                return false;
            }
            // A panic while the run went on has failed it already.
            let _ = thread.join();
        }
        true
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.join(CLEARING);
    }
}
