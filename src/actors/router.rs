//! Which shard has which node, and the batches in which post goes to other shards.

use super::messages::{Batch, EncodedBatch, Failure, Post};
use crate::base::NodeId;
use actix::Recipient;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A batch leaves when it is this long, or when the shard has emptied its mailbox. If batches were
/// held any longer, two shards would fall into taking turns.
const BATCH: usize = 256;

/// Shards hold runs of consecutive nodes, as even as can be.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Layout {
    nodes: usize,
    pub shards: usize,
}

impl Layout {
    /// There are never more shards than nodes.
    pub fn new(nodes: usize, shards: usize) -> Self {
        Self {
            nodes,
            shards: shards.clamp(1, nodes),
        }
    }

    pub fn nodes_of(self, shard: usize) -> Range<usize> {
        let start = |shard: usize| (shard * self.nodes).div_ceil(self.shards);
        start(shard)..start(shard + 1)
    }

    fn shard_of(self, node: NodeId) -> usize {
        node.index() * self.shards / self.nodes
    }
}

/// The way to another shard.
pub(super) enum WayToShard<M: Send> {
    Thread(Recipient<Batch<M>>),
    Process(Recipient<EncodedBatch>),
}

pub(super) struct Router<M: Send> {
    layout: Layout,
    /// For each shard: the way there, and what waits to go.
    routes: Vec<(WayToShard<M>, Vec<Post<M>>)>,
}

impl<M: Send + Serialize + 'static> Router<M> {
    pub fn new(layout: Layout, routes: Vec<WayToShard<M>>) -> Self {
        let routes = routes
            .into_iter()
            .map(|route| (route, Vec::new()))
            .collect();
        Self { layout, routes }
    }

    pub fn send(&mut self, post: Post<M>) -> Result<(), Failure> {
        let shard = self.layout.shard_of(post.to);
        let (_, batch) = &mut self.routes[shard];
        batch.push(post);
        if batch.len() >= BATCH {
            self.dispatch(shard)?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        for shard in 0..self.routes.len() {
            self.dispatch(shard)?;
        }
        Ok(())
    }

    fn dispatch(&mut self, shard: usize) -> Result<(), Failure> {
        let (route, waiting) = &mut self.routes[shard];
        if waiting.is_empty() {
            return Ok(());
        }
        let next = Vec::with_capacity(waiting.len());
        let batch = std::mem::replace(waiting, next);
        match route {
            WayToShard::Thread(other) => other.do_send(Batch(batch)),
            WayToShard::Process(transport) => {
                let bytes = postcard::to_stdvec(&batch).map_err(|error| {
                    Failure::of_run(format!("a message cannot be encoded: {error}"))
                })?;
                transport.do_send(EncodedBatch { shard, bytes });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_is_in_the_shard_that_claims_it() {
        for nodes in 1..30 {
            for shards in 1..8 {
                let layout = Layout::new(nodes, shards);
                let claims =
                    (0..layout.shards).flat_map(|shard| layout.nodes_of(shard).map(move |_| shard));
                assert!(claims.eq(NodeId::all(nodes).map(|node| layout.shard_of(node))));
            }
        }
    }
}
