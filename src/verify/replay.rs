//! A scenario's plans, for as many passes as a proof needs: kept if they fit, else made again.

use crate::base::Time;
use crate::scenario::Scenario;
use crate::schedule::{Path, Plan};
use std::sync::Arc;

const MOST_KEPT_BYTES: usize = 480 << 20;

pub(super) struct Replay<'a> {
    pub scenario: &'a Scenario,
    pub slot_length: Time,
    kept: Option<Vec<Plan>>,
}

impl<'a> Replay<'a> {
    pub fn new(scenario: &'a Scenario, slot_length: Time) -> Self {
        let mut replay = Self {
            scenario,
            slot_length,
            kept: None,
        };
        let (mut kept, mut bytes) = (Vec::<Plan>::new(), 0);
        for plan in replay.plans() {
            let is_shared = kept
                .last()
                .is_some_and(|last| Arc::ptr_eq(&last.paths, &plan.paths));
            bytes += size_of::<Plan>()
                + if is_shared {
                    0
                } else {
                    plan.paths.len() * (size_of::<Path>() + 4) + scenario.roster.len() * 4
                };
            if bytes > MOST_KEPT_BYTES {
                return Self {
                    scenario,
                    slot_length,
                    kept: None,
                };
            }
            kept.push(plan);
        }
        replay.kept = Some(kept);
        replay
    }

    pub fn nodes(&self) -> usize {
        self.scenario.roster.len()
    }

    /// The run's plans in order, without the truth.
    pub fn plans(&self) -> Box<dyn Iterator<Item = Plan> + '_> {
        match &self.kept {
            Some(kept) => Box::new(kept.iter().cloned()),
            None => Box::new(
                self.scenario
                    .planner_with(self.slot_length)
                    .take(self.scenario.slots as usize)
                    .map(|plan| Plan {
                        truth: None,
                        ..plan
                    }),
            ),
        }
    }
}
