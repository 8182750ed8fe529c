//! `known_after_s`: planners and routes go round a fault from the time that they know of it, and not before.

use crate::harness::{Sandbox, number};
use crate::routes::{diamond, job, play};
use slotlink::{Application, Closing, NodeId, Opening, Report, Scenario};
use std::sync::mpsc::{Sender, channel};

/// Each link as its slot and its two ends.
fn links(sandbox: &Sandbox, line: &str) -> Vec<(u32, String, String)> {
    sandbox.run(&format!("plan {line} --out p.csv")).exits(0);
    let rows = sandbox.table("p.csv").into_iter();
    rows.map(|row| {
        (
            row["slot"].parse().unwrap(),
            row["a"].clone(),
            row["b"].clone(),
        )
    })
    .collect()
}

#[test]
fn every_planner_leaves_a_fault_out_for_just_the_slots_in_which_it_is_known() {
    let sandbox = Sandbox::new();
    for scenario in [
        "iridium --set schedule.kind=fair",
        "iridium --set schedule.kind=nearest",
        "optical",
        "lasers",
        "lasers --set schedule.kind=fair",
    ] {
        let line = format!("{scenario} --slots 70");
        let calm = links(&sandbox, &line);
        let (_, a, b) = calm
            .iter()
            .find(|(slot, a, b)| *slot == 13 && ![a, b].contains(&&"P0S0".into()))
            .unwrap();
        let when = "from_slot=10,to_slot=29,known_after_s=21";
        let faults =
            format!("[{{kind='crash',node='P0S0',{when}}},{{kind='cut',a='{a}',b='{b}',{when}}}]");
        let found = links(&sandbox, &format!("{line} --set faults={faults}"));
        let before = |links: &[(u32, String, String)]| {
            links
                .iter()
                .filter(|link| link.0 < 13)
                .cloned()
                .collect::<Vec<_>>()
        };
        assert_eq!(before(&found), before(&calm), "{scenario}");
        let is_broken =
            |link: &&(u32, String, String)| link.1 == "P0S0" || (&link.1, &link.2) == (a, b);
        let mut slots: Vec<u32> = found.iter().filter(is_broken).map(|link| link.0).collect();
        slots.dedup();
        assert!(
            slots.contains(&12) && !slots.iter().any(|slot| (13..33).contains(slot)),
            "{scenario}: {slots:?}"
        );
        // `nearest` has given all other antennas away, and keeps those links.
        assert!(
            slots.last() > Some(&32) || scenario.ends_with("nearest"),
            "{scenario}: {slots:?}"
        );
    }
}

#[test]
fn a_fixed_graph_keeps_its_links() {
    let sandbox = Sandbox::new();
    let line = "ring --set timing.mode=clocked --set faults={kind='crash',node=1";
    let digest = |end: &str| sandbox.json(&format!("run {line}{end}}}"))["digest"].clone();
    assert_eq!(digest(",known_after_s=0"), digest(""));
    sandbox
        .run("run ring --set faults={kind='pause',node=1,seconds=1,known_after_s=0}")
        .exits(2)
        .tells("does not apply to a pause");
}

/// The worst delay to a station of the news from slots 60 to 99, by a search of our own.
fn worst_delay(links: &[(u32, String, String)]) -> u32 {
    let mut worst = 0;
    let mut arrivals = std::collections::BTreeMap::<&str, u32>::new();
    for slot in (60..120).rev() {
        arrivals.extend(["Beijing", "Kashgar"].map(|station| (station, slot + 1)));
        let later = arrivals.clone();
        for (_, a, b) in links.iter().filter(|link| link.0 == slot) {
            for (node, peer) in [(a, b), (b, a)] {
                let own = arrivals.entry(node).or_insert(u32::MAX);
                *own = later.get(&**peer).map_or(*own, |&theirs| theirs.min(*own));
            }
        }
        if slot < 100 {
            assert_eq!(arrivals.len(), 32);
            worst = worst.max(arrivals.values().max().unwrap() - slot);
        }
    }
    worst
}

#[test]
fn beidou_with_a_lost_station_is_soon_as_good_as_if_it_had_never_had_it() {
    let sandbox = Sandbox::new();
    let calm = links(&sandbox, "beidou --slots 120");
    let crashed = links(
        &sandbox,
        "beidou --slots 120 --set faults={kind='crash',node='Sanya',from_slot=27,known_after_s=30}",
    );
    let first_known = crashed.partition_point(|link| link.0 < 37);
    assert_eq!(crashed[..first_known], calm[..first_known]);
    assert_ne!(crashed[first_known..], calm[first_known..]);
    let two = "stations=[{name='Beijing',lat_deg=39.9,lon_deg=116.4},{name='Kashgar',lat_deg=39.5,lon_deg=76.0}]";
    let [after, never] = [
        &crashed,
        &links(&sandbox, &format!("beidou --slots 120 --set {two}")),
    ]
    .map(|links| worst_delay(links));
    println!("{after} slots, and {never} with two stations from the start");
    assert!(after <= never + 1, "{after} {never}");
}

