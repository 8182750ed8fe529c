//! One node: it drives the exchange through its slots, and hosts the application.
//!
//! A node that has stalled, exited or failed still passes through every slot, sending notices in
//! place of messages. So nobody waits for it, and what is sent to it is still counted.

use super::agent::{Agent, Answer, Later, Offer, guarded};
use super::board::Board;
use super::instruments::Avionics;
use super::messages::{Arrival, Bundle, Mail, Notice, Outgoing};
use super::record::{NodeRecord, Status};
use super::tally::Tally;
use super::timeline::Timeline;
use crate::apps::{Closing, Opening, Report, Stamped};
use crate::base::{MAX_MESSAGE_BYTES, NodeId, PeakMeter, Slot, Time, mix};
use crate::protocol::{Exchange, Receipt};
use crate::schedule::Plan;
use actix::{Actor, ActorFutureExt, AsyncContext, Context, Handler, WrapFuture};
use std::rc::Rc;

/// A node's links, which appear as they are needed.
pub(super) trait Antennas<M>: 'static {
    fn transmit(&mut self, antenna: usize, outgoing: Outgoing<M>);

    /// The node can do nothing until at least this many more arrivals have come. Until it says so,
    /// they may be held back.
    fn listen_for(&self, arrivals: u32);
}

pub(super) struct NodeActor<A: Agent, T> {
    node: NodeId,
    phase: Phase<A::Message>,
    /// Set once the node will open no more slots: `Stalled` or `Exited`.
    halted: Option<Status>,
    has_faults: bool,
    exchange: Exchange<Notice<A::Message>>,
    /// The slot under way, as far as it is known.
    record: NodeRecord,
    timeline: Timeline,
    stash: PeakMeter<Time>,
    results: Vec<Option<Stamped<A::Message>>>,
    board: Rc<Board>,
    antennas: T,
    agent: A,
}

enum Phase<M> {
    /// Waits for the next boundary.
    Closed,
    /// Waits for the application.
    Asking,
    /// Has declared its peers, and waits for the plan that is made of them.
    Declared(Option<M>),
    /// Waits for its peers' notices.
    Open(Rc<Plan>),
}

// Nothing in it is pinned, whatever the application is.
impl<A: Agent, T> Unpin for NodeActor<A, T> {}

impl<A: Agent, T: Antennas<A::Message>> NodeActor<A, T> {
    pub fn new(node: NodeId, agent: A, antennas: T, board: Rc<Board>) -> Self {
        let own = &board.conditions.nodes[node.index()];
        board.window.borrow_mut().waiting.push(node);
        Self {
            node,
            phase: Phase::Closed,
            halted: None,
            has_faults: !own.faults.is_empty(),
            exchange: Exchange::default(),
            record: NodeRecord::default(),
            timeline: Timeline::new(&board.conditions, own),
            stash: PeakMeter::default(),
            results: Vec::new(),
            board,
            antennas,
            agent,
        }
    }

    /// Goes on until there is something to wait for.
    fn advance(&mut self, context: &mut Context<Self>) {
        loop {
            let slot = self.exchange.slot();
            match std::mem::replace(&mut self.phase, Phase::Asking) {
                Phase::Asking => return,
                Phase::Closed => match self.board.plan(self.node, slot) {
                    Some(plan) => self.open(plan, context),
                    None => return self.phase = Phase::Closed,
                },
                Phase::Declared(message) => match self.board.settled_plan(self.node, slot) {
                    Some(plan) => {
                        // The schedule actor has refused its list, so the application must get no results.
                        if message.is_some() && plan.graph.skips(self.node) {
                            self.halted = Some(Status::Exited);
                        }
                        self.send(plan, message);
                    }
                    None => return self.phase = Phase::Declared(message),
                },
                Phase::Open(plan) if self.exchange.is_complete() => self.close(&plan, context),
                open @ Phase::Open(_) => return self.phase = open,
            }
        }
    }

    /// Ends a turn.
    fn rest(&self) {
        if let Phase::Open(_) = self.phase {
            self.antennas.listen_for(self.exchange.missing() as u32);
        }
        self.board.handled();
    }

