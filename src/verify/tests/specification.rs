//! What one node must do, as the manual's page on the model says it. The rules are played one tick
//! at a time, with a real stash. The machine works the same things out in a quite different way.

use crate::base::{NodeId, Time};
use crate::protocol::{Loss, Mode, NodeRecord, Outcome, Status};
use crate::verify::machine::Fate;

pub const SLOT_TICKS: i64 = 4;
const A: NodeId = NodeId(0);
const B: NodeId = NodeId(1);
/// The node's peers in each slot. The first list is not in the order of ids.
pub const LISTS: [&[NodeId]; 3] = [&[B, A], &[A], &[B]];
/// The slot and the sender of each message, in the order of the lists.
pub const MESSAGES: [(usize, NodeId); 4] = [(0, B), (0, A), (1, A), (2, B)];
/// Nothing in any case happens outside these ticks.
const TICKS: std::ops::Range<i64> = -8..40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub mode: Mode,
    pub capacity: Option<u32>,
    pub trouble: Trouble,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trouble {
    None,
    Compute { ticks: i64 },
    ClockAhead { ticks: i64 },
    Pause { slot: usize, ticks: i64 },
    Crash { slot: usize },
    Skip { slot: usize },
    Exit { slot: usize },
}

impl Case {
    pub fn compute(self) -> i64 {
        if let Trouble::Compute { ticks } = self.trouble {
            ticks
        } else {
            0
        }
    }

    /// Clocks play no part in free mode.
    pub fn clock_ahead(self) -> i64 {
        match (self.trouble, self.mode) {
            (Trouble::ClockAhead { ticks }, Mode::Clocked) => ticks,
            _ => 0,
        }
    }
}

/// Each slot's record, and each message's outcome.
pub struct Expected {
    pub records: Vec<NodeRecord>,
    pub outcomes: [Outcome; MESSAGES.len()],
}

pub fn play(case: Case, fates: [Fate; MESSAGES.len()]) -> Expected {
    let mut node = Node {
        case,
        fates,
        records: Vec::new(),
        is_open: false,
        ready: -case.clock_ahead(),
        stash: Vec::new(),
        stashes: [0; LISTS.len()],
        dropped: Vec::new(),
    };
    for now in TICKS {
        node.tick(now);
    }
    node.conclude()
}

struct Node {
    case: Case,
    fates: [Fate; MESSAGES.len()],
    /// One for each slot that has opened.
    records: Vec<NodeRecord>,
    is_open: bool,
    ready: i64,
    /// Each waiting message as (slot, arrival, sender).
    stash: Vec<(usize, i64, NodeId)>,
    stashes: [u32; LISTS.len()],
    dropped: Vec<(usize, NodeId)>,
}

impl Node {
    fn boundary(&self, slot: usize) -> i64 {
        slot as i64 * SLOT_TICKS - self.case.clock_ahead()
    }

    /// What a slot is, if the node gets as far as opening it.
    fn status(&self, of: usize) -> Status {
        match self.case.trouble {
            Trouble::Crash { slot } if slot == of => Status::Crashed,
            Trouble::Skip { slot } if slot == of => Status::Skipped,
            Trouble::Exit { slot } if slot <= of => Status::Exited,
            _ => Status::Complete,
        }
    }

    fn arrival(&self, message: usize) -> Option<i64> {
        match self.fates[message] {
            Fate::ArrivesAt(time) => Some(time.0),
            Fate::Lost => None,
        }
    }

    fn tick(&mut self, now: i64) {
        while self.open_if_due(now) || self.close_if_due(now) {}
        let next = self.records.len();
        self.stash.retain(|&(slot, ..)| slot >= next);
        for (message, &(slot, sender)) in MESSAGES.iter().enumerate() {
            let is_wanted = self.status(slot) == Status::Complete || self.stalls_before(slot);
            if self.arrival(message) == Some(now) && slot >= next && is_wanted {
                self.stash.push((slot, now, sender));
            }
        }
        self.stash.sort_unstable();
        while self
            .case
            .capacity
            .is_some_and(|most| self.stash.len() > most as usize)
        {
            let (slot, _, sender) = self.stash.pop().unwrap();
            self.dropped.push((slot, sender));
            // A message that is dropped has met a full stash.
            self.stashes[slot] = self.case.capacity.unwrap();
        }
        for (before, &(slot, ..)) in self.stash.iter().enumerate() {
            self.stashes[slot] = self.stashes[slot].max(before as u32 + 1);
        }
    }

