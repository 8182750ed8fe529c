//! A spatial index: nodes sorted into cubes, so that finding neighbours does not look at every
//! pair.

use crate::base::NodeId;
use crate::world::Truth;
use glam::DVec3;

pub(super) struct Cells {
    edge_m: f64,
    /// Sorted; `nodes` is in the same order.
    cubes: Vec<[i32; 3]>,
    nodes: Vec<NodeId>,
}

impl Cells {
    pub fn new(truth: &Truth, members: impl Iterator<Item = NodeId>, edge_m: f64) -> Self {
        let mut sorted: Vec<_> = members
            .map(|node| (cube(truth.position_m(node), edge_m), node))
            .collect();
        // This sort is quick where keys repeat, and it keeps the members' order within a cube.
        sorted.sort_by_key(|&(cube, _)| cube);
        let (cubes, nodes) = sorted.into_iter().unzip();
        Self {
            edge_m,
            cubes,
            nodes,
        }
    }

    /// The same cubes, with only some of the members.
    pub fn only(&self, is_kept: impl Fn(NodeId) -> bool) -> Self {
        let members = self.cubes.iter().zip(&self.nodes);
        let (cubes, nodes) = members.filter(|&(_, &node)| is_kept(node)).unzip();
        Self {
            edge_m: self.edge_m,
            cubes,
            nodes,
        }
    }

    /// The members, a cube at a time.
    pub fn by_cube(&self) -> impl Iterator<Item = &[NodeId]> {
        let mut rest = &self.nodes[..];
        self.cubes
            .chunk_by(PartialEq::eq)
            .map(move |cube| rest.split_off(..cube.len()).unwrap_or_default())
    }

    /// Fills `found` with the members of the 27 cubes around `position_m`, which include all that
    /// are within one edge of it.
    pub fn around(&self, position_m: DVec3, found: &mut Vec<NodeId>) {
        let [x, y, z] = cube(position_m, self.edge_m);
        found.clear();
        for (x, y) in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y))) {
            let column = self.cubes.partition_point(|&cube| cube < [x, y, z - 1])
                ..self.cubes.partition_point(|&cube| cube <= [x, y, z + 1]);
            found.extend(&self.nodes[column]);
        }
    }
}

fn cube(position_m: DVec3, edge_m: f64) -> [i32; 3] {
    position_m
        .to_array()
        .map(|coordinate| (coordinate / edge_m).floor().clamp(-1e9, 1e9) as i32)
}
