//! Judges a slot from its notices: what was delivered, late or lost, and when the slot closed.

use super::messages::Notice;
use super::record::{Cause, Gap, Loss, MessageRecord, NodeRecord, Outcome, ShardRecord, Status};
use crate::apps::Stamped;
use crate::base::{NodeId, Time, mix};

/// One node's slot, as it is added up into its shard's part.
pub(super) struct Tally<'a> {
    pub node: NodeId,
    /// As it stood when the slot opened, with `closed` the opening.
    pub record: &'a mut NodeRecord,
    pub deadline: Option<Time>,
    pub part: &'a mut ShardRecord,
    pub is_traced: bool,
    /// Takes the arrival of each message that waited in the stash.
    pub waited: &'a mut Vec<Time>,
}

impl Tally<'_> {
    /// Takes the notice for one peer, and returns the message if it counts as heard.
    pub fn judge<M>(&mut self, peer: NodeId, notice: Notice<M>) -> Option<Stamped<M>> {
        let deaf = match self.record.status {
            Status::Crashed => Some(Loss::Crashed),
            Status::Skipped | Status::Exited => Some(Loss::Skipped),
            _ => None,
        };
        let (cause, sent, outcome) = match (notice, deaf) {
            (Notice::Unsent, _) => {
                self.gap(peer, Cause::Unsent);
                return None;
            }
            (Notice::Refused { loss, sent }, _) => {
                (Cause::Refused(loss), sent, Outcome::Lost(loss))
            }
            (Notice::Lost { loss, sent }, _)
            | (Notice::Carried(Stamped { sent, .. }), Some(loss)) => {
                (Cause::Lost(loss), sent, Outcome::Lost(loss))
            }
            (Notice::Carried(stamped), None) => {
                let Stamped { sent, arrived, .. } = stamped;
                self.part.delays.add((arrived - sent).0);
                self.digest(peer, arrived.0 as u64);
                if self.deadline.is_none_or(|deadline| arrived <= deadline) {
                    self.deliver(peer, sent, arrived);
                    return Some(stamped);
                }
                (Cause::Late, sent, Outcome::Late { arrived })
            }
        };
        self.gap(peer, cause);
        let (from, to) = if let Cause::Refused(_) = cause {
            (self.node, peer)
        } else {
            (peer, self.node)
        };
        self.trace(from, to, sent, outcome);
        None
    }

    /// After every peer: a slot with a gap closes at its deadline, and with no deadline stalls.
    pub fn conclude(self) {
        let record = self.record;
        if record.status == Status::Complete && record.delivered < record.peers {
            (record.status, record.closed) = self
                .deadline
                .map_or((Status::StallsHere, Time::NEVER), |deadline| {
                    (Status::Incomplete, deadline)
                });
        }
    }

    fn deliver(&mut self, peer: NodeId, sent: Time, arrived: Time) {
        let stashed = arrived < self.record.opened;
        if stashed {
            self.record.stashed += 1;
            self.waited.push(arrived);
        }
        self.record.delivered += 1;
        self.record.closed = self.record.closed.max(arrived);
        self.trace(
            peer,
            self.node,
            sent,
            Outcome::Delivered { arrived, stashed },
        );
    }

    fn gap(&mut self, peer: NodeId, cause: Cause) {
        self.part.gaps.push(Gap {
            node: self.node,
            peer,
            cause,
        });
        self.digest(
            peer,
            if let Cause::Lost(loss) | Cause::Refused(loss) = cause {
                1 + loss as u64
            } else {
                0
            },
        );
    }

    fn digest(&mut self, peer: NodeId, word: u64) {
        let link = mix(0, u64::from(self.node.0) << 32 | u64::from(peer.0));
        self.part.digest = self.part.digest.wrapping_add(mix(link, word));
    }

    fn trace(&mut self, from: NodeId, to: NodeId, sent: Time, outcome: Outcome) {
        if self.is_traced {
            self.part.trace.push(MessageRecord {
                witness: self.node,
                from,
                to,
                sent,
                outcome,
            });
        }
    }
}
