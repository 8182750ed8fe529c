//! Seeded plans with aimed antennas, held against geometry that shares no code with slotlink. It knows
//! only what the commands write: positions, links with their antennas, and the times of messages.

use crate::harness::Sandbox;
use glam::{DMat3, DVec3};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::collections::BTreeMap;

const SLOT_S: f64 = 10.0;
const SLOTS: usize = 130;
/// The frames here come from positions alone, and so are this rough.
const SLACK_DEG: f64 = 0.05;

struct Design {
    azimuths_deg: Vec<f64>,
    reach_deg: f64,
    slew_deg_s: f64,
    acquisition_s: f64,
    has_ground_antenna: bool,
    /// The stations' own rate and time, if they have them.
    of_stations: Option<(f64, f64)>,
}

impl Design {
    fn draw(draws: &mut TestRng) -> Self {
        let first_deg = f64::from(draws.random_range(-20..20));
        Self {
            azimuths_deg: (0..4).map(|at| first_deg + 90.0 * f64::from(at)).collect(),
            reach_deg: f64::from(draws.random_range(30..100)),
            slew_deg_s: draws.random_range(0.3..4.0),
            acquisition_s: f64::from(draws.random_range(0..35)),
            has_ground_antenna: draws.random_bool(0.5),
            of_stations: draws.random_bool(0.5).then_some((5.0, 2.0)),
        }
    }

    fn scenario(&self, kind: &str, seed: u8) -> String {
        let ground = if self.has_ground_antenna {
            "ground_antennas = 1"
        } else {
            ""
        };
        let own = self.of_stations.map_or(String::new(), |(rate, time)| {
            format!(", slew_deg_s = {rate}, acquisition_s = {time}")
        });
        // With a short hold, links are given up in the middle of their turns.
        let hold = if kind == "fair" && seed.is_multiple_of(2) {
            ", hold_slots = 5"
        } else {
            ""
        };
        format!(
            "seed = {seed}\nslots = {SLOTS}\nschedule = {{ kind = '{kind}'{hold} }}\nlinks.acquisition_s = {}\n\
             stations = [{{ name = 'N', lat_deg = 70, lon_deg = 10, antennas = 2{own} }}, {{ name = 'S', lat_deg = -20, lon_deg = 99, antennas = 2{own} }}]\n\
             [[satellites]]\nwalker = '80:24/3/1'\naltitude_km = 1500\npattern = 'star'\n{ground}\n\
             antenna_azimuths_deg = {:?}\nantenna_reach_deg = {}\nslew_deg_s = {}",
            self.acquisition_s, self.azimuths_deg, self.reach_deg, self.slew_deg_s
        )
    }
}

fn is_station(id: &str) -> bool {
    id.len() == 1
}

/// Each node's inertial position at each boundary, and the ellipsoid's normal there.
struct Tracks(BTreeMap<String, Vec<(DVec3, DVec3)>>);

impl Tracks {
    fn read(sandbox: &Sandbox) -> Self {
        sandbox
            .run(&format!(
                "plan s.toml --slots {} --positions p.csv",
                SLOTS + 2
            ))
            .exits(0);
        let mut tracks = BTreeMap::<String, Vec<_>>::new();
        for row in sandbox.table("p.csv") {
            let [slot, lat, lon, km] = ["slot", "lat_deg", "lon_deg", "altitude_km"]
                .map(|key| row[key].parse::<f64>().unwrap());
            let (sin_lat, cos_lat) = libm::sincos(lat.to_radians());
            let (sin_lon, cos_lon) = libm::sincos(lon.to_radians() + 7.292_115e-5 * SLOT_S * slot);
            let up = DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat);
            let normal_km = 6378.137 / (1.0 - 0.006_694_38 * sin_lat * sin_lat).sqrt();
            let position = up * (normal_km + km) - DVec3::Z * 0.006_694_38 * normal_km * sin_lat;
            tracks
                .entry(row["node"].clone())
                .or_default()
                .push((position, up));
        }
        Self(tracks)
    }

    fn direction(&self, node: &str, peer: &str, boundary: usize) -> DVec3 {
        let (position, up) = self.0[node][boundary];
        let axes = if is_station(node) {
            let east = DVec3::Z.cross(up).normalize();
            DMat3::from_cols(east, up.cross(east), up)
        } else {
            let down = -position.normalize();
            let right = down
                .cross(self.0[node][boundary + 1].0 - position)
                .normalize();
            DMat3::from_cols(right.cross(down), right, down)
        };
        axes.transpose() * (self.0[peer][boundary].0 - position).normalize()
    }
}

fn apart_deg(a: DVec3, b: DVec3) -> f64 {
    libm::atan2(a.cross(b).length(), a.dot(b)).to_degrees()
}

