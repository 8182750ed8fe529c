//! Bookings, urgency, confirmations, detours and stores.

use super::{NARROW, Network, transfer};
use crate::apps::{Handover, Urgency};
use crate::base::{NodeId, Slot, mix};
use crate::transfers::{Event, Hindrance, LossCause, Origin, Radio};
use std::collections::BTreeMap;

/// What fills a slot of a narrow link.
const ONE_SLOT: usize = 976;

fn ring(nodes: usize, more: &str) -> Network {
    Network::of(&format!(
        "nodes.count = {nodes}\nschedule.kind = 'ring'\n{more}"
    ))
}

/// Nodes from 0, with these rows of a table of contacts.
fn with_contacts(rows: &str, more: &str) -> Network {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.csv");
    std::fs::write(
        &path,
        format!("from,to,start,stop,rate_bps,delay_s\n{rows}"),
    )
    .unwrap();
    Network::of(&format!("links.contacts = '{}'\n{more}", path.display()))
}

fn urgent(to: u32, data: Vec<u8>) -> Handover {
    Handover {
        urgency: Urgency::Urgent,
        ..transfer(to, data)
    }
}

impl Network {
    fn events(&self) -> impl Iterator<Item = Event> {
        let events = self.logs.iter().flatten().flat_map(|log| &log.events);
        events.map(|&(_, event)| event)
    }
}

#[test]
fn a_large_transfer_takes_both_ways_round_a_ring() {
    let mut network = ring(6, NARROW);
    network.send(0, 3, vec![0; 20 * ONE_SLOT]);
    network.run(20);
    assert_eq!(network.arrival_slots(), [12]);
}

#[test]
fn of_routes_that_arrive_together_it_takes_the_one_with_the_fewest_links() {
    // Node 3 can be reached early over three links, or later over one.
    let rows =
        "0,1,0,10,800,0\n1,2,10,20,800,0\n2,3,20,30,800,0\n0,3,50,60,800,0\n3,4,90,100,800,0";
    let mut network = with_contacts(rows, "");
    network.send(0, 4, vec![0; 100]);
    network.run(12);
    assert_eq!(network.arrival_slots(), [10]);
    assert_eq!(network.all_loads().count(), 2);
}

#[test]
fn a_route_counts_light_time_and_so_may_wait_for_a_nearer_link() {
    let mut network = with_contacts("0,1,0,10,800,300\n0,1,10,100,800,0", "");
    network.send(0, 1, vec![0; 100]);
    network.run(40);
    assert_eq!(network.arrival_slots(), [2]);
}

#[test]
fn urgent_data_takes_room_that_was_booked_and_what_it_displaces_still_arrives() {
    // Node 1's link to node 0 is of no use and never fills, so all the backlog is booked.
    let mut network = Network::new(4, NARROW);
    network.send(1, 3, vec![0; 10 * ONE_SLOT]);
    network.run(3);
    network.send(1, 3, vec![1; ONE_SLOT]);
    network.hand_over(1, urgent(3, vec![2; ONE_SLOT]));
    network.run(20);
    let order: Vec<_> = network
        .arrivals
        .iter()
        .map(|(slot, data)| (*slot, data[0]))
        .collect();
    assert_eq!(order, [(5, 2), (12, 0), (13, 1)]);
}

#[test]
fn the_oldest_data_goes_first_whoever_made_it() {
    let mut network = with_contacts("0,1,0,10,800,0\n1,2,50,100,800,0", "");
    network.send(0, 2, vec![0; ONE_SLOT]);
    network.run(1);
    network.send(1, 2, vec![1; ONE_SLOT]);
    network.run(10);
    let order: Vec<_> = network
        .arrivals
        .iter()
        .map(|(slot, data)| (*slot, data[0]))
        .collect();
    assert_eq!(order, [(6, 0), (7, 1)]);
}

#[test]
fn what_was_booked_beside_one_large_message_is_routed_again_once_that_has_passed() {
    let mut network = Network::new(3, NARROW);
    network.send(1, 2, vec![0; 10 * ONE_SLOT]);
    network.message_bytes = 900;
    network.step();
    network.message_bytes = 0;
    network.run(20);
    // It was cut into 129 pieces for as many slots. Their headers cost three slots more than ten.
    assert_eq!(network.arrival_slots(), [14]);
}

#[test]
fn a_loss_is_known_after_twice_the_light_time() {
    let cut = "faults = [{ kind = 'cut', a = 0, b = 1, to_slot = 0 }]";
    let mut network = Network::new(2, &format!("links.delay_s = 35\n{cut}"));
    network.send(0, 1, vec![0; 100]);
    network.run(12);
    assert_eq!(network.slots_of_link(0, 1), [0, 7]);
}

