//! Which satellites meet in each frame of the window, and what that is worth.

use super::cost::Weights;
use super::outline::Outline;
use super::{Aim, MANY_NODES};
use crate::base::NodeId;
use crate::world::Truth;
use glam::DMat3;

/// Added to the normal matrix, so that a satellite with few partners has a finite PDOP.
const PRIOR: f64 = 0.01;

pub(super) struct Partners<'a> {
    /// 0 if partners are not counted.
    satellites: usize,
    frame_slots: usize,
    /// How far into its frame the window's first slot is.
    offset: usize,
    wanted: usize,
    weights: Weights,
    /// For each frame and satellite: each partner, with the number of slots in which they meet.
    met: Vec<Vec<(NodeId, u32)>>,
    /// For each frame, the positions at its middle. Empty if geometry has no weight.
    truths: Vec<&'a Truth>,
    /// For each frame and satellite, the sum of u u' over the directions to its partners.
    normals: Vec<DMat3>,
}

impl<'a> Partners<'a> {
    pub fn new(outline: &Outline<'a>) -> Self {
        // In a large constellation partners are many anyway, and counting them is much of the work.
        let is_asked_for =
            outline.settings.frame.min_partners > 0 || outline.settings.aim == Aim::Ranging;
        let is_counted = is_asked_for || outline.antennas.node_count() <= MANY_NODES;
        let satellites = if is_counted {
            outline.antennas.first_ground
        } else {
            0
        };
        let frame_slots = outline.settings.frame.slots as usize;
        let offset = outline.first_slot % frame_slots;
        let frames = (offset + outline.slots()).div_ceil(frame_slots);
        let mut truths = Vec::new();
        if outline.weights.geometry > 0.0 {
            for frame in 0..frames {
                let middle = (frame * frame_slots + frame_slots / 2).saturating_sub(offset);
                truths.extend(outline.nearest_scene(middle).sky().map(|sky| &*sky.truth));
            }
        }
        Self {
            satellites,
            frame_slots,
            offset,
            wanted: outline.settings.frame.min_partners as usize,
            weights: outline.weights,
            met: vec![Vec::new(); frames * satellites],
            normals: vec![DMat3::IDENTITY * PRIOR; truths.len() * satellites],
            truths,
        }
    }

    fn frame(&self, slot: usize) -> usize {
        (self.offset + slot) / self.frame_slots
    }

    /// What it is worth to `node` to meet `peer` in this slot, where later slots are planned already.
    pub fn urgency(&self, slot: usize, node: NodeId, peer: NodeId, antennas: u32) -> f64 {
        if node.max(peer).index() >= self.satellites {
            return 0.0;
        }
        let met = &self.met[self.frame(slot) * self.satellites + node.index()];
        if met.iter().any(|&(other, _)| other == peer) {
            return 0.0;
        }
        let chances = f64::from(antennas) * ((self.offset + slot) % self.frame_slots + 1) as f64;
        let need = (self.wanted.saturating_sub(met.len()) as f64 / chances).min(1.0);
        self.weights.partner + self.weights.shortfall * need * need
    }

    /// Counts `slots` more meetings in the frame of `slot`, or fewer. Returns the change in cost.
    pub fn count(&mut self, slot: usize, a: NodeId, b: NodeId, slots: i32) -> f64 {
        if a.max(b).index() >= self.satellites {
            return 0.0;
        }
        let frame = self.frame(slot);
        let mut change = 0.0;
        for (node, peer) in [(a, b), (b, a)] {
            let at = frame * self.satellites + node.index();
            let met = &mut self.met[at];
            let before = met.len();
            match met.iter().position(|&(other, _)| other == peer) {
                Some(place) => {
                    met[place].1 = met[place].1.strict_add_signed(slots);
                    if met[place].1 > 0 {
                        continue;
                    }
                    met.swap_remove(place);
                }
                None => met.push((peer, slots as u32)),
            }
            let after = met.len();
            change += self.cost_of(after) - self.cost_of(before);
            if let Some(truth) = self.truths.get(frame) {
                let u = (truth.position_m(peer) - truth.position_m(node)).normalize_or_zero();
                let old = self.normals[at];
                self.normals[at] +=
                    DMat3::from_cols(u * u.x, u * u.y, u * u.z) * f64::from(slots.signum());
                change += self.weights.geometry * (pdop(self.normals[at]) - pdop(old));
            }
        }
        change
    }

    fn cost_of(&self, partners: usize) -> f64 {
        self.weights.shortfall * self.wanted.saturating_sub(partners) as f64
            - self.weights.partner * partners as f64
    }
}

fn pdop(normal: DMat3) -> f64 {
    let inverse = normal.inverse();
    (inverse.x_axis.x + inverse.y_axis.y + inverse.z_axis.z).sqrt()
}
