//! A table of examples for learning: numeric features, and a label that takes two values.

use super::Source;
use super::table::{Row, Table, column_name};
use crate::base::{Result, listed};
use std::collections::BTreeMap;

/// Each row's features, and whether it has the label that sorts second. The label is the column
/// named `label`, or else the last.
pub(crate) fn read(source: &Source, label: Option<&str>) -> Result<Vec<(Vec<f64>, bool)>> {
    let numbers = |table: &Table<'_>, row: &Row| {
        row.cells
            .iter()
            .filter(|cell| table.number(cell).is_ok())
            .count()
    };
    // A first row with a bad cell must be refused like any other, not passed over as a title or a
    // header. scikit-learn's "569,30,malignant,benign" is told by its width and its two words.
    let starts_data = |table: &Table<'_>, row: &Row| {
        let is_like_next = table
            .first_rows()
            .nth(1)
            .is_none_or(|next| width(&next) == width(row));
        numbers(table, row) > 0 && is_like_next || numbers(table, row) >= width(row).max(3) - 1
    };
    let table = Table::from_row(source, starts_data);
    let Some((table, first)) = table.and_then(|table| {
        let first = table.first_rows().next()?;
        Some((table, first))
    }) else {
        return Err(source
            .error("this file has no rows of numbers")
            .help("give a CSV with a row per example: its features, then its label"));
    };
    let columns = width(&first);
    let label_column = match label {
        None => columns - 1,
        Some(name) => {
            let wanted = column_name(name);
            let header = Table::with_header(source, |names| names.contains(&wanted))
                .and_then(|header| header.column(&[&wanted]));
            header.filter(|&column| column < columns).ok_or_else(|| {
                source
                    .error(format!("no column is named \"{name}\""))
                    .help("check app.label against the header")
            })?
        }
    };

    let mut labels = BTreeMap::new();
    let mut examples = Vec::new();
    for row in table.rows() {
        let row = row?;
        let wrong = |cause: String| {
            source.error_on(row.line, cause).help(
                "every feature is a number, and the label (the last column, or app.label) \
                       has two values",
            )
        };
        if width(&row) != columns {
            return Err(wrong(format!(
                "this row has {} cells, and the first has {columns}",
                width(&row)
            )));
        }
        let feature = |column| {
            table
                .number(row.text(column))
                .map_err(|cause| wrong(format!("column {}: {cause}", column + 1)))
        };
        let features = (0..columns)
            .filter(|&column| column != label_column)
            .map(feature)
            .collect::<Result<Vec<_>>>()?;
        let text = row.text(label_column);
        let label = table
            .number(text)
            .map_or_else(|_| text.to_lowercase(), |number| number.to_string());
        labels.entry(label.clone()).or_insert(row.line);
        if labels.len() > 2 {
            return Err(wrong(format!(
                "this is a third label: there are {}",
                listed(labels.keys(), 3)
            )));
        }
        examples.push((features, label));
    }
    let Some(second) = labels.keys().nth(1) else {
        return Err(source
            .error("every row has the same label")
            .help("the label (the last column, or app.label) needs two values"));
    };
    Ok(examples
        .into_iter()
        .map(|(features, label)| (features, label == *second))
        .collect())
}

/// Spreadsheets pad rows with empty cells.
fn width(row: &Row) -> usize {
    row.cells.len()
        - row
            .cells
            .iter()
            .rev()
            .take_while(|cell| cell.is_empty())
            .count()
}
