//! A link's machine: delay, rate, jitter, loss and cuts. It turns what a node sends into a notice.

use super::{Arrival, Delivery, Loss, Notice, Obstacle, Outgoing, Silence};
use crate::base::{Draws, NodeId, Purpose, Slot, Stamped, Time};
use serde::{Deserialize, Serialize};

/// A usable link in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Channel {
    pub delay: Time,
    /// Infinite where there is no limit.
    pub rate_bps: f64,
    /// How long after its node opens a message can leave: the rest of the link's acquisition.
    pub wait: Time,
}

impl Channel {
    /// A link that has been acquired.
    pub const fn new(delay: Time, rate_bps: f64) -> Self {
        Self {
            delay,
            rate_bps,
            wait: Time::ZERO,
        }
    }

    /// When the last of so many `bytes` arrives, less jitter, if their node `opened` then.
    #[inline]
    pub fn arrival(self, opened: Time, bytes: usize) -> Time {
        opened + self.wait + self.delay + self.sending_time(bytes)
    }

    /// From the first bit leaving to the last bit leaving.
    #[inline]
    pub fn sending_time(self, bytes: usize) -> Time {
        if self.rate_bps.is_finite() {
            Time::from_seconds(8.0 * bytes as f64 / self.rate_bps)
        } else {
            Time::ZERO
        }
    }
}

/// What lies between a node and one of its peers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
// The tag is a whole word for the same reason as in `Notice`.
#[repr(u64)]
pub(crate) enum Path {
    Clear(Channel),
    Blocked(Obstacle),
    Unanswered(Silence),
}

impl Path {
    #[inline]
    pub fn channel(self) -> Option<Channel> {
        match self {
            Self::Clear(channel) => Some(channel),
            Self::Blocked(_) | Self::Unanswered(_) => None,
        }
    }
}

/// The sending side of one of a node's antennas. It keeps nothing from one message to the next:
/// each random draw depends only on the seed, the two nodes and the slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkMachine {
    pub node: NodeId,
    pub seed: u64,
    /// The chance of losing each message.
    pub loss: f64,
    /// The most that is added to a message's time on the link.
    pub jitter: Time,
}

impl LinkMachine {
    /// A link with no loss and no jitter.
    pub fn ideal(node: NodeId) -> Self {
        Self {
            node,
            seed: 0,
            loss: 0.0,
            jitter: Time::ZERO,
        }
    }

    #[inline]
    pub fn carry<M>(&self, outgoing: Outgoing<M>) -> Delivery<M> {
        let slot = outgoing.slot;
        // A peer that does not list this node expects no notice from it, and sends none. The node
        // still needs one for that peer, so the link sends it back.
        let (to, peer) = match outgoing.path {
            Path::Unanswered(_) => (self.node, outgoing.to),
            Path::Clear(_) | Path::Blocked(_) => (outgoing.to, self.node),
        };
        let notice = self.notice(outgoing);
        Delivery {
            to,
            arrival: Arrival { slot, peer, notice },
        }
    }

    #[inline]
    fn notice<M>(&self, outgoing: Outgoing<M>) -> Notice<M> {
        let Outgoing { slot, to, sent, .. } = outgoing;
        let Some(message) = outgoing.message else {
            return Notice::Unsent;
        };
        let channel = match outgoing.path {
            Path::Clear(channel) => channel,
            Path::Blocked(obstacle) => {
                return Notice::Lost {
                    loss: obstacle.into(),
                    sent,
                };
            }
            Path::Unanswered(silence) => {
                return Notice::Refused {
                    loss: silence.into(),
                    sent,
                };
            }
        };
        let sent = sent + channel.wait;
        let crossing = if outgoing.is_cut {
            Err(Loss::Cut)
        } else {
            self.cross(to, slot)
        };
        match crossing {
            Ok(jitter) => Notice::Carried(Stamped {
                message,
                sent,
                arrived: channel.arrival(outgoing.sent, outgoing.bytes as usize) + jitter,
            }),
            Err(loss) => Notice::Lost { loss, sent },
        }
    }

    /// What chance does to all that goes to a peer in a slot: it adds this jitter, or loses it.
    #[inline]
    pub fn cross(&self, to: NodeId, slot: Slot) -> Result<Time, Loss> {
        let draw = |purpose| Draws::for_link(self.seed, purpose, self.node, to, slot).uniform();
        if self.loss > 0.0 && draw(Purpose::Loss) < self.loss {
            return Err(Loss::Random);
        }
        if self.jitter == Time::ZERO {
            return Ok(Time::ZERO);
        }
        Ok(Time((draw(Purpose::Jitter) * self.jitter.0 as f64) as i64))
    }
}
