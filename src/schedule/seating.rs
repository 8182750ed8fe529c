//! Gives one slot's links their antennas. A link that is held keeps its antennas, and a new one takes
//! the free antenna with the least turn. Where no antenna is aimed, only known faults refuse a link.

use super::Graph;
use super::aims::Aims;
use super::graph::place_among;
use super::planner::Situation;
use crate::base::NodeId;
use crate::protocol::SlotFaults;
use crate::world::{Scene, SkyScene};
use std::hint::select_unpredictable;

pub(super) struct Seating<'a> {
    aimed: Option<(&'a Aims, &'a SkyScene)>,
    known: &'a SlotFaults,
    /// For each antenna that is taken: the peer, and the peer's antenna.
    seats: Vec<Option<(NodeId, u32)>>,
}

impl<'a> Seating<'a> {
    pub fn new(now: &Situation<'a>) -> Self {
        Self::over(now.aims.zip(now.scenes[0].sky()), now.known)
    }

    pub fn over(aimed: Option<(&'a Aims, &'a SkyScene)>, known: &'a SlotFaults) -> Self {
        Self {
            aimed,
            known,
            seats: vec![None; aimed.map_or(0, |(aims, _)| aims.antennas.place_count())],
        }
    }

    /// The antenna that `node` has given to `peer`.
    fn antenna(&self, node: NodeId, peer: NodeId) -> Option<u32> {
        let own = &self.seats[self.aimed?.0.antennas.places(node)];
        let antenna = place_among(own, |seat| seat.is_some_and(|(other, _)| other == peer));
        Some(antenna? as u32)
    }

    /// The last slot's antennas for this link, if they are free and still reach.
    fn held(&self, a: NodeId, b: NodeId) -> Option<[u32; 2]> {
        let antennas = self.aimed?.0.link(a, b)?.antennas;
        (self.can_serve(a, b, antennas[0]) && self.can_serve(b, a, antennas[1])).then_some(antennas)
    }

    /// Whether this antenna of `node` is free, and reaches `peer`.
    #[inline]
    fn can_serve(&self, node: NodeId, peer: NodeId, antenna: u32) -> bool {
        self.aimed.is_some_and(|(aims, sky)| {
            aims.antennas.in_bank(node, peer).contains(&antenna)
                && self.is_free(aims, node, antenna)
                && sky.reaching(node, peer).has(antenna)
        })
    }

    #[inline]
    fn is_free(&self, aims: &Aims, node: NodeId, antenna: u32) -> bool {
        self.seats[aims.antennas.place(node, antenna)].is_none()
    }

    /// The free antenna of `node` that reaches `peer` with the least turn.
    #[inline]
    fn nearest_free(&self, node: NodeId, peer: NodeId) -> Option<u32> {
        let (aims, sky) = self.aimed?;
        let reaching = sky.reaching(node, peer);
        if let Some(sole) = reaching.sole() {
            return self.is_free(aims, node, sole).then_some(sole);
        }
        let line = sky.line(node, peer, 0);
        let bank = aims.antennas.in_bank(node, peer);
        let (mut best, mut best_nearness) = (None, f64::NEG_INFINITY);
        // Which one wins cannot be guessed, so this has no branch.
        for antenna in bank {
            let nearness = aims.direction(node, antenna).dot(line);
            let wins = reaching.has(antenna)
                & self.is_free(aims, node, antenna)
                & (nearness > best_nearness);
            best = select_unpredictable(wins, Some(antenna), best);
            best_nearness = select_unpredictable(wins, nearness, best_nearness);
        }
        best
    }

    /// The antennas that this link would get now. It is `None` too where no antenna is aimed.
    pub fn best(&self, a: NodeId, b: NodeId) -> Option<[u32; 2]> {
        self.held(a, b)
            .or_else(|| Some([self.nearest_free(a, b)?, self.nearest_free(b, a)?]))
    }

    /// Returns whether there were `antennas` to take.
    pub fn take(&mut self, a: NodeId, b: NodeId, antennas: Option<[u32; 2]>) -> bool {
        let Some(((aims, _), [own, theirs])) = self.aimed.zip(antennas) else {
            return false;
        };
        self.seats[aims.antennas.place(a, own)] = Some((b, theirs));
        self.seats[aims.antennas.place(b, theirs)] = Some((a, own));
        true
    }