#[test]
fn scores_count_faults_whether_they_are_known_or_not() {
    let sandbox = Sandbox::new();
    let plan =
        |faults: &str| sandbox.json(&format!("plan beidou --slots 40 --set faults=[{faults}]"));
    let all = plan(
        &["Beijing", "Kashgar", "Sanya"]
            .map(|name| format!("{{kind='crash',node='{name}'}}"))
            .join(","),
    );
    assert!(all["scores"]["slots_to_station"].is_null() && all["unusable_links"] == 120);
    assert_eq!(all["faults"][2], "Sanya is crashed from slot 0 on");
    // A satellite that is down is no source, and nobody waits for it.
    let [unknown, known] = ["", ",known_after_s=0"].map(|key| {
        plan(&format!("{{kind='crash',node='P0S0',from_slot=9{key}}}"))["scores"].clone()
    });
    assert!(
        known["slots_to_station"] == 4 && number(&unknown["slots_to_station"]) > 4.0,
        "{known} {unknown}"
    );
    assert!(
        number(&known["slots_to_all"]) < 20.0 && number(&known["longest_wait_slots"]) < 5.0,
        "{known}"
    );
    let line = "plan imaging --slots 2000 --set faults={kind='crash',node='Svalbard'}";
    let room = |line: &str| {
        number(&sandbox.run(&format!("{line} --json")).json()["scores"]["ground_bytes"])
    };
    assert!(room(line) < room("plan imaging --slots 2000"));
    sandbox.run(line).prints("Svalbard is crashed");
}

#[test]
fn routes_go_round_a_fault_once_it_is_known_and_come_back_once_its_end_is() {
    let arrives = |faults: &str| {
        play(
            &format!("links.contacts = 'plan'\nfaults = [{faults}]"),
            &diamond([1000, 1000]),
            &[job("1", "4", 100)],
        )
        .0
    };
    assert_eq!(
        arrives("{ kind = 'crash', node = 2, known_after_s = 0 }"),
        [2]
    );
    assert_eq!(
        arrives("{ kind = 'crash', node = 2, known_after_s = 10 }"),
        [3]
    );
    assert_eq!(
        arrives("{ kind = 'cut', a = 2, b = 4, known_after_s = 0 }"),
        [2]
    );
    // The piece is at node 2 with a route that has become wrong, and goes back round.
    assert_eq!(
        arrives("{ kind = 'cut', a = 2, b = 4, known_after_s = 10 }"),
        [4]
    );
    // The fault ends in slot 5, and nobody knows that until slot 8.
    assert_eq!(
        arrives("{ kind = 'crash', node = 1, to_slot = 4, known_after_s = 30 }"),
        [10]
    );
}

/// A node, a slot, its peers, and those that it is told to expect next.
type Seen = (NodeId, u32, Vec<NodeId>, Vec<Vec<NodeId>>);

struct Looker(NodeId, Sender<Seen>);

impl Application for Looker {
    type Message = ();

    fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
        self.1
            .send((
                self.0,
                opening.slot().0,
                opening.peers().to_vec(),
                opening.upcoming(30),
            ))
            .unwrap();
        Some(())
    }

    fn close(&mut self, _: &Closing<'_, ()>, _: &mut Report) {}
}

#[test]
fn no_view_ahead_knows_of_a_fault_early_and_each_is_right_until_the_next_news() {
    let look = |faults: &str, threads| {
        let text = format!(
            "slots = 40\nnodes = {{ count = 9, antennas = 2 }}\nschedule.kind = 'fair'\nfaults = [{faults}]"
        );
        let (sender, seen) = channel();
        let scenario = Scenario::from_toml(&text)
            .unwrap()
            .with_application(move |node| Looker(node.id(), sender.clone()));
        let mut options = slotlink::RunOptions::default();
        options.threads = Some(threads);
        scenario.run(&options).unwrap();
        let mut seen: Vec<_> = seen.try_iter().filter(|seen| seen.0 == NodeId(0)).collect();
        seen.sort();
        seen
    };
    let crash = |end: &str| {
        format!("{{ kind = 'crash', node = 5, from_slot = 8, known_after_s = 20{end} }}")
    };
    let [calm, endless, ended] =
        [String::new(), crash(""), crash(", to_slot = 17")].map(|faults| look(&faults, 1));
    assert_eq!(ended, look(&crash(", to_slot = 17"), 3));
    assert!(ended[..10] == calm[..10] && ended[10] != calm[10]);
    assert!(ended[..20] == endless[..20] && ended[20] != endless[20]);
    for (first, end) in [(0, 10), (10, 20), (20, 40)] {
        for slot in first + 1..end {
            assert_eq!(ended[first].3[slot - first - 1], ended[slot].2);
        }
    }
}

/// A day of these slots takes the planner far longer than a test may wait.
const SLOW_DAY: &str = "run beidou --slots 3 --set slot_s=0.1 --set traffic={from='P0S0',bytes=9}";

#[test]
fn data_for_a_node_that_is_known_to_be_down_makes_no_plans_far_ahead() {
    let crash = "--set traffic.to=P1S0 --set faults={kind='crash',node='P1S0',known_after_s=0}";
    let run = Sandbox::new().json(&format!("{SLOW_DAY} {crash}"));
    assert_eq!(run["transfers"]["pending_by_cause"]["node_down"], 1);
}

#[test]
fn a_run_that_plans_far_ahead_for_a_route_says_so_and_can_be_stopped() {
    let sandbox = Sandbox::new();
    let running = sandbox.start(&format!("{SLOW_DAY} --set stations.min_elevation_deg=90"));
    running.await_words("links are planned far ahead");
    running.signal(rustix::process::Signal::INT);
    let ran = running.wait().exits(130);
    assert!(!ran.stderr.contains("panic"), "{}", ran.stderr);
}
