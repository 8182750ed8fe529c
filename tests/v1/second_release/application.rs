//! A program written for release 0.2.0, which uses every public item that it added, with its exact
//! type. It is never edited: if it stops compiling, a user's program does too.

use slotlink::federated::{Algorithm, Federation, Routed};
use slotlink::{
    Application, Closing, Error, Node, NodeId, Opening, Received, Report, Scenario, Slot,
};
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Reports all that a node is told, so that the digest covers it.
struct Witness {
    node: Node,
    upcoming: Vec<Vec<NodeId>>,
    rates_bps: Vec<Option<f64>>,
}

impl Application for Witness {
    type Message = Vec<u32>;

    fn open(&mut self, _: &Opening<'_>) -> Option<Vec<u32>> {
        Some(vec![self.node.id().0])
    }

    fn open_each(&mut self, opening: &Opening<'_>) -> Option<Vec<Vec<u32>>> {
        self.upcoming = opening.upcoming(4_usize);
        self.rates_bps = opening.rates_bps();
        let message = |peer: &NodeId| vec![peer.0; 20 * peer.index()];
        let each = opening.peers().iter().map(message).collect();
        opening.slot().0.is_multiple_of(2).then_some(each)
    }

    fn close(&mut self, closing: &Closing<'_, Vec<u32>>, report: &mut Report) {
        let slots: Option<u32> = self.node.slots();
        let stations: Vec<NodeId> = self.node.stations().collect();
        let Self {
            upcoming,
            rates_bps,
            ..
        } = self;
        report.note(format!("{slots:?} {stations:?} {upcoming:?} {rates_bps:?}"));
        for heard in closing.heard() {
            let range_rate_m_s: Option<f64> = heard.range_rate_m_s();
            report.figure("range_rate_m_s", range_rate_m_s.unwrap_or(0.0));
            report.figure("length", heard.message().len() as f64);
        }
        if self.node.id().0 == closing.slot().0 % 7 {
            report.spend(6.5_f64);
        }
    }
}

/// Each node sends its number to the next, and reports what came to it.
struct Chain {
    got: Option<Received>,
}

impl Application for Chain {
    type Message = ();

    fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
        let received: &[Received] = opening.received();
        self.got = received.first().cloned();
        Some(())
    }

    fn close(&mut self, _: &Closing<'_, ()>, report: &mut Report) {
        if let Some(got) = &self.got {
            let (sender, slot, data): (NodeId, Slot, &[u8]) =
                (got.sender(), got.sent_slot(), got.data());
            assert_eq!((slot, data), (Slot(0), &sender.0.to_le_bytes()[..]));
            report.figure("sender", sender.0.into());
        }
    }
}

fn routed(node: &Node) -> Routed<f64, ()> {
    let client = |local: &f64, (): &(), model: &f64| local.max(*model);
    let server = |(): &(), answers: &[f64]| answers.iter().copied().fold(0.0, f64::max);
    let start = f64::from(node.id().0);
    Federation::new(
        node,
        Algorithm::Centralised(NodeId(0)),
        1,
        start,
        (),
        client,
        server,
    )
    .reporting(|local, (), report| report.figure("highest", *local))
    .routed(None::<u32>)
}

/// Losing a trait is a break too, even one that the compiler gives by itself.
fn traits_are_kept() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn data<T: Clone + Debug>() {}
    fn copied<T: Copy>() {}

    shared::<(Received, Routed<f64, ()>)>();
    data::<Received>();
    copied::<Opening<'_>>();
}

fn main() -> Result<(), Error> {
    traits_are_kept();
    let text = include_str!("scenario.toml");
    let witness = |node: &Node| Witness {
        node: node.clone(),
        upcoming: Vec::new(),
        rates_bps: Vec::new(),
    };
    println!(
        "{}",
        slotlink::run(&Scenario::from_toml(text)?, witness)?.digest()
    );

    let with_transfers = Scenario::from_toml(&format!("{text}\n[app]\ntransfers = true"))?;
    let chain = slotlink::run(&with_transfers, |node| {
        let next = NodeId((node.id().0 + 1) % node.count() as u32);
        node.send(next, node.id().0.to_le_bytes());
        Chain { got: None }
    })?;
    for node in 0..10 {
        println!("{:?}", chain.node_figure(NodeId(node), "sender"));
    }
    println!(
        "{:?}",
        slotlink::run(&with_transfers, routed)?.figure("highest")
    );
    Ok(())
}