#[test]
fn a_link_that_fails_three_times_is_avoided_for_16_slots_and_then_for_twice_as_long() {
    let traffic = "traffic = [{ from = 0, to = 1, bytes = 10, every_s = 10 }]";
    let mut network = ring(
        4,
        &format!("{traffic}\nfaults = [{{ kind = 'cut', a = 0, b = 1 }}]"),
    );
    network.run(130);
    // It is avoided until slots 19, 54 and 121. Two slots before that, the detour is no quicker than
    // to wait, and so the link is tried.
    let tries = [0..3, 17..22, 52..57, 119..124]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
    assert_eq!(network.slots_of_link(0, 1), tries);
}

#[test]
fn a_detour_does_not_lead_back_to_the_link_that_failed() {
    let mut network = ring(12, "faults = [{ kind = 'crash', node = 3 }]");
    network.send(0, 4, vec![0; 100]);
    network.run(30);
    // Two links there, three tries, and ten links the other way round.
    assert_eq!(network.arrival_slots(), [15]);
    assert_eq!(network.slots_of_link(2, 3), [2, 3, 4]);
}

#[test]
fn a_link_that_is_the_only_way_is_tried_in_every_slot() {
    let mut network = Network::new(2, "faults = [{ kind = 'cut', a = 0, b = 1, to_slot = 7 }]");
    network.send(0, 1, vec![0; 100]);
    network.run(30);
    assert_eq!(network.arrival_slots(), [9]);
}

#[test]
fn the_sender_repeats_what_a_relay_has_crashed_with() {
    let mut network = ring(5, "faults = [{ kind = 'crash', node = 1, from_slot = 1 }]");
    network.send(0, 2, vec![7; 100]);
    network.run(80);
    assert!(matches!(&network.arrivals[..], [(_, data)] if data == &[7; 100]));
    assert!(!network.radios[0].may_send());
}

#[test]
fn a_transfer_that_is_larger_than_the_stores_on_its_way_arrives_whole() {
    let stores =
        "overrides = [{ node = 0, storage_bytes = 700 }, { node = 1, storage_bytes = 500 }]";
    let mut network = Network::new(3, &format!("{NARROW}{stores}"));
    let data: Vec<u8> = (0..5000).map(|at| mix(1, at) as u8).collect();
    network.send(0, 2, data.clone());
    network.run(300);
    assert!(matches!(&network.arrivals[..], [(_, arrived)] if *arrived == data));
    assert!(network.events().any(|event| event == Event::ToBeRepeated));
}

#[test]
fn with_no_way_back_a_loss_is_final_and_holds_up_no_later_transfer() {
    let rows = "0,1,0,10,800,0\n0,1,30,40,800,0\n1,2,20,30,800,0\n1,2,50,60,800,0";
    let mut network = with_contacts(rows, "overrides = [{ node = 1, storage_bytes = 200 }]");
    network.send(0, 2, vec![1; 300]);
    network.run(3);
    network.send(0, 2, vec![2; 100]);
    network.run(10);
    assert_eq!(network.arrivals, [(6, vec![2; 100])]);
    assert!(
        network
            .events()
            .any(|event| event == Event::Lost(LossCause::RelayFull))
    );
    assert!(!network.radios.iter().any(Radio::may_send));
}

#[test]
fn a_node_says_whether_it_lacks_a_route_or_room() {
    let mut network = with_contacts("0,1,0,600,800,0\n1,2,0,600,16,0\n3,4,0,600,800,0", "");
    network.send(0, 2, vec![0; 4]);
    network.send(0, 3, vec![0; 4]);
    network.run(2);
    let hindrances = network.logs[1][0].hindrances.iter().map(|&(_, why)| why);
    let no_room = Hindrance::NoRoom {
        from: NodeId(1),
        to: NodeId(2),
        bytes: 20,
    };
    assert_eq!(
        hindrances.collect::<Vec<_>>(),
        [no_room, Hindrance::NoRoute]
    );
}

#[test]
fn routes_see_a_day_ahead_and_a_whole_contact_plan() {
    let mut network = with_contacts("0,1,0,10,800,0\n1,2,900000,900010,800,0", "");
    network.send(0, 2, vec![0; 4]);
    network.run(1);
    assert_eq!(network.slots_of_link(0, 1), [0]);

    let mut graph = ring(3, "").finder.graph;
    assert_eq!(graph.grow(Slot(0), Slot(100_000)), Slot(64 + 8641));
}

#[test]
fn a_horizon_of_two_million_link_slots_does_not_depend_on_who_has_asked_before() {
    let clique = || Network::of("nodes.count = 100").finder.graph;
    let horizon = Slot(64 + 2_000_000_u32.div_ceil(4950));
    assert_eq!(clique().grow(Slot(0), Slot(9000)), horizon);
    let mut graph = clique();
    assert!(graph.grow(Slot(200), Slot(9000)) > horizon);
    assert_eq!(graph.grow(Slot(0), Slot(9000)), horizon);
}

