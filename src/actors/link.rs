//! The actor for one antenna's link. It passes what its node sends through the link's machine, and
//! hands the result to the shard.

use super::local::{self, LocalAddress};
use super::messages::{Mail, Post, SendLoad, SendMessage, ShardAddress};
use crate::base::{NodeId, Slot};
use crate::protocol::{Delivery, LinkMachine, Outgoing, PerPeer};
use crate::schedule::Graph;
use crate::transfers::OutgoingLoad;
use actix::{Actor, Context, Handler};

pub(super) struct LinkActor<M> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    /// The slot of what it last carried, to report a panic with.
    slot: Slot,
}

impl<M> LinkActor<M> {
    pub fn new(machine: LinkMachine, shard: ShardAddress<M>) -> Self {
        Self {
            machine,
            shard,
            slot: Slot(0),
        }
    }
}

impl<M: 'static> Actor for LinkActor<M> {
    type Context = Context<Self>;
}

impl<M: 'static> Handler<SendMessage<M>> for LinkActor<M> {
    type Result = ();

    #[inline]
    fn handle(&mut self, SendMessage(outgoing): SendMessage<M>, _: &mut Context<Self>) {
        self.slot = outgoing.slot;
        let Delivery { to, arrival } = self.machine.carry(outgoing);
        self.shard.post.send(Post {
            to,
            mail: Mail::Notice(arrival),
        });
    }
}

impl<M: 'static> Handler<SendLoad> for LinkActor<M> {
    type Result = ();

    fn handle(&mut self, SendLoad(load): SendLoad, _: &mut Context<Self>) {
        self.slot = load.slot;
        let to = load.to;
        let mail = Mail::Load(Box::new(load.cross(&self.machine)));
        self.shard.post.send(Post { to, mail });
    }
}

impl<M> Drop for LinkActor<M> {
    fn drop(&mut self) {
        self.shard
            .fail_if_panicking(self.machine.node, self.slot, "link");
    }
}

/// What a node's light mailbox to a link holds.
enum ToLink<M> {
    Message(SendMessage<M>),
    Load(Box<SendLoad>),
}

/// One node's link actors, an antenna each. Each is started when its antenna is first used.
pub(super) struct Links<M: 'static> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    addresses: PerPeer<LocalAddress<ToLink<M>>>,
}

impl<M: 'static> Links<M> {
    pub fn new(machine: LinkMachine, shard: ShardAddress<M>) -> Self {
        Self {
            machine,
            shard,
            addresses: PerPeer::new(),
        }
    }

    /// Sends each message on the antenna that `graph` gives its peer. Where that does not matter, it
    /// sends the first on the first antenna, and so on.
    #[inline]
    pub fn send_messages(&mut self, messages: impl Iterator<Item = Outgoing<M>>, graph: &Graph) {
        for (place, outgoing) in messages.enumerate() {
            self.link(place, outgoing.to, graph)
                .send(ToLink::Message(SendMessage(outgoing)));
        }
    }

    pub fn send_loads(&mut self, loads: Vec<OutgoingLoad>, graph: &Graph) {
        for (place, load) in loads.into_iter().enumerate() {
            self.link(place, load.to, graph)
                .send(ToLink::Load(Box::new(SendLoad(load))));
        }
    }

    #[inline]
    fn link(&mut self, place: usize, peer: NodeId, graph: &Graph) -> &LocalAddress<ToLink<M>> {
        let mut antenna = place;
        if graph.has_antennas() {
            antenna = graph
                .antenna(self.machine.node, peer)
                .map_or(place, |own| own as usize);
        }
        while antenna >= self.addresses.len() {
            self.start_next();
        }
        &self.addresses[antenna]
    }

    #[cold]
    fn start_next(&mut self) {
        let link = LinkActor::new(self.machine, self.shard.clone());
        let address = local::start_light(link, |link, message, context| match message {
            ToLink::Message(message) => link.handle(message, context),
            ToLink::Load(load) => link.handle(*load, context),
        });
        self.addresses.push(address);
    }
}
