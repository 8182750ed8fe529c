//! A number of slots to a station that no schedule can beat, with these antennas and orbits.

use super::EXACT_SATELLITES;
use super::ground::GroundScorer;
use crate::base::NodeId;
use crate::schedule::Antennas;
use crate::world::Scene;
use std::io;

/// A bound for the first slots is a bound for all, and every pair is looked at in each.
const MOST_SLOTS: u32 = 2000;

/// With g antennas on the ground and k on a satellite, the news of at most n(d) = g + (1 + k) n(d - 1)
/// satellites is down within d slots. `None` if not all can ever be.
pub(in crate::schedule) fn counting_bound(antennas: &Antennas) -> Option<u32> {
    let satellites = antennas.first_station as u64;
    let (in_orbit, on_ground) =
        antennas.banks()[..antennas.node_count()].split_at(antennas.first_station);
    let g: u64 = on_ground.iter().copied().map(u64::from).sum();
    let k = u64::from(*in_orbit.iter().max()?);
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
    counted: u32,
    /// Absent where there are too many pairs.
    every_link: Option<GroundScorer>,
    first_station: usize,
    nodes: usize,
    slots: u32,
}

impl Bound {
    pub fn new(antennas: &Antennas) -> Option<Self> {
        let nodes = antennas.node_count();
        let first_station = antennas.first_station;
        Some(Self {
            counted: counting_bound(antennas)?,
            every_link: (first_station <= EXACT_SATELLITES)
                .then(|| GroundScorer::new(nodes, first_station)),
            first_station,
            nodes,
            slots: 0,
        })
    }

    pub fn add(&mut self, scene: &Scene) -> io::Result<()> {
        self.slots += 1;
        let Some(every_link) = self
            .every_link
            .as_mut()
            .filter(|_| self.slots <= MOST_SLOTS)
        else {
            return Ok(());
        };
        let mut links = Vec::new();
        for a in NodeId::all(self.first_station) {
            let mut others = NodeId::all(self.nodes).skip(a.index() + 1);
            links.extend(
                others
                    .by_ref()
                    .take(self.first_station - a.index() - 1)
                    .filter(|&b| scene.is_usable(a, b))
                    .map(|b| (a, b)),
            );
            // One station is as good as any number.
            links.extend(others.find(|&b| scene.is_usable(a, b)).map(|b| (a, b)));
        }
        every_link.add(&links)
    }

    pub fn finish(self) -> io::Result<u32> {
        let every_link = self.every_link.map(GroundScorer::finish).transpose()?;
        let by_geometry = every_link.map_or(0, |delays| delays.overall.worst);
        Ok(by_geometry.max(self.counted.min(self.slots)))
    }
}
