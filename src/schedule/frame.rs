//! Graphs that are fixed in advance, and repeat: a schedule file, or one of the paper's graphs.

use super::planner::{Planner, Situation};
use super::{Fleet, Graph, PassedOver, Schedule};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Frame {
    pub length: u32,
    graphs: Arc<BTreeMap<u32, Arc<Graph>>>,
    /// For the slots that are not in `graphs`.
    no_links: Arc<Graph>,
}

impl Frame {
    pub fn new(nodes: usize, length: u32, graphs: BTreeMap<u32, Arc<Graph>>) -> Self {
        Self {
            length,
            graphs: Arc::new(graphs),
            no_links: Arc::new(Graph::from_links(nodes, &[])),
        }
    }

    pub(super) fn constant(graph: Graph) -> Self {
        Self::new(graph.nodes().len(), 1, [(0, Arc::new(graph))].into())
    }
}

impl Schedule for Frame {
    fn planner(&self, _: Fleet<'_>) -> Box<dyn Planner> {
        Box::new(self.clone())
    }

    fn why_not(&self, link: &PassedOver<'_>) -> String {
        format!("the schedule ({}) does not list the link", link.schedule)
    }

    fn fixed_graphs(&self, _: usize) -> Option<Vec<Arc<Graph>>> {
        Some(self.graphs.values().cloned().collect())
    }

    fn is_constant(&self) -> bool {
        self.length == 1
    }

    fn is_cheap(&self) -> bool {
        true
    }
}

impl Planner for Frame {
    fn choose(&mut self, now: &Situation<'_>) -> Arc<Graph> {
        let graph = self.graphs.get(&(now.slot.0 % self.length));
        graph.unwrap_or(&self.no_links).clone()
    }
}
