use super::{A, B, C, Log, SECOND, average, carried, notices_in, scenario, setting};
use crate::actors::messages::{Batch, EncodedBatch, Mail, Order, Post, ShardReport};
use crate::actors::router::WayToShard;
use crate::actors::shard::ShardActor;
use crate::actors::threads::mailbox;
use crate::base::NodeId;
use actix::{Context, System};

#[test]
fn a_shard_batches_what_leaves_it_and_reports_when_its_nodes_have_closed() {
    System::new().block_on(async {
        let scenario = scenario("");
        let (shard, receiver) = mailbox();
        let (elsewhere, batches) = Log::<EncodedBatch>::start();
        let (schedule, reports) = Log::start();
        let routes = (0..3)
            .map(|_| WayToShard::Process(elsewhere.clone()))
            .collect();
        let context = Context::with_receiver(receiver);
        ShardActor::start(
            context,
            0,
            setting(&scenario),
            vec![average(&scenario)],
            routes,
            schedule,
        );

        shard.do_send(Order::Boundaries(scenario.plans().take(1).collect()));
        let mut sent = Vec::new();
        for batch in batches.take().await {
            sent.push((
                batch.shard,
                notices_in(postcard::from_bytes(&batch.bytes).unwrap()),
            ));
        }
        let to = |to: NodeId| (to.index(), vec![(to, carried(0, A, 1.0, SECOND / 100))]);
        assert_eq!(sent, [to(B), to(C)]);

        let from = |peer| {
            let mail = Mail::Notice(carried(0, peer, 2.0, 9));
            Batch(vec![Post { to: A, mail }])
        };
        shard.do_send(from(B));
        assert!(reports.take().await.is_empty());
        shard.do_send(from(C));
        let [ShardReport::Records { shard: 0, records }] = &reports.take().await[..] else {
            panic!("no records")
        };
        assert_eq!(records[0].nodes[0].delivered, 2);

        shard.do_send(EncodedBatch {
            shard: 0,
            bytes: vec![9],
        });
        let [ShardReport::Failed(failure)] = &reports.take().await[..] else {
            panic!("no failure")
        };
        assert!(failure.reason.contains("cannot be decoded"));
    });
}
