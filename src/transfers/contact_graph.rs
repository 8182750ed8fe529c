//! The links ahead, arranged for searching. It grows only as far as searches ask.
//!
//! A contact is a link over slots in a row. Data that waits at a node can leave only by a link that
//! the node has now, or by a contact that begins later. So a search needs no look at the slots
//! between.
//!
//! The nodes of one thread share one for each epoch. Its answers depend only on the question, and not on how far it
//! happens to have grown.

use crate::base::{NodeId, Slot, Time};
use crate::nodes::Conditions;
use crate::schedule::{RadioLink, SlotLinks, View};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// Routes look this far ahead, or to the end of a contact plan.
const DAY: Time = Time(86_400 * 1_000_000_000);
/// They look less far if they would see more link-slots than this. A slot with no link counts as
/// one. In a contact plan, a contact counts only in its first slot.
const MOST_LINK_SLOTS: u64 = 2_000_000;

struct SlotAhead {
    links: Rc<SlotLinks>,
    /// The first of the slots in a row that have these very links.
    same_since: Slot,
    /// The link-slots in the graph before this slot.
    link_slots_before: u64,
}

pub(super) struct ContactGraph {
    view: Rc<View>,
    pub epoch: Slot,
    slot_length: Time,
    plan_end: Option<Time>,
    /// The slot of `slots[0]`.
    first: u32,
    slots: VecDeque<SlotAhead>,
    link_slots: u64,
    /// For each node, the contacts from it: the slot in which each begins, and the peer.
    beginnings: Vec<VecDeque<(Slot, NodeId)>>,
    /// For each node, the `same_since` of the last slot with a link to it.
    last_heard: Vec<Option<Slot>>,
}

impl ContactGraph {
    pub fn new(view: Rc<View>, epoch: Slot, conditions: &Conditions) -> Self {
        Self {
            view,
            epoch,
            slot_length: conditions.slot_length,
            plan_end: conditions.plan_end,
            first: 0,
            slots: VecDeque::new(),
            link_slots: 0,
            beginnings: vec![VecDeque::new(); conditions.nodes.len()],
            last_heard: vec![None; conditions.nodes.len()],
        }
    }

    /// The slot from which the horizon of slot `now` is counted. It moves in long steps, so that a
    /// search that has found no route need not be made again until it does.
    pub fn horizon_base(&self, now: Slot) -> Slot {
        let step = self.view.slots_ahead();
        Slot((now.0 / step + 1) * step)
    }

    /// Grows to hold the slots before `wanted`, as far as they are within the horizon of `now`.
    /// Returns the first slot that a search must leave out.
    pub fn grow(&mut self, now: Slot, wanted: Slot) -> Slot {
        self.forget_past();
        let base = self.horizon_base(now).0;
        let surely_in_view = base + self.view.slots_ahead();
        let slots_in = |time: Time| (time.0 / self.slot_length.0).min(1 << 30) as u32 + 1;
        let by_time = (base + slots_in(DAY)).max(self.plan_end.map_or(0, slots_in));
        let wanted = wanted.0.min(by_time.max(surely_in_view));

        let is_too_much = |graph: &Self, link_slots: u64| {
            link_slots >= graph.at(Slot(base)).link_slots_before + MOST_LINK_SLOTS
        };
        while self.end() < wanted {
            if self.end() >= surely_in_view && is_too_much(self, self.link_slots) {
                break;
            }
            // There are no more only in a run that has already ended.
            let Some(links) = self.view.links_of(self.epoch, Slot(self.end())) else {
                break;
            };
            self.push(links);
        }
        let end = wanted.min(self.end());
        if end <= surely_in_view {
            return Slot(end);
        }
        // A node that is further on may have made it grow past this horizon.
        let within = self
            .slots
            .partition_point(|slot| !is_too_much(self, slot.link_slots_before));
        Slot((self.first + within as u32).clamp(surely_in_view, end))
    }

