//! A run's JetStream stream: a work queue with a subject and a consumer for each party.

use async_nats::jetstream::consumer::pull;
use async_nats::jetstream::context::CreateStreamErrorKind;
use async_nats::jetstream::stream::{Config, DiscardPolicy, RetentionPolicy, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use futures_util::StreamExt;
use std::time::{Duration, SystemTime};
use tokio::time::{Instant, sleep};
use uuid::Uuid;

const PREFIX: &str = "slotlink-";
/// The server drops the messages and consumers of a run that has been dead this long.
pub(super) const EXPIRY: Duration = Duration::from_secs(60);
const REDELIVER_AFTER: Duration = Duration::from_secs(2);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);

/// A cluster of servers answers nothing while it elects a leader.
const ELECTION: Duration = Duration::from_secs(15);
/// For an account that requires a size. Each is tried in turn, until one fits its quota.
const SIZES: [i64; 4] = [1 << 30, 256 << 20, 64 << 20, 8 << 20];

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
    let stream = create_stream(context, run, EXPIRY).await?;
    for party in 0..parties {
        let config = pull::Config {
            durable_name: Some(consumer(party)),
            filter_subject: subject(run, party),
            ack_wait: REDELIVER_AFTER,
            inactive_threshold: EXPIRY,
            ..pull::Config::default()
        };
        let give_up = Instant::now() + patience(context);
        while let Err(error) = stream.create_consumer(config.clone()).await {
            if Instant::now() >= give_up {
                return Err(error.into());
            }
            sleep(REQUEST_TIMEOUT / 10).await;
        }
    }
    Ok(())
}

fn is_clustered(context: &Context) -> bool {
    context.client().server_info().cluster.is_some()
}

/// How long a request is tried again.
fn patience(context: &Context) -> Duration {
    if is_clustered(context) {
        ELECTION
    } else {
        Duration::ZERO
    }
}

/// Asks for the best stream, and then for less wherever the server objects. The window for
/// duplicates is left to the server, which may limit it; frames are numbered anyway.
pub(super) async fn create_stream(
    context: &Context,
    run: Uuid,
    max_age: Duration,
) -> Result<Stream, async_nats::Error> {
    let mut config = Config {
        name: name(run),
        subjects: vec![subject(run, "*")],
        retention: RetentionPolicy::WorkQueue,
        // A full stream must make senders wait, and not drop what has yet to be read.
        discard: DiscardPolicy::New,
        max_age,
        num_replicas: if is_clustered(context) { 3 } else { 1 },
        ..Config::default()
    };
    let mut sizes = SIZES.into_iter();
    let give_up = Instant::now() + patience(context);
    loop {
        let error = match context.create_stream(config.clone()).await {
            Ok(stream) => return Ok(stream),
            Err(error) => error,
        };
        let code = match error.kind() {
            CreateStreamErrorKind::JetStream(answer) => Some(answer.error_code()),
            _ => None,
        };
        let is_unanswered = code.is_none_or(|code| code == ErrorCode::CLUSTER_NOT_AVAILABLE);
        let wants_size = code == Some(ErrorCode::STREAM_MAX_BYTES_REQUIRED) || config.max_bytes > 0;
        if is_unanswered {
            if Instant::now() >= give_up {
                return Err(error.into());
            }
            sleep(REQUEST_TIMEOUT / 10).await;
        } else if wants_size && let Some(size) = sizes.next() {
            config.max_bytes = size;
        } else if config.num_replicas > 1 {
            tracing::warn!(
                "the run gets one copy of its stream, and would not survive the loss of that server: {error}"
            );
            config.num_replicas = 1;
            config.max_bytes = 0;
            sizes = SIZES.into_iter();
        } else {
            return Err(error.into());
        }
    }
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
