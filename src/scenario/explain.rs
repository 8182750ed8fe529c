//! Why a link is or is not in a slot, in a sentence with the numbers.

use super::{Scenario, explain_antennas};
use crate::base::{Error, NodeId, Place, Result, Slot, Time, counted, listed, rounded};
use crate::protocol::{Obstacle, Path, Silence};
use crate::schedule::{LinkKind, PassedOver, Plan};
use crate::world::{ContactPlan, Scene, SkyScene, World};

pub(super) const NO_FREE_ANTENNA: &str = "other links have the antennas that reach that way";

fn km(metres: f64) -> String {
    format!("{:.1} km", metres / 1e3)
}

/// `a` and `b` are the nodes as the user named them.
pub(crate) fn explain(scenario: &Scenario, a: &str, b: &str, slot: Slot) -> Result<String> {
    let find = |name| {
        scenario
            .roster
            .find(name)
            .map_err(|error| error.at(Place::Named("--explain".into())))
    };
    let a = find(a)?;
    let b = find(b)?;
    if a == b {
        return Err(
            Error::new("a node is never its own peer").help("give --explain two different nodes")
        );
    }
    if slot.0 >= scenario.slots {
        let message = format!(
            "slot {slot} is past the run's {}",
            counted(scenario.slots, "slot")
        );
        return Err(Error::new(message).help("raise --slots"));
    }
    Ok(link(scenario, a, b, slot))
}

fn link(scenario: &Scenario, a: NodeId, b: NodeId, slot: Slot) -> String {
    let mut plans = scenario.plans_with_radios();
    let mut last_met = None;
    let mut pointing_since = Slot(0);
    for earlier in plans.by_ref().take(slot.0 as usize) {
        if earlier.graph.peers(a).contains(&b) {
            last_met = Some(earlier.slot);
        }
        if !earlier.pointing().peers(a).contains(&b) {
            pointing_since = earlier.slot.next();
        }
    }
    let (plan, scene) = plans.step();
    let needs = plans.acquisition.as_ref().and_then(|all| all.needs(a, b));
    let past = Past {
        last_met,
        pointing_since,
        needs: needs.unwrap_or_default(),
    };
    let mut text = exchange(scenario, &plan, &scene, [a, b], &past);
    if let Some(sky) = scene.sky().filter(|_| scenario.antennas.are_aimed) {
        text += &explain_antennas::antennas(scenario, &plan, sky, [a, b]);
    }
    if !plan.faults.spares(a, b) && scene.link(a, b).is_ok() {
        text += &match [a, b].into_iter().find(|&end| plan.faults.is_crashed(end)) {
            Some(end) => format!(
                " {} is crashed in this slot, so the link carries nothing.",
                scenario.roster.id(end)
            ),
            None => " A fault cuts this link in this slot, so it carries nothing.".into(),
        };
    }
    text + &transfers_alone(scenario, &plan, [a, b])
}

/// What the slots before say of a link.
struct Past {
    last_met: Option<Slot>,
    /// When it became new, and the time that it still needs to be ready.
    pointing_since: Slot,
    needs: Time,
}

/// A sentence on a link that the radios have, if the exchange does not.
fn transfers_alone(scenario: &Scenario, plan: &Plan, [a, b]: [NodeId; 2]) -> String {
    let mut sentences = String::new();
    for (from, to) in [(a, b), (b, a)] {
        let Some(link) = plan.radio_links().between(from, to) else {
            continue;
        };
        let [from_id, to_id] = [from, to].map(|end| scenario.roster.id(end));
        if link.kind == LinkKind::GroundNetwork {
            return " Transfers cross between them by the ground network.".into();
        }
        if !plan
            .usable_links()
            .any(|usable| usable == (a.min(b), a.max(b)))
        {
            let seconds = link.time_in(scenario.conditions.slot_length).seconds();
            sentences += &format!(
                " Transfers can go from {from_id} to {to_id} for {seconds} s of the slot."
            );
        }
    }
    sentences
}

