//! What nodes and links run under: clocks, compute time, loss, jitter and faults.

use super::roster::Roster;
use super::section::Section;
use crate::base::{Draws, NodeId, Purpose, Result, Slot, Time};
use crate::protocol::{Fault, LinkMachine, Mode, NodeMachine, Timeline};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// All that a shard needs of a scenario, apart from the plans and the application.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conditions {
    pub seed: u64,
    pub slot_length: Time,
    pub mode: Mode,
    pub loss: f64,
    pub jitter: Time,
    pub range_noise_m: f64,
    pub ids: Arc<[String]>,
    pub first_station: usize,
    pub nodes: Vec<NodeConditions>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct NodeConditions {
    /// How far the clock is ahead; 0 in free running.
    pub offset: Time,
    /// The least and greatest that it could be, under any seed.
    pub offset_bounds: (Time, Time),
    pub compute: Time,
    pub stash_capacity: Option<u32>,
}

impl Conditions {
    pub fn node_machine<M>(&self, node: NodeId) -> NodeMachine<M> {
        let own = &self.nodes[node.index()];
        let timeline = Timeline::new(self.mode, self.slot_length, own.offset, own.compute);
        NodeMachine::new(node, timeline, own.stash_capacity)
    }

    pub fn link_machine(&self, node: NodeId) -> LinkMachine {
        LinkMachine {
            node,
            seed: self.seed,
            loss: self.loss,
            jitter: self.jitter,
        }
    }
}

pub(super) const TIMING_KEYS: [&str; 5] = [
    "mode",
    "clock_spread_s",
    "compute_s",
    "oscillator",
    "stash_capacity",
];
pub(super) const OVERRIDE_KEYS: [&str; 5] = [
    "node",
    "clock_offset_s",
    "compute_s",
    "antennas",
    "stash_capacity",
];

pub(super) fn mode(timing: &Section<'_>) -> Result<Mode> {
    Ok(timing
        .choice("mode", &[("clocked", Mode::Clocked), ("free", Mode::Free)])?
        .unwrap_or(Mode::Clocked))
}

/// Each node's clock and compute time.
pub(super) fn read_timing(
    timing: &Section<'_>,
    overrides: &[Section<'_>],
    roster: &Roster,
    seed: u64,
) -> Result<Vec<NodeConditions>> {
    let spread = timing.span("clock_spread_s")?.unwrap_or_default();
    let compute = timing.span("compute_s")?.unwrap_or_default();
    let stash_capacity = timing.whole("stash_capacity", 0..=u32::MAX)?;
    let drawn = |node| {
        let share =
            2.0 * Draws::for_node(seed, Purpose::ClockOffset, node, Slot(0)).uniform() - 1.0;
        NodeConditions {
            offset: Time((share * spread.0 as f64) as i64),
            offset_bounds: (Time::ZERO - spread, spread),
            compute,
            stash_capacity,
        }
    };
    let mut nodes: Vec<NodeConditions> = roster.nodes().map(drawn).collect();
    for section in overrides {
        let node = &mut nodes[roster.named_by(section, "node")?.index()];
        if let Some(offset) = section.offset("clock_offset_s")? {
            (node.offset, node.offset_bounds) = (offset, (offset, offset));
        }
        node.stash_capacity = section
            .whole("stash_capacity", 0..=u32::MAX)?
            .or(node.stash_capacity);
        node.compute = section.span("compute_s")?.unwrap_or(node.compute);
    }
    if mode(timing)? == Mode::Free {
        nodes
            .iter_mut()
            .for_each(|node| (node.offset, node.offset_bounds) = Default::default());
    }
    Ok(nodes)
}

/// Adds to `faults`. Returns each fault's first slot, with a description.
pub(super) fn read_faults(
    root: &Section<'_>,
    roster: &Roster,
    faults: &mut Vec<Fault>,
) -> Result<Vec<(Slot, String)>> {
    let mut described = Vec::new();
    for section in root.sections(
        "faults",
        &["kind", "node", "a", "b", "from_slot", "to_slot", "seconds"],
    )? {
        let kind = section
            .choice("kind", &["crash", "cut", "pause"].map(|kind| (kind, kind)))?
            .ok_or_else(|| section.missing("kind", "\"crash\", \"cut\" or \"pause\""))?;
        let from = Slot(section.whole("from_slot", 0..=u32::MAX)?.unwrap_or(0));
        let to = section.whole("to_slot", from.0..=u32::MAX)?;
        let slots = from..=Slot(to.unwrap_or(u32::MAX));
        let when = to.map_or_else(
            || format!("from slot {from} on"),
            |to| format!("in slots {from} to {to}"),
        );
        let text = if kind == "cut" {
            section.refuse(&["node", "seconds"], "to a cut, which takes `a` and `b`")?;
            let (a, b) = (
                roster.named_by(&section, "a")?,
                roster.named_by(&section, "b")?,
            );
            if a == b {
                return Err(section
                    .error("b", "a cut needs two different nodes")
                    .help("to silence one node, use kind = \"crash\""));
            }
            faults.push(Fault::Cut { a, b, slots });
            format!(
                "{} and {} are cut off from each other {when}",
                roster.title(a),
                roster.title(b)
            )
        } else if kind == "crash" {
            section.refuse(
                &["a", "b", "seconds"],
                "to a crash, which takes `node`, `from_slot` and `to_slot`",
            )?;
            let node = roster.named_by(&section, "node")?;
            faults.push(Fault::Crash { node, slots });
            format!("{} is crashed {when}", roster.title(node))
        } else {
            section.refuse(
                &["a", "b", "to_slot"],
                "to a pause, which takes `node`, `from_slot` and `seconds`",
            )?;
            let node = roster.named_by(&section, "node")?;
            let span = section
                .span("seconds")?
                .ok_or_else(|| section.missing("seconds", "30"))?;
            faults.push(Fault::Pause {
                node,
                slot: from,
                length: span,
            });
            format!(
                "{} pauses for {} s at slot {from}",
                roster.title(node),
                span.seconds()
            )
        };
        described.push((from, text));
    }
    Ok(described)
}
