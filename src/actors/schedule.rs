//! The schedule actor: it makes each plan once, broadcasts boundaries within a window of slots,
//! joins the shards' records, and decides when the run is over.

use super::declarations::Declarations;
use super::messages::{Failure, FailureKind, Order, ShardReport};
use super::pace::{LONGEST_BATCH, Pace};
use super::record::{ShardRecord, SlotRecord};
use super::steering::Steering;
use crate::base::Slot;
use crate::nodes::{Conditions, Roster};
use crate::protocol::{RunEnd, SlotFaults};
use crate::schedule::{Acquisition, Graph, Lookahead, Plan, Plans};
use crate::world::Scene;
use actix::{Actor, ActorContext, AsyncContext, Context, Handler, Recipient, System};
use std::collections::VecDeque;
use std::sync::{Arc, mpsc::SyncSender};
use std::time::Duration;

/// The window is this many batches: one being run, and the next ones ready.
const BATCHES_IN_WINDOW: usize = 3;
/// After a failure, how long the other nodes have to finish the slot. If they do, the first failure
/// in node order is the one reported, whatever the threads did.
const GRACE: Duration = Duration::from_secs(2);
/// Applications in this process wait for nothing outside it, so they finish the slot unless they
/// loop for ever. A large slot may take them long.
const GRACE_IN_PROCESS: Duration = Duration::from_secs(300);

const LONGEST_SLEEP_S: f64 = 0.05;

/// What is to be run.
pub(crate) struct RunSetup {
    pub roster: Arc<Roster>,
    pub conditions: Arc<Conditions>,
    pub plans: Plans,
    /// For the links that nodes choose themselves.
    pub acquisition: Option<Acquisition>,
    pub lookahead: Arc<Lookahead>,
    /// How many slots ahead the nodes see.
    pub slots_in_view: u32,
    /// Whether the nodes' agents are child processes.
    pub has_programs: bool,
    pub nodes_choose_peers: bool,
    /// What to do about a message that is too large.
    pub size_advice: &'static str,
    /// Present if the run can be steered. Its faults then replace those of the plans.
    pub steering: Option<Steering>,
}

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

/// From the schedule actor to whoever started the run.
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
    plans: Plans,
    lookahead: Arc<Lookahead>,
    pace: Pace,
    steering: Option<Steering>,
    has_programs: bool,
    /// Present where nodes choose their peers.
    declarations: Option<Declarations>,
    acquisition: Option<Acquisition>,
    shards: Vec<Recipient<Order>>,
    out: SyncSender<RunEvent>,
    issued: VecDeque<Issued>,
    next_slot: u32,
    end: RunEnd,
    /// For each shard, its records of slots that some other shard has not reported yet.
    reported: Vec<VecDeque<ShardRecord>>,
    failure: Option<Failure>,
    /// Once the last slot is in: how many shards have yet to finish.
    unfinished: Option<usize>,
    is_sleeping: bool,
}

impl ScheduleActor {
    pub fn new(
        setup: RunSetup,
        config: RunConfig,
        shards: Vec<Recipient<Order>>,
        out: SyncSender<RunEvent>,
    ) -> Self {
        let declarations = setup
            .nodes_choose_peers
            .then(|| Declarations::new(setup.roster, shards.len()));
        // Programs take their time, so their slots are reported one by one.
        let longest_batch = if setup.has_programs { 1 } else { LONGEST_BATCH };
        Self {
            plans: setup.plans,
            lookahead: setup.lookahead,
            pace: Pace::new(config.speed, setup.conditions.slot_length, longest_batch),
            steering: setup.steering,
            has_programs: setup.has_programs,
            declarations,
            acquisition: setup.acquisition,
            reported: shards.iter().map(|_| VecDeque::new()).collect(),
            shards,
            out,
            issued: VecDeque::new(),
            next_slot: 0,
            end: if config.is_endless {
                RunEnd::endless(config.slots)
            } else if setup.conditions.traffic.is_empty() {
                RunEnd::after(config.slots)
            } else {
                RunEnd::fixed(config.slots)
            },
            failure: None,
            unfinished: None,
            is_sleeping: false,
        }
    }

    fn broadcast(&self, order: &Order) {
        for shard in &self.shards {
            shard.do_send(order.clone());
        }
    }

    /// Fills the window with the slots that are due, or else tells the shards that there are no
    /// more.
    fn issue(&mut self, context: &mut Context<Self>) {
        if let Some(steering) = &self.steering {
            self.pace
                .set_speed(steering.lock().speed, Slot(self.next_slot));
        }
        let batch = self.pace.batch();
        while self.has_more_slots() && self.issued.len() + batch <= BATCHES_IN_WINDOW * batch {
            let mut plans = Vec::new();
            while plans.len() < batch && self.is_next_slot_due() {
                let (plan, scene) = self.next_plan();
                let scene = self.declarations.is_some().then_some(scene);
                plans.push(plan.clone());
                self.issued.push_back(Issued { plan, scene });
                self.next_slot += 1;
            }
            if plans.is_empty() {
                self.sleep(context);
                return;
            }
            self.broadcast(&Order::Boundaries(plans));
        }
        if self.issued.is_empty() && !self.has_more_slots() && self.unfinished.is_none() {
            self.unfinished = Some(self.shards.len());
            self.broadcast(&Order::Finish);
        }
    }

