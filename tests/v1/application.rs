//! A program written for version 1, which uses every public item with its exact type. It is never
//! edited: if it stops compiling, a user's program does too.

use serde::{Serialize, de::DeserializeOwned};
use slotlink::federated::{Algorithm, Bundle, Federation};
use slotlink::{
    Application, Closing, Error, Heard, Node, NodeId, Opening, Report, Scenario, Slot, Summary,
};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;

/// Reports all that a node is told, so that the digest covers it.
struct Witness(Node);

impl Application for Witness {
    type Message = (NodeId, Slot, f64);

    fn open(&mut self, opening: &Opening<'_>) -> Option<Self::Message> {
        let slot: Slot = opening.slot();
        let peers: &[NodeId] = opening.peers();
        let skips = (self.0.id().index() + slot.0 as usize + peers.len()).is_multiple_of(7);
        (!skips).then_some((self.0.id(), slot, opening.time_s()))
    }

    fn close(&mut self, closing: &Closing<'_, Self::Message>, report: &mut Report) {
        let results: Vec<(NodeId, Option<Heard<'_, Self::Message>>)> = closing.results().collect();
        let gaps = results.len() - closing.heard().count();
        report.figure("gaps", gaps as f64);
        for heard in closing.heard() {
            let &(sender, slot, time_s) = heard.message();
            assert_eq!((sender, slot), (heard.peer(), closing.slot()));
            report.figure("flight_s", heard.received_s() - heard.sent_s());
            report.figure("sent_s", time_s);
            report.figure("range_m", heard.pseudorange_m().unwrap_or(-1.0));
        }
        let node: &Node = &self.0;
        let count: usize = node.count();
        let seed: u64 = node.seed();
        let label: &str = node.label(node.id());
        if node.is_station() && closing.slot() == Slot(0) {
            report.note(format!("{label}, one of {count}, has seed {seed}"));
            report.note("a note may also be a &str");
        }
    }
}

fn federation(node: &Node, algorithm: Algorithm) -> Federation<f64, ()> {
    let client: fn(&f64, &(), &f64) -> f64 = |local, (), model| (local + model) / 2.0;
    let server: fn(&(), &[f64]) -> f64 = |(), answers| answers.iter().sum();
    let reporter: fn(&f64, &(), &mut Report) = |local, (), report| report.figure("value", *local);
    let start = f64::from(node.id().0);
    let made =
        Federation::new(node, algorithm, 2_u32, start, (), client, server).reporting(reporter);
    let local: &f64 = made.local();
    let missed: &[NodeId] = made.missed();
    assert!(*local == start && missed.is_empty());
    made
}

fn use_as_a_library() -> Result<(), Error> {
    let scenarios: [Scenario; 2] = [
        Scenario::load("clique")?,
        Scenario::from_toml("slots = 4\nnodes.count = 3")?,
    ];
    for scenario in &scenarios {
        for algorithm in [
            Algorithm::Centralised(NodeId(1)),
            Algorithm::Decentralised,
            Algorithm::Gossip,
        ] {
            let summary: Summary =
                slotlink::run(scenario, move |node| federation(node, algorithm))?;
            let completion: f64 = summary.completion();
            let stash_peak: u32 = summary.stash_peak();
            let is_stalled: bool = summary.is_stalled();
            let mean: Option<f64> = summary.figure("value");
            let own: Option<f64> = summary.node_figure(NodeId(2), "value");
            let digest: &str = summary.digest();
            println!("{completion} {stash_peak} {is_stalled} {mean:?} {own:?} {digest}");
        }
    }
    Ok(())
}

/// Losing a trait is a break too, even one that the compiler gives by itself.
fn traits_are_kept() {
    fn shared<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn data<T: Debug + Serialize + DeserializeOwned>() {}
    fn number<T: Copy + Default + Display + Ord + Hash>() {}
    fn choice<T: Copy + Eq>() {}
    fn error<T: std::error::Error>() {}
    fn shown<T: Debug + Display + Serialize>() {}
    fn debug<T: Debug>() {}
    fn default<T: Default>() {}
    fn key<T: Eq + Hash>() {}
    fn application<T: Application<Message = Bundle<f64>>>() {}

    shared::<(
        NodeId,
        Slot,
        Algorithm,
        Error,
        Node,
        Report,
        Scenario,
        Summary,
    )>();
    shared::<(Bundle<f64>, Federation<f64, ()>)>();
    data::<(NodeId, Slot, Algorithm, Report, Bundle<f64>)>();
    number::<NodeId>();
    number::<Slot>();
    choice::<Algorithm>();
    error::<Error>();
    shown::<Summary>();
    debug::<Node>();
    default::<Report>();
    key::<Bundle<u8>>();
    application::<Federation<f64, ()>>();
}

fn main() -> ExitCode {
    traits_are_kept();
    if std::env::args().len() > 1 {
        return slotlink::main_with(|node: &Node| Witness(node.clone()));
    }
    use_as_a_library().expect("the scenarios run");
    ExitCode::SUCCESS
}
