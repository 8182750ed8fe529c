//! What couriers send each other.

use crate::base::{NodeId, Slot};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a piece is charged beside its content, and for each range that an answer lists.
const HEADER_BYTES: usize = 24;
const RANGE_BYTES: usize = 8;

/// Transfers between two nodes are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TransferId {
    pub from: NodeId,
    pub to: NodeId,
    pub number: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Piece {
    pub(super) id: TransferId,
    /// How many links it has crossed.
    pub(super) hops: u32,
    pub(super) content: Content,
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
    /// Of the whole transfer.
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

    /// A hash of its data.
    pub fn fingerprint(&self) -> u64 {
        match &self.content {
            Content::Data(part) => xxhash_rust::xxh3::xxh3_64(&part.bytes),
            Content::Answer { .. } => 0,
        }
    }

    pub(super) fn is_answer(&self) -> bool {
        matches!(self.content, Content::Answer { .. })
    }

    pub(super) fn destination(&self) -> NodeId {
        if self.is_answer() {
            self.id.from
        } else {
            self.id.to
        }
    }

    /// Takes from a piece that is larger than `room` a start that fits, if any does.
    pub(super) fn split_to(&mut self, room: usize) -> Option<Self> {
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
