use super::{A, B, C, carried, take_mail};
use crate::actors::link::Links;
use crate::actors::messages::FailureKind;
use crate::actors::messages::{Failure, NodeEvent, ShardAddress};
use crate::base::{NodeId, Slot, Time};
use crate::protocol::{Channel, Delivery, LinkMachine, Outgoing, Path};
use actix::System;

fn outgoing<M>(to: NodeId, message: M) -> Outgoing<M> {
    Outgoing {
        slot: Slot(9),
        to,
        path: Path::Clear(Channel::new(Time(100), 8e9)),
        is_cut: false,
        sent: Time(0),
        bytes: 20,
        message: Some(message),
    }
}

#[test]
fn each_link_hands_the_shard_what_its_machine_makes_of_a_message() {
    System::new().block_on(async {
        let (shard, mut mailbox) = ShardAddress::with_mailbox();
        let mut links = Links::new(LinkMachine::ideal(A), shard);
        links.transmit([outgoing(B, 1.5), outgoing(C, 2.5)].into_iter());
        let (events, deliveries) = take_mail(&mut mailbox).await;
        let to = |to, value| Delivery {
            to,
            arrival: carried(9, A, value, 120),
        };
        assert_eq!(deliveries, [to(B, 1.5), to(C, 2.5)]);
        assert!(events.is_empty());
    });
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
        let mut links = Links::new(
            LinkMachine {
                loss: 1.0,
                ..LinkMachine::ideal(A)
            },
            shard,
        );
        links.transmit([outgoing(B, PanicsWhenLost)].into_iter());
        let [NodeEvent::Failed(failure)] = &take_mail(&mut mailbox).await.0[..] else {
            panic!("no failure")
        };
        assert_eq!(
            *failure,
            Failure::of_node(A, Slot(9), "its link actor panicked").because(FailureKind::DeadActor)
        );
    });
}
