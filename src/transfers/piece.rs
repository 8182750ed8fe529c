//! What radios send each other.

use super::route::Itinerary;
use crate::apps::Urgency;
use crate::base::{NodeId, Slot, mix};
use crate::nodes::Destination;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a piece is charged beside its bytes, for each transfer that it has some of.
pub(crate) const HEADER_BYTES: u64 = 24;

/// An application's transfers between two nodes are numbered from 0, for each urgency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TransferId {
    pub from: NodeId,
    pub number: u32,
    pub to: NodeId,
    pub urgency: Urgency,
}

/// Whose bytes a piece has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Origin {
    Transfer(TransferId),
    /// The stream of all that one source makes for one flow.
    Traffic {
        from: NodeId,
        flow: u32,
    },
}

impl Origin {
    pub fn sender(self) -> NodeId {
        match self {
            Self::Transfer(id) => id.from,
            Self::Traffic { from, .. } => from,
        }
    }

    pub(super) fn fingerprint(self) -> u64 {
        let (to, number) = match self {
            Self::Transfer(id) => (id.to.0, u64::from(id.number) << 1 | id.urgency as u64),
            Self::Traffic { flow, .. } => (u32::MAX, flow.into()),
        };
        mix(u64::from(self.sender().0) << 32 | u64::from(to), number)
    }
}

/// Some bytes of a transfer or of a stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Portion {
    pub origin: Origin,
    pub bytes: Range<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Piece {
    pub origin: Origin,
    /// Which of the origin's bytes it carries. It is empty in a signal.
    pub bytes: Range<u64>,
    /// The size of a whole transfer.
    pub transfer_bytes: u64,
    /// The slot in which its transfer started, or the first of its transfers.
    pub started: Slot,
    pub to: Destination,
    pub urgency: Urgency,
    pub content: Content,
    /// How many links it has crossed.
    pub hops: u32,
    pub itinerary: Itinerary,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Content {
    Traffic,
    Data {
        data: Bytes,
        /// Whether the sender has kept a copy, to repeat what gets lost.
        is_kept: bool,
    },
    Signal(Signal),
}

/// What the two ends of an application's transfer tell each other. It fits in the header.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Signal {
    /// From the sender: what is missing? Questions are numbered.
    Question(u32),
    /// From the receiver: one of the gaps that it had when that question came.
    Missing { question: u32, bytes: Range<u64> },
    /// From the receiver: it has all.
    Done,
    /// From where data with no copy was lost: later transfers need not wait for this one.
    Gone,
}

impl Piece {
    /// The bytes that it takes in a store.
    pub fn len(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }

    /// The bytes that it takes on a link.
    pub fn size(&self) -> u64 {
        let transfers = match self.content {
            Content::Traffic => {
                self.bytes.end.div_ceil(self.transfer_bytes)
                    - self.bytes.start / self.transfer_bytes
            }
            _ => 1,
        };
        self.len() + transfers * HEADER_BYTES
    }

    /// `None` for a signal.
    pub fn portion(&self) -> Option<Portion> {
        (!matches!(self.content, Content::Signal(_))).then(|| Portion {
            origin: self.origin,
            bytes: self.bytes.clone(),
        })
    }

    /// A hash of which bytes of which transfer it is. The bytes themselves are hashed only once, as
    /// the transfer is handed over.
    pub fn fingerprint(&self) -> u64 {
        mix(
            mix(self.origin.fingerprint(), self.bytes.start),
            self.size(),
        )
    }

    /// Whether this node only passes it on.
    pub fn is_relayed(&self) -> bool {
        self.hops > 0
    }

    /// A signal about the same transfer. An answer goes back, and is urgent.
    pub fn signal(&self, signal: Signal) -> Self {
        let is_answer = matches!(signal, Signal::Missing { .. } | Signal::Done);
        Self {
            bytes: 0..0,
            to: if is_answer {
                Destination::Node(self.origin.sender())
            } else {
                self.to
            },
            urgency: if is_answer {
                Urgency::Urgent
            } else {
                self.urgency
            },
            content: Content::Signal(signal),
            hops: 0,
            itinerary: Itinerary::default(),
            ..*self
        }
    }

    /// How many of its bytes fit in `room` on a link, which is more than a header.
    pub fn len_within(&self, room: u64) -> u64 {
        let after_header = room - HEADER_BYTES;
        if self.size() <= room || !matches!(self.content, Content::Traffic) {
            return self.len().min(after_header);
        }
        let of_first = self.transfer_bytes - self.bytes.start % self.transfer_bytes;
        let Some(for_others) = after_header.checked_sub(of_first) else {
            return after_header;
        };
        let each = self.transfer_bytes + HEADER_BYTES;
        let of_last = (for_others % each).saturating_sub(HEADER_BYTES);
        of_first + for_others / each * self.transfer_bytes + of_last
    }

    /// Keeps its first `len` bytes, and returns the rest if there is any.
    pub fn split_off(&mut self, len: u64) -> Option<Self> {
        if len >= self.len() {
            return None;
        }
        let mut rest = self.clone();
        self.bytes.end = self.bytes.start + len;
        rest.bytes.start = self.bytes.end;
        if let (Content::Data { data, .. }, Content::Data { data: later, .. }) =
            (&mut self.content, &mut rest.content)
        {
            *later = data.split_off(len as usize);
        }
        Some(rest)
    }
}
