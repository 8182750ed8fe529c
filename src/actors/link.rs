//! The actor for one antenna's link. It passes what its node sends through the link's machine, and
//! hands the result to the shard.

use super::local::{self, LocalAddress};
use super::messages::{Mail, Post, SendLoad, SendMessage, ShardAddress};
use crate::base::Slot;
use crate::protocol::{Delivery, LinkMachine, Outgoing, PerPeer};
use crate::transfers::OutgoingLoad;
use actix::{Actor, Addr, Context, Handler};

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

/// One node's link actors, an antenna each. Each is started when its antenna is first used.
pub(super) struct Links<M: 'static> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    for_messages: PerPeer<LocalAddress<SendMessage<M>>>,
    addresses: Vec<Addr<LinkActor<M>>>,
}

impl<M: 'static> Links<M> {
    pub fn new(machine: LinkMachine, shard: ShardAddress<M>) -> Self {
        Self {
            machine,
            shard,
            for_messages: PerPeer::new(),
            addresses: Vec::new(),
        }
    }

    /// Sends the first on the first antenna, and so on.
    #[inline]
    pub fn send_messages(&mut self, messages: impl Iterator<Item = Outgoing<M>>) {
        for (antenna, outgoing) in messages.enumerate() {
            if antenna == self.for_messages.len() {
                self.start_next();
            }
            self.for_messages[antenna].send(SendMessage(outgoing));
        }
    }

    /// The same for the radio's loads.
    pub fn send_loads(&mut self, loads: Vec<OutgoingLoad>) {
        for (antenna, load) in loads.into_iter().enumerate() {
            if antenna == self.addresses.len() {
                self.start_next();
            }
            self.addresses[antenna].do_send(SendLoad(load));
        }
    }

    fn start_next(&mut self) {
        let (address, for_messages) =
            local::start(LinkActor::new(self.machine, self.shard.clone()));
        self.addresses.push(address);
        self.for_messages.push(for_messages);
    }
}
