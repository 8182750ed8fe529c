//! Worked examples of each rule. `verify/tests/timed.rs` checks the rules together, in every order.

use super::*;
use crate::base::{NodeId, Slot, Stamped, Time};

const ALICE: NodeId = NodeId(0);
const BOB: NodeId = NodeId(1);
const CAROL: NodeId = NodeId(2);

type Machine = NodeMachine<&'static str>;

/// Alice, with slots of 10 ticks.
fn alice(mode: Mode, stash_capacity: Option<u32>) -> Machine {
    let timeline = Timeline::new(mode, Time(10), Time::ZERO, Time::ZERO);
    NodeMachine::new(ALICE, timeline, stash_capacity)
}

fn hear(machine: &mut Machine, slot: u32, peer: NodeId, message: &'static str, arrived: i64) {
    let stamped = Stamped {
        message,
        sent: Time(-99),
        arrived: Time(arrived),
    };
    machine.receive(Arrival {
        slot: Slot(slot),
        peer,
        notice: Notice::Carried(stamped),
    });
}

fn open(machine: &mut Machine, peers: &[NodeId]) -> Sending<&'static str> {
    machine.open(
        Some(peers),
        &SlotFaults::default(),
        Offer::to_all("a", 1, peers.len()),
    )
}

fn close(machine: &mut Machine) -> (Vec<Option<&'static str>>, NodeRecord) {
    let closed = machine.close();
    let heard = closed.heard.into_iter().map(|heard| Some(heard?.message));
    (heard.collect(), closed.record)
}

#[test]
fn results_follow_peer_order_not_arrival_or_id_order() {
    let mut machine = alice(Mode::Free, None);
    hear(&mut machine, 0, BOB, "b", -1);
    open(&mut machine, &[CAROL, BOB]);
    assert_eq!(machine.missing(), 1);
    hear(&mut machine, 0, CAROL, "c", 3);
    let (heard, record) = close(&mut machine);
    assert_eq!(heard, [Some("c"), Some("b")]);
    assert_eq!((record.closed, record.stashed), (Time(3), 1));
}

#[test]
fn a_message_for_the_next_slot_does_not_answer_this_one() {
    let mut machine = alice(Mode::Clocked, None);
    open(&mut machine, &[BOB]);
    hear(&mut machine, 1, BOB, "next", 5);
    assert_eq!((machine.missing(), machine.early_notices()), (1, 1));
    hear(&mut machine, 0, BOB, "slow", 11);
    assert_eq!(close(&mut machine).0, [None]);
    open(&mut machine, &[BOB]);
    assert_eq!(close(&mut machine).0, [Some("next")]);
}

#[test]
fn second_copies_are_ignored_before_during_and_after_their_slot() {
    let mut machine = alice(Mode::Clocked, None);
    hear(&mut machine, 0, BOB, "first", 1);
    hear(&mut machine, 0, BOB, "second", 1);
    open(&mut machine, &[BOB]);
    hear(&mut machine, 0, BOB, "third", 1);
    assert_eq!(close(&mut machine).0, [Some("first")]);
    hear(&mut machine, 0, BOB, "fourth", 1);
    assert_eq!(machine.early_notices(), 0);
}

#[test]
fn a_skip_uses_one_slot_and_drops_only_that_slots_messages() {
    let mut machine = alice(Mode::Free, None);
    hear(&mut machine, 0, BOB, "unwanted", 7);
    hear(&mut machine, 1, BOB, "wanted", 8);
    let sending = machine.open(Some(&[BOB]), &SlotFaults::default(), Offer::Skip);
    let (heard, record) = close(&mut machine);
    assert_eq!((sending.payloads.len(), heard), (0, vec![None]));
    assert_eq!((record.status, record.closed), (Status::Skipped, Time(0)));
    open(&mut machine, &[BOB]);
    assert_eq!(close(&mut machine).0, [Some("wanted")]);
}

#[test]
fn a_message_at_the_deadline_is_in_time_and_a_gap_lasts_until_then() {
    let mut machine = alice(Mode::Clocked, None);
    open(&mut machine, &[BOB, CAROL]);
    hear(&mut machine, 0, BOB, "b", 10);
    hear(&mut machine, 0, CAROL, "c", 11);
    let (heard, record) = close(&mut machine);
    assert_eq!(heard, [Some("b"), None]);
    assert_eq!(
        (record.status, record.closed),
        (Status::Incomplete, Time(10))
    );
}

#[test]
fn a_stalled_node_sends_nothing_more_and_keeps_what_it_is_sent() {
    let mut machine = alice(Mode::Free, None);
    open(&mut machine, &[BOB]);
    machine.receive(Arrival {
        slot: Slot(0),
        peer: BOB,
        notice: Notice::Unsent,
    });
    assert_eq!(close(&mut machine).1.status, Status::StallsHere);
    for slot in 1..4 {
        assert!(open(&mut machine, &[CAROL]).payloads.is_empty());
        hear(&mut machine, slot, CAROL, "c", 50);
        let record = close(&mut machine).1;
        assert_eq!((record.status, record.stash), (Status::Stalled, slot));
    }
}

#[test]
fn a_full_stash_keeps_what_is_needed_soonest() {
    let mut machine = alice(Mode::Clocked, Some(1));
    // Bob's message for slot 1 comes first, and then has to make way for one for slot 0.
    hear(&mut machine, 1, BOB, "pushed out", -5);
    hear(&mut machine, 0, CAROL, "second by sender", -3);
    hear(&mut machine, 0, BOB, "kept", -3);
    hear(&mut machine, 1, CAROL, "comes as slot 0 opens", 0);
    open(&mut machine, &[CAROL, BOB]);
    assert_eq!(close(&mut machine).0, [None, Some("kept")]);
    open(&mut machine, &[BOB, CAROL]);
    assert_eq!(close(&mut machine).0, [None, Some("comes as slot 0 opens")]);
}

