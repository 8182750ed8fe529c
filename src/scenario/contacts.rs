//! Nodes and links from a contact plan.

use super::columns;
use super::links::{LinkKeys, OneWay};
use super::population::Population;
use super::top::DEFAULT_START;
use crate::base::{NodeId, Result, Time, counted};
use crate::formats::contacts::{self, ContactPart, Reading};
use crate::formats::{Flaw, Remarks, Source};
use crate::keys::Section;
use crate::nodes::Roster;
use crate::world::{ContactPlan, World};
use jiff::Timestamp;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) fn read(
    source: &Source,
    root: &Section<'_>,
    start: Option<Timestamp>,
    antennas: Option<u32>,
    remarks: &mut Remarks,
) -> Result<Population> {
    let links: LinkKeys = root.section("links").read();
    let channel = links.channel();
    let reading = Reading {
        start,
        default_start: DEFAULT_START,
        default_delay: channel.delay,
        sixth_column: links.contact_column,
    };
    let meanings = columns::read(&root.section("links"))?;
    let mut file = contacts::read(source, reading, &meanings, remarks)?;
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
    warn_of_overlaps(&file.pieces, &plan, &nodes, source, remarks);

    let one_way = match links.one_way_contacts {
        Some(OneWay::Keep) => OneWay::Keep,
        _ if file.is_table => OneWay::Mirror,
        None if !root.sections("traffic").is_empty() => OneWay::Keep,
        given => given.unwrap_or(OneWay::Skip),
    };
    // A contact may have been cut into pieces. It has a reverse if any piece is answered.
    let is_answered = |piece: &ContactPart| {
        let back = plan.after(nodes[&piece.to], nodes[&piece.from], piece.contact.start);
        back.first()
            .is_some_and(|back| back.start < piece.contact.end)
    };
    let (mut answered, unanswered): (Vec<_>, Vec<_>) = file
        .pieces
        .chunk_by(are_one_contact)
        .partition(|pieces| pieces.iter().any(is_answered));
    if file.is_table
        && one_way == OneWay::Mirror
        && links.one_way_contacts != Some(OneWay::Mirror)
        && let (Some(_), Some(first)) = (answered.first(), unanswered.first())
    {
        remarks.warn(source, format!(
            "some rows have a reverse, and {} none (the first on line {}). Those serve both ways; \
             to keep them one-way, set links.one_way_contacts = \"keep\"",
            if unanswered.len() == 1 { "one has".into() } else { format!("{} have", unanswered.len()) },
            first[0].line
        ));
    }
    let mut mirrored = Vec::new();
    for pieces in unanswered {
        match one_way {
            OneWay::Skip => {
                let reason = "the contact is one-way: a link needs both directions at once";
                let help = "to take it both ways, set links.one_way_contacts = \"mirror\"; to let \
                            transfers use it, \"keep\"";
                remarks.skip(source, pieces[0].line, None, Flaw::new(reason, help));
                continue;
            }
            OneWay::Mirror => mirrored.extend(pieces.iter().map(|piece| ContactPart {
                from: piece.to,
                to: piece.from,
                ..*piece
            })),
            OneWay::Keep => {}
        }
        answered.push(pieces);
    }
    let usable = answered.len();
    if usable == 0 {
        return Err(remarks.nothing_left(source));
    }
    let mut used = [answered.concat(), mirrored].concat();
    // Of two that overlap and begin together, the one on the earlier line holds.
    used.sort_by_key(|piece| piece.line);
    if one_way == OneWay::Mirror {
        plan = plan_of(&used, &nodes);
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
        radio_contacts: Some(plan_of(&used, &nodes)),
        keeps_one_way_contacts: one_way == OneWay::Keep,
        ..Population::new(roster, World::Contacts(Arc::new(plan)), Some(file.start))
    })
}

/// Where two contacts of one direction overlap, only one holds. That matters if they differ.
fn warn_of_overlaps(
    pieces: &[ContactPart],
    plan: &ContactPlan,
    nodes: &BTreeMap<u64, NodeId>,
    source: &Source,
    remarks: &mut Remarks,
) {
    let is_hidden = |ContactPart {
                         from, to, contact, ..
                     }: &&ContactPart| {
        let holds = plan.after(nodes[from], nodes[to], contact.start).first();
        holds.is_some_and(|holds| holds.channel != contact.channel)
    };
    let hidden: Vec<_> = pieces.iter().filter(is_hidden).collect();
    if let Some(first) = hidden.first() {
        remarks.warn(source, format!(
            "another contact with another rate or delay overlaps {} (the first on line {}). The one \
             that began first holds until it ends",
            counted(hidden.len(), "contact"),
            first.line
        ));
    }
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
