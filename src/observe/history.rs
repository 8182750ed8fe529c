//! A run over time, in bounded memory: when the columns or the pictures run out, every two become
//! one.

use super::data::Delays;
use super::figures::Fold;
use super::picture::{Picture, followed_nodes};
use super::stats::{Completion, RunStats};
use crate::actors::SlotRecord;
use crate::base::{NodeId, Time};
use crate::protocol::{NodeRecord, Status};
use crate::scenario::Scenario;
use std::sync::Arc;

const MOST_COLUMNS: usize = 360;
const MOST_ROWS: usize = 200;
/// All pictures together hold about this many numbers, which is under 2 MB of JSON.
const PICTURE_BUDGET: usize = 450_000;
const MOST_PICTURES: usize = 400;

/// Greater is worse. The page knows these by their numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Health {
    #[default]
    Up = 0,
    Stalled = 1,
    Crashed = 2,
}

/// A figure over some slots, as the least and the greatest of each thing, so that no spike is lost.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    /// The least and the greatest of the mean over the nodes.
    pub mean: [f64; 2],
    /// The least and the greatest value of any node.
    pub nodes: [f64; 2],
}

impl Spread {
    fn of(fold: Fold) -> Self {
        Self {
            mean: [fold.mean; 2],
            nodes: [fold.min, fold.max],
        }
    }

    fn merge(&mut self, other: Self) {
        for (own, other) in [(&mut self.mean, other.mean), (&mut self.nodes, other.nodes)] {
            *own = [own[0].min(other[0]), own[1].max(other[1])];
        }
    }
}

/// Some nodes over some slots. A mean would hide a spike, so each field is a count or a maximum.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub incomplete: u32,
    pub health: Health,
    pub stash: u32,
    pub lag_s: f32,
}

impl Cell {
    pub fn of(record: &NodeRecord) -> Self {
        let Completion { due, complete } = Completion::of(record);
        let health = match record.status {
            Status::Crashed => Health::Crashed,
            Status::StallsHere | Status::Stalled => Health::Stalled,
            _ => Health::Up,
        };
        Self {
            incomplete: (due - complete) as u32,
            health,
            stash: record.stash,
            lag_s: if record.lag > Time::ZERO {
                record.lag.seconds() as f32
            } else {
                0.0
            },
        }
    }

    fn merge(&mut self, other: Self) {
        *self = Self {
            incomplete: self.incomplete.saturating_add(other.incomplete),
            health: self.health.max(other.health),
            stash: self.stash.max(other.stash),
            lag_s: self.lag_s.max(other.lag_s),
        };
    }
}

/// A span of slots.
#[derive(Clone)]
pub(super) struct Column {
    pub completion: Completion,
    pub worst_completion: f64,
    pub stash: u32,
    /// The most of any of its slots.
    pub bytes_sent: u64,
    pub transfers_pending: u64,
    pub stored_bytes: u64,
    /// Of the transfers that were delivered in it.
    pub delays: Delays,
    /// In the order of the run's figures.
    pub figures: Vec<Spread>,
    pub cells: Vec<Cell>,
}

impl Column {
    fn merge(&mut self, later: &Self) {
        self.completion.add(later.completion);
        self.worst_completion = self.worst_completion.min(later.worst_completion);
        self.stash = self.stash.max(later.stash);
        self.bytes_sent = self.bytes_sent.max(later.bytes_sent);
        self.transfers_pending = self.transfers_pending.max(later.transfers_pending);
        self.stored_bytes = self.stored_bytes.max(later.stored_bytes);
        self.delays.merge(&later.delays);
        for (place, &spread) in later.figures.iter().enumerate() {
            match self.figures.get_mut(place) {
                Some(own) => own.merge(spread),
                None => self.figures.push(spread),
            }
        }
        for (cell, &other) in self.cells.iter_mut().zip(&later.cells) {
            cell.merge(other);
        }
    }
}

#[derive(Clone)]
pub(super) struct History {
    pub nodes_per_row: usize,
    pub slots_per_column: u32,
    pub columns: Vec<Column>,
    /// The nodes whose links are drawn.
    pub followed: Arc<[NodeId]>,
    slots_per_picture: u32,
    pub pictures: Vec<Arc<Picture>>,
}

impl History {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            nodes_per_row: scenario.roster.len().div_ceil(MOST_ROWS),
            slots_per_column: 1,
            columns: Vec::new(),
            followed: followed_nodes(scenario).into(),
            slots_per_picture: 1,
            pictures: Vec::new(),
        }
    }

    pub fn add(&mut self, record: &SlotRecord, stats: &RunStats, scenario: &Scenario) {
        let slot = record.plan.slot.0;
        if slot / self.slots_per_column == MOST_COLUMNS as u32 {
            self.halve_columns();
        }
        let column = self.column_of(record, stats);
        match self
            .columns
            .get_mut((slot / self.slots_per_column) as usize)
        {
            Some(open) => open.merge(&column),
            None => self.columns.push(column),
        }
        // Each span of slots keeps the picture of its worst.
        let trouble = Picture::trouble_of(record);
        let is_first = slot.is_multiple_of(self.slots_per_picture);
        if is_first
            || self
                .pictures
                .pop_if(|last| last.trouble < trouble)
                .is_some()
        {
            self.add_picture(Picture::new(record, &self.followed, scenario));
        }
    }

    fn halve_columns(&mut self) {
        self.slots_per_column *= 2;
        let mut columns = std::mem::take(&mut self.columns).into_iter();
        while let (Some(mut first), Some(second)) = (columns.next(), columns.next()) {
            first.merge(&second);
            self.columns.push(first);
        }
    }

    fn column_of(&self, record: &SlotRecord, stats: &RunStats) -> Column {
        let mut cells = vec![Cell::default(); stats.nodes.len().div_ceil(self.nodes_per_row)];
        for (node, own) in record.nodes().enumerate() {
            let cell = Cell {
                stash: stats.nodes[node].stash,
                ..Cell::of(own)
            };
            cells[node / self.nodes_per_row].merge(cell);
        }
        Column {
            completion: stats.last.completion,
            worst_completion: stats.last.completion.ratio(),
            stash: stats.fullest_stash,
            bytes_sent: stats.data.last.bytes.sent,
            transfers_pending: stats.data.all.transfers.pending(),
            stored_bytes: stats.data.last.storage.value,
            delays: stats.data.last_delays,
            figures: stats
                .figures
                .columns
                .iter()
                .map(|column| Spread::of(column.fold))
                .collect(),
            cells,
        }
    }

    fn add_picture(&mut self, picture: Picture) {
        self.pictures.push(Arc::new(picture));
        let size: usize = self.pictures.iter().map(|picture| picture.size()).sum();
        if self.pictures.len() > MOST_PICTURES || size > PICTURE_BUDGET {
            self.slots_per_picture *= 2;
            let worse = |pair: &[Arc<Picture>]| {
                pair.iter()
                    .rev()
                    .max_by_key(|picture| picture.trouble)
                    .cloned()
            };
            self.pictures = self.pictures.chunks(2).filter_map(worse).collect();
        }
    }
}
