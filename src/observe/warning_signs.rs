//! Signs that a run's figures do not mean what they seem to: messages that cannot fit their slot,
//! nodes that never took part, and cuts that cut nothing.

use crate::actors::{Overruns, SlotRecord};
use crate::base::{Error, NodeId, Result, Time, counted, listed, rounded};
use crate::protocol::{Fault, Mode};
use crate::scenario::Scenario;
use crate::world::World;
use rangemap::RangeSet;
use std::collections::BTreeMap;

#[derive(Clone)]
pub(super) struct WarningSigns {
    overruns: Option<Overruns>,
    /// For each node.
    has_had_peer: Vec<bool>,
    /// For each pair of nodes, the slots in which a cut met their link.
    busy_cuts: BTreeMap<(NodeId, NodeId), RangeSet<u32>>,
}

impl WarningSigns {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            overruns: None,
            has_had_peer: vec![false; scenario.roster.len()],
            busy_cuts: BTreeMap::new(),
        }
    }

    /// Fails if the slot's times cannot be trusted at all.
    pub fn add(&mut self, record: &SlotRecord, scenario: &Scenario) -> Result<()> {
        let slot = record.plan.slot;
        for (node, own) in scenario.roster.nodes().zip(record.nodes()) {
            if own.closed > Time::LATEST && !own.status.is_final() {
                let node = scenario.roster.title(node);
                let message = format!(
                    "in slot {slot}, node {node} passed the limit of 280 years of emulated time"
                );
                return Err(Error::failed(message)
                    .help("run fewer slots, or shorten compute_s, pauses and the time on links"));
            }
            self.has_had_peer[node.index()] |= own.peers > 0;
        }
        for overruns in record.shards.iter().filter_map(|shard| shard.overruns) {
            overruns.add_to(&mut self.overruns);
        }
        // Under `launch`, radios use links on which the programs have no peers.
        let loads = || record.radios().flat_map(|log| &log.loads);
        for load in loads() {
            self.has_had_peer[load.from.index()] = true;
            self.has_had_peer[load.to.index()] = true;
        }
        let is_used = |a: NodeId, b: NodeId| {
            record.plan.graph.peers(a).contains(&b)
                || loads().any(|load| [(a, b), (b, a)].contains(&(load.from, load.to)))
        };
        for &(a, b) in record.plan.faults.cuts() {
            if is_used(a, b) {
                self.busy_cuts
                    .entry((a, b))
                    .or_default()
                    .insert(slot.0..slot.0 + 1);
            }
        }
        Ok(())
    }

    pub fn overrun_warning(&self, scenario: &Scenario) -> Option<String> {
        let Overruns {
            count,
            needs,
            bytes,
            from,
            to,
        } = self.overruns?;
        let effect = match (scenario.conditions.mode, &scenario.world) {
            (Mode::Clocked, _) => "it cannot arrive within its slot",
            // Nothing there depends on the length of a slot.
            (Mode::Free, World::Abstract(_)) => return None,
            (Mode::Free, _) => "free mode delivers it even if the link is gone by then",
        };
        Some(format!(
            "{} needed longer than a slot. The longest, of {bytes} bytes from {} to {}, needs {} s, \
             and a slot lasts {} s, so {effect}. Lengthen slot_s, raise the rate, or send less",
            counted(count, "message"),
            scenario.roster.id(from),
            scenario.roster.id(to),
            rounded(needs.seconds()),
            rounded(scenario.conditions.slot_length.seconds())
        ))
    }

    /// What can be said only once the run has ended.
    pub fn last_warnings(&self, scenario: &Scenario) -> Vec<String> {
        let roster = &scenario.roster;
        let mut warnings = Vec::new();
        let explain = "`slotlink plan --explain A B` says why two are not linked";
        let lonely = roster
            .nodes()
            .filter(|node| !self.has_had_peer[node.index()]);
        let lonely: Vec<&str> = lonely.map(|node| roster.id(node)).collect();
        if lonely.len() == roster.len() {
            warnings.push(format!("no node had a peer in any slot; {explain}"));
        } else if !lonely.is_empty() {
            warnings.push(format!(
                "{} never had a peer, and completion leaves such nodes out: {}; {explain}",
                counted(lonely.len(), "node"),
                listed(lonely, 5)
            ));
        }
        let is_idle = |fault: &&Fault| match fault {
            Fault::Cut { a, b, slots, .. } => {
                let slots = slots.start().0..slots.end().0.saturating_add(1);
                self.busy_cuts
                    .get(&(*a, *b))
                    .is_none_or(|busy| !busy.overlaps(&slots))
            }
            _ => false,
        };
        let cuts = scenario.faults.iter().filter(is_idle);
        let cuts: Vec<String> = cuts.map(|cut| scenario.describe_fault(cut)).collect();
        if !cuts.is_empty() {
            warnings.push(format!(
                "{} hit no link, and changed nothing: {}",
                counted(cuts.len(), "cut"),
                listed(cuts, 3)
            ));
        }
        warnings
    }
}
