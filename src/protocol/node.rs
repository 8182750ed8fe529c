//! A node's machine: opening, skips, crashes, pauses, the stash, deadlines and stalls.
//!
//! For each slot, call [`NodeMachine::open`] and pass what it sends to the links. Hand it notices
//! at any time, and call [`NodeMachine::close`] once none is missing. A node that has stalled or
//! exited still passes through every slot in this way. So its peers get their notices, and the
//! messages that they send to it are still counted.

use super::exchange::Exchange;
use super::stash::Admission;
use super::{
    Arrival, Closed, Loss, Mode, NodeRecord, Notice, Offer, Outcome, PerPeer, Sending, SlotFaults,
    Stash, Status, Timeline,
};
use crate::base::{NodeId, Slot, Stamped, Time};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeMachine<M> {
    node: NodeId,
    timeline: Timeline,
    /// When it can open its next slot.
    ready: Time,
    exchange: Exchange<M>,
    stash: Stash,
    /// `Stalled` or `Exited`, once the application will see no more slots.
    halted: Option<Status>,
    /// The open slot's record, as it stood at the opening.
    open: Option<NodeRecord>,
}

impl<M> NodeMachine<M> {
    pub fn new(node: NodeId, timeline: Timeline, stash_capacity: Option<u32>) -> Self {
        Self {
            node,
            timeline,
            ready: timeline.boundary(Slot(0)),
            exchange: Exchange::new(),
            stash: Stash::new(stash_capacity),
            halted: None,
            open: None,
        }
    }

    /// The slot that is open, or else the next to open.
    pub fn slot(&self) -> Slot {
        self.exchange.slot()
    }

    /// How many notices the open slot still needs.
    pub fn missing(&self) -> u32 {
        self.exchange.missing()
    }

    /// How many notices it holds for slots that are not open yet.
    pub fn early_notices(&self) -> u32 {
        self.exchange.early_notices()
    }

    /// Whether the application is to be left alone from now on.
    pub fn is_halted(&self) -> bool {
        self.halted.is_some()
    }

    /// The application has failed, and will offer nothing more.
    pub fn exit(&mut self) {
        self.halted = Some(Status::Exited);
    }

    /// When it has finished computing after the last slot that closed.
    pub fn ready(&self) -> Time {
        self.ready
    }

    /// When the next slot opens, given its faults.
    pub fn opening(&self, faults: &SlotFaults) -> Time {
        self.timeline
            .opening(self.slot(), self.ready, faults.pause(self.node))
    }

    /// Opens the next slot. `peers` is `None` if the schedule has this node skip it.
    pub fn open(
        &mut self,
        peers: Option<&[NodeId]>,
        faults: &SlotFaults,
        offer: Offer<M>,
    ) -> Sending<M> {
        let slot = self.slot();
        let opened = self.opening(faults);
        let mut record = NodeRecord {
            opened,
            closed: opened,
            ..NodeRecord::default()
        };
        if !self.is_halted() {
            record.lag = self.timeline.lag(slot, self.ready, opened);
        }

        let mut payloads = PerPeer::new();
        record.status = match (self.halted, offer) {
            (Some(halted), _) => halted,
            (None, Offer::Exit) => {
                self.exit();
                Status::Exited
            }
            (None, _) if faults.is_crashed(self.node) => Status::Crashed,
            (None, Offer::Skip) => Status::Skipped,
            (None, Offer::Send(_)) if peers.is_none() => Status::Skipped,
            (None, Offer::Send(offered)) => {
                payloads = offered;
                Status::Complete
            }
        };

        let peers = peers.unwrap_or_default();
        assert!(
            record.status != Status::Complete || payloads.len() == peers.len(),
            "an offer has a message for each peer"
        );
        record.peers = peers.len() as u32;
        record.sent = payloads.len() as u32;
        self.exchange.open(peers);
        self.open = Some(record);
        Sending {
            from: self.node,
            slot,
            at: opened,
            payloads,
        }
    }

    /// Takes a notice for any slot.
    #[inline]
    pub fn receive(&mut self, arrival: Arrival<M>) {
        self.exchange.receive(arrival);
    }

