//! The actor for one antenna's link. It passes what its node sends through the link's machine, and
//! hands the result to the shard.

use super::messages::ShardAddress;
use super::threads::mailbox;
use crate::base::Slot;
use crate::protocol::{LinkMachine, Outgoing};
use actix::{Actor, Addr, Context, Handler};

pub(super) struct LinkActor<M> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    /// The slot of the last message, to report a panic with.
    slot: Slot,
}

impl<M: 'static> Actor for LinkActor<M> {
    type Context = Context<Self>;
}

impl<M: Send + 'static> Handler<Outgoing<M>> for LinkActor<M> {
    type Result = ();

    fn handle(&mut self, outgoing: Outgoing<M>, _: &mut Context<Self>) {
        self.slot = outgoing.slot;
        self.shard.deliver(self.machine.carry(outgoing));
    }
}

impl<M> Drop for LinkActor<M> {
    fn drop(&mut self) {
        self.shard
            .fail_if_panicking(self.machine.node, self.slot, "link");
    }
}

/// One node's link actors. Each is started when its antenna is first used.
pub(super) struct Links<M: 'static> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    actors: Vec<Addr<LinkActor<M>>>,
}

impl<M: Send + 'static> Links<M> {
    pub fn new(machine: LinkMachine, shard: ShardAddress<M>) -> Self {
        Self {
            machine,
            shard,
            actors: Vec::new(),
        }
    }

    /// Sends the first item on the first antenna, and so on.
    pub fn transmit(&mut self, slots_worth: impl Iterator<Item = Outgoing<M>>) {
        // Read every mailbox first, to fetch them into the cache together. The atomic operations
        // of a send would fetch them one after another.
        for link in &self.actors {
            std::hint::black_box(link.connected());
        }
        for (antenna, outgoing) in slots_worth.enumerate() {
            if antenna == self.actors.len() {
                self.start_one();
            }
            self.actors[antenna].do_send(outgoing);
        }
    }

    fn start_one(&mut self) {
        let (address, receiver) = mailbox();
        let link = LinkActor {
            machine: self.machine,
            shard: self.shard.clone(),
            slot: Slot(0),
        };
        Context::with_receiver(receiver).run(link);
        self.actors.push(address);
    }
}
