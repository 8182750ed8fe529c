//! The `[[traffic]]` section: who makes how much data, for whom, and when.

use super::terminals;
use crate::apps::Urgency;
use crate::base::{Error, NodeId, Result, Slot, Time, counted, listed, size};
use crate::formats::Remarks;
use crate::keys::{Seconds, Section};
use crate::nodes::{Conditions, Destination, Flow, Roster};
use crate::world::World;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeSet;

/// Each transfer that arrives is timed, so this bounds the work of a slot.
const MOST_IN_A_SLOT: u64 = 1_000_000;
/// What a run may make in all. With this, no count of bytes can overflow.
const MOST_BYTES: u128 = 1_000_000_000_000_000_000;

#[derive(Deserialize, JsonSchema)]
pub(super) struct TrafficKeys {
    /// What outputs call it. By default, its number from 0.
    name: Option<String>,
    /// The sources: nodes, groups by their names, `satellites` or `stations`.
    from: Option<Vec<String>>,
    /// A node, or `ground` for any stations.
    #[schemars(extend("default" = "ground"))]
    to: String,
    /// The size of each transfer.
    #[schemars(range(min = 1, max = 1_000_000_000_000_000_u64))]
    bytes: Option<u64>,
    /// When each source makes its first transfer.
    #[schemars(extend("default" = 0))]
    start_s: Seconds,
    /// The time from one transfer to the next. By default, all are made at once.
    #[schemars(range(min = 1e-6, max = 1e8))]
    every_s: Option<f64>,
    /// How many transfers each source makes. By default one, or with `every_s` no end.
    #[schemars(range(min = 1))]
    count: Option<u64>,
    /// Whether it goes before other data.
    #[schemars(extend("default" = false))]
    urgent: bool,
}

/// The rest of the scenario, as traffic is read.
pub(super) struct TrafficSetting<'a> {
    pub root: Section<'a>,
    pub roster: &'a Roster,
    pub world: &'a World,
    pub conditions: &'a Conditions,
    pub slots: u32,
}

