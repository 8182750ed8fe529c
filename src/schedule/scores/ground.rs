//! How long every satellite's news takes to reach a station, from every slot.
//!
//! Forwards, each satellite's news would have to be followed apart. Backwards, one pass does for
//! all. So the links are kept until the end, in a temporary file if they are many.

use crate::base::{NodeId, Slot};
use std::io::{self, Read, Seek, SeekFrom, Write};
use tempfile::SpooledTempFile;

const MOST_IN_MEMORY: usize = 64 << 20;
/// The delays over time are kept for at most this many spans of slots.
const MOST_SPANS: u32 = 720;
const NEVER: u32 = u32::MAX;

/// The delays of all satellites' news from one span of slots.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SlotDelay {
    pub worst: u32,
    /// Whether the run ends before some of this news arrives.
    pub is_cut_short: bool,
    sum: u64,
    count: u64,
}

impl SlotDelay {
    pub fn mean(&self) -> f64 {
        self.sum as f64 / self.count as f64
    }

    fn add(&mut self, slots: u32) {
        self.worst = self.worst.max(slots);
        self.sum += u64::from(slots);
        self.count += 1;
    }
}

/// News that is still under way at the end counts the slots so far. A satellite that is down has no
/// news, and what one takes down with it for good does not count.
pub(super) struct GroundDelays {
    pub overall: SlotDelay,
    pub over_time: Vec<SlotDelay>,
    /// The first news with the worst delay: whose it is, and of which slot.
    pub slowest: Option<(NodeId, Slot)>,
    /// Whether some news of every satellite that has any reached a station.
    pub all_arrive: bool,
}

pub(super) struct GroundScorer {
    nodes: usize,
    first_ground: usize,
    slots: u32,
    /// For each slot, the ends of its links and the nodes that are down. Each list has its length after
    /// it, so that it reads backwards.
    spool: SpooledTempFile,
}

impl GroundScorer {
    pub fn new(nodes: usize, first_ground: usize) -> Self {
        Self {
            nodes,
            first_ground,
            slots: 0,
            spool: SpooledTempFile::new(MOST_IN_MEMORY),
        }
    }

    pub fn add(&mut self, links: &[(NodeId, NodeId)], down: &[NodeId]) -> io::Result<()> {
        let words = links
            .iter()
            .flat_map(|&(a, b)| [a.0, b.0])
            .chain([links.len() as u32])
            .chain(down.iter().map(|node| node.0))
            .chain([down.len() as u32]);
        let bytes: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        self.slots += 1;
        self.spool.write_all(&bytes)
    }

    /// The words before the spool's position, which then moves to their start.
    fn read_back(&mut self, words: usize) -> io::Result<Vec<u32>> {
        let mut bytes = vec![0; 4 * words];
        let back = SeekFrom::Current(-(bytes.len() as i64));
        self.spool.seek(back)?;
        self.spool.read_exact(&mut bytes)?;
        self.spool.seek(back)?;
        Ok(bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u32::from_le_bytes)
            .collect())
    }

    pub fn finish(mut self) -> io::Result<GroundDelays> {
        let span_slots = self.slots.div_ceil(MOST_SPANS).max(1);
        let mut overall = SlotDelay::default();
        let mut over_time = vec![SlotDelay::default(); self.slots.div_ceil(span_slots) as usize];
        // For each node, the first slot at whose start a station has what the node now knows.
        let mut arrivals = vec![NEVER; self.nodes];
        // For each satellite, whether some of its news arrives. It is `None` while it has had none.
        let mut is_heard = vec![None; self.first_ground];
        let mut down_at_end = None;
        let mut slowest: Option<(NodeId, Slot)> = None;
        for slot in (0..self.slots).rev() {
            let count = self.read_back(1)?[0] as usize;
            let down = self.read_back(count)?;
            let down_at_end = down_at_end.get_or_insert_with(|| down.clone());
            arrivals[self.first_ground..].fill(slot + 1);
            let later = arrivals.clone();
            let links = self.read_back(1)?[0] as usize;
            for &[a, b] in self.read_back(2 * links)?.as_chunks().0 {
                for (node, peer) in [(a as usize, b as usize), (b as usize, a as usize)] {
                    arrivals[node] = arrivals[node].min(later[peer]);
                }
            }
            for ((&arrival, is_heard), node) in arrivals.iter().zip(&mut is_heard).zip(0..) {
                let is_in = |nodes: &[u32]| nodes.binary_search(&node).is_ok();
                if is_in(&down) || arrival == NEVER && is_in(down_at_end) {
                    continue;
                }
                *is_heard = Some(arrival != NEVER).max(*is_heard);
                let delay = arrival.min(self.slots) - slot;
                let is_earlier = slowest.is_none_or(|(_, since)| slot < since.0);
                if delay > overall.worst || delay == overall.worst && is_earlier {
                    slowest = Some((NodeId(node), Slot(slot)));
                }
                overall.add(delay);
                let span = &mut over_time[(slot / span_slots) as usize];
                span.add(delay);
                span.is_cut_short |= arrival == NEVER;
            }
        }
        Ok(GroundDelays {
            overall,
            over_time,
            slowest,
            all_arrive: overall.count > 0 && !is_heard.contains(&Some(false)),
        })
    }
}
