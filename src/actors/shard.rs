//! One thread's share of the nodes. The shard actor passes boundaries on to them, carries their
//! messages to and from other shards in batches, and reports their records.

use super::agent::Agent;
use super::board::Board;
use super::link::{Ether, LinkActor};
use super::messages::{
    Arrival, Batch, Bundle, EncodedBatch, Mail, Nudge, Order, Outgoing, ShardReport,
};
use super::node::{Antennas, NodeActor};
use super::wake_order::WakeOrder;
use crate::base::NodeId;
use actix::dev::channel::{AddressReceiver, channel};
use actix::{Actor, Addr, Context, Handler, Recipient, System};
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

/// A batch leaves when it is this long, or when the messages now queued on the shard have been
/// handled. Held any longer, two shards fall into taking turns.
const BATCH: usize = 256;

/// Shards hold runs of consecutive nodes, as even as can be.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Layout {
    nodes: usize,
    pub shards: usize,
}

impl Layout {
    /// There are never more shards than nodes.
    pub fn new(nodes: usize, shards: usize) -> Self {
        Self {
            nodes,
            shards: shards.clamp(1, nodes),
        }
    }

    pub fn nodes_of(self, shard: usize) -> Range<usize> {
        (shard * self.nodes).div_ceil(self.shards)..((shard + 1) * self.nodes).div_ceil(self.shards)
    }

    pub(super) fn shard_of(self, node: NodeId) -> usize {
        node.index() * self.shards / self.nodes
    }
}

/// An address for an actor that starts later. `do_send` ignores a mailbox's capacity: it is the
/// window of slots that bounds memory.
pub(super) fn mailbox<A: Actor>() -> (Addr<A>, AddressReceiver<A>) {
    let (sender, receiver) = channel(0);
    (Addr::new(sender), receiver)
}

pub(super) enum Neighbour<A: Agent> {
    Thread(Addr<ShardActor<A>>),
    Process(Recipient<EncodedBatch>),
}

/// Routes arrivals to the nodes of this shard, and into batches for the others.
pub(super) struct Switch<A: Agent> {
    board: Rc<Board>,
    nodes: Vec<Addr<NodeActor<A, Mast<A>>>>,
    layout: Layout,
    neighbours: Vec<Neighbour<A>>,
    batches: RefCell<Vec<Batch<A::Message>>>,
    wake_order: RefCell<WakeOrder<Mail<A::Message>>>,
}

impl<A: Agent> Switch<A> {
    fn dispatch(&self, shard: usize, batch: &mut Batch<A::Message>) {
        match &self.neighbours[shard] {
            Neighbour::Thread(neighbour) => {
                let fresh = Vec::with_capacity(batch.0.len());
                neighbour.do_send(Batch(std::mem::replace(&mut batch.0, fresh)));
            }
            Neighbour::Process(post) => match postcard::to_stdvec(&std::mem::take(&mut batch.0)) {
                Ok(bytes) => post.do_send(EncodedBatch { shard, bytes }),
                Err(error) => self
                    .board
                    .fail(None, format!("a message cannot be encoded: {error}")),
            },
        }
    }

    fn flush(&self) {
        let mut batches = self.batches.borrow_mut();
        batches
            .iter_mut()
            .enumerate()
            .filter(|(_, batch)| !batch.0.is_empty())
            .for_each(|(shard, batch)| self.dispatch(shard, batch));
    }

    fn place(&self, node: NodeId) -> usize {
        node.index() - self.board.nodes.start
    }

    /// For mail that a node acts on whatever else it waits for.
    fn prompt(&self, node: NodeId, mail: Mail<A::Message>) {
        let mut wake_order = self.wake_order.borrow_mut();
        wake_order.hold(self.place(node), mail);
        wake_order.serve_at(self.place(node), 0);
    }

    fn serve_next_group(&self) {
        for (place, mail) in self.wake_order.borrow_mut().advance() {
            self.board.queue();
            self.nodes[place].do_send(Bundle(mail));
        }
    }
}

impl<A: Agent> Ether for Rc<Switch<A>> {
    type Message = A::Message;

    fn board(&self) -> &Board {
        &self.board
    }

    fn deliver(&self, to: NodeId, arrival: Arrival<A::Message>) {
        if self.board.nodes.contains(&to.index()) {
            return self
                .wake_order
                .borrow_mut()
                .hold(self.place(to), Mail::Arrival(arrival));
        }
        let shard = self.layout.shard_of(to);
        let batch = &mut self.batches.borrow_mut()[shard];
        batch.0.push((to, arrival));
        if batch.0.len() >= BATCH {
            self.dispatch(shard, batch);
        } else {
            self.board.nudge();
        }
    }
}

/// One node's link actors.
pub(super) struct Mast<A: Agent> {
    node: NodeId,
    links: Vec<Addr<LinkActor<Rc<Switch<A>>>>>,
    switch: Rc<Switch<A>>,
}

