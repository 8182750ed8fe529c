//! What makes a link usable or not, with the numbers: its line of sight, or its contact.

use super::{Scenario, explain_antennas};
use crate::base::{NodeId, Slot, rounded};
use crate::protocol::Obstacle;
use crate::world::{ContactPlan, Scene, SkyScene, World};

fn km(metres: f64) -> String {
    format!("{:.1} km", metres / 1e3)
}

pub(super) fn facts(
    scenario: &Scenario,
    scene: &Scene,
    a: NodeId,
    b: NodeId,
    slot: Slot,
) -> String {
    let mut facts = match (scene, &scenario.world, scene.link(a, b)) {
        (Scene::Sky(sky), ..) => line_of_sight(scenario, sky, a.min(b), a.max(b)),
        (_, World::Contacts(plan), Err(_)) => missing_contact(scenario, plan, a, b, slot),
        (.., Ok(channel)) => format!("a message takes {} s", channel.delay.seconds()),
        (.., Err(_)) => unreachable!("with no positions and no contact plan, every link is usable"),
    };
    if let (Ok(there), Ok(back)) = (scene.link(a, b), scene.link(b, a))
        && there.rate_bps.min(back.rate_bps).is_finite()
    {
        let [there, back] = [there, back].map(|channel| match channel.rate_bps {
            f64::INFINITY => "with no limit".into(),
            rate_bps => format!("at {rate_bps} bit/s"),
        });
        let [a, b] = [a, b].map(|end| scenario.roster.id(end));
        facts += &format!("; {a} sends {there}, and {b} {back}");
    }
    facts
}

fn missing_contact(
    scenario: &Scenario,
    plan: &ContactPlan,
    a: NodeId,
    b: NodeId,
    slot: Slot,
) -> String {
    let start = scenario.conditions.slot_length.start_of(slot);
    let end = scenario.conditions.slot_length.start_of(slot.next());
    let (from, to) = match plan.through(a, b, start, end) {
        None => (a, b),
        Some(_) => (b, a),
    };
    let next = match plan.after(from, to, start).first() {
        Some(contact) => format!(
            "the next is from {} s to {} s",
            contact.start.seconds(),
            contact.end.seconds()
        ),
        None => "there is no later one".into(),
    };
    format!(
        "no contact from {} to {} covers {} s to {} s; {next}",
        scenario.roster.id(from),
        scenario.roster.id(to),
        start.seconds(),
        end.seconds()
    )
}

/// Stations come last, so `b` is one if either is.
fn line_of_sight(scenario: &Scenario, scene: &SkyScene, a: NodeId, b: NodeId) -> String {
    let (sample, obstacle) = scene.first_obstacle(a, b).unzip();
    let sample = sample.unwrap_or(0);
    let sight = scene.sight(a, b, sample);
    let limits = &scene.sky.limits;
    let terminals = [a, b].map(|end| limits.terminal(end));
    let when = match sample {
        0 => "at the slot's start".into(),
        _ => format!("{} s into the slot", rounded(scene.samples_s[sample])),
    };
    let detail = match obstacle {
        Some(obstacle @ (Obstacle::Decayed | Obstacle::NoEphemeris)) => {
            let down = scenario
                .roster
                .id(if scene.truth.is_down(a) { a } else { b });
            let why = if obstacle == Obstacle::Decayed {
                "has decayed"
            } else {
                "is down, as its ephemeris does not cover this slot"
            };
            return format!("{down} {why}");
        }
        Some(Obstacle::Group) => {
            let (from, to) = if limits.reaches(a, b) { (b, a) } else { (a, b) };
            let [from, to] = [from, to].map(|end| scenario.roster.id(end));
            return format!("the group of {from} does not have that of {to} in its links_with");
        }
        Some(Obstacle::Range) => {
            let (end, most_m) = if terminals[0].max_range_m <= terminals[1].max_range_m {
                (a, terminals[0].max_range_m)
            } else {
                (b, terminals[1].max_range_m)
            };
            if most_m == limits.usual().max_range_m {
                format!("and links.max_range_km is {}", most_m / 1e3)
            } else {
                format!(
                    "and max_range_km is {} in the group of {}",
                    most_m / 1e3,
                    scenario.roster.id(end)
                )
            }
        }
        Some(Obstacle::AntennaAngle) => {
            let [first, second] = sight.angles_deg;
            let [own, other] = terminals.map(|terminal| {
                format!(
                    "{} to {}",
                    terminal.off_nadir_deg.0, terminal.off_nadir_deg.1
                )
            });
            let allowed = if own == other {
                format!("{own} is")
            } else {
                format!("{own} and {other} are")
            };
            format!(
                "and would point {first:.2} and {second:.2} degrees from nadir, where {allowed} allowed"
            )
        }
        Some(Obstacle::Sun) => {
            let cosine = scene.cos_to_sun(a, b, sample).unwrap_or_default();
            let (whose, limit_deg) = match terminals[1].sun_exclusion_deg {
                Some(own_deg) => ("the station's ", own_deg),
                None => ("links.", limits.sun_exclusion_deg),
            };
            format!(
                "and one would point {:.3} degrees from the Sun, where {whose}sun_exclusion_deg is {limit_deg}",
                libm::acos(cosine.min(1.0)).to_degrees(),
            )
        }
        Some(Obstacle::AntennaAzimuth | Obstacle::Slew) => {
            explain_antennas::why_none(scenario, scene, a, b)
        }
        Some(Obstacle::RangeRate) => format!(
            "with a range rate of {:.3} km/s, where links.max_range_rate_km_s is {}",
            scene.range_rate_m_s(a, b, sample).unwrap_or_default() / 1e3,
            limits.max_range_rate_m_s / 1e3
        ),
        Some(Obstacle::Moon) => {
            let depth = km(-sight.lunar_grazing_m.unwrap_or_default());
            format!("and the line of sight goes {depth} deep through the Moon")
        }
        None | Some(Obstacle::Elevation) if scene.is_station(b) => {
            let elevation = |end: NodeId, degrees: f64| {
                let station = &scene.sky.stations[end.index() - scene.truth.first_station];
                let mask_deg = rounded(libm::asin(station.sin_mask).to_degrees());
                format!("an elevation of {degrees:.3} degrees where the mask is {mask_deg}")
            };
            let last = elevation(b, sight.angles_deg[1]);
            if scene.is_station(a) {
                let [first_id, last_id] = [a, b].map(|end| scenario.roster.id(end));
                format!(
                    "and {first_id} looks at {}, and {last_id} at {last}",
                    elevation(a, sight.angles_deg[0])
                )
            } else {
                format!("at {last}")
            }
        }
        None if let Some(height_m) = sight
            .lunar_grazing_m
            .filter(|&height_m| height_m < sight.grazing_m) =>
        {
            format!("and the line of sight clears the Moon by {}", km(height_m))
        }
        _ if sight.grazing_m < 0.0 => {
            let depth = km(-sight.grazing_m);
            format!("and the line of sight goes {depth} deep through the Earth")
        }
        _ => format!(
            "and the line of sight clears the Earth by {} where it needs {}",
            km(sight.grazing_m),
            km(limits.min_grazing_m)
        ),
    };
    format!("{when} they are {} apart, {detail}", km(sight.range_m))
}
