//! How much a radio holds, and how much more it may take. Only data that waits to leave counts.

use super::piece::{Content, Piece};

/// What a relay holds of applications' data. These limits guard memory, which traffic does not take.
const MOST_RELAYED_BYTES: u64 = 1 << 30;
const MOST_RELAYED_PIECES: u64 = 100_000;

#[derive(Default)]
pub(super) struct Store {
    capacity: Option<u64>,
    bytes: u64,
    /// The most that it has held since the last call of [`Self::take_peak`].
    peak_bytes: u64,
    /// The part of `bytes` that it holds for other nodes.
    pub relayed_bytes: u64,
    /// The part of `relayed_bytes` that is applications' data, and the pieces that it is in.
    relayed_data_bytes: u64,
    relayed_data_pieces: u64,
}

fn is_relayed_data(piece: &Piece) -> bool {
    piece.is_relayed() && matches!(piece.content, Content::Data { .. })
}

impl Store {
    pub fn new(capacity: Option<u64>) -> Self {
        Self {
            capacity,
            ..Self::default()
        }
    }

    pub fn free_bytes(&self) -> u64 {
        self.capacity.unwrap_or(u64::MAX) - self.bytes
    }

    /// Splits a piece into what fits, which it counts as held, and the rest.
    pub fn take(&mut self, mut piece: Piece) -> (Option<Piece>, Option<Piece>) {
        let mut free = self.free_bytes();
        if is_relayed_data(&piece) {
            if self.relayed_data_pieces >= MOST_RELAYED_PIECES {
                return (None, Some(piece));
            }
            free = free.min(MOST_RELAYED_BYTES - self.relayed_data_bytes);
        }
        if free == 0 && piece.len() > 0 {
            return (None, Some(piece));
        }
        let rest = piece.split_off(free);
        self.bytes += piece.len();
        self.peak_bytes = self.peak_bytes.max(self.bytes);
        if piece.is_relayed() {
            self.relayed_bytes += piece.len();
        }
        if is_relayed_data(&piece) {
            self.relayed_data_bytes += piece.len();
            self.relayed_data_pieces += 1;
        }
        (Some(piece), rest)
    }

    /// Counts that a piece which it holds has become two.
    pub fn count_cut(&mut self, piece: &Piece) {
        self.relayed_data_pieces += u64::from(is_relayed_data(piece));
    }

    /// Counts that a piece has left for good.
    pub fn release(&mut self, piece: &Piece) {
        self.bytes -= piece.len();
        if piece.is_relayed() {
            self.relayed_bytes -= piece.len();
        }
        if is_relayed_data(piece) {
            self.relayed_data_bytes -= piece.len();
            self.relayed_data_pieces -= 1;
        }
    }

    /// The most that it has held since the last call.
    pub fn take_peak(&mut self) -> u64 {
        std::mem::replace(&mut self.peak_bytes, self.bytes)
    }
}
