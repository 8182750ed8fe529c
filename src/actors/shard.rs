//! The actor for one thread's share of the nodes. It gives each node a turn when what the node
//! waits for has come, routes what their links carry, and reports their records.
//!
//! A run cannot get stuck here, because of two rules. A node ends each turn by saying what it waits
//! for. And the shard never sleeps while a node is due for a turn.

use super::agent::Agent;
use super::declarations::Declared;
use super::local::{self, LocalAddress};
use super::messages::{
    Batch, EncodedBatch, Failure, Finish, Mail, NodeEvent, Order, Post, ShardAddress, ShardMailbox,
    ShardReport, Turn, Wait,
};
use super::node::NodeActor;
use super::record::ShardRecord;
use super::router::{Router, WayToShard};
use super::setting::ShardSetting;
use super::threads::stop_in_order;
use super::wake_order::WakeOrder;
use super::window::Window;
use crate::base::{NodeId, Slot};
use actix::{Actor, ActorFuture, Addr, AsyncContext, Context, Handler, Recipient, System};
use std::ops::Range;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{self, Poll};

/// A shard knows each of its nodes by its place, which counts from 0 at its first node.
pub(super) struct ShardActor<A: Agent> {
    index: usize,
    setting: Rc<ShardSetting>,
    own: Range<usize>,
    nodes: Vec<Addr<NodeActor<A>>>,
    /// The light way to each node.
    turns: Vec<LocalAddress<Turn<A::Message>>>,
    /// What each node last said that it waits for.
    waits: Vec<Wait>,
    /// The places of the nodes that wait for a plan that has not come.
    planless: Vec<usize>,
    wake_order: WakeOrder<Mail<A::Message>>,
    window: Window,
    router: Router<A::Message>,
    declarations: Vec<(NodeId, Declared)>,
    finished: usize,
    is_stopping: bool,
    schedule: Recipient<ShardReport>,
}

// Nothing in it is pinned, whatever the application's messages are.
impl<A: Agent> Unpin for ShardActor<A> {}

impl<A: Agent> ShardActor<A> {
    /// Starts the shard and its nodes on this thread, with one of `agents` for each node.
    pub fn start(
        mut context: Context<Self>,
        index: usize,
        setting: ShardSetting,
        agents: Vec<A>,
        routes: Vec<WayToShard<A::Message>>,
        schedule: Recipient<ShardReport>,
    ) {
        let setting = Rc::new(setting);
        let own = setting.placement.layout.nodes_of(index);
        let (address, own_mailbox) = ShardAddress::with_mailbox();
        let mut nodes = Vec::new();
        let mut turns = Vec::new();
        for (node, agent) in own.clone().zip(agents) {
            let node = NodeActor::new(NodeId(node as u32), agent, setting.clone(), address.clone());
            let (node, for_turns) = local::start(node);
            nodes.push(node);
            turns.push(for_turns);
        }
        context.spawn(own_mailbox);
        context.run(Self {
            index,
            waits: vec![Wait::Plan(Slot(0)); own.len()],
            planless: Vec::new(),
            wake_order: WakeOrder::new(own.len()),
            window: Window::default(),
            router: Router::new(setting.placement.layout, routes),
            declarations: Vec::new(),
            finished: 0,
            is_stopping: false,
            setting,
            own,
            nodes,
            turns,
            schedule,
        });
    }

    fn take_event(&mut self, event: NodeEvent) {
        match event {
            NodeEvent::Waits(node, wait) => {
                let place = node.index() - self.own.start;
                self.waits[place] = wait;
                self.arrange_turn(place);
            }
            NodeEvent::Closed(closed) => self.window.record(*closed),
            NodeEvent::Declared(node, peers) => self.take_declaration(node, *peers),
            NodeEvent::Failed(failure) => self.fail(failure),
            NodeEvent::Finished => {
                self.finished += 1;
                if self.finished == self.nodes.len() {
                    self.schedule.do_send(ShardReport::Finished);
                }
            }
        }
    }

    fn arrange_turn(&mut self, place: usize) {
        match self.waits[place] {
            Wait::Mail { missing, .. } => self.wake_order.wake_at(place, missing),
            wait if self.window.next_plan(wait).is_some() => self.wake_order.wake_at(place, 0),
            _ => self.planless.push(place),
        }
    }

