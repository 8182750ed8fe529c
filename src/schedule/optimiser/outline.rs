//! What the search is given, and cannot change. Slots and blocks count from the start of the window.

use super::Settings;
use super::choices::{self, Choices};
use super::cost::Weights;
use crate::base::{NodeId, Time};
use crate::schedule::planner::Situation;
use crate::schedule::{Antennas, Graph};
use crate::world::{AntennaSet, Scene};
use std::ops::Range;

pub(super) struct Outline<'a> {
    pub settings: Settings,
    pub weights: Weights,
    pub antennas: &'a Antennas,
    pub slot_length: Time,
    /// The slot of the run at which the window starts.
    pub first_slot: usize,
    /// How many blocks are past.
    pub past: usize,
    /// It has a scene for each slot that is not past.
    pub now: &'a Situation<'a>,
    /// For each block that is not past, pairs that are usable throughout.
    pub choices: &'a [Choices],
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
        &self.choices[block - self.past].graph
    }

    pub fn nearest_scene(&self, slot: usize) -> &'a Scene {
        let ahead = slot.saturating_sub(self.past * self.settings.block_slots);
        &self.now.scenes[ahead.min(self.now.scenes.len() - 1)]
    }

    /// For a block that is not past.
    pub fn scenes_of(&self, block: usize) -> &'a [Scene] {
        &self.now.scenes[self.slots_of(block - self.past)]
    }

    /// Also for pairs that are not among the block's choices.
    pub fn is_usable(&self, block: usize, a: NodeId, b: NodeId) -> bool {
        let antennas = self.antennas;
        !(antennas.is_ground(a) && antennas.is_ground(b))
            && antennas
                .ends(a, b)
                .iter()
                .all(|&bank| antennas.banks()[bank] > 0)
            && self
                .slots_of(block)
                .all(|slot| self.nearest_scene(slot).is_usable(a, b))
            && !self.now.known.is_cut(a, b)
            && (self.now.aims.is_none() || !self.reaching(block, a, b).contains(&AntennaSet::NONE))
    }

    /// The aimed antennas of each end that reach the other throughout a block that is not past.
    #[inline]
    pub fn reaching(&self, block: usize, node: NodeId, peer: NodeId) -> [AntennaSet; 2] {
        let known = self.choices[block - self.past].reaching(node, peer);
        known.unwrap_or_else(|| choices::reaching(self.scenes_of(block), node, peer))
    }

    /// Whether a new link can lose whole slots.
    pub fn is_blind(&self) -> bool {
        self.settings.block_slots > 1 && self.antennas.longest_acquisition() >= self.slot_length
            || self.antennas.half_turn_s >= self.slot_length.seconds()
    }

    /// How many slots a new link between them carries nothing, if no antenna is aimed. It is less than a block.
    pub fn blind_slots(&self, a: NodeId, b: NodeId) -> usize {
        if self.settings.block_slots == 1 {
            return 0;
        }
        (self.antennas.acquisition(a, b).0 / self.slot_length.0) as usize
    }
}