impl TrafficSetting<'_> {
    pub fn read(&self, remarks: &mut Remarks) -> Result<Vec<Flow>> {
        let mut flows: Vec<Flow> = Vec::new();
        let mut in_a_slot = 0;
        for section in self.root.sections("traffic") {
            let flow = self.read_one(&section, flows.len())?;
            if flows.iter().any(|earlier| earlier.name == flow.name) {
                let message = format!("two entries of traffic are named \"{}\"", flow.name);
                return Err(section
                    .error("name", message)
                    .help("give each its own `name`"));
            }
            in_a_slot += self.most_in_a_slot(&flow);
            if in_a_slot > MOST_IN_A_SLOT.into() {
                let key = if section.has("every_s") {
                    "every_s"
                } else {
                    "count"
                };
                let message = format!(
                    "the traffic can make {in_a_slot} transfers in one slot, over the limit of 1,000,000"
                );
                return Err(section
                    .error(key, message)
                    .help("make fewer and larger transfers, or shorten slot_s"));
            }
            remarks.warnings.extend(self.warning(&flow));
            flows.push(flow);
            if bytes_in(&flows, self.conditions.slot_length, self.slots) > MOST_BYTES {
                let message = "the traffic is over the limit of 10^18 bytes in a run";
                return Err(section
                    .error("bytes", message)
                    .help("make less, or run fewer slots"));
            }
        }
        Ok(flows)
    }

    fn read_one(&self, section: &Section<'_>, number: usize) -> Result<Flow> {
        let keys: TrafficKeys = section.read();
        let to = self
            .destination(&keys.to)
            .map_err(|error| error.at(section.place("to")))?;
        let mut sources = BTreeSet::new();
        for name in section.need("from", keys.from, "[\"satellites\"]")? {
            let nodes = self.nodes_named(&name);
            sources.extend(nodes.map_err(|error| error.at(section.place("from")))?);
        }
        sources.retain(|&node| !self.conditions.is_at(node, to));
        if sources.is_empty() {
            return Err(section.error("from", "this traffic has no source").help(
                "name a node that is not its destination; a station is no source for `ground`",
            ));
        }
        let name = keys.name.filter(|name| !name.trim().is_empty());
        Ok(Flow {
            name: name.unwrap_or_else(|| number.to_string()),
            sources: sources.into_iter().collect(),
            to,
            bytes: section.need("bytes", keys.bytes, "1e6")?,
            start: keys.start_s.time(),
            every: keys.every_s.map_or(Time::ZERO, Time::from_seconds),
            count: keys
                .count
                .unwrap_or(if keys.every_s.is_some() { u64::MAX } else { 1 }),
            urgency: if keys.urgent {
                Urgency::Urgent
            } else {
                Urgency::Normal
            },
        })
    }

    fn stations(&self) -> impl Iterator<Item = NodeId> {
        self.roster.nodes().skip(self.conditions.first_station)
    }

    /// The error has no place yet.
    fn destination(&self, name: &str) -> Result<Destination> {
        let node = self.roster.find(name).map(Destination::Node);
        if !name.eq_ignore_ascii_case("ground") {
            return node;
        }
        if self.stations().next().is_some() {
            return Ok(Destination::Ground);
        }
        node.map_err(|_| {
            Error::new("this traffic goes to `ground`, and there is no station")
                .help("add [[stations]], or name a node with `to`")
        })
    }

    /// The error has no place yet.
    fn nodes_named(&self, name: &str) -> Result<Vec<NodeId>> {
        let mut members = Vec::new();
        if name.eq_ignore_ascii_case("satellites") {
            members.extend(self.roster.nodes().take(self.conditions.first_station));
        } else if name.eq_ignore_ascii_case("stations") {
            members.extend(self.stations());
        } else if let Some(sky) = self.world.sky() {
            let groups = terminals::groups_called(&self.root, name);
            let is_member = |node: &NodeId| groups.contains(&sky.limits.groups[node.index()]);
            members.extend(self.roster.nodes().filter(is_member));
        }
        match self.roster.find(name) {
            Ok(node) if members.is_empty() || members == [node] => Ok(vec![node]),
            Ok(_) => Err(Error::new(format!("\"{name}\" is both a node and a group"))
                .help("give one of them another name")),
            Err(_) if !members.is_empty() => Ok(members),
            Err(_) if name.eq_ignore_ascii_case("stations") => {
                Err(Error::new("there is no station").help("add [[stations]], or name a node"))
            }
            Err(error) => Err(error),
        }
    }

    fn most_in_a_slot(&self, flow: &Flow) -> u128 {
        let each = flow.made_by(flow.start + self.conditions.slot_length - Time(1));
        u128::from(each) * flow.sources.len() as u128
    }

    fn warning(&self, flow: &Flow) -> Option<String> {
        let name = &flow.name;
        let too_small = flow.sources.iter().filter(|source| {
            let storage = self.conditions.nodes[source.index()].storage_bytes;
            storage.is_some_and(|bytes| bytes < flow.bytes)
        });
        let ids: Vec<&str> = too_small.map(|&source| self.roster.id(source)).collect();
        (!ids.is_empty()).then(|| {
            format!(
                "one transfer of the traffic \"{name}\" is larger than the store of {}, so all are lost \
                 there: raise storage_bytes, or lower `bytes`",
                listed(ids, 3)
            )
        })
    }
}

/// What all the sources make in a run of so many slots.
fn bytes_in(flows: &[Flow], slot_length: Time, slots: u32) -> u128 {
    let last_boundary = slot_length.start_of(Slot(slots - 1));
    let of_flow = |flow: &Flow| {
        (u128::from(flow.made_by(last_boundary)) * u128::from(flow.bytes))
            .saturating_mul(flow.sources.len() as u128)
    };
    flows.iter().map(of_flow).fold(0, u128::saturating_add)
}

/// The length at which even an endless run must end, because its traffic would pass the limit.
pub(super) fn longest_run(flows: &[Flow], slot_length: Time) -> Time {
    if bytes_in(flows, slot_length, u32::MAX) <= MOST_BYTES {
        return Time::HORIZON;
    }
    // The greatest number that is within the limit, found bit by bit.
    let mut slots = 0;
    for bit in (0..u32::BITS).rev() {
        if bytes_in(flows, slot_length, slots | 1 << bit) <= MOST_BYTES {
            slots |= 1 << bit;
        }
    }
    slot_length.start_of(Slot(slots))
}

/// A flow in words.
pub(super) fn describe(flow: &Flow, roster: &Roster) -> String {
    let from = match flow.sources[..] {
        [only] => roster.id(only).to_owned(),
        _ => format!("each of {}", counted(flow.sources.len(), "node")),
    };
    let mut text = format!(
        "{}: {} from {from} to {}",
        flow.name,
        size(flow.bytes),
        roster.destination(flow.to)
    );
    if flow.every > Time::ZERO {
        text += &format!(", every {} s", flow.every.seconds());
    }
    match flow.count {
        u64::MAX => {}
        1 => text += ", once",
        count => text += &format!(", {count} times"),
    }
    if flow.start > Time::ZERO {
        text += &format!(", from {} s on", flow.start.seconds());
    }
    if flow.urgency == Urgency::Urgent {
        text += ", urgent";
    }
    text
}
