//! The usable pairs that `fair` chooses among: all of them in a small constellation, and a bounded,
//! keyed sample in a large one.

use super::cells::Cells;
use crate::base::{Draws, NodeId, Purpose, Slot};
use crate::world::Scene;
use glam::DVec3;

/// Up to this many nodes, every pair is looked at.
pub(super) const EXACT_NODES: usize = 256;
/// A node samples this many more than it has free antennas, and is sampled about as often.
const SPARE_CANDIDATES: usize = 3;
/// How many nodes a satellite may try for each candidate that it wants.
const TRIES_PER_CANDIDATE: usize = 40;
/// A station sees about one satellite in a hundred, and is served first.
const STATION_TRIES: usize = 8192;

const BATCH: usize = 24;

/// Usable pairs, lower node first; a pair may come twice. Two stations are never a pair.
/// `free` is how many antennas each node has left.
pub(super) fn candidates(
    scene: &Scene,
    free: &[u32],
    first_station: usize,
    seed: u64,
    slot: Slot,
) -> Vec<(NodeId, NodeId)> {
    let has_antenna = |node: &NodeId| free[node.index()] > 0;
    let open: Vec<NodeId> = NodeId::all(free.len()).filter(has_antenna).collect();
    let satellites = &open[..open.partition_point(|node| node.index() < first_station)];
    let is_usable = |a, b| scene.sky().is_none_or(|sky| sky.is_usable(a, b));
    let mut pairs = Vec::new();
    // `near_m` has the positions of `among`, if they have any.
    let mut sample = |node: NodeId, among: &[NodeId], near_m: &[DVec3]| {
        let mut wanted = free[node.index()] as usize + SPARE_CANDIDATES;
        let tries = if node.index() < first_station {
            wanted * TRIES_PER_CANDIDATE
        } else {
            STATION_TRIES.max(wanted)
        };
        let (from_m, longest_m) = scene.sky().map_or((DVec3::ZERO, 0.0), |sky| {
            (sky.truth.position_m(node), sky.longest_link_m)
        });
        let is_near = |place: usize| {
            near_m
                .get(place)
                .is_none_or(|to_m| from_m.distance_squared(*to_m) <= longest_m * longest_m)
        };
        let draws = Draws::for_node(seed, Purpose::Planning, node, slot);
        let mut order = shuffled(among.len(), draws).take(tries);
        // Most are too far, and at random. Sifting a batch with no branch spares wrong guesses.
        let mut batch = [0; BATCH];
        while order.len() > 0 {
            let mut kept = 0;
            for place in order.by_ref().take(BATCH) {
                batch[kept] = place;
                kept += usize::from(is_near(place));
            }
            for other in batch[..kept].iter().map(|&place| among[place]) {
                if other != node && is_usable(node, other) {
                    pairs.push((node.min(other), node.max(other)));
                    wanted -= 1;
                    if wanted == 0 {
                        return;
                    }
                }
            }
        }
    };
    match scene {
        Scene::Contacts(usable) => {
            let is_open = |(a, b): &&(NodeId, NodeId)| a < b && has_antenna(a) && has_antenna(b);
            pairs.extend(usable.keys().filter(is_open));
        }
        _ if free.len() <= EXACT_NODES => {
            for &b in &open {
                let lower = satellites.iter().copied().take_while(|&a| a < b);
                pairs.extend(lower.filter(|&a| is_usable(a, b)).map(|a| (a, b)));
            }
        }
        Scene::Abstract(_) => {
            for &node in &open {
                sample(node, satellites, &[]);
            }
        }
        // The nodes of one cube all sample from the cubes around it.
        Scene::Sky(sky) => {
            let cells = Cells::new(&sky.truth, satellites.iter().copied(), sky.longest_link_m);
            let seekers = Cells::new(&sky.truth, open.iter().copied(), sky.longest_link_m);
            let mut near = Vec::new();
            for cube in seekers.by_cube() {
                cells.around(sky.truth.position_m(cube[0]), &mut near);
                let near_m: Vec<DVec3> = near
                    .iter()
                    .map(|&node| sky.truth.position_m(node))
                    .collect();
                for &node in cube {
                    sample(node, &near, &near_m);
                }
            }
        }
    }
    pairs
}

/// Every place up to `count` once, from a random one in random strides, with no set-up cost.
fn shuffled(count: usize, mut draws: Draws) -> impl ExactSizeIterator<Item = usize> {
    let mut at = draws.below(count);
    // A stride that shares no factor with the count comes to every place before it repeats one.
    let mut stride = draws.below(count);
    while count >= 2 && gcd(stride, count) != 1 {
        stride += 1;
    }
    (0..count).map(move |_| {
        // The lesser is the sum modulo the count.
        at = (at + stride).min((at + stride).wrapping_sub(count));
        at
    })
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_visits_every_node_once() {
        for count in 0..40 {
            let draws = Draws::for_node(count as u64, Purpose::Planning, NodeId(0), Slot(0));
            let mut seen: Vec<usize> = shuffled(count, draws).collect();
            seen.sort();
            assert!(seen.into_iter().eq(0..count));
        }
    }
}
