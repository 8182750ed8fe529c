//! Lines with error bars, as an SVG that stands alone: black on white, and fit for a paper.

use super::interval::Interval;
use crate::base::printable;
use crate::output::Scale;
use maud::{Markup, html};

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes do the same in print.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000",
];
const DASHES: [&str; 3] = ["none", "6 3", "2 2"];

const WIDTH: f64 = 460.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 230.0;
const LEGEND_ROW: f64 = 16.0;

pub(super) struct Line {
    /// Empty if it is the only line.
    pub name: String,
    /// For each value of the key.
    pub points: Vec<Option<Interval>>,
}

struct Frame {
    across: Scale,
    up: Scale,
    /// Where each value of the key is on `across`.
    positions: Vec<f64>,
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// XML cannot hold control characters, and a long text would cover others.
fn short(text: &str, most: usize) -> String {
    let text: Vec<char> = printable(text).chars().collect();
    match text.len().checked_sub(most) {
        // The end of a path says more than its start.
        Some(over @ 1..) => ['…'].iter().chain(&text[over + 1..]).collect(),
        _ => text.into_iter().collect(),
    }
}

impl Frame {
    fn new(labels: &[String], lines: &[Line]) -> Self {
        let number = |label: &String| label.parse().ok().filter(|value: &f64| value.is_finite());
        let numbers: Option<Vec<f64>> = labels.iter().map(number).collect();
        let (across, positions) = match numbers {
            Some(numbers) if numbers.len() > 1 => (Scale::around(&numbers, &[]), numbers),
            _ => {
                let names = labels
                    .iter()
                    .map(|label| short(label, (56 / labels.len()).max(5)));
                (
                    Scale::of_names(names.collect()),
                    (0..labels.len()).map(|place| place as f64).collect(),
                )
            }
        };
        let points = || lines.iter().flat_map(|line| line.points.iter().flatten());
        let means: Vec<f64> = points().map(|point| point.mean).collect();
        let ends: Vec<f64> = points()
            .flat_map(|point| [point.low(), point.high()])
            .flatten()
            .collect();
        Self {
            across,
            up: Scale::around(&means, &ends),
            positions,
        }
    }

    fn x(&self, value: f64) -> f64 {
        tenths(LEFT + (RIGHT - LEFT) * self.across.share(value))
    }

    fn y(&self, value: f64) -> f64 {
        tenths(BOTTOM - (BOTTOM - TOP) * self.up.share(value))
    }

    fn axes(&self, key: &str, measure: &str) -> Markup {
        let title = |name: &str, scale: &Scale| {
            short(name, 30) + if scale.is_log { " (log scale)" } else { "" }
        };
        html! {
            @for (value, label) in &self.up.ticks {
                path d={ "M" (LEFT) "," (self.y(*value)) "H" (RIGHT) } stroke="#ddd" {}
                text x=(LEFT - 6.0) y=(self.y(*value)) dy="4" text-anchor="end" { (label) }
            }
            @for (value, label) in &self.across.ticks {
                path d={ "M" (self.x(*value)) "," (BOTTOM) "v4" } stroke="#000" {}
                text x=(self.x(*value)) y=(BOTTOM + 17.0) text-anchor="middle" { (label) }
            }
            path d={ "M" (LEFT) "," (TOP) "V" (BOTTOM) "H" (RIGHT) } stroke="#000" fill="none" {}
            g text-anchor="middle" font-weight="bold" {
                text x=((LEFT + RIGHT) / 2.0) y=(BOTTOM + 35.0) { (title(key, &self.across)) }
                text transform="rotate(-90)" x=(-(TOP + BOTTOM) / 2.0) y="15" { (title(measure, &self.up)) }
            }
        }
    }

    fn line(&self, line: &Line, place: usize) -> Markup {
        let mut points: Vec<_> = self
            .positions
            .iter()
            .map(|&at| self.x(at))
            .zip(&line.points)
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut curve = String::new();
        let mut bars = String::new();
        // A group with no value breaks the line.
        let mut pen = 'M';
        for &(x, point) in &points {
            let Some(point) = point else {
                pen = 'M';
                continue;
            };
            curve += &format!("{pen}{x},{}", self.y(point.mean));
            pen = 'L';
            if let Some((low, high)) = point.low().zip(point.high()) {
                bars += &format!("M{x},{}m-3,0h6m-3,0V{}m-3,0h6", self.y(low), self.y(high));
            }
        }
        let colour = COLOURS[place % COLOURS.len()];
        let legend_y = BOTTOM + 52.0 + LEGEND_ROW * place as f64;
        if !line.name.is_empty() {
            curve += &format!("M{LEFT},{legend_y}h26");
        }
        html! {
            path d=(curve) stroke=(colour) stroke-width="1.6" stroke-dasharray=(DASHES[place % DASHES.len()]) fill="none" {}
            path d=(bars) stroke=(colour) {}
            @for (x, point) in points {
                @if let Some(point) = point { circle cx=(x) cy=(self.y(point.mean)) r="2.6" fill=(colour) {} }
            }
            text x=(LEFT + 32.0) y=(legend_y + 4.0) { (short(&line.name, 56)) }
        }
    }
}

/// `labels` are the values of `key`. Some line must have a point.
pub(super) fn plot(key: &str, labels: &[String], measure: &str, lines: &[Line]) -> Markup {
    let frame = Frame::new(labels, lines);
    let named = lines.iter().filter(|line| !line.name.is_empty()).count();
    let height = BOTTOM + 46.0 + LEGEND_ROW * named as f64;
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (height) } role="img"
            font-family="sans-serif" font-size="12" {
            title { (printable(measure)) " against " (printable(key)) }
            rect width="100%" height="100%" fill="#fff" {}
            (frame.axes(key, measure))
            @for (place, line) in lines.iter().enumerate() { (frame.line(line, place)) }
        }
    }
}
