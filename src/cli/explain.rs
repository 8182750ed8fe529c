//! Why a link is or is not in a slot, in a sentence with the numbers.

use crate::base::earth::RADIUS_M;
use crate::base::{NodeId, Slot, counted, listed};
use crate::observe::rounded;
use crate::protocol::{Obstacle, Path, Silence};
use crate::scenario::Scenario;
use crate::schedule::{Plan, Schedule};
use crate::world::{Scene, SkyScene, World};

/// The check before a run looks at about this many links.
const CHECKED_LINKS: usize = 500_000;

fn km(metres: f64) -> String {
    format!("{:.1} km", metres / 1e3)
}

pub(super) fn link(scenario: &Scenario, a: NodeId, b: NodeId, slot: Slot) -> String {
    let mut planner = scenario.planner();
    let last_met = planner
        .by_ref()
        .take(slot.0 as usize)
        .filter(|plan| plan.graph.peers(a).contains(&b))
        .last()
        .map(|plan| plan.slot);
    let (plan, scene) = planner.step();
    let roster = &scenario.roster;
    let (pair, facts) = (
        format!("{} and {}", roster.title(a), roster.title(b)),
        sight(scenario, &scene, a, b, slot),
    );
    let route = |from, to| {
        plan.routes(from)
            .find(|&(peer, _)| peer == to)
            .map(|(_, path)| (from, to, path))
    };
    match route(a, b).or(route(b, a)) {
        Some((.., Path::Clear(_))) => format!("{pair} are linked in slot {slot}: {facts}."),
        Some((.., Path::Blocked(_))) => {
            format!("{pair} are scheduled in slot {slot}, but their messages are lost: {facts}.")
        }
        Some((from, to, Path::Unanswered(silence))) => {
            let why = if silence == Silence::Skips {
                "skips the slot"
            } else {
                "does not list it back"
            };
            format!(
                "{pair} are not linked in slot {slot}: {} lists {}, which {why}.",
                roster.id(from),
                roster.id(to)
            )
        }
        None if scene.link(a, b).is_err() => {
            format!("{pair} cannot be linked in slot {slot}: {facts}.")
        }
        None => format!(
            "{pair} could be linked in slot {slot} ({facts}), but {}.",
            choice(scenario, &plan, [a, b], last_met)
        ),
    }
}

/// Why the schedule passed over a usable link.
fn choice(scenario: &Scenario, plan: &Plan, ends: [NodeId; 2], last_met: Option<Slot>) -> String {
    let roster = &scenario.roster;
    let full = ends
        .iter()
        .filter(|&&end| plan.graph.peers(end).len() >= scenario.antennas[end.index()] as usize)
        .map(|&end| {
            let peers = listed(plan.graph.peers(end).iter().map(|&peer| roster.id(peer)), 6);
            format!(
                "{} has given its {} to {}",
                roster.id(end),
                counted(scenario.antennas[end.index()], "antenna"),
                if peers.is_empty() { "nobody" } else { &peers }
            )
        });
    let full = full.collect::<Vec<_>>().join(", and ");
    let met = last_met.map_or("they have not met yet".into(), |slot| {
        format!("they last met in slot {slot}")
    });
    match &scenario.schedule {
        Schedule::Frame(_) => format!(
            "the schedule ({}) does not list the link",
            scenario.description.schedule
        ),
        _ if ends
            .iter()
            .all(|end| end.index() >= scenario.conditions.first_station) =>
        {
            "planners never link two stations".into()
        }
        Schedule::Grid(grid)
            if grid
                .all_links()
                .iter()
                .any(|&(a, b)| [a, b] == ends || [b, a] == ends) =>
        {
            "one of them is above schedule.max_latitude_deg".into()
        }
        Schedule::Grid(_)
            if ends
                .iter()
                .all(|end| end.index() < scenario.conditions.first_station) =>
        {
            "they are not neighbours in the grid".into()
        }
        Schedule::Grid(_) | Schedule::Nearest => {
            format!("{full}; links that are nearer, or already there, come first")
        }
        Schedule::Fair { .. } if full.is_empty() => {
            "the pair was not in the sample that `fair` takes of a large constellation".into()
        }
        Schedule::Fair { .. } => {
            format!(
                "{full}; {met}, and `fair` puts held links, stations and the number of links before that"
            )
        }
    }
}

/// What makes a link usable, or not.
fn sight(scenario: &Scenario, scene: &Scene, a: NodeId, b: NodeId, slot: Slot) -> String {
    let length = scenario.conditions.slot_length;
    let (start, end) = (length.start_of(slot), length.start_of(slot.next()));
    match (scene, &scenario.world, scene.link(a, b)) {
        (Scene::Sky(sky), ..) => line_of_sight(scenario, sky, a.min(b), a.max(b)),
        (_, World::Contacts(plan), Err(_)) => {
            let (from, to) = if plan.through(a, b, start, end).is_none() {
                (a, b)
            } else {
                (b, a)
            };
            let next = plan.after(from, to, start).first().map_or(
                "there is no later one".into(),
                |contact| {
                    format!(
                        "the next is from {} s to {} s",
                        contact.start.seconds(),
                        contact.end.seconds()
                    )
                },
            );
            format!(
                "no contact from {} to {} covers {} s to {} s; {next}",
                scenario.roster.id(from),
                scenario.roster.id(to),
                start.seconds(),
                end.seconds()
            )
        }
        (.., channel) => channel.map_or(String::new(), |channel| {
            let rate = if channel.rate_bps.is_finite() {
                format!(" at {} bit/s", channel.rate_bps)
            } else {
                String::new()
            };
            format!("a message takes {} s{rate}", channel.delay.seconds())
        }),
    }
}

