//! A run's JetStream stream: a work queue with a subject and a consumer for each party.

use async_nats::jetstream::consumer::pull;
use async_nats::jetstream::stream::{Config, RetentionPolicy};
use async_nats::jetstream::{self, Context};
use futures_util::StreamExt;
use std::time::{Duration, SystemTime};
use uuid::Uuid;

const PREFIX: &str = "slotlink-";
/// The server drops the messages and consumers of a run that has been dead this long.
const EXPIRY: Duration = Duration::from_secs(60);
const REDELIVER_AFTER: Duration = Duration::from_secs(2);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) fn context(client: &async_nats::Client) -> Context {
    jetstream::ContextBuilder::new()
        .timeout(REQUEST_TIMEOUT)
        .ack_timeout(REQUEST_TIMEOUT)
        .build(client.clone())
}

pub(super) fn name(run: Uuid) -> String {
    format!("{PREFIX}{run}")
}

pub(super) fn subject(run: Uuid, party: impl std::fmt::Display) -> String {
    format!("slotlink.run.{run}.{party}")
}

pub(super) fn consumer(party: usize) -> String {
    format!("party-{party}")
}

pub(super) async fn create(
    context: &Context,
    run: Uuid,
    parties: usize,
) -> Result<(), async_nats::Error> {
    let config = Config {
        name: name(run),
        subjects: vec![subject(run, "*")],
        retention: RetentionPolicy::WorkQueue,
        max_age: EXPIRY,
        duplicate_window: EXPIRY / 2,
        ..Config::default()
    };
    let stream = context.create_stream(config).await?;
    for party in 0..parties {
        let config = pull::Config {
            durable_name: Some(consumer(party)),
            filter_subject: subject(run, party),
            ack_wait: REDELIVER_AFTER,
            inactive_threshold: EXPIRY,
            ..pull::Config::default()
        };
        stream.create_consumer(config).await?;
    }
    Ok(())
}

/// One that cannot be removed now is left to expire.
pub(super) async fn remove(context: &Context, run: Uuid) {
    if let Err(error) = context.delete_stream(name(run)).await {
        tracing::debug!("the stream was not removed: {error}");
    }
}

/// NATS empties an expired stream but keeps its name. This removes those of dead runs.
pub(super) async fn sweep(context: &Context) {
    let now = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs() as i64;
    let mut streams = context.streams();
    while let Some(Ok(info)) = streams.next().await {
        let is_dead = info.state.consumer_count == 0
            && now - info.created.unix_timestamp() > EXPIRY.as_secs() as i64;
        if let Some(run) = info
            .config
            .name
            .strip_prefix(PREFIX)
            .and_then(|run| run.parse().ok())
            .filter(|_| is_dead)
        {
            remove(context, run).await;
        }
    }
}
