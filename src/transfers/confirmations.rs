//! What a sender learns of its own links. A two-way link confirms each load. The sender keeps the
//! pieces that did not cross, and avoids a link that keeps failing.

use super::piece::Piece;
use super::route::AvoidedLink;
use crate::base::{NodeId, Slot};
use std::collections::BTreeMap;

/// After so many failed loads in a row, a link is avoided.
const FAILURES: u32 = 3;
/// For so many slots the first time, and twice as long each further time.
const AVOIDED_SLOTS: u32 = 16;
/// No run is longer than the time after this many doublings.
const MOST_DOUBLINGS: u32 = 26;

/// What became of one load.
pub(super) struct Confirmation {
    pub peer: NodeId,
    pub sent_in: Slot,
    /// Its pieces if it was lost, or else none.
    pub lost: Vec<Piece>,
}

/// A link whose last load failed.
#[derive(Default)]
struct Failing {
    in_a_row: u32,
    times_avoided: u32,
    avoided_until: Slot,
}

#[derive(Default)]
pub(super) struct Confirmations {
    /// Under the slots at whose boundaries the sender learns of them.
    coming: BTreeMap<Slot, Vec<Confirmation>>,
    /// Under the links' peers.
    failing: BTreeMap<NodeId, Failing>,
}

impl Confirmations {
    pub fn is_empty(&self) -> bool {
        self.coming.is_empty()
    }

    #[cfg(test)]
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.coming
            .values()
            .flatten()
            .flat_map(|confirmation| &confirmation.lost)
    }

    pub fn expect(&mut self, known_from: Slot, confirmation: Confirmation) {
        let is_news = !confirmation.lost.is_empty()
            || !self.coming.is_empty()
            || self.failing.contains_key(&confirmation.peer);
        if is_news {
            self.coming
                .entry(known_from)
                .or_default()
                .push(confirmation);
        }
    }

    /// Learns what is known by `now`. Returns the pieces that were lost, and the peers whose links
    /// are avoided from now on.
    pub fn learn(&mut self, now: Slot) -> (Vec<Piece>, Vec<NodeId>) {
        let mut pieces = Vec::new();
        let mut peers = Vec::new();
        while let Some(first) = self.coming.first_entry()
            && *first.key() <= now
        {
            for Confirmation {
                peer,
                sent_in,
                lost,
            } in first.remove()
            {
                if lost.is_empty() {
                    self.failing.remove(&peer);
                } else if self.failing.entry(peer).or_default().fail(sent_in, now) {
                    peers.push(peer);
                }
                pieces.extend(lost);
            }
        }
        (pieces, peers)
    }

    /// The links of `node` that it avoids in slot `now`.
    pub fn avoided(&self, node: NodeId, now: Slot) -> impl Iterator<Item = AvoidedLink> {
        let link = move |(&peer, failing): (&NodeId, &Failing)| AvoidedLink {
            from: node,
            to: peer,
            until: failing.avoided_until,
        };
        self.failing
            .iter()
            .map(link)
            .filter(move |link| link.until > now)
    }
}

impl Failing {
    /// Counts a failure, and says whether the link is avoided because of it.
    fn fail(&mut self, sent_in: Slot, now: Slot) -> bool {
        // That load was already on its way, or had no other. It tells nothing new.
        if sent_in < self.avoided_until {
            return false;
        }
        self.in_a_row += 1;
        if self.in_a_row < FAILURES {
            return false;
        }
        let slots = AVOIDED_SLOTS << self.times_avoided.min(MOST_DOUBLINGS);
        *self = Self {
            in_a_row: 0,
            times_avoided: self.times_avoided + 1,
            avoided_until: Slot(now.0 + slots),
        };
        true
    }
}