    /// A stalled node never gets to a later crash or skip, and so keeps the messages for it. A slot
    /// never depends on later ones, so play the case without them to see whether it stalls.
    fn stalls_before(&self, slot: usize) -> bool {
        let mut fates = self.fates;
        for (fate, &(of, _)) in fates.iter_mut().zip(&MESSAGES) {
            if of >= slot {
                *fate = Fate::Lost;
            }
        }
        if self.case.mode == Mode::Clocked || fates == self.fates {
            return false;
        }
        let records = play(self.case, fates).records;
        records[..slot]
            .iter()
            .any(|record| record.status == Status::StallsHere)
    }

    fn open_if_due(&mut self, now: i64) -> bool {
        let slot = self.records.len();
        let on_time = match self.case.mode {
            Mode::Clocked => self.boundary(slot),
            Mode::Free => self.ready,
        };
        let pause = match self.case.trouble {
            Trouble::Pause {
                slot: paused,
                ticks,
            } if paused == slot => ticks,
            _ => 0,
        };
        if self.is_open || slot == LISTS.len() || now < self.ready.max(on_time) + pause {
            return false;
        }
        let status = self.status(slot);
        let peers = LISTS[slot].len() as u32;
        self.records.push(NodeRecord {
            status,
            opened: Time(now),
            closed: Time::NEVER,
            lag: Time(now - on_time),
            peers,
            sent: if status == Status::Complete { peers } else { 0 },
            ..NodeRecord::default()
        });
        self.is_open = true;
        true
    }

    fn close_if_due(&mut self, now: i64) -> bool {
        if !self.is_open {
            return false;
        }
        let slot = self.records.len() - 1;
        let is_heard = |message: usize| {
            self.arrival(message).is_some_and(|time| time <= now)
                && !self.dropped.contains(&MESSAGES[message])
        };
        let is_complete =
            (0..MESSAGES.len()).all(|message| MESSAGES[message].0 != slot || is_heard(message));
        let is_overdue = self.case.mode == Mode::Clocked && now >= self.boundary(slot + 1);
        let record = &mut self.records[slot];
        if record.status == Status::Complete && !is_complete {
            if !is_overdue {
                return false;
            }
            record.status = Status::Incomplete;
        }
        record.closed = Time(now);
        self.ready = now + self.case.compute();
        self.is_open = false;
        true
    }

    fn conclude(mut self) -> Expected {
        if self.is_open {
            self.records.last_mut().unwrap().status = Status::StallsHere;
        }
        for list in &LISTS[self.records.len()..] {
            self.records.push(NodeRecord {
                status: Status::Stalled,
                opened: Time::NEVER,
                closed: Time::NEVER,
                peers: list.len() as u32,
                ..NodeRecord::default()
            });
        }
        let outcomes = std::array::from_fn(|message| self.outcome(message));
        for (outcome, (slot, _)) in outcomes.iter().zip(MESSAGES) {
            let record = &mut self.records[slot];
            record.stash = self.stashes[slot];
            if let Outcome::Delivered { stashed, .. } = *outcome {
                record.delivered += 1;
                record.stashed += u32::from(stashed);
            }
        }
        Expected {
            records: self.records,
            outcomes,
        }
    }

    /// Each message takes one tick on its link.
    fn outcome(&self, message: usize) -> Outcome {
        let Some(arrived) = self.arrival(message).map(Time) else {
            return Outcome::Lost {
                sent: Time::ZERO,
                loss: Loss::Cut,
            };
        };
        let sent = arrived - Time(1);
        let lost = |loss| Outcome::Lost { sent, loss };
        let record = self.records[MESSAGES[message].0];
        match record.status {
            Status::Crashed => lost(Loss::Crashed),
            Status::Skipped | Status::Exited => lost(Loss::Skipped),
            _ if self.dropped.contains(&MESSAGES[message]) => lost(Loss::Overflow),
            _ if arrived > record.closed => Outcome::Late { sent, arrived },
            _ => Outcome::Delivered {
                sent,
                arrived,
                stashed: arrived < record.opened,
            },
        }
    }
}
