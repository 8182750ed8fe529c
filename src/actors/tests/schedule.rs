use super::{A, B, C, Log, scenario};
use crate::actors::declarations::Declared;
use crate::actors::messages::{Failure, Order, ShardReport};
use crate::actors::record::ShardRecord;
use crate::actors::schedule::{RunConfig, RunEvent, RunSetup, ScheduleActor};
use crate::base::Slot;
use crate::protocol::{Declaration, Path, Silence, Stance};
use actix::{Actor, Addr, System};
use std::sync::mpsc::{Receiver, sync_channel};

/// The schedule actor over two shards, of which only the first is listened to.
struct Rig {
    schedule: Addr<ScheduleActor>,
    orders: Log<Order>,
    events: Receiver<RunEvent>,
}

impl Rig {
    fn start(slots: u32, setup: RunSetup) -> Self {
        let config = RunConfig {
            slots,
            is_endless: false,
            speed: None,
            is_traced: false,
        };
        let (shard, orders) = Log::start();
        let (out, events) = sync_channel(99);
        let shards = vec![shard, Log::start().0];
        let schedule = ScheduleActor::new(setup, config, shards, out).start();
        Self {
            schedule,
            orders,
            events,
        }
    }

    fn report(&self, shard: usize, slots: usize) {
        let records = (0..slots).map(|_| ShardRecord::new(0..1)).collect();
        self.schedule
            .do_send(ShardReport::Records { shard, records });
    }

    async fn boundaries(&self) -> Vec<u32> {
        let mut slots = Vec::new();
        for order in self.orders.take().await {
            if let Order::Boundaries(plans) = order {
                slots.extend(plans.iter().map(|plan| plan.slot.0));
            }
        }
        slots
    }

    fn slots_passed_on(&self) -> usize {
        match self.events.try_recv() {
            Ok(RunEvent::Slots(records)) => records.len(),
            _ => 0,
        }
    }
}

#[test]
fn the_slowest_shard_holds_the_window() {
    System::new().block_on(async {
        let rig = Rig::start(4, scenario("").run_setup(None));
        assert_eq!(rig.boundaries().await, [0, 1, 2]);
        rig.report(0, 3);
        assert!(rig.orders.take().await.is_empty() && rig.events.try_recv().is_err());
        rig.report(1, 1);
        assert_eq!(rig.boundaries().await, [3]);
        assert_eq!(rig.slots_passed_on(), 1);
        rig.report(0, 1);
        rig.report(1, 3);
        assert!(matches!(rig.orders.take().await[..], [Order::Finish]));
    });
}

#[test]
fn of_several_failures_the_first_in_slot_and_node_order_is_reported() {
    System::new().block_on(async {
        let rig = Rig::start(3, scenario("").run_setup(None));
        for (slot, node) in [(2, A), (1, C), (1, B)] {
            rig.schedule
                .do_send(ShardReport::Failed(Failure::of_node(node, Slot(slot), "")));
        }
        rig.report(0, 3);
        rig.report(1, 3);
        assert!(matches!(rig.orders.take().await.last(), Some(Order::Stop)));
        assert_eq!(rig.slots_passed_on(), 1);
        let Ok(RunEvent::Ended(Err(failure))) = rig.events.try_recv() else {
            panic!("no failure")
        };
        assert_eq!(failure.place, Some((Slot(1), B)));
    });
}

#[test]
fn a_plan_is_made_from_declarations_once_every_shard_has_given_its_own() {
    System::new().block_on(async {
        let setup = RunSetup {
            nodes_choose_peers: true,
            ..scenario("").run_setup(None)
        };
        let rig = Rig::start(1, setup);
        let declare = |shard, lists| {
            rig.schedule.do_send(ShardReport::Declarations {
                shard,
                lists: Vec::into_iter(lists)
                    .map(|peers| Declaration {
                        peers,
                        stance: Stance::Moving,
                        ..Declaration::GONE
                    })
                    .map(|declaration| Declared {
                        declaration,
                        may_send_pieces: false,
                    })
                    .collect(),
            })
        };
        declare(1, vec![None]);
        assert!(matches!(
            rig.orders.take().await[..],
            [Order::Boundaries(_)]
        ));
        declare(0, vec![Some(vec![C, B]), Some(vec![A])]);
        let [Order::Settled(plan)] = &rig.orders.take().await[..] else {
            panic!("no plan")
        };
        let routes: Vec<_> = plan.routes(A).collect();
        assert!(matches!(
            routes[..],
            [(C, Path::Unanswered(Silence::Skips)), (B, Path::Clear(_))]
        ));
    });
}
