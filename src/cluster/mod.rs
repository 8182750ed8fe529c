//! Shards in other processes. JetStream carries, acknowledges and paces all that a run says; core
//! NATS carries only discovery and signs of life, which are repeated and may be lost.

mod access;
mod coordinator;
mod discovery;
mod foresight;
mod frames;
mod heartbeats;
mod jobs;
mod send_queue;
mod streams;
mod transport;
mod worker;

pub(crate) use access::Access;
pub(crate) use coordinator::place;
pub(crate) use jobs::share_jobs;
pub(crate) use worker::{Abilities, work};
