//! Who talks to whom. A [`Schedule`] makes a planner, and [`Plans`] turns the world's scenes and
//! the planner's graphs into a stream of slot plans. Scores say how good those plans are.

mod acquisition;
mod aims;
mod antennas;
mod candidates;
mod cells;
mod contact_links;
mod frame;
mod graph;
pub(crate) mod kinds;
mod lookahead;
mod matching;
mod optimiser;
mod plan;
mod planner;
mod plans;
mod radio_links;
mod scores;
mod seating;
mod vector_clock;
mod view;

pub(crate) use acquisition::Acquisition;
pub(crate) use antennas::{Antennas, Equipment};
pub(crate) use contact_links::ContactWalk;
pub(crate) use frame::Frame;
pub(crate) use graph::Graph;
pub(crate) use lookahead::{Foresight, Lookahead, SlotLinks};
pub(crate) use plan::Plan;
pub(crate) use planner::{Fleet, PassedOver, Schedule};
pub(crate) use plans::{Plans, RadioSource};
pub(crate) use radio_links::{LinkKind, RadioLink};
pub use scores::Scores;
pub(crate) use scores::{Scorer, SlotDelay};
pub(crate) use vector_clock::VectorClock;
pub(crate) use view::{View, slots_in_view};

#[cfg(test)]
mod tests;
