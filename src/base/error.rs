//! The one error type: where, what, and what to do.

use super::{printable, shortened};
use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a scenario could not be loaded or run. It displays the place, the cause and a remedy.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    place: Option<Place>,
    help: Option<String>,
    kind: ErrorKind,
}

/// What an [`Error`] is about, and so who can mend it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, what one of its files holds, or an option is wrong. Or a scenario's name is neither a
    /// file nor an example. Nothing has run.
    Input,
    /// A run began well and could not go on, as when an application panics.
    Run,
    /// The system refused something: a thread, a port, a connection, or a file, such as one that a
    /// scenario names and that is not there.
    Io,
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
    /// Whether the input was bad, a run failed, or the system refused something.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    fn of_kind(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details {
            message,
            place: None,
            help: None,
            kind,
        }))
    }

    /// Bad input.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Input, message.into())
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Run, message.into())
    }

    pub(crate) fn io(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Io, message.into())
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

/// A `main` that returns the error prints this, so it is the text for people.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
