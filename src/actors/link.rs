//! The actor for one antenna's link. It passes what its node sends through the link's machine, and
//! hands the result to the shard.

use super::local::{self, LocalActor, LocalAddress};
use super::messages::ShardAddress;
use crate::base::Slot;
use crate::protocol::{LinkMachine, Outgoing, PerPeer};
use actix::{Actor, Context};

struct LinkActor<M> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    /// The slot of the last message, to report a panic with.
    slot: Slot,
}

impl<M: 'static> Actor for LinkActor<M> {
    type Context = Context<Self>;
}

impl<M: 'static> LocalActor for LinkActor<M> {
    type Message = Outgoing<M>;

    fn handle(&mut self, outgoing: Outgoing<M>) {
        self.slot = outgoing.slot;
        self.shard.deliveries.send(self.machine.carry(outgoing));
    }
}

impl<M> Drop for LinkActor<M> {
    fn drop(&mut self) {
        self.shard
            .fail_if_panicking(self.machine.node, self.slot, "link");
    }
}

/// One node's link actors. Each is started when its antenna is first used.
pub(super) struct Links<M> {
    machine: LinkMachine,
    shard: ShardAddress<M>,
    actors: PerPeer<LocalAddress<Outgoing<M>>>,
}

impl<M: 'static> Links<M> {
    pub fn new(machine: LinkMachine, shard: ShardAddress<M>) -> Self {
        Self {
            machine,
            shard,
            actors: PerPeer::new(),
        }
    }

    /// Sends the first item on the first antenna, and so on.
    pub fn transmit(&mut self, slots_worth: impl Iterator<Item = Outgoing<M>>) {
        for (antenna, outgoing) in slots_worth.enumerate() {
            if antenna == self.actors.len() {
                self.actors.push(local::start(LinkActor {
                    machine: self.machine,
                    shard: self.shard.clone(),
                    slot: Slot(0),
                }));
            }
            self.actors[antenna].send(outgoing);
        }
    }
}
