//! Where a run ends: after its last slot, or sooner if its nodes can do no more.

use super::Status;
use crate::base::Slot;

/// How far an endless run goes on after a stall, to show how the stall spreads.
const SLOTS_AFTER_STALL: u32 = 1000;

pub(crate) struct RunEnd {
    /// The first slot that is not part of the run.
    end: u32,
    is_endless: bool,
    /// Whether it lasts to its end whatever the computers do.
    is_fixed: bool,
}

impl RunEnd {
    pub fn after(slots: u32) -> Self {
        Self {
            end: slots,
            is_endless: false,
            is_fixed: false,
        }
    }

    /// For a run with traffic, which needs no computer.
    pub fn fixed(slots: u32) -> Self {
        Self {
            is_fixed: true,
            ..Self::after(slots)
        }
    }

    /// `slots` is only where emulated time runs out.
    pub fn endless(slots: u32) -> Self {
        Self {
            is_endless: true,
            ..Self::after(slots)
        }
    }

    pub fn includes(&self, slot: Slot) -> bool {
        slot.0 < self.end
    }

    /// Takes every node's status in a slot that has closed.
    pub fn see(&mut self, slot: Slot, statuses: impl Iterator<Item = Status> + Clone) {
        if self.is_fixed {
            return;
        }
        let stalls_now = || statuses.clone().any(|status| status == Status::StallsHere);
        if statuses.clone().all(Status::is_final) {
            // A slot in which the last nodes stall belongs to the run. One in which they only
            // exit does not.
            self.end = self.end.min(slot.0 + u32::from(stalls_now()));
        } else if self.is_endless && stalls_now() {
            self.end = self.end.min(slot.0.saturating_add(1 + SLOTS_AFTER_STALL));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Status::{Complete, Exited, StallsHere};

    /// The end, after these statuses in slot 5.
    fn end(mut run: RunEnd, statuses: [Status; 2]) -> u32 {
        run.see(Slot(5), statuses.into_iter());
        run.end
    }

    #[test]
    fn the_slot_of_the_last_stall_is_part_of_the_run_and_that_of_the_last_exit_is_not() {
        assert_eq!(end(RunEnd::after(9), [Exited, Complete]), 9);
        assert_eq!(end(RunEnd::after(9), [Exited, StallsHere]), 6);
        assert_eq!(end(RunEnd::after(9), [Exited, Exited]), 5);
        assert_eq!(end(RunEnd::fixed(9), [Exited, Exited]), 9);
    }

    #[test]
    fn only_an_endless_run_is_cut_short_by_one_stall() {
        assert_eq!(end(RunEnd::after(9000), [Complete, StallsHere]), 9000);
        assert_eq!(end(RunEnd::endless(9000), [Complete, StallsHere]), 1006);
    }
}
