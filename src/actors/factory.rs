//! Starts shards, each on a thread of its own, with an agent on every node. This is where the
//! application's types are hidden from the rest of the program.

use super::agent::{Agent, guarded};
use super::messages::{EncodedBatch, Failure, FailureKind, Order, ShardReport};
use super::router::WayToShard;
use super::setting::{Placement, ScheduleAddress, ShardSetting};
use super::shard::ShardActor;
use super::threads::{Drivers, Threads, mailbox};
use crate::base::{NodeId, Result, Slot};
use crate::schedule::View;
use actix::{Addr, Context, Recipient, System};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// Running shards. Dropping them stops them, and waits for their threads.
#[derive(Default)]
pub(crate) struct Shards {
    pub orders: Vec<Recipient<Order>>,
    pub batches: Vec<Recipient<EncodedBatch>>,
    pub threads: Threads,
}

impl Drop for Shards {
    fn drop(&mut self) {
        for shard in &self.orders {
            shard.do_send(Order::Stop);
        }
    }
}

/// Makes the agents of one application.
pub(crate) trait AgentFactory: Send + Sync {
    /// Starts the shards `here`. Batches for the others go to `elsewhere`.
    fn start(
        &self,
        placement: &Placement,
        here: Range<usize>,
        schedule: ScheduleAddress,
        elsewhere: Option<Recipient<EncodedBatch>>,
    ) -> Result<Shards>;
}

type MakeAgent<A> = dyn Fn(NodeId, &Rc<View>) -> Result<A, String> + Send + Sync;

struct TypedFactory<A> {
    make: Arc<MakeAgent<A>>,
    drivers: Drivers,
}

/// `make` is called for each node, on that node's thread, which has the `drivers`.
pub(crate) fn factory<A: Agent>(
    drivers: Drivers,
    make: impl Fn(NodeId, &Rc<View>) -> Result<A, String> + Send + Sync + 'static,
) -> Box<dyn AgentFactory> {
    Box::new(TypedFactory {
        make: Arc::new(make),
        drivers,
    })
}

impl<A: Agent> AgentFactory for TypedFactory<A> {
    fn start(
        &self,
        placement: &Placement,
        here: Range<usize>,
        schedule: ScheduleAddress,
        elsewhere: Option<Recipient<EncodedBatch>>,
    ) -> Result<Shards> {
        // Every shard needs the addresses of the others before any has started.
        let (addresses, receivers): (Vec<Addr<ShardActor<A>>>, Vec<_>) =
            here.clone().map(|_| mailbox()).unzip();
        let route = |shard: usize| {
            if here.contains(&shard) {
                WayToShard::Thread(addresses[shard - here.start].clone().recipient())
            } else {
                WayToShard::Process(elsewhere.clone().expect("other shards can be reached"))
            }
        };
        let mut shards = Shards {
            orders: addresses.iter().cloned().map(Addr::recipient).collect(),
            batches: addresses.iter().cloned().map(Addr::recipient).collect(),
            threads: Threads::default(),
        };
        for (index, receiver) in here.clone().zip(receivers) {
            let routes = (0..placement.layout.shards).map(route).collect();
            let placement = placement.clone();
            let make = self.make.clone();
            let ScheduleAddress { reports, foresight } = schedule.clone();
            let start = move || {
                let nodes = placement.layout.nodes_of(index);
                let setting = ShardSetting::new(placement, foresight);
                match make_agents(&*make, nodes, &setting.view) {
                    Ok(agents) => {
                        let context = Context::with_receiver(receiver);
                        ShardActor::start(context, index, setting, agents, routes, reports);
                    }
                    Err(failure) => {
                        reports.do_send(ShardReport::Failed(failure));
                        System::current().stop();
                    }
                }
            };
            shards
                .threads
                .spawn(format!("shard {index}"), self.drivers, start)?;
        }
        Ok(shards)
    }
}

fn make_agents<A>(
    make: &MakeAgent<A>,
    nodes: Range<usize>,
    view: &Rc<View>,
) -> Result<Vec<A>, Failure> {
    let agent = |node: NodeId| {
        let made = guarded(|| make(node, view)).flatten();
        made.map_err(|reason| {
            Failure::of_node(node, Slot(0), reason).because(FailureKind::DeadActor)
        })
    };
    nodes.map(|node| agent(NodeId(node as u32))).collect()
}
