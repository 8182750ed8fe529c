//! What radios send each other.

use crate::base::{NodeId, Slot, mix};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a piece is charged beside its content, and for each range that an answer lists.
pub(super) const HEADER_BYTES: usize = 24;
const RANGE_BYTES: usize = 8;

/// Transfers between two nodes are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TransferId {
    pub from: NodeId,
    pub to: NodeId,
    pub number: u32,
}

impl TransferId {
    pub(super) fn fingerprint(self) -> u64 {
        mix(
            u64::from(self.from.0) << 32 | u64::from(self.to.0),
            self.number.into(),
        )
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Piece {
    pub id: TransferId,
    /// How many links it has crossed.
    pub hops: u32,
    pub content: Content,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Content {
    Data(Part),
    /// To the sender's question of this number. It is done if nothing is missing.
    Answer {
        question: u32,
        missing: Vec<Range<u32>>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Part {
    /// The size of the whole transfer.
    pub size: u32,
    pub sent_slot: Slot,
    pub offset: u32,
    pub bytes: Bytes,
    /// The last part that is sent asks what is missing. Questions are numbered.
    pub question: Option<u32>,
}

impl Piece {
    pub fn size(&self) -> usize {
        HEADER_BYTES
            + match &self.content {
                Content::Data(part) => part.bytes.len(),
                Content::Answer { missing, .. } => RANGE_BYTES * missing.len(),
            }
    }

    /// A hash of which bytes of which transfer it is. The bytes themselves are hashed only once, as
    /// the transfer is handed over.
    pub fn fingerprint(&self) -> u64 {
        let offset = match &self.content {
            Content::Data(part) => part.offset.into(),
            Content::Answer { .. } => u64::MAX,
        };
        mix(mix(self.id.fingerprint(), offset), self.size() as u64)
    }

    /// Whether this node only passes it on.
    pub fn is_relayed(&self) -> bool {
        self.hops > 0
    }

    pub fn is_answer(&self) -> bool {
        matches!(self.content, Content::Answer { .. })
    }

    pub fn destination(&self) -> NodeId {
        if self.is_answer() {
            self.id.from
        } else {
            self.id.to
        }
    }

    /// Takes from a piece that is larger than `room` a start that fits, if any does.
    pub fn split_to(&mut self, room: usize) -> Option<Self> {
        let room = room.checked_sub(HEADER_BYTES)?;
        let content = match &mut self.content {
            Content::Data(part) if room > 0 => {
                let start = Part {
                    bytes: part.bytes.split_to(room),
                    question: None,
                    ..*part
                };
                part.offset += room as u32;
                Content::Data(start)
            }
            Content::Answer { question, missing } if room >= RANGE_BYTES => Content::Answer {
                question: *question,
                missing: missing.drain(..room / RANGE_BYTES).collect(),
            },
            _ => return None,
        };
        Some(Self { content, ..*self })
    }
}
