//! Threads that run actors, and mailboxes for actors that have not started yet.

use crate::base::{Error, Result};
use actix::dev::channel::{AddressReceiver, channel};
use actix::{Actor, Addr, System};
use std::sync::mpsc::Sender;

/// An address for an actor that starts later. `do_send` ignores a mailbox's capacity: it is the
/// window of slots that bounds memory.
pub(super) fn mailbox<A: Actor>() -> (Addr<A>, AddressReceiver<A>) {
    let (sender, receiver) = channel(0);
    (Addr::new(sender), receiver)
}

/// Drivers cost system calls between every few messages, so a thread has them only if it asks.
#[derive(Clone, Copy)]
pub(crate) enum Drivers {
    None,
    IoAndTimers,
}

/// Runs an actix system on a new thread, from `start` until it is stopped. `alive` is dropped after
/// all its actors, so its receiver can wait for them.
pub(crate) fn spawn_system(
    name: String,
    drivers: Drivers,
    alive: Option<Sender<()>>,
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
    let thread = std::thread::Builder::new().name(name).spawn(move || {
        let _alive = alive;
        let _span = span.entered();
        let system = System::with_tokio_rt(|| runtime);
        system.block_on(async { start() });
        // This fails only for an exit code, which nothing here sets.
        let _ = system.run();
    });
    thread.map(drop).map_err(refused)
}
