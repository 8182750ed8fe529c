use super::{A, B, C, SECOND, average, carried, scenario, setting, take_mail};
use crate::actors::messages::{
    Failure, Finish, Mail, NodeEvent, ShardAddress, ShardMailbox, Turn, Wait,
};
use crate::actors::node::NodeActor;
use crate::actors::record::ClosedSlot;
use crate::actors::setting::ShardSetting;
use crate::actors::{Agent, Answer, Decision, LastStep};
use crate::apps::{Closing, Handover, Opening, Report};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{
    Arrival, Declaration, Fault, LinkMachine, Notice, Offer, Outcome, SlotFaults, Stance, Status,
};
use crate::scenario::Scenario;
use crate::schedule::{Graph, Plan};
use crate::transfers::Radio;
use actix::{Actor, Addr, System};
use std::rc::Rc;
use std::sync::Arc;
use tokio::sync::oneshot;

/// Node A, with the test as its shard.
struct Rig<T: Agent<Message = f64>> {
    node: Addr<NodeActor<T>>,
    mailbox: ShardMailbox<f64>,
    plans: Vec<Plan>,
}

/// What the node said in answer to a turn.
#[derive(Default)]
struct Said {
    /// Each peer, with the message and when it left, if there was one.
    sent: Vec<(NodeId, Option<(f64, Time)>)>,
    loads: Vec<NodeId>,
    closed: Vec<ClosedSlot>,
    declared: Vec<Option<Vec<NodeId>>>,
    failures: Vec<Failure>,
    waits: Vec<Wait>,
    has_finished: bool,
}

impl<T: Agent<Message = f64>> Rig<T> {
    async fn start(scenario: &Scenario, setting: ShardSetting, agent: T) -> Self {
        let (shard, mailbox) = ShardAddress::with_mailbox();
        let node = NodeActor::new(A, agent, Rc::new(setting), shard).start();
        let mut rig = Self {
            node,
            mailbox,
            plans: scenario.plans().take(2).collect(),
        };
        assert_eq!(rig.listen().await.waits, [Wait::Plan(Slot(0))]);
        rig
    }

    async fn turn(&mut self, arrivals: &[Arrival<f64>], plan: Option<usize>) -> Said {
        self.turn_with(arrivals.iter().cloned().map(Mail::Notice).collect(), plan)
            .await
    }

    async fn turn_with(&mut self, mail: Vec<Mail<f64>>, plan: Option<usize>) -> Said {
        let plan = plan.map(|slot| Arc::new(self.plans[slot].clone()));
        self.node.send(Turn { mail, plan }).await.unwrap();
        self.listen().await
    }

    async fn listen(&mut self) -> Said {
        let (events, post) = take_mail(&mut self.mailbox).await;
        let mut said = Said::default();
        for post in post {
            match post.mail {
                Mail::Notice(Arrival {
                    notice: Notice::Carried(stamped),
                    ..
                }) => {
                    said.sent
                        .push((post.to, Some((stamped.message, stamped.sent))));
                }
                Mail::Notice(_) => said.sent.push((post.to, None)),
                Mail::Load(_) => said.loads.push(post.to),
            }
        }
        for event in events {
            match event {
                NodeEvent::Waits(_, wait) => said.waits.push(wait),
                NodeEvent::Declared(_, peers) => said.declared.push(peers.declaration.peers),
                NodeEvent::Closed(closed) => said.closed.push(*closed),
                NodeEvent::Failed(failure) => said.failures.push(failure),
                NodeEvent::Finished => said.has_finished = true,
            }
        }
        said
    }
}

fn notices(slot: u32, missing: u32) -> [Wait; 1] {
    [Wait::Mail {
        slot: Slot(slot),
        missing,
    }]
}

#[test]
fn a_node_sends_at_its_own_boundary_on_an_antenna_for_each_peer() {
    System::new().block_on(async {
        let scenario = scenario("overrides = [{ node = 0, clock_offset_s = 0.25 }]");
        let mut rig = Rig::start(&scenario, setting(&scenario), average(&scenario)).await;
        let said = rig.turn(&[], Some(0)).await;
        let message = Some((1.0, Time(-SECOND / 4)));
        assert_eq!(said.sent, [(B, message), (C, message)]);
        assert_eq!(said.waits, notices(0, 2));
    });
}

