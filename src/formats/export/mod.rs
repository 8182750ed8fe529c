//! Writes a stream of plans as a schedule file or a contact plan, each of which reads back.

mod contacts;
mod positions;
mod schedules;

pub(crate) use positions::Positions;

use super::source::evened;
use crate::base::Time;
use crate::schedule::Plan;
use jiff::Timestamp;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Json,
    Ion,
    Hdtn,
}

/// What an export needs to know of its scenario.
pub(crate) struct Export<'a> {
    pub format: Format,
    /// The nodes' ids, in order.
    pub ids: &'a [String],
    /// Whether it matters which antenna serves a link.
    pub has_antennas: bool,
    pub start: Timestamp,
    /// Whole seconds, for a contact plan.
    pub slot_length: Time,
}

impl Export<'_> {
    /// Returns a warning for each thing that the format could not hold.
    pub fn write(
        &self,
        plans: impl Iterator<Item = Plan>,
        out: &mut dyn Write,
    ) -> io::Result<Vec<String>> {
        match self.format {
            Format::Csv => schedules::write_csv(plans, self, out)?,
            Format::Json => schedules::write_json(plans, self.ids, out)?,
            Format::Ion => return contacts::write_ion(plans, self, out),
            Format::Hdtn => return contacts::write_hdtn(plans, self, out),
        }
        let loses_antennas = self.has_antennas && self.format == Format::Json;
        let warning = "JSON does not say which antenna serves a link, so it may read back with others; CSV does";
        Ok(Vec::from_iter(loses_antennas.then(|| warning.into())))
    }
}

/// JSON with an escape for each character that the reader of files would change.
fn lasting_json(value: impl serde::Serialize) -> String {
    let mut text = String::new();
    for c in serde_json::json!(value).to_string().chars() {
        if evened(c) == Some(c) {
            text.push(c);
        } else {
            text += &format!("\\u{:04x}", u32::from(c));
        }
    }
    text
}
