//! The schedule actor: it makes each plan once, broadcasts boundaries within a window of slots, joins
//! the shards' parts into records, and decides when the run is over.
#![expect(
    clippy::disallowed_methods,
    reason = "the wall clock only holds boundaries back, and sizes their batches"
)]

use super::messages::{Failure, Order, ShardReport};
use super::record::{ShardRecord, SlotRecord, Status};
use crate::base::{MAX_ANTENNAS, NodeId, Slot, Time, counted};
use crate::scenario::{App, Scenario};
use crate::schedule::{Graph, Plan, Planner};
use crate::world::Scene;
use actix::{Actor, ActorContext, AsyncContext, Context, Handler, Recipient, System};
use std::collections::VecDeque;
use std::sync::{Arc, mpsc::SyncSender};
use std::time::{Duration, Instant};

/// How far an endless run goes on after a stall.
const SLOTS_AFTER_STALL: u32 = 1000;
/// The window is this many batches: one being run, and the next ones ready.
const BATCHES_IN_WINDOW: usize = 3;
/// A batch grows to about this many nodes and messages, and to no more than `LONGEST_BATCH` slots,
const BATCH_WORK: usize = 1 << 17;
const LONGEST_BATCH: usize = 256;
/// but only while batches end this often, so that a slow run still shows each slot as it ends.
const BRISK: Duration = Duration::from_millis(250);
/// After a failure, how long the other nodes have to finish the slot. If they do, the first failure
/// in node order is the one reported, whatever the threads did.
const GRACE: Duration = Duration::from_secs(2);

/// How a run is to go.
#[derive(Clone, Copy)]
pub(crate) struct RunConfig {
    pub slots: u32,
    /// Whether `slots` is only where time runs out.
    pub is_endless: bool,
    /// Emulated seconds to a wall-clock second, or `None` for no limit.
    pub speed: Option<f64>,
    pub is_traced: bool,
}

pub(super) enum RunEvent {
    Slots(Vec<SlotRecord>),
    Ended(Result<(), Failure>),
}

/// A slot whose boundary has gone out.
struct Issued {
    plan: Plan,
    /// Kept until the plan is settled, where nodes choose their peers.
    scene: Option<Scene>,
}

pub(super) struct ScheduleActor {
    planner: Planner,
    config: RunConfig,
    slot_length: Time,
    /// Programs take their time, so their slots are reported one by one.
    has_programs: bool,
    /// Where nodes choose their peers: how many each may have, if there is a limit.
    declared_limits: Option<Vec<Option<u32>>>,
    shards: Vec<Recipient<Order>>,
    out: SyncSender<RunEvent>,
    issued: VecDeque<Issued>,
    next_slot: u32,
    /// The first slot that is not part of the run.
    end: u32,
    batch: usize,
    parts: Vec<VecDeque<ShardRecord>>,
    declarations: Vec<Option<Vec<Option<Vec<NodeId>>>>>,
    failure: Option<Failure>,
    /// Once the last slot is in: how many shards have yet to finish.
    unfinished: Option<usize>,
    began: Instant,
    last_recorded: Instant,
    is_sleeping: bool,
}

impl ScheduleActor {
    pub fn new(
        scenario: &Scenario,
        config: RunConfig,
        shards: Vec<Recipient<Order>>,
        out: SyncSender<RunEvent>,
    ) -> Self {
        let limits = || {
            scenario
                .roster
                .nodes()
                .map(|node| scenario.roster.antennas(node))
                .collect()
        };
        Self {
            planner: scenario.planner(),
            config,
            slot_length: scenario.conditions.slot_length,
            has_programs: matches!(scenario.app, App::Program(_)),
            declared_limits: scenario.app.chooses_peers().then(limits),
            parts: shards.iter().map(|_| VecDeque::new()).collect(),
            declarations: vec![None; shards.len()],
            shards,
            out,
            issued: VecDeque::new(),
            next_slot: 0,
            end: config.slots,
            batch: 1,
            failure: None,
            unfinished: None,
            began: Instant::now(),
            last_recorded: Instant::now(),
            is_sleeping: false,
        }
    }

