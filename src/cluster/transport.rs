//! One party's transport to the others in a run. The workers are parties 0 to N - 1, and the
//! coordinator is party N.

use super::frames::{self, Reassembly};
use super::heartbeats::{self, Disconnect, Heartbeat, Liveness};
use super::send_queue::{Envelope, SendQueue};
use super::streams;
use async_nats::connection::State;
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::message::PublishMessage;
use async_nats::{Client, Subscriber, jetstream};
use futures_util::StreamExt;
use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, interval, sleep};
use uuid::Uuid;

const AGAIN_AFTER: Duration = Duration::from_millis(100);
/// Room for the NATS headers within the payload limit.
const HEADROOM_BYTES: usize = 256;
const FRAMES_IN_BATCH: i64 = 32;
const MAX_FRAME_BYTES: usize = 1 << 20;

/// Dropping it ends its tasks.
pub(super) struct Transport {
    client: Client,
    run: Uuid,
    me: usize,
    liveness: Liveness,
    /// For each party: what has come from it, how many frames were sent to it, and its queue.
    assemblies: Vec<Reassembly>,
    sent: Vec<Rc<Cell<u64>>>,
    queues: Vec<UnboundedSender<Vec<u8>>>,
    heartbeats: Subscriber,
    frames: UnboundedReceiver<Vec<u8>>,
    _tasks: JoinSet<()>,
}

impl Transport {
    pub async fn open(
        client: &Client,
        run: Uuid,
        me: usize,
        shards: usize,
    ) -> Result<Self, async_nats::SubscribeError> {
        let heartbeats = client.subscribe(heartbeats::subject(run)).await?;
        let context = streams::context(client);
        let mut tasks = JoinSet::new();
        let mut sent = Vec::new();
        let mut queues = Vec::new();
        for to in 0..=shards {
            let publisher = Publisher {
                context: context.clone(),
                run,
                me,
                to,
                sent: Rc::default(),
            };
            let (queue, envelopes) = unbounded_channel();
            sent.push(publisher.sent.clone());
            queues.push(queue);
            tasks.spawn_local(publisher.publish_all(envelopes));
        }
        let (inbox, frames) = unbounded_channel();
        tasks.spawn_local(consume(context, run, me, inbox));
        Ok(Self {
            client: client.clone(),
            run,
            me,
            liveness: Liveness::new(me, shards + 1),
            assemblies: (0..=shards).map(|_| Reassembly::default()).collect(),
            sent,
            queues,
            heartbeats,
            frames,
            _tasks: tasks,
        })
    }

    pub fn send_queue(&self, to: usize) -> SendQueue {
        SendQueue {
            to,
            queues: self.queues.clone(),
        }
    }

    /// Hands each envelope to `read`, until the transport breaks.
    pub async fn listen(
        &mut self,
        mut read: impl FnMut(Envelope) -> Result<(), String>,
    ) -> Disconnect {
        let mut seconds = interval(Duration::from_secs(1));
        seconds.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let step = tokio::select! {
                Some(frame) = self.frames.recv() => self.take(&frame, &mut read),
                Some(message) = self.heartbeats.next() => self.hear(&message.payload),
                _ = seconds.tick() => self.tick().await,
            };
            if let Err(disconnect) = step {
                return disconnect;
            }
        }
    }

    fn hear(&mut self, payload: &[u8]) -> Result<(), Disconnect> {
        match postcard::from_bytes(payload) {
            Ok((party, heartbeat)) => self.liveness.hear(party, heartbeat),
            // A party whose heartbeats cannot be read is reported as silent.
            Err(_) => Ok(()),
        }
    }

    async fn tick(&mut self) -> Result<(), Disconnect> {
        let sent = self.sent.iter().map(|count| count.get()).collect();
        heartbeats::send(&self.client, self.run, self.me, Heartbeat::Alive(sent)).await;
        match self.client.connection_state() {
            State::Connected => self.liveness.tick(),
            State::Pending | State::Disconnected => self.liveness.tick_in_outage(),
        }
    }

    fn take(
        &mut self,
        frame: &[u8],
        read: &mut impl FnMut(Envelope) -> Result<(), String>,
    ) -> Result<(), Disconnect> {
        let party = self.me;
        let leave = |reason: String| Disconnect::Left { party, reason };
        let garbled = || {
            leave("a message from another machine cannot be decoded; is it the same build?".into())
        };
        let (sender, number, piece) = frames::split_frame(frame).ok_or_else(garbled)?;
        let assembly = self.assemblies.get_mut(sender).ok_or_else(garbled)?;
        let envelopes = assembly.add(number, piece);
        self.liveness.received(sender, assembly.next);
        for bytes in envelopes {
            let envelope = postcard::from_bytes(&bytes).map_err(|_| garbled())?;
            read(envelope).map_err(leave)?;
        }
        Ok(())
    }
}

