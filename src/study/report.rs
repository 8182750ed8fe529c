//! A study's page: each measure against the first key, with a line for each value of the others.

use super::Study;
use super::plot::{Line, plot};
use crate::base::counted;
use crate::output::{document, file_name};
use maud::{Markup, html};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

const MOST_LINES: usize = 12;
const MOST_POINTS: usize = 500;

pub(super) fn render(study: &Study) -> String {
    let design = &study.design;
    let name = design.base.target().display().to_string();
    let table = study.brief_table();
    let layout = PlotLayout::of(study);
    let measures = study.measures_by_interest().into_iter();
    let (zeros, plotted): (Vec<_>, Vec<_>) = measures.partition(|&place| study.is_always_0(place));
    let zeros: Vec<&str> = zeros
        .iter()
        .map(|&place| study.measures[place].name.as_str())
        .collect();
    let body = html! {
        h1 { "slotlink " span { (file_name(&name)) } " " small { "study of " (design.subject.name()) } }
        p {
            (counted(design.groups(), "combination")) " of " (counted(design.runs_in_group(), "run"))
            " each. Points are means over the seeds, and bars their 95% intervals."
            @if layout.points * layout.lines < design.groups() {
                " The plots show the first " (counted(layout.lines, "line")) " and " (counted(layout.points, "value")) "."
            }
        }
        @for warning in &study.warnings { p { b { "Warning: " } (warning) } }
        div.charts { @for place in plotted { (layout.figure(study, place)) } }
        @if !zeros.is_empty() { p.note { "These are 0 in every combination, and have no plot: " (zeros.join(", ")) "." } }
        h2 { "Groups" }
        div.scroll {
            table {
                tr { @for name in &table[0] { th { (name) } } }
                @for row in &table[1..] { tr { @for cell in row { td { (cell) } } } }
            }
        }
        p.note {
            (study.brief_note()) " runs.csv has the command that repeats each run, such as "
            code { (design.command(0)) }
        }
    };
    document(&name, body)
}

/// How much of the study the plots show.
struct PlotLayout {
    points: usize,
    lines: usize,
    /// The groups from one value of the first key to the next.
    stride: usize,
}

impl PlotLayout {
    fn of(study: &Study) -> Self {
        let values = study
            .design
            .axes
            .first()
            .map_or(1, |axis| axis.values.len());
        let stride = study.groups.len() / values;
        Self {
            points: values.min(MOST_POINTS),
            lines: stride.min(MOST_LINES),
            stride,
        }
    }

    fn figure(&self, study: &Study, place: usize) -> Markup {
        let along = |first: usize| {
            study.groups[first..]
                .iter()
                .step_by(self.stride)
                .take(self.points)
        };
        let labels: Vec<String> = along(0)
            .map(|group| group.labels.first().cloned().unwrap_or_default())
            .collect();
        let mut lines = Vec::new();
        for first in 0..self.lines {
            let others = study.design.keys().zip(&study.groups[first].labels).skip(1);
            let name: Vec<String> = others
                .map(|(key, label)| format!("{key} = {label}"))
                .collect();
            lines.push(Line {
                name: name.join(", "),
                points: along(first).map(|group| group.intervals[place]).collect(),
            });
        }
        if lines
            .iter()
            .all(|line| line.points.iter().all(Option::is_none))
        {
            return html! {};
        }
        let measure = &study.measures[place].name;
        let svg = plot(
            study.design.keys().next().unwrap_or(""),
            &labels,
            measure,
            &lines,
        );
        let file = format!(
            "data:image/svg+xml,{}",
            utf8_percent_encode(&svg.0, NON_ALPHANUMERIC)
        );
        html! {
            figure.plot {
                (svg)
                figcaption { (measure) ": " a href=(file) download={ (measure) ".svg" } { "save as SVG" } }
            }
        }
    }
}
