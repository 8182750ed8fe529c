//! A finished study: its measures, and their means over each combination's seeds.

use super::interval::Interval;
use super::measures::names;
use super::{Design, Ended, Row};
use crate::base::counted;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Columns of the tables that are neither a key nor a measure.
const FIXED_COLUMNS: [&str; 5] = ["seed", "ended", "digest", "problem", "command"];

/// What [`ScenarioBuilder::sweep`](crate::scenario::ScenarioBuilder::sweep) found. It displays as the
/// text that `slotlink sweep` prints, and serialises as `--json` does.
#[derive(Debug)]
pub struct Study {
    pub(super) design: Arc<Design>,
    pub(super) rows: Vec<Row>,
    pub(super) measures: Vec<Measure>,
    pub(super) groups: Vec<Combination>,
    pub(super) warnings: Vec<String>,
    pub(super) has_folder: bool,
}

#[derive(Debug)]
pub(super) struct Measure {
    pub name: String,
    source: MeasureSource,
}

#[derive(Debug)]
enum MeasureSource {
    Fixed(usize),
    Figure(String),
    Data(String),
}

/// One combination of values, with all its seeds: a row of `groups.csv`.
#[derive(Clone, Debug)]
pub struct Combination {
    /// The value of each key that was varied, as tables show it.
    pub labels: Vec<String>,
    /// How many of its runs stalled. The means have them.
    pub stalled: usize,
    /// How many of its runs failed. No mean has them.
    pub failed: usize,
    /// For each measure, over the runs that have it.
    pub(super) intervals: Vec<Option<Interval>>,
}

impl Measure {
    pub fn of(&self, row: &Row) -> Option<f64> {
        match &self.source {
            MeasureSource::Fixed(place) => *row.measures.get(*place)?,
            MeasureSource::Figure(name) => row.figures.iter().find(|(own, _)| own == name)?.1,
            MeasureSource::Data(name) => row.data.iter().find(|(own, _)| own == name)?.1,
        }
    }

    pub fn is_figure(&self) -> bool {
        matches!(self.source, MeasureSource::Figure(_))
    }

    /// Whether it is of stores, traffic or room.
    pub fn is_of_data(&self) -> bool {
        matches!(self.source, MeasureSource::Data(_))
    }
}

fn count(rows: &[Row], ended: Ended) -> usize {
    rows.iter().filter(|row| row.ended == ended).count()
}

impl Study {
    /// `rows` are in the design's order.
    pub(super) fn new(design: Arc<Design>, rows: Vec<Row>) -> Self {
        let measures = measures(&design, &rows);
        let mut groups = Vec::new();
        let mut gappy = BTreeSet::new();
        for (group, runs) in rows.chunks(design.runs_in_group()).enumerate() {
            let failed = count(runs, Ended::Failed);
            let mut intervals = Vec::new();
            for measure in &measures {
                let values: Vec<f64> = runs.iter().filter_map(|row| measure.of(row)).collect();
                if (1..runs.len() - failed).contains(&values.len()) {
                    gappy.insert(measure.name.as_str());
                }
                intervals.push(Interval::of(&values));
            }
            groups.push(Combination {
                labels: design.labels(group),
                stalled: count(runs, Ended::Stalled),
                failed,
                intervals,
            });
        }
        let mut warnings = trouble(&design, &rows);
        for name in gappy {
            warnings.push(format!(
                "some runs of a group have no {name}, so its mean is over the others"
            ));
        }
        Self {
            has_folder: false,

            design,
            rows,
            measures,
            groups,
            warnings,
        }
    }

    /// The combinations, in which the first key changes slowest.
    pub fn groups(&self) -> &[Combination] {
        &self.groups
    }

    /// The mean of a measure in one of the [`groups`](Self::groups). A measure has the name of its
    /// column in `runs.csv`. It is `None` if no run there has such a number.
    pub fn interval(&self, group: usize, measure: &str) -> Option<Interval> {
        let place = self.measures.iter().position(|own| own.name == measure)?;
        self.groups.get(group)?.intervals[place]
    }

    /// All that the means alone would not tell.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether no run stalled or failed.
    pub fn is_all_finished(&self) -> bool {
        count(&self.rows, Ended::Finished) == self.rows.len()
    }
}

fn measures(design: &Design, rows: &[Row]) -> Vec<Measure> {
    let mut measures = Vec::new();
    for (place, name) in names(design.subject).into_iter().enumerate() {
        measures.push(Measure {
            name: name.into(),
            source: MeasureSource::Fixed(place),
        });
    }
    let mut of_data: Vec<Measure> = Vec::new();
    for (name, _) in rows.iter().flat_map(|row| &row.data) {
        if of_data.iter().all(|known| known.name != *name) {
            of_data.push(Measure {
                name: name.clone(),
                source: MeasureSource::Data(name.clone()),
            });
        }
    }
    let figures: BTreeSet<&String> = rows
        .iter()
        .flat_map(|row| &row.figures)
        .map(|(name, _)| name)
        .collect();
    for figure in figures {
        let mut name = figure.clone();
        while design
            .keys()
            .chain(FIXED_COLUMNS)
            .any(|taken| taken == name)
            || measures
                .iter()
                .chain(&of_data)
                .any(|taken| taken.name == name)
        {
            name.insert_str(0, "app_");
        }
        measures.push(Measure {
            name,
            source: MeasureSource::Figure(figure.clone()),
        });
    }
    measures.extend(of_data);
    measures
}

/// A sentence for each kind of run that did not go well, with the first of them.
fn trouble(design: &Design, rows: &[Row]) -> Vec<String> {
    let mut sentences = Vec::new();
    for (ended, what) in [
        (Ended::Failed, "failed, and no mean has them"),
        (Ended::Stalled, "stalled, and the means have them too"),
        (Ended::Finished, "gave a warning"),
    ] {
        let is_named =
            |row: &Row| row.ended == ended && (ended != Ended::Finished || !row.problem.is_empty());
        let Some(first) = rows.iter().position(is_named) else {
            continue;
        };
        let runs = counted(rows.iter().filter(|row| is_named(row)).count(), "run");
        let mut sentence = format!("{runs} {what}; the first is `{}`", design.command(first));
        if !rows[first].problem.is_empty() {
            sentence += &format!(": {}", rows[first].problem);
        }
        sentences.push(sentence);
    }
    sentences
}
