//! The schedule that is being searched: where antennas point in each block, and what that costs.
//! Slots and blocks count from the start of the window.

use super::Settings;
use super::cost::Weights;
use super::lists::Lists;
use super::news::News;
use super::partners::Partners;
use crate::base::{NodeId, Time};
use crate::schedule::scores::counting_bound;
use crate::schedule::{Antennas, Graph};
use crate::world::Scene;
use std::ops::Range;

/// What the search cannot change.
pub(super) struct Outline<'a> {
    pub settings: Settings,
    pub weights: Weights,
    pub antennas: &'a Antennas,
    pub slot_length: Time,
    /// The slot of the run at which the window starts.
    pub first_slot: usize,
    /// How many blocks are past.
    pub past: usize,
    /// For each slot that is not past.
    pub scenes: &'a [Scene],
    /// For each block that is not past, pairs that are usable throughout.
    pub choices: &'a [Graph],
}

impl<'a> Outline<'a> {
    pub fn blocks(&self) -> usize {
        self.past + self.choices.len()
    }

    pub fn slots(&self) -> usize {
        self.blocks() * self.settings.block_slots
    }

    pub fn slots_of(&self, block: usize) -> Range<usize> {
        block * self.settings.block_slots..(block + 1) * self.settings.block_slots
    }

    pub fn choices(&self, block: usize) -> &'a Graph {
        &self.choices[block - self.past]
    }

    pub fn nearest_scene(&self, slot: usize) -> &'a Scene {
        let ahead = slot.saturating_sub(self.past * self.settings.block_slots);
        &self.scenes[ahead.min(self.scenes.len() - 1)]
    }

    /// Also for pairs that are not among the block's choices.
    pub fn is_usable(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        let antennas = self.antennas;
        !(antennas.is_station(a) && antennas.is_station(b))
            && antennas
                .ends(a, b)
                .iter()
                .all(|&bank| antennas.banks()[bank] > 0)
            && self
                .slots_of(block)
                .all(|slot| self.nearest_scene(slot).is_usable(a, b))
    }

    /// Whether a new link can lose whole slots.
    pub fn is_blind(&self) -> bool {
        self.settings.block_slots > 1 && self.antennas.longest_acquisition() >= self.slot_length
    }

    /// How many slots a new link between them carries nothing. It is less than a block.
    pub fn blind_slots(&self, a: NodeId, b: NodeId) -> usize {
        if self.settings.block_slots == 1 {
            return 0;
        }
        (self.antennas.acquisition(a, b).0 / self.slot_length.0) as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Link,
    Unlink,
}

pub(super) struct Window<'a, const LANES: usize> {
    pub outline: &'a Outline<'a>,
    pointing: Lists,
    pub news: News<LANES>,
    pub partners: Partners<'a>,
    /// The cost of all but the delays, less that of a window with no links.
    link_cost: f64,
    /// The changes since the last `keep`, and the cost that it left.
    log: Vec<(Change, usize, NodeId, NodeId)>,
    kept_link_cost: f64,
    /// The links that have begun or ceased to carry data: their ends, and in which slots.
    touched: Vec<(NodeId, NodeId, Range<usize>)>,
}

impl<'a, const LANES: usize> Window<'a, LANES> {
    /// It has no links.
    pub fn new(outline: &'a Outline<'a>) -> Self {
        let mut window = Self {
            outline,
            pointing: Lists::new(outline.antennas, outline.blocks()),
            news: News::new(outline.antennas, outline.slots(), outline.weights.lateness),
            partners: Partners::new(outline),
            link_cost: 0.0,
            log: Vec::new(),
            kept_link_cost: 0.0,
            touched: Vec::new(),
        };
        window.set_deadlines();
        window
    }

    /// No schedule beats the counting bound, or the delays with every usable link on at once.
    fn set_deadlines(&mut self) {
        let outline = self.outline;
        let counted = if LANES == 1 {
            counting_bound(outline.antennas)
        } else {
            None
        };
        let mut deadline = counted.unwrap_or(0).min(u8::MAX.into()) as u8;
        for block in self.free_blocks().rev() {
            for slot in outline.slots_of(block).rev() {
                self.news
                    .refresh_with(slot, |node| outline.choices(block).peers(node));
                // News that does not arrive within the window says nothing of what can be done.
                let left = (outline.slots() - slot).min(u8::MAX.into()) as u8;
                for node in NodeId::all(outline.antennas.first_station) {
                    let arriving = self
                        .news
                        .delays(slot, node)
                        .iter()
                        .copied()
                        .filter(|&delay| delay < left);
                    deadline = arriving.fold(deadline, u8::max);
                }
            }
        }
        self.news.deadline = deadline;
    }

    pub fn free_blocks(&self) -> Range<usize> {
        self.outline.past..self.outline.blocks()
    }

    pub fn peers(&self, block: usize, node: NodeId) -> &[NodeId] {
        self.pointing.peers(block, node)
    }

    pub fn are_linked(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        self.pointing.has(block, a, b)
    }

