//! The schedule that is being searched: where antennas point in each block, and what that costs.
//! Slots and blocks count from the start of the window.

use super::lists::Lists;
use super::news::News;
use super::outline::Outline;
use super::partners::Partners;
use super::turns::Turns;
use crate::base::NodeId;
use crate::schedule::Graph;
use crate::schedule::scores::counting_bound;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Link,
    Unlink,
}

/// A change in a block: the link's ends, and their antennas if those are aimed.
type Step = (Change, usize, NodeId, NodeId, Option<[u32; 2]>);

pub(super) struct Window<'a, const LANES: usize> {
    pub outline: &'a Outline<'a>,
    pointing: Lists,
    /// Present where antennas are aimed.
    turns: Option<Turns<'a>>,
    pub news: News<LANES>,
    pub partners: Partners<'a>,
    /// The cost of all but the delays, less that of a window with no links.
    link_cost: f64,
    /// The changes since the last `keep`, and the cost that it left.
    log: Vec<Step>,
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
            turns: Turns::new(outline),
            news: News::new(
                outline.antennas,
                outline.now.known,
                outline.slots(),
                outline.weights.lateness,
            ),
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
            let down = outline.now.known.crashed().iter();
            counting_bound(
                outline.antennas,
                down.filter(|&&node| !outline.antennas.is_ground(node))
                    .count(),
            )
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
                for node in NodeId::all(outline.antennas.first_ground) {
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
    ) -> impl Iterator<Item = NodeId> + Clone {
        let antennas = self.outline.antennas;
        let bank = antennas.bank(node, wanted);
        let serving = self
            .turns
            .as_ref()
            .map(|turns| (turns, turns.serving(block, node, wanted)));
        self.peers(block, node)
            .iter()
            .copied()
            .filter(move |&peer| match serving {
                Some((turns, ref serving)) => turns
                    .antennas(block, node, peer)
                    .is_some_and(|[own, _]| serving.has(own)),
                None => antennas.bank(node, peer) == bank,
            })
    }

    pub fn has_antenna(&self, block: usize, node: NodeId, wanted: NodeId) -> bool {
        if let Some(turns) = &self.turns {
            return turns.has_antenna(block, node, wanted);
        }
        let antennas = self.outline.antennas;
        let size = antennas.banks()[antennas.bank(node, wanted)] as usize;
        self.peers(block, node).len() < size || self.rivals(block, node, wanted).count() < size
    }

    pub fn can_link(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        self.has_antenna(block, a, b)
            && self.has_antenna(block, b, a)
            && !self.are_linked(block, a, b)
    }

    /// Whether a link of the block before could go on with the same antennas.
    pub fn can_go_on(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        self.outline.is_usable(block, a, b)
            && self
                .turns
                .as_ref()
                .is_none_or(|turns| turns.can_go_on(block, a, b))
    }

    /// Takes the links that carried data in the past slots, the latest first. Without aimed antennas,
    /// the past blocks say that.
    pub fn add_past<'l>(&mut self, carried: impl Iterator<Item = &'l Vec<(NodeId, NodeId)>>) {
        let outline = self.outline;
        for (slot, links) in (0..outline.slots_of(outline.past).start).rev().zip(carried) {
            for &(a, b) in links
                .iter()
                .filter(|&&(a, b)| outline.now.known.spares(a, b))
            {
                self.carry(Change::Link, a, b, slot..slot + 1);
            }
        }
    }

    pub fn link(&mut self, block: usize, a: NodeId, b: NodeId) {
        let antennas = self
            .turns
            .as_ref()
            .map(|turns| [turns.best(block, a, b), turns.best(block, b, a)]);
        self.link_on(block, a, b, antennas);
    }

    pub fn link_on(&mut self, block: usize, a: NodeId, b: NodeId, antennas: Option<[u32; 2]>) {
        self.log.push((Change::Link, block, a, b, antennas));
        self.apply((Change::Link, block, a, b, antennas));
    }

    pub fn unlink(&mut self, block: usize, a: NodeId, b: NodeId) {
        let antennas = self
            .turns
            .as_ref()
            .and_then(|turns| turns.antennas(block, a, b));
        self.log.push((Change::Unlink, block, a, b, antennas));
        self.apply((Change::Unlink, block, a, b, antennas));
    }

    fn apply(&mut self, (change, block, a, b, antennas): Step) {
        match change {
            Change::Link => self.pointing.add(block, a, b),
            Change::Unlink => self.pointing.remove(block, a, b),
        }
        if let Some((turns, antennas)) = self.turns.as_mut().zip(antennas) {
            let carrying = turns.apply(change, block, a, b, antennas);
            return self.carry(change, a, b, carrying);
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
        self.carry(change, a, b, carrying);
    }

    /// A change moves the turns after it, and so the slots from which other links carry data.
    fn follow_turns(&mut self) {
        for (change, a, b, slots) in self.turns.as_mut().map(Turns::retime).unwrap_or_default() {
            self.carry(change, a, b, slots);
        }
    }

    /// The link begins or ceases to carry data in these slots.
    #[inline]
    fn carry(&mut self, change: Change, a: NodeId, b: NodeId, carrying: Range<usize>) {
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
        self.follow_turns();
        for (a, b, slots) in self.touched.drain(..) {
            for slot in slots {
                self.news.mark(slot, a);
                self.news.mark(slot, b);
            }
        }
        self.news.update() + self.link_cost - self.kept_link_cost
    }

    pub fn keep(&mut self) {
        self.follow_turns();
        self.log.clear();
        self.touched.clear();
        self.kept_link_cost = self.link_cost;
        self.news.keep();
    }

    pub fn undo(&mut self) {
        while let Some((change, block, a, b, antennas)) = self.log.pop() {
            let opposite = if change == Change::Link {
                Change::Unlink
            } else {
                Change::Link
            };
            self.apply((opposite, block, a, b, antennas));
        }
        self.follow_turns();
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
            let satellites = NodeId::all(outline.antennas.first_ground);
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
        let graph = Graph::from_links(self.outline.antennas.node_count(), &links);
        match &self.turns {
            Some(turns) => {
                graph.with_antennas(|node, peer| Some(turns.antennas(block, node, peer)?[0]))
            }
            None => graph,
        }
    }
}
