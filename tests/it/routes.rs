//! Small plans on which a simpler routing goes wrong, each with its best result.

use crate::harness::Sandbox;
use slotlink::parts::WaitCause;
use slotlink::{Application, Closing, Node, NodeId, Opening, Report, Scenario, Summary};
use std::sync::mpsc::{Sender, channel};

/// A transfer between two nodes that are given by their ids.
#[derive(Clone, Copy)]
pub struct Job {
    from: &'static str,
    to: &'static str,
    bytes: usize,
    starts: u32,
    is_urgent: bool,
}

pub fn job(from: &'static str, to: &'static str, bytes: usize) -> Job {
    Job {
        from,
        to,
        bytes,
        starts: 0,
        is_urgent: false,
    }
}

/// Hands over its jobs, sends no message, and tells the slot in which each transfer arrives.
struct Jobs(Node, Vec<Job>, Sender<u32>);

impl Jobs {
    fn hand_over(&self, slot: u32) {
        let Self(node, jobs, _) = self;
        for job in jobs
            .iter()
            .filter(|job| job.starts == slot && job.from == node.label(node.id()))
        {
            let to = (0..)
                .map(NodeId)
                .find(|&other| node.label(other) == job.to)
                .unwrap();
            if job.is_urgent {
                node.send_urgent(to, vec![0; job.bytes]);
            } else {
                node.send(to, vec![0; job.bytes]);
            }
        }
    }
}

impl Application for Jobs {
    type Message = ();

    fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
        for _ in opening.received() {
            self.2.send(opening.slot().0).unwrap();
        }
        self.hand_over(opening.slot().0 + 1);
        None
    }

    fn close(&mut self, _: &Closing<'_, ()>, _: &mut Report) {}
}

/// The slots in which transfers arrived, in order, and the summary. The scenario may name the `file`
/// as `plan`.
pub fn play(scenario: &str, file: &str, jobs: &[Job]) -> (Vec<u32>, Summary) {
    let sandbox = Sandbox::with("plan", file);
    sandbox.write("s.toml", &format!("app.transfers = true\n{scenario}"));
    let scenario = Scenario::load(sandbox.path("s.toml")).unwrap();
    let (sender, arrivals) = channel();
    let jobs = jobs.to_vec();
    let summary = slotlink::run(&scenario, move |node| {
        let jobs = Jobs(node.clone(), jobs.clone(), sender.clone());
        jobs.hand_over(0);
        jobs
    });
    let mut arrivals: Vec<u32> = arrivals.try_iter().collect();
    arrivals.sort_unstable();
    (arrivals, summary.unwrap())
}

const CONTACTS: &str = "links.contacts = 'plan'\n";

/// Each row is two nodes, a start, a stop, and the bytes a second both ways.
fn contacts(rows: &[[u32; 5]]) -> String {
    let mut text = String::from("from,to,start,stop,rate_bps,delay_s\n");
    for [a, b, start, stop, rate] in rows {
        text += &format!("{a},{b},{start},{stop},{},0\n", 8 * rate);
    }
    text
}

fn arrivals(rows: &[[u32; 5]], jobs: &[Job]) -> Vec<u32> {
    play(CONTACTS, &contacts(rows), jobs).0
}

/// Two ways from node 1 to node 4: through 2, and through 3.
pub fn diamond(rates: [u32; 2]) -> String {
    let links = [(1, 2, 0), (2, 4, 0), (1, 3, 1), (3, 4, 1)];
    contacts(&links.map(|(a, b, way)| [a, b, 0, 3000, rates[way]]))
}

#[test]
fn data_shares_the_ways_by_their_rates() {
    let (slots, _) = play(
        CONTACTS,
        &diamond([100, 10_000]),
        &[job("1", "4", 10_000); 20],
    );
    assert_eq!((slots.len(), slots[19]), (20, 3));
    let (slots, _) = play(CONTACTS, &diamond([10_000; 2]), &[job("1", "4", 1_950_000)]);
    assert_eq!(slots, [11]);
}

#[test]
fn a_relay_gets_no_more_than_it_can_pass_on() {
    let rows = [
        [1, 2, 0, 100, 10_000],
        [2, 4, 100, 120, 1000],
        [1, 3, 0, 100, 10_000],
        [3, 4, 200, 400, 1000],
    ];
    let slots = arrivals(&rows, &[job("1", "4", 10_000); 10]);
    assert_eq!((slots.len(), slots[9]), (10, 29));
}

#[test]
fn a_thin_early_route_does_not_slow_a_transfer() {
    let rows = [
        [1, 2, 0, 10, 125_000],
        [2, 3, 10, 20, 2000],
        [1, 3, 40, 50, 125_000],
        [3, 4, 290, 300, 2000],
    ];
    assert_eq!(arrivals(&rows, &[job("1", "3", 400_000)]), [5]);
    assert_eq!(arrivals(&rows[2..], &[job("1", "3", 400_000)]), [5]);
}

#[test]
fn a_route_may_lie_hundreds_of_slots_ahead() {
    let rows = [[1, 2, 0, 100, 1000], [2, 3, 6000, 6100, 1000]];
    assert_eq!(arrivals(&rows, &[job("1", "3", 100)]), [601]);
    for unrelated in ["", "10,0,3\n"] {
        let schedule = format!("slot,a,b\n{unrelated}200,0,1\n600,1,2\n699,,\n");
        assert_eq!(
            play("schedule.file = 'plan'", &schedule, &[job("0", "2", 7)]).0,
            [601]
        );
    }
}

