//! The links that radios have in a slot. They are the schedule's, unless the scenario gives radios
//! more than the exchange can use: a ground network, or all of a contact plan.

use super::Graph;
use crate::base::{NodeId, Time};
use crate::protocol::{Channel, Knowledge, Path};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum LinkKind {
    TwoWay,
    /// It has no reverse in this slot, so it cannot confirm what crossed.
    OneWay,
    GroundNetwork,
}

/// A link in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RadioLink {
    pub to: NodeId,
    pub kind: LinkKind,
    /// Its `wait` is how far into the slot the link begins.
    pub channel: Channel,
    /// How long before the slot's end it ends.
    pub ends_early: Time,
}

impl RadioLink {
    fn of_path(to: NodeId, path: Path) -> Option<Self> {
        Some(Self {
            to,
            kind: LinkKind::TwoWay,
            channel: path.channel()?,
            ends_early: Time::ZERO,
        })
    }

    fn of_ground_network(to: NodeId) -> Self {
        // Whatever the clocks and the jitter, what it carries is there by the receiver's next slot.
        let long_ago = Time::ZERO - Time::HORIZON;
        Self {
            to,
            kind: LinkKind::GroundNetwork,
            channel: Channel::new(long_ago, f64::INFINITY),
            ends_early: Time::ZERO,
        }
    }

    /// For how much of the slot it can send.
    pub fn time_in(&self, slot_length: Time) -> Time {
        slot_length - self.channel.wait - self.ends_early
    }
}

/// The links that a contact plan has in one slot.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ContactLinks {
    /// Each with its sender, in order of sender and receiver.
    pub links: Vec<(NodeId, RadioLink)>,
    /// Each link's receiver and sender, in order.
    pub by_receiver: Vec<(NodeId, NodeId)>,
}

/// Which links the radios have in a slot.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum RadioReach {
    #[default]
    Schedule,
    /// The schedule's, and one between any two of the nodes with these indexes.
    WithGroundNetwork(Range<u32>),
    Contacts(Arc<ContactLinks>),
}

/// A slot's links, to ask questions of.
#[derive(Clone, Copy)]
pub(crate) struct RadioLinks<'a> {
    pub(super) graph: &'a Graph,
    pub(super) paths: &'a [Path],
    pub(super) reach: &'a RadioReach,
    /// Radios leave out the links that they know to be broken.
    pub(super) known: Option<&'a Knowledge>,
}

impl<'a> RadioLinks<'a> {
    /// The links from a node that can carry anything.
    #[inline]
    pub fn from(self, node: NodeId) -> impl Iterator<Item = RadioLink> + use<'a> {
        let mut entries = self
            .graph
            .peers(node)
            .iter()
            .zip(&self.paths[self.graph.entries(node)]);
        let mut stations = 0..0;
        let mut contacts: &[(NodeId, RadioLink)] = &[];
        match self.reach {
            RadioReach::WithGroundNetwork(all) if all.contains(&node.0) => stations = all.clone(),
            RadioReach::Contacts(all) => {
                let first = all.links.partition_point(|&(from, _)| from < node);
                contacts = &all.links[first..all.links.partition_point(|&(from, _)| from <= node)];
                entries = [].iter().zip(&[] as &[Path]);
            }
            _ => {}
        }
        let others = stations.clone().filter(move |&other| other != node.0);
        entries
            .filter(move |(peer, _)| !stations.contains(&peer.0))
            .filter_map(|(&peer, &path)| RadioLink::of_path(peer, path))
            .chain(others.map(|other| RadioLink::of_ground_network(NodeId(other))))
            .chain(contacts.iter().map(|&(_, link)| link))
            .filter(move |link| self.is_trusted(node, link.to))
    }

    pub fn is_known_down(self, node: NodeId) -> bool {
        self.known
            .is_some_and(|known| known.faults.is_crashed(node))
    }

    #[inline]
    fn is_trusted(self, from: NodeId, to: NodeId) -> bool {
        self.known.is_none_or(|known| known.faults.spares(from, to))
    }

    #[inline]
    pub fn between(self, from: NodeId, to: NodeId) -> Option<RadioLink> {
        match self.reach {
            _ if !self.is_trusted(from, to) => None,
            RadioReach::Contacts(all) => {
                let ends = |&(from, link): &(NodeId, RadioLink)| (from, link.to);
                Some(all.links[all.links.binary_search_by_key(&(from, to), ends).ok()?].1)
            }
            RadioReach::WithGroundNetwork(all) if all.contains(&from.0) && all.contains(&to.0) => {
                Some(RadioLink::of_ground_network(to))
            }
            _ => RadioLink::of_path(to, self.paths[self.graph.entry(from, to)?]),
        }
    }

    /// How many links lead to a node.
    pub fn count_to(self, node: NodeId) -> usize {
        match self.reach {
            RadioReach::Contacts(all) => {
                let first = all.by_receiver.partition_point(|&(to, _)| to < node);
                let own = all.by_receiver[first..]
                    .iter()
                    .take_while(|&&(to, _)| to == node);
                own.filter(|&&(_, from)| self.is_trusted(from, node))
                    .count()
            }
            _ => self.from(node).count(),
        }
    }
}
