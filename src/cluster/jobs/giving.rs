//! The coordinator's side of a study.

use super::{
    CONSUMER, NOTICE_SUBJECT, Question, Reply, SILENCE, StudyNotice, encoded, question_subject,
};
use crate::base::{Error, Result};
use crate::cluster::discovery::VERSION;
use crate::cluster::{Access, streams};
use crate::study::Sweep;
use actix::System;
use async_nats::Client;
use async_nats::jetstream::consumer::pull;
use async_nats::jetstream::stream::Stream;
use bytes::Bytes;
use futures_util::StreamExt;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use tokio::time::{Instant, MissedTickBehavior, interval};
use uuid::Uuid;

/// How many jobs are in the queue or under way, and so the most workers that can be busy.
const WINDOW: usize = 1000;
const TICK: Duration = Duration::from_millis(200);
const HAND_OUT_AGAIN_AFTER: Duration = Duration::from_secs(6);

struct Giver<'a> {
    client: Client,
    study: Uuid,
    sweep: &'a mut Sweep,
    waiting: std::iter::Peekable<std::vec::IntoIter<usize>>,
    /// The jobs in the queue. Each has its bytes while a worker is fetching them.
    offered: BTreeMap<usize, Option<Vec<u8>>>,
    refusals: BTreeSet<String>,
    heard_at: Instant,
}

/// Returns when every job has a result, or when `is_stopped`.
pub(crate) fn share_jobs(
    access: &Access,
    sweep: &mut Sweep,
    is_stopped: &dyn Fn() -> bool,
) -> Result<()> {
    System::new().block_on(async {
        let connection = access.connect().await?;
        let mut giver = Giver {
            client: connection.client.clone(),
            study: Uuid::new_v4(),
            waiting: sweep.left().into_iter().peekable(),
            sweep,
            offered: BTreeMap::new(),
            refusals: BTreeSet::new(),
            heard_at: Instant::now(),
        };
        let ended = tokio::select! {
            ended = giver.serve(is_stopped) => ended,
            refusal = connection.refused() => Err(Error::io(refusal)),
        };
        streams::remove(&streams::context(&giver.client), giver.study).await;
        ended
    })
}

fn no_queue(error: impl std::fmt::Display) -> Error {
    Error::io(format!("cannot make the study's queue: {error}"))
        .help("check that the server runs with -js, and has room")
}

impl Giver<'_> {
    async fn serve(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<()> {
        let mut questions = self
            .client
            .subscribe(question_subject(self.study))
            .await
            .map_err(no_queue)?;
        // A job may wait for as long as the others take, so none expires.
        let mut queue =
            streams::create_stream(&streams::context(&self.client), self.study, Duration::ZERO)
                .await
                .map_err(no_queue)?;
        self.tend(&mut queue).await.map_err(no_queue)?;
        let notice = StudyNotice {
            version: VERSION.into(),
            study: self.study,
            needs: self.sweep.needs,
        };
        let notice = Bytes::from(serde_json::to_vec(&notice).unwrap_or_default());
        let mut ticks = interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        self.heard_at = Instant::now();
        while (!self.offered.is_empty() || self.waiting.peek().is_some()) && !is_stopped() {
            tokio::select! {
                Some(message) = questions.next() => {
                    if let (Ok(question), Some(reply)) = (postcard::from_bytes(&message.payload), message.reply) {
                        let answer = self.answer(question)?;
                        // A worker that gets no answer asks again.
                        let _ = self.client.publish(reply, answer).await;
                    }
                }
                _ = ticks.tick() => {
                    if self.heard_at.elapsed() > SILENCE {
                        return Err(nobody_works());
                    }
                    // While the server is out of reach these fail, and the next tick tries again.
                    let _ = self.client.publish(NOTICE_SUBJECT, notice.clone()).await;
                    let _ = self.tend(&mut queue).await;
                }
            }
        }
        Ok(())
    }

    /// Fills the queue, and mends it if the server has dropped its consumer or some numbers.
    async fn tend(&mut self, queue: &mut Stream) -> Result<(), async_nats::Error> {
        let state = queue.info().await?.state.clone();
        if state.consumer_count == 0 {
            let config = pull::Config {
                durable_name: Some(CONSUMER.into()),
                ack_wait: HAND_OUT_AGAIN_AFTER,
                inactive_threshold: streams::EXPIRY,
                ..pull::Config::default()
            };
            queue.create_consumer(config).await?;
        }
        let mut numbers = Vec::new();
        if state.messages == 0 {
            numbers.extend(self.offered.keys());
        }
        numbers.extend(self.waiting.by_ref().take(WINDOW - self.offered.len()));
        for &number in &numbers {
            self.offered.entry(number).or_default();
        }
        let context = streams::context(&self.client);
        for number in numbers {
            context
                .publish(streams::subject(self.study, "jobs"), encoded(&number))
                .await?
                .await?;
        }
        Ok(())
    }

    fn answer(&mut self, question: Question<'_>) -> Result<Bytes> {
        let mut answer = encoded(&Reply::Done);
        match question {
            Question::IsAlive => {}
            Question::Refusal(reason) => {
                if self.refusals.insert(reason.into()) {
                    tracing::warn!("worker {reason}, and is refused");
                }
                return Ok(answer);
            }
            Question::Job { number, offset } => {
                answer = self.part(number, offset)?.unwrap_or(answer)
            }
            Question::Result { number, result } => {
                if self.offered.remove(&number).is_some() {
                    self.sweep.take(number, result.map_err(Error::failed))?;
                }
            }
        }
        self.heard_at = Instant::now();
        Ok(answer)
    }

    /// `None` if the job has its result already.
    fn part(&mut self, number: usize, offset: usize) -> Result<Option<Bytes>> {
        const HEADER_BYTES: usize = 64;
        let Some(kept) = self.offered.get_mut(&number) else {
            return Ok(None);
        };
        let job = kept.take().map_or_else(|| self.sweep.job(number), Ok)?;
        let rest = job.get(offset..).unwrap_or_default();
        let room = self
            .client
            .server_info()
            .max_payload
            .saturating_sub(HEADER_BYTES);
        let answer = encoded(&Reply::Part {
            job_bytes: job.len(),
            part: &rest[..rest.len().min(room)],
        });
        if rest.len() > room {
            *kept = Some(job);
        }
        Ok(Some(answer))
    }
}

fn nobody_works() -> Error {
    Error::failed(format!("no worker has worked on the study for {} s", SILENCE.as_secs()))
        .help("start `slotlink worker --nats URL` on each machine; with --out, the same command then goes on")
}
