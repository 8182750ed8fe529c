//! A scenario's plans, for as many passes as a proof needs: kept if they fit, else made again.

use super::packed::PackedPlan;
use crate::base::{Slot, Time};
use crate::protocol::{Fault, FaultWalk, SlotFaults};
use crate::scenario::Scenario;
use crate::schedule::Plan;
use crate::world::World;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

const MOST_KEPT_BYTES: usize = 480 << 20;

/// Is told each slot of each pass.
pub(crate) type Progress = fn(u32);

pub(super) struct Replay<'a> {
    pub scenario: &'a Scenario,
    pub slot_length: Time,
    pub progress: Progress,
    /// The plan of every slot, if they are all alike.
    pub constant: Option<Plan>,
    /// A thread fills these while the proofs read them. From the first `None` on, they did not fit.
    kept: Arc<[KeptPlan]>,
}

type KeptPlan = OnceLock<Option<PackedPlan>>;

/// Stops early if nobody holds `kept` any more.
fn keep(plans: impl Iterator<Item = Plan>, kept: &Weak<[KeptPlan]>, most_bytes: usize) {
    /// However planning ends, no reader is left waiting.
    struct CloseRest<'a>(&'a Weak<[KeptPlan]>);
    impl Drop for CloseRest<'_> {
        fn drop(&mut self) {
            for slot in self.0.upgrade().iter().flat_map(|kept| kept.iter()) {
                slot.get_or_init(|| None);
            }
        }
    }
    let _close_rest = CloseRest(kept);
    let mut bytes = 0;
    for (slot, plan) in plans.map(PackedPlan::new).enumerate() {
        bytes += plan.bytes();
        let Some(kept) = kept.upgrade().filter(|_| bytes <= most_bytes) else {
            return;
        };
        kept[slot].get_or_init(|| Some(plan));
    }
}

impl<'a> Replay<'a> {
    pub fn new(scenario: &'a Scenario, slot_length: Time, progress: Progress) -> Self {
        Self::within(MOST_KEPT_BYTES, scenario, slot_length, progress)
    }

    fn within(
        most_bytes: usize,
        scenario: &'a Scenario,
        slot_length: Time,
        progress: Progress,
    ) -> Self {
        let mut replay = Self {
            scenario,
            slot_length,
            progress,
            constant: None,
            kept: Arc::new([]),
        };
        if scenario.schedule.is_constant() && matches!(scenario.world, World::Abstract(_)) {
            replay.constant = scenario.plans_with(slot_length).next();
        } else {
            let slots = (scenario.slots as usize).min(most_bytes / size_of::<KeptPlan>());
            replay.kept = (0..slots).map(|_| OnceLock::new()).collect();
            let plans = replay.fresh_plans().take(slots);
            let kept = Arc::downgrade(&replay.kept);
            std::thread::spawn(move || keep(plans, &kept, most_bytes));
        }
        replay
    }

    fn fresh_plans(&self) -> impl Iterator<Item = Plan> + use<> {
        let plans = self.scenario.plans_with(self.slot_length);
        plans.take(self.scenario.slots as usize).map(|plan| Plan {
            truth: None,
            pointing: None,
            ..plan
        })
    }

    pub fn nodes(&self) -> usize {
        self.scenario.roster.len()
    }

    /// Whether any node is ever crashed, or down.
    pub fn has_crashes(&self) -> bool {
        match self.constant {
            Some(_) => self
                .scenario
                .faults
                .iter()
                .any(|fault| matches!(fault, Fault::Crash { .. })),
            None => self.plans().any(|plan| plan.faults.has_crashes()),
        }
    }

    /// The run, cut wherever a fault of the scenario begins or ends.
    pub fn stretches(&self) -> Vec<Range<u32>> {
        let slots = self.scenario.slots;
        let mut cuts = BTreeSet::from([0, slots]);
        for (first, last) in self
            .scenario
            .faults
            .iter()
            .map(|fault| fault.slots().into_inner())
        {
            cuts.extend([first.0, last.0.saturating_add(1)].map(|cut| cut.min(slots)));
        }
        let starts = cuts.iter();
        starts
            .clone()
            .zip(starts.skip(1))
            .map(|(&start, &end)| start..end)
            .collect()
    }

    /// The plans in order, without those that only repeat the one before, faults and all.
    pub fn changing_plans(&self) -> Box<dyn Iterator<Item = Plan> + '_> {
        let Some(plan) = &self.constant else {
            return Box::new(self.plans());
        };
        let mut walk = FaultWalk::new(self.scenario.faults.clone());
        Box::new(self.stretches().into_iter().map(move |stretch| {
            let slot = Slot(stretch.start);
            let faults = Arc::new(SlotFaults::new(slot, walk.at(slot), &[]));
            Plan {
                slot,
                faults,
                ..plan.clone()
            }
        }))
    }

    /// The run's plans in order, without their truth. If they are all alike, their faults are slot 0's.
    pub fn plans(&self) -> impl Iterator<Item = Plan> {
        let slots = self.scenario.slots;
        let mut fresh = None;
        let plans = (0..slots).map(move |slot| {
            if let Some(plan) = &self.constant {
                return Plan {
                    slot: Slot(slot),
                    ..plan.clone()
                };
            }
            if let Some(Some(packed)) = self.kept.get(slot as usize).map(OnceLock::wait) {
                return packed.unpack();
            }
            let fresh = fresh.get_or_insert_with(|| self.fresh_plans().skip(slot as usize));
            fresh.next().expect("there is one for each slot")
        });
        plans.inspect(|plan| {
            if plan.slot.0 % 16 == 0 {
                (self.progress)(plan.slot.0);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn routes(replay: &Replay<'_>) -> Vec<Vec<impl PartialEq + std::fmt::Debug + use<>>> {
        replay
            .plans()
            .map(|plan| plan.all_routes().collect())
            .collect()
    }

    #[test]
    fn plans_that_do_not_fit_are_made_again_and_are_the_same() {
        let scenario = Scenario {
            slots: 20,
            ..Scenario::load("iridium").unwrap()
        };
        let length = Time::from_seconds(7.0);
        let kept = Replay::new(&scenario, length, drop);
        let remade = Replay::within(20_000, &scenario, length, drop);
        assert!(
            kept.kept[19].wait().is_some()
                && remade.kept[0].wait().is_some()
                && remade.kept[19].wait().is_none()
        );
        assert_eq!(routes(&kept).len(), 20);
        for _pass in 0..2 {
            assert_eq!(routes(&remade), routes(&kept));
        }
        let own_length = Replay::new(&scenario, scenario.conditions.slot_length, drop);
        assert_ne!(routes(&own_length), routes(&kept));
    }

    #[test]
    fn a_graph_that_never_changes_is_kept_once() {
        let scenario = Scenario::from_toml("slots = 100\nnodes.count = 30").unwrap();
        let replay = Replay::within(50_000, &scenario, scenario.conditions.slot_length, drop);
        assert!(replay.constant.is_some() && replay.kept.is_empty());
        assert!(replay.plans().map(|plan| plan.slot.0).eq(0..100));
    }
}
