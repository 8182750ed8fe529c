//! Prometheus metrics. They are made afresh from a snapshot at each scrape, so the emulation never
//! touches them.

mod data;
mod families;
mod faults;
mod nodes;
mod run;

use super::Snapshot;
use super::stats::Completion;
use crate::base::NodeId;
use families::Families;

/// `watched` nodes have their own series however many nodes there are.
pub(super) fn render(snapshot: &Snapshot, watched: &[NodeId]) -> prometheus::Result<String> {
    let mut families = Families::default();
    run::add(&mut families, snapshot);
    faults::add(&mut families, snapshot);
    nodes::add(&mut families, snapshot, watched);
    families.encode()
}

fn by_result(completion: Completion) -> [(&'static str, u64); 2] {
    [
        ("complete", completion.complete),
        ("incomplete", completion.due - completion.complete),
    ]
}