#[test]
fn a_node_judges_by_stamps_and_not_by_the_order_of_its_mail() {
    System::new().block_on(async {
        let scenario = scenario("");
        let mut rig = Rig::start(&scenario, setting(&scenario), average(&scenario)).await;
        let first = [
            carried(1, B, 6.0, SECOND + 7),
            carried(0, C, 100.0, SECOND + 1),
        ];
        assert_eq!(rig.turn(&first, Some(0)).await.waits, notices(0, 1));
        let rest = [carried(0, B, 3.0, SECOND), carried(1, C, 4.0, SECOND - 1)];
        let said = rig.turn(&rest, Some(1)).await;
        let outcome = |closed: &ClosedSlot| {
            let record = closed.record;
            (
                record.status,
                record.closed,
                record.stashed,
                closed.report.figures[0].value,
            )
        };
        let expected = [
            (Status::Incomplete, Time(SECOND), 0, 2.0),
            (Status::Complete, Time(SECOND + 7), 1, 4.0),
        ];
        assert_eq!(
            said.closed.iter().map(outcome).collect::<Vec<_>>(),
            expected
        );
        assert!(matches!(
            said.closed[0].outcomes[1],
            (C, Outcome::Late { .. })
        ));
        assert_eq!(said.waits, [Wait::Plan(Slot(2))]);
    });
}

#[test]
fn a_stalled_node_goes_on_telling_its_peers_that_nothing_will_come() {
    System::new().block_on(async {
        let scenario = scenario("timing.mode = 'free'");
        let mut rig = Rig::start(&scenario, setting(&scenario), average(&scenario)).await;
        rig.turn(&[], Some(0)).await;
        let unsent = Arrival {
            slot: Slot(0),
            peer: C,
            notice: Notice::Unsent,
        };
        let said = rig.turn(&[carried(0, B, 3.0, 5), unsent], Some(1)).await;
        assert_eq!(said.closed[0].record.status, Status::StallsHere);
        assert_eq!(said.sent, [(B, None), (C, None)]);
    });
}

#[test]
fn a_node_obeys_faults_that_it_learns_of_only_from_the_plan() {
    System::new().block_on(async {
        let scenario = scenario("");
        let mut rig = Rig::start(&scenario, setting(&scenario), average(&scenario)).await;
        let faults = [
            Fault::Pause {
                node: A,
                slot: Slot(0),
                length: Time(7),
            },
            Fault::Cut {
                known_after: None,
                a: C,
                b: A,
                slots: Slot(0)..=Slot(0),
            },
        ];
        rig.plans[0].faults = Arc::new(SlotFaults::new(Slot(0), &faults, &[]));
        assert_eq!(
            rig.turn(&[], Some(0)).await.sent,
            [(B, Some((1.0, Time(7)))), (C, None)]
        );
    });
}

/// Lists only C, or else skips. It hands over a transfer for B before each slot.
struct Chooser {
    skips: bool,
}

impl Agent for Chooser {
    type Message = f64;

    fn open(&mut self, _: &Opening<'_>, _: &Plan) -> Answer<Self, Decision<f64>> {
        if self.skips {
            return Answer::Now(Ok(Offer::Skip.into()));
        }
        let declaration = Declaration {
            peers: Some(vec![C]),
            stance: Stance::Moving,
            ..Declaration::GONE
        };
        Answer::Now(Ok(Decision {
            declaration: Some(Box::new(declaration)),
            ..Offer::to_all(1.0, 8, 1).into()
        }))
    }

    fn close(&mut self, _: &Closing<'_, f64>, _: &Plan) -> Answer<Self, Report> {
        Answer::Now(Ok(Report::default()))
    }

    fn take_transfers(&mut self) -> Vec<Handover> {
        vec![Handover {
            is_before_slot: true,
            ..Handover::new(B, "data")
        }]
    }
}

