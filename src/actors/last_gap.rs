//! An application that does not expect a gap often fails just after one. The error then says so.

use super::setting::Placement;
use crate::base::{NodeId, Slot};
use crate::protocol::{Closed, Loss, Outcome, Status};

/// The first gap of the slot that closed last.
pub(super) struct LastGap {
    slot: Slot,
    peer: NodeId,
    outcome: Outcome,
    is_crashed: bool,
}

impl LastGap {
    #[inline]
    pub fn of<M>(slot: Slot, closed: &Closed<M>) -> Option<Box<Self>> {
        let status = closed.record.status;
        if !matches!(status, Status::Incomplete | Status::Crashed) {
            return None;
        }
        let is_gap =
            |(_, outcome): &&(NodeId, Outcome)| !matches!(outcome, Outcome::Delivered { .. });
        let &(peer, outcome) = closed.outcomes.iter().find(is_gap)?;
        Some(Box::new(Self {
            slot,
            peer,
            outcome,
            is_crashed: status == Status::Crashed,
        }))
    }

    /// Puts the gap after the first line of a failure's `reason`. A traceback may follow that.
    pub fn explain(&self, reason: &str, setting: &Placement) -> String {
        let why = match self.outcome {
            _ if self.is_crashed => "this node was crashed".into(),
            Outcome::Lost { loss, .. } => format!("its message was lost {}", loss.meaning()),
            Outcome::Refused { loss, .. } => {
                format!("this node's own message was lost {}", loss.meaning())
            }
            Outcome::Late { .. } => "its message came late".into(),
            Outcome::Unsent | Outcome::Delivered { .. } => "it sent nothing".into(),
        };
        let is_by_choice = !matches!(
            self.outcome,
            Outcome::Lost {
                loss: Loss::Random,
                ..
            } | Outcome::Late { .. }
        );
        let remedy = if setting.nodes_choose_peers && is_by_choice {
            "; plannedPeers() gives the peers that the schedule has"
        } else {
            ""
        };
        let peer = &setting.conditions.ids[self.peer.index()];
        let (first, rest) = reason.split_at(reason.find('\n').unwrap_or(reason.len()));
        format!(
            "{first}\n  in slot {}, it had just been given a gap for {peer}, since {why}{remedy}{rest}",
            self.slot
        )
    }
}