/// Whether the two are peers, and why.
fn exchange(
    scenario: &Scenario,
    plan: &Plan,
    scene: &Scene,
    [a, b]: [NodeId; 2],
    &Past {
        last_met,
        pointing_since,
        needs,
    }: &Past,
) -> String {
    let slot = plan.slot;
    let roster = &scenario.roster;
    let pair = format!("{} and {}", roster.title(a), roster.title(b));
    let facts = facts(scenario, scene, a, b, slot);
    let route = |from, to| {
        let (_, path) = plan.routes(from).find(|&(peer, _)| peer == to)?;
        Some((roster.id(from), roster.id(to), path))
    };
    match route(a, b).or(route(b, a)) {
        Some((.., Path::Clear(channel))) if channel.wait > Time::ZERO => {
            let wait_s = channel.wait.seconds();
            format!(
                "{pair} are linked in slot {slot}, after the last {wait_s} s of acquisition: {facts}."
            )
        }
        Some((.., Path::Clear(_))) => format!("{pair} are linked in slot {slot}: {facts}."),
        None if plan.pointing().peers(a).contains(&b) => {
            let ready = i64::from(slot.0) + needs.0 / scenario.conditions.slot_length.0;
            let why = if scenario.antennas.are_aimed {
                format!(
                    "to turn and to acquire, it still needs {} s",
                    rounded(needs.seconds())
                )
            } else {
                let acquisition_s = scenario.antennas.acquisition(a, b).seconds();
                format!("it is new in slot {pointing_since}, and acquisition_s is {acquisition_s}")
            };
            format!(
                "{pair} are acquiring their link in slot {slot}: {why}, so they can be peers from slot {ready}."
            )
        }
        Some((.., Path::Blocked(Obstacle::AntennaAzimuth))) if scene.link(a, b).is_ok() => {
            format!(
                "{pair} are scheduled in slot {slot}, but their messages are lost: {NO_FREE_ANTENNA}."
            )
        }
        Some((.., Path::Blocked(_))) => {
            format!("{pair} are scheduled in slot {slot}, but their messages are lost: {facts}.")
        }
        Some((from, to, Path::Unanswered(silence))) => {
            let why = match silence {
                Silence::Skips => "skips the slot",
                Silence::OneSided => "does not list it back",
            };
            format!("{pair} are not linked in slot {slot}: {from} lists {to}, which {why}.")
        }
        None if scene.link(a, b).is_err() => {
            format!("{pair} cannot be linked in slot {slot}: {facts}.")
        }
        None if plan
            .known
            .as_ref()
            .is_some_and(|known| !known.faults.spares(a, b)) =>
        {
            format!("{pair} are not linked in slot {slot}: the planner knows of a crash or a cut.")
        }
        None => {
            let ends = [a, b];
            let why = scenario.schedule.why_not(&PassedOver {
                ends,
                stations: ends
                    .iter()
                    .filter(|&&end| scenario.conditions.is_ground(end))
                    .count(),
                busy: busy_ends(scenario, plan, scene, ends),
                last_met,
                schedule: &scenario.description.schedule,
            });
            format!("{pair} could be linked in slot {slot} ({facts}), but {why}.")
        }
    }
}

/// Says which of the ends have no antenna left, and who has those antennas.
fn busy_ends(scenario: &Scenario, plan: &Plan, scene: &Scene, ends: [NodeId; 2]) -> String {
    let roster = &scenario.roster;
    let mut clauses = Vec::new();
    for (end, other) in [(ends[0], ends[1]), (ends[1], ends[0])] {
        let bank = scenario.antennas.bank(end, other);
        let antennas = scenario.antennas.banks()[bank];
        let mut peers = plan.pointing().peers(end).to_vec();
        peers.retain(|&peer| scenario.antennas.bank(end, peer) == bank);
        if peers.len() < antennas as usize {
            let reaching = scene
                .sky()
                .filter(|_| scenario.antennas.are_aimed)
                .map(|sky| sky.reaching(end, other));
            let taken = peers
                .iter()
                .filter_map(|&peer| plan.pointing().antenna(end, peer));
            if reaching.is_some_and(|set| {
                taken.filter(|&antenna| set.has(antenna)).count() == set.count() as usize
            }) {
                clauses.push(format!(
                    "{} has no free antenna that reaches that way",
                    roster.id(end)
                ));
            }
            continue;
        }
        let takers = match peers[..] {
            [] => "nobody".into(),
            _ => listed(peers.iter().map(|&peer| roster.id(peer)), 6),
        };
        let noun = if bank == end.index() {
            "antenna"
        } else {
            "ground antenna"
        };
        let antennas = counted(antennas, noun);
        clauses.push(format!(
            "{} has given its {antennas} to {takers}",
            roster.id(end)
        ));
    }
    clauses.join(", and ")
}

/// What makes a link usable, or not.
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