#[test]
fn a_node_that_chooses_its_peers_sends_once_the_plan_is_settled_and_its_radio_keeps_to_the_schedule()
 {
    System::new().block_on(async {
        let scenario = scenario("app.transfers = true");
        let mut setting = setting(&scenario);
        setting.placement.nodes_choose_peers = true;
        let mut rig = Rig::start(&scenario, setting, Chooser { skips: false }).await;
        let said = rig.turn(&[], Some(0)).await;
        assert_eq!(
            (said.declared, said.sent, said.loads),
            (vec![Some(vec![C])], vec![], vec![])
        );
        assert_eq!(said.waits, [Wait::SettledPlan(Slot(0))]);

        let scene = scenario.plans().step().1;
        rig.plans[0].settle(Graph::from_links(3, &[(A, C)]), &scene, None);
        let said = rig.turn(&[], Some(0)).await;
        assert_eq!(
            (said.sent, said.loads),
            (vec![(C, Some((1.0, Time(0))))], vec![B, C])
        );
        assert_eq!(said.waits, notices(0, 3));
    });
}

#[test]
fn a_skip_stays_a_skip_while_the_radio_sends_and_the_slot_waits_for_loads() {
    System::new().block_on(async {
        let scenario = scenario("app.transfers = true");
        let mut rig = Rig::start(&scenario, setting(&scenario), Chooser { skips: true }).await;
        let said = rig
            .turn(&[B, C].map(|peer| carried(0, peer, 0.0, 5)), Some(0))
            .await;
        assert_eq!(
            (said.sent, said.loads),
            (vec![(B, None), (C, None)], vec![B, C])
        );
        assert_eq!(said.waits, notices(0, 2));

        let empty_load = |peer| {
            let mut radio = Radio::new(peer, scenario.conditions.clone());
            let loads = radio.open(
                &rig.plans[0],
                &[],
                setting(&scenario).route_finder.get_mut(),
            );
            let load = loads.into_iter().find(|load| load.to == A).unwrap();
            Mail::Load(Box::new(load.cross(&LinkMachine::ideal(peer))))
        };
        let said = rig.turn_with([B, C].map(empty_load).into(), None).await;
        let ClosedSlot {
            record, transfers, ..
        } = &said.closed[0];
        assert_eq!(
            (record.status, record.sent, record.delivered),
            (Status::Skipped, 0, 0)
        );
        assert_eq!(transfers.as_ref().unwrap().started.len(), 2);

        rig.node.send(Finish).await.unwrap();
        assert!(rig.listen().await.has_finished);
    });
}

/// Offers what comes down the channel.
struct Slow(Option<oneshot::Receiver<f64>>);

impl Agent for Slow {
    type Message = f64;

    fn open(&mut self, _: &Opening<'_>, _: &Plan) -> Answer<Self, Decision<f64>> {
        let answer = self.0.take().expect("it has no second answer");
        Answer::Later(Box::pin(async {
            let offer = Offer::to_all(answer.await.unwrap(), 8, 2);
            Box::new(|_: &mut Self| Ok(offer.into())) as LastStep<_, _>
        }))
    }

    fn close(&mut self, _: &Closing<'_, f64>, _: &Plan) -> Answer<Self, Report> {
        Answer::Now(Ok(Report::default()))
    }
}

#[test]
fn a_node_keeps_its_mail_while_it_awaits_its_application_and_reports_its_panic() {
    System::new().block_on(async {
        let (answer, awaited) = oneshot::channel();
        let scenario = scenario("");
        let mut rig = Rig::start(&scenario, setting(&scenario), Slow(Some(awaited))).await;
        let said = rig
            .turn(&[B, C].map(|peer| carried(0, peer, 0.0, 5)), Some(0))
            .await;
        assert!(said.sent.is_empty() && said.waits.is_empty());

        answer.send(7.0).unwrap();
        let said = rig.listen().await;
        assert_eq!(said.sent, [B, C].map(|peer| (peer, Some((7.0, Time(0))))));
        assert_eq!(said.closed[0].record.delivered, 2);
        assert_eq!(said.waits, [Wait::Plan(Slot(1))]);

        let said = rig.turn(&[], Some(1)).await;
        let reason = "the application panicked: it has no second answer";
        assert_eq!(said.failures, [Failure::of_node(A, Slot(1), reason)]);
        assert_eq!(said.sent, [(B, None), (C, None)]);
    });
}
