//! When pieces leave and arrive, how much a link takes, and what faults do to them.

use super::{NARROW, Network, arrival, transfer};
use crate::base::{Slot, Time, mix};
use crate::transfers::{HEADER_BYTES, Load, Radio};

const HEADER: usize = HEADER_BYTES as usize;

#[test]
fn a_piece_crosses_one_link_in_a_slot() {
    assert_eq!(arrival(2, 100, ""), [1]);
    assert_eq!(arrival(5, 100, ""), [4]);
}

#[test]
fn a_piece_goes_on_from_the_first_boundary_at_or_after_its_arrival() {
    assert_eq!(arrival(2, 100, "links.delay_s = 10"), [1]);
    assert_eq!(arrival(2, 100, "links.delay_s = 10.001"), [2]);
    assert_eq!(arrival(3, 100, "links.delay_s = 245"), [50]);
}

#[test]
fn a_receiver_whose_clock_is_far_behind_still_waits_for_the_next_slot() {
    let behind = "overrides = [{ node = 1, clock_offset_s = -35 }]";
    assert_eq!(arrival(2, 100, behind), [1]);
    // What it sends in its slot 1 leaves at 45 s.
    assert_eq!(arrival(3, 100, behind), [5]);
}

#[test]
fn the_room_is_what_the_message_leaves() {
    for (message_bytes, room) in [(0, 1000), (300, 700), (1000 - HEADER as u32, 0)] {
        let mut network = Network::new(2, NARROW);
        network.message_bytes = message_bytes;
        network.send(0, 1, vec![0; 5000]);
        network.run(2);
        assert_eq!(network.bytes_from_first(2), [room, room]);
    }
}

#[test]
fn a_message_that_is_longer_than_its_slot_is_charged_to_that_slot_alone() {
    let mut network = Network::new(2, NARROW);
    network.send(0, 1, vec![0; 5000]);
    network.message_bytes = 2500;
    network.step();
    network.message_bytes = 0;
    network.step();
    assert_eq!(network.bytes_from_first(2), [0, 1000]);
}

#[test]
fn a_load_is_cut_at_the_receivers_boundary_and_a_sliver_is_not_sent() {
    let sent_and_arrival = |ahead_s: f64, bytes| {
        let ahead = format!("overrides = [{{ node = 1, clock_offset_s = {ahead_s} }}]");
        let mut network = Network::new(2, &format!("{NARROW}{ahead}"));
        network.send(0, 1, vec![0; bytes]);
        network.run(9);
        (network.bytes_from_first(1)[0], network.arrival_slots()[0])
    };
    let header = HEADER as u64;
    // The boundary falls after 600 bytes. One byte more is a second piece, and a slot later.
    assert_eq!(sent_and_arrival(4.0, 600 - HEADER), (600, 1));
    assert_eq!(sent_and_arrival(4.0, 601 - HEADER), (601 + header, 2));
    assert_eq!(sent_and_arrival(1.0, 2000).0, 900);
    assert_eq!(sent_and_arrival(1.5, 2000).0, 1000);
}

#[test]
fn room_is_cut_as_if_the_jitter_were_full() {
    for seed in 0..10 {
        let links = "links = { rate_bps = 800, delay_s = 0, jitter_s = 0.5 }";
        let mut network = Network::new(2, &format!("seed = {seed}\n{links}"));
        network.send(0, 1, vec![0; 3 * (950 - HEADER)]);
        network.run(4);
        assert_eq!(network.bytes_from_first(3), [950; 3]);
        assert_eq!(network.arrival_slots(), [3]);
    }
}

#[test]
fn a_long_computation_delays_the_nodes_own_transfer_and_not_what_it_relays() {
    for (mode, own_arrival) in [("clocked", 49), ("free", 2)] {
        let mut network = Network::new(3, &format!("timing.mode = '{mode}'"));
        network.send(0, 2, vec![1]);
        let ready = Time::from_seconds(480.0);
        network.answers.push((1, transfer(2, vec![2]), ready));
        network.run(60);
        network.arrivals.sort_by_key(|(_, data)| data[0]);
        assert_eq!(network.arrival_slots(), [2, own_arrival], "{mode}");
    }
}

