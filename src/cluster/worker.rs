//! A worker: it offers itself, runs one shard of one run or some runs of a study, and offers itself again.

use super::access::Connection;
use super::discovery::{CALL_SUBJECT, Claim, IdleWorker, VERSION, claim_subject};
use super::foresight::RemoteForesight;
use super::heartbeats::{self, Disconnect};
use super::jobs::{NOTICE_SUBJECT, StudyNotice, take_jobs};
use super::send_queue::Envelope;
use super::transport::Transport;
use super::{Access, streams};
use crate::actors::{EncodedBatch, Placement, ScheduleAddress, Shards};
use crate::base::{Error, MAX_NODES, Result};
use crate::hosting::{Custom, EncodedApp, Host};
use crate::program::{Echo, OutputOptions};
use crate::schedule::SlotLinks;
use actix::{Actor, System};
use async_nats::Client;
use futures_util::StreamExt;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tracing::Instrument;
use uuid::Uuid;

const SWEEP_EVERY: Duration = Duration::from_secs(30);

/// What a worker's operator lets it run, beside the built-in applications.
#[derive(Clone)]
pub(crate) struct Abilities {
    /// For `program` nodes. No command ever comes over the network.
    pub command: Vec<String>,
    pub custom: Custom,
}

/// What an idle worker has been asked to do.
enum Work {
    Shard(Claim, Box<Transport>),
    Study(StudyNotice),
}

/// Serves runs until `is_stopped`. `on_ready` is told the worker's name once it can be claimed.
pub(crate) fn work(
    access: &Access,
    abilities: &Abilities,
    is_stopped: &dyn Fn() -> bool,
    on_ready: impl FnOnce(&str),
) -> Result<()> {
    let name = format!(
        "{} on {}",
        std::process::id(),
        rustix::system::uname().nodename().to_string_lossy()
    );
    let offer = IdleWorker {
        version: VERSION.into(),
        id: Uuid::new_v4(),
        name,
        has_command: !abilities.command.is_empty(),
        has_application: abilities.custom.is_some(),
    };
    let deaf = |error| Error::failed(format!("the worker cannot listen for runs: {error}"));
    System::new().block_on(async {
        let connection = access.connect().await?;
        on_ready(&offer.name);
        while !is_stopped() {
            let work = tokio::select! {
                work = await_work(&connection.client, &offer) => work.map_err(deaf)?,
                refusal = connection.refused() => return Err(Error::io(refusal)),
                () = until(is_stopped) => break,
            };
            match work {
                Work::Shard(claim, transport) => {
                    let span = tracing::error_span!("run", run_id = %claim.run);
                    take_part(&connection, claim, *transport, abilities, is_stopped).instrument(span).await;
                }
                Work::Study(notice) => tokio::select! {
                    // If the study goes on, its next notice brings the worker back.
                    taken = take_jobs(&connection.client, notice, &offer, abilities) => if let Err(error) = taken {
                        tracing::info!("leaving the study: {error}");
                    },
                    refusal = connection.refused() => return Err(Error::io(refusal)),
                    () = until(is_stopped) => {}
                },
            }
        }
        Ok(())
    })
}

