//! The `rings` schedule: each Walker satellite is linked with its two neighbours in its plane. The
//! other antennas go to stations and to other groups, as under `nearest`.

use super::fixed::circle;
use super::grid::spare_antennas_warning;
use super::nearest::{NearestPlanner, nearer_come_first};
use super::{Kind, Setting};
use crate::base::{Error, NodeId, Result};
use crate::schedule::planner::{Planner, Situation};
use crate::schedule::{Fleet, Graph, PassedOver, Schedule};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
pub(super) struct RingsKeys {}

impl Kind for RingsKeys {
    const NAME: &'static str = "rings";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        let groups = setting.groups;
        if groups.iter().all(|(_, plane)| plane.is_none()) {
            return Err(Error::new("rings need a Walker group, which has planes")
                .help("for other satellites, use kind = \"nearest\"; for one ring of all nodes, \"ring\""));
        }
        let mut links = Vec::new();
        let mut first = 0;
        for plane in groups.chunk_by(PartialEq::eq) {
            if plane[0].1.is_some() {
                links.extend(
                    circle(plane.len() as u32).map(|(a, b)| (NodeId(first + a), NodeId(first + b))),
                );
            }
            first += plane.len() as u32;
        }
        Ok(Arc::new(Rings {
            links: links.into(),
            walker_groups: groups
                .iter()
                .map(|&(group, plane)| plane.and(Some(group)))
                .collect(),
        }))
    }
}

#[derive(Clone)]
struct Rings {
    links: Arc<[(NodeId, NodeId)]>,
    /// For each satellite of a Walker group, that group.
    walker_groups: Arc<[Option<u32>]>,
}

impl Rings {
    fn are_in_one_group(&self, a: NodeId, b: NodeId) -> bool {
        let [a, b] = [a, b].map(|node| self.walker_groups.get(node.index()).copied().flatten());
        a.is_some() && a == b
    }
}

impl Schedule for Rings {
    fn planner(&self, fleet: Fleet<'_>) -> Box<dyn Planner> {
        Box::new(RingsPlanner {
            rings: self.clone(),
            others: NearestPlanner::new(fleet),
        })
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        if self.are_in_one_group(link.ends[0], link.ends[1]) {
            return "they are in one group, and are not neighbours in a plane".into();
        }
        nearer_come_first(link)
    }

    fn fixed_graphs(&self, nodes: usize) -> Option<Vec<Arc<Graph>>> {
        Some(vec![Arc::new(Graph::from_links(nodes, &self.links))])
    }

    fn warning(&self, fleet: Fleet<'_>) -> Option<String> {
        spare_antennas_warning(
            fleet,
            self.links.len(),
            "the rings take every antenna, so stations get no link",
        )
    }
}

#[derive(Clone)]
struct RingsPlanner {
    rings: Rings,
    others: NearestPlanner,
}

impl Planner for RingsPlanner {
    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph> {
        let rings = &self.rings;
        let may_link = |a, b| !rings.are_in_one_group(a, b);
        // Groups hold nodes in a row, so this tells whether there is a second.
        let has_others = may_link(NodeId(0), NodeId(rings.walker_groups.len() as u32 - 1));
        Arc::new(
            self.others
                .beside(&rings.links, now, has_others.then_some(&may_link)),
        )
    }
}
