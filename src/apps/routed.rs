//! Federated rounds over transfers. Each model and each answer goes only where it is needed, and a
//! round ends as soon as its answers are in.

use super::federated::{Algorithm, Federation};
use super::{Application, Closing, Opening, Report};
use crate::apps::Received;
use crate::base::NodeId;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::BTreeMap;

#[derive(Debug, Serialize, Deserialize)]
struct RoundMessage<M> {
    round: u32,
    /// In an answer: what the model that it answers cost the links.
    model_bytes: Option<u64>,
    model: M,
}

/// A [`Federation`] whose rounds go over transfers. [`Federation::routed`] makes one.
#[derive(Debug)]
pub struct Routed<M, P> {
    federation: Federation<M, P>,
    most_slots: Option<u32>,
    /// The round that this node serves, from 1, and its first slot.
    round: u32,
    began: u32,
    answers: BTreeMap<NodeId, M>,
    link_bytes: u64,
    /// How many models of this round it has answered.
    served: usize,
    /// Models of a round that this node has not begun. It answers them when it has.
    early: Vec<(Received, RoundMessage<M>)>,
}

impl<M: Clone + Serialize + DeserializeOwned, P> Federation<M, P> {
    /// Runs the rounds over transfers, which the scenario must turn on. A round ends when all its
    /// answers are in, or else after `most_slots`.
    ///
    /// # Panics
    /// If the algorithm is gossip, which has nothing to route.
    pub fn routed(self, most_slots: Option<u32>) -> Routed<M, P> {
        assert!(
            self.algorithm != Algorithm::Gossip,
            "gossip has nothing to route"
        );
        let mut routed = Routed {
            federation: self,
            most_slots,
            round: 0,
            began: 0,
            answers: BTreeMap::new(),
            link_bytes: 0,
            served: 0,
            early: Vec::new(),
        };
        if routed.federation.serves() {
            routed.begin(0);
        }
        routed
    }
}

impl<M: Clone + Serialize + DeserializeOwned, P> Routed<M, P> {
    fn others(&self) -> impl Iterator<Item = NodeId> + use<M, P> {
        let own = self.federation.node.id;
        NodeId::all(self.federation.node.count()).filter(move |&node| node != own)
    }

    fn send(&self, to: NodeId, envelope: &RoundMessage<&M>) {
        let data = postcard::to_stdvec(envelope).expect("the model can be encoded");
        self.federation.node.send(to, data);
    }

    fn begin(&mut self, slot: u32) {
        self.round += 1;
        self.began = slot;
        self.served = 0;
        for node in self.others() {
            self.send(
                node,
                &RoundMessage {
                    round: self.round,
                    model_bytes: None,
                    model: self.federation.local(),
                },
            );
        }
        for (received, envelope) in std::mem::take(&mut self.early) {
            self.take(received, envelope);
        }
    }

    fn take(&mut self, received: Received, envelope: RoundMessage<M>) {
        match envelope.model_bytes {
            Some(model_bytes) if envelope.round == self.round => {
                self.link_bytes += model_bytes + received.link_bytes;
                self.answers.insert(received.sender, envelope.model);
            }
            // It missed its round.
            Some(_) => {}
            None if self.federation.serves() && envelope.round > self.round => {
                self.early.push((received, envelope))
            }
            None => {
                let federation = &self.federation;
                let answer =
                    (federation.client)(federation.local(), &federation.private, &envelope.model);
                self.send(
                    received.sender,
                    &RoundMessage {
                        round: envelope.round,
                        model_bytes: Some(received.link_bytes),
                        model: &answer,
                    },
                );
                if !federation.serves() {
                    self.federation.state.local = answer;
                }
                self.served += usize::from(envelope.round == self.round);
            }
        }
    }

    /// Whether the round can end: all have answered this node, and it has answered all who serve.
    fn is_whole(&self) -> bool {
        let others = self.federation.node.count() - 1;
        self.answers.len() == others
            && (self.federation.algorithm != Algorithm::Decentralised || self.served == others)
    }
}

impl<M: Clone + Serialize + DeserializeOwned + 'static, P: 'static> Application for Routed<M, P> {
    type Message = ();

    fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
        for received in opening.received() {
            let envelope =
                postcard::from_bytes(received.data()).expect("every node runs this code");
            self.take(received.clone(), envelope);
        }
        None
    }

    fn close(&mut self, closing: &Closing<'_, ()>, report: &mut Report) {
        let slots = closing.slot().0 + 1 - self.began;
        if !self.federation.serves()
            || !self.is_whole() && self.most_slots.is_none_or(|most| slots < most)
        {
            return;
        }
        self.federation.state.missed = self
            .others()
            .filter(|node| !self.answers.contains_key(node))
            .collect();
        self.federation
            .fold(std::mem::take(&mut self.answers).into_iter().collect());
        report.figure("round_s", f64::from(slots) * self.federation.node.slot_s);
        report.figure("round_bytes", std::mem::take(&mut self.link_bytes) as f64);
        self.federation.report_round(self.round, report);
        self.begin(closing.slot().0 + 1);
    }
}
