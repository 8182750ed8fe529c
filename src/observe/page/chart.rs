//! A line with a band around it, as SVG that takes its colours and its width from the page.

use crate::base::rounded;
use maud::{Markup, html};

/// One column of the history: the line's value, and the band's edges.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// `points` span `slots` evenly, and are absent where there is nothing to show.
pub(super) fn chart(
    title: &str,
    caption: &str,
    points: &[Option<Point>],
    slots: u32,
    from_zero: bool,
) -> Markup {
    let finite = || {
        points.iter().zip(0_u32..).filter_map(|(point, at)| {
            Some((
                at,
                point.filter(|point| (point.value + point.low + point.high).is_finite())?,
            ))
        })
    };
    let (least, most) = finite().fold((f64::MAX, f64::MIN), |(least, most), (_, point)| {
        (least.min(point.low), most.max(point.high))
    });
    let is_log = !from_zero && least > 0.0 && most > 100.0 * least;
    let (least, most) = match (least, most) {
        _ if least > most => (0.0, 1.0),
        _ if from_zero => (0.0, most.max(1.0)),
        _ if least == most => (least - 1.0, most),
        // An even number of decades, ending soon below the line: one node's luck should not flatten
        // it.
        _ if is_log => {
            let lowest = finite()
                .fold(most, |lowest, (_, point)| lowest.min(point.value / 10.0))
                .max(least);
            let top = libm::log10(most).ceil();
            (
                libm::exp10(top - 2.0 * ((top - libm::log10(lowest)) / 2.0).ceil()),
                libm::exp10(top),
            )
        }
        range => range,
    };
    let scale = |value: f64| {
        if is_log {
            libm::log10(value.max(least))
        } else {
            value
        }
    };
    let y = |value: f64| 100.0 * (scale(most) - scale(value)) / (scale(most) - scale(least));
    // Each point is a step as wide as its column, so that a run of one slot still shows.
    let steps = |pick: fn(Point) -> f64| {
        finite()
            .flat_map(move |(at, point)| {
                [at, at + 1].map(|x| format!("{x},{:.1} ", y(pick(point))))
            })
            .collect::<Vec<_>>()
    };
    let band: String = steps(|point| point.high)
        .into_iter()
        .chain(steps(|point| point.low).into_iter().rev())
        .collect();
    let middle = if is_log {
        (least * most).sqrt()
    } else {
        (least + most) / 2.0
    };
    html! {
        figure.chart {
            figcaption { b { (title) } " " (caption) @if is_log { ", on a log scale" } }
            div.axis-y { span { (rounded(most)) } span { (rounded(middle)) } span { (rounded(least)) } }
            svg viewBox={ "0 0 " (points.len().max(1)) " 100" } preserveAspectRatio="none" role="img" aria-label=(title) {
                path.grid d={ "M0,0H" (points.len()) "M0,50H" (points.len()) "M0,100H" (points.len()) } {}
                polygon points=(band) {}
                polyline points=(steps(|point| point.value).concat()) {}
            }
            div.axis-x { span { "slot 0" } span { (slots / 2) } span { (slots) } }
        }
    }
}
