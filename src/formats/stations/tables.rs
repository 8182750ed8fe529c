//! Lists of stations as tables, with a header or with none.

use super::columns::{self, Column, Field};
use super::measures::{Axis, degrees, is_no_mask};
use super::{Entry, List};
use crate::base::Result;
use crate::formats::numbers::Marks;
use crate::formats::table::{Row, Table};
use crate::formats::{Meanings, Remarks, Source};

/// With no header, the columns come in this order, though the first and the last may be left out.
const ORDER: [Field; 6] = [
    Field::Name,
    Field::Latitude,
    Field::Longitude,
    Field::Height,
    Field::Mask,
    Field::Antennas,
];
/// Hypatia's longer list ends in x, y and z, where the mask and the antennas would be.
const HYPATIA_EXTENDED_WIDTH: usize = 8;

fn with_header<'a>(source: &'a Source, meanings: &Meanings) -> Option<Table<'a>> {
    Table::with_header(source, |names| {
        let has = |field| {
            names
                .iter()
                .filter_map(|name| Column::meant(name, meanings))
                .any(|column| column.field == field)
        };
        has(Field::Latitude) && has(Field::Longitude) && meanings.missing(names).is_none()
    })
}

fn is_angle(text: &str) -> bool {
    [Axis::North, Axis::East]
        .into_iter()
        .any(|axis| degrees(text, None, axis, Marks::default()).is_ok())
}

/// The first full row must be a station. To pass over a header that is not understood could swap
/// latitude and longitude.
fn without_header(source: &Source) -> Option<(Table<'_>, Row)> {
    let is_full = |_: &Table<'_>, row: &Row| {
        row.cells.iter().filter(|cell| !cell.is_empty()).count() >= 3
            || is_angle(row.text(0)) && is_angle(row.text(1))
    };
    let table = Table::from_row(source, is_full).or_else(|| Table::of_words(source))?;
    let first = table.first_rows().next()?;
    first
        .cells
        .iter()
        .take(4)
        .any(is_angle)
        .then_some((table, first))
}

/// Where the name is in a row with no header. Hypatia puts a number before it.
fn name_column(first: &Row) -> Option<usize> {
    let column = (0..2).find(|&column| !is_angle(first.text(column)))?;
    (first.width() >= column + 3).then_some(column)
}

pub(super) fn has_names(source: &Source) -> bool {
    let is_named =
        |(table, first): (Table<'_>, Row)| !table.is_of_words() && name_column(&first).is_some();
    with_header(source, &Meanings::default()).is_some()
        || without_header(source).is_some_and(is_named)
}

/// Returns whether the file is such a table.
pub(super) fn read(list: &mut List<'_>, remarks: &mut Remarks) -> Result<bool> {
    let source = list.source;
    let (table, columns) = if let Some(table) = with_header(source, list.meanings) {
        list.meant_names.clone_from(&table.columns);
        let names: Vec<&str> = table.columns.iter().map(String::as_str).collect();
        let columns = columns::assign(&names, list.meanings, |at| {
            table.first_rows().any(|row| is_no_mask(row.text(at)))
        });
        let unused = names
            .iter()
            .zip(&columns)
            .filter(|(name, column)| column.is_none() && !name.is_empty());
        list.unused.extend(unused.map(|(&name, _)| name.to_owned()));
        (table, columns)
    } else if let Some((table, first)) = without_header(source).filter(|_| list.meanings.is_empty())
    {
        let Some(mut columns) = by_position(&table, &first, source, remarks)? else {
            return Ok(false);
        };
        check_guesses(&table, &mut columns, source, remarks);
        (table, columns)
    } else {
        return Ok(false);
    };

    list.marks = table.marks();
    for row in table.rows() {
        let row = row?;
        if row.width() > columns.len() && !table.columns.is_empty() {
            let error = source.error_on(row.line, "this row has more cells than the header");
            return Err(error.help("quote any name or number that holds the delimiter"));
        }
        list.unused
            .extend((columns.len()..row.width()).map(|column| format!("column {}", column + 1)));
        let cell =
            |(at, column): (usize, &Option<Column>)| Some(((*column)?, row.text(at).to_owned()));
        list.add(&Entry {
            line: row.line,
            cells: columns.iter().enumerate().filter_map(cell).collect(),
        })?;
    }
    Ok(true)
}

/// What stands after the longitude could be anything, such as a population. So each guess is told, and a
/// column is left out if a value in it is not plausible.
fn check_guesses(
    table: &Table<'_>,
    columns: &mut [Option<Column>],
    source: &Source,
    remarks: &mut Remarks,
) {
    for (at, place) in columns.iter_mut().enumerate() {
        let Some(Column { field, .. }) = *place else {
            continue;
        };
        let most = match field {
            Field::Height => 9000.0,
            Field::Mask => 60.0,
            Field::Antennas => 100.0,
            _ => continue,
        };
        let rows = table.first_rows();
        let values = rows.filter_map(|row| table.number(row.text(at)).ok());
        let noun = field.noun();
        let verdict = match values.map(f64::abs).reduce(f64::max) {
            None => continue,
            // Hypatia's lists have such a column, and it changes nothing.
            Some(0.0) if field == Field::Height => continue,
            Some(value) if value > most => {
                *place = None;
                format!("would be the {noun}, but {value} is too high for that, and it is not used")
            }
            Some(_) => format!("is taken as the {noun}"),
        };
        let warning = format!(
            "there is no header, so column {} {verdict}; a header like {} says what each is",
            at + 1,
            columns::KEYS[..4].join(",")
        );
        remarks.warn(source, warning);
    }
}

/// `None` if the first row is no station.
fn by_position(
    table: &Table<'_>,
    first: &Row,
    source: &Source,
    remarks: &mut Remarks,
) -> Result<Option<Vec<Option<Column>>>> {
    let in_order = |before: usize, fields: &[Field]| {
        let columns = fields.iter().map(|&field| Some(Column::plain(field)));
        Some(std::iter::repeat_n(None, before).chain(columns).collect())
    };
    if let Some(name) = name_column(first) {
        let is_extended = name == 1 && first.width() == HYPATIA_EXTENDED_WIDTH;
        // With spaces between the cells, only a name of one word can be told from the rest.
        let is_clear = !table.is_of_words() || is_angle(first.text(name + 1));
        return Ok(
            in_order(name, if is_extended { &ORDER[..4] } else { &ORDER }).filter(|_| is_clear),
        );
    }
    if first.width() < 2 || !first.cells.iter().take(2).all(is_angle) {
        return Ok(None);
    }
    let firsts: Vec<Option<i64>> = table
        .first_rows()
        .map(|row| row.text(0).parse().ok())
        .collect();
    let counts_from = |start| {
        firsts
            .iter()
            .copied()
            .eq((start..).map(Some).take(firsts.len()))
    };
    let is_numbered = first.width() > 2 && firsts.len() > 1 && (counts_from(0) || counts_from(1));
    if first.width() > 2 && !is_numbered && firsts.iter().all(Option::is_some) {
        let message = "this list has no header, and its first column could be ids or latitudes";
        return Err(source
            .error_on(first.line, message)
            .help("start it with a header, like id,lat_deg,lon_deg"));
    }
    remarks.warn(
        source,
        "there is no header, so latitude is taken to come before longitude",
    );
    Ok(in_order(0, &ORDER[usize::from(!is_numbered)..]))
}
