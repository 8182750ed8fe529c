//! Logistic regression, as the client and server functions of a federation.
//!
//! Two classes need one row of weights, whose dot product with the features is the log of the odds.
//! More classes have a row each, and the softmax of the products gives their chances.

use super::Node;
use super::federated::{Algorithm, Federation};
use crate::base::{Draws, NodeId, Purpose, Slot};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A little weight decay keeps the weights finite on data that a plane separates.
const DECAY: f64 = 1e-3;
const POOLED_STEPS: u32 = 500;

/// Standardised features followed by a 1, and the class, from 0.
pub(crate) type Example = (Vec<f64>, u32);

/// A learning task, prepared on the ground.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Task {
    pub algorithm: Algorithm,
    pub round_slots: u32,
    pub training: Training,
    /// Each node's own examples.
    pub shares: Vec<Vec<Example>>,
    pub held_out: Arc<[Example]>,
    /// How many weights a model has.
    pub weights: usize,
    /// The held-out accuracy of one model trained on all the shares together.
    pub pooled_accuracy: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Training {
    /// Steps of gradient descent for each answer.
    pub steps: u32,
    pub learning_rate: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Model {
    weights: Vec<f64>,
    /// How many examples its last trainer has, which is its weight in a fold.
    examples: u32,
}

/// A node's private data. The held-out examples only score its model.
pub(crate) struct Private {
    algorithm: Algorithm,
    training: Training,
    examples: Vec<Example>,
    /// Absent on the clients of a central server, whose model is the result.
    held_out: Option<Arc<[Example]>>,
}

/// Shuffles, standardises by the training part, and returns (training, held out). A missing
/// feature, which is NaN, becomes the mean.
pub(crate) fn prepare(
    mut examples: Vec<Example>,
    held_out: usize,
    seed: u64,
) -> (Vec<Example>, Vec<Example>) {
    let mut draws = Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(0));
    for at in (1..examples.len()).rev() {
        examples.swap(at, draws.below(at + 1));
    }
    let training = examples.len() - held_out;
    for column in 0..examples[0].0.len() {
        let values = || {
            examples[..training]
                .iter()
                .map(|(features, _)| features[column])
                .filter(|value| !value.is_nan())
        };
        let count = values().count().max(1) as f64;
        let mean = values().sum::<f64>() / count;
        let spread = (values()
            .map(|value| (value - mean) * (value - mean))
            .sum::<f64>()
            / count)
            .sqrt();
        let scale = if spread > 0.0 { spread } else { 1.0 };
        for (features, _) in &mut examples {
            let value = features[column];
            features[column] = if value.is_nan() {
                0.0
            } else {
                (value - mean) / scale
            };
        }
    }
    for (features, _) in &mut examples {
        features.push(1.0);
    }
    let held_out = examples.split_off(training);
    (examples, held_out)
}

/// Examples with 8 normal features, labelled by a random plane and some noise.
pub(crate) fn generate(count: usize, seed: u64) -> Vec<Example> {
    let mut draws = Draws::for_node(seed, Purpose::Data, NodeId(0), Slot(1));
    let plane: Vec<f64> = (0..8).map(|_| draws.normal()).collect();
    let example = |_| {
        let features: Vec<f64> = plane.iter().map(|_| draws.normal()).collect();
        let label = dot(&plane, &features) + 0.5 * draws.normal() > 0.0;
        (features, label.into())
    };
    (0..count).map(example).collect()
}

impl Task {
    pub fn new(
        algorithm: Algorithm,
        round_slots: u32,
        training: Training,
        shares: Vec<Vec<Example>>,
        held_out: Vec<Example>,
    ) -> Self {
        let all = shares.concat();
        let classes = all
            .iter()
            .chain(&held_out)
            .map(|&(_, class)| class as usize + 1)
            .max();
        let rows = classes.filter(|&classes| classes > 2).unwrap_or(1);
        let weights = rows * held_out[0].0.len();
        let at_length = Training {
            steps: POOLED_STEPS,
            ..training
        };
        let pooled = at_length.train(vec![0.0; weights], &all);
        Self {
            algorithm,
            round_slots,
            training,
            shares,
            pooled_accuracy: score(&pooled, &held_out).1,
            held_out: held_out.into(),
            weights,
        }
    }

