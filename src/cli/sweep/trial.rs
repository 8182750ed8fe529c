//! One run of a study, here or on a worker.

use crate::base::{Error, Result};
use crate::cli::{plan, verify};
use crate::hosting::Custom;
use crate::observe::{Ending, Observer};
use crate::scenario::{Parcel, Scenario};
use crate::study::{Row, Subject};
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) struct Trial<'a> {
    pub subject: Subject,
    pub threads: Option<usize>,
    pub custom: Option<&'a Custom>,
    pub is_stopped: &'a AtomicBool,
}

impl Trial<'_> {
    /// `None` if it was stopped.
    pub fn row(&self, loaded: Result<Scenario>) -> Option<Row> {
        let mut scenario = match loaded {
            Ok(scenario) => scenario,
            Err(error) => return Some(Row::failed(None, &error)),
        };
        if self.custom.is_some() {
            scenario.use_custom_app();
        }
        // These were shown when the combination was checked.
        scenario.remarks.warnings.clear();
        let seed = scenario.conditions.seed;
        let json = catch_unwind(AssertUnwindSafe(|| match self.subject {
            Subject::Run => self.run(scenario),
            Subject::Plan => plan::json(&scenario),
            Subject::Verify => Ok(verify::json(&scenario)),
        }));
        let row = match json.unwrap_or_else(|_| Err(Error::failed("slotlink panicked"))) {
            Ok(json) => Row::of(self.subject, seed, &json),
            Err(error) => Row::failed(Some(seed), &error),
        };
        (!self.is_stopped.load(Ordering::Relaxed)).then_some(row)
    }

    fn run(&self, scenario: Scenario) -> Result<Value> {
        let emulation = scenario.start_quietly(self.threads, self.custom)?;
        let mut observer = Observer::new(Arc::new(scenario));
        while !self.is_stopped.load(Ordering::Relaxed)
            && let Some(records) = emulation.next()?
        {
            for record in &records {
                observer.add(record)?;
            }
        }
        Ok(json!(observer.finish(
            Ending::Finished,
            uuid::Uuid::nil(),
            0.0
        )?))
    }
}

/// What a worker is sent for one run.
pub(super) type Job = (Subject, Parcel);

/// Does a job on a worker, and returns its row as JSON. `None` if it was stopped.
pub(in crate::cli) fn do_job(
    job: &[u8],
    command: &[String],
    custom: Option<&Custom>,
    is_stopped: &AtomicBool,
) -> Option<Vec<u8>> {
    let row = match postcard::from_bytes::<Job>(job) {
        Ok((subject, parcel)) => Trial {
            subject,
            threads: Some(1),
            custom,
            is_stopped,
        }
        .row(parcel.open(command))?,
        Err(_) => Row::failed(
            None,
            &Error::new("the worker cannot decode the run; is it the same build?"),
        ),
    };
    serde_json::to_vec(&row).ok()
}
