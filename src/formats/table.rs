//! Tables as spreadsheets save them: any delimiter, a title above the header, blank rows, and
//! decimal commas.

use super::Source;
use csv::{ReaderBuilder, StringRecord, Trim};
use std::borrow::Cow;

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
    /// Whether some number has a decimal comma, which puts "1.234" in doubt.
    has_decimal_comma: bool,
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

    /// The table from the first line that `is_first` accepts.
    pub fn from_row(source: &'a Source, is_first: impl Fn(&Self, &Row) -> bool) -> Option<Self> {
        Self::search(source, |line, delimiter| {
            let table = Self::new(source, delimiter, source.offset_of(line), Vec::new());
            let accepted = table
                .rows()
                .next()
                .is_some_and(|row| is_first(&table, &row));
            accepted.then_some(table)
        })
    }

    fn search(source: &'a Source, attempt: impl Fn(&str, u8) -> Option<Self>) -> Option<Self> {
        let lines = source
            .text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .take(HEADER_WITHIN);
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
        let is_decimal = |bytes: &[u8]| {
            bytes[1] == b',' && bytes[0].is_ascii_digit() && bytes[2].is_ascii_digit()
        };
        let has_decimal_comma =
            delimiter != b',' && source.text.as_bytes()[body..].windows(3).any(is_decimal);
        Self {
            source,
            delimiter,
            body,
            columns,
            has_decimal_comma,
        }
    }

    pub fn column(&self, names: &[&str]) -> Option<usize> {
        find_column(&self.columns, names)
    }

    /// The rows. A quote that is left open would take the rows after it into one cell, and is
    /// refused.
    pub fn checked_rows(&self) -> impl Iterator<Item = crate::base::Result<Row>> {
        let swallows = |cell: &str| {
            cell.split_once('\n')
                .is_some_and(|(_, rest)| rest.as_bytes().contains(&self.delimiter))
        };
        self.rows()
            .map(move |row| match row.cells.iter().any(swallows) {
                true => Err(self
                    .source
                    .error_on(
                        row.line,
                        "a quote here is not closed, and would swallow the next rows",
                    )
                    .help("close or remove the quote")),
                false => Ok(row),
            })
    }

    /// The rows as they come, less blank ones, comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let body = &self.source.text[self.body..];
        // Reading text that is valid UTF-8, with rows of any length, cannot fail.
        let records = reader(body, self.delimiter)
            .into_records()
            .map_while(Result::ok);
        let rows = records.map(move |cells| {
            let from = cells
                .position()
                .map_or(0, |position| position.byte() as usize);
            let start = body.len() - body[from..].trim_start_matches('\n').len();
            (
                &body[start..],
                Row {
                    line: self.source.line_of(self.body + start),
                    cells,
                },
            )
        });
        rows.filter(|(raw, row)| {
            !self.is_comment(raw, row)
                && !row.cells.iter().all(str::is_empty)
                && !self.is_header(row)
        })
        .map(|(_, row)| row)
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

    /// A finite number, with either decimal mark; else what is wrong with it.
    pub fn number(&self, text: &str) -> Result<f64, String> {
        let could_be_grouped = |mark| {
            let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
            let parts = text.trim_start_matches(['-', '+']).split_once(mark);
            parts.is_some_and(|(whole, rest)| {
                (1..=3).contains(&whole.len())
                    && !whole.starts_with('0')
                    && rest.len() == 3
                    && digits(whole)
                    && digits(rest)
            })
        };
        if self.delimiter == b',' && could_be_grouped(',')
            || self.has_decimal_comma && could_be_grouped('.')
        {
            return Err(format!(
                "\"{text}\" is ambiguous: its mark may be decimal, or may separate thousands"
            ));
        }
        match (text.rfind(','), text.rfind('.')) {
            (None, _) => plain_number(text),
            (Some(comma), Some(point)) if comma < point => plain_number(&text.replace(',', "")),
            _ => plain_number(&text.replace('.', "").replace(',', ".")),
        }
        .map_err(|_| not_a_number(text))
    }
}

pub(super) fn plain_number(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| not_a_number(text))
}

fn not_a_number(text: &str) -> String {
    if text.is_empty() {
        "a number is missing".into()
    } else {
        format!("\"{text}\" is not a number")
    }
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

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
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
