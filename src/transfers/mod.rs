//! Transfers: data of any size, to any node, over as many slots and links as it takes.
//!
//! A node is a computer and a radio. The computer runs the application and the exchange, and knows
//! nothing of this module. The [`Radio`] is a plain value that does no I/O. At each of the node's
//! boundaries it sends pieces along the routes that arrive soonest, in the room that the
//! application's messages leave.
//!
//! | Files | Job |
//! |---|---|
//! | `radio`, `load`, `log` | The steps of a slot, and what goes out to links and to the observer |
//! | `endpoint`, `outbound`, `inbound` | The two ends of an application's transfer |
//! | `intake`, `store`, `queue`, `piece` | What a radio takes and holds, and in which order |
//! | `router`, `bookings`, `room`, `confirmations` | Which piece takes which link in which slot |
//! | `search`, `contact_graph`, `deadlines`, `route`, `prospects` | The best route over the links ahead, or why there is none |

mod bookings;
mod confirmations;
mod contact_graph;
mod deadlines;
mod endpoint;
mod inbound;
mod intake;
mod load;
mod log;
mod outbound;
mod piece;
mod prospects;
mod queue;
mod radio;
mod room;
mod route;
mod router;
mod search;
mod store;

pub(crate) use load::{Load, OutgoingLoad};
pub(crate) use log::{Event, Hindrance, LossCause, TransferLog};
pub(crate) use piece::{HEADER_BYTES, Origin, Portion};
pub(crate) use radio::Radio;
pub(crate) use room::room_bytes;
pub(crate) use search::RouteFinder;

#[cfg(test)]
mod tests;
