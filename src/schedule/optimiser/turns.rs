//! For aimed antennas: which one serves each link of the window, and from which slot the link carries
//! data. That depends on where both antennas pointed before, so each move is charged its own time.

use super::choices::sky_of;
use super::outline::Outline;
use super::window::Change;
use crate::base::{NodeId, Slot, Time};
use crate::schedule::aims::Aims;
use crate::schedule::graph::place_among;
use crate::world::AntennaSet;
use glam::DVec3;
use std::cell::Cell;
use std::ops::Range;

#[derive(Clone, Copy)]
struct Seat {
    peer: NodeId,
    theirs: u32,
    /// The first slot of the block in which the link carries data, or else the block's end.
    carries_from: u32,
}

/// The antennas that may serve a link.
#[derive(Clone)]
pub(super) struct Serving {
    among: Range<u32>,
    reaching: AntennaSet,
}

impl Serving {
    pub fn has(&self, antenna: u32) -> bool {
        self.among.contains(&antenna) && self.reaching.has(antenna)
    }
}

pub(super) struct Turns<'a> {
    outline: &'a Outline<'a>,
    /// The antennas as the past has left them.
    aims: &'a Aims,
    /// For each block, the link of each antenna.
    seats: Vec<Option<Seat>>,
    /// The antennas whose links have changed since the last `retime`.
    changed: Vec<(NodeId, u32)>,
    /// Whether every new link is ready within its first slot, so that none needs timing.
    is_prompt: bool,
    /// The last link that `reaching` was asked about, and its answer. A move asks several times.
    asked: Cell<((usize, NodeId, NodeId), [AntennaSet; 2])>,
}

impl<'a> Turns<'a> {
    pub fn new(outline: &'a Outline<'a>) -> Option<Self> {
        let longest_need_s =
            outline.antennas.longest_acquisition().seconds() + outline.antennas.half_turn_s;
        Some(Self {
            outline,
            aims: outline.now.aims?,
            seats: vec![None; outline.antennas.place_count() * outline.blocks()],
            changed: Vec::new(),
            asked: Cell::new(((0, NodeId(0), NodeId(0)), [AntennaSet::NONE; 2])),
            is_prompt: longest_need_s < outline.slot_length.seconds(),
        })
    }

    #[inline]
    fn place(&self, block: usize, node: NodeId, antenna: u32) -> usize {
        block * self.outline.antennas.place_count() + self.outline.antennas.place(node, antenna)
    }

    #[inline]
    fn seat(&self, block: usize, node: NodeId, antenna: u32) -> Option<Seat> {
        self.seats[self.place(block, node, antenna)]
    }

    /// The antenna of `node` and that of `peer`, if they are linked in this block.
    pub fn antennas(&self, block: usize, node: NodeId, peer: NodeId) -> Option<[u32; 2]> {
        let seats =
            &self.seats[self.place(block, node, 0)..][..self.outline.antennas.places(node).len()];
        let own = place_among(seats, |seat| seat.is_some_and(|seat| seat.peer == peer))?;
        Some([own as u32, seats[own]?.theirs])
    }

    fn antenna_before(&self, block: usize, node: NodeId, peer: NodeId) -> Option<u32> {
        Some(self.antennas(block.checked_sub(1)?, node, peer)?[0])
    }

    #[inline]
    fn reaching(&self, block: usize, node: NodeId, peer: NodeId) -> AntennaSet {
        match self.asked.get() {
            (link, [own, _]) if link == (block, node, peer) => own,
            (link, [_, own]) if link == (block, peer, node) => own,
            _ => {
                let ends = self.outline.reaching(block, node, peer);
                self.asked.set(((block, node, peer), ends));
                ends[0]
            }
        }
    }

    /// A link that goes on from the block before keeps its antenna for as long as that reaches.
    pub fn serving(&self, block: usize, node: NodeId, peer: NodeId) -> Serving {
        let reaching = self.reaching(block, node, peer);
        let among = match self.antenna_before(block, node, peer) {
            Some(held) if reaching.has(held) => held..held + 1,
            _ => self.outline.antennas.in_bank(node, peer),
        };
        Serving { among, reaching }
    }

    pub fn can_go_on(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        [(a, b), (b, a)].into_iter().all(|(node, peer)| {
            let held = self.antenna_before(block, node, peer);
            held.is_some_and(|held| self.serving(block, node, peer).has(held))
        })
    }

    fn free(&self, block: usize, node: NodeId, peer: NodeId) -> impl Iterator<Item = u32> {
        let Serving { among, reaching } = self.serving(block, node, peer);
        among.filter(move |&antenna| {
            reaching.has(antenna) && self.seat(block, node, antenna).is_none()
        })
    }

