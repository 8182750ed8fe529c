//! Starts the actors on their threads, and hands their records to the caller.

use super::agent::{Agent, guarded};
use super::board::Board;
use super::messages::{EncodedBatch, Failure, Order, ShardReport};
use super::record::SlotRecord;
use super::schedule::{RunConfig, RunEvent, ScheduleActor};
use super::shard::{Layout, Neighbour, ShardActor, mailbox};
use crate::base::{Error, NodeId, Result, Slot};
use crate::scenario::{Conditions, Scenario};
use actix::{Context, Recipient, System};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::time::Duration;

/// How long [`Emulation::next`] waits, and so how soon its caller sees a signal.
const PATIENCE: Duration = Duration::from_millis(50);
/// How long to wait for threads that have child processes or streams to clear away.
const CLEARING: Duration = Duration::from_secs(5);

/// All that a process needs to start its shards, whatever the application.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Placement {
    pub conditions: Arc<Conditions>,
    pub layout: Layout,
    pub is_traced: bool,
    /// Whether nodes choose their own peers.
    pub declares: bool,
}

/// Running shards.
pub(crate) struct Shards {
    pub orders: Vec<Recipient<Order>>,
    pub batches: Vec<Recipient<EncodedBatch>>,
    /// Disconnects when the threads that have something to clear away have ended.
    pub cleared: Receiver<()>,
}

impl Shards {
    pub fn stop(&self) {
        self.orders
            .iter()
            .for_each(|shard| shard.do_send(Order::Stop));
        let _ = self.cleared.recv_timeout(CLEARING);
    }
}

/// Makes the agents of one application, with its types hidden.
pub(crate) trait AgentFactory: Send + Sync {
    /// Starts the shards `here`, a thread each. Batches for the others go to `elsewhere`.
    fn start(
        &self,
        placement: &Placement,
        here: Range<usize>,
        reports: Recipient<ShardReport>,
        elsewhere: Option<Recipient<EncodedBatch>>,
    ) -> Result<Shards>;
}

struct TypedFactory<A>(Arc<dyn Fn(NodeId) -> Result<A, String> + Send + Sync>);

/// `make` is called for each node, on that node's thread.
pub(crate) fn factory<A: Agent>(
    make: impl Fn(NodeId) -> Result<A, String> + Send + Sync + 'static,
) -> Box<dyn AgentFactory> {
    Box::new(TypedFactory(Arc::new(make)))
}

impl<A: Agent> AgentFactory for TypedFactory<A> {
    fn start(
        &self,
        placement: &Placement,
        here: Range<usize>,
        reports: Recipient<ShardReport>,
        elsewhere: Option<Recipient<EncodedBatch>>,
    ) -> Result<Shards> {
        let (addresses, receivers): (Vec<_>, Vec<_>) =
            here.clone().map(|_| mailbox::<ShardActor<A>>()).unzip();
        let (clearing, cleared) = channel();
        let shards = Shards {
            orders: addresses
                .iter()
                .map(|shard| shard.clone().recipient())
                .collect(),
            batches: addresses
                .iter()
                .map(|shard| shard.clone().recipient())
                .collect(),
            cleared,
        };
        for (index, receiver) in here.clone().zip(receivers) {
            let neighbour = |shard: usize| {
                addresses
                    .get(shard.wrapping_sub(here.start))
                    .cloned()
                    .map(Neighbour::Thread)
                    .or(elsewhere.clone().map(Neighbour::Process))
            };
            let neighbours = (0..placement.layout.shards).filter_map(neighbour).collect();
            let Placement {
                conditions,
                layout,
                is_traced,
                declares,
            } = placement.clone();
            let (make, reports, own) = (
                self.0.clone(),
                reports.clone(),
                addresses[index - here.start].clone(),
            );
            let started = spawn_system(
                format!("shard {index}"),
                A::IS_PROCESS,
                A::IS_PROCESS.then(|| clearing.clone()),
                move || {
                    let board = Rc::new(Board::new(
                        conditions,
                        layout.nodes_of(index),
                        is_traced,
                        declares,
                        own.recipient(),
                        reports,
                    ));
                    let agent = |node| {
                        guarded(|| make(node))
                            .flatten()
                            .map_err(|reason| board.fail(Some((Slot(0), node)), reason))
                            .ok()
                    };
                    match board
                        .nodes
                        .clone()
                        .map(|node| agent(NodeId(node as u32)))
                        .collect()
                    {
                        Some(agents) => drop(
                            Context::with_receiver(receiver)
                                .run(ShardActor::new(index, layout, board, neighbours, agents)),
                        ),
                        None => System::current().stop(),
                    }
                },
            );
            started.inspect_err(|_| shards.stop())?;
        }
        Ok(shards)
    }
}

