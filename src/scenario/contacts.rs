//! Nodes and links from a contact plan.

use super::links::{LinkKeys, OneWay};
use super::population::Population;
use super::top::DEFAULT_START;
use crate::base::{NodeId, Result, Time, counted};
use crate::formats::contacts::{self, ContactPart, Reading};
use crate::formats::{Flaw, Remarks, Source};
use crate::nodes::Roster;
use crate::world::{ContactPlan, World};
use jiff::Timestamp;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) fn read(
    source: &Source,
    start: Option<Timestamp>,
    links: &LinkKeys,
    antennas: Option<u32>,
    remarks: &mut Remarks,
) -> Result<Population> {
    let channel = links.channel();
    let reading = Reading {
        start,
        default_start: DEFAULT_START,
        default_delay: channel.delay,
        sixth_column: links.contact_column,
    };
    let mut file = contacts::read(source, reading, remarks)?;
    let mut roster = Roster::default();
    let mut nodes = BTreeMap::new();
    for (number, id) in &file.nodes {
        let node = roster.add(id.clone(), None, antennas);
        nodes.insert(
            *number,
            node.map_err(|error| error.at(source.place(1, None)))?,
        );
    }
    for ContactPart { contact, .. } in &mut file.pieces {
        contact.channel.rate_bps = contact.channel.rate_bps.min(channel.rate_bps);
    }
    let mut plan = plan_of(&file.pieces, &nodes);

    // A contact may have been cut into pieces. It is of use if any piece is answered.
    let is_answered = |piece: &ContactPart| {
        let back = plan.after(nodes[&piece.to], nodes[&piece.from], piece.contact.start);
        back.first()
            .is_some_and(|back| back.start < piece.contact.end)
    };
    let mut usable = 0;
    let mut mirrored = Vec::new();
    for pieces in file.pieces.chunk_by(are_one_contact) {
        if pieces.iter().any(is_answered) {
            usable += 1;
        } else if links.one_way_contacts == OneWay::Mirror {
            usable += 1;
            mirrored.extend(pieces.iter().map(|piece| ContactPart {
                from: piece.to,
                to: piece.from,
                ..*piece
            }));
        } else {
            let reason = "the contact is one-way: a link needs both directions at once";
            let help = "to take it both ways, set links.one_way_contacts = \"mirror\"";
            remarks.skip(source, pieces[0].line, None, Flaw::new(reason, help));
        }
    }
    if usable == 0 {
        return Err(remarks.nothing_left(source));
    }
    if !mirrored.is_empty() {
        file.pieces.extend(mirrored);
        plan = plan_of(&file.pieces, &nodes);
    }

    let ends = file.pieces.iter().map(|piece| piece.contact.end);
    let fact = format!(
        "{} with {} from {}",
        counted(roster.len(), "node"),
        counted(usable, "contact"),
        source.name
    );
    Ok(Population {
        facts: vec![fact],
        // A contact with no end does not say how long the plan is.
        plan_end: ends.filter(|&end| end < Time::HORIZON).max(),
        plan_slot_s: file.slot_s,
        ..Population::new(roster, World::Contacts(Arc::new(plan)), Some(file.start))
    })
}

/// A line of JSON may hold many contacts, so the line alone does not tell.
fn are_one_contact(a: &ContactPart, b: &ContactPart) -> bool {
    (a.line, a.from, a.to, a.contact.end) == (b.line, b.from, b.to, b.contact.start)
}

fn plan_of(pieces: &[ContactPart], nodes: &BTreeMap<u64, NodeId>) -> ContactPlan {
    ContactPlan::new(
        pieces
            .iter()
            .map(|piece| (nodes[&piece.from], nodes[&piece.to], piece.contact)),
    )
}
