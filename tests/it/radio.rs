//! The radio works beside the computer: neither can hold up or mislead the other.

use crate::harness::{Sandbox, number};
use serde_json::{Value, json};
use slotlink::{Application, Closing, Node, NodeId, Opening, Report, Scenario};
use std::sync::mpsc::{Sender, channel};

/// What the nodes of a test do.
#[derive(Clone, Copy)]
struct Script {
    /// Called as each node is made.
    start: fn(&Node),
    /// Whether the node has a message in every slot, or in none.
    speaks: fn(NodeId) -> bool,
    /// Called as each node closes slot 0.
    close: fn(&Node, &mut Report),
}

const CHATTER: Script = Script {
    start: |_| {},
    speaks: |_| true,
    close: |_, _| {},
};

/// A transfer's sender, its receiver, and the slots in which it started and arrived.
type Arrival = [u32; 4];

struct Scripted(Node, Script, Sender<Arrival>);

impl Application for Scripted {
    type Message = u8;

    fn open(&mut self, opening: &Opening<'_>) -> Option<u8> {
        let Self(node, script, arrivals) = self;
        for item in opening.received() {
            let arrival = [
                item.sender().0,
                node.id().0,
                item.sent_slot().0,
                opening.slot().0,
            ];
            arrivals.send(arrival).unwrap();
        }
        (script.speaks)(node.id()).then_some(1)
    }

    fn close(&mut self, closing: &Closing<'_, u8>, report: &mut Report) {
        if closing.slot().0 == 0 {
            (self.1.close)(&self.0, report);
        }
    }
}

/// The summary and the arrivals, with transfers on.
fn play(scenario: &str, script: Script) -> (Value, Vec<Arrival>) {
    let scenario = Scenario::from_toml(&format!("app.transfers = true\n{scenario}")).unwrap();
    let (sender, arrivals) = channel();
    let summary = slotlink::run(&scenario, move |node| {
        (script.start)(node);
        Scripted(node.clone(), script, sender.clone())
    });
    let mut arrivals: Vec<Arrival> = arrivals.try_iter().collect();
    arrivals.sort_unstable();
    (serde_json::to_value(summary.unwrap()).unwrap(), arrivals)
}

fn send_from_first_to_second(node: &Node, bytes: usize) {
    if node.id() == NodeId(0) {
        node.send(NodeId(1), vec![0; bytes]);
    }
}

#[test]
fn pieces_that_fill_the_slots_of_a_node_that_computes_long_make_no_message_late() {
    let scenario = "slots = 20\nnodes.count = 2\nlinks.rate_bps = 50e3\ntiming.compute_s = 8\n\
                    overrides = [{ node = 0, clock_offset_s = 3 }]";
    let script = Script {
        start: |node| send_from_first_to_second(node, 1_000_000),
        ..CHATTER
    };
    let (summary, arrivals) = play(scenario, script);
    assert_eq!(summary["messages"], play(scenario, CHATTER).0["messages"]);
    assert_eq!(summary["messages"]["late"], 0);
    assert_eq!(summary["warnings"], json!([]));
    // A slot carries 62,500 bytes, less the message and a header.
    assert_eq!(arrivals, [[0, 1, 0, 17]]);
}

#[test]
fn light_time_of_many_slots_delays_a_transfer_and_does_not_stop_it() {
    let script = Script {
        start: |node| send_from_first_to_second(node, 100),
        speaks: |_| false,
        ..CHATTER
    };
    for (delay_s, slot) in [(10, 2), (240, 25)] {
        let links = format!("links = {{ rate_bps = 800e3, delay_s = {delay_s} }}");
        let (_, arrivals) = play(&format!("slots = 60\nnodes.count = 2\n{links}"), script);
        assert_eq!(arrivals, [[0, 1, 0, slot]]);
    }
}

#[test]
fn a_node_that_computes_goes_on_relaying_and_its_own_answer_waits() {
    let script = Script {
        speaks: |_| false,
        close: |node, report| match node.id().0 {
            0 => node.send(NodeId(2), vec![0; 1000]),
            1 => {
                report.spend(480.0);
                node.send(NodeId(0), vec![0; 1000]);
            }
            _ => {}
        },
        ..CHATTER
    };
    let (summary, arrivals) = play("slots = 99\nnodes.count = 3\nschedule.kind = 'bus'", script);
    assert_eq!(arrivals, [[0, 2, 1, 3], [1, 0, 48, 49]]);
    assert_eq!(summary["messages"]["sent"], 0);
}

#[test]
fn a_skip_is_a_gap_and_in_free_mode_a_stall_though_the_radio_sends() {
    let script = Script {
        start: |node| send_from_first_to_second(node, 100),
        speaks: |node| node != NodeId(0),
        ..CHATTER
    };
    let ring = "slots = 4\nnodes.count = 5\nschedule.kind = 'ring'";
    let (summary, arrivals) = play(ring, script);
    assert_eq!(number(&summary["completion"]), 0.5);
    assert_eq!(summary["messages"]["sent"], 32);
    assert_eq!(summary["lost_by_reason"], json!({"skipped": 8}));
    assert_eq!(arrivals, [[0, 1, 0, 1]]);

    let (summary, _) = play(&format!("{ring}\ntiming.mode = 'free'"), script);
    assert_eq!(summary["stalled"][0]["waits_for"], json!(["0"]));
    // The radio of a node that has stalled still takes what comes.
    assert_eq!(summary["transfers"]["delivered"], 1);
}

#[test]
#[ignore = "needs nats-server and Python"]
fn a_program_on_a_worker_sees_the_same_slots_ahead() {
    let program = "import slotlink\nfor slot in slotlink.Node():\n    \
                   slot.exchange(slot.upcoming(40) if slot.number % 7 == 5 else 0)\n";
    let cluster = crate::cluster::Cluster::with(Sandbox::with("ahead.py", program), "");
    let scenario = "nodes = { count = 6, antennas = 2 }\nschedule.kind = 'fair'\nslots = 30\n\
                    app = { kind = 'program', command = ['python3', 'ahead.py'] }";
    cluster.sandbox.write("s.toml", scenario);
    let _workers = [(); 2].map(|()| cluster.worker("-- python3 ahead.py"));
    let shared = cluster.sandbox.run(&cluster.on("run s.toml", 2));
    let shared = shared.exits(0).json();
    assert!(number(&shared["bytes"]["sent"]) > 4.0 * 12.0 * 200.0);
    assert_eq!(shared["digest"], cluster.digest("s.toml"));
}