    /// Goes on with a link of the last slot, if it can.
    #[inline]
    pub fn try_keep(&mut self, scene: &Scene, a: NodeId, b: NodeId) -> bool {
        self.known.spares(a, b)
            && match self.aimed {
                Some((_, sky)) => {
                    sky.is_in_sight(a, b)
                        && !sky.turns_too_fast(a, b)
                        && self.take(a, b, self.held(a, b))
                }
                None => scene.is_usable(a, b),
            }
    }

    /// Whether both ends have a free antenna that reaches the other.
    pub fn could_take(&self, a: NodeId, b: NodeId) -> bool {
        self.aimed.is_none() || self.best(a, b).is_some()
    }

    pub fn try_take(&mut self, a: NodeId, b: NodeId) -> bool {
        self.known.spares(a, b) && (self.aimed.is_none() || self.take(a, b, self.best(a, b)))
    }

    pub fn release(&mut self, a: NodeId, b: NodeId) {
        for (node, peer) in [(a, b), (b, a)] {
            if let Some(((aims, _), antenna)) = self.aimed.zip(self.antenna(node, peer)) {
                self.seats[aims.antennas.place(node, antenna)] = None;
            }
        }
    }

    /// Whether `node` could link to `wanted` with the antenna that `peer` has now.
    pub fn could_hand_over(&self, node: NodeId, peer: NodeId, wanted: NodeId) -> bool {
        let reaches =
            |((_, sky), antenna): ((_, &SkyScene), u32)| sky.reaching(node, wanted).has(antenna);
        self.known.spares(node, wanted)
            && self.aimed.zip(self.antenna(node, peer)).is_none_or(reaches)
    }

    /// Gives antennas to as many of a graph's links as it can, and keeps to those that the graph names.
    pub fn seat_all(&mut self, graph: &Graph) {
        let Some((_, sky)) = self.aimed else { return };
        let mut new = Vec::new();
        for (a, b) in graph.links() {
            if self.antenna(a, b).is_some() || sky.turns_too_fast(a, b) {
                continue;
            }
            let wishes = [graph.antenna(a, b), graph.antenna(b, a)];
            let is_wished = |held: &[u32; 2]| {
                (0..2).all(|end| wishes[end].is_none_or(|wish| wish == held[end]))
            };
            if !self.take(a, b, self.held(a, b).filter(is_wished)) {
                let choices = |node, peer, wish: Option<u32>| {
                    wish.map_or_else(|| sky.reaching(node, peer).count(), |_| 0)
                };
                new.push((
                    choices(a, b, wishes[0]).min(choices(b, a, wishes[1])),
                    a,
                    b,
                    wishes,
                ));
            }
        }
        // A link that has a choice must not take the only antenna that another could have.
        new.sort_by_key(|&(choices, ..)| choices);
        for (_, a, b, [own, theirs]) in new {
            let choose = |node, peer, wish: Option<u32>| match wish {
                Some(wish) => self.can_serve(node, peer, wish).then_some(wish),
                None => self.nearest_free(node, peer),
            };
            let antennas = choose(a, b, own).zip(choose(b, a, theirs));
            self.take(a, b, antennas.map(Into::into));
        }
    }

    /// Names the antennas that face somewhere in a planner's graph. Any of the others will do.
    pub fn label(&self, graph: Graph) -> Graph {
        match self.aimed {
            Some((_, sky)) => graph.with_antennas(|node, peer| {
                self.antenna(node, peer).filter(|_| sky.faces(node, peer))
            }),
            None => graph,
        }
    }

    /// Each link with its two antennas, lower node first.
    pub fn into_links(self) -> Vec<(NodeId, NodeId, [u32; 2])> {
        let Some((aims, _)) = self.aimed else {
            return Vec::new();
        };
        let mut links = Vec::new();
        for node in aims.antennas.nodes() {
            for (seat, own) in self.seats[aims.antennas.places(node)].iter().zip(0..) {
                if let Some((peer, theirs)) = seat.filter(|&(peer, _)| node < peer) {
                    links.push((node, peer, [own, theirs]));
                }
            }
        }
        links
    }
}
