//! Each actor alone, against stand-ins that record what it says to its neighbours.

use super::board::Board;
use super::link::{Ether, LinkActor};
use super::messages::{
    Arrival, Batch, Bundle, EncodedBatch, Failure, Mail, Notice, Nudge, Order, Outgoing,
    ShardReport,
};
use super::node::{Antennas, NodeActor};
use super::record::{Cause, Loss, NodeRecord, ShardRecord, Status};
use super::schedule::{RunConfig, RunEvent, ScheduleActor};
use super::shard::{Layout, Neighbour, ShardActor};
use super::{Agent, Answer, Inline, Later, Offer};
use crate::apps::average::Average;
use crate::apps::{Closing, Node, Opening, Report, Stamped};
use crate::base::{NodeId, Slot, Time};
use crate::scenario::{Request, Scenario};
use crate::schedule::{Path, Silence};
use crate::world::{Channel, Obstacle, Truth};
use actix::{Actor, Addr, Context, Handler, Message, Recipient, System};
use smallvec::smallvec;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, sync_channel};
use tokio::sync::oneshot;

const SECOND: i64 = 1_000_000_000;
const A: NodeId = NodeId(0);
const B: NodeId = NodeId(1);
const C: NodeId = NodeId(2);

/// All that was said to a stand-in.
struct Log<T>(Rc<RefCell<Vec<T>>>);

impl<T: 'static> Log<T> {
    fn new() -> (Self, Self) {
        let shared = Rc::new(RefCell::new(Vec::new()));
        (Self(shared.clone()), Self(shared))
    }

    fn recipient() -> (Recipient<T>, Self)
    where
        T: Message<Result = ()> + Send,
    {
        let (stand_in, log) = Self::new();
        (stand_in.start().recipient(), log)
    }

    /// Lets every actor come to rest, and takes what has been said since the last time.
    async fn take(&self) -> Vec<T> {
        for _ in 0..50 {
            tokio::task::yield_now().await;
        }
        self.0.take()
    }
}

impl<T: 'static> Actor for Log<T> {
    type Context = Context<Self>;
}

impl<T: Message<Result = ()> + 'static> Handler<T> for Log<T> {
    type Result = ();

    fn handle(&mut self, message: T, _: &mut Context<Self>) {
        self.0.borrow_mut().push(message);
    }
}

impl Antennas<f64> for Log<(usize, Outgoing<f64>)> {
    fn transmit(&mut self, antenna: usize, outgoing: Outgoing<f64>) {
        self.0.borrow_mut().push((antenna, outgoing));
    }

    fn listen_for(&self, _: u32) {}
}

impl Ether for (Rc<Board>, Log<(NodeId, Arrival<f64>)>) {
    type Message = f64;

    fn board(&self) -> &Board {
        &self.0
    }

    fn deliver(&self, to: NodeId, arrival: Arrival<f64>) {
        assert!(arrival.slot.0 < 99, "a fault in the link actor");
        self.1.0.borrow_mut().push((to, arrival));
    }
}

/// A clique of three with slots of a second.
fn scenario(more: &str) -> Scenario {
    Scenario::from_toml(&format!("slot_s = 1\nnodes.count = 3\n{more}")).unwrap()
}

/// The board of a shard that holds node A alone.
fn board(scenario: &Scenario, shard: Recipient<Nudge>) -> (Rc<Board>, Log<ShardReport>) {
    let (schedule, reports) = Log::recipient();
    (
        Rc::new(Board::new(
            scenario.conditions.clone(),
            0..1,
            false,
            false,
            shard,
            schedule,
        )),
        reports,
    )
}

fn average(scenario: &Scenario) -> Inline<Average> {
    Inline(Average::new(&Node {
        id: A,
        labels: scenario.conditions.ids.clone(),
        is_station: false,
        seed: 1,
    }))
}

