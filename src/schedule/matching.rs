//! Picks as many links as the antennas allow from pairs in order of preference: greedily, and then
//! by augmenting paths, which swap links along a chain to make room for one more.

use super::graph::list_starts;
use crate::base::NodeId;
use std::ops::Range;

/// A search for an augmenting path gives up after reaching this many nodes, which keeps planning
/// linear in the size of the constellation. It never cuts a search in a small one.
pub(super) const SEARCH_LIMIT: usize = 512;
/// The limit in a large constellation whose antennas face somewhere. Each of them has few pairs, so
/// many stay free, and a long search from one seldom finds a path.
pub(super) const SHORT_SEARCH: usize = 16;

/// Marks in `chosen` more of the distinct `pairs`, using up `free` antennas. A node never ends with
/// fewer links than it had, so calling this on a growing prefix serves the earlier pairs' nodes
/// first.
pub(super) fn extend(
    pairs: &[(NodeId, NodeId)],
    chosen: &mut Vec<bool>,
    free: &mut [u32],
    limit: usize,
) {
    take_greedily(pairs, 0, chosen, free);
    if free.iter().sum::<u32>() < 2 {
        return;
    }
    let mut search = PathSearch::new(pairs, free.len());
    let mut has_hope = vec![true; free.len()];
    let mut wasted_steps = 0;
    for root in NodeId::all(free.len()) {
        while free[root.index()] > 0 && has_hope[root.index()] {
            if !search.augment(root, chosen, free, limit) {
                wasted_steps += search.steps.len();
                break;
            }
        }
        // With more stations than satellites, nearly every search fails. One pass over the pairs
        // finds those that must, and is made only once failures have cost about as much. Short searches
        // fail at their limit, which that pass cannot foresee.
        if limit > SHORT_SEARCH && wasted_steps > pairs.len() / 4 + SEARCH_LIMIT {
            has_hope = search.hopeful(chosen, free);
            wasted_steps = 0;
        }
    }
}

/// Marks each of the pairs from `first` on whose two ends are still free.
pub(super) fn take_greedily(
    pairs: &[(NodeId, NodeId)],
    first: usize,
    chosen: &mut Vec<bool>,
    free: &mut [u32],
) {
    chosen.resize(pairs.len(), false);
    for (&(a, b), chosen) in pairs[first..].iter().zip(&mut chosen[first..]) {
        if !*chosen && free[a.index()] > 0 && free[b.index()] > 0 {
            *chosen = true;
            free[a.index()] -= 1;
            free[b.index()] -= 1;
        }
    }
}

/// A node reached by the search: by an unchosen pair (it then needs an antenna) or by a chosen one
/// (it then has one to spare).
struct Reached {
    node: NodeId,
    needs_antenna: bool,
    pair: usize,
    parent: usize,
}

struct PathSearch {
    /// Where each node's part of `incident` starts.
    starts: Vec<u32>,
    /// Each node's pairs in order of preference, each with the node at its other end.
    incident: Vec<(u32, NodeId)>,
    /// The last search that reached each node, in each of the two ways.
    seen: Vec<[u32; 2]>,
    round: u32,
    steps: Vec<Reached>,
}

impl PathSearch {
    fn new(pairs: &[(NodeId, NodeId)], nodes: usize) -> Self {
        let starts = list_starts(nodes, pairs);
        let mut next = starts.clone();
        let mut incident = vec![(0, NodeId(0)); 2 * pairs.len()];
        for (&(a, b), pair) in pairs.iter().zip(0..) {
            for (node, other) in [(a, b), (b, a)] {
                incident[next[node.index()] as usize] = (pair, other);
                next[node.index()] += 1;
            }
        }
        Self {
            starts,
            incident,
            seen: vec![[0; 2]; nodes],
            round: 0,
            steps: Vec::new(),
        }
    }

    fn entries(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize
    }