    fn broadcast(&self, order: &Order) {
        self.shards
            .iter()
            .for_each(|shard| shard.do_send(order.clone()));
    }

    /// Wall-clock seconds until a slot is due; negative once it is.
    fn until_due_s(&self, slot: u32) -> f64 {
        self.config.speed.map_or(0.0, |speed| {
            self.slot_length.start_of(Slot(slot)).seconds() / speed
                - self.began.elapsed().as_secs_f64()
        })
    }

    /// Fills the window with the slots that are due, or else tells the shards that there are no more.
    fn issue(&mut self, context: &mut Context<Self>) {
        while self.next_slot < self.end
            && self.issued.len() + self.batch <= BATCHES_IN_WINDOW * self.batch
        {
            let due = (self.next_slot..self.end)
                .take(self.batch)
                .take_while(|&slot| self.until_due_s(slot) <= 0.0)
                .count();
            if due == 0 {
                return self.sleep(context);
            }
            let plans = (0..due).map(|_| {
                let (plan, scene) = self.planner.step();
                self.issued.push_back(Issued {
                    plan: plan.clone(),
                    scene: self.declared_limits.is_some().then_some(scene),
                });
                plan
            });
            let boundaries = Order::Boundaries(plans.collect());
            self.broadcast(&boundaries);
            self.next_slot += due as u32;
        }
        if self.issued.is_empty() && self.next_slot >= self.end && self.unfinished.is_none() {
            self.unfinished = Some(self.shards.len());
            self.broadcast(&Order::Finish);
        }
    }

    fn sleep(&mut self, context: &mut Context<Self>) {
        if !std::mem::replace(&mut self.is_sleeping, true) {
            context.run_later(
                Duration::from_secs_f64(self.until_due_s(self.next_slot).clamp(0.0, 3600.0)),
                |this, context| {
                    this.is_sleeping = false;
                    this.issue(context);
                },
            );
        }
    }

    /// Passes on every slot that all shards have reported.
    fn record(&mut self, context: &mut Context<Self>) {
        let mut records = Vec::new();
        while self.parts.iter().all(|parts| !parts.is_empty()) {
            let Some(Issued { plan, .. }) = self.issued.pop_front() else {
                break;
            };
            let parts = self
                .parts
                .iter_mut()
                .filter_map(VecDeque::pop_front)
                .collect();
            let record = SlotRecord {
                behind_s: (-self.until_due_s(plan.slot.0)).max(0.0),
                plan,
                parts,
            };
            if self.failure.as_ref().is_some_and(|failure| {
                failure
                    .place
                    .is_some_and(|(slot, _)| slot <= record.plan.slot)
            }) {
                self.pass_on(RunEvent::Slots(records), context);
                return self.conclude(context);
            }
            self.look_for_end(&record);
            records.extend((record.plan.slot.0 < self.end).then_some(record));
        }
        if let Some(last) = records.last() {
            let work = last.plan.graph.entry_count() + last.plan.graph.nodes().len();
            let is_brisk = std::mem::replace(&mut self.last_recorded, Instant::now()).elapsed()
                < BRISK
                && !self.has_programs;
            self.batch = if is_brisk {
                self.batch * 2
            } else {
                self.batch / 2
            }
            .min(BATCH_WORK / work)
            .clamp(1, LONGEST_BATCH);
            self.pass_on(RunEvent::Slots(records), context);
        }
        self.allow_grace(context);
        self.issue(context);
    }

    fn look_for_end(&mut self, record: &SlotRecord) {
        let slot = record.plan.slot.0;
        if record.nodes().all(|node| node.status.is_final()) {
            let stalls_now = record.nodes().any(|node| node.status == Status::StallsHere);
            self.end = self.end.min(slot + u32::from(stalls_now));
        } else if self.config.is_endless
            && record.nodes().any(|node| node.status == Status::StallsHere)
        {
            self.end = self.end.min(slot + 1 + SLOTS_AFTER_STALL);
        }
    }

