//! Envelopes of any size as numbered frames that fit the server's payload limit, and back.

use std::collections::BTreeMap;

/// A frame starts with its sender and its number.
pub(super) const HEADER_BYTES: usize = 12;

pub(super) fn frame(sender: usize, number: u64, piece: &[u8]) -> Vec<u8> {
    [
        &(sender as u32).to_le_bytes()[..],
        &number.to_le_bytes(),
        piece,
    ]
    .concat()
}

pub(super) fn split_frame(frame: &[u8]) -> Option<(usize, u64, &[u8])> {
    let (sender, rest) = frame.split_first_chunk()?;
    let (number, piece) = rest.split_first_chunk()?;
    Some((
        u32::from_le_bytes(*sender) as usize,
        u64::from_le_bytes(*number),
        piece,
    ))
}

/// A sender's frames carry its envelopes end to end, each after its length.
pub(super) fn append_envelope(bytes: &mut Vec<u8>, envelope: &[u8]) {
    bytes.extend((envelope.len() as u64).to_le_bytes());
    bytes.extend(envelope);
}

/// What has come from one sender. JetStream delivers a frame again if its acknowledgement is
/// lost, and so perhaps twice or out of turn.
#[derive(Default)]
pub(super) struct Reassembly {
    /// The number of the next frame in turn.
    pub next: u64,
    early: BTreeMap<u64, Vec<u8>>,
    bytes: Vec<u8>,
}

impl Reassembly {
    /// Returns the envelopes that this frame completes.
    pub fn add(&mut self, number: u64, piece: &[u8]) -> Vec<Vec<u8>> {
        if number >= self.next {
            self.early.insert(number, piece.to_vec());
        }
        while let Some(piece) = self.early.remove(&self.next) {
            self.bytes.extend(piece);
            self.next += 1;
        }
        let mut rest = &self.bytes[..];
        let mut envelopes = Vec::new();
        while let Some((envelope, after)) = rest.split_first_chunk().and_then(|(length, after)| {
            after.split_at_checked(u64::from_le_bytes(*length) as usize)
        }) {
            envelopes.push(envelope.to_vec());
            rest = after;
        }
        self.bytes.drain(..self.bytes.len() - rest.len());
        envelopes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn envelopes_come_out_once_and_in_order_however_their_frames_arrive() {
        let envelopes = [&b"a letter of several frames"[..], b"", b"short"];
        let mut bytes = Vec::new();
        for envelope in &envelopes {
            append_envelope(&mut bytes, envelope);
        }
        let frames: Vec<_> = bytes
            .chunks(11)
            .zip(0..)
            .map(|(piece, number)| frame(7, number, piece))
            .collect();
        let mut assembly = Reassembly::default();
        let received = [2, 0, 0, 4, 1, 2, 3, 4].iter().flat_map(|&at| {
            let (sender, number, piece) = split_frame(&frames[at]).unwrap();
            assert_eq!(sender, 7);
            assembly.add(number, piece)
        });
        assert_eq!(received.collect::<Vec<_>>(), envelopes);
    }
}
