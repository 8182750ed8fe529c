//! Tables as spreadsheets save them: any delimiter, a title above the header, blank rows, and
//! decimal commas.

use super::Source;
use super::numbers::Marks;
use crate::base::{Error, Result};
use csv::{ReaderBuilder, StringRecord, Trim};
use std::borrow::Cow;
use std::cell::OnceCell;
use std::io::{Read, Take};

/// A cell takes many times its size in memory, so a row has a limit.
const MOST_ROW_BYTES: usize = 1 << 20;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is looked for among this many first lines.
const HEADER_WITHIN: usize = 30;
/// A cell that starts with one of these is a formula to a spreadsheet.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\n'];

pub(super) struct Table<'a> {
    source: &'a Source,
    delimiter: u8,
    /// Where the first row starts.
    body: usize,
    /// Lower case, with `_` between words. Empty if there is no header.
    pub columns: Vec<String>,
    marks: OnceCell<Marks>,
}

pub(super) struct Row {
    pub line: usize,
    pub cells: StringRecord,
}

impl Row {
    /// The cell's text as its author meant it; empty if the row is too short.
    pub fn text(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or("");
        cell.strip_prefix('\'')
            .filter(|rest| is_formula(rest))
            .unwrap_or(cell)
    }

    /// The number of cells, less the empty ones that spreadsheets pad a row with.
    pub fn width(&self) -> usize {
        let padding = self.cells.iter().rev().take_while(|cell| cell.is_empty());
        self.cells.len() - padding.count()
    }
}

