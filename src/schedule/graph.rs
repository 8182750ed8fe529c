//! One slot of a schedule: every node's ordered list of peers.

use crate::base::NodeId;
use crate::protocol::Silence;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The lists lie end to end; a position in them is an *entry*.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Graph {
    starts: Vec<u32>,
    peers: Vec<NodeId>,
    /// In order. A node that skips has an empty list.
    skipping: Vec<NodeId>,
    /// The entries whose peer will not answer, in order.
    unanswered: Vec<(u32, Silence)>,
    /// For each entry, the node's antenna that serves it, if that is said. Empty if it is said for none.
    antennas: Vec<Option<u32>>,
}

impl Graph {
    /// From distinct two-way links; each node's peers are in the order of its links.
    pub fn from_links(nodes: usize, links: &[(NodeId, NodeId)]) -> Self {
        let starts = list_starts(nodes, links);
        let mut next = starts.clone();
        let mut peers = vec![NodeId(0); 2 * links.len()];
        for (node, peer) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            peers[next[node.index()] as usize] = peer;
            next[node.index()] += 1;
        }
        Self {
            starts,
            peers,
            skipping: Vec::new(),
            unanswered: Vec::new(),
            antennas: Vec::new(),
        }
    }

    /// From each node's distinct peers, or `None` if it skips. The lists need not agree.
    pub fn from_lists<L: AsRef<[NodeId]>>(lists: impl IntoIterator<Item = Option<L>>) -> Self {
        let mut graph = Self {
            starts: vec![0],
            peers: Vec::new(),
            skipping: Vec::new(),
            unanswered: Vec::new(),
            antennas: Vec::new(),
        };
        for (node, list) in (0..).map(NodeId).zip(lists) {
            match list {
                Some(peers) => graph.peers.extend(peers.as_ref()),
                None => graph.skipping.push(node),
            }
            graph.starts.push(graph.peers.len() as u32);
        }
        let mut sorted = graph.peers.clone();
        for node in graph.nodes() {
            sorted[graph.entries(node)].sort_unstable();
        }
        let silences = graph
            .directed()
            .zip(0..)
            .filter_map(|((node, peer), entry)| {
                let answers = sorted[graph.entries(peer)].binary_search(&node).is_ok();
                (!answers).then(|| {
                    (
                        entry,
                        if graph.skips(peer) {
                            Silence::Skips
                        } else {
                            Silence::OneSided
                        },
                    )
                })
            });
        graph.unanswered = silences.collect();
        graph
    }

    /// Says which of a node's antennas serves each of its peers.
    pub fn with_antennas(mut self, antenna: impl Fn(NodeId, NodeId) -> Option<u32>) -> Self {
        self.antennas = self
            .directed()
            .map(|(node, peer)| antenna(node, peer))
            .collect();
        self
    }

    #[inline]
    pub fn has_antennas(&self) -> bool {
        !self.antennas.is_empty()
    }

    pub fn antenna(&self, node: NodeId, peer: NodeId) -> Option<u32> {
        *self.antennas.get(self.entry(node, peer)?)?
    }

    #[inline]
    pub fn entry(&self, node: NodeId, peer: NodeId) -> Option<usize> {
        Some(self.entries(node).start + place_among(self.peers(node), |&other| other == peer)?)
    }

    /// Takes out the entries that `is_kept` refuses. It must treat both directions of a link alike.
    pub fn only(&self, is_kept: impl Fn(NodeId, NodeId) -> bool) -> Self {
        let mut kept = Self::from_links(0, &[]);
        kept.skipping.clone_from(&self.skipping);
        for node in self.nodes() {
            for (entry, &peer) in self.entries(node).zip(self.peers(node)) {
                if is_kept(node, peer) {
                    let place = kept.peers.len() as u32;
                    kept.unanswered
                        .extend(self.silence(entry).map(|silence| (place, silence)));
                    kept.peers.push(peer);
                    kept.antennas.extend(self.antennas.get(entry));
                }
            }
            kept.starts.push(kept.peers.len() as u32);
        }
        kept
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        NodeId::all(self.starts.len() - 1)
    }

    pub fn entries(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize
    }

    pub fn entry_count(&self) -> usize {
        self.peers.len()
    }

    pub fn peers(&self, node: NodeId) -> &[NodeId] {
        &self.peers[self.entries(node)]
    }

    /// A node's peers, or `None` if it skips the slot.
    pub fn list(&self, node: NodeId) -> Option<&[NodeId]> {
        (!self.skips(node)).then(|| self.peers(node))
    }

    pub fn skips(&self, node: NodeId) -> bool {
        self.skipping.binary_search(&node).is_ok()
    }

    /// Every entry, as (node, peer).
    pub fn directed(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.nodes()
            .flat_map(|node| self.peers(node).iter().map(move |&peer| (node, peer)))
    }

    pub fn silence(&self, entry: usize) -> Option<Silence> {
        let at = self
            .unanswered
            .binary_search_by_key(&entry, |&(entry, _)| entry as usize)
            .ok()?;
        Some(self.unanswered[at].1)
    }

    /// Every (node, peer) in which the peer will not answer.
    pub fn unanswered(&self) -> impl Iterator<Item = (NodeId, NodeId, Silence)> {
        self.unanswered.iter().map(|&(entry, silence)| {
            let node = self.starts.partition_point(|&start| start <= entry) - 1;
            (NodeId(node as u32), self.peers[entry as usize], silence)
        })
    }

    /// Every two-way link once, lower node first.
    pub fn links(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.directed()
            .enumerate()
            .filter(|&(entry, (a, b))| a < b && self.silence(entry).is_none())
            .map(|(_, link)| link)
    }
}

/// The place of the one item that `is_wanted`, in a node's short list. Which it is cannot be guessed,
/// so to look at all is quicker than to stop there.
#[inline]
pub(super) fn place_among<T>(items: &[T], is_wanted: impl Fn(&T) -> bool) -> Option<usize> {
    let mut found = usize::MAX;
    for (place, item) in items.iter().enumerate() {
        found = std::hint::select_unpredictable(is_wanted(item), place, found);
    }
    (found < items.len()).then_some(found)
}

/// Where each node's list starts, and where the last one ends, if the lists lie end to end and each
/// pair is in the lists of both its nodes.
pub(super) fn list_starts(nodes: usize, pairs: &[(NodeId, NodeId)]) -> Vec<u32> {
    let mut starts = vec![0; nodes + 1];
    for &(a, b) in pairs {
        starts[a.index() + 1] += 1;
        starts[b.index() + 1] += 1;
    }
    for node in 0..nodes {
        starts[node + 1] += starts[node];
    }
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_that_do_not_agree_are_found_with_their_cause() {
        let [a, b, c, d] = [0, 1, 2, 3].map(NodeId);
        let graph = Graph::from_lists([Some(vec![]), Some(vec![d, a, c]), None, Some(vec![b])]);
        assert_eq!(
            graph.unanswered().collect::<Vec<_>>(),
            [(b, a, Silence::OneSided), (b, c, Silence::Skips)]
        );
        assert_eq!(graph.links().collect::<Vec<_>>(), [(b, d)]);
    }
}
