//! Why each pending transfer waits, and where.

use super::DataTotals;
use super::ledger::{Account, Place, flow_of};
use crate::base::{NodeId, Slot, counted};
use crate::nodes::{Destination, Flow};
use crate::scenario::Scenario;
use crate::transfers::{HEADER_BYTES, Hindrance, Origin};
use serde::{Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The summary lists this many of the pending transfers.
const MOST_LISTED: usize = 1000;

/// Why a transfer has not arrived. Where its pieces wait for several causes, it has the last of them
/// in this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum WaitCause {
    /// It waits for its turn, or for a link that is to come.
    Queued,
    /// Some of it is on a link, or was in the last slot.
    UnderWay,
    /// Its way has a link with no room for a piece's header.
    NoRoom,
    /// No links in view lead to its destination.
    NoRoute,
    /// The node that has it is down, or the next one, or its destination.
    NodeDown,
}

impl WaitCause {
    pub(in crate::observe) const ALL: [Self; 5] = [
        Self::Queued,
        Self::UnderWay,
        Self::NoRoom,
        Self::NoRoute,
        Self::NodeDown,
    ];

    /// What outputs and metrics call it.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// The end of a sentence that starts "the transfer is".
    pub(in crate::observe) fn meaning(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Queued => ("queued", "queued"),
            Self::UnderWay => ("under_way", "under way"),
            Self::NoRoom => ("no_room", "with no room on a link"),
            Self::NoRoute => ("no_route", "with no route"),
            Self::NodeDown => ("node_down", "held up by a node that is down"),
        }
    }
}

impl Serialize for WaitCause {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A transfer that has not arrived. Nodes are given by their labels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PendingTransfer {
    /// Its sender.
    pub from: String,
    /// Its destination: a node, or `ground`.
    pub to: String,
    /// Its size.
    pub bytes: u64,
    /// The slot in which it started.
    pub sent_slot: Slot,
    /// The relays that hold some of it, or else its sender.
    pub at: Vec<String>,
    /// Why it waits.
    pub cause: WaitCause,
}

/// A cause, with what a warning needs to say of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Queued,
    UnderWay,
    NoRoom {
        from: NodeId,
        to: NodeId,
        bytes: u64,
    },
    NoRoute {
        from: NodeId,
        to: Destination,
    },
    Cut {
        from: NodeId,
        to: NodeId,
    },
    NodeDown(NodeId),
}

impl Reason {
    fn cause(self) -> WaitCause {
        match self {
            Self::Queued => WaitCause::Queued,
            Self::UnderWay => WaitCause::UnderWay,
            Self::NoRoom { .. } => WaitCause::NoRoom,
            Self::NoRoute { .. } | Self::Cut { .. } => WaitCause::NoRoute,
            Self::NodeDown(_) => WaitCause::NodeDown,
        }
    }
}

/// Pending transfers of one origin that are in the same places.
struct Alike {
    numbers: Range<u64>,
    reason: Reason,
    nodes: BTreeSet<NodeId>,
}

/// All the pending transfers of a run so far.
pub(in crate::observe) struct Waiting<'a> {
    data: &'a DataTotals,
    scenario: &'a Scenario,
    /// For each cause, how many transfers have it, and the reason of one.
    causes: BTreeMap<WaitCause, (u64, Reason)>,
    /// The oldest, under their starts, origins and numbers.
    oldest: BTreeMap<(Slot, Origin, u64), (Reason, BTreeSet<NodeId>)>,
}

impl<'a> Waiting<'a> {
    pub fn new(data: &'a DataTotals, scenario: &'a Scenario) -> Self {
        let mut waiting = Self {
            data,
            scenario,
            causes: BTreeMap::new(),
            oldest: BTreeMap::new(),
        };
        for (&origin, account) in &data.ledger.accounts {
            for alike in waiting.groups(origin, account) {
                waiting.add(origin, account, alike);
            }
        }
        waiting
    }

