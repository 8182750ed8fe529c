//! Why a link is or is not in a slot, in a sentence with the numbers.

use super::explain_facts::facts;
use super::{Scenario, explain_antennas};
use crate::base::{Error, NodeId, Place, Result, Slot, Time, counted, listed, rounded};
use crate::protocol::{Obstacle, Path, Silence};
use crate::schedule::{LinkKind, PassedOver, Plan};
use crate::world::Scene;

pub(super) const NO_FREE_ANTENNA: &str = "other links have the antennas that reach that way";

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