    fn open(&mut self, plan: Rc<Plan>, context: &mut Context<Self>) {
        let (node, slot) = (self.node, plan.slot);
        let mut opened = self.timeline.opening(slot);
        let mut is_crashed = plan
            .truth
            .as_ref()
            .is_some_and(|truth| truth.has_decayed(node));
        if self.has_faults {
            let own = &self.board.conditions.nodes[node.index()];
            opened = opened + own.pause(slot);
            is_crashed |= own.is_crashed(slot);
        }
        let status = self.halted.unwrap_or(if is_crashed {
            Status::Crashed
        } else {
            Status::Complete
        });
        let lag = if self.halted.is_some() {
            Time::ZERO
        } else {
            self.timeline.lag(slot, opened)
        };
        self.record = NodeRecord {
            status,
            opened,
            closed: opened,
            lag,
            ..NodeRecord::default()
        };
        if self.halted.is_some() {
            return self.take_offer(plan, Ok(Offer::Skip));
        }
        let instruments = &Avionics {
            node,
            conditions: &self.board.conditions,
            plan: &plan,
        };
        match guarded(|| {
            self.agent.open(&Opening {
                node,
                slot,
                peers: plan.graph.peers(node),
                time: opened,
                instruments,
            })
        }) {
            Ok(Answer::Now(offer)) => self.take_offer(plan, Ok(offer)),
            Ok(Answer::Later(offer)) => {
                self.wait_for(offer, context, |this, offer| this.take_offer(plan, offer))
            }
            Err(reason) => self.take_offer(plan, Err(reason)),
        }
    }

    fn take_offer(&mut self, plan: Rc<Plan>, offer: Result<Offer<A::Message>, String>) {
        let (message, peers) = match offer.map_err(|reason| self.fail(plan.slot, reason)) {
            Ok(Offer::Send { message, peers }) => (Some(message), peers),
            Ok(Offer::Skip) => (None, None),
            Ok(Offer::Exit) | Err(()) => {
                self.halted = Some(Status::Exited);
                self.record.status = Status::Exited;
                (None, None)
            }
        };
        if self.board.declares {
            let peers = message
                .is_some()
                .then(|| peers.unwrap_or_else(|| plan.graph.peers(self.node).to_vec()));
            self.board
                .window
                .borrow_mut()
                .declarations
                .push((self.node, peers));
            self.phase = Phase::Declared(message);
        } else {
            self.send(plan, message);
        }
    }

    fn send(&mut self, plan: Rc<Plan>, message: Option<A::Message>) {
        let (slot, peers) = (plan.slot, plan.graph.peers(self.node));
        if self.record.status == Status::Complete
            && (message.is_none() || plan.graph.skips(self.node))
        {
            self.record.status = Status::Skipped;
        }
        let message =
            message.filter(|_| self.record.status == Status::Complete && !peers.is_empty());
        let bytes = message
            .as_ref()
            .map_or(0, |message| self.measure(slot, message));
        self.record.peers = peers.len() as u32;
        self.record.sent = if message.is_some() {
            self.record.peers
        } else {
            0
        };
        self.exchange.open(peers);
        for (antenna, (to, path)) in plan.routes(self.node).enumerate() {
            self.board.queue();
            self.antennas.transmit(
                antenna,
                Outgoing {
                    slot,
                    to,
                    path,
                    sent: self.record.opened,
                    bytes,
                    message: message.clone(),
                },
            );
        }
        self.phase = Phase::Open(plan);
    }

    fn measure(&mut self, slot: Slot, message: &A::Message) -> u32 {
        match A::measure(message) {
            Ok((bytes, fingerprint)) if bytes <= MAX_MESSAGE_BYTES => {
                if fingerprint != 0 {
                    let mut window = self.board.window.borrow_mut();
                    let (part, _) = window.part(slot);
                    part.digest = part
                        .digest
                        .wrapping_add(mix(fingerprint, self.node.0.into()));
                }
                return bytes as u32;
            }
            Ok((bytes, _)) => self.fail(
                slot,
                format!("its message of {bytes} bytes is over the limit of 16 MiB a message"),
            ),
            Err(reason) => self.fail(slot, reason),
        }
        0
    }

