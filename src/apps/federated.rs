//! PTB-FLA's centralised and decentralised algorithms, and plain gossip, over the exchange.
//!
//! A round lasts a fixed number of slots. Within it every node passes on all that it has heard, so
//! models and answers find their way over any schedule; at its end servers fold the answers that
//! have come, and say who missed it. For large models, use [`Federation::routed`].
//!
//! ```
//! use slotlink::federated::{Algorithm, Federation};
//! use slotlink::{NodeId, Scenario};
//!
//! let scenario = Scenario::from_toml("slots = 2\nnodes.count = 3")?;
//! let summary = slotlink::run(&scenario, |node| {
//!     let client = |local: &f64, _: &(), model: &f64| (local + model) / 2.0;
//!     let server = |_: &(), answers: &[f64]| answers.iter().sum::<f64>() / answers.len() as f64;
//!     let start = f64::from(node.id().0) + 1.0;
//!     Federation::new(node, Algorithm::Centralised(NodeId(0)), 2, start, (), client, server)
//!         .reporting(|local, _, report| report.figure("value", *local))
//! })?;
//! assert_eq!(summary.node_figure(NodeId(0), "value"), Some(1.75));
//! # Ok::<(), slotlink::Error>(())
//! ```

pub use super::routed::Routed;

use super::{Application, Closing, Node, Opening, Report};
use crate::base::{NodeId, Slot};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Who serves whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Algorithm {
    /// This node sends its model and folds the answers. Each client keeps its answer as its own
    /// model.
    Centralised(NodeId),
    /// Every node is server to all others, and answers them from the model that it began the round
    /// with.
    Decentralised,
    /// Each slot is a round: a node answers its peers' models itself, and folds those answers.
    Gossip,
}

/// One node's part in a federation, with models of type `M` and private data of type `P`.
#[derive(Clone, Debug)]
pub struct Federation<M, P> {
    pub(super) node: Node,
    pub(super) algorithm: Algorithm,
    round_slots: u32,
    pub(super) private: P,
    pub(super) client: fn(&M, &P, &M) -> M,
    server: fn(&P, &[M]) -> M,
    reporter: fn(&M, &P, &mut Report),
    pub(crate) state: RoundState<M>,
}

/// All that changes as the slots go by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoundState<M> {
    pub local: M,
    /// What this round has brought so far, under its author and the slot in which it left them.
    contributions: BTreeMap<(NodeId, Slot), Arc<Contribution<M>>>,
    pub(super) missed: Vec<NodeId>,
}

/// A server's model, or a client's answers to the servers that it heard in one slot.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Contribution<M> {
    Model(M),
    /// In order of server.
    Answers(Vec<(NodeId, M)>),
}

/// A federation's message: all that its sender knows of the round.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bundle<M>(Arc<[Signed<M>]>);

type Signed<M> = ((NodeId, Slot), Arc<Contribution<M>>);

impl<M: Clone, P> Federation<M, P> {
    /// `client(local, private, model)` answers a model, and `server(private, answers)` folds the
    /// answers, which come in node order and are never empty. A round needs time for a model to go
    /// out and an answer to come back: 2 slots over direct links, and more where they are relayed.
    ///
    /// # Panics
    /// If `round_slots` is 0.
    pub fn new(
        node: &Node,
        algorithm: Algorithm,
        round_slots: u32,
        local: M,
        private: P,
        client: fn(&M, &P, &M) -> M,
        server: fn(&P, &[M]) -> M,
    ) -> Self {
        assert!(round_slots > 0, "a round needs at least one slot");
        let round_slots = if algorithm == Algorithm::Gossip {
            1
        } else {
            round_slots
        };
        let state = RoundState {
            local,
            contributions: BTreeMap::new(),
            missed: Vec::new(),
        };
        Self {
            node: node.clone(),
            algorithm,
            round_slots,
            private,
            client,
            server,
            reporter: |_, _, _| {},
            state,
        }
    }

    /// Calls `reporter(local, private, report)` at the end of each round.
    #[must_use]
    pub fn reporting(self, reporter: fn(&M, &P, &mut Report)) -> Self {
        Self { reporter, ..self }
    }

    /// This node's model.
    pub fn local(&self) -> &M {
        &self.state.local
    }

    /// The nodes whose answers did not reach this server in the last round that ended.
    pub fn missed(&self) -> &[NodeId] {
        &self.state.missed
    }

