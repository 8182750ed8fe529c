//! The workload on NeXosim, a model a node. With the argument `delays` after the usual four, each
//! message is an event 10 ms ahead; with `links`, it passes through a model for its link,
//! which is the shape that slotlink runs; with neither, it goes straight to its peer.

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::{EventSinkReader, Output, SinkState, event_queue};
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};
use slotlink_peers::{Averager, Datum, Torus};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
struct Node {
    id: usize,
    slots: u32,
    has_delays: bool,
    averager: Averager,
    links: [Output<Datum>; 4],
    result: Output<(usize, f64)>,
}

#[Model]
impl Node {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>) {
        self.open(context).await;
    }

    async fn open(&mut self, context: &Context<Self>) {
        if self.averager.slot == self.slots {
            return self.result.send((self.id, self.averager.value)).await;
        }
        for place in 0..4 {
            let datum = self.averager.datum(place);
            if self.has_delays {
                context
                    .schedule_event(
                        Duration::from_millis(10),
                        schedulable!(Self::transmit),
                        datum,
                    )
                    .expect("a time ahead");
            } else {
                self.transmit(datum).await;
            }
        }
    }

    #[nexosim(schedulable)]
    async fn transmit(&mut self, datum: Datum) {
        self.links[datum.place ^ 1].send(datum).await;
    }

    async fn receive(&mut self, datum: Datum, context: &Context<Self>) {
        self.averager.hear(datum);
        while self.averager.try_close() {
            self.open(context).await;
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Link {
    far_end: Output<Datum>,
}

#[Model]
impl Link {
    async fn carry(&mut self, datum: Datum) {
        self.far_end.send(datum).await;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let torus = Torus::from_arguments();
    let has_delays = std::env::args().nth(5).is_some_and(|word| word == "delays");
    let has_links = std::env::args().nth(5).is_some_and(|word| word == "links");
    let mailboxes: Vec<Mailbox<Node>> = (0..torus.nodes()).map(|_| Mailbox::new()).collect();
    let addresses: Vec<_> = mailboxes.iter().map(Mailbox::address).collect();
    let (sink, mut results) = event_queue(SinkState::Enabled);
    let mut bench = SimInit::with_num_threads(torus.threads);
    for (id, mailbox) in mailboxes.into_iter().enumerate() {
        let mut node = Node {
            id,
            slots: torus.slots,
            has_delays,
            averager: Averager::new(id),
            links: Default::default(),
            result: Output::default(),
        };
        for (place, (output, peer)) in node.links.iter_mut().zip(torus.peers(id)).enumerate() {
            if !has_links {
                output.connect(Node::receive, &addresses[peer]);
                continue;
            }
            let mut link = Link::default();
            let mailbox = Mailbox::new();
            link.far_end.connect(Node::receive, &addresses[peer]);
            output.connect(Link::carry, &mailbox);
            bench = bench.add_model(link, mailbox, &format!("{id}-{place}"));
        }
        node.result.connect_sink(sink.clone());
        bench = bench.add_model(node, mailbox, &id.to_string());
    }
    let mut simulation = bench.init(MonotonicTime::EPOCH)?;
    simulation.step_until(Duration::from_millis(10 * u64::from(torus.slots)))?;
    slotlink_peers::print(std::iter::from_fn(|| results.try_read()));
    // The other programs do not wait to drop their actors either.
    std::process::exit(0)
}
