//! All that decides an outcome: a node's machine and a link's. They are plain values that do no I/O
//! and are told the time. In a run the actors drive them, and in a proof the model checker does.
//!
//! A link never drops a message in silence: each peer gets exactly one [`Notice`] in each slot,
//! which holds the message with its emulated times, or says why there is none. A node waits for all
//! of a slot's notices, and only then works out what happened in emulated time. So the order in
//! which notices really come, which is up to the threads, cannot change a result.

mod ending;
mod exchange;
mod faults;
mod link;
mod loss;
mod node;
mod notice;
mod outcome;
mod rendezvous;
mod sending;
mod stash;
mod timeline;

pub(crate) use ending::RunEnd;
pub(crate) use exchange::PerPeer;
pub(crate) use faults::{Fault, FaultWalk, Knowledge, SlotFaults};
pub(crate) use link::{Channel, LinkMachine, Path};
pub(crate) use loss::{Loss, Obstacle, Silence};
pub(crate) use node::NodeMachine;
pub(crate) use notice::{Arrival, Delivery, Notice, Outgoing};
pub(crate) use outcome::{Closed, NodeRecord, Outcome, Status};
pub(crate) use rendezvous::{Declaration, Settlement, Stance, settle};
pub(crate) use sending::{Offer, Payload, Sending};
pub(crate) use stash::Stash;
pub(crate) use timeline::{Mode, Timeline};

#[cfg(test)]
mod tests;
