//! A run over time, in bounded memory: when the columns or the pictures run out, every two become
//! one.

use super::figures::Fold;
use super::stats::{Completion, RunStats};
use crate::actors::SlotRecord;
use crate::base::earth::{RADIUS_M, turned};
use crate::base::{NodeId, Time};
use crate::protocol::{NodeRecord, Status};
use crate::scenario::Scenario;
use serde::Serialize;
use std::collections::BTreeSet;
use std::sync::Arc;

const MOST_COLUMNS: usize = 360;
const MOST_ROWS: usize = 200;
/// All pictures together hold about this many numbers, which is under 2 MB of JSON.
const PICTURE_BUDGET: usize = 450_000;
const MOST_PICTURES: usize = 400;
/// A picture follows at most this many satellites, as many stations, and this many links.
const DRAWN_NODES: usize = 700;
const DRAWN_LINKS: usize = 1500;
/// Positions are whole numbers, this many to the Earth's radius.
pub(super) const EARTH_RADIUS_UNITS: f64 = 300.0;

/// Some nodes over some slots. A mean would hide a spike, so each field is a count or a maximum.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub incomplete: u32,
    pub is_down: bool,
    pub stash: u32,
    pub lag_s: f32,
}

impl Cell {
    fn of(record: &NodeRecord) -> Self {
        let Completion { due, complete } = Completion::of(record);
        let is_down = matches!(
            record.status,
            Status::Crashed | Status::StallsHere | Status::Stalled
        );
        Self {
            incomplete: (due - complete) as u32,
            is_down,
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
            is_down: self.is_down | other.is_down,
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
    /// As of the last slot, in the stats's order.
    pub figures: Vec<Fold>,
    pub cells: Vec<Cell>,
}

impl Column {
    fn merge(&mut self, later: &Self) {
        self.completion.add(later.completion);
        self.worst_completion = self.worst_completion.min(later.worst_completion);
        self.stash = self.stash.max(later.stash);
        self.figures.clone_from(&later.figures);
        for (cell, &other) in self.cells.iter_mut().zip(&later.cells) {
            cell.merge(other);
        }
    }
}

/// One slot's nodes and links.
#[derive(Serialize)]
pub(super) struct Picture {
    slot: u32,
    /// For each node: its number, 1 if it is down or 2 if it lags, then x, y, z on the turning
    /// Earth if it has them.
    nodes: Vec<i32>,
    /// For each link: its two nodes, and 1 if a message on it went missing.
    links: Vec<u32>,
    /// How many links the slot has, drawn or not.
    of: usize,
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
        let nodes = scenario.roster.len();
        let first_station = scenario.conditions.first_station;
        let sample = |range: std::ops::Range<usize>| {
            range
                .clone()
                .step_by(range.len().div_ceil(DRAWN_NODES).max(1))
                .map(|node| NodeId(node as u32))
        };
        let followed = sample(0..first_station)
            .chain(sample(first_station..nodes))
            .collect();
        Self {
            nodes_per_row: nodes.div_ceil(MOST_ROWS),
            slots_per_column: 1,
            columns: Vec::new(),
            followed,
            slots_per_picture: 1,
            pictures: Vec::new(),
        }
    }

    pub fn add(&mut self, record: &SlotRecord, stats: &RunStats, scenario: &Scenario) {
        let slot = record.plan.slot.0;
        if slot / self.slots_per_column == MOST_COLUMNS as u32 {
            self.slots_per_column *= 2;
            let mut pairs = std::mem::take(&mut self.columns).into_iter();
            while let (Some(mut first), Some(second)) = (pairs.next(), pairs.next()) {
                first.merge(&second);
                self.columns.push(first);
            }
        }
        let mut cells = vec![Cell::default(); stats.nodes.len().div_ceil(self.nodes_per_row)];
        for (own, node) in record.nodes().zip(0_u32..) {
            cells[(node / self.nodes_per_row as u32) as usize].merge(Cell::of(own));
        }
        let completion = stats.last.completion;
        let figures = stats
            .figures
            .columns
            .iter()
            .map(|column| column.fold)
            .collect();
        let column = Column {
            completion,
            worst_completion: completion.ratio(),
            stash: stats.last.stash,
            figures,
            cells,
        };
        match self
            .columns
            .get_mut((slot / self.slots_per_column) as usize)
        {
            Some(open) => open.merge(&column),
            None => self.columns.push(column),
        }

        if slot.is_multiple_of(self.slots_per_picture) {
            self.pictures.push(Arc::new(self.picture(record, scenario)));
            if self.pictures.len() > MOST_PICTURES
                || self
                    .pictures
                    .iter()
                    .map(|picture| picture.nodes.len() + picture.links.len())
                    .sum::<usize>()
                    > PICTURE_BUDGET
            {
                self.slots_per_picture *= 2;
                self.pictures
                    .retain(|picture| picture.slot.is_multiple_of(self.slots_per_picture));
            }
        }
    }

    fn picture(&self, record: &SlotRecord, scenario: &Scenario) -> Picture {
        let graph = &record.plan.graph;
        let in_order = |a: NodeId, b: NodeId| (a.min(b), a.max(b));
        let gaps: BTreeSet<_> = record
            .gaps()
            .map(|gap| in_order(gap.node, gap.peer))
            .collect();
        let links: BTreeSet<_> = self
            .followed
            .iter()
            .flat_map(|&node| {
                graph
                    .peers(node)
                    .iter()
                    .map(move |&peer| in_order(node, peer))
            })
            .collect();
        let links: Vec<_> = links
            .iter()
            .step_by(links.len().div_ceil(DRAWN_LINKS).max(1))
            .collect();
        let drawn: BTreeSet<NodeId> = links
            .iter()
            .flat_map(|&&(a, b)| [a, b])
            .chain(self.followed.iter().copied())
            .collect();
        let cells: Vec<Cell> = record.nodes().map(Cell::of).collect();
        let sky = scenario.world.sky().zip(record.plan.truth.as_ref());
        let describe = |node: NodeId| {
            let cell = cells[node.index()];
            let position = sky.map(|(sky, truth)| {
                turned(
                    truth.position_m(node),
                    -sky.earth_angle_rad(truth.time.seconds()),
                ) * (EARTH_RADIUS_UNITS / RADIUS_M)
            });
            let state = if cell.is_down {
                1
            } else {
                2 * i32::from(cell.lag_s > 0.0)
            };
            [node.0 as i32, state].into_iter().chain(
                position
                    .into_iter()
                    .flat_map(|position| position.to_array().map(|units| units.round() as i32)),
            )
        };
        Picture {
            slot: record.plan.slot.0,
            nodes: drawn.into_iter().flat_map(describe).collect(),
            links: links
                .into_iter()
                .flat_map(|link| [link.0.0, link.1.0, gaps.contains(link).into()])
                .collect(),
            of: graph.links().count(),
        }
    }
}
