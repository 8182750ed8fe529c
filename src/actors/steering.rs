//! What can be changed in a run under way: its faults and its pace.
//!
//! The schedule actor takes each slot's faults from here as it broadcasts the slot. A change can touch
//! only slots that it has not taken yet. So the faults as they stand at the end repeat the run.

use crate::base::{Slot, Time};
use crate::protocol::{Fault, FaultWalk, SlotFaults};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone)]
pub(crate) struct Steering(Arc<Mutex<SteeringState>>);

#[derive(Clone)]
pub(crate) struct SteeringState {
    /// A fault's id is its place here. One that was withdrawn before it began is `None`.
    faults: Vec<Option<Fault>>,
    /// Counts the changes to `faults`.
    revision: u64,
    slot_length: Time,
    /// Walks through the faults and through what is believed of them. A change drops them.
    walks: Option<[FaultWalk; 2]>,
    /// The first slot that has not been broadcast.
    first_open: Slot,
    /// The first slot that is not part of the run.
    end: Slot,
    /// Emulated seconds to a wall-clock second: 0 holds the run, and `None` is no limit.
    pub speed: Option<f64>,
}

impl Steering {
    pub fn new(faults: &[Fault], slot_length: Time, slots: u32, speed: Option<f64>) -> Self {
        Self(Arc::new(Mutex::new(SteeringState {
            faults: faults.iter().cloned().map(Some).collect(),
            revision: 0,
            slot_length,
            walks: None,
            first_open: Slot(0),
            end: Slot(slots),
            speed,
        })))
    }

    /// No slot is broadcast while this is held.
    pub fn lock(&self) -> MutexGuard<'_, SteeringState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SteeringState {
    /// The first slot that a change can still reach, or `None` if the run has no more.
    pub fn first_open(&self) -> Option<Slot> {
        (self.first_open < self.end).then_some(self.first_open)
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// How many ids have been given out.
    pub fn ids(&self) -> usize {
        self.faults.len()
    }

    /// Each with its id.
    pub fn faults(&self) -> impl Iterator<Item = (usize, &Fault)> {
        self.faults
            .iter()
            .enumerate()
            .filter_map(|(id, fault)| Some((id, fault.as_ref()?)))
    }

    pub fn all_faults(&self) -> Vec<Fault> {
        self.faults.iter().flatten().cloned().collect()
    }

    /// Returns its id.
    pub fn add(&mut self, fault: Fault) -> usize {
        assert!(
            *fault.slots().start() >= self.first_open,
            "its slot has been broadcast"
        );
        self.faults.push(Some(fault));
        self.revision += 1;
        self.walks = None;
        self.faults.len() - 1
    }

    /// Takes a fault out of all open slots. Returns what is left of it.
    pub fn end_fault(&mut self, id: usize) -> Option<&Fault> {
        let first_open = self.first_open;
        self.revision += 1;
        self.walks = None;
        self.faults[id].take_if(|fault| *fault.slots().start() >= first_open);
        if let Some(Fault::Crash { slots, .. } | Fault::Cut { slots, .. }) = &mut self.faults[id] {
            *slots = *slots.start()..=Slot(first_open.0 - 1).min(*slots.end());
        }
        self.faults[id].as_ref()
    }

    /// The faults of the slot that is about to be planned and broadcast, and those that it knows of.
    pub(super) fn broadcast(&mut self, slot: Slot) -> (Vec<Fault>, SlotFaults) {
        self.first_open = slot.next();
        let mut walks = self.walks.take().unwrap_or_else(|| {
            let all = self.all_faults();
            let beliefs = FaultWalk::of_beliefs(&all, self.slot_length);
            [FaultWalk::new(all), beliefs]
        });
        let [real, believed] = &mut walks;
        let faults = (
            real.at(slot).to_vec(),
            SlotFaults::new(slot, believed.at(slot), &[]),
        );
        self.walks = Some(walks);
        faults
    }

    /// The run is over.
    pub fn close(&mut self) {
        self.end = self.first_open;
    }
}
