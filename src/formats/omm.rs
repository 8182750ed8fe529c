//! Orbit Mean-elements Messages (CCSDS 502.0) as JSON, CSV, XML and KVN. Each form is reduced to
//! the same keys and values.

use super::elements::{Record, catalogue_number, check_ephemeris_type, not_for_sgp4};
use super::json::{Json, syntax_error};
use super::numbers::plain_number;
use super::table::{Table, find_column};
use super::{Flaw, Remarks, Source, dates, xml};
use crate::base::Result;
use crate::world::Elements;
use quick_xml::events::Event;
use std::collections::BTreeMap;

const ENDS_IN_IT: &str = "the file ends in the middle of it";
/// How deep a wrapper around the records may be.
const DEEPEST: usize = 6;

/// One message, with its keys in lower case.
#[derive(Default)]
struct Fields {
    line: usize,
    /// The first value of each key that has one.
    values: BTreeMap<String, String>,
}

impl Fields {
    fn starting_on(line: usize) -> Self {
        Self {
            line,
            values: BTreeMap::new(),
        }
    }

    fn push(&mut self, key: &str, value: &str) {
        let value = value.trim();
        if !value.is_empty() {
            self.values
                .entry(key.trim().to_ascii_lowercase())
                .or_insert_with(|| value.into());
        }
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    fn id(&self) -> Option<String> {
        self.get("norad_cat_id")
            .and_then(|id| catalogue_number(id.trim_end_matches(".0")))
    }

    fn record(&self, number: &dyn Fn(&str) -> Result<f64, String>) -> Result<Record, Flaw> {
        let required = |key: &str| {
            self.get(key).ok_or_else(|| {
                format!(
                    "the record is cut off or incomplete: it has no {}",
                    key.to_uppercase()
                )
            })
        };
        let figure = |key: &str| {
            number(required(key)?).map_err(|wrong| format!("{}: {wrong}", key.to_uppercase()))
        };
        let covered: [(&str, &[&str]); 4] = [
            ("mean_element_theory", &["SGP4", "SGP/SGP4", "SDP4", "TLE"]),
            ("ref_frame", &["TEME"]),
            ("time_system", &["UTC"]),
            ("center_name", &["EARTH"]),
        ];
        for (key, known) in covered {
            if let Some(value) = self
                .get(key)
                .filter(|value| !known.contains(&value.to_uppercase().as_str()))
            {
                return Err(not_for_sgp4(&key.to_uppercase(), value));
            }
        }
        check_ephemeris_type(self.get("ephemeris_type").unwrap_or(""))?;
        let elements = Elements {
            epoch: dates::parse(required("epoch")?).map_err(|wrong| format!("EPOCH: {wrong}"))?,
            inclination_deg: figure("inclination")?,
            ascending_node_deg: figure("ra_of_asc_node")?,
            eccentricity: figure("eccentricity")?,
            perigee_deg: figure("arg_of_pericenter")?,
            mean_anomaly_deg: figure("mean_anomaly")?,
            revolutions_per_day: figure("mean_motion")?,
            drag: figure("bstar")?,
            decay: self
                .get("decay_date")
                .or(self.get("user_defined_decay_date"))
                .map(dates::parse)
                .transpose()
                .map_err(|wrong| format!("DECAY_DATE: {wrong}"))?,
        };
        let id = required("norad_cat_id")?;
        Ok(Record {
            line: self.line,
            id: self
                .id()
                .ok_or_else(|| format!("NORAD_CAT_ID: \"{id}\" is not a catalogue number"))?,
            name: self.get("object_name").map(str::to_owned),
            elements,
        })
    }
}

/// Gathers the records, and reports the rest.
struct Collector<'a> {
    source: &'a Source,
    remarks: &'a mut Remarks,
    records: Vec<Record>,
}

impl<'a> Collector<'a> {
    fn new(source: &'a Source, remarks: &'a mut Remarks) -> Self {
        Self {
            source,
            remarks,
            records: Vec::new(),
        }
    }

    fn add(&mut self, fields: &Fields, number: &dyn Fn(&str) -> Result<f64, String>) {
        match fields.record(number) {
            Ok(record) => self.records.push(record),
            Err(flaw) => self.skip(fields, flaw),
        }
    }

    fn skip(&mut self, fields: &Fields, flaw: impl Into<Flaw>) {
        self.remarks
            .skip(self.source, fields.line, fields.id(), flaw);
    }

    /// `value` is a record, or wraps some, as in {"data": [...]}.
    fn add_json(&mut self, value: Json<'_>, depth: usize) -> Result<()> {
        let children = if depth == 0 {
            value.members()?
        } else {
            value.children()?
        };
        let wraps = |child: &Json<'_>| !child.is_text() && child.holds_key("mean_motion");
        if depth < DEEPEST && children.iter().any(|(_, child)| wraps(child)) {
            for (_, child) in children {
                // In a list of records, one that lacks the key must be reported too.
                if value.is_list() || wraps(&child) {
                    self.add_json(child, depth + 1)?;
                }
            }
            return Ok(());
        }
        let mut fields = Fields::starting_on(value.line());
        for (key, child) in &children {
            fields.push(key, &child.text());
        }
        self.add(&fields, &plain_number);
        Ok(())
    }
}

