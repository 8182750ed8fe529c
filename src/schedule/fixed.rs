//! Graphs that do not depend on where nodes are, and the grid of a Walker constellation.

use super::Graph;
use crate::base::NodeId;
use crate::world::{Pattern, Scene, Walker};

fn graph(nodes: usize, links: impl Iterator<Item = (u32, u32)>) -> Graph {
    Graph::from_links(
        nodes,
        &links
            .map(|(a, b)| (NodeId(a), NodeId(b)))
            .collect::<Vec<_>>(),
    )
}

/// The links around a circle: none for one place, and only one for two.
fn circle(places: u32) -> impl Iterator<Item = (u32, u32)> {
    (1..places)
        .map(|place| (place - 1, place))
        .chain((places > 2).then(|| (places - 1, 0)))
}

pub(crate) fn clique(nodes: usize) -> Graph {
    graph(
        nodes,
        (0..nodes as u32).flat_map(|b| (0..b).map(move |a| (a, b))),
    )
}

pub(crate) fn ring(nodes: usize) -> Graph {
    graph(nodes, circle(nodes as u32))
}

pub(crate) fn bus(nodes: usize) -> Graph {
    graph(nodes, (1..nodes as u32).map(|node| (node - 1, node)))
}

/// Node 0 is the hub.
pub(crate) fn star(nodes: usize) -> Graph {
    graph(nodes, (1..nodes as u32).map(|node| (0, node)))
}

/// Links each satellite of a Walker group with its neighbours in its plane and in the next planes.
pub(crate) struct Grid {
    in_plane: Vec<(NodeId, NodeId)>,
    cross_plane: Vec<(NodeId, NodeId)>,
    /// Cross-plane links are off while either end starts a slot above this latitude.
    sin_max_latitude: f64,
}

impl Grid {
    /// The groups hold consecutive nodes from 0.
    pub fn new(groups: &[Walker], max_latitude_deg: f64) -> Self {
        let mut grid = Self {
            in_plane: Vec::new(),
            cross_plane: Vec::new(),
            sin_max_latitude: libm::sin(max_latitude_deg.to_radians()),
        };
        let mut first = 0;
        for walker in groups {
            let node = move |plane: u32, place: u32| {
                NodeId(first + plane * walker.per_plane + place % walker.per_plane)
            };
            for plane in 0..walker.planes {
                grid.in_plane.extend(
                    circle(walker.per_plane).map(|(a, b)| (node(plane, a), node(plane, b))),
                );
            }
            for (plane, next) in circle(walker.planes) {
                // Once round the planes, the phasing adds up to that many whole places.
                let shift = match (next, walker.pattern) {
                    (0, Pattern::Star) => continue,
                    (0, Pattern::Delta) => walker.phasing,
                    _ => 0,
                };
                grid.cross_plane.extend(
                    (0..walker.per_plane)
                        .map(|place| (node(plane, place), node(next, place + shift))),
                );
            }
            first += walker.total();
        }
        grid
    }

    /// Every link, as if there were no cut-off.
    pub fn all_links(&self) -> Vec<(NodeId, NodeId)> {
        [&self.in_plane[..], &self.cross_plane].concat()
    }

    pub(super) fn links(&self, scene: &Scene) -> Vec<(NodeId, NodeId)> {
        let is_low = |node| {
            scene.sky().is_none_or(|sky| {
                sky.truth.position_m(node).normalize().z.abs() <= self.sin_max_latitude
            })
        };
        let cross_plane = self
            .cross_plane
            .iter()
            .filter(|&&(a, b)| is_low(a) && is_low(b));
        self.in_plane.iter().chain(cross_plane).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn walker(planes: u32, per_plane: u32, phasing: u32, pattern: Pattern) -> Walker {
        Walker {
            inclination_deg: 53.0,
            planes,
            per_plane,
            phasing,
            altitude_km: 550.0,
            pattern,
        }
    }

    #[test]
    fn small_rings_list_no_peer_twice() {
        assert_eq!(
            [1, 2, 3].map(|nodes| ring(nodes).links().count()),
            [0, 1, 3]
        );
    }

    #[test]
    fn grids_have_the_right_links_for_few_planes_and_few_satellites() {
        let links = |planes, per_plane, pattern| {
            Grid::new(&[walker(planes, per_plane, 0, pattern)], 90.0)
                .all_links()
                .len()
        };
        assert_eq!(links(1, 9, Pattern::Delta), 9);
        assert_eq!(links(2, 9, Pattern::Delta), 18 + 9);
        assert_eq!(links(5, 2, Pattern::Delta), 5 + 10);
        assert_eq!(links(6, 11, Pattern::Delta), 66 + 66);
        assert_eq!(links(6, 11, Pattern::Star), 66 + 55, "none across the seam");
    }

    #[test]
    fn links_back_to_the_first_plane_are_like_all_the_others() {
        let walker = walker(12, 10, 7, Pattern::Delta);
        let height = |node: NodeId, lead: f64| {
            let seconds = lead * crate::world::period_s(6_928_137.0);
            walker
                .orbit(node.0 / 10, node.0 % 10)
                .mean_state(seconds)
                .position_m
                .z
        };
        for (a, b) in Grid::new(&[walker], 90.0).cross_plane {
            assert!(
                (height(a, 7.0 / 120.0) - height(b, 0.0)).abs() < 5e3,
                "{a} {b}"
            );
        }
    }
}
