//! A Rust user's own application, through the public API.

use crate::harness::{Running, Sandbox, example};
use slotlink::{Application, Closing, Error, NodeId, Opening, Report, Scenario, Summary};

/// Sends what a function of its node and the slot says, and reports what its instruments read.
struct Probe(NodeId, fn(u32, u32) -> Option<Vec<u8>>);

impl Application for Probe {
    type Message = Vec<u8>;

    fn open(&mut self, opening: &Opening<'_>) -> Option<Vec<u8>> {
        self.1(self.0.0, opening.slot().0)
    }

    fn close(&mut self, closing: &Closing<'_, Vec<u8>>, report: &mut Report) {
        report.figure(
            "gaps",
            closing
                .results()
                .filter(|(_, heard)| heard.is_none())
                .count() as f64,
        );
        if let Some(heard) = closing.heard().next() {
            report.figure(
                "timed_m",
                (heard.received_s() - heard.sent_s()) * 299_792_458.0,
            );
            report.figure("pseudorange_m", heard.pseudorange_m().unwrap_or(-1.0));
        }
    }
}

fn run(scenario: &str, message: fn(u32, u32) -> Option<Vec<u8>>) -> Result<Summary, Error> {
    slotlink::run(&Scenario::from_toml(scenario)?, move |node| {
        Probe(node.id(), message)
    })
}

#[test]
fn a_panic_ends_the_run_and_names_the_node_and_the_slot() {
    let error = run("nodes.count = 5", |node, slot| {
        Some(vec![[0][usize::from(node >= 3 && slot == 7)]])
    })
    .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("node 3 failed in slot 7: the application panicked: index out of bounds"),
        "{error}"
    );
    let error = slotlink::run(&Scenario::load("ring").unwrap(), |_| -> Probe {
        panic!("no such part")
    })
    .unwrap_err();
    assert_eq!(
        error.to_string(),
        "node 0 failed in slot 0: the application panicked: no such part"
    );
}

#[test]
fn a_message_over_the_limit_is_refused_by_name() {
    let error = run("nodes.count = 2", |_, _| Some(vec![0; 16 << 20])).unwrap_err();
    assert!(
        error.to_string().contains("limit of 16 MiB a message"),
        "{error}"
    );
}

#[test]
fn a_skip_is_a_gap_with_a_deadline_and_a_stall_without() {
    let skips = |node, slot| (node != 1 || slot != 2).then(Vec::new);
    let summary = run("slots = 3\nnodes.count = 3", skips).unwrap();
    assert_eq!(
        (
            summary.completion(),
            summary.node_figure(NodeId(0), "gaps"),
            summary.is_stalled()
        ),
        (0.75, Some(1.0), false)
    );
    assert!(
        summary.to_string().contains("2 to a node that skipped"),
        "{summary}"
    );
    assert!(
        run("slots = 3\nnodes.count = 3\ntiming.mode = 'free'", skips)
            .unwrap()
            .is_stalled()
    );
}

#[test]
fn a_pseudorange_is_the_light_path_and_the_clocks() {
    let scenario = "slots = 1\nschedule.kind = 'ring'\noverrides = [{ node = 'P0S0', clock_offset_s = 0.001 }]\nsatellites = [{ walker = '0:12/1/0', altitude_km = 1000 }]";
    let summary = run(scenario, |_, _| Some(Vec::new())).unwrap();
    let [pseudorange, timed] = ["pseudorange_m", "timed_m"]
        .map(|name| summary.node_figure(NodeId(0), name).unwrap() - 299_792.458);
    // The chord is 3,819,204.6 m. The receiver trails, and comes 90.6 m nearer while the light is
    // under way.
    assert!(
        (timed - 3_819_204.6).abs() < 1.0 && (pseudorange - 3_819_114.0).abs() < 1.0,
        "{timed} {pseudorange}"
    );
}

#[test]
fn the_example_application_has_the_whole_command_line() {
    let sandbox = Sandbox::new();
    Running::start(&mut sandbox.command(example("own_application"), "run bus --slots 4 --out ."))
        .wait()
        .exits(0)
        .prints("custom");
    assert_eq!(
        sandbox
            .table("nodes.csv")
            .iter()
            .map(|row| row["hops"].clone())
            .collect::<Vec<_>>(),
        ["", "1.0", "2.0", "3.0", "4.0"]
    );
}

/// Its last node is quick to send too much, and its first node slow.
struct Greedy(slotlink::NodeId);

impl slotlink::Application for Greedy {
    type Message = String;

    fn open(&mut self, _: &slotlink::Opening<'_>) -> Option<String> {
        if self.0.0 == 0 {
            std::thread::sleep(std::time::Duration::from_secs(3));
        }
        Some("x".repeat(if matches!(self.0.0, 0 | 599) {
            17 << 20
        } else {
            1
        }))
    }

    fn close(&mut self, _: &slotlink::Closing<'_, String>, _: &mut slotlink::Report) {}
}

#[test]
fn the_first_node_that_fails_is_blamed_however_slow_it_is_and_advice_follows() {
    let scenario =
        slotlink::Scenario::from_toml("nodes.count = 600\nschedule.kind = 'ring'").unwrap();
    let error = slotlink::run(&scenario, |node| Greedy(node.id()))
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("node 0 failed in slot 0") && error.contains("help: send less"),
        "{error}"
    );
}
