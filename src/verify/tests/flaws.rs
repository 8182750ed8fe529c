//! Machines that are wrong on purpose. The checker must find each flaw, with a short trace.

use super::{check, check_in, listed, named, replay, symmetric};
use crate::base::NodeId;
use crate::protocol::{Arrival, Closed, Mode, NodeMachine, Notice, Timeline};
use crate::scenario::Scenario;
use crate::verify::exhaustive::search;
use crate::verify::local::{
    COMMUTES, DEADLOCK_FREE, IGNORES_COPIES, Orders, REACHES_BOUND, REPORTS_BOUND, RIGHT_DATA,
    WITHIN_BOUND,
};
use crate::verify::machine::{Machine, Tag};

const FILES_UNDER_AWAITED: u8 = 0;
const NEVER_LOOKS_IN_STASH: u8 = 1;
const FALLS_THROUGH_SKIP: u8 = 2;
const KEEPS_COPIES: u8 = 3;
const REPORTS_TOO_LITTLE: u8 = 4;
const REMEMBERS_ORDER: u8 = 5;

/// The real machine with one flaw.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Flawed<const FLAW: u8> {
    real: NodeMachine<Tag>,
    /// The slot and the peer of each notice that came early.
    early: Vec<(u32, NodeId)>,
    /// The open slot's peers that have not been heard, in order.
    awaited: Vec<NodeId>,
    copies: usize,
}

impl<const FLAW: u8> Machine for Flawed<FLAW> {
    fn new(timeline: Timeline) -> Self {
        Self {
            real: Machine::new(timeline),
            early: Vec::new(),
            awaited: Vec::new(),
            copies: 0,
        }
    }

    fn open(&mut self, peers: Option<&[NodeId]>) {
        let slot = self.real.slot().0;
        self.awaited = peers.unwrap_or_default().to_vec();
        self.awaited
            .retain(|&peer| !self.early.contains(&(slot, peer)));
        Machine::open(&mut self.real, peers);
        if FLAW == FALLS_THROUGH_SKIP && peers.is_none() {
            self.real.close();
            Machine::open(&mut self.real, None);
        }
    }

    fn receive(&mut self, mut arrival: Arrival<Tag>) {
        let is_awaited = arrival.slot == self.real.slot() && !self.awaited.is_empty();
        let is_copy =
            matches!(&arrival.notice, Notice::Carried(stamped) if stamped.message.is_copy);
        match FLAW {
            FILES_UNDER_AWAITED if is_awaited => arrival.peer = self.awaited.remove(0),
            FILES_UNDER_AWAITED => self.early.push((arrival.slot.0, arrival.peer)),
            NEVER_LOOKS_IN_STASH if !is_awaited => return,
            REMEMBERS_ORDER if !is_copy => self.early.push((arrival.slot.0, arrival.peer)),
            KEEPS_COPIES => self.copies += usize::from(is_copy),
            _ => {}
        }
        self.real.receive(arrival);
    }

    fn close(&mut self) -> Closed<Tag> {
        self.awaited.clear();
        let mut closed = self.real.close();
        if FLAW == REPORTS_TOO_LITTLE {
            closed.record.stash /= 2;
        }
        closed
    }

    fn missing(&self) -> u32 {
        self.real.missing()
    }

    fn early_notices(&self) -> u32 {
        self.real.early_notices()
    }
}

fn failure<const FLAW: u8>(scenario: &Scenario) -> (&'static str, Vec<String>) {
    let search = check::<Flawed<FLAW>>(scenario);
    assert!(!search.complete);
    let reduced = check_in::<Flawed<FLAW>>(scenario, Orders::Reduced);
    assert!(reduced.failure.is_some(), "the reduction hides the flaw");
    let failure = search.failure.expect("the flaw went unseen");
    (failure.property, failure.trace)
}

#[test]
fn an_exchange_that_files_under_the_awaited_peer_is_caught() {
    let (property, trace) = failure::<FILES_UNDER_AWAITED>(&named("clique", 3, 2));
    let expected = [
        "node 0 opens slot 0 and sends to 1, 2",
        "the message of 2 for slot 0 arrives",
        "the message of 1 for slot 0 arrives",
        "node 0 closes slot 0, and has for 1 the slot 0 data of 2, for 2 the slot 0 data of 1",
    ];
    assert_eq!(property, RIGHT_DATA);
    assert_eq!(trace, expected);
}

#[test]
fn an_exchange_that_never_looks_in_its_stash_is_caught() {
    let (property, trace) = failure::<NEVER_LOOKS_IN_STASH>(&named("bus", 2, 1));
    assert_eq!((property, trace.len()), (DEADLOCK_FREE, 3));
    assert_eq!(trace[0], "the message of 1 for slot 0 arrives");
}

#[test]
fn an_exchange_that_falls_through_after_a_skip_is_caught() {
    let scenario = listed(&[symmetric(2, 0, 3), symmetric(2, 1, 0)]);
    let (property, trace) = failure::<FALLS_THROUGH_SKIP>(&scenario);
    assert_eq!(
        (property, &*trace[0]),
        (DEADLOCK_FREE, "node 0 skips slot 0")
    );
}

#[test]
fn an_exchange_that_keeps_second_copies_is_caught() {
    assert_eq!(
        failure::<KEEPS_COPIES>(&named("bus", 2, 1)).0,
        IGNORES_COPIES
    );
}

#[test]
fn a_machine_that_reports_too_small_a_stash_is_caught() {
    assert_eq!(
        failure::<REPORTS_TOO_LITTLE>(&named("clique", 3, 2)).0,
        REPORTS_BOUND
    );
}

#[test]
fn a_wrong_stash_bound_is_caught_either_way() {
    let scenario = named("clique", 3, 2);
    let broken = |bound| {
        let search = search::<NodeMachine<Tag>>(
            &replay(&scenario),
            2,
            Some(&[bound; 3]),
            Mode::Free,
            1000,
            Orders::All,
        );
        search.failure.map(|failure| failure.property)
    };
    assert_eq!(
        [1, 2, 3].map(broken),
        [Some(WITHIN_BOUND), None, Some(REACHES_BOUND)]
    );
}

#[test]
fn the_reduction_is_not_trusted_for_a_machine_whose_arrivals_do_not_commute() {
    let search = check_in::<Flawed<REMEMBERS_ORDER>>(&named("clique", 3, 2), Orders::Reduced);
    assert_eq!(search.failure.unwrap().property, COMMUTES);
}
