//! What readers have to tell the user without stopping: records that were skipped, and warnings.

use super::Source;
use crate::base::{Error, shortened};
use serde::Serialize;
use std::fmt;

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    pub skipped: Vec<Skipped>,
    pub warnings: Vec<String>,
}

/// A record of a file that could not be used.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The file's name.
    pub file: String,
    /// The record's line, from 1.
    pub line: usize,
    /// The satellite or station that the record is about, if that could be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// What is wrong with the record.
    pub reason: String,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<&'static str>,
}

/// Why a record cannot be used. Plain text becomes one with no help, for a slip in the record.
#[derive(Clone, Debug)]
pub(crate) struct Flaw {
    reason: String,
    help: Option<&'static str>,
}

impl Flaw {
    pub fn new(reason: impl Into<String>, help: &'static str) -> Self {
        Self {
            reason: reason.into(),
            help: Some(help),
        }
    }

    pub(super) fn cut_off(how: impl fmt::Display) -> Self {
        Self::new(
            format!("the record is cut off: {how}"),
            "download or copy the file again",
        )
    }
}

impl From<String> for Flaw {
    fn from(reason: String) -> Self {
        Self { reason, help: None }
    }
}

impl From<&str> for Flaw {
    fn from(reason: &str) -> Self {
        reason.to_owned().into()
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)?;
        if let Some(id) = &self.id {
            write!(f, " ({id})")?;
        }
        write!(f, ": {}", self.reason)?;
        if let Some(help) = self.help {
            write!(f, "; {help}")?;
        }
        Ok(())
    }
}

impl Remarks {
    pub fn skip(
        &mut self,
        source: &Source,
        line: usize,
        id: Option<String>,
        flaw: impl Into<Flaw>,
    ) {
        let Flaw { reason, help } = flaw.into();
        self.skipped.push(Skipped {
            file: source.name.clone(),
            line,
            id,
            reason: shortened(&reason),
            help,
        });
    }

    pub fn warn(&mut self, source: &Source, text: impl fmt::Display) {
        self.warnings
            .push(shortened(&format!("{}: {text}", source.name)));
    }

    /// The error for a file from which every record was skipped. It shows the last record that has
    /// a remedy of its own: the last checks are those that the soundest records fail.
    pub fn nothing_left(&self, source: &Source) -> Error {
        let own = || {
            self.skipped
                .iter()
                .filter(|skipped| skipped.file == source.name)
        };
        let last_help = own().rev().find_map(|skipped| skipped.help);
        let Some(shown) = own().find(|skipped| skipped.help == last_help) else {
            return source
                .error("this file holds no records")
                .help("check the query or the tool that made it");
        };
        let count = own().count();
        let message = format!(
            "no record in this file can be used ({count} skipped); here, {}",
            shown.reason
        );
        source
            .error_on(shown.line, message)
            .help(shown.help.unwrap_or("mend the record on this line"))
    }
}
