//! Turns a schedule file into graphs over the scenario's nodes.

use crate::base::{Error, MAX_NODES, NodeId, Result, counted};
use crate::formats::Source;
use crate::formats::schedules::{Mention, ScheduleFile};
use crate::nodes::{Roster, too_many_nodes};
use crate::protocol::Silence;
use crate::schedule::{Frame, Graph};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A graph takes four bytes a node, however few its links.
const MOST_NODE_SLOTS: usize = 250_000_000;

/// Names the nodes of a scenario that has none but the file's.
pub(super) fn enrol(file: &ScheduleFile, source: &Source, antennas: Option<u32>) -> Result<Roster> {
    let names = || file.names.iter().map(|(name, _)| name);
    let numbers: Option<BTreeSet<usize>> = names().map(|name| name.parse().ok()).collect();
    let line = file.nodes.map_or(1, |(_, line)| line);
    let count = match (file.nodes, &numbers) {
        (Some((count, _)), _) => Some(count),
        // Numbers from 0 also name the nodes between them; catalogue numbers do not.
        (None, Some(numbers)) if file.by_position || numbers.first() == Some(&0) => {
            numbers.last().map(|last| last.saturating_add(1))
        }
        _ => None,
    };
    if let Some(count) = count.filter(|&count| count > MAX_NODES) {
        let help = "use fewer; numbers that start at 0 count every node up to the highest";
        return Err(source.error_on(line, too_many_nodes(count)).help(help));
    }
    let ids: Vec<String> = match (&file.ids, count, numbers) {
        (Some(ids), ..) => ids.clone(),
        (None, Some(count), _) => (0..count).map(|number| number.to_string()).collect(),
        (None, None, Some(numbers)) => numbers.iter().map(usize::to_string).collect(),
        (None, None, None) => names().cloned().collect(),
    };
    let mut roster = Roster::default();
    for id in ids {
        let added = roster.add(id, None, antennas);
        added.map_err(|error| error.at(source.place(line, None)))?;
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
        let message = format!(
            "this schedule is for {}, and the scenario has {}",
            counted(count, "node"),
            roster.len()
        );
        return Err(source.error_on(line, message).help("make the two agree"));
    }
    let mut nodes = Vec::new();
    for (name, line) in &file.names {
        let node = resolve(name, &file, roster);
        nodes.push(node.map_err(|error| error.at(source.place(*line, None)))?);
    }
    let reader = SlotReader {
        nodes,
        source,
        roster,
    };

    file.mentions.sort_by_key(|mention| mention.slot);
    let slots = || file.mentions.chunk_by(|a, b| a.slot == b.slot);
    if slots().count() * roster.len() > MOST_NODE_SLOTS {
        let message =
            "this schedule is over the limit of 250,000,000 for nodes times slots with links";
        return Err(source.error(message).help("shorten the frame"));
    }
    let mut graphs = BTreeMap::new();
    let mut one_sided = None;
    for mentions in slots() {
        let graph = reader.graph(mentions)?;
        one_sided = one_sided.or_else(|| reader.one_sided(mentions, &graph));
        graphs.insert(mentions[0].slot, Arc::new(graph));
    }
    Ok((Frame::new(roster.len(), file.length, graphs), one_sided))
}

/// The links of a list of positions, in its order. They are checked when the frame is built.
pub(super) fn listed_links(file: &ScheduleFile) -> Vec<(NodeId, NodeId)> {
    let node = |name: u32| Some(NodeId(file.names[name as usize].0.parse().ok()?));
    // Each link is mentioned from both ends, one after the other.
    let firsts = file.mentions.iter().step_by(2);
    firsts
        .filter_map(|mention| node(mention.node).zip(node(mention.peer?)))
        .collect()
}

