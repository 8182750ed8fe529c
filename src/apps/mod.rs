//! What runs on board: the [`Application`] trait and the built-in applications. Nothing here can
//! name a type from `world`, so on-board code cannot read the truth.

mod almanac;
pub(crate) mod average;
pub mod federated;
pub(crate) mod logistic;
mod node;
pub(crate) mod odts;
mod report;
mod routed;
mod transfer;

pub use almanac::{Contact, Place};
pub use node::Node;
pub use report::Report;
pub(crate) use report::{Figure, FigureName, Note};
pub use transfer::Received;
pub(crate) use transfer::{Handover, Urgency};

use crate::base::{NodeId, Slot, Stamped, Time};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt;

/// The code on one node. In every slot `open` is called, then `close`. After the last, `finish` is called.
///
/// For results to repeat, an application must not read the wall clock, iterate a `HashMap` or draw
/// unseeded random numbers. A panic ends the run with an error that names the node and the slot.
pub trait Application: 'static {
    /// What is sent. Its size on a link is that of its [postcard](https://docs.rs/postcard)
    /// encoding. It is cloned for each peer, so put a large one in an [`Arc`](std::sync::Arc).
    type Message: Clone + Send + Serialize + DeserializeOwned + 'static;

    /// The message for all of this slot's peers, or `None` to skip the slot.
    fn open(&mut self, opening: &Opening<'_>) -> Option<Self::Message>;

    /// A message for each of this slot's peers, in their order. It is asked before `open`, which is called
    /// only if it returns `None`.
    fn open_each(&mut self, _opening: &Opening<'_>) -> Option<Vec<Self::Message>> {
        None
    }

    /// How many slots to skip, from this one on. It is asked before `open_each`. After this slot's `close`,
    /// nothing is called until a transfer arrives or those slots have passed.
    fn wait(&mut self, _opening: &Opening<'_>) -> Option<u32> {
        None
    }

    /// Takes the slot's results. A crashed node is called as usual, and hears nobody.
    fn close(&mut self, closing: &Closing<'_, Self::Message>, report: &mut Report);

    /// Called once after the run's last slot, also on a node that has stalled. Save your results here.
    /// It is not called if a node fails, or the run is stopped, before the last slot has closed. Do not
    /// save in `Drop`: a panic there comes too late to fail the run.
    ///
    /// # Errors
    /// An error fails the run, and is shown with the node's name.
    fn finish(&mut self) -> Result<(), Box<dyn std::error::Error>> {
        Ok(())
    }
}

/// What a node's own instruments read in one slot. Readings are taken only when asked for.
pub(crate) trait Instruments {
    /// What `node`'s clock shows at `time`.
    fn clock_s(&self, node: NodeId, time: Time) -> f64;
    fn rates_bps(&self) -> Vec<Option<f64>>;
    fn upcoming(&self, slots: usize) -> Vec<Vec<NodeId>>;
    fn contacts(&self, node: NodeId, within_s: f64) -> Vec<Contact>;
    fn place(&self) -> Option<Place>;
    fn pseudorange_m(&self, sender: NodeId, sent: Time) -> Option<f64>;
    fn range_rate_m_s(&self, sender: NodeId, sent: Time) -> Option<f64>;
}

impl fmt::Debug for dyn Instruments + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// A slot as it opens.
#[derive(Clone, Copy, Debug)]
pub struct Opening<'a> {
    pub(crate) node: NodeId,
    pub(crate) slot: Slot,
    pub(crate) peers: &'a [NodeId],
    pub(crate) time: Time,
    pub(crate) received: &'a [Received],
    pub(crate) instruments: &'a dyn Instruments,
}