    pub(super) fn serves(&self) -> bool {
        !matches!(self.algorithm, Algorithm::Centralised(server) if server != self.node.id)
    }

    pub(crate) fn offer(&mut self, slot: Slot) -> Bundle<M> {
        if slot.0.is_multiple_of(self.round_slots) && self.serves() {
            self.state.contributions.insert(
                (self.node.id, slot),
                Arc::new(Contribution::Model(self.state.local.clone())),
            );
        }
        Bundle(
            self.state
                .contributions
                .iter()
                .map(|(&key, contribution)| (key, contribution.clone()))
                .collect(),
        )
    }

    /// Takes a slot's bundles, and says whether a round has ended.
    pub(crate) fn absorb<'a>(
        &mut self,
        slot: Slot,
        bundles: impl Iterator<Item = &'a Bundle<M>>,
    ) -> bool
    where
        M: 'a,
    {
        let RoundState {
            local,
            contributions,
            ..
        } = &mut self.state;
        let mut answers = Vec::new();
        for (key, contribution) in bundles.flat_map(|bundle| bundle.0.iter()) {
            contributions.entry(*key).or_insert_with(|| {
                if let Contribution::Model(model) = &**contribution {
                    answers.push((key.0, (self.client)(local, &self.private, model)));
                }
                contribution.clone()
            });
        }
        answers.sort_by_key(|&(server, _)| server);
        if let (Algorithm::Centralised(_), [(_, answer)]) = (self.algorithm, &answers[..]) {
            local.clone_from(answer);
        }
        if self.algorithm == Algorithm::Gossip {
            self.fold(answers);
        } else if !answers.is_empty() {
            contributions.insert(
                (self.node.id, slot.next()),
                Arc::new(Contribution::Answers(answers)),
            );
        }
        let ended = slot.next().0.is_multiple_of(self.round_slots);
        if ended {
            self.end_round();
        }
        ended
    }

    fn end_round(&mut self) {
        let contributions = std::mem::take(&mut self.state.contributions);
        if self.algorithm == Algorithm::Gossip || !self.serves() {
            return;
        }
        let to_me = contributions
            .iter()
            .filter_map(|(&(client, _), contribution)| {
                let Contribution::Answers(answers) = &**contribution else {
                    return None;
                };
                let at = answers
                    .binary_search_by_key(&self.node.id, |&(server, _)| server)
                    .ok()?;
                Some((client, answers[at].1.clone()))
            });
        let answers: Vec<(NodeId, M)> = to_me.collect();
        let is_missing = |&node: &NodeId| {
            node != self.node.id
                && answers
                    .binary_search_by_key(&node, |&(client, _)| client)
                    .is_err()
        };
        self.state.missed = NodeId::all(self.node.count()).filter(is_missing).collect();
        self.fold(answers);
    }

    pub(super) fn report_round(&self, round: u32, report: &mut Report) {
        report.figure("round", round.into());
        if self.algorithm != Algorithm::Gossip && self.serves() {
            report.figure("missed", self.missed().len() as f64);
        }
        if !self.missed().is_empty() {
            let labels: Vec<&str> = self
                .missed()
                .iter()
                .map(|&node| self.node.label(node))
                .collect();
            report.note(format!("round {round} was missed by {}", labels.join(", ")));
        }
        (self.reporter)(&self.state.local, &self.private, report);
    }

    pub(super) fn fold(&mut self, answers: Vec<(NodeId, M)>) {
        if !answers.is_empty() {
            self.state.local = (self.server)(
                &self.private,
                &answers
                    .into_iter()
                    .map(|(_, answer)| answer)
                    .collect::<Vec<_>>(),
            );
        }
    }
}

impl<M, P> Application for Federation<M, P>
where
    M: Clone + Send + Sync + Serialize + DeserializeOwned + 'static,
    P: 'static,
{
    type Message = Bundle<M>;

    fn open(&mut self, opening: &Opening<'_>) -> Option<Bundle<M>> {
        Some(self.offer(opening.slot()))
    }

    fn close(&mut self, closing: &Closing<'_, Bundle<M>>, report: &mut Report) {
        if !self.absorb(closing.slot(), closing.heard().map(|heard| heard.message())) {
            return;
        }
        let round = closing.slot().next().0 / self.round_slots;
        self.report_round(round, report);
    }
}
