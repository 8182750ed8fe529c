//! The actor for one node. It carries plans, notices and the application's answers to the node's
//! machine, and what the machine says to the links, the application and the shard.

use super::agent::{Agent, Answer, Decision, guarded};
use super::declarations::Declaration;
use super::instruments::Avionics;
use super::link::Links;
use super::local::LocalActor;
use super::messages::{
    ClosedSlot, Failure, FailureKind, NodeEvent, SentMessage, ShardAddress, Turn, Wait,
};
use super::overrun::Overruns;
use super::setting::ShardSetting;
use crate::apps::{Closing, Opening, Report};
use crate::base::{MAX_MESSAGE_BYTES, NodeId, Slot, mix};
use crate::protocol::{NodeMachine, Offer, Outgoing, Sending};
use crate::schedule::Plan;
use actix::{Actor, Context};
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use std::rc::Rc;
use std::task::{self, Poll};

pub(super) struct NodeActor<A: Agent> {
    node: NodeId,
    phase: Phase<A::Message>,
    machine: NodeMachine<A::Message>,
    links: Links<A::Message>,
    shard: ShardAddress<A::Message>,
    setting: Rc<ShardSetting>,
    agent: A,
    /// The answer that the agent owes, as what the node is to do with it.
    awaited: Option<LocalBoxFuture<'static, Sequel<Self>>>,
}

type Sequel<Node> = Box<dyn FnOnce(&mut Node)>;

enum Phase<M> {
    /// Waits for the next slot's plan.
    Closed,
    /// Waits for the agent to answer.
    Asking,
    /// Has declared its peers, and waits for the plan that is made from them.
    Declared(Offer<M>),
    /// Waits for its peers' notices.
    Open { plan: Rc<Plan>, sent: SentMessage },
}

// Nothing in it is pinned, whatever the application is.
impl<A: Agent> Unpin for NodeActor<A> {}

impl<A: Agent> NodeActor<A> {
    pub fn new(
        node: NodeId,
        agent: A,
        setting: Rc<ShardSetting>,
        shard: ShardAddress<A::Message>,
    ) -> Self {
        Self {
            node,
            phase: Phase::Closed,
            machine: setting.placement.conditions.node_machine(node),
            links: Links::new(
                setting.placement.conditions.link_machine(node),
                shard.clone(),
            ),
            shard,
            setting,
            agent,
            awaited: None,
        }
    }

    /// Goes as far as it can with the notices that it has and `next_plan`. Then it tells the shard
    /// what it waits for, unless it waits for the agent, whose answer calls this again.
    fn advance(&mut self, mut next_plan: Option<Rc<Plan>>) {
        let wait = loop {
            let slot = self.machine.slot();
            let missing = self.machine.missing();
            match self.phase {
                Phase::Asking => return,
                Phase::Closed if next_plan.is_none() => break Wait::Plan(slot),
                Phase::Declared(_) if next_plan.is_none() => break Wait::SettledPlan(slot),
                Phase::Open { .. } if missing > 0 => break Wait::Notices { slot, missing },
                _ => self.step(&mut next_plan),
            }
        };
        self.shard.events.send(NodeEvent::Waits(self.node, wait));
    }

    fn step(&mut self, next_plan: &mut Option<Rc<Plan>>) {
        let mut take_plan = || {
            next_plan
                .take()
                .expect("`advance` checks that there is one")
        };
        match std::mem::replace(&mut self.phase, Phase::Asking) {
            Phase::Closed => self.ask_for_offer(take_plan()),
            Phase::Declared(offer) => self.open_as_settled(take_plan(), offer),
            Phase::Open { plan, sent } => self.close(&plan, sent),
            Phase::Asking => {}
        }
    }

