//! The actor for one node. It holds the node's three parts: the agent, which hosts the application;
//! the machine, which runs the exchange; and the radio, which moves transfers. It carries what each
//! says to the others, to the links and to the shard.

use super::agent::{Agent, Answer, Decision, Parting, guarded};
use super::declarations::Declared;
use super::instruments::NodeInstruments;
use super::last_gap::LastGap;
use super::link::Links;
use super::messages::{Failure, FailureKind, Finish, Mail, NodeEvent, ShardAddress, Turn, Wait};
use super::record::ClosedSlot;
use super::sent::SentMessages;
use super::setting::ShardSetting;
use crate::apps::{Closing, Opening, Report};
use crate::base::{MAX_MESSAGE_BYTES, NodeId, Slot};
use crate::protocol::{Declaration, NodeMachine, Offer, PerPeer, Sending};
use crate::schedule::Plan;
use crate::transfers::{OutgoingLoad, Radio, TransferLog};
use actix::{Actor, ActorFutureExt, AsyncContext, Context, Handler, WrapFuture};
use std::rc::Rc;
use std::sync::Arc;

pub(super) struct NodeActor<A: Agent> {
    node: NodeId,
    phase: Phase<A::Message>,
    agent: A,
    machine: NodeMachine<A::Message>,
    /// Present if there are transfers or traffic.
    radio: Option<Box<Radio>>,
    last_gap: Option<Box<LastGap>>,
    links: Links<A::Message>,
    shard: ShardAddress<A::Message>,
    setting: Rc<ShardSetting>,
}

enum Phase<M> {
    /// Waits for the next slot's plan.
    Closed,
    /// Waits for the agent to answer.
    Asking,
    /// Has declared its peers, and waits for the plan that is made from them. `planned` is the
    /// schedule's own, which the radio keeps to.
    Declared {
        planned: Arc<Plan>,
        decision: Box<Decision<M>>,
    },
    /// Waits for its peers' notices and loads.
    Open { plan: Arc<Plan>, sent: SentMessages },
}

// Nothing in it is pinned, whatever the application is.
impl<A: Agent> Unpin for NodeActor<A> {}

impl<A: Agent> Actor for NodeActor<A> {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        self.advance(None, context);
    }
}

impl<A: Agent> Handler<Turn<A::Message>> for NodeActor<A> {
    type Result = ();

    fn handle(&mut self, turn: Turn<A::Message>, context: &mut Context<Self>) {
        for mail in turn.mail {
            match (mail, &mut self.radio) {
                (Mail::Notice(arrival), _) => self.machine.receive(arrival),
                (Mail::Load(load), Some(radio)) => radio.receive(*load),
                (Mail::Load(_), None) => unreachable!("all nodes have radios, or none has"),
            }
        }
        self.advance(turn.plan, context);
    }
}

impl<A: Agent> Handler<Finish> for NodeActor<A> {
    type Result = ();

    fn handle(&mut self, _: Finish, context: &mut Context<Self>) {
        self.phase = Phase::Asking;
        let parting = if self.machine.is_halted() {
            Parting::Halted
        } else {
            Parting::SawEverySlot
        };
        let answer = guarded(|| self.agent.finish(parting));
        self.on_answer(answer, self.machine.slot(), context, |this, _| {
            this.shard.events.send(NodeEvent::Finished);
        });
    }
}

impl<A: Agent> NodeActor<A> {
    pub fn new(
        node: NodeId,
        agent: A,
        setting: Rc<ShardSetting>,
        shard: ShardAddress<A::Message>,
    ) -> Self {
        let conditions = &setting.placement.conditions;
        let radio = || Box::new(Radio::new(node, conditions.clone()));
        Self {
            node,
            phase: Phase::Closed,
            agent,
            machine: conditions.node_machine(node),
            radio: conditions.has_radios().then(radio),
            last_gap: None,
            links: Links::new(conditions.link_machine(node), shard.clone()),
            shard,
            setting,
        }
    }

