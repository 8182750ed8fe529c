//! Shares a study's runs among threads, or packs them for workers.

use super::trial::trial;
use super::{Design, Row, Subject, Sweep};
use crate::base::{Error, Result};
use crate::hosting::Custom;
use crate::scenario::PortableScenario;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const LOOK_FOR_SIGNAL_EVERY: Duration = Duration::from_millis(50);
/// How long runs have to clear their programs away after a stop. A plan or a proof cannot be stopped,
/// and is not waited for any longer.
const CLEARING: Duration = Duration::from_secs(3);

struct Queue {
    design: Arc<Design>,
    runs: Vec<usize>,
    next: AtomicUsize,
    threads: Option<usize>,
    is_stopped: AtomicBool,
}

impl Queue {
    fn do_next(&self) -> Option<(usize, Row)> {
        let &run = self.runs.get(self.next.fetch_add(1, Ordering::Relaxed))?;
        let loaded = self.design.builder(run).load_with_document();
        let loaded = loaded.map(|(scenario, _)| scenario);
        let row = trial(self.design.subject, loaded, self.threads, &self.is_stopped)?;
        Some((run, row))
    }
}

/// What a worker is sent for one run.
type Job = (Subject, PortableScenario);

impl Sweep {
    /// Does the runs that are left, on threads of this process. It returns early once `is_stopped`.
    pub fn run_here(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<()> {
        let runs = self.left();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = self.jobs.unwrap_or(cores).max(1).min(runs.len());
        let queue = Arc::new(Queue {
            design: self.design.clone(),
            runs,
            next: AtomicUsize::new(0),
            // Runs never wait for each other, as a run's shards do.
            threads: (jobs > 1).then_some(1),
            is_stopped: AtomicBool::new(false),
        });
        let (sender, rows) = channel();
        for _ in 0..jobs {
            let queue = queue.clone();
            let sender = sender.clone();
            let work = move || while queue.do_next().is_some_and(|row| sender.send(row).is_ok()) {};
            std::thread::Builder::new().spawn(work).map_err(|error| {
                Error::io(format!("cannot start a thread: {error}")).help("lower --jobs")
            })?;
        }
        drop(sender);

        let mut kept = Ok(());
        while kept.is_ok() && !is_stopped() {
            match rows.recv_timeout(LOOK_FOR_SIGNAL_EVERY) {
                Ok((run, row)) => kept = self.add(run, row),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        queue.is_stopped.store(true, Ordering::Relaxed);
        while let Ok((run, row)) = rows.recv_timeout(CLEARING) {
            kept = kept.and_then(|()| self.add(run, row));
        }
        kept
    }

    /// One run, as [`do_job`] takes it.
    pub fn job(&self, run: usize) -> Result<Vec<u8>> {
        let job: Job = (self.design.subject, self.design.builder(run).pack()?);
        Ok(postcard::to_stdvec(&job).expect("a job is only text"))
    }

    /// Takes what [`do_job`] returned on a worker, or the reason why it never will.
    pub fn take(&mut self, run: usize, result: Result<&[u8]>) -> Result<()> {
        let undecoded =
            |_| Error::new("the worker's result cannot be decoded; is it the same build?");
        let row = result.and_then(|json| serde_json::from_slice(json).map_err(undecoded));
        self.add(run, row.unwrap_or_else(|error| Row::failed(None, &error)))
    }
}

/// Does a job on a worker, and returns its row as JSON. `None` if it was stopped.
pub(crate) fn do_job(
    job: &[u8],
    command: &[String],
    custom: &Custom,
    is_stopped: &AtomicBool,
) -> Option<Vec<u8>> {
    let Ok((subject, portable)) = postcard::from_bytes::<Job>(job) else {
        let error = Error::new("the worker cannot decode the run; is it the same build?");
        return serde_json::to_vec(&Row::failed(None, &error)).ok();
    };
    let mut loaded = portable.open(command);
    if let (Ok(scenario), Some(custom)) = (&mut loaded, custom) {
        scenario.replace_app(custom.clone());
    }
    serde_json::to_vec(&trial(subject, loaded, Some(1), is_stopped)?).ok()
}
