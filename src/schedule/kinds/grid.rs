//! The `grid` schedule: each satellite of a Walker group is linked with its neighbours in its plane
//! and in the next planes. Stations get the antennas that are left.

use super::fixed::circle;
use super::nearest::{NearestPlanner, nearer_come_first};
use super::{Kind, Setting};
use crate::base::{Error, NodeId, Result};
use crate::physics::moon::Body;
use crate::schedule::planner::{Planner, Situation};
use crate::schedule::{Fleet, Graph, PassedOver, Schedule};
use crate::world::{Scene, Walker};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
pub(super) struct GridKeys {
    /// `grid` turns links across planes off above this latitude.
    #[schemars(range(min = 0, max = 90), extend("default" = 90))]
    max_latitude_deg: f64,
}

impl Kind for GridKeys {
    const NAME: &'static str = "grid";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        let Some(walkers) = setting.walkers else {
            return Err(
                Error::new("a grid needs every satellite to be in a Walker group")
                    .help("for other satellites, use kind = \"nearest\""),
            );
        };
        Ok(Arc::new(Grid::new(walkers, self.max_latitude_deg)))
    }
}

/// Hypatia lists only the links between satellites. Its stations get what a grid's would.
pub(crate) fn listed_grid(links: Vec<(NodeId, NodeId)>) -> Arc<dyn Schedule> {
    Arc::new(Grid {
        in_plane: links,
        cross_plane: Vec::new(),
        sin_max_latitude: 1.0,
    })
}

#[derive(Clone)]
struct Grid {
    in_plane: Vec<(NodeId, NodeId)>,
    cross_plane: Vec<(NodeId, NodeId)>,
    /// Cross-plane links are off while either end starts a slot above this latitude.
    sin_max_latitude: f64,
}

impl Grid {
    /// The groups hold consecutive nodes from 0.
    fn new(groups: &[Walker], max_latitude_deg: f64) -> Self {
        let mut grid = Self {
            in_plane: Vec::new(),
            cross_plane: Vec::new(),
            sin_max_latitude: libm::sin(max_latitude_deg.to_radians()),
        };
        let mut first = 0;
        for walker in groups {
            grid.add_group(walker, first);
            first += walker.total();
        }
        grid
    }

    fn add_group(&mut self, walker: &Walker, first: u32) {
        let node = |plane: u32, place: u32| {
            NodeId(first + plane * walker.per_plane + place % walker.per_plane)
        };
        for plane in 0..walker.planes {
            for (a, b) in circle(walker.per_plane) {
                self.in_plane.push((node(plane, a), node(plane, b)));
            }
        }
        for (plane, next) in circle(walker.planes) {
            let shift = match next {
                // A star's first and last planes pass in opposite directions.
                0 if !walker.closes_round() => continue,
                // Once round the planes, the phasing adds up to that many whole places.
                0 => walker.phasing,
                _ => 0,
            };
            for place in 0..walker.per_plane {
                self.cross_plane
                    .push((node(plane, place), node(next, place + shift)));
            }
        }
    }

    /// Every link, as if there were no cut-off.
    fn all_links(&self) -> Vec<(NodeId, NodeId)> {
        [&self.in_plane[..], &self.cross_plane].concat()
    }

    fn links(&self, scene: &Scene) -> Vec<(NodeId, NodeId)> {
        let is_low = |node| {
            let sin_latitude = scene.sky().map(|sky| match sky.truth.body(node) {
                Body::Earth => sky.truth.position_m(node).normalize().z,
                Body::Moon => sky.truth.fixed_m(node, &sky.sky.orientation).normalize().z,
            });
            sin_latitude.is_none_or(|sin| sin.abs() <= self.sin_max_latitude)
        };
        let cross_plane = self
            .cross_plane
            .iter()
            .filter(|&&(a, b)| is_low(a) && is_low(b));
        self.in_plane.iter().chain(cross_plane).copied().collect()
    }
}

impl Schedule for Grid {
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner> {
        Box::new(GridPlanner {
            grid: self.clone(),
            stations: NearestPlanner::new(fleet),
        })
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        let is_this = |&(a, b): &(NodeId, NodeId)| [a, b] == link.ends || [b, a] == link.ends;
        if link.stations > 0 {
            nearer_come_first(link)
        } else if self.all_links().iter().any(is_this) {
            "one of them is above schedule.max_latitude_deg".into()
        } else {
            "they are not neighbours in the grid".into()
        }
    }

    fn fixed_graphs(&self, nodes: usize) -> Option<Vec<Arc<Graph>>> {
        Some(vec![Arc::new(Graph::from_links(nodes, &self.all_links()))])
    }

    fn warning(&self, fleet: Fleet<'_>) -> Option<String> {
        let what =
            "the grid takes every antenna, so stations get a link only while a cut-off frees one";
        spare_antennas_warning(fleet, self.all_links().len(), what)
    }
}

/// Says `what` happens if so many fixed links leave the satellites no antenna for the stations.
pub(super) fn spare_antennas_warning(fleet: Fleet<'_>, links: usize, what: &str) -> Option<String> {
    let satellites = fleet
        .antennas
        .nodes()
        .filter(|&node| !fleet.antennas.is_station(node));
    let antennas: u32 = satellites.map(|node| fleet.antennas.of(node)).sum();
    let has_stations = fleet.first_ground < fleet.antennas.node_count();
    (antennas as usize <= 2 * links && has_stations)
        .then(|| format!("{what}: give the satellites one more, or ground_antennas"))
}

#[derive(Clone)]
struct GridPlanner {
    grid: Grid,
    stations: NearestPlanner,
}

impl Planner for GridPlanner {
    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph> {
        let links = self.grid.links(&now.scenes[0]);
        Arc::new(self.stations.beside(&links, now, None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::Pattern;

    fn walker(planes: u32, per_plane: u32, phasing: u32, pattern: Pattern) -> Walker {
        Walker {
            inclination_deg: 53.0,
            planes,
            per_plane,
            phasing,
            altitude_km: 550.0,
            pattern,
            ..Walker::default()
        }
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
            let seconds = lead * walker.period_s();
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