async fn until(is_stopped: &dyn Fn() -> bool) {
    while !is_stopped() {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// Runs one shard of one run to its end, and tells the others if it leaves early.
async fn take_part(
    connection: &Connection,
    claim: Claim,
    mut transport: Transport,
    abilities: &Abilities,
    is_stopped: &dyn Fn() -> bool,
) {
    let Claim { run, shard, shards } = claim;
    let client = &connection.client;
    tracing::info!(shard, "joined a run");
    let mut running = None;
    let (fetched, answers) = channel();
    let to_coordinator = transport.send_queue(shards);
    let foresight = RemoteForesight {
        shard,
        to_coordinator,
        answers: Mutex::new(answers),
    };
    let serving = serve(&mut transport, foresight, &fetched, abilities, &mut running);
    let stopped = Disconnect::Left {
        party: shard,
        reason: "it was stopped".into(),
    };
    let end = tokio::select! {
        end = serving => end,
        refusal = connection.refused() => Disconnect::Server(refusal),
        () = until(is_stopped) => stopped,
    };
    match end {
        // The coordinator leaves when the run is over.
        Disconnect::Left { party, .. } if party == shards => {}
        Disconnect::Left { reason, .. } | Disconnect::Server(reason) => {
            tracing::warn!("leaving the run: {reason}");
            heartbeats::say_goodbye(client, run, shard, &reason).await;
        }
        Disconnect::Silent { .. } => {
            tracing::warn!("the coordinator has gone silent, so its run is dropped");
            streams::remove(&streams::context(client), run).await;
        }
    }
    tracing::info!("done");
    // A shard that waits for links now gets none. The transport goes first, so that nothing which
    // the shard makes of that can be taken for a result.
    drop(transport);
    drop(fetched);
    drop(running);
}

fn read_claim(payload: &[u8]) -> Option<Claim> {
    let claim: Claim = serde_json::from_slice(payload).ok()?;
    (claim.shard < claim.shards && claim.shards <= MAX_NODES).then_some(claim)
}

/// Answers calls until a coordinator claims the worker, or tells of a study. While it is busy, nobody answers for it.
async fn await_work(client: &Client, offer: &IdleWorker) -> Result<Work, async_nats::Error> {
    let mut studies = client.subscribe(NOTICE_SUBJECT).await?;
    let mut calls = client.subscribe(CALL_SUBJECT).await?;
    let mut claims = client.subscribe(claim_subject(offer.id)).await?;
    let mut sweeps =
        tokio::time::interval_at(tokio::time::Instant::now() + SWEEP_EVERY, SWEEP_EVERY);
    loop {
        tokio::select! {
            Some(call) = calls.next() => if let Some(reply) = call.reply {
                client.publish(reply, serde_json::to_vec(offer)?.into()).await?;
            },
            Some(request) = claims.next() => {
                let Some((claim, reply)) = read_claim(&request.payload).zip(request.reply) else {
                    continue;
                };
                let Claim { run, shard, shards } = claim;
                let transport = Transport::open(client, run, shard, shards).await?;
                client.publish(reply, Default::default()).await?;
                return Ok(Work::Shard(claim, Box::new(transport)));
            }
            Some(notice) = studies.next() => if let Ok(notice) = serde_json::from_slice(&notice.payload) {
                return Ok(Work::Study(notice));
            },
            _ = sweeps.tick() => streams::sweep(&streams::context(client)).await,
        }
    }
}

async fn serve(
    transport: &mut Transport,
    foresight: RemoteForesight,
    fetched: &Sender<Vec<SlotLinks>>,
    abilities: &Abilities,
    running: &mut Option<Shards>,
) -> Disconnect {
    let shard = foresight.shard;
    let send_queue = foresight.to_coordinator.clone().start();
    let schedule = ScheduleAddress {
        reports: send_queue.clone().recipient(),
        foresight: Arc::new(foresight),
    };
    let start = |placement: Placement, app: EncodedApp| {
        let factory = app.decode(&abilities.custom)?.agents(&Host {
            conditions: &placement.conditions,
            nodes: placement.layout.nodes_of(shard).len(),
            output: &OutputOptions {
                echo: Echo::Stderr,
                ..OutputOptions::default()
            },
            command: &abilities.command,
        })?;
        factory.start(
            &placement,
            shard..shard + 1,
            schedule.clone(),
            Some(send_queue.clone().recipient()),
        )
    };
    // Another worker's first messages may overtake the assignment.
    let mut batches = Vec::new();
    transport
        .listen(|envelope| {
            match (envelope, &*running) {
                (Envelope::Assignment(placement, app), None) => {
                    *running = Some(start(placement, app).map_err(|error| error.to_string())?)
                }
                (Envelope::Order(order), Some(running)) => running.orders[0].do_send(order),
                (Envelope::EncodedBatch(bytes), _) => batches.push(EncodedBatch { shard, bytes }),
                (Envelope::Fetched(links), _) => drop(fetched.send(links)),
                _ => return Err("the coordinator's messages are out of turn".into()),
            }
            if let Some(running) = running {
                for batch in batches.drain(..) {
                    running.batches[0].do_send(batch);
                }
            }
            Ok(())
        })
        .await
}
