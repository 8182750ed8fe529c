//! Makes plans some slots before they are due, so that nodes can know the schedule ahead.

use crate::schedule::{Foreseen, Plan, Plans};
use crate::world::Scene;
use std::collections::VecDeque;
use std::sync::Arc;

pub(super) struct Lookahead {
    plans: Plans,
    slots: usize,
    made: VecDeque<(Plan, Scene)>,
}

impl Lookahead {
    pub fn new(plans: Plans, slots: usize) -> Self {
        Self {
            plans,
            slots,
            made: VecDeque::new(),
        }
    }

    /// The next plan. Each slot ahead travels once, with the first plan from which it is seen.
    pub fn step(&mut self) -> (Plan, Scene) {
        if self.slots == 0 {
            return self.plans.step();
        }
        let mut new_in_view = Vec::new();
        while self.made.len() <= self.slots {
            let (plan, scene) = self.plans.step();
            new_in_view.push(Arc::new(Foreseen::of(&plan)));
            self.made.push_back((plan, scene));
        }
        let (plan, scene) = self.made.pop_front().expect("some were made");
        (
            Plan {
                new_in_view,
                ..plan
            },
            scene,
        )
    }
}
