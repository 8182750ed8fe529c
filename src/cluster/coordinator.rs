//! The coordinator's side: it claims a worker for each shard, and stands in for them all.

use super::access::Connection;
use super::heartbeats::{self, Disconnect};
use super::send_queue::{Envelope, SendQueue};
use super::transport::Transport;
use super::{Access, discovery, foresight, streams};
use crate::actors::{Drivers, Failure, Order, Placement, ScheduleAddress, ShardReport, Shards};
use crate::base::{Error, Result};
use crate::hosting::{App, EncodedApp};
use actix::{Actor, Context, Handler, Recipient, System};
use async_nats::Client;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;
use tokio::sync::{Notify, oneshot};
use uuid::Uuid;

/// Passes orders on to one worker. An order to stop ends the transport itself.
struct Proxy {
    send_queue: SendQueue,
    stop: Rc<Notify>,
}

impl Actor for Proxy {
    type Context = Context<Self>;
}

impl Handler<Order> for Proxy {
    type Result = ();

    fn handle(&mut self, order: Order, _: &mut Context<Self>) {
        match order {
            Order::Stop => self.stop.notify_one(),
            order => self
                .send_queue
                .send(self.send_queue.to, &Envelope::Order(order)),
        }
    }
}

struct Coordinator {
    run: Uuid,
    placement: Placement,
    app: Arc<dyn App>,
    schedule: ScheduleAddress,
}

/// Starts a run's shards on workers. Gives up waiting for them once `is_stopped`.
pub(crate) fn place(
    access: &Access,
    run: Uuid,
    app: &Arc<dyn App>,
    placement: &Placement,
    schedule: ScheduleAddress,
    is_stopped: &dyn Fn() -> bool,
) -> Result<Shards> {
    let (started, placed) = channel();
    let mut shards = Shards::default();
    let (waiting, abandoned) = oneshot::channel::<()>();
    let access = access.clone();
    let coordinator = Coordinator {
        run,
        placement: placement.clone(),
        app: app.clone(),
        schedule,
    };
    shards
        .threads
        .spawn("cluster".into(), Drivers::IoAndTimers, move || {
            actix::spawn(async move {
                match access.connect().await {
                    Ok(connection) => {
                        coordinator
                            .carry_out(&connection, &started, abandoned)
                            .await
                    }
                    Err(error) => drop(started.send(Err(error))),
                }
                System::current().stop();
            });
        })?;
    let outcome = loop {
        match placed.recv_timeout(Duration::from_millis(50)) {
            Ok(outcome) => break outcome,
            Err(RecvTimeoutError::Timeout) if !is_stopped() => {}
            Err(_) => break Err(Error::failed("stopped while waiting for workers")),
        }
    };
    drop(waiting);
    shards.orders = outcome?;
    Ok(shards)
}

impl Coordinator {
    async fn carry_out(
        self,
        connection: &Connection,
        started: &Sender<Result<Vec<Recipient<Order>>>>,
        abandoned: oneshot::Receiver<()>,
    ) {
        let client = &connection.client;
        let run = self.run;
        let shards = self.placement.layout.shards;
        let ready = tokio::select! {
            ready = self.prepare(client) => ready,
            refusal = connection.refused() => Err(Error::io(refusal)),
            _ = abandoned => Err(Error::failed("abandoned")),
        };
        match ready {
            Ok((transport, workers)) => {
                self.conduct(connection, transport, &workers, started).await
            }
            Err(error) => drop(started.send(Err(error))),
        }
        heartbeats::say_goodbye(client, run, shards, "").await;
        let context = streams::context(client);
        // Once the server has refused something, a request may never be answered.
        let soon_after_refusal = async {
            connection.refused().await;
            tokio::time::sleep(Duration::from_millis(300)).await;
        };
        tokio::select! {
            () = streams::remove(&context, run) => {}
            () = soon_after_refusal => {}
        }
    }

    async fn prepare(&self, client: &Client) -> Result<(Transport, Vec<String>)> {
        let context = streams::context(client);
        let shards = self.placement.layout.shards;
        let no_stream = |error: async_nats::Error| {
            Error::io(format!("cannot create the run's JetStream stream: {error}"))
                .help("start the server with -js, and give the account JetStream file storage")
        };
        streams::create(&context, self.run, shards + 1)
            .await
            .map_err(no_stream)?;
        streams::sweep(&context).await;
        let workers =
            discovery::claim_workers(client, self.run, shards, self.app.requirement()).await?;
        tracing::info!(?workers, "workers joined");
        let transport = Transport::open(client, self.run, shards, shards).await;
        Ok((transport.map_err(|error| no_stream(error.into()))?, workers))
    }

    async fn conduct(
        self,
        connection: &Connection,
        mut transport: Transport,
        workers: &[String],
        started: &Sender<Result<Vec<Recipient<Order>>>>,
    ) {
        let stop = Rc::new(Notify::new());
        let assignment = Envelope::Assignment(self.placement, EncodedApp::new(&*self.app));
        let proxy = |shard| {
            let send_queue = transport.send_queue(shard);
            send_queue.send(shard, &assignment);
            Proxy {
                send_queue,
                stop: stop.clone(),
            }
            .start()
            .recipient()
        };
        if started
            .send(Ok((0..workers.len()).map(proxy).collect()))
            .is_err()
        {
            return;
        }
        let queues = transport.send_queue(0);
        let read = |envelope| {
            match envelope {
                Envelope::Report(report) => self.schedule.reports.do_send(report),
                Envelope::Fetch {
                    shard,
                    epoch,
                    slots,
                } if shard < workers.len() => {
                    let to_worker = SendQueue {
                        to: shard,
                        ..queues.clone()
                    };
                    foresight::answer(self.schedule.foresight.clone(), epoch, slots, to_worker);
                }
                _ => return Err("a worker's messages are out of turn".into()),
            }
            Ok(())
        };
        let broken = tokio::select! {
            broken = transport.listen(read) => broken,
            refusal = connection.refused() => Disconnect::Server(refusal),
            () = stop.notified() => return,
        };
        let reason = match broken {
            Disconnect::Left { party, reason } => {
                workers.get(party).map_or(reason.clone(), |worker| {
                    format!("worker {worker} left: {reason}")
                })
            }
            Disconnect::Silent { party } => {
                format!(
                    "worker {} has gone silent: it was killed, or lost its connection",
                    workers[party]
                )
            }
            Disconnect::Server(reason) => reason,
        };
        self.schedule
            .reports
            .do_send(ShardReport::Failed(Failure::of_run(reason)));
    }
}