impl<'a> Opening<'a> {
    /// The slot.
    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// The peers, in the schedule's order.
    pub fn peers(&self) -> &'a [NodeId] {
        self.peers
    }

    /// What this node's clock shows, in seconds from the start of the run.
    pub fn time_s(&self) -> f64 {
        self.instruments.clock_s(self.node, self.time)
    }

    /// The rate of the link to each peer, in bits a second, or `None` where it has no limit.
    pub fn rates_bps(&self) -> Vec<Option<f64>> {
        self.instruments.rates_bps()
    }

    /// The peers of the next `slots`, after this one. A node sees up to 512 slots ahead, and fewer in
    /// a large constellation.
    pub fn upcoming(&self, slots: usize) -> Vec<Vec<NodeId>> {
        self.instruments.upcoming(slots)
    }

    /// The planned links of any node, in order of start, over the slots that begin from now until
    /// `within_s` has passed. It looks no further than 2,000,000 links in slots, or than `upcoming` does if
    /// that is more.
    ///
    /// # Panics
    /// If the scenario has no such node.
    pub fn contacts(&self, node: NodeId, within_s: f64) -> Vec<Contact> {
        self.instruments.contacts(node, within_s)
    }

    /// This node's place, as an almanac would give it. It is `None` if the node has no position.
    pub fn place(&self) -> Option<Place> {
        self.instruments.place()
    }

    /// The transfers that arrived in the slot before.
    pub fn received(&self) -> &'a [Received] {
        self.received
    }
}

/// A slot as it closes.
#[derive(Debug)]
pub struct Closing<'a, M> {
    pub(crate) node: NodeId,
    pub(crate) slot: Slot,
    pub(crate) peers: &'a [NodeId],
    pub(crate) results: &'a [Option<Stamped<M>>],
    pub(crate) instruments: &'a dyn Instruments,
}

impl<'a, M> Closing<'a, M> {
    /// The slot.
    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// Every peer in order, with what was heard from it, or `None` for a gap.
    pub fn results(&self) -> impl Iterator<Item = (NodeId, Option<Heard<'a, M>>)> + use<'a, M> {
        let Self {
            node, instruments, ..
        } = *self;
        let heard = move |peer, stamped| Heard {
            node,
            peer,
            stamped,
            instruments,
        };
        self.peers
            .iter()
            .zip(self.results)
            .map(move |(&peer, result)| (peer, result.as_ref().map(|stamped| heard(peer, stamped))))
    }

    /// What was heard, in peer order, without the gaps.
    pub fn heard(&self) -> impl Iterator<Item = Heard<'a, M>> + use<'a, M> {
        self.results().filter_map(|(_, heard)| heard)
    }
}

/// One peer's message, and what the radio measured on it.
#[derive(Debug)]
pub struct Heard<'a, M> {
    node: NodeId,
    peer: NodeId,
    stamped: &'a Stamped<M>,
    instruments: &'a dyn Instruments,
}

impl<'a, M> Heard<'a, M> {
    /// Who sent it.
    pub fn peer(&self) -> NodeId {
        self.peer
    }

    /// What they sent.
    pub fn message(&self) -> &'a M {
        &self.stamped.message
    }

    /// The sender's clock as the message left.
    pub fn sent_s(&self) -> f64 {
        self.instruments.clock_s(self.peer, self.stamped.sent)
    }

    /// This node's clock as the last of the message arrived.
    pub fn received_s(&self) -> f64 {
        self.instruments.clock_s(self.node, self.stamped.arrived)
    }

    /// The light path, plus the speed of light times how far this node's clock is ahead of the
    /// sender's, plus noise. `None` where nodes have no positions.
    pub fn pseudorange_m(&self) -> Option<f64> {
        self.instruments.pseudorange_m(self.peer, self.stamped.sent)
    }

    /// What the Doppler shift says: how fast the pseudorange grows, with the drift of both clocks,
    /// plus noise. `None` where nodes have no positions.
    pub fn range_rate_m_s(&self) -> Option<f64> {
        self.instruments
            .range_rate_m_s(self.peer, self.stamped.sent)
    }
}
