//! One party's transport to the others in a run. The workers are parties 0 to N - 1, and the
//! coordinator N.

use super::frames::{self, Assembly};
use super::streams;
use crate::actors::{EncodedBatch, Order, Placement, ShardReport};
use crate::hosting::EncodedApp;
use actix::{Actor, Context, Handler};
use async_nats::connection::State;
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::message::PublishMessage;
use async_nats::{Client, Subscriber, jetstream};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};
use uuid::Uuid;

/// Counted in heartbeats, which are a second apart: how long a party may be silent while the server
/// is reachable, and how long the server may be out of reach or hold a frame back.
const SILENT_HEARTBEATS: u32 = 12;
const OUTAGE_HEARTBEATS: u32 = 20;
const AGAIN_AFTER: Duration = Duration::from_millis(100);
/// Room for the NATS headers within the payload limit.
const HEADROOM_BYTES: usize = 256;

#[derive(Serialize, Deserialize)]
pub(super) enum Envelope {
    /// The first to a worker: all that it needs, so that no disk is shared.
    Assignment(Placement, EncodedApp),
    Order(Order),
    Report(ShardReport),
    EncodedBatch(Vec<u8>),
}

#[derive(Serialize, Deserialize)]
enum Heartbeat {
    /// With the number of frames sent to each party so far.
    Alive(Vec<u64>),
    Goodbye(String),
}

/// Why a transport has ended.
pub(super) enum Disconnect {
    Left { party: usize, reason: String },
    Silent { party: usize },
    Server(String),
}

/// Takes what the actors say to another party. Parcels go to the shard that they name.
#[derive(Clone)]
pub(super) struct Outbox {
    pub to: usize,
    outboxes: Vec<UnboundedSender<Vec<u8>>>,
}

impl Outbox {
    pub fn send(&self, to: usize, envelope: &Envelope) {
        // The outbox closes only when the run is over.
        let _ = self.outboxes[to].send(
            postcard::to_stdvec(envelope).expect("letters hold only types that postcard encodes"),
        );
    }
}

impl Actor for Outbox {
    type Context = Context<Self>;
}

impl Handler<Order> for Outbox {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        self.send(self.to, &Envelope::Order(order));
    }
}

impl Handler<ShardReport> for Outbox {
    type Result = ();

    fn handle(&mut self, report: ShardReport, _: &mut Context<Self>) {
        self.send(self.to, &Envelope::Report(report));
    }
}

impl Handler<EncodedBatch> for Outbox {
    type Result = ();

    fn handle(&mut self, batch: EncodedBatch, _: &mut Context<Self>) {
        self.send(batch.shard, &Envelope::EncodedBatch(batch.bytes));
    }
}

#[derive(Default)]
struct Party {
    assembly: Assembly,
    /// The frames that it says it has sent here.
    owed: u64,
    silent: u32,
    /// Heartbeats for which an owed frame has not come.
    overdue: u32,
}

/// Dropping it ends its tasks.
pub(super) struct Transport {
    client: Client,
    run: Uuid,
    me: usize,
    parties: Vec<Party>,
    sent: Rc<[Cell<u64>]>,
    heartbeats: Subscriber,
    frames: UnboundedReceiver<Vec<u8>>,
    outboxes: Vec<UnboundedSender<Vec<u8>>>,
    _tasks: JoinSet<()>,
}

fn heartbeat_subject(run: Uuid) -> String {
    format!("slotlink.pulse.{run}")
}

async fn heartbeat(client: &Client, run: Uuid, me: usize, heartbeat: Heartbeat) {
    // While the server is out of reach, the client's queue may be full.
    let _ = timeout(
        AGAIN_AFTER,
        client.publish(
            heartbeat_subject(run),
            postcard::to_stdvec(&(me, heartbeat))
                .unwrap_or_default()
                .into(),
        ),
    )
    .await;
}

pub(super) async fn say_goodbye(client: &Client, run: Uuid, me: usize, reason: &str) {
    heartbeat(client, run, me, Heartbeat::Goodbye(reason.into())).await;
    let _ = timeout(Duration::from_secs(1), client.flush()).await;
}

impl Transport {
    pub async fn open(
        client: &Client,
        run: Uuid,
        me: usize,
        shards: usize,
    ) -> Result<Self, async_nats::SubscribeError> {
        let heartbeats = client.subscribe(heartbeat_subject(run)).await?;
        let sent: Rc<[Cell<u64>]> = (0..=shards).map(|_| Cell::new(0)).collect();
        let mut tasks = JoinSet::new();
        let context = streams::context(client);
        let mut outbox = |to| {
            let (outbox, envelopes) = unbounded_channel();
            tasks.spawn_local(publish(
                context.clone(),
                run,
                me,
                to,
                envelopes,
                sent.clone(),
            ));
            outbox
        };
        let outboxes = (0..=shards).map(&mut outbox).collect();
        let (inbox, frames) = unbounded_channel();
        tasks.spawn_local(consume(context, run, me, inbox));
        let parties = (0..=shards).map(|_| Party::default()).collect();
        Ok(Self {
            client: client.clone(),
            run,
            me,
            parties,
            sent,
            heartbeats,
            frames,
            outboxes,
            _tasks: tasks,
        })
    }

    pub fn outbox(&self, to: usize) -> Outbox {
        Outbox {
            to,
            outboxes: self.outboxes.clone(),
        }
    }

