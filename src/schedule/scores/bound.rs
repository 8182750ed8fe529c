//! A number of slots to a station that no schedule can beat, with these antennas and orbits.

use super::EXACT_SATELLITES;
use super::ground::GroundScorer;
use crate::base::NodeId;
use crate::protocol::SlotFaults;
use crate::schedule::Antennas;
use crate::world::Scene;
use std::collections::BTreeSet;
use std::io;

/// A bound for the first slots is a bound for all, and every pair is looked at in each.
const MOST_SLOTS: u32 = 2000;

/// With g antennas on the ground and k on a satellite, the news of at most n(d) = g + (1 + k) n(d - 1)
/// satellites is down within d slots. `None` if not all can ever be. `failed` satellites have no news.
pub(in crate::schedule) fn counting_bound(antennas: &Antennas, failed: usize) -> Option<u32> {
    let satellites = (antennas.first_ground - failed) as u64;
    let (in_orbit, on_ground) =
        antennas.banks()[..antennas.node_count()].split_at(antennas.first_ground);
    let g: u64 = on_ground.iter().copied().map(u64::from).sum();
    let mut k = u64::from(*in_orbit.iter().max()?);
    if antennas.first_station < antennas.first_ground {
        // Antennas for the ground gather news too, from stations on the Moon.
        k = NodeId::all(antennas.first_ground)
            .map(|node| antennas.of(node))
            .max()?
            .into();
    }
    if g == 0 {
        return None;
    }
    let mut down = 0;
    let mut slots = 0;
    while down < satellites {
        down = g + (1 + k) * down;
        slots += 1;
    }
    Some(slots)
}

/// The greater of the counting bound, and the delay with every usable link on at once.
pub(super) struct Bound {
    antennas: Antennas,
    /// The satellites that have been down.
    failed: BTreeSet<NodeId>,
    /// Absent where there are too many pairs.
    every_link: Option<GroundScorer>,
    first_ground: usize,
    nodes: usize,
    slots: u32,
}

impl Bound {
    pub fn new(antennas: &Antennas) -> Option<Self> {
        let nodes = antennas.node_count();
        let first_ground = antennas.first_ground;
        counting_bound(antennas, 0)?;
        Some(Self {
            antennas: antennas.clone(),
            failed: BTreeSet::new(),
            every_link: (first_ground <= EXACT_SATELLITES)
                .then(|| GroundScorer::new(nodes, first_ground)),
            first_ground,
            nodes,
            slots: 0,
        })
    }

    pub fn add(&mut self, scene: &Scene, faults: &SlotFaults) -> io::Result<()> {
        let down = faults.crashed().iter();
        self.failed
            .extend(down.filter(|node| node.index() < self.first_ground));
        let works = |a, b| faults.spares(a, b) && scene.is_usable(a, b);
        self.slots += 1;
        let Some(every_link) = self
            .every_link
            .as_mut()
            .filter(|_| self.slots <= MOST_SLOTS)
        else {
            return Ok(());
        };
        let mut links = Vec::new();
        for a in NodeId::all(self.first_ground) {
            let mut others = NodeId::all(self.nodes).skip(a.index() + 1);
            links.extend(
                others
                    .by_ref()
                    .take(self.first_ground - a.index() - 1)
                    .filter(|&b| works(a, b))
                    .map(|b| (a, b)),
            );
            // One station is as good as any number.
            links.extend(others.find(|&b| works(a, b)).map(|b| (a, b)));
        }
        every_link.add(&links, faults.crashed())
    }

    pub fn finish(self) -> io::Result<u32> {
        let every_link = self.every_link.map(GroundScorer::finish).transpose()?;
        let by_geometry = every_link.map_or(0, |delays| delays.overall.worst);
        let counted = counting_bound(&self.antennas, self.failed.len()).unwrap_or(0);
        Ok(by_geometry.max(counted.min(self.slots)))
    }
}