fn carried(slot: u32, peer: NodeId, message: f64, arrived: i64) -> Arrival<f64> {
    Arrival {
        slot: Slot(slot),
        peer,
        notice: Notice::Carried(Stamped {
            message,
            sent: Time(0),
            arrived: Time(arrived),
        }),
    }
}

type Sent = Log<(usize, Outgoing<f64>)>;

/// Node A, with the boundaries of its first slots posted.
struct NodeRig<G: Agent<Message = f64>> {
    node: Addr<NodeActor<G, Sent>>,
    board: Rc<Board>,
    sent: Sent,
    reports: Log<ShardReport>,
}

impl<G: Agent<Message = f64>> NodeRig<G> {
    fn new(scenario: &Scenario, slots: usize, agent: G) -> Self {
        let ((board, reports), (antennas, sent)) =
            (board(scenario, Log::recipient().0), Log::new());
        scenario
            .planner()
            .take(slots)
            .for_each(|plan| board.post(vec![plan]));

        let node = NodeActor::new(A, agent, antennas, board.clone()).start();
        board.queue();
        node.do_send(Bundle(smallvec![Mail::Boundary]));
        Self {
            node,
            board,
            sent,
            reports,
        }
    }

    fn hear(&self, arrival: Arrival<f64>) {
        self.board.queue();
        self.node.do_send(Bundle(smallvec![Mail::Arrival(arrival)]));
    }

    /// The (slot, message) of all that it has sent, and the parts that it has filed.
    async fn events(&self) -> (Vec<(u32, Option<f64>)>, Vec<ShardRecord>) {
        let sent = self
            .sent
            .take()
            .await
            .into_iter()
            .map(|(_, outgoing)| (outgoing.slot.0, outgoing.message))
            .collect();
        (sent, self.board.window.borrow_mut().take_done())
    }
}

#[test]
fn a_node_sends_at_its_own_boundary_on_an_antenna_for_each_peer() {
    System::new().block_on(async {
        let scenario = scenario("overrides = [{ node = 0, clock_offset_s = 0.25 }]");
        let sent = NodeRig::new(&scenario, 1, average(&scenario))
            .sent
            .take()
            .await;
        let sent: Vec<_> = sent
            .iter()
            .map(|(antenna, outgoing)| (*antenna, outgoing.to, outgoing.sent, outgoing.bytes))
            .collect();
        assert_eq!(
            sent,
            [(0, B, Time(-SECOND / 4), 8), (1, C, Time(-SECOND / 4), 8)]
        );
    });
}

#[test]
fn a_node_judges_by_stamps_and_not_by_the_order_of_its_mailbox() {
    System::new().block_on(async {
        let scenario = scenario("");
        let rig = NodeRig::new(&scenario, 2, average(&scenario));
        rig.hear(carried(1, B, 6.0, SECOND + 7));
        rig.hear(carried(0, C, 100.0, SECOND + 1));
        assert!(
            rig.events().await.1.is_empty(),
            "it still waits to hear of B"
        );
        rig.hear(carried(0, B, 3.0, SECOND));
        rig.hear(carried(1, C, 4.0, SECOND - 1));
        let (sent, parts) = rig.events().await;
        assert_eq!(sent, [(1, Some(2.0)); 2]);
        let outcome = |part: &ShardRecord| {
            (
                part.nodes[0].status,
                part.nodes[0].closed,
                part.nodes[0].stashed,
                part.report.figures[0].value,
            )
        };
        assert_eq!(
            parts.iter().map(outcome).collect::<Vec<_>>(),
            [
                (Status::Incomplete, Time(SECOND), 0, 2.0),
                (Status::Complete, Time(SECOND + 7), 1, 4.0)
            ]
        );
        assert_eq!(
            (parts[0].gaps[0].peer, parts[0].gaps[0].cause),
            (C, Cause::Late)
        );
    });
}

