//! Who the nodes are, and what they run under. Everything from here up shares these.

mod conditions;
mod flow;
mod roster;

pub(crate) use conditions::{Conditions, NodeConditions};
pub(crate) use flow::{Destination, Flow};
pub(crate) use roster::{Excess, Roster, prefixed, too_many_nodes};
