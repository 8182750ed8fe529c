//! The paper's model for one schedule, in Promela, so that Spin can give a second opinion.

use crate::base::{Error, Result};
use crate::protocol::Path;
use crate::scenario::Scenario;
use crate::schedule::Plan;

/// Spin has 255 channels, and each node takes two.
const MOST_NODES: usize = 127;
const MOST_SLOTS: u32 = 255;

pub(crate) fn promela(scenario: &Scenario) -> Result<String> {
    let nodes = scenario.roster.len();
    let slots = scenario.slots;
    if nodes > MOST_NODES || slots > MOST_SLOTS {
        let message = format!(
            "a Promela model takes up to {MOST_NODES} nodes and {MOST_SLOTS} slots, and this \
             scenario has {nodes} and {slots}"
        );
        return Err(Error::new(message)
            .help("Spin copes with a few of each: try --slots 3, or use --exhaustive"));
    }
    let plans: Vec<Plan> = scenario.plans().take(slots as usize).collect();
    let lists = || {
        plans
            .iter()
            .flat_map(|plan| plan.graph.nodes().map(move |node| (plan, node)))
    };
    let width = lists()
        .map(|(plan, node)| plan.graph.peers(node).len())
        .max()
        .unwrap_or(0)
        + 1;
    let table = |cell: fn((crate::base::NodeId, Path)) -> i64| {
        let row = |(plan, node): (&Plan, _)| {
            plan.routes(node)
                .map(cell)
                .chain(std::iter::repeat(255))
                .take(width)
                .map(|number| number.to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        lists().map(row).collect::<Vec<_>>().join(",\n  ")
    };
    let skips: Vec<&str> = lists()
        .map(|(plan, node)| if plan.graph.skips(node) { "1" } else { "0" })
        .collect();
    let capacity = scenario
        .roster
        .nodes()
        .map(|node| {
            plans
                .iter()
                .map(|plan| plan.graph.directed().filter(|&(_, to)| to == node).count())
                .sum()
        })
        .max()
        .unwrap_or(0_usize);
    let fields = [
        ("@NODES@", nodes.to_string()),
        ("@SLOTS@", slots.to_string()),
        ("@WIDTH@", width.to_string()),
        ("@CAPACITY@", capacity.max(1).to_string()),
        ("@PEERS@", table(|(peer, _)| peer.0.into())),
        (
            "@USABLE@",
            table(|(_, path)| (!matches!(path, Path::Blocked(_))).into()),
        ),
        ("@SKIPS@", skips.join(", ")),
    ];
    Ok(fields.iter().fold(
        include_str!("model.pml").to_owned(),
        |model, (field, text)| model.replace(field, text),
    ))
}