    fn flow(&self, origin: Origin) -> Option<&'a Flow> {
        flow_of(origin, &self.scenario.conditions)
    }

    fn destination(&self, origin: Origin) -> Destination {
        match origin {
            Origin::Transfer(id) => Destination::Node(id.to),
            Origin::Traffic { flow, .. } => self.scenario.conditions.traffic[flow as usize].to,
        }
    }

    fn groups(&self, origin: Origin, account: &Account) -> Vec<Alike> {
        let to = self.destination(origin);
        let mut groups: Vec<Alike> = Vec::new();
        for (bytes, &place) in account.places.iter() {
            let numbers = self.flow(origin).map_or(0..1, |flow| flow.numbers(bytes));
            let reason = self.reason(place, to);
            // The first and the last transfer here may have bytes in other places too.
            let last = numbers.end - 1;
            let second = last.min(numbers.start + 1);
            for numbers in [numbers.start..second, second..last, last..numbers.end] {
                match groups.last_mut() {
                    _ if numbers.is_empty() => {}
                    Some(same) if same.numbers == numbers => {
                        same.reason = same.reason.max(reason);
                        same.nodes.insert(place.node);
                    }
                    _ => groups.push(Alike {
                        numbers,
                        reason,
                        nodes: [place.node].into(),
                    }),
                }
            }
        }
        // It is whole at its destination, and waits for one that was sent before it.
        if let (Origin::Transfer(id), true) = (origin, groups.is_empty()) {
            groups.push(Alike {
                numbers: 0..1,
                reason: Reason::Queued,
                nodes: [id.to].into(),
            });
        }
        groups
    }

    fn reason(&self, place: Place, to: Destination) -> Reason {
        let DataTotals {
            faults,
            hindrances,
            next_slot,
            ..
        } = self.data;
        let from = place.node;
        let receiver = match to {
            Destination::Node(node) => Some(node),
            Destination::Ground => None,
        };
        let mut needed = [Some(from), receiver, place.failed_towards]
            .into_iter()
            .flatten();
        if let Some(node) = needed.find(|&node| faults.is_crashed(node)) {
            return Reason::NodeDown(node);
        }
        match (hindrances.get(&(from, to)), place.failed_towards) {
            (_, Some(to)) if faults.is_cut(from, to) => Reason::Cut { from, to },
            _ if place.since >= *next_slot => Reason::UnderWay,
            (Some(Hindrance::NoRoute), _) => Reason::NoRoute { from, to },
            (Some(&Hindrance::NoRoom { from, to, bytes }), _) => Reason::NoRoom { from, to, bytes },
            (None, _) => Reason::Queued,
        }
    }

    fn add(&mut self, origin: Origin, account: &Account, alike: Alike) {
        let Alike {
            numbers,
            reason,
            nodes,
        } = alike;
        let (count, _) = self.causes.entry(reason.cause()).or_insert((0, reason));
        *count += numbers.end - numbers.start;
        let slot_length = self.scenario.conditions.slot_length;
        for number in numbers {
            let flow = self.flow(origin);
            let started = flow.map_or(account.started, |flow| flow.start_slot(number, slot_length));
            let key = (started, origin, number);
            if self.oldest.len() == MOST_LISTED {
                if self
                    .oldest
                    .last_key_value()
                    .is_some_and(|(last, _)| *last < key)
                {
                    return;
                }
                self.oldest.pop_last();
            }
            self.oldest.insert(key, (reason, nodes.clone()));
        }
    }

    pub fn count(&self, cause: WaitCause) -> u64 {
        self.causes.get(&cause).map_or(0, |&(count, _)| count)
    }

    /// The oldest 1,000.
    pub fn listed(&self) -> Vec<PendingTransfer> {
        let roster = &self.scenario.roster;
        let mut listed = Vec::new();
        for (&(sent_slot, origin, _), (reason, nodes)) in &self.oldest {
            let from = origin.sender();
            let holders = nodes
                .iter()
                .filter(|&&node| node != from || nodes.len() == 1);
            let own_bytes = self.data.ledger.accounts[&origin].bytes;
            listed.push(PendingTransfer {
                from: roster.id(from).into(),
                to: roster.destination(self.destination(origin)).into(),
                bytes: self.flow(origin).map_or(own_bytes, |flow| flow.bytes),
                sent_slot,
                at: holders.map(|&node| roster.id(node).into()).collect(),
                cause: reason.cause(),
            });
        }
        listed
    }

    /// A warning for each cause that will not pass by itself.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let roster = &self.scenario.roster;
        self.causes.iter().filter_map(move |(cause, &(count, reason))| {
            let example = match reason {
                Reason::Queued | Reason::UnderWay => return None,
                Reason::NoRoom { from, to, bytes } => format!(
                    "the link from {} to {} has room for {bytes} bytes in a slot, and a piece's header \
                     takes {HEADER_BYTES}. Lengthen slot_s, raise the rate, or send smaller messages",
                    roster.id(from),
                    roster.id(to)
                ),
                Reason::NoRoute { from, to } => format!(
                    "no links in view lead from {} to {}. Add links or contacts; `slotlink plan \
                     --explain A B` says why two nodes are not linked",
                    roster.id(from),
                    roster.destination(to)
                ),
                Reason::Cut { from, to } => format!(
                    "the link from {} to {} is cut. End the cut with `to_slot`, or add a way round it",
                    roster.id(from),
                    roster.id(to)
                ),
                Reason::NodeDown(node) => format!(
                    "{} is down. End its crash with `to_slot`, or add a way round it",
                    roster.id(node)
                ),
            };
            let transfers = counted(count, "pending transfer");
            Some(format!("{transfers} {}: {example}", cause.meaning()))
        })
    }
}
