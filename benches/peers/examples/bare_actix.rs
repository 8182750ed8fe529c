//! The least that actix needs for the workload: node, link, node, with no stamps, plans or records.
//! It gets the allocator and the driverless runtime that slotlink has.

use actix::dev::channel::channel;
use actix::{Actor, Addr, Context, Handler, Message, System};
use slotlink_peers::{Averager, Datum, Torus};
use std::sync::mpsc::{self, Sender};

struct Carried(Datum);

impl Message for Carried {
    type Result = ();
}

struct Link(Addr<Node>);

impl Actor for Link {
    type Context = Context<Self>;
}

impl Handler<Carried> for Link {
    type Result = ();

    fn handle(&mut self, carried: Carried, _: &mut Context<Self>) {
        self.0.do_send(carried);
    }
}

struct Node {
    id: usize,
    slots: u32,
    averager: Averager,
    links: [Addr<Link>; 4],
    results: Sender<(usize, f64)>,
}

impl Node {
    fn open(&self) {
        if self.averager.slot == self.slots {
            return self
                .results
                .send((self.id, self.averager.value))
                .expect("the main thread listens");
        }
        for (place, link) in self.links.iter().enumerate() {
            link.do_send(Carried(self.averager.datum(place)));
        }
    }
}

impl Actor for Node {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        self.open();
    }
}

impl Handler<Carried> for Node {
    type Result = ();

    fn handle(&mut self, Carried(datum): Carried, _: &mut Context<Self>) {
        self.averager.hear(datum);
        while self.averager.try_close() {
            self.open();
        }
    }
}

fn main() {
    let torus = Torus::from_arguments();
    let (addresses, mailboxes): (Vec<_>, Vec<_>) = (0..torus.nodes())
        .map(|_| channel::<Node>(0))
        .map(|(sender, mailbox)| (Addr::new(sender), mailbox))
        .unzip();
    let (results, finished) = mpsc::channel();
    let mut mailboxes = mailboxes.into_iter().enumerate();
    for _ in 0..torus.threads {
        let own: Vec<_> = mailboxes
            .by_ref()
            .take(torus.nodes().div_ceil(torus.threads))
            .collect();
        let addresses = addresses.clone();
        let results = results.clone();
        std::thread::spawn(move || {
            let system = System::with_tokio_rt(|| {
                tokio::runtime::Builder::new_current_thread()
                    .build()
                    .expect("a runtime")
            });
            system.block_on(async {
                for (id, mailbox) in own {
                    let links = torus
                        .peers(id)
                        .map(|peer| Link(addresses[peer].clone()).start());
                    Context::with_receiver(mailbox).run(Node {
                        id,
                        slots: torus.slots,
                        averager: Averager::new(id),
                        links,
                        results: results.clone(),
                    });
                }
            });
            system.run()
        });
    }
    slotlink_peers::print(finished.iter().take(torus.nodes()));
}
