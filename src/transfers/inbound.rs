//! The receiver's side of the transfers of one urgency from one node: each is handed on once, whole
//! and in order.

use super::piece::{Content, Piece, Signal};
use crate::apps::Received;
use crate::base::{NodeId, Slot};
use bytes::{Bytes, BytesMut};
use rangemap::RangeSet;
use std::collections::BTreeMap;

/// A question gets at most this many answers. The next one gets the rest.
const MOST_GAPS: usize = 100;

#[derive(Default)]
pub(super) struct Inbound {
    /// The number of the first that has not been handed on.
    next: u32,
    under_way: BTreeMap<u32, Assembly>,
}

#[derive(Default)]
struct Assembly {
    size: u64,
    started: Slot,
    /// Under their offsets. They may overlap.
    parts: BTreeMap<u64, Bytes>,
    covered: RangeSet<u64>,
    link_bytes: u64,
    /// Whether data has come since the last question.
    has_grown: bool,
    /// Whether some of it was lost, and will not be repeated.
    is_gone: bool,
}

impl Assembly {
    fn add(&mut self, offset: u64, data: &Bytes) {
        let bytes = offset..offset + data.len() as u64;
        if self.covered.gaps(&bytes).next().is_some() {
            self.has_grown = true;
            self.covered.insert(bytes);
            self.parts.insert(offset, data.clone());
        }
    }

    fn is_whole(&self) -> bool {
        self.size == 0 || self.covered.get(&0) == Some(&(0..self.size))
    }

    fn joined(&self) -> Bytes {
        if let Some(only) = self.parts.get(&0)
            && only.len() as u64 == self.size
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
    /// Takes a piece of the transfer with this number, and returns the answers that are due.
    pub fn take(&mut self, number: u32, piece: &Piece) -> Vec<Signal> {
        let is_question = matches!(piece.content, Content::Signal(Signal::Question(_)));
        let was_whole =
            number < self.next || self.under_way.get(&number).is_some_and(Assembly::is_whole);
        if was_whole {
            return Vec::from_iter(is_question.then_some(Signal::Done));
        }
        let assembly = self.under_way.entry(number).or_insert_with(|| Assembly {
            size: piece.transfer_bytes,
            started: piece.started,
            ..Assembly::default()
        });
        assembly.link_bytes += piece.size() * u64::from(piece.hops);
        let wants_answer = match &piece.content {
            Content::Data { data, is_kept } => {
                assembly.add(piece.bytes.start, data);
                *is_kept
            }
            Content::Signal(Signal::Gone) => {
                assembly.is_gone = true;
                false
            }
            _ => is_question,
        };
        if wants_answer && assembly.is_whole() {
            return vec![Signal::Done];
        }
        match piece.content {
            // While data is still coming, the rest may only be on a slower route.
            Content::Signal(Signal::Question(question))
                if !std::mem::take(&mut assembly.has_grown) =>
            {
                let all = 0..assembly.size;
                let gaps = assembly.covered.gaps(&all).take(MOST_GAPS);
                gaps.map(|bytes| Signal::Missing { question, bytes })
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The next transfer in order, with its number, if it is whole.
    pub fn pop(&mut self, sender: NodeId) -> Option<(u32, Received)> {
        while let Some(first) = self.under_way.first_entry()
            && *first.key() == self.next
            && (first.get().is_whole() || first.get().is_gone)
        {
            let (number, assembly) = first.remove_entry();
            self.next += 1;
            if !assembly.is_gone {
                let received = Received {
                    sender,
                    sent_slot: assembly.started,
                    data: assembly.joined(),
                    link_bytes: assembly.link_bytes,
                };
                return Some((number, received));
            }
        }
        None
    }
}