/// The node that a name in the file stands for.
fn resolve(name: &str, file: &ScheduleFile, roster: &Roster) -> Result<NodeId> {
    let Some(position) = name.parse::<usize>().ok().filter(|_| file.by_position) else {
        return roster.find(name);
    };
    if let Some(id) = file.ids.as_ref().and_then(|ids| ids.get(position)) {
        return roster.find(id);
    }
    if position >= roster.len() {
        let help = format!("positions run from 0 to {}", roster.len() - 1);
        return Err(Error::new(format!("there is no node at position {name}")).help(help));
    }
    Ok(NodeId(position as u32))
}

/// Reads the mentions of one slot at a time.
struct SlotReader<'a> {
    /// For each of the file's names.
    nodes: Vec<NodeId>,
    source: &'a Source,
    roster: &'a Roster,
}

impl SlotReader<'_> {
    /// The node, and its peer; or `None` for the peer if the mention is of a skip.
    fn ends(&self, mention: &Mention) -> (NodeId, Option<NodeId>) {
        let peer = mention.peer.map(|peer| self.nodes[peer as usize]);
        (self.nodes[mention.node as usize], peer)
    }

    fn graph(&self, mentions: &[Mention]) -> Result<Graph> {
        let roster = self.roster;
        let mut lists = BTreeMap::<NodeId, Vec<NodeId>>::new();
        let mut skipping = BTreeSet::new();
        let mut seen = BTreeSet::new();
        let mut antennas = BTreeMap::new();
        let mut taken = BTreeSet::new();
        for mention in mentions {
            let (node, peer) = self.ends(mention);
            let Some(peer) = peer else {
                skipping.insert(node);
                continue;
            };
            let wrong = |what: &str| {
                let message = format!("in slot {}, node {} {what}", mention.slot, roster.id(node));
                self.source.error_on(mention.line, message)
            };
            if peer == node {
                return Err(wrong("is its own peer").help("a link joins two different nodes"));
            }
            if !seen.insert((node, peer)) {
                let help = "list each peer once; in CSV, one row is both directions of a link";
                return Err(wrong(&format!("lists {} twice", roster.id(peer))).help(help));
            }
            if let Some(antenna) = mention.antenna {
                let bank = roster.antennas_for(node, peer);
                if !bank.contains(&antenna) {
                    let help = format!(
                        "it has {}, from antenna {} on",
                        counted(bank.len(), "such antenna"),
                        bank.start
                    );
                    return Err(wrong(&format!(
                        "has no antenna {antenna} for {}",
                        roster.id(peer)
                    ))
                    .help(help));
                }
                if !taken.insert((node, antenna)) {
                    return Err(wrong(&format!("uses antenna {antenna} twice"))
                        .help("an antenna serves one link"));
                }
                antennas.insert((node, peer), antenna);
            }
            let list = lists.entry(node).or_default();
            list.push(peer);
            if let Some(excess) = roster.excess(node, list) {
                let what = format!(
                    "has more peers than its {}",
                    counted(excess.has, excess.noun)
                );
                let help = format!("raise `{}`, or move a link to another slot", excess.key);
                return Err(wrong(&what).help(help));
            }
        }
        let list = |node| {
            let peers = lists.get(&node).map_or(&[][..], Vec::as_slice);
            (!skipping.contains(&node)).then_some(peers)
        };
        let graph = Graph::from_lists(roster.nodes().map(list));
        if antennas.is_empty() {
            return Ok(graph);
        }
        Ok(graph.with_antennas(|node, peer| antennas.get(&(node, peer)).copied()))
    }

    fn one_sided(&self, mentions: &[Mention], graph: &Graph) -> Option<Error> {
        let (node, peer, _) = graph
            .unanswered()
            .find(|&(.., silence)| silence == Silence::OneSided)?;
        let mention = mentions
            .iter()
            .find(|mention| self.ends(mention) == (node, Some(peer)))?;
        let node = self.roster.id(node);
        let peer = self.roster.id(peer);
        let message = format!(
            "one-sided list: in slot {}, node {node} lists {peer}, which does not list it back",
            mention.slot
        );
        Some(self.source.error_on(mention.line, message).help(format!(
            "add {node} to the list of {peer}, or take {peer} out; `slotlink verify` shows every \
             such case"
        )))
    }
}