    fn close(&mut self, plan: &Plan, context: &mut Context<Self>) {
        let (node, slot, peers) = (self.node, plan.slot, plan.graph.peers(self.node));
        let mut window = self.board.window.borrow_mut();
        let (part, waited) = window.part(slot);
        let deadline = self.timeline.deadline(slot, self.record.opened);
        let mut tally = Tally {
            node,
            record: &mut self.record,
            deadline,
            part,
            is_traced: self.board.is_traced,
            waited,
        };
        self.results.extend(
            peers
                .iter()
                .zip(self.exchange.close())
                .map(|(&peer, notice)| tally.judge(peer, notice?)),
        );
        tally.conclude();
        self.record.stash = self.stash.open(self.record.opened, waited);
        waited.clear();
        self.timeline.close(self.record.closed);
        if self.record.status == Status::StallsHere {
            self.halted = Some(Status::Stalled);
        }

        let answer = if self.halted.is_some() {
            Ok(None)
        } else {
            part.report.node = node;
            let instruments = &Avionics {
                node,
                conditions: &self.board.conditions,
                plan,
            };
            let closing = Closing {
                node,
                slot,
                peers,
                results: &self.results,
                instruments,
            };
            guarded(|| {
                self.agent
                    .close(&closing, plan.truth.as_deref(), &mut part.report)
            })
        };
        drop(window);
        self.results.clear();
        match answer {
            Ok(None) => self.file(slot, Ok(None)),
            Ok(Some(report)) => self.wait_for(report, context, move |this, report| {
                this.file(slot, report.map(Some))
            }),
            Err(reason) => self.file(slot, Err(reason)),
        }
    }

    fn file(&mut self, slot: Slot, late_report: Result<Option<Report>, String>) {
        match late_report {
            Ok(None) => {}
            Ok(Some(report)) => self
                .board
                .window
                .borrow_mut()
                .part(slot)
                .0
                .report
                .append(report),
            Err(reason) => self.fail(slot, reason),
        }
        self.board.file(self.node, slot, self.record);
        self.phase = Phase::Closed;
    }

    fn fail(&mut self, slot: Slot, reason: String) {
        self.halted = Some(Status::Exited);
        self.board.fail(Some((slot, self.node)), reason);
    }

    /// The mailbox stays open meanwhile, so messages go on into the stash.
    fn wait_for<R: 'static>(
        &mut self,
        answer: Later<R>,
        context: &mut Context<Self>,
        then: impl FnOnce(&mut Self, Result<R, String>) + 'static,
    ) {
        self.phase = Phase::Asking;
        context.spawn(answer.into_actor(self).map(|answer, this, context| {
            this.board.queue();
            then(this, answer);
            this.advance(context);
            this.rest();
        }));
    }

    fn finish(&mut self, context: &mut Context<Self>) {
        let finished = |this: &mut Self, ended: Result<(), String>| {
            if let Err(reason) = ended {
                this.fail(this.exchange.slot(), reason);
            }
            this.board.window.borrow_mut().finished += 1;
        };
        match self.agent.finish(self.halted.is_some()) {
            Some(ended) => self.wait_for(ended, context, finished),
            None => finished(self, Ok(())),
        }
    }
}

impl<A: Agent, T: Antennas<A::Message>> Actor for NodeActor<A, T> {
    type Context = Context<Self>;
}

impl<A: Agent, T: Antennas<A::Message>> Handler<Bundle<A::Message>> for NodeActor<A, T> {
    type Result = ();

    fn handle(&mut self, Bundle(bundle): Bundle<A::Message>, context: &mut Context<Self>) {
        for mail in bundle {
            match mail {
                Mail::Arrival(Arrival { slot, peer, notice }) => {
                    if self.exchange.receive(slot, peer, notice) == Receipt::Heard
                        && self.exchange.is_complete()
                    {
                        self.advance(context);
                    }
                }
                Mail::Boundary => self.advance(context),
                Mail::Finish => self.finish(context),
            }
        }
        self.rest();
    }
}

impl<A: Agent, T> Drop for NodeActor<A, T> {
    fn drop(&mut self) {
        self.board
            .fail_if_panicking(Some((self.exchange.slot(), self.node)), "node");
    }
}
