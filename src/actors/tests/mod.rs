//! Each actor alone, against stand-ins that record what it says to its neighbours.

mod link;
mod node;
mod schedule;
mod shard;

use super::Inline;
use super::messages::{Mail, NodeEvent, Post, ShardMailbox};
use super::router::Layout;
use super::setting::{Placement, ShardSetting};
use crate::apps::Node;
use crate::apps::average::Average;
use crate::base::{NodeId, Slot, Stamped, Time};
use crate::protocol::{Arrival, Notice};
use crate::scenario::Scenario;
use actix::{Actor, Context, Handler, Message, Recipient};
use std::cell::RefCell;
use std::rc::Rc;
use std::task::{self, Waker};

const SECOND: i64 = 1_000_000_000;
const A: NodeId = NodeId(0);
const B: NodeId = NodeId(1);
const C: NodeId = NodeId(2);

/// Lets every actor run until it has nothing to do.
async fn come_to_rest() {
    for _ in 0..50 {
        tokio::task::yield_now().await;
    }
}

/// All that was said to a stand-in.
struct Log<T>(Rc<RefCell<Vec<T>>>);

impl<T: Message<Result = ()> + Send + 'static> Log<T> {
    fn start() -> (Recipient<T>, Self) {
        let said = Rc::new(RefCell::new(Vec::new()));
        (Actor::start(Self(said.clone())).recipient(), Self(said))
    }

    /// What has been said since the last time.
    async fn take(&self) -> Vec<T> {
        come_to_rest().await;
        self.0.take()
    }
}

impl<T: 'static> Actor for Log<T> {
    type Context = Context<Self>;
}

impl<T: Message<Result = ()> + 'static> Handler<T> for Log<T> {
    type Result = ();

    fn handle(&mut self, message: T, _: &mut Context<Self>) {
        self.0.borrow_mut().push(message);
    }
}

/// What nodes and links have sent to their shard since the last time.
async fn take_mail<M>(mailbox: &mut ShardMailbox<M>) -> (Vec<NodeEvent>, Vec<Post<M>>) {
    come_to_rest().await;
    let task = task::Context::from_waker(Waker::noop());
    let events = mailbox.events.take(&task);
    let post = mailbox.post.take(&task);
    (events, post)
}

/// A clique of three with slots of a second.
fn scenario(more: &str) -> Scenario {
    Scenario::from_toml(&format!("slot_s = 1\nnodes.count = 3\n{more}")).unwrap()
}

/// Each node has a shard to itself.
fn setting(scenario: &Scenario) -> ShardSetting {
    let setup = scenario.run_setup(None);
    let placement = Placement {
        conditions: setup.conditions,
        layout: Layout::new(3, 3),
        is_traced: false,
        nodes_choose_peers: false,
        slots_in_view: setup.slots_in_view,
    };
    ShardSetting::new(placement, setup.lookahead)
}

fn average(scenario: &Scenario) -> Inline<Average> {
    let labels = scenario.conditions.ids.clone();
    Inline::new(
        Average::new(&Node {
            id: A,
            labels,
            first_station: 3,
            groups: [].into(),
            seed: 1,
            slots: None,
            slot_s: 1.0,
            outbox: None,
        }),
        None,
    )
}

fn carried(slot: u32, peer: NodeId, message: f64, arrived: i64) -> Arrival<f64> {
    let stamped = Stamped {
        message,
        sent: Time(0),
        arrived: Time(arrived),
    };
    Arrival {
        slot: Slot(slot),
        peer,
        notice: Notice::Carried(stamped),
    }
}

/// The notices among the post, each with the node that it is for.
fn notices_in<M>(post: Vec<Post<M>>) -> Vec<(NodeId, Arrival<M>)> {
    let notice = |post: Post<M>| match post.mail {
        Mail::Notice(arrival) => Some((post.to, arrival)),
        Mail::Load(_) => None,
    };
    post.into_iter().filter_map(notice).collect()
}
