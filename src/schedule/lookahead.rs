//! The links of slots to come, planned when something first asks for them.
//!
//! A copy of the planner makes them, so asking can never change the run's own plans. The answers
//! say nothing of faults.

use super::radio_links::{RadioLinks, RadioReach};
use super::{Graph, Plan, Plans};
use crate::base::{NodeId, Slot};
use crate::protocol::Path;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

/// All that is kept of a slot ahead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SlotLinks {
    graph: Arc<Graph>,
    paths: Arc<[Path]>,
    radio_reach: RadioReach,
}

impl SlotLinks {
    pub fn of(plan: &Plan) -> Self {
        Self {
            graph: plan.graph.clone(),
            paths: plan.paths.clone(),
            radio_reach: plan.radio_reach.clone(),
        }
    }

    pub fn peers(&self, node: NodeId) -> &[NodeId] {
        self.graph.peers(node)
    }

    pub fn entry_count(&self) -> usize {
        self.graph.entry_count()
    }

    #[inline]
    pub fn radio_links(&self) -> RadioLinks<'_> {
        RadioLinks {
            graph: &self.graph,
            paths: &self.paths,
            reach: &self.radio_reach,
        }
    }
}

/// Many slots in a row are often the same. They are then kept once.
impl PartialEq for SlotLinks {
    fn eq(&self, other: &Self) -> bool {
        (Arc::ptr_eq(&self.paths, &other.paths) || self.paths == other.paths)
            && self.graph == other.graph
            && self.radio_reach == other.radio_reach
    }
}

/// Where a shard gets the links ahead: from the [`Lookahead`], or from the process that has it.
pub(crate) trait Foresight: Send + Sync {
    /// Blocks until it has the links of all these slots. Only a run that has already ended gets
    /// fewer.
    fn links(&self, slots: Range<u32>) -> Vec<SlotLinks>;
}

/// One for each run. All shards share it, so each slot is planned ahead at most once.
pub(crate) struct Lookahead {
    make_plans: Box<dyn Fn() -> Plans + Send + Sync>,
    /// No shard will ask for a slot before this one.
    oldest: AtomicU32,
    /// `None` until something asks.
    made: Mutex<Option<Made>>,
}

struct Made {
    plans: Plans,
    /// The slot of `links[0]`.
    first: u32,
    links: VecDeque<SlotLinks>,
}

impl Lookahead {
    /// `make_plans` gives the same plans as the run has.
    pub fn new(make_plans: impl Fn() -> Plans + Send + Sync + 'static) -> Self {
        Self {
            make_plans: Box::new(make_plans),
            oldest: AtomicU32::new(0),
            made: Mutex::new(None),
        }
    }

    /// Every shard has finished the slots before this one.
    pub fn forget_before(&self, slot: Slot) {
        self.oldest.store(slot.0, Ordering::Relaxed);
    }
}

impl Foresight for Lookahead {
    fn links(&self, slots: Range<u32>) -> Vec<SlotLinks> {
        let mut made = self.made.lock().expect("planners do not panic");
        let made = made.get_or_insert_with(|| Made {
            plans: (self.make_plans)(),
            first: 0,
            links: VecDeque::new(),
        });
        let oldest = self.oldest.load(Ordering::Relaxed).min(slots.start);
        loop {
            // A planner has to go through every slot, but those that are past need not be kept.
            while made.first < oldest && made.links.pop_front().is_some() {
                made.first += 1;
            }
            if made.first + made.links.len() as u32 >= slots.end {
                break;
            }
            let links = SlotLinks::of(&made.plans.step().0);
            let same = made.links.back().filter(|&last| *last == links).cloned();
            made.links.push_back(same.unwrap_or(links));
        }
        let places = (slots.start - made.first) as usize..(slots.end - made.first) as usize;
        made.links.range(places).cloned().collect()
    }
}