    pub fn federation(&self, node: &Node) -> Federation<Model, Private> {
        let is_client =
            matches!(self.algorithm, Algorithm::Centralised(server) if server != node.id());
        let private = Private {
            algorithm: self.algorithm,
            training: self.training,
            examples: self.shares[node.id().index()].clone(),
            held_out: (!is_client).then(|| self.held_out.clone()),
        };
        let local = Model {
            weights: vec![0.0; self.weights],
            examples: 0,
        };
        Federation::new(
            node,
            self.algorithm,
            self.round_slots,
            local,
            private,
            client,
            server,
        )
        .reporting(|model, private, report| {
            if let Some(held_out) = &private.held_out {
                let (loss, accuracy) = score(&model.weights, held_out);
                report.figure("loss", loss);
                report.figure("accuracy", accuracy);
            }
        })
    }
}

impl Training {
    fn train(self, mut weights: Vec<f64>, examples: &[Example]) -> Vec<f64> {
        if examples.is_empty() {
            return weights;
        }
        let mut gradient = weights.clone();
        let mut errors = Vec::new();
        for _ in 0..self.steps {
            for (slope, weight) in gradient.iter_mut().zip(&weights) {
                *slope = DECAY * weight;
            }
            for example @ (features, _) in examples {
                find_errors(&weights, example, &mut errors);
                for (row, error) in gradient.chunks_mut(features.len()).zip(&errors) {
                    let share = error / examples.len() as f64;
                    for (slope, feature) in row.iter_mut().zip(features) {
                        *slope += share * feature;
                    }
                }
            }
            for (weight, slope) in weights.iter_mut().zip(&gradient) {
                *weight -= self.learning_rate * slope;
            }
        }
        weights
    }
}

/// For each row of weights: the chance that it gives its class, less 1 if that is the right class.
fn find_errors(weights: &[f64], (features, class): &Example, errors: &mut Vec<f64>) {
    errors.clear();
    errors.extend(weights.chunks(features.len()).map(|row| dot(row, features)));
    if let [log_odds] = &mut errors[..] {
        *log_odds = 1.0 / (1.0 + libm::exp(-*log_odds)) - f64::from(*class);
        return;
    }
    let total = log_sum_exp(errors);
    for product in errors.iter_mut() {
        *product = libm::exp(*product - total);
    }
    errors[*class as usize] -= 1.0;
}

/// The largest is taken out first, so that nothing overflows.
fn log_sum_exp(values: &[f64]) -> f64 {
    let largest = values.iter().copied().fold(f64::MIN, f64::max);
    largest + libm::log(values.iter().map(|value| libm::exp(value - largest)).sum())
}

/// Trains from the central server's model or, among equals, from halfway between theirs and ours.
fn client(local: &Model, private: &Private, model: &Model) -> Model {
    let start = match private.algorithm {
        Algorithm::Centralised(_) => model.weights.clone(),
        Algorithm::Decentralised | Algorithm::Gossip => local
            .weights
            .iter()
            .zip(&model.weights)
            .map(|(ours, theirs)| (ours + theirs) / 2.0)
            .collect(),
    };
    Model {
        weights: private.training.train(start, &private.examples),
        examples: private.examples.len() as u32,
    }
}

/// The mean of the answers, weighted by their numbers of examples if any has some.
fn server(private: &Private, answers: &[Model]) -> Model {
    let total: f64 = answers
        .iter()
        .map(|answer| f64::from(answer.examples))
        .sum();
    let share = |answer: &Model| {
        if total > 0.0 {
            f64::from(answer.examples) / total
        } else {
            1.0 / answers.len() as f64
        }
    };
    let weights = (0..answers[0].weights.len()).map(|at| {
        answers
            .iter()
            .map(|answer| share(answer) * answer.weights[at])
            .sum()
    });
    Model {
        weights: weights.collect(),
        examples: private.examples.len() as u32,
    }
}

/// The mean cross-entropy, and the share of labels predicted.
fn score(weights: &[f64], examples: &[Example]) -> (f64, f64) {
    let mut loss = 0.0;
    let mut right = 0.0;
    for (features, class) in examples {
        let mut products: Vec<f64> = weights
            .chunks(features.len())
            .map(|row| dot(row, features))
            .collect();
        // The log of the odds of the right class against all the others, and against the best.
        let (log_odds, margin) = if let [product] = products[..] {
            let margin = if *class == 1 { product } else { -product };
            (margin, margin)
        } else {
            let own = products.swap_remove(*class as usize);
            (
                own - log_sum_exp(&products),
                own - products.iter().copied().fold(f64::MIN, f64::max),
            )
        };
        loss += (-log_odds).max(0.0);
        loss += libm::log1p(libm::exp(-log_odds.abs()));
        right += f64::from(margin > 0.0);
    }
    (loss / examples.len() as f64, right / examples.len() as f64)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