    /// For each node, whether a walk by unchosen and chosen pairs in turn leads from it to a free
    /// antenna. A node with none has no augmenting path, and later swaps cannot give it one.
    fn hopeful(&self, chosen: &[bool], free: &[u32]) -> Vec<bool> {
        // Such a walk is the same from either end, so this starts from all free antennas at once.
        let mut reached = vec![[false; 2]; free.len()];
        let starts = NodeId::all(free.len()).filter(|node| free[node.index()] > 0);
        let mut to_visit: Vec<(NodeId, bool)> = starts.map(|node| (node, false)).collect();
        while let Some((node, needs_antenna)) = to_visit.pop() {
            for &(pair, other) in &self.incident[self.entries(node)] {
                let seen = &mut reached[other.index()][usize::from(!needs_antenna)];
                if chosen[pair as usize] == needs_antenna && !std::mem::replace(seen, true) {
                    to_visit.push((other, !needs_antenna));
                }
            }
        }
        reached.iter().map(|ways| ways[1]).collect()
    }

    /// Breadth first from `root`, by unchosen and chosen pairs in turn, to another free antenna.
    fn augment(
        &mut self,
        root: NodeId,
        chosen: &mut [bool],
        free: &mut [u32],
        limit: usize,
    ) -> bool {
        self.round += 1;
        self.seen[root.index()][0] = self.round;
        self.steps.clear();
        self.steps.push(Reached {
            node: root,
            needs_antenna: false,
            pair: usize::MAX,
            parent: 0,
        });
        let mut parent = 0;
        while parent < self.steps.len().min(limit) {
            let Reached {
                node,
                needs_antenna,
                ..
            } = self.steps[parent];
            for &(pair, other) in &self.incident[self.entries(node)] {
                let pair = pair as usize;
                if chosen[pair] != needs_antenna {
                    continue;
                }
                let step = Reached {
                    node: other,
                    needs_antenna: !needs_antenna,
                    pair,
                    parent,
                };
                let other = step.node.index();
                let way = usize::from(step.needs_antenna);
                // Round an odd cycle, a path can come back to a pair that it has used. It has then
                // been at this node before, in the other way.
                let seen = self.seen[other].map(|round| round == self.round);
                if seen[way] || seen[1 - way] && path(&self.steps, parent).any(|used| used == pair)
                {
                    continue;
                }
                if step.needs_antenna && free[other] > u32::from(step.node == root) {
                    for pair in path(&self.steps, parent).chain([pair]) {
                        chosen[pair] = !chosen[pair];
                    }
                    free[root.index()] -= 1;
                    free[other] -= 1;
                    return true;
                }
                self.seen[other][way] = self.round;
                self.steps.push(step);
            }
            parent += 1;
        }
        false
    }
}

/// The pairs from step `last` back to the root.
fn path(steps: &[Reached], last: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(last), |&at| Some(steps[at].parent))
        .take_while(|&at| at != 0)
        .map(|at| steps[at].pair)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pairs(list: &[(u32, u32)]) -> Vec<(NodeId, NodeId)> {
        list.iter().map(|&(a, b)| (NodeId(a), NodeId(b))).collect()
    }

    #[test]
    fn a_favourite_gives_way_to_two_links() {
        let mut chosen = Vec::new();
        extend(
            &pairs(&[(1, 2), (0, 1), (2, 3)]),
            &mut chosen,
            &mut [1; 4],
            SEARCH_LIMIT,
        );
        assert_eq!(chosen, [false, true, true]);
    }

    #[test]
    fn a_node_with_two_free_antennas_is_spliced_into_a_ring() {
        let mut chosen = Vec::new();
        extend(
            &pairs(&[(0, 1), (1, 2), (0, 2), (0, 3), (1, 3)]),
            &mut chosen,
            &mut [2; 4],
            SEARCH_LIMIT,
        );
        assert_eq!(chosen, [false, true, true, true, true]);
    }
}
