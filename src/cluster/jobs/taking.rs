//! A worker's side of a study.

use super::{CONSUMER, Question, Reply, SILENCE, StudyNotice, encoded, question_subject};
use crate::cluster::discovery::IdleWorker;
use crate::cluster::{Abilities, streams};
use crate::study::do_job;
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::{AckKind, Message};
use async_nats::{Client, Error};
use bytes::Bytes;
use futures_util::StreamExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};
use uuid::Uuid;

/// A job that has been handed out this often is taken to kill its workers.
const MOST_TRIES: i64 = 5;
const BEAT: Duration = Duration::from_secs(1);

/// Stops the job's thread when its result is no longer wanted.
struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

struct Taker<'a> {
    client: &'a Client,
    study: Uuid,
    abilities: &'a Abilities,
}

/// Does a study's jobs until the queue has none to give.
pub(in crate::cluster) async fn take_jobs(
    client: &Client,
    notice: StudyNotice,
    offer: &IdleWorker,
    abilities: &Abilities,
) -> Result<(), Error> {
    let taker = Taker {
        client,
        study: notice.study,
        abilities,
    };
    if let Some(objection) = offer.objection(&notice.version, notice.needs) {
        client
            .request(
                question_subject(notice.study),
                encoded(&Question::Refusal(&objection)),
            )
            .await?;
        return Ok(());
    }
    let context = streams::context(client);
    let consumer: PullConsumer = context
        .get_consumer_from_stream(CONSUMER, streams::name(notice.study))
        .await?;
    let next = async || {
        consumer
            .fetch()
            .max_messages(1)
            .messages()
            .await?
            .next()
            .await
            .transpose()
    };
    // The queue of a study that has ended is gone, and never answers.
    while let Some(message) = timeout(2 * BEAT, next()).await?? {
        tokio::select! {
            done = taker.work_on(&message) => done?,
            error = taker.keep(&message) => {
                tracing::warn!("the coordinator has gone silent, so its run is dropped");
                return Err(error);
            }
        }
        message.ack().await?;
    }
    Ok(())
}

impl Taker<'_> {
    /// Asks again until there is an answer, or the coordinator has been silent too long.
    async fn ask(&self, question: &Question<'_>) -> Result<Bytes, Error> {
        let give_up = Instant::now() + SILENCE;
        loop {
            match self
                .client
                .request(question_subject(self.study), encoded(question))
                .await
            {
                Ok(answer) => return Ok(answer.payload),
                Err(error) if Instant::now() > give_up => return Err(error.into()),
                Err(_) => sleep(BEAT / 5).await,
            }
        }
    }

    /// Tells the server and the coordinator that the job is in hand. Ends only if nobody wants it.
    async fn keep(&self, message: &Message) -> Error {
        let tell_server = async {
            loop {
                sleep(BEAT).await;
                let _ = message.ack_with(AckKind::Progress).await;
            }
        };
        let tell_coordinator = async {
            loop {
                sleep(BEAT).await;
                if let Err(error) = self.ask(&Question::IsAlive).await {
                    return error;
                }
            }
        };
        tokio::select! {
            error = tell_server => error,
            error = tell_coordinator => error,
        }
    }

    async fn work_on(&self, message: &Message) -> Result<(), Error> {
        let number = postcard::from_bytes(&message.payload)?;
        let result = if message.info()?.delivered > MOST_TRIES {
            Err("each worker that took this run was lost")
        } else if let Some(job) = self.fetch(number).await? {
            self.do_on_thread(job)
                .await
                .ok_or("the worker could not do the run")
        } else {
            return Ok(());
        };
        let result = result.as_deref().map_err(|reason| *reason);
        self.ask(&Question::Result { number, result })
            .await
            .map(drop)
    }

    /// `None` if another worker has done it meanwhile.
    async fn fetch(&self, number: usize) -> Result<Option<Vec<u8>>, Error> {
        let mut job = Vec::new();
        loop {
            let answer = self
                .ask(&Question::Job {
                    number,
                    offset: job.len(),
                })
                .await?;
            let Reply::Part { job_bytes, part } = postcard::from_bytes(&answer)? else {
                return Ok(None);
            };
            job.extend(part);
            if job.len() >= job_bytes || part.is_empty() {
                return Ok(Some(job));
            }
        }
    }

    async fn do_on_thread(&self, job: Vec<u8>) -> Option<Vec<u8>> {
        let stop = StopOnDrop(Arc::default());
        let is_stopped = stop.0.clone();
        let Abilities { command, custom } = self.abilities.clone();
        let (sender, result) = tokio::sync::oneshot::channel();
        let work = move || sender.send(do_job(&job, &command, &custom, &is_stopped));
        std::thread::Builder::new().spawn(work).ok()?;
        result.await.ok()?
    }
}