    /// The peers that have the antennas with which `node` could link to `wanted`.
    pub fn rivals(
        &self,
        block: usize,
        node: NodeId,
        wanted: NodeId,
    ) -> impl Iterator<Item = NodeId> {
        let antennas = self.outline.antennas;
        let bank = antennas.bank(node, wanted);
        self.peers(block, node)
            .iter()
            .copied()
            .filter(move |&peer| antennas.bank(node, peer) == bank)
    }

    pub fn has_antenna(&self, block: usize, node: NodeId, wanted: NodeId) -> bool {
        let antennas = self.outline.antennas;
        let size = antennas.banks()[antennas.bank(node, wanted)] as usize;
        self.peers(block, node).len() < size || self.rivals(block, node, wanted).count() < size
    }

    pub fn can_link(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        self.has_antenna(block, a, b)
            && self.has_antenna(block, b, a)
            && !self.are_linked(block, a, b)
    }

    pub fn link(&mut self, block: usize, a: NodeId, b: NodeId) {
        self.log.push((Change::Link, block, a, b));
        self.apply(Change::Link, block, a, b);
    }

    pub fn unlink(&mut self, block: usize, a: NodeId, b: NodeId) {
        self.log.push((Change::Unlink, block, a, b));
        self.apply(Change::Unlink, block, a, b);
    }

    fn apply(&mut self, change: Change, block: usize, a: NodeId, b: NodeId) {
        match change {
            Change::Link => self.pointing.add(block, a, b),
            Change::Unlink => self.pointing.remove(block, a, b),
        }
        let mut carrying = self.outline.slots_of(block);
        let blind = self.outline.blind_slots(a, b);
        if blind > 0 {
            // A link is blind in its first block, and spares the next block that time.
            if block > 0 && !self.are_linked(block - 1, a, b) {
                carrying.start += blind;
            }
            if block + 1 < self.outline.blocks() && self.are_linked(block + 1, a, b) {
                carrying.end += blind;
            }
        }
        let sign = if change == Change::Link { 1 } else { -1 };
        for slot in carrying.clone() {
            match change {
                Change::Link => self.news.links.add(slot, a, b),
                Change::Unlink => self.news.links.remove(slot, a, b),
            }
            self.link_cost +=
                self.partners.count(slot, a, b, sign) - f64::from(sign) * self.outline.weights.link;
        }
        self.touched.push((a, b, carrying));
    }

    /// Brings the delays up to date, and returns the change in cost since the last `keep`.
    pub fn cost_of_changes(&mut self) -> f64 {
        for (a, b, slots) in self.touched.drain(..) {
            for slot in slots {
                self.news.mark(slot, a);
                self.news.mark(slot, b);
            }
        }
        self.news.update() + self.link_cost - self.kept_link_cost
    }

    pub fn keep(&mut self) {
        self.log.clear();
        self.touched.clear();
        self.kept_link_cost = self.link_cost;
        self.news.keep();
    }

    pub fn undo(&mut self) {
        while let Some((change, block, a, b)) = self.log.pop() {
            let opposite = if change == Change::Link {
                Change::Unlink
            } else {
                Change::Link
            };
            self.apply(opposite, block, a, b);
        }
        self.touched.clear();
        self.link_cost = self.kept_link_cost;
        self.news.undo();
    }

    /// Keeps all changes, and works out the delays of the slots before `end` afresh.
    pub fn refresh_before(&mut self, end: usize) {
        self.keep();
        for slot in (0..end).rev() {
            self.news.refresh(slot);
        }
    }

    pub fn total_cost(&self) -> f64 {
        self.news.total_cost() + self.link_cost
    }

    /// The free blocks that news passes through which starts before the look ahead, and is late.
    pub fn late_blocks(&self) -> Vec<usize> {
        let outline = self.outline;
        let block_slots = outline.settings.block_slots;
        let mut is_late = vec![false; outline.blocks()];
        for slot in 0..(outline.past + outline.settings.stride_blocks()) * block_slots {
            let satellites = NodeId::all(outline.antennas.first_station);
            let worst = satellites
                .flat_map(|node| *self.news.delays(slot, node))
                .max()
                .unwrap_or(0);
            if worst > self.news.deadline {
                is_late[slot / block_slots..=(slot + usize::from(worst) - 1) / block_slots]
                    .fill(true);
            }
        }
        self.free_blocks().filter(|&block| is_late[block]).collect()
    }

    /// If so, there is nothing to search for.
    pub fn has_every_choice(&self) -> bool {
        let mut blocks = self.free_blocks();
        blocks.all(|block| {
            self.outline
                .choices(block)
                .links()
                .all(|(a, b)| self.are_linked(block, a, b))
        })
    }

    pub fn graph(&self, block: usize) -> Graph {
        let mut links = Vec::new();
        for a in self.outline.antennas.nodes() {
            links.extend(
                self.peers(block, a)
                    .iter()
                    .filter(|&&b| a < b)
                    .map(|&b| (a, b)),
            );
        }
        links.sort_unstable();
        Graph::from_links(self.outline.antennas.node_count(), &links)
    }
}
