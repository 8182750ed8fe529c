//! Whole runs of a study, shared among workers.
//!
//! A JetStream work queue holds only the jobs' numbers. A worker takes one, asks the coordinator for
//! the job, and acknowledges the number once the coordinator has the result. Until then it says every
//! second that it still works; if it stops, the server hands the number to another.

mod giving;
mod taking;

pub(crate) use giving::share_jobs;
pub(super) use taking::take_jobs;

use crate::hosting::Requirement;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use uuid::Uuid;

pub(super) const NOTICE_SUBJECT: &str = "slotlink.studies";
const CONSUMER: &str = "workers";
/// How long either side goes on with no sign of the other.
const SILENCE: Duration = Duration::from_secs(20);

/// Repeated for as long as a study lasts. It is JSON, so that every version can read it.
#[derive(Serialize, Deserialize)]
pub(super) struct StudyNotice {
    pub version: String,
    pub study: Uuid,
    pub needs: Requirement,
}

/// From a worker to the coordinator, which answers each with a [`Reply`].
#[derive(Serialize, Deserialize)]
enum Question<'a> {
    IsAlive,
    Refusal(&'a str),
    Job {
        number: usize,
        offset: usize,
    },
    Result {
        number: usize,
        result: Result<&'a [u8], &'a str>,
    },
}

#[derive(Serialize, Deserialize)]
enum Reply<'a> {
    /// There is nothing more to do about it.
    Done,
    Part {
        job_bytes: usize,
        part: &'a [u8],
    },
}

fn question_subject(study: Uuid) -> String {
    format!("slotlink.study.{study}")
}

fn encoded(message: &impl Serialize) -> bytes::Bytes {
    postcard::to_stdvec(message)
        .expect("these types are all postcard's")
        .into()
}
