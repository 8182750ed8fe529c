//! The usable pairs that `fair` chooses among: all of them in a small constellation, and a bounded,
//! keyed sample in a large one.

use super::cells::Cells;
use crate::base::{Draws, NodeId, Purpose, Slot};
use crate::world::Scene;

/// Up to this many nodes, every pair is looked at.
pub(super) const EXACT_NODES: usize = 256;
/// A node samples this many more than it has free antennas, and is sampled about as often.
const SPARE_CANDIDATES: usize = 3;
/// How many nodes a satellite may try for each candidate that it wants.
const TRIES_PER_CANDIDATE: usize = 40;
/// A station sees about one satellite in a hundred, and is served first.
const STATION_TRIES: usize = 8192;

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
    let mut sample = |node: NodeId, among: &[NodeId]| {
        let wanted = free[node.index()] as usize + SPARE_CANDIDATES;
        let tries = if node.index() < first_station {
            wanted * TRIES_PER_CANDIDATE
        } else {
            STATION_TRIES.max(wanted)
        };
        let order = shuffled(among, Draws::for_node(seed, Purpose::Planning, node, slot));
        let found = order
            .take(tries)
            .filter(|&other| other != node && is_usable(node, other));
        for other in found.take(wanted) {
            pairs.push((node.min(other), node.max(other)));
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
                sample(node, satellites);
            }
        }
        // The nodes of one cube all sample from the cubes around it.
        Scene::Sky(sky) => {
            let cells = Cells::new(&sky.truth, satellites.iter().copied(), sky.longest_link_m);
            let seekers = Cells::new(&sky.truth, open.iter().copied(), sky.longest_link_m);
            let mut near = Vec::new();
            for cube in seekers.by_cube() {
                cells.around(sky.truth.position_m(cube[0]), &mut near);
                for &node in cube {
                    sample(node, &near);
                }
            }
        }
    }
    pairs
}

/// Every node once, from a random place in random strides, with no set-up cost.
fn shuffled(nodes: &[NodeId], mut draws: Draws) -> impl Iterator<Item = NodeId> {
    let count = nodes.len();
    let mut at = draws.below(count);
    // A stride that shares no factor with the count comes to every place before it repeats one.
    let mut stride = draws.below(count);
    while count >= 2 && gcd(stride, count) != 1 {
        stride += 1;
    }
    (0..count).map(move |_| {
        at += stride;
        if at >= count {
            at -= count;
        }
        nodes[at]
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
            let nodes: Vec<NodeId> = NodeId::all(count).collect();
            let mut seen: Vec<NodeId> = shuffled(
                &nodes,
                Draws::for_node(count as u64, Purpose::Planning, NodeId(0), Slot(0)),
            )
            .collect();
            seen.sort();
            assert_eq!(seen, nodes);
        }
    }
}
