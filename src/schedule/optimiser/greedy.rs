//! Two quick ways to fill a window's blocks from `first` on. Both leave its delays up to date.

use super::window::Window;
use crate::base::{Draws, NodeId};
use std::collections::BinaryHeap;

/// Gains are compared in whole numbers, this many to a unit of cost.
const GAIN_STEPS: f64 = 64.0;

/// From the last block to the first. The delays after a block are then exact, so the gain of a link
/// needs no guess.
pub(super) fn backwards<const LANES: usize>(
    window: &mut Window<'_, LANES>,
    first: usize,
    draws: &mut Draws,
) {
    let outline = window.outline;
    for block in (first..outline.blocks()).rev() {
        // Each pair's gain, a draw that breaks ties, and its two ends.
        let mut heap = Vec::new();
        for (a, b) in outline.choices(block).links() {
            heap.push((gain(window, block, a, b), draws.bits() as u32, a, b));
        }
        let mut heap = BinaryHeap::from(heap);
        while let Some((promised, draw, a, b)) = heap.pop() {
            if !window.can_link(block, a, b) {
                continue;
            }
            // The links that were made since may have taken some of its gain.
            let left = gain(window, block, a, b);
            if left < promised {
                heap.push((left, draw, a, b));
            } else {
                window.link(block, a, b);
            }
        }
        window.keep();
        for slot in outline.slots_of(block).rev() {
            window.news.refresh(slot);
        }
    }
    window.refresh_before(outline.slots());
}

fn gain<const LANES: usize>(window: &Window<'_, LANES>, block: usize, a: NodeId, b: NodeId) -> u32 {
    let news = &window.news;
    let last_slot = window.outline.slots_of(block).end - 1;
    let mut gain = 0.0;
    for (node, peer) in [(a, b), (b, a)] {
        let without = news.through(last_slot + 1, node, window.peers(block, node));
        let mut with = news.through(last_slot + 1, node, &[peer]);
        for (with, &without) in with.iter_mut().zip(&without) {
            *with = without.min(*with);
        }
        gain += news.cost(node, &without) - news.cost(node, &with);
        gain += window
            .partners
            .urgency(last_slot, node, peer, window.outline.antennas.of(node));
    }
    (gain * GAIN_STEPS).ceil() as u32
}

/// From the first block to the last. A link that takes slots to acquire is kept until it breaks.
/// Free antennas then take the
/// links that last longest and reach furthest, and stations come first. It takes no link away.
pub(super) fn steadily<const LANES: usize>(window: &mut Window<'_, LANES>, first: usize) {
    let outline = window.outline;
    let antennas = outline.antennas;
    let is_blind = outline.is_blind();
    for block in first..outline.blocks() {
        let mut earlier = Vec::new();
        if block > 0 && is_blind {
            earlier.extend(window.graph(block - 1).links());
        }
        earlier.retain(|&(a, b)| window.can_go_on(block, a, b));
        // A station that has lost its satellite takes an antenna from a link between satellites.
        for is_to_station in [true, false] {
            let is_due = |&(_, b): &(NodeId, NodeId)| antennas.is_ground(b) == is_to_station;
            link_all(window, block, earlier.iter().copied().filter(is_due));
            let open = outline
                .choices(block)
                .links()
                .filter(is_due)
                .filter(|&(a, b)| window.can_link(block, a, b));
            let mut ranked: Vec<_> = open
                .map(|(a, b)| (promise(window, block, a, b), a, b))
                .collect();
            ranked.sort_by(|x, y| y.0.total_cmp(&x.0));
            link_all(window, block, ranked.into_iter().map(|(_, a, b)| (a, b)));
        }
        window.keep();
    }
    window.refresh_before(outline.slots());
}

fn link_all<const LANES: usize>(
    window: &mut Window<'_, LANES>,
    block: usize,
    pairs: impl Iterator<Item = (NodeId, NodeId)>,
) {
    for (a, b) in pairs {
        if window.can_link(block, a, b) {
            window.link(block, a, b);
        }
    }
}

/// How many blocks the link would last, times its length.
fn promise<const LANES: usize>(
    window: &Window<'_, LANES>,
    block: usize,
    a: NodeId,
    b: NodeId,
) -> f64 {
    let outline = window.outline;
    let life = (block..outline.blocks()).take_while(|&later| outline.is_usable(later, a, b));
    let sky = outline.nearest_scene(outline.slots_of(block).start).sky();
    life.count() as f64 * sky.map_or(1.0, |sky| sky.truth.range_m(a, b))
}