#[test]
fn a_message_counts_at_every_opening_that_it_waited_through() {
    let mut stash = Stash::default();
    let mut peak = |opening, arrivals: &[i64]| {
        for &arrived in arrivals {
            stash.admit(Time(arrived), Time(opening));
        }
        stash.peak_since(Time(arrivals[0]))
    };
    assert_eq!(peak(10, &[1, 2]), 2);
    assert_eq!(peak(20, &[3, 15]), 3);
    assert_eq!(
        peak(40, &[10]),
        3,
        "it came as slot 0 opened, so met only slot 1's two"
    );
    assert_eq!(peak(50, &[45]), 1);
}

#[test]
fn pauses_add_up_and_a_crash_or_a_cut_lasts_only_its_slots() {
    let pause = |length| Fault::Pause {
        node: BOB,
        slot: Slot(2),
        length: Time(length),
    };
    let faults = [
        pause(5),
        Fault::Crash {
            known_after: None,
            node: ALICE,
            slots: Slot(1)..=Slot(2),
        },
        Fault::Cut {
            known_after: None,
            a: CAROL,
            b: BOB,
            slots: Slot(2)..=Slot(3),
        },
        pause(7),
    ];
    let seen = [0, 1, 2, 3].map(|slot| {
        let own = SlotFaults::new(Slot(slot), &faults, &[]);
        assert_eq!(own.pause(ALICE), Time::ZERO);
        (
            own.is_crashed(ALICE),
            own.is_cut(BOB, CAROL),
            own.pause(BOB).0,
        )
    });
    assert_eq!(
        seen,
        [
            (false, false, 0),
            (true, false, 0),
            (true, true, 12),
            (false, true, 0)
        ]
    );
}

/// A delay of 100 ticks, and a tick for each byte.
const CLEAR: Path = Path::Clear(Channel::new(Time(100), 8e9));

fn to_bob(slot: u32, path: Path) -> Outgoing<&'static str> {
    Outgoing {
        slot: Slot(slot),
        to: BOB,
        path,
        is_cut: false,
        sent: Time(0),
        bytes: 20,
        message: Some("a"),
    }
}

#[test]
fn each_peers_message_comes_out_on_its_own_link_with_its_own_size() {
    let payloads = [Payload::new("for Carol", 9), Payload::new("for Bob", 7)];
    let offer = Offer::Send(payloads.into_iter().collect());
    let faults = SlotFaults::default();
    let sending = alice(Mode::Clocked, None).open(Some(&[CAROL, BOB]), &faults, offer);
    let outgoing = sending.outgoing([(CAROL, CLEAR), (BOB, CLEAR)].into_iter(), &faults);
    let sent: Vec<_> = outgoing
        .map(|one| (one.to, one.message, one.bytes))
        .collect();
    assert_eq!(
        sent,
        [(CAROL, Some("for Carol"), 9), (BOB, Some("for Bob"), 7)]
    );
}

#[test]
fn a_link_never_drops_in_silence() {
    let carry = |outgoing| {
        let Delivery { to, arrival } = LinkMachine::ideal(ALICE).carry(outgoing);
        (to, arrival.peer, arrival.notice)
    };
    let sent = Time(0);
    let carried = Notice::Carried(Stamped {
        message: "a",
        sent,
        arrived: Time(120),
    });
    assert_eq!(carry(to_bob(0, CLEAR)), (BOB, ALICE, carried));
    let cut = Outgoing {
        is_cut: true,
        ..to_bob(0, CLEAR)
    };
    assert_eq!(
        carry(cut).2,
        Notice::Lost {
            loss: Loss::Cut,
            sent
        }
    );
    let empty = Outgoing {
        message: None,
        ..to_bob(0, CLEAR)
    };
    assert_eq!(carry(empty).2, Notice::Unsent);
    let blocked = to_bob(0, Path::Blocked(Obstacle::Earth));
    assert_eq!(
        carry(blocked).2,
        Notice::Lost {
            loss: Loss::Earth,
            sent
        }
    );
    let refused = Notice::Refused {
        loss: Loss::Skipped,
        sent,
    };
    let unanswered = to_bob(0, Path::Unanswered(Silence::Skips));
    assert_eq!(carry(unanswered), (ALICE, BOB, refused));
}

#[test]
fn a_link_loses_its_share_and_delays_within_its_jitter() {
    let link = LinkMachine {
        loss: 0.3,
        jitter: Time(1000),
        ..LinkMachine::ideal(ALICE)
    };
    let mut arrivals = Vec::new();
    for slot in 0..1000 {
        if let Notice::Carried(stamped) = link.carry(to_bob(slot, CLEAR)).arrival.notice {
            arrivals.push(stamped.arrived.0);
        }
    }
    arrivals.sort_unstable();
    assert!((650..750).contains(&arrivals.len()), "{}", arrivals.len());
    assert!((120..140).contains(&arrivals[0]));
    assert!((1100..1120).contains(&arrivals[arrivals.len() - 1]));
}

#[test]
fn every_reason_for_loss_is_listed_in_its_place() {
    for (place, loss) in Loss::ALL.into_iter().enumerate() {
        assert_eq!(loss as usize, place);
    }
}