    /// Makes the plan of the oldest unsettled slot from what the nodes declared.
    fn settle(&mut self, context: &mut Context<Self>) {
        let mut lists: Vec<_> = self
            .declarations
            .iter_mut()
            .filter_map(Option::take)
            .flatten()
            .collect();
        let Some((at, scene)) = self
            .issued
            .iter_mut()
            .enumerate()
            .find_map(|(at, issued)| Some((at, issued.scene.take()?)))
        else {
            return;
        };
        let slot = self.issued[at].plan.slot;
        let mut in_all = 0;
        for (node, list) in NodeId::all(lists.len()).zip(&mut lists) {
            let count = list.as_ref().map_or(0, Vec::len);
            in_all += count as u64;
            let reason = match self
                .declared_limits
                .as_ref()
                .and_then(|limits| limits[node.index()])
            {
                Some(limit) if count > limit as usize => format!(
                    "it lists {} and has {}: raise `antennas` in the scenario",
                    counted(count, "peer"),
                    counted(limit, "antenna")
                ),
                _ if in_all > MAX_ANTENNAS => {
                    "the lists of peers are over the limit of 1,000,000 antennas in all".into()
                }
                _ => continue,
            };
            *list = None;
            self.fail(
                Failure {
                    place: Some((slot, node)),
                    reason,
                },
                context,
            );
        }
        self.issued[at].plan = Plan::new(slot, Arc::new(Graph::from_lists(lists)), &scene);
        self.broadcast(&Order::Settled(self.issued[at].plan.clone()));
    }

    fn fail(&mut self, failure: Failure, context: &mut Context<Self>) {
        self.failure = self.failure.take().into_iter().chain([failure]).min();
        self.allow_grace(context);
    }

    /// Slow programs are first let finish the slots before a failure, so that the outputs hold the
    /// same slots however long they take.
    fn allow_grace(&self, context: &mut Context<Self>) {
        let is_reached = |slot| {
            !self.has_programs
                || self
                    .issued
                    .front()
                    .is_none_or(|oldest| oldest.plan.slot >= slot)
        };
        match self.failure.as_ref().map(|failure| failure.place) {
            Some(None) => _ = context.run_later(Duration::ZERO, Self::conclude),
            Some(Some((slot, _))) if is_reached(slot) => {
                _ = context.run_later(GRACE, Self::conclude)
            }
            _ => {}
        }
    }

    fn conclude(&mut self, context: &mut Context<Self>) {
        let ended = RunEvent::Ended(self.failure.take().map_or(Ok(()), Err));
        self.pass_on(ended, context);
        context.stop();
    }

    /// Blocks while the observer is behind, which in turn holds back the boundaries.
    fn pass_on(&self, events: RunEvent, context: &mut Context<Self>) {
        if self.out.send(events).is_err() {
            context.stop();
        }
    }
}

impl Actor for ScheduleActor {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        self.issue(context);
    }
}

impl Handler<ShardReport> for ScheduleActor {
    type Result = ();

    fn handle(&mut self, report: ShardReport, context: &mut Context<Self>) {
        match report {
            ShardReport::Parts { shard, parts } => {
                self.parts[shard].extend(parts);
                self.record(context);
            }
            ShardReport::Declarations { shard, lists } => {
                self.declarations[shard] = Some(lists);
                if self.declarations.iter().all(Option::is_some) {
                    self.settle(context);
                }
            }
            ShardReport::Failed(failure) => self.fail(failure, context),
            ShardReport::Finished => {
                self.unfinished = self.unfinished.map(|count| count - 1);
                if self.unfinished == Some(0) {
                    self.conclude(context);
                }
            }
        }
    }
}

/// However the actor ends, even by a panic, the shards and its own thread end with it.
impl Drop for ScheduleActor {
    fn drop(&mut self) {
        self.broadcast(&Order::Stop);
        System::try_current().inspect(|system| system.stop());
    }
}
