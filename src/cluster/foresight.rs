//! The links ahead, for a worker. It has no scenario to plan from, so it asks the coordinator.

use super::send_queue::{Envelope, SendQueue};
use crate::base::Slot;
use crate::schedule::{Foresight, SlotLinks};
use std::ops::Range;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};

pub(super) struct RemoteForesight {
    pub shard: usize,
    pub to_coordinator: SendQueue,
    /// Only the shard's thread asks, so the lock is never waited for.
    pub answers: Mutex<Receiver<Vec<SlotLinks>>>,
}

impl Foresight for RemoteForesight {
    fn links(&self, epoch: Slot, slots: Range<u32>) -> Vec<SlotLinks> {
        let Self {
            shard,
            to_coordinator,
            ..
        } = self;
        to_coordinator.send(
            to_coordinator.to,
            &Envelope::Fetch {
                shard: *shard,
                epoch,
                slots,
            },
        );
        let answers = self.answers.lock().expect("nothing panics with the lock");
        answers.recv().unwrap_or_default()
    }
}

/// The coordinator's side. Planning may take long, and must not hold up its heartbeats.
pub(super) fn answer(
    foresight: Arc<dyn Foresight>,
    epoch: Slot,
    slots: Range<u32>,
    to_worker: SendQueue,
) {
    tokio::task::spawn_blocking(move || {
        to_worker.send(
            to_worker.to,
            &Envelope::Fetched(foresight.links(epoch, slots)),
        );
    });
}
