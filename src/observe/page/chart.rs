//! A line with a band around it, as SVG that takes its colours and its width from the page.

use crate::base::{Time, duration, grouped};
use crate::output::Scale;
use maud::{Markup, html};
use std::ops::RangeInclusive;

/// One column of the history. Each pair is the least and the greatest in it.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub line: [f64; 2],
    pub band: [f64; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Range {
    FromZero,
    /// It ends at 100.
    Percent,
    /// On a log scale, if the line spans two decades.
    AroundPoints,
}

/// The slots that a chart covers, and the faults in them.
pub(super) struct Span {
    pub slots: u32,
    pub slot_length: Time,
    pub faults: Vec<(RangeInclusive<u32>, String)>,
}

fn scale(points: &[Point], range: Range) -> Scale {
    let line: Vec<f64> = points.iter().flat_map(|point| point.line).collect();
    let band: Vec<f64> = points.iter().flat_map(|point| point.band).collect();
    match range {
        Range::AroundPoints if !points.is_empty() => Scale::around(&line, &band),
        Range::Percent => Scale::straight(band.into_iter().chain([95.0, 100.0])),
        _ => Scale::straight(band.into_iter().chain([0.0, 1.0])),
    }
}

/// The outline of each run of columns that have a point. Each point is a step as wide as its column,
/// so that a run of one slot still shows.
fn outline(
    columns: &[Option<Point>],
    pick: fn(Point) -> [f64; 2],
    y: impl Fn(f64) -> f64,
) -> String {
    let numbered: Vec<_> = columns.iter().enumerate().collect();
    let mut path = String::new();
    for run in numbered
        .split(|(_, point)| point.is_none())
        .filter(|run| !run.is_empty())
    {
        let mut upper = Vec::new();
        let mut lower = Vec::new();
        for &(at, point) in run {
            let [low, high] = point.map_or([0.0; 2], pick).map(&y);
            upper.extend([at, at + 1].map(|x| format!("{x},{high:.1} ")));
            lower.extend([at, at + 1].map(|x| format!("{x},{low:.1} ")));
        }
        lower.reverse();
        path += &format!("M{}{}Z", upper.concat(), lower.concat());
    }
    path
}

impl Span {
    pub fn percent(&self, slot: f64) -> String {
        format!("{:.2}%", 100.0 * slot / f64::from(self.slots.max(1)))
    }

    /// Round numbers of slots along the bottom.
    pub fn axis(&self) -> Markup {
        let slots = f64::from(self.slots);
        let ticks = Scale::straight([0.0, slots.max(5.0)].into_iter()).ticks;
        html! {
            div.axis-x {
                @for (slot, _) in ticks.into_iter().filter(|&(slot, _)| slot <= slots) {
                    span style={ "left:" (self.percent(slot)) } { (grouped(slot as u64)) }
                }
                div { "slot (" (duration(slots * self.slot_length.seconds())) " in all)" }
            }
        }
    }

    fn marks(&self) -> Markup {
        html! {
            @for (slots, text) in &self.faults {
                @let length = f64::from(slots.end() - slots.start() + 1);
                div.fault title=(text) style={ "left:" (self.percent(f64::from(*slots.start()))) ";width:" (self.percent(length)) } {}
            }
        }
    }
}

/// `columns` cover the `span` evenly, and are absent where there is nothing to show.
pub(super) fn chart(
    title: &str,
    caption: &str,
    columns: &[Option<Point>],
    span: &Span,
    range: Range,
) -> Markup {
    let is_finite = |point: &Point| {
        point
            .line
            .iter()
            .chain(&point.band)
            .all(|value| value.is_finite())
    };
    let columns: Vec<_> = columns
        .iter()
        .map(|column| column.filter(is_finite))
        .collect();
    let points: Vec<Point> = columns.iter().flatten().copied().collect();
    let scale = scale(&points, range);
    let y = |value: f64| 100.0 * (1.0 - scale.share(value));
    let width = columns.len().max(1);
    html! {
        figure.chart {
            figcaption { b { (title) } " " (caption) @if scale.is_log { ", on a log scale" } }
            div.axis-y { @for (value, label) in &scale.ticks { span style={ "top:" (format!("{:.1}%", y(*value))) } { (label) } } }
            div.area {
                svg viewBox={ "0 0 " (width) " 100" } preserveAspectRatio="none" role="img" aria-label=(title) {
                    path.grid d={ @for (value, _) in &scale.ticks { (format!("M0,{:.1}H{width}", y(*value))) } } {}
                    path.band d=(outline(&columns, |point| point.band, y)) {}
                    path.line d=(outline(&columns, |point| point.line, y)) {}
                }
                (span.marks())
            }
            (span.axis())
        }
    }
}