    fn next_plan(&mut self) -> (Plan, Scene) {
        let slot = Slot(self.next_slot);
        let (plan, scene) = match &self.steering {
            None => self.plans.step(),
            Some(steering) => {
                let (faults, believed) = steering.lock().broadcast(slot);
                let (mut plan, scene) = self.plans.step_believing(&believed);
                plan.faults = Arc::new(SlotFaults::new(slot, &faults, scene.down()));
                (plan, scene)
            }
        };
        if let Some(known) = plan.known.as_ref().filter(|known| known.since == slot) {
            self.lookahead.begin_epoch(known.clone());
        }
        (plan, scene)
    }

    fn has_more_slots(&self) -> bool {
        self.end.includes(Slot(self.next_slot))
    }

    fn is_next_slot_due(&self) -> bool {
        self.has_more_slots() && self.pace.until_due_s(Slot(self.next_slot)) <= 0.0
    }

    fn sleep(&mut self, context: &mut Context<Self>) {
        if self.is_sleeping {
            return;
        }
        self.is_sleeping = true;
        // The speed may change, so it looks again soon.
        let seconds = self
            .pace
            .until_due_s(Slot(self.next_slot))
            .clamp(0.0, LONGEST_SLEEP_S);
        context.run_later(Duration::from_secs_f64(seconds), |this, context| {
            this.is_sleeping = false;
            this.issue(context);
        });
    }

    /// The oldest slot under way, if every shard has reported it.
    fn take_record(&mut self) -> Option<SlotRecord> {
        if self.reported.iter().any(VecDeque::is_empty) {
            return None;
        }
        let plan = self.issued.pop_front()?.plan;
        self.lookahead.forget_before(plan.slot.next());
        Some(SlotRecord {
            behind_s: (-self.pace.until_due_s(plan.slot)).max(0.0),
            shards: self
                .reported
                .iter_mut()
                .filter_map(VecDeque::pop_front)
                .collect(),
            plan,
        })
    }

    fn pass_on_records(&mut self, context: &mut Context<Self>) {
        let failed_at = self.failure.as_ref().and_then(|failure| failure.place);
        let mut records = Vec::new();
        while let Some(record) = self.take_record() {
            if failed_at.is_some_and(|(slot, _)| slot <= record.plan.slot) {
                self.pass_on(RunEvent::Slots(records), context);
                self.conclude(context);
                return;
            }
            self.end
                .see(record.plan.slot, record.nodes().map(|node| node.status));
            if self.end.includes(record.plan.slot) {
                records.push(record);
            }
        }
        if let Some(last) = records.last() {
            self.pace.resize_batch(&last.plan);
            self.pass_on(RunEvent::Slots(records), context);
        }
        self.allow_grace(context);
        self.issue(context);
    }

    /// Once all declarations are in, makes the plan of the oldest slot that is not settled.
    fn settle(&mut self, context: &mut Context<Self>) {
        let Some(declarations) = self.declarations.as_mut().filter(|all| all.are_all_in()) else {
            return;
        };
        let mut issued = self.issued.iter_mut();
        let Some((scene, plan)) =
            issued.find_map(|issued| Some((issued.scene.take()?, &mut issued.plan)))
        else {
            return;
        };
        let are_radios_silent = declarations.are_radios_silent();
        let settlement = declarations.settle();
        plan.settle(
            Graph::from_lists(settlement.lists),
            &scene,
            self.acquisition.as_mut(),
        );
        plan.held = settlement.held;
        plan.are_radios_silent = are_radios_silent;
        let slot = plan.slot;
        let order = Order::Settled(plan.clone());
        if let Some((node, reason)) = settlement.refusal {
            self.fail(Failure::of_node(node, slot, reason), context);
        }
        self.broadcast(&order);
    }

    /// Of several failures, the first in the order of slots and nodes is kept.
    fn fail(&mut self, failure: Failure, context: &mut Context<Self>) {
        if failure.kind == FailureKind::DeadActor {
            context.run_later(GRACE, Self::conclude);
        }
        if self
            .failure
            .as_ref()
            .is_none_or(|earlier| failure < *earlier)
        {
            self.failure = Some(failure);
        }
        self.allow_grace(context);
    }

    /// After a failure, sets a time at which the run ends even if some nodes never answer.
    fn allow_grace(&self, context: &mut Context<Self>) {
        let Some(failure) = &self.failure else { return };
        let Some((slot, _)) = failure.place else {
            context.run_later(Duration::ZERO, Self::conclude);
            return;
        };
        // Slow programs may first finish the slots before the failure. So the outputs hold the same
        // slots however long the programs take.
        let has_earlier_slots = self
            .issued
            .front()
            .is_some_and(|oldest| oldest.plan.slot < slot);
        if !self.has_programs {
            context.run_later(GRACE_IN_PROCESS, Self::conclude);
        } else if !has_earlier_slots {
            context.run_later(GRACE, Self::conclude);
        }
    }

    fn conclude(&mut self, context: &mut Context<Self>) {
        let ended = RunEvent::Ended(self.failure.take().map_or(Ok(()), Err));
        self.pass_on(ended, context);
        context.stop();
    }

    /// Blocks while the observer is behind, which in turn holds back the boundaries.
    fn pass_on(&self, event: RunEvent, context: &mut Context<Self>) {
        if self.out.send(event).is_err() {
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
            ShardReport::Records { shard, records } => {
                self.reported[shard].extend(records);
                self.pass_on_records(context);
            }
            ShardReport::Declarations { shard, lists } => {
                if let Some(declarations) = &mut self.declarations {
                    declarations.add(shard, lists);
                }
                self.settle(context);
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
        if let Some(system) = System::try_current() {
            system.stop();
        }
    }
}
