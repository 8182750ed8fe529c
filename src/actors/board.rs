//! What the actors of one shard share: the plans in the window, the parts being written, and how
//! much work is queued. It lives on one thread, so it needs no locks or atomics.

use super::messages::{Failure, Nudge, ShardReport};
use super::record::{NodeRecord, ShardRecord};
use crate::base::{NodeId, Slot, Time};
use crate::scenario::Conditions;
use crate::schedule::Plan;
use actix::Recipient;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

pub(super) struct Board {
    pub conditions: Arc<Conditions>,
    pub nodes: Range<usize>,
    pub is_traced: bool,
    /// Whether nodes choose their own peers.
    pub declares: bool,
    /// Messages to this shard's nodes and links that have not been handled.
    queued: Cell<usize>,
    is_nudged: Cell<bool>,
    shard: Recipient<Nudge>,
    schedule: Recipient<ShardReport>,
    pub window: RefCell<Window>,
}

#[derive(Default)]
pub(super) struct Window {
    /// The slot of `pages[0]`.
    first: u32,
    pages: VecDeque<Page>,
    /// Nodes that wait for a plan.
    pub waiting: Vec<NodeId>,
    pub declarations: Vec<(NodeId, Option<Vec<NodeId>>)>,
    /// Nodes whose programs have ended.
    pub finished: usize,
    /// Working space for whichever node is closing.
    pub waited: Vec<Time>,
}

/// One slot in the window.
struct Page {
    plan: Rc<Plan>,
    settled: Option<Rc<Plan>>,
    part: ShardRecord,
    unfiled: usize,
    ends_batch: bool,
}

impl Window {
    fn page(&mut self, slot: Slot) -> Option<&mut Page> {
        self.pages.get_mut((slot.0 - self.first) as usize)
    }

    /// The part of a slot that some node has yet to file, and the working space.
    pub fn part(&mut self, slot: Slot) -> (&mut ShardRecord, &mut Vec<Time>) {
        (
            &mut self.pages[(slot.0 - self.first) as usize].part,
            &mut self.waited,
        )
    }

    /// Takes the parts of every whole batch that is done.
    pub fn take_done(&mut self) -> Vec<ShardRecord> {
        let done = self
            .pages
            .iter()
            .take_while(|page| page.unfiled == 0)
            .enumerate()
            .filter(|(_, page)| page.ends_batch)
            .last();
        let count = done.map_or(0, |(last, _)| last + 1);
        self.first += count as u32;
        let in_node_order = |Page { mut part, .. }| {
            part.gaps.sort_by_key(|gap| gap.node);
            part.trace.sort_by_key(|message| message.witness);
            part.report.notes.sort_by_key(|note| note.node);
            part
        };
        self.pages.drain(..count).map(in_node_order).collect()
    }
}

impl Board {
    pub fn new(
        conditions: Arc<Conditions>,
        nodes: Range<usize>,
        is_traced: bool,
        declares: bool,
        shard: Recipient<Nudge>,
        schedule: Recipient<ShardReport>,
    ) -> Self {
        Self {
            conditions,
            nodes,
            is_traced,
            declares,
            queued: Cell::new(0),
            is_nudged: Cell::new(false),
            shard,
            schedule,
            window: RefCell::default(),
        }
    }

    pub fn post(&self, plans: Vec<Plan>) {
        let last = plans.last().map(|plan| plan.slot);
        self.window
            .borrow_mut()
            .pages
            .extend(plans.into_iter().map(|plan| {
                let mut part = ShardRecord {
                    nodes: vec![NodeRecord::default(); self.nodes.len()],
                    ..ShardRecord::default()
                };
                part.report.figures.reserve(self.nodes.len());
                Page {
                    ends_batch: Some(plan.slot) == last,
                    plan: Rc::new(plan),
                    settled: None,
                    part,
                    unfiled: self.nodes.len(),
                }
            }));
    }

    pub fn settle(&self, plan: Plan) {
        if let Some(page) = self.window.borrow_mut().page(plan.slot) {
            page.settled = Some(Rc::new(plan));
        }
    }

    /// The slot's plan as scheduled. If it has not come, the node will be prompted.
    pub fn plan(&self, node: NodeId, slot: Slot) -> Option<Rc<Plan>> {
        self.find_or_wait(node, slot, |page| Some(page.plan.clone()))
    }

    /// The same for the plan made from declarations.
    pub fn settled_plan(&self, node: NodeId, slot: Slot) -> Option<Rc<Plan>> {
        self.find_or_wait(node, slot, |page| page.settled.clone())
    }

    fn find_or_wait(
        &self,
        node: NodeId,
        slot: Slot,
        pick: impl Fn(&Page) -> Option<Rc<Plan>>,
    ) -> Option<Rc<Plan>> {
        let mut window = self.window.borrow_mut();
        let plan = window.page(slot).and_then(|page| pick(page));
        if plan.is_none() {
            window.waiting.push(node);
        }
        plan
    }

    pub fn file(&self, node: NodeId, slot: Slot, record: NodeRecord) {
        let mut window = self.window.borrow_mut();
        let page = window
            .page(slot)
            .expect("a slot stays in the window until every node has filed it");
        page.part.nodes[node.index() - self.nodes.start] = record;
        page.unfiled -= 1;
        if page.unfiled == 0 && page.ends_batch {
            self.nudge();
        }
    }

    pub fn report(&self, report: ShardReport) {
        self.schedule.do_send(report);
    }

    pub fn fail(&self, place: Option<(Slot, NodeId)>, reason: String) {
        self.report(ShardReport::Failed(Failure { place, reason }));
    }

    /// A panic kills only its own actor, so each calls this as it is dropped: the rest would wait for ever.
    pub fn fail_if_panicking(&self, place: Option<(Slot, NodeId)>, actor: &str) {
        if std::thread::panicking() {
            self.fail(place, format!("its {actor} actor panicked"));
        }
    }

    /// Call before sending to a node or link of this shard.
    pub fn queue(&self) {
        self.queued.set(self.queued.get() + 1);
    }

    /// Call after handling such a message.
    pub fn handled(&self) {
        self.queued.set(self.queued.get() - 1);
        if self.is_idle() {
            self.nudge();
        }
    }

    pub fn is_idle(&self) -> bool {
        self.queued.get() == 0
    }

    pub fn nudge(&self) {
        if !self.is_nudged.replace(true) {
            self.shard.do_send(Nudge);
        }
    }

    pub fn take_nudge(&self) {
        self.is_nudged.set(false);
    }
}
