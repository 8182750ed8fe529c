//! One run of a study, here or on a worker.

use super::{Row, Subject};
use crate::base::{Error, Result};
use crate::run::RunOptions;
use crate::scenario::Scenario;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

/// `None` if it was stopped.
pub(super) fn trial(
    subject: Subject,
    loaded: Result<Scenario>,
    threads: Option<usize>,
    is_stopped: &AtomicBool,
) -> Option<Row> {
    let mut scenario = match loaded {
        Ok(scenario) => scenario,
        Err(error) => return Some(Row::failed(None, &error)),
    };
    // These were shown when the combination was checked.
    scenario.remarks.warnings.clear();
    let seed = scenario.conditions.seed;
    let is_stopped = || is_stopped.load(Ordering::Relaxed);
    let options = RunOptions {
        threads,
        ..RunOptions::default()
    };
    let row = catch_unwind(AssertUnwindSafe(|| {
        Ok(match subject {
            Subject::Run => Row::of_run(&scenario.run_until(&options, &is_stopped)?),
            Subject::Plan => Row::of_plan(seed, &scenario.plan(&Default::default())?),
            Subject::Verify => Row::of_verdict(seed, &scenario.verify(&Default::default())?),
        })
    }));
    let row = row.unwrap_or_else(|_| Err(Error::failed("slotlink panicked")));
    (!is_stopped()).then(|| row.unwrap_or_else(|error| Row::failed(Some(seed), &error)))
}
