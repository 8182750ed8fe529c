//! The way to each node that arrives soonest, and of those the one with the fewest links.
//! Every relay searches again, and finds a way that is as good.

use crate::base::{NodeId, Slot};
use crate::protocol::Path;
use crate::schedule::View;
use std::collections::BTreeMap;

/// Slots count from the one that is opening.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub next: NodeId,
    pub leaves_in: u32,
    pub takes: u32,
    hops: u32,
}

/// Those of the `wanted` nodes that can be reached within the view. `from` is not among them.
pub(super) fn search(
    view: &View,
    now: Slot,
    from: NodeId,
    mut wanted: Vec<NodeId>,
) -> BTreeMap<NodeId, Route> {
    let mut best: Vec<Option<Route>> = vec![
        None;
        view.from(now)
            .next()
            .map_or(from.index() + 1, |(_, links)| links
                .nodes())
    ];
    best[from.index()] = Some(Route {
        next: from,
        leaves_in: 0,
        takes: 0,
        hops: 0,
    });
    let mut reached = vec![from];
    let mut found = BTreeMap::new();
    for ((_, links), slot) in view.from(now).zip(0..) {
        // A piece crosses one link a slot, so this slot's gains count only from the next.
        let mut gains = Vec::new();
        for &node in &reached {
            let Some(so_far) = best[node.index()] else {
                continue;
            };
            for (peer, _) in links
                .routes(node)
                .filter(|(_, path)| matches!(path, Path::Clear(_)))
            {
                let (next, leaves_in) = if node == from {
                    (peer, slot)
                } else {
                    (so_far.next, so_far.leaves_in)
                };
                let hops = so_far.hops + 1;
                if best[peer.index()].is_none_or(|known| hops < known.hops) {
                    gains.push((
                        peer,
                        Route {
                            next,
                            leaves_in,
                            takes: slot + 1,
                            hops,
                        },
                    ));
                }
            }
        }
        for (node, route) in gains {
            match best[node.index()] {
                Some(known) if known.hops <= route.hops => continue,
                Some(_) => {}
                None => reached.push(node),
            }
            best[node.index()] = Some(route);
        }
        wanted.retain(|&node| {
            found.extend(best[node.index()].map(|route| (node, route)));
            best[node.index()].is_none()
        });
        if wanted.is_empty() {
            break;
        }
    }
    found
}
