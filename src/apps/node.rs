//! What an application knows of its node, and its way to the node's radio.

use super::{Handover, Urgency};
use crate::base::NodeId;
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// What an application is told when it is made.
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) id: NodeId,
    pub(crate) labels: Arc<[String]>,
    pub(crate) first_station: usize,
    /// For each satellite: its group, and its plane if that is a Walker group.
    pub(crate) groups: Arc<[(u32, Option<u32>)]>,
    pub(crate) seed: u64,
    pub(crate) slots: Option<u32>,
    pub(crate) slot_s: f64,
    /// The way to the node's radio, if transfers are on.
    pub(crate) outbox: Option<Sender<Handover>>,
}

impl Node {
    /// This node's index in the scenario.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// How many nodes the scenario has.
    pub fn count(&self) -> usize {
        self.labels.len()
    }

    /// What outputs call a node: its catalogue number, Walker label, station name or number.
    pub fn label(&self, node: NodeId) -> &str {
        &self.labels[node.index()]
    }

    /// Whether this node is on the ground.
    pub fn is_station(&self) -> bool {
        self.id.index() >= self.first_station
    }

    /// All the nodes that are on the ground.
    pub fn stations(&self) -> impl Iterator<Item = NodeId> + use<> {
        NodeId::all(self.count()).skip(self.first_station)
    }

    /// The number of a satellite's group, from 0.
    pub fn group(&self, node: NodeId) -> Option<u32> {
        Some(self.groups.get(node.index())?.0)
    }

    /// The plane of a satellite in a Walker group, from 0.
    pub fn plane(&self, node: NodeId) -> Option<u32> {
        self.groups.get(node.index())?.1
    }

    /// How many slots the run has, or `None` if it has no end.
    pub fn slots(&self) -> Option<u32> {
        self.slots
    }

    /// Hands over a transfer of up to 256 MiB, for any node. Keep a clone of this `Node` to call it
    /// with. A transfer starts in the first slot after the node has finished computing, or in slot 0
    /// if none has opened yet. It comes to [`Opening::received`](super::Opening::received).
    ///
    /// # Panics
    /// If the scenario does not set `app.transfers = true`, or has no such node.
    pub fn send(&self, to: NodeId, data: impl Into<Vec<u8>>) {
        self.hand_over(Handover::new(to, data.into()));
    }

    /// The same as [`send`](Self::send), but the transfer goes before all data that is not urgent, on
    /// every link of its way.
    ///
    /// # Panics
    /// As [`send`](Self::send) does.
    pub fn send_urgent(&self, to: NodeId, data: impl Into<Vec<u8>>) {
        self.hand_over(Handover {
            urgency: Urgency::Urgent,
            ..Handover::new(to, data.into())
        });
    }

    /// The same as [`send`](Self::send), but if it is called while a slot opens, the transfer starts in
    /// that very slot, unless the node lags. So a hop costs one slot, and not two.
    ///
    /// # Panics
    /// As [`send`](Self::send) does.
    pub fn send_now(&self, to: NodeId, data: impl Into<Vec<u8>>) {
        self.hand_over(Handover {
            is_before_slot: true,
            ..Handover::new(to, data.into())
        });
    }

    /// Both [`send_now`](Self::send_now) and [`send_urgent`](Self::send_urgent).
    ///
    /// # Panics
    /// As [`send`](Self::send) does.
    pub fn send_urgent_now(&self, to: NodeId, data: impl Into<Vec<u8>>) {
        self.hand_over(Handover {
            urgency: Urgency::Urgent,
            is_before_slot: true,
            ..Handover::new(to, data.into())
        });
    }

    fn hand_over(&self, transfer: Handover) {
        let to = transfer.to;
        assert!(
            to.index() < self.count(),
            "there is no node {to} to send to"
        );
        let outbox = self
            .outbox
            .as_ref()
            .expect("transfers are off: set app.transfers = true");
        // This fails only once the run is over.
        let _ = outbox.send(transfer);
    }

    /// The scenario's seed, for the application's own random draws.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}
