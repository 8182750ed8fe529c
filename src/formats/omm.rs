//! Orbit Mean-elements Messages (CCSDS 502.0) as JSON, CSV, XML and KVN. Each form is reduced to
//! the same keys and values.

use super::elements::{Record, catalogue_number, check_ephemeris_type};
use super::json::{Json, syntax_error};
use super::numbers::plain_number;
use super::table::{Table, find_column};
use super::{Remarks, Source, dates};
use crate::base::Result;
use crate::world::Elements;
use quick_xml::events::Event;

const CUT_OFF: &str = "the record is cut off";

/// One message, with its keys in lower case.
#[derive(Default)]
struct Fields {
    line: usize,
    values: Vec<(String, String)>,
}

impl Fields {
    fn starting_on(line: usize) -> Self {
        Self {
            line,
            values: Vec::new(),
        }
    }

    fn push(&mut self, key: &str, value: &str) {
        self.values
            .push((key.trim().to_ascii_lowercase(), value.trim().to_owned()));
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.values
            .iter()
            .find(|(name, value)| name == key && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    fn id(&self) -> Option<String> {
        self.get("norad_cat_id")
            .and_then(|id| catalogue_number(id.trim_end_matches(".0")))
    }

    fn record(&self, number: &dyn Fn(&str) -> Result<f64, String>) -> Result<Record, String> {
        let required = |key: &str| {
            self.get(key)
                .ok_or_else(|| format!("{CUT_OFF} or incomplete: it has no {}", key.to_uppercase()))
        };
        let figure = |key: &str| {
            number(required(key)?).map_err(|wrong| format!("{}: {wrong}", key.to_uppercase()))
        };
        let covered: [(&str, &[&str]); 4] = [
            ("mean_element_theory", &["SGP4", "SGP/SGP4", "SDP4"]),
            ("ref_frame", &["TEME"]),
            ("time_system", &["UTC"]),
            ("center_name", &["EARTH"]),
        ];
        for (key, known) in covered {
            if let Some(value) = self
                .get(key)
                .filter(|value| !known.contains(&value.to_uppercase().as_str()))
            {
                return Err(format!(
                    "{} {value} is not covered by SGP4",
                    key.to_uppercase()
                ));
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
            Err(reason) => self.skip(fields, &reason),
        }
    }

    fn skip(&mut self, fields: &Fields, reason: &str) {
        self.remarks
            .skip(self.source, fields.line, fields.id(), reason);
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
                break found.skip(&Fields::starting_on(source.line_of(at)), CUT_OFF);
            }
            Some(Err(error)) => return Err(syntax_error(source, at, &error)),
            Some(Ok((object, end))) => {
                let mut fields = Fields::starting_on(object.line());
                for (key, value) in &object.members()? {
                    fields.push(key, &value.text());
                }
                found.add(&fields, &plain_number);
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
                &format!("{CUT_OFF}: it has {} of {width} columns", row.cells.len()),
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
    let mut messages: Vec<Fields> = Vec::new();
    for (at, line) in source.lines() {
        let Some((key, value)) = line
            .split_once('=')
            .filter(|(key, _)| !key.trim().contains(' '))
        else {
            continue;
        };
        let key = key.trim().to_ascii_lowercase();
        // A message starts at its version or, where those lines are missing, at a key seen before.
        if key == "ccsds_omm_vers"
            || messages
                .last()
                .is_none_or(|message| message.get(&key).is_some())
        {
            messages.push(Fields::starting_on(at));
        }
        // More keys follow the drag term; a file that stops in it may have lost its exponent.
        let is_cut = key == "bstar" && source.offset_of(line) + line.len() == source.text.len();
        if let Some(message) = messages.last_mut().filter(|_| !is_cut) {
            message.push(&key, value);
        }
    }
    // Units may follow a value, in brackets.
    for message in &messages {
        found.add(message, &|text| {
            plain_number(text.split('[').next().unwrap_or(""))
        });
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
            Ok(Event::GeneralRef(name)) => {
                let entity = format!("&{};", name.xml10_content());
                value.push_str(
                    &quick_xml::escape::unescape(&entity).unwrap_or(entity.as_str().into()),
                );
            }
            Ok(Event::End(_)) => {
                if let Some(fields) = &mut message {
                    fields.push(&std::mem::take(&mut key), &value);
                }
            }
            // A syntax error is markup that the file ends in the middle of.
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) => break,
            Err(error) => {
                return Err(source
                    .error_at(at, format!("this is not valid XML: {error}"))
                    .help("mend the XML here, or download the file again"));
            }
            Ok(_) => {}
        }
    }
    if let Some(fields) = &message {
        found.skip(fields, CUT_OFF);
    }
    Ok(found.records)
}