    fn ask_for_offer(&mut self, plan: Rc<Plan>) {
        if self.machine.is_halted() {
            self.take_decision(plan, Offer::Exit.into());
            return;
        }
        let opening = Opening {
            node: self.node,
            slot: plan.slot,
            peers: plan.graph.peers(self.node),
            time: self.machine.opening(&plan.faults),
            received: &[],
            instruments: &Avionics::new(self.node, &self.setting, &plan),
        };
        let answer = guarded(|| self.agent.open(&opening, &plan));
        self.on_answer(answer, plan.slot, |this, decision| {
            this.take_decision(plan, decision.unwrap_or(Offer::Exit.into()));
        });
    }

    fn take_decision(
        &mut self,
        plan: Rc<Plan>,
        Decision { offer, declaration }: Decision<A::Message>,
    ) {
        if !self.setting.placement.nodes_choose_peers {
            self.open(plan, offer);
            return;
        }
        let declaration = declaration.unwrap_or_else(|| {
            Box::new(match offer {
                Offer::Send(_) => Declaration::of(Some(plan.graph.peers(self.node).to_vec())),
                Offer::Skip => Declaration::of(None),
                Offer::Exit => Declaration::GONE,
            })
        });
        self.shard
            .events
            .send(NodeEvent::Declared(self.node, declaration));
        self.phase = Phase::Declared(offer);
    }

    fn open_as_settled(&mut self, plan: Rc<Plan>, offer: Offer<A::Message>) {
        // The schedule actor has refused its list and failed the run. Results for no peers at all
        // would only mislead the application.
        let is_refused = matches!(offer, Offer::Send(_))
            && plan.graph.skips(self.node)
            && !plan.is_held(self.node);
        self.open(plan, if is_refused { Offer::Exit } else { offer });
    }

    fn open(&mut self, plan: Rc<Plan>, offer: Offer<A::Message>) {
        let sending = self
            .machine
            .open(plan.graph.list(self.node), &plan.faults, offer);
        let mut bytes = 0;
        let mut sent = SentMessage::default();
        if let Some(message) = &sending.message {
            match self
                .agent
                .for_each_peer(message, self.node, &plan, sending.at)
            {
                Ok(Some(each)) => return self.send_each(plan, &sending, each),
                Ok(None) => {}
                Err(reason) => self.fail(Failure::of_node(self.node, plan.slot, reason)),
            }
            bytes = self.size(message);
            let slot_length = self.setting.placement.conditions.slot_length;
            sent.bytes = u64::from(bytes) * plan.graph.peers(self.node).len() as u64;
            sent.fingerprint = A::fingerprint(message);
            sent.overruns = Overruns::on(plan.routes(self.node), self.node, bytes, slot_length);
        }
        let routes = plan.routes(self.node);
        self.links
            .transmit(routes.map(|(to, path)| sending.outgoing(to, path, &plan.faults, bytes)));
        self.phase = Phase::Open { plan, sent };
    }

    fn send_each(&mut self, plan: Rc<Plan>, sending: &Sending<A::Message>, each: Vec<A::Message>) {
        let slot_length = self.setting.placement.conditions.slot_length;
        let mut sent = SentMessage::default();
        let mut fingerprints = Vec::new();
        let mut outgoing = Vec::new();
        for ((to, path), message) in plan.routes(self.node).zip(each) {
            let bytes = self.size(&message);
            sent.bytes += u64::from(bytes);
            sent.each.push((to, bytes));
            fingerprints.extend(A::fingerprint(&message));
            if let Some(overruns) =
                Overruns::on([(to, path)].into_iter(), self.node, bytes, slot_length)
            {
                overruns.add_to(&mut sent.overruns);
            }
            outgoing.push(Outgoing {
                message: Some(message),
                ..sending.outgoing(to, path, &plan.faults, bytes)
            });
        }
        // The same message to all has the fingerprint that it would have as one.
        fingerprints.dedup();
        sent.fingerprint = fingerprints.into_iter().reduce(mix);
        self.links.transmit(outgoing.into_iter());
        self.phase = Phase::Open { plan, sent };
    }