    /// Plays the open slot's notices in emulated time, and closes it. None may be missing.
    pub fn close(&mut self) -> Closed<M> {
        let record = self.open.take().expect("a slot is open");
        let slot = self.slot();
        let deadline = self.timeline.deadline(slot, record.opened);
        let peers = record.peers as usize;
        let mut closed = Closed {
            record,
            heard: Vec::with_capacity(peers),
            outcomes: Vec::with_capacity(peers),
        };
        for (peer, notice) in self.exchange.close() {
            let (outcome, heard) = judge(notice, &record, deadline);
            closed.outcomes.push((peer, outcome));
            closed.heard.push(heard);
        }
        self.pass_through_stash(&mut closed);

        let record = &mut closed.record;
        let mut last_arrival = record.opened;
        for &(_, outcome) in &closed.outcomes {
            if let Outcome::Delivered {
                arrived, stashed, ..
            } = outcome
            {
                record.delivered += 1;
                record.stashed += u32::from(stashed);
                last_arrival = last_arrival.max(arrived);
            }
        }
        if record.status == Status::Complete && record.delivered < record.peers {
            last_arrival = Time::NEVER;
            record.status = self.status_after_gap();
        }
        record.closed = self.timeline.closing(slot, record.opened, last_arrival);
        self.ready = self.timeline.ready(record.closed);
        closed
    }

    /// Sets the compute time of the slot that has just closed. Call it at most once for a slot.
    pub fn spend(&mut self, compute: Time) {
        self.ready = self.timeline.ready_after_spending(self.ready, compute);
    }

    /// Finds a place for each message that came before the opening, and drops those that get none.
    fn pass_through_stash(&mut self, closed: &mut Closed<M>) {
        let mut early = Vec::new();
        for (index, &(peer, outcome)) in closed.outcomes.iter().enumerate() {
            if let Outcome::Delivered {
                sent,
                arrived,
                stashed: true,
            } = outcome
            {
                early.push((arrived, peer, index, sent));
            }
        }
        // Within a slot, the order of need is by arrival and then by sender.
        early.sort_unstable();
        let Some(&(earliest, ..)) = early.first() else {
            return;
        };
        for (arrived, peer, index, sent) in early {
            if self.stash.admit(arrived, closed.record.opened) == Admission::Dropped {
                let loss = Loss::Overflow;
                closed.outcomes[index] = (peer, Outcome::Lost { sent, loss });
                closed.heard[index] = None;
            }
        }
        closed.record.stash = self.stash.peak_since(earliest);
    }

    /// With no deadline, the node waits for ever for a message that does not come.
    fn status_after_gap(&mut self) -> Status {
        match self.timeline.mode() {
            Mode::Clocked => Status::Incomplete,
            Mode::Free => {
                self.halted = Some(Status::Stalled);
                Status::StallsHere
            }
        }
    }
}

/// What becomes of a notice if the stash has room, and the message if it counts as heard.
fn judge<M>(
    notice: Notice<M>,
    record: &NodeRecord,
    deadline: Time,
) -> (Outcome, Option<Stamped<M>>) {
    let stamped = match notice {
        Notice::Carried(stamped) => stamped,
        Notice::Lost { loss, sent } => return (Outcome::Lost { sent, loss }, None),
        Notice::Refused { loss, sent } => return (Outcome::Refused { sent, loss }, None),
        Notice::Unsent => return (Outcome::Unsent, None),
    };
    let Stamped { sent, arrived, .. } = stamped;
    let lost = |loss| (Outcome::Lost { sent, loss }, None);
    match record.status {
        Status::Crashed => lost(Loss::Crashed),
        Status::Skipped | Status::Exited => lost(Loss::Skipped),
        _ if arrived > deadline => (Outcome::Late { sent, arrived }, None),
        _ => {
            let stashed = arrived < record.opened;
            (
                Outcome::Delivered {
                    sent,
                    arrived,
                    stashed,
                },
                Some(stamped),
            )
        }
    }
}