#[test]
fn a_transfer_before_the_slot_starts_in_it_unless_the_node_lags() {
    for (opened_s, start) in [(0.0, 0), (0.001, 1), (25.0, 3)] {
        let mut network = Network::new(2, "");
        network.radios[0]
            .hand_over_at_opening(vec![transfer(1, vec![])], Time::from_seconds(opened_s))
            .unwrap();
        network.run(5);
        assert_eq!(network.logs[0][0].started[0].1, Slot(start));
        assert_eq!(network.arrival_slots(), [start + 1]);
    }
}

#[test]
fn a_crashed_radio_keeps_what_it_holds_and_a_paused_one_works_on() {
    let crash = "faults = [{ kind = 'crash', node = 1, from_slot = 1, to_slot = 2 }]";
    // The sender asks only in slot 6, so this is the relay's own copy.
    assert_eq!(arrival(3, 100, crash), [4]);
    let pause = "faults = [{ kind = 'pause', node = 1, from_slot = 1, seconds = 500 }]";
    assert_eq!(arrival(3, 100, pause), [2]);
}

#[test]
fn a_cut_and_a_crash_lose_the_load_and_the_sender_sends_it_in_the_next_slot() {
    for fault in ["kind = 'cut', a = 0, b = 1", "kind = 'crash', node = 1"] {
        let mut network = Network::new(2, &format!("faults = [{{ {fault}, to_slot = 0 }}]"));
        network.send(0, 1, vec![5; 100]);
        network.run(30);
        assert!(network.loads_in(0).any(|load| load.is_lost), "{fault}");
        assert!(matches!(&network.arrivals[..], [(2, data)] if data == &[5; 100]));
    }
}

/// Transfers of many sizes from node 0 to node 3, over narrow links that lose a fifth.
fn over_a_lossy_wire(seed: u64, wire: fn(&mut Vec<Load>)) -> Network {
    let links = "links = { rate_bps = 800, loss = 0.2, jitter_s = 2 }\ntiming.clock_spread_s = 4";
    let mut network = Network::new(4, &format!("seed = {seed}\n{links}"));
    network.wire = wire;
    let content = |number: u64| -> Vec<u8> {
        let size = mix(seed, number) % 3000;
        (0..size).map(|at| mix(number, at) as u8).collect()
    };
    for number in 0..6 {
        network.send(0, 3, content(number));
    }
    network.run(1500);
    let arrived = network.arrivals.iter().map(|(_, data)| data.clone());
    assert!(arrived.eq((0..6).map(content)), "seed {seed}");
    network
}

#[test]
fn over_a_lossy_wire_all_arrive_once_whole_and_in_order_and_the_radios_fall_silent() {
    for seed in 0..20 {
        let network = over_a_lossy_wire(seed, |_| {});
        let loads = || network.all_loads();
        assert!(loads().any(|load| load.is_lost), "seed {seed}");
        assert!(loads().all(|load| load.bytes <= 1000), "seed {seed}");
        assert!(!network.radios.iter().any(Radio::may_send), "seed {seed}");
    }
}

#[test]
fn the_order_in_which_loads_come_and_second_copies_change_nothing() {
    let digests = |wire| -> Vec<u64> {
        let network = over_a_lossy_wire(1, wire);
        network
            .logs
            .iter()
            .flatten()
            .map(|log| log.digest)
            .collect()
    };
    let plain = digests(|_| {});
    assert_eq!(digests(|loads| loads.reverse()), plain);
    assert_eq!(digests(|loads| loads.extend(loads.clone())), plain);
}

#[test]
#[should_panic(expected = "slot 0 cannot close yet")]
fn a_slot_cannot_close_while_a_load_is_missing() {
    let mut network = Network::new(2, "");
    network.wire = Vec::clear;
    network.step();
}
