//! The Earth, the Sun, the Moon, and the laws of motion. The truth and the filters on board both use
//! them, so nothing here knows where any node is.

mod algebra;
pub(crate) mod bodies;
pub(crate) mod earth;
pub(crate) mod forces;
pub(crate) mod moon;
pub(crate) mod orientation;
pub(crate) mod surroundings;

pub(crate) use algebra::solve;