    /// Hands each envelope to `read`, until the transport breaks. A worker minds only its
    /// coordinator's comings and goings, and the coordinator everyone's.
    pub async fn listen(
        &mut self,
        mut read: impl FnMut(Envelope) -> Result<(), String>,
    ) -> Disconnect {
        let me = self.me;
        let coordinator = self.parties.len() - 1;
        let minds = |party: usize| party != me && (me == coordinator || party == coordinator);
        let mut ticks = interval(Duration::from_secs(1));
        let mut outage = 0;
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                Some(frame) = self.frames.recv() => {
                    if let Err(reason) = self.take(&frame, &mut read) {
                        return Disconnect::Left { party: me, reason };
                    }
                }
                Some(message) = self.heartbeats.next() => match postcard::from_bytes(&message.payload) {
                    Ok((party, Heartbeat::Goodbye(reason))) if party <= coordinator && minds(party) => return Disconnect::Left { party, reason },
                    Ok((party, Heartbeat::Alive(sent))) if party <= coordinator => {
                        self.parties[party].silent = 0;
                        self.parties[party].owed = sent.get(me).copied().unwrap_or(0);
                    }
                    _ => {}
                },
                _ = ticks.tick() => {
                    heartbeat(&self.client, self.run, me, Heartbeat::Alive(self.sent.iter().map(Cell::get).collect())).await;
                    outage = if self.client.connection_state() == State::Connected { 0 } else { outage + 1 };
                    for party in &mut self.parties {
                        party.silent = if outage > 0 { 0 } else { party.silent + 1 };
                        party.overdue = if outage == 0 && party.owed > party.assembly.next { party.overdue + 1 } else { 0 };
                    }
                    if let Some(party) = (0..=coordinator).find(|&party| minds(party) && self.parties[party].silent > SILENT_HEARTBEATS) {
                        return Disconnect::Silent { party };
                    } else if outage > OUTAGE_HEARTBEATS {
                        return Disconnect::Server(format!("the NATS server has been out of reach for {OUTAGE_HEARTBEATS} s"));
                    } else if self.parties.iter().any(|party| party.overdue > OUTAGE_HEARTBEATS) {
                        return Disconnect::Server(format!("the NATS server has not delivered a message for {OUTAGE_HEARTBEATS} s; it may have lost the run's stream, or have no room"));
                    }
                }
            }
        }
    }

    fn take(
        &mut self,
        frame: &[u8],
        read: &mut impl FnMut(Envelope) -> Result<(), String>,
    ) -> Result<(), String> {
        let garbled =
            || "a message from another machine cannot be decoded; is it the same build?".to_owned();
        let (sender, number, piece) = frames::split_frame(frame).ok_or_else(garbled)?;
        let party = self.parties.get_mut(sender).ok_or_else(garbled)?;
        let before = party.assembly.next;
        let envelopes = party.assembly.add(number, piece);
        if party.assembly.next > before {
            party.overdue = 0;
        }
        envelopes
            .iter()
            .try_for_each(|envelope| read(postcard::from_bytes(envelope).map_err(|_| garbled())?))
    }
}

/// Sends all the envelopes that are waiting as one run of frames. A frame is published until the
/// server acknowledges it, under an id by which JetStream drops repeats.
async fn publish(
    context: jetstream::Context,
    run: Uuid,
    me: usize,
    to: usize,
    mut outbox: UnboundedReceiver<Vec<u8>>,
    sent: Rc<[Cell<u64>]>,
) {
    let mut envelopes = Vec::new();
    while outbox.recv_many(&mut envelopes, usize::MAX).await > 0 {
        let mut bytes = Vec::new();
        for envelope in envelopes.drain(..) {
            frames::append_envelope(&mut bytes, &envelope);
        }
        for piece in bytes.chunks(
            context
                .client()
                .max_payload()
                .min(1 << 20)
                .saturating_sub(HEADROOM_BYTES + frames::HEADER_BYTES)
                .max(1),
        ) {
            let number = sent[to].replace(sent[to].get() + 1);
            let message = PublishMessage::build()
                .payload(frames::frame(me, number, piece).into())
                .message_id(format!("{me}.{to}.{number}"));
            while let Err(error) = async {
                context
                    .send_publish(streams::subject(run, to), message.clone())
                    .await?
                    .await
            }
            .await
            {
                tracing::debug!("frame {number} to party {to} is not yet stored: {error}");
                sleep(AGAIN_AFTER).await;
            }
        }
    }
}

async fn consume(
    context: jetstream::Context,
    run: Uuid,
    me: usize,
    inbox: UnboundedSender<Vec<u8>>,
) {
    loop {
        let pull = async {
            let consumer: PullConsumer = context
                .get_consumer_from_stream(streams::consumer(me), streams::name(run))
                .await?;
            let mut messages = consumer
                .stream()
                .max_messages_per_batch(32)
                .expires(Duration::from_secs(3))
                .heartbeat(Duration::from_secs(1))
                .messages()
                .await?;
            while let Some(message) = messages.next().await.transpose()? {
                inbox.send(message.payload.to_vec())?;
                message.ack().await?;
            }
            Ok::<(), async_nats::Error>(())
        };
        if let Err(error) = pull.await {
            tracing::debug!("pulling again: {error}");
        }
        sleep(AGAIN_AFTER).await;
    }
}
