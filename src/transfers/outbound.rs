//! The sender's side of one of an application's transfers. Links confirm each piece, but a relay can
//! still drop one, or crash with it. So the sender keeps a copy, and asks until nothing is missing.

use super::piece::{Content, Piece, Signal};
use crate::base::Slot;
use std::ops::Range;

/// Added to each wait for an answer.
const SPARE_SLOTS: u32 = 2;
/// The wait doubles with each question, up to this many times.
const MOST_DOUBLINGS: u32 = 5;

/// Whether an answer could come. That is looked into as the first piece leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WayBack {
    Unknown,
    Slots(u32),
    None,
}

pub(super) struct Outbound {
    /// All of the transfer, as one piece.
    whole: Piece,
    pub way_back: WayBack,
    /// The bytes that have yet to cross their first link.
    unsent_bytes: u64,
    /// The latest booked arrival of what has left.
    arrives: Slot,
    /// The number of the last question, and of the one whose answers are being served.
    asked: u32,
    served: u32,
    /// Answers to other questions before this one are about data that has been sent again since.
    fresh_from: u32,
    /// When to ask next. `None` while some data, or the last question, has not left this node.
    pub ask_at: Option<Slot>,
}

impl Outbound {
    pub fn new(whole: Piece) -> Self {
        Self {
            way_back: WayBack::Unknown,
            unsent_bytes: whole.len(),
            arrives: whole.started,
            asked: 0,
            served: 0,
            fresh_from: 0,
            ask_at: None,
            whole,
        }
    }

    pub fn len(&self) -> u64 {
        self.whole.len()
    }

    /// Whether the sender has nothing more to do for it, though no answer has come.
    pub fn is_let_go(&self) -> bool {
        self.way_back == WayBack::None && self.unsent_bytes == 0
    }

    /// One of its pieces has left for good, on a route that `arrives` then.
    pub fn see_off(&mut self, piece: &Piece, arrives: Slot) {
        self.unsent_bytes -= piece.len();
        self.arrives = self.arrives.max(arrives);
        if let (0, WayBack::Slots(slots)) = (self.unsent_bytes, self.way_back) {
            let wait = (slots.saturating_add(SPARE_SLOTS))
                .saturating_mul(1 << self.asked.min(MOST_DOUBLINGS));
            self.ask_at = Some(Slot(self.arrives.0.saturating_add(wait)));
        }
    }

    pub fn ask(&mut self) -> Piece {
        self.asked += 1;
        self.ask_at = None;
        self.whole.signal(Signal::Question(self.asked))
    }

    /// The piece that fills a gap, unless the answer is out of date.
    pub fn repeat(&mut self, question: u32, missing: Range<u64>) -> Option<Piece> {
        if question != self.served && question < self.fresh_from {
            return None;
        }
        self.served = question;
        self.fresh_from = self.asked + 1;
        self.ask_at = None;
        let mut piece = self.whole.clone();
        if let Content::Data { data, .. } = &mut piece.content {
            *data = data.slice(missing.start as usize..missing.end as usize);
        }
        piece.bytes = missing;
        self.unsent_bytes += piece.len();
        Some(piece)
    }
}
