//! When boundaries go out by the wall clock, and how many go together. Neither changes a result.
#![expect(
    clippy::disallowed_methods,
    reason = "the wall clock only holds boundaries back, and sizes their batches"
)]

use crate::base::{Slot, Time};
use crate::schedule::Plan;
use std::time::{Duration, Instant};

/// A batch grows to about this many nodes and messages, and to no more than this many slots.
const BATCH_WORK: usize = 1 << 17;
pub(super) const LONGEST_BATCH: usize = 256;
/// It grows only while batches end this often, so that a slow run shows each slot as it ends.
const BRISK: Duration = Duration::from_millis(250);

pub(super) struct Pace {
    /// Emulated seconds to a wall-clock second, or `None` for no limit. At 0, no slot is due.
    speed: Option<f64>,
    slot_length: Time,
    /// When this speed was set, and how far the run then was, in emulated seconds.
    began: Instant,
    began_at_s: f64,
    batch: usize,
    longest_batch: usize,
    last_batch_ended: Instant,
}

impl Pace {
    pub fn new(speed: Option<f64>, slot_length: Time, longest_batch: usize) -> Self {
        let now = Instant::now();
        Self {
            speed,
            slot_length,
            began: now,
            began_at_s: 0.0,
            batch: 1,
            longest_batch,
            last_batch_ended: now,
        }
    }

    /// Wall-clock seconds until a slot is due; negative once it is.
    pub fn until_due_s(&self, slot: Slot) -> f64 {
        let ahead_s = self.slot_length.start_of(slot).seconds() - self.began_at_s;
        match self.speed {
            None => 0.0,
            Some(0.0) => f64::INFINITY,
            Some(speed) => ahead_s / speed - self.began.elapsed().as_secs_f64(),
        }
    }

    /// A new speed counts from now, so the run does not hurry to make up for a hold.
    pub fn set_speed(&mut self, speed: Option<f64>, next: Slot) {
        if speed != self.speed {
            self.speed = speed;
            self.began = Instant::now();
            self.began_at_s = self.slot_length.start_of(next).seconds();
        }
    }

    /// How many slots go out together.
    pub fn batch(&self) -> usize {
        self.batch
    }

    /// A batch has ended with this plan.
    pub fn resize_batch(&mut self, last: &Plan) {
        let is_brisk = self.last_batch_ended.elapsed() < BRISK;
        self.last_batch_ended = Instant::now();
        let wanted = if is_brisk {
            self.batch * 2
        } else {
            self.batch / 2
        };
        let work = last.graph.entry_count() + last.graph.nodes().len();
        self.batch = wanted.min(BATCH_WORK / work).clamp(1, self.longest_batch);
    }
}