/// Sends one party's envelopes to one other party.
struct Publisher {
    context: jetstream::Context,
    run: Uuid,
    me: usize,
    to: usize,
    /// How many frames it has sent.
    sent: Rc<Cell<u64>>,
}

impl Publisher {
    /// Each time, all the envelopes that are waiting go as one run of frames.
    async fn publish_all(self, mut queue: UnboundedReceiver<Vec<u8>>) {
        let mut envelopes = Vec::new();
        while queue.recv_many(&mut envelopes, usize::MAX).await > 0 {
            let mut bytes = Vec::new();
            for envelope in envelopes.drain(..) {
                frames::append_envelope(&mut bytes, &envelope);
            }
            let frame_bytes = self.context.client().max_payload().min(MAX_FRAME_BYTES);
            let piece_bytes = frame_bytes.saturating_sub(HEADROOM_BYTES + frames::HEADER_BYTES);
            for piece in bytes.chunks(piece_bytes.max(1)) {
                self.publish(piece).await;
            }
        }
    }

    /// Publishes a frame until the server acknowledges it. JetStream drops repeats by their id.
    async fn publish(&self, piece: &[u8]) {
        let Self { me, to, .. } = *self;
        let number = self.sent.get();
        self.sent.set(number + 1);
        let message = PublishMessage::build()
            .payload(frames::frame(me, number, piece).into())
            .message_id(format!("{me}.{to}.{number}"));
        while let Err(error) = self.store(message.clone()).await {
            tracing::debug!("frame {number} to party {to} is not yet stored: {error}");
            sleep(AGAIN_AFTER).await;
        }
    }

    async fn store(&self, message: PublishMessage) -> Result<(), async_nats::Error> {
        let subject = streams::subject(self.run, self.to);
        let acknowledgement = self.context.send_publish(subject, message).await?;
        acknowledgement.await?;
        Ok(())
    }
}

/// Brings this party's frames from the server to `inbox`, and starts again after any failure.
async fn consume(
    context: jetstream::Context,
    run: Uuid,
    me: usize,
    inbox: UnboundedSender<Vec<u8>>,
) {
    loop {
        if let Err(error) = pull(&context, run, me, &inbox).await {
            tracing::debug!("pulling again: {error}");
        }
        sleep(AGAIN_AFTER).await;
    }
}

async fn pull(
    context: &jetstream::Context,
    run: Uuid,
    me: usize,
    inbox: &UnboundedSender<Vec<u8>>,
) -> Result<(), async_nats::Error> {
    let consumer: PullConsumer = context
        .get_consumer_from_stream(streams::consumer(me), streams::name(run))
        .await?;
    // The server puts its own limit into the consumer, or 0 if it has none.
    let batch = match consumer.cached_info().config.max_batch {
        most @ 1..FRAMES_IN_BATCH => most,
        _ => FRAMES_IN_BATCH,
    };
    let mut messages = consumer
        .stream()
        .max_messages_per_batch(batch as usize)
        .expires(Duration::from_secs(3))
        .heartbeat(Duration::from_secs(1))
        .messages()
        .await?;
    while let Some(message) = messages.next().await.transpose()? {
        inbox.send(message.payload.to_vec())?;
        message.ack().await?;
    }
    Ok(())
}
