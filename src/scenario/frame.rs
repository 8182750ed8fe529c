//! Turns a schedule file into graphs over the scenario's nodes.

use super::roster::{Roster, too_many_nodes};
use crate::base::{Error, MAX_NODES, NodeId, Result, counted};
use crate::formats::Source;
use crate::formats::schedules::{Mention, ScheduleFile};
use crate::protocol::Silence;
use crate::schedule::{Frame, Graph};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A graph takes four bytes a node, however few its links.
const MOST_NODE_SLOTS: usize = 250_000_000;

/// Names the nodes of a scenario that has none but the file's.
pub(super) fn enrol(file: &ScheduleFile, source: &Source, antennas: Option<u32>) -> Result<Roster> {
    let numbers: Option<BTreeSet<usize>> = file
        .names
        .iter()
        .map(|(name, _)| name.parse().ok())
        .collect();
    let (count, line) = match (file.nodes, &numbers) {
        (Some((count, line)), _) => (Some(count), line),
        // Numbers from 0 also name the nodes between them; catalogue numbers do not.
        (None, Some(numbers)) if file.by_position || numbers.first() == Some(&0) => {
            (numbers.last().map(|last| last.saturating_add(1)), 1)
        }
        _ => (None, 1),
    };
    if let Some(count) = count.filter(|&count| count > MAX_NODES) {
        return Err(source
            .error_on(line, too_many_nodes(count))
            .help("use fewer; numbers that start at 0 count every node up to the highest"));
    }
    let ids: Vec<String> = match (&file.ids, count, numbers) {
        (Some(ids), ..) => ids.clone(),
        (None, Some(count), _) => (0..count).map(|number| number.to_string()).collect(),
        (None, None, Some(numbers)) => numbers.iter().map(usize::to_string).collect(),
        (None, None, None) => file.names.iter().map(|(name, _)| name.clone()).collect(),
    };
    let mut roster = Roster::default();
    for id in ids {
        roster
            .add(id, None, antennas)
            .map_err(|error| error.at(source.place(line, None)))?;
    }
    Ok(roster)
}

/// The frame, and the error that `run` gives if some list is one-sided.
pub(super) fn build(
    mut file: ScheduleFile,
    source: &Source,
    roster: &Roster,
) -> Result<(Frame, Option<Error>)> {
    if let Some((count, line)) = file.nodes.filter(|&(count, _)| count != roster.len()) {
        return Err(source
            .error_on(
                line,
                format!(
                    "this schedule is for {}, and the scenario has {}",
                    counted(count, "node"),
                    roster.len()
                ),
            )
            .help("make the two agree"));
    }
    let resolve = |(name, line): &(String, usize)| {
        let position = name.parse::<usize>().ok().filter(|_| file.by_position);
        let beyond = || {
            Error::new(format!("there is no node at position {name}"))
                .help(format!("positions run from 0 to {}", roster.len() - 1))
        };
        match (
            position,
            position.and_then(|position| file.ids.as_ref()?.get(position)),
        ) {
            (_, Some(id)) => roster.find(id),
            (Some(position), None) => (position < roster.len())
                .then_some(NodeId(position as u32))
                .ok_or_else(beyond),
            (None, None) => roster.find(name),
        }
        .map_err(|error| error.at(source.place(*line, None)))
    };
    let nodes: Vec<NodeId> = file.names.iter().map(resolve).collect::<Result<_>>()?;

    file.mentions.sort_by_key(|mention| mention.slot);
    let slots = || file.mentions.chunk_by(|a, b| a.slot == b.slot);
    if slots().count() * roster.len() > MOST_NODE_SLOTS {
        return Err(source
            .error(
                "this schedule is over the limit of 250,000,000 for nodes times slots with links",
            )
            .help("shorten the frame"));
    }
    let (mut graphs, mut one_sided) = (BTreeMap::new(), None);
    for mentions in slots() {
        let slot = mentions[0].slot;
        let graph = graph(mentions, &nodes, source, roster)?;
        if let Some((node, peer, _)) = graph
            .unanswered()
            .find(|&(.., silence)| silence == Silence::OneSided)
            .filter(|_| one_sided.is_none())
        {
            let listing = mentions.iter().find(|mention| {
                nodes[mention.node as usize] == node
                    && mention
                        .peer
                        .is_some_and(|other| nodes[other as usize] == peer)
            });
            let (node, peer) = (roster.id(node), roster.id(peer));
            let error = source.error_on(
                listing.map_or(1, |mention| mention.line),
                format!("one-sided list: in slot {slot}, node {node} lists {peer}, which does not list it back"),
            );
            one_sided = Some(error.help(format!(
                "add {node} to the list of {peer}, or take {peer} out; `slotlink verify` shows every such case"
            )));
        }
        graphs.insert(slot, Arc::new(graph));
    }
    Ok((
        Frame {
            length: file.length,
            graphs,
        },
        one_sided,
    ))
}

fn graph(
    mentions: &[Mention],
    nodes: &[NodeId],
    source: &Source,
    roster: &Roster,
) -> Result<Graph> {
    let (mut lists, mut skipping, mut seen) = (
        BTreeMap::<NodeId, Vec<NodeId>>::new(),
        BTreeSet::new(),
        BTreeSet::new(),
    );
    for &Mention {
        line,
        slot,
        node,
        peer,
    } in mentions
    {
        let node = nodes[node as usize];
        let Some(peer) = peer.map(|peer| nodes[peer as usize]) else {
            skipping.insert(node);
            continue;
        };
        let wrong = |what: String, help: &str| {
            Err(source
                .error_on(
                    line,
                    format!("in slot {slot}, node {} {what}", roster.id(node)),
                )
                .help(help))
        };
        let list = lists.entry(node).or_default();
        list.push(peer);
        if peer == node {
            return wrong("is its own peer".into(), "a link joins two different nodes");
        }
        if !seen.insert((node, peer)) {
            return wrong(
                format!("lists {} twice", roster.id(peer)),
                "list each peer once; in CSV, one row is both directions of a link",
            );
        }
        if let Some(antennas) = roster
            .antennas(node)
            .filter(|&antennas| list.len() > antennas as usize)
        {
            return wrong(
                format!("has more peers than its {}", counted(antennas, "antenna")),
                "raise `antennas`, or move a link to another slot",
            );
        }
    }
    Ok(Graph::from_lists(roster.nodes().map(|node| {
        (!skipping.contains(&node)).then(|| lists.get(&node).map_or(&[][..], Vec::as_slice))
    })))
}
