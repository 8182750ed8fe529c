//! Programs that sleep, that send within a slot, and that are stopped or fail.

use crate::harness::{Sandbox, number};
use rustix::process::Signal;
use slotlink::{Application, Closing, Node, NodeId, Opening, Report, Scenario};
use std::sync::{Arc, Mutex};

const BUS: &str = "slots = 100\nnodes.count = 5\nschedule.kind = 'bus'\napp.transfers = true\n";
/// The slots that each node is awake in, if node 0 sends in slot 3 and each passes it on, and all wait
/// for 60 slots at a time.
const AWAKE: [&[u32]; 5] = [
    &[0, 3, 63],
    &[0, 4, 64],
    &[0, 5, 65],
    &[0, 6, 66],
    &[0, 7, 67],
];

fn with_program(program: &str) -> Sandbox {
    let sandbox = Sandbox::with(
        "s.toml",
        &format!("{BUS}app.kind = 'program'\napp.command = ['python3', 'p.py']"),
    );
    sandbox.write(
        "p.py",
        &format!("import slotlink\nnode = slotlink.Node()\n{program}"),
    );
    sandbox
}

#[test]
#[ignore = "needs Python"]
fn a_hop_takes_one_slot_and_a_transfer_ends_a_wait() {
    let sandbox = with_program(
        "for slot in node:
    slot.note('awake')
    slot.report(last=slot.number)
    if node.index < 4 and (slot.received or (node.index, slot.number) == (0, 3)):
        slot.send(node.index + 1, 'token')
    slot.wait(3 if (node.index, slot.number) == (0, 0) else 60)",
    );
    let ran = sandbox
        .run("run s.toml --out r --json --threads 1")
        .exits(0);
    assert_eq!(
        ran.json()["warnings"],
        serde_json::json!([]),
        "{}",
        ran.stderr
    );
    let notes = sandbox.table("r/notes.csv");
    for (node, awake) in AWAKE.iter().enumerate() {
        let own = notes.iter().filter(|row| row["node"] == node.to_string());
        assert_eq!(
            own.map(|row| row["slot"].parse::<u32>().unwrap())
                .collect::<Vec<_>>(),
            *awake
        );
    }
    assert_eq!(number(&ran.json()["app"]["last"]), 65.0);
    assert_eq!(sandbox.column("r/slots.csv", "last")[30], 5.0);
    assert_eq!(
        sandbox.json("run s.toml --threads 3")["digest"],
        ran.json()["digest"]
    );
}

struct Relay(Node, Arc<Mutex<[Vec<u32>; 5]>>);

impl Application for Relay {
    type Message = ();

    fn wait(&mut self, opening: &Opening<'_>) -> Option<u32> {
        let now = (self.0.id().0, opening.slot().0);
        if now.0 < 4 && (!opening.received().is_empty() || now == (0, 3)) {
            self.0.send_now(NodeId(now.0 + 1), "token");
        }
        Some(if now == (0, 0) { 3 } else { 60 })
    }

    fn open(&mut self, _: &Opening<'_>) -> Option<()> {
        panic!("a node that waits is not asked for a message")
    }

    fn close(&mut self, closing: &Closing<'_, ()>, _: &mut Report) {
        self.1.lock().unwrap()[self.0.id().0 as usize].push(closing.slot().0);
    }
}

#[test]
fn rust_waits_and_sends_in_the_same_slots() {
    let awake = Arc::new(Mutex::default());
    let shared = Arc::clone(&awake);
    slotlink::run(&Scenario::from_toml(BUS).unwrap(), move |node| {
        Relay(node.clone(), shared.clone())
    })
    .unwrap();
    assert_eq!(*awake.lock().unwrap(), AWAKE);
}

#[test]
#[ignore = "needs Python"]
fn calls_in_the_wrong_order_say_what_to_do() {
    for (calls, words) in [
        (
            "slot.exchange(1); slot.send(0, 1)",
            "call slot.send before exchange",
        ),
        ("slot.wait(2); slot.exchange(1)", "since wait was called"),
        ("slot.wait(0)", "give 1 or more"),
        ("slot.contacts(5)", "the nodes are 0 to 4"),
        (
            "slot.contacts(within_s=float('nan'))",
            "give a time above 0",
        ),
    ] {
        with_program(&format!("for slot in node:\n    {calls}"))
            .run("run s.toml")
            .exits(1)
            .tells(words);
    }
}

#[test]
#[ignore = "needs Python"]
fn ctrl_c_lets_programs_save_and_does_not_wait_for_one_that_will_not() {
    let sandbox = with_program(
        "import time
try:
    for slot in node:
        if slot.number == 10 and node.index == 0:
            print('under way', flush=True)
        slot.exchange(1)
finally:
    time.sleep(1000 if node.index == 4 else 0.3)
    open(f'saved{node.index}', 'w').write('model')",
    );
    let running = sandbox.start("run s.toml --slots 100000000");
    running.await_words("under way");
    running.signal(Signal::INT);
    let ran = running.wait();
    assert!(!ran.stderr.contains("Traceback"), "{}", ran.stderr);
    for node in 0..5 {
        assert_eq!(sandbox.path(&format!("saved{node}")).exists(), node < 4);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_failure_just_after_a_gap_names_the_gap() {
    let sandbox = Sandbox::with(
        "s.toml",
        "satellites = [{ walker = '80:2/1/0', altitude_km = 500 }]",
    );
    sandbox.write(
        "p.py",
        "import sys\nfrom ptbfla_pkg.ptbfla import PtbFla\nown = int(sys.argv[2])\nPtbFla(2, own).get1Meas(1 - own, 1.0) + 1",
    );
    sandbox
        .run("launch --scenario s.toml p.py 2 id")
        .exits(1)
        .tells("TypeError")
        .tells(
            "a gap for P0S1, since its message was lost with the Earth in the way; plannedPeers()",
        );

    let ran = with_program("for slot in node:\n    slot.exchange(1)\n    1 / (3 - slot.number)")
        .run("run s.toml")
        .exits(1);
    assert!(!ran.stderr.contains("gap"), "{}", ran.stderr);
}