impl<A: Agent> Antennas<A::Message> for Mast<A> {
    fn transmit(&mut self, antenna: usize, outgoing: Outgoing<A::Message>) {
        if antenna == 0 {
            // Plain loads can miss the cache together, and the atomics of a send cannot.
            self.links
                .iter()
                .for_each(|link| _ = std::hint::black_box(link.connected()));
        }
        if antenna == self.links.len() {
            let (link, receiver) = mailbox();
            Context::with_receiver(receiver).run(LinkActor::new(self.node, self.switch.clone()));
            self.links.push(link);
        }
        self.links[antenna].do_send(outgoing);
    }

    fn listen_for(&self, arrivals: u32) {
        self.switch
            .wake_order
            .borrow_mut()
            .serve_at(self.switch.place(self.node), arrivals);
    }
}

pub(super) struct ShardActor<A: Agent> {
    index: usize,
    switch: Rc<Switch<A>>,
    is_finishing: bool,
}

impl<A: Agent> ShardActor<A> {
    /// Starts the node actors on this thread; `agents` has one for each of the board's nodes.
    pub fn new(
        index: usize,
        layout: Layout,
        board: Rc<Board>,
        neighbours: Vec<Neighbour<A>>,
        agents: Vec<A>,
    ) -> Self {
        let (nodes, receivers): (Vec<_>, Vec<_>) = board.nodes.clone().map(|_| mailbox()).unzip();
        let batches = RefCell::new(neighbours.iter().map(|_| Batch(Vec::new())).collect());
        let switch = Rc::new(Switch {
            board: board.clone(),
            nodes,
            layout,
            neighbours,
            batches,
            wake_order: RefCell::new(WakeOrder::new(board.nodes.len())),
        });
        for ((node, receiver), agent) in board
            .nodes
            .clone()
            .map(|node| NodeId(node as u32))
            .zip(receivers)
            .zip(agents)
        {
            let mast = Mast {
                node,
                links: Vec::new(),
                switch: switch.clone(),
            };
            Context::with_receiver(receiver).run(NodeActor::new(node, agent, mast, board.clone()));
        }
        Self {
            index,
            switch,
            is_finishing: false,
        }
    }

    /// Reports what is ready and, when the last group has come to rest, serves the next.
    fn tend(&mut self) {
        let (shard, board) = (self.index, &self.switch.board);
        let mut window = board.window.borrow_mut();
        let parts = window.take_done();
        if !parts.is_empty() {
            board.report(ShardReport::Parts { shard, parts });
        }
        if window.declarations.len() == board.nodes.len() {
            window.declarations.sort_unstable_by_key(|&(node, _)| node);
            board.report(ShardReport::Declarations {
                shard,
                lists: window
                    .declarations
                    .drain(..)
                    .map(|(_, peers)| peers)
                    .collect(),
            });
        }
        if self.is_finishing && (!A::IS_PROCESS || window.finished == board.nodes.len()) {
            self.is_finishing = false;
            board.report(ShardReport::Finished);
        }
        self.switch.flush();
        if board.is_idle() {
            self.switch.serve_next_group();
        }
    }
}

impl<A: Agent> Actor for ShardActor<A> {
    type Context = Context<Self>;
}

impl<A: Agent> Handler<Order> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        let board = &self.switch.board;
        match order {
            Order::Boundaries(plans) => board.post(plans),
            Order::Settled(plan) => board.settle(plan),
            Order::Finish => {
                self.is_finishing = true;
                let programs = board.nodes.clone().filter(|_| A::IS_PROCESS);
                programs.for_each(|node| self.switch.prompt(NodeId(node as u32), Mail::Finish));
                return self.tend();
            }
            Order::Stop => return System::current().stop(),
        }
        board
            .window
            .borrow_mut()
            .waiting
            .drain(..)
            .for_each(|node| self.switch.prompt(node, Mail::Boundary));
        self.tend();
    }
}

impl<A: Agent> Handler<Nudge> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, _: Nudge, _: &mut Context<Self>) {
        self.switch.board.take_nudge();
        self.tend();
    }
}

impl<A: Agent> Handler<Batch<A::Message>> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, Batch(arrivals): Batch<A::Message>, _: &mut Context<Self>) {
        arrivals
            .into_iter()
            .for_each(|(to, arrival)| self.switch.deliver(to, arrival));
        self.tend();
    }
}

impl<A: Agent> Handler<EncodedBatch> for ShardActor<A> {
    type Result = ();

    fn handle(&mut self, batch: EncodedBatch, context: &mut Context<Self>) {
        match postcard::from_bytes(&batch.bytes) {
            Ok(arrivals) => self.handle(Batch(arrivals), context),
            Err(error) => self.switch.board.fail(
                None,
                format!("a message from another worker cannot be decoded: {error}"),
            ),
        }
    }
}

impl<A: Agent> Drop for ShardActor<A> {
    fn drop(&mut self) {
        self.switch.board.fail_if_panicking(None, "shard");
        if std::thread::panicking() {
            System::current().stop();
        }
    }
}