    pub fn has_antenna(&self, block: usize, node: NodeId, peer: NodeId) -> bool {
        // This is far quicker than the geometry, and most nodes are full.
        let mut bank = self.outline.antennas.in_bank(node, peer);
        bank.any(|antenna| self.seat(block, node, antenna).is_none())
            && self.free(block, node, peer).next().is_some()
    }

    /// The free antenna that has this link in the next block, or else the one with the least turn.
    pub fn best(&self, block: usize, node: NodeId, peer: NodeId) -> u32 {
        let next =
            || (block + 1 < self.outline.blocks()).then(|| self.antennas(block + 1, node, peer));
        let wanted = || sky_of(&self.outline.scenes_of(block)[0]).direction(node, peer, 0);
        let merit = |&antenna: &u32| match next().flatten() {
            Some([own, _]) if own == antenna => f64::MAX,
            _ => self.direction_before(block, node, antenna).dot(wanted()),
        };
        let best = self
            .free(block, node, peer)
            .max_by(|x, y| merit(x).total_cmp(&merit(y)));
        best.expect("room has been made")
    }

    /// Where an antenna points as this block begins.
    fn direction_before(&self, block: usize, node: NodeId, antenna: u32) -> DVec3 {
        for earlier in (self.outline.past..block).rev() {
            if let Some(seat) = self.seat(earlier, node, antenna) {
                let last = self
                    .outline
                    .nearest_scene(self.outline.slots_of(earlier).end - 1);
                return sky_of(last).last_direction(node, seat.peer);
            }
        }
        self.aims.direction(node, antenna)
    }

    /// Returns the slots in which the link begins or ceases to carry data. A new one that needs timing
    /// carries none until `retime`.
    pub fn apply(
        &mut self,
        change: Change,
        block: usize,
        a: NodeId,
        b: NodeId,
        antennas: [u32; 2],
    ) -> Range<usize> {
        let Range { start, end } = self.outline.slots_of(block);
        // What the past blocks carried is known already.
        let is_prompt = self.is_prompt && block >= self.outline.past;
        let if_new = if is_prompt { start } else { end };
        let carried = self
            .seat(block, a, antennas[0])
            .map_or(if_new, |seat| seat.carries_from as usize);
        for (node, own, peer, theirs) in [
            (a, antennas[0], b, antennas[1]),
            (b, antennas[1], a, antennas[0]),
        ] {
            let place = self.place(block, node, own);
            self.seats[place] = (change == Change::Link).then_some(Seat {
                peer,
                theirs,
                carries_from: if_new as u32,
            });
            if !self.is_prompt {
                self.changed.push((node, own));
            }
        }
        carried..end
    }

    /// The slot from which a link carries data, if it begins in this block or was there before the window.
    fn ready_slot(&self, block: usize, node: NodeId, own: u32, seat: Seat) -> usize {
        let outline = self.outline;
        let is_first = block == outline.past;
        let needs = match self.aims.still_needs(node, seat.peer, [own, seat.theirs]) {
            _ if is_first && outline.now.slot == Slot(0) => Time::ZERO,
            Some(needs) if is_first => needs,
            _ => {
                let sky = sky_of(&outline.scenes_of(block)[0]);
                let from = |end| {
                    let antenna = if end == node { own } else { seat.theirs };
                    self.direction_before(block, end, antenna)
                };
                self.aims.new_link_needs(sky, node, seat.peer, from)
            }
        };
        outline.slots_of(block).start + (needs.0 / outline.slot_length.0) as usize
    }

    /// Times the links of the antennas that have changed. Returns where they begin or cease to carry data.
    pub fn retime(&mut self) -> Vec<(Change, NodeId, NodeId, Range<usize>)> {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        let mut changes = Vec::new();
        for (node, own) in changed {
            let mut held = None;
            let mut ready = 0;
            for block in self.outline.past..self.outline.blocks() {
                let Some(seat) = self.seat(block, node, own) else {
                    held = None;
                    continue;
                };
                if held.replace((seat.peer, seat.theirs)) != Some((seat.peer, seat.theirs)) {
                    ready = self.ready_slot(block, node, own, seat);
                }
                let slots = self.outline.slots_of(block);
                let (old, new) = (
                    seat.carries_from as usize,
                    ready.clamp(slots.start, slots.end),
                );
                if new == old {
                    continue;
                }
                let change = if new < old {
                    Change::Link
                } else {
                    Change::Unlink
                };
                changes.push((change, node, seat.peer, new.min(old)..new.max(old)));
                for place in [
                    self.place(block, node, own),
                    self.place(block, seat.peer, seat.theirs),
                ] {
                    if let Some(seat) = &mut self.seats[place] {
                        seat.carries_from = new as u32;
                    }
                }
            }
        }
        changes
    }
}
