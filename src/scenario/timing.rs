//! The `[timing]` and `[[overrides]]` sections: each node's clock, compute time, stash and store.

use super::population::NodeKeys;
use crate::base::{Draws, NodeId, Purpose, Result, Slot, Time};
use crate::keys::{Seconds, Section};
use crate::nodes::{NodeConditions, Roster};
use crate::protocol::Mode;
use crate::world::Oscillator;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
pub(super) struct TimingKeys {
    /// Whether slots have boundaries and deadlines, or each node goes on as soon as it can.
    #[schemars(extend("default" = "clocked"))]
    pub mode: Mode,
    /// Each clock is ahead or behind by a random amount up to this.
    #[schemars(extend("default" = 0))]
    clock_spread_s: Seconds,
    /// The time from closing a slot to being ready for the next.
    #[schemars(extend("default" = 0))]
    compute_s: Seconds,
    /// The error in satellites' clock readings and pseudoranges. By default that of an SP3 file;
    /// or else `ideal`, or `ocxo` under `odts`.
    pub oscillator: Option<Oscillator>,
    /// The most messages that a node's stash holds. By default, there is no limit.
    stash_capacity: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct OverrideKeys {
    /// The node's id or name.
    node: Option<String>,
    /// How far its clock is ahead, in place of a random amount.
    #[schemars(range(min = -1e8, max = 1e8))]
    clock_offset_s: Option<f64>,
    /// Its own compute time.
    compute_s: Option<Seconds>,
    /// Its own number of antennas.
    pub antennas: Option<u32>,
    /// The most messages that its stash holds.
    stash_capacity: Option<u32>,
    /// The most data that its radio holds.
    #[schemars(range(min = 1))]
    storage_bytes: Option<u64>,
}

/// Each override in order, with the node that it is for.
pub(super) fn overrides(
    root: &Section<'_>,
    roster: &Roster,
) -> Result<Vec<(NodeId, OverrideKeys)>> {
    let mut overrides = Vec::new();
    for section in root.sections("overrides") {
        let keys: OverrideKeys = section.read();
        overrides.push((
            roster.named_by(&section, "node", keys.node.as_deref())?,
            keys,
        ));
    }
    Ok(overrides)
}

pub(super) fn read_nodes(
    root: &Section<'_>,
    timing: &TimingKeys,
    roster: &Roster,
    seed: u64,
) -> Result<Vec<NodeConditions>> {
    let spread = timing.clock_spread_s.time();
    let storage_bytes = root.section("nodes").read::<NodeKeys>().storage_bytes;
    let mut nodes = Vec::new();
    for node in roster.nodes() {
        let share =
            2.0 * Draws::for_node(seed, Purpose::ClockOffset, node, Slot(0)).uniform() - 1.0;
        nodes.push(NodeConditions {
            offset: Time((share * spread.0 as f64) as i64),
            least_offset: Time::ZERO - spread,
            greatest_offset: spread,
            compute: timing.compute_s.time(),
            stash_capacity: timing.stash_capacity,
            storage_bytes: roster.storage_bytes(node).or(storage_bytes),
        });
    }
    for (node, keys) in overrides(root, roster)? {
        let own = &mut nodes[node.index()];
        if let Some(offset_s) = keys.clock_offset_s {
            own.fix_offset(Time::from_seconds(offset_s));
        }
        own.compute = keys.compute_s.map_or(own.compute, Seconds::time);
        own.stash_capacity = keys.stash_capacity.or(own.stash_capacity);
        own.storage_bytes = keys.storage_bytes.or(own.storage_bytes);
    }
    // Clocks play no part in free mode.
    if timing.mode == Mode::Free {
        for own in &mut nodes {
            own.fix_offset(Time::ZERO);
        }
    }
    Ok(nodes)
}