/// Returns how many links were new after slot 0.
fn check(design: &Design, sandbox: &Sandbox) -> usize {
    let tracks = Tracks::read(sandbox);
    sandbox.run("plan s.toml --out links.csv").exits(0);
    sandbox.run("run s.toml --trace --out o").exits(0);
    let mut sent_s = BTreeMap::new();
    for row in sandbox
        .table("o/messages.csv")
        .into_iter()
        .filter(|row| row["outcome"] != "lost")
    {
        sent_s.insert(
            (row["slot"].clone(), row["from"].clone(), row["to"].clone()),
            row["sent_s"].parse::<f64>().unwrap(),
        );
    }
    // For each antenna: where it points, and the last slot in which it had a link.
    let mut antennas = BTreeMap::<(String, usize), (DVec3, Option<usize>)>::new();
    // For each link with its antennas: its last slot, and when it is ready.
    let mut links = BTreeMap::new();
    let mut new_links = 0;
    for row in sandbox
        .table("links.csv")
        .iter()
        .filter(|row| !row["antenna_a"].is_empty())
    {
        let slot: usize = row["slot"].parse().unwrap();
        let ends =
            [("a", "b", "antenna_a"), ("b", "a", "antenna_b")].map(|(node, peer, antenna)| {
                (
                    row[node].clone(),
                    row[peer].clone(),
                    row[antenna].parse::<usize>().unwrap(),
                )
            });
        let of_station = design.of_stations.filter(|_| is_station(&row["b"]));
        let rate_of = |node: &str| match of_station {
            Some((rate, _)) => rate,
            None if is_station(node) => f64::INFINITY,
            None => design.slew_deg_s,
        };
        let mut turn_s = 0.0_f64;
        for (node, peer, antenna) in &ends {
            let [first, last] =
                [slot, slot + 1].map(|boundary| tracks.direction(node, peer, boundary));
            assert!(
                apart_deg(first, last) <= rate_of(node) * SLOT_S + SLACK_DEG,
                "{row:?} turns too fast"
            );
            let facing_deg = design
                .azimuths_deg
                .get(*antenna)
                .filter(|_| !is_station(node));
            if !is_station(node) {
                assert_eq!(
                    facing_deg.is_none(),
                    design.has_ground_antenna && is_station(peer),
                    "{row:?}"
                );
            }
            let level = facing_deg.map(|degrees| {
                DVec3::new(
                    libm::cos(degrees.to_radians()),
                    libm::sin(degrees.to_radians()),
                    0.0,
                )
            });
            for (level, line) in [first, last]
                .into_iter()
                .filter_map(|line| Some((level?, line)))
            {
                let is_upright = line.z.abs() > libm::cos(1.05_f64.to_radians());
                assert!(
                    is_upright
                        || apart_deg(level, line.with_z(0.0)) <= design.reach_deg + 4.0 * SLACK_DEG,
                    "{row:?} is out of reach"
                );
            }
            let (direction, used) = antennas
                .entry((node.clone(), *antenna))
                .or_insert((level.unwrap_or(DVec3::Z), None));
            assert!(
                used.replace(slot) != Some(slot),
                "{row:?} takes an antenna twice"
            );
            turn_s = turn_s.max(apart_deg(*direction, first) / rate_of(node));
        }
        let start_s = slot as f64 * SLOT_S;
        let ready_s = match links.get(&ends) {
            _ if slot == 0 => 0.0,
            Some(&(last, ready_s)) if last + 1 == slot => ready_s,
            _ => {
                new_links += 1;
                start_s + turn_s + of_station.map_or(design.acquisition_s, |(_, time)| time)
            }
        };
        for (node, peer, antenna) in &ends {
            let direction = &mut antennas.get_mut(&(node.clone(), *antenna)).unwrap().0;
            let wanted = tracks.direction(node, peer, slot + 1);
            let is_on_its_way = ready_s > start_s + SLOT_S && rate_of(node).is_finite();
            *direction = if is_on_its_way {
                direction.rotate_towards(wanted, (rate_of(node) * SLOT_S).to_radians())
            } else {
                wanted
            };
            if let Some(sent_s) = sent_s.remove(&(row["slot"].clone(), node.clone(), peer.clone()))
            {
                assert!(
                    (sent_s - ready_s.max(start_s)).abs() < 0.3,
                    "{row:?} sends at {sent_s}, and is ready at {ready_s}"
                );
            }
        }
        links.insert(ends, (slot, ready_s));
    }
    assert_eq!(
        sent_s.pop_first(),
        None,
        "a message crossed with no antennas"
    );
    new_links
}

#[test]
fn every_link_is_within_reach_and_rate_and_is_ready_when_its_turn_allows() {
    for kind in ["fair", "nearest", "optimised", "grid", "ring"] {
        let mut new_links = 0;
        for seed in 1..=4 {
            let design = Design::draw(&mut TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
            println!("{kind}, seed {seed}");
            new_links += check(
                &design,
                &Sandbox::with("s.toml", &design.scenario(kind, seed)),
            );
        }
        assert!(new_links > 0, "{kind}");
    }
}

#[test]
fn the_same_holds_where_planners_only_sample_the_pairs() {
    // With reaches that only just overlap, the sample has many pairs that no one antenna can serve.
    let design = Design {
        azimuths_deg: vec![0.0, 90.0, 180.0, 270.0],
        reach_deg: 46.0,
        slew_deg_s: 0.8,
        acquisition_s: 3.0,
        has_ground_antenna: false,
        of_stations: None,
    };
    for kind in ["fair", "optimised"] {
        let text = design.scenario(kind, 2).replace("80:24/3/1", "80:264/12/1");
        assert!(check(&design, &Sandbox::with("s.toml", &text)) > 0);
    }
}
