//! Nodes and links from a contact plan.

use super::population::Population;
use crate::base::{Result, Time, counted};
use crate::formats::{Remarks, Source, contacts};
use crate::nodes::Roster;
use crate::protocol::Channel;
use crate::world::{ContactPlan, World};
use jiff::Timestamp;
use std::collections::BTreeMap;
use std::sync::Arc;

/// `channel` has the delay for contacts that give none, and the cap on every rate.
pub(super) fn read(
    source: &Source,
    start: Option<Timestamp>,
    channel: Channel,
    antennas: Option<u32>,
    remarks: &mut Remarks,
) -> Result<Population> {
    let file = contacts::read(source, start, channel.delay, remarks)?;
    if file.contacts.is_empty() {
        return Err(remarks.nothing_left(source));
    }
    let mut roster = Roster::default();
    let mut nodes = BTreeMap::new();
    for (number, id) in &file.nodes {
        let node = roster.add(id.clone(), None, antennas);
        nodes.insert(
            *number,
            node.map_err(|error| error.at(source.place(1, None)))?,
        );
    }
    let plan = ContactPlan::new(file.contacts.iter().map(|&(_, from, to, mut contact)| {
        contact.channel.rate_bps = contact.channel.rate_bps.min(channel.rate_bps);
        (nodes[&from], nodes[&to], contact)
    }));

    // A line's contact may have been cut into pieces. It is of use if any piece is answered.
    let mut is_answered = BTreeMap::new();
    for &(line, from, to, contact) in &file.contacts {
        let back = plan.after(nodes[&to], nodes[&from], contact.start).first();
        *is_answered.entry((line, from, to)).or_insert(false) |=
            back.is_some_and(|back| back.start < contact.end);
    }
    let mut two_way = 0;
    for ((line, ..), is_answered) in is_answered {
        if is_answered {
            two_way += 1;
        } else {
            let reason = "the contact is one-way: a link needs both directions at once";
            remarks.skip(source, line, None, reason);
        }
    }
    if two_way == 0 {
        return Err(remarks.nothing_left(source));
    }

    let ends = file.contacts.iter().map(|(.., contact)| contact.end);
    let fact = format!(
        "{} with {} from {}",
        counted(roster.len(), "node"),
        counted(two_way, "contact"),
        source.name
    );
    Ok(Population {
        facts: vec![fact],
        // A contact with no end does not say how long the plan is.
        plan_end: ends.filter(|&end| end < Time::HORIZON).max(),
        plan_slot_s: file.slot_s,
        ..Population::new(roster, World::Contacts(Arc::new(plan)), file.start)
    })
}
