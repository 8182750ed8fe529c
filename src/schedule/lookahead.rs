//! The links of slots to come, planned when something first asks for them.
//!
//! A copy of the planner makes them, so asking can never change the run's own plans. Each answer is for
//! an epoch: it has the faults that were known as that began, and no later news.

use super::radio_links::{RadioLinks, RadioReach};
use super::{Graph, Plan, Plans};
use crate::base::{NodeId, Slot};
use crate::protocol::{Knowledge, Path};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

/// All that is kept of a slot ahead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SlotLinks {
    graph: Arc<Graph>,
    paths: Arc<[Path]>,
    radio_reach: RadioReach,
    known: Option<Arc<Knowledge>>,
}

impl SlotLinks {
    pub fn of(plan: &Plan) -> Self {
        Self {
            graph: plan.graph.clone(),
            paths: plan.paths.clone(),
            radio_reach: plan.radio_reach.clone(),
            known: plan.known.clone(),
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
            known: self.known.as_deref(),
        }
    }
}

/// Many slots in a row of one epoch are often the same. They are then kept once.
impl PartialEq for SlotLinks {
    fn eq(&self, other: &Self) -> bool {
        (Arc::ptr_eq(&self.paths, &other.paths) || self.paths == other.paths)
            && self.graph == other.graph
            && self.radio_reach == other.radio_reach
    }
}

/// Where a shard gets the links ahead: from the [`Lookahead`], or from the process that has it.
pub(crate) trait Foresight: Send + Sync {
    /// Blocks until it has the links of all these slots, as they look in the epoch that begins at
    /// `epoch`. Only a run that has already ended gets fewer.
    fn links(&self, epoch: Slot, slots: Range<u32>) -> Vec<SlotLinks>;
}

/// One for each run. All shards share it, so each slot is planned ahead at most once in an epoch.
pub(crate) struct Lookahead {
    make_plans: Box<dyn Fn() -> Plans + Send + Sync>,
    /// No shard will ask for a slot before this one.
    oldest: AtomicU32,
    has_run_ended: AtomicBool,
    /// Epochs that `epochs` does not have yet. The run must not wait for that lock.
    begun: Mutex<Vec<Arc<Knowledge>>>,
    /// In order, and never empty.
    epochs: Mutex<VecDeque<Epoch>>,
}

/// Nothing is made until something asks.
struct Epoch {
    known: Arc<Knowledge>,
    /// The planner at the epoch's first boundary.
    start: Option<Plans>,
    made: Option<Made>,
}

struct Made {
    plans: Plans,
    /// The slot of `links[0]`.
    first: u32,
    links: VecDeque<SlotLinks>,
}

impl Epoch {
    fn new(known: Arc<Knowledge>) -> Self {
        Self {
            known,
            start: None,
            made: None,
        }
    }

    /// A copy of the planner, moved on to this slot.
    fn plans_at(&self, slot: Slot) -> Plans {
        let mut plans = self
            .start
            .clone()
            .expect("epochs get their starts in order");
        while plans.next_slot() < slot {
            plans.step_believing(&self.known.faults);
        }
        plans
    }

    fn links(&mut self, slots: Range<u32>, oldest: u32) -> Vec<SlotLinks> {
        let mut made = self.made.take().unwrap_or_else(|| Made {
            plans: self.plans_at(self.known.since),
            first: self.known.since.0,
            links: VecDeque::new(),
        });
        loop {
            // A planner has to go through every slot, but those that are past need not be kept.
            while made.first < oldest && made.links.pop_front().is_some() {
                made.first += 1;
            }
            if made.first + made.links.len() as u32 >= slots.end {
                break;
            }
            let links = SlotLinks::of(&made.plans.step_believing(&self.known.faults).0);
            let same = made.links.back().filter(|&last| *last == links).cloned();
            made.links.push_back(same.unwrap_or(links));
        }
        let places = (slots.start - made.first) as usize..(slots.end - made.first) as usize;
        self.made
            .insert(made)
            .links
            .range(places)
            .cloned()
            .collect()
    }
}

impl Lookahead {
    /// `make_plans` gives the same plans as the run has.
    pub fn new(make_plans: impl Fn() -> Plans + Send + Sync + 'static) -> Self {
        Self {
            make_plans: Box::new(make_plans),
            oldest: AtomicU32::new(0),
            has_run_ended: AtomicBool::new(false),
            begun: Mutex::default(),
            epochs: Mutex::new([Epoch::new(Arc::default())].into()),
        }
    }

    /// Call it before any node has a plan of this epoch.
    pub fn begin_epoch(&self, known: Arc<Knowledge>) {
        self.begun
            .lock()
            .expect("a push does not panic")
            .push(known);
    }

    /// Whether some shard waits for plans just now.
    pub fn is_busy(&self) -> bool {
        self.epochs.try_lock().is_err()
    }

    /// Nothing more is planned, so that a search for a route ends too.
    pub fn end_run(&self) {
        self.has_run_ended.store(true, Ordering::Relaxed);
    }

    /// Every shard has finished the slots before this one.
    pub fn forget_before(&self, slot: Slot) {
        self.oldest.store(slot.0, Ordering::Relaxed);
    }
}

impl Foresight for Lookahead {
    fn links(&self, epoch: Slot, slots: Range<u32>) -> Vec<SlotLinks> {
        if self.has_run_ended.load(Ordering::Relaxed) {
            return Vec::new();
        }
        let mut epochs = self.epochs.lock().expect("planners do not panic");
        let begun = std::mem::take(&mut *self.begun.lock().expect("a push does not panic"));
        epochs.extend(begun.into_iter().map(Epoch::new));
        let oldest = self.oldest.load(Ordering::Relaxed).min(slots.start);
        epochs[0].start.get_or_insert_with(&self.make_plans);
        let mut at = 0;
        while let Some(since) = epochs.get(at + 1).map(|next| next.known.since)
            && since <= epoch
        {
            if epochs[at + 1].start.is_none() {
                epochs[at + 1].start = Some(epochs[at].plans_at(since));
            }
            if since.0 <= oldest {
                epochs.pop_front();
            } else {
                at += 1;
            }
        }
        epochs[at].links(slots, oldest)
    }
}
