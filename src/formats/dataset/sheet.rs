//! The cells of a data set, and its header if it has one.

use crate::base::{Result, listed, suggestion};
use crate::formats::Source;
use crate::formats::numbers::Marks;
use crate::formats::table::{Row, Table, column_name, long_first_row};

/// The header and the first example are looked for among this many rows.
const FIRST_ROWS: usize = 30;

pub(super) struct Sheet<'a> {
    pub source: &'a Source,
    pub marks: Marks,
    /// As written. Empty if there is no header.
    pub names: Vec<String>,
    pub columns: usize,
    pub rows: Vec<Row>,
}

pub(super) fn is_missing(cell: &str) -> bool {
    ["", "?", "na", "n/a", "#n/a", "nan", "null"]
        .iter()
        .any(|mark| cell.eq_ignore_ascii_case(mark))
}

impl<'a> Sheet<'a> {
    pub fn read(source: &'a Source) -> Result<Self> {
        // A title may hold a delimiter too, but only the table's own splits the rows after it.
        let splits_all = |table: &Table<'_>, _: &Row| {
            let last = table.first_rows().take(FIRST_ROWS).last();
            last.is_some_and(|last| last.cells.len() > 1)
        };
        let no_rows = || {
            source
                .error("this file has no rows of examples")
                .help("give a CSV with a row for each example: its features, then its label")
        };
        let table = Table::from_row(source, splits_all)
            .ok_or_else(|| long_first_row(source).unwrap_or_else(no_rows))?;
        let rows = table.rows().collect::<Result<Vec<_>>>()?;
        let mut sheet = Self {
            source,
            marks: table.marks(),
            names: Vec::new(),
            columns: 0,
            rows,
        };
        sheet.take_header();
        if sheet.rows.is_empty() || sheet.columns < 2 {
            return Err(no_rows());
        }
        let columns = sheet.columns;
        if let Some(row) = sheet
            .rows
            .iter()
            .find(|row| row.width() > columns || row.cells.len() < columns)
        {
            let message = format!(
                "this row has {} cells, and the others have {columns}",
                row.width()
            );
            let help =
                "give every row a cell for each column, and quote text that holds the delimiter";
            return Err(source.error_on(row.line, message).help(help));
        }
        Ok(sheet)
    }

    pub fn is_number(&self, cell: &str) -> bool {
        self.marks.is_ambiguous(cell) || self.marks.number(cell).is_ok()
    }

    /// Takes the title and the header out of the rows.
    fn take_header(&mut self) {
        let first_rows = &self.rows[..self.rows.len().min(FIRST_ROWS)];
        let mut widths: Vec<usize> = first_rows.iter().map(Row::width).collect();
        widths.sort_unstable();
        let usual_width = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let is_wide = |row: &Row| row.cells.len() >= usual_width && row.width() > 1;
        let has_number = |row: &Row| row.cells.iter().any(|cell| self.is_number(cell));
        let is_example = |row: &Row| {
            has_number(row)
                && !self.is_numbered_header(row)
                && !self.is_count_line(row)
                && (is_wide(row) || self.is_nearly_all_numbers(row))
        };
        // A table of nothing but words is taken to have a header.
        let first_example = first_rows
            .iter()
            .position(is_example)
            .or_else(|| Some(first_rows.iter().position(is_wide)? + 1));

        let before: Vec<Row> = self.rows.drain(..first_example.unwrap_or(0)).collect();
        let header = before.last().filter(|row| {
            row.width() > 1 && row.width() + 1 >= usual_width && !self.is_count_line(row)
        });
        self.columns = usual_width;
        let Some(header) = header else { return };
        self.names = header
            .cells
            .iter()
            .take(header.width())
            .map(String::from)
            .collect();
        // R gives the column of row names no heading at all.
        if header.cells.len() + 1 == usual_width {
            self.names.insert(0, String::new());
        }
        self.columns = self.names.len().max(usual_width);
        self.names.resize(self.columns, String::new());
        // Tables that were joined end to end repeat their header.
        self.rows.retain(|row| row.cells != header.cells);
    }

    /// So that a first example that is cut off is refused, and not passed over as a title.
    fn is_nearly_all_numbers(&self, row: &Row) -> bool {
        let numbers = row.cells.iter().filter(|cell| self.is_number(cell)).count();
        numbers + 1 >= row.width().max(3)
    }

    /// pandas numbers its columns from 0 if they have no names.
    fn is_numbered_header(&self, row: &Row) -> bool {
        let has_index = row.text(0).is_empty();
        let names = row.cells.iter().skip(has_index.into());
        let numbered = names
            .zip(0..)
            .take_while(|(name, number)| name.parse() == Ok(*number))
            .count();
        self.rows
            .first()
            .is_some_and(|first| first.line == row.line)
            && (numbered >= 4 && numbered + 1 >= row.width() || has_index && numbered >= 2)
    }

    /// scikit-learn starts with the numbers of rows and of features, and the names of the classes.
    fn is_count_line(&self, row: &Row) -> bool {
        let features = self.rows.last().map(|last| last.width() - 1);
        let is_count = |column| row.text(column).parse::<usize>().ok();
        let has_class_names =
            row.width() > 3 && row.cells.iter().skip(2).all(|cell| !self.is_number(cell));
        is_count(0).is_some_and(|rows| rows.abs_diff(self.rows.len()) <= 1)
            && is_count(1) == features
            && has_class_names
    }

    /// The column with this name, or else with this number from 1. `key` is where it was given.
    pub fn column(&self, text: &str, key: &str) -> Result<usize> {
        let exact = self.names.iter().position(|name| name == text);
        let wanted = column_name(text);
        let alike = || {
            self.names
                .iter()
                .position(|name| !wanted.is_empty() && column_name(name) == wanted)
        };
        let numbered = || {
            text.trim()
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&at| at < self.columns)
        };
        exact.or_else(alike).or_else(numbered).ok_or_else(|| {
            let near = suggestion(text, self.names.iter().map(String::as_str));
            let mut help = format!("{near}In {key}, give a number from 1 to {}", self.columns);
            if !self.names.is_empty() {
                help += &format!(", or one of {}", listed(&self.names, 8));
            }
            self.source
                .error(format!("no column is named \"{text}\""))
                .help(help)
        })
    }

    /// What a sentence calls the column.
    pub fn title(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} ({name})", column + 1),
            None => format!("column {}", column + 1),
        }
    }

    /// The column's cells that have a value.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows
            .iter()
            .map(move |row| row.text(column))
            .filter(|cell| !is_missing(cell))
    }
}
