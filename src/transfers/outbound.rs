//! The sender's side of one transfer. It keeps the data until the receiver has it all.

use super::piece::{Content, Part, Piece, TransferId};
use crate::base::Slot;
use bytes::Bytes;
use std::ops::Range;

/// Added to each wait for an answer.
const SPARE_SLOTS: u32 = 2;

pub(super) struct Outbound {
    id: TransferId,
    pub data: Bytes,
    sent_slot: Slot,
    /// The number of the last question.
    question: u32,
    /// Answers to questions before this one are about data that has been sent again since.
    fresh_from: u32,
    /// When to ask again. `None` while the last question has not left this node.
    ask_at: Option<u32>,
}

impl Outbound {
    /// Also returns all of it as one piece. Links cut that as they need.
    pub fn new(id: TransferId, data: Bytes, sent_slot: Slot) -> (Self, Piece) {
        let outbound = Self {
            id,
            data,
            sent_slot,
            question: 0,
            fresh_from: 0,
            ask_at: None,
        };
        let piece = outbound.piece(0..outbound.data.len() as u32, Some(0));
        (outbound, piece)
    }

    fn piece(&self, range: Range<u32>, question: Option<u32>) -> Piece {
        let part = Part {
            size: self.data.len() as u32,
            sent_slot: self.sent_slot,
            offset: range.start,
            bytes: self.data.slice(range.start as usize..range.end as usize),
            question,
        };
        Piece {
            id: self.id,
            hops: 0,
            content: Content::Data(part),
        }
    }

    /// A question has left in `slot`, on a route that `takes` so many.
    pub fn has_asked(&mut self, question: u32, slot: Slot, takes: u32) {
        if question != self.question {
            return;
        }
        // After data it waits for the way there and back. A bare question is small, and on a long
        // route often lost, so several may be under way.
        let wait = if question == self.fresh_from {
            takes.saturating_mul(2)
        } else {
            takes / 2
        };
        self.ask_at = Some(slot.0.saturating_add(wait).saturating_add(SPARE_SLOTS));
    }

    /// A bare question, if the answer to the last is overdue.
    pub fn reminder(&mut self, slot: Slot) -> Option<Piece> {
        self.ask_at.take_if(|at| *at <= slot.0)?;
        self.question += 1;
        Some(self.piece(0..0, Some(self.question)))
    }

    /// The pieces to send again after an answer.
    pub fn repeats(&mut self, question: u32, missing: &[Range<u32>]) -> Vec<Piece> {
        if question < self.fresh_from {
            return Vec::new();
        }
        self.question += 1;
        self.fresh_from = self.question;
        self.ask_at = None;
        let piece = |(at, range): (usize, &Range<u32>)| {
            self.piece(
                range.clone(),
                (at + 1 == missing.len()).then_some(self.question),
            )
        };
        missing.iter().enumerate().map(piece).collect()
    }
}