/// A small network of narrow links and stores, with traffic, transfers and every kind of fault.
fn troubled(seed: u64) -> Network {
    let draw = |what: u64, below: u64| mix(seed, what) % below;
    let kind = ["ring", "fair", "bus"][seed as usize % 3];
    let mut network = Network::of(&format!(
        "seed = {seed}
        nodes = {{ count = 7, antennas = 2, storage_bytes = {} }}
        schedule.kind = '{kind}'
        links = {{ rate_bps = 800, loss = 0.{}, delay_s = {}, jitter_s = 1 }}
        timing.clock_spread_s = {}
        traffic = [
            {{ from = [0, 1, 2], to = 5, bytes = {}, every_s = 7, count = 60 }},
            {{ from = 6, to = 1, bytes = 30, every_s = 25, count = 20, urgent = true }},
        ]
        faults = [
            {{ kind = 'crash', node = {}, from_slot = 5, to_slot = 30 }},
            {{ kind = 'cut', a = 3, b = 4, from_slot = {}, to_slot = 60 }},
        ]",
        1500 + draw(0, 4000),
        draw(1, 3),
        draw(2, 3) * 9,
        draw(3, 5),
        50 + draw(4, 600),
        draw(5, 7),
        draw(6, 40),
    ));
    for number in 0..8 {
        let mut transfer = transfer(
            draw(10 + number, 7) as u32,
            vec![number as u8; 1 + draw(20 + number, 3000) as usize],
        );
        if number % 3 == 0 {
            transfer.urgency = Urgency::Urgent;
        }
        network.hand_over(draw(30 + number, 7) as usize, transfer);
    }
    network
}

#[test]
fn no_link_or_store_takes_too_much_and_every_byte_ends_once_or_is_still_held() {
    let mut seen = [0; 4];
    for seed in 0..60 {
        let mut network = troubled(seed);
        // For each stream, the bytes that were made and have neither arrived nor been dropped.
        let mut open = BTreeMap::<Origin, rangemap::RangeSet<u64>>::new();
        for slot in 0..2000 {
            network.message_bytes = [0, 40, 300][mix(seed, slot / 4) as usize % 3];
            network.step();
            for load in network.loads_in(slot as usize) {
                assert!(
                    load.bytes <= 1000 - u64::from(network.message_bytes),
                    "seed {seed}"
                );
            }
            let logs = network.logs.last().unwrap();
            for (made, _) in logs.iter().flat_map(|log| &log.started) {
                if let Origin::Traffic { .. } = made.origin {
                    open.entry(made.origin)
                        .or_default()
                        .insert(made.bytes.clone());
                }
            }
            for (portion, event) in logs.iter().flat_map(|log| &log.events) {
                let kinds = [
                    Event::Lost(LossCause::SourceFull),
                    Event::Lost(LossCause::RelayFull),
                    Event::ToBeRepeated,
                    Event::Delivered,
                ];
                if let Some(kind) = kinds.iter().position(|kind| kind == event) {
                    seen[kind] += 1;
                }
                if let (Some(open), Event::Arrived(_) | Event::Lost(_)) =
                    (open.get_mut(&portion.origin), event)
                {
                    assert!(
                        open.gaps(&portion.bytes).next().is_none(),
                        "seed {seed}: it ended twice"
                    );
                    open.remove(portion.bytes.clone());
                }
            }
            let mut held_traffic = 0;
            for (radio, own) in network.radios.iter().zip(&network.conditions.nodes) {
                let stored: u64 = radio.stored().map(|piece| piece.len()).sum();
                assert!(stored <= own.storage_bytes.unwrap(), "seed {seed}");
                let pieces = radio.stored().chain(radio.on_links());
                let traffic = pieces.filter(|piece| open.contains_key(&piece.origin));
                held_traffic += traffic.map(|piece| piece.len()).sum::<u64>();
            }
            let open_bytes = open
                .values()
                .flat_map(|set| set.iter())
                .map(|bytes| bytes.end - bytes.start);
            assert_eq!(
                held_traffic,
                open_bytes.sum::<u64>(),
                "seed {seed}, slot {slot}"
            );
        }
        assert!(open.values().all(|set| set.is_empty()), "seed {seed}");
        let mut arrived: Vec<u8> = network.arrivals.iter().map(|(_, data)| data[0]).collect();
        arrived.sort_unstable();
        assert_eq!(arrived, [0, 1, 2, 3, 4, 5, 6, 7], "seed {seed}");
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}
