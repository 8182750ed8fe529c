//! Text in and out: decoding, elements, contact plans, schedules and tables. A file's kind is
//! recognised from its content, never from its name.

pub(crate) mod contacts;
pub(crate) mod dataset;
pub(crate) mod dates;
pub(crate) mod elements;
pub(crate) mod export;
mod hdtn;
mod ion;
mod json;
mod kind;
mod numbers;
mod omm;
pub(crate) mod schedules;
mod source;
pub(crate) mod stations;
mod table;
mod tle;

pub(crate) use kind::Kind;
pub(crate) use source::{Source, folded};
pub(crate) use table::spreadsheet_safe;

use serde::Serialize;

/// A record that could not be used.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Skipped {
    pub file: String,
    pub line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub reason: String,
}

impl std::fmt::Display for Skipped {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let id = self
            .id
            .as_ref()
            .map(|id| format!(" ({id})"))
            .unwrap_or_default();
        write!(f, "{}:{}{id}: {}", self.file, self.line, self.reason)
    }
}

/// What readers have to tell the user without stopping.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    pub skipped: Vec<Skipped>,
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn skip(
        &mut self,
        source: &Source,
        line: usize,
        id: Option<String>,
        reason: impl Into<String>,
    ) {
        self.skipped.push(Skipped {
            file: source.name.clone(),
            line,
            id,
            reason: reason.into(),
        });
    }
}

#[cfg(test)]
mod tests;
