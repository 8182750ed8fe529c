//! The emulation: an actor for each node and each antenna's link, a shard actor for each thread, and
//! a schedule actor that broadcasts boundaries. Out comes a stream of slot records.
//!
//! Thread order cannot change a result. Messages carry their emulated times, and nodes decide on
//! those alone; a message that is lost or never sent travels on as a notice, so a node knows when
//! it has heard all that it will.

mod agent;
mod board;
mod emulation;
mod instruments;
mod link;
mod messages;
mod node;
mod record;
mod schedule;
mod shard;
mod tally;
mod timeline;
mod wake_order;

pub(crate) use agent::{Agent, Answer, Inline, Later, Offer};
pub(crate) use emulation::{AgentFactory, Emulation, Placement, Shards, factory, spawn_system};
pub(crate) use messages::{EncodedBatch, Failure, Order, ShardReport};
pub(crate) use record::{Cause, Gap, Loss, NodeRecord, Outcome, SlotRecord, Status};
pub(crate) use schedule::RunConfig;

#[cfg(test)]
mod tests;
