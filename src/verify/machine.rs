//! The node's machine as the model checker sees it, and the messages that the checker sends.

use crate::base::{NodeId, Slot, Time};
use crate::protocol::{
    Arrival, Channel, Closed, LinkMachine, NodeMachine, Offer, Outgoing, Path, SlotFaults, Timeline,
};
use std::fmt::Debug;
use std::hash::Hash;

/// A message that says where it belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tag {
    pub slot: u32,
    pub sender: NodeId,
    pub is_copy: bool,
}

/// The number of the node that is searched. Its peers are numbered from 0.
pub(super) const OWN: NodeId = NodeId(u32::MAX);

/// The functions that the node actor calls. This is a trait only so that tests can put in a machine
/// with a flaw, and show that the checker finds it.
pub(super) trait Machine: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    fn new(timeline: Timeline) -> Self;
    /// `None` skips the slot.
    fn open(&mut self, peers: Option<&[NodeId]>);
    fn receive(&mut self, arrival: Arrival<Tag>);
    fn close(&mut self) -> Closed<Tag>;
    fn missing(&self) -> u32;
    fn early_notices(&self) -> u32;
}

impl Machine for NodeMachine<Tag> {
    fn new(timeline: Timeline) -> Self {
        NodeMachine::new(OWN, timeline, None)
    }

    fn open(&mut self, peers: Option<&[NodeId]>) {
        let offer = Offer::to_all(Tag::new(self.slot().0, OWN), 0, peers.map_or(0, <[_]>::len));
        NodeMachine::open(self, peers, &SlotFaults::default(), offer);
    }

    fn receive(&mut self, arrival: Arrival<Tag>) {
        NodeMachine::receive(self, arrival);
    }

    fn close(&mut self) -> Closed<Tag> {
        NodeMachine::close(self)
    }

    fn missing(&self) -> u32 {
        NodeMachine::missing(self)
    }

    fn early_notices(&self) -> u32 {
        NodeMachine::early_notices(self)
    }
}

/// What happens to a message on its link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fate {
    ArrivesAt(Time),
    Lost,
}

impl Tag {
    pub fn new(slot: u32, sender: NodeId) -> Self {
        Self {
            slot,
            sender,
            is_copy: false,
        }
    }

    /// The notice that the sender's link makes of this message.
    pub fn carried(self, fate: Fate) -> Arrival<Self> {
        let sent = match fate {
            Fate::ArrivesAt(time) => time - Time(1),
            Fate::Lost => Time::ZERO,
        };
        let outgoing = Outgoing {
            slot: Slot(self.slot),
            to: OWN,
            path: Path::Clear(Channel::new(Time(1), f64::INFINITY)),
            is_cut: fate == Fate::Lost,
            sent,
            bytes: 0,
            message: Some(self),
        };
        LinkMachine::ideal(self.sender).carry(outgoing).arrival
    }
}
