//! A program's process: what it prints, how it ends, and killing it.

use super::output::{Output, Stream};
use crate::actors::before_stop;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;
use tokio::process::Child;
use tokio::time::timeout;

/// How long output is read after a program has ended, in case it left a daemon with its pipes.
const LAST_WORDS: Duration = Duration::from_secs(2);
/// How long a program has to save its work when the run is stopped.
const TIME_TO_SAVE: Duration = Duration::from_secs(2);

/// The program's process group, killed when the program ends or the emulator lets go of it.
pub(super) struct ProcessGroup(Cell<Option<Pid>>);

impl ProcessGroup {
    pub fn of(child: &Child) -> Self {
        Self(Cell::new(
            child.id().and_then(|id| Pid::from_raw(id as i32)),
        ))
    }

    /// If the run stops while the program lives, it gets Ctrl-C, and some time to end.
    pub fn interrupt_on_stop(self: &Rc<Self>, ending: impl Future + 'static) {
        let group = Rc::downgrade(self);
        before_stop(async move {
            // A program that has the terminal has no group of its own, and gets the user's Ctrl-C.
            if let Some(leader) = group.upgrade().and_then(|group| group.0.get()) {
                let _ = kill_process_group(leader, Signal::INT);
                let _ = timeout(TIME_TO_SAVE, ending).await;
            }
        });
    }

    pub fn kill(&self) {
        // A program that has the terminal has no group of its own.
        if let Some(leader) = self.0.take()
            && kill_process_group(leader, Signal::KILL).is_err()
        {
            let _ = kill_process(leader, Signal::KILL);
        }
    }

    /// The program itself has ended, and its number may be another's by now. The group is gone too if
    /// it had no children.
    fn kill_children(&self) {
        let _ = self
            .0
            .take()
            .map(|group| kill_process_group(group, Signal::KILL));
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Relays the program's output until it ends, and says how it did.
pub(super) async fn supervise(
    mut child: Child,
    group: Rc<ProcessGroup>,
    output: Output,
) -> Result<(), String> {
    let pipes = child.stdout.take().zip(child.stderr.take());
    let relays = async {
        // A program that has the terminal prints there itself.
        let Some((stdout, stderr)) = pipes else {
            return Ok(());
        };
        let (first, second) = tokio::join!(
            output.relay(stdout, Stream::Stdout),
            output.relay(stderr, Stream::Stderr)
        );
        first.and(second)
    };
    let mut relays = std::pin::pin!(futures_util::future::maybe_done(relays));
    let status = tokio::select! {
        status = child.wait() => status,
        () = &mut relays => child.wait().await,
    };
    // Its own children would otherwise keep the pipes open.
    group.kill_children();
    let _ = timeout(LAST_WORDS, &mut relays).await;
    match status {
        Ok(status) if status.success() => relays.take_output().unwrap_or(Ok(())),
        Ok(status) => Err(output
            .last_errors
            .borrow()
            .iter()
            .fold(format!("the program ended with {status}"), |text, line| {
                format!("{text}\n  {line}")
            })),
        Err(error) => Err(format!("the program cannot be waited for: {error}")),
    }
}
