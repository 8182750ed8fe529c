//! `app.kind = "federated"`: deals examples out among the satellites, for logistic regression.

use super::app::OF_MEASURING_OR_SENDING;
use super::{App, AppSetting, BuiltIn, Host, Results};
use crate::actors::{AgentFactory, hidden};
use crate::apps::federated::Algorithm;
use crate::apps::logistic::{self, Example, Task, Training};
use crate::base::{NodeId, Result, counted};
use crate::formats::dataset::{self, Picks};
use crate::keys::InputFile;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
pub(super) struct FederatedKeys {
    /// Who serves whom in a federated round.
    #[schemars(extend("default" = "centralised"))]
    algorithm: AlgorithmName,
    /// The central server, which holds no data. By default, the first station, or else the first
    /// node.
    server: Option<String>,
    /// A CSV file of examples to learn from. By default, examples are generated.
    data: Option<InputFile>,
    /// The column of `data` that holds the label, by name or by number from 1. By default, the last.
    label: Option<String>,
    /// The columns of `data` to learn from. By default, all others but row numbers, ids and free text.
    features: Option<Vec<String>>,
    /// `even` gives every satellite a random share. `by_label` gives each as few classes as it can.
    #[schemars(extend("default" = "even"))]
    split: Split,
    /// The share of the examples that is kept for scoring.
    #[schemars(range(min = 0.01, max = 0.9), extend("default" = 0.2))]
    held_out: f64,
    /// Steps of gradient descent for each answer.
    #[schemars(range(min = 1, max = 100_000), extend("default" = 10))]
    steps: u32,
    /// The size of each step of gradient descent.
    #[schemars(range(min = 1e-9, max = 100), extend("default" = 0.5))]
    learning_rate: f64,
    /// `flooded` passes on all that a node has heard. `routed` sends each model only where it is needed.
    #[schemars(extend("default" = "flooded"))]
    relay: Relay,
    #[serde(flatten)]
    rounds: RoundKeys,
}

/// Programs run federated rounds too.
#[derive(Deserialize, JsonSchema)]
pub(super) struct RoundKeys {
    /// The slots of a flooded round, 20 by default; or the most that a routed round may take.
    #[schemars(range(min = 2, max = 1_000_000))]
    pub round_slots: Option<u32>,
}

