use super::{A, B, C, SECOND, average, carried, scenario, setting, take_mail};
use crate::actors::local::{self, LocalAddress};
use crate::actors::messages::{
    ClosedSlot, Failure, NodeEvent, ShardAddress, ShardMailbox, Turn, Wait,
};
use crate::actors::node::NodeActor;
use crate::actors::setting::ShardSetting;
use crate::actors::{Agent, Answer, Decision};
use crate::apps::{Closing, Opening, Report};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Arrival, Fault, Notice, Offer, Outcome, SlotFaults, Status};
use crate::scenario::Scenario;
use crate::schedule::Plan;
use actix::System;
use std::rc::Rc;
use std::sync::Arc;
use tokio::sync::oneshot;

/// Node A, with the test as its shard.
struct Rig {
    node: LocalAddress<Turn<f64>>,
    mailbox: ShardMailbox<f64>,
    plans: Vec<Plan>,
}

/// What the node said in answer to a turn.
#[derive(Default)]
struct Said {
    /// Each peer, with the message and when it left, if there was one.
    sent: Vec<(NodeId, Option<(f64, Time)>)>,
    closed: Vec<ClosedSlot>,
    declared: Vec<Option<Vec<NodeId>>>,
    failures: Vec<Failure>,
    waits: Vec<Wait>,
}

impl Rig {
    async fn start(
        scenario: &Scenario,
        setting: ShardSetting,
        agent: impl Agent<Message = f64>,
    ) -> Self {
        let (shard, mailbox) = ShardAddress::with_mailbox();
        let node = local::start(NodeActor::new(A, agent, Rc::new(setting), shard));
        let mut rig = Self {
            node,
            mailbox,
            plans: scenario.plans().take(2).collect(),
        };
        assert_eq!(rig.listen().await.waits, [Wait::Plan(Slot(0))]);
        rig
    }

    async fn turn(&mut self, arrivals: &[Arrival<f64>], plan: Option<usize>) -> Said {
        let plan = plan.map(|slot| Rc::new(self.plans[slot].clone()));
        self.node.send(Turn::Advance {
            arrivals: arrivals.into(),
            plan,
        });
        self.listen().await
    }

    async fn listen(&mut self) -> Said {
        let (events, deliveries) = take_mail(&mut self.mailbox).await;
        let mut said = Said::default();
        for delivery in deliveries {
            let message = match delivery.arrival.notice {
                Notice::Carried(stamped) => Some((stamped.message, stamped.sent)),
                _ => None,
            };
            said.sent.push((delivery.to, message));
        }
        for event in events {
            match event {
                NodeEvent::Waits(_, wait) => said.waits.push(wait),
                NodeEvent::Declared(_, peers) => said.declared.push(peers.peers),
                NodeEvent::Closed(closed) => said.closed.push(*closed),
                NodeEvent::Failed(failure) => said.failures.push(failure),
                NodeEvent::Finished => {}
            }
        }
        said
    }
}

fn notices(slot: u32, missing: u32) -> [Wait; 1] {
    [Wait::Notices {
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

#[test]
fn a_node_that_chooses_its_peers_sends_nothing_until_the_plan_is_settled() {
    System::new().block_on(async {
        let scenario = scenario("");
        let mut setting = setting(&scenario);
        setting.placement.nodes_choose_peers = true;
        let mut rig = Rig::start(&scenario, setting, average(&scenario)).await;
        let said = rig.turn(&[], Some(0)).await;
        assert_eq!((said.declared, said.sent), (vec![Some(vec![B, C])], vec![]));
        assert_eq!(said.waits, [Wait::SettledPlan(Slot(0))]);
        assert_eq!(rig.turn(&[], Some(0)).await.sent.len(), 2);
    });
}

/// Offers what comes down the channel.
struct Slow(Option<oneshot::Receiver<f64>>);

impl Agent for Slow {
    type Message = f64;

    fn open(&mut self, _: &Opening<'_>, _: &Plan) -> Answer<Decision<f64>> {
        let answer = self.0.take().expect("it has no second answer");
        Answer::Later(Box::pin(async {
            Ok(Offer::Send(answer.await.unwrap()).into())
        }))
    }

    fn close(&mut self, _: &Closing<'_, f64>, _: &Plan) -> Answer<Report> {
        Answer::Now(Report::default())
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