    /// The link from one node to another in a slot, if it can carry anything.
    pub fn link(&self, from: NodeId, to: NodeId, slot: Slot) -> Option<RadioLink> {
        let ahead = self.slots.get(slot.0.checked_sub(self.first)? as usize)?;
        ahead.links.radio_links().between(from, to)
    }

    /// Each contact from `node` in these slots: its first slot among them, and the peer.
    pub fn contacts(
        &self,
        node: NodeId,
        slots: Range<Slot>,
    ) -> impl Iterator<Item = (Slot, NodeId)> {
        let Range { start, end } = slots;
        let current = self.at(start).links.radio_links().from(node);
        let beginnings = &self.beginnings[node.index()];
        let later = beginnings.range(beginnings.partition_point(|&(slot, _)| slot <= start)..);
        current
            .map(move |link| (start, link.to))
            .chain(later.copied().take_while(move |&(slot, _)| slot < end))
    }

    /// Whether the graph has any link to `node` from this slot on.
    pub fn can_reach(&self, node: NodeId, from_slot: Slot) -> bool {
        self.last_heard[node.index()] >= Some(self.at(from_slot).same_since)
    }

    /// If so, it has no link anywhere in this epoch. The graph must hold the slot.
    pub fn is_known_down(&self, node: NodeId, slot: Slot) -> bool {
        self.at(slot).links.radio_links().is_known_down(node)
    }

    pub fn oldest(&self) -> Slot {
        Slot(self.first)
    }

    fn at(&self, slot: Slot) -> &SlotAhead {
        &self.slots[(slot.0 - self.first) as usize]
    }

    fn end(&self) -> u32 {
        self.first + self.slots.len() as u32
    }

    fn forget_past(&mut self) {
        let oldest = self.view.oldest().max(self.epoch).0;
        let past = self.slots.len().min((oldest - self.first) as usize);
        self.slots.drain(..past);
        self.first = oldest;
    }

    fn push(&mut self, links: Rc<SlotLinks>) {
        let slot = Slot(self.end());
        let last = self.slots.back();
        let (same_since, begun) = match last.map(|last| (last.links.clone(), last.same_since)) {
            Some((last, since)) if Rc::ptr_eq(&last, &links) => (since, 0),
            last => (
                slot,
                self.add_beginnings(slot, &links, last.map(|last| last.0)),
            ),
        };
        let counted = match self.plan_end {
            Some(_) => begun,
            None => links.entry_count() as u64,
        };
        self.slots.push_back(SlotAhead {
            links,
            same_since,
            link_slots_before: self.link_slots,
        });
        // Each link was counted from both its ends.
        self.link_slots += (counted / 2).max(1);
    }

    /// Returns how many contacts begin in `slot`.
    fn add_beginnings(
        &mut self,
        slot: Slot,
        links: &SlotLinks,
        last: Option<Rc<SlotLinks>>,
    ) -> u64 {
        let mut begun = 0;
        let mut last_delays = vec![None; self.beginnings.len()];
        for (node, beginnings) in (0..).map(NodeId).zip(&mut self.beginnings) {
            while beginnings
                .pop_front_if(|(begins, _)| begins.0 < self.first)
                .is_some()
            {}
            for link in last.iter().flat_map(|last| last.radio_links().from(node)) {
                last_delays[link.to.index()] = Some((node, link.channel.delay));
            }
            for RadioLink {
                to: peer, channel, ..
            } in links.radio_links().from(node)
            {
                self.last_heard[peer.index()] = Some(slot);
                // Within a contact, what leaves later must not arrive sooner.
                let goes_on = last_delays[peer.index()].is_some_and(|(from, delay)| {
                    from == node && delay <= channel.delay + self.slot_length
                });
                if !goes_on {
                    beginnings.push_back((slot, peer));
                    begun += 1;
                }
            }
        }
        begun
    }
}
