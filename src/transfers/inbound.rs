//! The receiver's side of the transfers from one node: each is handed on once, whole and in order.

use super::piece::{Content, Part};
use crate::apps::Received;
use crate::base::{NodeId, Slot};
use bytes::{Bytes, BytesMut};
use std::collections::BTreeMap;
use std::ops::Range;

/// An answer lists at most this many ranges. The next one has the rest.
const MOST_RANGES: usize = 1000;

#[derive(Default)]
pub(super) struct Inbound {
    /// The number of the first that has not been handed on.
    next: u32,
    under_way: BTreeMap<u32, Assembly>,
}

struct Assembly {
    size: u32,
    sent_slot: Slot,
    /// Under their offsets. They may overlap.
    parts: BTreeMap<u32, Bytes>,
    /// The first so many bytes are all there.
    whole_to: u32,
    link_bytes: u64,
    /// Whether data has come since the last question.
    has_grown: bool,
}

impl Assembly {
    fn add(&mut self, offset: u32, bytes: Bytes) {
        if bytes.is_empty()
            || self
                .parts
                .get(&offset)
                .is_some_and(|known| known.len() >= bytes.len())
        {
            return;
        }
        self.has_grown = true;
        self.parts.insert(offset, bytes);
        for (&start, bytes) in self.parts.range(offset..) {
            if start > self.whole_to {
                break;
            }
            self.whole_to = self.whole_to.max(start + bytes.len() as u32);
        }
    }

    fn missing(&self) -> Vec<Range<u32>> {
        let mut missing = Vec::new();
        let mut covered = 0;
        for (&start, bytes) in &self.parts {
            missing.push(covered..start);
            covered = covered.max(start + bytes.len() as u32);
        }
        missing.push(covered..self.size);
        missing.retain(|range| !range.is_empty());
        missing.truncate(MOST_RANGES);
        missing
    }

    fn joined(&self) -> Bytes {
        if let Some(only) = self
            .parts
            .get(&0)
            .filter(|first| first.len() == self.size as usize)
        {
            return only.clone();
        }
        let mut data = BytesMut::with_capacity(self.size as usize);
        for (&start, bytes) in &self.parts {
            data.extend_from_slice(bytes.get(data.len() - start as usize..).unwrap_or_default());
        }
        data.freeze()
    }
}

impl Inbound {
    /// Takes a part, which cost the links `link_bytes`. Returns the answer that is due, if any.
    pub fn take(&mut self, number: u32, part: Part, link_bytes: u64) -> Option<Content> {
        let done = Content::Answer {
            question: 0,
            missing: Vec::new(),
        };
        if number < self.next {
            return part.question.map(|_| done);
        }
        let is_new = !self.under_way.contains_key(&number);
        let assembly = self.under_way.entry(number).or_insert_with(|| Assembly {
            size: part.size,
            sent_slot: part.sent_slot,
            parts: BTreeMap::new(),
            whole_to: 0,
            link_bytes: 0,
            has_grown: false,
        });
        let was_whole = !is_new && assembly.whole_to == assembly.size;
        assembly.link_bytes += link_bytes;
        assembly.add(part.offset, part.bytes);
        if assembly.whole_to == assembly.size {
            return (!was_whole || part.question.is_some()).then_some(done);
        }
        let question = part.question?;
        // While data is still coming, the rest may only be on a slower route.
        let has_grown = std::mem::take(&mut assembly.has_grown);
        (!has_grown).then(|| Content::Answer {
            question,
            missing: assembly.missing(),
        })
    }

    /// The next transfer in order, with its number, if it is whole.
    pub fn pop(&mut self, sender: NodeId) -> Option<(u32, Received)> {
        let first = self.under_way.first_entry().filter(|first| {
            *first.key() == self.next && first.get().whole_to == first.get().size
        })?;
        let (number, assembly) = first.remove_entry();
        self.next += 1;
        Some((
            number,
            Received {
                sender,
                sent_slot: assembly.sent_slot,
                data: assembly.joined(),
                link_bytes: assembly.link_bytes,
            },
        ))
    }
}
