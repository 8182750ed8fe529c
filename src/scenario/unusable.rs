//! The warning for a graph that is fixed in advance, and has links that cannot be used.

use super::explain::NO_FREE_ANTENNA;
use super::explain_facts::facts;
use super::{Scenario, radios};
use crate::base::{NodeId, counted};
use crate::physics::moon::Body;
use crate::protocol::{Obstacle, Path};
use crate::world::{Scene, World};

/// The check before a run looks at about this many links.
const CHECKED_LINKS: usize = 500_000;

pub(super) fn warn(mut scenario: Scenario) -> Scenario {
    let warnings = [
        unusable_links(&scenario),
        radios::unused_contacts(&scenario),
    ];
    scenario
        .remarks
        .warnings
        .extend(warnings.into_iter().flatten());
    scenario
}

fn unusable_links(scenario: &Scenario) -> Option<String> {
    if let World::Abstract(_) = scenario.world {
        return None;
    }
    let roster = &scenario.roster;
    // Other schedules take only usable links.
    scenario.schedule.fixed_graphs(roster.len())?;
    let mut plans = scenario.plans();
    let mut first = None;
    let mut slots = 0;
    let mut work = 0;
    let mut links = 0;
    let mut unusable = 0;
    while slots < scenario.slots && work < CHECKED_LINKS {
        let (plan, scene) = plans.step();
        for (a, b, path) in plan.all_routes().filter(|(a, b, _)| a < b) {
            links += 1;
            let Path::Blocked(obstacle) = path else {
                continue;
            };
            unusable += 1;
            first.get_or_insert_with(|| {
                let facts = match scene.link(a, b) {
                    Ok(_) => NO_FREE_ANTENNA.into(),
                    Err(_) => facts(scenario, &scene, a, b, plan.slot),
                };
                let remedy = remedy(&scene, a, obstacle);
                let pair = format!("{} and {}", roster.id(a), roster.id(b));
                format!("{pair} in slot {}: {facts}. {remedy}", plan.slot)
            });
        }
        slots += 1;
        work += plan.paths.len() / 2 + roster.len();
    }
    Some(format!(
        "{unusable} of the {links} links in the first {} are unusable, and their messages will be \
         lost. The first joins {}",
        counted(slots, "slot"),
        first?
    ))
}

fn remedy(scene: &Scene, node: NodeId, obstacle: Obstacle) -> String {
    let planners = "schedule.kind = \"fair\" or \"nearest\" takes only usable links";
    match (scene.sky(), obstacle) {
        (Some(scene), Obstacle::Earth | Obstacle::Moon)
            if (obstacle == Obstacle::Moon) == (scene.truth.body(node) == Body::Moon) =>
        {
            let radius_m = scene.truth.fixed_m(node, &scene.sky.orientation).length();
            let surface_m = scene.truth.body(node).radius_m();
            let mut floor_m = surface_m;
            if obstacle == Obstacle::Earth {
                floor_m += scene.sky.limits.min_grazing_m;
            }
            if radius_m <= floor_m {
                return "Lower links.min_grazing_km, which is above the satellites".into();
            }
            // Neighbours in a ring of n are 2 pi / n apart, and their chord is at r cos(pi / n).
            let needed = (std::f64::consts::PI / libm::acos(floor_m / radius_m)).ceil();
            let altitude_km = (radius_m - surface_m) / 1e3;
            format!(
                "At {altitude_km:.0} km, a ring in one plane needs {needed} satellites; {planners}"
            )
        }
        (_, Obstacle::Range) => format!("Raise max_range_km; or {planners}"),
        _ => format!("Change the graph; or {planners}"),
    }
}
