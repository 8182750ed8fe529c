//! The sending side of one antenna. It points at a new peer each slot, and owns delay, loss and cuts.

use super::board::Board;
use super::messages::{Arrival, Notice, Outgoing};
use super::record::Loss;
use crate::apps::Stamped;
use crate::base::{Draws, NodeId, Purpose, Slot, Time};
use crate::scenario::Conditions;
use crate::schedule::Path;
use actix::{Actor, Context, Handler};

/// Where a link hands over what it carries.
pub(super) trait Ether: Unpin + 'static {
    type Message: Send + 'static;

    fn board(&self) -> &Board;
    fn deliver(&self, to: NodeId, arrival: Arrival<Self::Message>);
}

pub(super) struct LinkActor<E: Ether> {
    node: NodeId,
    slot: Slot,
    has_faults: bool,
    ether: E,
}

impl<E: Ether> LinkActor<E> {
    pub fn new(node: NodeId, ether: E) -> Self {
        Self {
            node,
            slot: Slot(0),
            has_faults: !ether.board().conditions.nodes[node.index()]
                .faults
                .is_empty(),
            ether,
        }
    }

    /// What the peer gets of a message on a usable link.
    fn carry(
        &self,
        conditions: &Conditions,
        to: NodeId,
        transit: Time,
        sent: Time,
        message: E::Message,
    ) -> Notice<E::Message> {
        let draw =
            |purpose| Draws::for_link(conditions.seed, purpose, self.node, to, self.slot).uniform();
        if self.has_faults && conditions.nodes[self.node.index()].is_cut(to, self.slot) {
            return Notice::Lost {
                loss: Loss::Cut,
                sent,
            };
        }
        if conditions.loss > 0.0 && draw(Purpose::Loss) < conditions.loss {
            return Notice::Lost {
                loss: Loss::Random,
                sent,
            };
        }
        let jitter = if conditions.jitter > Time::ZERO {
            Time((draw(Purpose::Jitter) * conditions.jitter.0 as f64) as i64)
        } else {
            Time::ZERO
        };
        Notice::Carried(Stamped {
            message,
            sent,
            arrived: sent + transit + jitter,
        })
    }
}

impl<E: Ether> Actor for LinkActor<E> {
    type Context = Context<Self>;
}

impl<E: Ether> Handler<Outgoing<E::Message>> for LinkActor<E> {
    type Result = ();

    fn handle(
        &mut self,
        Outgoing {
            slot,
            to,
            path,
            sent,
            bytes,
            message,
        }: Outgoing<E::Message>,
        _: &mut Context<Self>,
    ) {
        self.slot = slot;
        let board = self.ether.board();
        let notice = match (message, path) {
            (None, _) => Notice::Unsent,
            (Some(_), Path::Unanswered(silence)) => Notice::Refused {
                loss: silence.into(),
                sent,
            },
            (Some(_), Path::Blocked(obstacle)) => Notice::Lost {
                loss: obstacle.into(),
                sent,
            },
            (Some(message), Path::Clear(channel)) => self.carry(
                &board.conditions,
                to,
                channel.transit(bytes as usize),
                sent,
                message,
            ),
        };
        // A peer that does not list this node expects no notice and sends none, so the link answers for it.
        let (to, peer) = if let Path::Unanswered(_) = path {
            (self.node, to)
        } else {
            (to, self.node)
        };
        self.ether.deliver(to, Arrival { slot, peer, notice });
        board.handled();
    }
}

impl<E: Ether> Drop for LinkActor<E> {
    fn drop(&mut self) {
        self.ether
            .board()
            .fail_if_panicking(Some((self.slot, self.node)), "link");
    }
}
