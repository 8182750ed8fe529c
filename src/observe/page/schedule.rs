//! The page of a schedule: who meets whom in each slot, the passes over each station, and the delay
//! to the ground. It shows the start of a large schedule, and says so.

use super::antennas::AntennaTimes;
use super::chart::{Point, Range, Span, chart};
use super::passes::Passes;
use super::{labelled_rows, legend};
use crate::base::{NodeId, counted};
use crate::output::{SummaryLine, document};
use crate::protocol::Path;
use crate::scenario::Scenario;
use crate::schedule::{Plan, SlotDelay};
use crate::world::Scene;
use maud::{Markup, html};

const MOST_SATELLITES: usize = 200;
const MOST_STATIONS: usize = 40;
/// The table has about this many peers in it.
const MOST_PEERS: usize = 100_000;
/// A cell names this many, and counts the rest.
const PEERS_IN_CELL: usize = 8;

/// A peer, and the class that says how the link stands.
type Meeting = (NodeId, &'static str);

pub(crate) struct SchedulePage {
    first_station: usize,
    /// Each node that is shown, with its meetings in each slot that is shown.
    rows: Vec<(NodeId, Vec<Vec<Meeting>>)>,
    shown_slots: u32,
    passes: Passes,
    /// Present where antennas are aimed.
    antennas: Option<AntennaTimes>,
}

impl SchedulePage {
    pub fn new(scenario: &Scenario) -> Self {
        let first_station = scenario.conditions.first_station;
        let stations: Vec<NodeId> = scenario
            .roster
            .nodes()
            .skip(first_station)
            .take(MOST_STATIONS)
            .collect();
        let nodes = stations
            .iter()
            .copied()
            .chain(NodeId::all(first_station.min(MOST_SATELLITES)));
        let antennas: usize = nodes
            .clone()
            .map(|node| scenario.antennas.of(node).max(1) as usize)
            .sum();
        Self {
            first_station,
            antennas: scenario
                .antennas
                .are_aimed
                .then(|| AntennaTimes::new(nodes.clone(), scenario)),
            rows: nodes.map(|node| (node, Vec::new())).collect(),
            shown_slots: scenario
                .slots
                .min((MOST_PEERS / antennas).clamp(1, 1000) as u32),
            passes: Passes::new(stations, first_station),
        }
    }

    pub fn add(&mut self, plan: &Plan, scene: &Scene) {
        self.passes.add(plan, scene);
        if let Some(antennas) = &mut self.antennas {
            antennas.add(plan);
        }
        if plan.slot.0 >= self.shown_slots {
            return;
        }
        for (node, slots) in &mut self.rows {
            let meeting = |&peer: &NodeId| {
                let path = plan.routes(*node).find(|&(other, _)| other == peer);
                let class = match path {
                    None => "acquiring",
                    Some((_, Path::Clear(_))) if peer.max(*node).index() >= self.first_station => {
                        "ground"
                    }
                    Some((_, Path::Clear(_))) => "relay",
                    Some(_) => "unusable",
                };
                (peer, class)
            };
            slots.push(plan.pointing().peers(*node).iter().map(meeting).collect());
        }
    }

    /// `scores` are the lines that `plan` prints.
    pub fn render(
        &self,
        scenario: &Scenario,
        scores: &[SummaryLine],
        delays: &[SlotDelay],
    ) -> String {
        let point = |delay: &SlotDelay| {
            (!delay.is_cut_short).then(|| Point {
                line: [delay.mean(); 2],
                band: [delay.mean(), delay.worst.into()],
            })
        };
        let points: Vec<_> = delays.iter().map(point).collect();
        let caption = "in slots: the mean over the satellites, shaded up to the worst. It stops where some data is still under way when the run ends";
        let span = Span {
            slots: scenario.slots,
            slot_length: scenario.conditions.slot_length,
            faults: Vec::new(),
        };
        let mut rows = scores.to_vec();
        rows.extend(
            scenario
                .remarks
                .warnings
                .iter()
                .map(|warning| ("warning", warning.clone())),
        );
        let body = html! {
            h1 { "slotlink " span { (super::file_name(&scenario.name)) } " " small { "schedule" } }
            section #meetings { (self.meetings(scenario)) }
            @if let Some(antennas) = &self.antennas { section #antennas { (antennas.render(scenario)) } }
            @if !delays.is_empty() {
                section #passes { (self.passes.render(scenario)) }
                section #delay {
                    h2 { "Delay to the ground" }
                    (chart("Delay", caption, &points, &span, Range::FromZero))
                }
            }
            section #scores { h2 { "Scores" } (labelled_rows(&rows)) }
        };
        document(&scenario.name, body)
    }

    fn meetings(&self, scenario: &Scenario) -> Markup {
        let roster = &scenario.roster;
        let keys = [
            ("relay", "link"),
            ("ground", "link with a station"),
            ("acquiring", "acquiring"),
            ("unusable", "unusable"),
        ];
        let is_whole = self.rows.len() == roster.len() && self.shown_slots == scenario.slots;
        html! {
            h2 { "Who meets whom" }
            (legend(keys))
            div.scroll tabindex="0" role="region" aria-label="Each node's peers in each slot" {
                table.meetings {
                    tr { th { "slot" } @for slot in 0..self.shown_slots { th { (slot) } } }
                    @for (node, slots) in &self.rows {
                        tr {
                            th title=(roster.title(*node)) { (roster.id(*node)) }
                            @for alike in slots.chunk_by(PartialEq::eq) { (cell(alike, scenario)) }
                        }
                    }
                }
            }
            @if !is_whole {
                p.note {
                    "This shows " (self.rows.len()) " of " (counted(roster.len(), "node"))
                    " in the first " (counted(self.shown_slots, "slot"))
                    ". --out FILE.csv has every link."
                }
            }
        }
    }
}

/// One cell for slots in a row that have the same meetings.
fn cell(slots: &[Vec<Meeting>], scenario: &Scenario) -> Markup {
    let meetings = &slots[0];
    html! {
        td colspan=[(slots.len() > 1).then_some(slots.len())] {
            @for &(peer, class) in meetings.iter().take(PEERS_IN_CELL) {
                div class=(class) { (scenario.roster.id(peer)) }
            }
            @if meetings.len() > PEERS_IN_CELL {
                div { "and " (meetings.len() - PEERS_IN_CELL) " more" }
            }
        }
    }
}
