//! A table of examples for learning: which columns are features, and which one is the label.

mod features;
mod sheet;

use super::{Remarks, Source, folded};
use crate::base::{Result, counted, listed};
use sheet::{Sheet, is_missing};
use std::collections::BTreeMap;

const MOST_CLASSES: usize = 1000;

/// Each row's features, with NaN for a missing one, and its class. Classes are numbered from 0, in
/// the order of their labels as text.
pub(crate) type Examples = Vec<(Vec<f64>, u32)>;

/// The columns that the scenario picks, by name or by number from 1.
#[derive(Default)]
pub(crate) struct Picks<'a> {
    pub label: Option<&'a str>,
    pub features: Option<&'a [String]>,
}

pub(crate) fn read(source: &Source, picks: &Picks<'_>, remarks: &mut Remarks) -> Result<Examples> {
    let mut sheet = Sheet::read(source)?;
    let label = match picks.label {
        Some(name) => sheet.column(name, "app.label")?,
        None => sheet.columns - 1,
    };
    // A label such as "NA" may be a class, so only an empty cell is no label.
    sheet.rows.retain(|row| {
        let has_label = !row.text(label).is_empty();
        if !has_label {
            remarks.skip(source, row.line, None, "the row has no label");
        }
        has_label
    });
    let columns = features::choose(&sheet, label, picks.features, remarks)?;
    sheet.rows.retain(|row| {
        let has_feature = columns.iter().any(|&column| !is_missing(row.text(column)));
        if !has_feature {
            remarks.skip(source, row.line, None, "the row has no feature");
        }
        has_feature
    });
    let classes = classes(&sheet, label, remarks)?;
    let features = features::encode(&sheet, &columns, remarks)?;
    Ok(features.into_iter().zip(classes).collect())
}

/// The class of each row.
fn classes(sheet: &Sheet<'_>, column: usize, remarks: &mut Remarks) -> Result<Vec<u32>> {
    let spelling = |text: &str| {
        sheet
            .marks
            .number(text)
            .map_or_else(|_| folded(text), |number| number.to_string())
    };
    let labels: Vec<String> = sheet
        .rows
        .iter()
        .map(|row| spelling(row.text(column)))
        .collect();
    let mut counts = BTreeMap::<&str, usize>::new();
    for label in &labels {
        *counts.entry(label).or_default() += 1;
    }
    let title = sheet.title(column);
    let help = "the label is the last column, unless app.label names or numbers another";
    if counts.len() < 2 {
        return Err(sheet
            .source
            .error(format!("every row has the same label, in {title}"))
            .help(help));
    }
    if counts.len() > MOST_CLASSES.min(labels.len() / 2).max(2) {
        let message = format!(
            "{title} has {} values in {}, so it is no label: there may be one class for every two \
             rows, up to {MOST_CLASSES}",
            counts.len(),
            counted(labels.len(), "row")
        );
        return Err(sheet.source.error(message).help(help));
    }
    let is_lone = |label: &str| counts[label] == 1 && counts.len() > 2;
    let lone = sheet
        .rows
        .iter()
        .zip(&labels)
        .filter(|(_, label)| is_lone(label));
    let lone: Vec<String> = lone
        .map(|(row, label)| format!("\"{label}\" on line {}", row.line))
        .collect();
    if !lone.is_empty() {
        let text = format!(
            "these labels come only once, and each is taken for a class: {}",
            listed(&lone, 4)
        );
        remarks.warn(sheet.source, text);
    }
    let numbers: BTreeMap<&str, u32> = counts.keys().copied().zip(0..).collect();
    Ok(labels.iter().map(|label| numbers[label.as_str()]).collect())
}