#[test]
fn a_stalled_node_goes_on_telling_its_peers_that_nothing_will_come() {
    System::new().block_on(async {
        let scenario = scenario("timing.mode = 'free'");
        let rig = NodeRig::new(&scenario, 2, average(&scenario));
        rig.hear(carried(0, B, 3.0, 5));
        rig.hear(Arrival {
            slot: Slot(0),
            peer: C,
            notice: Notice::Unsent,
        });
        let (sent, parts) = rig.events().await;
        assert_eq!(sent, [(0, Some(1.0)), (0, Some(1.0)), (1, None), (1, None)]);
        assert_eq!(parts[0].nodes[0].status, Status::StallsHere);
    });
}

/// Offers what comes down the channel.
struct Slow(Option<oneshot::Receiver<f64>>);

impl Agent for Slow {
    type Message = f64;

    fn open(&mut self, _: &Opening<'_>) -> Answer<Offer<f64>> {
        let answer = self.0.take().expect("it has no second answer");
        Answer::Later(Box::pin(async {
            Ok(Offer::Send {
                message: answer.await.unwrap(),
                peers: None,
            })
        }))
    }

    fn close(
        &mut self,
        _: &Closing<'_, f64>,
        _: Option<&Truth>,
        _: &mut Report,
    ) -> Option<Later<Report>> {
        None
    }
}

#[test]
fn a_node_takes_messages_while_it_awaits_its_application_and_reports_its_panic() {
    System::new().block_on(async {
        let (answer, awaited) = oneshot::channel();
        let rig = NodeRig::new(&scenario(""), 2, Slow(Some(awaited)));
        [B, C]
            .into_iter()
            .for_each(|peer| rig.hear(carried(0, peer, 0.0, 5)));
        assert_eq!(rig.events().await.0, []);
        answer.send(7.0).unwrap();
        let (sent, parts) = rig.events().await;
        assert_eq!(sent, [(0, Some(7.0)), (0, Some(7.0)), (1, None), (1, None)]);
        assert_eq!(
            (parts[0].nodes[0].delivered, parts[0].nodes[0].stashed),
            (2, 0)
        );
        let [ShardReport::Failed(Failure { place, reason })] = &rig.reports.take().await[..] else {
            panic!("no failure")
        };
        assert_eq!(
            (*place, reason.as_str()),
            (
                Some((Slot(1), A)),
                "the application panicked: it has no second answer"
            )
        );
    });
}

const CLEAR: Path = Path::Clear(Channel {
    delay: Time(100),
    rate_bps: 8e9,
});

/// What node A's link makes of messages to B, each given as its slot, its path and whether there is one.
fn through_link(
    more: &str,
    messages: &[(u32, Path, bool)],
) -> (Vec<(NodeId, Arrival<f64>)>, Vec<ShardReport>) {
    System::new().block_on(async {
        let ((board, reports), (ether, delivered)) =
            (board(&scenario(more), Log::recipient().0), Log::new());
        let link = LinkActor::new(A, (board.clone(), ether)).start();
        for &(slot, path, is_sent) in messages {
            board.queue();
            link.do_send(Outgoing {
                slot: Slot(slot),
                to: B,
                path,
                sent: Time(0),
                bytes: 20,
                message: is_sent.then_some(1.5),
            });
        }
        (delivered.take().await, reports.take().await)
    })
}

#[test]
fn a_link_never_drops_in_silence() {
    let cut = "faults = [{ kind = 'cut', a = 1, b = 0, from_slot = 1, to_slot = 1 }]";
    let messages = [
        (0, CLEAR, true),
        (1, CLEAR, true),
        (2, CLEAR, false),
        (3, Path::Blocked(Obstacle::Earth), true),
        (4, Path::Unanswered(Silence::Skips), true),
    ];
    let notice = |to, slot, peer, notice| {
        (
            to,
            Arrival {
                slot: Slot(slot),
                peer,
                notice,
            },
        )
    };
    let expected = [
        (B, carried(0, A, 1.5, 120)),
        notice(
            B,
            1,
            A,
            Notice::Lost {
                loss: Loss::Cut,
                sent: Time(0),
            },
        ),
        notice(B, 2, A, Notice::Unsent),
        notice(
            B,
            3,
            A,
            Notice::Lost {
                loss: Loss::Earth,
                sent: Time(0),
            },
        ),
        notice(
            A,
            4,
            B,
            Notice::Refused {
                loss: Loss::Skipped,
                sent: Time(0),
            },
        ),
    ];
    assert_eq!(through_link(cut, &messages).0, expected);
}

