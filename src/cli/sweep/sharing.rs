//! Shares a study's runs among threads, or among workers. Both return early after a signal.

use super::Progress;
use super::trial::{Job, Trial};
use crate::base::{Error, Result};
use crate::cli::signals::Signals;
use crate::cluster::{self, Access, JobSource};
use crate::hosting::{Custom, Requirement};
use crate::study::{Design, Row};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const LOOK_FOR_SIGNAL_EVERY: Duration = Duration::from_millis(50);
/// How long runs have to clear their programs away after a stop. A plan or a proof cannot be stopped,
/// and is not waited for any longer.
const CLEARING: Duration = Duration::from_secs(1);

struct Queue {
    design: Arc<Design>,
    runs: Vec<usize>,
    next: AtomicUsize,
    threads: Option<usize>,
    custom: Option<Custom>,
    is_stopped: AtomicBool,
}

impl Queue {
    fn do_next(&self) -> Option<(usize, Row)> {
        let &run = self.runs.get(self.next.fetch_add(1, Ordering::Relaxed))?;
        let trial = Trial {
            subject: self.design.subject,
            threads: self.threads,
            custom: self.custom.as_ref(),
            is_stopped: &self.is_stopped,
        };
        Some((
            run,
            trial.row(self.design.with_request(run, |request| request.load()))?,
        ))
    }
}

pub(super) fn here(
    design: &Arc<Design>,
    jobs: Option<u16>,
    custom: Option<Custom>,
    signals: &Signals,
    progress: &mut Progress,
) -> Result<()> {
    let runs = progress.left();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = jobs.map_or(cores, usize::from).min(runs.len());
    let queue = Arc::new(Queue {
        design: design.clone(),
        runs,
        next: AtomicUsize::new(0),
        // Runs never wait for each other, as a run's shards do.
        threads: (jobs > 1).then_some(1),
        custom,
        is_stopped: AtomicBool::new(false),
    });
    let (sender, rows) = channel();
    for _ in 0..jobs {
        let queue = queue.clone();
        let sender = sender.clone();
        let work = move || while queue.do_next().is_some_and(|row| sender.send(row).is_ok()) {};
        std::thread::Builder::new().spawn(work).map_err(|error| {
            Error::new(format!("cannot start a thread: {error}")).help("lower --jobs")
        })?;
    }
    drop(sender);

    let mut kept = Ok(());
    while kept.is_ok() && signals.status().is_none() {
        match rows.recv_timeout(LOOK_FOR_SIGNAL_EVERY) {
            Ok((run, row)) => kept = progress.add(run, row),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    queue.is_stopped.store(true, Ordering::Relaxed);
    while let Ok((run, row)) = rows.recv_timeout(CLEARING) {
        kept = kept.and_then(|()| progress.add(run, row));
    }
    kept
}

struct StudyJobs<'a> {
    design: &'a Design,
    progress: &'a mut Progress,
}

impl JobSource for StudyJobs<'_> {
    fn job(&self, run: usize) -> Result<Vec<u8>> {
        let job: Job = (
            self.design.subject,
            self.design.with_request(run, |request| request.pack())?,
        );
        Ok(postcard::to_stdvec(&job).expect("a job is only text"))
    }

    fn take(&mut self, run: usize, result: Result<&[u8]>) -> Result<()> {
        let undecoded =
            |_| Error::new("the worker's result cannot be decoded; is it the same build?");
        let row = result.and_then(|json| serde_json::from_slice(json).map_err(undecoded));
        self.progress
            .add(run, row.unwrap_or_else(|error| Row::failed(None, &error)))
    }
}

pub(super) fn on_workers(
    design: &Design,
    access: &Access,
    needs: Requirement,
    signals: &Signals,
    progress: &mut Progress,
) -> Result<()> {
    let runs = progress.left();
    cluster::share_jobs(
        access,
        needs,
        runs,
        &mut StudyJobs { design, progress },
        &|| signals.status().is_some(),
    )
}
