//! A line with a band around it, as SVG that takes its colours and its width from the page.

use crate::base::{Time, duration, rounded};
use maud::{Markup, html};

/// One column of the history: the line's value, and the band's edges.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Range {
    FromZero,
    /// On a log scale, if the points span more than two decades.
    AroundPoints,
}

struct Axis {
    least: f64,
    most: f64,
    is_log: bool,
}

impl Axis {
    fn new(points: &[(usize, Point)], range: Range) -> Self {
        let linear = |least, most| Self {
            least,
            most,
            is_log: false,
        };
        let all = || points.iter().map(|(_, point)| point);
        let least = all().map(|point| point.low).fold(f64::MAX, f64::min);
        let most = all().map(|point| point.high).fold(f64::MIN, f64::max);
        match range {
            _ if points.is_empty() => linear(0.0, 1.0),
            Range::FromZero => linear(0.0, most.max(1.0)),
            _ if least == most => linear(least - 1.0, most),
            _ if least > 0.0 && most > 100.0 * least => {
                // It ends soon below the line, so that one node's luck does not flatten the line.
                let below_line = all().map(|point| point.value / 10.0).fold(most, f64::min);
                Self::logarithmic(below_line.max(least), most)
            }
            _ => linear(least, most),
        }
    }

    /// An even number of decades, so that the middle is a round number too.
    fn logarithmic(least: f64, most: f64) -> Self {
        let top = libm::log10(most).ceil();
        let decades = 2.0 * ((top - libm::log10(least)) / 2.0).ceil();
        Self {
            least: libm::exp10(top - decades),
            most: libm::exp10(top),
            is_log: true,
        }
    }

    fn middle(&self) -> f64 {
        if self.is_log {
            (self.least * self.most).sqrt()
        } else {
            (self.least + self.most) / 2.0
        }
    }

    /// From 0 at the top to 100 at the bottom.
    fn y(&self, value: f64) -> f64 {
        let scale = |value: f64| {
            if self.is_log {
                libm::log10(value.max(self.least))
            } else {
                value
            }
        };
        100.0 * (scale(self.most) - scale(value)) / (scale(self.most) - scale(self.least))
    }
}

/// The slots that a chart covers.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub slots: u32,
    pub slot_length: Time,
}

impl Span {
    /// The slot, with its emulated time.
    fn label(self, slot: u32) -> String {
        format!(
            "{slot} ({})",
            duration(f64::from(slot) * self.slot_length.seconds())
        )
    }
}

/// `columns` cover the `span` evenly, and are absent where there is nothing to show.
pub(super) fn chart(
    title: &str,
    caption: &str,
    columns: &[Option<Point>],
    span: Span,
    range: Range,
) -> Markup {
    let mut points = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let finite = column.filter(|point| (point.value + point.low + point.high).is_finite());
        points.extend(finite.map(|point| (at, point)));
    }
    let axis = Axis::new(&points, range);
    // Each point is a step as wide as its column, so that a run of one slot still shows.
    let corners = |pick: fn(Point) -> f64| {
        let mut corners = Vec::new();
        for &(at, point) in &points {
            let y = axis.y(pick(point));
            corners.extend([at, at + 1].map(|x| format!("{x},{y:.1} ")));
        }
        corners
    };
    let mut band = corners(|point| point.high);
    band.extend(corners(|point| point.low).into_iter().rev());
    let width = columns.len();
    let view_box = format!("0 0 {} 100", width.max(1));
    html! {
        figure.chart {
            figcaption { b { (title) } " " (caption) @if axis.is_log { ", on a log scale" } }
            div.axis-y {
                @for tick in [axis.most, axis.middle(), axis.least] { span { (rounded(tick)) } }
            }
            svg viewBox=(view_box) preserveAspectRatio="none" role="img" aria-label=(title) {
                path.grid d={ "M0,0H" (width) "M0,50H" (width) "M0,100H" (width) } {}
                polygon points=(band.concat()) {}
                polyline points=(corners(|point| point.value).concat()) {}
            }
            div.axis-x { span { "slot 0" } span { (span.label(span.slots / 2)) }
                span { (span.label(span.slots)) } }
        }
    }
}
