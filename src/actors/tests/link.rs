use super::{A, B, C, carried, notices_in, scenario, setting, take_mail};
use crate::actors::link::LinkActor;
use crate::actors::messages::{
    Failure, FailureKind, Mail, NodeEvent, SendLoad, SendMessage, ShardAddress,
};
use crate::apps::Handover;
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Channel, LinkMachine, Outgoing, Path};
use crate::transfers::Radio;
use actix::{Actor, System};

fn outgoing<M>(to: NodeId, message: M) -> SendMessage<M> {
    SendMessage(Outgoing {
        slot: Slot(9),
        to,
        path: Path::Clear(Channel::new(Time(100), 8e9)),
        is_cut: false,
        sent: Time(0),
        bytes: 20,
        message: Some(message),
    })
}

#[test]
fn a_link_hands_the_shard_what_its_machine_makes_of_a_message() {
    System::new().block_on(async {
        let (shard, mut mailbox) = ShardAddress::with_mailbox();
        let link = LinkActor::new(LinkMachine::ideal(A), shard).start();
        link.send(outgoing(B, 1.5)).await.unwrap();
        link.send(outgoing(C, 2.5)).await.unwrap();
        let (events, post) = take_mail(&mut mailbox).await;
        let to = |to, value| (to, carried(9, A, value, 120));
        assert_eq!(notices_in(post), [to(B, 1.5), to(C, 2.5)]);
        assert!(events.is_empty());
    });
}

#[test]
fn a_link_passes_on_a_load_even_if_it_loses_the_pieces() {
    for (loss, arrived) in [(0.0, 1), (1.0, 0)] {
        System::new().block_on(async {
            let scenario = scenario(&format!("links.loss = {loss}"));
            let plan = scenario.plans().next().unwrap();
            let finder = &mut setting(&scenario).route_finder.into_inner();
            let [mut sender, mut receiver] =
                [A, B].map(|node| Radio::new(node, scenario.conditions.clone()));
            let transfer = Handover {
                is_before_slot: true,
                ..Handover::new(B, "data")
            };
            sender
                .hand_over_at_opening(vec![transfer], Time::ZERO)
                .unwrap();
            receiver.open(&plan, &[], finder);

            let (shard, mut mailbox) = ShardAddress::<f64>::with_mailbox();
            let link = LinkActor::new(scenario.conditions.link_machine(A), shard).start();
            for load in sender.open(&plan, &[], finder) {
                link.send(SendLoad(load)).await.unwrap();
            }
            let post = take_mail(&mut mailbox).await.1;
            assert_eq!(post.iter().map(|post| post.to).collect::<Vec<_>>(), [B, C]);
            let Mail::Load(load) = &post[0].mail else {
                panic!("no load")
            };
            receiver.receive(*load.clone());
            let mut third = Radio::new(C, scenario.conditions.clone());
            let from_third = third.open(&plan, &[], finder).remove(1);
            receiver.receive(from_third.cross(&LinkMachine::ideal(C)));
            receiver.close();
            assert_eq!(receiver.take_received().len(), arrived);
        });
    }
}

struct PanicsWhenLost;

impl Drop for PanicsWhenLost {
    fn drop(&mut self) {
        panic!("a fault in the link actor");
    }
}

#[test]
fn a_panic_in_a_link_actor_names_the_node_and_the_slot() {
    System::new().block_on(async {
        let (shard, mut mailbox) = ShardAddress::with_mailbox();
        let machine = LinkMachine {
            loss: 1.0,
            ..LinkMachine::ideal(A)
        };
        LinkActor::new(machine, shard)
            .start()
            .do_send(outgoing(B, PanicsWhenLost));
        let [NodeEvent::Failed(failure)] = &take_mail(&mut mailbox).await.0[..] else {
            panic!("no failure")
        };
        assert_eq!(
            *failure,
            Failure::of_node(A, Slot(9), "its link actor panicked").because(FailureKind::DeadActor)
        );
    });
}