    fn size(&mut self, message: &A::Message) -> u32 {
        let failure = |reason| Failure::of_node(self.node, self.machine.slot(), reason);
        let failure = match A::size(message) {
            Ok(bytes) if bytes - A::freight_size(message) <= MAX_MESSAGE_BYTES => {
                return bytes as u32;
            }
            Ok(bytes) => {
                let reason =
                    format!("its message of {bytes} bytes is over the limit of 16 MiB a message");
                failure(reason).because(FailureKind::MessageTooLarge)
            }
            Err(reason) => failure(reason),
        };
        self.fail(failure);
        0
    }

    fn close(&mut self, plan: &Plan, sent: SentMessage) {
        let Self { node, .. } = *self;
        let slot = plan.slot;
        let closed = self.machine.close();
        let answer = if self.machine.is_halted() {
            Ok(Answer::Now(Report::default()))
        } else {
            let closing = Closing {
                node,
                slot,
                peers: plan.graph.peers(node),
                results: &closed.heard,
                instruments: &Avionics::new(node, &self.setting, plan),
            };
            guarded(|| self.agent.close(&closing, plan))
        };
        self.on_answer(answer, slot, move |this, report: Option<Report>| {
            let report = report.unwrap_or_default();
            if let Some(spent) = report.spent {
                this.machine.spend(spent);
            }
            let relaying = this.agent.take_relaying();
            this.shard
                .events
                .send(NodeEvent::Closed(Box::new(ClosedSlot {
                    node,
                    slot,
                    record: closed.record,
                    outcomes: closed.outcomes,
                    sent,
                    report,
                    relaying,
                })));
            this.phase = Phase::Closed;
        });
    }

    fn finish(&mut self) {
        self.phase = Phase::Asking;
        let answer = if self.machine.is_halted() {
            self.agent.abandon()
        } else {
            self.agent.finish()
        };
        self.on_answer(Ok(answer), self.machine.slot(), |this, _| {
            this.shard.events.send(NodeEvent::Finished);
        });
    }

    /// Calls `then` with the agent's answer, now or when it comes; or with `None` if it failed.
    fn on_answer<T: 'static>(
        &mut self,
        answer: Result<Answer<T>, String>,
        slot: Slot,
        then: impl FnOnce(&mut Self, Option<T>) + 'static,
    ) {
        let take = move |this: &mut Self, answer: Result<T, String>| {
            let answer =
                answer.map_err(|reason| this.fail(Failure::of_node(this.node, slot, reason)));
            then(this, answer.ok());
        };
        match answer {
            Ok(Answer::Now(answer)) => take(self, Ok(answer)),
            Err(reason) => take(self, Err(reason)),
            Ok(Answer::Later(answer)) => {
                self.awaited = Some(Box::pin(async {
                    let answer = answer.await;
                    Box::new(|this: &mut Self| take(this, answer)) as Sequel<Self>
                }));
            }
        }
    }

    fn fail(&mut self, failure: Failure) {
        self.machine.exit();
        self.shard.events.send(NodeEvent::Failed(failure));
    }
}

impl<A: Agent> Actor for NodeActor<A> {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        self.advance(None);
    }
}

impl<A: Agent> LocalActor for NodeActor<A> {
    type Message = Turn<A::Message>;

    fn handle(&mut self, turn: Turn<A::Message>) {
        match turn {
            Turn::Advance { arrivals, plan } => {
                for arrival in arrivals {
                    self.machine.receive(arrival);
                }
                self.advance(plan);
            }
            Turn::Finish => self.finish(),
        }
    }

    fn poll_awaited(&mut self, task: &mut task::Context<'_>) {
        while let Some(awaited) = &mut self.awaited
            && let Poll::Ready(sequel) = awaited.poll_unpin(task)
        {
            self.awaited = None;
            sequel(self);
            self.advance(None);
        }
    }
}

impl<A: Agent> Drop for NodeActor<A> {
    fn drop(&mut self) {
        self.shard
            .fail_if_panicking(self.node, self.machine.slot(), "node");
    }
}
