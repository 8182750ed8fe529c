//! The pieces that have no booked route yet, in the order in which they get one: urgent first, and
//! then the oldest.
//!
//! They wait in lanes, so that all the data for a destination with no route can be passed over at once.

use super::piece::{Origin, Piece};
use crate::apps::Urgency;
use crate::base::Slot;
use crate::nodes::{Conditions, Destination};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lane {
    pub to: Destination,
    urgency: Urgency,
    /// Each of the node's own streams has a lane to itself, in which its backlog is one piece.
    own_stream: Option<Origin>,
}

/// The least is the oldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Age {
    started: Slot,
    origin: Origin,
    first_byte: u64,
    /// A repeat may have the same bytes as a piece that is still here.
    serial: u64,
}

#[derive(Default)]
pub(super) struct Queue {
    /// No lane is empty.
    lanes: BTreeMap<Lane, BTreeMap<Age, Piece>>,
    pushed: u64,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.lanes.is_empty()
    }

    #[cfg(test)]
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.lanes.values().flat_map(BTreeMap::values)
    }

    pub fn destinations(&self) -> Vec<Destination> {
        let mut all: Vec<_> = self.lanes.keys().map(|lane| lane.to).collect();
        all.dedup();
        all
    }

    /// The lanes of this urgency, each with the age of its oldest piece.
    pub fn heads(&self, urgency: Urgency) -> impl Iterator<Item = (Age, Lane)> {
        let lanes = self.lanes.keys();
        lanes
            .filter(move |lane| lane.urgency == urgency)
            .filter_map(|&lane| self.head(lane))
    }

    pub fn head(&self, lane: Lane) -> Option<(Age, Lane)> {
        Some((*self.lanes.get(&lane)?.first_key_value()?.0, lane))
    }

    pub fn push(&mut self, mut piece: Piece, conditions: &Conditions) {
        let mut own_stream = None;
        if let Origin::Traffic { flow, .. } = piece.origin {
            let flow = &conditions.traffic[flow as usize];
            piece.started = flow.start_slot(piece.bytes.start / flow.bytes, conditions.slot_length);
            own_stream = (!piece.is_relayed()).then_some(piece.origin);
        }
        let lane = Lane {
            to: piece.to,
            urgency: piece.urgency,
            own_stream,
        };
        let age = Age {
            started: piece.started,
            origin: piece.origin,
            first_byte: piece.bytes.start,
            serial: self.pushed,
        };
        self.pushed += 1;
        let pieces = self.lanes.entry(lane).or_default();
        if own_stream.is_some()
            && let Some(mut last) = pieces.last_entry()
            && last.get().bytes.end == piece.bytes.start
        {
            last.get_mut().bytes.end = piece.bytes.end;
        } else {
            pieces.insert(age, piece);
        }
    }

    /// The oldest piece of a lane. Of a backlog, that is the transfers that started in one slot.
    pub fn pop(&mut self, lane: Lane, conditions: &Conditions) -> Option<Piece> {
        let pieces = self.lanes.get_mut(&lane)?;
        let (_, mut piece) = pieces.pop_first()?;
        if pieces.is_empty() {
            self.lanes.remove(&lane);
        }
        if let Some(Origin::Traffic { flow, .. }) = lane.own_stream {
            let flow = &conditions.traffic[flow as usize];
            let end = flow.made_by(conditions.slot_length.start_of(piece.started)) * flow.bytes;
            if let Some(younger) = piece.split_off(end - piece.bytes.start) {
                self.push(younger, conditions);
            }
        }
        Some(piece)
    }
}
