//! The search behind `optimised`. It plans a window of slots, fixes the first part, and moves on.
//!
//! Time is cut into *blocks*, in which antennas do not move. A block is one slot, unless links must
//! be held or acquired. The window has three parts: blocks that are past, whose news is still under
//! way; the *stride*, which is to be fixed now; and a look ahead, so that the stride does not end
//! badly. A greedy pass fills the window, and annealing improves it.

mod anneal;
mod cost;
mod greedy;
mod lists;
mod news;
mod partners;
mod window;

use super::candidates::candidates;
use super::planner::{PartnerFrame, Planner};
use super::{Antennas, Fleet, Graph};
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use crate::world::Scene;
use cost::Weights;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::VecDeque;
use std::sync::Arc;
use window::{Outline, Window};

/// News to everyone is followed to this many nodes, evenly spread.
const TARGETS: usize = 64;
/// With more nodes than this, the look ahead is halved.
const MANY_NODES: usize = 256;
/// In a large constellation, a station chooses among at least this many of the satellites in sight.
const STATION_CHOICE: u32 = 60;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Aim {
    Ground,
    Everyone,
    Ranging,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub aim: Aim,
    pub frame: PartnerFrame,
    pub block_slots: usize,
}

impl Settings {
    /// At least a frame, and long enough for news to cross several links.
    fn stride_blocks(&self) -> usize {
        (self.frame.slots.max(20) as usize)
            .div_ceil(self.block_slots)
            .max(8)
    }

    fn ahead_blocks(&self, nodes: usize) -> usize {
        if nodes > MANY_NODES {
            self.stride_blocks() / 2
        } else {
            self.stride_blocks()
        }
    }

    pub fn window_slots(&self, nodes: usize) -> usize {
        (2 * self.stride_blocks() + self.ahead_blocks(nodes)) * self.block_slots
    }
}

pub(super) fn planner(settings: Settings, fleet: Fleet<'_>) -> Box<dyn Planner> {
    Box::new(Optimiser {
        settings,
        antennas: fleet.antennas.clone(),
        slot_length: fleet.slot_length,
        seed: fleet.seed,
        blind_slots: fleet.blind_slots(),
        blocks: VecDeque::new(),
        choices: VecDeque::new(),
    })
}

struct Optimiser {
    settings: Settings,
    antennas: Antennas,
    slot_length: Time,
    seed: u64,
    blind_slots: u32,
    /// The links of the stride that is under way, and of the look ahead.
    blocks: VecDeque<Arc<Graph>>,
    /// The usable pairs of the look ahead, which the next window needs again.
    choices: VecDeque<Graph>,
}

impl Planner for Optimiser {
    fn slots_ahead(&self) -> usize {
        let settings = &self.settings;
        (settings.stride_blocks() + settings.ahead_blocks(self.antennas.node_count()))
            * settings.block_slots
            - 1
    }

    fn choose(&mut self, slot: Slot, scenes: &[Scene]) -> Arc<Graph> {
        let block_slots = self.settings.block_slots;
        let into_stride = slot.0 as usize % (self.settings.stride_blocks() * block_slots);
        if into_stride == 0 {
            self.find_choices(slot, scenes);
            match self.settings.aim {
                Aim::Everyone => self.plan::<TARGETS>(slot, scenes),
                Aim::Ground | Aim::Ranging => self.plan::<1>(slot, scenes),
            }
            self.choices.drain(..self.settings.stride_blocks());
        }
        self.blocks[into_stride / block_slots].clone()
    }
}

impl Optimiser {
    /// For each block from `slot` on, pairs that are usable in all of its slots.
    fn find_choices(&mut self, slot: Slot, scenes: &[Scene]) {
        let antennas = &self.antennas;
        let wanted = |node| match antennas.of(node) {
            count @ 1.. if antennas.is_station(node) => count.max(STATION_CHOICE),
            count => count,
        };
        let wanted: Vec<u32> = antennas.nodes().map(wanted).collect();
        let block_slots = self.settings.block_slots;
        for (block, scenes) in scenes
            .chunks(block_slots)
            .enumerate()
            .skip(self.choices.len())
        {
            let first = Slot(slot.0 + (block * block_slots) as u32);
            let mut pairs = candidates(
                &scenes[0],
                &wanted,
                antennas.first_station,
                self.seed,
                first,
            );
            pairs.sort_unstable();
            pairs.dedup();
            pairs.retain(|&(a, b)| {
                antennas
                    .ends(a, b)
                    .iter()
                    .all(|&bank| antennas.banks()[bank] > 0)
                    && scenes[1..].iter().all(|scene| scene.is_usable(a, b))
            });
            self.choices
                .push_back(Graph::from_links(antennas.node_count(), &pairs));
        }
    }

    /// `LANES` is the number of places that news is followed to.
    fn plan<const LANES: usize>(&mut self, slot: Slot, scenes: &[Scene]) {
        let stride = self.settings.stride_blocks();
        let past = self.blocks.len().min(stride);
        let outline = Outline {
            settings: self.settings,
            weights: Weights::new(self.settings.aim, self.blind_slots),
            antennas: &self.antennas,
            slot_length: self.slot_length,
            first_slot: slot.0 as usize - past * self.settings.block_slots,
            past,
            scenes,
            choices: self.choices.make_contiguous(),
        };
        // News that is under way counts on the first blocks of the last look ahead, so they stay.
        let kept = self.blocks.len().min(past + 2 * stride / 5);
        let start = || {
            let mut window = Window::<LANES>::new(&outline);
            for (block, graph) in self.blocks.iter().enumerate().take(kept) {
                for (a, b) in graph.links() {
                    window.link(block, a, b);
                }
            }
            window
        };
        let mut draws = Draws::for_node(self.seed, Purpose::Search, NodeId(0), slot);
        let mut window = start();
        greedy::backwards(&mut window, kept, &mut draws);
        if self.blind_slots > 0 {
            // With several antennas it is better to keep links, and with one to change them.
            let mut steady = start();
            greedy::steadily(&mut steady, kept);
            if steady.total_cost() < window.total_cost() {
                window = steady;
            }
        }
        if !window.has_every_choice() {
            anneal::improve(&mut window, &mut draws);
            // One more link never delays any news.
            greedy::steadily(&mut window, past);
        }
        self.blocks = window
            .free_blocks()
            .map(|block| Arc::new(window.graph(block)))
            .collect();
    }
}
