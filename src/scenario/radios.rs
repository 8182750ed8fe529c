//! Which links the radios have, where that is more than the schedule gives the exchange.

use super::Scenario;
use super::links::LinkKeys;
use super::planning::Planned;
use super::population::Population;
use crate::base::{NodeId, Result, Slot, Time, counted, percent};
use crate::keys::Section;
use crate::nodes::Conditions;
use crate::schedule::{Antennas, ContactWalk, Plans, RadioSource};
use crate::world::ContactPlan;
use std::sync::Arc;

/// Every two stations exchange a load in every slot, so the cost grows with the square of this.
const MOST_NETWORKED_STATIONS: usize = 256;
/// The check before a run looks at about this many links.
const CHECKED_LINKS: usize = 2_000_000;

#[derive(Clone)]
pub(crate) enum Radios {
    OnSchedule,
    WithGroundNetwork,
    /// They use all of these contacts.
    OnContacts(Arc<ContactPlan>),
    /// They could use these contacts, but must keep to the planned links.
    ShortOfAntennas(Arc<ContactPlan>),
}

pub(super) fn read(
    section: &Section<'_>,
    population: &Population,
    planned: &Planned,
    antennas: &Antennas,
    conditions: &Conditions,
    warnings: &mut Vec<String>,
) -> Result<Radios> {
    let links: LinkKeys = section.read();
    let nodes = conditions.nodes.len();
    let stations = nodes - conditions.first_ground;
    if !conditions.has_radios() {
        for (key, is_set) in [
            (
                "storage_bytes",
                conditions
                    .nodes
                    .iter()
                    .any(|own| own.storage_bytes.is_some()),
            ),
            ("links.ground_network", links.ground_network),
            (
                "links.one_way_contacts = \"keep\"",
                population.keeps_one_way_contacts,
            ),
        ] {
            if is_set {
                warnings.push(format!(
                    "{key} has no effect, since there is no [[traffic]], and app.transfers is off"
                ));
            }
        }
        return Ok(Radios::OnSchedule);
    }
    if links.ground_network && stations > MOST_NETWORKED_STATIONS {
        let message = format!("{stations} stations are over the limit of 256 in a ground network");
        let help = "use fewer; traffic to `ground` needs no ground network";
        return Err(section.error("ground_network", message).help(help));
    }
    if links.ground_network && stations > 1 {
        return Ok(Radios::WithGroundNetwork);
    }
    if links.ground_network {
        warnings.push("links.ground_network has no effect with fewer than two stations".into());
    }
    let Some(contacts) = &population.radio_contacts else {
        return Ok(Radios::OnSchedule);
    };
    let contacts = Arc::new(contacts.after_acquisition(links.acquisition_s.time()));
    let is_fixed = planned.schedule.fixed_graphs(nodes).is_some() && !planned.is_clique;
    let mut needs = NodeId::all(nodes).zip(contacts.partners(nodes));
    if !is_fixed && needs.all(|(node, partners)| antennas.of(node) >= partners) {
        return Ok(Radios::OnContacts(contacts));
    }
    Ok(Radios::ShortOfAntennas(contacts))
}

impl Scenario {
    /// The plans, with all the links of the radios.
    pub(crate) fn plans_with_radios(&self) -> Plans {
        let conditions = &self.conditions;
        let mut plans = self.plans();
        plans.radio_source = match &self.radios {
            Radios::OnSchedule | Radios::ShortOfAntennas(_) => RadioSource::Schedule,
            Radios::WithGroundNetwork => RadioSource::GroundNetwork(
                conditions.first_ground as u32..conditions.nodes.len() as u32,
            ),
            Radios::OnContacts(contacts) => {
                RadioSource::Contacts(ContactWalk::new(contacts, conditions.slot_length))
            }
        };
        plans
    }

    /// Whether radios have links that are not the schedule's.
    pub(crate) fn has_links_for_radios_alone(&self) -> bool {
        matches!(
            self.radios,
            Radios::WithGroundNetwork | Radios::OnContacts(_)
        )
    }
}

/// A warning of the contact time that transfers cannot use.
pub(super) fn unused_contacts(scenario: &Scenario) -> Option<String> {
    let Radios::ShortOfAntennas(contacts) = &scenario.radios else {
        return None;
    };
    let slot_length = scenario.conditions.slot_length;
    let mut slots = 0;
    let mut work = 0;
    let mut used_s = 0.0;
    for plan in scenario.plans().take(scenario.slots as usize) {
        for link in plan
            .graph
            .nodes()
            .flat_map(|node| plan.radio_links().from(node))
        {
            used_s += link.time_in(slot_length).seconds();
        }
        slots += 1;
        work += plan.paths.len() + scenario.roster.len();
        if work > CHECKED_LINKS {
            break;
        }
    }
    let end = slot_length.start_of(Slot(slots));
    let mut all_s = 0.0;
    for (.., contact) in contacts.all() {
        all_s += (contact.end.min(end) - contact.start.max(Time::ZERO))
            .seconds()
            .max(0.0);
    }
    let unused = (1.0 - used_s / all_s).max(0.0);
    (unused > 1e-9 || slots < scenario.slots).then(|| {
        format!(
            "transfers use only the planned links, which leaves out {} of the contact time in the \
             first {}. To use every contact, give each node an antenna for each partner, and let \
             a planner make the schedule",
            percent(unused),
            counted(slots, "slot")
        )
    })
}
