//! What a node can look up on board, held against `plan` and against a closed form.

use crate::harness::{Sandbox, number};
use slotlink::{Application, Closing, NodeId, Opening, Report, Scenario};
use std::collections::BTreeSet;

const SKY: &str = "slots = 80
satellites = [{ walker = '60:12/3/1', altitude_km = 3000, antennas = 2 }, { longitudes_deg = [10] }]
stations = [{ name = 'Bremen', lat_deg = 53.079, lon_deg = 8.802 }]
schedule = { kind = 'fair', hold_slots = 7 }";

const PROGRAM: &str = r#"
import slotlink
node = slotlink.Node()
assert node.groups == [0] * 12 + [1, None], node.groups
assert node.planes == [0] * 4 + [1] * 4 + [2] * 4 + [None, None], node.planes
for slot in node:
    if slot.number == 10:
        slot.note("place %.9f %.9f %.6f" % slot.place()[:3])
        assert slot.contacts() == slot.contacts(node.index)
        other = (node.index + 1) % len(node.ids)
        contacts = slot.contacts(other, within_s=500)
        assert contacts == sorted(contacts, key=lambda contact: contact.first_slot)
        for peer, first, last in contacts:
            slot.note(f"contact {node.ids[other]} {node.ids[peer]} {first} {last}")
"#;

#[test]
#[ignore = "needs Python"]
fn places_and_contacts_are_those_that_plan_writes() {
    let sandbox = Sandbox::with("s.toml", SKY);
    sandbox.write("p.py", PROGRAM);
    sandbox
        .run("plan s.toml --out links.csv --positions places.csv")
        .exits(0);
    sandbox
        .run("run s.toml --set app={kind='program',command=['python3','p.py']} --out r")
        .exits(0);

    let (mut places, mut links) = (BTreeSet::new(), BTreeSet::new());
    for row in sandbox.table("r/notes.csv") {
        let words: Vec<&str> = row["note"].split(' ').collect();
        if words[0] == "place" {
            places.insert(format!("{} {}", row["node"], words[1..].join(" ")));
            continue;
        }
        let [first, last] = [3, 4].map(|at| words[at].parse::<u32>().unwrap());
        let link = |slot| format!("{slot} {} {}", words[1], words[2]);
        assert!(!links.contains(&link(first - 1)), "a contact is split");
        links.extend((first..=last).map(link));
    }
    let mut planned_places = BTreeSet::new();
    for row in sandbox
        .table("places.csv")
        .iter()
        .filter(|row| row["slot"] == "10")
    {
        planned_places.insert(
            ["node", "lat_deg", "lon_deg", "altitude_km"]
                .map(|key| row[key].as_str())
                .join(" "),
        );
    }
    let mut planned_links = BTreeSet::new();
    for row in sandbox.table("links.csv") {
        if (10..60).contains(&row["slot"].parse().unwrap()) {
            for (a, b) in [("a", "b"), ("b", "a")] {
                planned_links.insert(format!("{} {} {}", row["slot"], row[a], row[b]));
            }
        }
    }
    assert_eq!((places.len(), &places), (14, &planned_places));
    assert!(links.len() > 1000);
    assert_eq!(links, planned_links);
}

/// Counts the slots in which it is in the shadow, and those in which it has no place.
#[derive(Default)]
struct SunSensor {
    dark: u32,
    nowhere: u32,
}

impl Application for SunSensor {
    type Message = ();

    fn open(&mut self, opening: &Opening<'_>) -> Option<()> {
        self.dark += u32::from(opening.place().is_some_and(|place| !place.is_sunlit));
        self.nowhere += u32::from(opening.place().is_none());
        let now = opening.contacts(NodeId(0), 1.0);
        assert!(
            now.iter()
                .all(|contact| contact.last_slot == opening.slot())
        );
        Some(())
    }

    fn close(&mut self, _: &Closing<'_, ()>, report: &mut Report) {
        report.figure("dark", self.dark.into());
        report.figure("nowhere", self.nowhere.into());
    }
}

pub fn sensed(scenario: &str, figure: &str) -> f64 {
    let summary = slotlink::run(&Scenario::from_toml(scenario).unwrap(), |_| {
        SunSensor::default()
    });
    number(&serde_json::to_value(summary.unwrap()).unwrap()["app"][figure])
}

/// The share of a circular orbit in a cylinder's shadow is acos(sqrt(1 - (R/r)^2) / cos(beta)) / pi.
#[test]
fn time_in_the_shadow_is_that_of_the_closed_form() {
    let (radius_km, orbit_km) = (6378.137_f64, 6378.137 + 1000.0);
    // For an orbit over the equator, beta is the Sun's declination.
    for (start, beta_deg) in [
        ("2026-03-20T14:00:00Z", 0.0_f64),
        ("2026-06-21T08:00:00Z", 23.436),
    ] {
        let scenario = format!(
            "start = '{start}'\nslot_s = 5\nslots = 1259\nsatellites = [{{ walker = '0:7/1/0', altitude_km = 1000 }}]"
        );
        let half =
            ((1.0 - (radius_km / orbit_km).powi(2)).sqrt() / beta_deg.to_radians().cos()).acos();
        let share = sensed(&scenario, "dark") / 1259.0;
        assert!(
            (share - half / std::f64::consts::PI).abs() < 0.001,
            "{share}"
        );
    }
    assert_eq!(sensed("nodes.count = 2\nslots = 3", "nowhere"), 3.0);
}
