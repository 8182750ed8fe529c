//! What every other module shares: ids, slots, emulated time, keyed random draws, words, the
//! limits and the error type.

mod draws;
mod error;
mod histogram;
mod ids;
mod sorted_list;
mod time;
mod words;

pub(crate) use draws::{Draws, Purpose, mix};
pub use error::{Error, ErrorKind};
pub(crate) use error::{Place, Result};
pub(crate) use histogram::{Histogram, Spans};
pub use ids::{NodeId, Slot};
pub(crate) use sorted_list::SortedList;
pub(crate) use time::{Stamped, Time};
pub(crate) use words::{
    closest, counted, duration, grouped, listed, percent, printable, rounded, shortened, size,
    suggestion,
};

pub(crate) const MAX_NODES: usize = 100_000;
pub(crate) const MAX_ANTENNAS: u64 = 1_000_000;
pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;
pub(crate) const MAX_TRANSFER_BYTES: usize = 256 << 20;
pub(crate) const MAX_MESSAGE_BYTES: usize = 16 << 20;
