//! A run under way, as its caller sees it: start it, take its records, and drop it to stop it.

use super::factory::Shards;
use super::messages::{Failure, FailureKind, ShardReport};
use super::record::SlotRecord;
use super::router::Layout;
use super::schedule::{RunConfig, RunEvent, RunSetup, ScheduleActor};
use super::setting::{Placement, ScheduleAddress};
use super::threads::{Drivers, mailbox};
use crate::base::{Error, Result};
use crate::nodes::Roster;
use crate::schedule::Lookahead;
use actix::{Context, Recipient};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

/// How long [`Emulation::next`] waits, and so how soon its caller sees a signal.
const PATIENCE: Duration = Duration::from_millis(50);
/// After so many of those waits for one slot, the user is told if routes are the reason.
const WAITS_BEFORE_WARNING: u32 = 100;
const FAR_AHEAD: &str = "the run waits while links are planned far ahead, which can take minutes. \
    Data with no route makes it plan up to 24 hours: a run under schedule.kind = \"fair\" soon says which data";

pub(crate) struct Emulation {
    roster: Arc<Roster>,
    size_advice: &'static str,
    /// Dropped before the shards, so that the schedule actor does not wait to pass on more.
    events: Receiver<RunEvent>,
    /// Whether the last slot is done, and only the threads have yet to end.
    has_ended: bool,
    schedule: Recipient<ShardReport>,
    shards: Shards,
    lookahead: Arc<Lookahead>,
    /// The waits since the last slot in which plans were being made ahead. `None` after the warning.
    waits_for_plans: Option<u32>,
}

impl Emulation {
    /// `place` starts the shards, here or elsewhere, given how they reach the schedule.
    pub fn start(
        setup: RunSetup,
        config: RunConfig,
        shards: usize,
        place: impl FnOnce(&Placement, ScheduleAddress) -> Result<Shards>,
    ) -> Result<Self> {
        let placement = Placement {
            conditions: setup.conditions.clone(),
            layout: Layout::new(setup.roster.len(), shards),
            is_traced: config.is_traced,
            nodes_choose_peers: setup.nodes_choose_peers,
            slots_in_view: setup.slots_in_view,
        };
        let (schedule, receiver) = mailbox::<ScheduleActor>();
        let address = ScheduleAddress {
            reports: schedule.clone().recipient(),
            foresight: setup.lookahead.clone(),
        };
        let shards = place(&placement, address)?;
        let (out, events) = sync_channel(1);
        let roster = setup.roster.clone();
        let size_advice = setup.size_advice;
        let lookahead = setup.lookahead.clone();
        let actor = ScheduleActor::new(setup, config, shards.orders.clone(), out);
        // Made before the thread, so that the shards are stopped if it cannot start.
        let mut emulation = Self {
            roster,
            size_advice,
            events,
            has_ended: false,
            schedule: schedule.recipient(),
            shards,
            lookahead,
            waits_for_plans: Some(0),
        };
        emulation
            .shards
            .threads
            .spawn("schedule".into(), Drivers::IoAndTimers, move || {
                Context::with_receiver(receiver).run(actor);
            })?;
        Ok(emulation)
    }

    /// The next finished slots, which are none if a moment passes without any. It is `None` once the
    /// run and all its threads have ended.
    pub fn next(&mut self) -> Result<Option<Vec<SlotRecord>>> {
        if self.has_ended {
            return Ok((!self.shards.threads.join(PATIENCE)).then(Vec::new));
        }
        let failure = match self.events.recv_timeout(PATIENCE) {
            Ok(RunEvent::Slots(records)) => {
                self.waits_for_plans = self.waits_for_plans.and(Some(0));
                return Ok(Some(records));
            }
            Err(RecvTimeoutError::Timeout) => {
                self.note_wait();
                return Ok(Some(Vec::new()));
            }
            Ok(RunEvent::Ended(Ok(()))) => {
                self.has_ended = true;
                return self.next();
            }
            Ok(RunEvent::Ended(Err(failure))) => failure,
            Err(RecvTimeoutError::Disconnected) => Failure::of_run("the schedule actor panicked"),
        };
        let what = match failure.place {
            Some((slot, node)) => format!("node {} failed in slot {slot}", self.roster.title(node)),
            None => "the run failed".into(),
        };
        let error = Error::failed(format!("{what}: {}", failure.reason));
        Err(match failure.kind {
            FailureKind::MessageTooLarge => error.help(self.size_advice),
            FailureKind::DeadActor | FailureKind::Other => error,
        })
    }

    fn note_wait(&mut self) {
        if let Some(waits) = &mut self.waits_for_plans
            && self.lookahead.is_busy()
        {
            *waits += 1;
            if *waits == WAITS_BEFORE_WARNING {
                tracing::warn!("{FAR_AHEAD}");
                self.waits_for_plans = None;
            }
        }
    }
}

impl Drop for Emulation {
    fn drop(&mut self) {
        self.lookahead.end_run();
        self.schedule
            .do_send(ShardReport::Failed(Failure::of_run("it was stopped")));
    }
}
