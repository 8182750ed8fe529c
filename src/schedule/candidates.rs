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

/// How many nodes are sifted at a time.
const BATCH: usize = 24;

/// Usable pairs, lower node first; a pair may come twice. Two stations are never a pair.
/// `free` is how many antennas each node has left. Aimed antennas may be unable to serve a few of them.
pub(super) fn candidates(
    scene: &Scene,
    free: &[u32],
    first_ground: usize,
    seed: u64,
    slot: Slot,
) -> Vec<(NodeId, NodeId)> {
    let has_antenna = |node: &NodeId| free[node.index()] > 0;
    let open: Vec<NodeId> = NodeId::all(free.len()).filter(has_antenna).collect();
    let satellites = &open[..open.partition_point(|node| node.index() < first_ground)];
    let mut sampler = Sampler {
        scene,
        free,
        first_ground,
        seed,
        slot,
        pairs: Vec::new(),
    };
    match scene {
        Scene::Contacts(usable) => {
            let is_open = |(a, b): &&(NodeId, NodeId)| a < b && has_antenna(a) && has_antenna(b);
            sampler.pairs.extend(usable.keys().filter(is_open));
        }
        _ if free.len() <= EXACT_NODES => {
            for &b in &open {
                let lower = satellites.iter().copied().take_while(|&a| a < b);
                let usable = lower.filter(|&a| scene.is_usable(a, b));
                sampler.pairs.extend(usable.map(|a| (a, b)));
            }
        }
        Scene::Abstract(_) => sampler.sample_each(&open, satellites),
        // The nodes of one cube all sample from the cubes around it.
        Scene::Sky(sky) => {
            let cells = Cells::new(&sky.truth, open.iter().copied(), sky.longest_link_m);
            let satellite_cells = cells.only(|node| node.index() < first_ground);
            let mut near = Vec::new();
            for cube in cells.by_cube() {
                satellite_cells.around(sky.truth.position_m(cube[0]), &mut near);
                sampler.sample_each(cube, &near);
            }
        }
    }
    sampler.pairs
}

struct Sampler<'a> {
    scene: &'a Scene,
    free: &'a [u32],
    first_ground: usize,
    seed: u64,
    slot: Slot,
    pairs: Vec<(NodeId, NodeId)>,
}

/// The satellites that some nodes sample from.
struct Pool<'a> {
    nodes: &'a [NodeId],
    /// Empty if they have none.
    positions_m: Vec<DVec3>,
    shuffler: Shuffler,
}

impl Sampler<'_> {
    fn sample_each(&mut self, seekers: &[NodeId], among: &[NodeId]) {
        let mut pool = Pool {
            nodes: among,
            positions_m: Vec::new(),
            shuffler: Shuffler::new(among.len()),
        };
        if let Some(sky) = self.scene.sky() {
            let positions_m = among.iter().map(|&node| sky.truth.position_m(node));
            pool.positions_m.extend(positions_m);
        }
        for &node in seekers {
            self.sample(node, &pool);
        }
    }

    fn sample(&mut self, node: NodeId, pool: &Pool<'_>) {
        let mut wanted = self.free[node.index()] as usize + SPARE_CANDIDATES;
        let tries = if node.index() < self.first_ground {
            wanted * TRIES_PER_CANDIDATE
        } else {
            STATION_TRIES.max(wanted)
        };
        let (from_m, longest_m) = self.scene.sky().map_or((DVec3::ZERO, 0.0), |sky| {
            (sky.truth.position_m(node), sky.longest_link_m)
        });
        let is_near = |place: usize| {
            let to_m = pool.positions_m.get(place);
            to_m.is_none_or(|to_m| from_m.distance_squared(*to_m) <= longest_m * longest_m)
        };
        let draws = Draws::for_node(self.seed, Purpose::Planning, node, self.slot);
        let mut order = pool.shuffler.shuffled(draws).take(tries);
        // Many are too far or out of sight, and at random. Sifting a batch with no branch spares the
        // processor wrong guesses: each is written down, and the next overwrites one that fails.
        let mut near = [0; BATCH];
        while wanted > 0 && order.len() > 0 {
            let mut near_count = 0;
            for place in order.by_ref().take(BATCH) {
                near[near_count] = place;
                near_count += usize::from(is_near(place));
            }
            wanted -= self.add_usable(node, pool, &near[..near_count], wanted);
        }
    }

    /// Pairs `node` with the first `wanted` that it can use, of the nodes at a batch of `places`.
    /// Returns how many it found.
    fn add_usable(
        &mut self,
        node: NodeId,
        pool: &Pool<'_>,
        mut places: &[usize],
        wanted: usize,
    ) -> usize {
        let sky = self.scene.sky();
        let is_usable = |other| sky.is_none_or(|sky| sky.is_likely_usable(node, other));
        let mut usable = [node; BATCH];
        let mut count = 0;
        while count < wanted && !places.is_empty() {
            // Even if all of these are usable, they are not too many.
            let (tried, later) = places.split_at((wanted - count).min(places.len()));
            places = later;
            for &place in tried {
                let other = pool.nodes[place];
                usable[count] = other;
                count += usize::from(other != node && is_usable(other));
            }
        }
        let pair = |&other: &NodeId| (node.min(other), node.max(other));
        self.pairs.extend(usable[..count].iter().map(pair));
        count
    }
}

/// Gives every place up to a count once, from a random one in random strides.
struct Shuffler {
    count: usize,
    prime_factors: Vec<usize>,
}

impl Shuffler {
    fn new(count: usize) -> Self {
        let mut prime_factors = Vec::new();
        let mut rest = count;
        for factor in 2..=count.isqrt() {
            if rest.is_multiple_of(factor) {
                prime_factors.push(factor);
            }
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
        if rest > 1 {
            prime_factors.push(rest);
        }
        Self {
            count,
            prime_factors,
        }
    }

    fn shuffled(&self, mut draws: Draws) -> impl ExactSizeIterator<Item = usize> {
        let count = self.count;
        let mut at = draws.below(count);
        // A stride that shares no factor with the count comes to every place before it repeats one.
        let mut stride = draws.below(count);
        let factors = &self.prime_factors;
        while factors.iter().any(|&factor| stride.is_multiple_of(factor)) {
            stride += 1;
        }
        (0..count).map(move |_| {
            // The lesser is the sum modulo the count.
            at = (at + stride).min((at + stride).wrapping_sub(count));
            at
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_visits_every_node_once() {
        for count in 0..130 {
            let draws = Draws::for_node(count as u64, Purpose::Planning, NodeId(0), Slot(0));
            let mut seen: Vec<usize> = Shuffler::new(count).shuffled(draws).collect();
            seen.sort();
            assert!(seen.into_iter().eq(0..count));
        }
    }
}
