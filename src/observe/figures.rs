//! The figures that applications report: each node's latest, and their fold over the nodes.

use crate::actors::SlotRecord;
use crate::base::{Error, NodeId, Result, mix};
use std::collections::{BTreeSet, VecDeque};

const MOST_FIGURES: usize = 64;

/// One figure over the nodes that have it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fold {
    /// A root mean square if the name says so.
    pub mean: f64,
    pub min: f64,
    pub max: f64,
}

#[derive(Clone)]
pub(super) struct Column {
    pub name: &'static str,
    pub values: Vec<Option<f64>>,
    pub fold: Fold,
    /// The means of the last slots, for the summary.
    recent: VecDeque<f64>,
    /// A hash of the name and the values.
    digest: u64,
}

#[derive(Clone)]
pub(super) struct Figures {
    /// In order of first appearance, and within one slot by name.
    pub columns: Vec<Column>,
    nodes: usize,
    /// How many of the last slots the summary covers.
    window: usize,
}

impl Column {
    fn is_rms(&self) -> bool {
        self.name.contains("_rms")
    }

    fn mean_of(&self, values: impl Iterator<Item = f64>) -> f64 {
        let is_rms = self.is_rms();
        let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| {
            (
                sum + if is_rms { value * value } else { value },
                count + 1.0,
            )
        });
        if is_rms {
            (sum / count).sqrt()
        } else {
            sum / count
        }
    }

    /// Floats are folded in node order, so the result is the same for any sharding.
    fn refold(&mut self) {
        let values = || self.values.iter().flatten().copied();
        let (min, max) = values().fold((f64::INFINITY, f64::NEG_INFINITY), |(min, max), value| {
            (
                if value < min { value } else { min },
                if value > max { value } else { max },
            )
        });
        self.fold = Fold {
            mean: self.mean_of(values()),
            min,
            max,
        };
        // NaNs differ in their bits from one processor to another.
        let word = |(node, value): (u64, &Option<f64>)| {
            value.map_or(0, |value| {
                mix(
                    node.wrapping_mul(0x2545_f491_4f6c_dd1d),
                    if value.is_nan() { 1 } else { value.to_bits() },
                )
            })
        };
        self.digest = (0..).zip(&self.values).map(word).fold(
            xxhash_rust::xxh3::xxh3_64(self.name.as_bytes()),
            u64::wrapping_add,
        );
    }

    /// Over so many of the last slots.
    pub fn overall(&self, slots: usize) -> f64 {
        if self.recent.len().min(slots) == 1 {
            self.fold.mean
        } else {
            self.mean_of(
                self.recent
                    .iter()
                    .copied()
                    .skip(self.recent.len().saturating_sub(slots)),
            )
        }
    }
}

impl Figures {
    pub fn new(nodes: usize, window: usize) -> Self {
        Self {
            columns: Vec::new(),
            nodes,
            window,
        }
    }

    fn position(&self, name: &'static str) -> Option<usize> {
        self.columns
            .iter()
            .position(|column| std::ptr::eq(column.name, name) || column.name == name)
    }

    /// Returns a hash of every value.
    pub fn add(&mut self, record: &SlotRecord) -> Result<u64> {
        let new: BTreeSet<&'static str> = record
            .figures()
            .map(|figure| figure.name.0)
            .filter(|name| self.position(name).is_none())
            .collect();
        if self.columns.len() + new.len() > MOST_FIGURES {
            let message = format!(
                "in slot {} the application passed the limit of {MOST_FIGURES} names of figures",
                record.plan.slot
            );
            return Err(
                Error::failed(message).help("keep slots, nodes and values out of the names")
            );
        }
        let empty = Fold {
            mean: f64::NAN,
            min: f64::NAN,
            max: f64::NAN,
        };
        self.columns.extend(new.into_iter().map(|name| Column {
            name,
            values: vec![None; self.nodes],
            fold: empty,
            recent: VecDeque::new(),
            digest: 0,
        }));
        let mut changed = 0_u64;
        for figure in record.figures() {
            if let Some(at) = self.position(figure.name.0) {
                self.columns[at].values[figure.node.index()] = Some(figure.value);
                changed |= 1 << at;
            }
        }
        // The figures of a satellite that has come down no longer stand, even if it still reports.
        for node in record.plan.truth.iter().flat_map(|truth| &truth.down) {
            for column in &mut self.columns {
                column.values[node.index()] = None;
            }
            changed = u64::MAX;
        }
        for (at, column) in self.columns.iter_mut().enumerate() {
            if changed >> at & 1 == 1 {
                column.refold();
            }
            if column.recent.len() == self.window {
                column.recent.pop_front();
            }
            column.recent.push_back(column.fold.mean);
        }
        Ok(self
            .columns
            .iter()
            .fold(0, |digest, column| mix(digest, column.digest)))
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    pub fn of_node(&self, node: NodeId) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        self.columns
            .iter()
            .map(move |column| (column.name, column.values[node.index()]))
    }
}