#[test]
fn a_links_loss_and_jitter_follow_the_slot_and_not_the_order() {
    let (lossy, forwards) = (
        "links = { loss = 0.3, jitter_s = 1e-6 }",
        (0..99).map(|slot| (slot, CLEAR, true)).collect::<Vec<_>>(),
    );
    let delivered = through_link(lossy, &forwards).0;
    let backwards = through_link(lossy, &forwards.into_iter().rev().collect::<Vec<_>>()).0;
    assert!(delivered.iter().eq(backwards.iter().rev()));
    let arrivals: Vec<i64> = delivered
        .iter()
        .filter_map(|(_, arrival)| {
            if let Notice::Carried(stamped) = &arrival.notice {
                Some(stamped.arrived.0)
            } else {
                None
            }
        })
        .collect();
    assert!((55..85).contains(&arrivals.len()), "{}", arrivals.len());
    assert!(
        arrivals.iter().all(|arrived| (120..1120).contains(arrived))
            && arrivals.iter().any(|&arrived| arrived > 1000)
    );
}

#[test]
fn a_panic_in_a_link_actor_names_the_node_and_the_slot() {
    let [ShardReport::Failed(failure)] = &through_link("", &[(99, CLEAR, true)]).1[..] else {
        panic!("no failure")
    };
    assert_eq!(
        *failure,
        Failure {
            place: Some((Slot(99), A)),
            reason: "its link actor panicked".into()
        }
    );
}

#[test]
fn a_shard_batches_what_leaves_it_and_reports_when_its_nodes_have_closed() {
    System::new().block_on(async {
        let (scenario, (shard, mailbox), (post, batches)) = (
            scenario(""),
            super::shard::mailbox(),
            Log::<EncodedBatch>::recipient(),
        );
        let (board, reports) = board(&scenario, shard.clone().recipient());
        let neighbours = (0..3).map(|_| Neighbour::Process(post.clone())).collect();
        Context::with_receiver(mailbox).run(ShardActor::new(
            0,
            Layout::new(3, 3),
            board,
            neighbours,
            vec![average(&scenario)],
        ));
        shard.do_send(Order::Boundaries(scenario.planner().take(1).collect()));
        let decode = |batch: EncodedBatch| {
            (
                batch.shard,
                postcard::from_bytes::<Vec<(NodeId, Arrival<f64>)>>(&batch.bytes).unwrap(),
            )
        };
        let to = |node: NodeId| (node.index(), vec![(node, carried(0, A, 1.0, SECOND / 100))]);
        assert_eq!(
            batches
                .take()
                .await
                .into_iter()
                .map(decode)
                .collect::<Vec<_>>(),
            [to(B), to(C)]
        );
        assert!(reports.take().await.is_empty());
        shard.do_send(Batch(vec![
            (A, carried(0, B, 2.0, 9)),
            (A, carried(0, C, 3.0, 9)),
        ]));
        let [ShardReport::Parts { shard: 0, parts }] = &reports.take().await[..] else {
            panic!("no parts")
        };
        assert_eq!(parts[0].nodes[0].delivered, 2);
    });
}

#[test]
fn every_node_is_in_the_shard_that_claims_it() {
    for (nodes, shards) in (1..30).flat_map(|nodes| (1..8).map(move |shards| (nodes, shards))) {
        let layout = Layout::new(nodes, shards);
        let owners: Vec<usize> = (0..layout.shards)
            .flat_map(|shard| layout.nodes_of(shard).map(move |_| shard))
            .collect();
        assert_eq!(
            owners,
            NodeId::all(nodes)
                .map(|node| layout.shard_of(node))
                .collect::<Vec<_>>()
        );
    }
}