#[test]
fn a_stream_that_is_too_much_for_one_way_round_a_ring_takes_both() {
    let ring = "slots = 600\nnodes.count = 6\nschedule.kind = 'ring'\nlinks.rate_bps = 8000";
    let jobs: Vec<Job> = (1..=600)
        .map(|starts| Job {
            starts,
            ..job("0", "3", 15_000)
        })
        .collect();
    let (_, summary) = play(ring, "", &jobs);
    assert_eq!(
        (summary.transfers().sent, summary.transfers().pending),
        (600, 3)
    );
}

#[test]
fn a_small_transfer_waits_behind_an_older_one_unless_it_is_urgent() {
    let line = "slots = 200\nnodes.count = 3\nschedule.kind = 'bus'\nlinks.rate_bps = 8000";
    for (is_urgent, slot) in [(false, 101), (true, 5)] {
        let small = Job {
            starts: 4,
            is_urgent,
            ..job("0", "1", 10)
        };
        assert_eq!(
            play(line, "", &[job("0", "2", 1_000_000), small]).0,
            [slot, 102]
        );
    }
}

#[test]
fn data_goes_round_a_node_that_has_crashed() {
    let crash = |node| format!("faults = [{{ kind = 'crash', node = {node} }}]");
    let (slots, _) = play(
        &format!("{CONTACTS}{}", crash(2)),
        &diamond([1000; 2]),
        &[job("1", "4", 100)],
    );
    assert_eq!(slots, [5]);
    let ring = format!("nodes.count = 6\nschedule.kind = 'ring'\n{}", crash(1));
    assert_eq!(play(&ring, "", &[job("0", "2", 1000)]).0, [7]);
}

#[test]
fn a_fifth_lost_on_each_of_eight_links_costs_tens_of_slots() {
    let line = "slots = 81\nnodes.count = 9\nschedule.kind = 'bus'\nlinks.rate_bps = 80000\n";
    let jobs = [job("0", "8", 2_000_000)];
    assert_eq!(play(line, "", &jobs).0, [28]);
    for seed in 1..=5 {
        let (slots, _) = play(&format!("{line}seed = {seed}\nlinks.loss = 0.2"), "", &jobs);
        assert!(matches!(slots[..], [29..=80]), "seed {seed}: {slots:?}");
    }
}

#[test]
fn what_will_never_arrive_says_why_and_what_to_do() {
    let line = contacts(&[
        [1, 2, 0, 600, 1000],
        [2, 3, 0, 600, 1000],
        [3, 4, 0, 600, 2],
        [5, 6, 0, 600, 1000],
    ]);
    for (to, fault, cause, at, warning) in [
        (
            "4",
            "",
            WaitCause::NoRoom,
            "1",
            "from 3 to 4 has room for 20 bytes in a slot, and a piece's header takes 24. Lengthen slot_s, raise the rate",
        ),
        (
            "5",
            "",
            WaitCause::NoRoute,
            "1",
            "no links in view lead from 1 to 5. Add links",
        ),
        (
            "3",
            "{ kind = 'cut', a = 2, b = 3 }",
            WaitCause::NoRoute,
            "2",
            "the link from 2 to 3 is cut. End the cut",
        ),
        (
            "3",
            "{ kind = 'crash', node = 2 }",
            WaitCause::NodeDown,
            "1",
            "2 is down. End its crash",
        ),
        (
            "3",
            "{ kind = 'crash', node = 3 }",
            WaitCause::NodeDown,
            "2",
            "3 is down. End its crash",
        ),
    ] {
        let (_, summary) = play(
            &format!("{CONTACTS}faults = [{fault}]"),
            &line,
            &[job("1", to, 4)],
        );
        let waiting = &summary.transfers().waiting[0];
        assert_eq!(
            (waiting.cause, &waiting.at[..]),
            (cause, &[at.to_owned()][..]),
            "{warning}"
        );
        assert!(
            summary.warnings().iter().any(|text| text.contains(warning)),
            "{summary}"
        );
    }
}

#[test]
fn what_will_arrive_is_queued_or_under_way_and_gets_no_warning() {
    let rows = contacts(&[[1, 2, 0, 10, 1000], [2, 3, 500, 600, 1000]]);
    for (slots, cause) in [(1, WaitCause::UnderWay), (9, WaitCause::Queued)] {
        let (_, summary) = play(
            &format!("{CONTACTS}slots = {slots}"),
            &rows,
            &[job("1", "3", 4)],
        );
        assert_eq!(summary.transfers().waiting[0].cause, cause);
        assert!(
            !summary
                .warnings()
                .iter()
                .any(|text| text.contains("pending"))
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn a_program_can_send_urgent_data() {
    let program = "import slotlink\nnode = slotlink.Node()\nif node.index == 0:\n    \
                   node.send(1, bytes(50_000))\n    node.send(1, 'alarm', urgent=True)\n\
                   for slot in node:\n    for item in slot.received:\n        \
                   slot.report(**{'alarm' if item.data == 'alarm' else 'bulk': slot.number})\n";
    let summary = Sandbox::with("p.py", program).json(
        "run bus --slots 9 --set links.rate_bps=8000 --set app.kind=program --set app.transfers=true \
         --set app.command=['python3','p.py']",
    );
    assert_eq!(
        summary["app"],
        serde_json::json!({"alarm": 1.0, "bulk": 6.0})
    );
}
