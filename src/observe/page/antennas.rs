//! How each aimed antenna spends its time: linked, turning or idle.

use super::legend;
use crate::base::{NodeId, percent};
use crate::protocol::Path;
use crate::scenario::Scenario;
use crate::schedule::Plan;
use maud::{Markup, html};

/// A row shows up to this many of a node's antennas.
const MOST_ANTENNAS: u32 = 32;

#[derive(Clone, Copy, Default)]
struct Spent {
    linked_slots: f64,
    turning_slots: f64,
}

pub(super) struct AntennaTimes {
    rows: Vec<(NodeId, Vec<Spent>)>,
    slot_s: f64,
}

impl AntennaTimes {
    pub fn new(nodes: impl Iterator<Item = NodeId>, scenario: &Scenario) -> Self {
        let row = |node| {
            (
                node,
                vec![Spent::default(); scenario.antennas.of(node).min(MOST_ANTENNAS) as usize],
            )
        };
        Self {
            rows: nodes.map(row).collect(),
            slot_s: scenario.conditions.slot_length.seconds(),
        }
    }

    pub fn add(&mut self, plan: &Plan) {
        for (node, antennas) in &mut self.rows {
            for &peer in plan.pointing().peers(*node) {
                let antenna = plan.pointing().antenna(*node, peer);
                let Some(spent) = antenna.and_then(|antenna| antennas.get_mut(antenna as usize))
                else {
                    continue;
                };
                let turning = match plan.routes(*node).find(|&(other, _)| other == peer) {
                    None => 1.0,
                    Some((_, Path::Clear(channel))) => channel.wait.seconds() / self.slot_s,
                    Some(_) => continue,
                };
                spent.turning_slots += turning;
                spent.linked_slots += 1.0 - turning;
            }
        }
    }

    pub fn render(&self, scenario: &Scenario) -> Markup {
        let slots = f64::from(scenario.slots);
        let most = self
            .rows
            .iter()
            .map(|(_, antennas)| antennas.len())
            .max()
            .unwrap_or(0);
        html! {
            h2 { "Each antenna's time" }
            (legend([("ground", "linked"), ("acquiring", "turning and acquiring"), ("sight", "idle")]))
            div.scroll tabindex="0" role="region" aria-label="Each antenna's time" {
                table.antennas {
                    tr { th {} @for antenna in 0..most { th { "antenna " (antenna) } } }
                    @for (node, antennas) in &self.rows {
                        tr {
                            th { (scenario.roster.id(*node)) }
                            @for spent in antennas { td { (bar(spent.linked_slots / slots, spent.turning_slots / slots)) } }
                        }
                    }
                }
            }
        }
    }
}

fn bar(linked: f64, turning: f64) -> Markup {
    let idle = (1.0 - linked - turning).max(0.0);
    let words = format!(
        "{} linked, {} turning, {} idle",
        percent(linked),
        percent(turning),
        percent(idle)
    );
    html! {
        div.sight role="img" title=(words) aria-label=(words) {
            i.ground style=(format!("width:{:.2}%", 100.0 * linked)) {}
            i.acquiring style=(format!("width:{:.2}%", 100.0 * turning)) {}
        }
    }
}
