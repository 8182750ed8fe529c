//! Transfers: data of any size, to any node, over as many slots and links as it takes.
//!
//! Each node has a [`Courier`], a plain value that does no I/O. It sends each piece along the route
//! that arrives soonest. A link may never come again, so relays do not confirm pieces. The sender
//! keeps the data, and asks the receiver what is missing until nothing is.

mod courier;
mod inbound;
mod outbound;
mod piece;
mod routes;

pub(crate) use courier::{Courier, TransferLog};
pub(crate) use piece::{Piece, TransferId};
