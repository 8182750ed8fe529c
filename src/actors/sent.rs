//! What the records keep of the messages that a node sent in a slot.

use super::overrun::Overruns;
use crate::base::{NodeId, Time};
use crate::protocol::Sending;
use crate::schedule::Plan;

#[derive(Debug, Default)]
pub(super) struct SentMessages {
    /// To all peers together.
    pub bytes: u64,
    pub largest_bytes: u32,
    /// Each peer with the size of its message, if the sizes differ.
    pub each: Vec<(NodeId, u32)>,
    pub fingerprint: Option<u64>,
    pub overruns: Option<Overruns>,
}

impl SentMessages {
    #[inline]
    pub fn of<M>(
        sending: &Sending<M>,
        fingerprint: Option<u64>,
        plan: &Plan,
        slot_length: Time,
    ) -> Self {
        let mut sent = Self::default();
        let sizes = || sending.payloads.iter().map(|payload| payload.bytes);
        for ((to, path), bytes) in plan.routes(sending.from).zip(sizes()) {
            sent.bytes += u64::from(bytes);
            sent.largest_bytes = sent.largest_bytes.max(bytes);
            if let Some(overrun) = Overruns::of((sending.from, to), path, bytes, slot_length) {
                overrun.add_to(&mut sent.overruns);
            }
        }
        sent.fingerprint = fingerprint.filter(|_| !sending.payloads.is_empty());
        if sent.bytes != u64::from(sent.largest_bytes) * sending.payloads.len() as u64 {
            let peers = plan.graph.peers(sending.from);
            sent.each = peers.iter().copied().zip(sizes()).collect();
        }
        sent
    }
}
