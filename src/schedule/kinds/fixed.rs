//! Graphs that never change, over the nodes in order. None has keys of its own.

use super::{Kind, Setting};
use crate::base::{Error, MAX_ANTENNAS, NodeId, Result};
use crate::schedule::{Frame, Graph, Schedule};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

fn constant(setting: &Setting<'_>, links: impl Iterator<Item = (u32, u32)>) -> Arc<dyn Schedule> {
    let links: Vec<_> = links.map(|(a, b)| (NodeId(a), NodeId(b))).collect();
    Arc::new(Frame::constant(Graph::from_links(setting.nodes, &links)))
}

fn line(places: u32) -> impl Iterator<Item = (u32, u32)> {
    (1..places).map(|place| (place - 1, place))
}

/// The links around a circle: none for one place, and only one for two.
pub(super) fn circle(places: u32) -> impl Iterator<Item = (u32, u32)> {
    line(places).chain((places > 2).then(|| (places - 1, 0)))
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Clique {}

impl Kind for Clique {
    const NAME: &'static str = "clique";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        // Checked here, because the graph itself would not fit in memory.
        let nodes = setting.nodes as u32;
        let antennas = u64::from(nodes) * u64::from(nodes - 1);
        if antennas > MAX_ANTENNAS {
            let message = format!(
                "a clique of {nodes}: {antennas} antennas are over the limit of 1,000,000 antennas \
                 in all"
            );
            let help = "use at most 1,000 nodes, or another schedule.kind, such as \"ring\" or \
                        \"fair\"";
            return Err(Error::new(message).help(help));
        }
        let pairs = (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b)));
        Ok(constant(setting, pairs))
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Ring {}

impl Kind for Ring {
    const NAME: &'static str = "ring";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        Ok(constant(setting, circle(setting.nodes as u32)))
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Bus {}

impl Kind for Bus {
    const NAME: &'static str = "bus";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        Ok(constant(setting, line(setting.nodes as u32)))
    }
}

/// Node 0 is the hub.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Star {}

impl Kind for Star {
    const NAME: &'static str = "star";

    fn build(self, setting: &Setting<'_>) -> Result<Arc<dyn Schedule>> {
        let spokes = (1..setting.nodes as u32).map(|node| (0, node));
        Ok(constant(setting, spokes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_rings_list_no_peer_twice() {
        assert_eq!([1, 2, 3].map(|nodes| circle(nodes).count()), [0, 1, 3]);
    }
}