pub(super) const USUAL_ROUND_SLOTS: u32 = 20;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Relay {
    Flooded,
    Routed,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum AlgorithmName {
    Centralised,
    Decentralised,
    Gossip,
    Centralized,
    Decentralized,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Split {
    Even,
    ByLabel,
}

#[derive(Serialize, Deserialize)]
pub(super) struct FederatedApp {
    task: Arc<Task>,
    relay: Relay,
    round_slots: Option<u32>,
}

impl FederatedKeys {
    fn algorithm(&self, setting: &AppSetting<'_>) -> Result<Algorithm> {
        let roster = setting.roster;
        let first_ground = setting.conditions.first_ground;
        let server = match self.server.as_deref() {
            name @ Some(_) => roster.named_by(&setting.section, "server", name)?,
            None if first_ground < roster.len() => NodeId(first_ground as u32),
            None => NodeId(0),
        };
        Ok(match self.algorithm {
            AlgorithmName::Centralised | AlgorithmName::Centralized => {
                Algorithm::Centralised(server)
            }
            AlgorithmName::Decentralised | AlgorithmName::Decentralized => Algorithm::Decentralised,
            AlgorithmName::Gossip => Algorithm::Gossip,
        })
    }

    fn examples(&self, learners: usize, setting: &mut AppSetting<'_>) -> Result<Vec<Example>> {
        if let Some(file) = &self.data {
            let source = setting.section.open(file, setting.remarks)?;
            let picks = Picks {
                label: self.label.as_deref(),
                features: self.features.as_deref(),
            };
            return dataset::read(&source, &picks, setting.remarks);
        }
        setting
            .section
            .refuse(&["label", "features"], "without `data`")?;
        let count = (10 * learners).clamp(1000, 20_000);
        Ok(logistic::generate(count, setting.conditions.seed))
    }
}

impl BuiltIn for FederatedApp {
    const NAME: &'static str = "federated";

    type Keys = FederatedKeys;

    fn prepare(keys: FederatedKeys, setting: &mut AppSetting<'_>) -> Result<Self> {
        let algorithm = keys.algorithm(setting)?;
        if algorithm == Algorithm::Gossip && keys.relay == Relay::Routed {
            return Err(setting
                .section
                .error(
                    "relay",
                    "gossip goes only to peers, so it has nothing to route",
                )
                .help("remove `relay`, or use another algorithm"));
        }
        let satellites = NodeId::all(setting.conditions.first_station);
        let learners: Vec<NodeId> = satellites
            .filter(|&node| algorithm != Algorithm::Centralised(node))
            .collect();
        if learners.is_empty() {
            let error = setting
                .section
                .error("kind", "no satellite is left to hold the data");
            return Err(error.help("add satellites beside the server"));
        }

        let examples = keys.examples(learners.len(), setting)?;
        let kept_back = (keys.held_out * examples.len() as f64).round() as usize;
        let kept_back = kept_back.clamp(1, examples.len() - 1);
        let (mut for_training, held_out) =
            logistic::prepare(examples, kept_back, setting.conditions.seed);
        if for_training.len() < learners.len() {
            setting.remarks.warnings.push(format!(
                "{} for training leave {} without data",
                counted(for_training.len(), "example"),
                counted(learners.len() - for_training.len(), "satellite")
            ));
        }
        let mut shares = vec![Vec::new(); setting.roster.len()];
        let count = for_training.len();
        if let Split::ByLabel = keys.split {
            for_training.sort_by_key(|&(_, class)| class);
        }
        for (at, example) in for_training.into_iter().enumerate() {
            let learner = match keys.split {
                Split::Even => at % learners.len(),
                Split::ByLabel => at * learners.len() / count,
            };
            shares[learners[learner].index()].push(example);
        }

        let training = Training {
            steps: keys.steps,
            learning_rate: keys.learning_rate,
        };
        let task = Task::new(
            algorithm,
            keys.rounds.round_slots.unwrap_or(USUAL_ROUND_SLOTS),
            training,
            shares,
            held_out,
        );
        Ok(Self {
            task: Arc::new(task),
            relay: keys.relay,
            round_slots: keys.rounds.round_slots,
        })
    }
}

impl App for FederatedApp {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        let task = self.task.clone();
        let most_slots = self.round_slots;
        Ok(match self.relay {
            Relay::Flooded => host.inline(move |node| task.federation(node), hidden),
            Relay::Routed => {
                host.inline(move |node| task.federation(node).routed(most_slots), hidden)
            }
        })
    }

    fn uses_transfers(&self) -> bool {
        self.relay == Relay::Routed
    }

    fn unused_keys(&self) -> Vec<&'static str> {
        let own: &[&str] = match self.task.algorithm {
            Algorithm::Centralised(_) => &[],
            Algorithm::Decentralised => &["app.server"],
            Algorithm::Gossip => &["app.server", "app.round_slots"],
        };
        [own, &OF_MEASURING_OR_SENDING].concat()
    }

    fn size_advice(&self) -> &'static str {
        "a message holds all that its sender has heard in the round, which is up to N * N answers \
         under `decentralised`; set app.relay = \"routed\", or app.algorithm = \"gossip\""
    }

    fn own_figures(&self) -> Vec<(&'static str, f64)> {
        vec![("pooled_accuracy", self.task.pooled_accuracy)]
    }

    fn warning(&self, results: &Results<'_>) -> Option<String> {
        let why = match self.relay {
            Relay::Flooded => format!("one takes {} slots", self.task.round_slots),
            Relay::Routed => {
                "some answers have not come; run more slots, or set round_slots".into()
            }
        };
        results
            .figures
            .is_empty()
            .then(|| format!("no round has ended: {why}"))
    }
}
