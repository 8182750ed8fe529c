//! Transfers, messages for each peer, and what a node knows: from Rust and from Python.

use crate::harness::{Sandbox, number};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};
use slotlink::{Application, Closing, Node, NodeId, Opening, Report, Scenario};
use std::sync::{Arc, Mutex};

/// One that a test hands over, so that it starts in `slot`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    slot: u32,
    from: u32,
    to: u32,
    bytes: usize,
}

/// Its place among the orders, and then bytes that no other has in the same places.
fn content(place: usize, bytes: usize) -> Vec<u8> {
    let rest = (0..bytes).map(|at| ((at + 7 * place) % 251) as u8);
    [place as u8].into_iter().chain(rest).collect()
}

struct Sender {
    node: Node,
    orders: Arc<[Order]>,
    /// Each order's place, with the slot that opened with it.
    arrivals: Arc<Mutex<Vec<(usize, u32)>>>,
}

impl Sender {
    fn hand_over(&self, slot: u32) {
        for (place, order) in self.orders.iter().enumerate() {
            if order.from == self.node.id().0 && order.slot == slot {
                self.node
                    .send(NodeId(order.to), content(place, order.bytes));
            }
        }
    }
}

impl Application for Sender {
    type Message = Vec<u8>;

    fn open(&mut self, opening: &Opening<'_>) -> Option<Vec<u8>> {
        let slot = opening.slot().0;
        for item in opening.received() {
            let place = usize::from(item.data()[0]);
            let order = self.orders[place];
            assert_eq!(item.data(), content(place, order.bytes));
            assert_eq!((item.sender().0, self.node.id().0), (order.from, order.to));
            assert_eq!(item.sent_slot().0, order.slot);
            self.arrivals.lock().unwrap().push((place, slot));
        }
        self.hand_over(slot + 1);
        // A node relays whether or not it has a message of its own.
        (!slot.is_multiple_of(3)).then(|| vec![0; 300])
    }