/// Runs an actix system on a new thread, from `start` until it is stopped; `clearing` is dropped
/// after all its actors. Drivers for I/O and timers cost system calls between every few messages,
/// so a thread has them only if it asks.
pub(crate) fn spawn_system(
    name: String,
    with_drivers: bool,
    clearing: Option<Sender<()>>,
    start: impl FnOnce() + Send + 'static,
) -> Result<()> {
    let refused = |error| {
        Error::new(format!("cannot start a thread: {error}"))
            .help("use fewer --threads, or raise the limits on processes and open files")
    };
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = if with_drivers {
        builder.enable_all()
    } else {
        &mut builder
    }
    .build()
    .map_err(refused)?;
    let span = tracing::Span::current();
    let thread = std::thread::Builder::new().name(name).spawn(move || {
        let (_clearing, _span) = (clearing, span.entered());
        let system = System::with_tokio_rt(|| runtime);
        system.block_on(async { start() });
        // This fails only for an exit code, which nothing here sets.
        let _ = system.run();
    });
    thread.map(drop).map_err(refused)
}

/// A run under way. Dropping it stops the run.
pub(crate) struct Emulation<'a> {
    scenario: &'a Scenario,
    events: Receiver<RunEvent>,
    schedule: Recipient<ShardReport>,
    shards: Shards,
}

impl<'a> Emulation<'a> {
    /// `place` starts the shards, here or elsewhere, given where they are to report.
    pub fn start(
        scenario: &'a Scenario,
        config: RunConfig,
        shards: usize,
        place: impl FnOnce(&Placement, Recipient<ShardReport>) -> Result<Shards>,
    ) -> Result<Self> {
        let declares = scenario.app.chooses_peers();
        let placement = Placement {
            conditions: scenario.conditions.clone(),
            layout: Layout::new(scenario.roster.len(), shards),
            is_traced: config.is_traced,
            declares,
        };
        let (schedule, receiver) = mailbox::<ScheduleActor>();
        let shards = place(&placement, schedule.clone().recipient())?;
        let (out, events) = sync_channel(1);
        let actor = ScheduleActor::new(scenario, config, shards.orders.clone(), out);
        let emulation = Self {
            scenario,
            events,
            schedule: schedule.recipient(),
            shards,
        };
        spawn_system("schedule".into(), true, None, move || {
            drop(Context::with_receiver(receiver).run(actor))
        })?;
        Ok(emulation)
    }

    /// The next finished slots, which are none if a moment passes without any; `None` at the end.
    pub fn next(&self) -> Result<Option<Vec<SlotRecord>>> {
        match self.events.recv_timeout(PATIENCE) {
            Ok(RunEvent::Slots(records)) => Ok(Some(records)),
            Err(RecvTimeoutError::Timeout) => Ok(Some(Vec::new())),
            Ok(RunEvent::Ended(Ok(()))) => Ok(None),
            Ok(RunEvent::Ended(Err(Failure {
                place: None,
                reason,
            }))) => Err(Error::failed(format!("the run failed: {reason}"))),
            Ok(RunEvent::Ended(Err(Failure {
                place: Some((slot, node)),
                reason,
            }))) => Err(Error::failed(format!(
                "node {} failed in slot {slot}: {reason}",
                self.scenario.roster.title(node)
            ))),
            Err(RecvTimeoutError::Disconnected) => {
                Err(Error::failed("the run failed: the schedule actor panicked"))
            }
        }
    }
}

impl Drop for Emulation<'_> {
    fn drop(&mut self) {
        self.schedule.do_send(ShardReport::Failed(Failure {
            place: None,
            reason: "it was stopped".into(),
        }));
        self.shards.stop();
    }
}
