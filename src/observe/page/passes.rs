//! The passes of satellites over stations, and when in each pass the two are linked.

use super::chart::Span;
use super::legend;
use crate::base::{NodeId, counted};
use crate::scenario::Scenario;
use crate::schedule::Plan;
use crate::world::Scene;
use maud::{Markup, html};
use std::collections::BTreeMap;
use std::ops::Range;

/// It follows no more slots once it has this many bars to draw.
const MOST_BARS: usize = 10_000;
const LANE_PX: usize = 16;

struct Pass {
    satellite: NodeId,
    slots: Range<u32>,
    linked: Vec<Range<u32>>,
}

struct Station {
    node: NodeId,
    /// In order of rising.
    passes: Vec<Pass>,
    /// The place of each satellite's latest pass.
    latest: BTreeMap<NodeId, usize>,
}

pub(super) struct Passes {
    stations: Vec<Station>,
    satellites: usize,
    slots: u32,
    bars: usize,
}

impl Passes {
    pub fn new(stations: Vec<NodeId>, satellites: usize) -> Self {
        let station = |node| Station {
            node,
            passes: Vec::new(),
            latest: BTreeMap::new(),
        };
        Self {
            stations: stations.into_iter().map(station).collect(),
            satellites,
            slots: 0,
            bars: 0,
        }
    }

    pub fn add(&mut self, plan: &Plan, scene: &Scene) {
        if self.bars >= MOST_BARS {
            return;
        }
        let slot = self.slots;
        self.slots += 1;
        for Station {
            node,
            passes,
            latest,
        } in &mut self.stations
        {
            for satellite in
                NodeId::all(self.satellites).filter(|&satellite| scene.is_usable(satellite, *node))
            {
                if latest
                    .get(&satellite)
                    .is_none_or(|&at| passes[at].slots.end < slot)
                {
                    latest.insert(satellite, passes.len());
                    passes.push(Pass {
                        satellite,
                        slots: slot..slot,
                        linked: Vec::new(),
                    });
                    self.bars += 1;
                }
                let pass = &mut passes[latest[&satellite]];
                pass.slots.end = slot + 1;
                if !plan.graph.peers(*node).contains(&satellite) {
                    continue;
                }
                match pass.linked.last_mut() {
                    Some(last) if last.end == slot => last.end += 1,
                    _ => {
                        pass.linked.push(slot..slot + 1);
                        self.bars += 1;
                    }
                }
            }
        }
    }

    pub fn render(&self, scenario: &Scenario) -> Markup {
        let stations = scenario.roster.len() - self.satellites;
        let span = Span {
            slots: self.slots,
            slot_length: scenario.conditions.slot_length,
            faults: Vec::new(),
        };
        html! {
            h2 { "Passes over each station" }
            (legend([("sight", "in sight"), ("ground", "linked")]))
            @for station in &self.stations { (strip(station, &span, scenario)) }
            (span.axis())
            p.note {
                "Point at a bar to read it."
                @if self.slots < scenario.slots || self.stations.len() < stations {
                    " This shows " (self.stations.len()) " of " (counted(stations, "station"))
                    " in the first " (counted(self.slots, "slot")) "."
                }
            }
        }
    }
}

fn strip(station: &Station, span: &Span, scenario: &Scenario) -> Markup {
    // Each pass takes the first lane that is free. This has the slot from which each is.
    let mut free_from: Vec<u32> = Vec::new();
    let mut bars = Vec::new();
    for pass in &station.passes {
        let lane = free_from
            .iter()
            .position(|&free| free <= pass.slots.start)
            .unwrap_or(free_from.len());
        free_from.resize(free_from.len().max(lane + 1), 0);
        free_from[lane] = pass.slots.end + 1;
        let satellite = scenario.roster.title(pass.satellite);
        bars.push(html! {
            g {
                title { (satellite) ": slots " (pass.slots.start) " to " (pass.slots.end - 1) }
                (bar("sight", &pass.slots, lane, span))
                @for slots in &pass.linked { (bar("ground", slots, lane, span)) }
                // An inner picture cuts the name off where a short pass ends.
                svg x=(span.percent(pass.slots.start.into())) y=(lane * LANE_PX)
                    width=(span.percent(pass.slots.len() as f64)) height=(LANE_PX) {
                    text x="3" y=(LANE_PX - 5) { (scenario.roster.id(pass.satellite)) }
                }
            }
        });
    }
    let name = scenario.roster.title(station.node);
    let lanes = free_from.len().max(1);
    html! {
        figure.passes {
            figcaption { b { (name) } " passes: " (station.passes.len()) }
            svg height=(lanes * LANE_PX) role="img" aria-label=(name) {
                @for bar in bars { (bar) }
            }
        }
    }
}

fn bar(class: &str, slots: &Range<u32>, lane: usize, span: &Span) -> Markup {
    html! {
        rect class=(class) x=(span.percent(slots.start.into())) y=(lane * LANE_PX)
            width=(span.percent(slots.len() as f64)) height=(LANE_PX - 2) {}
    }
}
