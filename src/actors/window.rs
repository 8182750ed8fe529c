//! The slots that a shard has under way: the plan of each, and the record that is being written.

use super::messages::Wait;
use super::record::{ClosedSlot, ShardRecord};
use crate::base::Slot;
use crate::schedule::Plan;
use std::collections::VecDeque;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Window {
    /// The number of `slots[0]`.
    first: u32,
    slots: VecDeque<OpenSlot>,
    /// For each batch of slots under way, the number of the slot after its last.
    batch_ends: VecDeque<u32>,
}

struct OpenSlot {
    plan: Arc<Plan>,
    /// Where nodes choose their peers: the plan that was made from their declarations.
    settled: Option<Arc<Plan>>,
    record: ShardRecord,
    /// How many nodes have not closed it yet.
    unclosed: usize,
}

impl Window {
    /// The oldest slot under way.
    pub fn first(&self) -> Slot {
        Slot(self.first)
    }

    fn index(&self, slot: Slot) -> usize {
        (slot.0 - self.first) as usize
    }

    /// Adds the next slots, each with a record from `new_record`.
    pub fn add_batch(&mut self, plans: Vec<Plan>, new_record: impl Fn() -> ShardRecord) {
        for plan in plans {
            let record = new_record();
            self.slots.push_back(OpenSlot {
                plan: Arc::new(plan),
                settled: None,
                unclosed: record.nodes.len(),
                record,
            });
        }
        self.batch_ends
            .push_back(self.first + self.slots.len() as u32);
    }

    pub fn settle(&mut self, plan: Plan) {
        let index = self.index(plan.slot);
        self.slots[index].settled = Some(Arc::new(plan));
    }

    /// The plan that a node with this wait needs next, if it has come.
    pub fn next_plan(&self, wait: Wait) -> Option<&Arc<Plan>> {
        let find = |slot| self.slots.get(self.index(slot));
        match wait {
            Wait::Plan(slot) => Some(&find(slot)?.plan),
            Wait::SettledPlan(slot) => find(slot)?.settled.as_ref(),
            // With this, a node can close one slot and open the next in a single turn.
            Wait::Mail { slot, .. } => Some(&find(slot.next())?.plan),
        }
    }

    pub fn record(&mut self, closed: ClosedSlot) {
        let index = self.index(closed.slot);
        self.slots[index].unclosed -= 1;
        self.slots[index].record.add(closed);
    }

    /// Takes the records of each whole batch that every node has closed.
    pub fn take_done(&mut self) -> Vec<ShardRecord> {
        let mut records = Vec::new();
        while let Some(&end) = self.batch_ends.front() {
            let count = (end - self.first) as usize;
            // Nodes close slots in order, so a batch is done when its last slot is.
            if self.slots[count - 1].unclosed > 0 {
                break;
            }
            for OpenSlot { mut record, .. } in self.slots.drain(..count) {
                record.sort_by_node();
                records.push(record);
            }
            self.first = end;
            self.batch_ends.pop_front();
        }
        records
    }
}