/// Takes the objects one by one, so that a download cut short keeps its whole records.
pub(super) fn read_json(source: &Source, remarks: &mut Remarks) -> Result<Vec<Record>> {
    let mut found = Collector::new(source, remarks);
    let mut at = 0;
    loop {
        at = source.offset_of(
            source.text[at..].trim_start_matches(|c: char| c.is_whitespace() || "[],".contains(c)),
        );
        match Json::starting_at(source, at) {
            None => break,
            Some(Err(error)) if error.is_eof() || !source.text[at..].contains('}') => {
                break found.skip(
                    &Fields::starting_on(source.line_of(at)),
                    Flaw::cut_off(ENDS_IN_IT),
                );
            }
            Some(Err(error)) => return Err(syntax_error(source, at, &error)),
            Some(Ok((object, end))) => {
                found.add_json(object, 0)?;
                at = end;
            }
        }
    }
    Ok(found.records)
}

pub(super) fn is_header(columns: &[String]) -> bool {
    ["mean_motion", "epoch"]
        .iter()
        .all(|name| find_column(columns, &[name]).is_some())
}

pub(super) fn read_csv(source: &Source, remarks: &mut Remarks) -> Result<Vec<Record>> {
    let mut found = Collector::new(source, remarks);
    let Some(table) = Table::with_header(source, is_header) else {
        return Ok(Vec::new());
    };
    let width = table
        .columns
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(0, |last| last + 1);
    for row in table.rows() {
        let row = row?;
        let mut fields = Fields::starting_on(row.line);
        for (column, name) in table.columns.iter().enumerate() {
            fields.push(name, row.text(column));
        }
        if row.cells.len() < width {
            found.skip(
                &Fields::starting_on(row.line),
                Flaw::cut_off(format!("it has {} of {width} columns", row.cells.len())),
            );
        } else if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            found.skip(
                &Fields::starting_on(row.line),
                "the row has more cells than the header: quote any text that holds the delimiter",
            );
        } else {
            found.add(&fields, &|text| table.number(text));
        }
    }
    Ok(found.records)
}

pub(super) fn is_kvn_line(line: &str) -> bool {
    line.split_once('=').is_some_and(|(key, _)| {
        ["mean_motion", "ccsds_omm_vers"]
            .iter()
            .any(|name| key.trim().eq_ignore_ascii_case(name))
    })
}

pub(super) fn read_kvn(source: &Source, remarks: &mut Remarks) -> Vec<Record> {
    let mut found = Collector::new(source, remarks);
    // Units may follow a value, in brackets.
    let number = |text: &str| plain_number(text.split('[').next().unwrap_or(""));
    let mut message = None::<Fields>;
    let mut last_key = String::new();
    let mut goes_on_after_drag = false;
    for (at, line) in source.lines() {
        let Some((key, value)) = line.split_once('=') else {
            continue;
        };
        let key = key.trim().to_ascii_lowercase();
        if key == "comment" || key.contains(char::is_whitespace) {
            continue;
        }
        // A message starts at its version or, where those lines are missing, at a key seen before.
        let is_whole =
            |message: &mut Fields| key == "ccsds_omm_vers" || message.get(&key).is_some();
        match message.take_if(is_whole) {
            Some(whole) => found.add(&whole, &number),
            None => goes_on_after_drag |= last_key == "bstar",
        }
        // A message may end at the drag term. But a file that stops in that term may have lost its
        // exponent: then the term is far too large, or the messages before it go on.
        let is_at_end = source.offset_of(line) + line.len() == source.text.len();
        let is_likely = number(value).is_ok_and(|drag| drag.abs() < 0.1);
        let is_cut = key == "bstar" && is_at_end && (goes_on_after_drag || !is_likely);
        let message = message.get_or_insert_with(|| Fields::starting_on(at));
        if !is_cut {
            message.push(&key, value);
        }
        last_key = key;
    }
    if let Some(message) = message {
        found.add(&message, &number);
    }
    found.records
}

pub(super) fn read_xml(source: &Source, remarks: &mut Remarks) -> Result<Vec<Record>> {
    let mut found = Collector::new(source, remarks);
    let mut reader = quick_xml::Reader::from_str(&source.text);
    let mut message = None::<Fields>;
    let mut key = String::new();
    let mut value = String::new();
    loop {
        let at = reader.buffer_position() as usize;
        let is_message = |name: &str| name.eq_ignore_ascii_case("omm");
        match reader.read_event() {
            Ok(Event::Start(tag)) if is_message(tag.local_name().as_ref()) => {
                message = Some(Fields::starting_on(source.line_of(at)))
            }
            Ok(Event::End(tag)) if is_message(tag.local_name().as_ref()) => {
                if let Some(fields) = message.take() {
                    found.add(&fields, &plain_number);
                }
            }
            Ok(Event::Start(tag)) => {
                let parameter = tag.try_get_attribute("parameter").ok().flatten();
                key = parameter.map_or_else(
                    || tag.local_name().as_ref().to_owned(),
                    |parameter| parameter.value.into_owned(),
                );
                value.clear();
            }
            Ok(Event::Text(text)) => value.push_str(&text.xml10_content()),
            Ok(Event::CData(text)) => value.push_str(&text.xml10_content()),
            Ok(Event::GeneralRef(name)) => value.push_str(&xml::entity(&name.xml10_content())),
            Ok(Event::End(_)) => {
                if let Some(fields) = &mut message {
                    fields.push(&std::mem::take(&mut key), &value);
                }
            }
            // A syntax error is markup that the file ends in the middle of.
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) => break,
            Err(error) => return Err(xml::invalid(source, at, &error)),
            Ok(_) => {}
        }
    }
    if let Some(fields) = &message {
        found.skip(fields, Flaw::cut_off(ENDS_IN_IT));
    }
    Ok(found.records)
}
