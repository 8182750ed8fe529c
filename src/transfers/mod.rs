//! Transfers: data of any size, to any node, over as many slots and links as it takes.
//!
//! A node is a computer and a radio. The computer runs the application and the exchange, and knows
//! nothing of this module. The [`Radio`] is a plain value that does no I/O. At each of the node's
//! boundaries it sends pieces along the routes that arrive soonest, in the room that the
//! application's messages leave.

mod endpoint;
mod inbound;
mod load;
mod log;
mod outbound;
mod piece;
mod radio;
mod room;
mod routes;
mod store;

pub(crate) use load::{Load, OutgoingLoad};
pub(crate) use log::TransferLog;
pub(crate) use piece::TransferId;
pub(crate) use radio::Radio;

#[cfg(test)]
mod tests;