/// The schedule actor over two shards, of which only the first is listened to.
fn schedule(
    slots: u32,
    programs: Option<usize>,
) -> (Addr<ScheduleActor>, Log<Order>, Receiver<RunEvent>) {
    let ((shard, orders), (out, events)) = (Log::recipient(), sync_channel(99));
    let config = RunConfig {
        slots,
        is_endless: false,
        speed: None,
        is_traced: false,
    };
    let scenario = Request {
        target: Some("clique".as_ref()),
        assignments: &["nodes.count=3".into()],
        programs,
    }
    .load()
    .unwrap();
    (
        ScheduleActor::new(&scenario, config, vec![shard, Log::recipient().0], out).start(),
        orders,
        events,
    )
}

fn parts(shard: usize, slots: usize) -> ShardReport {
    ShardReport::Parts {
        shard,
        parts: (0..slots)
            .map(|_| ShardRecord {
                nodes: vec![NodeRecord::default()],
                ..ShardRecord::default()
            })
            .collect(),
    }
}

fn boundaries(orders: Vec<Order>) -> Vec<u32> {
    orders
        .into_iter()
        .flat_map(|order| {
            if let Order::Boundaries(plans) = order {
                plans
            } else {
                Vec::new()
            }
        })
        .map(|plan| plan.slot.0)
        .collect()
}

#[test]
fn the_slowest_shard_holds_the_window() {
    System::new().block_on(async {
        let (schedule, orders, events) = schedule(4, None);
        assert_eq!(boundaries(orders.take().await), [0, 1, 2]);
        schedule.do_send(parts(0, 3));
        assert!(orders.take().await.is_empty() && events.try_recv().is_err());
        schedule.do_send(parts(1, 1));
        assert_eq!(boundaries(orders.take().await), [3]);
        assert!(matches!(events.try_recv(), Ok(RunEvent::Slots(records)) if records.len() == 1));
        [parts(0, 1), parts(1, 3)]
            .into_iter()
            .for_each(|report| schedule.do_send(report));
        assert!(matches!(orders.take().await[..], [Order::Finish]));
    });
}

#[test]
fn of_several_failures_the_first_in_slot_and_node_order_is_reported() {
    System::new().block_on(async {
        let (schedule, orders, events) = schedule(3, None);
        for (slot, node) in [(2, A), (1, C), (1, B)] {
            schedule.do_send(ShardReport::Failed(Failure { place: Some((Slot(slot), node)), reason: String::new() }));
        }
        [parts(0, 3), parts(1, 3)].into_iter().for_each(|report| schedule.do_send(report));
        assert!(matches!(orders.take().await.last(), Some(Order::Stop)));
        assert!(matches!(events.try_recv(), Ok(RunEvent::Slots(records)) if records.len() == 1));
        assert!(
            matches!(events.try_recv(), Ok(RunEvent::Ended(Err(failure))) if failure.place == Some((Slot(1), B)))
        );
    });
}

#[test]
fn a_plan_is_made_from_declarations_once_every_shard_has_given_its_own() {
    System::new().block_on(async {
        let (schedule, orders, _progress) = schedule(1, Some(3));
        schedule.do_send(ShardReport::Declarations {
            shard: 1,
            lists: vec![None],
        });
        assert!(matches!(orders.take().await[..], [Order::Boundaries(_)]));
        schedule.do_send(ShardReport::Declarations {
            shard: 0,
            lists: vec![Some(vec![C, B]), Some(vec![A])],
        });
        let [Order::Settled(plan)] = &orders.take().await[..] else {
            panic!("no plan")
        };
        assert!(matches!(
            plan.routes(A).collect::<Vec<_>>()[..],
            [(C, Path::Unanswered(Silence::Skips)), (B, Path::Clear(_))]
        ));
    });
}