/// Stations come last, so `b` is one if either is.
fn line_of_sight(scenario: &Scenario, sky: &SkyScene, a: NodeId, b: NodeId) -> String {
    let (sample, obstacle) = sky.first_obstacle(a, b).unzip();
    let (sight, limits) = (sky.sight(a, b, sample.unwrap_or(0)), sky.sky.visibility);
    let when = sample
        .filter(|&sample| sample > 0)
        .map_or("at the slot's start".into(), |sample| {
            format!("{} s into the slot", rounded(sky.samples_s[sample]))
        });
    let apart = format!("{when} they are {} apart", km(sight.range_m));
    let mask_deg = sky
        .sky
        .stations
        .get(b.index().wrapping_sub(sky.truth.first_station))
        .map(|station| libm::asin(station.sin_mask).to_degrees());
    match (obstacle, mask_deg) {
        (Some(Obstacle::Decayed), _) => {
            format!(
                "{} has decayed",
                scenario
                    .roster
                    .id(if sky.truth.has_decayed(a) { a } else { b })
            )
        }
        (Some(Obstacle::Range), _) => format!(
            "{apart}, and links.max_range_km is {}",
            limits.max_range_m / 1e3
        ),
        (Some(Obstacle::AntennaAngle), _) => {
            let ([first, second], (least, greatest)) = (sight.angles_deg, limits.off_nadir_deg);
            format!(
                "{apart}, and would point {first:.2} and {second:.2} degrees from nadir, where {least} to {greatest} is allowed"
            )
        }
        (_, Some(mask_deg)) => format!(
            "{apart}, at an elevation of {:.3} degrees where the mask is {}",
            sight.angles_deg[1],
            rounded(mask_deg)
        ),
        (_, None) if sight.grazing_m < 0.0 => {
            format!(
                "{apart}, and the line of sight goes {} deep through the Earth",
                km(-sight.grazing_m)
            )
        }
        (_, None) => format!(
            "{apart}, and the line of sight clears the Earth by {} where it needs {}",
            km(sight.grazing_m),
            km(limits.min_grazing_m)
        ),
    }
}

/// A warning, with the remedy, if a graph fixed in advance has links that cannot be used.
pub(super) fn unusable_links(scenario: &Scenario) -> Option<String> {
    if matches!(scenario.schedule, Schedule::Fair { .. } | Schedule::Nearest)
        || matches!(scenario.world, World::Abstract(_))
    {
        return None;
    }
    let (mut planner, mut first) = (scenario.planner(), None);
    let (mut slots, mut work, mut links, mut unusable) = (0, 0, 0, 0);
    while slots < scenario.slots && work < CHECKED_LINKS {
        let (plan, scene) = planner.step();
        for (a, b, path) in plan.all_routes().filter(|(a, b, _)| a < b) {
            links += 1;
            if let Path::Blocked(obstacle) = path {
                unusable += 1;
                first.get_or_insert_with(|| {
                    let facts = sight(scenario, &scene, a, b, plan.slot);
                    format!(
                        "{} and {} in slot {}: {facts}. {}",
                        scenario.roster.id(a),
                        scenario.roster.id(b),
                        plan.slot,
                        remedy(&scene, a, obstacle)
                    )
                });
            }
        }
        (slots, work) = (
            slots + 1,
            work + plan.paths.len() / 2 + scenario.roster.len(),
        );
    }
    first.map(|first| format!("{unusable} of the {links} links in the first {} are unusable, and their messages will be lost. The first joins {first}", counted(slots, "slot")))
}

fn remedy(scene: &Scene, node: NodeId, obstacle: Obstacle) -> String {
    let planners = "schedule.kind = \"fair\" or \"nearest\" takes only usable links";
    match (scene.sky(), obstacle) {
        (Some(sky), Obstacle::Earth) => {
            let (radius_m, floor_m) = (
                sky.truth.position_m(node).length(),
                RADIUS_M + sky.sky.visibility.min_grazing_m,
            );
            if radius_m <= floor_m {
                return "Lower links.min_grazing_km, which is above the satellites".into();
            }
            // Neighbours in a ring of n are 2 pi / n apart, and their chord is at r cos(pi / n).
            let needed = (std::f64::consts::PI / libm::acos(floor_m / radius_m)).ceil();
            format!(
                "At {:.0} km, a ring in one plane needs {needed} satellites; {planners}",
                (radius_m - RADIUS_M) / 1e3
            )
        }
        (_, Obstacle::Range) => format!("Raise links.max_range_km; or {planners}"),
        _ => format!("Change the graph; or {planners}"),
    }
}