    /// Goes as far as it can with the mail that it has and `next_plan`. Then it tells the shard
    /// what it waits for, unless it waits for the agent, whose answer calls this again.
    fn advance(&mut self, mut next_plan: Option<Arc<Plan>>, context: &mut Context<Self>) {
        let wait = loop {
            let slot = self.machine.slot();
            let missing =
                || self.machine.missing() + self.radio.as_ref().map_or(0, |radio| radio.missing());
            match self.phase {
                Phase::Asking => return,
                Phase::Closed if next_plan.is_none() => break Wait::Plan(slot),
                Phase::Declared { .. } if next_plan.is_none() => break Wait::SettledPlan(slot),
                Phase::Open { .. } if missing() > 0 => {
                    break Wait::Mail {
                        slot,
                        missing: missing(),
                    };
                }
                _ => self.step(&mut next_plan, context),
            }
        };
        self.shard.events.send(NodeEvent::Waits(self.node, wait));
    }

    fn step(&mut self, next_plan: &mut Option<Arc<Plan>>, context: &mut Context<Self>) {
        let mut take_plan = || {
            next_plan
                .take()
                .expect("`advance` checks that there is one")
        };
        match std::mem::replace(&mut self.phase, Phase::Asking) {
            Phase::Closed => self.ask_for_offer(take_plan(), context),
            Phase::Declared { planned, decision } => {
                self.open(take_plan(), Some(&planned), *decision)
            }
            Phase::Open { plan, sent } => self.close(&plan, sent, context),
            Phase::Asking => {}
        }
    }

    fn ask_for_offer(&mut self, plan: Arc<Plan>, context: &mut Context<Self>) {
        let received = self.radio.as_mut().map(|radio| radio.take_received());
        if self.machine.is_halted() {
            self.take_decision(plan, Offer::Exit.into());
            return;
        }
        let opening = Opening {
            node: self.node,
            slot: plan.slot,
            peers: plan.graph.peers(self.node),
            time: self.machine.opening(&plan.faults),
            received: received.as_deref().unwrap_or_default(),
            instruments: &NodeInstruments::new(self.node, &self.setting, &plan),
        };
        let answer = guarded(|| self.agent.open(&opening, &plan));
        self.on_answer(answer, plan.slot, context, |this, decision| {
            this.take_decision(plan, decision.unwrap_or(Offer::Exit.into()));
        });
    }

    fn take_decision(&mut self, plan: Arc<Plan>, mut decision: Decision<A::Message>) {
        if let Some(radio) = &mut self.radio {
            let opened = self.machine.opening(&plan.faults);
            if let Err(reason) = radio.hand_over_at_opening(self.agent.take_transfers(), opened) {
                self.fail(Failure::of_node(self.node, plan.slot, reason));
            }
        }
        if !self.setting.placement.nodes_choose_peers {
            self.open(plan, None, decision);
            return;
        }
        let declared = Declared {
            declaration: decision
                .declaration
                .take()
                .map_or(Declaration::GONE, |boxed| *boxed),
            may_send_pieces: self.radio.as_ref().is_some_and(|radio| radio.may_send()),
        };
        self.shard
            .events
            .send(NodeEvent::Declared(self.node, Box::new(declared)));
        self.phase = Phase::Declared {
            planned: plan,
            decision: Box::new(decision),
        };
    }

    /// `planned` is the schedule's own plan, if `plan` has the peers that nodes chose.
    fn open(&mut self, plan: Arc<Plan>, planned: Option<&Plan>, decision: Decision<A::Message>) {
        let sending = self
            .machine
            .open(plan.graph.list(self.node), &plan.faults, decision.offer);
        let slot_length = self.setting.placement.conditions.slot_length;
        let sent = SentMessages::of(&sending, decision.fingerprint, &plan, slot_length);
        if sent.largest_bytes as usize > MAX_MESSAGE_BYTES {
            let reason = format!(
                "its message of {} bytes is over the limit of 16 MiB a message",
                sent.largest_bytes
            );
            self.fail(
                Failure::of_node(self.node, plan.slot, reason)
                    .because(FailureKind::MessageTooLarge),
            );
        }
        let loads = self.open_radio(&plan, planned.unwrap_or(&plan), &sending);
        self.links.send_messages(
            sending.outgoing(plan.routes(self.node), &plan.faults),
            &plan.graph,
        );
        self.links
            .send_loads(loads, &planned.unwrap_or(&plan).graph);
        self.phase = Phase::Open { plan, sent };
    }

