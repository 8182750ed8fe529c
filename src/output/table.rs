//! The table of labelled lines in which commands print their results.

use crate::base::printable;

/// A line of a summary, after its label.
pub(crate) type SummaryLine = (&'static str, String);

/// Labelled lines; a label is not repeated.
pub(crate) fn table(rows: &[SummaryLine]) -> String {
    let mut table = String::new();
    let mut last_label = "";
    for (label, text) in rows {
        let shown = if *label == last_label { "" } else { label };
        table += &format!("{shown:<11} {}\n", printable(text));
        last_label = label;
    }
    table
}