    fn take_declaration(&mut self, node: NodeId, peers: Declared) {
        self.declarations.push((node, peers));
        if self.declarations.len() == self.nodes.len() {
            self.declarations.sort_unstable_by_key(|&(node, _)| node);
            let lists = self
                .declarations
                .drain(..)
                .map(|(_, peers)| peers)
                .collect();
            self.schedule.do_send(ShardReport::Declarations {
                shard: self.index,
                lists,
            });
        }
    }

    // A call would copy each item, and that copy waits for the cache miss of the one before.
    #[inline(always)]
    fn route(&mut self, post: Post<A::Message>) {
        let node = post.to.index();
        if self.own.contains(&node) {
            self.wake_order.hold(node - self.own.start, post.mail);
        } else if let Err(failure) = self.router.send(post) {
            self.fail(failure);
        }
    }

    /// Sends on what is ready for other shards and for the schedule actor.
    fn flush(&mut self) {
        if let Err(failure) = self.router.flush() {
            self.fail(failure);
        }
        let records = self.window.take_done();
        if !records.is_empty() {
            self.setting.view.forget_before(self.window.first());
            self.schedule.do_send(ShardReport::Records {
                shard: self.index,
                records,
            });
        }
    }

    fn give_turns(&mut self) {
        for (place, mail) in self.wake_order.next_group() {
            let plan = self.window.next_plan(self.waits[place]).cloned();
            self.turns[place].send(Turn { mail, plan });
        }
    }

    fn fail(&self, failure: Failure) {
        self.schedule.do_send(ShardReport::Failed(failure));
    }
}

/// The shard's loop, which never ends. Actix polls it whenever the shard is woken, after the
/// shard's own handlers.
impl<A: Agent> ActorFuture<ShardActor<A>> for ShardMailbox<A::Message> {
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        shard: &mut ShardActor<A>,
        _: &mut Context<ShardActor<A>>,
        task: &mut task::Context<'_>,
    ) -> Poll<()> {
        let mut have_nodes_run = false;
        self.events.read(task, |event| {
            shard.take_event(event);
            have_nodes_run = true;
        });
        self.post.read(task, |post| shard.route(post));
        shard.flush();
        if shard.wake_order.is_any_due() && !shard.is_stopping {
            // The links of nodes that have just run come next, and may make those nodes due again
            // while they are still in the cache. So the next group waits for one more round.
            if !have_nodes_run {
                shard.give_turns();
            }
            // This queues the shard behind every actor that is ready to run now.
            task.waker().wake_by_ref();
        }
        Poll::Pending
    }
}

impl<A: Agent> Actor for ShardActor<A> {
    type Context = Context<Self>;
}

impl<A: Agent> Handler<Order> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        match order {
            Order::Boundaries(plans) => self.window.add_batch(plans, || {
                let mut record = ShardRecord::new(self.own.clone());
                if self.setting.placement.is_traced {
                    record.start_trace();
                }
                record
            }),
            Order::Settled(plan) => self.window.settle(plan),
            Order::Finish => {
                for node in &self.nodes {
                    node.do_send(Finish);
                }
            }
            Order::Stop => {
                if !std::mem::replace(&mut self.is_stopping, true) {
                    stop_in_order();
                }
            }
        }
        for place in std::mem::take(&mut self.planless) {
            self.arrange_turn(place);
        }
    }
}

impl<A: Agent> Handler<Batch<A::Message>> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, Batch(batch): Batch<A::Message>, _: &mut Context<Self>) {
        for post in batch {
            self.route(post);
        }
    }
}

impl<A: Agent> Handler<EncodedBatch> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, batch: EncodedBatch, context: &mut Context<Self>) {
        match postcard::from_bytes(&batch.bytes) {
            Ok(batch) => self.handle(Batch(batch), context),
            Err(error) => {
                let reason = format!("a message from another worker cannot be decoded: {error}");
                self.fail(Failure::of_run(reason));
            }
        }
    }
}

/// A panic kills only this actor, and the other shards would wait for it for ever.
impl<A: Agent> Drop for ShardActor<A> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.fail(Failure::of_run("its shard actor panicked"));
            System::current().stop();
        }
    }
}
