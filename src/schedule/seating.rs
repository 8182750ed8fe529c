//! Gives one slot's links their antennas. A link that is held keeps its antennas, and a new one takes
//! the free antenna with the least turn. Where no antenna is aimed, only known faults refuse a link.

use super::Graph;
use super::aims::Aims;
use super::planner::Situation;
use crate::base::NodeId;
use crate::protocol::SlotFaults;
use crate::world::SkyScene;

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
        let antenna = own
            .iter()
            .position(|seat| seat.is_some_and(|(other, _)| other == peer));
        Some(antenna? as u32)
    }

    /// The last slot's antennas for this link, if they are free and still reach.
    fn held(&self, a: NodeId, b: NodeId) -> Option<[u32; 2]> {
        let (aims, sky) = self.aimed?;
        let antennas = aims.link(a, b)?.antennas;
        let serves = |node, peer, antenna| {
            self.seats[aims.antennas.place(node, antenna)].is_none()
                && sky.reaching(node, peer).has(antenna)
        };
        (serves(a, b, antennas[0]) && serves(b, a, antennas[1])).then_some(antennas)
    }

    /// The free antenna of `node` that reaches `peer` with the least turn. With a `wish`, no other will do.
    #[inline]
    fn nearest_free(&self, node: NodeId, peer: NodeId, wish: Option<u32>) -> Option<u32> {
        let (aims, sky) = self.aimed?;
        let reaching = sky.reaching(node, peer);
        let mut free = aims.antennas.in_bank(node, peer).filter(|&antenna| {
            reaching.has(antenna)
                && wish.is_none_or(|wish| wish == antenna)
                && self.seats[aims.antennas.place(node, antenna)].is_none()
        });
        let mut best = free.next()?;
        let mut wanted = None;
        for antenna in free {
            let wanted = *wanted.get_or_insert_with(|| sky.direction(node, peer, 0));
            if aims.direction(node, antenna).dot(wanted) > aims.direction(node, best).dot(wanted) {
                best = antenna;
            }
        }
        Some(best)
    }

    /// The antennas that this link would get now. It is `None` too where no antenna is aimed.
    pub fn best(&self, a: NodeId, b: NodeId) -> Option<[u32; 2]> {
        self.held(a, b).or_else(|| {
            Some([
                self.nearest_free(a, b, None)?,
                self.nearest_free(b, a, None)?,
            ])
        })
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
    pub fn try_keep(&mut self, a: NodeId, b: NodeId) -> bool {
        self.known.spares(a, b) && (self.aimed.is_none() || self.take(a, b, self.held(a, b)))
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
            let antennas = self
                .nearest_free(a, b, own)
                .zip(self.nearest_free(b, a, theirs));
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