    fn close(&mut self, _: &Closing<'_, Vec<u8>>, _: &mut Report) {}
}

/// The arrivals, and the summary.
fn carry(scenario: &Scenario, orders: &[Order]) -> (Vec<(usize, u32)>, Value) {
    let orders: Arc<[Order]> = orders.into();
    let arrivals = Arc::new(Mutex::new(Vec::new()));
    let log = arrivals.clone();
    let summary = slotlink::run(scenario, move |node| {
        let sender = Sender {
            node: node.clone(),
            orders: orders.clone(),
            arrivals: log.clone(),
        };
        sender.hand_over(0);
        sender
    });
    let summary = serde_json::to_value(summary.unwrap()).unwrap();
    (arrivals.lock().unwrap().clone(), summary)
}

fn draws(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

fn random_orders(draws: &mut TestRng, nodes: u32, most_bytes: usize) -> Vec<Order> {
    let order = |_| {
        let from = draws.random_range(0..nodes);
        Order {
            slot: draws.random_range(0..12),
            from,
            to: (from + draws.random_range(1..nodes)) % nodes,
            bytes: draws.random_range(0..most_bytes),
        }
    };
    let mut orders: Vec<Order> = (0..30).map(order).collect();
    orders.sort();
    orders
}

/// The slot that opens with it, by flooding the time-expanded graph.
fn earliest(links: &[Vec<(u32, u32)>], order: Order, slots: u32) -> Option<u32> {
    let mut reached = vec![order.from];
    for slot in order.slot..slots - 1 {
        let before = reached.clone();
        for &(a, b) in &links[slot as usize % links.len()] {
            for (near, far) in [(a, b), (b, a)] {
                if before.contains(&near) && !reached.contains(&far) {
                    reached.push(far);
                }
            }
        }
        if reached.contains(&order.to) {
            return Some(slot + 1);
        }
    }
    None
}

#[test]
fn every_transfer_arrives_in_the_first_slot_that_the_schedule_allows() {
    let mut relayed = 0;
    let mut stranded = 0;
    for seed in 0..60 {
        let mut draws = draws(seed);
        let nodes = draws.random_range(3..12);
        let pairs: Vec<(u32, u32)> = (0..nodes)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .collect();
        let mut links = vec![pairs; draws.random_range(1..15)];
        for slot in &mut links {
            slot.retain(|_| draws.random_range(0..2 * nodes) == 0);
        }
        let lists = |slot: &Vec<(u32, u32)>| {
            let mut peers = vec![Vec::new(); nodes as usize];
            for &(a, b) in slot {
                peers[a as usize].push(b);
                peers[b as usize].push(a);
            }
            let named = peers
                .iter()
                .enumerate()
                .map(|(node, list)| (node.to_string(), json!(list)));
            json!({"peers": named.collect::<serde_json::Map<_, _>>()})
        };
        let schedule =
            json!({"nodes": nodes, "slots": links.iter().map(lists).collect::<Vec<_>>()});
        let sandbox = Sandbox::with("s.json", &schedule.to_string());
        let mode = ["clocked", "free"][usize::from(seed % 2)];
        sandbox.write(
            "s.toml",
            &format!(
                "slots = 60\nschedule.file = 's.json'\napp.transfers = true\ntiming.mode = '{mode}'"
            ),
        );
        let orders = random_orders(&mut draws, nodes, 5000);

        let (mut arrivals, summary) =
            carry(&Scenario::load(sandbox.path("s.toml")).unwrap(), &orders);
        arrivals.sort_unstable();
        let expected: Vec<(usize, u32)> = (0..orders.len())
            .filter_map(|place| Some((place, earliest(&links, orders[place], 60)?)))
            .collect();
        assert_eq!(arrivals, expected, "seed {seed}");
        let transfers = &summary["transfers"];
        assert_eq!(transfers["sent"], 30);
        assert_eq!(
            transfers["pending"],
            transfers["waiting"].as_array().unwrap().len()
        );
        relayed += u32::from(number(&transfers["relay_peak_bytes"]) > 0.0);
        stranded += u32::from(number(&transfers["pending"]) > 0.0);
    }
    assert!(relayed > 30 && stranded > 5, "{relayed} {stranded}");
}

/// For a scenario of 7 nodes. Returns its summary.
fn assert_all_arrive_in_order(scenario: &str, seed: u8) -> Value {
    let orders = random_orders(&mut draws(seed), 7, 40_000);
    let (arrivals, summary) = carry(&Scenario::from_toml(scenario).unwrap(), &orders);
    // A stable sort keeps the order of arrival between each two nodes.
    let pair = |&place: &usize| (orders[place].from, orders[place].to);
    let mut places: Vec<usize> = arrivals.iter().map(|&(place, _)| place).collect();
    let mut expected: Vec<usize> = (0..orders.len()).collect();
    places.sort_by_key(pair);
    expected.sort_by_key(pair);
    assert_eq!(places, expected, "seed {seed}");
    assert_eq!(summary["messages"]["late"], 0);
    summary
}

#[test]
fn with_loss_a_rate_and_a_relay_that_crashes_all_arrive_once_whole_and_in_order() {
    for (seed, kind) in (0..12).zip(["bus", "ring", "fair"].into_iter().cycle()) {
        let scenario = format!(
            "seed = {seed}\nslots = 900\nnodes = {{ count = 7, antennas = 2 }}\nschedule.kind = '{kind}'\n\
             links = {{ loss = 0.1, rate_bps = 8000, jitter_s = 0.5 }}\ntiming.clock_spread_s = 1\n\
             faults = [{{ kind = 'crash', node = 3, from_slot = 5, to_slot = 40 }}]\napp.transfers = true"
        );
        let summary = assert_all_arrive_in_order(&scenario, seed);
        let lost = &summary["lost_by_reason"];
        assert!(number(&lost["random"]) > 0.0 && number(&lost["crashed"]) > 0.0);
    }
}

/// A link's first slot is lost whole, and its second has only 3 s left for pieces.
#[test]
fn pieces_fit_what_acquisition_leaves_of_a_slot() {
    for seed in 0..4 {
        let scenario = format!(
            "seed = {seed}\nslots = 900\nnodes = {{ count = 7, antennas = 2 }}\n\
             schedule = {{ kind = 'fair', hold_slots = 3 }}\n\
             links = {{ acquisition_s = 17, rate_bps = 8000 }}\napp.transfers = true"
        );
        let summary = assert_all_arrive_in_order(&scenario, seed);
        let at_once = assert_all_arrive_in_order(&scenario.replace("= 17", "= 0"), seed);
        let delay = |summary: &Value| number(&summary["transfers"]["delay_mean_slots"]);
        assert!(delay(&summary) > delay(&at_once), "seed {seed}");
    }
}

/// Tells each peer its number, and holds what it knew ahead against what comes.
struct Foresighted(Node, Vec<NodeId>);

impl Application for Foresighted {
    type Message = u32;

    fn open(&mut self, _: &Opening<'_>) -> Option<u32> {
        unreachable!("it has a message for each")
    }

    fn open_each(&mut self, opening: &Opening<'_>) -> Option<Vec<u32>> {
        assert!(opening.slot().0 == 0 || opening.peers() == self.1);
        assert_eq!(opening.rates_bps(), vec![Some(1e6); opening.peers().len()]);
        self.1 = opening.upcoming(3).remove(0);
        Some(opening.peers().iter().map(|peer| peer.0).collect())
    }

    fn close(&mut self, closing: &Closing<'_, u32>, report: &mut Report) {
        assert!(
            closing
                .heard()
                .all(|heard| *heard.message() == self.0.id().0)
        );
        assert_eq!(self.0.slots(), Some(8));
        if self.0.id().0 == 0 && closing.slot().0 == 6 {
            report.spend(25.0);
        }
    }
}

#[test]
fn a_node_knows_its_schedule_has_a_message_for_each_peer_and_takes_its_time() {
    let scenario = "slots = 8\nnodes = { count = 9, antennas = 2 }\nschedule.kind = 'fair'\nlinks.rate_bps = 1e6";
    let summary = slotlink::run(&Scenario::from_toml(scenario).unwrap(), |node| {
        Foresighted(node.clone(), Vec::new())
    });
    let summary = serde_json::to_value(summary.unwrap()).unwrap();
    assert_eq!(summary["messages"]["late"], 2);
    assert_eq!(summary["bytes"]["sent"], summary["messages"]["sent"]);
}

#[test]
fn routed_rounds_learn_as_flooded_ones_do_with_far_fewer_bytes() {
    let sandbox = Sandbox::new();
    for algorithm in ["centralised", "decentralised"] {
        let line = format!(
            "run federated --slots 100 --set satellites.walker=56:12/3/1 --set satellites.altitude_km=23222 --set app.algorithm={algorithm}"
        );
        let flooded = sandbox.json(&line);
        let routed = sandbox.json(&format!("{line} --set app.relay=routed --out ."));
        let figure = |summary: &Value, name: &str| number(&summary["app"][name]);
        assert!(figure(&routed, "round") > 2.0 * figure(&flooded, "round"));
        assert!(figure(&routed, "accuracy") > figure(&flooded, "accuracy") - 0.03);
        assert!(
            (20.0..100.0).contains(&figure(&routed, "round_s"))
                && figure(&routed, "round_bytes") > 0.0
        );
        let per_round =
            |summary: &Value| number(&summary["bytes"]["sent"]) / figure(summary, "round");
        assert!(10.0 * per_round(&routed) < per_round(&flooded));
        assert_eq!(
            sandbox
                .column("slots.csv", "bytes_sent")
                .iter()
                .sum::<f64>(),
            number(&routed["bytes"]["sent"])
        );
        assert_eq!(
            sandbox.json(&format!("{line} --set app.relay=routed --threads 3"))["digest"],
            routed["digest"]
        );
    }
    let cut_off = "run bus --slots 12 --set timing.mode=clocked --set app.kind=federated --set app.relay=routed --set faults=[{kind='crash',node=4}]";
    assert_eq!(
        sandbox.json(&format!("{cut_off} --set app.round_slots=10"))["app"]["missed"],
        1.0
    );
    sandbox
        .run(cut_off)
        .exits(0)
        .prints("from 0 to 4, of slot 0, waits at");
}

#[test]
#[ignore = "needs Python"]
fn arrays_and_bytes_keep_their_type_and_shape_and_cost_their_own_size() {
    let sandbox = Sandbox::new();
    let line = "run ring --slots 6 --set app.kind=program --set app.command=['python3','{root}/tests/programs/arrays.py']";
    sandbox.run(line).exits(1).tells("set app.transfers = true");
    let summary = sandbox.json(&format!("{line} --set app.transfers=true --out ."));
    assert_eq!(summary["app"]["checked"], 5.0);
    let per_message = sandbox.column("slots.csv", "bytes_sent")[5] / 10.0;
    assert!(
        (400_000.0..400_100.0).contains(&per_message),
        "{per_message}"
    );
}

#[test]
#[ignore = "needs Python"]
fn the_neural_example_learns_and_repeats_on_any_threads() {
    let sandbox = Sandbox::new();
    sandbox.run("init neural").exits(0);
    let summary = sandbox.json("run neural.toml --out results --threads 1");
    let accuracy = sandbox.column("results/slots.csv", "accuracy");
    assert!(accuracy[0] < 0.65 && accuracy[239] > 0.95, "{accuracy:?}");
    assert!(sandbox.read("results/report.html").contains("accuracy"));
    assert_eq!(
        sandbox.json("run neural.toml --threads 3")["digest"],
        summary["digest"]
    );
}

#[test]
#[ignore = "needs nats-server and Python"]
fn transfers_give_the_same_digest_on_workers() {
    let cluster = crate::cluster::Cluster::with(Sandbox::new(), "");
    cluster.sandbox.run("init neural").exits(0);
    let _workers = [(); 2].map(|()| cluster.worker("-- python3 neural.py"));
    for scenario in [
        "neural.toml --slots 30",
        "federated --slots 30 --set app.relay=routed --set links.loss=0.1",
    ] {
        let shared = cluster
            .sandbox
            .run(&cluster.on(&format!("run {scenario}"), 2))
            .exits(0)
            .json();
        assert!(number(&shared["transfers"]["delivered"]) > 20.0);
        assert_eq!(shared["digest"], cluster.digest(scenario));
    }
}
