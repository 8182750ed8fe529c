//! The faults, so that a dashboard can show a cause beside its effect.

use super::Families;
use crate::base::Slot;
use crate::observe::Snapshot;
use crate::protocol::Fault;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// How many faults have a series of their own: those in force, and then the latest.
const MOST_SERIES: usize = 200;

pub(super) fn add(out: &mut Families, snapshot: &Snapshot) {
    let scenario = &snapshot.scenario;
    let done = Slot(snapshot.stats.slots);
    let mut begun: Vec<&Fault> = scenario
        .faults
        .iter()
        .filter(|fault| *fault.slots().start() < done)
        .collect();
    let is_active = |fault: &Fault| fault.slots().end().0 >= done.0 - 1;
    let by_kind = |is_counted: &dyn Fn(&Fault) -> bool| {
        ["crash", "cut", "pause"].map(|kind| {
            (
                kind,
                begun
                    .iter()
                    .filter(|fault| fault.kind() == kind && is_counted(fault))
                    .count() as u64,
            )
        })
    };
    out.counts(
        "faults_total",
        "Faults that have begun.",
        "kind",
        &by_kind(&|_| true),
    );
    out.counts(
        "faults_active",
        "Faults in force in the last slot.",
        "kind",
        &by_kind(&is_active),
    );

    begun.sort_by_key(|fault| Reverse((is_active(fault), *fault.slots().start())));
    // Two faults may have the same labels, and must then share a series.
    let mut series = BTreeMap::new();
    for fault in begun.into_iter().take(MOST_SERIES) {
        let target = match *fault {
            Fault::Crash { node, .. } | Fault::Pause { node, .. } => {
                scenario.roster.id(node).into()
            }
            Fault::Cut { a, b, .. } => {
                format!("{} and {}", scenario.roster.id(a), scenario.roster.id(b))
            }
        };
        series
            .entry((fault.kind(), target, fault.slots().start().to_string()))
            .or_insert(is_active(fault));
    }
    out.add(
        "fault_active",
        "For each fault that has begun: 1 if it was in force in the last slot, else 0.",
        series
            .iter()
            .map(|((kind, target, from_slot), &is_active)| {
                (
                    vec![
                        ("kind", *kind),
                        ("target", target.as_str()),
                        ("from_slot", from_slot.as_str()),
                    ],
                    is_active.into(),
                )
            }),
    );
}
