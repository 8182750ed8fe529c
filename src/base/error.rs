//! The one error type: where, what, and what to do.

use super::{printable, shortened};
use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a scenario could not be loaded or run. It displays the place, the cause and a remedy.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    place: Option<Place>,
    help: Option<String>,
    during_run: bool,
}

/// A spot in the user's input.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    /// A whole file, or an argument on the command line.
    Named(String),
    Line {
        file: String,
        line: usize,
        column: Option<usize>,
        text: String,
    },
}

impl Error {
    /// Bad input, or something that the machine refused.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            place: None,
            help: None,
            during_run: false,
        }))
    }

    /// A run that began well and could not go on.
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.during_run = true;
        error
    }

    /// Says where, unless the error already does.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds a line that says in which of many cases it happened.
    pub(crate) fn within(mut self, case: &str) -> Self {
        self.0.message += &format!("\n  {case}");
        self
    }

    /// For a client of the server.
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::json!({"error": self.0.message, "help": self.0.help})
    }

    pub(crate) fn is_failed_run(&self) -> bool {
        self.0.during_run
    }

    pub(crate) fn exit_status(&self) -> u8 {
        if self.0.during_run { 1 } else { 2 }
    }
}

/// A value of the user's can hold line ends, and so make a message of any number of lines.
const SHOWN_LINES: usize = 40;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |line: &str| printable(&shortened(line));
        let mut lines = self.0.message.lines();
        let first: Vec<String> = lines.by_ref().take(SHOWN_LINES).map(shown).collect();
        f.write_str(&first.join("\n"))?;
        if let cut @ 1.. = lines.count() {
            write!(f, "\n[... {cut} more lines are cut]")?;
        }
        match &self.0.place {
            None => {}
            Some(Place::Named(name)) => write!(f, "\n  ┌ {}", shown(name))?,
            Some(Place::Line {
                file,
                line,
                column,
                text,
            }) => {
                let column = column
                    .map(|column| format!(":{column}"))
                    .unwrap_or_default();
                let indent = " ".repeat(line.to_string().len());
                write!(f, "\n{indent} ┌ {}:{line}{column}", shown(file))?;
                write!(f, "\n{line} │ {}", shown(text))?;
            }
        }
        if let Some(help) = &self.0.help {
            write!(f, "\n  help: {}", shown(help))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
