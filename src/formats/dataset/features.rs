//! Which columns of a data set are learned from, and how they become numbers.

use super::sheet::{Sheet, is_missing};
use crate::base::{Result, counted, listed};
use crate::formats::table::column_name;
use crate::formats::{Remarks, folded};
use std::collections::BTreeSet;

/// A column of text with more values than this is not a set of categories.
const MOST_CATEGORIES: usize = 64;
/// Each category becomes a feature, so a small file could take much memory.
const MOST_NUMBERS: usize = 130_000_000;
/// What programs call a column of row numbers.
const INDEX_NAMES: [&str; 9] = [
    "",
    "id",
    "index",
    "idx",
    "row",
    "rowid",
    "rownames",
    "row_names",
    "unnamed_0",
];

/// The `picked` columns, or else all that could say something about the label.
pub(super) fn choose(
    sheet: &Sheet<'_>,
    label: usize,
    picked: Option<&[String]>,
    remarks: &mut Remarks,
) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for name in picked.unwrap_or_default() {
        let column = sheet.column(name, "app.features")?;
        if column == label || columns.contains(&column) {
            let message = format!("{} is the label, or is picked twice", sheet.title(column));
            return Err(sheet
                .source
                .error(message)
                .help("take it out of app.features"));
        }
        columns.push(column);
    }
    let mut left_out = Vec::new();
    for column in (0..sheet.columns).filter(|&column| picked.is_none() && column != label) {
        match why_no_feature(sheet, column) {
            Some(why) => left_out.push(format!("{}, which {why}", sheet.title(column))),
            None => columns.push(column),
        }
    }
    if columns.is_empty() {
        let error = sheet.source.error("no column is left to learn from");
        return Err(error.help("pick columns with app.features, by name or by number from 1"));
    }
    if !left_out.is_empty() {
        remarks.warn(
            sheet.source,
            format!(
                "left out of the features: {}; app.features picks columns",
                listed(&left_out, 6)
            ),
        );
    }
    Ok(columns)
}

/// Rows are often sorted by label. A row number or an id then predicts it, and means nothing.
fn why_no_feature(sheet: &Sheet<'_>, column: usize) -> Option<&'static str> {
    let count = sheet.values(column).count();
    let distinct = sheet.values(column).collect::<BTreeSet<_>>().len();
    if count == 0 {
        return Some("is empty");
    }
    if !is_numeric(sheet, column) {
        let is_free_text = distinct > MOST_CATEGORIES || distinct > 2 && distinct == count;
        return is_free_text.then_some("holds names or free text");
    }
    let whole: Vec<i64> = sheet
        .values(column)
        .map(|cell| cell.parse().ok())
        .collect::<Option<_>>()?;
    let steps = || whole.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
    if count >= 5 && steps().all(|step| step == 1) {
        return Some("numbers the rows");
    }
    let is_mostly_distinct = 2 * distinct > count;
    let is_id = match sheet.names.get(column) {
        Some(name) => is_named_as_id(name) && is_mostly_distinct,
        // With no header, only a first column of large numbers that never repeat is taken for ids.
        None => {
            column == 0
                && count >= 20
                && distinct == count
                && whole.iter().filter(|&&id| id >= 100_000).count() * 2 > count
        }
    };
    is_id.then_some("holds ids")
}

fn is_named_as_id(name: &str) -> bool {
    let plain = column_name(name);
    let is_id_word = |word: &str| ["id", "no", "nr", "index"].contains(&word);
    INDEX_NAMES.contains(&plain.as_str())
        || plain.rsplit('_').next().is_some_and(is_id_word)
        || plain.starts_with("id_")
        || name.ends_with("Id")
        || name.ends_with("ID")
}

/// A few words among numbers are slips, and are refused where they stand.
fn is_numeric(sheet: &Sheet<'_>, column: usize) -> bool {
    let numbers = sheet
        .values(column)
        .filter(|cell| sheet.is_number(cell))
        .count();
    2 * numbers >= sheet.values(column).count()
}

/// Each row's features. Text with two values becomes 0 or 1, and with more a feature for each.
pub(super) fn encode(
    sheet: &Sheet<'_>,
    columns: &[usize],
    remarks: &mut Remarks,
) -> Result<Vec<Vec<f64>>> {
    let mut rows = vec![Vec::new(); sheet.rows.len()];
    let mut missing = 0;
    let mut coded = Vec::new();
    for &column in columns {
        missing += sheet.rows.len() - sheet.values(column).count();
        if is_numeric(sheet, column) {
            add_numbers(sheet, column, &mut rows)?;
        } else {
            add_categories(sheet, column, &mut rows)?;
            coded.push(sheet.title(column));
        }
    }
    if !coded.is_empty() {
        remarks.warn(
            sheet.source,
            format!("the text in {} is coded as categories", listed(&coded, 6)),
        );
    }
    if missing > 0 {
        let cells = counted(missing, "empty cell");
        remarks.warn(
            sheet.source,
            format!("the mean of the column stands in for {cells}"),
        );
    }
    Ok(rows)
}

fn add_numbers(sheet: &Sheet<'_>, column: usize, rows: &mut [Vec<f64>]) -> Result<()> {
    for (row, features) in sheet.rows.iter().zip(rows) {
        let cell = row.text(column);
        let number = if is_missing(cell) {
            Ok(f64::NAN)
        } else {
            sheet.marks.number(cell)
        };
        features.push(number.map_err(|cause| {
            let error = sheet
                .source
                .error_on(row.line, format!("{}: {cause}", sheet.title(column)));
            error.help("mend or empty the cell, or leave the column out of app.features")
        })?);
    }
    Ok(())
}

fn add_categories(sheet: &Sheet<'_>, column: usize, rows: &mut [Vec<f64>]) -> Result<()> {
    let mut categories: BTreeSet<String> = sheet.values(column).map(folded).collect();
    let width = rows.first().map_or(0, Vec::len) + categories.len();
    if categories.len() > MOST_CATEGORIES || width * rows.len() > MOST_NUMBERS {
        let message = format!(
            "{} has {} different texts; the limits are {MOST_CATEGORIES} a column, and {MOST_NUMBERS} numbers in all",
            sheet.title(column),
            categories.len()
        );
        return Err(sheet
            .source
            .error(message)
            .help("leave the column out of app.features"));
    }
    if categories.len() == 2 {
        categories.pop_first();
    }
    for (row, features) in sheet.rows.iter().zip(rows) {
        let cell = row.text(column);
        let own = (!is_missing(cell)).then(|| folded(cell));
        for category in &categories {
            features.push(
                own.as_ref()
                    .map_or(f64::NAN, |own| f64::from(own == category)),
            );
        }
    }
    Ok(())
}
