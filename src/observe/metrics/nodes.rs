//! The metrics of single nodes.

use super::{Families, by_result};
use crate::base::NodeId;
use crate::nodes::Roster;
use crate::observe::stats::{NodeTotals, NodeTrouble, RunStats};
use crate::observe::{Snapshot, ranking};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Up to this many nodes each has its own series. Past it, the worst and the watched ones do.
const EVERY_NODE: usize = 1000;
const WORST: usize = 20;

pub(super) fn add(out: &mut Families, snapshot: &Snapshot, watched: &[NodeId]) {
    let mut nodes = shown_nodes(&snapshot.stats);
    nodes.extend(watched);
    let mut writer = Writer {
        out,
        nodes,
        roster: &snapshot.scenario.roster,
        stats: &snapshot.stats,
    };
    writer.add_names();
    writer.add_stash_and_lag();
    writer.add_outcomes();
    writer.add_figures();
    if snapshot.scenario.conditions.has_radios() {
        writer.add_storage();
    }
}

fn shown_nodes(stats: &RunStats) -> BTreeSet<NodeId> {
    let mut nodes: Vec<NodeId> = NodeId::all(stats.nodes.len()).collect();
    if nodes.len() > EVERY_NODE {
        let fullest_first = |node: &NodeId| (Reverse(stats.nodes[node.index()].stash), *node);
        nodes.select_nth_unstable_by_key(WORST, fullest_first);
        nodes.truncate(WORST);
        nodes.extend(ranking::worst(stats, WORST));
        nodes.extend(
            stats
                .data
                .fullest_stores(WORST)
                .iter()
                .map(|&(node, _)| node),
        );
    }
    nodes.into_iter().collect()
}

struct Writer<'a> {
    out: &'a mut Families,
    nodes: BTreeSet<NodeId>,
    roster: &'a Roster,
    stats: &'a RunStats,
}

impl Writer<'_> {
    /// A metric with one series for each node.
    fn each(&mut self, name: &str, help: &str, value: fn(&NodeTotals, &NodeTrouble) -> f64) {
        let series = self.nodes.iter().map(|&node| {
            let value = value(
                &self.stats.nodes[node.index()],
                &self.stats.trouble[node.index()],
            );
            (vec![("node", self.roster.id(node))], value)
        });
        self.out.add(name, help, series);
    }

    /// A metric with a count for each node and each value of one more label.
    fn each_by<const N: usize>(
        &mut self,
        name: &str,
        help: &str,
        label: &'static str,
        counts: fn(&NodeTotals, &NodeTrouble) -> [(&'static str, u64); N],
    ) {
        let mut series = Vec::new();
        for &node in &self.nodes {
            let totals = &self.stats.nodes[node.index()];
            for (value, count) in counts(totals, &self.stats.trouble[node.index()]) {
                series.push((
                    vec![("node", self.roster.id(node)), (label, value)],
                    count as f64,
                ));
            }
        }
        self.out.add(name, help, series);
    }

    fn add_names(&mut self) {
        let series = self.nodes.iter().map(|&node| {
            let id = self.roster.id(node);
            let name = self.roster.name(node).unwrap_or(id);
            (vec![("node", id), ("name", name)], 1.0)
        });
        self.out.add("node_info", "A node's id and name.", series);
    }

    fn add_stash_and_lag(&mut self) {
        self.each(
            "stash_messages",
            "A node's stash in the last slot.",
            |totals, _| totals.stash.into(),
        );
        self.each(
            "stash_peak_messages",
            "A node's largest stash so far.",
            |totals, _| totals.stash_peak.value.into(),
        );
        self.each(
            "node_stashed_total",
            "Messages that waited in a node's stash.",
            |totals, _| totals.stashed as f64,
        );
        self.each(
            "node_overflowed_total",
            "Messages that a node's full stash dropped.",
            |_, trouble| trouble.overflowed as f64,
        );
        self.each(
            "lag_seconds",
            "How long after its boundary a node opened the last slot.",
            |totals, _| totals.lag.seconds(),
        );
        self.each(
            "lag_peak_seconds",
            "A node's largest lag so far.",
            |totals, _| totals.lag_peak.value.seconds(),
        );
    }

    fn add_outcomes(&mut self) {
        self.each_by(
            "node_slots_total",
            "A node's slots with peers, by whether every peer was heard.",
            "result",
            |totals, _| by_result(totals.completion),
        );
        self.each_by(
            "node_inbound_total",
            "Messages to a node, by how they ended.",
            "outcome",
            |totals, trouble| {
                [
                    ("delivered", totals.delivered),
                    ("late", trouble.late_in),
                    ("lost", trouble.lost_in),
                ]
            },
        );
        self.each_by(
            "node_outbound_total",
            "Messages that peers expected from a node, by how they ended.",
            "outcome",
            |totals, trouble| {
                [
                    (
                        "delivered",
                        totals.sent - trouble.late_out - trouble.lost_out,
                    ),
                    ("late", trouble.late_out),
                    ("lost", trouble.lost_out),
                    ("unsent", trouble.unsent),
                ]
            },
        );
    }

    fn add_storage(&mut self) {
        let data = &self.stats.data;
        let mut last = Vec::new();
        let mut peaks = Vec::new();
        for &node in &self.nodes {
            let labels = vec![("node", self.roster.id(node))];
            last.push((labels.clone(), data.stored_bytes[node.index()] as f64));
            peaks.push((labels, data.nodes[node.index()].storage.value as f64));
        }
        self.out.add(
            "storage_bytes",
            "The most that a node's store held in the last slot.",
            last,
        );
        self.out.add(
            "storage_peak_bytes",
            "The most that a node's store has held.",
            peaks,
        );
    }

    fn add_figures(&mut self) {
        let mut series = Vec::new();
        for &node in &self.nodes {
            for (name, value) in self.stats.figures.of_node(node) {
                let labels = vec![("node", self.roster.id(node)), ("figure", name)];
                series.extend(value.map(|value| (labels, value)));
            }
        }
        self.out.add(
            "node_app_figure",
            "A figure of the application on one node.",
            series,
        );
    }
}
