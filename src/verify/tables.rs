//! A schedule as the flat tables that the paper's model takes, in Promela and in CSP#.

use crate::base::{Error, NodeId, Result};
use crate::protocol::Path;
use crate::scenario::Scenario;
use crate::schedule::Plan;

/// Spin has 255 channels, and each node takes two. No checker copes with nearly as many.
const MOST_NODES: usize = 127;
const MOST_SLOTS: u32 = 255;

/// Fills in the template's `@NAME@`s. `end` follows each list of peers.
fn fill(template: &str, scenario: &Scenario, language: &str, end: &str) -> Result<String> {
    let nodes = scenario.roster.len();
    let slots = scenario.slots;
    if nodes > MOST_NODES || slots > MOST_SLOTS {
        let message = format!(
            "a {language} model takes up to {MOST_NODES} nodes and {MOST_SLOTS} slots, and this \
             scenario has {nodes} and {slots}"
        );
        let help = "a checker copes with a few of each: try --slots 3, or use --exhaustive";
        return Err(Error::new(message).help(help));
    }
    let plans: Vec<Plan> = scenario.plans().take(slots as usize).collect();
    let mut most_peers = 0;
    let mut skips = Vec::new();
    // Room for every message of the run, so that no sender ever blocks.
    let mut incoming = vec![0; nodes];
    for plan in &plans {
        for node in plan.graph.nodes() {
            most_peers = most_peers.max(plan.graph.peers(node).len());
            skips.push(if plan.graph.skips(node) { "1" } else { "0" });
            for peer in plan.graph.peers(node) {
                incoming[peer.index()] += 1;
            }
        }
    }
    let width = most_peers + 1;
    let capacity: usize = incoming.into_iter().max().unwrap_or(0).max(1);
    let is_usable = |_, path| u32::from(!matches!(path, Path::Blocked(_)));
    Ok(template
        .replace("@NODES@", &nodes.to_string())
        .replace("@SLOTS@", &slots.to_string())
        .replace("@WIDTH@", &width.to_string())
        .replace("@CAPACITY@", &capacity.to_string())
        .replace("@PEERS@", &table(&plans, width, end, |peer, _| peer.0))
        .replace("@USABLE@", &table(&plans, width, end, is_usable))
        .replace("@SKIPS@", &skips.join(", ")))
}

/// A row for each slot and node, with a cell for each peer, filled up to `width`.
fn table(plans: &[Plan], width: usize, end: &str, cell: fn(NodeId, Path) -> u32) -> String {
    let mut rows = Vec::new();
    for plan in plans {
        for node in plan.graph.nodes() {
            let cells = plan
                .routes(node)
                .map(|(peer, path)| cell(peer, path).to_string());
            let mut row: Vec<String> = cells.collect();
            row.resize(width, end.into());
            rows.push(row.join(", "));
        }
    }
    rows.join(",\n  ")
}

/// For Spin.
pub(crate) fn promela(scenario: &Scenario) -> Result<String> {
    fill(include_str!("model.pml"), scenario, "Promela", "255")
}

/// For PAT, which the paper uses.
pub(crate) fn csp(scenario: &Scenario) -> Result<String> {
    fill(include_str!("model.csp"), scenario, "CSP#", "-1")
}