impl<'a> Table<'a> {
    /// The table under the first line that `is_header` accepts.
    pub fn with_header(source: &'a Source, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        Self::search(source, |line, delimiter| {
            let cells = reader(line.trim_start_matches('#'), delimiter)
                .records()
                .next()?
                .ok()?;
            let columns: Vec<String> = cells.iter().map(column_name).collect();
            is_header(&columns).then(|| {
                Self::new(
                    source,
                    delimiter,
                    source.offset_of(line) + line.len(),
                    columns,
                )
            })
        })
    }

    /// The line and the cells of the first row that looks like a header: two or more names, and no number.
    pub fn likely_header(source: &'a Source) -> Option<(usize, Vec<String>)> {
        let is_names = |_: &Self, row: &Row| {
            let is_number = |cell: &str| cell.parse::<f64>().is_ok();
            row.width() > 1 && !row.cells.iter().any(is_number)
        };
        let row = Self::from_row(source, is_names)?.first_rows().next()?;
        let cells = row.cells.iter().filter(|cell| !cell.is_empty());
        Some((row.line, cells.map(String::from).collect()))
    }

    /// The table from the first line that `is_first` accepts.
    pub fn from_row(source: &'a Source, is_first: impl Fn(&Self, &Row) -> bool) -> Option<Self> {
        Self::search(source, |line, delimiter| {
            let table = Self::new(source, delimiter, source.offset_of(line), Vec::new());
            let accepted = table
                .first_rows()
                .next()
                .is_some_and(|row| is_first(&table, &row));
            accepted.then_some(table)
        })
    }

    /// The table from the first line, with spaces between its cells.
    pub fn of_words(source: &'a Source) -> Option<Self> {
        let (_, first) = source.lines().next()?;
        Some(Self::new(source, b' ', source.offset_of(first), Vec::new()))
    }

    pub fn is_of_words(&self) -> bool {
        self.delimiter == b' '
    }

    fn search(source: &'a Source, attempt: impl Fn(&str, u8) -> Option<Self>) -> Option<Self> {
        let lines = source
            .text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .take(HEADER_WITHIN)
            .take_while(|line| line.len() <= MOST_ROW_BYTES);
        // With decimal commas, a semicolon row also splits at commas: the rarer delimiters go
        // first.
        let tries = lines.flat_map(|line| {
            DELIMITERS
                .into_iter()
                .rev()
                .map(move |delimiter| (line, delimiter))
        });
        tries
            .filter(|(line, delimiter)| line.as_bytes().contains(delimiter))
            .find_map(|(line, delimiter)| attempt(line, delimiter))
    }

    fn new(source: &'a Source, delimiter: u8, body: usize, columns: Vec<String>) -> Self {
        Self {
            source,
            delimiter,
            body,
            columns,
            marks: OnceCell::new(),
        }
    }

    /// The rows, less blank ones, comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        self.all_rows().map(|row| {
            let row = row?;
            let swallows = |cell: &str| {
                cell.split_once('\n')
                    .is_some_and(|(_, rest)| rest.as_bytes().contains(&self.delimiter))
            };
            if row.cells.iter().any(swallows) {
                let message = "a quote here is not closed, and would swallow the next rows";
                return Err(self
                    .source
                    .error_on(row.line, message)
                    .help("close or remove the quote"));
            }
            Ok(row)
        })
    }

    /// For a look at what the table holds: the rows with no check, as far as they can be read.
    pub fn first_rows(&self) -> impl Iterator<Item = Row> {
        self.all_rows().map_while(Result::ok)
    }

    fn all_rows(&self) -> impl Iterator<Item = Result<Row>> {
        let body = &self.source.text[self.body..];
        let mut reader = reader(body, self.delimiter);
        std::iter::from_fn(move || {
            loop {
                let rest = body[reader.position().byte() as usize..].trim_start_matches('\n');
                let start = self.source.offset_of(rest);
                let blank_bytes = start - self.body - reader.position().byte() as usize;
                reader
                    .get_mut()
                    .set_limit((blank_bytes + 2 * MOST_ROW_BYTES) as u64);
                let mut row = Row {
                    line: self.source.line_of(start),
                    cells: StringRecord::new(),
                };
                let has_row = reader.read_record(&mut row.cells);
                // Only a row that was cut at the limit can fail to be UTF-8.
                if has_row.is_err()
                    || self.body + reader.position().byte() as usize > start + MOST_ROW_BYTES
                {
                    return Some(Err(too_long(self.source, row.line)));
                }
                if !has_row.unwrap_or(false) {
                    return None;
                }
                if self.is_of_words() {
                    row.cells = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
                }
                if row.width() > 0 && !self.is_comment(rest, &row) && !self.is_header(&row) {
                    return Some(Ok(row));
                }
            }
        })
    }

    /// A row such as "#1,40,-3" is data whose name starts with `#`.
    fn is_comment(&self, raw: &str, row: &Row) -> bool {
        raw.starts_with('#')
            && (raw.starts_with("# ") || row.cells.len() < self.columns.len().max(2))
    }

    fn is_header(&self, row: &Row) -> bool {
        let starts_with_letter = row.text(0).starts_with(char::is_alphabetic);
        starts_with_letter
            && row.cells.len() == self.columns.len()
            && row
                .cells
                .iter()
                .zip(&self.columns)
                .all(|(cell, name)| column_name(cell) == *name)
    }

    pub fn marks(&self) -> Marks {
        let body = &self.source.text[self.body..];
        *self
            .marks
            .get_or_init(|| Marks::of(body, self.delimiter.into()))
    }

    /// A finite number, with either decimal mark; else what is wrong with it.
    pub fn number(&self, text: &str) -> Result<f64, String> {
        self.marks().number(text)
    }
}

fn too_long(source: &Source, line: usize) -> Error {
    source
        .error_on(line, "this row is over the limit of 1 MiB a row")
        .help("give each row its own line, and close every quote")
}

/// The error for a file in which no table was found, if a row that is too long is why.
pub(super) fn long_first_row(source: &Source) -> Option<Error> {
    let is_long = |line: &str| line.len() > MOST_ROW_BYTES;
    let (line, _) = source
        .lines()
        .take(HEADER_WITHIN)
        .find(|(_, line)| is_long(line))?;
    Some(too_long(source, line))
}

pub(super) fn find_column(columns: &[String], names: &[&str]) -> Option<usize> {
    names
        .iter()
        .find_map(|name| columns.iter().position(|column| column == name))
}

pub(super) fn column_name(cell: &str) -> String {
    cell.to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<Take<&[u8]>> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(delimiter)
        .from_reader(text.as_bytes().take(u64::MAX))
}

fn is_formula(text: &str) -> bool {
    text.trim_start_matches([' ', '\''])
        .starts_with(FORMULA_STARTS)
}

/// Users' text for a CSV cell: what a spreadsheet would run gets a leading `'`, which the readers
/// here take off again.
pub(crate) fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if is_formula(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
