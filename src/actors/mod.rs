//! The emulation: an actor for each node and each antenna's link, a shard actor for each thread,
//! and a schedule actor that broadcasts boundaries. Out comes a stream of slot records.
//!
//! The actors decide nothing. They carry messages between the machines of [`crate::protocol`] and
//! the radios of [`crate::transfers`]. Each changes only its own state: what it has to report leaves
//! it as a message.

mod agent;
mod any_agent;
mod declarations;
mod emulation;
mod factory;
mod inline;
mod instruments;
mod last_gap;
mod link;
mod local;
mod messages;
mod node;
mod overrun;
mod pace;
mod record;
mod router;
mod schedule;
mod sent;
mod setting;
mod shard;
mod steering;
mod threads;
mod wake_order;
mod window;

pub(crate) use agent::{Agent, Answer, Decision, LastStep, Parting};
pub(crate) use any_agent::hidden;
pub(crate) use emulation::Emulation;
pub(crate) use factory::{AgentFactory, Shards, factory};
pub(crate) use inline::Inline;
pub(crate) use messages::{EncodedBatch, Failure, Order, ShardReport};
pub(crate) use overrun::Overruns;
pub(crate) use record::{PeerRecord, SlotRecord};
pub(crate) use schedule::{RunConfig, RunSetup};
pub(crate) use setting::{Placement, ScheduleAddress};
pub(crate) use steering::{Steering, SteeringState};
pub(crate) use threads::{Drivers, before_stop};

#[cfg(test)]
mod tests;