    fn open_radio(
        &mut self,
        plan: &Plan,
        planned: &Plan,
        sending: &Sending<A::Message>,
    ) -> Vec<OutgoingLoad> {
        let Some(radio) = &mut self.radio else {
            return Vec::new();
        };
        if plan.are_radios_silent {
            radio.open_in_silence(planned);
            return Vec::new();
        }
        let peers = plan.graph.peers(self.node).iter().copied();
        let sizes = sending.payloads.iter().map(|payload| payload.bytes);
        let messages: PerPeer<_> = peers.zip(sizes).collect();
        radio.open(
            planned,
            &messages,
            &mut self.setting.route_finder.borrow_mut(),
        )
    }

    fn close(&mut self, plan: &Plan, sent: SentMessages, context: &mut Context<Self>) {
        let Self { node, .. } = *self;
        let slot = plan.slot;
        let closed = self.machine.close();
        self.last_gap = LastGap::of(slot, &closed);
        let answer = if self.machine.is_halted() {
            Ok(Answer::Now(Ok(Report::default())))
        } else {
            let closing = Closing {
                node,
                slot,
                peers: plan.graph.peers(node),
                results: &closed.heard,
                instruments: &NodeInstruments::new(node, &self.setting, plan),
            };
            guarded(|| self.agent.close(&closing, plan))
        };
        self.on_answer(
            answer,
            slot,
            context,
            move |this, report: Option<Report>| {
                let report = report.unwrap_or_default();
                if let Some(spent) = report.spent {
                    this.machine.spend(spent);
                }
                let closed = ClosedSlot {
                    node,
                    slot,
                    record: closed.record,
                    outcomes: closed.outcomes,
                    sent,
                    report,
                    transfers: this.close_radio(slot),
                };
                this.shard.events.send(NodeEvent::Closed(Box::new(closed)));
                this.phase = Phase::Closed;
            },
        );
    }

    fn close_radio(&mut self, slot: Slot) -> Option<Box<TransferLog>> {
        let radio = self.radio.as_mut()?;
        let taken = radio.hand_over_at_closing(self.agent.take_transfers(), self.machine.ready());
        let log = radio.close();
        if let Err(reason) = taken {
            self.fail(Failure::of_node(self.node, slot, reason));
        }
        log.map(Box::new)
    }

    /// Calls `then` with the agent's answer, now or when it comes; or with `None` if it failed.
    fn on_answer<T: 'static>(
        &mut self,
        answer: Result<Answer<A, T>, String>,
        slot: Slot,
        context: &mut Context<Self>,
        then: impl FnOnce(&mut Self, Option<T>) + 'static,
    ) {
        let take = move |this: &mut Self, answer: Result<T, String>| {
            let answer = answer.map_err(|reason| this.fail_after_answer(slot, reason));
            then(this, answer.ok());
        };
        match answer.unwrap_or_else(|reason| Answer::Now(Err(reason))) {
            Answer::Now(answer) => take(self, answer),
            Answer::Later(waiting) => {
                context.spawn(waiting.into_actor(self).map(|last_step, this, context| {
                    let answer = last_step(&mut this.agent);
                    take(this, answer);
                    this.advance(None, context);
                }));
            }
        }
    }

    #[cold]
    fn fail_after_answer(&mut self, slot: Slot, mut reason: String) {
        if let Some(gap) = &self.last_gap {
            reason = gap.explain(&reason, &self.setting.placement);
        }
        self.fail(Failure::of_node(self.node, slot, reason));
    }

    fn fail(&mut self, failure: Failure) {
        self.machine.exit();
        self.shard.events.send(NodeEvent::Failed(failure));
    }
}

impl<A: Agent> Drop for NodeActor<A> {
    fn drop(&mut self) {
        self.shard
            .fail_if_panicking(self.node, self.machine.slot(), "node");
    }
}
