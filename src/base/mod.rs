//! What every other module shares: ids, slots, emulated time, keyed random draws, the laws of
//! motion, the limits and the error type.

mod draws;
pub(crate) mod earth;
mod error;
pub(crate) mod forces;
mod histogram;
mod ids;
mod sorted_list;
mod time;

pub(crate) use draws::{Draws, Purpose, mix};
pub use error::Error;
pub(crate) use error::{Place, Result, closest, printable};
pub(crate) use histogram::{Histogram, Spans};
pub use ids::{NodeId, Slot};
pub(crate) use sorted_list::SortedList;
pub(crate) use time::{Stamped, Time};

pub(crate) const MAX_NODES: usize = 100_000;
pub(crate) const MAX_ANTENNAS: u64 = 1_000_000;
pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;
pub(crate) const MAX_MESSAGE_BYTES: usize = 16 << 20;

/// "1 node", "2 nodes".
pub(crate) fn counted<N: std::fmt::Display>(count: N, noun: &str) -> String {
    let count = count.to_string();
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// The first few items, then how many more there are.
pub(crate) fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut items = items.into_iter();
    let first: Vec<String> = items
        .by_ref()
        .take(most)
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
